"""The optimum with parts that wear by use, from a few linear programmes.

For a unit of size, such a part's annual cost rises with the full-load hours along a curve that bends upward. Any
straight line below that curve is a price on each kW and one on each kWh, and the optimum at those prices is a lower
bound. The best blend of the optima so far is a design, and its shadow prices give the next lines (Dantzig and Wolfe
1960).
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from h2opt.core.component import Component, Cost, Running
from h2opt.core.operation import GAP_LIMIT, Choices, gap_scale
from h2opt.core.system import System
from h2opt.core.units import Array
from h2opt.core.wear import by_calendar, with_line, worn_size
from h2opt.solvers.attempt import new_highs
from h2opt.solvers.layout import Layout, Solution, cost_items

WearPrices = Mapping[str, tuple[float, float]]
Solver = Callable[[Layout], Solution]

_FIRST_GUESS_H = {"size_kw": 5000.0, "size_kwh": 300.0}
_POINTS = 1500  # straight lines between so many lie less than 1e-7 of the part's cost above its curve
_MOST_ROUNDS = 30


def priced(system: System, prices: WearPrices) -> System:
    """The system as a linear programme can take it."""

    def linear(part: Component) -> Component:
        if part.name not in prices or (line := part.wearing_line) is None:
            return part
        per_kw, per_kwh = prices[part.name]
        part = with_line(part, line, replace(line, annuity_per_year=per_kw, worn_by=None))
        return replace(part, running=(*part.running, Running(line.item, str(line.worn_by), per_kwh)))

    return replace(system, components=tuple(map(linear, system.components))) if prices else system


@dataclass(frozen=True, eq=False)
class Found:
    """A design, with the shadow prices of its layout, and the best bound on any design under the layout's choices."""

    layout: Layout
    solution: Solution
    cost: float
    scale: float  # of its gap


class _Curve:
    def __init__(self, system: System, part: Component, line: Cost) -> None:
        self.system, self.part, self.line = system, part, line
        self.key = worn_size(part)
        # A store may be emptied in every step, however short that is.
        most_h = system.yearly(1.0) / (min(system.axis.step_h, 1.0) if self.key == "size_kwh" else 1.0)
        # Up to these hours it lasts as long as the component does.
        least_h = min(max(line.lifetime_full_load_h / line.lifetime_years, 1.0), most_h)
        self.hours = np.unique(np.append(0.0, np.geomspace(least_h, most_h, _POINTS)))
        self.costs = np.array([self.cost(1.0, hours) for hours in self.hours.tolist()])

    def cost(self, size_kw: float, used_kwh: float) -> float:
        if size_kw <= 0:
            return 0.0
        return size_kw * by_calendar(self.system, self.part, self.line, used_kwh / size_kw).annuity_per_year

    def use(self, layout: Layout, solution: Solution) -> tuple[float, float]:
        """The size, and the kWh that wear it in a year."""
        own = [element for element in layout.elements if element.owner and element.owner.name == self.part.name]
        flow = str(self.line.worn_by)
        used_kwh = sum(e.flows.get(flow, 0.0) * self.system.yearly(solution.values[e.name]) for e in own)
        size_kw = solution.sizes[self.part.name, self.key]
        return size_kw, min(used_kwh, size_kw * self.hours[-1])

    def below(self, per_kwh: float) -> tuple[float, float]:
        """The highest line of this slope that nowhere lies above the curve."""
        return float((self.costs - per_kwh * self.hours).min()), per_kwh

    def tangent(self, hours: float) -> tuple[float, float]:
        end = min(max(int(np.searchsorted(self.hours, hours)), 1), len(self.hours) - 1)
        return self.below(float(np.diff(self.costs[end - 1 : end + 1])[0] / np.diff(self.hours[end - 1 : end + 1])[0]))


