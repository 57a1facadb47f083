"""A search for the cheapest sizes and settings that meet the demand and the limits under the rules.

Minimum loads make the cost jump, and feasible designs end at sharp edges, so the search uses no gradients: CMA-ES
follows the edge from the optimum, with a penalty that keeps its samples on both sides. Only a design that was
simulated and met everything can be its answer.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any

import numpy as np
from cmaes import CMA

from h2opt.accounts.compliance import ROUNDING, Compliance
from h2opt.accounts.costs import bill_for, unserved_costs
from h2opt.control.controller import Controller, Sizes
from h2opt.control.families import Dials, peak_import_kw
from h2opt.control.tables import TRIPPED
from h2opt.core.carriers import ELECTRICITY
from h2opt.core.component import Component
from h2opt.core.kinds import Store
from h2opt.core.operation import Operation
from h2opt.core.system import System
from h2opt.core.units import Array

SIZE_TOLERANCE = 1e-3  # the finest share by which a single size is moved at the end
_MOST_PERIODS, _MOST_DESIGNS = 10_000, 8_000  # for CMA-ES, in all its runs
_FURTHER_SHARE = 0.15  # of those, for each controller after the first
_PRODUCT_SHARE = 0.25  # and of that for a system with products, whose steps take several times as long
MATCH = 2e-6  # of the optimum's gross cost: rules that come so near leave nothing to look for
_SETTLED = 2e-5  # of the optimum's gross cost
_WORTH_A_RESTART = 1e-4
_PENALTY = 10.0  # at first, on a miss


@dataclass(frozen=True)
class Found:
    sizes: Sizes
    is_feasible: bool
    designs: int
    periods: float
    settings: Mapping[str, float] = field(default_factory=dict)
    rank: tuple[float, float] = (0.0, 0.0)  # as `Judge` has it


@dataclass(frozen=True)
class _Free:
    """A size that the search chooses, in units of `scale`."""

    part: Component
    key: str
    low: float
    high: float
    scale: float


def _free_sizes(system: System, start: Sizes, gross: float) -> Iterator[_Free]:
    """A store's flow that is cheap is not searched: it limits nothing, and is costed at its peak.

    Under a limit on security it is, as an outage may need more than any step of the run.
    """
    loads = [demand.kw * max(system.electricity_per_kwh(carrier), 1) for carrier, demand in system.demands.items()]
    peak_kw, fortnight_kwh = float(np.sum(loads, axis=0).max()), float(np.sum(loads, axis=0).mean()) * 24 * 14
    for part in system.components:
        duration_h = part.duration_h if isinstance(part, Store) else None
        for key, size in part.sizes.items():
            low, cost = size.low, size.annual_cost
            is_flow = isinstance(part, Store) and key != "size_kwh"
            is_cheap = size.is_linear and cost * peak_kw < 0.005 * gross and not system.limits.on_security
            if low == size.high or (is_flow and (duration_h or is_cheap)):
                continue
            if duration_h:
                cost += part.sizes["size_kw"].annual_cost / duration_h
            if isinstance(part, Store) and not is_flow:
                least_kw = max(part.sizes[flow].low for flow in part.flow_sizes)
                low = min(max(low, least_kw / part.max_flow_share_per_h), size.high)
            # What the optimum does not build gets the size that would cost a tenth of it, within reason.
            unbuilt = min(0.1 * gross / cost if cost else math.inf, fortnight_kwh if key == "size_kwh" else 2 * peak_kw)
            yield _Free(part, key, low, size.high, max(start[part.name][key], unbuilt, size.unit, size.least_built))


class Judge:
    """How far a run misses the demand and the limits, and its cost above the optimum, over `gross`."""

    def __init__(self, system: System, optimum: Operation, tolerance: float) -> None:
        bills = [bill_for(system, optimum, part) for part in system.components]
        unserved_cost = sum(unserved_costs(system, optimum).values())
        self.gross = sum(abs(cost) for bill in bills for cost in bill.items.values()) + unserved_cost or 1.0
        self._optimum_cost = sum(bill.annual_cost for bill in bills) + unserved_cost
        self.system = system = system.with_cooking()
        self._compliance, self._tolerance = Compliance(system), tolerance
        self._demand_sums = {carrier: float(demand.kw.sum()) or 1.0 for carrier, demand in system.demands.items()}

    def rank(self, operation: Operation) -> tuple[float, float]:
        system, miss = self.system, 0.0
        cost = sum(bill_for(system, operation, part).annual_cost for part in system.components)
        for carrier, demand in system.demands.items():
            unserved = operation.unserved_kw[carrier].sum()
            cost += unserved * system.axis.weight_h * (demand.unserved_price_per_kwh or 0.0)
            cap = system.limits.max_unserved_share if carrier == ELECTRICITY else None
            if cap is not None or demand.unserved_price_per_kwh is None:
                miss += max(unserved / self._demand_sums[carrier] - max(cap or 0.0, self._tolerance), 0.0)
        for flows in operation.flows.values():
            if TRIPPED in flows:  # the optimum may never stop it
                miss += max(flows[TRIPPED].mean() - self._tolerance, 0.0)
        for check in self._compliance.checks(operation):
            if check.key != "max_unserved_share":
                miss += max(check.excess - ROUNDING / 1000, 0.0)
        return float(miss), float(cost - self._optimum_cost) / self.gross


class _Search:
    """A point has the free sizes, and then the positions of the settings."""

    def __init__(
        self, system: System, optimum: Operation, tolerance: float, tuned: tuple[str, ...], share: float
    ) -> None:
        self.judge = Judge(system, optimum, tolerance)
        self.system = system = self.judge.system
        self.controller = Controller(system)
        self.has_products = self.controller.tables.links is not None
        self._share = share * (_PRODUCT_SHARE if self.has_products else 1.0)
        self.free = list(_free_sizes(system, optimum.sizes, self.judge.gross))
        mean_kw = sum(
            float(demand.kw.mean()) * system.electricity_per_kwh(key) for key, demand in system.demands.items()
        )
        self.dials = Dials(system, tuned, peak_import_kw(system, optimum.flows) or mean_kw)
        self.low = np.array([free.low / free.scale for free in self.free] + [0.0] * len(tuned))
        self.high = np.array([free.high / free.scale for free in self.free] + [1.0] * len(tuned))
        self.start = self.point_of(optimum.sizes, self.dials.start)
        self.designs, self.best, self.best_rank = 0, self.start, (math.inf, math.inf)
        self._fixed = {
            part.name: {key: size.low for key, size in part.sizes.items() if size.low == size.high}
            for part in system.components
        }

    @property
    def periods(self) -> float:
        return self.controller.steps_run / len(self.system.axis)

    @property
    def is_spent(self) -> bool:
        return self.periods >= _MOST_PERIODS * self._share or self.designs >= _MOST_DESIGNS * self._share

    def point_of(self, sizes: Sizes, positions: Array) -> Array:
        return np.append([sizes[free.part.name][free.key] / free.scale for free in self.free], positions)

    def sizes_at(self, point: Array) -> Sizes:
        """The nearest that can be bought."""
        sizes = {name: dict(own) for name, own in self._fixed.items()}
        for free, value in zip(self.free, point.tolist(), strict=False):
            own, bought = sizes[free.part.name], free.part.sizes
            own[free.key] = bought[free.key].buyable(min(max(value * free.scale, free.low), free.high))
            if isinstance(free.part, Store) and (duration_h := free.part.duration_h):
                own["size_kw"] = own["size_kwh"] / duration_h
                if not bought["size_kw"].is_linear:
                    own["size_kw"] = bought["size_kw"].buyable(own["size_kw"])
                    own["size_kwh"] = own["size_kw"] * duration_h
        return sizes

    def settings_at(self, point: Array) -> dict[str, float]:
        return self.dials.settings_at(point[len(self.free) :])

    def rate(self, point: Array) -> tuple[float, float]:
        """A design's rank. The best is remembered."""
        if self.dials.keys:
            settings: dict[str, Any] = self.settings_at(point)
            self.controller.set_rules(replace(self.system.rules, **settings))
        sizes = self.sizes_at(point)
        rank = self.judge.rank(self.controller.run(sizes))
        self.designs += 1
        if rank < self.best_rank:
            self.best, self.best_rank = self._snapped(point), rank
        return rank

    def _snapped(self, point: Array) -> Array:
        point = point.clip(self.low, self.high)
        is_whole = [not all(size.is_linear for size in free.part.sizes.values()) for free in self.free]
        if not any(is_whole):
            return point
        bought = self.point_of(self.sizes_at(point), point[len(self.free) :])
        return np.where(is_whole + [False] * len(self.dials.keys), bought, point)

    def scan_dials(self, best: Array) -> tuple[Array, bool]:
        """The settings that suit these sizes, by a coarse scan of one at a time, and whether any made a difference."""
        least, ranks = math.inf, set()
        for n in 2 * list(range(len(self.free), len(best))):
            for position in (best[n], 0.0, 0.1, 0.3, 0.4, 0.5, 0.6, 0.8, 1.0):
                point = best.copy()
                point[n] = position
                miss, cost = self.rate(point)
                ranks.add((round(miss, 10), round(cost, 10)))
                if cost + _PENALTY * miss < least - 1e-12:
                    best, least = point, cost + _PENALTY * miss
        return best, len(ranks) > 1

    def grow(self) -> None:
        """Look for any design that will do: the optimum, a little more of it, then much more of everything."""
        grows = np.arange(len(self.start)) < len(self.free)
        for share in (0.0, 1e-8, 1e-6, 1e-4, 1e-2):
            if self.rate(self.start * (1 + share * grows))[0] == 0 or not self.free:
                return
        # More of what must run would only make more that has nowhere to go.
        grows[: len(self.free)] = [not getattr(free.part, "must_run_share", 0) for free in self.free]
        for power in range(14):
            if self.rate(self.start + 0.05 * 2**power * grows)[0] == 0:
                return

    def evolve(self, mean: Array, spread: float, population: int, seed: int) -> None:
        strategy, penalty = CMA(mean.copy(), spread, seed=seed, population_size=population), _PENALTY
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

    def polish(self, rounds: int) -> None:
        """Move one size or setting at a time. What costs nothing, or all but, falls to the least that will do."""
        units = [_unit_of(free) / free.scale for free in self.free] + [0.0] * len(self.dials.keys)
        for _ in range(rounds):
            before = self.best
            for n, unit in enumerate(units):
                self._try(n, self.low[n])
                for step in (0.3, 0.1, 0.03, 0.01, 0.003, SIZE_TOLERANCE)[: 2 if unit else None]:
                    for sign in (-1, 1):
                        for _ in range(30):
                            move = max(self.best[n] * step * (not unit or step > 0.1), unit)
                            if not self._try(n, self.best[n] + sign * move):
                                break
            self._trade_units(units)
            if np.array_equal(before, self.best):
                return

    def _trade_units(self, units: list[float]) -> None:
        """Try one unit more or less of each size that has units, alone and with one more or less of another."""
        steps = np.diag(units)
        moves = [sign * step for step in steps if step.any() for sign in (-1, 1)]
        for move in [*moves, *(first + second for first, second in combinations(moves, 2))]:
            self.rate(self.best + move)

    def _try(self, n: int, value: float) -> bool:
        point, (least_miss, least_cost) = self.best.copy(), self.best_rank
        point[n] = value
        point = self._snapped(point)
        if point[n] == self.best[n]:
            return False
        kept, is_smaller = (self.best, self.best_rank), point[n] < self.best[n]
        miss, cost = self.rate(point)
        # A setting that changes nothing is dropped, and not lowered bit by bit.
        is_free = is_smaller and (n < len(self.free) or point[n] == 0)
        is_better = (miss, cost + (-1e-12 if is_free else 1e-12)) < (least_miss, least_cost)
        self.best, self.best_rank = (point, (miss, cost)) if is_better else kept
        return is_better


