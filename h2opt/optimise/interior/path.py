"""Follows the central path to the optimum, by Mehrotra's predictor and corrector."""

import numpy as np

from h2opt.optimise.attempt import Deadline
from h2opt.optimise.interior.form import Form
from h2opt.optimise.interior.newton import Newton
from h2opt.units import Array

START = 10.0  # flows are of the order of 1 to 10, and prices are scaled to that
STEP_SHARE = 0.9  # of the way to the nearest bound: longer steps leave the path, and take more iterations
TOLERANCE = 2e-9
MOST_ITERATIONS = 250  # a year takes 25 to 180
DIVERGED = 1e12


def _dot(left: Array, right: Array) -> float:
    """Not by BLAS, whose last digits vary with its threads."""
    return float(np.einsum("i,i", left, right))


def _reach(values: Array, step: Array) -> float:
    """The multiple of a step at which the first value comes to 0."""
    return 1 / max(-float((step / values).min()), 1e-9)


class _Iterate:
    """`slack` is the distance to each floor, which is x, and then to each cap. `price` holds their duals."""

    def __init__(self, form: Form) -> None:
        self.form, self.newton = form, Newton(form)
        self.count, self.capped = len(form.costs), len(form.caps)
        x = np.maximum(form.spread.T @ -np.minimum(form.shift, 0), START)  # what may be negative starts at 0
        self.slack = np.append(x, np.maximum(form.caps - x[: self.capped], START))
        self.price, self.duals = START**2 / self.slack, np.zeros(len(form.sides))

    def _with_caps(self, on_floors: Array, on_caps: Array) -> Array:
        """What prices on the floors and on the caps add up to for each column."""
        total = on_floors.copy()
        total[: self.capped] -= on_caps
        total[self.form.sizes] += self.newton.by_size @ on_caps
        return total

    def error(self) -> float:
        """Work out the residuals. Returns the largest of them and the relative gap."""
        form = self.form
        (x, room), (floors, caps) = np.split(self.slack, [self.count]), np.split(self.price, [self.count])
        self.short = form.sides - form.matrix @ x
        self.spare = form.caps + form.per_size @ x[form.sizes] - x[: self.capped] - room
        self.unpaid = form.costs - self.newton.transposed @ self.duals - self._with_caps(floors, caps)
        self.products = _dot(self.slack, self.price)
        cost = _dot(form.costs, x)
        gap = abs(cost - _dot(form.sides, self.duals) + _dot(form.caps, caps))
        errors = gap, self.products, _dot(np.abs(self.unpaid), x + 1)
        self.scale = max(abs(cost + form.offset), 1e-3 * _dot(np.abs(form.costs), x), 1.0)
        residuals = np.abs(self.short).max(initial=0.0), np.abs(self.spare).max(initial=0.0)
        return float(np.max([*(error / self.scale for error in errors), *residuals]))

    def _direction(self, stiffness: Array, aim: Array) -> tuple[Array, Array, Array]:
        """The steps of slacks, prices and duals that end the residuals, with each price moving by `aim` at rest."""
        pull = self._with_caps(aim[: self.count], aim[self.count :] - stiffness[self.count :] * self.spare)
        dx, dy, d_caps = self.newton.solve(pull - self.unpaid, self.short)
        d_slack = np.concatenate([dx, self.spare + d_caps - dx[: self.capped]])
        return d_slack, aim - stiffness * d_slack, dy

    def advance(self) -> None:
        slack, price = self.slack, self.price
        stiffness = price / slack
        self.newton.factorise(stiffness)
        d_slack, d_price, _ = self._direction(stiffness, -price)
        primal, dual = min(_reach(slack, d_slack), 1.0), min(_reach(price, d_price), 1.0)
        left = _dot(slack + primal * d_slack, price + dual * d_price) / self.products
        # Going on to ever smaller products would spoil the factors before the residuals have caught up.
        target = max(left**3 * self.products, TOLERANCE / 10 * self.scale) / len(slack)
        d_slack, d_price, dy = self._direction(stiffness, (target - d_slack * d_price) / slack - price)
        # Near the end the predictor alone nearly arrives, and the step may go nearly all the way.
        share = max(STEP_SHARE, min(1 - left, 0.999))
        primal, dual = min(share * _reach(slack, d_slack), 1.0), min(share * _reach(price, d_price), 1.0)
        slack += primal * d_slack
        price += dual * d_price
        self.duals += dual * dy


def follow_path(form: Form, deadline: Deadline) -> tuple[Array, Array] | None:
    """The programme's values and duals in the middle of the optimal face, or None if the path does not lead there."""
    point = _Iterate(form)
    with np.errstate(all="ignore"):
        for _ in range(MOST_ITERATIONS):
            deadline.left_s()
            if (error := point.error()) <= TOLERANCE:
                x = form.spread @ point.slack[: point.count] + form.shift
                return x, form.gather @ np.append(point.duals, point.price)
            if not (error < np.inf and point.products < DIVERGED * len(point.slack)):
                break
            try:
                point.advance()
            except (RuntimeError, ValueError):  # how QDLDL reports a pivot of 0
                break
    return None
