"""Each controller beyond load following: by hand, on random systems, and blind to the future."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import h2opt
from h2opt.control.forecast import forecast
from tests.control.by_hand import KG, battery, column, converter, diesel, grid, tank, warned
from tests.control.cases import (
    ELECTROLYSER_CURVE,
    check_physics,
    random_study,
    with_random_products,
    with_random_settings,
    with_random_sizes,
    with_random_units,
)
from tests.studies import built


def rules(**settings):
    return {"sections": {"rules": settings}}


def test_cycle_charging_runs_at_full_load_until_the_set_point(run):
    parts = {"battery": battery(20), "diesel": diesel(10, min_load=0.3)}
    result = run([0] * 9, [4] * 9, **rules(cycle_charging_soc=0.8), **parts)
    assert column(result, "diesel_kw") == [10, 10, 8, 0, 0, 0, 0, 10, 10]
    assert column(result, "battery_level_kwh") == [6, 12, 16, 12, 8, 4, 0, 6, 12]
    assert column(run([0] * 3, [4] * 3, **parts), "diesel_kw") == [4, 4, 4]


def test_the_sun_ends_a_cycle_of_charging(run):
    result = run([0, 5, 0], [4] * 3, **rules(cycle_charging_soc=1), battery=battery(20), diesel=diesel(10))
    assert column(result, "diesel_kw") == [10, 0, 0]


def test_a_reserve_is_refilled_by_the_grid_and_used_only_in_a_blackout(run):
    parts = {"battery": battery(20, 6), "grid": grid(available=[1, 1, 1, 1, 1, 0, 0, 1]), "diesel": diesel(10)}
    result = run([0, 0, 9, 0, 0, 0, 0, 0], [6] * 8, **rules(reserve_soc=0.5), **parts)
    assert column(result, "battery_level_kwh") == [6, 10, 13, 10, 10, 4, 0, 6]
    assert column(result, "grid_import_kw") == [12, 10, 0, 3, 6, 0, 0, 12]
    assert column(result, "diesel_kw") == [0, 0, 0, 0, 0, 0, 2, 0]


def test_without_a_grid_the_diesel_keeps_the_reserve(run):
    result = run([19, 0, 0, 0, 0], [4, 4, 4, 13, 4], **rules(reserve_soc=0.5), battery=battery(20), diesel=diesel(10))
    assert column(result, "battery_level_kwh") == [15, 11, 10, 7, 10]
    assert column(result, "diesel_kw") == [0, 0, 3, 10, 7]


def test_a_tanks_reserve_feeds_the_fuel_cell_only_in_a_blackout(run):
    parts = {"maker": converter("electrolyser", 12), "cell": converter("fuel_cell", 10), "tank": tank(20)}
    result = run([0] * 4, [2] * 4, **rules(tank_reserve_soc=0.5), grid=grid(available=[1, 1, 1, 0]), **parts)
    assert column(result, "maker_kw") == [12, 8, 0, 0]
    assert column(result, "cell_kw") == [0, 0, 0, 2]


def test_a_battery_buys_cheap_waits_and_serves_when_power_is_dear(run):
    settings = rules(charge_below_per_kwh=0.1, discharge_above_per_kwh=0.2)
    prices = grid(import_price_per_kwh=[0.2, 0.1, 0.2, 0.3, 0.3])
    result = run([0] * 5, [5] * 5, **settings, battery=battery(8, charge_efficiency=0.8), grid=prices)
    assert column(result, "grid_import_kw") == [5, 15, 5, 0, 2]


def test_electrolysers_fill_the_tank_at_a_low_price(run):
    parts = {
        "maker": converter("electrolyser", 30),
        "tank": tank(12),
        "grid": grid(import_price_per_kwh=[0.1, 0.1, 0.3, 0.3, 0.3]),
    }
    result = run([0] * 5, None, [5] * 5, **rules(electrolyse_below_per_kwh=0.1), **parts)
    assert column(result, "maker_kw") == [30, 14, 0, 0, 6]


def test_peak_shaving_charges_below_the_threshold_and_gives_above_it(run):
    result = run([0] * 5, [2, 2, 9, 12, 2], **rules(peak_kw=6), battery=battery(7), grid=grid(), diesel=diesel(10))
    assert column(result, "grid_import_kw") == [6, 5, 6, 8, 6]  # an empty battery leaves the rest to the grid
    assert column(result, "diesel_kw") == [0] * 5


def test_the_fewest_diesel_units_share_the_load(run):
    units = diesel(30, unit_kw=10, min_load=0.6, fuel_curve=[0.2, 0.8])
    result = run([0] * 5, [3, 8, 11, 25, 0], diesel=units)
    assert column(result, "diesel_kw") == [6, 8, 12, 25, 0]
    # Each unit that runs burns 0.5 l/h, and each kWh 0.2 l more.
    assert column(result, "diesel_fuel_l_per_h") == [0.5 + 1.2, 0.5 + 1.6, 1 + 2.4, 1.5 + 5, 0]
    figures = result.summary["components"]["diesel"]
    assert (figures["starts"], figures["unit_running_hours"]) == approx((3 * 8760 / 5, 7 * 8760 / 5))


def test_an_electrolyser_turns_down_stack_by_stack(run):
    maker = converter("electrolyser", 40, unit_kw=10, min_load=0.3, efficiency_curve=ELECTROLYSER_CURVE)
    result = run([2, 3, 6, 20, 50], [0] * 4 + [1], maker=maker, tank=tank(1000))
    assert column(result, "maker_kw") == [0, 3, 6, 20, 40]
    assert column(result, "maker_output_kg_per_h", KG) == [0, 3 * 0.75, 6 * 0.75, 20 * 0.738, 40 * 0.6]
    assert result.summary["components"]["maker"]["unit_running_hours"] == approx((1 + 2 + 4 + 4) * 8760 / 5)


def test_what_a_shared_inverter_cannot_pass_charges_the_battery_behind_it(run):
    result = run([30, 4, 0], [12, 12, 5], battery=battery(15), inverter=built("inverter", size_kw=10), diesel=diesel(9))
    assert column(result, "battery_level_kwh") == [15, 9, 4]
    assert column(result, "pv_curtailed_kw") == [5, 0, 0]
    assert column(result, "diesel_kw") == [2, 2, 0]


def test_a_setting_without_its_components_is_reported(run):
    result = run([0, 0], [1, 1], **rules(reserve_soc=0.5), diesel=diesel(2))
    assert warned(result, "rules.reserve_soc does nothing here: it needs a battery, and a grid or")


def test_the_forecast_is_the_usual_day_plus_a_fading_difference():
    seen = np.array(
        [[0, 8, 4, 0, 0, 4, 12, 0, 0, 9.0]]
    )  # steps of 6 h; the last two days have means of 8, 0, 0 and 6.5
    assert forecast(seen, 6, 6.0)[0] == approx([9, 8 + 2.5 / 2, 0, 0, 6.5 + 2.5 / 16, 8 + 2.5 / 32])
    assert forecast(seen[:, :3], 3, 6.0)[0] == approx([4, 4, 4])


class TestLookAhead:
    """Days are alike, so the forecast is right from the second on. Steps last 6 hours."""

    def test_it_buys_at_night_what_the_evening_needs_and_the_sun_does_not_bring(self, run):
        prices = grid(import_price_per_kwh=[0.1, 0.2, 0.2, 0.4] * 4)
        parts = {"battery": battery(60, discharge_efficiency=0.8), "grid": prices}
        result = run([0, 0, 4, 0] * 4, [1, 0, 0, 8] * 4, minutes=360, **rules(look_ahead_h=48), **parts)
        # The evening takes 10 kW from the battery for 6 h. The sun brings 4 of them.
        assert result.timeseries["grid_import_kw"].tolist()[8:] == approx([7, 0, 0, 0] * 2, abs=1e-6)
        assert result.summary["solver"]["method"] == "look_ahead"

    def test_it_charges_from_a_small_diesel_for_the_peak(self, run):
        parts = {"battery": battery(18), "diesel": diesel(2)}
        result = run([0] * 12, [1, 1, 1, 5] * 3, minutes=360, **rules(look_ahead_h=24), **parts)
        assert result.timeseries["electricity_unserved_kw"].tolist() == approx([0, 0, 0, 3] + [0] * 8, abs=1e-6)

    def test_it_sells_from_the_battery_at_the_best_price(self, run):
        prices = grid(import_price_per_kwh=0.5, export_price_per_kwh=[0, 0.1, 0.1, 0.3] * 3, max_export_kw=10)
        result = run(
            [0, 5, 0, 0] * 3, [0, 1, 0, 0] * 3, minutes=360, **rules(look_ahead_h=24), battery=battery(24), grid=prices
        )
        assert result.timeseries["grid_export_kw"].tolist()[8:] == approx([0, 0, 0, 4], abs=1e-6)


def random_case(seed, folder, *, products, look_ahead):
    rng = np.random.default_rng(seed)
    made = with_random_sizes(rng, random_study(rng, folder, real=True))
    with_random_settings(rng, with_random_units(rng, made))
    made["rules"] |= {"look_ahead_h": 24} if look_ahead else {}
    return with_random_products(rng, made) if products else made


@pytest.mark.parametrize("products", [False, True])
@pytest.mark.parametrize(("look_ahead", "count"), [(False, 50), (True, 15)])
def test_random_systems_balance_and_break_no_limit(tmp_path, products, look_ahead, count):
    for seed in range(count):
        result = h2opt.simulate(random_case(seed, tmp_path, products=products, look_ahead=look_ahead))
        check_physics(result)
        assert not warned(result, "no plan")


@pytest.mark.parametrize("products", [False, True])
@pytest.mark.parametrize("look_ahead", [False, True])
def test_changing_the_future_changes_nothing_before_it(tmp_path, products, look_ahead):
    for seed in range(6):
        (folder := tmp_path / str(seed)).mkdir()
        made = random_case(seed, folder, products=products, look_ahead=look_ahead)
        for part in made["components"].values():
            if part["type"] in ("battery", "tank"):
                part["initial_soc"] = 0.5  # a cyclic start is the period's end
        made["demand"].get("hydrogen", {}).pop("offtake", None)  # a period's total is agreed in advance
        (path,), cut = folder.iterdir(), 29 + 5 * seed
        first = h2opt.simulate(made).timeseries
        table = pd.read_csv(path, dtype=str)
        for name in table.columns[1:]:
            table.loc[cut:, name] = table[name].to_numpy()[: len(table) - cut]
        table.to_csv(other := folder / "other.csv", index=False)
        second = h2opt.simulate(json.loads(json.dumps(made).replace(path.name, other.name))).timeseries
        pd.testing.assert_frame_equal(first[:cut], second[:cut], check_exact=True)
        assert not first[cut:].equals(second[cut:])
