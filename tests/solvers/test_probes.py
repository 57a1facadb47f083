"""Faults that users have met in similar tools."""

import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import h2opt
from tests.studies import built, made_up_weather, study, write_series

PV, WIND = made_up_weather(np.random.default_rng(7), 16, step_h=3)
DEMAND = np.random.default_rng(8).uniform(0.5, 1.5, 16)


def plant(folder, step_minutes=180, demand=DEMAND, **components):
    columns = {"pv": PV, "wind": WIND, "demand": demand}
    held = {key: np.repeat(values, 180 // step_minutes) for key, values in columns.items()}
    series = write_series(folder, step_minutes, name=f"{step_minutes}-{demand.sum()}.csv", **held)
    parts = {
        "pv": built("pv", 60, profile=series["pv"]),
        "wind": built("wind", 150, profile=series["wind"]),
        "electrolyser": built("electrolyser", 130, efficiency=0.6),
        "tank": built("tank", 1, capex_per_kg=30, charge_efficiency=0.95),
    }
    return study(parts | components, kg_per_h=series["demand"])


@pytest.mark.parametrize("method", ["cuts", "barrier"])
def test_the_step_changes_neither_sizes_nor_cost_nor_prices(tmp_path, method):
    found = []
    for minutes in (180, 60, 15):
        result = h2opt.size(plant(tmp_path, minutes), method)
        prices = result.timeseries[["hydrogen_price_per_kg", "electricity_price_per_kwh"]].to_numpy(copy=True)
        prices[np.repeat(PV + WIND == 0, 180 // minutes), 1] = 0  # no kWh is to be had then, so it has no one price
        parts = result.summary["components"]
        sizes = [parts["tank"]["size_kg"], *(parts[name]["size_kw"] for name in ("pv", "wind", "electrolyser"))]
        found.append([result.summary["annual_cost"], *sizes, *prices.reshape(16, -1, 2).mean(axis=1).ravel()])
    assert found[1] == pytest.approx(found[0], rel=1e-5, abs=1e-6)
    assert found[2] == pytest.approx(found[0], rel=1e-5, abs=1e-6)


def test_one_day_costs_what_that_day_does_365_times(tmp_path):
    def lcoe(days):
        series = write_series(
            tmp_path, 180, name=f"{days}.csv", pv=np.tile(PV[:8], days), load=np.tile(DEMAND[:8], days)
        )
        components = {
            "pv": built("pv", 60, profile=series["pv"]),
            "diesel": built("diesel", 50, fuel_l_per_kwh=0.25, fuel_price_per_l=1),
        }
        return h2opt.size(study(components, kw=series["load"])).summary["lcoe_per_kwh"]

    assert lcoe(1) == pytest.approx(lcoe(365), rel=1e-6)


@pytest.mark.parametrize("method", ["cuts", "barrier", "reference"])
def test_a_price_equals_a_finite_difference(tmp_path, method):
    result = h2opt.size(plant(tmp_path), method)
    step = int(result.timeseries.hydrogen_price_per_kg.to_numpy().argmax())
    more = DEMAND + 1e-4 * (np.arange(16) == step)
    costs = [h2opt.size(plant(tmp_path, demand=demand)).summary["annual_cost"] for demand in (DEMAND, more)]
    more_kg_a_year = 1e-4 * 3 * 8760 / 48
    assert result.timeseries.hydrogen_price_per_kg.iloc[step] == pytest.approx(
        np.diff(costs)[0] / more_kg_a_year, rel=1e-4
    )


def test_a_links_limit_prices_pay_for_it(tmp_path):
    result = h2opt.size(plant(tmp_path))
    table, network = result.timeseries, result.network
    assert table.electrolyser_upper_limit_price_per_kwh.mean() * 8760 == pytest.approx(130)
    assert -network.links_t.mu_upper["electrolyser"].sum() == pytest.approx(130)
    assert (table.electrolyser_lower_limit_price_per_kwh * table.electrolyser_kw).max() < 1e-9


@pytest.mark.parametrize("method", ["barrier", "reference"])
def test_spare_pv_is_never_burnt_in_stores_or_the_hydrogen_chain(tmp_path, method):
    series = write_series(tmp_path, 180, pv=PV, load=DEMAND)
    lossy = {"charge_efficiency": 0.9, "discharge_efficiency": 0.9}
    components = {
        "pv": built("pv", 60, profile=series["pv"], size_kw=100),
        "battery": built("battery", 1, capex_per_kwh=20, size_kw=5, **lossy),
        "electrolyser": built("electrolyser", 1, efficiency=0.6, size_kw=20),
        "tank": built("tank", capex_per_kg=1, **lossy),
        "fuel_cell": built("fuel_cell", 1, efficiency=0.5, size_kw=1),
    }
    table = h2opt.size(study(components, kw=series["load"]), method).timeseries
    assert table.pv_curtailed_kw.sum() > table.pv_kw.sum()
    for first, second in [
        ("battery_charge", "battery_discharge"),
        ("tank_charge", "tank_discharge"),
        ("electrolyser", "fuel_cell"),
    ]:
        assert np.minimum(table[f"{first}_kw"], table[f"{second}_kw"]).max() < 1e-9


def test_no_battery_burns_energy_in_a_circle_at_a_negative_price():
    components = {
        "grid": {"type": "grid", "import_price_per_kwh": -0.1, "max_import_kw": 100},
        "battery": built("battery", 1, size_kw=10, size_kwh=10, charge_efficiency=0.5),
    }
    result = h2opt.size(study(components, kw=1, time={"hours": 24}))
    summary, table = result.summary, result.timeseries
    assert np.minimum(table.battery_charge_kw, table.battery_discharge_kw).max() < 1e-6
    # At best it serves the load for 20 hours a day, and takes twice as much in the other 4. In a circle it loses 5 kW.
    assert 8760 * 1.5 < summary["totals"]["import_kwh"] <= 365 * 44 + 1e-3
    assert (summary["status"], summary["solver"]["lower_bound"]) == ("feasible", pytest.approx(10 - 876 * (1 + 10 - 5)))
    assert any("battery charges and discharges at once" in note for note in summary["notes"])


def test_a_minimum_load_is_no_must_run(tmp_path):
    keys = plant(tmp_path, electrolyser=built("electrolyser", 130, efficiency=0.6, min_load=0.2))
    del keys["components"]["wind"]
    assert (h2opt.size(keys).timeseries.electrolyser_kw.to_numpy()[PV == 0] == 0).all()


@pytest.mark.parametrize("method", ["auto", "cuts", "barrier", "reference"])
def test_an_unfinished_solve_is_no_result(tmp_path, method):
    with pytest.raises(h2opt.SolveError, match="time limit"):
        h2opt.size(plant(tmp_path), method, time_limit_s=1e-6)


def test_methods_run_in_turn_and_in_a_pool_beside_another_user_of_highs(tmp_path):
    script = f"""
import concurrent.futures, logging, warnings, highspy, h2opt
other = highspy.Highs()
other.setOptionValue("output_flag", False), other.setOptionValue("threads", 3), other.addVar(0, 1), other.run()
system = h2opt.build_system({plant(tmp_path)!r})
h2opt.size(system).network
before = list(warnings.filters)
cost = lambda method: h2opt.size(system, method).summary["annual_cost"]
methods = ["cuts", "barrier", "reference"]
costs = [*map(cost, methods), *concurrent.futures.ThreadPoolExecutor(3).map(cost, methods)]
assert max(costs) < min(costs) * (1 + 1e-6), costs
assert (logging.root.handlers, logging.root.level, logging.getLogger("pypsa").level) == ([], logging.WARNING, 0)
assert ("ignore", None, Warning, None, 0) not in warnings.filters or ("ignore", None, Warning, None, 0) in before
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert (run.returncode, run.stdout, run.stderr) == (0, "", "")


def test_threads_size_plants_side_by_side(tmp_path):
    systems = [h2opt.build_system(plant(tmp_path, demand=DEMAND * factor)) for factor in range(1, 9)]
    with ThreadPoolExecutor(4) as pool:
        costs = [result.summary["annual_cost"] for result in pool.map(h2opt.size, systems)]
    assert costs == pytest.approx(costs[0] * np.arange(1, 9), rel=1e-9)


def test_nothing_piles_up_from_solve_to_solve(tmp_path):
    system = h2opt.build_system(plant(tmp_path))

    def held_after(solves):
        for _ in range(solves):
            h2opt.size(system)
        return tracemalloc.get_traced_memory()[0]

    h2opt.size(system)
    tracemalloc.start()
    try:
        first, second = held_after(50), held_after(300)
    finally:
        tracemalloc.stop()
    assert second - first < 300 * 1000  # one result kept for each solve would be some tens of kB each


def test_a_system_that_costs_nothing():
    summary = h2opt.size(study({"grid": {"type": "grid", "import_price_per_kwh": 0}}, kw=1, time={"hours": 24})).summary
    assert (summary["annual_cost"], summary["totals"]["import_kwh"]) == (0, pytest.approx(8760))


def test_limits_written_to_mean_none_do_not_stall_the_barrier_method(tmp_path):
    keys = plant(tmp_path, grid={"type": "grid", "import_price_per_kwh": 0.2})
    free = h2opt.size(keys, "barrier").summary["annual_cost"]
    far = {f"components.{name}.size_kw": {"max": 1e12} for name in ("pv", "wind", "electrolyser", "tank")}
    limited = h2opt.load_study(keys, far | {"components.grid.max_import_kw": 1e12})
    assert h2opt.size(limited, "barrier").summary["annual_cost"] == pytest.approx(free, rel=1e-6)


def test_what_would_be_a_surprise_is_reported():
    grid = {
        "type": "grid",
        "import_price_per_kwh": 0.2,
        "export_price_per_kwh": 0.1,
        "max_export_kw": 100,
        "available": 0.5,
    }
    components = {"grid": grid, "wind": built("wind", 100, profile=1), "battery": built("battery", 10)}
    warnings = str(h2opt.size(study(components, kw=1, time={"hours": 24})).summary["warnings"])
    for words in ("imports stay unlimited", "no capex is given for its content", "LCOE is negative"):
        assert words in warnings
