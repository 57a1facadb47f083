"""One run of given sizes under the dispatch rules."""

import math
import os
from dataclasses import replace
from typing import Any

from h2opt.accounts.verdicts import verdicts
from h2opt.control.controller import Sizes
from h2opt.control.dispatch import dispatch
from h2opt.core.carriers import ELECTRICITY, HYDROGEN
from h2opt.core.kinds import Store
from h2opt.core.notes import Note
from h2opt.core.operation import Operation
from h2opt.core.standing import add_remarks
from h2opt.core.system import SETTINGS, System
from h2opt.results.plots.controllers import settings_text
from h2opt.results.result import Result, parts_of
from h2opt.runs.aims.baseline import add_baseline
from h2opt.runs.aims.output import check_fixed_demand
from h2opt.runs.given_sizes import given_sizes, result_in
from h2opt.study.build import build_system
from h2opt.study.load import StudySource, read_study


def _pinned(system: System, operation: Operation) -> System:
    """The system, and its study, with the sizes and settings that were run, so that the saved study repeats the run."""
    overrides: dict[str, Any] = {"rules.cyclic_start": True} if system.rules.cyclic_start else {}
    overrides |= {
        f"rules.{key}": value
        for key in SETTINGS
        if (value := getattr(system.rules, key)) != getattr(system.study.rules, key)
    }
    components = []
    for part in system.components:
        sizes = operation.sizes[part.name]
        overrides |= {f"components.{part.name}.{part.size_key(key)}": size for key, size in sizes.items()}
        changes: dict[str, Any] = {
            "sizes": {key: replace(part.sizes[key], low=size, high=size) for key, size in sizes.items()}
        }
        if (
            isinstance(part, Store)
            and part.CARRIER == ELECTRICITY
            and not math.isclose(sizes["size_kwh"], sizes["size_kw"] * (part.duration_h or 0), rel_tol=1e-6)
        ):
            changes["duration_h"] = overrides[f"components.{part.name}.duration_h"] = None
        components.append(replace(part, **changes))
    return replace(system, components=tuple(components), study=read_study(system.study, overrides))


def run_rules(system: System, sizes: Sizes, notes: tuple[str, ...] = (), *, pin: bool = True) -> Result:
    """The result of these sizes under the rules. With `pin`, its study states them."""
    system = system.with_cooking()
    if system.cooking and system.cooking.from_surplus:
        # An optimum for electricity alone gives a tank's flows no size, as it has no use for them.
        tanks = {tank.name: sizes[tank.name] for tank in system.stores(HYDROGEN)}
        sizes = {**sizes, **{n: {k: v for k, v in own.items() if v or k == "size_kwh"} for n, own in tanks.items()}}
    operation = dispatch(system, sizes)
    result = Result(_pinned(system, operation) if pin else system, operation)
    add_remarks(result.summary, [*notes, *verdicts(system, result.summary)])
    return result


def _with_its_settings(system: System, source: Result, notes: list[str]) -> System:
    """Sizes that were found for a controller need that controller, unless the study chooses its own."""
    theirs, operation = parts_of(source)
    settings: dict[str, Any] = theirs.rules.settings
    if system.rules.settings or not settings or operation.lower_bound is not None:
        return system
    words = settings_text(settings, "rules.")
    notes.append(
        Note(f"The result's controller is used with its sizes: {words}. Any such key in the study replaces it.")
    )
    return replace(system, rules=replace(system.rules, **settings))


def simulate(study: System | StudySource, *, sizes: Result | str | os.PathLike[str] | None = None) -> Result:
    """Run fixed sizes under the dispatch rules, which know nothing of the future.

    `study` is a system, a study, a path or a dict. `sizes` is a result or its folder, whose sizes replace the study's.
    Demand that goes unserved is reported, and is no error. Raises `InputError` for a faulty study or a free size.
    """
    system = build_system(study)
    check_fixed_demand(system, "the rules")
    source = None if sizes is None else result_in(sizes)
    given, notes = given_sizes(system, source)
    if source is not None:
        system = _with_its_settings(system, source, notes)
    result = run_rules(system, given, tuple(notes), pin=sizes is not None)
    add_baseline(result)
    return result
