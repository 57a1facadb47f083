"""Processes, supplies and tanks of any carrier, against calculations by hand. All figures are made up."""

import numpy as np
import pandas as pd
import pytest

import h2opt
from h2opt.runs.sizing import size_once
from tests.studies import built, made_up_weather, write_series

YEAR_H = 8760


def process(makes, takes, cost=0.0, **keys):
    return {
        "type": "process",
        "makes": makes,
        "takes_per_kg": takes,
        "capex_per_kg_per_h": cost,
        "lifetime_years": 1,
    } | keys


def tank(holds, cost=0.0, **keys):
    return {"type": "tank", "holds": holds, "capex_per_kg": cost, "lifetime_years": 1, **keys}


def supply(gives, price, **keys):
    return {"type": "supply", "gives": gives, "price_per_kg": price, **keys}


def plant(demand, hours=24, **components):
    demand = {name: keys if isinstance(keys, dict) else {"kg_per_h": keys} for name, keys in demand.items()}
    time = {"time": {"hours": hours}} if hours else {}
    return {"finance": {"wacc": 0, "currency": "EUR"}, "demand": demand, "components": components, **time}


GRID = {"type": "grid", "import_price_per_kwh": 0.1, "co2_kg_per_kwh": 0.5}
ELECTROLYSER = built("electrolyser", 100, efficiency=33.33 / 50)  # 50 kWh/kg


def methanol_plant(name="methanol", feed="co2", **demand):
    takes = {"hydrogen_kg": 0.2, "electricity_kwh": 1, f"{feed}_kg": 1.5}
    parts = {"grid": GRID, "electrolyser": ELECTROLYSER, "synthesis": process(name, takes, 876)}
    return plant({name: 10, **demand}, **parts, bought=supply(feed, 0.06, co2_kg_per_kg=0.1))


def random_chain(rng, folder):
    """Hydrogen to a first product, with a feedstock and a by-product, and on to a second."""
    step_minutes = int(rng.choice([30, 60, 180]))
    pv, wind = made_up_weather(rng, 36, step_minutes / 60)
    series = write_series(folder, step_minutes, pv=pv, wind=wind, kg=rng.uniform(1, 3, 36))
    first, second = rng.permutation(["ammonia", "iron", "methanol", "goo"])[:2].tolist()

    def running():
        return {"must_run_share": rng.choice([0, 0.3, 0.9]), "max_ramp_per_h": rng.choice([None, 0.05, 0.2])}

    takes = {"hydrogen_kg": rng.uniform(0.2, 0.4), "electricity_kwh": rng.uniform(0, 2), "co2_kg": rng.uniform(0, 2)}
    components = {
        "pv": built("pv", rng.uniform(30, 60), profile=series["pv"]),
        "wind": built("wind", rng.uniform(80, 160), profile=series["wind"]),
        "electrolyser": ELECTROLYSER,
        "battery": built("battery", 20, capex_per_kwh=20, charge_efficiency=0.9),
        "tank": tank("hydrogen", rng.uniform(10, 80)),
        "one": process(first, takes, rng.uniform(100, 2000), gives_per_kg={"water_kg": 0.5}, **running()),
        "one_tank": tank(first, rng.uniform(0.1, 5)),
        "capture": process("co2", {"electricity_kwh": 1}, rng.uniform(100, 900), **running()),
        "co2_tank": tank("co2", 0.3, discharge_efficiency=0.98),
        "co2": supply("co2", rng.uniform(0.03, 0.3), max_kg_per_h=rng.uniform(0, 3)),
    }
    offtake = {"offtake": {"period": "day"}} if rng.random() < 0.5 else {}
    demand = {first: {"kg_per_h": series["kg"], **offtake}}
    if rng.random() < 0.6:
        components["two"] = process(second, {f"{first}_kg": 1.3, "water_kg": rng.uniform(0.1, 2)}, 300, **running())
        components["water"] = supply("water", 0.01)
        demand[second] = 1.0
    if rng.random() < 0.5:
        components["back_up"] = supply("hydrogen", rng.uniform(3, 9), co2_kg_per_kg=10)
        demand["hydrogen"] = 0.2
    return plant(demand, None, **components)


