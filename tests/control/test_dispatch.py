"""The rules, step by step, against calculations by hand."""

import json

import numpy as np
import pytest
from pytest import approx

import h2opt
from tests.control.by_hand import KG, battery, column, converter, diesel, grid, tank, warned
from tests.control.cases import (
    ELECTROLYSER_CURVE,
    FUEL_CELL_CURVE,
    FUEL_CURVE,
    check_physics,
    random_study,
    with_random_sizes,
)
from tests.studies import built, study, write_series


def test_the_island_gives_the_known_energies(shared):
    expected = json.loads((shared / "cases/expected.json").read_text())["island-rules"]
    summary = h2opt.simulate(shared / "cases/island-rules.yaml").summary
    assert summary["status"] == "simulated"
    for name in ("diesel", "battery"):
        assert summary["components"][name]["output_kwh"] == approx(expected[f"{name}_output_kwh"], rel=1e-6)
    assert summary["unserved"]["electricity_kwh"] == expected["unserved_electricity_kwh"]


def test_random_systems_balance_and_break_no_limit(tmp_path):
    for seed in range(150):
        rng = np.random.default_rng(seed)
        check_physics(h2opt.simulate(with_random_sizes(rng, random_study(rng, tmp_path, real=True))))


def test_surplus_goes_to_battery_electrolyser_export_and_curtailment(run):
    result = run(
        [4, 12, 22, 50],
        [1] * 4,
        battery=battery(100, 5),
        maker=converter("electrolyser", 10),
        tank=tank(1000),
        grid=grid(export_price_per_kwh=0.1, max_export_kw=20),
    )
    assert column(result, "battery_charge_kw") == [3, 5, 5, 5]
    assert column(result, "maker_kw") == [0, 6, 10, 10]
    assert column(result, "grid_export_kw") == [0, 0, 6, 20]  # nothing that was stored is exported too
    assert column(result, "pv_curtailed_kw") == [0, 0, 0, 14]


def test_a_deficit_draws_on_battery_fuel_cell_and_diesel(run):
    result = run(
        [0] * 4,
        [3, 8, 20, 30],
        battery=battery(100, 5, initial_soc=1),
        cell=converter("fuel_cell", 10),
        tank=tank(1000, initial_soc=1),
        diesel=diesel(10),
    )
    assert column(result, "battery_discharge_kw") == [3, 5, 5, 5]
    assert column(result, "cell_kw") == [0, 3, 10, 10]
    assert column(result, "diesel_kw") == [0, 0, 5, 10]
    assert column(result, "electricity_unserved_kw") == [0, 0, 0, 5]


def test_the_diesel_runs_only_for_what_the_grid_cannot_give(run):
    assert column(run([0] * 3, [8] * 3, diesel=diesel(10), grid=grid()), "diesel_kw") == [0, 0, 0]
    result = run([0] * 3, [8] * 3, diesel=diesel(10), grid=grid(available=[1, 0, 0.5], max_import_kw=10))
    assert column(result, "grid_import_kw") == [8, 0, 5]
    assert column(result, "diesel_kw") == [0, 8, 3]


def test_an_order_takes_types_and_names_and_says_what_it_leaves_out(run):
    parts = {"old": diesel(5), "new": diesel(5), "grid": grid()}
    result = run([0, 0], [3, 12], sections={"rules": {"deficit": ["diesel", "grid", "old"]}}, **parts)
    assert [column(result, name) for name in ("new_kw", "grid_import_kw", "old_kw")] == [[3, 5], [0, 7], [0, 0]]
    result = run([0, 0], [3, 12], sections={"rules": {"deficit": "new, old"}}, **parts)
    assert column(result, "electricity_unserved_kw") == [0, 2]
    assert warned(result, "rules.deficit leaves out grid")


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"deficit": ["deisel"]}, 'rules.deficit: "deisel" cannot stand in this order. Did you mean "diesel"'),
        ({"surplus": ["diesel"]}, 'rules.surplus: "diesel" cannot stand in this order'),
        ({"hydrogen": ["fuel_cell"]}, 'rules.hydrogen: "fuel_cell" cannot stand'),
        ({"deficit": ["grid", "grid"]}, "twice"),
    ],
)
def test_a_faulty_order_is_refused(rules, message):
    with pytest.raises(h2opt.InputError, match=message):
        h2opt.build_system(study({"diesel": diesel(5)}, kw=1, rules=rules))


