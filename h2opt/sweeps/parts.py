"""The rows of a running sweep on disk: small Parquet files, each written whole or not at all."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import locket
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from h2opt.errors import InputError
from h2opt.storage.folder import replace_files

KEY = ["scenario", "site"]
_PART = re.compile(r"part-(\d{8})\.parquet")
_STAGED = re.compile(r"\.[0-9a-f]{12}\.tmp")
_MERGE_AT = 200  # parts; a sweep of days would otherwise leave a file for every second


def parquet_bytes(table: pd.DataFrame) -> bytes:
    file = io.BytesIO()
    pq.write_table(
        pa.Table.from_pandas(table, preserve_index=False), file, compression="zstd", write_page_checksum=True
    )
    return file.getvalue()


def read_parquet(path: Path) -> pd.DataFrame | None:
    """None for a file that is missing, cut short or damaged."""
    try:
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            return file.read(use_threads=False).to_pandas()
    except (OSError, ValueError, KeyError, pa.ArrowException):
        return None


def latest(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """The last row of each run."""
    empty = pd.DataFrame(columns=[*KEY, "status", "series", "checksum"], dtype="str")
    # The copy joins the columns' memory: pandas warns of a wide table that is in pieces.
    return pd.concat([empty, *tables], ignore_index=True).drop_duplicates(KEY, keep="last").copy()


@contextmanager
def writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{folder} cannot be written ({error.strerror or error}). The sites that were saved are kept: free space "
            "or mend the permissions, and run the same command again to go on."
        ) from error


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold a folder for one sweep. The system frees the lock when the process ends, however it ends."""
    lock = locket.lock_file(str(folder.resolve() / ".h2opt.lock"), timeout=0)
    try:
        with writing(folder):
            folder.mkdir(parents=True, exist_ok=True)
            lock.acquire()
    except locket.LockError:
        raise InputError(f"Another sweep is running in {folder}. Wait for it, or choose another folder.") from None
    try:
        yield
    finally:
        lock.release()


class Parts:
    def __init__(self, folder: Path) -> None:
        self._folder = folder / "parts"
        self._fresh: list[Path] = []
        self._number = max((int(path.stem[5:]) for path in self.paths()), default=0)

    def paths(self) -> list[Path]:
        return sorted(path for path in self._folder.glob("part-*") if _PART.fullmatch(path.name))

    def read(self) -> tuple[list[pd.DataFrame], list[Path]]:
        """The tables of the sound parts, oldest first, and the parts that are damaged."""
        tables = {path: read_parquet(path) for path in self.paths()}
        sound = {path: table for path, table in tables.items() if table is not None and "checksum" in table}
        return list(sound.values()), [path for path in tables if path not in sound]

    def _write(self, table: pd.DataFrame) -> Path:
        self._number += 1
        path = self._folder / f"part-{self._number:08}.parquet"
        with writing(self._folder):
            replace_files({path: parquet_bytes(table)})
        return path

    def add(self, table: pd.DataFrame) -> None:
        self._fresh.append(self._write(table))
        if len(self._fresh) >= _MERGE_AT:
            self._write(pd.concat([table for table in map(read_parquet, self._fresh) if table is not None]))
            while self._fresh:
                self._fresh.pop().unlink(missing_ok=True)

    def clear(self) -> None:
        staged = [path for path in self._folder.glob(".*") if _STAGED.fullmatch(path.name)]
        with writing(self._folder):
            for path in (*self.paths(), *staged):
                path.unlink()
        with suppress(OSError):  # it holds something else
            self._folder.rmdir()
