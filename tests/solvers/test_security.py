"""Outages, the critical load and the operating reserve. Survival is shown by code that shares nothing with h2opt."""

from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog

import h2opt
from h2opt.outputs.reports.formats import make_report
from h2opt.runs.least_cost import size_once
from h2opt.runs.years.fixed_design import best_dispatch
from h2opt.study.build import build_system
from tests.solvers.checks import assert_accounts_add_up, assert_can_happen, assert_feasible_in_network
from tests.solvers.random_studies import random_system
from tests.studies import built, made_up_weather, study, write_series

GRID = {"type": "grid", "import_price_per_kwh": 0.01, "co2_kg_per_kwh": 0.4}
ENGINE = built("diesel", 50, fuel_l_per_kwh=0.25, fuel_price_per_l=2)


def sizes(result, *names):
    parts = result.summary["components"]
    return [parts[name.split(".")[0]][name.split(".")[1]] for name in names]


def backed_up(tmp_path, limits, load=(1, 1, 3, 2, 1, 1), **parts):
    parts = {"grid": GRID, "battery": built("battery", 5, capex_per_kwh=10)} | parts
    kw = write_series(tmp_path, name="load.csv", kw=load)["kw"]
    return study({name: part for name, part in parts.items() if part}, kw=kw, limits=limits)


def hours_lasted(result, share, most, into=1.0, out=1.0, floor=0.0):
    """One outage after another, in hourly steps, for PV, an engine, one battery and a fuel cell of efficiency 0.5."""
    table, parts = result.timeseries, result.summary["components"]
    sun = table.get("pv_available_kw", 0 * table.battery_level_kwh)
    spare = (sun + parts.get("diesel", {}).get("size_kw", 0) - share * table.electricity_demand_kw).tolist()
    content, power = sizes(result, "battery.size_kwh", "battery.size_kw")
    cell_kw = min(parts["fuel_cell"]["size_kw"], parts["tank"]["empty_size_kw"] / 2) if "tank" in parts else 0
    levels, fuels = table.battery_level_kwh.tolist(), (table.get("tank_level_kg", 0 * sun) * 33.33 / 2).tolist()
    lasted, rounding = [], 2e-6 * table.electricity_demand_kw.mean()
    for start in range(len(table)):
        level, fuel, hours = levels[start - 1], fuels[start - 1], 0
        while hours < most:
            kw = spare[(start + hours) % len(table)]
            room_kw = min(power, (content - level) / into)
            burnt = max(min(cell_kw, fuel, room_kw - kw), 0)
            fuel, kw = fuel - burnt, kw + burnt
            if -kw > min(power, (level - floor * content) * out) + rounding:
                break
            level, hours = level + (min(kw, room_kw) * into if kw > 0 else kw / out), hours + 1
        lasted.append(hours)
    return np.array(lasted)


def test_a_battery_holds_the_worst_hours_of_the_critical_load(tmp_path):
    """Half of 3 + 2 kWh must arrive, through 80% and above a fifth of the content."""
    battery = built("battery", 5, capex_per_kwh=10, discharge_efficiency=0.8, soc_min=0.2)
    result = h2opt.size(backed_up(tmp_path, {"outage_hours": 2, "critical_share": 0.5}, battery=battery))
    assert sizes(result, "battery.size_kwh", "battery.size_kw") == pytest.approx([2.5 / 0.8 / 0.8, 1.5], rel=1e-6)
    limit = result.summary["limits"]["outage_hours"]
    assert result.summary["status"] == "optimal"
    assert limit["added_annual_cost"] == pytest.approx(25 / 0.64 + 7.5, rel=1e-6)
    assert limit["shadow_price_per_kw_year"] == pytest.approx(20 / 0.64 + 5, rel=1e-5)
    assert_feasible_in_network(result)
    result.save(tmp_path / "out")
    network = h2opt.load_result(tmp_path / "out").network
    network.optimize(include_objective_constant=False)
    assert network.objective == pytest.approx(result.summary["annual_cost"], rel=1e-6)
    assert "Chance of lasting an outage" in make_report(result, "html")[0].decode()


def test_a_power_that_costs_nothing_is_the_least_that_survives(tmp_path):
    result = h2opt.size(backed_up(tmp_path, {"outage_hours": 2}, battery=built("battery", capex_per_kwh=10)))
    assert sizes(result, "battery.size_kwh", "battery.size_kw") == pytest.approx([5, 3], rel=2e-4)
    assert result.summary["outage"]["shortest_hours"] >= 2


