"""The network's linear programme, written straight from its elements: the same few flows and rows in every step.

Power is in units of the mean demand, and costs are scaled so that a step's price is of the order of 10.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from h2opt.core.component import Element, FlowConstraint, SizeKey
from h2opt.core.units import Array
from h2opt.solvers.layout import Layout, Solution

Series = float | Array
Mask = NDArray[np.bool_]
FAR = 1e6  # a limit beyond this, such as 1e12, is written to mean none


@dataclass(frozen=True, eq=False)
class Variable:
    """A flow or a level in each step, between `least` and `most`: for each unit of its size, if it has one."""

    factors: dict[int, Series]  # by row
    before: dict[int, Series] = field(default_factory=dict)  # likewise, on its value in the step before, cyclically
    cost: Series = 0.0
    least: Series = 0.0
    most: Series = np.inf
    size: int | None = None
    toll: Series = 0.0  # in proportion to those of the others


@dataclass(frozen=True, eq=False)
class Sizes:
    """The variables that hold for the whole period, which keep to `rules` @ sizes ≤ `most`.

    Sizes in a fixed proportion count as one. One that stands in rows of only some steps, such as a month's peak, costs
    next to no time.
    """

    costs: Array
    low: Array
    high: Array
    rules: Array
    most: Array
    factors: dict[tuple[int, int], Series] = field(default_factory=dict)  # by size and row


@dataclass(frozen=True, eq=False)
class Programme:
    """In each row and step, the terms add up to the side. The elements and the buses come first."""

    variables: list[Variable]
    sides: Array  # by row and step
    sizes: Sizes
    cost_scale: float
    size_of: Mapping[SizeKey, tuple[int, float]]  # which of the sizes it is a multiple of
    rule_rows: Mapping[str, Mapping[int, Series]]  # by flow rule: its rows, and 1 in the steps that each prices


@dataclass(frozen=True, eq=False)
class Point:
    """An optimum. A dual is the rise in cost as a side rises."""

    sizes: Array
    values: Array  # by variable and step
    duals: Array  # by row and step
    size_duals: Array  # of the rules on sizes


def cost_scale(layout: Layout) -> float:
    """A factor on the objective that brings a step's price to the order of 10, whatever the currency and the period."""
    system = layout.system
    per_kw_year = [
        size.annual_cost for part in system.components for key, size in part.sizes.items() if key == "size_kw"
    ]
    per_kw_year += [system.yearly(np.abs(element.price_per_kwh)) for element in layout.elements if element.owner]
    others = [size.annual_cost for part in system.components for size in part.sizes.values()]
    typical = [cost for cost in per_kw_year if cost > 0] or [cost for cost in others if cost > 0] or [1.0]
    return len(system.axis) / float(np.median(typical))


def times(limit: float, shares: Series) -> Series:
    """No share of an endless limit is 0."""
    return limit * shares if limit < np.inf else np.where(np.equal(shares, 0), 0.0, limit)


def _sizes(layout: Layout, scale: float) -> tuple[Sizes, dict[SizeKey, tuple[int, float]]]:
    leaders = {key: (key, 1.0) for key in layout.sizes}
    for tie in (rule for rule in layout.size_rules if rule.equal):
        (first, a), (second, b) = ((leaders[key][0], factor * leaders[key][1]) for key, factor in tie.terms.items())
        leaders |= {key: (first, -a / b * multiple) for key, (leader, multiple) in leaders.items() if leader == second}
    merged = list(dict.fromkeys(leader for leader, _ in leaders.values()))
    size_of = {key: (merged.index(leader), multiple) for key, (leader, multiple) in leaders.items()}
    costs, low, high = np.zeros(len(merged)), np.zeros(len(merged)), np.full(len(merged), np.inf)
    for key, (place, multiple) in size_of.items():
        size = layout.sizes[key]
        costs[place] += size.annual_cost * multiple * scale
        low[place] = max(low[place], size.low / multiple / layout.unit_kw)
        high[place] = min(high[place], size.high / multiple / layout.unit_kw)
    limits = [rule for rule in layout.size_rules if not rule.equal]
    rules = np.zeros((len(limits), len(merged)))
    for row, rule in zip(rules, limits, strict=True):
        for size_key, factor in rule.terms.items():
            row[size_of[size_key][0]] += factor * size_of[size_key][1]
    return Sizes(costs, low, high, rules, np.array([rule.most for rule in limits]) / layout.unit_kw), size_of


def _tolls(layout: Layout) -> Iterator[Series]:
    """Where energy is spare, many dispatches cost the same. Tolls pick one that converts and trades the least."""
    elements, steps = layout.elements, len(layout.system.axis)
    # Where waste pays, like steps must differ, or each would lean the same way when a direction is chosen.
    waste_pays = any(np.min(e.price_per_kwh) < 0 and max(share for _, share in e.buses) > 0 for e in elements)
    for number, element in enumerate(elements):
        uneven = 1 + np.random.default_rng(number).random(steps) / 2
        if element.kind == "Generator" and element.owner is None:
            yield 20 * uneven  # dearer than any route by which it could be served, and not spread over many steps
        elif element.owner and (element.kind == "Link" or element.size is None):
            yield uneven if waste_pays else 1.0
        else:
            yield 0.0


