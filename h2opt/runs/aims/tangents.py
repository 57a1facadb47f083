"""The best output from sizings by `cuts` for fixed demands, which take milliseconds each.

The least annual cost rises with the output along a curve that bends upward, and each sizing's shadow prices give a
tangent below it. The best output lies between a tangent that is too flat and one that is too steep, and can be no
better than where they cross (Kelley 1960).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

from h2opt.core.kinds import Generator
from h2opt.core.operation import GAP_LIMIT
from h2opt.core.system import System
from h2opt.solvers.attempt import Deadline, Declined
from h2opt.solvers.cuts.solve import solve_by_cuts
from h2opt.solvers.layout import Layout, Solution
from h2opt.solvers.outcome import settled
from h2opt.solvers.possible import solve_possible

_MOST_SIZINGS, _WIDEST = 60, 1000.0


@dataclass(frozen=True)
class Tangent:
    mean_kw: float
    annual_cost: float
    slope: float

    def at(self, mean_kw: float) -> float:
        return self.annual_cost + self.slope * (mean_kw - self.mean_kw)


def _tangent(system: System, deadline: Deadline) -> Tangent | None:
    """None where the plant cannot make so much."""

    def solve(layout: Layout) -> Solution:
        return settled(layout, solve_by_cuts(layout, deadline), "cuts")

    try:
        found = solve_possible(system, solve, is_blend=True)
    except Declined as refusal:
        # It tries one electrolyser with one tank, so with any other part the plant might still make more.
        kinds = [part.type for part in system.components if not isinstance(part, Generator)]
        if refusal.maybe_infeasible and sorted(kinds)[1:] in ([], ["tank"]):
            return None
        raise
    if found.objective is not None or found.lower_bound is None or found.prices is None:
        raise Declined("its bound is not tight")
    ((carrier, demand),) = system.demands.items()
    mean_kw = float(demand.kw.mean())
    return Tangent(mean_kw, found.lower_bound, system.yearly(found.prices.demand[carrier] * demand.kw) / mean_kw)


def best_by_tangents(
    with_output: Callable[[float], System],
    start_kw: float,
    most_kw: float,
    income_per_kw: float | None,
    deadline: Deadline,
) -> tuple[Tangent, int]:
    """The highest profit, or without an income the lowest cost, and the number of sizings. Raises `Declined`."""

    def badness(mean_kw: float, cost: float) -> float:
        return cost / mean_kw if income_per_kw is None else cost - income_per_kw * mean_kw

    low: Tangent | None = None
    high: Tangent | None = None
    mean_kw, beyond_kw = start_kw, math.inf
    for count in range(1, _MOST_SIZINGS + 1):
        if (found := _tangent(with_output(mean_kw), deadline)) is None:
            beyond_kw = mean_kw
        elif found.slope < (found.annual_cost / mean_kw if income_per_kw is None else income_per_kw):
            low = found
        else:
            high = found
        if low is None:
            mean_kw /= 2
        else:
            best = min(low, high or low, key=lambda each: badness(each.mean_kw, each.annual_cost))
            if high and high.slope > low.slope:
                mean_kw = hoped_kw = (low.at(0) - high.at(0)) / (high.slope - low.slope)
                if not low.mean_kw <= mean_kw <= high.mean_kw:  # by rounding
                    mean_kw, hoped_kw = (low.mean_kw + high.mean_kw) / 2, min(max(mean_kw, low.mean_kw), high.mean_kw)
            else:
                hoped_kw = min(high.mean_kw if high else beyond_kw, most_kw)
                mean_kw = (low.mean_kw + hoped_kw) / 2 if high else hoped_kw
                mean_kw = min(mean_kw, (low.mean_kw + beyond_kw) / 2, 2 * low.mean_kw)
            scale = best.annual_cost / (best.mean_kw if income_per_kw is None else 1.0)
            bound = badness(hoped_kw, low.at(hoped_kw)) if hoped_kw < math.inf else -math.inf
            if badness(best.mean_kw, best.annual_cost) - bound <= 0.3 * GAP_LIMIT * scale:
                return best, count
        if not start_kw / _WIDEST < mean_kw < start_kw * _WIDEST:
            break
    raise Declined("the best output lies outside the range that it searches")