@pytest.mark.parametrize("seed", range(3))
def test_barrier_equals_reference_and_every_carrier_balances(seed, tmp_path):
    study = random_chain(np.random.default_rng(seed), tmp_path)
    result = h2opt.size(study, "barrier")
    summary, table = result.summary, result.timeseries
    plain = size_once(h2opt.build_system(study), "reference")
    assert summary["annual_cost"] == pytest.approx(plain.summary["annual_cost"], rel=1e-6)
    net = {name: -table[f"{name}_delivered_kg_per_h"] for name in study["demand"]}
    net["electricity"] = table.pv_kw + table.wind_kw + table.battery_discharge_kw - table.battery_charge_kw
    flows = [("electricity", -table.electrolyser_kw), ("hydrogen", table.electrolyser_output_kg_per_h)]
    for name, keys in study["components"].items():
        if keys["type"] == "tank":
            flows.append((keys["holds"], table[f"{name}_discharge_kg_per_h"] - table[f"{name}_charge_kg_per_h"]))
        elif keys["type"] == "supply":
            flows.append((keys["gives"], table[f"{name}_output_kg_per_h"]))
        elif keys["type"] == "process":
            made, size = table[f"{name}_output_kg_per_h"], summary["components"][name]["size_kg_per_h"]
            flows.append((keys["makes"], made))
            flows += [(key.rpartition("_")[0], -each * made) for key, each in keys["takes_per_kg"].items()]
            if "gives_per_kg" in keys:
                flows.append(("water", 0.5 * made - table[f"{name}_released_water_kg_per_h"]))
            assert keys["must_run_share"] * size - 1e-6 <= made.min() <= made.max() <= size + 1e-6
            most = (keys["max_ramp_per_h"] or 99) * summary["period"]["step_h"] * size
            assert np.abs(made - np.roll(made, 1)).max() <= most + 1e-6
    for carrier, flow in flows:
        net[carrier] = net.get(carrier, 0) + flow
    assert max(left.abs().max() for left in net.values()) < 1e-5
    borne = (summary["levelised_costs"][f"{n}_per_kg"] * summary["delivered"][f"{n}_kg"] for n in study["demand"])
    assert sum(borne) == pytest.approx(summary["annual_cost"])


def test_a_free_process_costs_the_hydrogen_that_it_uses(tmp_path):
    pv, wind = made_up_weather(np.random.default_rng(0), 48)
    series = write_series(tmp_path, pv=pv, wind=wind)
    parts = {name: built(name, 60, profile=series[name]) for name in series}
    parts |= {"electrolyser": ELECTROLYSER, "tank": tank("hydrogen", 40)}
    lcoh = h2opt.size(plant({"hydrogen": 0.178}, None, **parts)).summary["lcoh_per_kg"]
    parts["synthesis"] = process("ammonia", {"hydrogen_kg": 0.178})
    summary = h2opt.size(plant({"ammonia": 1}, None, **parts)).summary
    assert summary["levelised_costs"] == pytest.approx({"ammonia_per_kg": 0.178 * lcoh})
    assert summary["components"]["synthesis"]["size_kg_per_h"] == pytest.approx(1)


def test_cost_and_co2_are_traced_to_each_product():
    # Hydrogen: 50 kWh at 0.1, and 50 kW at 100 a year. Methanol: 0.2 kg of that, a kWh, 1.5 kg of CO2, and its plant.
    lcoh = 5 + 5000 / YEAR_H
    result = h2opt.size(methanol_plant(hydrogen=3))
    summary, cost = result.summary, 0.2 * lcoh + 0.1 + 0.09 + 0.1
    assert summary["levelised_costs"] == pytest.approx({"methanol_per_kg": cost, "hydrogen_per_kg": lcoh})
    assert summary["co2"]["running_kg_per_kg"] == pytest.approx(25)
    assert summary["co2"]["running_kg_per_kg_of_methanol"] == pytest.approx(0.2 * 25 + 0.5 + 0.15)
    assert result.timeseries["methanol_price_per_kg"].mean() == pytest.approx(cost)
    assert result.timeseries["co2_price_per_kg"].to_numpy() == pytest.approx(0.06)
    assert result.timeseries["synthesis_upper_limit_price_per_kg"].mean() == pytest.approx(0.1)


