"""Optima in the middle of the optimal face, each with the lower bound that its duals prove."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from h2opt.core.units import Array
from h2opt.solvers.attempt import Deadline
from h2opt.solvers.engines import Point
from h2opt.solvers.interior.form import to_form
from h2opt.solvers.interior.general import run_piqp
from h2opt.solvers.interior.path import follow_path
from h2opt.solvers.presolve import Reduced
from h2opt.solvers.programme import Index, Programme

FAR_LIMIT = 1e6  # times the mean demand
# PIQP stalls on a few programmes, and seldom on the same one under another factorisation and scale of the costs.
_PIQP_ATTEMPTS = ((True, 1.0), (False, 0.1), (True, 30.0))


def _dual_bound(p: Programme, x: Array, duals: Array) -> float:
    """The lower bound that these duals prove. Where a bound is missing, the residual is charged at twice |x|."""
    reduced_costs = p.costs - p.matrix.T @ duals
    total = 0.0
    for prices, low, high, at in ((duals, p.row_low, p.row_high, p.matrix @ x), (reduced_costs, p.low, p.high, x)):
        reach = 2 * np.abs(at) + 1
        total += float(prices @ np.where(prices > 0, np.maximum(low, at - reach), np.minimum(high, at + reach)))
    return total


def interior_points(reduced: Reduced, index: Index, cost_scale: float, deadline: Deadline) -> Iterator[Point | None]:
    """What each attempt finds, if anything."""
    whole = reduced.programme
    # A limit such as 1e12, written to mean none, would stall them. Such limits are left out, and checked afterwards.
    row_low, low = (np.where(side < -FAR_LIMIT, -np.inf, side) for side in (whole.row_low, whole.low))
    row_high, high = (np.where(side > FAR_LIMIT, np.inf, side) for side in (whole.row_high, whole.high))
    p = Programme(whole.costs, whole.matrix, row_low, row_high, low, high)

    def checked(found: tuple[Array, Array] | None, scale: float) -> Point | None:
        if found is None:
            return None
        x, duals = found[0], found[1] / scale
        for values, least, most in ((x, whole.low, whole.high), (p.matrix @ x, whole.row_low, whole.row_high)):
            if ((values > FAR_LIMIT) & (values > most)).any() or ((values < -FAR_LIMIT) & (values < least)).any():
                return None
        return Point(x, duals, _dual_bound(p, x, duals))

    sizes = np.unique(reduced.spread[list(index.nominals.values())].indices).astype(np.int64)
    if form := to_form(replace(p, costs=p.costs * cost_scale), sizes):
        yield checked(follow_path(form, deadline), cost_scale)
    for condensed, factor in _PIQP_ATTEMPTS:
        deadline.left_s()
        scale = factor * cost_scale
        yield checked(run_piqp(replace(p, costs=p.costs * scale), condensed=condensed), scale)
