"""A study's cooking as a demand for hydrogen."""

import numpy as np

from h2opt.core.errors import InputError
from h2opt.core.notes import Note
from h2opt.core.system import Cooking, Fuel
from h2opt.core.time_axis import TimeAxis
from h2opt.core.units import Array
from h2opt.inputs.keys.cooking import Cooking as CookingKeys
from h2opt.inputs.keys.loads import Appliance
from h2opt.inputs.loads.cooking import PAPER_COOKER_EFFICIENCY, diary_fuels, heat_per_hydrogen_kwh, weekly_heat_kwh
from h2opt.inputs.loads.standard import appliance_load
from h2opt.inputs.series.align import align
from h2opt.study.study import Study, origin_of


def _day_shares_per_h(keys: CookingKeys, axis: TimeAxis) -> Array:
    """In each step, the share of its day's cooking that an hour holds."""
    if keys.between is None:
        return np.full(len(axis), 1 / 24)
    day = appliance_load((("cooker", Appliance(power_w=1000, between=keys.between)),))
    return align(day, axis)[0] / (day.values.sum() * day.step_h)


def build_cooking(study: Study, axis: TimeAxis, warnings: list[str]) -> Cooking | None:
    if (keys := study.demand.cooking) is None:
        return None
    if not any(part.type == "electrolyser" for part in study.components.values()):
        raise InputError(f"{origin_of(study).label}, demand.cooking: nothing makes its hydrogen. Add an electrolyser.")
    shares, weekdays = _day_shares_per_h(keys, axis), axis.starts.day_of_week.to_numpy()
    efficiency, fuels = heat_per_hydrogen_kwh(keys), diary_fuels(keys.diary)
    if keys.cooker_efficiency is None:
        warnings.append(
            Note(
                f"The cooker is taken to use {PAPER_COOKER_EFFICIENCY:.0%} of the higher heating value, as the "
                "totals of Onwe, Rodley and Reynolds (2020) imply. Set demand.cooking.cooker_efficiency for your own."
            )
        )
    if keys.between is None:
        warnings.append(Note("Cooking was spread evenly over day and night. Give its hours as demand.cooking.between."))
    if keys.diary and any(
        fuel and not any(key.startswith("emissions") for key in fuel.model_fields_set)
        for fuel in (keys.diary.firewood, keys.diary.kerosene)
    ):
        warnings.append(
            Note(
                "The fuels' emission factors are as Onwe, Rodley and Reynolds (2020) cite them. Those of N2O look "
                "far too high, so each gas is reported alone, and none enters a CO2 total."
            )
        )
    return Cooking(
        hydrogen_kw=weekly_heat_kwh(keys)[weekdays] * shares / efficiency,
        cooker_efficiency=efficiency,
        from_surplus=keys.stage == "surplus",
        fuels={name: Fuel(fuel.amounts[weekdays] * shares, dict(fuel.emissions_kg)) for name, fuel in fuels.items()},
    )