@pytest.mark.parametrize("name", ["Kerosin (SAF) <b>$x$", "氨", "copy", "model_config", "_x", "pv", "synthesis", "a.b"])
def test_any_name_works_and_survives_saving(name, tmp_path):
    result = h2opt.size(methanol_plant(name, "ore_2"))
    assert result.summary["levelised_costs"] == pytest.approx({f"{name}_per_kg": 1.29 + 1000 / YEAR_H})
    result.save(tmp_path / "result")
    loaded = h2opt.load_result(tmp_path / "result")
    assert loaded.summary == result.summary
    pd.testing.assert_frame_equal(loaded.timeseries, result.timeseries)


def test_carriers_are_a_studys_own_and_in_the_order_of_making():
    def order(first, second):
        parts = {"b": process(second, {f"{first}_kg": 1}), "a": process(first, {"electricity_kwh": 1}), "grid": GRID}
        return [each.name for each in h2opt.build_system(plant({second: 1}, **parts)).carriers]

    assert order("x", "y") == ["electricity", "hydrogen", "x", "y"]
    assert order("y", "x") == ["electricity", "hydrogen", "y", "x"]
    assert order("u", "v") == ["electricity", "hydrogen", "u", "v"]


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"components.bought": None}, "synthesis.takes_per_kg: nothing makes co2. Add a process with makes: co2"),
        ({"components.bought": None}, "The catalogs for 2025 to 2050 have co2 and air_capture"),
        ({"components.electrolyser": None}, "nothing makes hydrogen. Add an electrolyser, or a supply"),
        ({"demand.methanl": {"kg_per_h": 1}}, 'demand.methanl: nothing makes methanl. Did you mean "methanol"'),
        ({"components.t": tank("iron")}, "components.t.holds: nothing makes iron"),
        ({"components.t": tank("co2", capex_per_kw=3)}, "co2 has no heating value here, so capex_per_kw cannot"),
        ({"components.t": tank("electricity")}, "Use a battery"),
        ({"components.t": supply("CO2", 1)}, "differ only in their capitals"),
        ({"components.t": supply("H2", 1)}, "Write hydrogen"),
        ({"components.methanol_demand": supply("co2", 1)}, "results use this name"),
        ({"components.synthesis_input_co2": supply("co2", 1)}, "for a part of it"),
        ({"components.synthesis.takes_per_kg.co2_t": 1}, "Write co2_kg"),
        ({"components.synthesis.takes_per_kg.heat_kwh": 1}, "heat is counted in kg"),
        ({"components.synthesis.takes_per_kg.methanol_kg": 1}, "methanol is its product"),
        ({"components.synthesis.capex_per_kw": 1}, "capex_per_kw: unknown key"),
    ],
)
def test_faults_are_named(overrides, words):
    with pytest.raises(h2opt.InputError) as error:
        h2opt.load_study(methanol_plant(), overrides)
    assert words in str(error.value)


def test_a_tank_of_a_product_does_not_take_the_costs_of_a_hydrogen_tank():
    study = methanol_plant() | {"catalog": "hydrogen-2020"}
    with pytest.raises(h2opt.InputError, match="it has no cost"):
        h2opt.load_study(study, {"components.tank": {"holds": "methanol"}})


def test_a_products_series_is_not_converted_as_hydrogen(tmp_path):
    def read(unit):
        series = write_series(tmp_path, amount=[24.0] * 24)["amount"] | {"unit": unit}
        return h2opt.build_system(methanol_plant(methanol={"kg_per_h": series})).demands["methanol"].kw / 5.5361

    assert read("t/d") == pytest.approx(1000)
    for unit in ("kW", "Nm3/h"):
        with pytest.raises(h2opt.InputError, match="a demand for a product"):
            read(unit)


def sun_by_day(folder):
    return built("pv", 1, profile=write_series(folder, pv=[1] * 12 + [0] * 12)["pv"])


