"""The best dispatch of a hydrogen plant whose sizes are fixed, in two passes over time.

Hydrogen that is stored or withheld is never worth more later than now. So making all that fits, and drawing on the
tank as soon as supply falls short, serves the most. The tank takes in no more than it gives out over the cycle, so
no dispatch that serves as much runs at less cost.
"""

import numpy as np

from h2opt.core.carriers import HYDROGEN
from h2opt.core.compiled import compiled
from h2opt.core.kinds import Generator
from h2opt.core.operation import Operation
from h2opt.core.system import Demand, System
from h2opt.core.units import Array
from h2opt.solvers.attempt import Declined
from h2opt.solvers.cuts.scope import choices, must_be_built
from h2opt.solvers.layout import Layout
from h2opt.solvers.outcome import collect_flows


@compiled
def _cycle(net_kwh: Array, usable_kwh: float) -> tuple[Array, Array]:
    """The level after each step and its change, in a store that follows `net_kwh` as far as it can.

    The end level is the start level plus the total, held between two limits. So one pass from full, or from empty if
    the total is below 0, ends at the level that closes the cycle.
    """
    levels, changes = np.empty(len(net_kwh)), np.empty(len(net_kwh))
    level = usable_kwh if net_kwh.sum() >= 0 else 0.0
    for _ in range(2):
        for step in range(len(net_kwh)):
            changes[step] = min(max(net_kwh[step], -level), usable_kwh - level)
            level += changes[step]
            levels[step] = level
    return levels, changes


def _shifted(demand: Demand, possible_kw: Array) -> tuple[Array, Array]:
    """What is delivered and what goes unserved without a tank, where a period's demand may be met at any time in it."""
    assert demand.offtake
    periods, least_kw, most_kw = demand.offtake.periods, demand.offtake.min_kw, demand.offtake.max_kw
    firm_kw, spare_kw = np.minimum(possible_kw, least_kw), np.clip(possible_kw - least_kw, 0, most_kw - least_kw)
    needs, spares = np.maximum(np.bincount(periods, demand.kw - least_kw), 0), np.bincount(periods, spare_kw)
    served = np.minimum(needs, spares)
    delivered_kw = firm_kw + spare_kw * (served / np.where(spares > 0, spares, 1.0))[periods]
    return delivered_kw, least_kw - firm_kw + ((needs - served) / np.bincount(periods))[periods]


def scan(system: System) -> Operation | None:
    """The dispatch that leaves least unserved. Each size is its upper limit. None for any other kind of system."""
    try:
        electrolyser, tank = next(choices(system))
    except Declined:
        return None
    demand, step_h, generators = system.demands[HYDROGEN], system.axis.step_h, system.parts(Generator)
    tank = tank if tank and must_be_built(tank) else None
    if tank and demand.offtake:
        return None
    layout, zeros = Layout(system), np.zeros(len(system.axis))
    sizes = {part.name: {key: size.high for key, size in part.sizes.items()} for part in system.components}
    available_kw = sum((sizes[part.name]["size_kw"] * part.capacity_factors for part in generators), zeros)
    kwh_per_kwh = 1 / electrolyser.efficiency + electrolyser.auxiliary_kwh_per_kwh
    supply_kw, capacity_kw = available_kw / kwh_per_kwh, sizes[electrolyser.name]["size_kw"] * electrolyser.efficiency
    possible_kw = np.minimum(supply_kw, capacity_kw)
    direct_kw = np.minimum(possible_kw, demand.kw)
    direct_kw, unserved_kw = _shifted(demand, possible_kw) if demand.offtake else (direct_kw, demand.kw - direct_kw)

    values = {element.name: zeros for element in layout.elements}
    charge_kw = discharge_kw = compression_kw = zeros
    if tank:
        own, into, out = sizes[tank.name], tank.charge_efficiency, tank.discharge_efficiency
        after_compression_kw = (supply_kw - direct_kw) / (1 + tank.auxiliary_kwh_per_kwh / kwh_per_kwh)
        inflow_kw = np.minimum(into * np.minimum(after_compression_kw, capacity_kw - direct_kw), own["fill_size_kw"])
        outflow_kw = np.minimum(unserved_kw, own["empty_size_kw"]) / out
        levels, changes = _cycle((inflow_kw - outflow_kw) * step_h, own["size_kwh"] * (tank.soc_max - tank.soc_min))
        charge_kw, drawn_kw = np.maximum(changes, 0) / step_h / into, np.maximum(-changes, 0) / step_h
        discharge_kw, compression_kw = drawn_kw * out, charge_kw * tank.auxiliary_kwh_per_kwh
        values[tank.name] = levels + tank.soc_min * own["size_kwh"]
        values |= {f"{tank.name} charge": charge_kw, f"{tank.name} discharge": drawn_kw}
    made_kw = direct_kw + charge_kw
    values[electrolyser.name] = made_kw / electrolyser.efficiency
    used = (made_kw * kwh_per_kwh + compression_kw) / np.where(available_kw > 0, available_kw, np.inf)
    values |= {part.name: sizes[part.name]["size_kw"] * part.capacity_factors * used for part in generators}
    flows = collect_flows(layout, values)
    # A flow without a limit costs nothing, and its size is then its peak.
    for (name, key), (element, *_) in layout.sized.items():
        if sizes[name][key] == np.inf:
            sizes[name][key] = float(values[element.name].max()) / element.nominal
    return Operation(
        sizes=sizes,
        flows=flows,
        delivered_kw={HYDROGEN: direct_kw + discharge_kw},
        unserved_kw={HYDROGEN: np.maximum(unserved_kw - discharge_kw, 0)},
        method="scan",
    )
