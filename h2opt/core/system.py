"""A system as numbers and arrays on one time axis. It names no file and knows no solver."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from h2opt.core.carriers import CARRIERS, ELECTRICITY, HYDROGEN, Carrier, in_order
from h2opt.core.component import Component, FlowConstraint
from h2opt.core.delivery import Delivery
from h2opt.core.investor import Investor
from h2opt.core.kinds import Converter, Store
from h2opt.core.time_axis import Period, TimeAxis
from h2opt.core.units import Array


@dataclass(frozen=True, eq=False)
class Offtake:
    """Each period's demand may be delivered at any time within it."""

    period: Period
    periods: NDArray[np.int64]  # each step's period, from 0
    min_kw: float = 0.0
    max_kw: float = math.inf


@dataclass(frozen=True, eq=False)
class Demand:
    kw: Array
    unserved_price_per_kwh: float | None = None  # None: all must be served, unless a limit allows a share
    offtake: Offtake | None = None
    price_per_unit: float | None = None  # what a kg or a kWh sells for
    chosen_for: str | None = None  # "lowest_cost" or "highest_profit", where `kw` is only the shape of an output
    most_kwh_per_year: float = math.inf  # of such an output


@dataclass(frozen=True)
class Limits:
    """As in the study; None where there is no limit."""

    max_unserved_share: float | None = None
    min_renewable_share: float | None = None
    max_co2_t_per_year: float | None = None
    max_co2_kg_per_kg: float | None = None
    renewable_matching: Period | None = None
    battery_autonomy_days: float | None = None  # the design margin included
    land_km2: float | None = None
    critical_share: float | None = None
    outage_hours: float | None = None
    operating_reserve_share: float | None = None
    # These only change how the limits above are read.
    co2_period: Period | None = None
    matched_power_is_clean: bool | None = None
    cheap_hour_price_per_kwh: float | None = None
    outage_of: tuple[str, ...] | None = None
    renewable_reserve_share: float | None = None

    @cached_property
    def given(self) -> dict[str, Any]:
        return {each.name: value for each in fields(self) if (value := getattr(self, each.name)) is not None}

    @property
    def on_security(self) -> dict[str, float]:
        keys = ("critical_share", "operating_reserve_share", "outage_hours")
        return {key: self.given[key] for key in keys if key in self.given}


@dataclass(frozen=True)
class Rules:
    """As in the study; None for a default order, and for a setting that is not used."""

    surplus: tuple[str, ...] | None = None
    deficit: tuple[str, ...] | None = None
    hydrogen: tuple[str, ...] | None = None
    cyclic_start: bool = False
    cycle_charging_soc: float | None = None
    reserve_soc: float | None = None
    tank_reserve_soc: float | None = None
    charge_below_per_kwh: float | None = None
    discharge_above_per_kwh: float | None = None
    electrolyse_below_per_kwh: float | None = None
    peak_kw: float | None = None
    turn_down_soc: float | None = None
    process_reserve_soc: float | None = None
    look_ahead_h: float | None = None

    @property
    def settings(self) -> dict[str, float]:
        """Those that are used."""
        return {key: value for key in SETTINGS if (value := getattr(self, key)) is not None}


SETTINGS = tuple(
    each.name for each in fields(Rules) if each.name not in ("surplus", "deficit", "hydrogen", "cyclic_start")
)


@dataclass(frozen=True, eq=False)
class Fuel:
    """What cooking burns without hydrogen, in the fuel's own unit."""

    per_h: Array
    emissions_kg: Mapping[str, float]  # by gas, for each unit


@dataclass(frozen=True, eq=False)
class Cooking:
    """It is the demand for hydrogen, unless it lives `from_surplus`: then only the rules serve it."""

    hydrogen_kw: Array
    cooker_efficiency: float
    from_surplus: bool
    fuels: Mapping[str, Fuel]  # by fuel and its unit, such as "kerosene_l"

    @property
    def stage(self) -> str:
        return "surplus" if self.from_surplus else "full"

    @property
    def heat_kwh_per_day(self) -> float:
        return 24 * float(self.hydrogen_kw.mean()) * self.cooker_efficiency


@dataclass(frozen=True)
class Baseline:
    """What there would be without the project."""

    kept: tuple[str, ...]  # components
    grows: tuple[str, ...]  # those of them that may be as large as they then need to be
    bought: Mapping[str, tuple[float, float | None]]  # by product, the price and the CO2 of a kg
    co2_price_per_t: float = 0.0


