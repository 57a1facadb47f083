"""What is paid in each year of the project."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from h2opt.accounts.costs import ROUNDING_YEARS, SALES, Bill, purchases
from h2opt.accounts.grid_bills import ITEMS
from h2opt.core.component import Cost
from h2opt.core.delivery import Delivery
from h2opt.core.money import recovery_factor
from h2opt.core.operation import Operation
from h2opt.core.system import System
from h2opt.core.units import Array

_COLUMNS = ("investment", "replacement", "upkeep", "fuel", "imports", "co2", "other", "unserved", "revenue", "salvage")
_COLUMN_OF_ITEM = {"fuel": "fuel", "co2": "co2"} | dict.fromkeys(ITEMS, "imports") | dict.fromkeys(SALES, "revenue")


def cash_flow(
    system: System, operation: Operation, bills: Mapping[str, Bill], unserved_cost: float
) -> dict[str, Array]:
    """Columns for the years 0 to the project's end. Costs are positive, revenue and salvage negative.

    A replacement is discounted from the moment at which it falls due. Salvage is the worth of the annuities that a
    component's remaining life would bear. `financing` is what capital at a component's own rate costs beyond the
    project's. So the present values add up to the annual cost over the recovery factor.
    """
    capex, yearly = 0.0, defaultdict(float, unserved=unserved_cost)
    bought: list[tuple[Cost, float]] = []
    for bill in bills.values():
        capex += bill.capex
        yearly["upkeep"] += bill.upkeep - bill.fixed.get("ppa", 0.0)
        yearly["imports"] += bill.fixed.get("ppa", 0.0)
        for item, amount in bill.running.items():
            yearly[_COLUMN_OF_ITEM.get(item, "other")] += amount
        sizes = operation.sizes[bill.part.name]
        bought += [(cost, sizes[key]) for key, size in bill.part.sizes.items() for cost in size.costs]
    return _over_the_lives(system, capex, yearly, bought)


def with_delivery(system: System, delivery: Delivery, served: float, plant: Mapping[str, Array]) -> dict[str, Array]:
    """A plant's cash flow with that of its delivery, which carries the share `served` of what it is built for."""
    bought = [(cost, 1.0) for step in delivery.chain.steps for cost in step.costs]
    yearly = {
        "upkeep": sum(cost.upkeep_per_year for cost, _ in bought),
        "other": served * sum(step.hire_per_year + step.running_per_year for step in delivery.chain.steps),
    }
    own = _over_the_lives(system, sum(cost.capex for cost, _ in bought), yearly, bought)
    return dict(plant) | {name: column + plant.get(name, 0.0) for name, column in own.items()}


def _over_the_lives(
    system: System, capex: float, yearly: Mapping[str, float], bought: Iterable[tuple[Cost, float]]
) -> dict[str, Array]:
    """From what is paid in every year, and the replacements, salvage and financing of so many units of each line."""
    years, rate = system.project_years, system.rate
    table = np.zeros((len(_COLUMNS), years + 1))
    table[:, 1:] = np.array([yearly.get(name, 0.0) for name in _COLUMNS])[:, None]
    columns = dict(zip(_COLUMNS, table, strict=True))
    columns["investment"][0] = capex
    discounted_replacements, financing = np.zeros(years + 1), 0.0
    for cost, size in bought:
        last_price, life = cost.capex * size, cost.lifetime_years
        financing += cost.financing_per_year * size
        if not size or not (dues := purchases(cost, years)):
            continue
        if dues[-1]:
            last_price *= cost.replacement_share
        for due in filter(None, dues):
            year = max(math.ceil(due - ROUNDING_YEARS), 1)
            columns["replacement"][year] += last_price
            discounted_replacements[year] += last_price * (1 + rate) ** -due
        if (left := dues[-1] + life - years) > 1e-9:
            columns["salvage"][years] -= last_price * recovery_factor(rate, life) / recovery_factor(rate, left)
    total = np.add.reduce(table)
    if financing:
        columns["financing"] = np.append(0.0, np.full(years, financing))
        total += columns["financing"]
    present_value = (total - columns["replacement"]) * (1 + rate) ** -np.arange(years + 1.0) + discounted_replacements
    return columns | {"total": total, "present_value": present_value}