def test_whole_units_survive_too(tmp_path):
    """Two engines of 2 kW would cost 200. One, with 1 kW and 1 kWh for the peak, costs 115; a battery alone 205."""
    result = h2opt.size(backed_up(tmp_path, {"outage_hours": 12}, diesel=ENGINE | {"unit_kw": 2}))
    assert sizes(result, "diesel.size_kw", "battery.size_kwh") == pytest.approx([2, 1], rel=1e-6)
    assert result.summary["status"] == "optimal"


def test_a_shared_inverter_must_carry_the_outage(tmp_path):
    result = h2opt.size(backed_up(tmp_path, {"outage_hours": 2}, inverter=built("inverter", 7)))
    assert sizes(result, "inverter.size_kw", "battery.size_kwh") == pytest.approx([3, 5], rel=1e-6)


def test_each_inverter_passes_only_its_own_generators(tmp_path):
    """2 kW of sun behind one inverter and 0.5 kW behind the other leave 0.5 kW of the peak to the engine."""
    sun = write_series(tmp_path, pv=[1] * 6)["pv"]
    parts = {"battery": None, "diesel": ENGINE}
    for name, pv_kw, inverter_kw in (("roof", 9, 2), ("field", 0.5, 9)):
        parts[name] = built("pv", size_kw=pv_kw, profile=sun)
        parts[f"{name}_inverter"] = built("inverter", size_kw=inverter_kw, connects=[name])
    assert sizes(h2opt.size(backed_up(tmp_path, {"outage_hours": 2}, **parts)), "diesel.size_kw") == pytest.approx(
        [0.5]
    )
    without = h2opt.size(backed_up(tmp_path, {"outage_of": ["grid"]}, **parts)).summary["outage"]
    assert (without["shortest_hours"], without["chance_of_lasting"][0]) == (0, pytest.approx(5 / 6))


def test_a_design_that_cannot_keep_the_limit_in_other_weather_is_run_with_a_warning(tmp_path):
    system = build_system(backed_up(tmp_path, {"outage_hours": 2}))
    kept, missed = (best_dispatch(system, {"grid": {}, "battery": {"size_kw": 3, "size_kwh": kwh}}) for kwh in (5, 4))
    assert [each.summary["limits"]["outage_hours"]["value"] == 2 for each in (kept, missed)] == [True, False]
    assert [any("cannot keep" in words for words in each.summary["warnings"]) for each in (kept, missed)] == [
        False,
        True,
    ]
    assert missed.summary["unserved"]["electricity_kwh"] == 0


def test_any_part_may_be_the_one_that_fails(tmp_path):
    limits = {"outage_hours": 1, "outage_of": ["diesel"]}
    result = h2opt.size(backed_up(tmp_path, limits, load=[2, 2], grid=None, diesel=ENGINE))
    assert sizes(result, "diesel.size_kw", "battery.size_kwh") == pytest.approx([2, 2], rel=1e-6)


def test_the_chance_of_lasting_for_a_simulated_design(tmp_path):
    """4 kWh carry 1 1 3 2 1 1 for 2, 2, 1, 3, 4 and 3 hours from each start."""
    battery = built("battery", size_kwh=4, size_kw=3, initial_soc=1)
    plan = backed_up(tmp_path, {"outage_hours": 2}, battery=battery) | {"rules": {"deficit": ["grid", "battery"]}}
    summary = h2opt.simulate(plan).summary
    assert summary["outage"]["chance_of_lasting"][:5] == pytest.approx([1, 5 / 6, 3 / 6, 1 / 6, 0])
    assert summary["outage"]["worst_start"].startswith("2019-01-01T02:00")
    assert (summary["limits"]["outage_hours"]["value"], summary["limits"]["outage_hours"]["met"]) == (1, False)


def test_compare_finds_rules_that_keep_the_limits(tmp_path):
    """A battery that is only kept full needs no foresight, though its power never shows in the run."""
    parts = {"battery": built("battery", capex_per_kwh=10), "inverter": built("inverter", 7)}
    resized = h2opt.compare(backed_up(tmp_path, {"outage_hours": 2}, **parts)).summary["resized"]
    assert resized["limits"]["outage_hours"]["met"]
    assert resized["annual_cost"] == pytest.approx(5 * 10 + 3 * 7 + 1.5 * 87.6, rel=2e-3)


