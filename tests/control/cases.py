"""Made-up systems for the rules, and a check of their physics that shares no code with the loop."""

import numpy as np
import pytest

from h2opt.core.carriers import CARRIERS
from h2opt.core.kinds import Converter, Generator, Store
from h2opt.results.result import parts_of
from h2opt.technologies.battery import Battery
from h2opt.technologies.diesel import Diesel
from h2opt.technologies.electrolyser import Electrolyser
from h2opt.technologies.grid import Grid, export_flow
from h2opt.technologies.tank import Tank
from tests.studies import built, made_up_weather, study, write_series

ELECTROLYSER_CURVE = [[0.1, 0.738], [0.3, 0.75], [0.5, 0.738], [0.7, 0.701], [1, 0.6]]
FUEL_CELL_CURVE = [[0.05, 0.493], [0.1, 0.597], [0.15, 0.607], [0.31, 0.6], [0.51, 0.571], [0.74, 0.548], [0.99, 0.524]]
FUEL_CURVE = [0, 1.8990825, -3.19877674, 3.96330272, -1.66360855]


def random_study(rng, folder, *, real, steps=72):
    """A study with free sizes. Only a `real` one has curves, start levels, and standing losses above a floor."""
    minutes = int(rng.choice([15, 60, 180]))
    pv, wind = made_up_weather(rng, steps, minutes / 60)
    up = rng.choice([0, 0.3, 1], steps, p=[0.15, 0.1, 0.75])
    series = write_series(
        folder,
        minutes,
        name=f"{rng.integers(10**9)}.csv",
        pv=pv,
        wind=wind,
        load=rng.uniform(0, 10, steps),
        h2=rng.uniform(0.05, 0.15, steps),
        up=up,
        price=rng.uniform(-0.01, 0.03, steps),
    )

    def maybe(chance=0.5, **keys):
        return keys if rng.random() < chance else {}

    def compression():
        return maybe(0.3, compression={"kwh_per_kg": rng.uniform(1, 4), "capex_per_kw": 50})

    def store(kind, **keys):
        keys |= {"charge_efficiency": rng.uniform(0.8, 1), "discharge_efficiency": rng.uniform(0.8, 1)}
        floor = maybe(soc_min=rng.uniform(0, 0.3), soc_max=rng.uniform(0.7, 1))
        loss = maybe(0.3 * (real or not floor), standing_loss_per_h=rng.uniform(0, 0.01))
        return built(kind, rng.uniform(1, 30), **keys, **floor, **loss, **maybe(0.3 * real, initial_soc=0.5))

    def converter(kind, curve, **keys):
        keys |= maybe(0.5 * real, efficiency_curve=curve) or {"efficiency": rng.uniform(0.4, 0.7)}
        return built(kind, rng.uniform(50, 200), **keys, **maybe(min_load=rng.uniform(0, 0.5)))

    def several(name, make, *chances):
        return {f"{name}{n}": make() for n, chance in enumerate(chances) if rng.random() < chance}

    def grid():
        keys = {"type": "grid", "import_price_per_kwh": rng.uniform(0.1, 0.4), "co2_kg_per_kwh": 0.4}
        keys |= maybe(available=series["up"]) | maybe(max_import_kw=rng.uniform(1, 8))
        prices = maybe(export_price_per_kwh=series["price"]) | maybe(feed_in_per_kwh={"pv": 0.02, "wind": 0.01})
        return keys | (prices and prices | {"max_export_kw": rng.uniform(1, 8)})

    def diesel():
        keys = maybe(min_load=rng.uniform(0, 0.6)) | maybe(0.5 * real, fuel_curve=FUEL_CURVE)
        return built("diesel", 60, fuel_l_per_kwh=0.25, fuel_price_per_l=rng.uniform(1, 3), **keys)

    wants_load, wants_hydrogen = [(True, False), (False, True), (True, True)][rng.integers(3)]
    components = {
        "pv": built("pv", rng.uniform(40, 100), profile=series["pv"]),
        "wind": built("wind", rng.uniform(100, 300), profile=series["wind"], **maybe(opex_per_kwh=0.005)),
        **several("battery", lambda: store("battery", capex_per_kwh=20, **maybe(duration_h=3)), 0.8, 0.2),
        **several("maker", lambda: converter("electrolyser", ELECTROLYSER_CURVE, **compression()), 1, 0.3),
        **several(
            "tank",
            lambda: store("tank", capex_per_kwh=1, **compression(), **maybe(0.3, max_flow_share_per_day=1)),
            1,
            0.3,
        ),
        **several("cell", lambda: converter("fuel_cell", FUEL_CELL_CURVE), 0.7, 0.2),
        **several("diesel", diesel, 0.6, 0.2),
        **several("grid", grid, 0.5, 0.15),
    }
    made = study(
        components, kw=series["load"] if wants_load else None, kg_per_h=series["h2"] if wants_hydrogen else None
    )
    made["time"] = {"step_minutes": minutes}
    if wants_hydrogen and minutes > 15 and rng.random() < 0.4:
        made["demand"]["hydrogen"]["offtake"] = {"period": "day", **maybe(min_kg_per_h=0.03), **maybe(max_kg_per_h=0.2)}
    orders = {
        "surplus": ["battery", "electrolyser", "export"],
        "deficit": ["battery", "fuel_cell", "grid", "diesel"],
        "hydrogen": ["tank", "battery", "grid", "diesel"],
    }
    made["rules"] = {key: rng.permutation(words).tolist() for key, words in orders.items() if rng.random() < 0.4}
    return made


