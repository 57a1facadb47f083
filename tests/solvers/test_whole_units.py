"""Whole units, fixed costs, least sizes and capex curves."""

import itertools
from pathlib import Path

import numpy as np
import pytest

import h2opt
from h2opt.results.result import parts_of
from tests.solvers.checks import assert_accounts_add_up, assert_can_happen, size_or_none
from tests.solvers.random_studies import random_plant, random_system
from tests.studies import built, study, write_series

TARGET = Path(__file__).parents[3] / "shared" / "targets" / "whole-units.yaml"


def lumpy(make, seed, folder):
    """A random study whose components are bought in random ways."""
    keys, rng = make(seed, folder), np.random.default_rng([seed, 2])
    if (linear := size_or_none(keys, "auto")) is None:
        return keys
    usual = max(part.get("size_kw", 0) for part in linear.summary["components"].values()) or 1.0
    for name, part in keys["components"].items():
        key = "size_kwh" if part["type"] in ("battery", "tank", "cavern") else "size_kw"
        if part["type"] == "grid" or {key, "size_kg"} & part.keys():
            continue
        size = linear.summary["components"][name][key] or 0.2 * usual
        if rng.random() < 0.6:
            part[key.replace("size", "unit")] = size * rng.uniform(0.1, 1.2)
        if rng.random() < 0.3:
            part["fixed_capex"] = abs(linear.summary["capex"]) * rng.uniform(0, 0.2)
        if rng.random() < 0.2:
            part[key] = {"min_if_built": size * rng.uniform(0.5, 2)}
        if rng.random() < 0.25 and part[key.replace("size", "capex_per")]:
            part["capex_curve"] = [[0.3 * size, 1.4], [0.9 * size, 1.0], [2 * size, rng.uniform(0.6, 1)]]
    return keys


def assert_can_be_bought(result):
    system, operation = parts_of(result)
    for part in system.components:
        for key, size in part.sizes.items():
            found = operation.sizes[part.name][key]
            assert found == pytest.approx(size.buyable(found), rel=1e-12), (part.name, key)


@pytest.mark.parametrize(("make", "seed"), [(random_plant, 8), (random_system, 3), (random_system, 7)])
def test_random_studies_equal_the_mixed_integer_programme(make, seed, tmp_path):
    system = h2opt.build_system(lumpy(make, seed, tmp_path))
    fast, reference = h2opt.size(system), h2opt.size(system, "reference")
    assert fast.summary["status"] == reference.summary["status"] == "optimal"
    assert fast.summary["annual_cost"] == pytest.approx(reference.summary["annual_cost"], rel=1e-6)
    ours, theirs = (each.summary["whole_units"]["continuous_annual_cost"] for each in (fast, reference))
    assert ours == pytest.approx(theirs, rel=1e-6)
    for result in (fast, reference):
        assert_can_be_bought(result)
        assert_accounts_add_up(result)
        assert_can_happen(result)


@pytest.mark.skipif(not TARGET.exists(), reason="its profiles may not be distributed with the project")
def test_a_year_equals_the_cheapest_of_all_counts():
    summary = h2opt.size(TARGET, "cuts").summary
    assert summary["annual_cost"] == pytest.approx(3404770.0607, rel=1e-9)
    assert [summary["components"][name]["units"] for name in ("wind", "electrolyser")] == [2, 3]


def sources(folder, load_kw=10.0, **parts):
    """A steady load, and sources that are always there and cost only their size."""
    always = write_series(folder, always=np.ones(4))["always"]
    return study({name: built("pv", profile=always) | keys for name, keys in parts.items()}, kw=load_kw)


def sizes_of(result):
    return [part["size_kw"] for part in result.summary["components"].values()]


