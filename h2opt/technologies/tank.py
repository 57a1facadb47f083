"""Tanks and caverns for hydrogen."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar, Literal, Self

from pydantic import model_validator

from h2opt.core import colours
from h2opt.core.carriers import HYDROGEN
from h2opt.core.component import Amounts, Size
from h2opt.core.kinds import Store
from h2opt.core.section import Amount, Positive, SizeRange, size_limits
from h2opt.core.time_axis import TimeAxis
from h2opt.core.units import HYDROGEN_KWH_PER_KG, HYDROGEN_M3_PER_KG
from h2opt.technologies.registry import Technology, register
from h2opt.technologies.shared.building import Builder, overlap, scaled
from h2opt.technologies.shared.keys import LIFE_KEYS, Compression
from h2opt.technologies.shared.store import LOSS_KEYS, StoreKeys, store_fields


class TankKeys(StoreKeys):
    """A hydrogen tank or cavern. Filling and emptying, measured after their loss, each bear half the costs per kW."""

    type: Literal["tank", "cavern"]
    size_kg: SizeRange | None = None
    """Content, in place of `size_kwh`."""
    unit_kg: Positive | None = None
    """The content of one unit, in place of `unit_kwh`."""
    fill_size_kw: SizeRange | None = None
    """The peak filling flow; by default `size_kw`."""
    empty_size_kw: SizeRange | None = None
    """The peak emptying flow; by default `size_kw`."""
    capex_per_kg: Amount = 0
    """Capex for each kg of content, in place of `capex_per_kwh`."""
    opex_per_kg_year: Amount = 0
    """Upkeep a year for each kg of content."""
    embodied_co2_kg_per_kg: Amount = 0
    """CO2 emitted to build each kg of content."""
    max_flow_share_per_day: Positive | None = None
    """The share of the content that may go in, or come out, in a day: a cavern's limit on pressure change."""
    compression: Compression | None = None
    """Compression of the hydrogen that goes in."""
    pressure_bar: Positive | None = None
    """Its pressure when full, from which its volume is reported."""

    @model_validator(mode="after")
    def _one_capex(self) -> Self:
        if self.capex_per_kg and self.capex_per_kwh:
            raise ValueError("its content is costed twice. Give capex_per_kg or capex_per_kwh, not both.")
        return self


@dataclass(frozen=True, eq=False, kw_only=True)
class Tank(Store):
    CARRIER = HYDROGEN
    ORDERS: ClassVar = {"hydrogen": "tank"}

    def amounts(self, axis: TimeAxis, sizes: Mapping[str, float], kwh: Mapping[str, float]) -> Amounts:
        figures = super().amounts(axis, sizes, kwh)
        if bar := self.details.get("pressure_bar"):
            figures["volume_m3"] = figures["size_kg"] * HYDROGEN_M3_PER_KG / bar
        return figures


def _build(builder: Builder, name: str, part: TankKeys) -> Tank:
    costing = builder.costing(part)
    content = overlap(
        scaled(size_limits(part.size_kg), HYDROGEN_KWH_PER_KG),
        size_limits(part.size_kwh),
        f"size_kg and size_kwh disagree, at {HYDROGEN_KWH_PER_KG} kWh/kg. Give one of them.",
    )
    content_cost = costing.main(
        part.capex_per_kwh + part.capex_per_kg / HYDROGEN_KWH_PER_KG,
        part.opex_per_kwh_year + part.opex_per_kg_year / HYDROGEN_KWH_PER_KG,
        part.embodied_co2_kg_per_kwh + part.embodied_co2_kg_per_kg / HYDROGEN_KWH_PER_KG,
    )
    half = costing.per_kw(0.5)
    fill_costs, auxiliary = [half], 0.0
    if compression := part.compression:
        auxiliary = compression.kwh_per_kg / HYDROGEN_KWH_PER_KG
        capex = compression.capex_per_kw * auxiliary / part.charge_efficiency
        fill_costs.append(costing.extra("compression", capex, compression))
    fill, empty = (
        size_limits(part.size_kw if size is None else size) for size in (part.fill_size_kw, part.empty_size_kw)
    )
    return Tank(
        **store_fields(builder, name, part),
        sizes={
            "size_kwh": Size(*content, (content_cost,)),
            "fill_size_kw": Size(*fill, tuple(fill_costs)),
            "empty_size_kw": Size(*empty, (half,)),
        },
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
        main_keys=("capex_per_kg", "capex_per_kwh", *LIFE_KEYS, *LOSS_KEYS, "size_kg"),
        build=_build,
        component=Tank,
        sizes=("size_kg",),
        table="Hydrogen stores",
        headings={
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