def test_converters_follow_their_real_curves(run):
    maker = converter("electrolyser", 100, efficiency_curve=ELECTROLYSER_CURVE)
    result = run([11, 31, 41, 100], [1, 1, 1, 0], maker=maker, tank=tank(1000))
    assert column(result, "maker_output_kg_per_h", KG) == [7.38, 22.5, (22.5 + 36.9) / 2, 60]
    # At 5% the curve lies well below its concave envelope, which gives 60.7%.
    cell = converter("fuel_cell", 100, efficiency_curve=FUEL_CELL_CURVE)
    result = run([0, 0], [5, 74], cell=cell, tank=tank(1000, initial_soc=1))
    assert column(result, "cell_input_kg_per_h", KG) == [5 / 0.493, 74 / 0.548]


def test_the_diesel_burns_by_its_polynomial_and_counts_its_hours(run):
    result = run([0] * 6, [50, 0, 100, 100, 0, 0], diesel=diesel(100, fuel_curve=FUEL_CURVE))
    at_half = 1.8990825 / 2 - 3.19877674 / 4 + 3.96330272 / 8 - 1.66360855 / 16
    assert result.timeseries["diesel_fuel_l_per_h"].tolist() == approx([25 * at_half, 0, 25, 25, 0, 0], rel=1e-6)
    figures = result.summary["components"]["diesel"]
    assert (figures["running_hours"], figures["starts"]) == approx((8760 / 2, 2 * 8760 / 6))


def test_a_minimum_load_stops_an_electrolyser_and_is_no_must_run(run):
    result = run([0, 2.9, 3, 20], [1] * 4, maker=converter("electrolyser", 10, min_load=0.2), tank=tank(1000))
    assert column(result, "maker_kw") == [0, 0, 2, 10]


def test_a_diesel_at_its_minimum_spares_and_charges_the_battery_then_curtails_and_dumps(run):
    result = run([0, 1], [3, 4], battery=battery(2, 2, initial_soc=0.5), diesel=diesel(20, min_load=0.5))
    assert column(result, "diesel_kw") == [10, 10]
    assert column(result, "battery_charge_kw") == [1, 0]
    assert column(result, "pv_curtailed_kw") == [0, 1]
    assert column(result, "diesel_dumped_kw") == [6, 6]
    assert warned(result, "nothing can take")


def test_a_fuel_cell_below_its_minimum_runs_only_where_the_excess_has_a_place(run):
    parts = {"cell": converter("fuel_cell", 10, min_load=0.5), "tank": tank(100, initial_soc=1)}
    assert column(run([0, 0], [2, 6], **parts), "cell_kw") == [0, 6]
    result = run([0, 0], [2, 2], battery=battery(10), **parts)
    assert column(result, "cell_kw") == [5, 0]
    assert column(result, "battery_level_kwh") == [3, 1]


def test_compression_takes_its_power_from_the_same_surplus(run):
    compression = {"kwh_per_kg": 0.1 * KG, "capex_per_kw": 0}
    maker = converter("electrolyser", 50, compression=compression)
    result = run([22, 22], None, [0, 20], maker=maker, tank=tank(100, compression=compression))
    # Into the tank, 1 kW of input takes 0.1 kW more; straight to the demand, 0.05 kW.
    assert column(result, "maker_kw") == [20, 22 / 1.05]