def test_a_process_that_must_run_sizes_the_tank_and_the_battery(tmp_path):
    # 24 kg a day come from 12 h at size s and 12 h at s / 4, so s is 1.6. The night's 4.8 kg need their inputs stored.
    parts = {
        "pv": sun_by_day(tmp_path),
        "electrolyser": ELECTROLYSER,
        "battery": built("battery", capex_per_kwh=100),
        "tank": tank("hydrogen", 500),
        "synthesis": process("ammonia", {"hydrogen_kg": 0.2, "electricity_kwh": 1}, 1, must_run_share=0.25),
        "store": tank("ammonia", 0.1),
    }
    found = h2opt.size(plant({"ammonia": 1}, None, **parts)).summary["components"]
    sizes = found["synthesis"]["size_kg_per_h"], found["tank"]["size_kg"], found["battery"]["size_kwh"]
    assert (*sizes, found["store"]["size_kg"]) == pytest.approx((1.6, 0.96, 4.8, 7.2), rel=1e-5)
    del parts["battery"]
    with pytest.raises(h2opt.SolveError, match=r"a design without components\.synthesis\.must_run_share"):
        h2opt.size(plant({"ammonia": 1}, None, **parts))


@pytest.mark.parametrize("cost", [10, 0])
def test_the_ramp_is_by_the_hour_whatever_the_step(cost, tmp_path):
    demand = write_series(tmp_path, 30, rate=[3] * 24 + [2] * 24)["rate"]  # 1 kg/h in half an hour is a tenth of 20
    parts = {"grid": GRID, "maker": process("iron", {"electricity_kwh": 4}, cost, max_ramp_per_h=0.1)}
    summary = h2opt.size(plant({"iron": {"kg_per_h": demand}}, None, **parts)).summary
    assert summary["components"]["maker"]["size_kg_per_h"] == pytest.approx(20)


def test_a_process_is_bought_in_trains():
    overrides = {"components.synthesis.unit_kg_per_h": 4, "components.synthesis.fixed_capex": 20}
    study = h2opt.load_study(methanol_plant() | {"finance": {"wacc": 0, "project_years": 1}}, overrides)
    found = h2opt.size(study).summary["components"]["synthesis"]
    assert (found["size_kg_per_h"], found["units"], found["annual_cost"]) == pytest.approx((12, 3, 12 * 876 + 20))


def test_a_tank_with_losses_does_not_swallow_what_a_process_must_make():
    study = methanol_plant()
    study["components"]["synthesis"] |= {"size_kg_per_h": 20, "must_run_share": 0.6}
    study["components"]["store"] = tank("methanol", 1e6, charge_efficiency=0.5, size_kg=0)
    with pytest.raises(h2opt.SolveError, match="store charges and discharges at once"):
        h2opt.size(study)


def test_by_products_are_used_or_released_and_co2_is_emitted():
    # 2 kg/h of hydrogen come with 18 kg/h of CO2, of which 5 are sold.
    reformer = process("hydrogen", {"methane_kg": 3.3}, gives_per_kg={"co2_kg": 9})
    study = plant({"hydrogen": 2, "co2": 5}, gas=supply("methane", 0.5, co2_kg_per_kg=0), reformer=reformer)
    summary = h2opt.size(study).summary
    assert summary["levelised_costs"] == pytest.approx({"hydrogen_per_kg": 1.65, "co2_per_kg": 0})
    assert summary["components"]["reformer"]["released_co2_kg"] == pytest.approx(13 * YEAR_H)
    assert summary["co2"]["running_kg_per_kg"] == pytest.approx(6.5)
    assert summary["renewable_shares"]["hydrogen"] == 0
    assert any("is a by-product, and bears none" in text for text in summary["warnings"])


