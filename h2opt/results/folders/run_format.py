"""What `run.npz` holds. A record keeps its name and its fields here, whatever its class is called and wherever it is.

A new field needs a default, which files without it take. A component is stored under its technology's `type`.
"""

import dataclasses
from typing import Any

from h2opt.core import charges, component, delivery, investor, operation, system
from h2opt.technologies import TECHNOLOGIES

FORMAT_VERSION = 2
RECORDS: dict[str, tuple[type, str]] = {
    "system": (
        system.System,
        "name axis components demands limits rules cooking rate project_years currency site climate warnings series "
        "study investor is_sized_for_break_even baseline delivery generated",
    ),
    "delivery": (delivery.Delivery, "product chain others route is_chosen_by_study"),
    "chain": (delivery.Chain, "shipped_as steps"),
    "step": (
        delivery.Step,
        "name kind cargo kg_in kg_out loss_share costs hire_per_year running_per_year km units co2_kg",
    ),
    "demand": (system.Demand, "kw unserved_price_per_kwh offtake price_per_unit chosen_for most_kwh_per_year"),
    "baseline": (system.Baseline, "kept grows bought co2_price_per_t"),
    "investor": (
        investor.Investor,
        "equity_rate depreciation inflation escalation building_years tax_rate carries_losses loan production_credit "
        "premium investment_credit grant_share grant_amount reserve_years",
    ),
    "loan": (investor.Loan, "rate years share dscr"),
    "support": (investor.Support, "carrier per_unit years is_indexed is_45v"),
    "offtake": (system.Offtake, "period periods min_kw max_kw"),
    "limits": (
        system.Limits,
        "max_unserved_share min_renewable_share max_co2_t_per_year max_co2_kg_per_kg renewable_matching "
        "battery_autonomy_days land_km2 co2_period matched_power_is_clean cheap_hour_price_per_kwh critical_share "
        "outage_hours operating_reserve_share outage_of renewable_reserve_share",
    ),
    "rules": (
        system.Rules,
        "surplus deficit hydrogen cyclic_start cycle_charging_soc reserve_soc tank_reserve_soc charge_below_per_kwh "
        "discharge_above_per_kwh electrolyse_below_per_kwh peak_kw turn_down_soc process_reserve_soc look_ahead_h",
    ),
    "cooking": (system.Cooking, "hydrogen_kw cooker_efficiency from_surplus fuels"),
    "fuel": (system.Fuel, "per_h emissions_kg"),
    "size": (component.Size, "low high costs unit least_built fixed_costs capex_curve curved_costs"),
    "cost": (
        component.Cost,
        "item capex upkeep_per_year annuity_per_year lifetime_years replacement_share embodied_co2_kg worn_share "
        "financing_per_year worn_by lifetime_full_load_h life_left",
    ),
    "charge": (charges.Charge, "key item month price floors peak"),
    "sum": (charges.Sum, "constant flows amounts paid"),
    "running": (component.Running, "item flow price co2_kg"),
    "operation": (
        operation.Operation,
        "sizes flows delivered_kw unserved_kw method seconds lower_bound objective choices prices cost_ratios "
        "statistics whole_units warnings",
    ),
    "prices": (operation.Prices, "demand buses margins limits"),
    "choices": (operation.Choices, "held wear_prices loss_weight generated"),
    "constraint": (component.FlowConstraint, "name terms most groups most_per_kwh steps before sizes"),
}
_NAMES = {kind: name for name, (kind, _) in RECORDS.items()}


def to_record(value: Any) -> tuple[str, dict[str, Any]]:
    if isinstance(value, component.Component):
        return "component", {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    name = _NAMES[type(value)]
    return name, {key: getattr(value, key) for key in RECORDS[name][1].split()}


def from_record(name: str, fields: dict[str, Any]) -> Any:
    return (TECHNOLOGIES[fields["type"]].component if name == "component" else RECORDS[name][0])(**fields)


def from_version_1(class_name: str, fields: dict[str, Any]) -> Any:
    """It named each record after its class. The fields were the same."""
    return from_record("component" if "type" in fields else class_name.lower(), fields)
