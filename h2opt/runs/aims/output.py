"""The output of a plant that has no fixed demand.

The demand is set to more than the plant will make, and the whole of it may be turned down at a price. At the sale
price, one optimum is then the highest profit. At the lowest cost found so far, each optimum has a lower one, until none
has (Dinkelbach 1967).
"""

import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from h2opt.accounts.costs import bill_for, unserved_costs
from h2opt.core.carriers import CARRIERS
from h2opt.core.component import Component, Cost, Element, Flow, Size
from h2opt.core.errors import InputError, SolveError
from h2opt.core.kinds import Generator
from h2opt.core.operation import GAP_LIMIT
from h2opt.core.system import System
from h2opt.core.units import Array
from h2opt.runs.aims.tangents import best_by_tangents
from h2opt.solvers.attempt import Deadline, Declined
from h2opt.solvers.elements import offtake_bus, turndown_name
from h2opt.solvers.methods import optimise

log = logging.getLogger("h2opt")
_NOTHING = 1e-5  # of the demand that is offered
_MOST_SOLVES, _MOST_WIDENINGS = 40, 5
_MARGIN = 2e-7  # by which the output stays below the most that the plant can make, which solvers miss by rounding


@dataclass(frozen=True, eq=False, kw_only=True)
class _Turndown(Component):
    """It meets the same share of the demand in every step. Its size is a mean flow."""

    carrier: str
    bus: str
    shape: Array

    @property
    def flows(self) -> tuple[Flow, ...]:
        return (Flow("output_kw", self.carrier, "gives", "", "output"),)

    def elements(self) -> Iterator[Element]:
        peak = float(self.shape.max())
        shares = self.shape / peak
        yield Element(
            self.name, "Generator", self, ((self.bus, 1.0),), {"output_kw": 1.0}, "size_kw", peak, shares, shares
        )


@dataclass(frozen=True)
class _Point:
    mean_kw: float
    annual_cost: float
    doubt: float  # how much more a year another design might earn


