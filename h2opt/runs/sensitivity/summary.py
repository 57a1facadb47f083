"""The summary of a sensitivity, from its table."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from h2opt.core.notes import Note
from h2opt.core.standing import SIZED, remark_keys, remarks_in
from h2opt.results.monte_carlo import PERCENTILES, drivers, percentile_intervals, percentiles
from h2opt.results.run_table import FORMAT_VERSION, is_exchange_rate
from h2opt.runs.rows import Summary, business_figures, costs_in, measure_of, size_columns
from h2opt.runs.sensitivity.ranges import Varied
from h2opt.study.sensitivity import Uncertainty

_FEW_SAMPLES = 100  # then about ten runs lie beyond P90
_Z = 1.96
_MORE_IS_BETTER = ("npv", "least_dscr", "saving_per_year")
_LESS_IS_BETTER = ("break_even_price_per_kg", "break_even_price_per_kwh", "payback_years", "saving_payback_years")


def _number(value: Any) -> float | None:
    return None if pd.isna(value) else float(value)


def _tornado(table: pd.DataFrame, varied: Sequence[Varied], measure: str) -> list[dict[str, Any]]:
    bars: list[dict[str, Any]] = []
    for each in varied:
        ends = table[(table["key"] == each.key) & table["kind"].isin(("low", "high"))][measure]
        at_low, at_high = map(_number, ends)
        # With the base run, as a key such as a tilt is worse at both ends.
        swing = _number(np.ptp([*ends, table[measure].iloc[0]]))
        span = {"base_value": each.base_value, "low": each.range.low, "high": each.range.high}
        bars.append({"key": each.key, **span, "at_low": at_low, "at_high": at_high, "swing": swing})
    return sorted(bars, key=lambda bar: -np.inf if bar["swing"] is None else -bar["swing"])


def _grid(table: pd.DataFrame, keys: tuple[str, str], measure: str) -> dict[str, Any]:
    cells = table[table["kind"] == "grid"].pivot(index=keys[0], columns=keys[1], values=measure)
    return {
        "keys": list(keys),
        "values": [cells.index.tolist(), cells.columns.tolist()],
        "costs": [[_number(cell) for cell in row] for row in cells.to_numpy()],
    }


def _distribution(varied: Varied) -> dict[str, Any]:
    span = varied.range
    shape = {"uniform": {}, "triangular": {"mode": varied.centre}}.get(
        span.distribution, {"mean": varied.centre, "sd": span.sd}
    )
    return {"distribution": span.distribution, "low": span.low, "high": span.high, **shape}


def _monte_carlo(
    table: pd.DataFrame, varied: Sequence[Varied], columns: Sequence[str], measure: str, seed: int
) -> dict[str, Any]:
    samples = table[table["kind"] == "sample"]
    return {
        "samples": len(samples),
        "seed": seed,
        "failed": int((~samples["status"].isin(SIZED)).sum()),
        "distributions": {each.key: _distribution(each) for each in varied},
        "percentiles": {column: percentiles(samples[column].to_numpy()) for column in columns},
        "intervals": percentile_intervals(samples[measure].to_numpy()),
        "drivers": drivers(samples, [each.key for each in varied], measure),
    }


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


def _drawn_returns(samples: pd.DataFrame, columns: list[str]) -> dict[str, Any]:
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


def _business(table: pd.DataFrame, base: Summary, varied: Sequence[Varied]) -> dict[str, Any]:
    figures, samples = business_figures(base), table[table["kind"] == "sample"]
    measures = ("npv", "break_even_price_per_kg", "break_even_price_per_kwh", "saving_per_year")
    if (measure := next((key for key in measures if figures.get(key) is not None), None)) is None:
        return {}
    drawn = _drawn_returns(samples, list(figures)) if len(samples) else None
    tornado = _tornado(table, varied, measure)
    return {"business_case": {"measure": measure, "base": figures, "tornado": tornado, "monte_carlo": drawn}}


def _failures(table: pd.DataFrame, varied: Sequence[Varied], settings: Uncertainty) -> Iterator[str]:
    failed = table[~table["status"].isin(SIZED)]
    for _, row in failed[failed["kind"].isin(("low", "high"))].iterrows():
        yield f"With {row['key']} at {row['value']:g}: {row['message']}"
    groups = [("grid", "of the grid", settings.grid or ()), ("sample", "of the Monte Carlo", [v.key for v in varied])]
    for kind, words, keys in groups:
        for status, rows in failed[failed["kind"] == kind].groupby("status"):
            first = rows.iloc[0]
            values = ", ".join(f"{key} = {first[key]:g}" for key in keys)
            yield (
                f"{len(rows):,} of {(table['kind'] == kind).sum():,} runs {words} are {status}. "
                f"The first has {values}: {first['message']}"
            )


def _remarks(table: pd.DataFrame, varied: Sequence[Varied], columns: Sequence[str]) -> Iterator[str]:
    base = table[list(columns)].iloc[0].to_numpy()
    for each in varied:
        span, value = each.range, each.base_value
        if value is not None and not span.low <= value <= span.high:
            yield (
                f"{each.key} is {value:g} in the study, outside its range of {span.low:g} to {span.high:g}. "
                "The ends of a range are values, not factors."
            )
        ends = table[(table["key"] == each.key) & table["kind"].isin(("low", "high"))]
        if np.allclose(ends[list(columns)], base, rtol=1e-9, atol=0):
            yield Note(f"{each.key} changes no cost and no size at either end of its range.")
        if is_exchange_rate(each.key):
            yield Note(f"{each.key} converts catalogs and price files. Numbers in the study itself do not follow it.")
    samples = table[table["kind"] == "sample"]
    if 0 < len(samples) < _FEW_SAMPLES:
        yield f"The percentiles rest on {len(samples)} samples, so another seed may give quite different ones."
    if failed := int((~samples["status"].isin(SIZED)).sum()):
        yield (
            f"{failed:,} of {len(samples):,} samples have no design. They count as dearer and larger than all others, "
            "so a percentile that falls among them has no value, nor has the mean. The drivers leave them out."
        )


def summarise(
    table: pd.DataFrame, base: Summary, varied: Sequence[Varied], settings: Uncertainty, of_runs: Sequence[str]
) -> dict[str, Any]:
    """`base` is the summary of the unchanged study, whose row is the table's first. `of_runs` are the runs' remarks."""
    measure, sizes = measure_of(base), size_columns(base)
    columns = [*(key for key in costs_in(base) if base[key] is not None), *sizes]
    returns = [key for key, value in business_figures(base).items() if value is not None]
    return {
        "format_version": FORMAT_VERSION,
        "name": base["name"],
        "status": "finished",
        "currency": base["currency"],
        "runs": len(table),
        "failed": int((~table["status"].isin(SIZED)).sum()),
        "measure": measure,
        "sizes": sizes,
        "base": {
            column: _number(table[column].iloc[0]) for column in (*costs_in(base), *business_figures(base), *sizes)
        },
        "tornado": _tornado(table, varied, measure),
        "grid": _grid(table, settings.grid, measure) if settings.grid else None,
        "monte_carlo": _monte_carlo(table, varied, columns, measure, settings.seed) if settings.samples else None,
        **_business(table, base, varied),
        **{key: base[key] for key in ("site", "period", "finance")},
        "series": base.get("series", {}),
        "failures": list(_failures(table, varied, settings)),
        **remark_keys([*remarks_in(base), *_remarks(table, varied, [*columns, *returns]), *of_runs]),
    }
