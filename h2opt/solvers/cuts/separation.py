"""Finds the conditions that a plant's sizes fail, and makes a cut of each."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from h2opt.core.compiled import compiled
from h2opt.core.units import Array
from h2opt.solvers.cuts.kernels import Shape, evaluate, extreme_intervals, linearise, lowest_period, supply_surplus

NO_CEILING = 1e300
# Columns of the master, from its end; the generators come first.
POWER, CONTENT, FILL, EMPTY, DRAWN = range(-5, 0)
# What a condition is on: the flow out of the tank, its level, or the delivery of a period.
FLOW, LEVEL, OFFTAKE = range(3)
MOST_CUTS_A_ROUND = 6


class Conditions(NamedTuple):
    """What the conditions on a plant's sizes depend on."""

    yields: Array  # by generator and step: the hydrogen that a unit of it allows
    firm: Array  # what must be delivered in each step
    efficiency: float
    has_tank: bool
    into: float
    out: float
    filling_slope: float  # `into`, less what compression takes of the generators' surplus
    usable: float
    is_limit: NDArray[np.bool_]  # by column: whether it restricts or costs anything
    period_starts: NDArray[np.int64]  # of the offtake; none without one
    period_lengths: NDArray[np.int64]
    period_needs: Array  # beyond what is firm
    headroom: float  # from the least rate to the greatest


class Cuts(NamedTuple):
    """Rows of `factors` · x ≥ `least`, each for one step of its interval, and how each came about."""

    factors: Array
    least: Array
    origins: NDArray[np.int64]  # kind, start and length
    shapes: Array
    sizes: Array


def room_for_cuts(rows: int, columns: int) -> Cuts:
    table = np.empty((rows, columns))
    return Cuts(table, np.empty(rows), np.empty((rows, 3), dtype=np.int64), np.empty((rows, 4)), table.copy())


@compiled
def net_shape(plant: Conditions, x: Array) -> Shape:
    """The best net flow into the tank."""
    return plant.filling_slope, plant.into, 1 / plant.out, x[FILL] if plant.is_limit[FILL] else NO_CEILING


@compiled
def separate(plant: Conditions, x: Array, tolerance: float, cuts: Cuts, count: int) -> int:
    """After the first `count` cuts, add the worst case of each condition that fails by over `tolerance` a step.

    A condition is: over an interval, Σ shape(surpluses) + factor × the size in one column ≥ least. Returns the count.
    """
    firm, steps = plant.firm, len(plant.firm)
    supply, capacity = supply_surplus(plant.yields, x, firm), plant.efficiency * x[POWER]
    deficit_shape = (1.0, 1.0, 1.0, 0.0)
    deficits = evaluate(supply, capacity, firm, deficit_shape)
    worst = deficits.argmin()
    # Kind, shape, start, length, the sum, column, factor and least.
    found = [(FLOW, deficit_shape, worst, 1, deficits[worst], EMPTY, 1.0, 0.0)]
    if plant.has_tank:
        shape = net_shape(plant, x)
        total, plain, wrapping = extreme_intervals(evaluate(supply, capacity, firm, shape))
        found.append((LEVEL, shape, 0, steps, total, POWER, 0.0, 0.0))
        for net, start, length in (plain, wrapping):
            if 0 < length < steps:
                found.append((LEVEL, shape, start, length, net, CONTENT, plant.usable, 0.0))
        if plant.is_limit[DRAWN]:
            found.append((FLOW, deficit_shape, 0, steps, deficits.sum(), DRAWN, float(steps), 0.0))
    if len(plant.period_needs):
        # With a tank the greatest rate is left out here: the periods' own cuts see to it.
        shape = (1.0, 1.0, 1 / (plant.into * plant.out), NO_CEILING if plant.has_tank else plant.headroom)
        starts, lengths, needs = plant.period_starts, plant.period_lengths, plant.period_needs
        period, excess = lowest_period(evaluate(supply, capacity, firm, shape), starts, lengths, needs)
        found.append(
            (OFFTAKE, shape, starts[period], lengths[period], excess + needs[period], POWER, 0.0, needs[period])
        )

    for kind, shape, start, length, total, column, factor, least in found:
        if (factor and not plant.is_limit[column]) or total + factor * x[column] - least >= -tolerance * length:
            continue
        sums = linearise(plant.yields, supply, capacity, firm, shape, start, length)
        factors = cuts.factors[count]
        for n in range(len(x)):
            factors[n], cuts.sizes[count, n] = sums[n] / length if n < len(plant.yields) else 0.0, x[n]
        factors[POWER] = sums[-3] * plant.efficiency / length
        if kind == LEVEL:
            factors[FILL] = sums[-2] / length
        else:
            least -= sums[-2] * shape[3]
        factors[column] += factor / length
        cuts.least[count] = (least + sums[-1]) / length
        cuts.origins[count, 0], cuts.origins[count, 1], cuts.origins[count, 2] = kind, start, length
        for n in range(4):
            cuts.shapes[count, n] = shape[n]
        count += 1
    return count
