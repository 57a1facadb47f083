"""When a plant of given sizes delivers an offtake that may shift."""

import numpy as np
from numpy.typing import NDArray

from h2opt.core.compiled import compiled
from h2opt.core.units import Array
from h2opt.solvers.attempt import Declined
from h2opt.solvers.cuts.kernels import evaluate
from h2opt.solvers.cuts.master import CUT_TOLERANCE
from h2opt.solvers.cuts.plant import Plant
from h2opt.solvers.cuts.separation import CONTENT, EMPTY, net_shape


@compiled
def _thrifty_inflows(tiers: Array, content: float, levels: Array, ends: NDArray[np.int64]) -> Array:
    """The net flows into the tank that deliver most in each period, from its level to that of the next.

    `tiers` are ever higher flows, each at a higher loss of delivery. One is used only up to the level from which
    the rest of the period could do with it and those below.
    """
    inflows, needed, start = np.empty(tiers.shape[1]), np.empty(tiers.shape), 0
    for period, end in enumerate(ends):
        for tier in range(1, len(tiers)):
            level = levels[(period + 1) % len(ends)]
            for step in range(end - 1, start - 1, -1):
                needed[tier, step] = level
                level = min(max(level - tiers[tier, step], 0.0), content)
        level = levels[period]
        for step in range(start, end):
            inflow = tiers[0, step]
            for tier in range(1, len(tiers)):
                inflow = max(inflow, min(tiers[tier, step], needed[tier, step] - level))
            inflows[step] = min(inflow, content - level)
            level += inflows[step]
        start = end
    return inflows


def _inflows(plant: Plant, x: Array, levels: Array) -> Array:
    conditions, (supply, capacity) = plant.conditions, plant.surpluses(x)
    sizes, spare = plant.limits(x), capacity - conditions.firm
    # No period takes more than its need, which keeps the numbers finite where there is no greatest rate.
    headroom = min(conditions.headroom, float(plant.period_needs.max()))
    most = evaluate(supply, capacity, conditions.firm, net_shape(conditions, x))
    overflow = np.minimum(spare - headroom, (supply - headroom) / (1 + plant.compression))
    free = np.minimum(conditions.into * np.maximum(overflow, 0), most)
    room = headroom - np.minimum(supply, spare)
    least = np.minimum(np.where(room > 0, -np.minimum(room, sizes[EMPTY]) / conditions.out, np.inf), free)
    # Compression costs no delivery while it runs on what the electrolyser cannot take.
    cheap = np.clip(conditions.into * (supply - spare) / plant.compression, free, most) if plant.compression else most
    tiers = np.ascontiguousarray(np.array([least, free, cheap, most])[:, plant.period_order])
    inflows = np.empty(plant.steps)
    inflows[plant.period_order] = _thrifty_inflows(tiers, conditions.usable * sizes[CONTENT], levels, plant.period_ends)
    return inflows


def shifted_delivery(plant: Plant, x: Array, levels: Array) -> Array:
    """What is delivered above the least rate: in each period, a share of what is made, and only then from the tank."""
    assert plant.offtake
    conditions, periods, (supply, capacity) = plant.conditions, plant.offtake.periods, plant.surpluses(x)
    inflows = _inflows(plant, x, levels) if plant.tank else np.zeros(plant.steps)
    charge, discharge = np.maximum(inflows, 0) / conditions.into, np.maximum(-inflows, 0) * conditions.out
    made = np.minimum(capacity - conditions.firm - charge, supply - (1 + plant.compression) * charge)
    delivered, needs = np.zeros(plant.steps), plant.period_needs
    for possible in (np.clip(made, 0, conditions.headroom), np.maximum(discharge + np.minimum(made, 0), 0)):
        totals = np.bincount(periods, possible)
        shares = np.clip(needs / np.where(totals > 0, totals, 1.0), 0, 1)
        delivered += possible * shares[periods]
        needs = needs - totals * shares
    if (needs > 10 * CUT_TOLERANCE * np.bincount(periods)).any():
        raise Declined("rounding leaves a period of the offtake short")
    return delivered
