"""The least-cost design for a given demand, checked against its accounts."""

from h2opt.core.errors import SolveError
from h2opt.core.operation import GAP_LIMIT
from h2opt.core.system import System
from h2opt.results.result import Result
from h2opt.solvers.methods import optimise


def size_once(system: System, method: str = "auto", time_limit_s: float | None = None, *, tidy: bool = True) -> Result:
    """Without `tidy` it may be quicker, but then its flows are not fit to show."""
    operation = optimise(system, method, time_limit_s, tidy=tidy)
    result = Result(system, operation)
    # The accounts are worked out apart from the solver's objective, so this also checks each against the other.
    gap, cost = result.summary["solver"]["gap"], result.summary["annual_cost"]
    if operation.objective is not None and operation.lower_bound is not None and cost > operation.lower_bound:
        gap *= abs(cost - operation.objective) / (cost - operation.lower_bound)
    if not gap <= GAP_LIMIT:
        raise SolveError(f"The design found is {gap:.2g} above the proven bound, so it is not proven optimal.")
    return result
