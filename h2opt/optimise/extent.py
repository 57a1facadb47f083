"""Refuses a linear programme that is too large to solve, before any of it is built."""

from h2opt.errors import InputError
from h2opt.optimise.layout import Layout

MAX_FLOWS = 1_000
MAX_VARIABLES = 10_000_000  # ten hourly years with a dozen components have about 3 million


def check_extent(layout: Layout) -> None:
    """The limits of the methods that build the whole programme. `cuts` builds none, and has no such limit."""
    flows, steps = len(layout.elements), len(layout.system.axis)
    if flows > MAX_FLOWS:
        raise InputError(
            f"components: they have {flows:,} flows, and the limit is {MAX_FLOWS:,}. A store counts 3, and each piece "
            "of an efficiency_curve 1. Offer fewer components, or give their curves fewer points."
        )
    if flows * steps > MAX_VARIABLES:
        raise InputError(
            f"time: {steps:,} steps with {flows:,} flows each make {flows * steps:,} variables, and the limit is "
            f"{MAX_VARIABLES:,}. Raise time.step_minutes, shorten the period, or offer fewer components."
        )
