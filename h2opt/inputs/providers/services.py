"""What to ask PVGIS, NASA POWER and Open-Meteo for. Replies are read like files, and kept on disk."""

import datetime as dt
import os
import zlib
from dataclasses import replace

import numpy as np

from h2opt.core.errors import InputError
from h2opt.core.notes import Note
from h2opt.inputs import cache
from h2opt.inputs.keys.site import WeatherProvider
from h2opt.inputs.providers.client import KEY_VARIABLE, Service, fetch_json
from h2opt.inputs.weather.files import parse_text
from h2opt.inputs.weather.record import ERA5_RADIATION_START_S, HOUR_S, Record, year_start_s

DEFAULT_YEAR = 2023  # the last that all three have; fixed, so that a study gives the same result next year
# Open-Meteo counts a call for each 14 days of 10 variables. A request has up to 367 days of 7.
_OPEN_METEO_CALLS = 367 / 14 * 7 / 10
_OPEN_METEO_LIMITS = ((60, 600), (3600, 5000), (86_400, 10_000))
# The intervals space one process's requests. The limits hold for all processes together.
SERVICES = {
    "pvgis-typical": Service("PVGIS", "https://re.jrc.ec.europa.eu/api/v5_3/tmy", 1 / 30, 2005, 2023),
    "pvgis": Service("PVGIS", "https://re.jrc.ec.europa.eu/api/v5_3/seriescalc", 1 / 30, 2005, 2023),
    "nasa-power": Service(
        "NASA POWER", "https://power.larc.nasa.gov/api/temporal/hourly/point", 2, 2001, limits=((60, 30),)
    ),
    "open-meteo": Service(
        "Open-Meteo",
        "https://archive-api.open-meteo.com/v1/archive",
        2.6,
        1940,
        None,
        _OPEN_METEO_LIMITS,
        _OPEN_METEO_CALLS,
    ),
    "open-meteo-paid": Service("Open-Meteo", "https://customer-archive-api.open-meteo.com/v1/archive", 0, 1940),
}
_OPEN_METEO_NAMES = (
    "shortwave_radiation,direct_normal_irradiance,diffuse_radiation,temperature_2m,surface_pressure,"
    "wind_speed_10m,wind_speed_100m"
)


def download(spec: WeatherProvider, place: tuple[float, float] | None, at_sea: bool = False) -> list[Record]:
    """A record for each year, or one for PVGIS's typical year."""
    if place is None:
        raise InputError(f"{spec.provider} needs to know the place. Set site.latitude and site.longitude.")
    latitude, longitude = (round(degrees, 4) for degrees in place)
    if spec.provider == "pvgis" and spec.year is None:
        return [_record("pvgis-typical", "pvgis", {"lat": latitude, "lon": longitude, "outputformat": "json"})]
    first, service = spec.year or DEFAULT_YEAR, SERVICES[spec.provider]
    last, last_whole = spec.last_year or first, service.last_year or dt.datetime.now(dt.UTC).year - 1
    if first < service.first_year or last > last_whole:
        raise InputError(
            f"{service.name} has whole years from {service.first_year} to {last_whole} at most. Set year within them."
        )
    records = []
    for year in range(first, last + 1):
        record = _record(
            spec.provider, f"{spec.provider} {year}", _query(spec.provider, latitude, longitude, year, at_sea)
        )
        # Open-Meteo is asked for one more day, of which the first row holds the year's last irradiance.
        rows = record.stamps_s <= year_start_s(year + 1)
        if rows.sum() * HOUR_S < year_start_s(year + 1) - year_start_s(year):
            raise InputError(f"{service.name} sent only {rows.sum():,} hours of {year}. Choose another year.")
        columns = {key: values[rows] for key, values in record.columns.items()}
        records.append(replace(record, stamps_s=record.stamps_s[rows], columns=columns))
    if spec.year is None:
        records[0].notes.append(
            Note(
                f"No year is given, so the weather is that of {first}. Years differ: choose one or several with "
                f"weather: {{provider: {spec.provider}, year: ..., last_year: ...}}."
            )
        )
    return records


def _query(provider: str, latitude: float, longitude: float, year: int, at_sea: bool) -> dict[str, object]:
    if provider == "pvgis":
        span = {"startyear": year, "endyear": year}
        return {"lat": latitude, "lon": longitude, **span, "angle": 0, "components": 1, "outputformat": "json"}
    if provider == "nasa-power":
        return {
            "latitude": latitude,
            "longitude": longitude,
            "start": f"{year}0101",
            "end": f"{year}1231",
            "parameters": "ALLSKY_SFC_SW_DWN,ALLSKY_SFC_SW_DNI,ALLSKY_SFC_SW_DIFF,T2M,PS,WS10M,WS50M",
            "community": "RE",
            "format": "JSON",
            "time-standard": "UTC",
        }
    return {
        "latitude": latitude,
        "longitude": longitude,
        "start_date": f"{year}-01-01",
        "end_date": f"{year + 1}-01-01",
        "hourly": _OPEN_METEO_NAMES,
        "wind_speed_unit": "ms",
        "models": "era5",
        "cell_selection": "sea" if at_sea else "land",
    }


def _record(service_name: str, source: str, query: dict[str, object]) -> Record:
    service = SERVICES[service_name]
    cache_key = f"{service.url} {sorted(query.items())}"
    api_key = os.environ.get(KEY_VARIABLE, "").strip() if service_name == "open-meteo" else None
    if stored := cache.recall("weather", cache_key):
        text = zlib.decompress(stored).decode()
    elif api_key:
        if not (api_key.isascii() and api_key.isprintable()):
            raise InputError(f"{KEY_VARIABLE} holds characters that no key has. Copy the key again.")
        try:
            text = fetch_json(SERVICES["open-meteo-paid"], query, api_key)
        except InputError as error:
            raise InputError(str(error).replace(api_key, "...")) from None
    else:
        text = fetch_json(service, query)
    record = parse_text(source, text)
    if record is None:
        raise InputError(f"{service.name} did not answer with weather data. Try again later.")
    # Recent data arrive late, so a reply with gaps may be whole next time. ERA5's first hours never will.
    due = record.stamps_s >= ERA5_RADIATION_START_S
    if not stored and len(due) >= 8760 and not any(np.isnan(v[due]).any() for v in record.columns.values()):
        cache.keep("weather", cache_key, zlib.compress(text.encode()))
    return record
