"""The result of a sensitivity."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from h2opt.runs.uncertainty.statistics import drivers
from h2opt.runs.uncertainty.stored import StoredRuns

if TYPE_CHECKING:
    from h2opt.results.plots.sensitivity import SensitivityPlots


class Sensitivity(StoredRuns):
    """One study, sized for many values of its keys. `h2opt.sensitivity` and `h2opt.load_result` make one."""

    _kind = "sensitivity"

    @property
    def plot(self) -> "SensitivityPlots":
        """Figures: `tornado()`, `heat_map()`, `spread()` and `drivers()`."""
        from h2opt.results.plots.sensitivity import SensitivityPlots

        samples = self.table[self.table["kind"] == "sample"]
        return SensitivityPlots(self.summary, self.table, partial(drivers, samples, list(self.study.sensitivity)))

    def _repr_html_(self) -> str:
        from h2opt.results.plots.uncertainty_tables import sensitivity_html

        return sensitivity_html(self.summary)

    def __repr__(self) -> str:
        return f"<Sensitivity {self.summary['name']!r}: {len(self.table):,} runs, {self.summary['failed']:,} failed>"


def read_sensitivity(folder: Path) -> Sensitivity:
    """A saved sensitivity, whole. It needs none of the study's input files."""
    return Sensitivity._read(folder)
