"""From the master's optimum to a solution of the whole network, with the proof that nothing else should be built."""

import numpy as np

from h2opt.core.carriers import ELECTRICITY, HYDROGEN
from h2opt.core.kinds import Generator, Store
from h2opt.core.units import Array
from h2opt.solvers.attempt import Deadline, Declined
from h2opt.solvers.cuts import kernels, periods
from h2opt.solvers.cuts.delivery import shifted_delivery
from h2opt.solvers.cuts.master import Optimum, solve_master
from h2opt.solvers.cuts.plant import Plant
from h2opt.solvers.cuts.scope import choices
from h2opt.solvers.cuts.separation import CONTENT, LEVEL, OFFTAKE, net_shape
from h2opt.solvers.elements import OFFTAKE_BUS
from h2opt.solvers.layout import Layout, Solution
from h2opt.solvers.worth import Market


def _dispatch(plant: Plant, optimum: Optimum) -> dict[str, Array]:
    """Fill the tank as early as possible, and share curtailment in proportion."""
    layout, tank, x = plant.layout, plant.tank, optimum.x
    values: dict[str, Array] = {}
    delivered = plant.conditions.firm
    if plant.offtake:
        delivered = values[OFFTAKE_BUS] = delivered + shifted_delivery(plant, x, optimum.levels)
    conditions, unit_kw, (supply, capacity) = plant.conditions, layout.unit_kw, plant.surpluses(x, delivered)
    values = {name: kw * unit_kw for name, kw in values.items()}
    inflows = idle = np.zeros(plant.steps)
    if tank:
        inflows = kernels.evaluate(supply, capacity, delivered, net_shape(conditions, x))
        depths = kernels.fill_early(inflows)
        content = max(x[CONTENT], depths.max() / conditions.usable)
        values[tank.name] = np.subtract(tank.soc_max * content, depths, out=depths)
        values[tank.name] *= layout.system.axis.step_h * unit_kw
    losses = conditions.into, conditions.out, conditions.efficiency, plant.compression
    charge, drawn, values[plant.electrolyser.name], used = kernels.flows(inflows, supply, delivered, losses, unit_kw)
    if tank:
        values[f"{tank.name} charge"], values[f"{tank.name} discharge"] = charge, drawn
    for part, size in zip(plant.generators, x.tolist(), strict=False):
        if size:
            values[part.name] = size * unit_kw * part.capacity_factors
            values[part.name] *= used
    return {e.name: values.get(e.name, idle) for e in layout.elements}


def _prices(plant: Plant, optimum: Optimum) -> dict[str, Array]:
    """Each binding cut's dual, spread over its interval by the pieces that were active when it was made."""
    making = plant.making_cost_per_kwh
    prices = {ELECTRICITY: np.zeros(plant.steps), HYDROGEN: np.full(plant.steps, making)}
    if plant.offtake:
        prices[OFFTAKE_BUS] = np.full(plant.steps, making)
    stored = np.full(plant.steps, making / plant.conditions.into)
    per_kwh = 1 / (plant.layout.unit_kw * plant.layout.system.axis.weight_h)
    conditions = plant.conditions
    for cut in optimum.binding:
        end, price = cut.start + cut.length, cut.dual * per_kwh
        for steps in (slice(cut.start, end), slice(0, end - plant.steps))[: 1 + (end > plant.steps)]:
            firm, on = conditions.firm[steps], (prices[ELECTRICITY][steps], prices[HYDROGEN][steps])
            kernels.add_slopes(*plant.surpluses(cut.sizes, firm, steps.start), firm, cut.shape, price, on)
            if cut.kind == LEVEL:
                stored[steps] += price
            elif cut.kind == OFFTAKE:
                stored[steps] += price / conditions.into
                prices[OFFTAKE_BUS][steps] += price
    prices[ELECTRICITY] *= plant.yield_per_kwh
    for period, dual in optimum.binding_periods:
        duals = period.duals * (dual * per_kwh)
        prices[ELECTRICITY][period.steps] += plant.yield_per_kwh * duals[:, periods.SUPPLY]
        prices[HYDROGEN][period.steps] += duals[:, periods.HYDROGEN]
        prices[OFFTAKE_BUS][period.steps] += period.delivery_price * dual * per_kwh
        stored[period.steps] += duals[:, periods.STORED]
    if plant.tank:
        prices[plant.tank.bus] = stored
    return {bus: price for bus, price in prices.items() if bus in plant.layout.buses}


def _solve(plant: Plant, deadline: Deadline) -> Solution:
    layout, optimum = plant.layout, solve_master(plant, deadline)
    prices = _prices(plant, optimum)
    market, ratios = Market(layout, prices, optimum.rule_prices), {}
    for part in layout.system.components:
        if isinstance(part, Generator) or part is plant.electrolyser or part is plant.tank:
            continue
        if isinstance(part, Store):
            ratios[part.name], prices[part.bus] = market.value_store(part)
        else:
            ratios[part.name] = market.cost_ratio(part)
        if part.may_be_built and not ratios[part.name] <= 1 + 1e-9:
            raise Declined(f'"{part.name}" may be worth building')
    sizes = dict.fromkeys(layout.sized, 0.0) | dict(zip(plant.keys, (optimum.x * plant.units).tolist(), strict=False))
    return Solution(sizes, _dispatch(plant, optimum), prices, optimum.rule_prices, optimum.lower_bound, ratios)


def solve_by_cuts(layout: Layout, deadline: Deadline) -> Solution:
    if layout.choices.held:
        raise Declined("it cannot hold a flow in single steps")
    refusals = []
    for electrolyser, tank in choices(layout.system):
        try:
            return _solve(Plant(layout, electrolyser, tank), deadline)
        except Declined as refusal:
            refusals.append(refusal)
    raise min(refusals, key=lambda refusal: refusal.maybe_infeasible)
