"""The optimum with charges that are not convex, such as tiers whose price falls.

Straight lines below such charges give a lower bound. Designs are also sought with every tier reached, and with none.
For the best so far, each charge is replaced by the straight line on which that design lies, and the system is solved
again, until that saves nothing. Each design is costed at its true bill.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from h2opt.core.charges import Charge, Kw, Sum, settle, yearly_charges
from h2opt.core.component import Component, Running
from h2opt.core.operation import GAP_LIMIT, Choices
from h2opt.core.system import System
from h2opt.core.time_axis import TimeAxis
from h2opt.core.units import Array
from h2opt.solvers.layout import Layout
from h2opt.solvers.outcome import collect_flows
from h2opt.solvers.stacks import Found, Solver, solve_with_wear

WORDS = "straight lines stand for the tariff's tiers"
_MOST_ROUNDS = 6
_ITEM = "tiers"  # of the running costs that only the solver sees


def _falls_with_a_peak(charge: Charge) -> bool:
    return any(factor < 0 for floor in charge.floors for factor in floor.amounts.values())


def _is_bent(part: Component) -> bool:
    return any(np.ndim(each.price) or np.less(each.price, 0) or _falls_with_a_peak(each) for each in part.charges)


def has_bent_charges(system: System) -> bool:
    return any(map(_is_bent, system.components))


def _added(*terms: tuple[float, Sum]) -> Sum:
    amounts: dict[str, float] = {}
    for times, each in terms:
        amounts |= {key: amounts.get(key, 0.0) + times * factor for key, factor in each.amounts.items()}
    flows = tuple((flow, at, times * factor) for times, each in terms if times for flow, at, factor in each.flows)
    return Sum(sum(times * each.constant for times, each in terms), flows, amounts)


def _straight(part: Component, charges: list[Charge], line_for: Callable[[Charge], Sum], axis: TimeAxis) -> Component:
    """With these charges, whose prices are numbers, and with a line in place of each whose price is below 0."""
    paid = {
        each.key: _added((float(each.price), line_for(each) if each.price < 0 else Sum(amounts={each.key: 1.0})))
        for each in charges
    }
    total = _added(*((1.0, each) for each in paid.values()))

    def expanded(floor: Sum) -> Sum:
        return _added((1.0, floor), *((factor, paid[key]) for key, factor in floor.paid.items()))

    kept = [
        replace(each, price=total.amounts[each.key], floors=tuple(map(expanded, each.floors)))
        for each in charges
        if each.price >= 0
    ]
    prices: dict[str, Array] = {}
    for flow, steps, factor in total.flows:
        prices.setdefault(flow, np.zeros(len(axis)))[steps] += factor / axis.step_h
    running = (Running(_ITEM, flow, price) for flow, price in prices.items())
    rest = Charge(_ITEM, _ITEM, 0, total.constant, (Sum(1.0),))
    return replace(part, charges=(*kept, rest), running=(*part.running, *running))


def _flow_ranges(layout: Layout, part: Component) -> dict[str, tuple[Array, Array]]:
    """The least and the most of each of its flows in each step, whatever the design."""
    system, carrier, zeros = layout.system, part.output.carrier, np.zeros(len(layout.system.axis))
    load = system.demands[carrier].kw if layout.loads.get(carrier) == carrier else zeros
    most, given, taken = {}, zeros, zeros
    for element in layout.elements:
        size = element.owner.sizes[element.size].high if element.owner and element.size else 1.0
        kw = np.where(np.greater(element.max_pu, 0), element.nominal * size, 0.0) * element.max_pu + zeros
        if element.owner is part:
            most[next(iter(element.flows))] = kw
        # One meter does not buy and sell at once, but a generator's own meter may sell while it buys.
        if element.owner is not part or any(part.sales.get(flow) for flow in element.flows):
            for share in (share for bus, share in element.buses if bus == carrier and share):
                given, taken = (given + share * kw, taken) if share > 0 else (given, taken - share * kw)
    ranges = {flow: (zeros, np.minimum(kw, np.maximum(given - load, 0))) for flow, kw in most.items()}
    return ranges | {part.output.name: (np.maximum(load - given, 0), np.minimum(most[part.output.name], load + taken))}


def _below(layout: Layout, part: Component, *, by_load_factor: bool) -> Component:
    """With convex charges that are nowhere above its own."""
    flows, amounts = _flow_ranges(layout, part), dict[str, tuple[float, float]]()

    def span(floor: Sum) -> tuple[float, float]:
        ends = [np.sort([factor * kw[steps] for kw in flows[flow]], 0).sum(1) for flow, steps, factor in floor.flows]
        ends += [np.sort(np.multiply(factor, amounts[key])) for key, factor in floor.amounts.items()]
        low, high = sum(ends, np.full(2, floor.constant))
        return float(low), float(high)

    def line_for(charge: Charge) -> Sum:
        low, high = span(floor := charge.floors[0])
        if high <= 0 or low >= 0:
            return _added((float(high > 0), floor))
        if low == -np.inf or (by_load_factor and _falls_with_a_peak(charge)):
            # No peak is below the mean, so at most this share of the energy lies above so many kWh for each kW.
            _, steps, factor = floor.flows[0]
            share = 1 + sum(floor.amounts.values()) / (float(np.mean(factor)) * len(steps))
            return _added((max(share, 0.0), Sum(flows=floor.flows[:1])))
        slope = 1.0 if high == np.inf else high / (high - low)
        return _added((slope, floor), (slope, Sum(-low)))

    for charge in (each for each in part.charges if not any(floor.paid for floor in each.floors)):
        peak = [tuple(kw[charge.peak[1]].max() for kw in flows[charge.peak[0]])] if charge.peak else []
        least, most = np.max([(0.0, 0.0), *peak, *map(span, charge.floors)], axis=0)
        amounts[charge.key] = least, most
    charges = [replace(each, price=float(np.min(each.price))) for each in part.charges]
    return _straight(part, charges, line_for, layout.system.axis)


def _at(part: Component, kw: Kw, axis: TimeAxis, is_reached: bool | None) -> Component:
    """With convex charges that equal its own at these flows, unless `is_reached` decides each falling tier."""
    settled, peaks = settle(part.charges, kw), {each.key: each.peak for each in part.charges if each.peak}

    def at_highest_step(key: str) -> Sum:
        flow, steps = peaks[key]
        return Sum(flows=((flow, steps[[kw[flow][steps].argmax()]], 1.0),))

    def convex(charge: Charge) -> Charge:
        if (price := charge.price_at(kw)) < 0 or not _falls_with_a_peak(charge):
            return replace(charge, price=price)
        floor = charge.floors[0]
        steps = ((factor, at_highest_step(key)) for key, factor in floor.amounts.items())
        return replace(charge, price=price, floors=(_added((1.0, replace(floor, amounts={})), *steps),))

    def line_for(charge: Charge) -> Sum:
        return _added((float(settled.amounts[charge.key] > 0 if is_reached is None else is_reached), charge.floors[0]))

    return _straight(part, list(map(convex, part.charges)), line_for, axis)


def _changed(system: System, change: Callable[[Component], Component]) -> System:
    return replace(system, components=tuple(change(part) if _is_bent(part) else part for part in system.components))


def straight_at(system: System, flows: Mapping[str, Kw], is_reached: bool | None = None) -> System:
    """The system as a linear programme can take it, with the true bill at these flows."""
    return _changed(system, lambda part: _at(part, flows[part.name], system.axis, is_reached))


def _billed(system: System, found: Found) -> Found:
    """At the true bill, in place of the one that the solver saw."""
    layout, cost = found.layout, found.cost
    flows = collect_flows(layout, found.solution.values)
    cost -= sum(size.annual_cost * found.solution.sizes[key] for key, size in layout.charged.variables.items())
    for part in system.components:
        kw, lines = flows[part.name], layout.system.component(part.name).running
        cost -= sum(system.yearly(kw[line.flow] * line.price) for line in lines if line.item == _ITEM)
        cost += sum(yearly_charges(part.charges, kw, system.axis.years).values())
    return replace(found, cost=cost)


def solve_with_tiers(system: System, choices: Choices, solve: Solver) -> Found:
    """No more than `solve_with_wear`, where every charge is convex."""
    if not has_bent_charges(system):
        return solve_with_wear(system, choices, solve)
    layout = Layout(system)

    def solved(straight: System) -> Found:
        return _billed(system, solve_with_wear(straight, choices, solve))

    def relaxed(by_load_factor: bool) -> Found:
        return solved(_changed(system, lambda part: _below(layout, part, by_load_factor=by_load_factor)))

    def near(found: Found, is_reached: bool | None = None) -> Found:
        return solved(straight_at(system, collect_flows(found.layout, found.solution.values), is_reached))

    def is_proven() -> bool:
        return min(each.cost for each in tried) <= bound + 0.9 * GAP_LIMIT * tried[0].scale

    tried = [relaxed(False)]
    bound = tried[0].solution.lower_bound
    if not is_proven() and any(_falls_with_a_peak(each) for part in system.components for each in part.charges):
        tried.append(relaxed(True))
        bound = max(bound, tried[1].solution.lower_bound)
    for is_reached in (False, True):  # the cheapest design may lie far off, at either end
        if not is_proven():
            tried.append(near(tried[0], is_reached))
    best = min(tried, key=lambda each: each.cost)
    for _ in range(0 if is_proven() else _MOST_ROUNDS):
        again = near(best)
        saved, enough = best.cost - again.cost, GAP_LIMIT * best.scale
        best = again if saved > -enough else best
        if saved <= enough:
            break
    return replace(best, solution=replace(best.solution, lower_bound=bound))
