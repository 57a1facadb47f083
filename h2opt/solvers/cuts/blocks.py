"""One pass over the period that finds its extreme intervals, and all that a cut on any interval needs.

A running sum cannot use vector instructions. So the period is cut into blocks, which are summed side by side, and only
the blocks in which an interval starts or ends are gone through step by step. Arrays are indexed by a row, an item and
a lane: block `group` × `WIDTH` + `lane` has its steps in the rows from `group` × its length on.
"""

from typing import NamedTuple

import numpy as np

from h2opt.core.compiled import compiled, compiled_finite, compiled_inline
from h2opt.core.units import Array
from h2opt.solvers.cuts.kernels import Shape, active_piece
from h2opt.solvers.lanes import PARTS, WIDTH, if_below, vector_parts

GROUPS = 12
BLOCKS = GROUPS * WIDTH
# A block's figures: its running sum's end, peak, trough, deepest fall and steepest rise; its worst surplus; its pieces.
_TOTAL, _PEAK, _TROUGH, _FALL, _RISE, _DEFICIT, _ON_CAPACITY, _AT_CEILING, _ON_DEMAND, _ON_YIELDS = range(10)


class Survey(NamedTuple):
    values: Array  # of the shape, in each step
    figures: Array  # with a row for each group


@compiled
def _aligned(rows: int, items: int) -> Array:
    room = np.empty(rows * items * WIDTH + 8)
    first = -np.int64(room.ctypes.data) % 64 // 8  # a vector that straddles two cache lines takes twice as long
    return room[first : first + rows * items * WIDTH].reshape(rows, items, WIDTH)


@compiled
def in_blocks(yields: Array, demand: Array) -> Array:
    """The yields and then the demand. Steps past the end hold 0."""
    length = (len(demand) + BLOCKS - 1) // BLOCKS
    series: Array = _aligned(GROUPS * length, len(yields) + 1)
    for item in range(len(yields) + 1):
        values = yields[item] if item < len(yields) else demand
        for group in range(GROUPS):
            for place in range(length):
                for lane in range(WIDTH):
                    step = np.uint64((group * WIDTH + lane) * length + place)
                    series[group * length + place, item, lane] = values[step] if step < len(values) else 0.0
    return series


@compiled_inline
def _survey(count: int, series: Array, sizes: Array, capacity: float, shape: Shape, found: Survey) -> None:
    """It picks the pieces as `active_piece` does."""
    supply_slope, capacity_slope, deficit_slope, ceiling = shape
    length = len(series) // GROUPS
    given, values, sums = vector_parts(series), vector_parts(found.values), vector_parts(found.figures)
    for number in range(GROUPS * PARTS):
        group, part = divmod(number, PARTS)
        total = peak = trough = fall = rise = deficit = on_size = at_ceiling = on_demand = 0.0 * given[0, 0]
        for generator in range(count):
            sums[group, PARTS * (_ON_YIELDS + generator) + part] = 0.0
        for row in range(group * length, (group + 1) * length):
            demand = given[row, PARTS * count + part]
            supply, spare = 0.0 - demand, capacity - demand
            for generator in range(count):
                supply += sizes[generator] * given[row, PARTS * generator + part]
            first = if_below(supply, 0.0, deficit_slope, supply_slope)
            second = if_below(spare, 0.0, deficit_slope, capacity_slope)
            by_supply, by_capacity = first * supply, second * spare
            value = min(by_supply, by_capacity)
            slope = if_below(value, ceiling, if_below(by_capacity, by_supply, second, first), 0.0)
            on_supply = if_below(by_capacity, by_supply, 0.0, slope)
            for generator in range(count):
                sums[group, PARTS * (_ON_YIELDS + generator) + part] += on_supply * given[row, PARTS * generator + part]
            on_size = if_below(by_capacity, by_supply, on_size + slope, on_size)
            at_ceiling = if_below(value, ceiling, at_ceiling, at_ceiling + 1.0)
            on_demand, deficit = on_demand + slope * demand, min(deficit, min(supply, spare))
            values[row, part] = value = min(value, ceiling)
            total += value
            peak, trough = max(peak, total), min(trough, total)
            fall, rise = min(fall, total - peak), max(rise, total - trough)
        for figure, each in enumerate((total, peak, trough, fall, rise, deficit, on_size, at_ceiling, on_demand)):
            sums[group, PARTS * figure + part] = each


