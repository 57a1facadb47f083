"""The master programme: the plant's sizes, under the cuts found so far."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import highspy
import numpy as np

from h2opt.core.units import Array
from h2opt.solvers.attempt import Deadline, Declined, is_optimal, new_highs
from h2opt.solvers.cuts.kernels import Shape
from h2opt.solvers.cuts.periods import PeriodCut, Periods, Row
from h2opt.solvers.cuts.plant import Plant
from h2opt.solvers.cuts.scouting import scout
from h2opt.solvers.cuts.separation import MOST_CUTS_A_ROUND, Cuts, room_for_cuts, separate

SOLVER_TOLERANCE = 1e-10  # the least that HiGHS takes
CUT_TOLERANCE = 3 * SOLVER_TOLERANCE  # of the mean demand, in each step of an interval
CUTS_A_COLUMN = 200  # plants take about ten


class Binding(NamedTuple):
    """A cut that binds, with its dual for each of its steps, and the sizes at which it was made."""

    kind: int
    start: int
    length: int
    shape: Shape
    sizes: Array
    dual: float


@dataclass(frozen=True, eq=False)
class Optimum:
    x: Array
    levels: Array  # of the tank, at the start of each period of an offtake
    lower_bound: float
    binding: list[Binding]
    binding_periods: list[tuple[PeriodCut, float]]  # each with its dual for each of its steps
    rule_prices: dict[str, float]


def _rule_rows(plant: Plant) -> tuple[Array, Array, Array]:
    """The rules on sizes as factors · x ≥ least, and what each was divided by."""
    factors = np.zeros((len(plant.rules), len(plant.costs)))
    if not plant.rules:
        return factors, np.zeros(0), np.zeros(0)
    for row, rule in zip(factors, plant.rules, strict=True):
        row[: len(plant.keys)] = [-rule.terms.get(key, 0.0) for key in plant.keys]
    factors *= plant.units
    scales = np.abs(factors).max(axis=1)
    return factors / scales[:, None], -np.array([rule.most for rule in plant.rules]) / scales, scales


@cache
def _bound_rows(columns: int) -> Array:
    return np.concatenate([np.eye(columns), -np.eye(columns)])


def _given_rows(plant: Plant, rules: Array, rules_least: Array) -> Cuts:
    """Room for cuts, after the rules and the sizes' lower and upper bounds."""
    columns = len(plant.costs)
    cuts, given = room_for_cuts(CUTS_A_COLUMN * columns, columns), len(rules) + 2 * columns
    np.concatenate([rules, _bound_rows(columns)], out=cuts.factors[:given])
    np.concatenate([rules_least, plant.low, -plant.high], out=cuts.least[:given])
    return cuts


def _add_rows(highs: highspy.Highs, factors: Array, least: Array) -> None:
    rows, columns = factors.shape
    starts, indices = np.arange(rows) * columns, np.arange(factors.size) % columns
    highs.addRows(rows, least, np.full(rows, np.inf), factors.size, starts, indices, factors.ravel())


def _add_sparse_rows(highs: highspy.Highs, rows: Sequence[Row]) -> None:
    if rows:
        least, starts = [row.least for row in rows], np.cumsum([0, *(len(row.columns) for row in rows[:-1])])
        columns, factors = np.concatenate([row.columns for row in rows]), np.concatenate([row.factors for row in rows])
        highs.addRows(len(rows), least, np.full(len(rows), np.inf), len(columns), starts, columns, factors)


def _new_master(plant: Plant, money: float, periods: Periods | None) -> tuple[highspy.Highs, Array, Array]:
    """HiGHS with the columns and their costs, and the columns' bounds."""
    highs = new_highs(
        presolve="off",
        solver="simplex",
        primal_feasibility_tolerance=SOLVER_TOLERANCE,
        dual_feasibility_tolerance=SOLVER_TOLERANCE,
        small_matrix_value=1e-12,
    )
    further = 2 * len(periods.levels) if periods else 0
    low, high = np.append(plant.low, np.zeros(further)), np.append(plant.high, np.full(further, np.inf))
    highs.addVars(len(low), low, high)
    highs.changeColsCost(len(plant.costs), np.arange(len(plant.costs), dtype=np.int32), plant.costs / money)
    return highs, low, high


