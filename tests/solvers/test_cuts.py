from dataclasses import dataclass, fields, replace

import pytest

import h2opt
from h2opt.core.kinds import Generator
from h2opt.results.result import Result
from h2opt.runs.least_cost import size_once
from h2opt.solvers.attempt import Deadline, Declined
from h2opt.solvers.cuts.solve import solve_by_cuts
from h2opt.solvers.layout import Layout
from h2opt.solvers.outcome import settled
from h2opt.solvers.possible import solve_possible
from h2opt.solvers.reference import solve_by_reference
from tests.solvers.checks import assert_feasible_in_network, earnings, is_free, paid_by_demand
from tests.solvers.random_studies import random_plant, random_plant_with_offtake

SEEDS = range(200)
PLANT = {
    "catalog": "hydrogen-2020",
    "site": {"weather": "sample:sand-point", "country": "US"},
    "demand": {"hydrogen": {"kg_per_h": 1}},
    "components": {
        name: {} for name in ("pv", "wind_very_weak", "wind_very_strong", "electrolyser", "battery", "tank")
    },
}


def by_cuts(system):
    def solve(layout):
        return settled(layout, solve_by_cuts(layout, Deadline()))

    try:
        return Result(system, solve_possible(system, solve, is_blend=False))
    except Declined:
        return None


def assert_optimal(system, result):
    summary = result.summary
    assert summary["annual_cost"] == pytest.approx(size_once(system, "reference").summary["annual_cost"], rel=1e-6)
    assert summary["solver"]["gap"] < 1e-8
    assert_feasible_in_network(result)
    land_price = summary["limits"].get("land_km2", {}).get("shadow_price_per_km2_year", 0)
    for name, earned in earnings(result).items():
        part = summary["components"][name]
        if is_free(result, name):
            owed = part["annual_cost"] + land_price * part.get("land_km2", 0)
            assert earned == pytest.approx(owed, abs=1e-7 * summary["annual_cost"]), name


@pytest.mark.parametrize("seed", SEEDS)
def test_cuts_equal_the_reference_or_decline(seed, tmp_path):
    system = h2opt.build_system(random_plant(seed, tmp_path))
    if result := by_cuts(system):  # the next test bounds how often they decline
        assert_optimal(system, result)


def test_cuts_prove_most_random_plants(tmp_path_factory):
    systems = (h2opt.build_system(random_plant(seed, tmp_path_factory.mktemp("plant"))) for seed in SEEDS)
    assert sum(by_cuts(system) is not None for system in systems) > len(SEEDS) / 2


@pytest.mark.parametrize("seed", range(24))
def test_cuts_size_a_tank_beside_any_offtake(seed, tmp_path):
    system = h2opt.build_system(random_plant_with_offtake(seed, tmp_path))
    if result := by_cuts(system):
        assert_optimal(system, result)
    else:
        with pytest.raises(Declined):
            solve_by_reference(Layout(system), Deadline())


def test_a_field_that_cuts_does_not_know_is_never_ignored():
    @dataclass(frozen=True, eq=False, kw_only=True)
    class Ramping(Generator):
        ramp_per_h: float = 0.1

    system = h2opt.build_system(PLANT)
    pv, *others = system.components
    assert by_cuts(system)
    ramping = Ramping(**{field.name: getattr(pv, field.name) for field in fields(pv)})
    assert by_cuts(replace(system, components=(ramping, *others))) is None
    assert by_cuts(replace(system, limits=replace(system.limits, min_renewable_share=0.5))) is None


def test_cuts_asked_for_by_name_say_why_they_decline():
    cheap = h2opt.load_study(PLANT, {"components.battery": {"capex_per_kw": 5, "capex_per_kwh": 5}})
    with pytest.raises(h2opt.SolveError, match=r'"battery" may be worth building.*auto'):
        h2opt.size(cheap, "cuts")


