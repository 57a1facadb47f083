"""A programme in the form that the method takes, and the way back."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from h2opt.core.units import Array
from h2opt.solvers.programme import Positions, Programme


@dataclass(frozen=True, eq=False)
class Form:
    """Minimise `costs`·x + `offset` where `matrix` x = `sides`, x ≥ 0, and x ≤ `caps` + `per_size` x[`sizes`].

    The columns that have a cap come first, and each cap grows with at most one size.
    """

    costs: Array
    offset: float
    matrix: sparse.csr_array
    sides: Array
    sizes: Positions
    caps: Array
    per_size: sparse.csr_array
    # The programme's values are `spread` @ x + `shift`. Its duals are `gather` @ those of the rows, floors and caps.
    spread: sparse.csr_array
    shift: Array
    gather: sparse.csr_array


def _limiting_rows(p: Programme, sizes: Positions, *, from_above: bool) -> tuple[Positions, Positions, Array]:
    """Rows that limit one column by one size, where no bound does so on that side: rows, columns and their factors."""
    is_flow = np.ones(len(p.costs), dtype=bool)
    is_flow[sizes] = False
    flows, is_one_sided = p.matrix[:, is_flow], np.isinf(p.row_low) != np.isinf(p.row_high)
    rows = np.flatnonzero(is_one_sided & (np.diff(flows.indptr) == 1) & (np.diff(p.matrix.indptr) == 2))
    columns, factors = np.flatnonzero(is_flow)[flows.indices[flows.indptr[rows]]], flows.data[flows.indptr[rows]]
    fits = (np.isfinite(p.row_high[rows]) == (factors > 0)) == from_above
    fits &= np.isinf(p.high[columns]) & (from_above | np.isinf(p.low[columns]))
    chosen = np.flatnonzero(fits)[np.unique(columns[fits], return_index=True)[1]]
    return rows[chosen], columns[chosen], factors[chosen]


def _placed(values: Array, rows: Positions, columns: Positions, shape: tuple[int, int]) -> sparse.csr_array:
    return sparse.csr_array((values, (rows, columns)), shape)


def to_form(p: Programme, sizes: Positions) -> Form | None:
    """None if there is no size or no row, or a column has no lower limit."""
    if not len(sizes) or not (p.row_low == p.row_high).any():
        return None
    row_count, count = p.matrix.shape
    side = np.where(np.isfinite(p.row_high), p.row_high, p.row_low)
    on_sizes = p.matrix @ _placed(np.ones(len(sizes)), sizes, sizes, (count, count))

    # Each column counts from its lower limit, which may grow with a size.
    floor_rows, floored, floor_factors = _limiting_rows(p, sizes, from_above=False)
    low = p.low.copy()
    low[floored] = side[floor_rows] / floor_factors
    if np.isinf(low).any():
        return None
    spread = sparse.eye_array(count) - _placed(1 / floor_factors, floored, floor_rows, (count, row_count)) @ on_sizes
    shift = spread @ low
    matrix, side = p.matrix @ spread, side - p.matrix @ shift

    cap_rows, capped, cap_factors = _limiting_rows(p, sizes, from_above=True)
    caps = p.high - low
    caps[capped] = side[cap_rows] / cap_factors
    per_size = _placed(-1 / cap_factors, capped, cap_rows, (count, row_count)) @ matrix[:, sizes]
    if np.diff(per_size.indptr).max(initial=0) > 1:
        return None

    # Every other inequality gets a slack: a mean over the row's entries, so that it is of the size of the others.
    is_kept = np.isfinite(side)
    is_kept[floor_rows] = is_kept[cap_rows] = False
    rows = np.flatnonzero(is_kept)
    loose = np.flatnonzero(is_kept & (p.row_low != p.row_high))
    weights = np.where(np.isfinite(p.row_high[loose]), 1.0, -1.0) * np.diff(p.matrix.indptr)[loose]
    slacks = _placed(weights, loose, np.arange(len(loose)), (row_count, len(loose)))
    caps = np.append(caps, (p.row_high - p.row_low)[loose] / np.abs(weights))

    order = np.argsort(np.isinf(caps), kind="stable")
    place, cap_count = np.argsort(order), int(np.isfinite(caps).sum())
    spread = sparse.hstack([spread, sparse.csr_array((count, len(loose)))], format="csr")[:, order]
    return Form(
        spread.T @ p.costs,
        float((p.costs * shift).sum()),
        sparse.hstack([matrix, slacks], format="csr")[rows][:, order],
        side[rows],
        place[sizes],
        caps[order[:cap_count]],
        sparse.vstack([per_size, sparse.csr_array((len(loose), len(sizes)))], format="csr")[order[:cap_count]],
        spread,
        shift,
        _placed(
            np.concatenate([np.ones(len(rows)), 1 / floor_factors, -1 / cap_factors]),
            np.concatenate([rows, floor_rows, cap_rows]),
            np.concatenate([np.arange(len(rows)), len(rows) + place[floored], len(rows) + len(caps) + place[capped]]),
            (row_count, len(rows) + len(caps) + cap_count),
        ),
    )
