"""The files of a sweep's folder: its record, its table or the parts of it, its kept results, and their lock."""

import io
import re
import shutil
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from h2opt.core.errors import InputError, refusing
from h2opt.results.folders.folder import MANIFEST, add_folder, replace_files
from h2opt.results.folders.journal import changing, json_checksum
from h2opt.results.folders.locking import take_alone
from h2opt.results.folders.tables import read_record

FORMAT_VERSION = 1
RECORD, TABLE = "sweep.json", "results.parquet"
SWEEP_FILES = ("study.yaml", TABLE, RECORD)
BOOKKEEPING = ("study", "inputs", "site_inputs", "settings")
KEY = ["scenario", "site"]
_PART = re.compile(r"part-(\d{8})\.parquet")
_STAGED = re.compile(r"\.[0-9a-f]{12}\.tmp")
_READERS = 4
_MERGE_AT = 200  # parts; a sweep of days would otherwise leave a file for every second


def sweep_record(folder: Path) -> dict[str, Any]:
    """What a sweep's folder was made from, and whether it is finished."""
    return read_record(folder / RECORD, FORMAT_VERSION, ("status", *BOOKKEEPING), "sweep into another folder")


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold a folder for one sweep."""
    with ExitStack() as stack:
        with writing(folder):
            folder.mkdir(parents=True, exist_ok=True)
            busy = f"Another sweep is running in {folder}. Wait for it, or choose another folder."
            take_alone(folder / ".h2opt.lock", stack, busy)
        yield


def folder_names(names: Iterable[str], among: Collection[str]) -> dict[str, str]:
    """A name that any file system would refuse, or take for another, gets a checksum."""
    alike, safe = Counter(name.casefold() for name in among), {}
    for name in names:
        plain = re.sub(r"[^A-Za-z0-9_-]", "_", name)[:60]
        is_device = re.fullmatch(r"(?i)con|prn|aux|nul|(com|lpt)\d", name)
        is_fit = plain == name and alike[name.casefold()] == 1 and not is_device
        safe[name] = name if is_fit else f"{plain}+{json_checksum(name)[:8]}"
    return safe


def kept_folder(folder: Path, name: str) -> Path:
    if not (folder / name).resolve().is_relative_to((folder / "series").resolve()):
        raise InputError(f'{folder / TABLE}: "{name}" lies outside the folder series. Restore the file.')
    return folder / name


def replace_sweep(
    folder: Path,
    files: Mapping[str, bytes],
    stale: Iterable[str],
    kept: Iterable[tuple[str, Mapping[str, bytes]]] = (),
) -> None:
    """Write a sweep's files and kept results as one. `stale` results, which would pass for the new sweep's, go."""
    old = [path for name in stale if (path := kept_folder(folder, name)).is_dir()]
    with changing(folder) as changes:
        for name, own in kept:
            add_folder(changes, kept_folder(folder, name), own, "result")
        for path in old:
            add_folder(changes, path, {}, "result")
        add_folder(changes, folder, files, "sweep")
    for path in old:
        if path.is_dir() and [each.name for each in path.iterdir()] == [MANIFEST]:
            shutil.rmtree(path)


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
    """The rows of a running sweep on disk: small Parquet files, each written whole or not at all.

    They stay Arrow tables until all are joined, as pandas is slow on wide tables and would take time from the workers.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder / "parts"
        self._fresh: list[Path] = []
        self._number = max((int(path.stem[5:]) for path in self.paths()), default=0)

    def paths(self) -> list[Path]:
        return sorted(path for path in self._folder.glob("part-*") if _PART.fullmatch(path.name))

    def read(self) -> tuple[pd.DataFrame, list[Path]]:
        """The last row of each run in the sound parts, and the parts that are damaged."""
        with ThreadPoolExecutor(_READERS) as pool:
            tables = dict(zip(paths := self.paths(), pool.map(_read_arrow, paths), strict=True))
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
