"""A battery's life by cycles, and an inverter that it shares with PV."""

import numpy as np
import pytest

import h2opt
from h2opt.outputs.reports.formats import make_report
from tests.solvers.checks import assert_accounts_add_up, assert_can_happen, assert_feasible_in_network, size_or_none
from tests.solvers.random_studies import random_system
from tests.studies import built, study, write_series


def day_and_night(tmp_path, **battery):
    """1 kW in two of four hours has no sun, so 2 kWh are stored, 2,190 times a year."""
    sun = write_series(tmp_path, pv=[1, 1, 0, 0])["pv"]
    cells = {"type": "battery", "capex_per_kwh": 100, "lifetime_years": 10, **battery}
    return study({"pv": built("pv", 50, profile=sun), "battery": cells}, kw=1)


@pytest.mark.parametrize(("cycles", "life_years"), [(4380, 2), (43800, 10)])
def test_cells_last_until_their_cycles_or_their_years_are_up(tmp_path, cycles, life_years):
    keys = {"lifetime_cycles": cycles, "size_kwh": 5, "soc_min": 0.5, "discharge_efficiency": 0.8}
    result = h2opt.size(plan := day_and_night(tmp_path, **keys))
    battery = result.summary["components"]["battery"]
    assert (battery["cycles"], battery["cells_lifetime_years"]) == pytest.approx((2190, life_years), rel=1e-6)
    assert battery["annual_cost"] == pytest.approx(500 / life_years, rel=1e-6)
    simulated = h2opt.simulate(plan, sizes=result).summary["components"]["battery"]
    assert simulated["cells_lifetime_years"] == pytest.approx(life_years, rel=1e-5)


@pytest.mark.parametrize(("cycles", "stored_kwh"), [(1500, 2), (500, 0)])
def test_a_battery_is_built_only_if_its_wear_costs_less_than_the_grid(tmp_path, cycles, stored_kwh):
    """A stored kWh costs 100 / cycles in wear and 0.011 in PV, against 0.10 from the grid."""
    plan = day_and_night(tmp_path, lifetime_cycles=cycles)
    plan["components"]["grid"] = {"type": "grid", "import_price_per_kwh": 0.1}
    summary = h2opt.size(plan).summary
    night_cost = 4380 * 100 / cycles + 50 if stored_kwh else 438
    assert (summary["status"], summary["annual_cost"]) == ("optimal", pytest.approx(50 + night_cost, rel=1e-6))
    assert summary["components"]["battery"]["output_kwh"] == pytest.approx(2190 * stored_kwh, abs=1e-2)


def test_pv_charges_the_battery_past_the_inverter(tmp_path):
    plan = day_and_night(tmp_path)
    plan["components"]["inverter"] = built("inverter", 30)
    result = h2opt.size(plan)
    parts = result.summary["components"]
    assert (parts["pv"]["size_kw"], parts["inverter"]["size_kw"]) == pytest.approx((2, 1), rel=1e-6)
    assert result.summary["annual_cost"] == pytest.approx(2 * 50 + 2 * 10 + 30, rel=1e-6)
    assert result.timeseries.inverter_kw.to_numpy() == pytest.approx(1, rel=1e-6)
    result.save(tmp_path / "out")
    assert h2opt.load_result(tmp_path / "out").timeseries.equals(result.timeseries)
    assert "Shared inverters" in make_report(result, "html")[0].decode()


def test_charging_from_outside_goes_through_the_inverter(tmp_path):
    """One hour of wind must carry three more, so 3 kW go in."""
    wind = built("wind", 50, profile=write_series(tmp_path, wind=[1, 0, 0, 0])["wind"])
    parts = {"wind": wind, "battery": built("battery", capex_per_kwh=10), "inverter": built("inverter", 30)}
    assert h2opt.size(study(parts, kw=1)).summary["components"]["inverter"]["size_kw"] == pytest.approx(3, rel=1e-6)


def test_the_inverter_is_paid_for_by_what_its_power_ends_in(tmp_path):
    """3 kW pass in every hour: 1 for the load, and 2 for the electrolyser."""
    parts = {
        "pv": built("pv", 0, profile=write_series(tmp_path, pv=[1, 1])["pv"], size_kw=5),
        "electrolyser": built("electrolyser", 0, efficiency=0.5, size_kw=2),
        "inverter": built("inverter", 876),
    }
    inverter = h2opt.size(study(parts, kw=1, kg_per_h=1 / 33.33)).summary["components"]["inverter"]
    assert (inverter["lcoe_per_kwh"], inverter["lcoh_per_kg"]) == pytest.approx((0.1, 0.2 * 33.33), rel=1e-6)


@pytest.mark.parametrize(
    ("inverters", "words"),
    [
        ({"a": {"connects": ["batery"]}}, 'no generator or battery has this name. Did you mean "battery"'),
        ({"a": {}, "b": {"connects": ["pv"]}}, '"pv" is also behind "b"'),
    ],
)
def test_what_an_inverter_connects_is_checked(tmp_path, inverters, words):
    plan = day_and_night(tmp_path)
    plan["components"] |= {name: built("inverter", 30, **keys) for name, keys in inverters.items()}
    with pytest.raises(h2opt.InputError, match=words):
        h2opt.size(plan)


@pytest.mark.parametrize("more", [{"inverter": built("inverter", 30)}, {}])
def test_cuts_declines_both(tmp_path, more):
    parts = day_and_night(tmp_path, **({} if more else {"lifetime_cycles": 3000}))["components"] | more
    parts |= {"electrolyser": built("electrolyser", 9, efficiency=0.5), "tank": built("tank", capex_per_kg=1)}
    with pytest.raises(h2opt.SolveError, match="inverter" if more else "lifetime_cycles"):
        h2opt.size(study(parts, kg_per_h=1), "cuts")


@pytest.mark.parametrize("seed", range(2))
def test_barrier_equals_reference(tmp_path, seed):
    plan, rng = random_system(seed, tmp_path), np.random.default_rng(seed)
    cells = {"capex_per_kwh": 100, "capex_per_kw": 50, "lifetime_years": 15, "charge_efficiency": 0.9}
    plan["components"]["battery"] = {"type": "battery", **cells, "lifetime_cycles": rng.uniform(1000, 5000)}
    plan["components"]["inverter"] = built("inverter", rng.uniform(5, 40))
    fast, plain = (size_or_none(plan, method) for method in ("barrier", "reference"))
    assert fast.summary["annual_cost"] == pytest.approx(plain.summary["annual_cost"], rel=2e-6)
    for check in (assert_feasible_in_network, assert_accounts_add_up, assert_can_happen):
        check(fast)
    table, size_kw = fast.timeseries, fast.summary["components"]["inverter"]["size_kw"]
    net_kw = table.filter(regex=r"^(pv|battery2?_discharge)_kw").sum(axis=1)
    net_kw -= table.filter(regex="^battery2?_charge_kw").sum(axis=1)
    assert net_kw.abs().max() == pytest.approx(size_kw, rel=1e-5, abs=1e-9)
