"""When, and for how long, a demand goes unserved."""

from typing import Any

import numpy as np

from h2opt.core.operation import Operation
from h2opt.core.system import System

_ROUNDING = 1e-6  # of the mean demand: what a solver may leave unserved in a step that is served


def shortfall(system: System, operation: Operation, carrier: str) -> dict[str, Any]:
    """Hours and local days are for a year; `longest_hours` is the longest unbroken spell."""
    axis, demand, unserved = system.axis, system.demands[carrier].kw, operation.unserved_kw[carrier]
    if not unserved.max() > 0 or not len(steps := np.flatnonzero(unserved > _ROUNDING * demand.mean())):
        return {"share": 0.0, "hours": 0.0, "days": 0.0, "longest_hours": 0.0, "first": None}
    spells = np.diff(np.flatnonzero(np.diff(steps, prepend=-2, append=-2) != 1))
    # A period that does not start at midnight touches one more day than it lasts.
    days = min(len(np.unique(axis.periods("day")[steps])), float(np.ceil(axis.hours / 24)))
    return {
        "share": float(unserved.sum() / demand.sum()),
        "hours": len(steps) * axis.weight_h,
        "days": days / axis.years,
        "longest_hours": float(spells.max() * axis.step_h),
        "first": axis.starts[steps[0]].isoformat(),
    }
