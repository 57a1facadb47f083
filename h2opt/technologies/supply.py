"""Supplies: a feedstock or a fuel that is bought by the kg."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal

from h2opt.core import colours
from h2opt.core.carriers import CARRIERS
from h2opt.core.component import Amounts, Component, Element, Flow
from h2opt.core.section import Amount, Number, Section, Share
from h2opt.core.time_axis import TimeAxis
from h2opt.technologies.registry import Named, Technology, register
from h2opt.technologies.shared.building import Builder
from h2opt.technologies.shared.carriers import in_kg


class SupplyKeys(Section):
    """A carrier that is bought as it is needed, such as CO2, ore, or hydrogen as a back-up."""

    type: Literal["supply"]
    gives: Annotated[str, in_kg("Use a grid.")]
    """The carrier, by any name, such as `co2`."""
    price_per_kg: Number
    """Its price at the plant; negative where the plant is paid to take it."""
    max_kg_per_h: Amount | None = None
    """The most that can be had; no limit if absent."""
    co2_kg_per_kg: Amount | None = None
    """The CO2 that each kg bought causes; none is counted if absent."""
    renewable_share: Share = 0
    """The share of a fuel that counts as renewable."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Supply(Component):
    ORDERS: ClassVar = {"hydrogen": "supply"}

    gives: str
    max_kw: float = math.inf
    renewable_share: float = 0.0

    @property
    def flows(self) -> tuple[Flow, ...]:
        return (Flow("output_kw", self.gives, "gives", "output", "output"),)

    def elements(self) -> Iterator[Element]:
        yield Element(self.name, "Generator", self, ((self.gives, 1.0),), {"output_kw": 1.0}, None, self.max_kw)

    def amounts(self, axis: TimeAxis, sizes: Mapping[str, float], kwh: Mapping[str, float]) -> Amounts:
        return {"gives": self.gives} | super().amounts(axis, sizes, kwh)

    @property
    def fossil_share(self) -> float:
        return 1 - self.renewable_share if CARRIERS[self.gives].has_energy else 0.0


def _build(builder: Builder, name: str, part: SupplyKeys) -> Supply:
    carrier = CARRIERS[part.gives]
    if carrier.has_energy and part.co2_kg_per_kg is None:
        builder.warnings.append(f"{name}: no CO2 is counted for the {carrier.label} bought. Give its co2_kg_per_kg.")
    price, co2_kg = (per_kg / carrier.kwh_per_unit for per_kg in (part.price_per_kg, part.co2_kg_per_kg or 0.0))
    return Supply(
        name=name,
        type=part.type,
        running=tuple(builder.emitting("purchase", "output_kw", price, co2_kg)),
        gives=part.gives,
        max_kw=math.inf if part.max_kg_per_h is None else part.max_kg_per_h * carrier.kwh_per_unit,
        renewable_share=part.renewable_share,
    )


register(
    Technology(
        type="supply",
        label="Supply",
        colour=colours.SILVER,
        keys=SupplyKeys,
        main_keys=("gives", "price_per_kg", "max_kg_per_h", "co2_kg_per_kg"),
        carriers=lambda part: [Named("gives", part.gives, is_given=True)],
        build=_build,
        component=Supply,
        sizes=(),
        table="Supplies",
        headings={"gives": "Carrier", "output_kg": "Bought (kg)"},
    )
)
