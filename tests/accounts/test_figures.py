"""Made-up studies whose figures are easily got wrong. Each right value is worked out by hand beside it."""

from pathlib import Path

import numpy as np
import pytest

import h2opt
from h2opt.core.money import recovery_factor
from tests.solvers.checks import assert_can_happen, assert_feasible_in_network
from tests.studies import built, study, write_series

FIGURES = Path(__file__).parents[1] / "data" / "figures"
CRF = recovery_factor(0.08, 20)


def loaded(name, **overrides):
    return h2opt.load_study(FIGURES / f"{name}.yaml", {key.replace("__", "."): v for key, v in overrides.items()})


def sized(name, method="auto", **overrides):
    return h2opt.size(loaded(name, **overrides), method)


def warned(summary, *words):
    return any(all(word in text for word in words) for text in summary["warnings"] if text not in summary["notes"])


@pytest.mark.parametrize("run", [h2opt.size, lambda keys: h2opt.simulate(keys, sizes=h2opt.size(keys))])
def test_hydrogen_from_pv_bears_nothing_of_the_nights_diesel(run):
    summary = run(loaded("shared-cost-allocation/study")).summary
    assert summary["lcoh_per_kg"] == pytest.approx(200 * 87.6 / 8760)
    assert summary["lcoe_per_kwh"] == pytest.approx((100 * 87.6 + 438_000 * 0.4) / 876_000)
    assert summary["co2"]["running_kg_per_kg"] == pytest.approx(0, abs=1e-6)
    assert summary["co2"]["avoided_against_diesel_t_per_year"] == pytest.approx(438 * 0.665)
    assert summary["renewable_shares"] == pytest.approx({"electricity": 0.5, "hydrogen": 1})


def test_a_penalty_stays_with_its_carrier():
    summary = sized("shared-cost-allocation/unserved").summary
    assert (summary["lcoh_per_kg"], summary["lcoe_per_kwh"]) == pytest.approx((2, 5.02))


def test_matching_gives_the_electrolyser_the_own_power_of_a_step():
    parts = {
        "pv": built("pv", 87.6, profile=1, size_kw=50),
        "diesel": built("diesel", fuel_l_per_kwh=0.25, fuel_price_per_l=1.6),
        "electrolyser": built("electrolyser", 87.6, efficiency=0.6666),
    }
    keys = study(parts, kw=150, kg_per_h=1, time={"hours": 24})
    mixed, matched = (h2opt.size(keys | {"limits": own}).summary for own in ({}, {"renewable_matching": "hour"}))
    assert (matched["lcoh_per_kg"], matched["lcoe_per_kwh"]) == pytest.approx((1, 0.4))
    assert matched["co2"]["running_kg_per_kg"] == pytest.approx(0, abs=1e-6)
    assert mixed["co2"]["running_kg_per_kg"] == pytest.approx(50 * 0.75 * 0.665)


def test_cost_and_co2_pass_through_a_battery_and_leave_with_exports(tmp_path):
    # Step 1: 40 kW are bought, for the load and a battery. Step 2: PV makes hydrogen. Step 3: the battery, which has
    # lost a third, serves the load and exports.
    series = write_series(
        tmp_path, buy=[0.1, 9, 9], sell=[0, 0, 1], pv=[0, 1, 0], load=[10, 0, 10], hydrogen=[0, 1, 0], up=[1, 0, 1]
    )
    grid = {"import_price_per_kwh": series["buy"], "export_price_per_kwh": series["sell"], "available": series["up"]}
    parts = {
        "pv": built("pv", 100, profile=series["pv"], size_kw=50),
        "electrolyser": built("electrolyser", efficiency=0.6666, size_kw=50),
        "battery": built("battery", size_kw=100, size_kwh=100, soc_min=0.5, discharge_efficiency=2 / 3),
        "grid": grid | {"max_import_kw": 40, "max_export_kw": 10, "co2_kg_per_kwh": 0.5},
    }
    summary = h2opt.size(study(parts, kw=series["load"], kg_per_h=series["hydrogen"])).summary
    assert summary["lcoh_per_kg"] == pytest.approx(5000 / 2920)
    assert summary["lcoe_per_kwh"] == pytest.approx((4 - 10) / 20)
    assert summary["before_sales"]["lcoe_per_kwh"] == pytest.approx(4 / 20)
    assert summary["co2"]["running_kg_per_kwh"] == pytest.approx((10 + 15) * 0.5 / 20)
    assert summary["co2"]["exported_t_per_year"] == pytest.approx(15 * 0.5 * 2.92)
    assert warned(summary, "LCOE of -0.3000", "exports", "0.2000")
    assert not warned(summary, "LCOH")


