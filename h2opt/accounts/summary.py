"""The figures of a run, as `summary.json` holds them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from h2opt.accounts.allocation import Allocation
from h2opt.accounts.business.case import BusinessCase
from h2opt.accounts.business.remarks import business_remarks
from h2opt.accounts.cash_flow import cash_flow
from h2opt.accounts.cautions import cautions
from h2opt.accounts.compliance import Compliance
from h2opt.accounts.costs import SALES, Bill, bill_for, unserved_costs
from h2opt.accounts.delivery import delivery_figures, delivery_remarks
from h2opt.accounts.emissions import co2_figures
from h2opt.accounts.grid_bills import monthly_bills
from h2opt.accounts.inputs import describe_period
from h2opt.accounts.security import outage_figures
from h2opt.accounts.shortfall import shortfall
from h2opt.core.carriers import ELECTRICITY, HYDROGEN
from h2opt.core.component import Component
from h2opt.core.delivery import DELIVERED_COST
from h2opt.core.kinds import Inverter, Store
from h2opt.core.money import recovery_factor
from h2opt.core.operation import GAP_LIMIT, Operation, relative_gap
from h2opt.core.standing import remark_keys
from h2opt.core.system import System
from h2opt.core.tracing import Tracing
from h2opt.core.units import Array
from h2opt.core.wear import worn_size
from h2opt.technologies import TECHNOLOGIES

FORMAT_VERSION = 1
# Each limit's shadow price: its key, and how many of the solver's units that holds (0: a kW all year).
_LIMIT_PRICES = {
    "max_unserved_share": ("shadow_price_per_kwh", 1),
    "min_renewable_share": ("shadow_price_per_kwh", 1),
    "max_co2_t_per_year": ("shadow_price_per_t", 1000),
    "max_co2_kg_per_kg": ("shadow_price_per_t", 1000),
    "renewable_matching": ("shadow_price_per_kwh", 1),
    "battery_autonomy_days": ("shadow_price_per_kwh_year", 1),
    "land_km2": ("shadow_price_per_km2_year", 1),
    **dict.fromkeys(("critical_share", "outage_hours", "operating_reserve_share"), ("shadow_price_per_kw_year", 0)),
}


def _borne(allocation: Allocation, part: Component, bill: Bill) -> dict[str, Array]:
    """By item, what each carrier bears of a component's annual cost."""
    borne = {item: allocation.fixed(part, cost) for item, cost in bill.fixed.items()}
    for line in part.running:
        borne[line.item] = borne.get(line.item, 0.0) + allocation.running(part, line.flow, line.price)
    if "starts" in bill.running:
        borne["starts"] = allocation.fixed(part, bill.running["starts"])
    for item, paid in bill.charges.items():
        borne[item] = borne.get(item, 0.0) + allocation.fixed(part, paid)
    return borne


def _counts(part: Component, sizes: Mapping[str, float]) -> dict[str, float]:
    """`units` counts the main size, and a store's flows have counts of their own."""
    names = {"fill_size_kw": "fill_units", "empty_size_kw": "empty_units"}
    names |= {"size_kw": "power_units"} if isinstance(part, Store) else {}
    counts = {key: round(sizes[key] / size.unit, 6) for key, size in part.sizes.items() if size.unit}
    return {names.get(key, "units"): int(count) if count.is_integer() else count for key, count in counts.items()}


def _component(
    operation: Operation, part: Component, bill: Bill, allocation: Allocation, borne: Mapping[str, Array]
) -> dict[str, Any]:
    axis, sizes = allocation.system.axis, operation.sizes[part.name]
    kwh = {flow: axis.yearly(values) for flow, values in operation.flows[part.name].items() if flow != "level_kwh"}
    figures = {"type": part.type, **{part.size_key(key): sizes[key] for key in sizes}, **part.amounts(axis, sizes, kwh)}
    if not part.is_linear:
        figures |= _counts(part, sizes)
    if part.name in operation.cost_ratios:
        figures["break_even_cost_cut"] = min(max(1 - operation.cost_ratios[part.name], 0.0), 1.0)
    figures |= {**part.details, **operation.statistics.get(part.name, {})}
    figures |= {"capex": bill.capex, "annual_cost": bill.annual_cost, "rate": part.rate if part.sizes else None}
    levelised = {item: allocation.levelised(costs) for item, costs in borne.items()}
    if len(levelised) == 1:
        figures |= next(iter(levelised.values()))
    else:
        figures |= allocation.levelised(sum(borne.values(), np.zeros(len(allocation.carriers))))
    # Capex / life + upkeep, without interest: what to set aside each year (Onwe, Rodley and Reynolds 2020).
    figures["upkeep_with_replacement"] = bill.upkeep + bill.written_off
    if line := part.wearing_line:
        lives = (cost.lifetime_years for cost in bill.part.sizes[worn_size(part)].costs if cost.item == line.item)
        figures[f"{line.item}_lifetime_years"] = next(lives)
    if part.output.carrier == ELECTRICITY and not isinstance(part, Store | Inverter):
        output_kwh = figures["output_kwh"]
        cost = bill.annual_cost - bill.items.get("export", 0.0)
        figures["source_lcoe_per_kwh"] = cost / output_kwh if output_kwh > 0 else None
    if getattr(part, "is_billed", False):
        figures["monthly_bills"] = monthly_bills(axis, part, operation.flows[part.name])
    figures["costs"] = {item: {"annual_cost": cost, **levelised[item]} for item, cost in bill.items.items()}
    return figures


