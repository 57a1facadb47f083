"""Each component's sizes and yearly amounts."""

from collections.abc import Mapping
from typing import Any

from h2opt.core.operation import Operation
from h2opt.core.system import Battery, Component, Diesel, Electrolyser, FuelCell, Generator, Grid, System, Tank
from h2opt.core.units import HYDROGEN_KWH_PER_KG, HYDROGEN_M3_PER_KG, OXYGEN_KG_PER_KG


def _share(part: float, whole: float) -> float | None:
    return part / whole if whole > 0 else None


def _amounts(system: System, part: Component, size: Mapping[str, float], kwh: Mapping[str, float]) -> dict[str, Any]:
    if isinstance(part, Generator):
        potential_h = system.yearly(part.capacity_factors)
        available = potential_h * size["size_kw"]
        curtailed = max(available - kwh["output_kw"], 0.0)
        return {
            "output_kwh": kwh["output_kw"],
            "available_kwh": available,
            "curtailed_kwh": curtailed,
            "curtailed_share": _share(curtailed, available),
            "full_load_hours": _share(kwh["output_kw"], size["size_kw"]),
            "available_full_load_hours": potential_h,
        } | ({"land_km2": part.km2_per_kw * size["size_kw"]} if part.km2_per_kw else {})
    if isinstance(part, Electrolyser):
        made_kg = kwh["output_kw"] / HYDROGEN_KWH_PER_KG
        return {
            "input_kwh": kwh["input_kw"],
            "output_kg": made_kg,
            "oxygen_kg": made_kg * OXYGEN_KG_PER_KG,
            "full_load_hours": _share(kwh["input_kw"], size["size_kw"]),
        } | ({"water_m3": made_kg * part.details["water_l_per_kg"] / 1000} if "water_l_per_kg" in part.details else {})
    if isinstance(part, FuelCell | Diesel):
        fuel = (
            {"fuel_l": kwh["fuel_l_per_h"]}
            if isinstance(part, Diesel)
            else {"input_kg": kwh["input_kw"] / HYDROGEN_KWH_PER_KG}
        )
        return fuel | {"output_kwh": kwh["output_kw"], "full_load_hours": _share(kwh["output_kw"], size["size_kw"])}
    if isinstance(part, Grid):
        return {"import_kwh": kwh["import_kw"], "export_kwh": kwh["export_kw"], "output_kwh": kwh["import_kw"]}
    assert isinstance(part, Battery | Tank)
    usable = size["size_kwh"] * (part.soc_max - part.soc_min)
    cycles = {"cycles": _share(kwh["discharge_kw"] / part.discharge_efficiency, usable)}
    if isinstance(part, Battery):
        return {"input_kwh": kwh["charge_kw"], "output_kwh": kwh["discharge_kw"]} | cycles
    size_kg = size["size_kwh"] / HYDROGEN_KWH_PER_KG
    volume = {"volume_m3": size_kg * HYDROGEN_M3_PER_KG / bar} if (bar := part.details.get("pressure_bar")) else {}
    return (
        {
            "size_kg": size_kg,
            "input_kg": kwh["charge_kw"] / HYDROGEN_KWH_PER_KG,
            "output_kg": kwh["discharge_kw"] / HYDROGEN_KWH_PER_KG,
        }
        | cycles
        | volume
    )


def component_figures(system: System, operation: Operation, part: Component) -> dict[str, Any]:
    sizes = operation.sizes[part.name]
    kwh = {flow: system.yearly(values) for flow, values in operation.flows[part.name].items()}
    figures = {"type": part.type, **sizes, **_amounts(system, part, sizes, kwh)}
    figures |= {f"{flow}h": kwh[flow] for flow in ("auxiliary_kw", "dumped_kw") if flow in kwh}
    if part.name in operation.cost_ratios:
        figures["break_even_cost_cut"] = min(max(1 - operation.cost_ratios[part.name], 0.0), 1.0)
    return figures | dict(part.details) | dict(operation.statistics.get(part.name, {}))