def test_flows_of_a_tank_are_limited_by_their_sizes_or_costed_at_their_peak(run):
    keys = {"charge_efficiency": 0.8, "capex_per_kw": 10}
    pv, demand, maker = [20, 0], [0, 5], converter("electrolyser", 50)
    figures = run(pv, None, demand, maker=maker, tank=tank(100, **keys)).summary["components"]["tank"]
    assert (figures["fill_size_kw"], figures["empty_size_kw"], figures["capex"]) == approx((8, 5, 65))
    result = run(pv, None, demand, maker=maker, tank=tank(100, fill_size_kw=4, empty_size_kw=3, **keys))
    assert column(result, "maker_kw") == [10, 0]
    assert column(result, "hydrogen_unserved_kg_per_h", KG) == [0, 2]
    cavern = tank(100, type="cavern", max_flow_share_per_day=0.48, **keys)
    assert column(run(pv, None, demand, maker=maker, tank=cavern), "tank_level_kg", KG) == [2, 0]


def test_exports_take_the_best_tariff_up_to_each_generators_output(run):
    sells = grid(feed_in_per_kwh={"pv": 0.08, "wind": 0.06}, max_export_kw=12)
    result = run([5, 20], [1, 1], wind=built("wind", size_kw=10, profile=1), grid=sells)
    assert column(result, "grid_export_from_pv_kw") == [5, 12]
    assert column(result, "grid_export_from_wind_kw") == [7, 0]


def test_nothing_is_exported_at_a_price_below_zero(run):
    result = run([5, 5], [1, 1], grid=grid(export_price_per_kwh=[0.1, -0.1], max_export_kw=10))
    assert column(result, "grid_export_kw") == [4, 0]
    assert warned(result, "price below 0")


def test_a_hydrogen_plant_runs_on_sun_then_battery_then_tank_then_grid(run):
    parts = {"maker": converter("electrolyser", 20), "battery": battery(10), "tank": tank(100), "grid": grid()}
    result = run([35, 0, 0, 0], None, [5] * 4, **parts)
    assert column(result, "maker_kw") == [20, 10, 0, 10]
    assert column(result, "battery_level_kwh") == [10, 0, 0, 0]
    assert column(result, "tank_discharge_kw") == [0, 0, 5, 0]
    assert column(result, "grid_import_kw") == [0, 0, 0, 10]


def test_the_load_comes_before_hydrogen_and_a_fuel_cell_leaves_what_is_due(run):
    parts = {"maker": converter("electrolyser", 20), "cell": converter("fuel_cell", 20), "tank": tank(9, initial_soc=1)}
    result = run([0, 12], [10, 10], [5, 5], **parts)
    assert column(result, "cell_kw") == [2, 0]
    assert column(result, "electricity_unserved_kw") == [8, 0]
    assert column(result, "hydrogen_delivered_kg_per_h", KG) == [5, 1]


def test_offtake_runs_ahead_on_surplus_and_keeps_pace_on_the_grid(run):
    def delivered(**offtake):
        parts = {"maker": converter("electrolyser", 100), "grid": grid()}
        result = run([0, 25, 0, 0], None, [5] * 4, minutes=360, offtake={"period": "day", **offtake}, **parts)
        return column(result, "hydrogen_delivered_kg_per_h", KG)

    assert delivered() == [5, 12.5, 0, 2.5]
    assert delivered(max_kg_per_h=8 / KG) == [5, 8, 2, 5]
    assert delivered(min_kg_per_h=3 / KG) == [5, 9, 3, 3]


def test_offtake_counts_as_unserved_only_what_cannot_be_made_up(run):
    parts = {"maker": converter("electrolyser", 100), "offtake": {"period": "day"}}
    assert run([0, 0, 40, 0], None, [5] * 4, minutes=360, **parts).summary["unserved"]["hydrogen_kg"] == 0
    result = run([0, 0, 30, 0], None, [5] * 4, minutes=360, **parts)
    assert column(result, "hydrogen_unserved_kg_per_h", KG) == [0, 0, 0, 5]


