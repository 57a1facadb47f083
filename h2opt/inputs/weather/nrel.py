"""NREL's formats: NSRDB and SAM's CSV for the sun, and the WIND Toolkit's CSV and srw."""

import re

import numpy as np

from h2opt.core.errors import InputError
from h2opt.inputs.tables.numbers import optional_number
from h2opt.inputs.weather.record import (
    ALBEDO,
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
    wind_at,
    year_start_s,
)
from h2opt.inputs.weather.sheet import Body, Sheet

TERMS = "NREL, U.S. Department of Energy. Credit the NSRDB or the WIND Toolkit."
_SAM_KEYS = {
    **dict.fromkeys(("ghi", "gh", "global"), GHI),
    **dict.fromkeys(("dni", "dn", "beam"), DNI),
    **dict.fromkeys(("dhi", "df", "diffuse"), DHI),
    **dict.fromkeys(("temperature", "tdry"), TEMPERATURE),
    **dict.fromkeys(("pressure", "pres"), PRESSURE),
    **dict.fromkeys(("surface albedo", "albedo"), ALBEDO),
    **dict.fromkeys(("wind speed", "wspd"), wind_at(10)),
}
_TOOLKIT_HEADING = re.compile(r"(?:air |surface air )?(wind speed|temperature|pressure)(?: at (\d+) ?m)? \((.+)\)")
_DATE = ("year", "month", "day", "hour")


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