@pytest.mark.parametrize("method", ["barrier", "reference"])
def test_a_meter_runs_one_way(method):
    result = sized("import-and-export-at-once/study", method)
    assert result.summary["annual_cost"] == pytest.approx(5000 + 365 * 50 * (18 * 0.08 - 6 * 0.05))
    assert result.summary["co2"]["running_kg_per_kg"] == pytest.approx(20)
    assert result.summary["status"] == "optimal"


def test_a_meter_without_limits_is_no_endless_profit():
    grid = {"import_price_per_kwh": 0.1, "export_price_per_kwh": 0.2, "max_export_kw": "unlimited"}
    keys = study({"grid": grid, "pv": built("pv", profile=1, size_kw=15)}, kw=10, time={"hours": 3})
    summary = h2opt.size(keys).summary
    assert (summary["annual_cost"], summary["status"]) == (pytest.approx(-5 * 0.2 * 8760), "feasible")
    # On a meter of its own, all the PV is sold while the load is bought.
    keys["components"]["grid"] = grid | {"export_price_per_kwh": None, "feed_in_per_kwh": {"pv": 0.2}}
    summary = h2opt.size(keys).summary
    assert (summary["annual_cost"], summary["status"]) == (pytest.approx((10 * 0.1 - 15 * 0.2) * 8760), "optimal")
    assert summary["renewable_share"] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "cost", "bound"),
    [("study", 10_000 + 365 * 50 * (18 * 0.08 - 6 * 0.05), 28_890), ("heat", 20_000 - 8760 * 16.67 * 0.9 * 0.05, 9981)],
)
def test_an_electrolyser_keeps_to_its_curve(name, cost, bound):
    result = sized(f"curve-segments-out-of-order/{name}")
    summary = result.summary
    assert summary["annual_cost"] == pytest.approx(cost)
    assert h2opt.simulate(result.study).summary["annual_cost"] == pytest.approx(cost)
    assert summary["status"] == "feasible"
    assert summary["solver"]["gap"] == pytest.approx(1 - bound / cost, abs=1e-4)
    assert warned(summary, "not proven", f"{bound:,}")
    assert_can_happen(result)


@pytest.mark.parametrize("method", ["barrier", "reference"])
def test_no_hydrogen_is_pumped_in_a_circle_to_cover_imports(method, tmp_path):
    result = sized("matching-through-compressor/study", method)
    night_kw = 4 / 1.04  # x = 2 (2 − x / 50): what the day's compression covers
    kg = 12 * (2 - night_kw / 50)
    compressor = 2 * kg / 12 * 2000 / 20
    cost = (200 - night_kw) * 300 + 200 * 87.6 + kg * 100 + compressor + night_kw * 4380 * 0.03
    assert result.summary["annual_cost"] == pytest.approx(cost)
    result.save(tmp_path / "out")
    assert_feasible_in_network(h2opt.load_result(tmp_path / "out"))


def test_nor_from_one_tank_into_another():
    keys = loaded("matching-through-compressor/study").components["tank"].model_dump(exclude_unset=True)
    table = sized("matching-through-compressor/study", components__second=keys).timeseries
    assert np.minimum(table.tank_charge_kw + table.second_charge_kw, table.tank_discharge_kw).max() < 1e-4
    assert np.minimum(table.tank_charge_kw, table.second_discharge_kw).max() < 1e-4


def test_no_renewable_source_is_no_renewable_share():
    with pytest.raises(h2opt.SolveError, match="min_renewable_share") as error:
        sized("renewable-share-without-renewables/study")
    assert "add a tank" not in str(error.value)
    summary = sized("renewable-share-without-renewables/study", limits__min_renewable_share=None).summary
    assert summary["renewable_share"] == 0


@pytest.mark.parametrize("name", ["one-candidate", "unbuilt-candidate"])
def test_an_electrolyser_that_is_not_built_moves_no_share(name):
    summary = sized(f"renewable-share-without-renewables/{name}").summary
    assert summary["annual_cost"] == pytest.approx(55.55 * 50 + 27.775 * (100 + 8760 * 0.005))
    assert summary["renewable_share"] == summary["limits"]["min_renewable_share"]["value"] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("name", "wacc", "present_cost", "years"),
    [
        ("study", 0.08, 150_000 + 75_000 / 1.08**10 + 35_040 / CRF, [10]),
        ("calendar", 0.08, 150_000 + 75_000 / 1.08**10 + 35_040 / CRF, [10]),
        ("study", 0, 225_000 + 20 * 35_040, [10]),
        ("never-replaced", 0.08, 150_000 + 35_040 / CRF, []),
    ],
)
def test_a_stack_is_bought_when_it_is_due(name, wacc, present_cost, years):
    result = sized(f"stack-by-use/{name}", finance__wacc=wacc)
    assert result.summary["net_present_cost"] == pytest.approx(present_cost)
    assert result.cash_flow.present_value.sum() == pytest.approx(result.summary["net_present_cost"])
    assert result.summary["lcoh_per_kg"] == pytest.approx(present_cost * recovery_factor(wacc, 20) / 17_520)
    assert result.summary["status"] == "optimal"
    bought = result.cash_flow.replacement
    assert bought[bought > 1].to_dict() == pytest.approx(dict.fromkeys(years, 75_000))
    assert not result.cash_flow.other.any()


