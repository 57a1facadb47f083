"""Checksums of a sweep's inputs. They go by content, so a folder may be moved or copied between two runs."""

import hashlib
import os
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from h2opt.results.folders.journal import json_checksum
from h2opt.runs.sweep.marks import names_a_file, replaced, texts_in

_Stamp = list[tuple[str, int, int, int]]
_PIECE_BYTES = 2**26  # stored checksums depend on it
_READ_BYTES, _READERS = 2**18, 4


def checksum(value: Any) -> str:
    return json_checksum(value)[:16]


def _stamp(name: str) -> _Stamp:
    """It is taken all through a sweep, and a Zarr folder has thousands of files, for which pathlib is too slow."""
    if not Path(name).is_dir():
        found = [(name, Path(name).stat())] if Path(name).is_file() else []
    else:
        found, folders = [], [name]
        while folders:
            with os.scandir(folders.pop()) as entries:
                for entry in entries:
                    if entry.is_dir(follow_symlinks=False):
                        folders.append(entry.path)
                    # Hidden files other than Zarr's are a file manager's.
                    elif entry.is_file() and (not entry.name.startswith(".") or entry.name.startswith(".z")):
                        found.append((entry.path, entry.stat()))
    return sorted((file, status.st_size, status.st_mtime_ns, status.st_ctime_ns) for file, status in found)


def _digest(piece: tuple[Path, int]) -> str:
    digest = hashlib.sha256()
    with piece[0].open("rb") as stream:
        stream.seek(piece[1])
        for _ in range(_PIECE_BYTES // _READ_BYTES):
            if not (block := stream.read(_READ_BYTES)):
                break
            digest.update(block)
    return digest.hexdigest()


def _digests(path: Path, stamp: _Stamp) -> list[tuple[str, str]]:
    """The pieces of a store are read side by side, as no worker can start before this is done."""
    pieces = [(Path(file), start) for file, size, *_ in stamp for start in range(0, size or 1, _PIECE_BYTES)]
    with ThreadPoolExecutor(_READERS) as pool:
        digests = list((pool.map if len(pieces) > 1 else map)(_digest, pieces))
    return [(file.relative_to(path).as_posix(), digest) for (file, _), digest in zip(pieces, digests, strict=True)]


class FileChecksums:
    """Reads each file, or Zarr folder, once for as long as it is not touched."""

    def __init__(self) -> None:
        self._known: dict[str, tuple[_Stamp, str]] = {}

    def of(self, name: str) -> str:
        path = Path(name)
        try:
            stamp = _stamp(name)
            if name not in self._known or self._known[name][0] != stamp:
                self._known[name] = stamp, checksum(_digests(path, stamp))
        except (OSError, ValueError):
            return "unreadable"  # whatever reads it says why
        return self._known[name][1]

    def count(self, names: Iterable[str]) -> int:
        """How many files stand behind these names."""
        return sum(len(self._known[name][0]) for name in names if name in self._known)


def without_folders(part: BaseModel) -> Any:
    """The keys of a study, or of a part of one, as JSON values with each file's name alone."""
    for route, text in list(texts_in(part)):
        if names_a_file(route, text):
            part = replaced(part, route, Path(text).name)
    return part.model_dump(mode="json", exclude_defaults=True, exclude={"name", "catalog", "sensitivity"})
