"""NREL's formats: EPW, TMY3 and TMY2, whose hours end at the stamp; and NSRDB, SAM's CSV and the WIND Toolkit."""

import re
from collections.abc import Sequence

import numpy as np

from h2opt.core.errors import InputError
from h2opt.core.notes import Note
from h2opt.inputs.tables.numbers import optional_number
from h2opt.inputs.weather import pvgis
from h2opt.inputs.weather.record import (
    DHI,
    DNI,
    GHI,
    HOUR_S,
    PRESSURE,
    TEMPERATURE,
    TYPICAL_YEAR,
    Key,
    Record,
    calendar_seconds,
    in_own_unit,
    keys_of,
    wind_at,
    year_start_s,
)
from h2opt.inputs.weather.sheet import Body, Sheet

Station = tuple[float, float, float, float | None]
"""Latitude, longitude, the hours ahead of UTC, and the elevation in metres."""
# Each field's position, and the code for a missing value.
_EPW_FIELDS = {
    TEMPERATURE: (6, 99.9),
    PRESSURE: (9, 999999),
    GHI: (13, 9999),
    DNI: (14, 9999),
    DHI: (15, 9999),
    wind_at(10): (21, 999),
}
_TMY3_KEYS = keys_of(ghi="ghi (w/m^2)", dni="dni (w/m^2)", dhi="dhi (w/m^2)", wind_speed="wspd (m/s)")
_TMY3_KEYS |= keys_of(temperature="dry-bulb (c)", pressure="pressure (mbar)")
# Each field's first character and width, and the factor to h2opt's unit.
_TMY2_FIELDS = {
    GHI: (17, 4, 1),
    DNI: (23, 4, 1),
    DHI: (29, 4, 1),
    TEMPERATURE: (67, 4, 0.1),
    PRESSURE: (84, 4, 100),
    wind_at(10): (95, 3, 0.1),
}
_TMY2_HEADING = re.compile(r"\s*\d{5} .* (-?\d+) ([NS]) +(\d+) +(\d+) ([EW]) +(\d+) +(\d+) +(-?\d+)\s*")
TERMS = "NREL, U.S. Department of Energy. Credit the NSRDB or the WIND Toolkit."
_SAM_KEYS = keys_of(ghi="ghi|gh|global", dni="dni|dn|beam", dhi="dhi|df|diffuse", albedo="surface albedo|albedo")
_SAM_KEYS |= keys_of(temperature="temperature|tdry", pressure="pressure|pres", wind_speed="wind speed|wspd")
_TOOLKIT_HEADING = re.compile(r"(?:air |surface air )?(wind speed|temperature|pressure)(?: at (\d+) ?m)? \((.+)\)")
_DATE = ("year", "month", "day", "hour")


def station(row: Sequence[str], *, zone_first: bool) -> Station | None:
    """The place in the first line of an EPW file or, with `zone_first`, of a TMY3 file.

    A comma in a town's name moves the numbers to the right, and spare fields may follow them.
    """
    cells, found = [*row[:40], ""], []
    for first in range(3 if zone_first else 6, len(cells) - 3):
        a, b, c, elevation = map(optional_number, cells[first : first + 4])
        if a is None or b is None or c is None or re.fullmatch(r"\d{5,}", cells[first]):  # that is a station's number
            continue
        latitude, longitude, zone_h = (b, c, a) if zone_first else (a, b, c)
        if abs(latitude) <= 90 and abs(longitude) <= 360 and abs(zone_h) <= 14:
            found.append((latitude, longitude, zone_h, elevation))
    if len(found) > 1:  # a zone is in whole quarters of an hour, and near its meridian
        found.sort(key=lambda each: (each[2] % 0.25 != 0, abs((each[2] - each[1] / 15 + 12) % 24 - 12) > 3.5))
    return found[0] if found else None


def _station_in(sheet: Sheet, rows: list[list[str]], *, zone_first: bool) -> Station:
    if found := next(filter(None, (station(row, zone_first=zone_first) for row in rows)), None):
        return found
    raise InputError(
        f"{sheet.name}: its heading gives no latitude, longitude and time zone on Earth. Restore the heading, or "
        "download it again."
    )