@pytest.mark.parametrize(
    "overrides",
    [
        {"components.electrolyser.compression": {"kwh_per_kg": 2, "capex_per_kw": 2000}},
        {"components.tank.compression": {"kwh_per_kg": 2, "capex_per_kw": 2000}},
        {"components.electrolyser.water": {"l_per_kg": 15, "price_per_m3": 3, "kwh_per_m3": 4}},
        {"components.electrolyser.stack": {"capex_share": 0.4, "lifetime_years": 7, "efficiency_loss": 0.1}},
        {"components.electrolyser.stack": {"capex_share": 0.4, "lifetime_full_load_h": 60000}},
        {
            "components.cavern": {
                "capex_per_kg": 30,
                "lifetime_years": 40,
                "soc_min": 0.3,
                "max_flow_share_per_day": 0.1,
            }
        },
        {"demand.hydrogen.offtake": {"period": "year"}},
        {"demand.hydrogen.offtake": {"period": "year", "min_kg_per_h": 0.5}},
        {"demand.hydrogen.offtake": {"period": "year", "max_kg_per_h": 1.3}},
        {"demand.hydrogen.offtake": {"period": "month"}},
        {
            "demand.hydrogen.offtake": {"period": "year", "min_kg_per_h": 0.5, "max_kg_per_h": 1.3},
            "components.tank.compression": {"kwh_per_kg": 2, "capex_per_kw": 2000},
            "components.electrolyser.water": {"l_per_kg": 15, "price_per_m3": 3},
        },
    ],
    ids=str,
)
def test_the_rest_of_the_plant_still_goes_by_cuts(overrides):
    result = h2opt.size(h2opt.load_study(PLANT, overrides))
    assert result.summary["solver"]["method"] == "cuts"
    assert paid_by_demand(result) > 0


def test_prices_of_a_free_plant_pay_its_annual_cost():
    result = h2opt.size(PLANT)
    assert paid_by_demand(result) == pytest.approx(result.summary["annual_cost"], rel=1e-9)


def test_demand_times_a_thousand_leaves_the_lcoh():
    lcoh = [
        h2opt.size(PLANT | {"demand": {"hydrogen": {"kg_per_h": kg}}}).summary["lcoh_per_kg"] for kg in (1e-3, 1, 1e3)
    ]
    assert lcoh == pytest.approx([lcoh[1]] * 3, rel=1e-9)


def test_every_size_fixed_at_the_optimum_gives_the_same_lcoh():
    free = h2opt.size(PLANT).summary
    sizes = {
        f"components.{name}.{key}": value
        for name, part in free["components"].items()
        for key, value in part.items()
        if key in ("size_kw", "size_kwh", "size_kg", "fill_size_kw", "empty_size_kw")
    }
    result = h2opt.size(h2opt.load_study(PLANT, sizes), "cuts")
    assert result.summary["lcoh_per_kg"] == pytest.approx(free["lcoh_per_kg"], rel=1e-9)
    assert result.network.statistics.capex().sum() == pytest.approx(free["annual_cost"], rel=1e-8)
    assert result.cash_flow.investment.sum() == pytest.approx(free["capex"], rel=1e-9)


@pytest.mark.parametrize(
    ("name", "costs", "shape"),
    [
        ("wind_very_strong", {"capex_per_kw": 740}, {}),
        ("battery", {"capex_per_kw": 513.8, "capex_per_kwh": 133.9}, {}),
        ("battery", {"capex_per_kw": 513.8, "capex_per_kwh": 133.9}, {"duration_h": None}),
    ],
)
def test_a_component_is_built_once_its_cost_falls_by_the_stated_cut(name, costs, shape):
    def sized(kept):
        keys = {key: cost * kept for key, cost in costs.items()} | shape
        study = h2opt.load_study(PLANT, {f"components.{name}": keys, "time.hours": 24 * 60})
        return h2opt.size(study).summary["components"][name]

    kept = 1 - sized(3)["break_even_cost_cut"]
    assert sized(3 * kept * 1.01)["size_kw"] == 0
    assert sized(3 * kept * 0.99)["size_kw"] > 0
