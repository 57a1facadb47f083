"""Tables of data services and loggers, which are plain tables with conventions that they do not spell out."""

import datetime as dt
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from h2opt.inputs.keys.site import parse_zone
from h2opt.inputs.tables.numbers import optional_number
from h2opt.inputs.tables.outline import bare
from h2opt.inputs.tables.table import Table, parse_table
from h2opt.inputs.weather.headings import Meaning, Stated, meaning, meanings_of
from h2opt.inputs.weather.nrel import station

ERA5_TERMS = "ERA5, CC BY: credit the Copernicus Climate Change Service."  # ECMWF's Copernicus Knowledge Base
_TIME_PARTS = {"yyyy": "year", "mm": "month", "dd": "day", "hh": "hour", "yyyymmdd": "date"}
_DWD = {
    "t": Meaning("temperature", 2, "C"),
    "p": Meaning("pressure", unit="hPa"),
    "wg": Meaning("wind_speed", 10, "m/s"),
    "b": Meaning("level_beam", unit="W/m2"),
    "d": Meaning("dhi", unit="W/m2"),
}


@dataclass(frozen=True)
class Dialect:
    name: str = "table"
    stated: Stated = field(default_factory=Stated)
    """What holds where the file says nothing else."""
    meanings: Mapping[str, Meaning] = field(default_factory=dict)
    """By bare heading."""
    time_column: str | None = None
    sun_ends_at_stamp: bool = False
    terms: str = ""
    has_own_names: bool = False
    """Whether its users name the columns, so that it is worth saying how they were read."""


def table_under_stars(text: str, name: str) -> Table | None:
    """The DWD marks where its table begins. The prose above could pass for data, as its first word `TRY04` does."""
    heading = re.search(r"(?m)^.{0,40} MM +DD +HH .*\n\*\*\*", text[:20_000])
    if heading is None:
        return None
    prose = text[: heading.start()].split("\n")[:-1]
    table = parse_table("\n" * len(prose) + text[heading.start() :], name)
    return replace(table, above=(*((line,) for line in prose if line.strip()), *table.above))


def with_time_parts(table: Table) -> Table:
    """The table with plain names for columns such as `MM DD HH`, which may stand above a line of stars."""
    for row in reversed(table.above[-2:]):
        names = [cell for cell in row if cell]
        known = set(map(bare, names))
        if len(names) == len(table.headings) and ({"mm", "dd", "hh"} <= known or "yyyymmdd" in known):
            # Among them, a small mm beside a capital MM is the minute.
            parts = [
                "minute" if name == "mm" and "MM" in names else _TIME_PARTS.get(bare(name), name) for name in names
            ]
            return replace(table, headings=tuple(parts))
    return table


def dialect_of(table: Table, stated: Stated, decimal: str | None) -> Dialect:
    columns = {bare(heading): column for column, heading in enumerate(table.headings)}
    names, top = set(columns), table.above[:50]
    if {"month", "day", "hour", "wg", "b", "d"} <= names:
        is_lambert = any("Lambert" in cell for row in top for cell in row) and {"rw", "hw"} <= names
        latitude, longitude = _dwd_place(table, columns["rw"], columns["hw"]) if is_lambert else (None, None)
        own = Stated(latitude, longitude, zone=parse_zone("UTC+1"), stamps="end")
        return Dialect("DWD test reference year", own, _DWD)
    if {"observationtimelst", "observationtimegmt"} & names:
        own = Stated(stamps="end", height_m=10)
        if not (site := next(filter(None, (station(row, zone_first=True) for row in top)), None)):
            return Dialect("SolarAnywhere", own)
        own = Stated(site[0], site[1], site[3], dt.timezone(dt.timedelta(hours=site[2])), "end", 10)
        # The months of a typical year begin at local midnight.
        local = table.headings[columns["observationtimelst"]] if "observationtimelst" in names else None
        return Dialect("SolarAnywhere", own, time_column=local)
    if "observationperiod" in names:
        return Dialect("CAMS", Stated(zone=dt.UTC), _in_unit("Wh/m2", "ghi", "bhi", "dhi", "bni"))
    if "mm/s" in names:  # M(m/s). All its columns are for the hub's height.
        at_hub = {bare(name): replace(meaning(name), height_m=stated.height_m) for name in ("T(C)", "PRE(hPa)")}
        return Dialect("Vortex", meanings=at_hub | {"mm/s": Meaning("wind_speed", unit="m/s")})
    if "ssrd" in names or {"u100", "v100"} <= names or {"validtime", "u10", "v10"} <= names:
        # Its radiation and temperature may have been converted already.
        sums = [name for name in ("ssrd", "fdir") if _exceeds(table, columns.get(name), 5000, decimal)]
        units = _in_unit("J/m2", *sums) | _in_unit("m/s", "u10", "v10", "u100", "v100")
        units |= _in_unit("K", "t2m") if _exceeds(table, columns.get("t2m"), 150, decimal) else {}
        own = Stated(zone=dt.UTC if "validtime" in names or sums else None)
        return Dialect("ERA5 point series", own, units, sun_ends_at_stamp=bool(sums), terms=ERA5_TERMS)
    if any(row[0].upper() == "TOA5" for row in top):  # a Campbell logger writes each record when its interval is over
        return Dialect("TOA5", Stated(stamps="end"), has_own_names=True)
    if any("solargis" in cell.lower() for row in top for cell in row):
        return Dialect("Solargis")
    return Dialect(has_own_names=True)


def _exceeds(table: Table, column: int | None, value: float, decimal: str | None) -> bool:
    return column is not None and bool((table.numbers(column, decimal).values > value).any())


def _in_unit(unit: str, *names: str) -> dict[str, Meaning]:
    found = dict(zip(names, meanings_of(names), strict=True))
    return {name: replace(each, unit=unit, coded=False) for name, each in found.items()}


def _dwd_place(table: Table, *columns: int) -> tuple[float, float] | tuple[None, None]:
    """Degrees from the metres of EPSG:3034, Europe's conformal cone of Lambert."""
    east, north = (optional_number(table.body.row(0)[column]) or 0 for column in columns)
    if not (3.5e6 < east < 4.5e6 and 2.1e6 < north < 3.3e6):  # not in Germany
        return None, None
    from pyproj import Transformer

    latitude, longitude = Transformer.from_crs("EPSG:3034", "EPSG:4258").transform(north, east)
    return round(latitude, 4), round(longitude, 4)