Part = TypeVar("Part", bound=Component)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class System:
    name: str
    axis: TimeAxis
    components: tuple[Component, ...]
    demands: Mapping[str, Demand]  # by carrier
    limits: Limits = Limits()
    generated: tuple[FlowConstraint, ...] = ()  # what stands for the limits on security while they are solved
    rules: Rules = Rules()
    cooking: Cooking | None = None
    rate: float  # the project's, premium included
    project_years: int
    investor: Investor | None = None
    is_sized_for_break_even: bool = False
    baseline: Baseline | None = None
    delivery: Delivery | None = None
    currency: str | None = None
    site: Mapping[str, Any] = field(default_factory=dict)
    climate: Mapping[str, Array] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    series: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # what is shown of each input series
    study: Any = None  # carried along unread, so that a result can store it

    def parts(self, kind: type[Part]) -> list[Part]:
        return [part for part in self.components if isinstance(part, kind)]

    def component(self, name: str) -> Component:
        return self._by_name[name]

    @cached_property
    def _by_name(self) -> dict[str, Component]:
        return {part.name: part for part in self.components}

    @property
    def chosen_output(self) -> str | None:
        """The carrier whose amount is still to be chosen."""
        return next((carrier for carrier, demand in self.demands.items() if demand.chosen_for), None)

    def with_cooking(self) -> "System":
        """The system as the rules run it: cooking from the surplus is a demand that may go unserved at no cost."""
        if self.cooking and HYDROGEN not in self.demands:
            return replace(self, demands={**self.demands, HYDROGEN: Demand(self.cooking.hydrogen_kw, 0.0)})
        return self

    def yearly(self, rate: float | Array) -> float:
        return self.axis.yearly(rate)

    @cached_property
    def carriers(self) -> list[Carrier]:
        """Electricity, hydrogen, and each other that it names, after those that it is made from."""
        feeds: dict[str, list[str]] = {name: [] for name in self.demands}
        for part in self.components:
            taken = [flow.carrier for flow in part.flows if flow.role == "takes"]
            for flow in part.flows:
                feeds.setdefault(flow.carrier, []).extend(taken if flow.role == "gives" else ())
        return in_order(feeds)

    @cached_property
    def products(self) -> list[Carrier]:
        """Those whose cost its results report: the first two, and each that is demanded."""
        return [each for each in self.carriers if each.acronym or each.name in self.demands]

    @property
    def capped_product(self) -> str:
        """What `max_co2_kg_per_kg` is for: hydrogen, or else the one product that is demanded."""
        return HYDROGEN if HYDROGEN in self.demands else self.products[-1].name

    def stores(self, carrier: str) -> list[Store]:
        return [part for part in self.parts(Store) if carrier == part.CARRIER]

    def makers(self, carrier: str) -> list[Component]:
        """What makes a carrier from another."""
        gives = (part for part in self.components if part.output.carrier == carrier)
        return [part for part in gives if part.intake and part.intake.carrier != carrier]

    def electricity_per_kwh(self, carrier: str) -> float:
        """The electricity that a kWh of demand stands for: that of the best converter at full load, if there is one."""
        if carrier == ELECTRICITY:
            return 1.0
        makers = (part for part in self.makers(carrier) if isinstance(part, Converter))
        electric = (part for part in makers if part.TAKES.carrier == ELECTRICITY)
        needs = [1 / part.efficiency + part.auxiliary_kwh_per_kwh for part in electric]
        return min(needs) if needs else self.least_electricity[carrier] if len(self.carriers) > 2 else 0.0

    @cached_property
    def least_electricity(self) -> dict[str, float]:
        """By carrier, the least electricity behind a kWh of it. A by-product, or a feedstock that is bought, has none.
        A fuel that is bought counts as the electricity that would make it here, or else as its heating value."""
        needs = {each.name: math.inf for each in self.carriers} | {ELECTRICITY: 1.0}
        bought = [part.output.carrier for part in self.components if not part.intake]
        free = [flow.carrier for part in self.components for flow in part.by_products]
        free += [name for name in bought if not CARRIERS[name].has_energy]
        needs |= {name: 0.0 for name in free if name != ELECTRICITY}
        links = [(name, link) for name in list(needs)[1:] for part in self.makers(name) for link in part.elements()]
        for unmade in ((), bought):
            needs |= {name: 1.0 for name in unmade if needs[name] == math.inf}
            for name, link in links * len(needs):  # as often as a chain can be long
                if made := dict(link.buses).get(name):
                    taken = sum(-share * needs[bus] for bus, share in link.buses if share < 0)
                    needs[name] = min(needs[name], taken / made)
        return {name: kwh if kwh < math.inf else 0.0 for name, kwh in needs.items()}

    def __repr__(self) -> str:
        names = ", ".join(part.name for part in self.components)
        return f"<System {self.name!r}: {len(self.axis):,} steps of {self.axis.step_h:g} h; {names}>"
