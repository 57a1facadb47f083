"""The result of a sizing or a simulation, and its folder."""

import json
import os
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from h2opt.accounts.business.case import BusinessCase
from h2opt.accounts.summary import FORMAT_VERSION, summarise, yearly_cash_flow
from h2opt.accounts.timeseries import tabulate
from h2opt.core.carriers import levelised_in
from h2opt.core.errors import InputError
from h2opt.core.operation import Operation
from h2opt.core.system import System
from h2opt.results.folders.archive import check_version, pack, unpack
from h2opt.results.folders.folder import write_folder
from h2opt.results.folders.journal import settled
from h2opt.results.folders.tables import csv_bytes, json_bytes
from h2opt.study.load import resolved_tree, restore_study, standalone_tree
from h2opt.study.study import Study
from h2opt.study.yaml_text import dump_yaml

if TYPE_CHECKING:
    import pypsa

    from h2opt.results.plots.gallery import ResultPlots
    from h2opt.results.plots.run import Run

RESULT_FILES = ("run.npz", "timeseries.csv", "cash_flow.csv", "study.yaml", "summary.json")
BUSINESS_FILE = "business_case.csv"  # only of a run that has one
_RUNNABLE = "runnable"


class Result:
    """Sizes, costs, flows and shadow prices. `h2opt.size`, `h2opt.simulate` and `h2opt.load_result` make one."""

    def __init__(self, system: System, operation: Operation, summary: dict[str, Any] | None = None) -> None:
        self._system, self._operation = system, operation
        self.summary: dict[str, Any] = summary or summarise(system, operation)
        """The figures of `summary.json`."""
        self.runnable: Result | None = None
        """Of a sizing that leaves out minimum loads, starts or fuel curves: the design found to run with them."""

    @property
    def study(self) -> Study:
        """The study that was run."""
        study: Study = self._system.study
        return study

    @cached_property
    def timeseries(self) -> pd.DataFrame:
        """The columns of `timeseries.csv`. Each step's start is both the index and the column `time`."""
        return tabulate(self._system, self._operation)

    @cached_property
    def cash_flow(self) -> pd.DataFrame:
        """The columns of `cash_flow.csv`, by year of the project."""
        return pd.DataFrame(yearly_cash_flow(self._system, self._operation)).rename_axis("year")

    @cached_property
    def business_case(self) -> pd.DataFrame | None:
        """The columns of `business_case.csv`, by year and in nominal money. None without a price or an investor."""
        if (terms := self._system.investor) is None:
            return None
        case = BusinessCase(self._system, terms, self.summary, yearly_cash_flow(self._system, self._operation))
        return pd.DataFrame(case.table).rename_axis("year")

    @cached_property
    def network(self) -> "pypsa.Network":
        """The solved PyPSA network, in kW and kWh for both carriers, with snapshots in UTC."""
        if self._operation.prices is None:
            raise InputError("A simulation solves no network. Use its timeseries, or h2opt.size with the same sizes.")
        from h2opt.solvers.solved_network import solved_network

        return solved_network(self._system, self._operation, self.summary["annual_cost"])

    @property
    def plot(self) -> "ResultPlots":
        """Figures, such as `result.plot.costs()` and `result.plot.dispatch("2019-07-01")`."""
        from h2opt.results.plots.gallery import ResultPlots

        return ResultPlots(plotted(self))

    def _repr_html_(self) -> str:
        from h2opt.results.plots.overview import result_html

        return result_html(self.summary)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write the result folder. It replaces an earlier result there, and nothing else."""
        write_folder(Path(folder).expanduser(), result_files(self), "result")

    def __repr__(self) -> str:
        figures = {key: self.summary[key] for key in ("annual_cost", *levelised_in(self.summary))}
        shown = ", ".join(f"{key}={value:,.6g}" for key, value in figures.items() if value is not None)
        return f"<Result {self.summary['name']!r}, {self.summary['status']}: {shown}>"


def parts_of(result: Result) -> tuple[System, Operation]:
    """What a result was made from, for h2opt's own use: neither class is public."""
    return result._system, result._operation


def plotted(result: Result) -> "Run":
    """A result as figures and reports see it."""
    from h2opt.results.plots.run import Run

    return Run(result._system, result.summary, result.timeseries, result.cash_flow, result.business_case)


def result_files(result: Result) -> dict[str, bytes]:
    """The files of a result folder, by name."""
    system, operation = parts_of(result)
    tree = resolved_tree(result.study)
    run = {"system": replace(system, study=None), "operation": operation, "study": tree, "summary": result.summary}
    contents = (
        pack(run),
        csv_bytes(tabulate(system, operation)),
        csv_bytes(result.cash_flow.reset_index()),
        dump_yaml(standalone_tree(result.study)).encode(),
        json_bytes(result.summary),
    )
    business = {} if result.business_case is None else {BUSINESS_FILE: csv_bytes(result.business_case.reset_index())}
    inner = result_files(result.runnable) if result.runnable else {}
    offered = {f"{_RUNNABLE}/{name}": content for name, content in inner.items()}
    return offered | business | dict(zip(RESULT_FILES, contents, strict=True))


def read_summary(folder: Path) -> dict[str, Any]:
    path = folder / "summary.json"
    try:
        summary = json.loads(path.read_bytes())
        check_version(summary["format_version"], FORMAT_VERSION, path)
    except InputError:
        raise
    except (FileNotFoundError, NotADirectoryError) as error:
        raise InputError(
            f"{folder} holds no summary.json, so it is not a result. Name the folder given to --out."
        ) from error
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path}: damaged ({error}). Restore it, or run the study again.") from error
    return dict(summary)


def read_result(folder: Path) -> Result:
    """A saved result, whole. It needs none of the study's input files."""
    with settled(folder):
        summary, run = read_summary(folder), unpack(folder / "run.npz")
    if summary != json.loads(json_bytes(run["summary"])):
        raise InputError(
            f"{folder}: summary.json is not that of run.npz. It was edited, or saving was cut short. "
            "Run the study again."
        )
    result = Result(replace(run["system"], study=restore_study(run["study"], "study.yaml")), run["operation"], summary)
    if summary.get(_RUNNABLE, {}).get("found") and (folder / _RUNNABLE / "summary.json").is_file():
        result.runnable = read_result(folder / _RUNNABLE)
    return result
