"""Chooses a method, and falls back on the next where one cannot prove the optimum."""

import logging
import math
from collections.abc import Callable
from dataclasses import replace

from h2opt.core.errors import Infeasible, InputError, SolveError, suggest
from h2opt.core.operation import Choices, Operation
from h2opt.core.system import System
from h2opt.solvers.attempt import Deadline, Declined
from h2opt.solvers.cuts.solve import solve_by_cuts
from h2opt.solvers.extent import check_extent
from h2opt.solvers.layout import Layout, Solution
from h2opt.solvers.outcome import settled
from h2opt.solvers.possible import solve_possible, waste_may_pay
from h2opt.solvers.security import solve_securely
from h2opt.solvers.shortage import check_energy_suffices
from h2opt.solvers.tiers import has_bent_charges, solve_with_tiers
from h2opt.solvers.whole.solve import operate
from h2opt.solvers.whole.spans import Chosen, Spans, linear_system, whole_spans
from h2opt.solvers.whole.tree import branch_and_bound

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
    check_extent(layout, method)
    if method == "barrier":
        log.info("Solving by the barrier method")
        from h2opt.solvers.barrier import solve_by_barrier

        return solve_by_barrier(layout, deadline, explain, tidy=tidy)
    log.info("Solving the whole network with HiGHS, which takes minutes for a year")
    from h2opt.solvers.reference import solve_by_reference  # PyPSA is slow to import

    return solve_by_reference(layout, deadline)


def _by_any(layout: Layout, method: str, deadline: Deadline, tidy: bool) -> Solution:
    """The linear optimum, by the first method that proves it."""
    is_explained = False

    def explain() -> None:
        nonlocal is_explained
        if is_explained:
            return
        check_extent(layout, "barrier")
        log.info("Looking for the reason why no optimum was found")
        from h2opt.solvers.chains import explain_with_chains

        explain_with_chains(layout, deadline)
        is_explained = True

    refusals = []
    for name in METHODS[1:] if method == "auto" else [method]:
        try:
            return settled(layout, _solve(layout, name, deadline, explain, tidy), name)
        except Declined as refusal:
            refusals.append(f'The method "{name}" cannot prove an optimum: {refusal}.')
            if refusal.maybe_infeasible:
                explain()
    repair = (
        "Check for numbers of very different sizes." if method in ("auto", "reference") else 'Use the method "auto".'
    )
    raise SolveError(" ".join([*refusals, repair]))


def _choose(system: System, spans: Spans, method: str, deadline: Deadline) -> Chosen:
    """The cheapest of the sizes that can be bought."""
    if all(span.low == span.high for span in spans.values()):
        return Chosen({key: span.low for key, span in spans.items()}, 0.0, math.inf, 0.0, 0)

    def give_up() -> None:
        raise Declined("its first attempt failed")

    def surely(layout: Layout) -> Solution:
        return _by_any(layout, method, deadline, tidy=False)

    def quickly(layout: Layout) -> Solution:
        return settled(layout, _solve(layout, root.solution.method, deadline, give_up, tidy=False))

    root = solve_with_tiers(linear_system(system, spans), Choices(), surely)
    log.info("Looking for the cheapest sizes that can be bought")
    # Wear by use and falling tiers take several linear programmes, so they fit into no single mixed-integer one.
    if method == "reference" and not (root.layout.choices.wear_prices or has_bent_charges(system)):
        from h2opt.solvers.whole.mixed_integer import solve_mixed_integer

        chosen = solve_mixed_integer(system, spans, root, deadline)
    else:
        chosen = branch_and_bound(system, spans, root, quickly, surely)
    if chosen is None:
        names = dict.fromkeys(name for (name, _), span in spans.items() if span.size.unit or span.size.least_built)
        raise Infeasible(
            f"No design is feasible with the units and least sizes of {' and '.join(names)}, though one is without "
            "them. Choose smaller units, or widen the limits on sizes and land."
        )
    return chosen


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

    def solve(linear: System) -> Operation:
        return solve_possible(linear, lambda layout: _by_any(layout, method, deadline, tidy), is_blend=not tidy)

    def solve_relaxed(own: System) -> Operation:
        return solve(linear_system(own, spans))

    def solve_whole(own: System) -> Operation:
        return operate(own, spans, _choose(own, spans, method, deadline), solve)

    spans = whole_spans(system)
    operation = solve_securely(system, [solve_relaxed, solve_whole] if spans else [solve])
    return replace(operation, seconds=deadline.elapsed_s)
