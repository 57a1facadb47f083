"""The conditions that each period of an offtake puts on a plant with a tank.

The master gets two more columns for each period: the tank's level at its start, and what the tank gives out in it.
Between given levels, a period is a small problem of storage. Its dual has a value of stored hydrogen for each step,
which takes one of four numbers, so the best dual is a shortest path. Every dual is a cut.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from h2opt.core.compiled import compiled
from h2opt.core.units import Array
from h2opt.solvers.cuts.plant import Plant
from h2opt.solvers.cuts.separation import CONTENT, DRAWN, EMPTY, FILL, POWER

Positions = NDArray[np.int64]
# What a step's dual holds: the prices of supply, of hydrogen and of stored hydrogen, then those of three limits.
SUPPLY, HYDROGEN, STORED, ON_FILL, ON_EMPTY, ON_HEADROOM = range(6)
DUALS_A_VALUE = 8


@dataclass(frozen=True, eq=False)
class Row:
    """Σ `factors` × `columns` ≥ `least`."""

    columns: Positions
    factors: Array
    least: float


@dataclass(frozen=True, eq=False)
class PeriodCut(Row):
    """A row for one step of its period, and the dual that it came from."""

    steps: Positions
    duals: Array  # by step
    delivery_price: float


@dataclass(frozen=True, eq=False)
class _Condition:
    """At most so much can be made of `delivery_price` × what is delivered − `draw_price` × what the tank gives out."""

    delivery_price: float
    draw_price: float
    values: Array  # those that stored hydrogen can take
    duals: Array  # for each value in turn, the corners at which a step's best dual may lie


def _condition(plant: Plant, delivery_price: float, draw_price: float) -> _Condition:
    into, out, compression = plant.conditions.into, plant.conditions.out, plant.compression
    if delivery_price:
        values = {0.0, out * (delivery_price - draw_price), 1 / into, (1 + compression) / into}
    else:  # nothing but the least rate: whether it can be kept, or what it draws
        values = {0.0} if draw_price else {0.0, 1.0}
    corners = []
    for value in sorted(values):
        emptying, filling = draw_price + value / out, value * into
        between = min(max(filling - delivery_price, 0.0) / compression, delivery_price) if compression else 0.0
        pairs = [(0.0, price) for price in (0.0, delivery_price, emptying, filling)]
        pairs += [(price, price) for price in (delivery_price, emptying, filling / (1 + compression))]
        for supply, price in [*pairs, (between, delivery_price)]:
            limits = (value - (price + compression * supply) / into, price - emptying, delivery_price - price)
            corners.append([supply, price, value, *(each if each > 1e-14 else 0.0 for each in limits)])
    return _Condition(delivery_price, draw_price, np.array(sorted(values)), np.array(corners))


@compiled
def _best_duals(
    supply: Array, slopes: Array, constants: Array, values: Array, content: float, levels: Array, ends: Positions
) -> tuple[Array, Positions]:
    """The least bound on each period, and the corner that each step takes for it. A rise in value costs the content."""
    count = len(values)
    bounds, corners = np.empty(len(ends)), np.empty(len(supply), dtype=np.int64)
    came_from = np.empty((len(supply), count), dtype=np.int8)
    best = np.full((count, len(supply)), np.inf)
    for corner in range(len(slopes)):
        own = best[corner // DUALS_A_VALUE]
        for step in range(len(supply)):
            own[step] = min(own[step], slopes[corner] * supply[step] + constants[corner])
    before, after, start = np.empty(count), np.empty(count), 0
    for period, end in enumerate(ends):
        before[:] = values * levels[period]
        for step in range(start, end):
            for state in range(count):
                least, origin = before[state], state
                for other in range(count):
                    cost = before[other] + content * max(values[state] - values[other], 0.0)
                    if cost < least and step > start:
                        least, origin = cost, other
                after[state], came_from[step, state] = least + best[state, step], origin
            before, after = after, before
        before -= values * levels[(period + 1) % len(ends)]
        state = int(before.argmin())
        bounds[period] = before[state]
        for step in range(end - 1, start - 1, -1):
            corner = state * DUALS_A_VALUE
            while slopes[corner] * supply[step] + constants[corner] > best[state, step]:
                corner += 1
            corners[step], state = corner, came_from[step, state]
        start = end
    return bounds, corners


class Periods:
    """A plant's periods of offtake. Their columns follow those of the sizes: all levels, then all draws."""

    def __init__(self, plant: Plant) -> None:
        self.plant, count = plant, len(plant.period_ends)
        self.levels = len(plant.costs) + np.arange(count)
        self.draws = self.levels + count
        prices = [(0.0, 0.0), (1.0, 0.0), *([(0.0, 1.0), (1.0, 1.0)] if plant.conditions.is_limit[DRAWN] else [])]
        self.conditions = [_condition(plant, *pair) for pair in prices]

    def given_rows(self) -> list[Row]:
        """The levels fit in the tank, and the draws add up."""
        plant, last = self.plant, len(self.plant.costs)
        rows = [Row(np.append(self.draws, last + DRAWN), np.append(-np.ones(len(self.draws)), plant.steps), 0.0)]
        for level in self.levels if plant.conditions.is_limit[CONTENT] else ():
            rows.append(Row(np.array([level, last + CONTENT]), np.array([-1.0, plant.conditions.usable]), 0.0))
        return rows

    def separate(self, solution: Array, tolerance: float) -> list[PeriodCut]:
        """A cut for each condition that a period fails by over `tolerance` a step."""
        plant, x = self.plant, solution[: len(self.plant.costs)]
        supply, capacity = plant.surpluses(x)
        supply, sizes = supply[plant.period_order], plant.limits(x)
        limits = np.array([sizes[FILL], sizes[EMPTY], plant.conditions.headroom])
        content, lengths = plant.conditions.usable * sizes[CONTENT], np.diff(plant.period_ends, prepend=0)
        cuts = []
        for condition in self.conditions:
            duals = condition.duals
            constants = (duals[:, HYDROGEN] - duals[:, SUPPLY]) * (capacity - plant.conditions.firm[0])
            constants += (duals[:, ON_FILL:] * limits).sum(axis=1)
            slopes, levels = duals[:, SUPPLY].copy(), solution[self.levels]
            bounds, corners = _best_duals(
                supply, slopes, constants, condition.values, content, levels, plant.period_ends
            )
            needs = condition.delivery_price * plant.period_needs - condition.draw_price * solution[self.draws]
            for period in np.flatnonzero(bounds - needs < -tolerance * lengths).tolist():
                span = slice(plant.period_ends[period] - lengths[period], plant.period_ends[period])
                cuts.append(self._cut(condition, period, plant.period_order[span], duals[corners[span]]))
        return cuts

    def _cut(self, condition: _Condition, period: int, steps: Positions, duals: Array) -> PeriodCut:
        plant, sums, stored = self.plant, duals.sum(axis=0), duals[:, STORED]
        factors = np.zeros(len(plant.costs))
        factors[:POWER] = (plant.conditions.yields[:, steps] * duals[:, SUPPLY]).sum(axis=1)
        factors[POWER] = (sums[HYDROGEN] - sums[SUPPLY]) * plant.conditions.efficiency
        factors[CONTENT] = np.maximum(np.diff(stored), 0).sum() * plant.conditions.usable
        factors[FILL], factors[EMPTY] = sums[ON_FILL], sums[ON_EMPTY]
        own = {self.levels[period]: stored[0], self.draws[period]: condition.draw_price}
        following = self.levels[(period + 1) % len(self.levels)]
        own[following] = own.get(following, 0.0) - stored[-1]
        least = condition.delivery_price * plant.period_needs[period] + sums[HYDROGEN] * plant.conditions.firm[0]
        return PeriodCut(
            np.append(np.arange(len(factors)), list(own)),
            np.append(factors, list(own.values())) / len(steps),
            (least - sums[ON_HEADROOM] * plant.conditions.headroom) / len(steps),
            steps,
            duals,
            condition.delivery_price,
        )
