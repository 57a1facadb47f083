"""What each component costs and emits in a year."""

import math
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

from h2opt.core.charges import yearly_charges
from h2opt.core.component import Component, Cost
from h2opt.core.operation import Operation
from h2opt.core.starts import start_costs
from h2opt.core.system import System
from h2opt.core.wear import as_worn

SALES = {"export": "exports", "oxygen": "oxygen", "heat": "heat"}
"""The items of running costs that are revenue, and their names in a sentence."""
ROUNDING_YEARS = 1e-5  # what a solver's rounding may add to lives that follow from use


class Bill(NamedTuple):
    """The costs and the CO2 of one component."""

    part: Component  # with the lives that the run gives its parts, and all costs for each kW or kWh of its sizes
    capex: float
    upkeep: float
    written_off: float  # in a year, of all its capex, in a straight line
    fixed: dict[str, float]  # by item, the annual cost of its sizes
    running: dict[str, float]  # by item, a year
    charges: dict[str, float]  # those of them that no single step decides
    items: dict[str, float]  # all its annual cost, by item
    running_co2_kg: float  # a year
    embodied_co2_kg: float  # over the project, replacements included

    @property
    def annual_cost(self) -> float:
        return sum(self.items.values(), 0.0)


def purchases(cost: Cost, project_years: int) -> list[float]:
    """When something is bought, in years from the project's start. All but a purchase at 0 are replacements."""
    first, life = min((cost.life_left or 0.0) * cost.lifetime_years, project_years), cost.lifetime_years
    return [first + number * life for number in range(math.ceil((project_years - first - ROUNDING_YEARS) / life))]


def bill_for(system: System, operation: Operation, part: Component) -> Bill:
    part = as_worn(system, operation, part)
    if not part.is_linear:
        own = operation.sizes[part.name]
        part = replace(part, sizes={key: size.spread_over(own[key]) for key, size in part.sizes.items()})
    capex = upkeep = written_off = embodied_kg = running_kg = 0.0
    items: dict[str, float] = defaultdict(float)
    running: dict[str, float] = defaultdict(float)
    for key, size in part.sizes.items():
        amount = operation.sizes[part.name][key]
        for cost in size.costs:
            capex += amount * cost.capex * (cost.life_left is None)
            upkeep += amount * cost.upkeep_per_year
            written_off += amount * cost.capex / cost.lifetime_years
            annual = amount * (cost.annuity_per_year + cost.upkeep_per_year)
            items[cost.item] += annual * (1 - cost.worn_share)
            if cost.worn_share:
                items["degradation"] += annual * cost.worn_share
            if cost.embodied_co2_kg:
                embodied_kg += amount * cost.embodied_co2_kg * len(purchases(cost, system.project_years))
    fixed = dict(items)
    for line in part.running:
        flow = operation.flows[part.name][line.flow]
        paid = system.yearly(flow * line.price)
        running[line.item] += paid
        items[line.item] += paid
        running_kg += system.yearly(flow * line.co2_kg)
    if for_starts := start_costs(operation, part):
        running["starts"] = items["starts"] = for_starts / system.axis.years
    charges = yearly_charges(part.charges, operation.flows[part.name], system.axis.years) if part.charges else {}
    for item, paid in charges.items():
        running[item] += paid
        items[item] += paid
    return Bill(part, capex, upkeep, written_off, fixed, dict(running), charges, dict(items), running_kg, embodied_kg)


def unserved_costs(system: System, operation: Operation) -> dict[str, float]:
    """By carrier, what priced unserved energy costs in a year."""
    return {
        carrier: system.yearly(operation.unserved_kw[carrier]) * (demand.unserved_price_per_kwh or 0.0)
        for carrier, demand in system.demands.items()
    }
