"""A saved run as the rows of the export's tables."""

import json
from collections.abc import Iterator
from typing import Any

import pandas as pd

from h2opt.outputs.databases import schema
from h2opt.outputs.databases.folders import Run, delivery_columns, product_columns
from h2opt.runs.rows import UNIT_COSTS
from h2opt.study.load import resolved_tree
from h2opt.study.yaml_text import dump_yaml

_ROWS_AT_ONCE = 20_000


def _annual_costs(run: Run) -> Iterator[pd.DataFrame]:
    keys = ["scenario", "country", "country_risk_premium", "rate"]
    for name in run.types:
        for size, ending in UNIT_COSTS.items():
            if (column := f"{name}_{ending}") in run.table:
                costs = run.table.reindex(columns=[*keys, column]).dropna(subset=column).drop_duplicates()
                yield costs.rename(columns={column: "annual_cost_per_unit"}).assign(component=name, size=size)


def _components(run: Run) -> Iterator[pd.DataFrame]:
    figures = [key for key, kind in schema.COMPONENTS.columns.items() if kind == schema.NUMBER]
    for name, kind in run.types.items():
        own = run.table.reindex(columns=[f"{name}_{key}" for key in figures]).set_axis(figures, axis=1)
        yield own.dropna(how="all").join(run.table[["scenario", "site"]]).assign(component=name, type=kind)


def _products(run: Run) -> Iterator[tuple[schema.Table, pd.DataFrame]]:
    def rows(columns: dict[str, str]) -> pd.DataFrame:
        own = run.table.reindex(columns=list(columns)).rename(columns=columns)
        return own.dropna(how="all").join(run.table[["scenario", "site"]])

    for product, columns in product_columns(run.table).items():
        yield schema.PRODUCTS, rows(columns).assign(product=product)
    for name in run.types:
        yield schema.PROCESSES, rows({f"{name}_size_kg_per_h": "size_kg_per_h"}).assign(component=name)
    yield schema.DELIVERIES, rows(delivery_columns(run.table))


def _series(run: Run) -> Iterator[pd.DataFrame]:
    for (scenario, site), read in run.kept.items():
        wide = read().timeseries.reset_index(drop=True).dropna(axis=1, how="all")
        wide["time"] = wide["time"].dt.tz_convert("UTC").dt.strftime("%Y-%m-%d %H:%M:%S+00:00")
        yield wide.melt("time", var_name="variable", value_name="value").assign(scenario=scenario, site=site)


def _frames(run: Run) -> Iterator[tuple[schema.Table, pd.DataFrame]]:
    about = {
        "kind": run.kind,
        "name": run.study.name,
        "currency": run.study.finance.currency,
        "study": dump_yaml(resolved_tree(run.study)),
        "summary": json.dumps(run.summary),
    }
    yield schema.RUNS, pd.DataFrame([about])
    overrides = [json.dumps(each, default=str) for each in run.scenarios.values()]
    scenarios = {"scenario": list(run.scenarios), "position": range(1, len(overrides) + 1), "overrides": overrides}
    yield schema.SCENARIOS, pd.DataFrame(scenarios)
    yield from ((schema.ANNUAL_COSTS, frame) for frame in _annual_costs(run))
    yield schema.RESULTS, run.table
    yield from ((schema.COMPONENTS, frame) for frame in _components(run))
    yield from _products(run)
    yield from ((schema.SERIES, frame) for frame in _series(run))


def rows_of(run: Run) -> Iterator[tuple[schema.Table, list[tuple[Any, ...]]]]:
    """Each table's rows as plain values, a bounded number at a time, with None for what is missing."""
    for table, frame in _frames(run):
        for first in range(0, len(frame), _ROWS_AT_ONCE):
            chunk = frame[first : first + _ROWS_AT_ONCE].reindex(columns=list(table.columns)).assign(run_id=run.run_id)
            columns = []
            for _, column in chunk.items():
                if isinstance(column.dtype, pd.StringDtype):
                    column = column.str.replace("\0", "\ufffd")  # PostgreSQL cannot hold it
                columns.append(column.to_numpy(dtype=object, na_value=None).tolist())
            yield table, list(zip(*columns, strict=True))
