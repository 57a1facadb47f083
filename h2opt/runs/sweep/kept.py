"""The folders of a sweep's kept results."""

import re
import shutil
from collections import Counter
from collections.abc import Collection, Iterable
from pathlib import Path

from h2opt.core.errors import InputError
from h2opt.results.folders.folder import MANIFEST, add_folder
from h2opt.results.folders.journal import Changes
from h2opt.runs.sweep.checksums import checksum
from h2opt.runs.sweep.record import TABLE


class SeriesFolders:
    """Where kept results go. A name that any file system would refuse, or take for another, gets a checksum."""

    def __init__(self, scenarios: Collection[str], sites: Collection[str], kept: frozenset[str]) -> None:
        self._scenarios, self._sites = self._safe(scenarios, scenarios), self._safe(kept.intersection(sites), sites)

    @staticmethod
    def _safe(names: Iterable[str], among: Iterable[str]) -> dict[str, str]:
        alike, safe = Counter(name.casefold() for name in among), {}
        for name in names:
            plain = re.sub(r"[^A-Za-z0-9_-]", "_", name)[:60]
            is_device = re.fullmatch(r"(?i)con|prn|aux|nul|(com|lpt)\d", name)
            is_fit = plain == name and alike[name.casefold()] == 1 and not is_device
            safe[name] = name if is_fit else f"{plain}+{checksum(name)[:8]}"
        return safe

    def __call__(self, scenario: str, site: str) -> str:
        return f"series/{self._scenarios[scenario]}/{self._sites[site]}"


def kept_folder(folder: Path, name: str) -> Path:
    if not (folder / name).resolve().is_relative_to((folder / "series").resolve()):
        raise InputError(f'{folder / TABLE}: "{name}" lies outside the folder series. Restore the file.')
    return folder / name


def discard_series(changes: Changes, names: Iterable[str]) -> None:
    """Remove what h2opt wrote of an earlier sweep's kept results, which would pass for the new one's."""
    for name in names:
        if (kept := kept_folder(changes.root, name)).is_dir():
            add_folder(changes, kept, {}, "result")


def remove_emptied(folder: Path, names: Iterable[str]) -> None:
    for kept in (kept_folder(folder, name) for name in names):
        if kept.is_dir() and [path.name for path in kept.iterdir()] == [MANIFEST]:
            shutil.rmtree(kept)
