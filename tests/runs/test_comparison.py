"""The optimum beside the rules, and the search between them."""

import json
import shutil

import numpy as np
import pytest
import yaml
from pytest import approx
from typer.testing import CliRunner

import h2opt
from h2opt.cli import app
from h2opt.results.result import parts_of
from h2opt.runs.search import search_sizes
from tests.control.cases import check_physics, random_study, with_random_sizes
from tests.studies import RELEASED, built, study, write_series

SAMPLE = RELEASED / "comparison"


def peak_study(folder, controllers="load_following"):
    """A load of 1, 1, 1 and 5 kW, with no sun. Foresight runs a diesel of 2 kW flat out and saves 3 kWh in a battery;
    load following never charges from it, and needs all 5 kW. Fuel is 2 kW × 8,760 h × 0.1 = 1,752 either way."""
    components = {
        "diesel": built("diesel", 100, fuel_l_per_kwh=0.25, fuel_price_per_l=0.4),
        "battery": built("battery", 0, capex_per_kwh=10, duration_h=1, initial_soc=1),
    }
    return study(components, kw=write_series(folder, load=[1, 1, 1, 5])["load"], rules={"controllers": controllers})


@pytest.fixture(scope="module")
def comparison(tmp_path_factory):
    return h2opt.compare(peak_study(tmp_path_factory.mktemp("peak")))


@pytest.fixture
def search(comparison, tmp_path):
    """The sizes found for a variant of the study, from its own optimum, which is not solved for again."""

    def sizes(overrides):
        system = h2opt.build_system(h2opt.load_study(peak_study(tmp_path), overrides | {"rules.cyclic_start": True}))
        return search_sizes(system, parts_of(comparison.optimum)[1], system.study.rules.unserved_tolerance).sizes

    return sizes


def test_foresight_is_worth_what_a_calculation_by_hand_gives(comparison):
    summary = comparison.summary
    assert summary["optimum"]["annual_cost"] == approx(200 + 30 + 1752)
    assert summary["simulated"]["components"]["battery"]["size_kwh"] == approx(3)
    assert summary["simulated"]["shortfall"]["electricity"]["share"] == approx(3 / 8)  # its full start is not used
    assert summary["resized"]["unserved"]["electricity_kwh"] == 0
    assert summary["resized"]["components"]["battery"]["size_kwh"] == 0
    assert summary["foresight"]["annual_cost"] == approx(270, rel=1e-3)
    assert summary["foresight"]["lcoe_per_kwh"] == approx(270 / 17520, rel=1e-3)
    assert "not a proof" in summary["findings"][-1]
    assert any("initial_soc is not used" in warning for warning in summary["warnings"])


def ranking(summary):
    return {row["controller"]: row for row in summary["controllers"]}


def test_cycle_charging_is_ranked_above_load_following_and_repeats(tmp_path):
    made = peak_study(tmp_path, "cycle_charging")
    summary = (comparison := h2opt.compare(made)).summary
    assert list(ranking(summary)) == ["cycle_charging", "load_following"]
    assert ranking(summary)["load_following"]["added_annual_cost"] == approx(270, rel=1e-3)
    # The peak empties the battery, but the diesel runs on until it is full again: that is the optimum's dispatch.
    assert summary["foresight"]["annual_cost"] == approx(0, abs=1)
    made["rules"]["cyclic_start"] = True
    for again in (h2opt.simulate(comparison.resized.study), h2opt.simulate(made, sizes=comparison.resized)):
        assert again.summary["annual_cost"] == summary["resized"]["annual_cost"]
        assert again.summary["unserved"]["electricity_kwh"] == 0


