"""Small, made-up studies for tests."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

RELEASED = Path(__file__).parent / "data" / "released"
"""A sample of each format that the first release stores."""


def write_series(folder, step_minutes=60, start="2019-01-01", name="series.csv", **columns):
    """Write columns of values with UTC stamps, and return for each the keys that name it in a study."""
    steps = len(next(iter(columns.values())))
    stamps = pd.date_range(start, periods=steps, freq=f"{step_minutes}min")
    table = pd.DataFrame({key: np.asarray(values, dtype=float) for key, values in columns.items()})
    table.insert(0, "time", stamps.strftime("%Y-%m-%d %H:%M"))
    table.to_csv(folder / name, index=False)
    return {key: {"file": str(folder / name), "column": key} for key in columns}


def built(kind, cost_per_kw_year=0.0, **keys):
    """A component whose annual cost is plain to see: its life is a year, and studies from `study` have no interest."""
    return {"type": kind, "capex_per_kw": cost_per_kw_year, "lifetime_years": 1, **keys}


def study(components, *, kw=None, kg_per_h=None, **sections):
    demand = {}
    if kw is not None:
        demand["electricity"] = {"kw": kw}
    if kg_per_h is not None:
        demand["hydrogen"] = {"kg_per_h": kg_per_h}
    return {"finance": {"wacc": 0}, "demand": demand, "components": components, **sections}


def made_up_weather(rng, steps, step_h=1.0):
    """Capacity factors of PV and wind, with a dark and a calm spell."""
    hours = (np.arange(steps) + 0.5) * step_h
    pv = np.maximum(np.sin((hours % 24 - 6) / 12 * np.pi), 0) * rng.uniform(0.3, 0.9, steps)
    wind = np.clip(
        0.35 + 0.35 * np.sin(hours / rng.uniform(2, 9) + rng.uniform(0, 6)) + rng.normal(0, 0.15, steps), 0, 1
    )
    for profile in (pv, wind):
        start = rng.integers(steps)
        profile[start : start + rng.integers(steps // 4 + 1)] = 0
    return pv.round(4), wind.round(4)


def table_rows(page, heading):
    """The cells of a Markdown table's rows, each as its texts in backticks."""
    table = re.search(rf"(?m)^\| {heading} \|.*\n.*\n((?:\|.*\n)+)", page)[1]
    return [[re.findall(r"`([^`]+)`", cell) for cell in line.split("|")[1:-1]] for line in table.splitlines()]
