"""A clean dispatch for given sizes.

Where energy is spare, many dispatches cost the same, and some charge and discharge at once. A tiny toll on every
conversion picks one that does not.
"""

from dataclasses import replace

import numpy as np

from h2opt.core.units import Array
from h2opt.solvers.attempt import Deadline
from h2opt.solvers.eithers import eithers
from h2opt.solvers.engines import load_highs, run_simplex
from h2opt.solvers.layout import Layout, Solution
from h2opt.solvers.matrices import Index, Matrices, read_sizes
from h2opt.solvers.outcome import settled
from h2opt.solvers.presolve import presolve

MEAN_PRICE = 1e4  # what the mean cost of a step is scaled to, so that a toll of 1 in 10⁸ is above HiGHS's tolerance
TOLL = 1e-4
PIN_STEPS = 96


def _tolls(layout: Layout, index: Index, count: int) -> Array:
    tolls = np.zeros(count)
    for element in layout.elements:
        if element.kind == "Generator" and element.owner is None:
            tolls[index.values[element.name]] = 30 * TOLL  # dearer than any route by which it could be served
        elif element.owner and (element.kind == "Link" or not element.size):
            tolls[index.values[element.name]] = TOLL
    return tolls


def _is_clean(layout: Layout, index: Index, x: Array) -> bool:
    values = {name: x[columns] * layout.unit_kw for name, columns in index.values.items()}
    solution = settled(layout, Solution(read_sizes(layout, index, x), values, {}, {}, 0.0))
    return not any(either.broken(layout, solution).any() for either in eithers(layout))


def clean_dispatch(layout: Layout, programme: Matrices, index: Index, x: Array, deadline: Deadline) -> Array | None:
    """The least-cost dispatch for the sizes in `x`, whose own dispatch is a guide; None if there is none."""
    low, high = programme.low.copy(), programme.high.copy()
    row_low, row_high = programme.row_low.copy(), programme.row_high.copy()
    for (name, key), elements in layout.sized.items():
        size = layout.system.component(name).sizes[key]
        if size.annual_cost or size.high < np.inf:
            columns = [index.nominals[element.name] for element in elements]
            low[columns] = high[columns] = x[columns]
    # Rows on fixed sizes alone have done their work, and would fail by rounding.
    on_fixed_alone = abs(programme.matrix) @ (low != high) == 0
    row_low[on_fixed_alone], row_high[on_fixed_alone] = -np.inf, np.inf
    gross_cost = float(np.abs(programme.costs * x).sum()) or 1.0  # a BLAS product would vary with the threads
    costs = programme.costs * (MEAN_PRICE * len(layout.system.axis) / gross_cost) + _tolls(layout, index, len(x))
    reduced = presolve(Matrices(costs, programme.matrix, row_low, row_high, low, high), index)

    # Holding the levels to the guide's every few days splits the year into short programmes, which is far quicker.
    p = reduced.programme
    levels = [index.values[e.name][::PIN_STEPS] for e in layout.elements if e.kind == "Store"]
    pins = reduced.spread[np.concatenate([np.zeros(0, dtype=np.int64), *levels])].tocoo()
    pinned = pins.col.astype(np.int32)
    guide = np.clip(x[np.concatenate(levels)][pins.row], p.low[pinned], p.high[pinned]) if levels else np.zeros(0)
    pin_low, pin_high = p.low.copy(), p.high.copy()
    pin_low[pinned] = pin_high[pinned] = guide
    highs = load_highs(replace(p, low=pin_low, high=pin_high))
    point = run_simplex(highs, deadline)
    if len(pinned) and (point is None or not _is_clean(layout, index, reduced.values(point.x))):
        highs.changeColsBounds(len(pinned), pinned, p.low[pinned], p.high[pinned])
        point = run_simplex(highs, deadline) or point
    return None if point is None else reduced.values(point.x)
