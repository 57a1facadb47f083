"""`sweep.json`: what a sweep's folder was made from, and whether it is finished."""

import json
from pathlib import Path
from typing import Any

from h2opt.core.errors import InputError
from h2opt.results.folders.archive import check_version

FORMAT_VERSION = 1
RECORD, TABLE = "sweep.json", "results.parquet"
SWEEP_FILES = ("study.yaml", TABLE, RECORD)
BOOKKEEPING = ("study", "inputs", "site_inputs", "settings")


def read_record(folder: Path) -> dict[str, Any]:
    path = folder / RECORD
    try:
        record = dict(json.loads(path.read_bytes()))
        check_version(record["format_version"], FORMAT_VERSION, path)
        if missing := {"status", *BOOKKEEPING}.difference(record):
            raise KeyError(*missing)
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path}: missing or damaged ({error}). Restore it, or sweep into another folder.") from error
    return record
