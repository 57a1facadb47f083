"""A system as numbers and arrays on one time axis. It names no file and knows no solver.

Both carriers are in kW and kWh here, hydrogen on its lower heating value. Results store these classes by their
field names, so a field may be added, with a default, but never renamed or removed.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import NDArray

from h2opt.core.time_axis import Period, TimeAxis
from h2opt.core.units import Array

ELECTRICITY, HYDROGEN = "electricity", "hydrogen"
SizeKey = tuple[str, str]  # a component's name, and "size_kw", "size_kwh", "fill_size_kw" or "empty_size_kw"


@dataclass(frozen=True)
class Cost:
    """One line of the costs of one unit of a size."""

    item: str  # "equipment", "stack", "compression", "water", "offshore" or "land"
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


@dataclass(frozen=True)
class Size:
    """A size that is chosen between two limits."""

    low: float
    high: float
    costs: tuple[Cost, ...]

    @property
    def annual_cost(self) -> float:
        return sum(cost.annuity_per_year + cost.upkeep_per_year for cost in self.costs)


@dataclass(frozen=True, eq=False)
class Running:
    """What one of a component's flows costs and emits, for each kWh (or litre). Revenue is negative."""

    item: str  # "running", "fuel", "import", "export", "co2", "water", "stack", "oxygen" or "heat"
    flow: str
    price: float | Array
    co2_kg: float | Array = 0.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Component:
    GIVES: ClassVar[tuple[str, str]] = (ELECTRICITY, "output_kw")  # a carrier, and the flow of it
    TAKES: ClassVar[tuple[str, str] | None] = None

    name: str
    type: str
    sizes: Mapping[str, Size] = field(default_factory=dict)
    running: tuple[Running, ...] = ()
    rate: float = 0.0  # its cost of capital, premium included
    details: Mapping[str, Any] = field(default_factory=dict)  # facts for the result that no calculation uses

    @property
    def may_be_built(self) -> bool:
        return all(size.high > 0 for size in self.sizes.values())

    def price_of(self, flow: str) -> float | Array:
        """All running costs of one flow."""
        return sum((line.price for line in self.running if line.flow == flow), 0.0)

    def co2_of(self, flow: str) -> float | Array:
        return sum((line.co2_kg for line in self.running if line.flow == flow), 0.0)

    @property
    def fossil_share(self) -> float:
        """The share of a source's output that is not renewable."""
        return 0.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Generator(Component):
    """PV or wind. Size: `size_kw`."""

    capacity_factors: Array
    km2_per_kw: float = 0.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Converter(Component):
    """An electrolyser or a fuel cell. Size: `size_kw`, at the electricity side.

    The curve gives input and output for each kW of size, from (0, 0) to full load, with straight lines between.
    """

    curve_input: tuple[float, ...]
    curve_output: tuple[float, ...]
    min_load: float = 0.0
    auxiliary_kwh_per_kwh: float = 0.0  # electricity for compression and water, for each kWh of hydrogen made

    @property
    def efficiency(self) -> float:
        """At full load."""
        return self.curve_output[-1] / self.curve_input[-1]


@dataclass(frozen=True, eq=False, kw_only=True)
class Electrolyser(Converter):
    GIVES, TAKES = (HYDROGEN, "output_kw"), (ELECTRICITY, "input_kw")


@dataclass(frozen=True, eq=False, kw_only=True)
class FuelCell(Converter):
    TAKES = (HYDROGEN, "input_kw")


@dataclass(frozen=True, eq=False, kw_only=True)
class Diesel(Component):
    """Size: `size_kw`. At load l it burns size × `fuel_l_per_kwh` × Σ `fuel_curve`[n] lⁿ litres an hour."""

    fuel_l_per_kwh: float
    fuel_curve: tuple[float, ...] = (0.0, 1.0)
    min_load: float = 0.0

    @property
    def fossil_share(self) -> float:
        return 1.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Store(Component):
    """Size: `size_kwh`, and those of its flows."""

    charge_efficiency: float = 1.0
    discharge_efficiency: float = 1.0
    standing_loss_per_h: float = 0.0
    soc_min: float = 0.0
    soc_max: float = 1.0
    initial_soc: float | None = None
    auxiliary_kwh_per_kwh: float = 0.0  # electricity for compression, for each kWh that goes in, before its loss


