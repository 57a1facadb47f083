"""Exact reductions of a programme, from which both its values and its duals can be restored.

HiGHS's presolve removes a little more, but takes ten times as long, and restores duals from a vertex only.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from h2opt.core.units import Array
from h2opt.solvers.matrices import Index, Matrices

Mask = NDArray[np.bool_]
ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Reduced:
    """A smaller programme. The original's values are `spread` @ x + `shift`, and its duals `gather`ᵀ @ y."""

    programme: Matrices
    offset: float
    spread: sparse.csr_array
    shift: Array
    gather: sparse.csr_array
    priced: Mask  # the rows whose duals are wanted, which therefore stay rows

    def values(self, x: Array) -> Array:
        return np.asarray(self.spread @ x + self.shift)

    def duals(self, y: Array) -> Array:
        return np.asarray(self.gather.T @ y)


def _keep_rows(reduced: Reduced, kept: Mask) -> Reduced:
    p = reduced.programme
    smaller = replace(p, matrix=p.matrix[kept], row_low=p.row_low[kept], row_high=p.row_high[kept])
    return replace(reduced, programme=smaller, gather=reduced.gather[kept], priced=reduced.priced[kept])


def _remove_columns(reduced: Reduced, removed: Mask, values: Array) -> Reduced:
    p, kept = reduced.programme, ~removed
    at = np.where(removed, values, 0.0)
    used = p.matrix @ at
    smaller = Matrices(p.costs[kept], p.matrix[:, kept], p.row_low - used, p.row_high - used, p.low[kept], p.high[kept])
    return replace(
        reduced,
        programme=smaller,
        offset=reduced.offset + float(p.costs @ at),
        spread=reduced.spread[:, kept],
        shift=reduced.values(at),
    )


def _merge_tied_sizes(reduced: Reduced, sizes: list[int]) -> Reduced:
    """Sizes in a fixed proportion become one column."""
    p = reduced.programme
    count = len(p.costs)
    is_size = np.zeros(count, dtype=bool)
    is_size[sizes] = True
    rows = np.flatnonzero((np.diff(p.matrix.indptr) == 2) & (p.row_low == 0) & (p.row_high == 0) & ~reduced.priced)
    pairs = p.matrix.indptr[rows, None] + np.arange(2)
    are_ties = is_size[p.matrix.indices[pairs]].all(axis=1)
    rows, columns, factors = rows[are_ties], p.matrix.indices[pairs[are_ties]], p.matrix.data[pairs[are_ties]]
    ties = sparse.coo_array((np.ones(len(rows)), tuple(columns.T)), (count, count))
    merged, groups = connected_components(ties, directed=False)
    scale, leader = np.ones(count), np.arange(count)
    for (first, second), (a, b) in zip(columns, factors, strict=True):
        followers = leader == leader[second]
        scale[followers] *= -a * scale[first] / (b * scale[second])
        leader[followers] = leader[first]
    spread = sparse.csr_array((scale, (np.arange(count), groups)), (count, merged))
    low, high = np.full(merged, -np.inf), np.full(merged, np.inf)
    np.maximum.at(low, groups, p.low / scale)
    np.minimum.at(high, groups, p.high / scale)
    smaller = replace(p, costs=spread.T @ p.costs, matrix=p.matrix @ spread, low=low, high=high)
    kept = np.ones(len(p.row_low), dtype=bool)
    kept[rows] = False
    return _keep_rows(replace(reduced, programme=smaller, spread=reduced.spread @ spread), kept)


