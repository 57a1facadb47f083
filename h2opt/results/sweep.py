"""The result of a sweep, and its folder."""

import json
import os
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import pandas as pd

from h2opt.core.errors import InputError, suggest
from h2opt.core.standing import SIZED
from h2opt.inputs.keys.countries import country_code
from h2opt.results.folders.folder import check_folder, write_folder
from h2opt.results.folders.sweep_files import (
    BOOKKEEPING,
    RECORD,
    SWEEP_FILES,
    TABLE,
    Parts,
    kept_folder,
    locked,
    read_parquet,
    replace_sweep,
    sweep_record,
)
from h2opt.results.maps import tables
from h2opt.results.maps.data import Atlas, UnavailableError
from h2opt.results.result import BUSINESS_FILE, RESULT_FILES, Result, read_result
from h2opt.results.run_table import RunTable
from h2opt.study.sites import Potential

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

OF_FIGURES = "Left out: "
"""How a note on the figures starts. It does not bear on the numbers."""
_OF_ALL_SCENARIOS = ("scenarios", "clusters", "hybrid_gain", "hybrid_gain_map")


@contextmanager
def _making(what: str) -> Iterator[None]:
    try:
        yield
    except UnavailableError as error:
        raise InputError(f"This sweep has no {what}, as {error}") from None


def _check(name: str, known: Collection[str], kind: str, most: int = 12) -> None:
    if name not in known:
        raise InputError(f'There is no {kind} "{name}". {suggest(str(name), known, most)}')


def _refuse_scenario(name: str, scenario: str | None) -> None:
    if scenario is not None:
        raise InputError(f"{name} compares the scenarios, so it takes none. Leave the scenario out.")


class Sweep(RunTable):
    """A row for each scenario and site. `h2opt.sweep` and `h2opt.load_result` make one.

    Where a method takes a scenario, the default is the first. Each imports what it needs when it runs.
    """

    _kind = "sweep"

    def __init__(self, folder: Path, record: dict[str, Any], table: pd.DataFrame) -> None:
        super().__init__(record["study"], table, {key: record[key] for key in record if key not in BOOKKEEPING})
        self._folder, self._record = folder.absolute(), record

    @classmethod
    def _read(cls, folder: Path) -> Self:
        """The table is too long for the record, and has a Parquet file."""
        record = sweep_record(folder)
        if record["status"] != "finished":
            raise InputError(f"The sweep in {folder} is not finished. Wait for it, or run the same command again.")
        table = read_parquet(folder / TABLE)
        if table is None or len(table) != record["rows"]:
            raise InputError(f"{folder / TABLE}: missing, damaged or edited. Restore it, or delete it and sweep again.")
        return cls(folder, record, table)

    @cached_property
    def _atlas(self) -> Atlas:
        summary, study = self.summary, self.study
        borders = study.site.borders if study.site else None
        return Atlas(
            self.table,
            types={name: kind for each in summary["scenarios"].values() for name, kind in each["types"].items()},
            product_tanks={name for each in summary["scenarios"].values() for name in each.get("holds", ())},
            currency=summary["currency"],
            cell_deg=summary["cell_deg"] and tuple(summary["cell_deg"]),
            potential=study.sites.potential if study.sites else Potential(),
            borders_file=borders,
            overrides={name: each["overrides"] for name, each in summary["scenarios"].items()},
        )

    def result(self, site: str | int, scenario: str | None = None) -> Result:
        """The whole result of a site named in `sites.keep`, by default in the first scenario."""
        scenarios = list(self.summary["scenarios"])
        scenario = scenarios[0] if scenario is None else scenario
        _check(scenario, scenarios, "scenario")
        rows = self.table[(self.table["site"] == str(site)) & (self.table["scenario"] == scenario)]
        if rows.empty:
            raise InputError(f'There is no site "{site}". {suggest(str(site), self.table["site"].unique())}')
        row = rows.iloc[0]
        if row["status"] not in SIZED:
            raise InputError(f"{site} has no result in the scenario {scenario}: {row['message']}")
        if pd.isna(row["series"]):
            raise InputError(
                f'The series of {site} were not kept. Add "{site}" to sites.keep, and run the sweep again.'
            )
        self._check_folder_is_ours()
        return read_result(kept_folder(self._folder, row["series"]))

    def _check_folder_is_ours(self) -> None:
        record = sweep_record(self._folder)
        if any(record[key] != self._record[key] for key in ("inputs", "site_inputs")):
            raise InputError(f"{self._folder} now holds another sweep than this. Give each sweep its own folder.")

    def save(self, folder: str | os.PathLike[str], *, figures: bool = True) -> None:
        """Write the sweep's folder, kept series too. It replaces an earlier, finished sweep there, and nothing else."""
        target = Path(folder).expanduser()
        check_folder(target, SWEEP_FILES, "sweep")
        self._check_folder_is_ours()
        with locked(target):
            if target.resolve() != self._folder.resolve():
                if (target / RECORD).exists() and sweep_record(target)["status"] != "finished":
                    raise InputError(f"{target} holds an unfinished sweep. Finish it, or choose another folder.")
                copy_sweep(self, target)
            if figures:
                write_figures(self, target)

    def figure(self, name: str, scenario: str | None = None) -> "Figure":
        """A figure by its name, such as `cost_map`, `ranking` or `cost_by_component`."""
        from h2opt.results.maps.files import FIGURES

        _check(name, FIGURES, "figure", most=len(FIGURES))
        if name in _OF_ALL_SCENARIOS:
            _refuse_scenario(name, scenario)
        with _making(name):
            return FIGURES[name](self._atlas, scenario)

    def map(self, column: str | None = None, scenario: str | None = None) -> "Figure":
        """A map of a column of the table, or of `pv_share`, `battery_hours` or `tank_hours`; by default the cost."""
        from h2opt.results.maps.maps import column_map

        with _making("such map"):
            return column_map(self._atlas, column, scenario)

    def difference_map(self, scenario: str, against: str | None = None) -> "Figure":
        """A map of the cost in one scenario less that in another."""
        from h2opt.results.maps.maps import difference_map

        with _making("such map"):
            return difference_map(self._atlas, scenario, against)

    def cost_potential_curves(self, countries: str | Sequence[str], scenario: str | None = None) -> "Figure":
        """The cost-potential curves of some countries, by code or name, beside that of all sites."""
        from h2opt.results.maps.charts import cost_potential

        codes = [country_code(each) for each in ([countries] if isinstance(countries, str) else countries)]
        with _making("such curve"):
            return cost_potential(self._atlas, scenario, codes)

    def statistics(self, name: str, scenario: str | None = None) -> pd.DataFrame:
        """A table by its name, such as `technologies` or `clusters`: of one scenario, or by default of all."""
        _check(name, [*tables.BY_SCENARIO, *tables.ACROSS_SCENARIOS], "table")
        with _making(name):
            if name in tables.ACROSS_SCENARIOS:
                _refuse_scenario(name, scenario)
                return tables.ACROSS_SCENARIOS[name](self._atlas)
            if scenario is None:
                return tables.of_all_scenarios(self._atlas, tables.BY_SCENARIO[name])
            return tables.BY_SCENARIO[name](self._atlas, scenario)

    def ranking(self, scenario: str | None = None) -> pd.DataFrame:
        """The countries, by the cost at their best site."""
        with _making("ranking"):
            return tables.ranking(self._atlas, scenario)

    def cost_potential(self, scenario: str | None = None) -> pd.DataFrame:
        """The sites from the cheapest, with what their usable land could deliver, summed in all and by country."""
        with _making("cost-potential curve"):
            return tables.cost_potential(self._atlas, scenario)

    def to_geojson(self, scenario: str | None = None) -> dict[str, Any]:
        """A feature collection of the cells or points, with their costs and sizes."""
        from h2opt.results.maps.gis import geojson_files

        with _making("GeoJSON"):
            return dict(json.loads(next(geojson_files(self._atlas, [scenario]))))

    def to_xarray(self) -> "xr.Dataset":
        """Costs and sizes by scenario, and by latitude and longitude or else by site."""
        from h2opt.results.maps.gis import dataset

        return dataset(self._atlas)

    def __repr__(self) -> str:
        solved = int(self.table["status"].isin(SIZED).sum())
        return f"<Sweep {self.summary['name']!r}: {len(self.table):,} rows, {solved:,} sized>"

    def _repr_html_(self) -> str:
        from h2opt.results.plots.overview import sweep_html

        return sweep_html(self.summary)


