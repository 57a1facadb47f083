"""A search for the cheapest sizes that meet the demand and the limits under the rules.

Minimum loads make the cost jump, and feasible designs end at sharp edges, so the search uses no gradients: CMA-ES
follows the edge from the optimum, with a penalty that keeps its samples on both sides. Only a design that was
simulated and met everything can be its answer.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from cmaes import CMA

from h2opt.accounts.compliance import ROUNDING, Compliance
from h2opt.accounts.costs import bill_for, unserved_costs
from h2opt.control.controller import Controller, Sizes
from h2opt.core.carriers import ELECTRICITY
from h2opt.core.charges import yearly_charges
from h2opt.core.component import Component
from h2opt.core.kinds import Store
from h2opt.core.operation import Operation
from h2opt.core.starts import start_costs
from h2opt.core.system import System
from h2opt.core.units import Array
from h2opt.core.wear import wearing_line

SIZE_TOLERANCE = 1e-3  # at the end, no single size can move by this share and save
_MOST_PERIODS, _MOST_DESIGNS = 10_000, 8_000  # for CMA-ES, in all its runs
_SETTLED = 2e-5  # of the optimum's gross cost
_WORTH_A_RESTART = 1e-4


@dataclass(frozen=True)
class Found:
    sizes: Sizes
    is_feasible: bool
    designs: int
    periods: float


@dataclass(frozen=True)
class _Free:
    """A size that the search chooses, in units of `scale`."""

    part: Component
    key: str
    low: float
    high: float
    scale: float


def _free_sizes(system: System, start: Sizes, gross: float) -> Iterator[_Free]:
    """A store's flow that is cheap is not searched: it limits nothing, and is costed at its peak."""
    loads = [demand.kw * max(system.electricity_per_kwh(carrier), 1) for carrier, demand in system.demands.items()]
    peak_kw, fortnight_kwh = float(np.sum(loads, axis=0).max()), float(np.sum(loads, axis=0).mean()) * 24 * 14
    for part in system.components:
        duration_h = part.duration_h if isinstance(part, Store) else None
        for key, size in part.sizes.items():
            low, cost = size.low, size.annual_cost
            is_flow = isinstance(part, Store) and key != "size_kwh"
            if low == size.high or (is_flow and (duration_h or (size.is_linear and cost * peak_kw < 0.005 * gross))):
                continue
            if duration_h:
                cost += part.sizes["size_kw"].annual_cost / duration_h
            if isinstance(part, Store) and not is_flow:
                least_kw = max(part.sizes[flow].low for flow in part.flow_sizes)
                low = min(max(low, least_kw / part.max_flow_share_per_h), size.high)
            # What the optimum does not build gets the size that would cost a tenth of it, within reason.
            unbuilt = min(0.1 * gross / cost if cost else math.inf, fortnight_kwh if key == "size_kwh" else 2 * peak_kw)
            yield _Free(part, key, low, size.high, max(start[part.name][key], unbuilt, size.unit, size.least_built))


