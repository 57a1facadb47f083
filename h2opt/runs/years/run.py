"""Splits a study into its weather years, sizes it for each and for all, and tries every design in every year."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from h2opt.core.errors import InputError, SolveError
from h2opt.core.notes import Note
from h2opt.core.system import System
from h2opt.core.time_axis import TimeAxis, years_in
from h2opt.results.result import Result, parts_of
from h2opt.results.run_table import WeatherYears
from h2opt.runs.aims.output import check_fixed_demand
from h2opt.runs.engine.batches import Failure
from h2opt.runs.engine.jobs import check_workers, run_in_order
from h2opt.runs.rows import (
    Row,
    Solver,
    Summary,
    commonest_remarks,
    costs_in,
    design_table,
    failed_row,
    result_row,
    size_columns,
)
from h2opt.runs.years.fixed_design import best_dispatch
from h2opt.runs.years.summary import ALL, summarise
from h2opt.study.assemble import assemble
from h2opt.study.build import build_system, load_study
from h2opt.study.inputs import Inputs, read_inputs
from h2opt.study.load import StudySource, read_study
from h2opt.study.study import Study, origin_of

_ROUNDING = 1e-8  # the share of the demand by which a solver's sizes may fall short


def _whole_years(axis: TimeAxis) -> list[slice]:
    numbers = axis.year_numbers()
    edges = np.searchsorted(numbers, np.arange(numbers[-1] + 2)).tolist()
    years = [slice(first, end) for first, end in pairwise(edges) if end > first]
    last = years[-1]
    return years if years_in((last.stop - last.start) * axis.step_h) == 1 else years[:-1]


def _name(starts: pd.DatetimeIndex) -> str:
    """A calendar year, though a zone shifts it by some hours; else a name such as 2018/19."""
    first, last = starts[0] + pd.Timedelta(days=7), starts[-1] - pd.Timedelta(days=7)
    return str(first.year) if first.year == last.year else f"{first.year}/{last.year % 100:02}"


def _part_of(inputs: Inputs, steps: slice) -> Inputs:
    series = {key: values[steps] for key, values in inputs.series.items()}
    return replace(inputs, axis=TimeAxis(inputs.axis.starts[steps], inputs.axis.step_h), series=series, climate={})


def _systems_by_year(study: Study) -> dict[str, System]:
    """The system of each whole year, and last that of them all in sequence."""
    axis, notes = build_system(study).axis, []
    years = _whole_years(axis)
    if len(years) < 2:
        raise InputError(
            f"{origin_of(study).label}: its period of {axis.hours:,g} hours holds {'one' if years else 'no'} whole "
            "year, and weather years need two or more. Give weather or profiles of several years, such as a list of "
            "yearly files in site.weather, and do not shorten the period under time."
        )
    if (end := years[-1].stop) < len(axis):
        rest_h = (len(axis) - end) * axis.step_h
        notes.append(
            Note(f"The last {rest_h:,g} hours, from {axis.starts[end]:%Y-%m-%d}, are no whole year and were left out.")
        )
        study = read_study(study, {"time.hours": end * axis.step_h, "time.years": None})
    inputs = read_inputs(study)
    inputs = replace(inputs, climate={}, warnings=(*inputs.warnings, *notes))
    systems = {_name(axis.starts[steps]): assemble(study, _part_of(inputs, steps)) for steps in years}
    return systems | {ALL: assemble(study, inputs)}


@dataclass(frozen=True)
class _Designer:
    """Makes one design, and its row for each weather."""

    systems: Mapping[str, System]
    solver: Solver

    def _row(self, result: Result) -> Row:
        system, shortfall = parts_of(result)[0], result.summary["shortfall"]
        demanded = {carrier: float(demand.kw.sum()) for carrier, demand in system.demands.items()}
        share = sum(shortfall[carrier]["share"] * kwh for carrier, kwh in demanded.items()) / sum(demanded.values())
        row = result_row(result, known=self.systems[ALL].warnings)
        # The exact scan of a fixed design has no bound to show, so its own status is that of a simulation.
        status = "feasible" if row["status"] == "feasible" else "optimal"
        return row | {"status": status, "unserved_share": share if share > _ROUNDING else 0.0}

    def __call__(self, job: tuple[int, str]) -> tuple[dict[str, Row], Summary | None]:
        """The rows by weather, and the summary of the design's own optimum."""
        _, design = job
        try:
            optimum = self.solver.size(self.systems[design])
        except SolveError as error:
            return dict.fromkeys(self.systems, failed_row(error)), None
        own, chosen, rows = self._row(optimum), parts_of(optimum)[1].sizes, {}
        sizes = {column: own[column] for column in size_columns(optimum.summary)}
        for weather, system in self.systems.items():
            try:
                row = own if weather == design else self._row(best_dispatch(system, chosen, **vars(self.solver)))
            except SolveError as error:
                row = failed_row(error)
            rows[weather] = row | sizes
        return rows, optimum.summary


def weather_years(
    study: StudySource,
    method: str = "auto",
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    time_limit_s: float | None = None,
) -> WeatherYears:
    """Size a study for each whole year of its period and for all in sequence, and run every design in every year.

    `workers` and `scheduler` are as in `sweep`, and the time limit applies to each solve. Raises `InputError` for a
    faulty study or fewer than two years, and `SolveError` if there is no design for any of them.
    """
    check_workers(workers, scheduler)
    study, solver = load_study(study), Solver(method, time_limit_s)
    systems = _systems_by_year(study)
    check_fixed_demand(next(iter(systems.values())), "weather years")
    results = run_in_order(
        _Designer(systems, solver), list(systems), workers=workers, scheduler=scheduler, noun="designs"
    )
    rows, optimum = [], None
    for design, result in zip(systems, results, strict=True):
        if isinstance(result, Failure):
            result = dict.fromkeys(systems, failed_row(result)), None
        rows += [row | {"design": design, "weather": weather} for weather, row in result[0].items()]
        optimum = result[1] or optimum
    if optimum is None:
        raise SolveError(f"No year has an optimum. In {rows[0]['design']}: {rows[0]['message']}")
    table = design_table(rows, ("design", "weather", "status", "unserved_share", *costs_in(optimum)), optimum)
    return WeatherYears(study, table, summarise(table, systems, optimum, commonest_remarks(rows)))