def atlas_of(sweep: Sweep) -> Atlas:
    return sweep._atlas


def copy_sweep(sweep: Sweep, target: Path) -> None:
    """Put a sweep and its kept results, as one, in the place of the sweep that a locked folder holds."""

    def read(folder: Path, names: Iterable[str]) -> dict[str, bytes]:
        try:
            return {name: (folder / name).read_bytes() for name in names}
        except OSError as error:
            raise InputError(f"{error.filename} cannot be read ({error.strerror}). Restore it.") from error

    def read_kept(folder: Path) -> dict[str, bytes]:
        return read(folder, [*[BUSINESS_FILE] * (folder / BUSINESS_FILE).is_file(), *RESULT_FILES])

    kept, parts = sweep.table["series"].dropna(), Parts(target)
    earlier = [rows for rows in (read_parquet(target / TABLE), parts.read()[0]) if rows is not None]
    stale = {name for rows in earlier for name in rows["series"].dropna()}.difference(kept)
    results = ((name, read_kept(kept_folder(sweep._folder, name))) for name in kept)
    replace_sweep(target, read(sweep._folder, SWEEP_FILES), stale, results)
    parts.clear()


def write_figures(sweep: Sweep, folder: Path) -> list[str]:
    """Write a sweep's figures, tables and GIS files. Returns notes on those that were left out."""
    from h2opt.results.maps.files import atlas_files

    files, notes = atlas_files(atlas_of(sweep))
    foreign = []
    for name in files:
        try:
            check_folder(folder, [name])
        except InputError:
            foreign.append(name)
    write_folder(folder, {name: content for name, content in files.items() if name not in foreign})
    if foreign:
        notes.append(
            f"{OF_FIGURES}{', '.join(foreign)}, as you have edited or written what has that name. It stays, and may "
            "show other results."
        )
    return notes
