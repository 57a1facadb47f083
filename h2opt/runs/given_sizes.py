"""The sizes that a simulation runs: the study's, or those of a result."""

import os
from pathlib import Path

from h2opt.control.controller import Sizes
from h2opt.core.carriers import CARRIERS
from h2opt.core.component import Component
from h2opt.core.errors import InputError
from h2opt.core.kinds import Store
from h2opt.core.system import System
from h2opt.results.result import Result, parts_of, read_result
from h2opt.study.study import origin_of


def _may_follow_peak(part: Component, key: str) -> bool:
    """Whether a size may be left out, to limit nothing and be costed at the peak that occurs."""
    if not isinstance(part, Store) or key == "size_kwh":
        return False
    size = part.sizes[key]
    return bool(part.duration_h) or (size.is_linear and (key != "size_kw" or not size.annual_cost))


def _study_key(part: Component, key: str) -> str:
    own = f"size_{CARRIERS[part.output.carrier].unit_key}" if key == "size_kwh" else key
    return f"components.{part.name}.{own}"


def _fixed_sizes(system: System, taken: Sizes, repair: str) -> Sizes:
    """The sizes that are taken from elsewhere, and the study's for every other component."""
    sizes, faults = {}, []
    for part in system.components:
        own = {key: size.low for key, size in part.sizes.items() if size.low == size.high}
        own = sizes[part.name] = dict(taken.get(part.name, own))
        faults += [
            f"{origin_of(system.study).label}, {_study_key(part, key)}: the rules need a fixed size. {repair}"
            for key in part.sizes
            if key not in own and not _may_follow_peak(part, key)
        ]
    if faults:
        raise InputError(*faults)
    return sizes


def result_in(source: Result | str | os.PathLike[str]) -> Result:
    if isinstance(source, Result):
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"Sizes come from a result or its folder, not from a {type(source).__name__}. Pass one, such as a "
            "comparison's .resized, or fix the sizes in the study."
        )
    folder = Path(source).expanduser()
    if (folder / "comparison.json").is_file():
        raise InputError(f"{folder} holds a comparison. Name {folder / 'optimum'} or {folder / 'resized'}.")
    return read_result(folder.parent if folder.name == "summary.json" else folder)


def _sizes_from(result: Result, system: System) -> tuple[Sizes, list[str]]:
    """The result's sizes of the system's components, and where the two disagree."""
    theirs, operation = parts_of(result)
    ours = {part.name: part for part in system.components}
    sizes, notes = {}, []
    for other in theirs.components:
        found, part = operation.sizes[other.name], ours.get(other.name)
        if part is None:
            if any(found.values()):
                notes.append(f"The result builds {other.name}, which this study lacks, so it is left out.")
        elif type(part) is not type(other):
            raise InputError(
                f"components.{part.name} is of type {part.type} here, but of type {other.type} in the result. "
                "Rename it, or take the sizes of another result."
            )
        else:
            sizes[part.name] = found
            notes += [
                f"{_study_key(part, key)}: the result's size is used, though the study gives another."
                for key, size in part.sizes.items()
                if not size.low * (1 - 1e-9) <= found[key] <= size.high * (1 + 1e-9)
            ]
            if off := [key for key, size in part.sizes.items() if not size.is_for_sale(found[key])]:
                raise InputError(
                    f"{_study_key(part, off[0])}: the result's size cannot be bought in this study's units, or is "
                    "below its min_if_built. Size this study again, or remove those keys to run the result as it is."
                )
    return sizes, notes


def given_sizes(system: System, source: Result | None) -> tuple[Sizes, list[str]]:
    """The sizes, and where the result disagrees with the study."""
    if source is None:
        repair = 'Write a number, or take the sizes of a result: "h2opt simulate --sizes DIR", or sizes= in Python.'
        return _fixed_sizes(system, {}, repair), []
    taken, notes = _sizes_from(source, system)
    return _fixed_sizes(system, taken, "The result has no component of this name: write a number."), notes