def _rows_to_bounds(reduced: Reduced) -> Reduced:
    """A row with one entry is a bound, and a column between equal bounds is a constant."""
    p = reduced.programme
    entries = np.diff(p.matrix.indptr)
    single = (entries == 1) & ~reduced.priced
    columns, factors = p.matrix.indices[p.matrix.indptr[:-1][single]], p.matrix.data[p.matrix.indptr[:-1][single]]
    ends = np.sort([p.row_low[single] / factors, p.row_high[single] / factors], axis=0)
    low, high = p.low.copy(), p.high.copy()
    np.maximum.at(low, columns, ends[0])
    np.minimum.at(high, columns, ends[1])
    void = ((entries == 0) & (p.row_low <= ROUNDING) & (p.row_high >= -ROUNDING)) | (
        np.isinf(p.row_low) & np.isinf(p.row_high)
    )
    reduced = _keep_rows(replace(reduced, programme=replace(p, low=low, high=high)), ~(single | void))
    return _remove_columns(reduced, np.abs(high - low) <= 1e-13 * np.minimum(np.maximum(np.abs(low), 1), 1e9), low)


def _settle_free_sizes(reduced: Reduced) -> Reduced:
    """A size that costs nothing and only loosens its rows goes to its limit. Without one, it frees those rows."""
    p = reduced.programme
    tightens = p.matrix.maximum(0).T @ np.isfinite(p.row_high) - p.matrix.minimum(0).T @ np.isfinite(p.row_low)
    free, is_endless = (p.costs == 0) & np.isfinite(p.low) & (tightens == 0), np.isinf(p.high)
    unbounded = _keep_rows(reduced, abs(p.matrix) @ (free & is_endless) == 0)
    return _remove_columns(unbounded, free, np.where(is_endless, p.low, p.high))


def _merge_balances(reduced: Reduced) -> Reduced:
    """A store's power stands in its bus's balance and in its level's: one row less the other does without it."""
    p = reduced.programme
    by_column = sparse.csc_array(p.matrix)
    free = np.flatnonzero((np.diff(by_column.indptr) == 2) & np.isinf(p.low) & np.isinf(p.high) & (p.costs == 0))
    pairs = by_column.indptr[free, None] + np.arange(2)
    rows, factors = by_column.indices[pairs], by_column.data[pairs]
    count = len(p.row_low)
    is_alone = (p.row_low == p.row_high) & (np.bincount(rows.ravel(), minlength=count) == 1)
    chosen = is_alone[rows].all(axis=1)
    free, (pivots, targets), (a, b) = free[chosen], rows[chosen].T, factors[chosen].T
    mix = sparse.eye_array(count, format="csr") - sparse.csr_array((b / a, (targets, pivots)), (count, count))
    sides = np.where(is_alone, p.row_low, 0.0)
    change = mix @ sides - sides
    # The power is then (its pivot row's side − the row's other terms) / its own factor.
    solve = sparse.csr_array((1 / a, (free, pivots)), (len(p.costs), count))
    restore = sparse.eye_array(len(p.costs), format="csr") - solve @ p.matrix
    mixed = replace(
        reduced,
        programme=replace(p, matrix=mix @ p.matrix, row_low=p.row_low + change, row_high=p.row_high + change),
        spread=reduced.spread @ restore,
        shift=reduced.values(solve @ sides),
        gather=mix @ reduced.gather,
    )
    kept, removed = np.ones(count, dtype=bool), np.zeros(len(p.costs), dtype=bool)
    kept[pivots], removed[free] = False, True
    return _remove_columns(_keep_rows(mixed, kept), removed, np.zeros(len(removed)))


def presolve(programme: Matrices, index: Index) -> Reduced:
    rows, columns = programme.matrix.shape
    priced = np.zeros(rows + 1, dtype=bool)  # and one more for what is absent
    for positions in (*index.buses.values(), *index.rules.values()):
        priced[positions] = True
    priced[index.ties] = False
    identity = sparse.eye_array(columns, format="csr"), sparse.eye_array(rows, format="csr")
    reduced = Reduced(programme, 0.0, identity[0], np.zeros(columns), identity[1], priced[:-1])
    reduced = _merge_tied_sizes(reduced, list(index.nominals.values()))
    reduced = _settle_free_sizes(_rows_to_bounds(reduced))
    for _ in range(2):  # a fixed size fixes flows, which may empty a balance
        reduced = _rows_to_bounds(reduced)
    return _merge_balances(reduced)
