"""What the library makes of a draft at once: its faults, its system and, for a hydrogen plant, its optimum."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from h2opt.app.draft import Draft
from h2opt.app.scratch import Scratch
from h2opt.core.errors import Faults, InputError, SolveError
from h2opt.core.section import Files
from h2opt.core.system import System
from h2opt.inputs.keys.site import PROVIDER_NAMES, WeatherProvider
from h2opt.results.result import Result
from h2opt.runs.sizing import size_as_asked
from h2opt.solvers.attempt import Deadline, Declined
from h2opt.solvers.cuts.solve import solve_by_cuts
from h2opt.solvers.layout import Layout
from h2opt.study.build import build_system, load_study
from h2opt.study.defaults import find_catalog, merge_catalogs
from h2opt.study.study import Study, Tree

Download = tuple[Any, ...]
"""A request for weather: the latitude, the longitude, then each provider with its years."""


@dataclass(frozen=True, eq=False)
class Reading:
    draft: Draft
    merged: Tree
    """The draft laid over its catalogs."""
    entries: tuple[str, ...]
    """The components that its catalogs hold."""
    faults: tuple[str, ...] = ()
    system: System | None = None
    download: Download | None = None
    """Weather that is needed, and that the user has not yet asked for."""


def _download(study: Study) -> Download | None:
    if (site := study.site) is None:
        return None
    providers = [each for each in site.sources if isinstance(each, WeatherProvider) or each in PROVIDER_NAMES]
    has_place = site.latitude is not None or len(providers) < len(site.sources)  # a file may give it
    return (site.latitude, site.longitude, *providers) if providers and has_place else None


def _entries(catalogs: str | list[str], files: Files) -> list[str]:
    """Of catalogs that were found sound: each a name, or a path in the study's folder."""
    names = [catalogs] if isinstance(catalogs, str) else catalogs
    return [entry for name in names for entry in find_catalog(name, files).components]


def read_draft(draft: Draft, scratch: Scratch, allowed: set[Download]) -> Reading:
    scratch.hold(draft)
    merged, entries, files = draft.tree, list[str](), Files(scratch.study_path.parent, confined=True)
    with suppress(InputError):  # loading reports the same faults
        merged, _ = merge_catalogs(draft.tree, files, "", Faults())
        entries = _entries(merged.get("catalog") or [], files)
    reading = Reading(draft, merged, tuple(entries))
    try:
        study = load_study(scratch.study_path, confined=True)
        if (download := _download(study)) and download not in allowed:
            return replace(reading, download=download)
        return replace(reading, system=build_system(study))
    except InputError as error:
        return replace(reading, faults=tuple(map(scratch.without_paths, error.faults)))


def size_at_once(system: System) -> Result | None:
    """The optimum, if `cuts` proves it."""
    try:
        # Tried alone first: where it fails, a sizing would go on to look for the reason, which takes seconds.
        solve_by_cuts(Layout(system), Deadline())
        return size_as_asked(system, "cuts", None)
    except (Declined, SolveError, InputError):
        return None
