"""A product in every kind of run and output."""

import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import h2opt
from h2opt.outputs.databases.run import export
from h2opt.outputs.reports.formats import make_report
from h2opt.results.plots.sankey import energy_nodes
from h2opt.results.result import plotted
from h2opt.study.catalog import YEARS
from h2opt.study.load import standalone_tree
from tests.studies import RELEASED, built, write_series
from tests.technologies.test_process import YEAR_H, methanol_plant, plant, process

COST = 1.29 + 1000 / YEAR_H  # of a kg from `methanol_plant`
TARGET = Path(__file__).parents[3] / "shared" / "targets" / "ammonia-algeria.yaml"
CHAINS = {
    "ammonia": ("ammonia_synthesis", "ammonia_tank"),
    "methanol": ("methanol_synthesis", "methanol_tank", "co2"),
    "fischer_tropsch_fuel": ("fischer_tropsch_synthesis", "fischer_tropsch_tank", "air_capture", "co2_tank"),
    "methane": ("methanation", "methane_cavern"),
    "liquid_hydrogen": ("liquefier", "liquid_hydrogen_tank"),
    "iron": ("iron_furnace", "iron_ore"),
}


@pytest.mark.skipif(not TARGET.exists(), reason="its profiles are a third party's, and are not at hand")
def test_ammonia_in_algeria_has_the_optimum_of_a_plain_pypsa_model():
    assert h2opt.size(TARGET).summary["annual_cost"] == pytest.approx(6478.1872, rel=1e-6)


@pytest.mark.parametrize("year", YEARS)
def test_the_catalogs_entries_fit_together(year):
    components = {name: {} for chain in CHAINS.values() for name in chain} | {
        "pv": {"profile": 0.5},
        "electrolyser": {},
    }
    tree = plant(dict.fromkeys(CHAINS, 1), **components) | {"catalog": f"costs-{year}"}
    study = h2opt.load_study(tree)
    assert h2opt.load_study(standalone_tree(study)).components == study.components
    assert [text for text in h2opt.build_system(study).warnings if "takes only" in text] == []
    if year == 2030:  # technology-data's costs for a kW of product, and for a t/h of nitrogen
        ammonia, methanol = study.components["ammonia_synthesis"], study.components["methanol_synthesis"]
        assert ammonia.capex_per_kg_per_h == pytest.approx(1843 * 5.1666 + 0.825 * 1036, rel=1e-3)
        assert methanol.takes_per_kg["co2_kg"] == pytest.approx(44.01 / 32.04, rel=1e-3)  # by molar mass


def test_a_sensitivity_in_workers_goes_into_a_released_database(tmp_path):
    name = "e'fuel\"; --"
    ranges = {"components.bought.price_per_kg": (0, 0.1), "components.synthesis.takes_per_kg.electricity_kwh": (0, 3)}
    ranges |= {f"demand.{name}.kg_per_h": (5, 20)}
    study = methanol_plant(name) | {"sensitivity": {k: {"low": a, "high": b} for k, (a, b) in ranges.items()}}
    found = h2opt.sensitivity(study, workers=1)
    costs = sorted(COST + change for change in (0, -0.09, 0.06, -0.1, 0.2, 0, 0))
    assert sorted(found.table[f"levelised_{name}_per_kg"]) == pytest.approx(costs)
    found.save(tmp_path / "found")
    assert "Cost of e" in make_report(h2opt.load_result(tmp_path / "found"), "html").content.decode()
    with closing(sqlite3.connect(tmp_path / "old.db")) as database:
        database.executescript((RELEASED / "database.sql").read_text())
        export(tmp_path / "found", str(tmp_path / "old.db"))
        rows = database.execute("SELECT product, levelised_per_kg FROM h2opt_products ORDER BY 2").fetchall()
        assert rows == [(name, pytest.approx(cost)) for cost in costs]
        assert database.execute("SELECT max(size_kg_per_h) FROM h2opt_processes").fetchone() == pytest.approx((20,))


def test_a_design_that_cannot_keep_running_in_another_year_says_so(tmp_path):
    sun = write_series(tmp_path, 1440, "2018-01-01", pv=np.repeat([1, 0.25], 365))["pv"]
    maker = process("iron", {"electricity_kwh": 1}, 1, must_run_share=0.5)
    found = h2opt.weather_years(plant({"iron": 1}, None, pv=built("pv", 875, profile=sun), maker=maker), workers=0)
    assert found.summary["costs"]["2018"]["2018"] == pytest.approx(0.1)
    assert found.summary["unserved_shares"]["2018"]["2019"] == pytest.approx(0.75)
    assert any("maker cannot be kept at its must_run_share" in text for text in found.summary["warnings"])


def test_the_sankey_and_the_report_show_fuels_as_energy_and_materials_as_mass():
    result = h2opt.size(methanol_plant())
    nodes = {node.label: node for node in energy_nodes(plotted(result))}
    assert "CO2" not in nodes
    assert nodes["synthesis"].kwh == pytest.approx(10 * YEAR_H * (0.2 * 33.33 + 1))
    assert nodes["synthesis"].outflows[nodes["Methanol"]] == pytest.approx(10 * YEAR_H * 5.5361)
    page = make_report(result, "html").content.decode()
    for words in ("Levelised cost of methanol", "Size (kg/h)", "Processes, in a year", "Methanol: fuel and imports"):
        assert words in page
