"""Writes into a folder atomically, and never over a file that h2opt did not write.

A hidden manifest lists the checksum of each file that h2opt wrote, so a file that the user has since edited is
the user's too.
"""

import json
import os
import secrets
from collections.abc import Container, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from h2opt.core.errors import InputError
from h2opt.results.folders.journal import (
    Changes,
    changing,
    checksum,
    checksum_on_disk,
    lies_in,
    reporting,
    settled,
    write_new,
)

MANIFEST = ".h2opt.json"


def _read_manifest(folder: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError):
        manifest = json.loads((folder / MANIFEST).read_bytes())
        if isinstance(manifest, dict) and isinstance(manifest.get("files"), dict):
            return manifest
    return {"format_version": 1, "kind": None, "files": {}}


def _is_ours(folder: Path, name: str, manifest: Mapping[str, Any]) -> bool:
    path = folder / name
    return lies_in(folder, path) and checksum_on_disk(path) in manifest["files"].get(name, ())


def replace_files(contents: Mapping[Path, bytes]) -> None:
    """Write every file beside its place, then move them in, in order. A full disk changes none of them."""
    staged: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            staged[path] = path.with_name(f".{secrets.token_hex(6)}.tmp")
            write_new(staged[path], content)
        for path, temporary in staged.items():
            temporary.replace(path)
    finally:
        for temporary in staged.values():
            temporary.unlink(missing_ok=True)


def check_folder(folder: Path, names: Iterable[str], kind: str | None = None) -> None:
    """Refuse a folder in which these files cannot be written without loss. Call it before long work, too."""
    with reporting(folder), settled(folder):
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
    """Write files, whose names may hold subfolders: all of them or, whatever happens, none.

    With a `kind` they are a new run of that kind, and what h2opt wrote for the run before it, such as a report, goes.
    Without one they are added to what is there.
    """
    check_folder(folder, (), kind)  # before it is made
    with changing(folder) as changes:
        add_folder(changes, folder, files, kind)


def add_folder(changes: Changes, folder: Path, files: Mapping[str, bytes], kind: str | None = None) -> None:
    """Like `write_folder`, as one part of a larger save."""
    check_folder(folder, files, kind)
    manifest = _read_manifest(folder)
    known = manifest["files"] | {name: [checksum(content)] for name, content in files.items()}
    listing = json.dumps(manifest | {"kind": kind or manifest.get("kind"), "files": known}, indent=1).encode()
    for name, content in {MANIFEST: listing, **files}.items():
        changes.write(folder / name, content)
    if kind:
        _remove_own(changes, folder, manifest, but=files)
        # What was added to a run within the folder, such as the report of a comparison's optimum, goes too.
        for inner in {(folder / name).parent for name in files} - {folder}:
            if (added := _read_manifest(inner)).get("kind") is None:
                _remove_own(changes, inner, added)


def _remove_own(changes: Changes, folder: Path, manifest: Mapping[str, Any], but: Container[str] = ()) -> None:
    for name in manifest["files"]:
        if name not in but and _is_ours(folder, name, manifest):
            changes.remove(folder / name)
