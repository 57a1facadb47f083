"""Where the plant stands, and its weather."""

import datetime as dt
import re
import zoneinfo
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, ValidationInfo, model_validator

from h2opt.core.errors import suggest
from h2opt.core.section import Count, File, Number, Positive, Section, resolve_file
from h2opt.inputs.keys.countries import country_code

SAMPLE_NAMES = ("sample:miami", "sample:greensboro", "sample:sand-point")
ProviderName = Literal["pvgis", "nasa-power", "open-meteo"]
PROVIDER_NAMES: tuple[str, ...] = get_args(ProviderName)


def parse_zone(name: str) -> dt.tzinfo:
    """A zone from its IANA name, or from a fixed offset such as `UTC+5:30`."""
    fixed = re.fullmatch(r"(?:UTC|GMT)?\s*([+-]?)(\d{1,2})(?::?([0-5]\d)|(\.\d+))?", name.strip(), re.IGNORECASE)
    if fixed and int(fixed[2]) <= 14:
        hours = int(fixed[2]) + int(fixed[3] or 0) / 60 + float(fixed[4] or 0)
        return dt.timezone(dt.timedelta(minutes=round(60 * (-hours if fixed[1] == "-" else hours))))
    try:
        return dt.UTC if name.strip().upper() in ("UTC", "GMT", "Z") else zoneinfo.ZoneInfo(name.strip())
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        hint = suggest(name, sorted(zoneinfo.available_timezones()), most=3)
        raise ValueError(f'"{name}" is not a time zone. {hint} A fixed offset is written UTC+1.') from None


def _check_zone(name: str) -> str:
    parse_zone(name)
    return name


def _check_latitude(value: float) -> float:
    if abs(value) > 90:
        raise ValueError(f"{value:g} is not a latitude, which lies from -90 to 90. Is it the longitude?")
    return value


def _check_longitude(value: float) -> float:
    if not -180 <= value <= 360:
        raise ValueError(f"{value:g} is not a longitude. Write degrees east, from -180 to 180.")
    return value - 360 if value > 180 else value


Zone = Annotated[str, AfterValidator(_check_zone)]
Country = Annotated[str, BeforeValidator(country_code)]
"""A code or a name, held as the ISO alpha-3 code."""
Latitude = Annotated[Number, AfterValidator(_check_latitude)]
Longitude = Annotated[Number, AfterValidator(_check_longitude)]
Quantity = Literal["ghi", "dni", "dhi", "temperature", "pressure", "wind_speed"]


class WeatherFile(Section):
    """A weather file, with what the file itself does not say."""

    file: File
    """The file."""
    timezone: Zone | None = None
    """The zone of the file's stamps. Overrides the file's own; by default that, or else the site's."""
    stamps: Literal["start", "middle", "end", "instant"] | None = None
    """In a plain table: which point of its step a stamp marks, or `instant` where the values are not means. By default
    as the file says, or `start`."""
    wind_height_m: Positive | None = None
    """In a plain table: the height of a wind speed whose heading names none. By default as the file says, or 10."""
    columns: dict[Quantity, str] | None = None
    """In a plain table: the headings of `ghi`, `dni`, `dhi`, `temperature`, `pressure` and `wind_speed`, where they
    are not recognised."""
    units: dict[Quantity, str] | None = None
    """In a plain table: the units of those quantities, where the headings give none. By default W/m2, °C and m/s."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of day, month and year, where the dates leave it open."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where the numbers leave it open."""
    sheet: str | None = None
    """The sheet of a workbook."""


class WeatherProvider(Section):
    """Weather downloaded for the site's coordinates."""

    provider: ProviderName
    """`pvgis`, `nasa-power` or `open-meteo`."""
    year: Annotated[Count, Field(ge=1940, le=2200)] | None = None
    """The first calendar year. By default PVGIS gives a typical year, and the others 2023."""
    last_year: Annotated[Count, Field(ge=1940, le=2200)] | None = None
    """The last year, where there are several."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.last_year is not None and (self.year is None or self.year > self.last_year):
            raise ValueError(f"last_year ({self.last_year}) needs a year that is not after it. Set year to the first.")
        return self


def _resolve_source(name: str, info: ValidationInfo) -> str:
    plain = re.sub(r"[ _]", "-", re.sub(r":\s+", ":", name.strip().lower())).removeprefix("provider:")
    if plain in SAMPLE_NAMES or plain in PROVIDER_NAMES:
        return plain
    if plain.startswith("sample:"):
        raise ValueError(f'there is no "{name}". The samples are {", ".join(SAMPLE_NAMES)}.')
    if re.match(r"https?://", plain):
        raise ValueError(f"a study cannot name a web address. Download the file, or write {_NAMED}.")
    try:
        return resolve_file(name, info.context)
    except ValueError as error:
        if Path(name).suffix:
            raise
        raise ValueError(f"{error} For weather without a file, write {_NAMED}.") from error


def _source_kind(value: Any) -> str:
    if isinstance(value, WeatherProvider) or (isinstance(value, dict) and "provider" in value):
        return "<provider>"
    return "<file>" if isinstance(value, dict | WeatherFile) else "<name>"


_NAMED = "one of " + ", ".join(SAMPLE_NAMES + PROVIDER_NAMES)
WeatherSource = Annotated[
    Annotated[str, Field(min_length=1), AfterValidator(_resolve_source), Tag("<name>")]
    | Annotated[WeatherFile, Tag("<file>")]
    | Annotated[WeatherProvider, Tag("<provider>")],
    Discriminator(_source_kind),
]
WeatherSources = Annotated[
    Annotated[WeatherSource, Tag("<one>")]
    | Annotated[list[WeatherSource], Field(min_length=1, max_length=200), Tag("<list>")],
    Discriminator(lambda value: "<list>" if isinstance(value, list | tuple) else "<one>"),
]


class Site(Section):
    """The place and its weather."""

    weather: WeatherSources | None = None
    """A file, a sample (`sample:miami`, `sample:greensboro`, `sample:sand-point`) or a provider (`pvgis`,
    `nasa-power`, `open-meteo`). A list joins consecutive periods, or takes sun and wind from different sources."""
    country: Country | None = None
    """A code or a name; found from the coordinates if absent."""
    latitude: Latitude | None = None
    """Degrees north; by default the weather file's."""
    longitude: Longitude | None = None
    """Degrees east; by default the weather file's."""
    elevation_m: Annotated[Number, Field(ge=-500, le=9000)] | None = None
    """Height above the sea, for the air's density where the weather has no pressure; by default the file's."""
    timezone: Zone | None = None
    """The local time: a name such as `Europe/Berlin`, or a fixed offset such as `UTC+1`. Found from the coordinates
    if absent."""
    borders: File | None = None
    """Country borders, as GeoJSON or a zipped shapefile, in place of Natural Earth's."""

    @model_validator(mode="after")
    def _both_coordinates(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("latitude and longitude go together. Give both, or neither to take the weather file's.")
        return self

    @property
    def sources(self) -> list[str | WeatherFile | WeatherProvider]:
        """The weather's sources, always as a list."""
        if self.weather is None:
            return []
        return list(self.weather) if isinstance(self.weather, list) else [self.weather]
