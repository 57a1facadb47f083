"""Changes many files as one.

Each new file is first written beside its place. Then a journal lists the changes, and from that moment they count as
made: if they are cut short, whoever next opens the folder makes the rest.
"""

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

from h2opt.core.errors import InputError, refusing
from h2opt.results.folders.locking import holds, turn_at

JOURNAL = ".h2opt-saving.json"
_DEEPEST = 3  # a sweep keeps results in series/<scenario>/<site>


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def json_checksum(value: Any) -> str:
    return checksum(json.dumps(value, sort_keys=True).encode())


def checksum_on_disk(path: Path) -> str | None:
    return checksum(path.read_bytes()) if path.is_file() else None


def lies_in(folder: Path, path: Path) -> bool:
    return path.resolve().is_relative_to(folder.resolve()) and not path.is_symlink()


def write_new(path: Path, content: bytes) -> None:
    """Write a file that does not exist yet, through to the disk."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def reporting(folder: Path) -> AbstractContextManager[None]:
    repair = "Free space, close any program that holds the file, or choose another folder."
    return refusing(
        OSError, lambda why: f"{why.filename2 or why.filename or folder}: cannot be written ({why.strerror}). {repair}"
    )


def _staged(path: Path) -> Path:
    return path.with_name(f".{path.name}.h2opt-new")


class Changes:
    """The files to write and to remove under a folder, each with the checksum of what it replaces."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self.written: dict[str, str | None] = {}
        self.removed: dict[str, str | None] = {}

    def write(self, path: Path, content: bytes) -> None:
        self.written[path.relative_to(self.root).as_posix()] = checksum_on_disk(path)
        _stage(path, content)

    def remove(self, path: Path) -> None:
        self.removed[path.relative_to(self.root).as_posix()] = checksum_on_disk(path)


def _stage(path: Path, content: bytes) -> None:
    _staged(path).unlink(missing_ok=True)  # left by a save that was killed before its journal
    write_new(_staged(path), content)


def _apply(changes: Changes) -> None:
    """It may be repeated from any point."""
    root = changes.root
    for name, before in changes.written.items():
        if _staged(path := root / name).exists():
            if checksum_on_disk(path) not in (None, before):
                raise InputError(
                    f"{path} was edited during a save, which cannot end without losing that. Move it away."
                )
            _staged(path).replace(path)
    for name, before in changes.removed.items():
        if lies_in(root, path := root / name) and checksum_on_disk(path) == before:
            path.unlink(missing_ok=True)
    (root / JOURNAL).unlink(missing_ok=True)


def _finish(root: Path) -> None:
    """Make the rest of the changes of a save that was cut short, if there is one."""
    if not os.path.isfile(path := root / JOURNAL):  # noqa: PTH113, as Path's raises where it may not look
        return
    changes = Changes(root)
    with reporting(root):
        try:
            changes.written, changes.removed = map(dict, json.loads(path.read_bytes()))
            if any(Path(name).anchor or ".." in Path(name).parts or not Path(name).name for name in changes.written):
                raise ValueError("it names a file outside the folder")
        except (ValueError, TypeError) as error:
            raise InputError(f"{path}: damaged ({error}). Delete it, and run the study again.") from error
        _apply(changes)


@contextmanager
def settled(folder: Path) -> Iterator[None]:
    """Hold a folder in which no save is half done, to read it or to write it."""
    # To wait for an outer folder while holding an inner one could leave two processes waiting for each other.
    for outer in () if holds(folder) else Path(os.path.realpath(folder)).parents[:_DEEPEST]:
        if os.path.lexists(outer / JOURNAL):
            with turn_at(outer):
                _finish(outer)
    with turn_at(folder):
        _finish(folder)
        yield


@contextmanager
def changing(root: Path) -> Iterator[Changes]:
    """All the changes asked for within this are made, or none. A full disk changes nothing."""
    changes, journal = Changes(root), root / JOURNAL
    with reporting(root):
        root.mkdir(parents=True, exist_ok=True)
        with settled(root):
            is_decided = False
            try:
                yield changes
                _stage(journal, json.dumps([changes.written, changes.removed]).encode())
                _staged(journal).replace(journal)
                is_decided = True
                _apply(changes)
            finally:
                if journal.exists():
                    _apply(changes)  # Ctrl+C waits, so that other programs find the files whole too
                elif not is_decided:
                    for name in (*changes.written, JOURNAL):
                        _staged(root / name).unlink(missing_ok=True)