def _by_carrier(system: System, kw: Mapping[str, Array]) -> dict[str, float]:
    return {each.amount_key: system.yearly(kw.get(each.name, 0.0)) / each.kwh_per_unit for each in system.products}


def _totals(components: Mapping[str, Mapping[str, Any]]) -> dict[str, float]:
    totals = {key: 0.0 for each in TECHNOLOGIES.values() for key in each.totals}
    for figures in components.values():
        for key, amount in TECHNOLOGIES[figures["type"]].totals.items():
            totals[key] += figures[amount]
    return totals


def _limits(system: System, operation: Operation) -> dict[str, dict[str, Any]]:
    if not system.limits.given:
        return {}
    prices = operation.prices.limits if operation.prices else {}
    reached = {
        check.key: {"value": check.value} | ({"met": check.is_met} if operation.lower_bound is None else {})
        for check in Compliance(system).checks(operation)
    }
    return {
        key: {
            "limit": value,
            price_key: prices[key] * (factor or system.yearly(1.0)) if key in prices else None,
            **reached.get(key, {}),
        }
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
    tracing, bills, unserved = (
        Tracing(system, operation),
        bills_for(system, operation),
        unserved_costs(system, operation),
    )
    allocation = Allocation(tracing)
    borne = {part.name: _borne(allocation, part, bills[part.name]) for part in system.components}
    components = {
        part.name: _component(operation, part, bills[part.name], allocation, borne[part.name])
        for part in system.components
    }
    penalties = np.array([unserved[carrier] for carrier in allocation.carriers])
    items = [(item, costs) for own in borne.values() for item, costs in own.items()]
    levelised = allocation.levelised(sum((costs for _, costs in items), penalties))
    unsold = [costs for item, costs in items if item not in SALES]
    before_sales = allocation.levelised(sum(unsold, penalties)) if len(unsold) < len(items) else dict(levelised)
    annual_cost = sum(bill.annual_cost for bill in bills.values()) + sum(unserved.values())
    lcoh = levelised["lcoh_per_kg"]
    without_tank = (
        None if lcoh is None else lcoh - sum(components[tank.name]["lcoh_per_kg"] for tank in system.stores(HYDROGEN))
    )
    gap = None
    if operation.lower_bound is not None:
        gross = sum(abs(cost) for bill in bills.values() for cost in bill.items.values())
        gap = relative_gap(annual_cost, gross, operation.lower_bound)
    summary = {
        "format_version": FORMAT_VERSION,
        "name": system.name,
        "status": "simulated" if gap is None else "optimal" if gap <= GAP_LIMIT else "feasible",
        "currency": system.currency,
        "annual_cost": annual_cost,
        "capex": sum(bill.capex for bill in bills.values()),
        "net_present_cost": annual_cost / recovery_factor(system.rate, system.project_years),
        **levelised,
        "lcoh_without_tank_per_kg": without_tank,
        "levelised_costs": {
            f"{each.name}_per_{each.unit_key}": levelised[each.levelised_key]
            for each in reversed(system.products)
            if each.name in system.demands
        },
        "before_sales": before_sales,
        "components": components,
        "delivered": _by_carrier(system, operation.delivered_kw),
        "unserved": _by_carrier(system, operation.unserved_kw),
        "shortfall": {carrier: shortfall(system, operation, carrier) for carrier in system.demands},
        **outage_figures(system, operation),
        **_cooking(system, operation),
        "unserved_cost": {"annual_cost": sum(unserved.values()), **allocation.levelised(penalties)},
        "totals": _totals(components),
        "renewable_share": tracing.renewable_share(),
        "renewable_shares": {carrier: tracing.renewable_share(carrier) for carrier in system.demands},
        "co2": co2_figures(system, operation, bills, allocation),
        "limits": _limits(system, operation),
        **({"whole_units": dict(operation.whole_units)} if operation.whole_units else {}),
        "finance": {"rate": system.rate, "project_years": system.project_years},
        "site": dict(system.site),
        "period": describe_period(system),
        "series": {key: dict(figures) for key, figures in system.series.items()},
        "solver": {
            "method": operation.method,
            "gap": gap,
            "lower_bound": operation.lower_bound,
            "seconds": operation.seconds,
        },
    }
    remarks = list(cautions(system, summary))
    if system.delivery:
        delivery = delivery_figures(system.delivery, summary)
        summary |= {DELIVERED_COST: delivery[DELIVERED_COST], "delivery": delivery}
        remarks += delivery_remarks(system, system.delivery, delivery)
    if system.investor:
        flows = cash_flow(system, operation, bills, sum(unserved.values()))
        case = BusinessCase(system, system.investor, summary, flows)
        summary["business_case"] = figures = case.figures()
        remarks += business_remarks(case, figures)
    return summary | remark_keys([*remarks, *operation.warnings, *system.warnings])
