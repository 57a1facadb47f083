"""NASA POWER's hourly point data, as CSV or JSON. Values are means of the hour that starts at the stamp."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from h2opt.core.errors import InputError
from h2opt.core.notes import Note
from h2opt.core.units import Array
from h2opt.inputs.tables.numbers import optional_number
from h2opt.inputs.weather.record import (
    HOUR_S,
    Record,
    Seconds,
    calendar_seconds,
    in_own_unit,
    keys_of,
    packed_seconds,
    wind_at,
)
from h2opt.inputs.weather.sheet import Sheet

TERMS = "NASA POWER, free of charge. Credit the POWER project of NASA's Langley Research Center."
_KEYS = keys_of(
    ghi="ALLSKY_SFC_SW_DWN", dni="ALLSKY_SFC_SW_DNI", dhi="ALLSKY_SFC_SW_DIFF", temperature="T2M", pressure="PS"
) | {f"WS{height}M": wind_at(height) for height in (2, 10, 50)}
_NUMBER = r"[\s,]*(-?\d+(?:\.\d+)?)"


def _not_hourly(name: str) -> InputError:
    return InputError(f"{name} holds NASA POWER's daily or monthly data. Download the hourly data instead.")


def read_csv(sheet: Sheet) -> Record | None:
    end = next((n for n, line in enumerate(sheet.lines) if "END HEADER" in line), None)
    # A spreadsheet takes "-END HEADER-" for a formula, so the table's own heading counts too.
    heading = sheet.find("YEAR", "MO", "DY", "HR")
    top = "\n".join(" ".join(row) for row in sheet.rows[: heading if end is None else end])
    if "POWER" not in top or (end is None and heading is None):
        return None
    if heading is None:
        raise _not_hourly(sheet.name)
    top = re.sub(r"(?<=\d),(?=\d)", ".", top)
    names = [cell.upper() for cell in sheet.rows[heading]]
    parts = [names.index(part) for part in ("YEAR", "MO", "DY", "HR")]
    found = {name: names.index(name) for name in _KEYS if name in names}
    body = sheet.body(heading, [*parts, *found.values()])

    def stated(pattern: str) -> str | None:
        match = re.search(pattern, top, re.MULTILINE)
        return match[1] if match else None

    series = {name: (body.numbers(n), stated(rf"^{name}\s.*\((.*)\)\s*$") or "") for name, n in found.items()}
    place = (
        sheet.number(stated("(?i)Latitude" + _NUMBER), "latitude"),
        sheet.number(stated("(?i)Longitude" + _NUMBER), "longitude"),
        optional_number(stated("(?i)=" + _NUMBER + " meters")),
    )
    year, month, day, hours = map(body.numbers, parts)
    stamps = calendar_seconds(sheet.name, year, month, day, hours)
    return _record(sheet.name, stamps, series, place, stated(r"(?i)\bin (UTC|LST)\b"))


def read_json(name: str, content: Mapping[str, Any]) -> Record | None:
    properties = content.get("properties")
    if not isinstance(properties, dict) or "parameter" not in properties:
        return None
    parameters = properties["parameter"]
    times = list(next(iter(parameters.values())))
    if len(times[0]) != 10:
        raise _not_hourly(name)
    series = {
        key: (np.array([values.get(time) for time in times], dtype=np.float64), content["parameters"][key]["units"])
        for key, values in parameters.items()
        if key in _KEYS
    }
    longitude, latitude, *elevation = map(float, content["geometry"]["coordinates"])
    stamps = packed_seconds(name, 100 * np.array(times, dtype=np.float64))
    place = latitude, longitude, elevation[0] if elevation else None
    return _record(name, stamps, series, place, content["header"].get("time_standard"))


def _record(
    source: str,
    stamps: Seconds,
    series: Mapping[str, tuple[Array, str]],
    place: tuple[float, float, float | None],
    standard: str | None,
) -> Record:
    columns = {
        _KEYS[name]: in_own_unit(np.where(values <= -999, np.nan, values), _KEYS[name][0], unit, f"{source}, {name}")
        for name, (values, unit) in series.items()
    }
    standard = re.sub(r"\W", "", str(standard or "")).upper() or None
    if standard not in ("UTC", "LST", None):
        raise InputError(f"{source} has a time standard that is neither UTC nor LST. Download it again.")
    if not abs(place[1]) <= 360:
        raise InputError(f"{source}: its longitude is not on Earth. Download it again.")
    offset_h = 0 if standard == "UTC" else round(place[1] / 15)  # local solar time goes by bands of longitude
    record = Record(source, "NASA POWER", stamps, offset_h * HOUR_S, columns, *place, terms=TERMS)
    if standard is None:
        record.notes.append(Note(f"{source} names no time standard, so POWER's default is assumed: UTC{offset_h:+d}."))
    return record
