"""Batteries."""

from dataclasses import dataclass, replace
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from h2opt.core import colours
from h2opt.core.carriers import ELECTRICITY
from h2opt.core.component import Size
from h2opt.core.kinds import Store
from h2opt.core.section import Positive, size_limits
from h2opt.technologies.registry import Technology, register
from h2opt.technologies.shared.building import Builder, overlap, scaled
from h2opt.technologies.shared.keys import LIFE_KEYS
from h2opt.technologies.shared.store import LOSS_KEYS, StoreKeys, store_fields


class BatteryKeys(StoreKeys):
    """A battery. `size_kw` limits charging and discharging, both at the electricity side."""

    type: Literal["battery"]
    duration_h: Positive | None = None
    """`size_kwh` / `size_kw`; if absent, they are sized apart."""
    inverter_lifetime_years: Annotated[Positive, Field(ge=0.01)] | None = None
    """The life of what `capex_per_kw` buys; by default `lifetime_years`."""
    lifetime_cycles: Annotated[Positive, Field(ge=10)] | None = None
    """Full cycles from `soc_min` to `soc_max` that its cells last. They are replaced then, or after `lifetime_years`
    if that comes first."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Battery(Store):
    CARRIER = ELECTRICITY
    ORDERS: ClassVar = dict.fromkeys(("surplus", "deficit", "hydrogen"), "battery")

    lifetime_cycles: float | None = None


def _build(builder: Builder, name: str, part: BatteryKeys) -> Battery:
    costing = builder.costing(part)
    power, content = size_limits(part.size_kw), size_limits(part.size_kwh)
    if part.duration_h:
        fault = f"size_kwh is not {part.duration_h:g} hours of size_kw. Give one of them, or set duration_h: null."
        content = overlap(content, scaled(power, part.duration_h), fault)
        power = scaled(content, 1 / part.duration_h)
    content_cost = costing.main(part.capex_per_kwh, part.opex_per_kwh_year, part.embodied_co2_kg_per_kwh)
    if part.lifetime_cycles and part.capex_per_kwh:
        given_kwh = part.lifetime_cycles * (part.soc_max - part.soc_min) * part.discharge_efficiency
        content_cost = replace(content_cost, item="cells", worn_by="discharge_kw", lifetime_full_load_h=given_kwh)
    elif part.lifetime_cycles:
        builder.warnings.append(f"{name}: lifetime_cycles has no effect, as the cells cost nothing. Set capex_per_kwh.")
    power_cost = costing.per_kw()
    if life_years := part.inverter_lifetime_years:
        co2_kg = part.embodied_co2_kg_per_kw
        power_cost = costing.main(part.capex_per_kw, part.opex_per_kw_year, co2_kg, "inverter", life_years)
    return Battery(
        **store_fields(builder, name, part),
        sizes={"size_kw": Size(*power, (power_cost,)), "size_kwh": Size(*content, (content_cost,))},
        duration_h=part.duration_h,
        lifetime_cycles=part.lifetime_cycles,
    )


register(
    Technology(
        type="battery",
        label="Battery",
        colour=colours.PINK,
        keys=BatteryKeys,
        main_keys=(
            "capex_per_kwh",
            "capex_per_kw",
            *LIFE_KEYS,
            "lifetime_cycles",
            *LOSS_KEYS,
            "duration_h",
            "soc_min",
            "size_kwh",
            "size_kw",
            "unit_kwh",
        ),
        build=_build,
        component=Battery,
        sizes=("size_kw", "size_kwh"),
        table="Batteries",
        headings={
            "input_kwh": "In (kWh)",
            "output_kwh": "Out (kWh)",
            "cycles": "Full cycles",
            "cells_lifetime_years": "Life of the cells (years)",
            "stored_change_kwh": "Change in level (kWh)",
        },
    )
)
