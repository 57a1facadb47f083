"""Sentences on how a system ran, and on its cooking, for the terminal and for reports."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from h2opt.accounts.security import outage_findings
from h2opt.core.carriers import CARRIERS
from h2opt.core.digits import currency_suffix, figure, money_text

Figures = Mapping[str, Any]


def count(value: float) -> str:
    return f"{value:,.0f}" if value >= 10 or value % 1 == 0 else f"{value:.1f}"


def shortfall_text(summary: Figures, carrier: str) -> str:
    short, key, unit = summary["shortfall"][carrier], CARRIERS[carrier].amount_key, CARRIERS[carrier].unit
    return (
        f"{figure(summary['unserved'][key])} {unit} of {carrier} a year ({figure(100 * short['share'], 2)}%), "
        f"in {count(short['hours'])} hours, on {count(short['days'])} days"
    )


def _component(name: str, part: Figures) -> Iterator[str]:
    if part.get("running_hours"):
        yield f"{name} runs for {count(part['running_hours'])} hours a year, with {count(part['starts'])} starts"
    if part.get("cells_lifetime_years") and part["cycles"] is not None:
        life = figure(part["cells_lifetime_years"], 3)
        yield f"The cells of {name} last {life} years, at {count(part['cycles'])} cycles a year"
    if part.get("trips") == 0 and part["annual_cost"]:
        yield f"{name} never trips"
    if part.get("start_soc") is not None:
        unit, change = ("kg", part["stored_change_kg"]) if "size_kg" in part else ("kWh", part["stored_change_kwh"])
        end = f"ends {figure(abs(change))} {unit} {'higher' if change > 0 else 'lower'}" if change else "ends there"
        yield f"{name} makes {count(part['cycles'])} cycles a year; it starts {part['start_soc']:.0%} full and {end}"


def _cooking(cooking: Figures, currency: str) -> Iterator[str]:
    yield (
        f"Cooking takes {figure(cooking['heat_kwh_per_day'], 3)} kWh of heat a day, or "
        f"{figure(cooking['demand_kg'], 3)} kg of hydrogen a year. Hydrogen meets {cooking['covered_share']:.1%} of "
        f"it, with {count(cooking['days_short'])} days short"
    )
    if added := cooking["added_components"]:
        yield (
            f"That is under the rules, with {figure(cooking['electrolyser_kw'], 3)} kW of electrolysis and "
            f"{figure(cooking['tank_kg'], 3)} kg of storage. The design above lacks the {' and the '.join(added)}: "
            f"add {figure(cooking['added_capex'])}{currency} of capex"
        )
    yield (
        f"The load leaves a surplus of {figure(cooking['surplus_kwh'])} kWh a year, whose peak would take an "
        f"electrolyser of {figure(cooking['electrolyser_for_all_surplus_kw'], 3)} kW"
    )
    if cooking["tank_volume_m3"]:
        yield f"The tank takes {figure(cooking['tank_volume_m3'], 3)} m³ at its pressure"
    for span, words in (("per_year", "a year"), ("project", "over the project")):
        fuels = ((*name.rpartition("_"), amount) for name, amount in cooking["fuels_avoided"][span].items())
        avoided = [f"{figure(amount, 3)} {unit} of {name}" for name, _, unit, amount in fuels]
        avoided += [f"{figure(kg, 3)} kg of {gas.upper()}" for gas, kg in cooking["emissions_avoided_kg"][span].items()]
        if avoided:
            yield f"Avoided {words}: {', '.join(avoided)}"


def run_findings(summary: Figures, label: Callable[[str], str] = str) -> Iterator[str]:
    """Sentences without a full stop. `label` gives what a component or a limit is called, from its key."""
    for carrier, short in summary.get("shortfall", {}).items():
        if short["hours"] and not (carrier == "hydrogen" and "cooking" in summary):
            yield (
                f"Unserved: {shortfall_text(summary, carrier)}; first at {short['first'][:16].replace('T', ' ')}, "
                f"and for at most {count(short['longest_hours'])} h in a row"
            )
    for name, part in summary["components"].items():
        yield from _component(label(name), part)
    for key, limit in summary["limits"].items():
        if "met" in limit:
            reached = f", at {figure(limit['value'])}" if limit["value"] is not None else ""
            reached += " of the electrolysers' use unmatched" if key == "renewable_matching" else ""
            asked = limit["limit"] if isinstance(limit["limit"], str) else f"{limit['limit']:g}"
            yield f"{label(key)} = {asked} is {'met' if limit['met'] else 'not met'}{reached}"
    if "outage" in summary:
        yield from outage_findings(summary["outage"])
    currency = currency_suffix(summary["currency"])
    if whole := summary.get("whole_units"):
        added, without = whole["added_annual_cost"], abs(whole["continuous_annual_cost"])
        words = f"{money_text(added, summary['currency'])} a year" + (f" ({added / without:.2%})" if without else "")
        yield f"Whole units and least sizes add {words if added > 1e-6 * without else 'nothing'} to the cost"
    if (offtake := summary.get("offtake")) and offtake["saved_annual_cost"] is not None:
        saved = money_text(offtake["saved_annual_cost"], summary["currency"])
        yield f"Offtake by the {offtake['period']} saves {saved} a year"
    if "cooking" in summary:
        yield from _cooking(summary["cooking"], currency)