@dataclass(frozen=True, eq=False, kw_only=True)
class Battery(Store):
    """`size_kw` limits both flows at the electricity side."""

    GIVES, TAKES = (ELECTRICITY, "discharge_kw"), (ELECTRICITY, "charge_kw")

    duration_h: float | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Tank(Store):
    """A tank or a cavern. `fill_size_kw` and `empty_size_kw` limit the flows after their loss."""

    GIVES, TAKES = (HYDROGEN, "discharge_kw"), (HYDROGEN, "charge_kw")

    max_flow_share_per_h: float = math.inf


@dataclass(frozen=True, eq=False, kw_only=True)
class Grid(Component):
    """Its limits hold blackouts. Exports are one flow for each tariff: see `export_flow`."""

    GIVES = (ELECTRICITY, "import_kw")

    max_import_kw: Array
    max_export_kw: Array
    available: Array
    exporters: tuple[str | None, ...] = ()  # None for the price that any source earns, else a generator's name
    renewable_share: float = 0.0

    @property
    def fossil_share(self) -> float:
        return 1 - self.renewable_share


def export_flow(exporter: str | None) -> str:
    """The name of a grid's flow at the general export price, or at one generator's tariff."""
    return "export_general_kw" if exporter is None else f"export_from_{exporter}_kw"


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
    # These only change how the limits above are read.
    co2_period: Period | None = None
    matched_power_is_clean: bool | None = None
    cheap_hour_price_per_kwh: float | None = None


# By order of the rules, the kinds of component that may stand in it, and the word for all of a kind.
ROLES: dict[str, dict[type[Component], str]] = {
    "surplus": {Battery: "battery", Electrolyser: "electrolyser", Grid: "export"},
    "deficit": {Battery: "battery", FuelCell: "fuel_cell", Grid: "grid", Diesel: "diesel"},
    "hydrogen": {Tank: "tank", Battery: "battery", Grid: "grid", Diesel: "diesel"},
}


@dataclass(frozen=True)
class Rules:
    """As in the study; None for a default order."""

    surplus: tuple[str, ...] | None = None
    deficit: tuple[str, ...] | None = None
    hydrogen: tuple[str, ...] | None = None
    cyclic_start: bool = False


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


Part = TypeVar("Part", bound=Component)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class System:
    name: str
    axis: TimeAxis
    components: tuple[Component, ...]
    demands: Mapping[str, Demand]  # by carrier
    limits: Limits = Limits()
    rules: Rules = Rules()
    cooking: Cooking | None = None
    rate: float  # the project's, premium included
    project_years: int
    currency: str | None = None
    site: Mapping[str, Any] = field(default_factory=dict)
    climate: Mapping[str, Array] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    series: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # what is shown of each input series
    study: Any = None  # carried along unread, so that a result can store it

    def parts(self, kind: type[Part]) -> list[Part]:
        return [part for part in self.components if isinstance(part, kind)]

    def component(self, name: str) -> Component:
        return next(part for part in self.components if part.name == name)

    def with_cooking(self) -> "System":
        """The system as the rules run it: cooking from the surplus is a demand that may go unserved at no cost."""
        if self.cooking and HYDROGEN not in self.demands:
            return replace(self, demands={**self.demands, HYDROGEN: Demand(self.cooking.hydrogen_kw, 0.0)})
        return self

    def yearly(self, rate: float | Array) -> float:
        """A flow in each step, such as kW, as its amount in a year, such as kWh."""
        total = rate.sum() if isinstance(rate, np.ndarray) else rate * len(self.axis)
        return float(total) * self.axis.weight_h

    def electricity_per_kwh(self, carrier: str) -> float:
        """The electricity that a kWh of demand stands for: for hydrogen, the best electrolyser's at full load."""
        if carrier == ELECTRICITY:
            return 1.0
        return min((1 / part.efficiency + part.auxiliary_kwh_per_kwh for part in self.parts(Electrolyser)), default=0.0)

    def __repr__(self) -> str:
        names = ", ".join(part.name for part in self.components)
        return f"<System {self.name!r}: {len(self.axis):,} steps of {self.axis.step_h:g} h; {names}>"


def matching_roles(system: System) -> dict[tuple[str, str], float]:
    """By component and flow: 1 where matching must cover it, and −1 where it is cover.

    What a battery takes needs cover, so that none turns imports into renewables.
    """
    signs: dict[type, dict[str, float]] = {
        Generator: {"output_kw": -1.0},
        Electrolyser: {"input_kw": 1.0},
        Battery: {"charge_kw": 1.0, "discharge_kw": -1.0},
    }
    return {(part.name, flow): sign for part in system.components for flow, sign in signs.get(type(part), {}).items()}
