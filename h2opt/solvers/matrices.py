"""A linear programme as matrices, for general solvers, and where the network's elements and rules lie in them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from h2opt.core.component import SizeKey
from h2opt.core.units import Array
from h2opt.solvers.layout import Layout, Solution

Positions = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Matrices:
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
