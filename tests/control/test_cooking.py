"""The household of Onwe, Rodley and Reynolds (2020). Its weather is not public, so its inputs stand in."""

import numpy as np
import pytest
from pytest import approx

import h2opt
from h2opt.accounts.findings import run_findings
from h2opt.results.result import parts_of
from h2opt.runs.examples import example_files
from tests.control.cases import check_physics
from tests.studies import write_series

HOUSEHOLD = example_files()["household"]


def household(cooking, pv=1.0, sizes=(2.42, 3.7, 0.6, 22.5), load_kw=0.1, hours=168):
    """From a Monday. Sizes that are None are free."""
    keys = zip(("pv", "battery", "electrolyser", "tank"), ("size_kw", "size_kwh", "size_kw", "size_kg"), strict=True)
    components = {name: {key: size} for (name, key), size in zip(keys, sizes, strict=True)}
    components["pv"]["profile"] = pv
    demand = {"electricity": {"kw": load_kw}, "cooking": cooking}
    time = {"start": "2019-01-07", "hours": hours}
    return {"catalog": "household-2018", "time": time, "demand": demand, "components": components}


@pytest.fixture
def sun(tmp_path):
    """A week with full sun from 9 to 15 h."""
    return write_series(tmp_path, start="2019-01-07", pv=np.tile([0] * 9 + [1] * 6 + [0] * 9, 7))["pv"]


@pytest.fixture(scope="module")
def paper_design():
    sizes = {"pv.size_kw": 2.42, "battery.size_kwh": 3.7, "electrolyser.size_kw": 0.6, "tank.size_kg": 22.5}
    return h2opt.simulate(h2opt.load_study(HOUSEHOLD, {f"components.{key}": size for key, size in sizes.items()}))


def test_the_example_has_the_papers_load_peak_output_and_volume(paper_design):
    summary = paper_design.summary
    check_physics(paper_design)
    assert paper_design.timeseries["electricity_demand_kw"].sum() / 365 == approx(2.195, abs=5e-4)
    assert round(summary["components"]["electrolyser"]["peak_output_kg_per_h"] * 1000) == 11
    assert round(summary["cooking"]["tank_volume_m3"], 1) == 8.3
    assert summary["cooking"]["heat_kwh_per_day"] == approx(1.9, rel=0.005)
    assert summary["cooking"]["electrolyser_efficiency_hhv"] == approx(0.75)


@pytest.mark.parametrize(("pv_kw", "electrolyser_kw", "capex"), [(1.2, 0, 4546), (1.5, 0.6, 6121), (2.42, 0.8, 9289)])
def test_capex(pv_kw, electrolyser_kw, capex):
    result = h2opt.simulate(household({"kwh_per_day": 1.9}, sizes=(pv_kw, 3.7, electrolyser_kw, 22.5)))
    assert result.summary["capex"] == approx(capex, rel=0.002)


def test_upkeep_with_replacement_is_capex_over_life_plus_upkeep():
    parts = h2opt.simulate(household({"kwh_per_day": 1.9})).summary["components"]
    assert parts["battery"]["upkeep_with_replacement"] == approx(666 / 10 + 66.6)
    assert parts["electrolyser"]["upkeep_with_replacement"] == approx(600 / 15 + 60)


def test_1182_kwh_make_22_5_kg():
    pv = (0.1 + 1182 / 8760) / 2.42
    maker = h2opt.simulate(household({"kwh_per_day": 5}, pv, (2.42, 0, 0.6, 1))).summary["components"]["electrolyser"]
    assert (maker["input_kwh"], maker["output_kg"]) == approx((1182, 22.5))


def test_emissions_avoided_by_gas():
    diary = {"firewood": {"kg_per_day": 972 / 365}, "kerosene": {"l_per_day": 200 / 365}}
    summary = h2opt.simulate(household({"diary": diary})).summary
    cooking = summary["cooking"]
    assert cooking["fuels_avoided"]["per_year"] == approx({"firewood_kg": 972, "kerosene_l": 200})
    gases = cooking["emissions_avoided_kg"]["per_year"]
    assert (round(gases["n2o"]), round(gases["ch4"], 1), round(gases["so2"], 1)) == (15 + 43, 3.7, 9.6)
    # The paper prints 524 and 178, which its own factors do not give for these rounded amounts.
    assert (gases["co2"], gases["co"]) == approx((200 * 2.61, 972 * 0.18184))
    assert (gases["co2"], gases["co"]) == approx((524, 178), rel=0.008)
    assert cooking["emissions_avoided_kg"]["project"] == approx({gas: 25 * kg for gas, kg in gases.items()})
    assert summary["co2"]["running_t_per_year"] == 0


def test_a_diary_gives_each_weekday_its_heat_at_the_hours_of_cooking():
    diary = {
        "firewood": {"kg_per_day": [2.03, 0, 0, 0, 0, 0, 4.06]},
        "kerosene": {"l_per_day": [0, 0.418, 0, 0, 0, 0, 0]},
        "charcoal": {"kg_per_day": [0, 0, 1, 0, 0, 0, 0], "kwh_per_kg": 8, "stove_efficiency": 0.25},
    }
    cooking = {"diary": diary, "cooker_efficiency": 0.5, "heating_value": "higher", "between": [18, 20]}
    heat = h2opt.simulate(household(cooking)).timeseries["hydrogen_demand_kg_per_h"].to_numpy().reshape(7, 24) * 19.7
    assert heat.sum(axis=1) == approx([1.02312, 1.869296, 2, 0, 0, 0, 2.04624])
    assert np.flatnonzero(heat.sum(axis=0)).tolist() == [18, 19]


