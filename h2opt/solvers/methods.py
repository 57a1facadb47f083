"""Chooses a method, and falls back on the next where one cannot prove the optimum."""

import logging
import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache

from h2opt.core.errors import InputError, SolveError, suggest
from h2opt.core.operation import Operation
from h2opt.core.system import System
from h2opt.solvers.attempt import Deadline, Declined
from h2opt.solvers.cuts.solve import solve_by_cuts
from h2opt.solvers.extent import check_extent
from h2opt.solvers.layout import Layout, Solution
from h2opt.solvers.outcome import settled
from h2opt.solvers.possible import solve_possible, waste_may_pay
from h2opt.solvers.shortage import check_energy_suffices

METHODS = ("auto", "cuts", "barrier", "reference")
log = logging.getLogger("h2opt")


def check_solver(method: str, time_limit_s: float | None) -> None:
    if method not in METHODS:
        raise InputError(f'There is no method "{method}". {suggest(str(method), METHODS)}')
    if time_limit_s is not None and not time_limit_s > 0:
        raise InputError(f"A time limit of {time_limit_s:g} s leaves no time. Give seconds above 0.")


def _solve(layout: Layout, method: str, deadline: Deadline, explain: Callable[[], None], tidy: bool) -> Solution:
    if method == "cuts":
        return solve_by_cuts(layout, deadline)
    check_extent(layout)
    # These two need SciPy, and the last PyPSA, which are slow to import.
    if method == "barrier":
        log.info("Solving by the barrier method, which takes seconds")
        from h2opt.solvers.barrier import solve_by_barrier

        return solve_by_barrier(layout, deadline, explain, tidy=tidy)
    log.info("Solving the whole network with HiGHS, which takes minutes for a year")
    from h2opt.solvers.reference import solve_by_reference

    return solve_by_reference(layout, deadline)


def _by_any(layout: Layout, method: str, deadline: Deadline, tidy: bool) -> Solution:
    """The linear optimum, by the first method that proves it."""

    @cache
    def explain() -> None:
        check_extent(layout)
        log.info("Looking for the reason why no optimum was found")
        from h2opt.solvers.diagnose import explain_failure

        explain_failure(layout, deadline)

    refusals = []
    for name in METHODS[1:] if method == "auto" else [method]:
        try:
            return replace(settled(layout, _solve(layout, name, deadline, explain, tidy)), method=name)
        except Declined as refusal:
            refusals.append(f'The method "{name}" cannot prove an optimum: {refusal}.')
            if refusal.maybe_infeasible:
                explain()
    repair = (
        "Check for numbers of very different sizes." if method in ("auto", "reference") else 'Use the method "auto".'
    )
    raise SolveError(" ".join([*refusals, repair]))


def optimise(
    system: System, method: str = "auto", time_limit_s: float | None = None, *, tidy: bool = True
) -> Operation:
    """The least-cost sizes and dispatch. Without `tidy`, flows may not be fit to show, and errors are brief."""
    check_solver(method, time_limit_s)
    if not tidy:
        check_energy_suffices(system)
        # What is traced to each demand depends on the dispatch.
        tidy = waste_may_pay(system) or len(system.demands) > 1 or any(p.fossil_share for p in system.components)
    deadline = Deadline(time_limit_s or math.inf)
    operation = solve_possible(system, lambda layout: _by_any(layout, method, deadline, tidy), is_blend=not tidy)
    return replace(operation, seconds=deadline.elapsed_s)
