"""Any system in a fraction of a second, by an interior-point method that sweeps along time."""

import logging
from collections.abc import Callable, Iterator

from h2opt.solvers.attempt import Deadline, Declined
from h2opt.solvers.interior.path import follow_path
from h2opt.solvers.layout import Layout, Solution
from h2opt.solvers.programme import Point, Programme, make_programme, read_solution
from h2opt.solvers.proof import proven_bound

log = logging.getLogger("h2opt")


def _attempts(
    programme: Programme, deadline: Deadline, explain: Callable[[], None], tidy: bool
) -> Iterator[Point | None]:
    yield follow_path(programme, deadline, tidy=tidy)
    explain()
    log.debug("The barrier method starts again, with shorter steps")
    yield follow_path(programme, deadline, tidy=tidy, is_bold=False)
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