@pytest.mark.parametrize("method", ["barrier", "reference"])
def test_the_size_of_an_electrolyser_weighs_the_life_of_its_stack(method, tmp_path):
    # A larger one buys more in the cheap hours, and so lasts longer. No size on a fine scale does better.
    prices = np.linspace(0.01, 0.2, 24)
    parts = {
        "grid": {"import_price_per_kwh": write_series(tmp_path, price=prices)["price"]},
        "electrolyser": built("electrolyser", 1500, efficiency=0.6666, lifetime_years=20),
    }
    parts["electrolyser"]["stack"] = {"capex_share": 0.6, "lifetime_full_load_h": 60_000}
    keys = study(parts, kg_per_h=2, finance={"wacc": 0.08})
    keys["demand"]["hydrogen"]["offtake"] = {"period": "day"}

    def by_hand(size_kw):
        bought = np.clip(2400 - size_kw * np.arange(24), 0, size_kw) @ prices * 365
        return bought + size_kw * (600 * CRF + 900 * recovery_factor(0.08, min(60_000 * size_kw / 876_000, 20)))

    result = h2opt.size(keys, method)
    least = min(map(by_hand, [*np.linspace(100, 400, 3001), *(2400 / np.arange(6, 25))]))
    part = result.summary["components"]["electrolyser"]
    assert (result.summary["annual_cost"], result.summary["status"]) == (pytest.approx(least), "optimal")
    assert part["stack_lifetime_years"] == pytest.approx(60_000 / part["full_load_hours"])
    assert result.network.statistics.capex().sum() + result.network.statistics.opex().sum() == pytest.approx(least)


def test_degradation_is_discounted_and_the_last_year_can_be_sized_for():
    years = np.arange(1, 26)
    loss = np.average(0.008 * (years - 0.5), weights=1.08**-years)
    summary = sized("degradation-undiscounted/study").summary
    assert summary["components"]["pv"]["size_kw"] == pytest.approx(200 / (1 - loss))
    assert summary["lcoh_per_kg"] == pytest.approx(0.9197, abs=5e-5)
    assert warned(summary, "From year 9 on", "14.0% less", "last_year")
    summary = sized("degradation-undiscounted/study", finance__degradation="last_year").summary
    assert (summary["components"]["pv"]["size_kw"], summary["lcoh_per_kg"]) == pytest.approx((250, 1.0694), abs=5e-5)
    assert not warned(summary, "degradation")


def test_the_net_present_cost_follows_a_components_own_rate():
    result = sized("npc-ignores-own-wacc/study")
    assert result.summary["net_present_cost"] == pytest.approx((150_000 * recovery_factor(0.15, 20) + 35_040) / CRF)
    assert result.cash_flow.present_value.sum() == pytest.approx(result.summary["net_present_cost"])
    assert result.cash_flow.financing[1] == pytest.approx(150_000 * (recovery_factor(0.15, 20) - CRF))


def test_warnings_of_a_tax_that_is_not_paid_and_of_a_size_that_is_free():
    assert warned(sized("tax-lowers-cost/study").summary, "tax_rate", "7.60% to 6.52%")
    assert not warned(sized("tax-lowers-cost/study", finance__wacc__tax_rate=0).summary, "tax_rate")
    assert warned(sized("ppa-pays-only-for-use/study").summary, "wind: its size costs nothing", "ppa_price_per_kwh")
    repaired = {"components__wind__opex_per_kwh": 0, "components__wind__ppa_price_per_kwh": 0.05}
    summary = sized("ppa-pays-only-for-use/study", **repaired).summary
    assert summary["annual_cost"] == pytest.approx(80_627.5)
    assert not warned(summary, "costs nothing")


def test_what_holds_for_several_components_is_said_once():
    parts = {name: built("wind", 100, profile=0.5, size_kw=10, degradation_per_year=0.01) for name in ("a", "b")}
    summary = h2opt.size(study(parts, kw=5, time={"hours": 2})).summary
    assert [text[:5] for text in summary["warnings"] if "degradation" in text] == ["a, b:"]
