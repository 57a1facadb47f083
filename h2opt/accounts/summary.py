"""The figures of a run, as `summary.json` holds them."""

from collections.abc import Mapping
from typing import Any

from h2opt.accounts.allocation import Allocation, allocate, carrier_of
from h2opt.accounts.cash_flow import cash_flow
from h2opt.accounts.compliance import Compliance
from h2opt.accounts.components import component_figures
from h2opt.accounts.costs import Bill, bill_for, unserved_costs
from h2opt.accounts.emissions import co2_figures, renewable_share
from h2opt.accounts.inputs import describe_period
from h2opt.accounts.shortfall import shortfall
from h2opt.operation import Operation, relative_gap
from h2opt.system import ELECTRICITY, HYDROGEN, Component, Diesel, FuelCell, Generator, Grid, System, Tank
from h2opt.units import HYDROGEN_KWH_PER_KG, Array

FORMAT_VERSION = 1
# Each carrier's levelised cost: its key, and the kWh in its unit.
_LEVELISED = {HYDROGEN: ("lcoh_per_kg", HYDROGEN_KWH_PER_KG), ELECTRICITY: ("lcoe_per_kwh", 1.0)}
# Each limit's shadow price: its key, and how many of the solver's units that holds.
_LIMIT_PRICES = {
    "max_unserved_share": ("shadow_price_per_kwh", 1),
    "min_renewable_share": ("shadow_price_per_kwh", 1),
    "max_co2_t_per_year": ("shadow_price_per_t", 1000),
    "max_co2_kg_per_kg": ("shadow_price_per_t", 1000),
    "renewable_matching": ("shadow_price_per_kwh", 1),
    "battery_autonomy_days": ("shadow_price_per_kwh_year", 1),
    "land_km2": ("shadow_price_per_km2_year", 1),
}


def _levelised(allocation: Allocation, costs: Mapping[str, float]) -> dict[str, float | None]:
    """What yearly costs, by the carrier that bears them, add to LCOH and LCOE."""
    return {
        key: None
        if allocation.per_kwh(carrier, carrier) is None
        else kwh * sum(cost * (allocation.per_kwh(carrier, bearer) or 0.0) for bearer, cost in costs.items())
        for carrier, (key, kwh) in _LEVELISED.items()
    }


def _component(
    system: System, operation: Operation, part: Component, bill: Bill, allocation: Allocation
) -> dict[str, Any]:
    figures = component_figures(system, operation, part)
    figures |= {"capex": bill.capex, "annual_cost": bill.annual_cost, "rate": part.rate if part.sizes else None}
    figures |= _levelised(allocation, {carrier_of(part): bill.annual_cost})
    # Capex / life + upkeep, without interest: what to set aside each year (Onwe, Rodley and Reynolds 2020).
    figures["upkeep_with_replacement"] = bill.upkeep + sum(
        operation.sizes[part.name][key] * cost.capex / cost.lifetime_years
        for key, size in part.sizes.items()
        for cost in size.costs
    )
    if isinstance(part, Generator | Diesel | FuelCell | Grid):
        output_kwh = figures["output_kwh"]
        cost = bill.annual_cost - bill.items.get("export", 0.0)
        figures["source_lcoe_per_kwh"] = cost / output_kwh if output_kwh > 0 else None
    figures["costs"] = {
        item: {"annual_cost": cost, **_levelised(allocation, {carrier_of(part): cost})}
        for item, cost in bill.items.items()
    }
    return figures


def _by_carrier(system: System, kw: Mapping[str, Array]) -> dict[str, float]:
    return {
        "electricity_kwh": system.yearly(kw.get(ELECTRICITY, 0.0)),
        "hydrogen_kg": system.yearly(kw.get(HYDROGEN, 0.0)) / HYDROGEN_KWH_PER_KG,
    }


