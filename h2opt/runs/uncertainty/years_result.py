"""The result of weather years."""

from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from h2opt.core.errors import InputError, suggest
from h2opt.runs.uncertainty.stored import StoredRuns

if TYPE_CHECKING:
    from h2opt.results.plots.years import YearsPlots


class WeatherYears(StoredRuns):
    """A row for each design and each weather. `h2opt.weather_years` and `h2opt.load_result` make one."""

    _kind = "years"

    def matrix(self, column: str = "unserved_share") -> pd.DataFrame:
        """A column of the table, with a row for each design and a column for each weather."""
        numeric = list(self.table.select_dtypes("number"))
        if column not in numeric:
            raise InputError(f'There is no column of numbers "{column}". {suggest(str(column), numeric)}')
        names = list(self.summary["designs"])
        return self.table.pivot(index="design", columns="weather", values=column).loc[names, names]

    @property
    def plot(self) -> "YearsPlots":
        """Figures: `costs()`, `sizes()` and `matrix()`."""
        from h2opt.results.plots.years import YearsPlots

        return YearsPlots(self.summary, self.matrix)

    def _repr_html_(self) -> str:
        from h2opt.results.plots.uncertainty_tables import years_html

        return years_html(self.summary)

    def __repr__(self) -> str:
        return f"<WeatherYears {self.summary['name']!r}: {', '.join(self.summary['years'])}>"


def read_years(folder: Path) -> WeatherYears:
    """Saved weather years, whole. They need none of the study's input files."""
    return WeatherYears._read(folder)
