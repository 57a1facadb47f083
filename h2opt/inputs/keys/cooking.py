"""Cooking with hydrogen, in place of firewood, charcoal and kerosene.

Defaults are from C. A. Onwe, D. Rodley and S. Reynolds, Modelling and simulation tool for off-grid PV-hydrogen energy
system, International Journal of Sustainable Energy 39(1), 2020.
"""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from h2opt.core.section import Amount, Efficiency, Positive, Section
from h2opt.inputs.keys.loads import Spans, minutes_in


def _seven_days(value: Any) -> Any:
    if not isinstance(value, list | tuple):
        return [value] * 7
    if len(value) != 7:
        raise ValueError(f"it lists {len(value)} days. Give seven, from Monday, or one number for every day.")
    return value


Week = Annotated[list[Amount], BeforeValidator(_seven_days)]


class Charcoal(Section):
    """Charcoal. The paper has no figures for it, so the defaults are those of the cooking model OnStove."""

    kg_per_day: Week
    """What is burnt on each day from Monday to Sunday, or one number for every day."""
    kwh_per_kg: Positive = 8.33  # 30 MJ/kg
    """Its energy density."""
    stove_efficiency: Efficiency = 0.2
    """The share of that energy which reaches the pot."""
    emissions_kg_per_kg: dict[str, Amount] = Field(default={"co2": 3.63, "ch4": 0.01728, "n2o": 0.00003})
    """By gas, what a kg emits in the stove; the kiln is not counted."""


class Firewood(Section):
    """Firewood."""

    kg_per_day: Week
    """What is burnt on each day from Monday to Sunday, or one number for every day."""
    kwh_per_kg: Positive = 4.2
    """Its energy density."""
    stove_efficiency: Efficiency = 0.12
    """The share of that energy which reaches the pot."""
    emissions_kg_per_kg: dict[str, Amount] = Field(default={"co": 0.18184, "n2o": 0.0447, "so2": 0.00987})
    """By gas, what a kg emits."""


class Kerosene(Section):
    """Kerosene."""

    l_per_day: Week
    """What is burnt on each day from Monday to Sunday, or one number for every day."""
    kwh_per_l: Positive = 10.4
    """Its energy density."""
    stove_efficiency: Efficiency = 0.43
    """The share of that energy which reaches the pot."""
    emissions_kg_per_l: dict[str, Amount] = Field(default={"co2": 2.61, "n2o": 0.0731, "ch4": 0.0183})
    """By gas, what a litre emits."""


class Diary(Section):
    """The fuels that a week's cooking takes today."""

    firewood: Firewood | None = None
    """Firewood burnt."""
    charcoal: Charcoal | None = None
    """Charcoal burnt."""
    kerosene: Kerosene | None = None
    """Kerosene burnt."""

    @model_validator(mode="after")
    def _burns_something(self) -> Self:
        weeks = [fuel.kg_per_day for fuel in (self.firewood, self.charcoal) if fuel]
        if not any(map(any, [*weeks, self.kerosene.l_per_day if self.kerosene else []])):
            raise ValueError("it holds no fuel. Add firewood, charcoal or kerosene, with an amount above 0.")
        return self


class Cooking(Section):
    """Heat for cooking, from a hydrogen cooker."""

    diary: Diary | None = None
    """Today's fuels, which give the heat that is needed, and the fuels and emissions that hydrogen avoids."""
    kwh_per_day: Positive | None = None
    """The mean heat that must reach the pot. With a diary, the diary's heat is scaled to it."""
    cooker_efficiency: Efficiency | None = None
    """The share of the hydrogen's energy that reaches the pot. If absent, 78% of the higher heating value, which the
    totals of Onwe, Rodley and Reynolds (2020) imply."""
    heating_value: Literal["lower", "higher"] = "lower"
    """What `cooker_efficiency` refers to: 33.33 or 39.4 kWh/kg."""
    between: Spans | None = None
    """The local hours of cooking, such as `[[6, 8], [18, 20]]`; evenly over day and night if absent."""
    stage: Literal["full", "surplus"] = "full"
    """`full` must meet all the cooking. `surplus` sizes for electricity alone, and cooks with what is left over."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.diary is None and self.kwh_per_day is None:
            raise ValueError("the heat that is needed is missing. Add kwh_per_day or a diary.")
        if self.between:
            minutes = minutes_in(self.between)
            if not minutes or len(set(minutes)) < len(minutes):
                raise ValueError("the spans of between overlap, or cover no time. Write, say, [[6, 8], [18, 20]].")
        return self
