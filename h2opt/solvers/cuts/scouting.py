"""The rounds of cuts, compiled, on a bare dual simplex method.

Nothing rests on its arithmetic. Its duals are checked against the rows themselves, and where they prove nothing, HiGHS
solves the master on the cuts found, and the rounds go on.
"""

import numpy as np
from numpy.typing import NDArray

from h2opt.core.compiled import compiled, inlined
from h2opt.core.units import Array
from h2opt.solvers.cuts.separation import MOST_CUTS_A_ROUND, Conditions, Cuts, separate

TOLERANCE = 1e-10
MOST_PIVOTS = 100  # in a round, which takes a few
FIRST_ROUNDS, LAG = 4, 0.15
Rows = NDArray[np.int64]


@inlined
def _most_violated(factors: Array, least: Array, x: Array) -> tuple[int, float]:
    """The row, or −1, and by how much."""
    worst, violation = -1, TOLERANCE / 2
    for row in range(len(least)):
        short = least[row]
        for column in range(len(x)):
            short -= factors[row, column] * x[column]
        if short > violation:
            worst, violation = row, short
    return worst, violation


@compiled
def _pivot_to_optimum(factors: Array, least: Array, x: Array, duals: Array, inverse: Array, basis: Rows) -> bool:
    """Bring the most violated row into the basis until none is. `inverse` is that of the basis's rows."""
    columns = len(x)
    weights = np.empty(columns)
    for _ in range(MOST_PIVOTS):
        entering, violation = _most_violated(factors, least, x)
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
        basis[leaving] = entering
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
def _refine(cuts: Cuts, costs: Array, x: Array, duals: Array, inverse: Array, basis: Rows) -> float:
    """Take the rounding of many pivots out of `x` and the duals. Returns how far both were from the basis's own."""
    short, unpaid = np.empty(len(x)), costs.copy()
    for place, row in enumerate(basis):
        short[place] = cuts.least[row]
        for column in range(len(x)):
            short[place] -= cuts.factors[row, column] * x[column]
            unpaid[column] -= cuts.factors[row, column] * duals[place]
    error = 0.0
    for place in range(len(x)):
        error = max(
            error, abs(short[place]) / max(abs(cuts.least[basis[place]]), 1.0), abs(unpaid[place]), -duals[place]
        )
        for column in range(len(x)):
            x[column] += inverse[column, place] * short[place]
            duals[place] += inverse[column, place] * unpaid[column]
    return error


@compiled
def scout(plant: Conditions, costs: Array, x: Array, cuts: Cuts, basis: Rows, count: int) -> tuple[int, Array, bool]:
    """Add cuts to the first `count` rows, and move `x` from the least sizes, the rows of `basis`, toward the optimum.

    Returns the count, the duals of the basis, and whether they prove that `x` is the optimum.
    """
    duals, inverse, tried, rounds = costs.copy(), np.eye(len(x)), x.copy(), 0
    while count + 2 * MOST_CUTS_A_ROUND <= len(cuts.least) // 2:
        if not _pivot_to_optimum(cuts.factors[:count], cuts.least[:count], x, duals, inverse, basis):
            break
        if (rounds := rounds + 1) > FIRST_ROUNDS:  # the optimum zigzags, so a point that lags behind it cuts deeper
            for column in range(len(x)):
                tried[column] = x[column] + LAG * (tried[column] - x[column])
            before, count = count, separate(plant, tried, TOLERANCE, cuts, count)
            if _most_violated(cuts.factors[before:count], cuts.least[before:count], x)[1] > 100 * TOLERANCE:
                continue
        for column in range(len(x)):
            tried[column] = x[column]
        before, count = count, separate(plant, x, TOLERANCE, cuts, count)
        if count == before:
            _refine(cuts, costs, x, duals, inverse, basis)
            is_exact = _refine(cuts, costs, x, duals, inverse, basis) < 1e-13 and np.isfinite(x.sum() + duals.sum())
            return count, duals, is_exact and separate(plant, x, 2 * TOLERANCE, cuts, count) == count
    return count, duals, False
