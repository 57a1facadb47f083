"""Fuel cells."""

from dataclasses import dataclass
from typing import ClassVar, Literal

from h2opt.core import colours
from h2opt.core.carriers import ELECTRICITY, HYDROGEN
from h2opt.core.component import Flow, Size
from h2opt.core.kinds import Converter
from h2opt.core.section import size_limits
from h2opt.technologies.registry import SOURCE_HEADINGS, SOURCES_TABLE, Technology, register
from h2opt.technologies.shared.building import Builder, common_fields
from h2opt.technologies.shared.converter import (
    CONVERTER_KEYS,
    ConverterKeys,
    converter_costs,
    curve_of,
    stack_degradation,
)


class FuelCellKeys(ConverterKeys):
    """A fuel cell, rated on electricity out."""

    type: Literal["fuel_cell"]


@dataclass(frozen=True, eq=False, kw_only=True)
class FuelCell(Converter):
    TAKES = Flow("input_kw", HYDROGEN, "takes", "input", "input")
    GIVES = Flow("output_kw", ELECTRICITY, "gives", "", "output")
    RATED_FLOW = "output_kw"
    ORDERS: ClassVar = {"deficit": "fuel_cell"}


def _build(builder: Builder, name: str, part: FuelCellKeys) -> FuelCell:
    costing = builder.costing(part)
    degradation = stack_degradation(part, costing)
    curve_input, curve_output = curve_of(part, degradation.get("degradation_share", 0.0), makes_hydrogen=False)
    costs, running = converter_costs(part, costing, "output_kw")
    return FuelCell(
        **common_fields(name, part, costing, "output_kw", running),
        sizes={"size_kw": Size(*size_limits(part.size_kw), tuple(costs))},
        curve_input=curve_input,
        curve_output=curve_output,
        min_load=part.min_load,
        start_cost=part.opex_per_start,
        details=degradation,
    )


register(
    Technology(
        type="fuel_cell",
        label="Fuel cell",
        colour=colours.YELLOW,
        keys=FuelCellKeys,
        main_keys=CONVERTER_KEYS,
        build=_build,
        component=FuelCell,
        table=SOURCES_TABLE,
        headings=SOURCE_HEADINGS | {"input_kg": "Hydrogen (kg)"},
        totals={"hydrogen_to_fuel_cells_kg": "input_kg"},
    )
)
