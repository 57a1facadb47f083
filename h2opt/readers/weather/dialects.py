"""Tables of data services and loggers, which are plain tables with conventions that they do not spell out."""

import datetime as dt
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from h2opt.readers.table import Table
from h2opt.readers.weather.headings import Meaning, meaning
from h2opt.readers.weather.preamble import Stated
from h2opt.readers.weather.sheet import optional_number
from h2opt.readers.weather.typical import station
from h2opt.study.site import parse_zone

ERA5_TERMS = "ERA5, CC BY: credit the Copernicus Climate Change Service."  # ECMWF's Copernicus Knowledge Base
_TIME_PARTS = {"MM": "month", "DD": "day", "HH": "hour", "YYYYMMDD": "date"}
_DWD = {
    "t": Meaning("temperature", 2, "C"),
    "p": Meaning("pressure", unit="hPa"),
    "WG": Meaning("wind_speed", 10, "m/s"),
    "B": Meaning("level_beam", unit="W/m2"),
    "D": Meaning("dhi", unit="W/m2"),
}


@dataclass(frozen=True)
class Dialect:
    name: str = "table"
    stated: Stated = field(default_factory=Stated)
    """What holds where the file says nothing else."""
    meanings: Mapping[str, Meaning] = field(default_factory=dict)
    """By heading."""
    time_column: str | None = None
    sun_ends_at_stamp: bool = False
    terms: str = ""
    has_own_names: bool = False
    """Whether its users name the columns, so that it is worth saying how they were read."""


def with_time_parts(table: Table) -> Table:
    """The table with plain names for columns such as `MM DD HH`, which may stand above a line of stars."""
    for row in reversed(table.above[-2:]):
        names = [cell for cell in row if cell]
        if len(names) == len(table.headings) and ({"MM", "DD", "HH"} <= set(names) or "YYYYMMDD" in names):
            return replace(table, headings=tuple(_TIME_PARTS.get(name, name) for name in names))
    return table


def dialect_of(table: Table, stated: Stated) -> Dialect:
    headings, first = table.headings, (table.above or [("",)])[0]
    if {"month", "day", "hour", "WG", "B", "D"} <= set(headings):
        is_lambert = any("Lambert" in cell for row in table.above for cell in row)
        latitude, longitude = _dwd_place(table) if is_lambert and {"RW", "HW"} <= set(headings) else (None, None)
        own = Stated(latitude, longitude, zone=parse_zone("UTC+1"), stamps="end")
        return Dialect("DWD test reference year", own, _DWD)
    if times := [heading for heading in headings if heading.replace(" ", "").startswith("ObservationTime(")]:
        local = next((heading for heading in times if "LST" in heading), None)
        own = Stated(stamps="end", height_m=10)
        if site := station(first, zone_first=True):
            own = replace(own, latitude=site[0], longitude=site[1], elevation_m=site[3])
            own = replace(own, zone=dt.timezone(dt.timedelta(hours=site[2])))
        return Dialect("SolarAnywhere", own, time_column=local if site else None)
    if headings[0].lower() == "observation period":
        return Dialect("CAMS", Stated(zone=dt.UTC), _in_unit(table, "Wh/m2", ("GHI", "BHI", "DHI", "BNI")))
    if "M(m/s)" in headings:  # all its columns are for the hub's height
        at_hub = {name: replace(meaning(name), height_m=stated.height_m) for name in ("T(C)", "PRE(hPa)")}
        return Dialect("Vortex", meanings=at_hub | {"M(m/s)": Meaning("wind_speed", unit="m/s")})
    if "ssrd" in headings or {"u100", "v100"} <= set(headings) or {"valid_time", "u10", "v10"} <= set(headings):
        # Its radiation may have been converted already.
        sums = [name for name in ("ssrd", "fdir") if name in headings and _exceeds(table, name, 5000)]
        units = _in_unit(table, "J/m2", tuple(sums)) | _in_unit(table, "m/s", ("u10", "v10", "u100", "v100"))
        units |= _in_unit(table, "K", ("t2m",) if "t2m" in headings and _exceeds(table, "t2m", 150) else ())
        own = Stated(zone=dt.UTC if "valid_time" in headings or sums else None)
        return Dialect("ERA5 point series", own, units, sun_ends_at_stamp=bool(sums), terms=ERA5_TERMS)
    if first[0] == "TOA5":  # a Campbell logger writes each record when its interval is over
        return Dialect("TOA5", Stated(stamps="end"), has_own_names=True)
    if any("solargis" in cell.lower() for row in table.above for cell in row):
        return Dialect("Solargis")
    return Dialect(has_own_names=True)


def _exceeds(table: Table, heading: str, value: float) -> bool:
    return bool((table.numbers(table.headings.index(heading)).values > value).any())


def _in_unit(table: Table, unit: str, headings: tuple[str, ...]) -> dict[str, Meaning]:
    found = {name: meaning(name) for name in headings if name in table.headings}
    return {
        name: replace(each, height_m=each.height_m or each.number, unit=unit, coded=False)
        for name, each in found.items()
    }


def _dwd_place(table: Table) -> tuple[float, float] | tuple[None, None]:
    """Degrees from the metres of EPSG:3034, by the inverse of Lambert's conformal cone (Snyder 1987, chapter 15)."""
    east, north = (optional_number(table.body.row(0)[table.headings.index(name)]) or 0 for name in ("RW", "HW"))
    if not (3.5e6 < east < 4.5e6 and 2.1e6 < north < 3.3e6):  # not in Germany
        return None, None
    radius_m, eccentricity = 6_378_137, 0.0818191910428  # GRS 80

    def flattening(angle: float) -> float:
        return ((1 - eccentricity * math.sin(angle)) / (1 + eccentricity * math.sin(angle))) ** (eccentricity / 2)

    angles = [math.radians(degrees) for degrees in (35, 65, 52)]  # the two standard parallels, and the origin's
    m = [math.cos(angle) / math.sqrt(1 - (eccentricity * math.sin(angle)) ** 2) for angle in angles]
    t = [math.tan(math.pi / 4 - angle / 2) / flattening(angle) for angle in angles]
    cone = math.log(m[0] / m[1]) / math.log(t[0] / t[1])
    scale_m = radius_m * m[0] / (cone * t[0] ** cone)
    x, y = east - 4_000_000, scale_m * t[2] ** cone - (north - 2_800_000)
    latitude = angles[2]
    for _ in range(4):
        latitude = math.pi / 2 - 2 * math.atan((math.hypot(x, y) / scale_m) ** (1 / cone) * flattening(latitude))
    return round(math.degrees(latitude), 4), round(10 + math.degrees(math.atan2(x, y) / cone), 4)
