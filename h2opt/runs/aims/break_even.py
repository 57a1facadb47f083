"""The sizes with the lowest break-even price.

Near a design, each cost lowers the NPV by so much for each unit of it. With those weights as its costs, the least-cost
design is the next to try. Tax and debt bend the NPV only downward, so that optimum also bounds the price.
"""

import logging
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from h2opt.accounts.business.case import BusinessCase
from h2opt.accounts.summary import yearly_cash_flow
from h2opt.core.charges import reweighted
from h2opt.core.component import Component, Cost, Running, Size
from h2opt.core.operation import GAP_LIMIT
from h2opt.core.system import System
from h2opt.core.wear import as_worn
from h2opt.results.result import Result, parts_of
from h2opt.runs.years.fixed_design import with_sizes

log = logging.getLogger("h2opt")
_MOST_ROUNDS = 6
_STEP = 1e-5  # of the annual cost: small enough to stay on one straight piece of the NPV


def _price(result: Result) -> float:
    price = next((each["break_even_price"] for each in result.summary["business_case"]["products"].values()), None)
    return np.inf if price is None else float(price)


class _Weights:
    """What costs weigh at a design's break-even price, against a running cost that rises with inflation."""

    def __init__(self, result: Result) -> None:
        self.system, self.operation = parts_of(result)
        assert self.system.investor
        self.costs = yearly_cash_flow(self.system, self.operation)
        self.case = case = BusinessCase(self.system, self.system.investor, result.summary, self.costs)
        product, price = next(iter(case.amounts)), _price(result)
        self.sales = case.sales(case.prices | {product: price})
        self.npv = case.statement.npv(self.sales)
        self.step = _STEP * (float(np.abs(self.costs["total"]).mean()) or 1.0)
        self.per_cost = 1.0
        self.per_cost = self._running(self.system.components[0], "running")
        rise = self.step / case.amounts[product]
        gain = case.statement.npv(case.sales(case.prices | {product: price + rise})) - self.npv
        self.price_per_cost = self.per_cost * rise / gain

    def _weight(self, part: Component, sizes: dict[str, Size], running: tuple[Running, ...], annual: float) -> float:
        """Of a component that has only these costs, which come to `annual` for a size and a flow of 1."""
        amount = self.step / annual
        lone = Component(name=part.name, type=part.type, sizes=sizes, running=running, rate=part.rate)
        operation = replace(
            self.operation,
            sizes={part.name: {"size": amount}},
            flows={part.name: {"flow": np.full(len(self.system.axis), amount)}},
        )
        added = yearly_cash_flow(replace(self.system, components=(lone,), demands={}), operation)
        costs = {name: self.costs.get(name, 0.0) + added.get(name, 0 * added["total"]) for name in self.costs | added}
        return (self.npv - self.case.statement_for(costs).npv(self.sales)) / self.step / self.per_cost

    def _running(self, part: Component, item: str) -> float:
        return self._weight(part, {}, (Running(item, "flow", 1.0),), self.system.yearly(1.0))

    def _line(self, part: Component, line: Cost, as_run: Cost) -> Cost:
        def weight(cost: Cost) -> float:
            annual = cost.annuity_per_year + cost.upkeep_per_year
            return self._weight(part, {"size": Size(0, 0, (cost,))}, (), annual) if annual else 1.0

        upkeep = weight(Cost(line.item, 0.0, line.upkeep_per_year, 0.0, line.lifetime_years))
        capital = max(weight(replace(as_run, upkeep_per_year=0.0)), 0.0)
        return replace(line.times(capital), upkeep_per_year=line.upkeep_per_year * upkeep)

    def _part(self, part: Component) -> Component:
        run, sizes = as_worn(self.system, self.operation, part), {}
        for key, size in part.sizes.items():
            lines: dict[str, Any] = {
                name: tuple(
                    self._line(part, *pair)
                    for pair in zip(getattr(size, name), getattr(run.sizes[key], name), strict=True)
                )
                for name in ("costs", "fixed_costs", "curved_costs")
            }
            sizes[key] = replace(size, **lines)
        running = tuple(replace(line, price=line.price * self._running(part, line.item)) for line in part.running)
        weights = {item: self._running(part, item) for item in {charge.item for charge in part.charges}}
        return replace(part, sizes=sizes, running=running, charges=reweighted(part.charges, weights))

    def weighted(self) -> System:
        return replace(self.system, components=tuple(map(self._part, self.system.components)), investor=None)


def _doubts(system: System) -> list[str]:
    """What keeps the weights from bounding the price."""
    terms = system.investor
    assert terms
    doubts = {
        "a stack wears by use": any(part.wearing_line for part in system.components),
        "demand may go unserved": system.limits.max_unserved_share is not None
        or any(each.unserved_price_per_kwh is not None for each in system.demands.values()),
        "the 45V tier jumps with the CO2": bool(terms.production_credit and terms.production_credit.is_45v)
        and any(np.any(line.co2_kg) for part in system.components for line in part.running),
        "a tariff's charges rise at their own rate": "imports" in terms.escalation
        and any(part.charges for part in system.components),
        "a demand has no price": any(each.price_per_unit is None for each in system.demands.values())
        and len(system.demands) > 1,
    }
    return [words for words, applies in doubts.items() if applies]


def size_for_break_even(system: System, solve: Callable[[System], Result]) -> tuple[Result, list[str]]:
    """The result, with `sized_for` in its summary, and why it is not proven, if it is not."""
    system = replace(system, is_sized_for_break_even=False)
    best = last = cheapest = solve(system)
    bound = -np.inf
    for count in range(_MOST_ROUNDS if np.isfinite(_price(best)) else 0):
        log.info("Looking for the lowest break-even price: sizing %d", count + 2)
        weights = _Weights(last)
        weighted = weights.weighted()
        found = parts_of(solve(weighted))[1]
        saving = Result(weighted, weights.operation).summary["annual_cost"] - (found.lower_bound or 0.0)
        bound = max(bound, _price(last) - saving * weights.price_per_cost)
        before, last = _price(last), Result(system, found)
        best = min(best, last, key=_price)
        if min(_price(best) - bound, abs(before - _price(last))) <= GAP_LIMIT * abs(before):
            break
    if best is not cheapest:
        # Its dispatch and its shadow prices are to be those of the study's own costs.
        fixed = with_sizes(system, parts_of(best)[1].sizes)
        best = min(cheapest, Result(replace(fixed, limits=system.limits), parts_of(solve(fixed))[1]), key=_price)
    doubts, price = _doubts(system), _price(best)
    is_bounded = not doubts and np.isfinite(price)
    if is_bounded and price - bound > 2 * GAP_LIMIT * abs(price):
        doubts = [f"the search shows only that none is below {bound:.4g}"]
    best.summary["sized_for"] = {
        "aim": "break_even_price",
        "is_proven": bool(is_bounded and not doubts),
        "lower_bound": float(min(bound, price)) if is_bounded else None,
        "price_of_least_cost_design": _price(cheapest) if np.isfinite(_price(cheapest)) else None,
        "added_annual_cost": best.summary["annual_cost"] - cheapest.summary["annual_cost"],
    }
    return best, doubts
