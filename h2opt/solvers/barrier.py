"""Any system in a fraction of a second, by an interior-point method that sweeps along time."""

import logging
from collections.abc import Callable, Iterator
from dataclasses import replace

from h2opt.solvers.attempt import Deadline, Declined
from h2opt.solvers.interior.path import follow_path
from h2opt.solvers.layout import Layout, Solution
from h2opt.solvers.programme import Point, Programme, make_programme, read_solution
from h2opt.solvers.proof import is_feasible, proven_bound

log = logging.getLogger("h2opt")


def _attempts(
    programme: Programme, deadline: Deadline, explain: Callable[[], None], tidy: bool
) -> Iterator[Point | None]:
    for is_bold in (True, False):
        yield (point := follow_path(programme, deadline, tidy=tidy, is_bold=is_bold))
        if point is None or not is_feasible(programme, point):
            explain()
        elif tidy:  # the tolls have tipped a near tie, whose prices are not quite those without them
            log.debug("The barrier method looks for the prices again, without tolls")
            if plain := follow_path(programme, deadline, tidy=False, is_bold=is_bold):
                yield replace(point, duals=plain.duals, size_duals=plain.size_duals)
        if is_bold:
            log.debug("The barrier method starts again, with shorter steps")
    log.info("The barrier method hands over to a general solver, which takes longer")
    from h2opt.solvers.general import general_points  # SciPy is slow to import

    yield from general_points(programme, deadline)


def solve_by_barrier(layout: Layout, deadline: Deadline, explain: Callable[[], None], *, tidy: bool = True) -> Solution:
    """Without `tidy` the dispatch is as cheap, but a blend that is not fit to show.

    `explain` raises if the system has no optimum, which spares further attempts.
    """
    programme = make_programme(layout)
    for point in _attempts(programme, deadline, explain, tidy):
        if point and (bound := proven_bound(programme, point)) is not None:
            return read_solution(layout, programme, point, bound)
    raise Declined("it did not close the gap between its bounds")
