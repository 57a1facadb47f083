"""What the runs of a Monte Carlo say: percentiles, and the keys that drive the spread."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from h2opt.core.units import Array

PERCENTILES = {"p10": 0.1, "p50": 0.5, "p90": 0.9}
RUNS_PER_TERM = 10  # with fewer, a fit follows the noise of the draws


def percentiles(values: Array) -> dict[str, float | None]:
    """Interpolated between ranks. NaN ranks above every number, and a percentile that it touches is None."""
    ranked = np.sort(values)
    known = int(np.isfinite(ranked).sum())
    ranked[known:] = ranked[known - 1]
    figures = {
        name: float(np.quantile(ranked, share)) if math.ceil(share * (len(ranked) - 1) - 1e-9) < known else None
        for name, share in PERCENTILES.items()
    }
    return figures | {"mean": float(values.mean()) if known == len(values) else None}


def percentile_intervals(values: Array) -> dict[str, list[float | None]]:
    """For each percentile, the runs between which its true value lies with about 95% confidence.

    The number of runs below it is binomial, whatever the distribution. An end beyond the sized runs is None.
    """
    ranked, count, intervals = np.sort(values), len(values), {}
    known = int(np.isfinite(ranked).sum())
    for name, share in PERCENTILES.items():
        reach = 1.96 * math.sqrt(count * share * (1 - share))
        ends = math.floor(count * share - reach) - 1, math.ceil(count * share + reach)
        intervals[name] = [float(ranked[end]) if 0 <= end < known else None for end in ends]
    return intervals


def drivers(samples: pd.DataFrame, keys: Sequence[str], column: str) -> list[dict[str, Any]]:
    """Each key's share of a column's variance and its rank correlation with it, the largest share first.

    The column is fitted by a sum of one cubic in each key, so a key with a best value, such as a tilt, counts too.
    What the fit explains is shared by the variance of each key's term. Runs without a value play no part.
    """
    sized = samples[samples[column].notna()]
    keys = [key for key in keys if sized[key].nunique() > 1]
    degree = min(len(sized) // (RUNS_PER_TERM * len(keys)), 3) if keys else 0
    outcome = sized[column].to_numpy()
    if not degree or np.ptp(outcome) <= 1e-6 * np.abs(outcome).max():  # within the solvers' tolerance
        return []
    terms = []
    for key in keys:
        values = sized[key].to_numpy()
        standard = (values - values.mean()) / values.std()
        powers = np.vander(standard, min(degree + 1, sized[key].nunique()), increasing=True)[:, 1:]
        terms.append(powers - powers.mean(axis=0))
    factors = np.linalg.lstsq(np.hstack(terms), outcome - outcome.mean())[0]
    own_factors = np.split(factors, np.cumsum([each.shape[1] for each in terms])[:-1])
    effects = np.array([each @ own for each, own in zip(terms, own_factors, strict=True)])
    variances = effects.var(axis=1)
    shares = variances / (variances.sum() or 1.0) * effects.sum(axis=0).var() / outcome.var()
    ranks = sized[[*keys, column]].rank()
    found = [
        {"key": key, "share": float(share), "rank_correlation": float(ranks[key].corr(ranks[column]))}
        for key, share in zip(keys, shares, strict=True)
    ]
    return sorted(found, key=lambda driver: -driver["share"])
