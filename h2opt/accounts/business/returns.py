"""What a row of yearly cash flows is worth. Its first is that of year 0."""

import math
from collections.abc import Callable

import numpy as np

from h2opt.core.units import Array

_NOISE = 1e-10  # of the largest flow


def _cleaned(flows: list[float]) -> list[float]:
    noise = _NOISE * max(map(abs, flows))
    return [flow if abs(flow) > noise else 0.0 for flow in flows]


def _only_rate(flows: list[float]) -> float | None:
    """Where all payments come before all income, there is one rate, and Newton's method finds it quickly."""
    turn = next((year for year, flow in enumerate(flows) if flow > 0), 0)
    if not any(flows[:turn]) or min(flows[turn:]) < 0:
        return None
    factor = 0.9  # 1 / (1 + rate)
    for _ in range(12):
        value = slope = 0.0
        for flow in reversed(flows):
            value, slope = value * factor + flow, slope * factor + value
        if not slope > 0 or not 0 < (factor := factor - value / slope) < 2:
            break
        if abs(value) <= 1e-9 * factor * slope:  # and so the step just taken leaves only rounding
            return 1 / factor - 1
    return None


def rates_of_return(flows: Array) -> list[float]:
    """Every rate above −100% at which the present value is 0, the lowest first."""
    cleaned = _cleaned(flows.tolist())
    if (rate := _only_rate(cleaned)) is not None:
        return [rate]
    # The present value times (1 + rate)^years is a polynomial in 1 + rate.
    roots = np.roots(cleaned)
    return sorted(float(root) - 1 for root in roots.real[(roots.imag == 0) & (roots.real > 0)])


def payback_years(flows: Array) -> float | None:
    """The time from which the sum of the flows stays at 0 or above, as if each came in evenly over its year."""
    sums = _cleaned(flows.cumsum().tolist())
    if sums[-1] < 0:
        return None
    last = max((year for year, total in enumerate(sums) if total < 0), default=None)
    return 0.0 if last is None else last - sums[last] / float(flows[last + 1])


def zero_of(rising: Callable[[float], float], start: float, slope: float) -> float | None:
    """Where a rising function of straight pieces is 0, from a guess at its slope. None if no such place is found.

    Secants land on the zero as soon as two points share its piece. Importing SciPy would outlast a plant's sizing.
    """
    low, high = -np.inf, np.inf
    x, y = start, rising(start)
    tolerance = 1e-12 * max(abs(start) * slope, abs(y))
    for count in range(200):
        if abs(y) <= tolerance or high - low <= 1e-14 * abs(x):
            return x
        low, high = (x, high) if y < 0 else (low, x)
        guess = x - y / slope
        if math.isfinite(high - low) and (not low < guess < high or count % 8 == 7):
            guess = (low + high) / 2
        if guess == x:
            return x
        value = rising(guess)
        secant = (value - y) / (guess - x)
        x, y, slope = guess, value, secant if secant > 0 else slope / 2
    return None
