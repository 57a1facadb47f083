"""Tanks and caverns, for hydrogen or any other carrier that is counted in kg."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, ClassVar, Literal, Self

from pydantic import model_validator

from h2opt.core import colours
from h2opt.core.carriers import CARRIERS, HYDROGEN
from h2opt.core.component import Amounts, Size
from h2opt.core.kinds import Store
from h2opt.core.section import Amount, Positive, SizeRange, size_limits
from h2opt.core.time_axis import TimeAxis
from h2opt.core.units import HYDROGEN_M3_PER_KG
from h2opt.technologies.registry import Named, Technology, register
from h2opt.technologies.shared.building import Builder, overlap, scaled
from h2opt.technologies.shared.carriers import in_kg
from h2opt.technologies.shared.keys import LIFE_KEYS, Compression
from h2opt.technologies.shared.store import LOSS_KEYS, StoreKeys, store_fields


class TankKeys(StoreKeys):
    """A tank or cavern. Filling and emptying, measured after their loss, each bear half the costs per kW."""

    type: Literal["tank", "cavern"]
    holds: Annotated[str, in_kg("Use a battery.")] = HYDROGEN
    """Its carrier. Keys in kW and kWh apply only to hydrogen and other fuels, at their lower heating value."""
    size_kg: SizeRange | None = None
    """Content, in place of `size_kwh`."""
    unit_kg: Positive | None = None
    """The content of one unit, in place of `unit_kwh`."""
    fill_size_kw: SizeRange | None = None
    """The peak filling flow; by default `size_kw`."""
    empty_size_kw: SizeRange | None = None
    """The peak emptying flow; by default `size_kw`."""
    fill_size_kg_per_h: SizeRange | None = None
    """The peak filling flow, in place of `fill_size_kw`."""
    empty_size_kg_per_h: SizeRange | None = None
    """The peak emptying flow, in place of `empty_size_kw`."""
    capex_per_kg: Amount = 0
    """Capex for each kg of content, in place of `capex_per_kwh`."""
    opex_per_kg_year: Amount = 0
    """Upkeep a year for each kg of content."""
    embodied_co2_kg_per_kg: Amount = 0
    """CO2 emitted to build each kg of content."""
    max_flow_share_per_day: Positive | None = None
    """The share of the content that may go in, or come out, in a day: a cavern's limit on pressure change."""
    compression: Compression | None = None
    """Compression of what goes in."""
    pressure_bar: Positive | None = None
    """Its pressure when full, from which the volume of hydrogen is reported."""
    RIVALS = (("fill_size_kw", "fill_size_kg_per_h"), ("empty_size_kw", "empty_size_kg_per_h"))

    @model_validator(mode="after")
    def _one_capex(self) -> Self:
        if self.capex_per_kg and self.capex_per_kwh:
            raise ValueError("its content is costed twice. Give capex_per_kg or capex_per_kwh, not both.")
        return self

    @model_validator(mode="after")
    def _keys_fit_its_carrier(self) -> Self:
        given = [key for key in type(self).model_fields if key in self.model_fields_set and getattr(self, key)]
        if self.pressure_bar and self.holds != HYDROGEN:
            raise ValueError("pressure_bar gives the volume of hydrogen alone. Remove it.")
        if not CARRIERS[self.holds].has_energy and (keys := [key for key in given if re.search(r"_kwh?(_|$)", key)]):
            raise ValueError(f"{self.holds} has no heating value here, so {keys[0]} cannot apply. Use the keys in kg.")
        return self


@dataclass(frozen=True, eq=False, kw_only=True)
class Tank(Store):
    ORDERS: ClassVar = {"hydrogen": "tank"}

    holds: str = HYDROGEN

    @property
    def CARRIER(self) -> str:  # type: ignore[override]
        return self.holds

    def amounts(self, axis: TimeAxis, sizes: Mapping[str, float], kwh: Mapping[str, float]) -> Amounts:
        figures: Amounts = ({} if self.holds == HYDROGEN else {"holds": self.holds}) | super().amounts(axis, sizes, kwh)
        if bar := self.details.get("pressure_bar"):
            figures["volume_m3"] = figures["size_kg"] * HYDROGEN_M3_PER_KG / bar
        return figures


def _build(builder: Builder, name: str, part: TankKeys) -> Tank:
    costing, kwh_per_kg = builder.costing(part), CARRIERS[part.holds].kwh_per_unit
    content = overlap(
        scaled(size_limits(part.size_kg), kwh_per_kg),
        size_limits(part.size_kwh),
        f"size_kg and size_kwh disagree, at {kwh_per_kg} kWh/kg. Give one of them.",
    )
    content_cost = costing.main(
        part.capex_per_kwh + part.capex_per_kg / kwh_per_kg,
        part.opex_per_kwh_year + part.opex_per_kg_year / kwh_per_kg,
        part.embodied_co2_kg_per_kwh + part.embodied_co2_kg_per_kg / kwh_per_kg,
    )
    half = costing.per_kw(0.5)
    fill_costs, auxiliary = [half], 0.0
    if compression := part.compression:
        auxiliary = compression.kwh_per_kg / kwh_per_kg
        capex = compression.capex_per_kw * auxiliary / part.charge_efficiency
        fill_costs.append(costing.extra("compression", capex, compression))
    fill, empty = (
        scaled(size_limits(kg), kwh_per_kg) if kg is not None else size_limits(part.size_kw if kw is None else kw)
        for kg, kw in ((part.fill_size_kg_per_h, part.fill_size_kw), (part.empty_size_kg_per_h, part.empty_size_kw))
    )
    return Tank(
        **store_fields(builder, name, part),
        sizes={
            "size_kwh": Size(*content, (content_cost,)),
            "fill_size_kw": Size(*fill, tuple(fill_costs)),
            "empty_size_kw": Size(*empty, (half,)),
        },
        holds=part.holds,
        auxiliary_kwh_per_kwh=auxiliary,
        max_flow_share_per_h=(part.max_flow_share_per_day or math.inf) / 24,
        details={"pressure_bar": part.pressure_bar} if part.pressure_bar else {},
    )


_TANK = register(
    Technology(
        type="tank",
        label="Tank",
        colour=colours.SKY,
        keys=TankKeys,
        main_keys=("capex_per_kg", "capex_per_kwh", *LIFE_KEYS, *LOSS_KEYS, "size_kg", "holds"),
        carriers=lambda part: [Named("holds", part.holds, is_given=False)] * (part.holds != HYDROGEN),
        build=_build,
        component=Tank,
        sizes=("size_kg",),
        table="Tanks and caverns",
        headings={
            "holds": "Holds",
            "input_kg": "In (kg)",
            "output_kg": "Out (kg)",
            "cycles": "Full cycles",
            "auxiliary_kwh": "Auxiliaries (kWh)",
            "volume_m3": "Volume (m³)",
            "stored_change_kg": "Change in level (kg)",
        },
    )
)
register(replace(_TANK, type="cavern", label="Cavern", main_keys=("capex_per_kg", "soc_min", *LIFE_KEYS, "size_kg")))