def with_random_sizes(rng, made):
    def size(most):
        return rng.uniform(0, most) * (rng.random() > 0.1)

    for part in made["components"].values():
        if part["type"] in ("battery", "tank"):
            part["size_kwh"] = size(60 if part["type"] == "battery" else 300)
        if part["type"] != "grid" and "duration_h" not in part and (part["type"] != "tank" or rng.random() < 0.5):
            part["size_kw"] = size(40 if part["type"] in ("pv", "wind") else 12)
    return made


def with_random_units(rng, made):
    """Machines of several units, and perhaps a shared inverter."""
    for part in made["components"].values():
        if part["type"] in ("diesel", "electrolyser", "fuel_cell") and part["size_kw"] and rng.random() < 0.5:
            part["unit_kw"] = part["size_kw"] / rng.integers(1, 5)
            part["min_load"] = rng.uniform(0, 0.9)
    if rng.random() < 0.3:
        made["components"]["inverter"] = built("inverter", size_kw=rng.uniform(0, 15))
    return made


def with_random_settings(rng, made):
    mosts = {"cycle_charging_soc": 1, "reserve_soc": 1, "tank_reserve_soc": 1, "peak_kw": 8, "turn_down_soc": 1}
    mosts |= dict.fromkeys(("charge_below_per_kwh", "discharge_above_per_kwh", "electrolyse_below_per_kwh"), 0.4)
    made["rules"] |= {key: rng.uniform(0, most) for key, most in mosts.items() if rng.random() < 0.3}
    return made


def with_random_products(rng, made):
    """A made-up fuel from hydrogen and CO2, which is bought or captured, and hydrogen from a supply or a cracker."""

    def process(makes, most, takes, **keys):
        keys |= {"must_run_share": rng.choice([0, 0.3, 0.6]), "max_ramp_per_h": rng.choice([0.05, 0.2, 1])}
        return {"type": "process", "makes": makes, "takes_per_kg": takes, "size_kg_per_h": rng.uniform(0, most), **keys}

    def tank(holds):
        keys = {"compression": {"kwh_per_kg": 0.3, "capex_per_kw": 0}} if rng.random() < 0.3 else {}
        return {"type": "tank", "holds": holds, "size_kg": rng.uniform(0, 10), "charge_efficiency": 0.95, **keys}

    gives = [{}, {"water_kg": 0.5}, {"electricity_kwh": 1}][rng.integers(3)]
    takes = {"hydrogen_kg": 0.19, "co2_kg": 1.4} | ({} if "electricity_kwh" in gives else {"electricity_kwh": 1})
    co2 = {
        "capture": process("co2", 2, {"electricity_kwh": 1.5}),
        "co2": {"type": "supply", "gives": "co2", "price_per_kg": 0.1, "max_kg_per_h": 0.6},
    }
    optional = {
        "fuel_tank": tank("methanol"),
        "co2_tank": tank("co2"),
        "trailer": {"type": "supply", "gives": "hydrogen", "price_per_kg": 9, "max_kg_per_h": 0.05},
        "cracker": process("hydrogen", 0.1, {"methanol_kg": 7}, gives_per_kg={"co2_kg": 9}),
    }
    made["components"] |= {"synthesis": process("methanol", 1.2, takes, gives_per_kg=gives)}
    made["components"] |= {name: co2[name] for name in [["capture"], ["co2"], co2][rng.integers(3)]}
    made["components"] |= {name: part for name, part in optional.items() if rng.random() < 0.5}
    made["demand"]["methanol"] = {"kg_per_h": 0.4}
    if made["time"]["step_minutes"] > 15 and rng.random() < 0.3:
        made["demand"]["methanol"]["offtake"] = {"period": "day"}
    return made


