"""Remarks on figures that are right, but would mislead if they stood alone."""

from collections.abc import Iterator, Mapping
from typing import Any

from h2opt.accounts.costs import SALES
from h2opt.core.carriers import CARRIERS, levelised_in
from h2opt.core.component import Component
from h2opt.core.digits import currency_suffix, figure
from h2opt.core.kinds import Generator, Store
from h2opt.core.notes import Note, said_once
from h2opt.core.system import System

Figures = Mapping[str, Any]


def _net_of_sales(summary: Figures) -> Iterator[str]:
    for key, carrier in levelised_in(summary).items():
        name, unit = carrier.acronym or f"cost of {carrier.label}", carrier.unit
        net, gross = summary[key], summary["before_sales"][key]
        if net is None:
            continue
        if gross - net > 1e-4 * abs(gross):
            costs = [item for part in summary["components"].values() for item in part["costs"].items()]
            sold = dict.fromkeys(SALES[item] for item, own in costs if item in SALES and own[key] < 0)
            yield (
                f"The {name} of {figure(net)}{currency_suffix(summary['currency'])} per {unit} is net of what "
                f"{' and '.join(sold)} earn{'' if len(sold) > 1 or 'exports' in sold else 's'}. Before those sales "
                f"it is {figure(gross)}."
            )
        if net < 0:
            yield f"The {name} is negative, as revenue and negative prices exceed the costs."


def _free_size(system: System, part: Component, figures: Figures) -> Iterator[str]:
    key = "size_kwh" if isinstance(part, Store) else next(iter(part.sizes), "")
    if (
        (size := part.sizes.get(key)) is None
        or size.annual_cost
        or size.low == size.high
        or not figures[part.size_key(key)] > size.low
    ):
        return
    if getattr(part, "duration_h", None) and part.sizes["size_kw"].annual_cost:
        return
    repair = "Give it a capex, or fix the size."
    if isinstance(part, Generator) and isinstance(price := part.price_of("output_kw"), float) and price > 0:
        repair = (
            "What is curtailed is not paid for. For a contract that pays for all that is produced, write "
            f"ppa_price_per_kwh: {price:g} in place of opex_per_kwh."
        )
    yield f"{part.name}: its size costs nothing, so the optimum takes as much as is of any use. {repair}"


def _degradation(system: System, part: Component, figures: Figures) -> Iterator[str]:
    if not (year := figures.get("falls_short_from_year")) or not figures["size_kw"]:
        return
    loss, end_loss = figures["degradation_share"], figures["end_of_life_degradation_share"]
    has_backup = any(other.fossil_share or not other.sizes for other in system.components)
    when = f"From year {year} on" if isinstance(part, Generator) else "In the later years of each stack"
    if not isinstance(part, Generator) and "stack_lifetime_years" not in figures:
        when = f"From year {year} of each stack on"
    yield (
        f"{part.name}: it loses {end_loss:.1%} of its yield with age, and the run takes the mean loss, {loss:.1%}. "
        f"{when} the plant therefore {'buys more or ' * has_backup}falls short, as this part yields up to "
        f"{1 - (1 - end_loss) / (1 - loss):.1%} less than the run shows. To size for the last year, set "
        "finance.degradation: last_year."
    )


def _idle_grid(system: System, part: Component, figures: Figures) -> Iterator[str]:
    if not part.charges:
        return
    paid = sum(figures["costs"].get(item, {}).get("annual_cost", 0.0) for item in ("fixed_charge", "minimum_charge"))
    demand_kwh = sum(system.yearly(demand.kw) for demand in system.demands.values()) if paid else 0.0
    if paid and figures["import_kwh"] + figures["export_kwh"] <= 1e-6 * demand_kwh:
        yield f"{part.name}: it is not used, but its tariff costs {figure(paid)} a year. Remove it to save that."


def _safe_side(summary: Figures) -> Iterator[str]:
    limit = summary["limits"].get("min_renewable_share")
    if limit and limit["shadow_price_per_kwh"] and (limit["value"] or 0.0) > limit["limit"] + 1e-4:
        yield Note(
            f"The renewable share is {limit['value']:.1%}, above its limit. The limit errs on the safe side: it also "
            "counts the fuel and imports that are exported, or lost in stores."
        )


def _by_products(system: System, summary: Figures) -> Iterator[str]:
    for part in system.components:
        figures = summary["components"][part.name]
        for flow in part.by_products:
            carrier = CARRIERS[flow.carrier]
            given, released = (figures[f"{kind}_{carrier.amount_key}"] for kind in ("output", "released"))
            if flow.carrier in system.demands and given > released:
                yield (
                    f"{part.name}: its {carrier.label} is a by-product, and bears none of its cost or CO2. The cost of "
                    f"{carrier.label} is lower for that, and the cost of {CARRIERS[part.output.carrier].label} higher."
                )
            if released > 1e-6 * given:
                amount = f"{figure(released)} {carrier.unit} of {carrier.label}"
                yield Note(f"{part.name} releases {amount} a year that nothing uses, with no cost of disposal.")


def cautions(system: System, summary: Figures) -> Iterator[str]:
    if summary["status"] == "feasible":
        bound = f"{figure(summary['solver']['lower_bound'])}{currency_suffix(summary['currency'])}"
        yield (
            "This design is not proven to be the cheapest. It is the cheapest found that a real plant can run, and no "
            f"design costs less than {bound} a year."
        )
    yield from _net_of_sales(summary)
    yield from _by_products(system, summary)
    remarks = (
        remark
        for check in (_free_size, _idle_grid, _degradation)
        for part in system.components
        for remark in check(system, part, summary["components"][part.name])
    )
    yield from said_once(remarks, summary["components"])
    yield from _safe_side(summary)
