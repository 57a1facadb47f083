"""The network's linear programme as matrices, and where each element's variables and constraints lie in them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from h2opt.core.component import Element, SizeKey
from h2opt.core.units import Array
from h2opt.solvers.layout import Layout, Solution

Positions = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Programme:
    """Minimise `costs`·x where `row_low` ≤ `matrix` x ≤ `row_high` and `low` ≤ x ≤ `high`."""

    costs: Array
    matrix: sparse.csr_array
    row_low: Array
    row_high: Array
    low: Array
    high: Array


@dataclass(frozen=True, eq=False)
class Index:
    """Columns and rows of a programme, by the names of the layout."""

    values: Mapping[str, Positions]
    nominals: Mapping[str, int]
    buses: Mapping[str, Positions]
    rules: Mapping[str, Positions]
    ties: list[int]  # the rules that hold sizes in proportion


class _Writer:
    def __init__(self) -> None:
        self.columns: list[Array] = []  # costs, lower and upper bounds
        self.rows: list[Array] = []  # lower and upper bounds
        self.entries: list[tuple[Array, ...]] = []

    @staticmethod
    def _append(blocks: list[Array], count: int, *values: float | Array) -> Positions:
        first = sum(block.shape[1] for block in blocks)
        blocks.append(np.array([np.broadcast_to(each, count) for each in values], dtype=float))
        return np.arange(first, first + count)

    def add_columns(self, count: int, cost: float | Array, low: float | Array, high: float | Array) -> Positions:
        return self._append(self.columns, count, cost, low, high)

    def add_rows(self, count: int, low: float | Array, high: float | Array) -> Positions:
        return self._append(self.rows, count, low, high)

    def put(self, rows: Positions, columns: Positions | int, factors: float | Array) -> None:
        self.entries.append(np.broadcast_arrays(rows, columns, factors))

    def programme(self) -> Programme:
        (costs, low, high), (row_low, row_high) = np.hstack(self.columns), np.hstack(self.rows)
        rows, columns, factors = map(np.concatenate, zip(*self.entries, strict=True))
        there = rows >= 0
        matrix = sparse.csr_array((factors[there], (rows[there], columns[there])), (len(row_low), len(low)))
        matrix.eliminate_zeros()
        return Programme(costs, matrix, row_low, row_high, low, high)


def _write_sizes(writer: _Writer, layout: Layout) -> tuple[dict[str, int], dict[str, Positions]]:
    """A column for each element's nominal value, and the rules among them."""
    nominals, rules = {}, {}
    for (name, key), (first, *others) in layout.sized.items():
        size, per_unit = layout.system.component(name).sizes[key], first.nominal / layout.unit_kw
        column = writer.add_columns(1, size.annual_cost / first.nominal, size.low * per_unit, size.high * per_unit)
        nominals[first.name] = int(column[0])
        for other in others:
            nominals[other.name], tie = int(writer.add_columns(1, 0, 0, np.inf)[0]), writer.add_rows(1, 0, 0)
            writer.put(tie, nominals[other.name], 1 / other.nominal)
            writer.put(tie, column, -1 / first.nominal)
    for size_key, size in layout.charged.variables.items():
        column = writer.add_columns(1, size.annual_cost, size.low / layout.unit_kw, size.high / layout.unit_kw)
        nominals[layout.nominal_of(size_key)[0]] = int(column[0])
    for rule in layout.size_rules:
        most = rule.most / layout.unit_kw
        rules[rule.name] = writer.add_rows(1, most if rule.equal else -np.inf, most)
        for size_key, factor in rule.terms.items():
            name, nominal = layout.nominal_of(size_key)
            writer.put(rules[rule.name], nominals[name], factor / nominal)
    return nominals, rules