class _Search:
    def __init__(self, system: System, optimum: Operation, tolerance: float) -> None:
        bills = [bill_for(system, optimum, part) for part in system.components]
        unserved_cost = sum(unserved_costs(system, optimum).values())
        self.gross = sum(abs(cost) for bill in bills for cost in bill.items.values()) + unserved_cost or 1.0
        self.optimum_cost = (sum(bill.annual_cost for bill in bills) + unserved_cost) / self.gross
        system = system.with_cooking()
        self.system, self.controller, self.compliance = system, Controller(system), Compliance(system)
        self.free = list(_free_sizes(system, optimum.sizes, self.gross))
        self.low = np.array([free.low / free.scale for free in self.free])
        self.high = np.array([free.high / free.scale for free in self.free])
        self.start = np.array([optimum.sizes[free.part.name][free.key] / free.scale for free in self.free])
        self.designs, self.best, self.best_rank = 0, self.start, (math.inf, math.inf)
        self._tolerance = tolerance
        self._demand_sums = {carrier: float(demand.kw.sum()) or 1.0 for carrier, demand in system.demands.items()}
        self._fixed = {
            part.name: {key: size.low for key, size in part.sizes.items() if size.low == size.high}
            for part in system.components
        }
        self._wearing = [part for part in system.components if wearing_line(part)]
        self._size_costs = [
            (part.name, key, size.annual_cost_of)
            for part in system.components
            for key, size in part.sizes.items()
            if part not in self._wearing
        ]
        self._prices = [
            (part.name, flow, part.price_of(flow))
            for part in system.components
            for flow in dict.fromkeys(line.flow for line in part.running)
        ]

    @property
    def periods(self) -> float:
        return self.controller.steps_run / len(self.system.axis)

    @property
    def is_spent(self) -> bool:
        return self.periods >= _MOST_PERIODS or self.designs >= _MOST_DESIGNS

    def sizes_at(self, point: Array) -> Sizes:
        sizes = {name: dict(own) for name, own in self._fixed.items()}
        for free, value in zip(self.free, point.tolist(), strict=True):
            own = sizes[free.part.name]
            own[free.key] = free.part.sizes[free.key].buyable(max(value * free.scale, free.low))
            if isinstance(free.part, Store) and free.part.duration_h:
                own["size_kw"] = own["size_kwh"] / free.part.duration_h
        return sizes

    def rate(self, point: Array) -> tuple[float, float]:
        """How far a design misses the demand and the limits, and its cost over `gross`. The best is remembered."""
        system, operation = self.system, self.controller.run(self.sizes_at(point))
        self.designs += 1
        running = miss = 0.0
        for name, flow, price in self._prices:
            values = operation.flows[name][flow]
            running += np.einsum("i,i", values, price) if isinstance(price, np.ndarray) else values.sum() * price
        for carrier, demand in system.demands.items():
            unserved = operation.unserved_kw[carrier].sum()
            running += unserved * (demand.unserved_price_per_kwh or 0.0)
            cap = system.limits.max_unserved_share if carrier == ELECTRICITY else None
            if cap is not None or demand.unserved_price_per_kwh is None:
                miss += max(unserved / self._demand_sums[carrier] - max(cap or 0.0, self._tolerance), 0.0)
        for check in self.compliance.checks(operation):
            if check.key != "max_unserved_share":
                miss += max(check.excess - ROUNDING / 1000, 0.0)
        cost = running * system.axis.weight_h + sum(
            of(operation.sizes[name][key]) for name, key, of in self._size_costs
        )
        cost += sum(start_costs(operation, part) for part in system.components) / system.axis.years
        cost += sum(sum(bill_for(system, operation, part).fixed.values()) for part in self._wearing)
        for part in (part for part in system.components if part.charges):
            cost += sum(yearly_charges(part.charges, operation.flows[part.name], system.axis.years).values())
        rank = float(miss), float(cost) / self.gross
        if rank < self.best_rank:
            self.best, self.best_rank = point.clip(self.low, self.high), rank
        return rank

    def grow(self) -> None:
        """Look for any design that will do: the optimum, a little more of it, then much more of everything."""
        for share in (0.0, 1e-8, 1e-6, 1e-4, 1e-2):
            if self.rate(self.start * (1 + share))[0] == 0 or not self.free:
                return
        for power in range(14):
            if self.rate(self.start + 0.05 * 2**power)[0] == 0:
                return

    def evolve(self, mean: Array, spread: float, population: int, seed: int) -> None:
        strategy, penalty = CMA(mean.copy(), spread, seed=seed, population_size=population), 10.0
        recent: list[float] = []
        while not self.is_spent and not strategy.should_stop():
            points = np.array([strategy.ask() for _ in range(population)])
            misses, costs = np.array([self.rate(point) for point in points]).T
            outside = ((points - points.clip(self.low, self.high)) ** 2).sum(axis=1)
            merits = costs + penalty * misses + 0.1 * outside
            strategy.tell(list(zip(points, merits.tolist(), strict=True)))
            feasible_share = np.mean(misses == 0)
            penalty = min(max(penalty * 1.5 ** (1 - feasible_share / 0.4), 1e-2), 1e9)
            recent = [*recent[-7:], float(np.median(merits))]
            if len(recent) == 8 and np.ptp([*recent, merits.min()]) < _SETTLED and feasible_share > 0:
                return

    def polish(self) -> None:
        """Move one size at a time. A size that costs nothing, or all but, falls to the least that will do."""
        for _ in range(10):
            before = self.best
            for n in range(len(self.free)):
                self._try(n, self.low[n])
                for step in (0.3, 0.1, 0.03, 0.01, 0.003, SIZE_TOLERANCE):
                    for factor in (1 - step, 1 + step):
                        for _ in range(30):
                            if not self._try(n, self.best[n] * factor):
                                break
            self._trade_units()
            if np.array_equal(before, self.best):
                return

    def _trade_units(self) -> None:
        """Try one unit more or less of each size that has units, alone and with one more or less of another."""
        steps = np.diag([free.part.sizes[free.key].unit / free.scale for free in self.free])
        moves = [sign * step for step in steps if step.any() for sign in (-1, 1)]
        for move in [*moves, *(first + second for first, second in combinations(moves, 2))]:
            self.rate(self.best + move)

    def _try(self, n: int, value: float) -> bool:
        point, (least_miss, least_cost) = self.best.copy(), self.best_rank
        point[n] = min(max(value, self.low[n]), self.high[n])
        if point[n] == self.best[n]:
            return False
        kept, is_smaller = (self.best, self.best_rank), point[n] < self.best[n]
        miss, cost = self.rate(point)
        is_better = (miss, cost + (-1e-12 if is_smaller else 1e-12)) < (least_miss, least_cost)
        self.best, self.best_rank = (point, (miss, cost)) if is_better else kept
        return is_better


def search_sizes(system: System, optimum: Operation, tolerance: float) -> Found:
    """The same system and optimum always give the same answer."""
    search = _Search(system, optimum, tolerance)
    search.grow()
    miss, cost = search.best_rank
    # Rules that match the optimum leave nothing to look for.
    if search.free and (tolerance or miss or abs(cost - search.optimum_cost) > 2e-6):
        population = 6 + 2 * len(search.free)
        search.evolve(search.start, 0.15, population, seed=0)
        for seed in range(1, 5):
            search.polish()
            miss, cost = search.best_rank
            search.evolve(search.best, 0.3, population * 2, seed)
            if search.best_rank[0] == miss and search.best_rank[1] > cost - _WORTH_A_RESTART:
                break
        search.polish()
    return Found(search.sizes_at(search.best), search.best_rank[0] == 0, search.designs, search.periods)