def _within(values, low, high):
    assert np.all(values >= low - 1e-8)
    assert np.all(values <= high + 1e-8)


def _same(values, expected):
    np.testing.assert_allclose(values, expected, rtol=1e-9, atol=1e-7)


def _check_store(part, size, flows, figures, step_h):
    charge, discharge, level = flows["charge_kw"], flows["discharge_kw"], flows["level_kwh"]
    content = size["size_kwh"]
    before = np.append((figures["start_soc"] or 0) * content, level[:-1]) * (1 - part.standing_loss_per_h) ** step_h
    _same(level, before + (charge * part.charge_efficiency - discharge / part.discharge_efficiency) * step_h)
    _same(figures["stored_change_kwh"], level[-1] - (figures["start_soc"] or 0) * content)
    assert not np.minimum(charge, discharge).any()
    # Only a standing loss may take a level below its floor.
    _within(level[discharge > 0] if part.standing_loss_per_h else level, content * part.soc_min, np.inf)
    _within(level, 0, content * part.soc_max)
    if figures["cyclic_start"]:
        assert figures["stored_change_kwh"] >= 0
    if isinstance(part, Battery):
        _within(np.maximum(charge, discharge), 0, size["size_kw"])
    else:
        most = content * part.max_flow_share_per_h if content else 0
        _within(charge * part.charge_efficiency, 0, min(size["fill_size_kw"], most))
        _within(discharge, 0, min(size["empty_size_kw"], most))
        _same(flows.get("auxiliary_kw", 0), charge * part.auxiliary_kwh_per_kwh)


def _check_machine(part, size_kw, flows):
    rated = flows["input_kw" if isinstance(part, Electrolyser) else "output_kw"]
    unit_kw = part.sizes["size_kw"].unit or size_kw or 1
    on_kw = flows.get("units_on", np.ceil(rated / unit_kw - 1e-9)) * unit_kw
    _within(on_kw, rated, size_kw)
    _within(rated, on_kw * part.min_load, size_kw)
    if isinstance(part, Converter):
        _same(flows.get("auxiliary_kw", 0), flows["output_kw"] * part.auxiliary_kwh_per_kwh)
        if "units_on" in flows:  # fewer stacks than all have the efficiency of their minimum load
            on_kw = np.minimum(size_kw, rated / part.min_load) if part.min_load else size_kw
        curve = part.curve_input, part.curve_output
        _same(flows["output_kw"], on_kw * np.interp(flows["input_kw"] / np.maximum(on_kw, 1e-30), *curve))
    else:
        share = np.polynomial.polynomial.polyval(rated / np.maximum(on_kw, 1e-30), part.fuel_curve)
        _same(flows["fuel_l_per_h"], share * on_kw * part.fuel_l_per_kwh)
        _within(flows.get("dumped_kw", 0), 0, rated)


