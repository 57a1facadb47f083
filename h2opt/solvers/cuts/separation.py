"""Finds the conditions that a plant's sizes fail, and makes a cut of each."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from h2opt.core.compiled import compiled
from h2opt.core.units import Array
from h2opt.solvers.cuts.blocks import add_pieces, lowest_interval, survey, worst_deficit
from h2opt.solvers.cuts.kernels import Shape, evaluate, lowest_period, supply_surplus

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
    series: Array  # both, in blocks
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
    factors, sizes = np.empty((2, rows, columns))
    return Cuts(factors, np.empty(rows), np.empty((rows, 3), dtype=np.int64), np.empty((rows, 4)), sizes)


@compiled
def net_shape(plant: Conditions, x: Array) -> Shape:
    """The best net flow into the tank."""
    return plant.filling_slope, plant.into, 1 / plant.out, x[FILL] if plant.is_limit[FILL] else NO_CEILING


@compiled
def separate(plant: Conditions, x: Array, tolerance: float, cuts: Cuts, count: int) -> int:
    """After the first `count` cuts, add the worst case of each condition that fails by over `tolerance` a step.

    A condition is: over an interval, Σ shape(surpluses) + factor × the size in one column ≥ least. Returns the count.
    """
    firm, series, steps, capacity = plant.firm, plant.series, len(plant.firm), plant.efficiency * x[POWER]
    deficit_shape, shape = (1.0, 1.0, 1.0, 0.0), net_shape(plant, x)
    seen = survey(series, x, capacity, shape)
    deficit, worst = worst_deficit(series, x, capacity, seen)
    # Kind, shape, its survey (which one step does without), start, length, the sum, column, factor and least.
    found = [(FLOW, deficit_shape, seen, worst, 1, deficit, EMPTY, 1.0, 0.0)]
    if plant.has_tank:
        for sign in (1.0, -1.0):
            total, net, start, end = lowest_interval(seen, sign)
            length = min(end, steps) - start
            if sign < 0:  # what wraps is the whole period less its highest interval
                net, start, length = total - net, (start + length) % steps, steps - length
            if 0 < length < steps:
                found.append((LEVEL, shape, seen, start, length, net, CONTENT, plant.usable, 0.0))
        found.append((LEVEL, shape, seen, 0, steps, total, POWER, 0.0, 0.0))
        if plant.is_limit[DRAWN]:
            seen = survey(series, x, capacity, deficit_shape)
            found.append((FLOW, deficit_shape, seen, 0, steps, lowest_interval(seen, 1.0)[0], DRAWN, float(steps), 0.0))
    if len(plant.period_needs):
        # With a tank the greatest rate is left out here: the periods' own cuts see to it.
        shape = (1.0, 1.0, 1 / (plant.into * plant.out), NO_CEILING if plant.has_tank else plant.headroom)
        starts, lengths, needs = plant.period_starts, plant.period_lengths, plant.period_needs
        values = evaluate(supply_surplus(plant.yields, x, firm, 0), capacity, firm, shape)
        period, excess = lowest_period(values, starts, lengths, needs)
        seen, need = survey(series, x, capacity, shape), needs[period]
        found.append((OFFTAKE, shape, seen, starts[period], lengths[period], excess + need, POWER, 0.0, need))

    for kind, shape, seen, start, length, total, column, factor, least in found:
        if (factor and not plant.is_limit[column]) or total + factor * x[column] - least >= -tolerance * length:
            continue
        sums = np.zeros(3 + len(plant.yields))
        for first, end in ((start, min(start + length, steps)), (0, start + length - steps)):
            add_pieces(sums, series, x, capacity, shape, seen, first, end)
        factors = cuts.factors[count]
        for n in range(len(x)):
            factors[n], cuts.sizes[count, n] = sums[3 + n] / length if n < len(plant.yields) else 0.0, x[n]
        factors[POWER] = sums[0] * plant.efficiency / length
        if kind == LEVEL:
            factors[FILL] = sums[1] / length
        else:
            least -= sums[1] * shape[3]
        factors[column] += factor / length
        cuts.least[count] = (least + sums[2]) / length
        cuts.origins[count, 0], cuts.origins[count, 1], cuts.origins[count, 2] = kind, start, length
        for n in range(4):
            cuts.shapes[count, n] = shape[n]
        count += 1
    return count