def test_a_full_tank_at_the_start_is_reported_with_its_worth(run):
    parts = {"maker": converter("electrolyser", 10, capex_per_kw=876), "tank": tank(1000, initial_soc=1)}
    result = run([10, 0], None, [5, 5], **parts)
    assert result.summary["unserved"]["hydrogen_kg"] == 0
    assert result.summary["components"]["tank"]["stored_change_kg"] == approx(-5 / KG)
    # Half of all that is delivered comes from the start level, so it is worth half of 8,760 a year.
    assert warned(
        result, "tank ends 0.1500 kg below its initial_soc. The run used that without paying for it, worth 4,380"
    )
    result = run([10, 0], None, [5, 5], sections={"rules": {"cyclic_start": True}}, **parts)
    assert result.summary["components"]["tank"]["stored_change_kg"] == 0
    assert result.summary["shortfall"]["hydrogen"]["share"] == approx(0.5)


@pytest.mark.parametrize(("pv_kw", "start_kwh"), [([0, 5], 1e6), ([0, 1.5], 0.5), ([5, 0], 1e6 - 1)])
def test_a_cyclic_start_is_found_however_slowly_the_level_drifts(run, pv_kw, start_kwh):
    figures = run(pv_kw, [1, 1], battery=battery(1e6, initial_soc=None)).summary["components"]["battery"]
    assert figures["start_soc"] * 1e6 == approx(start_kwh)
    assert figures["stored_change_kwh"] == 0


def test_a_standing_loss_settles_where_it_equals_the_gain(run):
    result = run([2, 2], [1, 1], battery=battery(1e6, initial_soc=None, standing_loss_per_h=0.001))
    assert result.timeseries["battery_level_kwh"].tolist() == approx([1000, 1000])


def test_a_standing_loss_below_the_floor_is_reported(run):
    result = run([0, 0], [1, 1], battery=battery(10, soc_min=0.5, initial_soc=0.5, standing_loss_per_h=0.1))
    assert column(result, "battery_level_kwh") == [4.5, 4.05]
    assert warned(result, "below soc_min for 8,760 hours")


def test_hours_and_days_short(run):
    load = [0.0] * 72
    load[5:8], load[30] = [1, 1, 1], 1
    short = run([0] * 72, load).summary["shortfall"]["electricity"]
    assert short.pop("first") == "2019-01-01T05:00:00+00:00"
    assert short == approx({"share": 1, "hours": 4 * 365 / 3, "days": 2 * 365 / 3, "longest_hours": 3})


def test_each_limit_is_reported_as_met_or_missed(run):
    limits = {
        "max_unserved_share": 0.1,
        "min_renewable_share": 0.6,
        "max_co2_t_per_year": 50,
        "max_co2_kg_per_kg": 3,
        "renewable_matching": "hour",
        "battery_autonomy_days": 1,
    }
    parts = {"maker": converter("electrolyser", 10), "grid": grid(), "battery": battery(60, 0)}
    result = run([20, 0], [10, 10], [5, 5], sections={"limits": limits, "rules": {"hydrogen": ["grid"]}}, **parts)
    reached = {key: (approx(limit["value"]), limit["met"]) for key, limit in result.summary["limits"].items()}
    assert reached == {
        "max_unserved_share": (0, True),
        "min_renewable_share": (0.5, False),
        "max_co2_t_per_year": (43.8, True),
        "max_co2_kg_per_kg": (KG, False),
        "renewable_matching": (0.5, False),
        "battery_autonomy_days": (0.25, False),
    }
    assert len(warned(result, "this run misses it")) == 4