def _best_blend(curves: list[_Curve], rests: Array, uses: Array) -> tuple[Array, float, list[float]]:
    """From each optimum's other costs, and its size and use of each part: the weights, their cost, and the slopes."""
    highs, count, year_h = new_highs(presolve="off", solver="simplex"), len(rests), curves[0].hours[-1]
    unit_kw = float(uses[:, :, 0].max()) or 1.0
    money = 1e-4 * unit_kw * max(float(curve.costs[-1]) for curve in curves)  # far above HiGHS's tolerances
    sides = np.append(1.0, np.zeros(2 * len(curves)))
    highs.addRows(len(sides), sides, np.append(1.0, sides[1:] + np.inf), 0, [], [], [])

    def add(costs: Array, rows: list[int], factors: Array) -> None:
        starts, low = np.arange(len(costs)) * len(rows), np.zeros(len(costs))
        highs.addCols(
            len(costs),
            costs / money,
            low,
            low + np.inf,
            factors.size,
            starts,
            np.tile(rows, len(costs)),
            factors.ravel(),
        )

    needs = (uses / unit_kw / (1.0, year_h)).reshape(count, -1)
    add(rests - rests.min(), list(range(len(sides))), np.column_stack([np.ones(count), -needs]))
    for place, curve in enumerate(curves):
        points = np.column_stack([np.ones(len(curve.hours)), curve.hours / year_h])
        add(curve.costs * unit_kw, [2 * place + 1, 2 * place + 2], points)
    highs.run()
    solution = highs.getSolution()
    weights = np.maximum(solution.col_value[:count], 0.0)
    slopes = [max(dual, 0.0) * money / unit_kw / year_h for dual in solution.row_dual[2::2]]
    return weights / weights.sum(), highs.getObjectiveValue() * money + float(rests.min()), slopes


def _blend(weights: Array, solutions: list[Solution]) -> Solution:
    used = [(weight, solution) for weight, solution in zip(weights.tolist(), solutions, strict=True) if weight > 0]
    last = used[-1][1]
    sizes = {key: sum(weight * each.sizes[key] for weight, each in used) for key in last.sizes}
    values = {key: np.sum([weight * each.values[key] for weight, each in used], axis=0) for key in last.values}
    return replace(last, sizes=sizes, values=values)


def _no_smaller(layout: Layout, solution: Solution) -> Layout:
    def raised(part: Component) -> Component:
        least = {key: min(solution.sizes[part.name, key], size.high) for key, size in part.sizes.items()}
        return replace(part, sizes={key: replace(size, low=least[key]) for key, size in part.sizes.items()})

    return Layout(replace(layout.system, components=tuple(map(raised, layout.system.components))), layout.choices)


def solve_with_wear(system: System, choices: Choices, solve: Solver) -> Found:
    """One solve, where nothing wears by use. The wear prices in `choices` are where it starts."""
    curves = [_Curve(system, part, line) for part in system.components if (line := part.wearing_line)]
    prices = choices.wear_prices or {curve.part.name: curve.tangent(_FIRST_GUESS_H[curve.key]) for curve in curves}

    def costed(layout: Layout, solution: Solution) -> Found:
        items = cost_items(layout, solution)
        for curve in curves:
            use, (per_kw, per_kwh) = curve.use(layout, solution), layout.choices.wear_prices[curve.part.name]
            items.append(curve.cost(*use) - per_kw * use[0] - per_kwh * use[1])
        return Found(layout, solution, sum(items), gap_scale(sum(items), sum(map(abs, items))) or 1.0)

    if not curves:
        layout = Layout(system, choices)
        return costed(layout, solve(layout))
    tried: list[Found] = []
    for _ in range(_MOST_ROUNDS):
        layout = Layout(priced(system, prices), replace(choices, wear_prices=prices))
        tried.append(costed(layout, solve(layout)))
        bounding, best = max(tried, key=lambda each: each.solution.lower_bound), min(tried, key=lambda each: each.cost)
        enough = bounding.solution.lower_bound + 0.3 * GAP_LIMIT * best.scale
        if best.cost <= enough:
            break
        uses = np.array([[curve.use(each.layout, each.solution) for curve in curves] for each in tried])
        worn = [sum(curve.cost(*use) for curve, use in zip(curves, own.tolist(), strict=True)) for own in uses]
        weights, cost, slopes = _best_blend(curves, np.array([each.cost for each in tried]) - worn, uses)
        before, prices = (
            prices,
            {
                curve.part.name: curve.below(slope) if uses[:, place, 0].any() else prices[curve.part.name]
                for place, (curve, slope) in enumerate(zip(curves, slopes, strict=True))
            },
        )
        if cost <= enough or prices == before:
            if weights.max() < 1:
                # A blend may charge and discharge at once, so a dispatch of its own is sought for its sizes.
                blend = costed(bounding.layout, _blend(weights, [each.solution for each in tried]))
                clean = costed(bounding.layout, solve(_no_smaller(bounding.layout, blend.solution)))
                best = min(best, blend, key=lambda each: each.cost)
                best = clean if clean.cost <= best.cost + 0.3 * GAP_LIMIT * best.scale else best
            break
    solution = replace(bounding.solution, sizes=best.solution.sizes, values=best.solution.values)
    return replace(best, layout=bounding.layout, solution=solution)
