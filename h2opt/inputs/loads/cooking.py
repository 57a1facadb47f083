"""The heat that a diary of fuels stands for (Onwe, Rodley and Reynolds 2020)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from h2opt.core.units import HYDROGEN_HHV_KWH_PER_KG, HYDROGEN_KWH_PER_KG, Array
from h2opt.inputs.keys.cooking import Cooking, Diary

PAPER_COOKER_EFFICIENCY = 0.78  # of the higher heating value: 1.9 kWh a day from 22.5 kg a year


@dataclass(frozen=True, eq=False)
class DiaryFuel:
    amounts: Array  # from Monday to Sunday
    useful_kwh: float  # for each unit of it
    emissions_kg: Mapping[str, float]


def diary_fuels(diary: Diary | None) -> dict[str, DiaryFuel]:
    """By fuel and its unit, such as `kerosene_l`. Useful heat = amount × energy density × stove efficiency."""
    if diary is None:
        return {}
    fuels = {
        f"{name}_kg": DiaryFuel(
            np.array(own.kg_per_day), own.kwh_per_kg * own.stove_efficiency, own.emissions_kg_per_kg
        )
        for name, own in (("firewood", diary.firewood), ("charcoal", diary.charcoal))
        if own
    }
    if oil := diary.kerosene:
        useful_kwh = oil.kwh_per_l * oil.stove_efficiency
        fuels["kerosene_l"] = DiaryFuel(np.array(oil.l_per_day), useful_kwh, oil.emissions_kg_per_l)
    return fuels


def weekly_heat_kwh(cooking: Cooking) -> Array:
    """The heat that must reach the pot, from Monday to Sunday."""
    fuels = diary_fuels(cooking.diary).values()
    heat = sum((fuel.amounts * fuel.useful_kwh for fuel in fuels), np.zeros(7)) if fuels else np.ones(7)
    return heat if cooking.kwh_per_day is None else heat * cooking.kwh_per_day / heat.mean()


def heat_per_hydrogen_kwh(cooking: Cooking) -> float:
    """The cooker's efficiency on the lower heating value."""
    is_higher = cooking.heating_value == "higher" or cooking.cooker_efficiency is None
    ratio = HYDROGEN_HHV_KWH_PER_KG / HYDROGEN_KWH_PER_KG if is_higher else 1.0
    return (cooking.cooker_efficiency or PAPER_COOKER_EFFICIENCY) * ratio
