"""Follows the central path to the optimum, by Mehrotra's predictor and corrector."""

import numpy as np

from h2opt.core.compiled import compiled_finite
from h2opt.core.operation import gap_scale
from h2opt.core.units import Array
from h2opt.solvers.attempt import Deadline
from h2opt.solvers.interior.form import Form
from h2opt.solvers.interior.newton import Columns, Newton, Residuals

START = 10.0  # flows are of the order of 1 to 10, and prices are scaled to that
STEP_SHARE = 0.9  # of the way to the nearest bound: longer steps leave the path, and take more iterations
TOLERANCE = 2e-9
MOST_ITERATIONS = 250  # a year takes 25 to 180
DIVERGED = 1e12


def _dot(left: Array, right: Array) -> float:
    """Not by BLAS, whose last digits vary with its threads."""
    return float(np.einsum("i,i", left, right))


@compiled_finite
def _subtract_point(columns: Columns, slack: Array, price: Array, duals: Array, left: Residuals) -> None:
    """Turn the rows' sides, the caps and the costs into their residuals."""
    starts, rows, values, sizes, size_of_cap, per_size = columns
    (short, spare, unpaid), count = left, len(left.unpaid)
    for column in range(count):
        paid = price[column]
        for entry in range(starts[column], starts[column + 1]):
            short[rows[entry]] -= values[entry] * slack[column]
            paid += values[entry] * duals[rows[entry]]
        unpaid[column] -= paid
    for column in range(len(spare)):
        size = sizes[size_of_cap[column]]
        spare[column] += per_size[column] * slack[size] - slack[column] - slack[count + column]
        unpaid[column] += price[count + column]
        unpaid[size] -= per_size[column] * price[count + column]


@compiled_finite
def _steps_of_prices(slack: Array, price: Array, stiffness: Array, aim: Array, d_slack: Array) -> tuple[float, float]:
    """Turn `aim` into them. Returns the multiples of the steps at which the first slack and price come to 0."""
    primal = dual = 1e-9
    for bound in range(len(slack)):
        aim[bound] -= stiffness[bound] * d_slack[bound]
        if -d_slack[bound] > primal * slack[bound]:
            primal = -d_slack[bound] / slack[bound]
        if -aim[bound] > dual * price[bound]:
            dual = -aim[bound] / price[bound]
    return 1 / primal, 1 / dual


@compiled_finite
def _products_after(slack: Array, price: Array, d_slack: Array, d_price: Array, primal: float, dual: float) -> float:
    total = 0.0
    for bound in range(len(slack)):
        total += (slack[bound] + primal * d_slack[bound]) * (price[bound] + dual * d_price[bound])
    return total


@compiled_finite
def _aim_at(target: float, slack: Array, price: Array, d_slack: Array, d_price: Array) -> None:
    """Turn the predictor's steps of the prices into the corrector's aim."""
    for bound in range(len(slack)):
        d_price[bound] = (target - d_slack[bound] * d_price[bound]) / slack[bound] - price[bound]


@compiled_finite
def _move(values: Array, share: float, step: Array) -> None:
    for place in range(len(values)):
        values[place] += share * step[place]


class _Iterate:
    """`slack` is the distance to each floor, which is x, and then to each cap. `price` holds their duals."""

    def __init__(self, form: Form) -> None:
        self.form, self.newton, self.count = form, Newton(form), len(form.costs)
        x = np.maximum(form.spread.T @ -np.minimum(form.shift, 0), START)  # what may be negative starts at 0
        self.slack = np.append(x, np.maximum(form.caps - x[: len(form.caps)], START))
        self.price, self.duals = START**2 / self.slack, np.zeros(len(form.sides))
        self.sides, self.gross_costs = form.sides[self.newton.order], np.abs(form.costs)
        self.room = [np.empty(len(self.slack)) for _ in range(3)]

    def error(self) -> float:
        """Work out the residuals. Returns the largest of them and the relative gap."""
        form, x = self.form, self.slack[: self.count]
        self.left = left = Residuals(self.sides.copy(), form.caps.copy(), form.costs.copy())
        _subtract_point(self.newton.columns, self.slack, self.price, self.duals, left)
        self.products, cost = _dot(self.slack, self.price), _dot(form.costs, x)
        self.scale = max(gap_scale(cost + form.offset, _dot(self.gross_costs, x)), 1.0)
        if self.products > TOLERANCE * self.scale:
            return self.products / self.scale  # the others need no look yet
        gap = abs(cost - _dot(self.sides, self.duals) + _dot(form.caps, self.price[self.count :]))
        errors = gap / self.scale, _dot(np.abs(left.unpaid), x + 1) / self.scale
        return float(np.max([*errors, np.abs(left.short).max(), np.abs(left.spare).max(initial=0.0)]))

    def advance(self) -> None:
        slack, price, newton, (stiffness, d_slack, d_price) = self.slack, self.price, self.newton, self.room
        newton.factorise(np.divide(price, slack, out=stiffness))
        newton.solve(stiffness, np.negative(price, out=d_price), self.left, d_slack)
        primal, dual = _steps_of_prices(slack, price, stiffness, d_price, d_slack)
        rest = _products_after(slack, price, d_slack, d_price, min(primal, 1.0), min(dual, 1.0)) / self.products
        # Going on to ever smaller products would spoil the factors before the residuals have caught up.
        target = max(min(rest, 10.0) ** 3 * self.products, TOLERANCE / 10 * self.scale) / len(slack)
        _aim_at(target, slack, price, d_slack, d_price)
        d_duals = newton.solve(stiffness, d_price, self.left, d_slack)
        # Near the end the predictor alone nearly arrives, and the step may go nearly all the way.
        share = max(STEP_SHARE, min(1 - rest, 0.999))
        primal, dual = (min(share * each, 1.0) for each in _steps_of_prices(slack, price, stiffness, d_price, d_slack))
        _move(slack, primal, d_slack)
        _move(price, dual, d_price)
        _move(self.duals, dual, d_duals)


def follow_path(form: Form, deadline: Deadline) -> tuple[Array, Array] | None:
    """The programme's values and duals in the middle of the optimal face, or None if the path does not lead there."""
    point = _Iterate(form)
    with np.errstate(all="ignore"):
        for _ in range(MOST_ITERATIONS):
            deadline.left_s()
            if (error := point.error()) <= TOLERANCE:
                x, duals = point.slack[: point.count], point.duals[np.argsort(point.newton.order)]
                return form.spread @ x + form.shift, form.gather @ np.append(duals, point.price)
            if not (error < np.inf and 0 < point.products < DIVERGED * len(point.slack)):
                break
            point.advance()
    return None
