"""Summaries as the terminal shows them."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from h2opt.accounts.emissions import co2_key
from h2opt.accounts.findings import run_findings
from h2opt.cli.terminal import say, show_notes, show_remarks, show_table, show_warnings
from h2opt.core.carriers import levelised_in
from h2opt.core.delivery import DELIVERED_COST
from h2opt.core.digits import currency_suffix, figure, money_text, quantity, size_text
from h2opt.core.standing import excess_words, parted
from h2opt.results.plots.business_tables import aim_words, business_tables
from h2opt.results.plots.controllers import controller_table
from h2opt.results.plots.delivery import delivery_tables
from h2opt.results.plots.grid_bills import bill_tables
from h2opt.results.plots.overview import headline_costs, levelised, series_table, sized_count
from h2opt.results.plots.runnable import runnable_tables
from h2opt.results.plots.tables import Table, cell_text

Figures = Mapping[str, Any]
_PRICE_UNITS = {
    "kwh": "kWh",
    "t": "t",
    "kw_year": "kW and year",
    "kwh_year": "kWh and year",
    "km2_year": "km² and year",
}


def _show_setting(summary: Figures) -> None:
    site, period = summary["site"], summary["period"]
    place = [site["country"]] if site.get("country") else []
    if site.get("latitude") is not None:
        place.append(f"latitude {site['latitude']:g}, longitude {site['longitude']:g}")
    place += [site["timezone"]] if site.get("timezone") else []
    say(summary["name"], "bold")
    if place:
        say(f"Place: {', '.join(place)}")
    say(f"Period: {period['steps']:,} steps of {period['step_h']:g} h from {period['start']}")
    premium = site["country_risk_premium"]
    say(
        f"Rate: {summary['finance']['rate']:.2%}"
        + (f", with a country risk premium of {premium:.2%}" if premium else "")
    )


def _show_series(summary: Figures) -> None:
    if (table := series_table(summary)).rows:
        _show_titled(table)


def _show_titled(table: Table) -> None:
    table = table.scaled()
    say(f"\n{table.title}", "bold")
    rows = [[cell_text(cell) for cell in row] for row in table.rows]
    show_table(table.headings, rows, [not numeric for numeric in table.is_numeric()])
    if table.note:
        say(table.note, "dim")


def _component_rows(summary: Figures, keys: list[str]) -> Iterator[list[str]]:
    def money(figures: Figures) -> list[str]:
        return [figure(figures["annual_cost"]), *(figure(figures[key], 3) for key in keys)]

    for name, part in summary["components"].items():
        curtailed = part.get("curtailed_share")
        use = [figure(part.get("full_load_hours"), 1), "" if curtailed is None else f"{curtailed:.1%}"]
        yield [name, size_text(part), *use, *money(part)]
        items = {item: costs for item, costs in part["costs"].items() if costs["annual_cost"]}
        for item, costs in items.items() if len(items) > 1 else ():
            yield [f"  {item.replace('_', ' ')}", "", "", "", *money(costs)]
    if summary["unserved_cost"]["annual_cost"]:
        yield ["unserved energy", "", "", "", *money(summary["unserved_cost"])]
    yield ["Total", "", "", "", *money(summary)]


def _findings(summary: Figures, currency: str) -> Iterator[str]:
    capex, present_cost = (money_text(summary[key], summary["currency"]) for key in ("capex", "net_present_cost"))
    yield f"Capex {capex}; net present cost {present_cost}"
    products = list(reversed(levelised_in(summary).values()))
    for each in products:
        key, unit, carrier = each.amount_key, str(each.unit), each.title
        delivered, unserved = summary["delivered"][key], summary["unserved"][key]
        if delivered + unserved:
            short = f", {figure(unserved)} {unit} unserved" if unserved > 1e-9 * delivered else ""
            where = " at the gate" if "delivery" in summary else ""
            yield f"{carrier}: {quantity(delivered, unit, 4)} delivered a year{where}{short}"
    if fuel_l := summary["totals"]["fuel_l"]:
        yield f"Fuel: {figure(fuel_l)} l a year"
    share, co2_t = summary["renewable_share"], summary["co2"]["running_t_per_year"]
    if (share is not None and share < 1) or co2_t > 0:
        renewable = "" if share is None else f"Renewable share {share:.1%}; "
        yield f"{renewable}CO2 of fuel and imports {figure(co2_t)} t a year"
        for each in (each for each in products if each.unit == "kg"):
            if (per_kg := summary["co2"][co2_key("running", each)]) is not None:
                own_share = summary["renewable_shares"][each.name]
                renewable = "" if own_share is None else f"is {own_share:.1%} renewable, and "
                yield f"{each.title} {renewable}bears {figure(round(per_kg, 4), 3)} kg of CO2 per kg"
    for key, limit in summary["limits"].items():
        for name, price in limit.items():
            if name.startswith("shadow_price_per_") and price is not None:
                unit = _PRICE_UNITS[name.removeprefix("shadow_price_per_")]
                added = limit.get("added_annual_cost")
                adds = "" if added is None else f"; it adds {figure(added)}{currency} a year"
                yield f"{key} = {limit['limit']}: shadow price {figure(price)}{currency} per {unit}{adds}"
    for_cooking = summary.get("cooking", {}).get("added_components", ())
    for name, part in summary["components"].items():
        if (cut := part.get("break_even_cost_cut")) is not None and name not in for_cooking:
            yield f"{name} is not built: its cost must fall by at least {cut:.1%}"


def show_summary(summary: Figures) -> None:
    _show_setting(summary)
    say()
    currency = currency_suffix(summary["currency"])
    keys = [key for key in levelised(summary) if summary[key] is not None]
    headings = ["Component", "Size", "Full-load h", "Curtailed", f"Cost a year{currency and ','}{currency}"]
    show_table([*headings, *(levelised(summary)[key][0] for key in keys)], _component_rows(summary, keys))
    for key in keys:
        name, unit = levelised(summary)[key]
        line = f"{name} {figure(summary[key])}{currency} per {unit}"
        if key == "lcoh_per_kg" and summary["lcoh_without_tank_per_kg"] != summary[key]:
            line += f" ({figure(summary['lcoh_without_tank_per_kg'])} without the tank)"
        say(line, "bold")
    for table in delivery_tables(summary):
        _show_titled(table)
    if summary.get(DELIVERED_COST) is not None:
        say(f"Delivered cost {figure(summary[DELIVERED_COST])}{currency} per kg", "bold")
    if aim := aim_words(summary):
        say(aim)
    for table in business_tables(summary):
        _show_titled(table)
    say()
    warnings, notes = parted(summary)
    show_warnings(warnings)
    for finding in (*_findings(summary, currency), *run_findings(summary)):
        say(finding)
    for bills in bill_tables(summary):
        _show_titled(bills)
    solver = summary["solver"]
    seconds = figure(solver["seconds"], 2)
    if aim:
        say(f"The last sizing was by {solver['method']}, in {seconds} s")
    elif summary["status"] == "feasible":
        say(f"Found by {solver['method']} in {seconds} s: {excess_words(solver['gap'])}")
    elif summary["status"] == "optimal":
        say(f"Proven optimal by {solver['method']}, to within {max(solver['gap'], 1e-15):.0e}, in {seconds} s")
    for table in runnable_tables(summary):  # last, as all above is of the optimum
        _show_titled(table)
    _show_series(summary)
    show_notes(notes)


def _comparison_rows(runs: list[Figures]) -> Iterator[list[str]]:
    currency = f", {runs[0]['currency']}" if runs[0]["currency"] else ""
    for name, part in runs[0]["components"].items():
        if size_text(part):
            yield [name, *(size_text(run["components"][name]) for run in runs)]
    lines = {
        f"Capex{currency}": [run["capex"] for run in runs],
        f"Cost a year{currency}": [run["annual_cost"] for run in runs],
        **{
            f"{name}{currency}/{unit}": [run[key] for run in runs]
            for key, (name, unit) in headline_costs(runs[0]).items()
        },
        "Fuel, l a year": [run["totals"]["fuel_l"] or None for run in runs],
        "Imports, kWh a year": [run["totals"]["import_kwh"] or None for run in runs],
    }
    for carrier, unit, key in ((c.name, c.unit, c.amount_key) for c in reversed(levelised_in(runs[0]).values())):
        shorts = [run["shortfall"].get(carrier) for run in runs]
        lines[f"Unserved {carrier}, {unit} a year"] = [
            short and (run["unserved"][key] if short["hours"] else 0) for run, short in zip(runs, shorts, strict=True)
        ]
        lines[f"Hours short of {carrier}"] = [short and short["hours"] for short in shorts]
    for label, values in lines.items():
        if any(value is not None for value in values):
            yield [label, *(figure(value, 1 if label.startswith("Hours") else 4) for value in values)]


def show_comparison(summary: Figures) -> None:
    from h2opt.results.comparison import RUN_TITLES

    say(summary["name"], "bold")
    show_table(["", *RUN_TITLES.values()], _comparison_rows([summary[run] for run in RUN_TITLES]))
    if len((ranking := controller_table(summary)).rows) > 1:
        _show_titled(ranking)
    warnings, notes = parted(summary)
    show_warnings(warnings)
    for finding in summary["findings"]:
        say(finding)
    _show_series(summary["optimum"])
    show_notes(notes)


def _pairs(figures: Figures) -> str:
    shown = {key: figure(value) if isinstance(value, float) else value for key, value in figures.items()}
    return "\n".join(f"{key}: {value}" for key, value in shown.items() if key != "type" and value is not None)


def show_inputs(description: Figures) -> None:
    _show_setting(description)
    for key, words in (("premium_source", "Premium"), ("weather", "Weather"), ("weather_terms", "Terms of use")):
        if value := description["site"].get(key):
            say(f"{words}: {', '.join(value) if isinstance(value, list) else value}")
    where = " at the gate" * ("delivery" in description)
    rows = [(f"{carrier} demand{where}", "", _pairs(figures)) for carrier, figures in description["demand"].items()]
    if cooking := description.get("cooking"):
        rows.append(("cooking", "", _pairs(cooking)))
    if delivery := description.get("delivery"):
        rows.append(("delivery", "", _pairs(delivery)))
    rows += [(name, figures["type"], _pairs(figures)) for name, figures in description["components"].items()]
    show_table(["Part", "Type", "As read"], rows, is_text=3)
    _show_series(description)
    show_remarks(description)
    say("The study is valid.")


def show_sweep(summary: Figures) -> None:
    scenarios = summary["scenarios"]
    costs = headline_costs(next(iter(scenarios.values())))
    key = next((key for key in costs if any(each[key] for each in scenarios.values())), "lcoe_per_kwh")
    name, unit = costs[key]
    money = f" in {summary['currency']}" if summary["currency"] else ""
    say(f"{summary['name']}: {summary['sites']:,} site{'s' * (summary['sites'] > 1)}; {name}{money} per {unit}", "bold")
    rows = [
        [scenario, each["best_site"] or "", f"{sized_count(each):,}", f"{each['failed']:,}"]
        + [figure(each[key][which]) if each[key] else "" for which in ("min", "median", "max")]
        for scenario, each in scenarios.items()
    ]
    show_table(["Scenario", "Cheapest site", "Sized", "Failed", "Lowest", "Median", "Highest"], rows, is_text=2)
    for failure in summary["failures"]:
        say(f"Failed: {failure}", "red")
    show_remarks(summary)


def show_tables(summary: Figures, tables: Iterable[Table]) -> None:
    warnings, notes = parted(summary)
    say(summary["name"], "bold")
    show_warnings(warnings)
    for table in tables:
        _show_titled(table)
    say()
    for finding in summary.get("findings", ()):
        say(finding)
    for failure in summary["failures"]:
        say(f"Failed: {failure}", "red")
    _show_series(summary)
    show_notes(notes)