@pytest.mark.parametrize("method", ["auto", "reference"])
def test_rounding_is_wrong(method, tmp_path):
    """Continuous sizes take 10 kW of the large kind. Rounded up that costs 1,800, and down 1,450."""
    large, small = {"capex_per_kw": 100, "unit_kw": 9}, {"capex_per_kw": 110, "unit_kw": 5}
    result = h2opt.size(sources(tmp_path, large=large, small=small), method)
    summary = result.summary
    assert [part["units"] for part in summary["components"].values()] == [0, 2]
    assert (summary["status"], summary["annual_cost"]) == ("optimal", pytest.approx(1100))
    assert summary["whole_units"]["continuous_annual_cost"] == pytest.approx(1000)
    assert summary["whole_units"]["added_annual_cost"] == pytest.approx(100, rel=1e-5)
    assert any("leave out the next unit" in note for note in summary["notes"])


@pytest.mark.parametrize(("fixed", "sizes", "cost"), [(1900, [10, 0], 1095), (2100, [0, 10], 1100)])
def test_a_fixed_cost_is_paid_once_in_the_project(fixed, sizes, cost, tmp_path):
    """The component lasts a year and the project 20, without interest."""
    result = h2opt.size(sources(tmp_path, a={"capex_per_kw": 100, "fixed_capex": fixed}, b={"capex_per_kw": 110}))
    assert sizes_of(result) == pytest.approx(sizes, abs=1e-5)
    assert result.summary["annual_cost"] == pytest.approx(cost)
    assert result.summary["net_present_cost"] == pytest.approx(20 * cost)
    assert result.cash_flow.present_value.sum() == pytest.approx(result.summary["net_present_cost"])
    assert result.cash_flow.investment[0] == pytest.approx(2900 if sizes[0] else 1100)
    assert result.cash_flow.replacement[1] == pytest.approx(1000 if sizes[0] else 1100)


@pytest.mark.parametrize(("least", "sizes"), [(8, [10, 0]), (10.5, [10.5, 0]), (12, [0, 10])])
def test_a_least_size_if_built(least, sizes, tmp_path):
    a = {"capex_per_kw": 100, "size_kw": {"min_if_built": least}}
    assert sizes_of(h2opt.size(sources(tmp_path, a=a, b={"capex_per_kw": 110}))) == pytest.approx(sizes, abs=1e-5)


@pytest.mark.parametrize(("load_kw", "cost"), [(2, 2 * 90), (10, 10 * 90), (15, 1000 + 5 * 50), (40, 40 * 75)])
def test_capex_falls_with_size(load_kw, cost, tmp_path):
    """Curved: 1,000 for 10 kW and 1,500 for 20, then 75 for each kW. The other kind costs 90."""
    curved = {"capex_per_kw": 100, "capex_curve": [[10, 1], [20, 0.75]]}
    summary = h2opt.size(sources(tmp_path, load_kw, curved=curved, plain={"capex_per_kw": 90})).summary
    assert (summary["annual_cost"], summary["capex"]) == pytest.approx((cost, cost))
    assert summary["status"] == "optimal"


def plant(folder, **changes):
    wind = write_series(folder, wind=[1, 0.6, 0, 0.2, 0.9, 0.1])["wind"]
    parts = {
        "wind": built("wind", 100, profile=wind, unit_kw=45),
        "electrolyser": built("electrolyser", 80, efficiency=0.6, unit_kw=35),
        "tank": built("tank", capex_per_kg=300, unit_kg=0.8),
    }
    return study({name: keys | changes.get(name, {}) for name, keys in parts.items()}, kg_per_h=1)


def test_cuts_alone_finds_the_cheapest_of_all_counts(tmp_path):
    """Each design is tried by a simulation, which is exact for such a plant and uses no solver."""
    costs = {}
    for wind, stacks, tanks in itertools.product(range(2, 6), range(2, 5), range(1, 5)):
        sizes = {"wind": {"size_kw": 45 * wind}, "electrolyser": {"size_kw": 35 * stacks}}
        run = h2opt.simulate(plant(tmp_path, **sizes, tank={"size_kg": 0.8 * tanks})).summary
        if not run["shortfall"]["hydrogen"]["hours"]:
            costs[wind, stacks, tanks] = run["annual_cost"]
    summary = h2opt.size(plant(tmp_path), "cuts").summary
    assert tuple(part["units"] for part in summary["components"].values()) == min(costs, key=costs.get)
    assert summary["annual_cost"] == pytest.approx(min(costs.values()))