def test_a_backup_battery_needs_no_foresight(tmp_path):
    up = write_series(tmp_path, up=[1] * 18 + [0] * 4 + [1] * 2)["up"]
    components = {
        "grid": {"type": "grid", "import_price_per_kwh": 0.1, "available": up},
        "battery": {"opex_per_kwh_year": 30, "capex_per_kwh": 0},
        "diesel": {"fuel_l_per_kwh": 0.3, "fuel_price_per_l": 1.5, "opex_per_kw_year": 80},
    }
    summary = h2opt.compare(study(components, kw=10, rules={"controllers": ["backup_reserve", "look_ahead"]})).summary
    assert list(ranking(summary)) == ["backup_reserve", "look_ahead", "load_following"]
    assert summary["resized"]["annual_cost"] == approx(40 * 30 + 8760)
    assert summary["foresight"]["share"] == approx(0, abs=1e-6)
    assert ranking(summary)["load_following"]["annual_cost"] == approx(7300 + 800 + 14_600 * 0.45, rel=1e-3)


@pytest.mark.parametrize(
    ("controller", "tariff", "annual_cost"),
    [
        # 3 kWh in the battery level the imports at 2 kW.
        ("peak_shaving", {"import_price_per_kwh": 0.1, "demand_charge_per_kw_month": 10}, None),
        # 5 kWh in the battery buy all at 0.1.
        ("by_price", {"import_price_per_kwh": "price"}, 50 + 1752),
    ],
)
def test_thresholds_are_tuned_with_the_sizes(tmp_path, controller, tariff, annual_cost):
    series = write_series(tmp_path, load=[1, 1, 1, 5], price=[0.1, 0.1, 0.1, 0.3])
    components = {
        "grid": {"type": "grid"} | {key: series.get(value, value) for key, value in tariff.items()},
        "battery": built("battery", 0, capex_per_kwh=10, duration_h=1),
    }
    summary = h2opt.compare(study(components, kw=series["load"], rules={"controllers": controller})).summary
    assert summary["controllers"][0]["controller"] == controller
    assert summary["resized"]["components"]["battery"]["size_kwh"] == approx(5 if annual_cost else 3, rel=0.02)
    assert summary["resized"]["annual_cost"] == approx(annual_cost or summary["optimum"]["annual_cost"], rel=2e-3)


def test_a_products_design_is_resized_until_its_process_never_trips(tmp_path):
    """A night of two hours at the must-run 1 kg/h takes 2 kWh. The rules cannot save less, nor need they more."""
    components = {
        "pv": built("pv", 10, profile=write_series(tmp_path, pv=[1, 1, 0, 0])["pv"]),
        "battery": built("battery", 0, capex_per_kwh=50),
        "plant": {"type": "process", "makes": "soda", "takes_per_kg": {"electricity_kwh": 1}, "must_run_share": 0.25},
        "store": {"type": "tank", "holds": "soda", "opex_per_kg_year": 1},
    }
    components["plant"]["size_kg_per_h"] = 4
    summary = (comparison := h2opt.compare(study(components) | {"demand": {"soda": {"kg_per_h": 2.5}}})).summary
    check_physics(comparison.resized)
    assert summary["resized"]["components"]["plant"]["trips"] == summary["resized"]["unserved"]["soda_kg"] == 0
    assert summary["optimum"]["annual_cost"] == approx(50 + 100 + 3)
    assert summary["foresight"]["annual_cost"] == approx(0, abs=0.5)


def test_each_runs_study_repeats_it(comparison):
    for result in (comparison.simulated, comparison.resized):
        again = h2opt.simulate(result.study).summary
        assert (again["annual_cost"], again["unserved"]) == (result.summary["annual_cost"], result.summary["unserved"])


@pytest.mark.parametrize(
    ("overrides", "diesel_kw"),
    [
        ({"limits.max_unserved_share": 0.125}, 4),
        ({"rules.unserved_tolerance": 0.25}, 3),
        # A kW beyond the first serves 2,190 kWh for 100 + 219, which is 0.146 each.
        ({"demand.electricity.unserved_price_per_kwh": 0.14}, 1),
        ({"demand.electricity.unserved_price_per_kwh": 0.15}, 5),
        ({"components.diesel.size_kw": {"min": 6}}, 6),
    ],
)
def test_the_search_weighs_capped_and_priced_unserved_energy(search, overrides, diesel_kw):
    assert search(overrides)["diesel"]["size_kw"] == approx(diesel_kw, rel=2e-3)


