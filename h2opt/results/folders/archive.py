"""Plain values in one file: a NumPy archive of arrays, and JSON that says where each belongs. It holds no code."""

import dataclasses
import io
import json
import zipfile
import zlib
from collections.abc import Mapping
from contextlib import AbstractContextManager
from datetime import UTC, timedelta, timezone, tzinfo
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from h2opt.core.errors import InputError, refusing
from h2opt.core.time_axis import TimeAxis
from h2opt.results.folders.run_format import FORMAT_VERSION, from_record, from_version_1, to_record


def _encode(value: Any, arrays: dict[str, Any]) -> Any:
    if isinstance(value, np.ndarray):
        arrays[name := f"array_{len(arrays)}"] = value
        return {"array": name}
    if isinstance(value, TimeAxis):
        first = value.starts[0]
        zone = getattr(first.tzinfo, "key", None) or first.utcoffset().total_seconds()
        return {"axis": [first.tz_convert("UTC").isoformat(), len(value), value.step_h, zone]}
    if dataclasses.is_dataclass(value):
        record, fields = to_record(value)
        return {"record": record, "fields": {key: _encode(item, arrays) for key, item in fields.items()}}
    if isinstance(value, Mapping) and any(isinstance(key, tuple) for key in value):
        return {"pairs": _encode(list(value.items()), arrays)}
    if isinstance(value, Mapping):
        return {"mapping": {key: _encode(item, arrays) for key, item in value.items()}}
    if isinstance(value, tuple | list):
        return {type(value).__name__: [_encode(item, arrays) for item in value]}
    return value.item() if isinstance(value, np.generic) else value


def _decode(value: Any, arrays: Mapping[str, Any]) -> Any:
    match value:
        case {"array": name}:
            return arrays[name]
        case {"axis": [first, steps, step_h, zone]}:
            tz: tzinfo = ZoneInfo(zone) if isinstance(zone, str) else timezone(timedelta(seconds=zone)) if zone else UTC
            starts = pd.date_range(first, periods=steps, freq=pd.Timedelta(seconds=round(step_h * 3600)))
            return TimeAxis(starts.tz_convert(tz), step_h)
        case {"record": name, "fields": fields} | {"class": name, "fields": fields}:
            read = from_record if "record" in value else from_version_1
            return read(name, {key: _decode(item, arrays) for key, item in fields.items()})
        case {"pairs": items}:
            return dict(_decode(items, arrays))
        case {"mapping": items}:
            return {key: _decode(item, arrays) for key, item in items.items()}
        case {"tuple": items}:
            return tuple(_decode(item, arrays) for item in items)
        case {"list": items}:
            return [_decode(item, arrays) for item in items]
    return value


def pack(values: Mapping[str, Any]) -> bytes:
    arrays: dict[str, Any] = {}
    contents = json.dumps({"format_version": FORMAT_VERSION, "values": _encode(values, arrays)})
    file = io.BytesIO()
    np.savez_compressed(file, contents=np.frombuffer(contents.encode(), dtype=np.uint8), **arrays)
    return file.getvalue()


def check_version(found: Any, known: int, path: Path) -> None:
    if not isinstance(found, int) or found > known:
        raise InputError(f"{path}: its format is version {found}, and this h2opt reads up to {known}. Upgrade h2opt.")


def reading(path: Path, way_out: str = "run the study again") -> AbstractContextManager[None]:
    damage = (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error)
    return refusing(damage, lambda error: f"{path}: missing or damaged ({error}). Restore it, or {way_out}.")


def unpack(path: Path) -> dict[str, Any]:
    with reading(path), path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
        contents = json.loads(arrays["contents"].tobytes())
        check_version(contents["format_version"], FORMAT_VERSION, path)
        return dict(_decode(contents["values"], arrays))
