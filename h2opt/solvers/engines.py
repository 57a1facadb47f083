"""HiGHS's simplex method on a programme."""

from dataclasses import dataclass, replace

import highspy
import numpy as np

from h2opt.core.units import Array
from h2opt.solvers.attempt import Deadline, is_optimal, new_highs
from h2opt.solvers.matrices import Matrices


@dataclass(frozen=True, eq=False)
class Vertex:
    x: Array
    duals: Array  # the rise in cost as each row's bound rises
    lower_bound: float


def load_highs(programme: Matrices) -> highspy.Highs:
    p, highs = programme, new_highs(solver="simplex")
    highs.addVars(len(p.costs), p.low, p.high)
    highs.changeColsCost(len(p.costs), np.arange(len(p.costs), dtype=np.int32), p.costs)
    highs.addRows(
        len(p.row_low), p.row_low, p.row_high, p.matrix.nnz, p.matrix.indptr[:-1], p.matrix.indices, p.matrix.data
    )
    return highs


def run_simplex(highs: highspy.Highs, deadline: Deadline) -> Vertex | None:
    """The optimal vertex, if there is one."""
    if highs.getNumCol() == 0:  # presolve left nothing, or only rows that cannot hold
        return None if highs.getNumRow() else Vertex(np.zeros(0), np.zeros(0), 0.0)
    highs.setOptionValue("time_limit", highs.getRunTime() + deadline.left_s())
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kTimeLimit:
        raise deadline.error()
    if not is_optimal(highs):
        return None
    solution = highs.getSolution()
    return Vertex(np.array(solution.col_value), np.array(solution.row_dual), highs.getObjectiveValue())


def solve_simplex(programme: Matrices, cost_scale: float, deadline: Deadline) -> Vertex | None:
    point = run_simplex(load_highs(replace(programme, costs=programme.costs * cost_scale)), deadline)
    return point and Vertex(point.x, point.duals / cost_scale, point.lower_bound / cost_scale)