def test_only_the_cooking_that_is_met_avoids_fuel(sun):
    # Six hours at 0.6 kW make 2.7 kWh of the higher heating value a day, and the tank holds only that.
    diary = {"charcoal": {"kg_per_day": [2.7] * 6 + [5.4], "kwh_per_kg": 2, "stove_efficiency": 0.5}}
    cooking = {"diary": diary, "cooker_efficiency": 1, "heating_value": "higher", "between": [18, 20]}
    figures = h2opt.simulate(household(cooking, sun, (3, 3.7, 0.6, 2.7 / 39.4))).summary["cooking"]
    assert figures["covered_share"] == approx(7 / 8)
    assert figures["days_short"] == approx(365 / 7)
    assert figures["fuels_avoided"]["per_year"] == approx({"charcoal_kg": 2.7 * 365})


def test_the_stage_surplus_sizes_for_electricity_alone_and_shows_the_cooking(tmp_path):
    # 0.8 kW of PV just serve the dull day, with a battery for the 1.8 kWh of a night. The bright day has 2.4 kWh over.
    day = np.array([0] * 9 + [1] * 6 + [0] * 9)
    pv = write_series(tmp_path, start="2019-01-07", pv=np.concatenate([day / 2, day]))["pv"]
    cooking = {"kwh_per_day": 1.5, "cooker_efficiency": 1, "heating_value": "higher", "between": [18, 20]}
    free = household(cooking | {"stage": "surplus"}, pv, (None,) * 4, hours=48)
    free["components"]["pv"]["size_kw"] = {"min": 0.8}
    full = h2opt.size(household(cooking, pv, (None,) * 4, hours=48)).summary
    assert full["cooking"]["covered_share"] == approx(1)
    assert full["components"]["pv"]["size_kw"] == approx((4.8 + 3 / 0.75) / 9)

    result = h2opt.size(free)
    assert result.summary["capex"] == approx(0.8 * 3236 + 3.6 * 180)
    figures = result.summary["cooking"]
    assert figures["surplus_kwh"] == approx(2.4 * 365 / 2)
    assert figures["electrolyser_for_all_surplus_kw"] == approx(0.7)
    assert figures["covered_share"] == approx(2.4 * 0.75 / 3)
    assert (figures["added_components"], figures["added_capex"]) == (["electrolyser", "tank"], approx(700))
    assert any("add 700.0 USD of capex" in finding for finding in run_findings(result.summary))
    result.save(tmp_path / "out")
    loaded = h2opt.load_result(tmp_path / "out")
    assert loaded.summary == result.summary
    assert parts_of(loaded)[0].cooking.from_surplus


def test_a_fixed_tank_cooks_with_the_surplus_in_every_run_of_a_comparison(sun):
    cooking = {"kwh_per_day": 1, "stage": "surplus", "between": [18, 20]}
    summary = h2opt.compare(household(cooking, sun, (2.42, None, 0.6, 1), hours=24)).summary
    assert [summary[run]["cooking"]["covered_share"] for run in ("optimum", "simulated", "resized")] == approx([1] * 3)
    assert summary["foresight"]["lcoe_per_kwh"] is None


def test_cooking_with_the_surplus_never_draws_on_the_battery(sun):
    result = h2opt.simulate(household({"kwh_per_day": 5, "stage": "surplus"}, sun))
    check_physics(result)
    assert result.summary["unserved"]["electricity_kwh"] == 0
    assert result.timeseries["battery_discharge_kw"].max() == approx(0.1)
    assert result.summary["cooking"]["days_short"] == approx(365)
    assert not any("do not meet" in warning for warning in result.summary["warnings"])


def test_days_of_autonomy_are_estimated_from_the_hours_without_sun(sun):
    made = household({"kwh_per_day": 1}, sun) | {"limits": {"battery_autonomy_days": "estimate"}}
    limit = h2opt.simulate(made).summary["limits"]["battery_autonomy_days"]
    assert (limit["limit"], limit["value"], limit["met"]) == (approx(6570 / 24 / 52 / 2), approx(1.85 / 2.4), False)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"demand.cooking": {"stage": "full"}}, "Add kwh_per_day or a diary"),
        ({"demand.cooking.diary.firewood.kg_per_day": [1, 2]}, "it lists 2 days"),
        ({"demand.cooking.diary.kerosene.l_per_day": 0}, "it holds no fuel"),
        ({"demand.cooking.cooker_efficiency": 78}, "write 0.78"),
        ({"demand.cooking.between": [[6, 9], [8, 10]]}, "overlap"),
        ({"demand.hydrogen.kg_per_h": 1}, "Keep one"),
        ({"demand.electricity": None, "demand.cooking.stage": "surplus"}, "there is none"),
        ({"components.electrolyser": None}, "Add an electrolyser"),
    ],
)
def test_faulty_cooking_is_refused(overrides, message):
    with pytest.raises(h2opt.InputError, match=message):
        h2opt.build_system(h2opt.load_study(household({"kwh_per_day": 1}), overrides))
