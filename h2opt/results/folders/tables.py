"""JSON and CSV as h2opt writes them, and the record that says what a folder holds."""

import csv
import io
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from h2opt.results.folders.archive import check_version, reading

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def json_bytes(value: Any) -> bytes:
    return (json.dumps(value, indent=2, ensure_ascii=False, allow_nan=False) + "\n").encode()


def read_record(
    path: Path, version: int, keys: Iterable[str] = (), way_out: str = "run the study again"
) -> dict[str, Any]:
    """A JSON object with these keys, in a format no newer than `version`."""
    with reading(path, way_out):
        record = dict(json.loads(path.read_bytes()))
        check_version(record["format_version"], version, path)
        if missing := set(keys).difference(record):
            raise KeyError(*missing)
    return record


def as_text(cell: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell


def csv_bytes(table: pd.DataFrame) -> bytes:
    """The table without its index, in UTF-8, with every digit of each number and stamps in ISO 8601."""
    import pyarrow as pa  # writes numbers ten times as fast as pandas
    import pyarrow.csv

    heading = io.StringIO()
    csv.writer(heading, lineterminator="\n").writerow([as_text(str(name)) for name in table.columns])
    columns, has_text = [], False
    for _, column in table.items():
        if pd.api.types.is_datetime64_any_dtype(column):
            column = pd.Series([stamp.isoformat() for stamp in column.dt.to_pydatetime()])
        elif not pd.api.types.is_numeric_dtype(column):
            column, has_text = column.map(lambda cell: str(as_text(cell)), na_action="ignore").astype(object), True
        columns.append(pa.array(column, from_pandas=True))
    body = io.BytesIO()
    options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="needed" if has_text else "none")
    pyarrow.csv.write_csv(pa.table(columns, names=[str(n) for n in range(len(columns))]), body, options)
    return heading.getvalue().encode() + body.getvalue()
