"""Charges in a linear programme: a variable for each amount, held above all that it is the greatest of.

The variables stand beside the sizes, and are in kW as those are. The charges must be convex: see `tiers`.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from h2opt.core.charges import Charge, Steps, Sum
from h2opt.core.component import Component, Cost, Element, FlowConstraint, Size, SizeConstraint, SizeKey
from h2opt.core.time_axis import TimeAxis
from h2opt.core.units import Array


@dataclass(frozen=True, eq=False)
class _Row:
    """In each of its steps or summed over them, Σ factor × flow + Σ factor × variable ≤ `most`."""

    steps: Steps
    flows: tuple[tuple[str, Steps, float | Array], ...]
    variables: dict[SizeKey, float]
    most: float = 0.0


@dataclass(frozen=True)
class Charged:
    variables: dict[SizeKey, Size] = field(default_factory=dict)
    size_rules: list[SizeConstraint] = field(default_factory=list)
    flow_rules: list[FlowConstraint] = field(default_factory=list)


def on_amounts(terms: Sum, prices: dict[str, float]) -> dict[str, float]:
    """A sum's factors on amounts, with those on what is paid for them."""
    keys = dict.fromkeys([*terms.amounts, *terms.paid])
    return {key: terms.amounts.get(key, 0.0) + terms.paid.get(key, 0.0) * prices[key] for key in keys}


def _unit(charge: Charge, prices: dict[str, float], units: dict[str, float]) -> float:
    """What one kW makes of its amount, so that a month's energy or money is of the size of a flow."""
    by_flow = (float(np.abs(factor * np.ones(len(steps))).sum()) for f in charge.floors for _, steps, factor in f.flows)
    by_amount = (abs(factor) * units[key] for f in charge.floors for key, factor in on_amounts(f, prices).items())
    return max(by_flow, default=0.0) or max(by_amount, default=0.0) or 1.0


def _layers(rows: list[_Row], count: int) -> Iterator[list[_Row]]:
    """Rows that share no step make one constraint, as each constraint takes a solver time in every step."""
    while rows:
        taken, layer, left = np.zeros(count, dtype=bool), [], []
        for row in rows:
            if taken[row.steps].any():
                left.append(row)
            else:
                taken[row.steps] = True
                layer.append(row)
        rows = left
        yield layer


def _constraint(name: str, rows: list[_Row], own: list[Element], count: int, *, summed: bool) -> FlowConstraint:
    terms, sizes, groups = dict[str, Array](), dict[SizeKey, Array](), np.full(count, -1)
    for number, row in enumerate(rows):
        groups[row.steps] = number
        for flow, steps, factor in row.flows:
            for element in (element for element in own if flow in element.flows):
                terms.setdefault(element.name, np.zeros(count))[steps] += factor * element.flows[flow]
        for key, factor in row.variables.items():
            sizes.setdefault(key, np.zeros(count))[row.steps] += factor
    if not summed:
        return FlowConstraint(name, dict(terms), steps=None if groups.min() >= 0 else groups >= 0, sizes=sizes)
    # A step outside every row has no terms, and joins the group before it.
    groups = groups[np.maximum.accumulate(np.where(groups >= 0, np.arange(count), np.argmax(groups >= 0)))]
    return FlowConstraint(name, dict(terms), np.array([row.most for row in rows]), groups, sizes=sizes)


def _add(charged: Charged, part: Component, own: list[Element], axis: TimeAxis) -> None:
    prices, units = {charge.key: float(charge.price) for charge in part.charges}, dict[str, float]()
    peaks, sums = list[_Row](), list[_Row]()
    for charge in part.charges:
        key = part.name, charge.key
        units[charge.key] = unit = 1.0 if charge.peak else _unit(charge, prices, units)
        low, high = 0.0, np.inf
        if charge.peak:
            peaks.append(_Row(charge.peak[1], ((*charge.peak, 1.0),), {key: -1.0}))
        for number, floor in enumerate(charge.floors):
            others = {(part.name, k): factor * units[k] / unit for k, factor in on_amounts(floor, prices).items()}
            variables, most = others | {key: -1.0}, -floor.constant / unit
            if floor.flows:
                steps = np.unique(np.concatenate([steps for _, steps, _ in floor.flows]))
                flows = tuple((flow, at, factor * len(steps) / unit) for flow, at, factor in floor.flows)
                sums.append(_Row(steps, flows, variables, most * len(steps)))
            elif others:
                charged.size_rules.append(SizeConstraint(f"floor {number} of {' '.join(key)}", variables, most))
            else:
                low = max(low, -most)
                high = low if len(charge.floors) == 1 and not charge.peak else high
        cost = Cost(charge.item, 0.0, prices[charge.key] * unit / axis.years, 0.0, 1.0)
        charged.variables[key] = Size(low, high, (cost,))
    for word, rows in (("peaks", peaks), ("sums", sums)):
        for number, layer in enumerate(_layers(rows, len(axis)), start=1):
            name = f"{word} {number} of {part.name}"
            charged.flow_rules.append(_constraint(name, layer, own, len(axis), summed=rows is sums))


def charged_in(parts: tuple[Component, ...], elements: list[Element], axis: TimeAxis) -> Charged:
    charged = Charged()
    for part in parts:
        if part.charges:
            _add(charged, part, [element for element in elements if element.owner is part], axis)
    return charged
