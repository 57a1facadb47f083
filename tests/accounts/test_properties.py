"""What must hold of the figures of any study, on seeded random ones in which waste may pay."""

from copy import deepcopy
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import h2opt
from h2opt.core.money import recovery_factor
from h2opt.core.system import Demand, Limits
from h2opt.core.time_axis import TimeAxis
from h2opt.results.result import Result, parts_of
from h2opt.runs.least_cost import size_once
from tests.solvers.checks import assert_accounts_add_up, assert_can_happen
from tests.solvers.random_studies import random_system, wasteful_system

SEEDS = [*range(32), 47, 55]
COSTS = ("capex_per_kw", "capex_per_kwh", "opex_share", "fuel_price_per_l")


def size(keys):
    return size_once(h2opt.build_system(keys))


@pytest.mark.parametrize("seed", SEEDS)
def test_figures_add_up_keep_their_limits_and_can_happen(seed, tmp_path):
    keys = wasteful_system(seed, tmp_path)
    result = size(keys)
    summary, limits = result.summary, keys["limits"]
    assert_can_happen(result)
    assert summary["renewable_share"] >= limits.get("min_renewable_share", 0) - 2e-6
    assert (summary["co2"]["running_kg_per_kg"] or 0) <= limits.get("max_co2_kg_per_kg", np.inf) + 1e-5
    assert (summary["status"] == "optimal") == (summary["solver"]["gap"] <= 1e-6)
    for run in (result, h2opt.simulate(keys, sizes=result)):
        assert_accounts_add_up(run)
        own, co2 = run.summary, run.summary["co2"]
        borne_kg = (co2["running_kg_per_kwh"] or 0) * own["delivered"]["electricity_kwh"]
        borne_kg += (co2["running_kg_per_kg"] or 0) * own["delivered"]["hydrogen_kg"]
        assert borne_kg / 1000 + co2["exported_t_per_year"] == pytest.approx(co2["running_t_per_year"], 1e-12, 1e-12)
        factor = recovery_factor(own["finance"]["rate"], own["finance"]["project_years"])
        assert own["net_present_cost"] * factor == pytest.approx(own["annual_cost"])
        assert run.cash_flow.present_value.sum() * factor == pytest.approx(own["annual_cost"])

    # A dearer study never costs less, and one with fewer components neither.
    rng, bound = np.random.default_rng(seed), summary["solver"]["lower_bound"]
    least = bound - 1e-6 * abs(bound)
    dearer, fewer = deepcopy(keys), deepcopy(keys)
    priced = [(part, key) for part in dearer["components"].values() for key in COSTS if part.get(key)]
    part, key = priced[rng.integers(len(priced))]
    part[key] *= 1.3
    assert size(dearer).summary["annual_cost"] >= least
    # What must be built is no offer.
    offers = [n for n, own in keys["components"].items() if not any(key.startswith("size") for key in own)]
    del fewer["components"][rng.choice(offers)]
    try:
        cost = size(fewer).summary["annual_cost"]
    except (h2opt.SolveError, h2opt.InputError):
        cost = np.inf
    assert cost >= least


def alone(seed, folder, carrier):
    """The first random study from this seed on with one demand, and with no component that must stand idle."""
    for number in range(100 * seed, 100 * seed + 100):
        keys = (wasteful_system if seed % 2 else random_system)(number, folder)
        if list(keys["demand"]) == [carrier]:
            keys["limits"] = {}
            for part in keys["components"].values():
                for key in [key for key in part if key.startswith("size") or key == "feed_in_per_kwh"]:
                    del part[key]
            keys["components"].setdefault("diesel", {"fuel_l_per_kwh": 0.25, "fuel_price_per_l": 1, "capex_per_kw": 0})
            keys["finance"]["wacc"] = 0.05
            return size(keys)
    raise AssertionError(f"no study with {carrier} alone")


def one_after_the_other(results):
    """One system that runs the first result's components, and then the second's, each at twice the pace."""
    runs = [parts_of(result) for result in results]
    lengths = [len(system.axis) for system, _ in runs]
    axis = TimeAxis(pd.date_range("2019-01-01", periods=sum(lengths), freq="h", tz="UTC"), 1.0)
    parts, sizes, flows, demands, delivered, unserved = [], {}, {}, {}, {}, {}
    for place, (system, operation) in enumerate(runs):
        pace = system.axis.weight_h / axis.weight_h

        def spread(values, factor=1.0, rest=0.0, place=place):
            if not np.ndim(values):
                return values
            other = np.full(lengths[1 - place], rest)
            return factor * np.concatenate([other, values] if place else [values, other])

        for part in system.components:
            name = f"{part.name} {place}"
            arrays = {key: spread(value) for key, value in vars(part).items() if isinstance(value, np.ndarray)}
            running = tuple(
                replace(line, price=spread(line.price), co2_kg=spread(line.co2_kg)) for line in part.running
            )
            parts.append(replace(part, name=name, running=running, **arrays))
            sizes[name] = operation.sizes[part.name]
            flows[name] = {flow: spread(values, pace) for flow, values in operation.flows[part.name].items()}
            if (level := operation.flows[part.name].get("level_kwh")) is not None:
                flows[name]["level_kwh"] = spread(level, pace / system.axis.step_h, level[-1])
        ((carrier, demand),) = system.demands.items()
        demands[carrier] = Demand(spread(demand.kw, pace), demand.unserved_price_per_kwh)
        delivered[carrier], unserved[carrier] = (
            spread(kw[carrier], pace) for kw in (operation.delivered_kw, operation.unserved_kw)
        )
    system = replace(system, axis=axis, components=tuple(parts), demands=demands, limits=Limits())
    return Result(
        system, replace(operation, sizes=sizes, flows=flows, delivered_kw=delivered, unserved_kw=unserved, prices=None)
    )


@pytest.mark.parametrize("seed", range(12))
def test_two_demands_on_different_sources_keep_their_own_costs_and_co2(seed, tmp_path):
    power, plant = (alone(seed, tmp_path, carrier) for carrier in ("electricity", "hydrogen"))
    both = one_after_the_other([power, plant]).summary
    for own, carrier, cost, co2 in (
        (power.summary, "electricity", "lcoe_per_kwh", "running_kg_per_kwh"),
        (plant.summary, "hydrogen", "lcoh_per_kg", "running_kg_per_kg"),
    ):
        assert both[cost] == pytest.approx(own[cost], rel=1e-6)
        assert both["co2"][co2] == pytest.approx(own["co2"][co2], rel=1e-6, abs=1e-9)
        assert both["renewable_shares"][carrier] == pytest.approx(own["renewable_share"], abs=1e-6)
