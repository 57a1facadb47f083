"""A saved run as the rows of the export's tables. Any folder is first put in one shape, that of a sweep."""

import hashlib
import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from h2opt.core.carriers import levelised_in
from h2opt.core.delivery import DELIVERED_COST
from h2opt.outputs.databases import schema
from h2opt.results.comparison import RUN_TITLES, Comparison
from h2opt.results.folders.sweep_files import kept_folder
from h2opt.results.result import Result, read_result
from h2opt.results.run_table import RunTable
from h2opt.results.saved import load_result
from h2opt.results.sweep import Sweep, atlas_of
from h2opt.runs.rows import UNIT_COSTS, as_arrow, result_row
from h2opt.study.load import resolved_tree
from h2opt.study.study import Study
from h2opt.study.yaml_text import dump_yaml

_ROWS_AT_ONCE = 20_000


@dataclass
class Run:
    kind: str
    study: Study
    summary: Mapping[str, Any]
    table: pd.DataFrame
    scenarios: Mapping[str, Mapping[str, Any] | None]
    """By name, the overrides."""
    types: Mapping[str, str]
    kept: Mapping[tuple[str, str], Callable[[], Result]] = field(default_factory=dict)
    """By scenario and site. Each is read when its turn comes, as all may not fit in memory."""

    @cached_property
    def run_id(self) -> str:
        """The same for the same study and results, wherever their folder lies."""
        digest = hashlib.sha256(json.dumps([self.kind, resolved_tree(self.study)], sort_keys=True).encode())
        for name, column in self.table.drop(columns="notes", errors="ignore").items():  # older runs keep their ids
            is_number = pd.api.types.is_numeric_dtype(column)
            values = column.astype(float).fillna(-1e300).to_numpy("<f8").tobytes() if is_number else b""
            digest.update(json.dumps([name, None if is_number else column.fillna("").tolist()]).encode() + values)
        return digest.hexdigest()[:16]

    def rows(self, columns: Mapping[str, str]) -> pd.DataFrame:
        """Some columns under new names, with the scenario and the site, in the rows that have any of them."""
        own = self.table.reindex(columns=list(columns)).rename(columns=columns)
        return own.dropna(how="all").join(self.table[["scenario", "site"]])


def _delivery_columns(table: pd.DataFrame) -> dict[str, str]:
    """By column of a delivery's figures, its name in the database."""
    own = (str(column) for column in table if str(column).startswith((DELIVERED_COST, "delivery_")))
    return {column: column.removeprefix("delivery_") for column in own} if DELIVERED_COST in table else {}


def _product_columns(table: pd.DataFrame) -> dict[str, dict[str, str]]:
    """By product beyond hydrogen, what the table of products calls each of its columns."""
    return {
        each.name: {key: "levelised_per_kg"} | {f"{w}_{each.amount_key}": f"{w}_kg" for w in ("delivered", "unserved")}
        for key, each in levelised_in(table).items()
        if not each.acronym
    }


def _of_results(kind: str, summary: Mapping[str, Any], results: Mapping[str, Result]) -> Run:
    study = next(iter(results.values())).study
    rows = [{"scenario": name, "site": study.name, **result_row(result)} for name, result in results.items()]
    types = {name: part.type for name, part in study.components.items()}
    kept = {(name, study.name): partial(results.__getitem__, name) for name in results}
    return Run(kind, study, summary, as_arrow(rows).to_pandas(), {name: {} for name in results}, types, kept)


def _of_sweep(sweep: Sweep, folder: Path) -> Run:
    kept = {
        (scenario, site): partial(read_result, kept_folder(folder, series))
        for scenario, site, series in sweep.table[["scenario", "site", "series"]].dropna().itertuples(index=False)
    }
    atlas = atlas_of(sweep)
    return Run("sweep", sweep.study, sweep.summary, sweep.table, atlas.overrides, atlas.types, kept)


def _of_variations(saved: RunTable) -> Run:
    """A sensitivity or weather years: each row is a scenario, whose overrides are the columns that tell it apart."""
    study, table = saved.study, saved.table.reset_index(drop=True)
    types = {name: part.type for name, part in study.components.items()}
    known = {*schema.RESULTS.columns, *(f"{name}_{key}" for name in types for key in schema.COMPONENTS.columns)}
    known |= {column for columns in _product_columns(table).values() for column in columns}
    known |= {f"{name}_size_kg_per_h" for name in types}
    known |= set(_delivery_columns(table))
    own = table[[column for column in table if column not in known]]
    names = [f"run {number + 1}" for number in table.index]
    overrides = [{key: value for key, value in row.items() if pd.notna(value)} for row in own.to_dict("records")]
    place = {key: saved.summary["site"].get(key) for key in ("country", "latitude", "longitude")}
    labels = as_arrow([{"scenario": name, "site": study.name, **place} for name in names]).to_pandas()
    table = pd.concat([table, labels], axis=1)
    return Run(saved._kind, study, saved.summary, table, dict(zip(names, overrides, strict=True)), types)


def read_run(folder: Path) -> Run:
    saved = load_result(folder)
    if isinstance(saved, Sweep):
        return _of_sweep(saved, folder)
    if isinstance(saved, Result):
        return _of_results("result", saved.summary, {"base": saved})
    if isinstance(saved, Comparison):
        return _of_results("comparison", saved.summary, {name: getattr(saved, name) for name in RUN_TITLES})
    return _of_variations(saved)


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
    keys = ["scenario", "country", "country_risk_premium", "rate"]
    for name, (size, ending) in product(run.types, UNIT_COSTS.items()):
        if (column := f"{name}_{ending}") in run.table:
            costs = run.table.reindex(columns=[*keys, column]).dropna(subset=column).drop_duplicates()
            costs = costs.rename(columns={column: "annual_cost_per_unit"})
            yield schema.ANNUAL_COSTS, costs.assign(component=name, size=size)
    yield schema.RESULTS, run.table
    figures = [key for key, kind in schema.COMPONENTS.columns.items() if kind == schema.NUMBER]
    for name, kind in run.types.items():
        yield schema.COMPONENTS, run.rows({f"{name}_{key}": key for key in figures}).assign(component=name, type=kind)
    for name, columns in _product_columns(run.table).items():
        yield schema.PRODUCTS, run.rows(columns).assign(product=name)
    for name in run.types:
        yield schema.PROCESSES, run.rows({f"{name}_size_kg_per_h": "size_kg_per_h"}).assign(component=name)
    yield schema.DELIVERIES, run.rows(_delivery_columns(run.table))
    for (scenario, site), read in run.kept.items():
        wide = read().timeseries.reset_index(drop=True).dropna(axis=1, how="all")
        wide["time"] = wide["time"].dt.tz_convert("UTC").dt.strftime("%Y-%m-%d %H:%M:%S+00:00")
        series = wide.melt("time", var_name="variable", value_name="value")
        yield schema.SERIES, series.assign(scenario=scenario, site=site)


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
