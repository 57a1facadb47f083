"""What the library makes of a draft at once: its faults, its system and, if that is quick, its optimum."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from h2opt.app import loops
from h2opt.app.draft import Draft
from h2opt.app.place import Homes, Source, locate
from h2opt.app.scratch import Scratch
from h2opt.core.errors import Faults, Infeasible, InputError, SolveError
from h2opt.core.section import Files
from h2opt.core.system import System
from h2opt.inputs.keys.site import PROVIDER_NAMES, WeatherProvider
from h2opt.inputs.places.locate import Point
from h2opt.results.result import Result
from h2opt.runs.sizing import size_as_asked
from h2opt.solvers.attempt import Deadline, Declined
from h2opt.solvers.cuts.solve import solve_by_cuts
from h2opt.solvers.layout import Layout
from h2opt.solvers.whole.spans import whole_spans
from h2opt.study.build import build_system, load_study
from h2opt.study.defaults import find_catalog, merge_catalogs
from h2opt.study.study import Study, Tree

Download = tuple[Any, ...]
"""A request for weather: the latitude, the longitude, then each provider with its years."""
AT_ONCE_S = 2.5  # about what a worker takes to answer, and the longest that a page may wait
_AT_ONCE_STEPS = 8784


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
    site: Point | None = None
    sources: list[Source] = field(default_factory=list)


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


def read_draft(draft: Draft, scratch: Scratch, allowed: set[Download], homes: Homes | None = None) -> Reading:
    scratch.hold(draft)
    merged, entries, files = draft.tree, list[str](), Files(scratch.study_path.parent, confined=True)
    with suppress(InputError):  # loading reports the same faults
        merged, _ = merge_catalogs(draft.tree, files, "", Faults())
        entries = _entries(merged.get("catalog") or [], files)
    site, sources = locate(draft, files.folder, {} if homes is None else homes)
    reading = Reading(draft, merged, tuple(entries), site=site, sources=sources)
    try:
        study = load_study(scratch.study_path, confined=True)
        if (download := _download(study)) and download not in allowed:
            return replace(reading, download=download)
        return replace(reading, system=build_system(study))
    except InputError as error:
        return replace(reading, faults=tuple(map(scratch.without_paths, error.faults)))


def _is_one_programme(system: System) -> bool:
    """Whole units, outages and other aims than least cost take many solves."""
    has_aim = system.chosen_output or system.is_sized_for_break_even
    return not (has_aim or system.limits.outage_hours or whole_spans(system))


def size_at_once(system: System, *, by_barrier: bool = True) -> Result | None:
    """The optimum, if a fast method proves it while the page waits. Raises `Infeasible` if it is proven to lack one."""
    with suppress(Declined, SolveError, InputError):
        # Tried alone first: where it fails, a sizing would go on to look for the reason, which takes seconds.
        solve_by_cuts(Layout(system), Deadline())
        return size_as_asked(system, "cuts", None)
    if not by_barrier or loops.compiling.is_set() or len(system.axis.starts) > _AT_ONCE_STEPS:
        return None
    try:
        return size_as_asked(system, "auto", AT_ONCE_S) if _is_one_programme(system) else None
    except Infeasible:
        raise
    except (SolveError, InputError):
        return None
