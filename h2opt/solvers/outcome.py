"""From a solution of the network to an operation of the system."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from h2opt.core.component import Element, FlowConstraint, SizeKey
from h2opt.core.kinds import Inverter, Store
from h2opt.core.notes import about, said_once
from h2opt.core.operation import Operation, Prices
from h2opt.core.units import Array
from h2opt.solvers.constraints import limit_of
from h2opt.solvers.elements import offtake_bus, unserved_name
from h2opt.solvers.layout import Layout, Solution
from h2opt.solvers.worth import Market


def _is_ramp(rule: FlowConstraint, key: SizeKey) -> bool:
    """Whether it lets a flow change from step to step by a share of this size."""
    is_own = set(rule.terms) == set(rule.before) == {key[0]} and set(rule.sizes) == {key} and key[1] != "size_kwh"
    return is_own and rule.steps is None and rule.groups is None and bool(np.all(rule.sizes[key] < 0))


def _size_for(rule: FlowConstraint, key: SizeKey, values: Mapping[str, Array]) -> float:
    """The least size that a ramp allows for these flows."""
    now = sum(factor * values[name] for name, factor in rule.terms.items())
    before = sum(factor * np.roll(values[name], 1) for name, factor in rule.before.items())
    return float(np.max((now + before - rule.most) / -rule.sizes[key]))


def _is_bound_in_steps(layout: Layout, key: SizeKey) -> bool:
    """Whether a constraint on flows names the size or its store's level, which must then stay as they were found."""
    levels = {element.name for element in layout.sized[key] if element.kind == "Store"}
    rules = (rule for rule in layout.flow_rules if not _is_ramp(rule, key))
    return any(key in rule.sizes or levels & {*rule.terms, *rule.before} for rule in rules)


def _peak(element: Element, values: Array) -> float:
    """The least nominal power or content that allows these values."""
    if isinstance(share := element.max_pu, np.ndarray):
        return float((values / np.where(share > 1e-9, share, np.inf)).max())
    return float(values.max()) / share if share > 1e-9 else 0.0


def _trim_free_sizes(layout: Layout, found: Mapping[SizeKey, float], values: dict[str, Array]) -> dict[SizeKey, float]:
    """A size that costs nothing is optimal at any value that suffices. Report the least."""
    sizes, free = dict(found), []
    for key, elements in layout.sized.items():
        part = layout.system.component(key[0])
        size = part.sizes[key[1]]
        sizes[key] = min(max(sizes[key], size.low), size.high) + 0.0
        if size.annual_cost == 0 and size.low < size.high and not _is_bound_in_steps(layout, key):
            free.append(key)
            if isinstance(part, Store) and key[1] == "size_kwh" and not part.standing_loss_per_h:
                needed = float(np.ptp(values[part.name])) / (part.soc_max - part.soc_min)
            else:
                needed = max(_peak(e, values[e.name]) / e.nominal for e in elements)
            ramps = (_size_for(rule, key, values) for rule in layout.flow_rules if _is_ramp(rule, key))
            sizes[key] = min(max(float(needed), *ramps, size.low), size.high)
    for rule in layout.size_rules * 2:  # twice, as a size raised for one rule may bear on an earlier one
        for key in (key for key in rule.terms if key in free):
            excess = sum(factor * sizes[term] for term, factor in rule.terms.items()) - rule.most
            if excess * rule.terms[key] < 0 and (rule.equal or excess > 0):
                sizes[key] = min(
                    sizes[key] - excess / rule.terms[key], layout.system.component(key[0]).sizes[key[1]].high
                )
    for store in layout.system.parts(Store):
        if (store.name, "size_kwh") in free and not store.standing_loss_per_h:
            level = values[store.name]
            values[store.name] = level - level.min() + store.soc_min * sizes[store.name, "size_kwh"]
    return sizes


def collect_flows(layout: Layout, values: Mapping[str, Array]) -> dict[str, dict[str, Array]]:
    flows: dict[str, dict[str, Array]] = {part.name: {} for part in layout.system.components}
    for element in layout.elements:
        for flow, share in element.flows.items():
            own = flows[element.owner.name if element.owner else ""]
            kw = values[element.name] if share == 1 else share * values[element.name]
            own[flow] = own[flow] + kw if flow in own else kw
    for part in layout.system.components:
        for each in part.flows:
            if each.role == "sold" and each.name not in flows[part.name]:  # without a tariff, it has no element
                flows[part.name][each.name] = np.zeros(len(layout.system.axis))
    return flows


