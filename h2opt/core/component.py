"""A component as plain values: its sizes, costs and flows, and the elements of the network that it becomes."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import NDArray

from h2opt.core.carriers import CARRIERS
from h2opt.core.charges import Charge
from h2opt.core.time_axis import TimeAxis
from h2opt.core.units import Array

SizeKey = tuple[str, str]  # a component's name, and a size such as "size_kw", "size_kwh" or "fill_size_kw"
Terms = dict[str, float | Array]  # by element
Amounts = dict[str, Any]


@dataclass(frozen=True)
class Cost:
    """One line of the costs of one unit of a size."""

    item: str  # "equipment", "stack", "cells", "inverter", "compression", "water", "offshore", "land" or "ppa"
    capex: float
    upkeep_per_year: float
    annuity_per_year: float
    lifetime_years: float
    replacement_share: float = 1.0
    embodied_co2_kg: float = 0.0
    worn_share: float = 0.0  # what of it pays for size that only makes up for degradation
    financing_per_year: float = 0.0  # what of the annuity is owed to a rate other than the project's
    worn_by: str | None = None  # the flow that wears it out; `lifetime_years` and the annuity then hold while it idles
    lifetime_full_load_h: float = math.inf
    life_left: float | None = (
        None  # the share of its life that is left, if it exists; only replacements then cost capex
    )

    def times(self, factor: float) -> "Cost":
        amounts = ("capex", "upkeep_per_year", "annuity_per_year", "embodied_co2_kg", "financing_per_year")
        return replace(self, **{key: getattr(self, key) * factor for key in amounts})


@dataclass(frozen=True)
class Size:
    """A size that is chosen between two limits, which can themselves be bought."""

    low: float
    high: float
    costs: tuple[Cost, ...]
    unit: float = 0.0  # it is a whole number of these, unless this is 0
    least_built: float = 0.0  # it is 0, or at least this
    fixed_costs: tuple[Cost, ...] = ()  # paid once if it is above 0
    capex_curve: tuple[tuple[float, float], ...] = ()  # sizes, and the share of `curved_costs` that each pays
    curved_costs: tuple[Cost, ...] = ()  # the part of `costs` that follows the curve

    @cached_property
    def annual_cost(self) -> float:
        """Of one more kW or kWh, without the fixed costs and the curve."""
        return _annual(self.costs)

    @property
    def is_linear(self) -> bool:
        return not (self.unit or self.least_built or self.fixed_costs or self.capex_curve)

    def _off_curve(self, size: float) -> float:
        """How many kW or kWh more than its own a size pays for. The total runs straight between the curve's points."""
        if not self.capex_curve:
            return 0.0
        sizes, shares = np.array([(0.0, 0.0), *self.capex_curve]).T
        return float(np.interp(size, sizes, sizes * shares) if size < sizes[-1] else size * shares[-1]) - size

    def annual_cost_of(self, size: float) -> float:
        """All that a size costs in a year."""
        fixed = _annual(self.fixed_costs) if size > 0 else 0.0
        return size * self.annual_cost + fixed + self._off_curve(size) * _annual(self.curved_costs)

    def spread_over(self, size: float) -> "Size":
        """With all its costs as lines for each kW or kWh of this size."""
        if not size > 0 or not (self.fixed_costs or self.capex_curve):
            return self
        fixed = (cost.times(1 / size) for cost in self.fixed_costs)
        curved = (cost.times(self._off_curve(size) / size) for cost in self.curved_costs)
        return replace(self, costs=(*self.costs, *fixed, *curved), fixed_costs=(), capex_curve=(), curved_costs=())

    def is_for_sale(self, size: float) -> bool:
        """Whether it keeps to the unit and the least size, whatever the limits."""
        return math.isclose(replace(self, low=0.0, high=math.inf).buyable(size), size, rel_tol=1e-6)

    def buyable(self, size: float) -> float:
        """The nearest size that can be bought."""
        if self.unit:
            size = self.unit * round(size / self.unit)
        if size < self.least_built:
            size = self.least_built if 2 * size >= self.least_built else 0.0
        return min(max(size, self.low), self.high)


def _annual(costs: Iterable[Cost]) -> float:
    return sum(cost.annuity_per_year + cost.upkeep_per_year for cost in costs)


