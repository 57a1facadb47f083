"""One sizing, and what its matching, its cap on CO2 per kg and its flexible offtake cost or save."""

import logging
from dataclasses import replace
from typing import Any

from h2opt.core.carriers import HYDROGEN
from h2opt.core.errors import SolveError
from h2opt.core.notes import Note
from h2opt.core.operation import GAP_LIMIT
from h2opt.core.standing import add_remarks
from h2opt.core.system import System
from h2opt.results.result import Result
from h2opt.solvers.methods import optimise
from h2opt.study.build import build_system
from h2opt.study.load import StudySource

log = logging.getLogger("h2opt")
_COSTED_LIMITS = ("renewable_matching", "max_co2_kg_per_kg")


def has_worth_to_find(system: System) -> bool:
    """Whether `size` tells more than `size_once`."""
    is_limited = any(getattr(system.limits, key) is not None for key in _COSTED_LIMITS)
    return is_limited or any(demand.offtake for demand in system.demands.values())


def size_once(system: System, method: str = "auto", time_limit_s: float | None = None, *, tidy: bool = True) -> Result:
    """Without `tidy` it may be quicker, but then its flows are not fit to show."""
    operation = optimise(system, method, time_limit_s, tidy=tidy)
    result = Result(system, operation)
    # The accounts are worked out apart from the solver's objective, so this also checks each against the other.
    gap, cost = result.summary["solver"]["gap"], result.summary["annual_cost"]
    if operation.objective is not None and operation.lower_bound is not None and cost > operation.lower_bound:
        gap *= abs(cost - operation.objective) / (cost - operation.lower_bound)
    if not gap <= GAP_LIMIT:
        raise SolveError(f"The design found is {gap:.2g} above the proven bound, so it is not proven optimal.")
    return result


def _cost_change(result: Result, other: System, method: str, time_limit_s: float | None, what: str) -> dict[str, Any]:
    """By how much the result's costs lie above those of another system."""
    log.info("Sizing again %s", what)
    keys = ("annual_cost", "lcoh_per_kg")
    try:
        theirs = size_once(other, "auto" if method == "cuts" else method, time_limit_s, tidy=False).summary
    except SolveError as error:
        add_remarks(result.summary, [Note(f"There is no optimum {what} to compare with. {error}")])
        return dict.fromkeys(keys)
    ours = result.summary
    return {key: None if ours[key] is None or theirs[key] is None else ours[key] - theirs[key] for key in keys}


def size(study: System | StudySource, method: str = "auto", *, time_limit_s: float | None = None) -> Result:
    """The least-cost sizes and their dispatch. The summary's `status` says whether they are proven optimal.

    `study` is a system, a study, a path or a dict, and `method` is "auto", "cuts", "barrier" or "reference".
    Raises `InputError` for a faulty study, and `SolveError` where no design is feasible or none is found.
    """
    system = build_system(study)
    result = size_once(system, method, time_limit_s)
    for key in _COSTED_LIMITS:
        if key in result.summary["limits"]:
            unlimited: dict[str, Any] = {key: None}
            without = replace(system, limits=replace(system.limits, **unlimited))
            added = _cost_change(result, without, method, time_limit_s, f"without limits.{key}")
            result.summary["limits"][key] |= {f"added_{name}": value for name, value in added.items()}
    if (demand := system.demands.get(HYDROGEN)) and demand.offtake:
        firm = replace(system, demands={**system.demands, HYDROGEN: replace(demand, offtake=None)})
        added = _cost_change(result, firm, method, time_limit_s, "for offtake by the step")
        saved = {f"saved_{name}": None if value is None else -value for name, value in added.items()}
        result.summary["offtake"] = {"period": demand.offtake.period, **saved}
    return result
