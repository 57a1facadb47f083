"""From the cheapest sizes that can be bought to their operation."""

from collections.abc import Callable
from dataclasses import replace

from h2opt.core.notes import Note
from h2opt.core.operation import Operation
from h2opt.core.system import System
from h2opt.solvers.whole.spans import Chosen, Spans, intercepts, linear_system

_PRICES = Note(
    "Shadow prices hold with the numbers of units, and the choice of what is built, kept as they are. They price a "
    "small change: they leave out the next unit and the fixed costs, so they need not add up to the annual cost."
)


def operate(system: System, spans: Spans, chosen: Chosen, solve: Callable[[System], Operation]) -> Operation:
    """Sizes that are not counted in units are found again with the dispatch, so that the prices bear their cost."""
    held = {key: spans[key].around(at) for key, at in chosen.sizes.items()}
    operation = solve(linear_system(system, held))
    assert operation.lower_bound is not None
    cost = (operation.lower_bound if operation.objective is None else operation.objective) + intercepts(held)
    is_choice = any(span.low < span.high for span in spans.values())
    has_steps = any(span.low < span.high and (span.size.unit or span.size.least_built) for span in spans.values())
    figures = {
        "continuous_annual_cost": chosen.continuous_cost,
        "added_annual_cost": max(chosen.cost - chosen.continuous_cost, 0.0),
        "programmes": chosen.programmes + 1,
    }
    return replace(
        operation,
        lower_bound=min(chosen.lower_bound, operation.lower_bound + intercepts(held)),
        objective=cost,
        whole_units=figures if has_steps else {},
        warnings=(*operation.warnings, *[_PRICES] * is_choice),
    )
