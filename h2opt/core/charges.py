"""Charges on amounts that no single step decides, such as a month's peak. Bills and solvers both work from these."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from h2opt.core.units import Array

Steps = NDArray[np.int64]
Kw = Mapping[str, Array]  # a component's flows


@dataclass(frozen=True, eq=False)
class Sum:
    """A constant, plus factors on a component's flows and on its earlier charges."""

    constant: float = 0.0
    flows: tuple[tuple[str, Steps, float | Array], ...] = ()  # a flow, some steps, and the factor in each of those
    amounts: Mapping[str, float] = field(default_factory=dict)  # by charge
    paid: Mapping[str, float] = field(default_factory=dict)  # by charge: on what is paid for it


@dataclass(frozen=True, eq=False)
class Charge:
    """A price on an amount: the greatest of 0, its `floors`, and the flow in each step of its `peak`."""

    key: str
    item: str  # of the costs
    month: int  # on whose bill it stands, counted from 0
    price: (
        float | Array
    )  # an array is for the steps of its floor's first flow, whose mean weighted by that flow applies
    floors: tuple[Sum, ...] = ()
    peak: tuple[str, Steps] | None = None

    def price_at(self, kw: Kw) -> float:
        if not isinstance(self.price, np.ndarray):
            return self.price
        flow, steps, _ = self.floors[0].flows[0]
        weights = kw[flow][steps]
        return float(np.average(self.price, weights=weights if weights.any() else None))


@dataclass(frozen=True)
class Settled:
    """By charge, its amount and what is paid for it."""

    amounts: dict[str, float]
    paid: dict[str, float]

    def value(self, terms: Sum, kw: Kw) -> float:
        total = terms.constant + sum(float((kw[flow][steps] * factor).sum()) for flow, steps, factor in terms.flows)
        total += sum(factor * self.amounts[key] for key, factor in terms.amounts.items())
        return total + sum(factor * self.paid[key] for key, factor in terms.paid.items())


def settle(charges: Iterable[Charge], kw: Kw) -> Settled:
    settled = Settled({}, {})
    for charge in charges:
        peak = float(kw[charge.peak[0]][charge.peak[1]].max()) if charge.peak else 0.0
        settled.amounts[charge.key] = amount = max(0.0, peak, *(settled.value(each, kw) for each in charge.floors))
        settled.paid[charge.key] = amount * charge.price_at(kw)
    return settled


def reweighted(charges: tuple[Charge, ...], weights: Mapping[str, float]) -> tuple[Charge, ...]:
    """With each item's prices times its weight, and every amount as it was."""
    by_key = {charge.key: weights[charge.item] for charge in charges}

    def kept(floor: Sum) -> Sum:
        return replace(floor, paid={key: factor / by_key[key] for key, factor in floor.paid.items()})

    return tuple(replace(c, price=c.price * by_key[c.key], floors=tuple(map(kept, c.floors))) for c in charges)


def yearly_charges(charges: tuple[Charge, ...], kw: Kw, years: float) -> dict[str, float]:
    """By item, what these flows of so many years are charged in one."""
    items, paid = dict[str, float](), settle(charges, kw).paid
    for charge in charges:
        items[charge.item] = items.get(charge.item, 0.0) + paid[charge.key] / years
    return items
