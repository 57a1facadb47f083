"""A weather file as a format's parser returns it: in h2opt's units, but with its own stamps and gaps."""

import re
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from h2opt.core.errors import InputError
from h2opt.core.units import Array
from h2opt.inputs.tables.stated import Marks

Seconds = NDArray[np.int64]
Key = tuple[str, float]
"""A quantity and its height in metres."""
GHI, DNI, DHI, BEAM, PLANE = ("ghi", 0.0), ("dni", 0.0), ("dhi", 0.0), ("level_beam", 0.0), ("plane", 0.0)
TEMPERATURE, PRESSURE = ("temperature", 2.0), ("pressure", 0.0)
ALBEDO, ROUGHNESS = ("albedo", 0.0), ("roughness", 0.0)
PV_OUTPUT, WIND_OUTPUT = ("pv_output", 0.0), ("wind_output", 0.0)
SUN_KEYS = (GHI, DNI, DHI, BEAM, PLANE)
HOUR_S, DAY_S = 3600, 86400
ERA5_RADIATION_START_S = -10957 * DAY_S + 7 * HOUR_S  # 1940-01-01 07:00, an hour into its first forecast
TYPICAL_YEAR = 2019  # any year without a leap day would do; a recent one has today's clock changes

_HEIGHTS_M = {"temperature": 2.0, "wind_speed": 10.0, "pressure": 0.0, "wind_east": 10.0, "wind_north": 10.0}
_PER_UNIT = {
    "irradiance": {"w/m2": 1, "kw/m2": 1000, "mj/hr": 1e6 / 3600, "mj/m2/hr": 1e6 / 3600},
    "wind_speed": {"m/s": 1, "km/h": 1 / 3.6, "kmh": 1 / 3.6, "kph": 1 / 3.6, "mph": 0.44704, "mp/h": 0.44704}
    | {"ft/s": 0.3048}
    | dict.fromkeys(("kn", "kt", "kts", "knot", "knots"), 1852 / 3600),
    "pressure": {"pa": 1, "hpa": 100, "mbar": 100, "mb": 100, "kpa": 1000, "bar": 1e5, "atm": 101325},
}
_JOULES_PER_M2 = {"wh/m2": 3600, "kwh/m2": 3.6e6, "j/m2": 1, "kj/m2": 1e3, "mj/m2": 1e6, "j/cm2": 1e4}
_SPELLED_OUT = (
    (r"per", "/"),
    (r"squaremet(?:er|re)s?|met(?:er|re)s?squared?", "m2"),
    (r"met(?:er|re)s?", "m"),
    (r"^kilo", "k"),
    (r"watts?", "w"),
    (r"/seconds?$", "/s"),
    (r"/hour$", "/h"),
    (r"^miles/h$", "mph"),
    (r"^mps$|^ms$", "m/s"),
    (r"^millibars?$", "mbar"),
    (r"^grad", ""),
)


@dataclass(eq=False)
class Record:
    """See `Weather` for the fields that are not described here."""

    source: str
    format: str
    stamps_s: Seconds
    """Seconds since 1970 on the file's own clock."""
    offset_s: int | None
    """How far that clock is ahead of UTC; None if the file does not say."""
    columns: dict[Key, Array]
    """NaN where a value is missing."""
    latitude: float | None = None
    longitude: float | None = None
    elevation_m: float | None = None
    stamps: Marks = "start"
    sun_ends_at_stamp: bool = False
    """Whether irradiance, unlike the rest of its row, belongs to the step before."""
    instant_s: float | None = None
    instant_unknown: bool = False
    plane_deg: tuple[float, float] | None = None
    typical: bool = False
    terms: str = ""
    notes: list[str] = field(default_factory=list)
    zone_doubt: str = ""
    """A warning about `offset_s`, which a zone from the user settles."""
    zone_in_stamps: bool = False
    """Whether each stamp has its own offset, which no key changes."""
    spare: tuple[str, ...] = ()


def wind_at(height_m: float | str) -> Key:
    return "wind_speed", float(height_m)


