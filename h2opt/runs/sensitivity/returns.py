"""What a sensitivity says of the business case and of the saving."""

import math
from typing import Any

import pandas as pd

from h2opt.core.standing import SIZED
from h2opt.results.monte_carlo import PERCENTILES, percentiles

_Z = 1.96
_MORE_IS_BETTER = ("npv", "least_dscr", "saving_per_year")
_LESS_IS_BETTER = ("break_even_price_per_kg", "break_even_price_per_kwh", "payback_years", "saving_payback_years")


def _spread(values: pd.Series) -> dict[str, float | None] | None:
    """A run without a value ranks as the worst. One without an IRR may be the best too, so then there are none."""
    if values.name in _MORE_IS_BETTER:
        turned = percentiles(-values.to_numpy())
        return {
            name: value and -value
            for name, value in zip(PERCENTILES, map(turned.get, reversed(PERCENTILES)), strict=True)
        }
    if values.name in _LESS_IS_BETTER or values.notna().all():
        return {name: value for name, value in percentiles(values.to_numpy()).items() if name in PERCENTILES}
    return None


def _interval(share: float, count: int) -> list[float]:
    """Where the true chance lies with 95% confidence (Wilson 1927)."""
    centre, reach = share + _Z**2 / (2 * count), _Z * math.sqrt(share * (1 - share) / count + (_Z / (2 * count)) ** 2)
    return [min(max((centre + sign * reach) / (1 + _Z**2 / count), 0.0), 1.0) for sign in (-1, 1)]


def drawn_returns(samples: pd.DataFrame, columns: list[str]) -> dict[str, Any]:
    """A run without a design counts as a miss."""
    failed, known = ~samples["status"].isin(SIZED), [column for column in columns if samples[column].notna().any()]
    chances = {
        key: float((failed | (samples[column] < least)).mean()) if column in known else None
        for key, column, least in (
            ("chance_of_missing_return", "npv", 0),
            ("chance_of_dscr_below_1", "least_dscr", 1 - 1e-9),
            ("chance_of_no_saving", "saving_per_year", 0),
        )
    }
    return chances | {
        "intervals": {key: _interval(share, len(samples)) for key, share in chances.items() if share is not None},
        "percentiles": {column: spread for column in known if (spread := _spread(samples[column]))},
    }
