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
def supply_surplus(yields: Array, sizes: Array, demand: Array, first: int) -> Array:
    """For the steps of `demand`, which are those of the yields from `first` on."""
    surplus = -demand
    for generator in range(len(yields)):
        size, own = sizes[generator], yields[generator, first:]
        if size != 0:
            for step in range(len(demand)):
                surplus[step] += size * own[step]
    return surplus


@compiled_finite
def active_piece(supply: float, spare: float, shape: Shape) -> tuple[float, float, float]:
    """The function's value in a step, and its slope on supply and on capacity. Both are 0 at the ceiling."""
    supply_slope, capacity_slope, deficit_slope, ceiling = shape
    first = supply_slope if supply >= 0 else deficit_slope
    second = capacity_slope if spare >= 0 else deficit_slope
    by_supply, by_capacity = first * supply, second * spare
    is_below = min(by_supply, by_capacity) < ceiling
    return (
        min(min(by_supply, by_capacity), ceiling),
        first if is_below & (by_supply <= by_capacity) else 0.0,
        second if is_below & (by_supply > by_capacity) else 0.0,
    )


@compiled_finite
def evaluate(supply: Array, capacity: float, demand: Array, shape: Shape) -> Array:
    values = np.empty(len(supply))
    for step in range(len(supply)):
        values[step] = active_piece(supply[step], capacity - demand[step], shape)[0]
    return values


@compiled_finite
def add_slopes(
    supply: Array, capacity: float, demand: Array, shape: Shape, factor: float, on: tuple[Array, Array]
) -> None:
    """Add each step's slope on supply, and the sum of its two slopes."""
    first, both = on
    for step in range(len(supply)):
        _, on_supply, on_capacity = active_piece(supply[step], capacity - demand[step], shape)
        first[step] += factor * on_supply
        both[step] += factor * (on_supply + on_capacity)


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


@compiled_finite
def fill_early(net: Array) -> Array:
    """How far below full the tank ends each step, if it takes all it can. `net` becomes what flows in.

    The cycle closes.
    """
    depths = np.empty(len(net))
    for lap in range(2):
        start = depth = depths[-1] if lap else 0.0
        for step in range(len(net)):
            depth = max(depth - net[step], 0.0)
            if lap and depth == depths[step]:
                break  # from here on it is as in the first lap
            depths[step] = depth
    net[0] = min(net[0], start)
    for step in range(1, len(net)):
        net[step] = min(net[step], depths[step - 1])
    return depths


@compiled_finite
def flows(
    inflows: Array, supply: Array, delivered: Array, losses: tuple[float, float, float, float], unit_kw: float
) -> tuple[Array, Array, Array, Array]:
    """In kW, what goes to the tank, what leaves it, and the electrolyser's power; and the share of supply in use."""
    into, out, efficiency, compression = losses
    charge, drawn = np.empty_like(inflows), np.empty_like(inflows)
    power, used = np.empty_like(inflows), np.empty_like(inflows)
    for step in range(len(inflows)):
        charged, released = max(inflows[step], 0.0) * (1 / into), max(-inflows[step], 0.0)
        made = max(delivered[step] + charged - released * out, 0.0)
        used[step] = min((made + compression * charged) / max(supply[step] + delivered[step], 1e-300), 1.0)
        charge[step], drawn[step], power[step] = charged * unit_kw, released * unit_kw, made * (unit_kw / efficiency)
    return charge, drawn, power, used
