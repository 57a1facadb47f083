"""The value of stored energy to a store that trades at given prices."""

import numpy as np
from numpy.typing import NDArray

from h2opt.core.compiled import compiled, inlined
from h2opt.core.units import Array


@inlined
def _add_lot(costs: Array, amounts: Array, first: int, end: int, cost: float, amount: float) -> int:
    place = end
    while place > first and costs[place - 1] > cost:
        place -= 1
    if place > first and costs[place - 1] == cost:
        amounts[place - 1] += amount
        return end
    for moved in range(end, place, -1):
        costs[moved], amounts[moved] = costs[moved - 1], amounts[moved - 1]
    costs[place], amounts[place] = cost, amount
    return end + 1


@compiled
def _run_starts(buy: Array, sell: Array) -> NDArray[np.int64]:
    """The steps at which a price changes, and last the period's end."""
    starts, count = np.empty(len(buy) + 1, dtype=np.int64), 1
    starts[0] = 0
    for step in range(1, len(buy)):
        starts[count] = step
        count += (buy[step] != buy[step - 1]) | (sell[step] != sell[step - 1])
    starts[count] = len(buy)
    return starts[: count + 1]


@compiled
def stored_values(buy: Array, sell: Array, fill: float, empty: float, content: float, start: float) -> Array:
    """The marginal value of a stored kWh in each step of a cycle.

    The cost of ending a step at each level is convex: lots of energy, sorted by cost, that add up to the content.
    A step adds two lots, one bought and one not sold, then drops the cheapest (sold) and the dearest (no room).
    A first lap forgets the `start` value; going backward, the value then changes only where the store is empty or full.
    Through a run of steps with the same prices, a store does as well by trading evenly, so they count as one.
    """
    starts = _run_starts(buy, sell)
    runs = len(starts) - 1
    costs, amounts = np.empty(4 * runs + 2), np.empty(4 * runs + 2)
    costs[0], amounts[0] = start, content
    first, end = 0, 1
    when_empty, when_full = np.empty(runs), np.empty(runs)
    for lap in range(2):
        for run in range(runs):
            step, steps = starts[run], starts[run + 1] - starts[run]
            sold, spilled = empty * steps, fill * steps
            end = _add_lot(costs, amounts, first, end, buy[step], spilled)
            end = _add_lot(costs, amounts, first, end, sell[step], sold)
            while first < end - 1 and amounts[first] <= sold:
                sold -= amounts[first]
                first += 1
            amounts[first] -= sold
            while end - 1 > first and amounts[end - 1] <= spilled:
                spilled -= amounts[end - 1]
                end -= 1
            amounts[end - 1] -= spilled
            if lap and when_empty[run] == costs[first] == costs[end - 1] == when_full[run]:
                break  # one lot is all that it holds, in both laps, so the rest is the same too
            when_empty[run], when_full[run] = costs[first], costs[end - 1]
    values, value = np.empty(len(buy)), start
    for lap in range(2):
        for run in range(runs - 1, -1, -1):
            value = min(max(value, when_empty[run]), when_full[run])
            if lap and value == values[starts[run]]:
                break
            for step in range(starts[run], starts[run + 1]):
                values[step] = value
    return values


@compiled
def trade_sums(buy: Array, sell: Array, values: Array, kept: float) -> tuple[float, float, float, float]:
    """Over a cycle: the rises of the value, all its changes, and what buying and what selling gain."""
    gain = change = buying = selling = 0.0
    for step in range(len(values)):
        rise = kept * values[step + 1 if step + 1 < len(values) else 0] - values[step]
        gain, change = gain + max(rise, 0.0), change + rise
        buying, selling = buying + max(values[step] - buy[step], 0.0), selling + max(sell[step] - values[step], 0.0)
    return gain, change, buying, selling


def constant_value(buy: Array, sell: Array, fill: float, empty: float) -> float:
    """The value of a stored kWh where content is no limit: that at which as much is bought as sold."""
    prices = np.concatenate([buy, sell])
    order = np.argsort(prices)
    amounts = np.cumsum(np.where(order < len(buy), fill, empty))
    return float(prices[order[min(int(np.searchsorted(amounts, empty * len(sell))), len(order) - 1)]])
