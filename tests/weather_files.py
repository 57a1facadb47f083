from h2opt.inputs.keys.site import WeatherFile
from h2opt.inputs.weather.files import read_record, weathers_of


def read_weather(file, zone=None):
    """One file's weather. `zone` is the site's, for a file that does not name its own."""
    spec = file if isinstance(file, WeatherFile) else WeatherFile(file=str(file))
    return weathers_of([read_record(spec, zone)], zone)[0]
