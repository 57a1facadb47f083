"""Warnings on what a run under the rules did not pay for, or did not meet."""

from collections.abc import Iterator, Mapping
from typing import Any

from h2opt.accounts.findings import shortfall_text
from h2opt.core.digits import currency_suffix, figure
from h2opt.core.system import ELECTRICITY, HYDROGEN, FuelCell, Store, System, Tank
from h2opt.core.units import HYDROGEN_KWH_PER_KG


def _worth_per_kwh(system: System, summary: Mapping[str, Any], store: Store) -> float | None:
    """What a stored kWh is worth at the run's own average cost of what it is delivered as."""
    if isinstance(store, Tank) and summary["lcoh_per_kg"] is not None:
        return float(summary["lcoh_per_kg"]) / HYDROGEN_KWH_PER_KG * store.discharge_efficiency
    if summary["lcoe_per_kwh"] is None:
        per_kg, kwh = summary["lcoh_per_kg"], HYDROGEN_KWH_PER_KG * system.electricity_per_kwh(HYDROGEN)
        return per_kg / kwh * store.discharge_efficiency if per_kg is not None and kwh else None
    cells = (part.efficiency for part in system.parts(FuelCell))
    converted = max(cells, default=0.0) if isinstance(store, Tank) else 1.0
    return float(summary["lcoe_per_kwh"]) * store.discharge_efficiency * converted


def verdicts(system: System, summary: Mapping[str, Any]) -> Iterator[str]:
    currency = currency_suffix(system.currency)
    for store in system.parts(Store):
        if (lost_kwh := -summary["components"][store.name]["stored_change_kwh"]) > 0:
            is_tank, per_kwh = isinstance(store, Tank), _worth_per_kwh(system, summary, store)
            amount = f"{figure(lost_kwh / HYDROGEN_KWH_PER_KG)} kg" if is_tank else f"{figure(lost_kwh)} kWh"
            worth = (
                f", worth {figure(lost_kwh * per_kwh / system.axis.years)}{currency} a year at this run's average cost"
                if per_kwh
                else ""
            )
            yield (
                f"{store.name} ends {amount} below its initial_soc. The run used that without paying for it{worth}, "
                "and the next period will not have it. Set rules.cyclic_start: true."
            )
    for carrier, demand in system.demands.items():
        is_allowed = demand.unserved_price_per_kwh is not None or (
            carrier == ELECTRICITY and system.limits.max_unserved_share is not None
        )
        if summary["shortfall"][carrier]["hours"] and not is_allowed:
            yield (
                f"These sizes do not meet the demand: the rules fall short by {shortfall_text(summary, carrier)}. "
                "The costs put no price on that."
            )
    for key, limit in summary["limits"].items():
        if not limit["met"]:
            yield f"The rules do not aim at limits.{key}, and this run misses it."
