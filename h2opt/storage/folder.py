"""Writes into a folder atomically, and never over a file that h2opt did not write.

A hidden manifest lists the checksum of each file that h2opt wrote, so a file that the user has since edited is
the user's too.
"""

import hashlib
import json
import os
import secrets
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from h2opt.errors import InputError

MANIFEST = ".h2opt.json"


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _read_manifest(folder: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError):
        manifest = json.loads((folder / MANIFEST).read_bytes())
        if isinstance(manifest, dict) and isinstance(manifest.get("files"), dict):
            return manifest
    return {"format_version": 1, "kind": None, "files": {}}


def _is_ours(folder: Path, name: str, manifest: Mapping[str, Any]) -> bool:
    path = folder / name
    inside = path.resolve().is_relative_to(folder.resolve()) and not path.is_symlink()
    return inside and path.is_file() and _checksum(path.read_bytes()) in manifest["files"].get(name, ())


@contextmanager
def _reporting(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{error.filename or folder}: cannot be written ({error.strerror}). Free space, close any program that "
            "holds the file, or choose another folder."
        ) from error


def _stage(path: Path, content: bytes, staged: dict[Path, Path]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = staged[path] = path.with_name(f".{secrets.token_hex(6)}.tmp")
    with temporary.open("xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def replace_files(contents: Mapping[Path, bytes]) -> None:
    """Write every file beside its place, then move them in, in order. A full disk changes none of them."""
    staged: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            _stage(path, content, staged)
        for path, temporary in staged.items():
            temporary.replace(path)
    finally:
        for temporary in staged.values():
            temporary.unlink(missing_ok=True)


def folder_kind(folder: Path) -> str | None:
    """What h2opt has saved in a folder, such as "result" or "sweep"."""
    kind = _read_manifest(folder).get("kind")
    return kind if isinstance(kind, str) else None


def check_folder(folder: Path, names: Iterable[str], kind: str | None = None) -> None:
    """Refuse a folder in which these files cannot be written without loss. Call it before long work, too."""
    with _reporting(folder):
        nearest = next(path for path in (folder.absolute(), *folder.absolute().parents) if path.exists())
        if not nearest.is_dir():
            raise InputError(f"{nearest} is a file, not a folder. Choose another folder.")
        if not os.access(nearest, os.W_OK):
            raise InputError(f"{nearest}: this folder cannot be written. Choose another.")
        manifest = _read_manifest(folder)
        if (
            kind
            and manifest.get("kind") not in (None, kind)
            and any((folder / name).exists() for name in manifest["files"])
        ):
            held = "weather years" if manifest["kind"] == "years" else f"a {manifest['kind']}"
            raise InputError(f"{folder} holds {held}, which this other kind of run would spoil. Choose another folder.")
        foreign = [name for name in names if os.path.lexists(folder / name) and not _is_ours(folder, name, manifest)]
    if foreign:
        raise InputError(
            f"{folder}: h2opt did not write {', '.join(foreign)}, or it has been edited since, so it is not "
            "overwritten. Move it away, or choose another folder."
        )


def write_folder(folder: Path, files: Mapping[str, bytes], kind: str | None = None) -> None:
    """Write files, whose names may hold subfolders, in their order.

    With a `kind` they are a new run of that kind, and what h2opt wrote for the run before it, such as a report, goes.
    Without one they are added to what is there.
    """
    check_folder(folder, files, kind)
    manifest = _read_manifest(folder)
    known = dict(manifest["files"])
    with _reporting(folder):
        stale = [name for name in known if kind and name not in files and _is_ours(folder, name, manifest)]
        for name, content in files.items():
            # The file on disk stays ours too, should this stop between two moves.
            on_disk = [_checksum((folder / name).read_bytes())] if (folder / name).exists() else []
            known[name] = [_checksum(content), *on_disk]
        listing = json.dumps(manifest | {"kind": kind or manifest.get("kind"), "files": known}, indent=1).encode()
        replace_files({folder / MANIFEST: listing, **{folder / name: content for name, content in files.items()}})
        for name in stale:
            (folder / name).unlink(missing_ok=True)
        for inner in {(folder / name).parent for name in files if kind} - {folder}:
            _remove_added(inner)


def _remove_added(folder: Path) -> None:
    """Remove what was added to a run within a folder, such as the report of a comparison's optimum."""
    manifest = _read_manifest(folder)
    for name in manifest["files"] if manifest.get("kind") is None else ():
        if _is_ours(folder, name, manifest):
            (folder / name).unlink()
