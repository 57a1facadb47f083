"""The rows of a running sweep on disk: small Parquet files, each written whole or not at all.

They stay Arrow tables until all are joined, as pandas is slow on wide tables and would take time from the workers.
"""

import io
import re
from collections.abc import Iterable
from contextlib import AbstractContextManager, suppress
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from h2opt.core.errors import refusing
from h2opt.results.folders.folder import replace_files

KEY = ["scenario", "site"]
_PART = re.compile(r"part-(\d{8})\.parquet")
_STAGED = re.compile(r"\.[0-9a-f]{12}\.tmp")
_MERGE_AT = 200  # parts; a sweep of days would otherwise leave a file for every second


def parquet_bytes(table: pd.DataFrame | pa.Table) -> bytes:
    if isinstance(table, pd.DataFrame):
        table = pa.Table.from_pandas(table, preserve_index=False)
    file = io.BytesIO()
    pq.write_table(table, file, compression="zstd", use_dictionary=False, write_page_checksum=True)
    return file.getvalue()


def _read_arrow(path: Path) -> pa.Table | None:
    try:
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            return file.read(use_threads=False).replace_schema_metadata()
    except (OSError, ValueError, KeyError, pa.ArrowException):
        return None


def read_parquet(path: Path) -> pd.DataFrame | None:
    """None for a file that is missing, cut short or damaged."""
    table = _read_arrow(path)
    return None if table is None else table.to_pandas()


def _joined(tables: Iterable[pa.Table]) -> pa.Table:
    """Rows of other scenarios, and those that failed, have other columns."""
    empty = pa.schema(dict.fromkeys((*KEY, "status", "series", "checksum"), pa.large_string())).empty_table()
    return pa.concat_tables([empty, *tables], promote_options="permissive")


def writing(folder: Path) -> AbstractContextManager[None]:
    repair = "The sites that were saved are kept: free space or mend the permissions, and run the same command again"
    return refusing(OSError, lambda why: f"{folder} cannot be written ({why.strerror or why}). {repair} to go on.")


class Parts:
    def __init__(self, folder: Path) -> None:
        self._folder = folder / "parts"
        self._fresh: list[Path] = []
        self._number = max((int(path.stem[5:]) for path in self.paths()), default=0)

    def paths(self) -> list[Path]:
        return sorted(path for path in self._folder.glob("part-*") if _PART.fullmatch(path.name))

    def read(self) -> tuple[pd.DataFrame, list[Path]]:
        """The last row of each run in the sound parts, and the parts that are damaged."""
        tables = {path: _read_arrow(path) for path in self.paths()}
        sound = {path: each for path, each in tables.items() if each is not None and "checksum" in each.column_names}
        rows = _joined(sound.values()).to_pandas().drop_duplicates(KEY, keep="last")
        return rows, [path for path in tables if path not in sound]

    def _write(self, table: pd.DataFrame | pa.Table) -> Path:
        self._number += 1
        path = self._folder / f"part-{self._number:08}.parquet"
        with writing(self._folder):
            replace_files({path: parquet_bytes(table)})
        return path

    def add(self, table: pd.DataFrame | pa.Table) -> None:
        self._fresh.append(self._write(table))
        if len(self._fresh) >= _MERGE_AT:
            self._write(_joined(table for table in map(_read_arrow, self._fresh) if table is not None))
            while self._fresh:
                self._fresh.pop().unlink(missing_ok=True)

    def clear(self) -> None:
        staged = [path for path in self._folder.glob(".*") if _STAGED.fullmatch(path.name)]
        with writing(self._folder):
            for path in (*self.paths(), *staged):
                path.unlink()
        with suppress(OSError):  # it holds something else
            self._folder.rmdir()
