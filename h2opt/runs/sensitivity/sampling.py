"""The values that a key takes: evenly spaced, or drawn from its distribution."""

import hashlib
import math
from statistics import NormalDist

import numpy as np

from h2opt.core.units import Array
from h2opt.runs.sensitivity.ranges import Varied


def spaced(varied: Varied, count: int) -> list[float]:
    """Distinct values from the low end to the high end, without the noise of binary fractions."""
    low, high = varied.range.low, varied.range.high
    inner = (float(round(x) if varied.is_whole else f"{x:.14g}") for x in np.linspace(low, high, count)[1:-1])
    return list(dict.fromkeys([low, *inner, high]))


def _truncated_normal(shares: Array, mean: float, sd: float, low: float, high: float) -> Array:
    normal = NormalDist(mean, sd)
    below, up_to = normal.cdf(low), normal.cdf(high)
    return np.array([normal.inv_cdf(p) for p in np.clip(below + shares * (up_to - below), 1e-300, 1 - 1e-16)])


def quantiles(varied: Varied, shares: Array) -> Array:
    """The values below which these shares of the key's distribution lie."""
    span, centre = varied.range, varied.centre or 0.0
    low, high, sd = span.low, span.high, span.sd or 0.0
    if span.distribution == "uniform" or low == high:
        margin = 0.5 * varied.is_whole  # so that the ends are as likely as any other whole number
        values = low - margin + shares * (high - low + 2 * margin)
    elif span.distribution == "triangular":
        rising = low + np.sqrt(shares * (high - low) * (centre - low))
        falling = high - np.sqrt((1 - shares) * (high - low) * (high - centre))
        values = np.where(shares < (centre - low) / (high - low), rising, falling)
    elif span.distribution == "normal":
        values = _truncated_normal(shares, centre, sd, low, high)
    else:
        sigma = math.sqrt(math.log1p(np.clip(sd / centre, 1e-100, 1e100) ** 2))
        ends = math.log(low) if low else -math.inf, math.log(high)
        values = np.exp(_truncated_normal(shares, math.log(centre) - sigma**2 / 2, sigma, *ends))
    return np.clip(np.round(values) if varied.is_whole else values, low, high)


def draws(varied: Varied, count: int, seed: int) -> list[float]:
    """Each key has a stream of its own, so more keys, another order or more samples leave its draws as they were."""
    stream = int.from_bytes(hashlib.sha256(varied.key.encode()).digest())
    # NumPy promises that a bit generator's raw stream stays the same in every release.
    bits = np.random.PCG64(np.random.SeedSequence([stream, seed])).random_raw(count)
    return list(quantiles(varied, ((bits >> np.uint64(12)) + 0.5) / 2**52).tolist())