def key_of(quantity: str, height_m: float | None = None) -> Key:
    """Without a height, a quantity is at the one at which weather stations measure it."""
    return quantity, (height_m or _HEIGHTS_M[quantity]) if quantity in _HEIGHTS_M else 0.0


def keys_of(**headings: str) -> dict[str, Key]:
    """A format's headings, from those of each quantity. A bar separates several spellings."""
    return {heading: key_of(quantity) for quantity, each in headings.items() for heading in each.split("|")}


def _plain_unit(unit: str) -> str:
    text = re.sub(r"[\s^*°º·.]|degrees?|deg", "", unit.lower().replace("²", "2").replace("⁻", "-").replace("¹", "1"))
    for words, short in _SPELLED_OUT:
        text = re.sub(words, short, text)
    text = text.replace("/sqm", "/m2").replace("w-hr", "wh").replace("/sec", "/s").replace("km/hr", "km/h")
    return re.sub(r"/?([ms])-([12])$", lambda match: f"/{match[1]}{match[2].strip('1')}", text)


def in_own_unit(values: Array, quantity: str, unit: str, where: str, step_s: float = HOUR_S) -> Array:
    """Values in W/m², °C, Pa or m/s."""
    plain = _plain_unit(unit)
    if quantity == "temperature":
        scales = {"c": (0, 1), "celsius": (0, 1), "k": (273.15, 1), "kelvin": (273.15, 1), "f": (32, 5 / 9)}
        scale = scales.get(re.sub(r"[^a-z]", "", plain).replace("fahrenheit", "f"))  # a degree sign is easily garbled
        if scale:
            return (values - scale[0]) * scale[1]
        known = ["°C", "K", "°F"]
    else:
        factors: dict[str, float] = dict(_PER_UNIT.get(quantity, _PER_UNIT["irradiance"]))
        if quantity not in _PER_UNIT:
            factors |= {name: joules / step_s for name, joules in _JOULES_PER_M2.items()}
        if plain in factors:
            return values * factors[plain]
        known = list(factors)
    raise InputError(f'{where}: "{unit}" is not a unit of {quantity.replace("_", " ")}. Known are {", ".join(known)}.')


def is_unit_of(quantity: str, unit: str) -> bool:
    try:
        in_own_unit(np.zeros(0), quantity, unit, "")
    except InputError:
        return False
    return not (quantity == "temperature" and re.search(r"\d", unit))


def calendar_seconds(source: str, year: Array, month: Array, day: Array, hours: Array) -> Seconds:
    """Stamps from a date's parts and the hours since its midnight."""
    valid = (year >= 1700) & (year <= 2250) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
    valid &= (hours >= 0) & (hours <= 24)
    if valid.all():
        months = ((year - 1970) * 12 + month - 1).astype(np.int64).astype("datetime64[M]")
        days = months.astype("datetime64[D]") + (day.astype(np.int64) - 1).astype("timedelta64[D]")
        valid = days < (months + np.timedelta64(1, "M")).astype("datetime64[D]")
        if valid.all():
            return days.astype(np.int64) * DAY_S + np.rint(hours * HOUR_S).astype(np.int64)
    row = int(np.argmin(valid))
    found = f"year {year[row]:g}, month {month[row]:g}, day {day[row]:g}, hour {hours[row]:g}".replace("nan", "missing")
    raise InputError(f"{source}, data row {row + 1}: {found} is not a time. Mend the row, or download the file again.")


def packed_seconds(source: str, packed: Array) -> Seconds:
    """Stamps from numbers spelled YYYYMMDDhhmm."""
    hours = packed // 100 % 100 + packed % 100 / 60
    return calendar_seconds(source, packed // 10**8, packed // 10**6 % 100, packed // 10**4 % 100, hours)


def year_start_s(year: int) -> int:
    return int(np.datetime64(f"{year:04d}-01-01", "s").astype(np.int64))


def stamp_text(seconds: float) -> str:
    return str(np.datetime64(int(seconds), "s"))[:16].replace("T", " ")
