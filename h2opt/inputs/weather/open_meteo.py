"""Open-Meteo's CSV and JSON. Radiation is the mean of the hour before its stamp; the rest are instants."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from h2opt.core.errors import InputError
from h2opt.core.units import Array
from h2opt.inputs.tables.numbers import optional_number
from h2opt.inputs.tables.stamps import parse_stamps
from h2opt.inputs.weather.clock import zone_text
from h2opt.inputs.weather.record import DAY_S, SUN_KEYS, Key, Record, Seconds, in_own_unit, keys_of, wind_at
from h2opt.inputs.weather.sheet import Sheet

TERMS = "Open-Meteo, CC BY 4.0: credit Open-Meteo.com. Its free service is for non-commercial use only."
_KEYS = keys_of(ghi="shortwave_radiation", dni="direct_normal_irradiance", dhi="diffuse_radiation")
_KEYS |= keys_of(level_beam="direct_radiation", temperature="temperature_2m", pressure="surface_pressure")


def _key(name: str) -> Key | None:
    wind = re.fullmatch(r"wind_?speed_(\d+)m", name)
    return wind_at(wind[1]) if wind else _KEYS.get(name.removesuffix("_instant"))


def _several(name: str) -> InputError:
    return InputError(f"{name} holds several places. Download one place a file.")


def read_csv(sheet: Sheet) -> Record | None:
    top = sheet.find("latitude", "longitude", "utc_offset_seconds")
    if top is None:
        return None
    if sheet.find("location_id") is not None:
        raise _several(sheet.name)
    facts = dict(zip(map(str.lower, sheet.rows[top]), sheet.rows[sheet.after(top)], strict=False))
    heading = sheet.find("time")
    if heading is None:
        raise InputError(f'{sheet.name} is from Open-Meteo but has no column "time". Download it again.')
    found = {}
    for position, cell in enumerate(sheet.rows[heading]):
        if (match := re.fullmatch(r"(\w+) ?\((.*)\)", cell)) and _key(match[1].lower()):
            found[match[1].lower()] = position, match[2]
    when = [cell.lower() for cell in sheet.rows[heading]].index("time")
    body = sheet.body(heading, [position for position, _ in found.values()], [when])
    series = {name: (body.numbers(position), unit) for name, (position, unit) in found.items()}
    offset_s = int(sheet.number(facts.get("utc_offset_seconds"), "utc_offset_seconds"))
    is_unix = re.fullmatch(r"\d{9,}", body.texts(when)[0].as_py())
    stamps = body.stamps(when) + (offset_s if is_unix else 0)
    record = _record(sheet.name, stamps, offset_s, series)
    record.latitude, record.longitude = (sheet.number(facts.get(key), key) for key in ("latitude", "longitude"))
    record.elevation_m = optional_number(facts.get("elevation"))
    return record


def read_json(name: str, content: Mapping[str, Any]) -> Record | None:
    if "utc_offset_seconds" not in content:
        return None
    block = "hourly" if "hourly" in content else "minutely_15"
    if block not in content:
        raise InputError(f"{name} is from Open-Meteo but has no hourly data. Download it with hourly variables.")
    data, units, offset_s = content[block], content[f"{block}_units"], int(content["utc_offset_seconds"])
    if units["time"] == "unixtime":
        stamps = np.array(data["time"], dtype=np.int64) + offset_s
        if np.abs(stamps).max() > 2**33:
            raise InputError(f"{name} has stamps that are not seconds since 1970. Download it again.")
    else:
        stamps = parse_stamps(pa.array(data["time"], pa.string()), lambda row: f"{name}, hour {row + 1}").wall_s
    series = {key: (np.array(values, dtype=np.float64), units[key]) for key, values in data.items() if _key(key)}
    record = _record(name, stamps, offset_s, series)
    record.latitude, record.longitude = float(content["latitude"]), float(content["longitude"])
    record.elevation_m = optional_number(str(content.get("elevation")))
    return record


def _record(source: str, stamps: Seconds, offset_s: int, series: Mapping[str, tuple[Array, str]]) -> Record:
    means = any(_KEYS.get(name) in SUN_KEYS for name in series)
    columns = {
        key: in_own_unit(values, key[0], unit, f"{source}, {name}")
        for name, (values, unit) in series.items()
        if (key := _key(name)) and not (means and name.endswith("_instant"))
    }
    record = Record(source, "Open-Meteo", stamps, offset_s, columns, sun_ends_at_stamp=means, terms=TERMS)
    if offset_s and len(stamps) > 23 and stamps[0] % DAY_S:
        # Open-Meteo sends whole local days. Its Python client writes them with stamps in UTC, under the same heading.
        edges = np.array([stamps[0], 2 * stamps[-1] - stamps[-2]]) + offset_s
        if not (edges % DAY_S).any():
            record.offset_s = 0
            record.zone_doubt = (
                f"{source} says {zone_text(offset_s)}, but its stamps are read as UTC: only then does it hold whole "
                "local days, as Open-Meteo sends them. If you cut the file, write the weather as "
                f"{{file: ..., timezone: {zone_text(offset_s)}}}."
            )
    if not means and set(columns) & set(SUN_KEYS):
        record.instant_s = 0
    return record