def test_the_critical_share_is_served_however_cheap_shedding_is(tmp_path):
    plan = backed_up(tmp_path, {"critical_share": 0.4}, grid=None, battery=None, diesel=ENGINE)
    plan["demand"]["electricity"]["unserved_price_per_kwh"] = 0.1
    result = h2opt.size(plan)
    assert result.timeseries.electricity_delivered_kw.tolist() == pytest.approx(
        [0.4, 0.4, 1.2, 0.8, 0.4, 0.4], rel=1e-6
    )


def test_the_reserve_covers_a_rise_in_load_and_a_fall_in_sun(tmp_path):
    """10 kW may rise to 11, while 8 kW of sun fall to 6. A battery needs power and an hour's content for the rest."""
    pv = built("pv", size_kw=8, profile=write_series(tmp_path, pv=[1, 1])["pv"])
    limits = {"operating_reserve_share": 0.1, "renewable_reserve_share": 0.25}
    result = h2opt.size(backed_up(tmp_path, limits, load=[10, 10], grid=GRID | {"max_import_kw": 2}, pv=pv))
    assert sizes(result, "battery.size_kwh", "battery.size_kw") == pytest.approx([3, 3], rel=1e-6)
    limit = result.summary["limits"]["operating_reserve_share"]
    figures = [limit[key] for key in ("value", "added_annual_cost", "shadow_price_per_kw_year")]
    assert figures == pytest.approx([0.1, 45, 15], rel=1e-5)


@pytest.mark.parametrize(
    ("limits", "parts", "error", "words"),
    [
        ({"outage_hours": 2}, {"battery": None}, h2opt.SolveError, r"keeps limits.outage_hours \(2\).*has no grid"),
        ({"outage_hours": 2}, {"battery": built("battery", size_kwh=4)}, h2opt.SolveError, r"size_kwh \(at most 4\)"),
        ({"outage_hours": 2}, {"grid": None}, h2opt.InputError, "no grid that could fail"),
        ({"outage_of": ["gird"]}, {}, h2opt.InputError, 'Did you mean "grid"'),
        ({"renewable_reserve_share": 0.2}, {}, h2opt.InputError, "Add operating_reserve_share"),
    ],
)
def test_what_cannot_be_done_is_explained(tmp_path, limits, parts, error, words):
    with pytest.raises(error, match=words):
        h2opt.size(backed_up(tmp_path, limits, **parts))


def test_cuts_declines(tmp_path):
    with pytest.raises(h2opt.SolveError, match='"cuts" cannot'):
        h2opt.size(backed_up(tmp_path, {"outage_hours": 2}), "cuts")


def test_a_design_survives_from_every_hour_of_the_year():
    battery = {"charge_efficiency": 0.95, "discharge_efficiency": 0.9, "soc_min": 0.1, "standing_loss_per_h": 0}
    changes = {f"components.battery.{key}": value for key, value in battery.items()}
    changes |= {"limits.outage_hours": 24, "limits.critical_share": 0.6, "components.battery.soc_max": 1}
    result = size_once(build_system(h2opt.load_study(Path(__file__).parents[2] / "configs" / "clinic.yaml", changes)))
    lasted = hours_lasted(result, 0.6, 30, into=0.95, out=0.9, floor=0.1)
    assert (result.summary["status"], len(lasted), lasted.min()) == ("optimal", 8760, 24)
    assert min(sizes(result, "battery.size_kwh", "diesel.size_kw", "pv.size_kw")) > 1
    chances = [(lasted >= hours).mean() for hours in range(1, 31)]
    assert result.summary["outage"]["chance_of_lasting"][:30] == pytest.approx(chances, abs=1e-3)