def test_a_process_releases_nothing_but_its_own_by_product():
    maker = process("iron", {"electricity_kwh": 1}, gives_per_kg={"slag_kg": 0.5})
    summary = h2opt.size(plant({"iron": 2}, grid=GRID, maker=maker, paid=supply("slag", -1, max_kg_per_h=9))).summary
    assert summary["components"]["paid"]["output_kg"] == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize(
    ("limits", "price_key"),
    [({"min_renewable_share": 0.75}, None), ({"max_co2_kg_per_kg": 0.5}, "shadow_price_per_t")],
)
def test_limits_hold_back_hydrogen_that_is_bought(limits, price_key):
    # Own hydrogen costs 10 a kg and bought hydrogen 2, with 10 kg of CO2. Either limit lets a quarter be bought.
    parts = {
        "pv": built("pv", 0.2 * YEAR_H, profile=1),
        "electrolyser": built("electrolyser", efficiency=33.33 / 50),
        "back_up": supply("hydrogen", 2, co2_kg_per_kg=10),
        "synthesis": process("ammonia", {"hydrogen_kg": 0.2}),
    }
    summary = h2opt.size(plant({"ammonia": 5}, **parts) | {"limits": limits}).summary
    assert summary["levelised_costs"]["ammonia_per_kg"] == pytest.approx(0.2 * (0.75 * 10 + 0.25 * 2))
    assert summary["renewable_shares"]["ammonia"] == pytest.approx(0.75)
    assert summary["co2"]["running_kg_per_kg_of_ammonia"] == pytest.approx(0.5)
    (limit,) = summary["limits"].values()
    assert limit["value"] == pytest.approx(*limits.values())
    if price_key:
        assert (limit[price_key], limit["added_levelised_ammonia_per_kg"]) == pytest.approx((800, 1.2))


def test_matching_covers_the_electrolyser_and_not_the_synthesis():
    study = methanol_plant() | {"limits": {"renewable_matching": "hour"}}
    study["components"]["pv"] = built("pv", 0.2 * YEAR_H, profile=1)
    found = h2opt.size(study).summary["components"]
    assert (found["pv"]["size_kw"], found["grid"]["import_kwh"] / YEAR_H) == pytest.approx((100, 10))


def test_the_worth_of_a_products_offtake(tmp_path):
    # Without it, 12 kg for the night lie in a yard at 73 a kg and year.
    parts = {"pv": sun_by_day(tmp_path), "maker": process("iron", {"electricity_kwh": 1}), "yard": tank("iron", 73)}
    result = h2opt.size(plant({"iron": {"kg_per_h": 1, "offtake": {"period": "day"}}}, None, **parts))
    assert result.summary["offtake"]["saved_levelised_iron_per_kg"] == pytest.approx(12 * 73 / YEAR_H)
    names = [*result.summary["components"]["yard"], *result.timeseries.filter(like="yard")]
    assert [name for name in names if "_kw" in name] == ["lcoe_per_kwh"]  # iron has no kWh


@pytest.mark.parametrize("kwh_per_kg", [1e-6, 1e6])
def test_a_kg_may_take_very_little_or_very_much_energy(kwh_per_kg, tmp_path):
    pv, wind = made_up_weather(np.random.default_rng(1), 48)
    series = write_series(tmp_path, pv=pv, wind=wind)

    def cost(kwh):
        parts = {name: built(name, 60, profile=series[name]) for name in series}
        parts["battery"] = built("battery", 10, capex_per_kwh=20, charge_efficiency=0.9)
        parts |= {"maker": process("x", {"electricity_kwh": kwh}, 90 * kwh, must_run_share=0.2), "t": tank("x", kwh)}
        return h2opt.size(plant({"x": 1 / kwh}, None, **parts), "barrier").summary["annual_cost"]

    assert cost(kwh_per_kg) == pytest.approx(cost(1), rel=1e-6)


def test_a_process_that_makes_energy_gets_a_warning():
    study = h2opt.load_study(methanol_plant(), {"components.synthesis.takes_per_kg.hydrogen_kg": 0.02})
    assert any("gives 5.54 kWh and takes only 1.67" in text for text in h2opt.build_system(study).warnings)


def test_cuts_declines():
    parts = {"pv": built("pv", 1, profile=1), "electrolyser": ELECTROLYSER, "back_up": supply("hydrogen", 0.1)}
    with pytest.raises(h2opt.SolveError, match='"back_up" is none of these'):
        h2opt.size(plant({"hydrogen": 1}, **parts), "cuts")