def _by_highs(
    plant: Plant, money: float, cuts: Cuts, added: list[int], count: int, deadline: Deadline
) -> tuple[Array, Array, float, list[tuple[int | Row, float]]]:
    """The sizes, the levels, the bound, and each row's dual. It starts from the rows `added`, of `count` in all."""
    columns, periods = len(plant.costs), Periods(plant) if plant.tank and plant.offtake else None
    highs, low, high = _new_master(plant, money, periods)
    rows: Sequence[Row] = periods.given_rows() if periods else []
    held: list[int | Row] = []
    x = np.full(len(low), np.nan)
    while True:
        deadline.left_s()
        _add_rows(highs, cuts.factors[added], cuts.least[added])
        _add_sparse_rows(highs, rows)
        held += [*added, *rows]
        highs.run()
        if not is_optimal(highs):
            raise Declined("the plant cannot meet the demand without further components", maybe_infeasible=True)
        solution = highs.getSolution()
        before, x = x, np.minimum(np.maximum(solution.col_value, low), high)
        if (x == before).all() or count + MOST_CUTS_A_ROUND > len(cuts.least) or len(held) > CUTS_A_COLUMN * len(x):
            raise Declined("its cuts did not converge")
        added = list(range(count, count := separate(plant.conditions, x[:columns], CUT_TOLERANCE, cuts, count)))
        rows = periods.separate(x, CUT_TOLERANCE) if periods else []
        if not added and not rows:
            break
    levels = x[periods.levels] if periods else np.zeros(0)
    return x[:columns], levels, highs.getObjectiveValue(), list(zip(held, solution.row_dual, strict=True))


def solve_master(plant: Plant, deadline: Deadline) -> Optimum:
    """Add cuts until the master's optimum, which is a lower bound, is feasible."""
    deadline.left_s()
    columns, money = len(plant.costs), float(plant.costs.max()) or 1.0
    rules, rules_least, rule_scales = _rule_rows(plant)
    cuts, given = _given_rows(plant, rules, rules_least), len(rules) + 2 * columns
    x, basis = plant.low.copy(), np.arange(len(rules), len(rules) + columns)
    count, basis_duals, is_proven = scout(plant.conditions, plant.costs / money, x, cuts, basis, given)
    duals: list[tuple[int | Row, float]]
    if is_proven and not (plant.tank and plant.offtake):
        for side, place in (divmod(row - len(rules), columns) for row in basis.tolist() if len(rules) <= row < given):
            x[place] = (plant.low, plant.high)[side][place]  # a size on its bound is so to the bit
        x, levels = np.minimum(np.maximum(x, plant.low), plant.high), np.zeros(0)
        bound, duals = (
            float((basis_duals * cuts.least[basis]).sum()),
            list(zip(basis.tolist(), basis_duals.tolist(), strict=True)),
        )
    else:
        slack = (cuts.factors[given:count] * x).sum(axis=1) - cuts.least[given:count]
        added = [*range(len(rules)), *(given + np.flatnonzero(slack < 1e-7)).tolist()]
        x, levels, bound, duals = _by_highs(plant, money, cuts, added, count, deadline)
    binding, binding_periods, rule_prices = [], [], {rule.name: 0.0 for rule in plant.rules}
    for row, dual in ((row, dual * money) for row, dual in duals if dual > 0):
        if isinstance(row, PeriodCut):
            binding_periods.append((row, dual / len(row.steps)))
        elif isinstance(row, int) and row < len(rules):
            rule_prices[plant.rules[row].name] = dual / float(rule_scales[row])
        elif isinstance(row, int) and row >= given:
            kind, start, length = cuts.origins[row].tolist()
            shape = tuple(cuts.shapes[row].tolist())
            binding.append(Binding(kind, start, length, shape, cuts.sizes[row], dual / length))
    return Optimum(x, levels, bound * money + plant.fixed_cost, binding, binding_periods, rule_prices)
