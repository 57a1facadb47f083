"""The small system that joins each lane's end to the next one's start, and all lanes to the sizes.

For each lane, its unknowns are the duals beyond its end and the multipliers at its start. The sizes come last.
"""

from typing import NamedTuple

import numpy as np

from h2opt.core.compiled import compiled
from h2opt.core.units import Array
from h2opt.solvers.interior.form import Indices, Structure
from h2opt.solvers.interior.front import Factors
from h2opt.solvers.lanes import WIDTH


class Seams(NamedTuple):
    positions: Indices  # those of the front that are left at a lane's end
    where: Indices  # by lane, where each of them lies in this system
    matrix: Array  # and then its LU factors
    swaps: Indices


def new_seams(s: Structure, sizes: int) -> Seams:
    own, first_multiplier = 2 * s.carried, s.rows + s.levels + s.carried
    positions = np.append(
        np.arange(s.rows - s.carried, s.rows), first_multiplier + np.arange(s.carried + len(s.size_in))
    )
    where, count = (
        np.hstack([np.arange(own * WIDTH).reshape(WIDTH, own), own * WIDTH + s.size_in.T]),
        own * WIDTH + sizes,
    )
    indices = (np.ascontiguousarray(each, dtype=np.int64) for each in (positions, where))
    return Seams(next(indices), next(indices), np.empty((count, count)), np.empty(count, dtype=np.int64))


@compiled
def join(s: Structure, factors: Factors, seams: Seams, limits: Array, stiffness: Array) -> None:
    """Writes its LU factors. It is not definite, so rows are swapped."""
    positions, where, matrix, swaps = seams
    count, first_size = len(matrix), len(matrix) - limits.shape[1]
    matrix[:] = 0.0
    for lane in range(WIDTH):
        for first in range(len(positions)):
            for second in range(len(positions)):
                row, column = positions[min(first, second)], positions[max(first, second)]
                matrix[where[lane, first], where[lane, second]] += factors.front[row, column, lane]
        for row in range(s.carried):
            end, start = where[lane, row], where[(lane + 1) % WIDTH, s.carried + row]
            matrix[end, start] = matrix[start, end] = -1.0
    for limit in range(len(limits)):
        for first in range(limits.shape[1]):
            weight = limits[limit, first] * stiffness[limit]
            if weight != 0:
                for second in range(limits.shape[1]):
                    matrix[first_size + first, first_size + second] -= weight * limits[limit, second]
    for column in range(count):
        best = column
        for row in range(column + 1, count if column >= first_size else first_size):
            if abs(matrix[row, column]) > abs(matrix[best, column]):
                best = row
        swaps[column] = best
        for other in range(column, count):
            matrix[column, other], matrix[best, other] = matrix[best, other], matrix[column, other]
        for row in range(column + 1, count):
            if matrix[row, column] != 0:
                matrix[row, column] = share = matrix[row, column] / matrix[column, column]
                for other in range(np.uint64(column + 1), np.uint64(count)):
                    matrix[row, other] -= share * matrix[column, other]


@compiled
def solve_seams(factors: Factors, seams: Seams, on_slots: Array, on_sizes: Array) -> Array:
    """Turns the front's side into its solution, and returns the steps of the sizes."""
    positions, where, matrix, swaps = seams
    count, first_size, first_slot = len(matrix), len(matrix) - len(on_sizes), len(positions) - len(on_slots)
    side = np.zeros(count)
    for size in range(len(on_sizes)):
        side[first_size + size] = on_sizes[size]
    for lane in range(WIDTH):
        for unknown in range(len(positions)):
            side[where[lane, unknown]] += factors.side[positions[unknown], lane]
        for slot in range(len(on_slots)):
            side[where[lane, first_slot + slot]] += on_slots[slot, lane]
    for column in range(count):
        side[column], side[swaps[column]] = side[swaps[column]], side[column]
        for row in range(column + 1, count):
            side[row] -= matrix[row, column] * side[column]
    for row in range(count - 1, -1, -1):
        value = side[row]
        for column in range(row + 1, count):
            value -= matrix[row, column] * side[column]
        side[row] = value / matrix[row, row]
    for lane in range(WIDTH):
        for unknown in range(len(positions)):
            factors.side[positions[unknown], lane] = side[where[lane, unknown]]
    return side[first_size:]