def _unit_of(free: _Free) -> float:
    sizes, duration_h = free.part.sizes, getattr(free.part, "duration_h", None)
    return sizes[free.key].unit or (sizes["size_kw"].unit * duration_h if duration_h else 0.0)


def search_sizes(
    system: System,
    optimum: Operation,
    tolerance: float,
    tuned: tuple[str, ...] = (),
    rival: Found | None = None,
    effort: float = 1.0,
) -> Found:
    """The sizes, with the `tuned` settings. A `rival` is the best of earlier searches, after which this one is shorter.

    `effort` is a share of the usual number of designs. The same arguments always give the same answer.
    """
    search = _Search(system, optimum, tolerance, tuned, min(_FURTHER_SHARE if rival else 1.0, effort))
    search.start, is_open = search.scan_dials(search.start)
    search.grow()
    if rival:
        search.rate(theirs := search.point_of(rival.sizes, search.dials.start))
        is_open |= search.scan_dials(theirs)[1]
    miss, cost = search.best_rank
    # Settings that do nothing for either design are those of a component that does not pay.
    if len(search.start) and (tolerance or miss or abs(cost) > MATCH) and (is_open or not rival):
        population, rounds = 6 + 2 * len(search.start), 2 if rival or effort < 1 or search.has_products else 10
        search.evolve(search.start, 0.15, population, seed=0)
        for seed in range(1, 5):
            if search.is_spent:
                break
            search.polish(rounds)
            miss, cost = search.best_rank
            search.evolve(search.best, 0.3, population * 2, seed)
            if search.best_rank[0] == miss and search.best_rank[1] > cost - _WORTH_A_RESTART:
                break
        search.polish(rounds)
    best, rank = search.best, search.best_rank
    return Found(search.sizes_at(best), rank[0] == 0, search.designs, search.periods, search.settings_at(best), rank)