def _check_process(part, size_kg_per_h, flows, figures):
    """It keeps to its limits except in a trip, which stops it and is counted, and in the start after one."""
    made = flows["output_kw"] / CARRIERS[part.makes].kwh_per_unit
    least, ramp = size_kg_per_h * part.must_run_share, size_kg_per_h * min(part.max_ramp_per_step, 1)
    _within(made[made > 0], least, size_kg_per_h)
    rise = np.diff(made)
    _within(rise[made[1:] > 0], -ramp, np.where(made[:-1] > 0, ramp, max(ramp, least))[made[1:] > 0])
    is_down = (made == 0) & ((least > 0) | (np.append(0, rise) < -ramp - 1e-8))
    assert figures["tripped_hours"] == pytest.approx(8760 * is_down.mean())
    assert bool(figures["trips"]) == is_down.any()
    for name, kwh in part.takes.items():
        _same(flows[f"input_{name}_kw"], made * kwh)
    for name, kwh in part.gives.items():
        _same(flows[f"output_{name}_kw"], made * kwh)
        _within(flows[f"released_{name}_kw"], 0, made * kwh)


def _check_demand(demand, delivered, unserved):
    assert min(delivered.min(), unserved.min()) >= 0
    if offtake := demand.offtake:
        _same(np.bincount(offtake.periods, delivered + unserved), np.bincount(offtake.periods, demand.kw))
        _within(delivered + unserved, offtake.min_kw, offtake.max_kw)
    else:
        _same(delivered + unserved, demand.kw)


def check_physics(result):
    """All carriers balance in every step, and no limit is broken."""
    system, operation = parts_of(result)
    net = {each.name: -operation.delivered_kw.get(each.name, 0.0) for each in system.carriers}
    for carrier, demand in system.demands.items():
        _check_demand(demand, operation.delivered_kw[carrier], operation.unserved_kw[carrier])
    running = {"electrolyser": False, "fuel_cell": False}
    for part in system.components:
        size, flows = operation.sizes[part.name], operation.flows[part.name]
        assert all(values.min() >= 0 for values in flows.values())
        net["electricity"] = net["electricity"] - flows.get("auxiliary_kw", 0) - flows.get("dumped_kw", 0)
        if isinstance(part, Generator):
            sold = sum(operation.flows[grid.name].get(export_flow(part.name), 0) for grid in system.parts(Grid))
            _within(flows["output_kw"], sold, size["size_kw"] * part.capacity_factors)
            net["electricity"] += flows["output_kw"]
        elif isinstance(part, Store):
            _check_store(part, size, flows, result.summary["components"][part.name], system.axis.step_h)
            carrier = part.holds if isinstance(part, Tank) else "electricity"
            net[carrier] = net[carrier] + flows["discharge_kw"] - flows["charge_kw"]
        elif isinstance(part, Grid):
            _within(flows["import_kw"], 0, part.max_import_kw)
            _within(flows["export_kw"], 0, part.max_export_kw)
            _same(flows["export_kw"], sum(flows[export_flow(source)] for source in part.exporters))
            net["electricity"] += flows["import_kw"] - flows["export_kw"]
        elif part.type == "inverter":
            behind = [operation.flows[name] for name in part.behind]
            passed = sum(
                own.get("output_kw", 0) + own.get("discharge_kw", 0) - own.get("charge_kw", 0) for own in behind
            )
            _within(passed, -size["size_kw"], size["size_kw"])
            _same(flows["passed_kw"], np.abs(passed))
        elif part.type == "supply":
            _within(flows["output_kw"], 0, part.max_kw)
            net[part.gives] = net[part.gives] + flows["output_kw"]
        elif part.type == "process":
            _check_process(part, size["size_kg_per_h"], flows, result.summary["components"][part.name])
            for flow in part.flows:
                net[flow.carrier] = net[flow.carrier] + flows[flow.name] * (1 if flow.role == "gives" else -1)
        else:
            _check_machine(part, size["size_kw"], flows)
            source, target = ("electricity", "hydrogen")[:: 1 if isinstance(part, Electrolyser) else -1]
            net[target] = net[target] + flows["output_kw"]
            if not isinstance(part, Diesel):
                net[source] = net[source] - flows["input_kw"]
                running[part.type] = running[part.type] | (flows["output_kw"] > 0)
    for left in net.values():
        _same(left, 0)
    assert not np.any(running["electrolyser"] & running["fuel_cell"])
