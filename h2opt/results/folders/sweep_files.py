"""The files of a sweep's folder: its record, its table and its kept results, and the lock on them."""

import re
import shutil
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import locket

from h2opt.core.errors import InputError
from h2opt.results.folders.folder import MANIFEST, add_folder
from h2opt.results.folders.journal import changing, json_checksum
from h2opt.results.folders.parts import writing
from h2opt.results.folders.tables import read_record

FORMAT_VERSION = 1
RECORD, TABLE = "sweep.json", "results.parquet"
SWEEP_FILES = ("study.yaml", TABLE, RECORD)
BOOKKEEPING = ("study", "inputs", "site_inputs", "settings")


def sweep_record(folder: Path) -> dict[str, Any]:
    """What a sweep's folder was made from, and whether it is finished."""
    return read_record(folder / RECORD, FORMAT_VERSION, ("status", *BOOKKEEPING), "sweep into another folder")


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
