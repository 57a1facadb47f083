"""Checks a study's ranges against the keys that they name, before anything is sized."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import Any

import numpy as np

from h2opt.core.carriers import CARRIERS, HYDROGEN
from h2opt.core.errors import Faults, InputError, suggest
from h2opt.core.section import Range, Section
from h2opt.inputs.keys.finance import Capital
from h2opt.inputs.keys.series import SeriesFile
from h2opt.study.assemble import assemble
from h2opt.study.inputs import Inputs, read_inputs
from h2opt.study.load import read_study, resolved_tree
from h2opt.study.overrides import PHYSICAL_KEYS, rivals_of, split_key
from h2opt.study.sensitivity import Uncertain
from h2opt.study.study import Study, origin_of

NOT_OF_A_RUN = ("sensitivity", "uncertainty", "scenarios", "sites")
_WORDS_FOR_NUMBERS = ("auto", "project", "unlimited", "estimate")


@dataclass(frozen=True)
class Varied:
    """A key whose range is sound."""

    key: str
    path: tuple[str, ...]
    range: Uncertain
    base_value: float | None
    """None where the study has no number for it, as for a free size."""
    is_whole: bool
    changes_inputs: bool
    """Whether series must be read or computed again for each of its values."""

    @property
    def centre(self) -> float | None:
        """The mode or the mean of its distribution."""
        return next((each for each in (self.range.mode, self.range.mean, self.base_value) if each is not None), None)


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _value_at(node: Any, path: Sequence[str]) -> Any:
    for part in path:
        keys = dict(node) if isinstance(node, Section) else node
        node = keys.get(part) if isinstance(keys, dict) else None
    return node


def _base_value(study: Study, inputs: Inputs, path: tuple[str, ...]) -> float | None:
    value = _value_at(study, path)
    if path == ("finance", "country_risk_premium"):
        return inputs.premium
    if path[0] == "components" and len(path) == 3:
        given = study.components[path[1]].model_fields_set
        if path[2] not in given and (rivals := rivals_of(path[2]) & given):
            # The study states it in the other way, so its default does not apply.
            other = _value_at(study, (*path[:2], min(rivals)))
            is_per_kg, is_in_kwh = "per_kg" in path[2], bool(re.fullmatch(r".*(size|unit)_kwh?", path[2]))
            kwh_per_kg = CARRIERS[getattr(study.components[path[1]], "holds", HYDROGEN)].kwh_per_unit
            factor = kwh_per_kg if is_per_kg or is_in_kwh else 1 / kwh_per_kg
            return other * factor if _is_number(other) and "_k" in path[2] else None
        if not _is_number(value):
            value = inputs.details.get(path[1], {}).get("roughness_m" if path[2] == "roughness" else path[2])
    return float(value) if _is_number(value) else None


def _check_kind(study: Study, path: tuple[str, ...]) -> None:
    key, value, parent = ".".join(path), _value_at(study, path), _value_at(study, path[:-1])
    if path[0] in NOT_OF_A_RUN:
        raise InputError(f"{path[0]} plays no part in a sizing. Name a key such as finance.wacc.")
    if isinstance(value, SeriesFile):
        raise InputError(f"this is a series from a file, which one number would replace. Vary {key}.scale.")
    if isinstance(value, Section | dict) and not isinstance(value, Range | Capital):
        raise InputError("this is a set of keys, not a number. Name one of its keys.")
    if _is_number(parent):
        raise InputError(f"{'.'.join(path[:-1])} is one number here, and has no keys. Vary that key itself.")
    is_text = isinstance(value, str) and value not in _WORDS_FOR_NUMBERS and path[-1] != "roughness"
    if is_text or isinstance(value, bool | list | tuple):
        raise InputError("this key holds no number, so it has no range. Compare its choices as scenarios of a sweep.")


def _are_equal(ours: Inputs, theirs: Inputs) -> bool:
    facts = ("premium", "site", "details", "barred", "warnings")
    return (
        all(getattr(ours, fact) == getattr(theirs, fact) for fact in facts)
        and ours.series.keys() == theirs.series.keys()
        and all(np.array_equal(values, theirs.series[key]) for key, values in ours.series.items())
    )


def _try_ends(study: Study, inputs: Inputs, key: str, path: tuple[str, ...], span: Uncertain) -> Varied:
    label, faults = origin_of(study).label, dict[str, list[str]]()
    is_whole, changes_inputs = False, path[0] in ("site", "time") or not PHYSICAL_KEYS.isdisjoint(path[2:])
    for end, value in (("low", span.low), ("high", span.high)):
        try:
            changed = read_study(study, {key: value})
            if not _is_number(taken := _value_at(changed, path)):
                raise InputError("this key holds no number, so it has no range. Name one that does.")
            assemble(changed, theirs := read_inputs(changed))
        except InputError as error:
            for fault in error.faults:
                text = fault.removeprefix(f"{label}, ").removeprefix(f"{key}: ")
                faults.setdefault(text, []).append(end)
        else:
            is_whole, changes_inputs = isinstance(taken, int), changes_inputs or not _are_equal(inputs, theirs)
    if faults:
        raise InputError(*(text if len(ends) > 1 else f"at {ends[0]}, {text}" for text, ends in faults.items()))
    return Varied(key, path, span, _base_value(study, inputs, path), is_whole, changes_inputs)


def _check_centre(varied: Varied) -> None:
    span, name = varied.range, "mode" if varied.range.distribution == "triangular" else "mean"
    if span.distribution == "uniform":
        return
    if varied.centre is None:
        raise InputError(f"the study has no number here to take as the {name}. Add {name}.")
    if not span.low <= varied.centre <= span.high:
        raise InputError(
            f"the study's value, {varied.centre:g}, is outside low to high, so it cannot be the {name}. Add {name}."
        )
    if span.distribution == "lognormal" and varied.centre == 0:
        raise InputError("the study's value is 0, which no lognormal distribution has as its mean. Add mean.")


def _clashes(together: Sequence[Varied]) -> Iterator[str]:
    for one, other in permutations(together, 2):
        is_rival = one.path[:-1] == other.path[:-1] and other.path[-1] in rivals_of(one.path[-1])
        if (is_rival and one.key < other.key) or other.path[: len(one.path)] == one.path:
            yield f"{one.key} and {other.key} set the same thing, so they cannot vary together. Keep one."


def check_ranges(study: Study, run_study: Study, inputs: Inputs) -> list[Varied]:
    """Build the system at both ends of every range, and raise all faults at once.

    `run_study` is the study without the sections that play no part in a run.
    """
    label, settings, faults = origin_of(study).label, study.uncertainty, Faults()
    if not study.sensitivity:
        raise InputError(
            f"{label}, sensitivity: no key has a range. Add, say, sensitivity: "
            "{finance.wacc: {low: 0.03, high: 0.08}}."
        )
    tree, found = resolved_tree(run_study), []
    for key, span in study.sensitivity.items():
        with faults.gather(f"{label}, sensitivity.{key}"):
            path = tuple(split_key(tree, key))
            _check_kind(run_study, path)
            found.append(_try_ends(run_study, inputs, key, path, span))
            if settings.samples:
                _check_centre(found[-1])
    for key in settings.grid or ():
        if key not in study.sensitivity:
            hint = suggest(key, study.sensitivity)
            faults.found.append(f'{label}, uncertainty.grid: "{key}" has no range under sensitivity. {hint}')
    together = [each for each in found if settings.samples or each.key in (settings.grid or ())]
    faults.found += [f"{label}, sensitivity: {clash}" for clash in _clashes(together)]
    faults.raise_any()
    return found
