"""Follows the central path to the optimum, by Mehrotra's predictor and corrector.

Of a year's 200,000 bounds, a handful would cut most steps short. So a step may cross a few, and is reflected at them.
That leaves their rows open, which the next steps mend, and halves the iterations.

The numbers of a bold step come from a search for the fewest iterations on years and decades of several kinds of system.
They bear on the speed alone, as the result is proven apart from them.
"""

import numpy as np

from h2opt.solvers.attempt import Deadline
from h2opt.solvers.interior.columns import LONG_STEP, Manner
from h2opt.solvers.interior.form import Form
from h2opt.solvers.interior.iterate import Iterate, Reach
from h2opt.solvers.programme import Point, Programme
from h2opt.solvers.proof import CLOSED, imbalance

CROSSING = 0.09  # the most that a step may cross bounds by, at their prices, as a share of the gap
TOLL = 2e-7  # of the mean cost of a step
TOLERANCE, BLEND_TOLERANCE = 1e-12, 1e-10  # what a toll rules out is left at about the tolerance over the toll
OPEN_ROW = 1e-9  # what a row may be off at the end
DEAREST = 1e3  # times the gross cost: a price beyond this hints that no design is feasible
MOST_ITERATIONS = 300  # a year takes 25 to 45, and twice that with short steps
STALLED = 25  # iterations in which neither the gap nor the rows' error halves
DIVERGED = 1e6  # times the gap at the start
MOST_LEFT = 0.2  # of the gap, which a bold step aims at
# A gap far below what stray rows and prices are worth only hides the kinks that the sizes have still to pass. So a step
# then aims at this share of their worth, or else at this share of the gap.
OF_STRAY, MOST_HELD = 0.06, 0.55
# While the predictor leaves more than this share of the gap, each slack and price keeps at least that share of itself.
FAR_OFF, KEPT = 0.7, 0.175
BENDING = 1.35  # a bound that a step runs into needs more price than the predictor shows
MOST_WEIGHT = 0.01  # of the steps. Without a limit, prices run away where a bound leaves no room


def _length(reach: Reach, share: float, allowed: float) -> float:
    """What is crossed is convex in the step's length, so it stays below the line up to a long step."""
    inside = min(share * reach.inside, 1.0)
    return inside + max(LONG_STEP - inside, 0.0) * (allowed / max(reach.crossed, allowed) if allowed else 0.0)


def _advance(point: Iterate, rest: float, least_gap: float, is_bold: bool) -> None:
    gap = point.products
    aim = max(min(rest**6, MOST_LEFT) * gap, min(OF_STRAY * point.stray, MOST_HELD * gap)) if is_bold else rest**3 * gap
    # Going on to ever smaller products would spoil the factors before the residuals have caught up.
    primal, dual = point.correct(max(min(aim, gap), least_gap))
    share, allowed = max(LONG_STEP, min(1 - rest, 0.999)), CROSSING * is_bold * gap  # near the end, nearly all the way
    kept = KEPT if is_bold and rest > FAR_OFF else 1 - share
    point.move(min(_length(primal, share, allowed), share * primal.most), _length(dual, share, allowed), kept)


def _arrive(point: Iterate) -> Point:
    """The predictor's whole step puts the values on their bounds. Another finds the prices without the tolls."""
    duals = point.predicted_duals()
    found = Point(*point.values(1.0), *duals)
    if np.abs(imbalance(point.form.programme, found)).max() > OPEN_ROW:  # it went too far
        found = Point(*point.values(0.0), *duals)
    if not point.toll:
        return found
    point.toll = 0.0
    point.move()
    point.predict()
    return Point(found.sizes, found.values, *point.predicted_duals())


def follow_path(programme: Programme, deadline: Deadline, *, tidy: bool, is_bold: bool = True) -> Point | None:
    """The middle of the optimal face, or None if the path does not lead there. `tidy` adds the tolls."""
    form = Form(programme)
    manner = Manner(MOST_WEIGHT * form.steps, BENDING) if is_bold else Manner(0.0, 1.0)
    point, tolerance = Iterate(form, manner), TOLERANCE if tidy else BLEND_TOLERANCE
    if not point.bounds:
        return None
    with np.errstate(all="ignore"):
        point.move()
        least, progressed, limit = np.full(2, np.inf), 0, DIVERGED * point.products
        for iteration in range(MOST_ITERATIONS):
            deadline.left_s()
            scale = max(point.gross, form.steps)  # smaller tolls would be lost in the pivots' stiffness
            if tidy and not point.toll and point.products < 1e-2 * scale:
                point.toll = TOLL * scale / form.steps  # from the next point on
            errors = np.array([point.products, point.worst_row])
            if (errors < least / 2).any():
                least, progressed = np.where(errors < least / 2, errors, least), iteration
            if not 0 < point.products < limit or iteration > progressed + STALLED * (1 if is_bold else 3):
                break
            if is_bold and point.dearest_row > DEAREST * scale:
                break
            rest = point.predict()
            # Sizes that are fixed a hair too small leave rows open by that hair.
            is_closed = point.worst_row < (CLOSED / 2 if iteration > progressed + 3 else OPEN_ROW)
            if point.products < tolerance * scale and is_closed and point.owed < 1e-8 * scale:
                return _arrive(point)
            _advance(point, rest, tolerance / 10 * scale, is_bold)
    return None
