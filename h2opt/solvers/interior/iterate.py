"""A point inside the bounds, and the steps that it can take."""

from typing import NamedTuple

import numpy as np

from h2opt.core.units import Array
from h2opt.solvers.interior import columns
from h2opt.solvers.interior.columns import Change, Manner, Side, State
from h2opt.solvers.interior.form import Form
from h2opt.solvers.interior.front import Factors, pattern, substitute_forward
from h2opt.solvers.interior.seams import join, new_seams, solve_seams
from h2opt.solvers.lanes import WIDTH, zeros_together

START_FLOW, START_PRODUCT = 10.0, 20.0  # flows are of the order of 1 to 10, and prices are scaled to that
LIMIT_WEIGHT = 30  # how many bounds of a step a limit on the sizes counts for
START_SIZE = 1.6  # what each size costs in a step, at the start


class Reach(NamedTuple):
    """Of the slacks' step, or of the prices'."""

    inside: float  # the multiple of it at which the first comes to 0
    crossed: float  # how far a long step would pass 0, in money
    most: float  # the multiple of it at which the first of the sizes' limits comes to 0


def _until_zero(steepest_fall: float) -> float:
    return 1 / max(-float(steepest_fall), 1e-9)


class Iterate:
    """The few limits on the sizes have their slacks and prices here, and all else is laid out in lanes."""

    def __init__(self, form: Form, manner: Manner) -> None:
        self.form, self.toll, s = form, 0.0, form.structure
        places, count, slots, own = len(s.series), len(s.slot), len(s.size_in), s.rows + s.levels
        starts, met, handed = pattern(s)
        width = own + 2 * s.carried + slots
        shapes = [(places, 4 * count), (places + 1, s.rows), (slots,), *[(places, count), (places, own), (slots,)] * 2]
        shapes += [*[(places + 1, own), (slots,)] * 2, (places, starts[-1]), (width, width), (width,)]
        *room, self._totals = zeros_together([*shapes, (len(columns.TOTALS),)])
        self._at, self._steps = State(manner, *room[:3]), (Change(*room[3:6]), Change(*room[6:9]))
        self._sides, self._factors = (Side(*room[9:11]), Side(*room[11:13])), Factors(starts, met, handed, *room[13:])
        self._seams = new_seams(s, len(form.sought))
        self.bounds = int(s.has_floor.sum() + s.has_cap.sum()) * places * WIDTH + LIMIT_WEIGHT * len(form.limits)
        self._start()

    def _start(self) -> None:
        """Each size starts at about the same expense, and each flow in the middle of what that allows."""
        form, s, bounds = self.form, self.form.structure, self._at.bounds
        low, high = form.programme.sizes.low[form.sought], form.programme.sizes.high[form.sought]
        even = np.clip(START_SIZE * form.steps / np.maximum(form.size_costs, 1e-9), 2, 1000)
        self.sizes = low + np.minimum(even, (high - low) / 2)
        for number, column in enumerate(form.columns):
            is_sized = s.slot[number] >= 0
            cap = column.cap * (self.sizes[s.size_in[s.slot[number], 0]] if is_sized else 1.0)
            value = cap / 2 if is_sized or np.min(column.floor) < 0 else min(cap / 2, START_FLOW)
            for bound, slack in enumerate((value, cap - value)[: s.has_floor[number] + s.has_cap[number]]):
                bounds[:, 4 * number + 2 * bound], bounds[:, 4 * number + 2 * bound + 1] = slack, START_PRODUCT / slack
        spare = self._spare()
        self._slack = np.where(spare > 0, spare, np.maximum(-spare, 1.0))
        self._price, self._target = LIMIT_WEIGHT * START_PRODUCT / self._slack, 0.0
        self._d_sizes, self._d_slack, self._d_price = 0 * self.sizes, 0 * spare, 0 * spare

    def _spare(self) -> Array:
        return np.asarray(self.form.most - (self.form.limits * self.sizes).sum(axis=1))

    def _solve(self, step: Change, weight: float, costs: Array | float, aim: Array) -> tuple[Array, Array]:
        """The steps of the sizes, and how much they use of each limit, if the limits' prices move to `aim` at rest.

        It comes between the two substitutions.
        """
        s, limits, (first, second) = self.form.structure, self.form.limits, self._sides
        on_sizes = costs + (limits * aim[:, None]).sum(axis=0)
        d_sizes = solve_seams(self._factors, self._seams, first.slots + weight * second.slots, on_sizes)
        step.sizes[:] = d_sizes[s.size_in]
        return d_sizes, (limits * d_sizes).sum(axis=1)

    def move(self, primal: float = 0.0, dual: float = 0.0, kept: float = 0.0) -> None:
        """Takes these shares of the corrector's step, and brings the sums and the factors up to date."""
        form, s = self.form, self.form.structure
        if dual:
            self.sizes, self._slack = self.sizes + primal * self._d_sizes, self._slack + primal * self._d_slack
            moved = self._price + dual * self._d_price
            self._price = np.maximum(np.maximum(moved, kept * self._price), np.minimum(-moved, self._price))
        self._at.sizes[:], how = self.sizes[s.size_in], np.array([primal, dual, kept, self._target, self.toll])
        columns.move_and_factorise(s, self._at, self._steps, how, self._sides, self._factors, self._totals)
        join(s, self._factors, self._seams, form.limits, self._price / self._slack)
        sums, most = self._totals.sum(axis=1).tolist(), self._totals.max(axis=1).tolist()
        of_sizes = float((form.size_costs * self.sizes).sum()) + form.offset
        self.products: float = sums[columns.PRODUCTS] + float((self._slack * self._price).sum())
        self.gross: float = sums[columns.GROSS] + abs(of_sizes)
        self.stray: float = sums[columns.STRAY]
        """What open rows and unpaid columns are worth, at the point's prices and values."""
        self.owed: float = sums[columns.OWED]
        self.worst_row, self.dearest_row = most[columns.WORST_ROW], most[columns.DEAREST_ROW]
        self._weight = self.bounds + sums[columns.WEIGHT]

    def predict(self) -> float:
        """The step straight to the end of the path. Returns the share of the gap that is left where bounds stop it."""
        slack, price, totals = self._slack, self._price, self._totals
        # What rounding leaves here would be magnified by the stiffness of a limit that binds.
        off = self._spare() - slack
        off[np.abs(off) <= 1e-13 * (np.abs(self.form.limits) * self.sizes).sum(axis=1)] = 0.0
        self._d_sizes, used = self._solve(self._steps[0], 1.0, self.form.size_costs, -price / slack * off)
        columns.finish_predictor(self.form.structure, self._at, self._steps[0], self._sides, self._factors, totals)
        self._d_slack = off - used
        relative = self._d_slack / slack
        self._d_price = -price * (1 + relative)
        primal = min(_until_zero(relative.min(initial=totals[0].min())), 1.0)
        dual = min(_until_zero(-1 - relative.max(initial=totals[1].max())), 1.0)
        linear = totals[2].sum() + (price * self._d_slack).sum()
        square = totals[3].sum() + (price * self._d_slack * relative).sum()
        return max(
            1 - dual + float((primal - dual - primal * dual) * linear - primal * dual * square) / self.products, 0.0
        )

    def correct(self, gap: float) -> tuple[Reach, Reach]:
        """Bends the predictor's step toward the point of the path that has this gap."""
        slack, price, totals, self._target = self._slack, self._price, self._totals, gap / self._weight
        aim = (LIMIT_WEIGHT * self._target - self._d_slack * self._d_price) / slack
        s, rows = self.form.structure, [side.rows for side in self._sides]
        substitute_forward(s, self._factors, *rows, self._target, self._steps[1].solution)
        more, used = self._solve(self._steps[1], self._target, 0.0, aim)
        columns.finish_corrector(s, self._at, self._steps, self._target, self._factors, totals)
        self._d_sizes, self._d_slack = self._d_sizes + more, self._d_slack - used
        self._d_price = self._d_price + aim + price / slack * used
        falls = (self._d_slack / slack).min(initial=0.0), (self._d_price / price).min(initial=0.0)
        primal, dual = (
            Reach(_until_zero(min(totals[side].min(), fall)), float(totals[2 + side].sum()), _until_zero(fall))
            for side, fall in enumerate(falls)
        )
        return primal, dual

    def values(self, share: float) -> tuple[Array, Array]:
        """The programme's sizes and values after a share of the predictor's step."""
        laid = self._at.bounds[:, ::4] + share * self._steps[0].columns
        return self.form.values(self.sizes + share * self._d_sizes, laid)

    def predicted_duals(self) -> tuple[Array, Array]:
        duals = self._at.duals[:-1] + self._steps[0].solution[:, : self.form.structure.rows]
        return self.form.duals(duals, self._price + self._d_price)
