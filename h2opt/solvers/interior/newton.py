"""The linear system of each iteration.

A flow stands only in its own floor and cap, so it is eliminated by hand. That leaves one equation for each balance and
for each size, whose factors take time linear in the steps.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from h2opt.core.compiled import compiled_finite
from h2opt.core.units import Array
from h2opt.solvers.interior.factors import Factors, Indices, factorise, order_and_pattern, solve
from h2opt.solvers.interior.form import Form

# These keep the pivots away from 0, and the next iteration makes up for their error.
REGULARISATION = 1e-10
LEAST_STIFFNESS = 1e-9
ABOVE_ROUNDING = 1e-14  # of each diagonal entry


class Columns(NamedTuple):
    """The form's matrix by columns, with its rows in the order of the factors, and what the caps grow with."""

    starts: Indices
    rows: Indices
    values: Array
    sizes: Indices
    size_of_cap: Indices  # among the sizes
    per_size: Array


class Residuals(NamedTuple):
    short: Array  # of each row
    spare: Array  # of each cap
    unpaid: Array  # of each column's cost


@compiled_finite
def _assemble(columns: Columns, targets: Indices, stiffness: Array, give: Array, follow: Array, into: Factors) -> None:
    """Also sets how far each flow gives way to a pull, and follows its cap. `targets` are those of pairs of entries."""
    starts, rows, values, sizes, size_of_cap, per_size = columns
    _, _, below, diagonal, border, corner = into
    below[:], diagonal[:], border[:], corner[:] = 0.0, REGULARISATION, 0.0, 0.0
    count, capped = len(give), len(follow)
    for column in range(capped):
        give[column] = 1 / (stiffness[column] + LEAST_STIFFNESS + stiffness[count + column])
        follow[column] = give[column] * stiffness[count + column] * per_size[column]
    for column in range(capped, count):
        give[column] = 1 / (stiffness[column] + LEAST_STIFFNESS)
    for place, own in enumerate(sizes):
        corner[place, place], give[own] = 1 / give[own], 0.0
        for entry in range(starts[own], starts[own + 1]):
            border[rows[entry], place] = values[entry]
    pair = 0
    for column in range(count):
        if give[column] == 0:
            continue
        size, moved = (size_of_cap[column], follow[column]) if column < capped else (np.uint32(0), 0.0)
        if moved != 0:  # in this form nothing cancels, however stiff a cap grows
            corner[size, size] += moved * per_size[column] * (stiffness[column] + LEAST_STIFFNESS)
        for entry in range(starts[column], starts[column + 1]):
            weight = give[column] * values[entry]
            diagonal[rows[entry]] += weight * values[entry] * (1 + ABOVE_ROUNDING)
            border[rows[entry], size] += moved * values[entry]
            for other in range(entry + 1, starts[column + 1]):
                below[targets[pair]] += weight * values[other]
                pair += 1


@compiled_finite
def _targets(columns: Columns, is_flow: Array, factors: Factors) -> Indices:
    """Where each pair of entries of a flow's column lies below the diagonal."""
    starts, rows, found = columns.starts, columns.rows, []
    for column in np.flatnonzero(is_flow):
        for entry in range(starts[column], starts[column + 1]):
            target = factors.starts[rows[entry]]
            for other in range(entry + 1, starts[column + 1]):
                while factors.rows[target] != rows[other]:
                    target += np.uint32(1)
                found.append(np.uint32(target))
    return np.array(found, dtype=np.uint32)


@compiled_finite
def _eliminate(
    columns: Columns, give: Array, follow: Array, stiffness: Array, aim: Array, left: Residuals, step: Array
) -> tuple[Array, Array]:
    """The sides of the equations. `step` gets the flows' steps as if the duals and the sizes stood still."""
    starts, rows, values, sizes, size_of_cap, per_size = columns
    count, on_rows, on_sizes = len(give), left.short.copy(), np.zeros(len(sizes))
    for column in range(count):
        step[column] = aim[column] - left.unpaid[column]
    for column in range(len(follow)):
        on_cap = aim[count + column] - stiffness[count + column] * left.spare[column]
        step[column] -= on_cap
        on_sizes[size_of_cap[column]] += per_size[column] * on_cap + follow[column] * step[column]
    for place, own in enumerate(sizes):
        on_sizes[place] += step[own]
    for column in range(count):
        step[column] *= give[column]
        for entry in range(starts[column], starts[column + 1]):
            on_rows[rows[entry]] -= values[entry] * step[column]
    return on_rows, on_sizes


@compiled_finite
def _restore(
    columns: Columns, give: Array, follow: Array, spare: Array, d_duals: Array, d_sizes: Array, step: Array
) -> None:
    starts, rows, values, sizes, size_of_cap, per_size = columns
    for column in range(len(give)):
        pull = 0.0
        for entry in range(starts[column], starts[column + 1]):
            pull += values[entry] * d_duals[rows[entry]]
        step[column] += give[column] * pull
    for place, own in enumerate(sizes):
        step[own] = d_sizes[place]
    for column in range(len(follow)):
        d_size = d_sizes[size_of_cap[column]]
        step[column] += follow[column] * d_size
        step[len(give) + column] = spare[column] + per_size[column] * d_size - step[column]


class Newton:
    """Its rows are the form's in `order`."""

    def __init__(self, form: Form) -> None:
        count, sizes = len(form.costs), len(form.sizes)
        is_flow = ~np.isin(np.arange(count), form.sizes)
        self.order, lower = order_and_pattern(form.matrix[:, is_flow])
        matrix, caps = sparse.csc_array(form.matrix[self.order]).sorted_indices(), form.per_size.tocoo()
        size_of_cap, per_size = np.zeros(len(form.caps), dtype=np.uint32), np.zeros(len(form.caps))
        size_of_cap[caps.row], per_size[caps.row] = caps.col, caps.data
        starts, rows, lower_starts, lower_rows, size_columns = (
            each.astype(np.uint32) for each in (matrix.indptr, matrix.indices, lower.indptr, lower.indices, form.sizes)
        )
        self.columns = Columns(starts, rows, matrix.data, size_columns, size_of_cap, per_size)
        entries = np.empty(lower.nnz), np.empty(len(self.order)), np.empty((len(self.order), sizes))
        self.factors = Factors(lower_starts, lower_rows, *entries, np.empty((sizes, sizes)))
        self.targets = _targets(self.columns, is_flow, self.factors)
        self.give, self.follow = np.empty(count), np.empty(len(form.caps))

    def factorise(self, stiffness: Array) -> None:
        """`stiffness` is that of every floor, then of every cap: its price over its slack."""
        _assemble(self.columns, self.targets, stiffness, self.give, self.follow, self.factors)
        factorise(self.factors)

    def solve(self, stiffness: Array, aim: Array, left: Residuals, d_slack: Array) -> Array:
        """The steps that end the residuals, if each price moves by `aim` − stiffness × the step of its slack.

        It writes those of the slacks into `d_slack`, and returns those of the rows' duals.
        """
        d_duals, d_sizes = _eliminate(self.columns, self.give, self.follow, stiffness, aim, left, d_slack)
        solve(self.factors, d_duals, d_sizes)
        _restore(self.columns, self.give, self.follow, left.spare, d_duals, d_sizes, d_slack)
        return np.asarray(d_duals)
