"""Processes, supplies and tanks of any carrier, against calculations by hand. All figures are made up."""

import numpy as np
import pandas as pd
import pytest

import h2opt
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


@pytest.mark.parametrize("seed", range(4))
def test_barrier_equals_reference_and_every_carrier_balances(seed, tmp_path):
    study = random_chain(np.random.default_rng(seed), tmp_path)
    result = h2opt.size(study, "barrier")
    summary, table = result.summary, result.timeseries
    assert summary["annual_cost"] == pytest.approx(h2opt.size(study, "reference").summary["annual_cost"], rel=1e-6)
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
