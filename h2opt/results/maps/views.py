"""The methods by which a sweep shows its figures and tables. Each imports what it needs when it runs."""

import json
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import pandas as pd

from h2opt.core.errors import InputError, suggest
from h2opt.inputs.keys.countries import country_code
from h2opt.results.maps import tables
from h2opt.results.maps.data import Atlas, UnavailableError

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

_OF_ALL_SCENARIOS = ("scenarios", "clusters", "hybrid_gain", "hybrid_gain_map")


@contextmanager
def _making(what: str) -> Iterator[None]:
    try:
        yield
    except UnavailableError as error:
        raise InputError(f"This sweep has no {what}, as {error}") from None


def _check(name: str, known: Collection[str], kind: str) -> None:
    if name not in known:
        raise InputError(f'There is no {kind} "{name}". {suggest(str(name), known, most=20)}')


def _refuse_scenario(name: str, scenario: str | None) -> None:
    if scenario is not None:
        raise InputError(f"{name} compares the scenarios, so it takes none. Leave the scenario out.")


class AtlasViews:
    """Where a method takes a scenario, the default is the first."""

    @property
    def _atlas(self) -> Atlas:
        raise NotImplementedError

    def figure(self, name: str, scenario: str | None = None) -> "Figure":
        """A figure by its name, such as `cost_map`, `ranking` or `cost_by_component`."""
        from h2opt.results.maps.files import FIGURES

        _check(name, FIGURES, "figure")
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
