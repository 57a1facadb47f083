"""What the optimiser's knowledge of the whole period is worth."""

import logging
import time
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from h2opt.accounts.findings import shortfall_text
from h2opt.core.carriers import levelised_in
from h2opt.core.digits import currency_suffix, figure
from h2opt.core.kinds import Store
from h2opt.core.notes import Note
from h2opt.core.standing import remark_keys, remarks_in
from h2opt.core.system import System
from h2opt.results.comparison import FORMAT_VERSION, Comparison
from h2opt.results.result import Result, parts_of
from h2opt.runs.aims.output import check_fixed_demand
from h2opt.runs.search import SIZE_TOLERANCE, search_sizes
from h2opt.runs.simulation import run_rules
from h2opt.runs.sizing import size
from h2opt.study.build import build_system
from h2opt.study.load import StudySource

log = logging.getLogger("h2opt")
Figures = Mapping[str, Any]


def _worth(optimum: Figures, resized: Figures, is_found: bool) -> dict[str, float | None]:
    worth: dict[str, float | None] = dict.fromkeys(("annual_cost", "share", *levelised_in(optimum)))
    if is_found:
        worth["annual_cost"] = added = resized["annual_cost"] - optimum["annual_cost"]
        worth["share"] = added / abs(optimum["annual_cost"]) if optimum["annual_cost"] else None
        keys = [key for key in levelised_in(optimum) if optimum[key] is not None]
        # Cooking from the surplus takes a part of the cost in one run alone, so then their LCOE do not compare.
        if keys == [key for key in levelised_in(optimum) if resized[key] is not None]:
            worth |= {key: resized[key] - optimum[key] for key in keys}
    return worth


def _misses(summary: Figures) -> str:
    misses = [
        f"fall short by {shortfall_text(summary, carrier)}"
        for carrier, short in summary["shortfall"].items()
        if short["hours"]
    ]
    return ", and ".join(
        misses + [f"miss limits.{key}" for key, limit in summary["limits"].items() if not limit["met"]]
    )


def _findings(simulated: Figures, resized: Figures, worth: Figures, search: Figures, is_proven: bool) -> Iterator[str]:
    currency = currency_suffix(simulated["currency"])
    yield f"Under the rules, the optimum's sizes {_misses(simulated) or 'meet the demand'}."
    if not search["found"]:
        yield (
            "The search found no sizes that meet the demand and the limits under the rules, which does not prove that "
            f"there are none. The nearest {_misses(resized) or 'miss by rounding'}. Widen the limits on sizes, change "
            "the order of the rules, or raise rules.unserved_tolerance."
        )
        return
    added, share = worth["annual_cost"], "" if worth["share"] is None else f" ({abs(worth['share']):.2%})"
    if abs(added) <= 1e-5 * abs(resized["annual_cost"]):
        yield "Foresight is worth nothing here: the rules match the optimum's cost."
    elif added > 0:
        yield (
            f"Foresight is worth at most {figure(added)}{currency} a year{share}: that is what the cheapest design "
            "found for the rules costs above the optimum, with any minimum loads and real curves."
        )
    else:
        yield (
            f"The design found for the rules costs {figure(-added)}{currency} a year{share} less than the optimum. It "
            "gains from what the optimum is not allowed: rules.unserved_tolerance, a fuel curve that is better at "
            "part load, or a store that sinks below soc_min."
        )
    if not is_proven:
        yield "The optimum is not proven, so foresight may be worth more: see the warnings."
    unserved = f"at most {100 * most:g}%" if (most := search["unserved_tolerance"]) else "none"
    yield (
        f"The resized design comes from a search, not a proof. Of {search['designs']:,} tried, it is the cheapest that "
        f"meets the limits and leaves {unserved} of a firm demand unserved."
    )


def _beside_rules(optimum: Result) -> tuple[Result, Result, dict[str, Any]]:
    """The optimum's sizes under the rules, the sizes found for them, and the figures that compare the three."""
    system, operation = parts_of(optimum)
    notes = [
        Note(f"{store.name}: its initial_soc is not used. The optimum is cyclic, so the rules start cyclically too.")
        for store in system.parts(Store)
        if store.initial_soc is not None and not system.rules.cyclic_start
    ]
    system = replace(system, rules=replace(system.rules, cyclic_start=True))
    simulated = run_rules(system, operation.sizes)
    log.info("Searching for sizes that meet the demand under the rules")
    tolerance, began = optimum.study.rules.unserved_tolerance, time.perf_counter()
    found = search_sizes(system, operation, tolerance)
    search = {
        "found": found.is_feasible,
        "unserved_tolerance": tolerance,
        "size_tolerance": SIZE_TOLERANCE,
        "designs": found.designs,
        "simulated_periods": found.periods,
        "seconds": time.perf_counter() - began,
    }
    resized = run_rules(system, found.sizes)
    worth = _worth(optimum.summary, resized.summary, found.is_feasible)
    figures = {
        "foresight": worth,
        "search": search,
        "findings": list(
            _findings(simulated.summary, resized.summary, worth, search, optimum.summary["status"] == "optimal")
        ),
        **remark_keys([*remarks_in(optimum.summary), *parts_of(resized)[1].warnings, *notes]),
    }
    return simulated, resized, figures


def compare(study: System | StudySource, method: str = "auto", *, time_limit_s: float | None = None) -> Comparison:
    """The optimum, its sizes under the dispatch rules, and the cheapest sizes that a search finds for the rules.

    The arguments and the errors are those of `size`. The time limit applies to the optimum.
    """
    system = build_system(study)
    check_fixed_demand(system, "the rules")
    optimum = size(system, method, time_limit_s=time_limit_s)
    simulated, resized, figures = _beside_rules(optimum)
    summary = {
        "format_version": FORMAT_VERSION,
        "name": optimum.summary["name"],
        "status": "compared",
        "currency": optimum.summary["currency"],
        "optimum": optimum.summary,
        "simulated": simulated.summary,
        "resized": resized.summary,
    }
    return Comparison(optimum, simulated, resized, summary | figures)