def read_epw(sheet: Sheet) -> Record | None:
    top, heading = sheet.find("LOCATION"), sheet.find("DATA PERIODS")
    if top is None or heading is None:
        return None
    latitude, longitude, zone_h, elevation = _station_in(sheet, [sheet.rows[top]], zone_first=False)
    body = sheet.body(heading, [0, 1, 2, 3, 4, *(position for position, _ in _EPW_FIELDS.values())])
    hours = body.numbers(3) - 1
    per_hour = optional_number([*sheet.rows[heading], "", ""][2]) or 1
    if per_hour > 1:  # only then do the minutes count; hourly files have 0, 30 or 60 there
        hours = hours + ((body.numbers(4) - 1) % 60 + 1) / 60 - 1 / per_hour
    stamps = calendar_seconds(sheet.name, body.numbers(0), body.numbers(1), body.numbers(2), hours)
    columns = {}
    for key, (position, missing) in _EPW_FIELDS.items():
        values = body.numbers(position)
        columns[key] = np.where(values >= missing, np.nan, values)
    record = Record(sheet.name, "EPW", stamps, round(zone_h * HOUR_S), columns, latitude, longitude, elevation)
    remarks = "\n".join(",".join(row) for row in sheet.rows[top:heading]).lower()
    offset = re.search(r"irradiance time offset \(h\):\s*(-?\d+(?:[.,]\d+)?)", remarks)
    if offset or ("ecmwf/era" in remarks and "sensor point system" in remarks):
        record.format, record.offset_s, record.terms = "PVGIS typical year (EPW)", 0, pvgis.TERMS
        pvgis.set_instant(record, 1 + sheet.number(offset[1], "offset") if offset else None)
        if zone_h:
            record.notes.append(
                Note(f"{sheet.name} says UTC{zone_h:+g}, but PVGIS writes its EPW rows in UTC. They are read so.")
            )
    return record


def read_tmy3(sheet: Sheet) -> Record | None:
    heading = sheet.find("Date (MM/DD/YYYY)", "Time (HH:MM)")
    if heading is None:
        return None
    latitude, longitude, zone_h, elevation = _station_in(sheet, sheet.before(heading), zone_first=True)
    names = [name.lower() for name in sheet.rows[heading]]
    found = {names.index(name): key for name, key in _TMY3_KEYS.items() if name in names}
    when = names.index("date (mm/dd/yyyy)"), names.index("time (hh:mm)")
    body = sheet.body(heading, found, when)
    columns = {}
    for position, key in found.items():
        values = body.numbers(position)
        columns[key] = np.where(values == -9900, np.nan, values * (100 if key == PRESSURE else 1))
    stamps = body.stamps(*when) - HOUR_S
    return Record(sheet.name, "TMY3", stamps, round(zone_h * HOUR_S), columns, latitude, longitude, elevation)


def read_tmy2(sheet: Sheet) -> Record | None:
    top = next((line for line in sheet.lines if line.strip()), "")
    place = _TMY2_HEADING.fullmatch(top[:200])
    if not place:
        return None
    zone_h, north, lat_deg, lat_min, east, lon_deg, lon_min, elevation = place.groups()
    latitude = (int(lat_deg) + int(lat_min) / 60) * (1 if north == "N" else -1)
    longitude = (int(lon_deg) + int(lon_min) / 60) * (1 if east == "E" else -1)
    rows = [" " + line.strip() for line in sheet.text.split("\n") if line.strip()][1:]
    characters = np.array([row.encode("ascii", "replace") for row in rows], dtype="S100").view("S1").reshape(-1, 100)

    def field(first: int, width: int) -> np.ndarray:
        return characters[:, first : first + width].copy().view(f"S{width}").ravel().astype(np.float64)

    try:
        year, month, day, hour = (field(first, 2) for first in (1, 3, 5, 7))
        columns = {}
        for key, (first, width, factor) in _TMY2_FIELDS.items():
            values = field(first, width)
            columns[key] = np.where(values == 10**width - 1, np.nan, values * factor)
    except ValueError as error:
        raise InputError(f"{sheet.name} is a TMY2 file with a damaged row ({error}). Download it again.") from error
    stamps = calendar_seconds(sheet.name, 1900 + year, month, day, hour - 1)
    return Record(sheet.name, "TMY2", stamps, int(zone_h) * HOUR_S, columns, latitude, longitude, float(elevation))


def _dated(sheet: Sheet, heading: int, found: dict[int, Key], name: str) -> tuple[Record, Body]:
    """A record from columns of year, month, day, hour and perhaps minute."""
    names = [cell.lower() for cell in sheet.rows[heading]]
    parts = [names.index(part) for part in (*_DATE, "minute") if part in names]
    body = sheet.body(heading, [*parts, *found])
    year, month, day, hours, *minutes = map(body.numbers, parts)
    stamps = calendar_seconds(sheet.name, year, month, day, hours + (minutes[0] / 60 if minutes else 0))
    columns = {key: body.numbers(position) for position, key in found.items()}
    return Record(sheet.name, name, stamps, None, columns, stamps="instant" if minutes else "start"), body