@pytest.mark.parametrize(("period", "input_kw", "unserved_kw"), [("hour", [14, 0], [0, 3]), ("month", [14, 6], [0, 0])])
def test_under_hourly_matching_no_import_runs_an_electrolyser(run, period, input_kw, unserved_kw):
    parts = {"maker": converter("electrolyser", 20), "tank": tank(2), "grid": grid(max_export_kw=100)}
    result = run([20, 0], None, [5, 5], sections={"limits": {"renewable_matching": period}}, **parts)
    assert result.timeseries["maker_kw"].tolist() == approx(input_kw)
    assert (result.timeseries["hydrogen_unserved_kg_per_h"] * KG).tolist() == approx(unserved_kw)
    assert result.summary["limits"]["renewable_matching"]["met"]


class TestFaultsOfMiguel:
    """Exports of what was stored are covered by the order of the surplus, above."""

    def test_the_battery_loses_energy_both_ways(self, run):
        result = run([10, 0], [0, 10], battery=battery(100, charge_efficiency=0.8, discharge_efficiency=0.8))
        assert column(result, "battery_discharge_kw") == [0, 6.4]

    def test_unserved_demand_is_not_delivered(self, run):
        result = run([0, 0], [4, 4], diesel=diesel(1))
        assert result.summary["delivered"]["electricity_kwh"] == approx(8760)
        assert result.summary["unserved"]["electricity_kwh"] == approx(3 * 8760)
        assert result.summary["lcoe_per_kwh"] == approx(0.5)
        assert warned(result, "do not meet the demand")

    def test_watts_are_not_costed_as_kilowatts(self, tmp_path):
        load = write_series(tmp_path, **{"P [W]": [2000, 2000]})["P [W]"]
        summary = h2opt.simulate(study({"grid": grid()}, kw=load)).summary
        assert summary["annual_cost"] == approx(2 * 8760 * 0.2)

    def test_the_grid_is_in_the_cost_and_in_the_co2(self, run):
        summary = run([0, 0], [1, 1], grid=grid(), sections={"finance": {"wacc": 0, "co2_price_per_t": 100}}).summary
        assert summary["lcoe_per_kwh"] == approx(0.2 + 0.05)
        assert summary["co2"]["running_t_per_year"] == approx(4.38)

    @pytest.mark.parametrize("minutes", [15, 60, 180])
    def test_hydrogen_use_follows_the_step(self, run, minutes):
        steps = 360 // minutes
        parts = {"cell": converter("fuel_cell", 10), "tank": tank(1000, initial_soc=1)}
        result = run([0] * steps, [10] * steps, minutes=minutes, **parts)
        assert result.summary["components"]["tank"]["stored_change_kwh"] == approx(-120)

    def test_two_electrolysers_share_the_surplus(self, run):
        makers = {name: converter("electrolyser", 10) for name in ("first", "second")}
        result = run([6, 16], [1, 1], tank=tank(1000), **makers)
        assert (column(result, "first_kw"), column(result, "second_kw")) == ([5, 10], [0, 5])

    def test_co2_is_not_discounted(self, run):
        summary = run([0, 0], [1, 1], grid=grid(), sections={"finance": {"wacc": 0.1, "project_years": 20}}).summary
        assert summary["co2"]["lifetime_t"] == approx(20 * 4.38)


def test_miguels_hydrogen_chain_has_its_costs_and_its_round_trip(tmp_path):
    series = write_series(tmp_path, pv=[0.5, 0], load=[0, 30])
    components = {
        "pv": {"size_kw": 100, "profile": series["pv"]},
        "electrolyser": {"size_kw": 50},
        "tank": {"size_kg": 100},
        "fuel_cell": {"size_kw": 30},
    }
    result = h2opt.simulate(
        study(components, kw=series["load"], catalog="microgrid-2024", rules={"cyclic_start": True})
    )
    chain = [result.summary["components"][name] for name in ("electrolyser", "tank", "fuel_cell")]
    assert sum(part["capex"] for part in chain) == approx(236_224)
    assert chain[2]["output_kwh"] / chain[0]["input_kwh"] == approx(0.6 * 0.98 * 0.5)