def with_every_outage_written_out(sun, load, prices, hours, costs):
    """The least annual cost of PV, engine, battery power and content, with a dispatch of its own for each outage."""
    count = len(load)
    cases = [(None, step) for step in range(count)] + [(s, k) for s in range(count) for k in range(hours)]
    width = 4 + 5 * len(cases)
    objective, equal, sides, below = np.append(costs, np.zeros(width - 4)), [], [], []

    def row(factors):
        values = np.zeros(width)
        values[list(factors)] = list(factors.values())
        return values

    for place, (start, step) in enumerate(cases):
        now = step if start is None else (start + step) % count
        before = (now - 1) % count if start is None or step == 0 else place - 1
        pv, other, charge, discharge, level = range(4 + 5 * place, 9 + 5 * place)
        equal += [row({pv: 1, other: 1, discharge: 1, charge: -1})]
        equal += [row({level: -1, 8 + 5 * before: 1, charge: 0.9, discharge: -1 / 0.95})]
        sides += [load[now], 0]
        below += [
            row({pv: 1, 0: -sun[now]}),
            row({charge: 1, 2: -1}),
            row({discharge: 1, 2: -1}),
            row({level: 1, 3: -1}),
        ]
        if start is None:  # the grid, which is always cheaper than fuel
            objective[other] = prices[now] * 8760 / count
        else:
            below += [row({other: 1, 1: -1})]
    return linprog(objective, below, np.zeros(len(below)), equal, sides).fun


@pytest.mark.parametrize("seed", range(4))
def test_the_optimum_is_that_of_all_outages_in_one_programme(tmp_path, seed):
    rng = np.random.default_rng(seed)
    sun, load, prices = made_up_weather(rng, 24)[0], rng.uniform(1, 5, 24), rng.uniform(0.01, 0.1, 24)
    series, hours = write_series(tmp_path, sun=sun, prices=prices), int(rng.integers(3, 9))
    costs = rng.uniform([30, 60, 5, 10], [90, 150, 20, 30]).tolist()
    parts = {
        "pv": built("pv", costs[0], profile=series["sun"]),
        "diesel": ENGINE | {"capex_per_kw": costs[1]},
        "battery": built("battery", costs[2], capex_per_kwh=costs[3], charge_efficiency=0.9, discharge_efficiency=0.95),
        "grid": GRID | {"import_price_per_kwh": series["prices"]},
    }
    result = h2opt.size(backed_up(tmp_path, {"outage_hours": hours}, load, **parts))
    expected = with_every_outage_written_out(sun, load, prices, hours, costs)
    assert (result.summary["status"], result.summary["annual_cost"]) == ("optimal", pytest.approx(expected, rel=1e-6))
    assert hours_lasted(result, 1, hours, into=0.9, out=0.95).min() == hours


def test_with_two_stores_the_design_survives_without_foresight_and_is_not_called_optimal(tmp_path):
    """A small fuel cell tops up a lossy battery between the peaks, which the bound takes to be free of loss."""
    parts = {
        "battery": built("battery", 5, capex_per_kwh=20, charge_efficiency=0.8),
        "electrolyser": built("electrolyser", 10, efficiency=0.6),
        "tank": built("tank", capex_per_kwh=1),
        "fuel_cell": built("fuel_cell", 100, efficiency=0.5),
    }
    result = h2opt.size(backed_up(tmp_path, {"outage_hours": 18}, [1, 1, 6, 1, 1, 1], **parts))
    assert min(sizes(result, "battery.size_kwh", "fuel_cell.size_kw")) > 1
    assert hours_lasted(result, 1, 18, into=0.8).min() == 18
    assert result.summary["status"] == "feasible"
    assert 1e-6 < result.summary["solver"]["gap"] < 0.03


@pytest.mark.parametrize("seed", [10, 46])
def test_barrier_equals_reference(tmp_path, seed):
    plan = random_system(seed, tmp_path)
    plan["components"] |= {"grid": GRID, "inverter": built("inverter", 20), "diesel": ENGINE | {"capex_per_kw": 400}}
    plan["components"].setdefault(
        "battery", built("battery", 5, capex_per_kwh=20, standing_loss_per_h=0.01, soc_min=0.1)
    )
    plan["limits"] = {"outage_hours": 8, "critical_share": 0.7, "operating_reserve_share": 0.2}
    fast, plain = (size_once(build_system(plan), method) for method in ("barrier", "reference"))
    assert fast.summary["annual_cost"] == pytest.approx(plain.summary["annual_cost"], rel=2e-6)
    assert fast.summary["limits"]["outage_hours"]["shadow_price_per_kw_year"] > 0
    assert min(each.summary["outage"]["shortest_hours"] for each in (fast, plain)) >= 8
    assert_accounts_add_up(fast)
    assert_can_happen(fast)