def _variable(
    layout: Layout, element: Element, size_of: Mapping[SizeKey, tuple[int, float]], scale: float, toll: Series
) -> Variable:
    axis, factors, before = layout.system.axis, dict[int, Series](), dict[int, Series]()
    for bus, share in element.buses:
        row = layout.buses.index(bus)
        factors[row] = factors.get(row, 0.0) + share
        if element.kind == "Store":
            factors[row], before[row] = -1 / axis.step_h, (1 - element.standing_loss_per_h) ** axis.step_h / axis.step_h
    size, multiple = size_of[element.owner.name, element.size] if element.owner and element.size else (None, 0.0)
    limit = element.nominal * (multiple or 1 / layout.unit_kw)
    cost = 0.0 if element.kind == "Store" else element.price_per_kwh * (axis.weight_h * scale)
    least, most = times(limit, element.min_pu), times(limit, element.max_pu)
    return Variable(factors, before, cost, least, most, size, toll)


def _ledgers(groups: NDArray[np.int64]) -> Iterator[tuple[Mask, Mask]]:
    """Sets of groups that follow one another in time: their steps, and the last step of each."""
    ends = groups != np.roll(groups, -1)
    ends[-1] |= not ends.any()
    runs = np.bincount(groups[ends])
    if (is_whole := runs == 1).any():
        yield is_whole[groups], is_whole[groups] & ends
    broken = sorted((np.flatnonzero(groups == group) for group in np.flatnonzero(runs > 1)), key=lambda own: own[0])
    while broken:
        members, ends, left = np.zeros(len(groups), dtype=bool), np.zeros(len(groups), dtype=bool), []
        for own in broken:
            if members[own[0] :].any():
                left.append(own)
            else:
                members[own] = ends[own[-1]] = True
        broken = left
        yield members, ends


def _rule_rows(rule: FlowConstraint, steps: int) -> Iterator[tuple[Series, Series, Mask | None]]:
    """Where each row applies, its side, and for a sum over groups the steps at which it is settled."""
    if rule.groups is None:
        applies = np.isfinite(rule.most) & (np.ones(steps, dtype=bool) if rule.steps is None else rule.steps)
        yield (1.0 if applies.all() else applies.astype(float)), np.where(applies, rule.most, 0.0), None
        return
    in_each_step = (rule.most / np.maximum(np.bincount(rule.groups), 1))[rule.groups]
    for members, ends in _ledgers(rule.groups):
        yield (1.0 if members.all() else members.astype(float)), in_each_step * members, ends


def make_programme(layout: Layout) -> Programme:
    unit_kw, scale, steps = layout.unit_kw, cost_scale(layout), len(layout.system.axis)
    sizes, size_of = _sizes(layout, scale)
    loads = {bus: layout.system.demands[carrier].kw / unit_kw for carrier, bus in layout.loads.items()}
    sides: list[Series] = [loads.get(bus, 0.0) for bus in layout.buses]
    named = {
        e.name: _variable(layout, e, size_of, scale, toll)
        for e, toll in zip(layout.elements, _tolls(layout), strict=True)
    }
    variables = list(named.values())
    rule_rows: dict[str, dict[int, Series]] = {rule.name: {} for rule in layout.flow_rules}
    for rule in layout.flow_rules:
        for applies, side, ends in _rule_rows(rule, steps):
            row = len(sides)
            sides.append(side / unit_kw)
            rule_rows[rule.name][row] = applies
            for name, factor in rule.terms.items():
                named[name].factors[row] = factor * applies
            for name, factor in rule.before.items():
                named[name].before[row] = factor * applies
            for key, factor in rule.sizes.items():
                size, multiple = size_of[key]
                sizes.factors[size, row] = sizes.factors.get((size, row), 0.0) + factor * multiple * applies
            variables.append(Variable({row: 1.0}, most=times(np.inf, applies)))  # its slack
            if ends is not None:  # a sum is carried from step to step, as the level of a store without limits
                room = np.where(ends, 0.0, np.inf)
                variables.append(Variable({row: -1.0}, {row: 1.0}, least=-room, most=room))
    return Programme(variables, np.array([side + np.zeros(steps) for side in sides]), sizes, scale, size_of, rule_rows)


def read_solution(layout: Layout, programme: Programme, point: Point, lower_bound: float) -> Solution:
    unit_kw, scale = layout.unit_kw, programme.cost_scale
    prices = point.duals / (scale * layout.system.axis.weight_h)
    limits = [rule.name for rule in layout.size_rules if not rule.equal]
    rule_prices: dict[str, Series] = dict(zip(limits, (np.maximum(-point.size_duals, 0) / scale).tolist(), strict=True))
    for name, rows in programme.rule_rows.items():
        rule_prices[name] = sum(np.maximum(-prices[row], 0.0) * applies for row, applies in rows.items())
    return Solution(
        {key: float(point.sizes[place]) * multiple * unit_kw for key, (place, multiple) in programme.size_of.items()},
        {element.name: values * unit_kw for element, values in zip(layout.elements, point.values, strict=False)},
        dict(zip(layout.buses, prices, strict=False)),
        rule_prices,
        lower_bound * unit_kw / scale,
    )
