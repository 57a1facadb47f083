"""The linear system of each iteration.

A flow stands only in its own floor and cap, so it is eliminated by hand. That leaves one equation for each balance and
for each size, a sixth of what a general solver starts from. QDLDL factorises these in time linear in the steps.
"""

import numpy as np
import qdldl
from scipy import sparse

from h2opt.optimise.interior.form import Form
from h2opt.units import Array

# These keep the pivots away from 0, and the next iteration makes up for their error.
REGULARISATION = 1e-10
LEAST_STIFFNESS = 1e-9
ABOVE_ROUNDING = 1e-14  # of each diagonal entry


class Newton:
    """Solves H dx − Aᵀ dy = `pull` and A dx = `short`, where H holds the stiffness of each floor and cap."""

    def __init__(self, form: Form) -> None:
        self.form, (self.rows, self.count) = form, form.matrix.shape
        self.capped = len(form.caps)
        self.transposed, self.by_size = sparse.csr_array(form.matrix.T), sparse.csr_array(form.per_size.T)
        self.squares = self.by_size.power(2)
        self._lay_out()
        self.factors: qdldl.Solver | None = None

    def _lay_out(self) -> None:
        """The upper triangle's pattern, and `fill`, which gives its entries from an iteration's weights."""
        form, rows, count = self.form, self.rows, self.count
        order = rows + len(form.sizes)
        entries = self.transposed.tocoo()
        is_flow = ~np.isin(entries.row, form.sizes)
        column, row, value = entries.row[is_flow], entries.col[is_flow], entries.data[is_flow]
        of_column = sparse.csr_array((np.ones(len(row)), (np.arange(len(row)), column)), (len(row), count))
        pairs = sparse.triu(of_column @ of_column.T)
        first, second = pairs.row, pairs.col
        through_caps = (of_column[:, : self.capped] @ form.per_size).tocoo()
        entry, direct = through_caps.row, form.matrix[:, form.sizes].tocoo()
        products = value[first] * value[second] * (1 + ABOVE_ROUNDING * (first == second))
        diagonal, constant = np.arange(order), count + self.capped
        # Row, column, factor and weight: of two balances, of a balance and a size, and of the diagonal.
        terms = [
            (row[first], row[second], products, column[first]),
            (row[entry], rows + through_caps.col, value[entry] * through_caps.data, count + column[entry]),
            (direct.row, rows + direct.col, direct.data, np.full(direct.nnz, constant)),
            (diagonal[:rows], diagonal[:rows], np.full(rows, REGULARISATION), np.full(rows, constant)),
            (diagonal[rows:], diagonal[rows:], -np.ones(order - rows), constant + 1 + np.arange(order - rows)),
        ]
        one, other, factors, weights = (np.concatenate(each) for each in zip(*terms, strict=True))
        keys = np.maximum(one, other).astype(np.int64) * order + np.minimum(one, other)
        keys, places = np.unique(keys, return_inverse=True)
        self.fill = sparse.csr_array((factors, (places, weights)), (len(keys), constant + 1 + len(form.sizes)))
        self.upper = sparse.csc_array((np.ones(len(keys)), (keys % order, keys // order)), (order, order))

    def factorise(self, stiffness: Array) -> None:
        """`stiffness` is that of every floor, then of every cap."""
        sizes, capped = self.form.sizes, self.capped
        total = stiffness[: self.count] + LEAST_STIFFNESS
        of_floor = total[:capped].copy()
        total[:capped] += stiffness[self.count :]
        self.give = 1 / total
        self.follow = self.give[:capped] * stiffness[self.count :]  # how far a flow moves with its cap
        # In this form nothing cancels, however stiff a cap grows.
        of_sizes = total[sizes] + self.squares @ (self.follow * of_floor)
        self.give[sizes] = 0.0
        self.upper.data = self.fill @ np.concatenate([self.give, self.follow, [1.0], of_sizes])
        if self.factors is None:
            self.factors = qdldl.Solver(self.upper, upper=True)
        else:
            self.factors.update(self.upper, upper=True)

    def solve(self, pull: Array, short: Array) -> tuple[Array, Array, Array]:
        """The steps of x, of the rows' duals, and of the caps."""
        assert self.factors
        form, capped = self.form, self.capped
        on_sizes = pull[form.sizes] + self.by_size @ (self.follow * pull[:capped])
        solved = self.factors.solve(np.concatenate([short - form.matrix @ (self.give * pull), -on_sizes]))
        dy, d_sizes = solved[: self.rows], solved[self.rows :]
        d_caps, dx = form.per_size @ d_sizes, self.transposed @ dy
        dx += pull
        dx *= self.give
        dx[:capped] += self.follow * d_caps
        dx[form.sizes] = d_sizes
        return dx, dy, d_caps