def _has_sign(values: Array) -> bool:
    """Whether any is below 0, or is the −0 that would show as such."""
    return bool(np.minimum.reduce(values.view(np.int64)) < 0)


def settled(layout: Layout, solution: Solution, method: str = "") -> Solution:
    """With no flow below 0, each size that costs nothing at the least that will do, and its method's name."""
    distinct = {id(own): own for own in solution.values.values()}  # what is not built shares one array of zeros
    floored = {key: np.maximum(own, 0.0) for key, own in distinct.items() if _has_sign(own)}
    values = {name: floored.get(id(own), own) for name, own in solution.values.items()}
    for part in layout.system.parts(Inverter):  # its constraints only ask for at least this
        values[part.name] = np.abs(
            sum(share * values[name] for name, share in part.net_output(layout.elements).items())
        )
    return replace(solution, sizes=_trim_free_sizes(layout, solution.sizes, values), values=values, method=method)


class _Margins(Mapping[str, Array]):
    """Each is worked out when it is asked for, which most of many runs never do."""

    def __init__(self, market: Market) -> None:
        self._market, self._elements = market, {e.name: e for e in market.layout.elements if e.kind != "Store"}

    def __getitem__(self, name: str) -> Array:
        return self._market.margin(self._elements[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self._elements)

    def __len__(self) -> int:
        return len(self._elements)


def _prices(market: Market) -> Prices:
    layout = market.layout
    margins = _Margins(market)
    rules = [rule for rule in layout.rules if rule.name in market.rule_prices]
    demand = {}
    for carrier, bus in layout.loads.items():
        # More demand also moves the limits that are stated in terms of it.
        price = market.bus_prices[bus]
        if unserved_name(carrier) in margins and bus == carrier:
            price = price - np.maximum(margins[unserved_name(carrier)], 0)
        for rule in rules:
            price = price - market.rule_prices[rule.name] * rule.most_per_kwh.get(carrier, 0.0)
        demand[carrier] = price + 0.0
    limits = {
        key: max(sum(float(np.mean(market.rule_prices[r.name])) for r in rules if limit_of(r.name) == key), 0.0)
        for key in layout.system.limits.given
    }
    return Prices(demand, market.bus_prices, margins, limits)


def to_operation(layout: Layout, solution: Solution, lower_bound: float | None = None) -> Operation:
    """From a solution that is `settled`. Its own bound holds unless another is given."""
    system, values = layout.system, solution.values
    sizes: dict[str, dict[str, float]] = {part.name: {} for part in system.components}
    for (name, key), size in solution.sizes.items():
        if (name, key) in layout.sized:
            sizes[name][key] = size
    flows = collect_flows(layout, values)
    zeros = np.zeros(len(system.axis))
    unserved = {carrier: values.get(unserved_name(carrier), zeros) for carrier in system.demands}
    delivered = {}
    for carrier, demand in system.demands.items():
        kw = values[offtake_bus(carrier)] if demand.offtake else demand.kw
        delivered[carrier] = kw if unserved[carrier] is zeros else np.maximum(kw - unserved[carrier], 0.0)
    market = Market(layout, solution.bus_prices, solution.rule_prices)
    built = {name for name, own in sizes.items() if own and max(own.values()) > 0}
    ratios = {
        part.name: solution.cost_ratios[part.name] if part.name in solution.cost_ratios else market.cost_ratio(part)
        for part in system.components
        if part.sizes and part.name not in built and part.may_be_built
        # What a store would earn by standing ready is not in its prices for charging and discharging.
        if not (isinstance(part, Store) and system.generated)
    }
    left_out = (
        about(part.name, words) for part in system.components if part.name in built for words in part.left_out()
    )
    return Operation(
        sizes=sizes,
        flows=flows,
        delivered_kw=delivered,
        unserved_kw=unserved,
        method=solution.method,
        choices=layout.choices,
        lower_bound=solution.lower_bound if lower_bound is None else lower_bound,
        prices=_prices(market),
        cost_ratios={name: ratio for name, ratio in ratios.items() if math.isfinite(ratio)},
        warnings=said_once(left_out, built),
    )