@dataclass(frozen=True, eq=False)
class Running:
    """What one of a component's flows costs and emits, for each kWh (or litre). Revenue is negative."""

    item: str  # "running", "fuel", "purchase", "import", "export", "co2", "water", "stack", "oxygen" or "heat"
    flow: str
    price: float | Array
    co2_kg: float | Array = 0.0


@dataclass(frozen=True)
class Flow:
    """A flow of a carrier between a component and the rest of the system, in kW.

    The first that a component `gives` is its output, and any others are by-products. The first that it `takes` is its
    main input. `auxiliary` is taken on top, `sold` leaves the system, and `dumped` is given but of no use.
    One that `passes` is taken and given in one, and is in no balance.
    """

    name: str
    carrier: str
    role: Literal["gives", "takes", "auxiliary", "sold", "dumped", "passes"]
    column: str  # how its column of the time series starts, before the carrier's unit
    amount: str  # likewise, its yearly amount in the summary
    matching: float = 0.0  # 1 where renewable matching must cover it, and −1 where it is cover

    @property
    def column_key(self) -> str:
        return f"{self.column}_{CARRIERS[self.carrier].rate_key}".lstrip("_")


@dataclass(frozen=True, eq=False)
class Element:
    """A generator, link or store of the network. Its variable is its power (a link's input), or a store's level."""

    name: str
    kind: Literal["Generator", "Link", "Store"]
    owner: "Component | None"  # None for what belongs to a demand
    buses: tuple[tuple[str, float], ...]  # what one unit of the variable adds to each bus; a link's input comes first
    flows: Mapping[str, float]  # what it adds to each of its owner's flows; no other element adds to the first
    size: str | None = None  # the owner's size that limits it
    nominal: float = 1.0  # its nominal power or content: for each unit of that size, or else in all
    max_pu: float | Array = 1.0
    min_pu: float | Array = 0.0
    standing_loss_per_h: float = 0.0
    own_price: float = 0.0  # for each kWh, where there is no owner
    column: str | None = None  # how the time series' columns for the shadow prices of its limits start
    priced_per: tuple[str, float] = ("kwh", 1.0)  # the unit of those prices, and how much of its variable that is

    @property
    def letter(self) -> str:
        """What PyPSA calls its variable."""
        return "e" if self.kind == "Store" else "p"

    @property
    def price_per_kwh(self) -> float | Array:
        if not ((owner := self.owner) and owner.running):
            return self.own_price
        return sum((share * owner.price_of(flow) for flow, share in self.flows.items()), self.own_price)

    def held(self, steps: Array) -> "Element":
        """At 0 where `steps` is below 0, and at its upper limit where it is above."""
        least = np.where(steps > 0, self.max_pu, self.min_pu) if (steps > 0).any() else self.min_pu
        return replace(self, max_pu=np.where(steps < 0, 0.0, self.max_pu), min_pu=least)


@dataclass(frozen=True, eq=False)
class SizeConstraint:
    """Σ factor × size ≤ `most`, or = `most`. One that comes from the study's `limits` has that key as its name."""

    name: str
    terms: Mapping[SizeKey, float]
    most: float = 0.0
    equal: bool = False
    most_per_kwh: Mapping[str, float] = field(default_factory=dict)  # how `most` grows with each yearly demand


@dataclass(frozen=True, eq=False)
class FlowConstraint:
    """Σ factor × an element's power or level ≤ `most`: in each step, or summed over each group of steps."""

    name: str
    terms: Terms
    most: float | Array = 0.0  # an array is by step, or else by group
    groups: NDArray[np.int64] | None = None
    most_per_kwh: Mapping[str, float] = field(default_factory=dict)  # for one over the whole period
    steps: NDArray[np.bool_] | None = None  # those in which it applies, if not all
    before: Terms = field(default_factory=dict)  # further terms, on the step before; the last comes before the first
    sizes: Mapping[SizeKey, float | Array] = field(default_factory=dict)  # further terms, on sizes, in every step


def limited(limit_kw: Array) -> tuple[float, Array]:
    """A limit in each step as a nominal value and shares of it."""
    peak = float(limit_kw.max())
    return peak, (limit_kw / peak if 0 < peak < math.inf else (limit_kw > 0).astype(float))


def share_of(part: float, whole: float) -> float | None:
    return part / whole if whole > 0 else None