def _totals(components: Mapping[str, Mapping[str, Any]]) -> dict[str, float]:
    def total(key: str, *types: str) -> float:
        return float(sum(part.get(key, 0.0) for part in components.values() if not types or part["type"] in types))

    return {
        "hydrogen_made_kg": total("output_kg", "electrolyser"),
        "hydrogen_to_fuel_cells_kg": total("input_kg", "fuel_cell"),
        **{key: total(key) for key in ("import_kwh", "export_kwh", "fuel_l", "curtailed_kwh")},
    }


def _limits(system: System, operation: Operation) -> dict[str, dict[str, Any]]:
    prices = operation.prices.limits if operation.prices else {}
    checks = Compliance(system).checks(operation) if operation.lower_bound is None else ()
    reached = {check.key: {"value": check.value, "met": check.is_met} for check in checks}
    return {
        key: {"limit": value, price_key: prices[key] * factor if key in prices else None, **reached.get(key, {})}
        for key, (price_key, factor) in _LIMIT_PRICES.items()
        if (value := getattr(system.limits, key)) is not None
    }


def _cooking(system: System, operation: Operation) -> dict[str, Any]:
    if system.cooking is None:
        return {}
    from h2opt.accounts.cooking import cooking_figures  # it runs the rules, which most sizings need not load

    return {"cooking": cooking_figures(system, operation, system.cooking)}


def bills_for(system: System, operation: Operation) -> dict[str, Bill]:
    return {part.name: bill_for(system, operation, part) for part in system.components}


def yearly_cash_flow(system: System, operation: Operation) -> dict[str, Array]:
    return cash_flow(system, operation, bills_for(system, operation), sum(unserved_costs(system, operation).values()))


def summarise(system: System, operation: Operation) -> dict[str, Any]:
    allocation, bills, unserved = (
        allocate(system, operation),
        bills_for(system, operation),
        unserved_costs(system, operation),
    )
    components = {
        part.name: _component(system, operation, part, bills[part.name], allocation) for part in system.components
    }
    borne = {ELECTRICITY: 0.0, HYDROGEN: 0.0} | unserved
    for part in system.components:
        borne[carrier_of(part)] += bills[part.name].annual_cost
    annual_cost, levelised = sum(borne.values()), _levelised(allocation, borne)
    lcoh = levelised["lcoh_per_kg"]
    without_tank = (
        None if lcoh is None else lcoh - sum(components[tank.name]["lcoh_per_kg"] for tank in system.parts(Tank))
    )
    is_negative = any(cost is not None and cost < 0 for cost in levelised.values())
    notes = ["A levelised cost is negative, as revenue from exports or by-products exceeds the costs."] * is_negative
    gap = None
    if operation.lower_bound is not None:
        gross = sum(abs(cost) for bill in bills.values() for cost in bill.items.values())
        gap = relative_gap(annual_cost, gross, operation.lower_bound)
    return {
        "format_version": FORMAT_VERSION,
        "name": system.name,
        "status": "simulated" if operation.lower_bound is None else "optimal",
        "currency": system.currency,
        "annual_cost": annual_cost,
        "capex": sum(bill.capex for bill in bills.values()),
        "net_present_cost": float(cash_flow(system, operation, bills, sum(unserved.values()))["present_value"].sum()),
        **levelised,
        "lcoh_without_tank_per_kg": without_tank,
        "components": components,
        "delivered": _by_carrier(system, operation.delivered_kw),
        "unserved": _by_carrier(system, operation.unserved_kw),
        "shortfall": {carrier: shortfall(system, operation, carrier) for carrier in system.demands},
        **_cooking(system, operation),
        "unserved_cost": {"annual_cost": sum(unserved.values()), **_levelised(allocation, unserved)},
        "totals": _totals(components),
        "renewable_share": renewable_share(system, operation, allocation),
        "co2": co2_figures(system, operation, bills, allocation),
        "limits": _limits(system, operation),
        "finance": {"rate": system.rate, "project_years": system.project_years},
        "site": dict(system.site),
        "period": describe_period(system),
        "solver": {"method": operation.method, "gap": gap, "seconds": operation.seconds},
        "warnings": [*system.warnings, *operation.warnings, *notes],
    }