def test_a_battery_of_a_set_duration_is_counted_once(tmp_path):
    """The night takes 20 kWh at 10 kW, which is 2.5 modules of 4 kW and 8 kWh."""
    pv = built("pv", 10, profile=write_series(tmp_path, pv=[1, 1, 0, 0])["pv"])
    battery = built("battery", capex_per_kwh=50, duration_h=2, unit_kw=4)
    found = h2opt.size(study({"pv": pv, "battery": battery}, kw=10)).summary["components"]["battery"]
    assert (found["size_kw"], found["size_kwh"], found["units"], found["power_units"]) == (12, 24, 3, 3)


def test_a_process_comes_in_units(tmp_path):
    keys = plant(tmp_path)
    keys["components"]["still"] = {"type": "process", "makes": "spirit", "takes_per_kg": {"hydrogen_kg": 0.1}}
    keys["components"]["still"] |= {"capex_per_kg_per_h": 10, "lifetime_years": 1, "unit_kg_per_h": 4}
    keys["demand"] = {"spirit": {"kg_per_h": 10}}
    still = h2opt.size(keys).summary["components"]["still"]
    assert (still["size_kg_per_h"], still["units"]) == (12, 3)


def test_units_that_do_not_fit_the_land(tmp_path):
    keys = sources(tmp_path, pv={"capex_per_kw": 1, "unit_kw": 6, "power_density_mw_per_km2": 1})
    with pytest.raises(h2opt.SolveError, match="units and least sizes of pv, though one is without"):
        h2opt.size(keys | {"limits": {"land_km2": 0.011}})


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"wind": {"size_kw": 100}}, "wind: size_kw allows no whole number of units of 45. Allow 90 or 135"),
        ({"wind": {"size_kw": {"max": 30}}}, "Allow 0 or 45"),
        ({"wind": {"size_kw": {"max": 100, "min_if_built": 95}}}, "min_if_built is above the greatest"),
        ({"tank": {"unit_kwh": 30}}, "has two units"),
        ({"wind": {"capex_curve": [[10, 1], [20, 0.4]]}}, "would cost no more in all"),
        ({"wind": {"capex_curve": [[10, 1400]]}}, "Write shares of it"),
    ],
)
def test_faults(changes, words, tmp_path):
    with pytest.raises(h2opt.InputError, match=words):
        h2opt.size(plant(tmp_path, **changes))


def test_the_result_is_saved_simulated_and_searched_in_units(tmp_path):
    keys = plant(tmp_path, wind={"fixed_capex": 4000, "capex_curve": [[45, 1], [400, 0.7]]})
    comparison = h2opt.compare(keys)
    comparison.optimum.save(tmp_path / "out")
    loaded, cost = h2opt.load_result(tmp_path / "out"), comparison.optimum.summary["annual_cost"]
    assert loaded.cash_flow.equals(comparison.optimum.cash_flow)
    assert_can_be_bought(comparison.resized)
    assert comparison.resized.summary["annual_cost"] == pytest.approx(cost)
    assert h2opt.simulate(h2opt.simulate(keys, sizes=loaded).study).summary["annual_cost"] == pytest.approx(cost)
    with pytest.raises(h2opt.InputError, match="cannot be bought in this study's units"):
        h2opt.simulate(plant(tmp_path, wind={"unit_kw": 47}), sizes=loaded)


def test_each_row_of_a_sensitivity_is_whole(tmp_path):
    keys = plant(tmp_path) | {"sensitivity": {"demand.hydrogen.kg_per_h": {"low": 0.5, "high": 2}}}
    table = h2opt.sensitivity(keys, workers=1).table
    assert (table.wind_size_kw % 45 == 0).all()
    assert table.wind_size_kw.nunique() == 3


def test_a_catalogs_fixed_capex_is_converted(tmp_path):
    (tmp_path / "mine.yaml").write_text("currency: USD\ncomponents: {wind: {fixed_capex: 1000}}")
    keys = plant(tmp_path) | {"catalog": str(tmp_path / "mine.yaml")}
    keys["finance"] |= {"currency": "EUR", "exchange_rates": {"USD": 0.9}}
    assert h2opt.load_study(keys).components["wind"].fixed_capex == 900