@dataclass(frozen=True, eq=False, kw_only=True)
class Component:
    """A technology's subclass gives `flows` and `elements`, and what else differs from the defaults here."""

    RATED_FLOW: ClassVar[str | None] = None  # the flow that `size_kw` rates
    ORDERS: ClassVar[Mapping[str, str]] = {}  # by order of the rules in which it may stand, the word for all like it

    name: str
    type: str
    sizes: Mapping[str, Size] = field(default_factory=dict)
    running: tuple[Running, ...] = ()
    charges: tuple[Charge, ...] = ()
    rate: float = 0.0  # its cost of capital, premium included
    start_cost: float = 0.0  # for each start of one of its units; a linear optimum leaves it out
    details: Mapping[str, Any] = field(default_factory=dict)  # facts for the result that no calculation uses

    @property
    def flows(self) -> tuple[Flow, ...]:
        """All that it can have. An operation may lack the auxiliary and dumped ones."""
        raise NotImplementedError

    def elements(self) -> Iterator[Element]:
        raise NotImplementedError

    def size_constraints(self) -> Iterable[SizeConstraint]:
        return ()

    def flow_constraints(self, network: list[Element]) -> Iterable[FlowConstraint]:
        return ()

    def left_out(self) -> Iterable[str]:
        """Warnings of what its elements do not hold, if it is built."""
        return ()

    def costs_as_modelled(self, loads: Array) -> bool:
        """Whether running at these shares of its size costs what its elements say."""
        return True

    def at_best_load(self) -> "Component":
        """Itself, or what it would be if it were always as thrifty as at its best load."""
        return self

    def amounts(self, axis: TimeAxis, sizes: Mapping[str, float], kwh: Mapping[str, float]) -> Amounts:
        """Its figures in the summary, from each flow's amount in a year."""
        figures: Amounts = {
            f"{flow.amount}_{CARRIERS[flow.carrier].unit_key}": kwh[flow.name] / CARRIERS[flow.carrier].kwh_per_unit
            for flow in self.flows
            if flow.name in kwh
        }
        if self.RATED_FLOW:
            figures["full_load_hours"] = share_of(kwh[self.RATED_FLOW], sizes["size_kw"])
        return figures

    def columns(self, sizes: Mapping[str, float], kw: Mapping[str, Array]) -> dict[str, Array]:
        """Its columns of the time series, by how they end."""
        return {
            flow.column_key: kw[flow.name] * (1 / CARRIERS[flow.carrier].kwh_per_unit)
            for flow in self.flows
            if flow.name in kw
        }

    def size_key(self, key: str) -> str:
        """What studies and results call one of its sizes."""
        return key

    def as_read(self, axis: TimeAxis) -> Amounts:
        """What `check` shows of its series."""
        return {}

    @property
    def fossil_share(self) -> float:
        """The share of a source's output that is not renewable."""
        return 0.0

    @property
    def co2_kg_per_kwh(self) -> float | Array | None:
        """What a source emits for its output, where that is known."""
        return None

    @property
    def is_rigid(self) -> bool:
        """Whether it cannot simply stop in any one step."""
        return False

    @property
    def blackouts(self) -> float | Array:
        """The share of each step in which it is down."""
        return 0.0

    @property
    def sales(self) -> Mapping[str, str | None]:
        """By part of its sold flow that has a price of its own: the generator whose output that is, or None for any."""
        return {}

    @cached_property
    def is_linear(self) -> bool:
        return all(size.is_linear for size in self.sizes.values())

    @cached_property
    def wearing_line(self) -> Cost | None:
        """The line whose life is one of full-load hours: the kWh that pass, for each kW or kWh of its size."""
        return next((cost for size in self.sizes.values() for cost in size.costs if cost.worn_by), None)

    @cached_property
    def output(self) -> Flow:
        return next(flow for flow in self.flows if flow.role in ("gives", "passes"))

    @cached_property
    def intake(self) -> Flow | None:
        """Its main input; None for a source."""
        return next((flow for flow in self.flows if flow.role in ("takes", "passes")), None)

    @cached_property
    def by_products(self) -> list[Flow]:
        return [flow for flow in self.flows if flow.role == "gives"][1:]

    @cached_property
    def may_be_built(self) -> bool:
        return all(size.high > 0 for size in self.sizes.values())

    def price_of(self, flow: str) -> float | Array:
        """All running costs of one flow."""
        return sum((line.price for line in self.running if line.flow == flow), 0.0)

    def co2_of(self, flow: str) -> float | Array:
        return sum((line.co2_kg for line in self.running if line.flow == flow), 0.0)