@compiled
def survey(series: Array, sizes: Array, capacity: float, shape: Shape) -> Survey:
    count = series.shape[1] - 1
    found = Survey(_aligned(len(series), 1), _aligned(GROUPS, _ON_YIELDS + count))
    # For the usual counts of generators, the compiler writes the loops over them out.
    if count == 2:
        _survey(2, series, sizes, capacity, shape, found)
    elif count == 3:
        _survey(3, series, sizes, capacity, shape, found)
    else:
        _survey(count, series, sizes, capacity, shape, found)
    return found


@compiled_finite
def worst_deficit(series: Array, sizes: Array, capacity: float, found: Survey) -> tuple[float, int]:
    """The lower of the two surpluses where it is furthest below 0, and its step."""
    group, lane = divmod(int(found.figures[:, _DEFICIT].argmin()), WIDTH)
    count, length, worst, step = series.shape[1] - 1, len(series) // GROUPS, 0.0, 0
    for place in range(length):
        demand = series[group * length + place, count, lane]
        supply = -demand
        for generator in range(count):
            supply += sizes[generator] * series[group * length + place, generator, lane]
        if min(supply, capacity - demand) < worst:
            worst, step = min(supply, capacity - demand), (group * WIDTH + lane) * length + place
    return worst, step


@compiled_finite
def _within(values: Array, block: int, sign: float) -> tuple[int, int, int, int]:
    """After which steps a block's running sum has its peak and its trough, and starts and ends its deepest fall."""
    (group, lane), length = divmod(block, WIDTH), len(values) // GROUPS
    total = peak = trough = fall = 0.0
    peak_at = trough_at = start = end = block * length
    for place in range(length):
        total, step = total + sign * values[group * length + place, 0, lane], block * length + place + 1
        if total > peak:
            peak, peak_at = total, step
        elif total - peak < fall:
            fall, start, end = total - peak, peak_at, step
        if total < trough:
            trough, trough_at = total, step
    return peak_at, trough_at, start, end


@compiled_finite
def lowest_interval(found: Survey, sign: float) -> tuple[float, float, int, int]:
    """The period's sum; then the sum, start and end of the lowest interval, or with a `sign` of −1 of the highest."""
    f, (peaks, troughs, falls) = found.figures, (_PEAK, _TROUGH, _FALL) if sign > 0 else (_TROUGH, _PEAK, _RISE)
    total = peak = lowest = 0.0
    peak_in = first = last = 0
    for block in range(BLOCKS):
        group, lane = block // WIDTH, block % WIDTH
        if sign * f[group, falls, lane] < lowest:
            lowest, first, last = sign * f[group, falls, lane], block, block
        if block and total + sign * f[group, troughs, lane] - peak < lowest:
            lowest, first, last = total + sign * f[group, troughs, lane] - peak, peak_in, block
        if total + sign * f[group, peaks, lane] > peak:
            peak, peak_in = total + sign * f[group, peaks, lane], block
        total += sign * f[group, _TOTAL, lane]
    _, trough_at, start, end = _within(found.values, last, sign)
    if first != last:
        start, end = _within(found.values, first, sign)[0], trough_at
    return sign * total, sign * lowest, start, end


@compiled_finite
def add_pieces(
    sums: Array, series: Array, sizes: Array, capacity: float, shape: Shape, found: Survey, step: int, end: int
) -> None:
    """Add the active pieces from one step up to another. Whole blocks are taken from the survey of this shape.

    The sums are the factor on capacity, the steps at the ceiling, the demand's term, and the factor on each generator.
    """
    figures, count, length = found.figures, series.shape[1] - 1, len(series) // GROUPS
    block, place = divmod(step, length)
    while step < end:
        group, lane, steps = block // WIDTH, block % WIDTH, min(length - place, end - step)
        if steps == length > 1:
            for figure in range(len(sums)):
                sums[figure] += figures[group, _ON_CAPACITY + figure, lane]
        else:
            for row in range(group * length + place, group * length + place + steps):
                demand = series[row, count, lane]
                supply = -demand
                for generator in range(count):
                    supply += sizes[generator] * series[row, generator, lane]
                _, on_supply, on_capacity = active_piece(supply, capacity - demand, shape)
                sums[0] += on_capacity
                sums[1] += on_supply + on_capacity == 0
                sums[2] += (on_supply + on_capacity) * demand
                for generator in range(count):
                    sums[3 + generator] += on_supply * series[row, generator, lane]
        step, block, place = step + steps, block + 1, 0
