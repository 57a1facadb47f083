"""LDLᵀ factors of [S B; Bᵀ −H], where S is sparse, B has a dense column for each size, and H is diagonal.

A general solver treats B entry by entry, which takes most of its time. Here QDLDL only finds the order and the pattern.
"""

from typing import NamedTuple

import numpy as np
import qdldl
from numpy.typing import NDArray
from scipy import sparse

from h2opt.core.compiled import compiled_finite
from h2opt.core.units import Array
from h2opt.solvers.programme import Positions

Indices = NDArray[np.uint32]  # unsigned, which spares compiled loops a check at each use


class Factors(NamedTuple):
    """The matrix's entries, which `factorise` turns into its factors."""

    starts: Indices  # of each column of S below its diagonal, with room for the fill
    rows: Indices
    below: Array
    diagonal: Array
    border: Array  # B
    corner: Array  # H


def order_and_pattern(matrix: sparse.csr_array) -> tuple[Positions, sparse.csc_array]:
    """An order of the rows that keeps the factor of `matrix` × its transpose sparse, and that factor's pattern."""
    ones = sparse.csr_array((np.ones(matrix.nnz), matrix.indices, matrix.indptr), matrix.shape)
    squared = sparse.triu(ones @ ones.T + sparse.eye_array(matrix.shape[0]), format="csc")
    lower, _, order = qdldl.Solver(squared, upper=True).factors()
    return order, sparse.csc_array(lower).sorted_indices()  # it keeps entries that happen to be 0


@compiled_finite
def factorise(factors: Factors) -> None:
    starts, rows, below, diagonal, border, corner = factors
    count = len(corner)
    for column in range(len(diagonal)):
        inverse, end = 1 / diagonal[column], starts[column + 1]
        diagonal[column] = inverse
        for entry in range(starts[column], end):
            row, share = rows[entry], below[entry] * inverse
            diagonal[row] -= share * below[entry]
            target = starts[row]
            for other in range(entry + 1, end):
                while rows[target] != rows[other]:
                    target += np.uint32(1)
                below[target] -= share * below[other]
            below[entry] = share
            for size in range(count):
                border[row, size] -= share * border[column, size]
        for size in range(count):
            share = border[column, size] * inverse
            for other in range(count):
                corner[size, other] += share * border[column, other]
    for size in range(count):
        for other in range(size + 1, count):
            corner[other, size] /= corner[size, size]
            for last in range(size + 1, count):
                corner[other, last] -= corner[other, size] * corner[size, last]


@compiled_finite
def solve(factors: Factors, first: Array, second: Array) -> None:
    """Turn the sides of [S B; Bᵀ −H] [y; s] = [`first`; −`second`] into y and s."""
    starts, rows, below, inverses, border, corner = factors
    count = len(corner)
    for column in range(len(first)):
        for entry in range(starts[column], starts[column + 1]):
            first[rows[entry]] -= below[entry] * first[column]
        scaled = first[column] * inverses[column]
        for size in range(count):
            second[size] += border[column, size] * scaled
    for size in range(count):
        for other in range(size):
            second[size] -= corner[size, other] * second[other]
    for size in range(count - 1, -1, -1):
        for other in range(size + 1, count):
            second[size] -= corner[size, other] * second[other]
        second[size] /= corner[size, size]
    for column in range(len(first) - 1, -1, -1):
        value = first[column]
        for size in range(count):
            value -= border[column, size] * second[size]
        value *= inverses[column]
        for entry in range(starts[column], starts[column + 1]):
            value -= below[entry] * first[rows[entry]]
        first[column] = value
