"""Any system in seconds: an interior-point solve of the network's own matrices, then a dispatch by HiGHS."""

from collections.abc import Callable, Iterable

import numpy as np

from h2opt.core.operation import GAP_LIMIT, relative_gap
from h2opt.core.units import Array
from h2opt.solvers.attempt import Deadline, Declined
from h2opt.solvers.dispatch import clean_dispatch
from h2opt.solvers.engines import Point, solve_simplex
from h2opt.solvers.interior.points import interior_points
from h2opt.solvers.layout import Layout, Solution
from h2opt.solvers.presolve import presolve
from h2opt.solvers.programme import Index, cost_scale, make_programme, read_solution


def _settle_sizes(layout: Layout, index: Index, x: Array, margin: float) -> Array:
    """Interior points never quite reach a bound. Put sizes on the bounds that they touch, and raise the others."""
    system, x = layout.system, x.copy()
    found = {key: x[index.nominals[e.name]] * layout.unit_kw / e.nominal for key, (e, *_) in layout.sized.items()}
    sizes = {}
    for part in system.components:
        at_floor = all(found[part.name, key] - size.low < 1e-7 * layout.unit_kw for key, size in part.sizes.items())
        for key, size in part.sizes.items():
            raised = min(max(found[part.name, key] * (1 + margin), size.low), size.high)
            sizes[part.name, key] = size.low if at_floor and not size.low else raised
    for size_key, elements in layout.sized.items():
        for element in elements:
            x[index.nominals[element.name]] = sizes[size_key] * element.nominal / layout.unit_kw
    return x


def solve_by_barrier(layout: Layout, deadline: Deadline, explain: Callable[[], None], *, tidy: bool = True) -> Solution:
    """Without `tidy` the dispatch is the interior point's: as cheap, but a blend that is not fit to show.

    `explain` raises if the system has no optimum, which spares further attempts.
    """
    programme, index = make_programme(layout)
    reduced = presolve(programme, index)
    sizes = [size for part in layout.system.components for size in part.sizes.values()]
    points: Iterable[Point | None]
    if any(size.annual_cost and size.low < size.high for size in sizes):
        points = interior_points(reduced, index, cost_scale(layout), deadline)
    else:  # with nothing to size, no column spans the year, and the simplex method is quick
        points = [solve_simplex(reduced.programme, cost_scale(layout), deadline)]
    for point in points:
        if point is None:
            explain()
            continue
        lower_bound = point.lower_bound + reduced.offset
        for margin in (1e-8, 2e-7, 0.0) if tidy else (0.0,):
            x: Array | None = _settle_sizes(layout, index, reduced.values(point.x), margin)
            if tidy and x is not None:
                x = clean_dispatch(layout, programme, index, x, deadline)
            if x is None:
                continue
            costs = programme.costs * x
            if relative_gap(costs.sum(), np.abs(costs).sum(), lower_bound) <= 0.9 * GAP_LIMIT:
                return read_solution(layout, index, x, reduced.duals(point.duals), lower_bound)
    raise Declined("it did not close the gap between its bounds")
