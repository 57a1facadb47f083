"""Chooses a method, and falls back on the next where one cannot prove the optimum."""

import logging
import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache

from h2opt.errors import InputError, SolveError, suggest
from h2opt.operation import Operation
from h2opt.optimise.attempt import Deadline, Declined
from h2opt.optimise.cuts.solve import solve_by_cuts
from h2opt.optimise.extent import check_extent
from h2opt.optimise.layout import Layout, Solution
from h2opt.optimise.outcome import to_operation
from h2opt.optimise.shortage import check_energy_suffices
from h2opt.system import System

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
    # These two need PyPSA and SciPy, which take seconds to import.
    if method == "barrier":
        log.info("Solving by the barrier method, which takes seconds")
        from h2opt.optimise.barrier import solve_by_barrier

        return solve_by_barrier(layout, deadline, explain, tidy=tidy)
    log.info("Solving the whole network with HiGHS, which takes minutes for a year")
    from h2opt.optimise.reference import solve_by_reference

    return solve_by_reference(layout, deadline)


def optimise(
    system: System, method: str = "auto", time_limit_s: float | None = None, *, tidy: bool = True
) -> Operation:
    """The least-cost sizes and dispatch. Without `tidy`, only sizes and costs are fit to show, and errors brief."""
    check_solver(method, time_limit_s)
    if not tidy:
        check_energy_suffices(system)
    layout, deadline = Layout(system), Deadline(time_limit_s or math.inf)

    @cache
    def explain() -> None:
        check_extent(layout)
        log.info("Looking for the reason why no optimum was found")
        from h2opt.optimise.diagnose import explain_failure

        explain_failure(layout, deadline)

    refusals = []
    for name in METHODS[1:] if method == "auto" else [method]:
        try:
            operation = to_operation(layout, _solve(layout, name, deadline, explain, tidy), name, tidy=tidy)
        except Declined as refusal:
            refusals.append(f'The method "{name}" cannot prove an optimum: {refusal}.')
            if refusal.maybe_infeasible:
                explain()
        else:
            return replace(operation, seconds=deadline.elapsed_s)
    repair = (
        "Check for numbers of very different sizes." if method in ("auto", "reference") else 'Use the method "auto".'
    )
    raise SolveError(" ".join([*refusals, repair]))
