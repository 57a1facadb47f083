"""One sizing, and what its matching, its cap on CO2 per kg and its flexible offtake cost or save."""

import logging
import math
from dataclasses import replace
from functools import partial
from typing import Any

from h2opt.core.carriers import levelised_in
from h2opt.core.errors import SolveError
from h2opt.core.notes import Note
from h2opt.core.operation import GAP_LIMIT
from h2opt.core.standing import add_remarks
from h2opt.core.starts import leaves_out
from h2opt.core.system import System
from h2opt.results.result import Result, parts_of
from h2opt.runs.aims.baseline import add_baseline
from h2opt.runs.aims.break_even import size_for_break_even
from h2opt.runs.aims.output import choose_output
from h2opt.runs.least_cost import size_once
from h2opt.study.build import build_system
from h2opt.study.load import StudySource

log = logging.getLogger("h2opt")
_COSTED_LIMITS = ("renewable_matching", "max_co2_kg_per_kg", "outage_hours", "operating_reserve_share")


def has_worth_to_find(system: System) -> bool:
    """Whether `size` tells more than `size_as_asked`."""
    is_limited = any(getattr(system.limits, key) is not None for key in _COSTED_LIMITS)
    is_limited |= any(map(leaves_out, system.components))
    return is_limited or any(demand.offtake for demand in system.demands.values())


def _with_best_output(system: System, carrier: str, method: str, time_limit_s: float | None, tidy: bool) -> Result:
    fixed, least_cost, figures = choose_output(system, carrier, method, time_limit_s)
    result = size_once(fixed, method, time_limit_s, tidy=tidy)
    summary, price = result.summary, system.demands[carrier].price_per_unit
    gross = sum(abs(item["annual_cost"]) for part in summary["components"].values() for item in part["costs"].values())
    is_proven = summary["status"] == "optimal" and summary["annual_cost"] - least_cost <= 3 * GAP_LIMIT * gross
    profit = None if price is None else price * figures["kg_per_year"] - summary["annual_cost"]
    is_alone = len(system.demands) == 1
    summary["sized_for"] = figures | {"is_proven": is_proven, "profit_per_year": profit if is_alone else None}
    remarks: list[str] = (
        [] if is_proven else ["The output is the best that was found, but is not proven to be the best."]
    )
    terms = system.investor
    if figures["aim"] == "highest_profit" and terms and (terms.premium or terms.production_credit or terms.tax_rate):
        remarks.append("The output is chosen for the profit before tax and support, not for the highest NPV.")
    offtake = system.demands[carrier].offtake
    if offtake and offtake.period == "year":
        remarks.append(
            Note(f"The {carrier} is sold as it is made. For steady delivery, set offtake: {{period: hour}}.")
        )
    add_remarks(summary, remarks)
    return result


def size_as_asked(system: System, method: str, time_limit_s: float | None, *, tidy: bool = True) -> Result:
    """The least-cost design, or that for another aim which the study has, with its baseline."""
    if carrier := system.chosen_output:
        result = _with_best_output(system, carrier, method, time_limit_s, tidy)
    elif system.is_sized_for_break_even:
        result, doubts = size_for_break_even(system, partial(size_once, method=method, time_limit_s=time_limit_s))
        words = "These sizes have the lowest break-even price found, which is not proven to be the lowest"
        add_remarks(result.summary, [f"{words}: {', and '.join(doubts)}."] if doubts else [])
    else:
        result = size_once(system, method, time_limit_s, tidy=tidy)
    add_baseline(result, method, time_limit_s)
    return result


def _cost_change(result: Result, other: System, method: str, time_limit_s: float | None, what: str) -> dict[str, Any]:
    """By how much the result's costs lie above those of another system."""
    log.info("Sizing again %s", what)
    keys = ("annual_cost", *(key for key, each in levelised_in(result.summary).items() if each.unit == "kg"))
    try:
        theirs = size_once(other, "auto" if method == "cuts" else method, time_limit_s, tidy=False).summary
    except SolveError as error:
        add_remarks(result.summary, [Note(f"There is no optimum {what} to compare with. {error}")])
        return dict.fromkeys(keys)
    ours = result.summary

    def change(key: str) -> float:
        return 0.0 if math.isclose(ours[key], theirs[key], rel_tol=1e-9) else ours[key] - theirs[key]

    return {key: None if ours[key] is None or theirs[key] is None else change(key) for key in keys}


def size_with_worth(system: System, method: str, time_limit_s: float | None) -> Result:
    """With what its limits cost, and what its offtake saves."""
    result = size_as_asked(system, method, time_limit_s)
    if "sized_for" in result.summary:
        return result  # what follows compares least-cost designs for a given demand
    for key in _COSTED_LIMITS:
        if key in result.summary["limits"]:
            unlimited: dict[str, Any] = {key: None}
            without = replace(system, limits=replace(system.limits, **unlimited))
            added = _cost_change(result, without, method, time_limit_s, f"without limits.{key}")
            result.summary["limits"][key] |= {f"added_{name}": value for name, value in added.items()}
    if periods := dict.fromkeys(demand.offtake.period for demand in system.demands.values() if demand.offtake):
        firm = replace(system, demands={name: replace(own, offtake=None) for name, own in system.demands.items()})
        added = _cost_change(result, firm, method, time_limit_s, "for offtake by the step")
        saved = {f"saved_{name}": None if value is None else -value for name, value in added.items()}
        result.summary["offtake"] = {"period": " and ".join(periods), **saved}
    return result


def size(study: System | StudySource, method: str = "auto", *, time_limit_s: float | None = None) -> Result:
    """The least-cost sizes and their dispatch. The summary's `status` says whether they are proven optimal.

    `study` is a system, a study, a path or a dict, and `method` is "auto", "cuts", "barrier" or "reference".
    Raises `InputError` for a faulty study, and `SolveError` where no design is feasible or none is found.
    """
    result = size_with_worth(build_system(study), method, time_limit_s)
    if any(map(leaves_out, parts_of(result)[0].components)):
        from h2opt.runs.runnable import add_runnable  # it loads the controllers, which most sizings need not

        add_runnable(result, time_limit_s)
    return result
