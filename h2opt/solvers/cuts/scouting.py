"""A quick search for the cuts that bind.

Most of a round's time would go into calling HiGHS, so the rounds first run here, compiled, on a bare dual simplex
method. Nothing rests on its arithmetic: HiGHS then solves the master on the cuts found, and the rounds go on.
"""

import numpy as np

from h2opt.core.compiled import compiled
from h2opt.core.units import Array
from h2opt.solvers.cuts.separation import MOST_CUTS_A_ROUND, Conditions, Cuts, separate

TOLERANCE = 1e-10
MOST_PIVOTS = 100  # in a round, which takes a few


@compiled
def _pivot_to_optimum(factors: Array, least: Array, x: Array, duals: Array, inverse: Array) -> bool:
    """Bring the most violated row into the basis until none is. `inverse` is that of the basis's rows."""
    columns = len(x)
    weights = np.empty(columns)
    for _ in range(MOST_PIVOTS):
        entering, violation = -1, TOLERANCE / 2
        for row in range(len(least)):
            short = least[row]
            for column in range(columns):
                short -= factors[row, column] * x[column]
            if short > violation:
                entering, violation = row, short
        if entering < 0:
            return True
        leaving, step = -1, np.inf
        for place in range(columns):
            weights[place] = 0.0
            for column in range(columns):
                weights[place] += factors[entering, column] * inverse[column, place]
            if weights[place] > 1e-11 and duals[place] / weights[place] < step:
                leaving, step = place, duals[place] / weights[place]
        if leaving < 0:
            return False
        for place in range(columns):
            duals[place] = step if place == leaving else max(duals[place] - step * weights[place], 0.0)
        for column in range(columns):
            direction = inverse[column, leaving] / weights[leaving]
            x[column] += violation * direction
            for place in range(columns):
                inverse[column, place] = (
                    direction if place == leaving else inverse[column, place] - direction * weights[place]
                )
    return False


@compiled
def scout(plant: Conditions, x: Array, duals: Array, inverse: Array, cuts: Cuts, count: int) -> int:
    """Add cuts to the first `count` rows, and move `x` from the least sizes toward the optimum. Returns the count."""
    while count + MOST_CUTS_A_ROUND <= len(cuts.least) // 2:
        if not _pivot_to_optimum(cuts.factors[:count], cuts.least[:count], x, duals, inverse):
            break
        before, count = count, separate(plant, x, TOLERANCE, cuts, count)
        if count == before:
            break
    return count
