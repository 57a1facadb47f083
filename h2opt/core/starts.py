"""How often a machine, or each of its units, starts."""

import numpy as np

from h2opt.core.component import Component
from h2opt.core.operation import Operation
from h2opt.core.units import Array


def leaves_out(part: Component) -> bool:
    """Whether it has a minimum load, a cost for starts or a fuel curve, which a linear optimum omits."""
    is_curved = getattr(part, "fuel_curve", (0.0, 1.0)) != (0.0, 1.0)
    return bool(is_curved or part.start_cost or getattr(part, "min_load", 0.0))


def units_on(operation: Operation, part: Component) -> Array:
    """In each step: the operation's own flow `units_on`, or else the fewest that can bear the load."""
    flows, size_kw = operation.flows[part.name], operation.sizes[part.name]["size_kw"]
    if "units_on" in flows:
        return flows["units_on"]
    unit_kw = part.sizes["size_kw"].unit or size_kw or 1.0
    return np.ceil(flows[str(part.RATED_FLOW)] / unit_kw - 1e-6) + 0.0


def starts(operation: Operation, part: Component) -> float:
    """Of all its units, over the period. That repeats, so the step before the first is the last."""
    on = units_on(operation, part)
    return float(np.maximum(on - np.roll(on, 1), 0).sum())


def start_costs(operation: Operation, part: Component) -> float:
    """Over the period. The best dispatch of a linear model leaves them out, so only a controller's run pays them."""
    is_controlled = operation.lower_bound is None and operation.method != "scan"
    return part.start_cost * starts(operation, part) if part.start_cost and is_controlled else 0.0