class _Search:
    def __init__(self, system: System, carrier: str, method: str, time_limit_s: float | None) -> None:
        self.system, self.carrier, self.method, self.time_limit_s = system, carrier, method, time_limit_s
        self.demand, self.hours = system.demands[carrier], system.yearly(1.0)
        self.shape = self.demand.kw / self.demand.kw.mean()
        offtake = self.demand.offtake
        self.most_kw = min(self.demand.most_kwh_per_year / self.hours, offtake.max_kw if offtake else math.inf)
        given_kw = (
            (size.high if size.high < math.inf else size.low)
            * (float(part.capacity_factors.mean()) if isinstance(part, Generator) else 1.0)
            for part in system.components
            if (size := part.sizes.get("size_kw"))
        )
        least_kw = offtake.min_kw / self.shape.min() if offtake and offtake.min_kw and self.shape.min() else 0.0
        self.offered_kw = min(max(*given_kw, 2 * least_kw, 0.0) or 1000.0, self.most_kw)
        self.solves = 0

    def with_output(self, mean_kw: float) -> System:
        demand = replace(self.demand, kw=self.shape * mean_kw, chosen_for=None, most_kwh_per_year=math.inf)
        return replace(self.system, demands={**self.system.demands, self.carrier: demand})

    def _solve(self, price_per_kwh: float) -> _Point:
        if (count := self.solves + 1) > _MOST_SOLVES:
            raise SolveError(f"The best output was not found in {_MOST_SOLVES} sizings. Give a fixed demand.")
        log.info("Looking for the best output: sizing %d", count)
        self.solves, system = count, self.with_output(self.offered_kw)
        forgone = Cost("sales", 0.0, price_per_kwh * self.hours, 0.0, system.project_years)
        turndown = _Turndown(
            name=turndown_name(self.carrier),
            type="turndown",
            sizes={"size_kw": Size(0.0, self.offered_kw, (forgone,))},
            carrier=self.carrier,
            bus=offtake_bus(self.carrier) if self.demand.offtake else self.carrier,
            shape=self.shape,
        )
        found = optimise(
            replace(system, components=(*system.components, turndown)), self.method, self.time_limit_s, tidy=False
        )
        cost = sum(bill_for(system, found, part).annual_cost for part in system.components)
        cost += sum(unserved_costs(system, found).values())
        down_kw = found.sizes[turndown.name]["size_kw"]
        doubt = cost + down_kw * forgone.upkeep_per_year - (found.lower_bound or 0.0)
        return _Point(self.offered_kw - down_kw, cost, doubt if found.objective is not None else 0.0)

    def is_nothing(self, point: _Point) -> bool:
        return point.mean_kw < _NOTHING * self.offered_kw

    def _widen(self, point: _Point) -> bool:
        """Offer more, if all that was offered is made."""
        if point.mean_kw < (1 - _NOTHING) * self.offered_kw or self.offered_kw >= self.most_kw:
            return False
        self.offered_kw = min(4 * self.offered_kw, self.most_kw)
        return True

    def _unbounded(self, what: str) -> SolveError:
        return SolveError(
            f"The more the plant makes, the {what}, without end. Fix or limit the sizes that grow with it, or set "
            f"demand.{self.carrier}.max_kg_per_year."
        )

    def by_cuts(self) -> _Point | None:
        """The same answer, far sooner, for a plant that `cuts` takes."""
        parts, offtake, price = self.system.components, self.demand.offtake, self.demand.price_per_unit
        if (offtake and offtake.min_kw) or not all(size.is_linear for part in parts for size in part.sizes.values()):
            return None
        is_for_profit = self.demand.chosen_for == "highest_profit"
        income = (price or 0.0) / CARRIERS[self.carrier].kwh_per_unit * self.hours if is_for_profit else None
        deadline = Deadline(self.time_limit_s or math.inf)
        try:
            best, self.solves = best_by_tangents(self.with_output, self.offered_kw / 3, self.most_kw, income, deadline)
        except Declined:
            return None
        return _Point(best.mean_kw, best.annual_cost, 0.0)

    def highest_profit(self) -> _Point:
        price_per_kwh = (self.demand.price_per_unit or 0.0) / CARRIERS[self.carrier].kwh_per_unit
        for _ in range(_MOST_WIDENINGS + 1):
            if self.is_nothing(point := self._solve(price_per_kwh)):
                raise SolveError(
                    f"At a price of {self.demand.price_per_unit:g} per kg, no {self.carrier} is worth making. Raise "
                    "the price, or see what it costs with output: lowest_cost."
                )
            if not self._widen(point):
                return point
        raise self._unbounded("more it earns")

    def _first(self) -> _Point:
        """Any design that makes something, at a price that is meant to be too high."""
        parts = self.system.components
        price_per_kwh = 10 * sum(size.annual_cost for part in parts for size in part.sizes.values()) / self.hours or 1.0
        for factor in (1, 1e2, 1e4):
            if not self.is_nothing(point := self._solve(factor * price_per_kwh)):
                return point
        raise SolveError(f"This plant can make no {self.carrier}. Check its sources, its limits and its stores.")

    def lowest_cost(self) -> _Point:
        best, widenings = self._first(), 0
        while True:
            widenings += self._widen(best)
            if widenings > _MOST_WIDENINGS:
                raise self._unbounded("less each kg costs")
            per_kw = best.annual_cost / best.mean_kw
            point = self._solve(per_kw / self.hours)
            gain = per_kw * point.mean_kw - point.annual_cost
            if gain <= 0.3 * GAP_LIMIT * abs(best.annual_cost):
                return replace(best, doubt=point.doubt)
            if self.is_nothing(point):
                raise SolveError(
                    f"The less {self.carrier} this plant makes, the less each kg costs, as it earns money without any. "
                    "Give a price, and use output: highest_profit."
                )
            best = point


def check_fixed_demand(system: System, who: str) -> None:
    if carrier := system.chosen_output:
        raise InputError(
            f"demand.{carrier}.output: {who} need a fixed demand. Size the study, and write its output as "
            "kg_per_year, with offtake: {period: year} if it is sold as it is made."
        )


def choose_output(
    system: System, carrier: str, method: str, time_limit_s: float | None
) -> tuple[System, float, dict[str, Any]]:
    """The system with the best output as its demand, a bound on what that costs a year, and the summary's figures."""
    search = _Search(system, carrier, "auto" if method == "cuts" else method, time_limit_s)
    aim = search.demand.chosen_for
    point = search.by_cuts() if method in ("auto", "cuts") else None
    point = point or (search.lowest_cost() if aim == "lowest_cost" else search.highest_profit())
    mean_kw = point.mean_kw * (1 - _MARGIN)
    if search.demand.offtake:
        mean_kw = max(mean_kw, min(search.demand.offtake.min_kw, point.mean_kw * (1 + GAP_LIMIT)))
    chosen, per_year = search.with_output(mean_kw), mean_kw * search.hours / CARRIERS[carrier].kwh_per_unit
    series = {key: figures for key, figures in system.series.items() if not key.startswith(f"demand.{carrier}.")}
    figures = {"carrier": carrier, "aim": aim, "kg_per_year": per_year, "sizings": search.solves}
    return replace(chosen, series=series), point.annual_cost - point.doubt, figures
