"""Every figure, table and GIS file that a sweep can have."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import pandas as pd

from h2opt.core.notes import Note
from h2opt.results.folders.tables import csv_bytes
from h2opt.results.maps import charts, gis, maps, tables
from h2opt.results.maps.data import Atlas, UnavailableError
from h2opt.results.plots.chart import Chart, png_bytes

FIGURES: dict[str, Callable[[Atlas, str | None], Chart]] = {
    "cost_map": maps.cost_map,
    "scenarios": charts.scenario_costs,
    "ranking": charts.ranking,
    "cost_potential": charts.cost_potential,
    "cost_by_component": charts.cost_by_component,
    "premium_map": maps.premium_map,
    "pv_share_map": maps.pv_share_map,
    "pv_share_density": charts.pv_share_density,
    "clusters": charts.clusters,
    "hybrid_gain": charts.hybrid_gain,
    "hybrid_gain_map": maps.hybrid_gain_map,
    "battery_hours_map": maps.battery_hours_map,
    "tank_hours": charts.tank_hours,
    "curtailment": charts.curtailment,
    "difference_map": maps.difference_map,
}
DPI = 250
_MAPPED_SCENARIOS = 12
Reasons = dict[str, list[str]]
"""By reason, what it keeps a sweep from having."""


@contextmanager
def _unless_unavailable(what: str, reasons: Reasons) -> Iterator[None]:
    try:
        yield
    except UnavailableError as error:
        names = reasons.setdefault(str(error), [])
        names += [] if what in names else [what]


def all_figures(atlas: Atlas, reasons: Reasons | None = None) -> Iterator[tuple[str, str, Chart]]:
    """Each figure with its file's stem and its title: all of the base, and maps of the other scenarios."""
    reasons = {} if reasons is None else reasons
    others = atlas.scenarios[1:_MAPPED_SCENARIOS]
    stems = gis.safe_names(atlas.scenarios)
    wanted: list[tuple[str, str | None]] = [(name, None) for name in FIGURES if name != "difference_map" or not others]
    wanted += [(name, scenario) for scenario in others for name in ("cost_map", "difference_map")]
    wanted += [("battery_hours_map", name) for name in others if (atlas.rows(name)["battery_hours"] > 0).any()]
    for name, scenario in wanted:
        with _unless_unavailable(name, reasons):
            chart = FIGURES[name](atlas, scenario)
            yield name if scenario is None else f"{name}_{stems[scenario]}", str(chart.get_label()), chart
    if len(atlas.scenarios) > _MAPPED_SCENARIOS:
        reasons["they are many. Sweep.figure draws any of them."] = [
            f"maps of scenarios after the {_MAPPED_SCENARIOS}th"
        ]


def _csv(table: pd.DataFrame) -> bytes:
    """As categories, each text is checked once, not in each of its rows."""
    return csv_bytes(table.astype({name: "category" for name in table if table[name].dtype.kind == "O"}))


def atlas_files(atlas: Atlas) -> tuple[dict[str, bytes], list[str]]:
    """The files by name, and what was left out and why."""
    reasons: Reasons = {}
    files = {f"figures/{stem}.png": png_bytes(chart, DPI) for stem, _, chart in all_figures(atlas, reasons)}
    for name, by_scenario in tables.BY_SCENARIO.items():
        with _unless_unavailable(name, reasons):
            files[f"tables/{name}.csv"] = _csv(tables.of_all_scenarios(atlas, by_scenario))
    for name, across in tables.ACROSS_SCENARIOS.items():
        with _unless_unavailable(name, reasons):
            files[f"tables/{name}.csv"] = _csv(across(atlas))
    with _unless_unavailable("GeoJSON", reasons):
        names = (f"gis/sites_{stem}.geojson" for stem in gis.safe_names(atlas.scenarios).values())
        files |= zip(names, gis.geojson_files(atlas, atlas.scenarios), strict=True)
    with _unless_unavailable("netCDF", reasons):
        files["gis/sites.nc"] = gis.netcdf_bytes(atlas)
    return files, [Note(f"Left out: {', '.join(names)}, as {reason}") for reason, names in reasons.items()]
