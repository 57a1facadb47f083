"""The loops over time. Power is in units of the mean demand, and energy in that power times one step.

Every condition on a plant's sizes is a sum over steps of one concave function of its two surpluses of hydrogen:
that which the generators allow, and that which the electrolyser allows. Its `shape` is four numbers: the slope of
each surplus where it is positive, the slope of either where it is negative, and a ceiling.
"""

import numpy as np
from numpy.typing import NDArray

from h2opt.core.compiled import compiled, compiled_finite
from h2opt.core.units import Array

Shape = tuple[float, float, float, float]


@compiled_finite
def supply_surplus(yields: Array, sizes: Array, demand: Array) -> Array:
    surplus = -demand
    for generator in range(len(yields)):
        if sizes[generator] != 0:
            for step in range(len(demand)):
                surplus[step] += sizes[generator] * yields[generator, step]
    return surplus


@compiled_finite
def evaluate(supply: Array, capacity: float, demand: Array, shape: Shape) -> Array:
    supply_slope, capacity_slope, deficit_slope, ceiling = shape
    values = np.empty(len(supply))
    for step in range(len(supply)):
        spare = capacity - demand[step]
        rising = min(supply_slope * supply[step], capacity_slope * spare)
        values[step] = min(min(rising, deficit_slope * min(supply[step], spare)), ceiling)
    return values


@compiled_finite
def slopes(supply: Array, capacity: float, demand: Array, shape: Shape) -> tuple[Array, Array]:
    """The slope of the active piece in each step, on supply and on capacity. Both are 0 at the ceiling."""
    supply_slope, capacity_slope, deficit_slope, ceiling = shape
    on_supply, on_capacity = np.empty(len(supply)), np.empty(len(supply))
    for step in range(len(supply)):
        spare = capacity - demand[step]
        first = supply_slope if supply[step] >= 0 else deficit_slope
        second = capacity_slope if spare >= 0 else deficit_slope
        by_supply, by_capacity = first * supply[step], second * spare
        is_below = min(by_supply, by_capacity) < ceiling
        on_supply[step] = first if is_below & (by_supply <= by_capacity) else 0.0
        on_capacity[step] = second if is_below & (by_supply > by_capacity) else 0.0
    return on_supply, on_capacity


@compiled_finite
def _dot(left: Array, right: Array) -> float:
    """Four sums side by side, so that no addition waits for the one before."""
    whole = len(left) - len(left) % 4
    first = second = third = fourth = 0.0
    for block in range(whole // 4):
        first += left[4 * block] * right[4 * block]
        second += left[4 * block + 1] * right[4 * block + 1]
        third += left[4 * block + 2] * right[4 * block + 2]
        fourth += left[4 * block + 3] * right[4 * block + 3]
    for step in range(whole, len(left)):
        first += left[step] * right[step]
    return (first + second) + (third + fourth)


@compiled_finite
def linearise(
    yields: Array, supply: Array, capacity: float, demand: Array, shape: Shape, start: int, length: int
) -> Array:
    """Sums of the active pieces over an interval that may wrap.

    They are the factor on each generator's size, that on capacity, the steps at the ceiling, and the demand's term.
    """
    count, steps = len(yields), len(demand)
    sums = np.zeros(count + 3)
    for first, end in ((start, min(start + length, steps)), (0, max(start + length - steps, 0))):
        needs = demand[first:end]
        on_supply, on_capacity = slopes(supply[first:end], capacity, needs, shape)
        for generator in range(count):
            sums[generator] += _dot(on_supply, yields[generator, first:end])
        on_size, at_ceiling, on_demand = 0.0, 0, 0.0
        for step in range(len(needs)):
            slope = on_supply[step] + on_capacity[step]
            on_size += on_capacity[step]
            at_ceiling += slope == 0
            on_demand += slope * needs[step]
        sums[count] += on_size
        sums[count + 1] += at_ceiling
        sums[count + 2] += on_demand
    return sums


@compiled
def extreme_intervals(values: Array) -> tuple[float, tuple[float, int, int], tuple[float, int, int]]:
    """The total; then the sum, start and length of the lowest interval, and of the lowest one that wraps."""
    total = peak = trough = lowest = highest = 0.0
    peak_at = trough_at = low_start = low_end = high_start = high_end = 0
    for step in range(len(values)):
        total += values[step]
        if total > peak:
            peak, peak_at = total, step + 1
        elif total - peak < lowest:
            lowest, low_start, low_end = total - peak, peak_at, step + 1
        if total < trough:
            trough, trough_at = total, step + 1
        elif total - trough > highest:
            highest, high_start, high_end = total - trough, trough_at, step + 1
    # What wraps is the whole period less its highest interval.
    rest = len(values) - (high_end - high_start)
    return total, (lowest, low_start, low_end - low_start), (total - highest, high_end % len(values), rest)


@compiled
def lowest_period(
    values: Array, starts: NDArray[np.int64], lengths: NDArray[np.int64], needs: Array
) -> tuple[int, float]:
    """The period whose sum falls furthest short of its need for its length, and that sum less the need."""
    worst, worst_excess = 0, np.inf
    for period in range(len(starts)):
        end = starts[period] + lengths[period]
        excess = values[starts[period] : end].sum() + values[: max(end - len(values), 0)].sum() - needs[period]
        if excess / lengths[period] < worst_excess / lengths[worst]:
            worst, worst_excess = period, excess
    return worst, worst_excess


@compiled
def fill_early(net: Array) -> tuple[Array, Array]:
    """How far below full the tank ends each step, and what flows in, if it takes all it can. The cycle closes."""
    depths, inflows = np.empty(len(net)), np.empty(len(net))
    depth = 0.0
    for _ in range(2):
        for step in range(len(net)):
            inflows[step] = min(net[step], depth)
            depth -= inflows[step]
            depths[step] = depth
    return depths, inflows
