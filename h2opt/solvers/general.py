"""The programme by general solvers, which take far longer, for where the interior-point method fails."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from h2opt.core.units import Array
from h2opt.solvers.attempt import Deadline
from h2opt.solvers.engines import solve_simplex
from h2opt.solvers.matrices import Matrices, Positions
from h2opt.solvers.programme import FAR, Point, Programme, Series, times
from h2opt.solvers.proof import cost_items

LONG_ROW = 20  # entries
FEW_VALUES = 20_000  # up to which the simplex method is quick
MEAN_PRICE, TOLL = 1e4, 1e-4  # the mean cost of a step is scaled up, so that a toll is above HiGHS's tolerance


def _matrices(programme: Programme, scale: float = 1.0, toll: float = 0.0) -> Matrices:
    """The sizes' columns come first. The rows are those of the steps, the rules on sizes, and the sizes' caps."""
    sizes, (rows, steps) = programme.sizes, programme.sides.shape
    in_steps, count, zeros = np.arange(steps), len(sizes.costs), np.zeros(steps)
    rules = sparse.coo_array(sizes.rules)
    entries = [np.broadcast_arrays(rows * steps + rules.row, rules.col, rules.data)]
    columns = [np.array([sizes.costs * scale, sizes.low, sizes.high])]
    sides = [np.array([programme.sides.ravel()] * 2), np.array([sizes.most - np.inf, sizes.most])]

    def put(first_row: int, column: Positions | int, factor: Series) -> None:
        entries.append(np.broadcast_arrays(first_row + in_steps, column, factor))

    for (size, row), factor in sizes.factors.items():
        put(row * steps, size, factor)
    for number, each in enumerate(programme.variables):
        own, low, high = count + number * steps + in_steps, each.least, each.most
        for factors, column in ((each.factors, own), (each.before, np.roll(own, 1))):
            for row, factor in factors.items():
                put(row * steps, column, factor)
        if each.size is not None:
            low, high = times(sizes.low[each.size], low), times(sizes.high[each.size], high)
        if each.size is not None and sizes.low[each.size] < sizes.high[each.size]:
            for share, sign in ((each.most, 1.0), (each.least, -1.0))[: 1 + bool(np.any(each.least))]:
                put(first_row := sum(side.shape[1] for side in sides), own, sign)
                put(first_row, each.size, -sign * share)
                sides.append(np.array([zeros - np.inf, zeros]))
            low, high = 0.0, np.inf
        columns.append(np.array([zeros + scale * each.cost + toll * each.toll, zeros + low, zeros + high]))
    (costs, low, high), (row_low, row_high) = np.hstack(columns), np.hstack(sides)
    at_row, at_column, values = map(np.concatenate, zip(*entries, strict=True))
    matrix = sparse.csr_array((values, (at_row, at_column)), (len(row_low), len(low)))
    matrix.eliminate_zeros()
    return Matrices(costs, matrix, row_low, row_high, low, high)


def _point(programme: Programme, x: Array, duals: Array) -> Point:
    sizes, shape = programme.sizes, programme.sides.shape
    of_rows, of_rules, _ = np.split(duals, np.cumsum([programme.sides.size, len(sizes.most)]))
    found, values = np.split(x, [len(sizes.costs)])
    return Point(np.clip(found, sizes.low, sizes.high), values.reshape(-1, shape[1]), of_rows.reshape(shape), of_rules)


def _with_slacks(p: Matrices) -> Matrices:
    """Turn long inequalities, such as a yearly cap, into equalities. PIQP would else square them into dense blocks."""
    rows = np.flatnonzero((np.diff(p.matrix.indptr) > LONG_ROW) & (p.row_low != p.row_high))
    # Each slack is a mean over its row's entries, so that it is of the size of the other variables.
    lengths = np.diff(p.matrix.indptr)[rows].astype(float)
    slacks = sparse.csr_array((-lengths, (rows, np.arange(len(rows)))), (len(p.row_low), len(rows)))
    row_low, row_high = p.row_low.copy(), p.row_high.copy()
    row_low[rows] = row_high[rows] = 0.0
    return Matrices(
        np.append(p.costs, np.zeros(len(rows))),
        sparse.csr_array(sparse.hstack([p.matrix, slacks])),
        row_low,
        row_high,
        np.append(p.low, p.row_low[rows] / lengths),
        np.append(p.high, p.row_high[rows] / lengths),
    )


def run_piqp(programme: Matrices, *, condensed: bool) -> tuple[Array, Array] | None:
    """The values and the duals, if it finds an optimum. `condensed` chooses between two factorisations."""
    import piqp

    p, solver = _with_slacks(programme), piqp.SparseSolver()
    solver.settings.kkt_solver = piqp.KKTSolver.sparse_ldlt_ineq_cond if condensed else piqp.KKTSolver.sparse_ldlt
    solver.settings.max_iter = 250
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
        np.where(p.high > FAR, np.inf, p.high),
    )
    if solver.solve() != piqp.PIQP_SOLVED:
        return None
    result, duals = solver.result, np.empty(len(equal))
    duals[equal], duals[~equal] = -result.y, result.z_l - result.z_u
    return np.array(result.x[: len(programme.costs)]), duals


def simplex_point(programme: Programme, deadline: Deadline) -> Point | None:
    vertex = solve_simplex(_matrices(programme), 1.0, deadline)
    return None if vertex is None else _point(programme, vertex.x, vertex.duals)


def _dispatched(programme: Programme, point: Point, deadline: Deadline) -> Iterator[Point]:
    """With a clean dispatch for its sizes, which are raised against rounding."""
    sizes, gross = programme.sizes, float(np.abs(cost_items(programme, point)).sum())
    for margin in (0.0, 1e-8, 2e-7):
        fixed = np.where(point.sizes - sizes.low < 1e-9, sizes.low, np.minimum(point.sizes * (1 + margin), sizes.high))
        low, high = np.where(sizes.costs, fixed, sizes.low), np.where(sizes.costs, fixed, sizes.high)
        most = sizes.most + 2 * margin * np.abs(sizes.rules * fixed).sum(axis=1)
        held = replace(programme, sizes=replace(sizes, low=low, high=high, most=most))
        matrices = _matrices(held, MEAN_PRICE * programme.sides.shape[1] / (gross or 1.0), TOLL)
        if vertex := solve_simplex(matrices, 1.0, deadline):
            yield replace(_point(held, vertex.x, vertex.duals), duals=point.duals, size_duals=point.size_duals)


def general_points(programme: Programme, deadline: Deadline) -> Iterator[Point]:
    """What each attempt finds. PIQP seldom stalls twice under another factorisation and scale of the costs."""
    sizes = programme.sizes
    if (
        len(programme.variables) * programme.sides.shape[1] <= FEW_VALUES
        or not sizes.costs[sizes.low < sizes.high].any()
    ):
        if point := simplex_point(programme, deadline):
            yield from _dispatched(programme, point, deadline)
        return
    for condensed, scale in ((True, 1.0), (False, 0.1), (True, 30.0)):
        deadline.left_s()
        if found := run_piqp(_matrices(programme, scale), condensed=condensed):
            yield from _dispatched(programme, _point(programme, found[0], found[1] / scale), deadline)
