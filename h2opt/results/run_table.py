"""A table of runs with its study and its summary, which a sweep, a sensitivity and weather years all are."""

import json
import os
from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

import pandas as pd
import pyarrow as pa

from h2opt.core.errors import InputError, suggest
from h2opt.results.folders.folder import write_folder
from h2opt.results.folders.journal import json_checksum
from h2opt.results.folders.tables import csv_bytes, json_bytes, read_record
from h2opt.results.monte_carlo import drivers
from h2opt.study.load import own_tree, resolved_tree, restore_study, standalone_tree
from h2opt.study.study import Study
from h2opt.study.yaml_text import dump_yaml

if TYPE_CHECKING:
    from h2opt.results.plots.sensitivity import SensitivityPlots
    from h2opt.results.plots.years import YearsPlots

FORMAT_VERSION = 1
TEXT_COLUMNS = {
    *("scenario", "site", "country", "kind", "key", "design", "weather", "weather_terms"),
    *("status", "message", "method", "warnings", "notes", "series", "checksum"),
    *("delivery_shipped_as", "delivery_from_port", "delivery_product"),
}
_SEALED = ("summary", "study", "table")


def column_type(name: str) -> pa.DataType:
    """Texts as texts and all else as floats, whichever values are missing."""
    return pa.large_string() if name in TEXT_COLUMNS else pa.float64()


def typed(columns: Mapping[str, Sequence[Any]]) -> pa.Table:
    return pa.table({name: pa.array(cells, column_type(name), from_pandas=True) for name, cells in columns.items()})


def is_exchange_rate(key: str) -> bool:
    return key.startswith("finance.exchange_rates.")


def file_names(kind: str) -> tuple[str, ...]:
    return f"{kind}.csv", "study.yaml", "summary.json", f"{kind}.json"


class RunTable:
    """Its folder has a record, `<kind>.json`, with the format's version, the study and the summary."""

    _kind: ClassVar[str]

    def __init__(self, study: Study | dict[str, Any], table: pd.DataFrame, summary: dict[str, Any]) -> None:
        self._study = study
        self.table = table
        """A row for each run."""
        self.summary = summary
        """The figures of all runs, with their failures, warnings and notes."""

    @cached_property
    def study(self) -> Study:
        """The study that was run."""
        return self._study if isinstance(self._study, Study) else restore_study(self._study, "study.yaml")

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write the folder. It replaces an earlier run of this kind there, and nothing else."""
        # The record holds the table exactly. The other files are for people and their spreadsheets.
        columns = {name: column.to_numpy(object, na_value=None).tolist() for name, column in self.table.items()}
        content = dict(zip(_SEALED, (self.summary, resolved_tree(self.study), columns), strict=True))
        record = {"format_version": FORMAT_VERSION, "checksum": json_checksum(content), **content}
        # A catalog's costs, once written out, would no longer follow an exchange rate.
        varies_a_rate = any(map(is_exchange_rate, self.study.sensitivity))
        text = dump_yaml(own_tree(self.study) if varies_a_rate else standalone_tree(self.study))
        files = csv_bytes(self.table), text.encode(), json_bytes(self.summary), json.dumps(record).encode()
        write_folder(Path(folder).expanduser(), dict(zip(file_names(self._kind), files, strict=True)), self._kind)

    @classmethod
    def _read(cls, folder: Path) -> Self:
        """It needs none of the study's input files."""
        path = folder / f"{cls._kind}.json"
        record = read_record(path, FORMAT_VERSION, ("checksum", *_SEALED))
        if record["checksum"] != json_checksum({name: record[name] for name in _SEALED}):
            raise InputError(f"{path}: it has been edited or damaged. Restore it, or run the study again.")
        return cls(record["study"], typed(record["table"]).to_pandas(), record["summary"])


class Sensitivity(RunTable):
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


class WeatherYears(RunTable):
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
