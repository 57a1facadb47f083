"""What hydrogen does for a household's cooking (Onwe, Rodley and Reynolds 2020)."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from h2opt.accounts.costs import bill_for
from h2opt.accounts.shortfall import shortfall
from h2opt.control.surplus import cook_with_surplus, left_over_kw
from h2opt.core.carriers import HYDROGEN
from h2opt.core.operation import Operation
from h2opt.core.system import Cooking, System
from h2opt.core.units import HYDROGEN_HHV_KWH_PER_KG, HYDROGEN_KWH_PER_KG, HYDROGEN_M3_PER_KG, Array
from h2opt.technologies.battery import Battery
from h2opt.technologies.electrolyser import Electrolyser
from h2opt.technologies.tank import Tank


def _avoided(system: System, cooking: Cooking, delivered_kw: Array) -> dict[str, Any]:
    """In each step, hydrogen replaces the share of the diary's fuels that it meets of the cooking."""
    wanted = cooking.hydrogen_kw
    covered = np.divide(delivered_kw, wanted, out=np.zeros(len(wanted)), where=wanted > 0)
    fuels = {name: system.yearly(fuel.per_h * covered) for name, fuel in cooking.fuels.items()}
    gases: dict[str, float] = defaultdict(float)
    for name, fuel in cooking.fuels.items():
        for gas, kg in fuel.emissions_kg.items():
            gases[gas] += kg * fuels[name]
    return {
        key: {"per_year": dict(own), "project": {name: amount * system.project_years for name, amount in own.items()}}
        for key, own in (("fuels_avoided", fuels), ("emissions_avoided_kg", gases))
    }


def cooking_figures(system: System, operation: Operation, cooking: Cooking) -> dict[str, Any]:
    """Amounts are for a year. An optimum for electricity alone cooks nothing, so there the rules say what it could."""
    is_served, system = HYDROGEN in system.demands, system.with_cooking()
    sizes = {name: dict(own) for name, own in operation.sizes.items()}
    if operation.lower_bound is not None:
        system = replace(system, rules=replace(system.rules, cyclic_start=True))
        for battery in system.parts(Battery):
            if not battery.duration_h and not battery.sizes["size_kw"].annual_cost:
                del sizes[battery.name]["size_kw"]  # it costs nothing, so its optimum is no limit on the rules
    surplus_kw, makers = left_over_kw(system, sizes), system.parts(Electrolyser)
    all_surplus_kw = float(surplus_kw.max()) / (1 + makers[0].efficiency * makers[0].auxiliary_kwh_per_kwh)
    added: list[str] = []
    if not is_served:
        sized_capex = sum(bill_for(system, operation, part).capex for part in system.components)
        operation, added = cook_with_surplus(system, sizes, all_surplus_kw)

    def made(flow: str) -> float:
        return sum(system.yearly(operation.flows[part.name][flow]) for part in makers)

    def kg(tank: Tank) -> float:
        return operation.sizes[tank.name]["size_kwh"] / HYDROGEN_KWH_PER_KG

    demand_kwh, delivered_kwh = system.yearly(cooking.hydrogen_kw), system.yearly(operation.delivered_kw[HYDROGEN])
    tanks = system.parts(Tank)
    volumes = [kg(tank) * HYDROGEN_M3_PER_KG / bar for tank in tanks if (bar := tank.details.get("pressure_bar"))]
    made_kg = made("output_kw") / HYDROGEN_KWH_PER_KG
    return {
        "stage": cooking.stage,
        "heat_kwh_per_day": cooking.heat_kwh_per_day,
        "demand_kg": demand_kwh / HYDROGEN_KWH_PER_KG,
        "delivered_kg": delivered_kwh / HYDROGEN_KWH_PER_KG,
        "covered_share": delivered_kwh / demand_kwh if demand_kwh else 1.0,
        "days_short": shortfall(system, operation, HYDROGEN)["days"],
        "surplus_kwh": system.yearly(surplus_kw),
        "electrolyser_for_all_surplus_kw": all_surplus_kw,
        "electrolyser_kw": sum(operation.sizes[part.name]["size_kw"] for part in makers),
        "electrolyser_efficiency_hhv": made_kg * HYDROGEN_HHV_KWH_PER_KG / made("input_kw") if made_kg else None,
        "tank_kg": sum(map(kg, tanks), 0.0),
        "tank_volume_m3": sum(volumes) if volumes else None,
        "added_components": added,
        "added_capex": 0.0
        if is_served
        else max(sum(bill_for(system, operation, part).capex for part in system.components) - sized_capex, 0.0),
        **_avoided(system, cooking, operation.delivered_kw[HYDROGEN]),
    }
