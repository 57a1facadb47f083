"""Diesel generators."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import AfterValidator, Field

from h2opt.core import colours
from h2opt.core.carriers import ELECTRICITY
from h2opt.core.component import Amounts, Component, Element, Flow, Size
from h2opt.core.section import Amount, Number, Positive, Share, size_limits
from h2opt.core.time_axis import TimeAxis
from h2opt.core.units import Array
from h2opt.technologies.registry import SOURCE_HEADINGS, SOURCES_TABLE, Technology, register
from h2opt.technologies.shared.building import Builder, common_fields
from h2opt.technologies.shared.keys import LIFE_KEYS, BuiltKeys

DIESEL_CO2_KG_PER_L = 2.66  # MiGUEL's 0.2665 kg for a kWh of fuel


def _check_fuel_curve(coefficients: list[float]) -> list[float]:
    if abs(sum(coefficients) - 1) > 0.01:
        raise ValueError(f"the curve gives {sum(coefficients):g} at full load, not 1. Divide it by that.")
    if min(sum(c * (load / 100) ** n for n, c in enumerate(coefficients)) for load in range(1, 101)) <= 0:
        raise ValueError("the curve gives no fuel at some loads. List its coefficients from the constant upward.")
    return coefficients


class DieselKeys(BuiltKeys):
    """A diesel generator, rated on electricity out."""

    type: Literal["diesel"]
    fuel_l_per_kwh: Positive
    """Fuel for a kWh of electricity at full load."""
    fuel_price_per_l: Amount
    """The price of fuel."""
    co2_kg_per_l: Amount = DIESEL_CO2_KG_PER_L
    """CO2 from a litre. The default is that of ordinary diesel (source: the MiGUEL simulator)."""
    fuel_curve: Annotated[list[Number], Field(max_length=10), AfterValidator(_check_fuel_curve)] | None = None
    """Fuel as a share of that at full load: a polynomial in the load, from its constant up. The optimum omits it."""
    min_load: Share = 0
    """The share of a unit's rated power below which it cannot run. The rules and the runnable design apply it."""
    opex_per_start: Amount = 0
    """The cost of each start of one unit: wear, and the fuel or power to warm up."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Diesel(Component):
    """At load l it burns `size_kw` × `fuel_l_per_kwh` × Σ `fuel_curve`[n] lⁿ litres an hour, its `fuel_l_per_h`."""

    RATED_FLOW = "output_kw"
    ORDERS: ClassVar = {"deficit": "diesel", "hydrogen": "diesel"}

    fuel_l_per_kwh: float
    fuel_curve: tuple[float, ...] = (0.0, 1.0)
    min_load: float = 0.0

    @property
    def flows(self) -> tuple[Flow, ...]:
        output = Flow("output_kw", ELECTRICITY, "gives", "", "output")
        return (output, Flow("dumped_kw", ELECTRICITY, "dumped", "dumped", "dumped")) if self.min_load else (output,)

    def elements(self) -> Iterator[Element]:
        flows = {"output_kw": 1.0, "fuel_l_per_h": self.fuel_l_per_kwh}
        yield Element(self.name, "Generator", self, ((ELECTRICITY, 1.0),), flows, "size_kw")

    def left_out(self) -> Iterator[str]:
        if self.start_cost:
            yield "the optimum leaves out the cost of its starts. A simulation pays it."
        if self.min_load:
            yield f"the optimum leaves out its minimum load of {self.min_load:.0%}. A simulation applies it."
        if self.fuel_curve != (0.0, 1.0):
            yield "the optimum leaves out its fuel curve, and burns as at full load. A simulation applies it."

    def costs_as_modelled(self, loads: Array) -> bool:
        return np.allclose(np.polyval(self.fuel_curve[::-1], loads), loads, 0, 1e-6)

    def at_best_load(self) -> "Diesel":
        loads = np.linspace(max(self.min_load, 1e-3), 1, 1000)
        share = float((np.polyval(self.fuel_curve[::-1], loads) / loads).min())
        return replace(self, fuel_l_per_kwh=self.fuel_l_per_kwh * share) if share < 1 - 1e-6 else self

    def amounts(self, axis: TimeAxis, sizes: Mapping[str, float], kwh: Mapping[str, float]) -> Amounts:
        return {"fuel_l": kwh["fuel_l_per_h"]} | super().amounts(axis, sizes, kwh)

    def columns(self, sizes: Mapping[str, float], kw: Mapping[str, Array]) -> dict[str, Array]:
        return {"kw": kw["output_kw"], "fuel_l_per_h": kw["fuel_l_per_h"]} | super().columns(sizes, kw)

    @property
    def fossil_share(self) -> float:
        return 1.0

    @property
    def co2_kg_per_kwh(self) -> float | Array:
        return self.fuel_l_per_kwh * self.co2_of("fuel_l_per_h")


def _build(builder: Builder, name: str, part: DieselKeys) -> Diesel:
    costing = builder.costing(part)
    fuel = builder.emitting("fuel", "fuel_l_per_h", part.fuel_price_per_l, part.co2_kg_per_l)
    return Diesel(
        **common_fields(name, part, costing, "output_kw", fuel),
        sizes={"size_kw": Size(*size_limits(part.size_kw), (costing.per_kw(),))},
        fuel_l_per_kwh=part.fuel_l_per_kwh,
        fuel_curve=tuple(part.fuel_curve or (0.0, 1.0)),
        min_load=part.min_load,
        start_cost=part.opex_per_start,
    )


register(
    Technology(
        type="diesel",
        label="Diesel",
        colour=colours.DARK,
        keys=DieselKeys,
        main_keys=("capex_per_kw", *LIFE_KEYS, "fuel_price_per_l", "fuel_l_per_kwh", "min_load", "size_kw", "unit_kw"),
        build=_build,
        component=Diesel,
        table=SOURCES_TABLE,
        headings=SOURCE_HEADINGS | {"fuel_l": "Fuel (l)"},
        totals={"fuel_l": "fuel_l"},
        is_baseline=True,
        usual_co2_kg_per_kwh=0.24 * DIESEL_CO2_KG_PER_L,  # 0.24 l/kWh is Microgrids.py's
    )
)
