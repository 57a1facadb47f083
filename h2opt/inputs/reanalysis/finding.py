"""Finds the netCDF files behind names, folders, patterns and zips."""

import glob
import os
import shutil
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path

from h2opt.core.errors import InputError

_SUFFIXES = (".nc", ".nc4", ".netcdf", ".zip")
_MAX_MEMBERS = 5000


class SpareFileError(InputError):
    """A sound file that holds no weather that h2opt uses."""


def find_files(names: Iterable[str | os.PathLike[str]]) -> list[Path]:
    """The files that names, folders and patterns stand for: each once, in the order of their names."""
    found: set[Path] = set()
    for name in names:
        path = Path(name).expanduser()
        # A pattern may start anywhere, which Path.glob cannot.
        matches = [path] if path.exists() else [Path(each) for each in glob.glob(str(path), recursive=True)]  # noqa: PTH207
        if not matches:
            raise InputError(f"--weather {name}: there is no such file. Check the name, or the pattern.")
        for match in matches:
            inside = [each for each in match.rglob("*") if _is_weather(each, match)] if match.is_dir() else [match]
            if not inside and len(matches) == 1:
                raise InputError(f"--weather {name}: this folder has no file that ends in {', '.join(_SUFFIXES)}.")
            if odd := [each for each in inside if not each.is_file()]:
                raise InputError(f"{odd[0]} is not an ordinary file. Name netCDF files.")
            found |= {each.resolve() for each in inside}
    if not found:
        raise InputError("No weather is named. Add --weather with files, a folder or a pattern.")
    return sorted(found, key=lambda path: (path.name, path))


def _is_weather(path: Path, folder: Path) -> bool:
    hidden = any(part.startswith(".") or part.endswith(".partial") for part in path.relative_to(folder).parts)
    return path.suffix.lower() in _SUFFIXES and path.is_file() and not hidden


def unpack(path: Path, folder: Path) -> Iterator[tuple[Path, str]]:
    """Each netCDF file of a zip, as it now lies in a folder, and its name in the zip."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = [
                member
                for member in sorted(archive.infolist(), key=lambda member: member.filename)
                if member.filename.lower().endswith(_SUFFIXES[:-1]) and "__MACOSX" not in member.filename
            ]
            if not 0 < len(members) <= _MAX_MEMBERS:
                kind = InputError if members else SpareFileError
                raise kind(f"{path.name} is a zip of {len(members):,} netCDF files. Unpack it, and name those.")
            folder.mkdir(parents=True, exist_ok=True)
            size = sum(member.file_size for member in members)
            if size > shutil.disk_usage(folder).free + sum(each.stat().st_size for each in folder.iterdir()):
                raise InputError(f"{path.name} unpacks to {size / 1e9:,.1f} GB, more than is free beside the store.")
            for number, member in enumerate(members):
                target, draft = folder / f"{number}.nc", folder / "draft"
                if not target.exists():
                    with archive.open(member) as packed, draft.open("wb") as file:
                        shutil.copyfileobj(packed, file, 2**20)
                        file.flush()
                        os.fsync(file.fileno())
                    draft.replace(target)
                yield target, member.filename
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"{path.name} is a zip that cannot be unpacked ({error}). Download it again.") from error
