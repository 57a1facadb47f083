"""Electrolysers, with their compression and water."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Literal

from h2opt.core import colours
from h2opt.core.carriers import ELECTRICITY, HYDROGEN
from h2opt.core.component import Amounts, Flow, Running, Size
from h2opt.core.kinds import Converter
from h2opt.core.section import Amount, Positive, size_limits
from h2opt.core.time_axis import TimeAxis
from h2opt.core.units import HYDROGEN_KWH_PER_KG, OXYGEN_KG_PER_KG
from h2opt.technologies.registry import Named, Technology, register
from h2opt.technologies.shared.building import Builder, common_fields, worn
from h2opt.technologies.shared.converter import (
    CONVERTER_KEYS,
    ConverterKeys,
    converter_costs,
    curve_of,
    stack_degradation,
)
from h2opt.technologies.shared.keys import Compression, Equipment


class Water(Equipment):
    """Water for electrolysis: bought, desalinated or both."""

    l_per_kg: Positive
    """Water for each kg of hydrogen. The reaction alone takes 8.9 l."""
    price_per_m3: Amount = 0
    """The price of water, or the running cost of treating it."""
    kwh_per_m3: Amount = 0
    """Electricity for desalination."""
    capex_per_m3_per_day: Amount = 0
    """Capex of the desalination plant, which is sized for the electrolyser's full load."""


class ElectrolyserKeys(ConverterKeys):
    """An electrolyser, rated on electricity in. Compression and desalination draw their power on top of that."""

    type: Literal["electrolyser"]
    compression: Compression | None = None
    """Compression of all the hydrogen that it makes."""
    water: Water | None = None
    """Its water."""
    oxygen_price_per_kg: Amount = 0
    """What its oxygen earns; a kg of hydrogen comes with 7.94 kg."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Electrolyser(Converter):
    TAKES = Flow("input_kw", ELECTRICITY, "takes", "", "input", matching=1.0)
    GIVES = Flow("output_kw", HYDROGEN, "gives", "output", "output")
    RATED_FLOW = "input_kw"
    ORDERS: ClassVar = {"surplus": "electrolyser"}

    def amounts(self, axis: TimeAxis, sizes: Mapping[str, float], kwh: Mapping[str, float]) -> Amounts:
        figures = super().amounts(axis, sizes, kwh)
        figures["oxygen_kg"] = figures["output_kg"] * OXYGEN_KG_PER_KG
        if l_per_kg := self.details.get("water_l_per_kg"):
            figures["water_m3"] = figures["output_kg"] * l_per_kg / 1000
        return figures


def _build(builder: Builder, name: str, part: ElectrolyserKeys) -> Electrolyser:
    costing = builder.costing(part)
    degradation = stack_degradation(part, costing)
    loss = degradation.get("degradation_share", 0.0)
    curve_input, curve_output = curve_of(part, loss, makes_hydrogen=True)
    costs, running = converter_costs(part, costing, "input_kw")
    costs = worn(costs, loss)  # it is rated on its input, of which a worn stack takes more
    peak_kg_per_h, auxiliary_kwh_per_kg = curve_output[-1] / HYDROGEN_KWH_PER_KG, 0.0
    if compression := part.compression:
        auxiliary_kwh_per_kg += compression.kwh_per_kg
        capex = compression.capex_per_kw * compression.kwh_per_kg * peak_kg_per_h
        costs.append(costing.extra("compression", capex, compression))
    if water := part.water:
        m3_per_kg = water.l_per_kg / 1000
        auxiliary_kwh_per_kg += water.kwh_per_m3 * m3_per_kg
        costs.append(costing.extra("water", water.capex_per_m3_per_day * m3_per_kg * peak_kg_per_h * 24, water))
        running.append(Running("water", "output_kw", water.price_per_m3 * m3_per_kg / HYDROGEN_KWH_PER_KG))
    if part.oxygen_price_per_kg:
        running.append(
            Running("oxygen", "output_kw", -part.oxygen_price_per_kg * OXYGEN_KG_PER_KG / HYDROGEN_KWH_PER_KG)
        )
    return Electrolyser(
        **common_fields(name, part, costing, "input_kw", running),
        sizes={"size_kw": Size(*size_limits(part.size_kw), tuple(costs))},
        curve_input=curve_input,
        curve_output=curve_output,
        min_load=part.min_load,
        start_cost=part.opex_per_start,
        auxiliary_kwh_per_kwh=auxiliary_kwh_per_kg / HYDROGEN_KWH_PER_KG,
        details=degradation | ({"water_l_per_kg": water.l_per_kg} if water else {}),
    )


register(
    Technology(
        type="electrolyser",
        label="Electrolyser",
        colour=colours.GREEN,
        keys=ElectrolyserKeys,
        main_keys=CONVERTER_KEYS,
        carriers=lambda _: [Named("type", HYDROGEN, is_given=True)],
        build=_build,
        component=Electrolyser,
        table="Electrolysers",
        headings={
            "input_kwh": "Electricity (kWh)",
            "auxiliary_kwh": "Auxiliaries (kWh)",
            "output_kg": "Hydrogen (kg)",
            "full_load_hours": "Full-load hours",
            "water_m3": "Water (m³)",
            "oxygen_kg": "Oxygen (kg)",
        },
        totals={"hydrogen_made_kg": "output_kg"},
    )
)
