"""What must hold of every optimum, checked on its PyPSA network and its time series."""

from itertools import combinations, product

import numpy as np
import pytest

import h2opt
from h2opt.core.kinds import Converter, Store
from h2opt.results.result import parts_of
from h2opt.technologies.electrolyser import Electrolyser
from h2opt.technologies.fuel_cell import FuelCell
from h2opt.technologies.grid import Grid


def size_or_none(system, method):
    try:
        return h2opt.size(system, method)
    except h2opt.SolveError:
        return None


def assert_feasible_in_network(result):
    """Every bus balances, and every flow and level keeps its limits, by the network's own tables."""
    network = result.network
    tolerance = 1e-6 * network.loads_t.p_set.sum(axis=1).mean()
    balance = {bus: np.zeros(len(network.snapshots)) for bus in network.buses.index}
    for name, load in network.loads.iterrows():
        balance[load.bus] -= network.loads_t.p_set[name].to_numpy()
    for kind, variable, letter in (("Generator", "p", "p"), ("Link", "p0", "p"), ("Store", "e", "e")):
        static, dynamic = network.components[kind].static, network.components[kind].dynamic
        for name, row in static.iterrows():
            value, nominal = dynamic[variable][name].to_numpy(), row[f"{letter}_nom_opt"]
            for key, sign in ((f"{letter}_max_pu", 1), (f"{letter}_min_pu", -1)):
                share = dynamic[key][name].to_numpy() if name in dynamic[key] else np.full(len(value), row[key])
                limit = share * np.where(share == 0, 0, nominal)
                assert (sign * (value - limit)).max() <= tolerance, (name, key)
            if row[f"{letter}_nom_extendable"]:
                assert row[f"{letter}_nom_min"] * (1 - 1e-12) <= nominal <= row[f"{letter}_nom_max"] * (1 + 1e-12), name
            if kind == "Generator":
                balance[row.bus] += row.sign * value
            elif kind == "Link":
                balance[row.bus0] -= value
                balance[row.bus1] += row.efficiency * value
                if row.get("bus2"):
                    balance[row.bus2] += row.efficiency2 * value
            else:
                hours = network.snapshot_weightings.stores.to_numpy()
                balance[row.bus] += (np.roll(value, 1) * (1 - row.standing_loss) ** hours - value) / hours
    for bus, excess in balance.items():
        assert np.abs(excess).max() <= tolerance, bus


def earnings(result):
    """By component, what its flows earn in a year at the prices of the two carriers."""
    network = result.network
    prices, hours = network.buses_t.marginal_price, network.snapshot_weightings.objective
    earned = {}
    for name in result.summary["components"]:
        total = network.generators_t.p[name] * prices["electricity"] if name in network.generators.index else 0 * hours
        for link, row in network.links.iterrows():
            for port in range(3) if link in (name, f"{name} charge", f"{name} discharge") else ():
                if row.get(f"bus{port}") in ("electricity", "hydrogen"):
                    total = total - network.links_t[f"p{port}"][link] * prices[row[f"bus{port}"]]
        earned[name] = float(total @ hours)
    return earned


def is_free(result, name):
    """Whether none of a component's sizes stands at a limit that the study sets."""
    system, operation = parts_of(result)
    return all(
        (size.low == 0 or operation.sizes[name][key] > size.low * (1 + 1e-6))
        and operation.sizes[name][key] < size.high * (1 - 1e-6)
        for key, size in system.component(name).sizes.items()
    )


def paid_by_demand(result):
    table, period = result.timeseries.fillna(0), result.summary["period"]
    paid = table.electricity_demand_kw @ table.electricity_price_per_kwh
    paid += table.hydrogen_demand_kg_per_h @ table.hydrogen_price_per_kg
    return paid * period["step_h"] / period["years"]


def assert_accounts_add_up(result):
    summary = result.summary
    levelised = (summary["lcoe_per_kwh"] or 0) * summary["delivered"]["electricity_kwh"]
    levelised += (summary["lcoh_per_kg"] or 0) * summary["delivered"]["hydrogen_kg"]
    parts = (
        sum(part["annual_cost"] for part in summary["components"].values()) + summary["unserved_cost"]["annual_cost"]
    )
    assert parts == pytest.approx(summary["annual_cost"], rel=1e-9)
    system = parts_of(result)[0]
    for carrier, key, amount, kwh in (
        ("electricity", "lcoe_per_kwh", "electricity_kwh", 1),
        ("hydrogen", "lcoh_per_kg", "hydrogen_kg", 33.33),
    ):
        if summary[key] is None and carrier in system.demands:  # nothing delivered can bear its penalty
            levelised += summary["unserved"][amount] * kwh * (system.demands[carrier].unserved_price_per_kwh or 0)
    if summary["lcoe_per_kwh"] is not None or summary["lcoh_per_kg"] is not None:
        assert levelised == pytest.approx(summary["annual_cost"], rel=1e-9)


def _envelope(curve_input, curve_output, loads):
    """The most that sharing a step between two points of a curve yields at each load."""
    best = np.interp(loads, curve_input, curve_output)
    for first, second in combinations(zip(curve_input, curve_output, strict=True), 2):
        best = np.maximum(best, np.interp(loads, *zip(first, second, strict=True), left=0, right=0))
    return best


def assert_can_happen(result):
    """No step has flows that undo each other, or a converter below its curve."""
    system, operation = parts_of(result)
    flows, tolerance = operation.flows, 3e-6 * sum(demand.kw.mean() for demand in system.demands.values())
    pairs = [(flows[p.name]["charge_kw"], flows[p.name]["discharge_kw"]) for p in system.parts(Store)]
    pairs += [(flows[p.name]["import_kw"], flows[p.name].get("export_general_kw", 0)) for p in system.parts(Grid)]
    for maker, user in product(system.parts(Electrolyser), system.parts(FuelCell)):
        pairs.append((flows[maker.name]["output_kw"], flows[user.name]["input_kw"]))
    for first, second in pairs:
        assert np.minimum(first, second).max() <= tolerance
    for part in system.parts(Converter):
        if size := operation.sizes[part.name]["size_kw"]:
            best = size * _envelope(part.curve_input, part.curve_output, flows[part.name]["input_kw"] / size)
            assert np.abs(flows[part.name]["output_kw"] - best).max() <= tolerance, part.name
