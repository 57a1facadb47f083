"""The cheapest design found that meets the demand with the minimum loads, starts and fuel curves that an optimum omits.

It is searched for under the controllers, so it is shown to work by a simulation that knows nothing of the future.
"""

import logging
from dataclasses import replace
from typing import Any

from h2opt.control.families import families
from h2opt.core.carriers import levelised_in
from h2opt.core.component import Component
from h2opt.core.errors import InputError, SolveError
from h2opt.core.operation import Operation
from h2opt.core.standing import add_remarks
from h2opt.core.starts import leaves_out, starts, units_on
from h2opt.core.system import System
from h2opt.results.result import Result, parts_of
from h2opt.runs.aims.baseline import add_baseline
from h2opt.runs.search import Found, search_sizes
from h2opt.runs.simulation import run_rules
from h2opt.solvers.methods import optimise

log = logging.getLogger("h2opt")
_EFFORT = 0.05  # of the search of `compare`
_KEPT = ("type", "units", "power_units", "running_hours", "starts", "fuel_l")


def _is_broken(operation: Operation, part: Component) -> bool:
    """Whether the optimum runs it as it cannot run, or not at that cost."""
    size_kw, kw = operation.sizes[part.name]["size_kw"], operation.flows[part.name][str(part.RATED_FLOW)]
    running_kw = units_on(operation, part) * (part.sizes["size_kw"].unit or size_kw)
    loads = kw[running_kw > 0] / running_kw[running_kw > 0]
    if (loads < getattr(part, "min_load", 0.0) - 1e-6).any() or (part.start_cost and starts(operation, part)):
        return True
    return not part.costs_as_modelled(loads)


def _lower_bound(system: System, optimum: Operation, time_limit_s: float | None) -> float | None:
    """The optimum's, unless a component burns less for a kWh at part load than the optimum takes."""
    parts = tuple(part.at_best_load() for part in system.components)
    if parts == system.components:
        return optimum.lower_bound
    try:
        return optimise(replace(system, components=parts), "auto", time_limit_s, tidy=False).lower_bound
    except SolveError:
        return None


def _search(system: System, optimum: Operation) -> tuple[str, Found]:
    tried: dict[str, Found] = {}
    wanted = system.study.rules.controllers
    for name, tuned in families(system):
        if not tried or wanted is None or name in wanted:
            rival = min(tried.values(), key=lambda each: each.rank, default=None)
            tried[name] = search_sizes(system, optimum, 0.0, tuned, rival, _EFFORT)
    name, best = min(tried.items(), key=lambda item: (item[1].rank[0], round(item[1].rank[1], 5)))
    first, plain = next(iter(tried.items()))
    return first if set(best.settings) <= set(plain.settings) else name, best


def add_runnable(result: Result, time_limit_s: float | None) -> None:
    """Nothing, where the optimum keeps to all that it leaves out."""
    system, optimum = parts_of(result)
    if not any(leaves_out(part) and _is_broken(optimum, part) for part in system.components):
        return
    log.info("Looking for a design that runs with its minimum loads, starts and fuel curves")
    ruled = replace(system, rules=replace(system.rules, cyclic_start=True, look_ahead_h=None))
    try:
        controller, found = _search(ruled, optimum)
    except InputError as error:
        add_remarks(result.summary, [f"No design was sought for minimum loads, starts and fuel curves: {error}"])
        return
    bound = _lower_bound(system, optimum, time_limit_s)
    figures: dict[str, Any] = {"found": found.is_feasible, "lower_bound": bound}
    result.summary["runnable"] = figures
    if not found.is_feasible:
        words = (
            "No design was found that meets the demand and the limits with minimum loads, so this optimum may not "
            'work in practice. "h2opt compare" searches longer, and says what is missed.'
        )
        add_remarks(result.summary, [words])
        return
    settings: dict[str, Any] = dict(found.settings)
    result.runnable = run_rules(replace(ruled, rules=replace(ruled.rules, **settings)), found.sizes)
    add_baseline(result.runnable, time_limit_s=time_limit_s)
    run = result.runnable.summary
    figures |= {key: run[key] for key in ("unserved", "baseline", "business_case") if key in run}
    figures |= {key: run[key] for key in ("annual_cost", "capex", *levelised_in(run))}
    figures["gap"] = max(run["annual_cost"] - bound, 0.0) / abs(bound) if bound else None
    figures |= {"controller": controller, "settings": parts_of(result.runnable)[0].rules.settings}
    figures["components"] = {
        name: {key: value for key, value in part.items() if key in _KEPT or "size_" in key}
        for name, part in run["components"].items()
    }
