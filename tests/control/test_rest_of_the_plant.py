"""Everything beyond a textbook plant, in one run under the rules, against a calculation by hand."""

import pytest
from pytest import approx

import h2opt
from h2opt.results.plots.overview import cost_lines
from tests.control.cases import check_physics
from tests.studies import built, study, write_series

KG, MADE_KG = 33.33, 8760  # 2 kg in every other hour


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    """1 kg/h from wind in every other hour. The stack's 62.5% are 50% in the mean, and of the wind 0.9 × 0.8 arrive."""
    gusts = write_series(tmp_path_factory.mktemp("plant"), wind=[1, 0] * 2)["wind"]
    sea = {"distance_km": 10, "cable_capex_per_kw_km": 2, "cable_loss": 0.2, "foundation_capex_per_kw": 5}
    land = {"power_density_mw_per_km2": 5, "land_rent_per_km2_year": 10_000, "area_km2": 0.04}
    maker = {
        "efficiency": 0.625,
        "stack": {"capex_share": 0.4, "lifetime_full_load_h": 2190, "efficiency_loss": 0.4},
        "compression": {"kwh_per_kg": 2, "capex_per_kw": 30},
        "water": {"l_per_kg": 10, "price_per_m3": 3, "kwh_per_m3": 50, "capex_per_m3_per_day": 100},
        "oxygen_price_per_kg": 0.01,
        "heat": {"recovered_share": 0.5, "price_per_kwh": 0.002},
    }
    cavern = {"soc_min": 0.5, "max_flow_share_per_day": 2.4, "compression": {"kwh_per_kg": 1, "capex_per_kw": 40}}
    components = {
        "wind": built("wind", 100, size_kw=200, profile=gusts, degradation_per_year=0.2, offshore=sea, **land),
        "electrolyser": built("electrolyser", 50, size_kw=4 * KG, **maker),
        "cavern": built("cavern", size_kg=10, capex_per_kg=7, **cavern),
    }
    return h2opt.simulate(study(components, kg_per_h=1))


def test_each_part_has_its_line_in_the_lcoh(result):
    expected = {
        "wind: equipment": 200 * 100 * 0.9,
        "wind: offshore": 200 * (10 * 2 + 5) * 0.9,
        "wind: land": 0.04 * 10_000 * 0.9,
        "wind: degradation": 20 * (100 + 25 + 2),  # 180 kW that never wore would do as well
        "electrolyser: equipment": 4 * KG * 50 * 0.6 * 0.8,
        "electrolyser: stack": 4 * KG * 50 * 0.4 * 2 * 0.8,  # two stacks a year
        "electrolyser: degradation": 4 * KG * 50 * (0.6 + 0.4 * 2) * 0.2,
        "electrolyser: compression": 2 * 2 * 30,
        "electrolyser: water": 2 * 24 * 0.01 * 100 + MADE_KG * 0.01 * 3,
        "electrolyser: oxygen sold": -MADE_KG * 15.999 / 2.016 * 0.01,
        "electrolyser: heat sold": -MADE_KG * KG * 0.5 * 0.002,
        "cavern: equipment": 10 * 7,
        "cavern: compression": 1 * 40,
    }
    found = {line.label.lower(): line.figures["lcoh_per_kg"] * MADE_KG for line in cost_lines(result.summary)}
    assert found == approx(expected)
    assert result.summary["lcoh_per_kg"] == approx(sum(expected.values()) / MADE_KG)


def test_compression_and_desalination_draw_on_what_the_cable_and_the_years_leave(result):
    check_physics(result)
    assert result.timeseries["wind_available_kw"].tolist() == approx([144, 0] * 2)
    assert result.timeseries["wind_kw"].tolist() == approx([4 * KG + 2 * (2 + 0.5) + 1, 0] * 2)


def test_the_caverns_content_limits_its_flows(result):
    smaller = h2opt.simulate(h2opt.load_study(result.study, {"components.cavern.size_kg": 6}))
    assert smaller.timeseries["hydrogen_delivered_kg_per_h"].tolist() == approx([1, 0.6] * 2)


def test_the_optimiser_costs_the_same_sizes_alike(result):
    assert h2opt.size(result.study).summary["lcoh_per_kg"] == approx(result.summary["lcoh_per_kg"], rel=1e-5)
