"""All that follows from one module, which the package knows nothing of."""

import dataclasses

import pandas as pd
import pytest

import h2opt
from h2opt.outputs.reports.formats import make_report
from h2opt.results.folders.run_format import RECORDS
from h2opt.results.plots.sankey import energy_nodes
from h2opt.results.result import plotted
from tests.made_up_technology import registered
from tests.studies import built, write_series

# 6 kg/h take 3 kW: 3 x 40 for the still, 3 x 100 for the diesel, and 26,280 kWh at 0.25.
ANNUAL_COST, KG_A_YEAR = 120 + 300 + 6570, 6 * 8760


@pytest.fixture(autouse=True)
def still():
    with registered():
        yield


def waterworks(kg_per_h=6, **keys):
    return {
        "finance": {"wacc": 0, "currency": "EUR"},
        "time": {"hours": 24},
        "demand": {"distillate": {"kg_per_h": kg_per_h}},
        "components": {
            "diesel": built("diesel", 100, fuel_l_per_kwh=0.25, fuel_price_per_l=1),
            "boiler": built("still", 40, **({"kwh_per_kg": 0.5} | keys)),
        },
    }


def test_it_is_validated():
    with pytest.raises(h2opt.InputError, match=r"components\.boiler\.kwh_per_kg"):
        h2opt.load_study(waterworks(kwh_per_kg=-1))
    with pytest.raises(h2opt.InputError, match='Did you mean "max_rise"'):
        h2opt.load_study(waterworks(max_rse=1))


@pytest.mark.parametrize("method", ["barrier", "reference"])
def test_it_is_sized_and_costed(method):
    summary = h2opt.size(waterworks(), method).summary
    assert summary["components"]["boiler"]["size_kw"] == pytest.approx(3)
    assert summary["components"]["boiler"]["annual_cost"] == pytest.approx(120)
    assert summary["annual_cost"] == pytest.approx(ANNUAL_COST)
    assert summary["delivered"]["distillate_kg"] == pytest.approx(KG_A_YEAR)
    assert summary["levelised_distillate_per_kg"] == pytest.approx(ANNUAL_COST / KG_A_YEAR)


@pytest.mark.parametrize("method", ["barrier", "reference"])
def test_its_own_constraint_holds_round_the_period(method, tmp_path):
    # The only rise is from the last step to the first, by 3 kW, which is a quarter of 12 kW.
    demand = write_series(tmp_path, kg=[8] * 12 + [2] * 12)["kg"]
    summary = h2opt.size(waterworks(demand, max_rise=0.25), method).summary
    assert summary["components"]["boiler"]["size_kw"] == pytest.approx(12)


def test_it_is_saved_loaded_drawn_and_reported(tmp_path):
    result = h2opt.size(waterworks())
    result.save(tmp_path / "result")
    loaded = h2opt.load_result(tmp_path / "result")
    assert loaded.summary == result.summary
    pd.testing.assert_frame_equal(loaded.timeseries, result.timeseries)
    assert loaded.timeseries["boiler_output_kg_per_h"].to_numpy() == pytest.approx(6)
    nodes = {node.label: node for node in energy_nodes(plotted(loaded))}
    assert nodes["to boiler"].inflows[nodes["Electricity"]] == pytest.approx(3 * 8760)
    assert nodes["to boiler"].note == "\nfor 52.6 t of distillate"
    page = make_report(loaded, "html").content.decode()
    assert all(words in page for words in ("Stills, in a year", "Levelised cost of distillate", "Distillate (t)"))


def test_it_is_in_a_sweeps_row(tmp_path):
    (tmp_path / "sites.csv").write_text("site,latitude,longitude\noasis,25,10\n")
    sweep = h2opt.sweep(waterworks() | {"sites": {"table": str(tmp_path / "sites.csv")}}, workers=0)
    (row,) = sweep.table.to_dict("records")
    assert row["boiler_size_kw"] == pytest.approx(3)
    assert row["levelised_distillate_per_kg"] == pytest.approx(ANNUAL_COST / KG_A_YEAR)
    assert sweep.summary["scenarios"]["base"]["best_site"] == "oasis"


def test_the_stored_format_names_every_field():
    for kind, names in RECORDS.values():
        assert set(names.split()) == {field.name for field in dataclasses.fields(kind)}
