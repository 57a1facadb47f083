"""Weather files of every provider, recognised by content and read into one convention."""

from h2opt.inputs.weather.data import Weather
from h2opt.inputs.weather.files import profile_trace, read_weather

__all__ = ["Weather", "profile_trace", "read_weather"]
