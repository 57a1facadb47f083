"""PIQP, which takes any programme, but several times as long."""

import numpy as np
import piqp
from scipy import sparse

from h2opt.core.units import Array
from h2opt.solvers.interior.path import MOST_ITERATIONS
from h2opt.solvers.programme import Programme

LONG_ROW = 20  # entries


def _with_slacks(p: Programme) -> Programme:
    """Turn long inequalities, such as a yearly cap, into equalities. PIQP would else square them into dense blocks."""
    rows = np.flatnonzero((np.diff(p.matrix.indptr) > LONG_ROW) & (p.row_low != p.row_high))
    # Each slack is a mean over its row's entries, so that it is of the size of the other variables.
    lengths = np.diff(p.matrix.indptr)[rows].astype(float)
    slacks = sparse.csr_array((-lengths, (rows, np.arange(len(rows)))), (len(p.row_low), len(rows)))
    row_low, row_high = p.row_low.copy(), p.row_high.copy()
    row_low[rows] = row_high[rows] = 0.0
    return Programme(
        np.append(p.costs, np.zeros(len(rows))),
        sparse.csr_array(sparse.hstack([p.matrix, slacks])),
        row_low,
        row_high,
        np.append(p.low, p.row_low[rows] / lengths),
        np.append(p.high, p.row_high[rows] / lengths),
    )


def run_piqp(programme: Programme, *, condensed: bool) -> tuple[Array, Array] | None:
    """The values and the duals, if it finds an optimum. `condensed` chooses between two factorisations."""
    p, solver = _with_slacks(programme), piqp.SparseSolver()
    solver.settings.kkt_solver = piqp.KKTSolver.sparse_ldlt_ineq_cond if condensed else piqp.KKTSolver.sparse_ldlt
    solver.settings.max_iter = MOST_ITERATIONS
    solver.settings.infeasibility_threshold = 1e9  # off: it takes seasonal stores for infeasible
    count, equal = len(p.costs), p.row_low == p.row_high
    equalities, inequalities = sparse.csc_matrix(p.matrix[equal]), sparse.csc_matrix(p.matrix[~equal])
    solver.setup(
        sparse.csc_matrix((count, count)),
        p.costs,
        equalities,
        p.row_low[equal],
        inequalities,
        p.row_low[~equal],
        p.row_high[~equal],
        p.low,
        p.high,
    )
    if solver.solve() != piqp.PIQP_SOLVED:
        return None
    result, duals = solver.result, np.empty(len(equal))
    duals[equal], duals[~equal] = -result.y, result.z_l - result.z_u
    return np.array(result.x[: len(programme.costs)]), duals