def _write_element(writer: _Writer, layout: Layout, element: Element, nominal: int | None) -> Positions:
    axis = layout.system.axis
    steps, cost = len(axis), 0.0 if element.kind == "Store" else element.price_per_kwh * axis.weight_h
    if nominal is None:
        most = element.nominal / layout.unit_kw
        low, high = (np.where(np.equal(share, 0), 0.0, most) * share for share in (element.min_pu, element.max_pu))
        return writer.add_columns(steps, cost, low, high)
    columns, limits = writer.add_columns(steps, cost, -np.inf, np.inf), (element.min_pu, element.max_pu)
    for share, sides in zip(limits, ((0.0, np.inf), (-np.inf, 0.0)), strict=True):
        rows = writer.add_rows(steps, *sides)
        writer.put(rows, columns, 1.0)
        writer.put(rows, nominal, -share)
    return columns


def make_programme(layout: Layout) -> tuple[Programme, Index]:
    """The network's programme in units of the mean demand, written without PyPSA."""
    writer, axis, unit_kw = _Writer(), layout.system.axis, layout.unit_kw
    steps, (nominals, rules) = len(axis), _write_sizes(writer, layout)
    loads = {bus: layout.system.demands[carrier].kw / unit_kw for carrier, bus in layout.loads.items()}
    buses = {bus: writer.add_rows(steps, loads.get(bus, 0.0), loads.get(bus, 0.0)) for bus in layout.buses}
    values = {e.name: _write_element(writer, layout, e, nominals.get(e.name)) for e in layout.elements}
    for element in layout.elements:
        for bus, share in element.buses:
            writer.put(buses[bus], values[element.name], share)
        if element.kind == "Store":
            balance, kept = buses[element.buses[0][0]], (1 - element.standing_loss_per_h) ** axis.step_h
            writer.put(balance, values[element.name], -1 / axis.step_h)
            writer.put(balance, np.roll(values[element.name], 1), kept / axis.step_h)
    for rule in layout.flow_rules:
        count = steps if rule.groups is None else int(rule.groups.max()) + 1
        applies = np.ones(count, dtype=bool) if rule.steps is None else rule.steps
        rules[rule.name] = rows = np.full(count, -1)
        rows[applies] = writer.add_rows(applies.sum(), -np.inf, np.broadcast_to(rule.most, count)[applies] / unit_kw)
        by_step = rows if rule.groups is None else rows[rule.groups]
        for name, factor in rule.terms.items():
            writer.put(by_step, values[name], factor)
        for name, factor in rule.before.items():
            writer.put(by_step, np.roll(values[name], 1), factor)
        for key, factor in rule.sizes.items():
            name, nominal = layout.nominal_of(key)
            writer.put(by_step, nominals[name], factor / nominal)
    ties = [int(rules[rule.name][0]) for rule in layout.size_rules if rule.equal]
    return writer.programme(), Index(values, nominals, buses, rules, ties)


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


def read_sizes(layout: Layout, index: Index, x: Array) -> dict[SizeKey, float]:
    named = {key: layout.nominal_of(key) for key in layout.sizes}
    return {key: float(x[index.nominals[name]]) * layout.unit_kw / nominal for key, (name, nominal) in named.items()}


def read_solution(layout: Layout, index: Index, x: Array, duals: Array, lower_bound: float) -> Solution:
    """A programme's optimum in the layout's terms. A dual is the rise in cost as its row's bound rises."""
    weight_h = layout.system.axis.weight_h
    duals = np.append(duals, 0.0)  # for rows that are absent
    rule_prices: dict[str, float | Array] = {
        rule.name: -float(duals[index.rules[rule.name][0]]) for rule in layout.size_rules
    }
    for rule in layout.flow_rules:
        prices = np.maximum(-duals[index.rules[rule.name]], 0.0) / weight_h
        rule_prices[rule.name] = prices if rule.groups is None else prices[rule.groups]
    zeros = np.zeros(len(layout.system.axis))
    return Solution(
        read_sizes(layout, index, x),
        {name: x[columns] * layout.unit_kw for name, columns in index.values.items()},
        {bus: duals[index.buses[bus]] / weight_h if bus in index.buses else zeros for bus in layout.buses},
        rule_prices,
        lower_bound * layout.unit_kw,
    )