def test_the_search_keeps_limits_and_a_batterys_duration(search):
    battery = search({"limits.battery_autonomy_days": 1, "components.battery.duration_h": 4})["battery"]
    assert battery["size_kwh"] == approx(48, rel=1e-3)
    assert battery["size_kw"] == battery["size_kwh"] / 4


def test_a_search_that_fails_says_so_and_gives_the_nearest(tmp_path):
    summary = h2opt.compare(h2opt.load_study(peak_study(tmp_path), {"components.diesel.size_kw": {"max": 4}})).summary
    assert not summary["search"]["found"]
    assert set(summary["foresight"].values()) == {None}
    assert summary["resized"]["components"]["diesel"]["size_kw"] == 4
    assert "found no sizes" in summary["findings"][-1]


@pytest.mark.parametrize("seed", [1, 4, 5])
def test_no_design_that_serves_the_demand_under_the_rules_beats_the_optimum(tmp_path, seed):
    def made():
        return random_study(np.random.default_rng(seed), tmp_path, real=False, steps=48)

    summary = (comparison := h2opt.compare(made())).summary
    check_physics(comparison.simulated)
    check_physics(comparison.resized)
    assert summary["search"]["found"]
    rng = np.random.default_rng(seed)
    designs = [summary["resized"], *(h2opt.simulate(with_random_sizes(rng, made())).summary for _ in range(10))]
    costs = [design["annual_cost"] for design in designs if not any(design["unserved"].values())]
    assert min(costs) >= summary["optimum"]["annual_cost"] * (1 - 1e-6)
    assert min(costs) == summary["resized"]["annual_cost"]


def test_a_comparison_is_saved_and_loaded_whole(comparison, tmp_path):
    comparison.save(tmp_path)
    comparison.save(tmp_path)
    loaded = h2opt.load_result(tmp_path)
    assert loaded.summary == comparison.summary == json.loads((tmp_path / "summary.json").read_text())
    assert loaded.resized.timeseries.equals(comparison.resized.timeseries)
    assert h2opt.load_result(tmp_path / "optimum").summary["status"] == "optimal"
    with pytest.raises(h2opt.InputError, match="holds a comparison"):
        comparison.optimum.save(tmp_path)
    with pytest.raises(h2opt.InputError, match=r"Name .*optimum"):
        h2opt.simulate(comparison.optimum.study, sizes=tmp_path)


def test_a_stored_comparison_of_version_1_loads():
    loaded = h2opt.load_result(SAMPLE)
    assert loaded.summary["foresight"]["annual_cost"] == approx(0, abs=1e-3)
    assert loaded.resized.timeseries["diesel_kw"].tolist() == approx([2, 2])


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("comparison.json", '"format_version": 1', '"format_version": 2', "Upgrade h2opt"),
        ("comparison.json", "{", "", "damaged"),
        ("summary.json", '"found": true', '"found": false', "does not match"),
    ],
)
def test_a_changed_comparison_is_refused(tmp_path, name, old, new, message):
    path = shutil.copytree(SAMPLE, tmp_path / "copy") / name
    path.write_text(path.read_text().replace(old, new, 1))
    with pytest.raises(h2opt.InputError, match=message):
        h2opt.load_result(path.parent)


def test_the_command_shows_the_three_side_by_side(tmp_path):
    (tmp_path / "peak.yaml").write_text(yaml.safe_dump(peak_study(tmp_path)))
    arguments = ["compare", str(tmp_path / "peak.yaml"), "--out", str(tmp_path / "out")]
    shown = CliRunner().invoke(app, arguments, catch_exceptions=False).stdout
    assert "diesel 2.000 kW 2.000 kW 5.000 kW" in " ".join(shown.split())
    assert h2opt.load_result(tmp_path / "out").summary["findings"][1] in " ".join(shown.split())
