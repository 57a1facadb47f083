"""PVGIS's typical years and hourly series, as CSV or JSON. Stamps are in UTC."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from h2opt.core.errors import InputError
from h2opt.core.units import Array
from h2opt.inputs.tables.cells import flags, quote
from h2opt.inputs.tables.numbers import optional_number
from h2opt.inputs.weather.record import BEAM, GHI, HOUR_S, PLANE, PV_OUTPUT, Record, Seconds, keys_of, packed_seconds
from h2opt.inputs.weather.sheet import Sheet

TERMS = "PVGIS © European Union. Credit the European Commission's Joint Research Centre."
_KEYS = keys_of(ghi="G(h)", dni="Gb(n)", dhi="Gd(h)", temperature="T2m", pressure="SP", wind_speed="WS10m")
_PLANE_PARTS = ("Gb(i)", "Gd(i)", "Gr(i)")
_NAMES = (*_KEYS, *_PLANE_PARTS, "G(i)", "P")


def set_instant(record: Record, offset_h: float | None) -> None:
    """When in its hour the irradiance was seen. Half an hour marks ERA5's hourly means."""
    record.instant_unknown = offset_h is None
    if offset_h is not None and not -0.5 <= offset_h <= 1.5:
        raise InputError(f"{record.source}: an irradiance time offset of {offset_h:g} h cannot be. Download it again.")
    record.instant_s = None if offset_h in (None, 0.5) else round((offset_h or 0) * HOUR_S)


def read_csv(sheet: Sheet) -> Record | None:
    typical = sheet.find("time(UTC)")
    heading = sheet.find("time", "H_sun") if typical is None else typical
    if heading is None or not {name.lower() for name in _NAMES} & set(map(str.lower, sheet.rows[heading])):
        return None
    top = "\n".join(" ".join(row) if sheet.separator != "," else ",".join(row) for row in sheet.rows[:heading])

    def stated(label: str) -> float | None:
        found = re.search(rf"^{label}[^:\n]*:[\s,]*(-?\d+(?:[.,]\d+)?)", top, re.MULTILINE | re.IGNORECASE)
        return optional_number(found[1]) if found else None

    names = [name.lower() for name in sheet.rows[heading]]
    when = names.index("time" if typical is None else "time(utc)")
    found = {name: names.index(name.lower()) for name in _NAMES if name.lower() in names}
    body = sheet.body(heading, found.values(), [when])
    values = {name: body.numbers(position) for name, position in found.items()}
    record = _record(sheet.name, _stamps(sheet.name, body.texts(when)), values, typical is not None)
    record.latitude, record.longitude, record.elevation_m = map(stated, ("Latitude", "Longitude", "Elevation"))
    if typical is not None:
        set_instant(record, stated("Irradiance Time Offset"))
    else:
        moves = re.search(r"tracking|\baxis\b", top, re.IGNORECASE)
        _add_plane(record, values, None if moves else stated("Slope"), stated("Azimuth"), stated("Nominal power"))
    return record


def read_json(name: str, content: Mapping[str, Any]) -> Record | None:
    outputs = content.get("outputs")
    if not isinstance(outputs, dict) or not {"tmy_hourly", "hourly"} & set(outputs):
        return None
    typical = "tmy_hourly" in outputs
    rows, inputs = outputs["tmy_hourly" if typical else "hourly"], content["inputs"]
    values = {key: np.array([row.get(key) for row in rows], dtype=np.float64) for key in _NAMES if key in rows[0]}
    when = "time(UTC)" if "time(UTC)" in rows[0] else "time"
    record = _record(name, _stamps(name, pa.array([str(row[when]) for row in rows])), values, typical)
    place = inputs["location"]
    record.latitude, record.longitude = float(place["latitude"]), float(place["longitude"])
    record.elevation_m = optional_number(str(place.get("elevation")))
    if typical:
        set_instant(record, place.get("irradiance_time_offset"))
    else:
        fixed = inputs.get("mounting_system", {}).get("fixed", {})
        slope, azimuth = (optional_number(str(fixed.get(key, {}).get("value"))) for key in ("slope", "azimuth"))
        _add_plane(record, values, slope, azimuth, optional_number(str(inputs.get("pv_module", {}).get("peak_power"))))
    return record


def _stamps(name: str, texts: pa.Array) -> Seconds:
    fits = flags(pc.match_substring_regex(texts, r"^\d{8}:\d{4}$"))
    if not fits.all():
        row = int(fits.argmin())
        raise InputError(
            f"{name}, data row {row + 1}: {quote(texts[row].as_py())} is not a stamp of PVGIS, such as 20190101:0010. "
            "Use the file as it was downloaded."
        )
    return packed_seconds(name, pc.cast(pc.replace_substring(texts, ":", ""), pa.int64()).to_numpy().astype(float))


def _record(name: str, stamps: Seconds, values: Mapping[str, Array], typical: bool) -> Record:
    columns = {key: values[heading] for heading, key in _KEYS.items() if heading in values}
    record = Record(name, "PVGIS typical year" if typical else "PVGIS hourly", stamps, 0, columns, terms=TERMS)
    if not typical:
        record.stamps = "middle" if len(stamps) and stamps[0] % HOUR_S == HOUR_S // 2 else "instant"
    return record


def _add_plane(
    record: Record, values: Mapping[str, Array], slope: float | None, azimuth: float | None, peak_kw: float | None
) -> None:
    """An hourly series has irradiance only on the plane that was asked for."""
    parts = [values[name] for name in _PLANE_PARTS if name in values]
    total = values.get("G(i)", np.sum(parts, axis=0) if len(parts) == 3 else None)
    if slope == 0 and total is not None:
        record.columns[GHI] = total
        if "Gb(i)" in values:
            record.columns[BEAM] = values["Gb(i)"]
    elif slope is not None and azimuth is not None and total is not None:
        record.columns[PLANE], record.plane_deg = total, (slope, (azimuth + 180) % 360)  # PVGIS counts from south
    if "P" in values:
        if not peak_kw:
            raise InputError(f"{record.source} has the power P but not the nominal power. Restore its heading.")
        record.columns[PV_OUTPUT] = values["P"] / (1000 * peak_kw)
