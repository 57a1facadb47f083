"""Refuses a linear programme that is too large to solve, before any of it is built."""

import sys

from h2opt.core.errors import InputError, SolveError
from h2opt.solvers.layout import Layout

MAX_FLOWS = 1_000
MAX_VARIABLES = 10_000_000  # ten hourly years with a dozen components have about 3 million
_LEAST_BYTES = {"barrier": 100, "reference": 1_000}  # for each variable, which takes half as much again or more
_REPAIR = "Raise time.step_minutes, shorten the period, or offer fewer components."


def _memory_bytes() -> int:
    """The most that this process could get."""
    import psutil

    most = int(psutil.virtual_memory().total + psutil.swap_memory().total)
    if sys.platform == "linux" and (cap := psutil.Process().rlimit(psutil.RLIMIT_AS)[0]) > 0:
        return min(most, int(cap))
    return most


def check_extent(layout: Layout, method: str = "reference") -> None:
    """The limits of the methods that build the whole programme. `cuts` builds none, and has no such limit."""
    flows, steps = len(layout.elements), len(layout.system.axis)
    if flows > MAX_FLOWS:
        raise InputError(
            f"components: they have {flows:,} flows, and the limit is {MAX_FLOWS:,}. A store counts 3, and each piece "
            "of an efficiency_curve 1. Offer fewer components, or give their curves fewer points."
        )
    extent = f"{steps:,} steps with {flows:,} flows each make {flows * steps:,} variables"
    if flows * steps > MAX_VARIABLES:
        raise InputError(f"time: {extent}, and the limit is {MAX_VARIABLES:,}. {_REPAIR}")
    # Linux ends a process that fills the memory without a word, so a hopeless case is not begun.
    if (needed := flows * steps * _LEAST_BYTES[method]) > 1e9 and needed > (memory := _memory_bytes()):
        raise SolveError(
            f"The memory would run out: {extent}, which need over {needed / 1e9:.1f} GB, and there are "
            f"{memory / 1e9:.1f}. {_REPAIR}"
        )