def _locate(record: Record, sheet: Sheet, facts: dict[str, str], zone_key: str) -> None:
    record.latitude = sheet.number(facts.get("latitude", facts.get("lat")), "latitude")
    record.longitude = sheet.number(facts.get("longitude", facts.get("lon")), "longitude")
    record.elevation_m = optional_number(facts.get("elevation", facts.get("elev")))
    zone_h = optional_number(facts.get(zone_key, facts.get("tz")))
    record.offset_s = None if zone_h is None else round(zone_h * HOUR_S)


def read_sam(sheet: Sheet) -> Record | None:
    heading = sheet.find(*_DATE)
    top = sheet.find("lat") if sheet.find("latitude") is None else sheet.find("latitude")
    if heading is None or top is None or top + 1 >= heading:
        return None
    if any(optional_number(cell) is not None for cell in sheet.rows[top]):  # a name beside its value: a plain table
        return None
    facts = dict(zip(map(str.lower, sheet.rows[top]), sheet.rows[sheet.after(top)], strict=False))
    nsrdb = facts.get("source", "").upper() == "NSRDB"
    found = {n: _SAM_KEYS[cell.lower()] for n, cell in enumerate(sheet.rows[heading]) if cell.lower() in _SAM_KEYS}
    if nsrdb:  # its wind is MERRA-2's, from just above the ground
        found = {position: wind_at(2) if key == wind_at(10) else key for position, key in found.items()}
    record, _ = _dated(sheet, heading, found, "NSRDB" if nsrdb else "SAM CSV")
    _locate(record, sheet, facts, "time zone")
    if PRESSURE in record.columns:
        record.columns[PRESSURE] = 100 * record.columns[PRESSURE]  # mbar
    record.terms = TERMS if nsrdb else ""
    return record


def read_toolkit_csv(sheet: Sheet) -> Record | None:
    top, heading = sheet.find("SiteID", "Latitude"), sheet.find(*_DATE)
    if top is None or heading is None:
        return None
    found, units = {}, {}
    for position, cell in enumerate(sheet.rows[heading]):
        if match := _TOOLKIT_HEADING.fullmatch(cell.lower()):
            found[position] = key = match[1].replace(" ", "_"), float(match[2] or 0)
            units[key] = match[3]
    record, _ = _dated(sheet, heading, found, "WIND Toolkit CSV")
    record.columns = {
        key: in_own_unit(values, key[0], units[key], sheet.name) for key, values in record.columns.items()
    }
    pairs = sheet.rows[top]
    _locate(record, sheet, dict(zip(map(str.lower, pairs[::2]), pairs[1::2], strict=False)), "data timezone")
    record.terms = TERMS
    return record


def read_srw(sheet: Sheet) -> Record | None:
    """Rows of a year from 1 January, without stamps or a zone."""
    heading = sheet.find("Speed", "Direction", "Temperature", "Pressure")
    above = [] if heading is None else [row for row in sheet.before(heading) if len(row) >= 7]
    if heading is None or not above:
        return None
    units_row = sheet.after(heading)
    heights_row = sheet.after(units_row)
    kinds = {"speed": "wind_speed", "temperature": "temperature", "pressure": "pressure"}
    cells = zip(sheet.rows[heading], sheet.rows[units_row], sheet.rows[heights_row], strict=False)
    found = {
        position: (kinds[name.lower()], sheet.number(height, "height"), unit)
        for position, (name, unit, height) in enumerate(cells)
        if name.lower() in kinds
    }
    body = sheet.body(heights_row, found)
    columns = {
        (kind, height): in_own_unit(body.numbers(n), kind, unit, sheet.name)
        for n, (kind, height, unit) in found.items()
    }
    hours = 8784 if len(body) % 8784 == 0 else 8760
    if len(body) % hours or not len(body) or HOUR_S % (len(body) // hours):
        raise InputError(
            f"{sheet.name} has {len(body):,} rows, but an srw file has a multiple of 8,760. Check its end."
        )
    place = [*above[0], ""]
    year = int(optional_number(place[4]) or 0)
    dated = 1700 <= year <= 2250 and year_start_s(year + 1) - year_start_s(year) == hours * HOUR_S
    first_s = year_start_s(year if dated else TYPICAL_YEAR + (hours == 8784))
    stamps = first_s + np.arange(len(body)) * (HOUR_S * hours // len(body))
    latitude, longitude = sheet.number(place[5], "latitude"), sheet.number(place[6], "longitude")
    record = Record(sheet.name, "srw", stamps, None, columns, latitude, longitude, optional_number(place[7]))
    record.typical = not dated
    record.terms = TERMS if any("WIND Toolkit" in line for line in sheet.lines[:heading]) else ""
    return record
