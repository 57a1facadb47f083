"""What the technologies that turn electricity into hydrogen, or back, share."""

from dataclasses import replace
from itertools import pairwise
from typing import Annotated, Literal

import numpy as np
from pydantic import AfterValidator, Field

from h2opt.core.component import Cost, Running
from h2opt.core.errors import InputError
from h2opt.core.section import Amount, Efficiency, Number, Positive, Section, Share
from h2opt.core.units import HOURS_PER_YEAR, HYDROGEN_HHV_KWH_PER_KG, HYDROGEN_KWH_PER_KG
from h2opt.technologies.shared.building import Costing
from h2opt.technologies.shared.keys import LIFE_KEYS, BuiltKeys

CONVERTER_KEYS = ("capex_per_kw", *LIFE_KEYS, "efficiency", "size_kw", "unit_kw")


class Stack(Section):
    """The part of a converter that wears out first."""

    capex_share: Share
    """The stack's share of the component's capex."""
    lifetime_years: Positive | None = None
    """Its life, where it is replaced by the calendar."""
    lifetime_full_load_h: Positive | None = None
    """Its life, where it is replaced by use. It costs what the same life by the calendar does."""
    efficiency_loss: Share = 0
    """The share of its efficiency that a stack has lost at its end. `finance.degradation` says what applies."""
    ONE_OF = ("lifetime_years", "lifetime_full_load_h")


class Heat(Section):
    """Waste heat that is sold whenever it arises."""

    recovered_share: Share
    """The share of the conversion loss (on the lower heating value) that is sold."""
    price_per_kwh: Number
    """What a kWh of heat earns."""


def _check_curve(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    if any(after[0] <= before[0] for before, after in pairwise(points)):
        raise ValueError("the loads do not rise. List [load, efficiency] pairs from the lowest load to the highest.")
    return points


class ConverterKeys(BuiltKeys):
    """The keys of what turns electricity into hydrogen, or back."""

    efficiency: Efficiency | None = None
    """The efficiency at every load."""
    efficiency_curve: (
        Annotated[list[tuple[Efficiency, Efficiency]], Field(min_length=1), AfterValidator(_check_curve)] | None
    ) = None
    """`[load, efficiency]` pairs, in place of `efficiency`. Load is a share of the rated power."""
    heating_value: Literal["lower", "higher"] = "lower"
    """What the efficiency refers to: 33.33 or 39.4 kWh/kg."""
    min_load: Share = 0
    """The share of a unit's rated power below which it stops. The rules and the runnable design apply it."""
    opex_per_start: Amount = 0
    """The cost of each start of one unit: wear, and the fuel or power to warm up."""
    stack: Stack | None = None
    """Stack replacement and degradation."""
    heat: Heat | None = None
    """Sale of waste heat."""
    ONE_OF = ("efficiency", "efficiency_curve")


def stack_degradation(part: ConverterKeys, costing: Costing) -> dict[str, float]:
    if not (stack := part.stack):
        return {}
    # A life by use is taken at full load, where it is shortest and its late losses weigh most.
    by_use_years = min((stack.lifetime_full_load_h or 0.0) / HOURS_PER_YEAR, costing.lifetime_years)
    degradation = costing.degradation(stack.efficiency_loss, stack.lifetime_years or by_use_years)
    if degradation.get("degradation_share") == 1:
        raise InputError("stack.efficiency_loss 1 leaves no output in its last year. Lower it.")
    return degradation


def curve_of(part: ConverterKeys, loss: float, makes_hydrogen: bool) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Input and output for each kW of size, on the lower heating value."""
    points = list(part.efficiency_curve or [(1.0, part.efficiency or 0.0)])
    if points[-1][0] < 1:
        points.append((1.0, points[-1][1]))
    factor = 1 - loss
    if part.heating_value == "higher":
        ratio = HYDROGEN_KWH_PER_KG / HYDROGEN_HHV_KWH_PER_KG
        factor *= ratio if makes_hydrogen else 1 / ratio
    if max(efficiency for _, efficiency in points) * factor > 1:
        raise InputError("its efficiency is above 100% of the lower heating value. Lower it.")
    loads = (0.0, *(load for load, _ in points))
    if makes_hydrogen:
        curve = loads, (0.0, *(load * efficiency * factor for load, efficiency in points))
    else:
        curve = (0.0, *(load / (efficiency * factor) for load, efficiency in points)), loads
    if min(np.diff(curve[0]).min(), np.diff(curve[1]).min()) <= 0:
        raise InputError(
            "by its efficiency_curve, more input gives less output. Check the pairs of [load, efficiency]."
        )
    return curve


def converter_costs(part: ConverterKeys, costing: Costing, rated_flow: str) -> tuple[list[Cost], list[Running]]:
    costs, running = [costing.per_kw()], []
    if stack := part.stack:
        stack_capex = stack.capex_share * part.capex_per_kw
        line = costing.main(stack_capex, 0.0, 0.0, "stack", stack.lifetime_years)
        if stack.lifetime_full_load_h and stack_capex:
            line = replace(line, worn_by=rated_flow, lifetime_full_load_h=stack.lifetime_full_load_h)
        costs = [
            costing.main(part.capex_per_kw - stack_capex, part.opex_per_kw_year, part.embodied_co2_kg_per_kw),
            line,
        ]
    if part.heat:
        worth = part.heat.recovered_share * part.heat.price_per_kwh
        running += [Running("heat", "input_kw", -worth), Running("heat", "output_kw", worth)]
    return costs, running
