"""The result of a comparison, and its folder."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from h2opt.core.errors import InputError
from h2opt.results.folders.folder import write_folder
from h2opt.results.folders.tables import json_bytes, read_record
from h2opt.results.result import RESULT_FILES, Result, plotted, read_result, read_summary, result_files

if TYPE_CHECKING:
    from h2opt.results.plots.gallery import ComparisonPlots

FORMAT_VERSION = 1
RUN_TITLES = {"optimum": "Optimum", "simulated": "Same sizes, rules", "resized": "Resized for the rules"}
COMPARISON_FILES = (
    *(f"{run}/{name}" for run in RUN_TITLES for name in RESULT_FILES),
    "summary.json",
    "comparison.json",
)


class Comparison:
    """Three runs of one study. `h2opt.compare` and `h2opt.load_result` make one."""

    def __init__(self, optimum: Result, simulated: Result, resized: Result, summary: dict[str, Any]) -> None:
        self.optimum = optimum
        """The least-cost sizes, dispatched with perfect foresight."""
        self.simulated = simulated
        """The same sizes under the study's rules."""
        self.resized = resized
        """The cheapest design found that meets the demand under any controller; if none does, the nearest."""
        self.summary = summary
        """The figures of `summary.json`: each run's summary, `foresight`, `controllers` and `search`."""

    @property
    def plot(self) -> "ComparisonPlots":
        """Figures of the three runs side by side: `costs()`, `sizes()` and `storage()`."""
        from h2opt.results.plots.gallery import ComparisonPlots

        return ComparisonPlots({title: plotted(getattr(self, run)) for run, title in RUN_TITLES.items()})

    def _repr_html_(self) -> str:
        from h2opt.results.plots.overview import comparison_html

        return comparison_html(self.summary, RUN_TITLES)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write a result folder for each run, and the summary. It replaces an earlier comparison, and nothing else."""
        files = {
            f"{run}/{name}": content for run in RUN_TITLES for name, content in result_files(getattr(self, run)).items()
        }
        own = {key: value for key, value in self.summary.items() if key not in RUN_TITLES}
        files |= {"summary.json": json_bytes(self.summary), "comparison.json": json_bytes(own)}
        write_folder(Path(folder).expanduser(), files, "comparison")

    def __repr__(self) -> str:
        costs = ", ".join(f"{run}={self.summary[run]['annual_cost']:,.6g}" for run in RUN_TITLES)
        return f"<Comparison {self.summary['name']!r}, annual cost: {costs}>"


def read_comparison(folder: Path) -> Comparison:
    """A saved comparison, whole. It needs none of the study's input files."""
    own = read_record(folder / "comparison.json", FORMAT_VERSION)
    summary, runs = read_summary(folder), {run: read_result(folder / run) for run in RUN_TITLES}
    if summary != own | {run: result.summary for run, result in runs.items()}:
        raise InputError(
            f"{folder}: summary.json does not match the runs beside it. One of them was edited, or saving was cut "
            "short. Run the study again."
        )
    return Comparison(**runs, summary=summary)
