"""The tables of one run that only reports show."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from h2opt.accounts.emissions import co2_key
from h2opt.accounts.security import TELLING_HOURS
from h2opt.core.carriers import CARRIERS, levelised_in
from h2opt.outputs.reports.words import flatten, name_and_unit
from h2opt.results.plots.money import CASH_FLOWS
from h2opt.results.plots.names import input_named, money_of, named
from h2opt.results.plots.overview import Summary
from h2opt.results.plots.run import Run
from h2opt.results.plots.schematic import is_built
from h2opt.results.plots.tables import Cell, Number, Table, number_in, share
from h2opt.technologies import TECHNOLOGIES

Summaries = Mapping[str, Summary]
"""By the title of each run; an empty title where there is one run."""

_RUNNING = {
    "running_hours": "Running hours",
    "unit_running_hours": "Hours of all units",
    "starts": "Starts",
    "dumped_kwh": "Dumped (kWh)",
    "trips": "Trips",
    "tripped_hours": "Hours tripped",
}
_SUPPLY_NOTE = "The cost of supply is a source's own annual cost over its output, without any hydrogen that it uses."
_COUNTS = (
    "starts",
    "running_hours",
    "unit_running_hours",
    "trips",
    "tripped_hours",
    "hours",
    "days",
    "longest_hours",
    "days_short",
)
_CO2 = {
    "running_t_per_year": ("Fuel and imports", "t a year"),
    "exported_t_per_year": ("Of that, in exports", "t a year"),
    "embodied_t": ("Equipment, with its replacements", "t"),
    "lifetime_t": ("Both, over the project", "t"),
    "running_kg_per_kwh": ("Electricity: fuel and imports", "kg/kWh"),
    "lifetime_kg_per_kwh": ("Electricity: with equipment", "kg/kWh"),
    "running_kg_per_kg": ("Hydrogen: fuel and imports", "kg/kg"),
    "lifetime_kg_per_kg": ("Hydrogen: with equipment", "kg/kg"),
} | {
    f"avoided_against_{each.type}_t_per_year": (f"Avoided, against {each.label.lower()} power alone", "t a year")
    for each in reversed(TECHNOLOGIES.values())
    if each.is_baseline
}


def _cell(key: str, value: Any) -> Cell:
    if key.endswith("share"):
        return share(value)
    return Number(value, None) if key in _COUNTS and value is not None and value % 1 == 0 else value


def operation_tables(summaries: Summaries) -> Iterator[Table]:
    first = next(iter(summaries.values()))
    tables: dict[str, dict[str, str]] = {}
    for technology in TECHNOLOGIES.values():
        tables.setdefault(technology.table, {}).update(technology.headings)
    for title, columns in (tables | {"Running": _RUNNING}).items():
        types = [kind for kind, each in TECHNOLOGIES.items() if title in (each.table, "Running")]
        rows: list[list[Cell]] = [
            [named(name), run, *(_cell(key, part.get(key)) for key in columns)]
            for name in first["components"]
            for run, summary in summaries.items()
            if (part := summary["components"][name])["type"] in types and is_built(part) and part.keys() & columns
        ]
        headings = ["Component", "Run", *(heading.format(money_of(first)) for heading in columns.values())]
        note = _SUPPLY_NOTE if "source_lcoe_per_kwh" in columns else ""
        yield Table(f"{title}, in a year", headings, rows, note=note).trimmed()


def unbuilt_table(summary: Summary) -> Table:
    cuts = {name: part.get("break_even_cost_cut") for name, part in summary["components"].items()}
    rows: list[list[Cell]] = [[named(name), share(cut)] for name, cut in cuts.items() if cut is not None]
    return Table("Not built", ["Component", "Its cost must fall by at least"], rows)


def limit_table(summaries: Summaries) -> Table:
    money, rows = money_of(next(iter(summaries.values()))), list[list[Cell]]()
    for run, summary in summaries.items():
        for key, limit in summary["limits"].items():
            name = next(name for name in limit if name.startswith("shadow_price_per_"))
            unit = f"{money} {name_and_unit(name)[1]}" if limit[name] is not None else None
            met = {True: "yes", False: "no", None: None}[limit.get("met")]
            own = input_named(key, money)
            asked, reached = (share(value) if own.is_share else value for value in (limit["limit"], limit.get("value")))
            rows.append([own.heading, run, asked, reached, met, limit[name], unit, limit.get("added_annual_cost")])
    headings = ["Limit", "Run", "Set to", "Reached", "Met", "Shadow price", "Unit", f"Adds ({money} a year)"]
    return Table("Limits", headings, rows).trimmed()


def outage_table(summaries: Summaries) -> Table:
    runs = {
        title or "Chance": each["outage"]["chance_of_lasting"] for title, each in summaries.items() if "outage" in each
    }
    rows: list[list[Cell]] = [
        [f"{hours} h", *(share(math.floor(1000 * own[hours - 1] + 1e-9) / 1000) for own in runs.values())]
        for hours in TELLING_HOURS
    ]
    return Table("Chance of lasting an outage", ["Length", *runs], rows if runs else [])


def demand_table(run: Run) -> Table:
    rows: list[list[Cell]] = []
    for carrier in (each.name for each in run.system.carriers if each.name in run.system.demands):
        values, rate, amount = run.demand(carrier), CARRIERS[carrier].rate_unit, CARRIERS[carrier].unit
        rows.append(
            [
                CARRIERS[carrier].title,
                run.system.yearly(values),
                amount,
                values.mean(),
                values.min(),
                values.max(),
                rate,
            ]
        )
    return Table("", ["Demand", "A year", "Unit", "Mean", "Lowest", "Peak", "Unit"], rows)


def shortfall_table(summaries: Summaries) -> Table:
    rows: list[list[Cell]] = [
        [
            title,
            CARRIERS[carrier].title,
            *(_cell(key, own[key]) for key in ("share", "hours", "days", "longest_hours")),
            own["first"][:16].replace("T", " "),
        ]
        for title, summary in summaries.items()
        for carrier, own in summary.get("shortfall", {}).items()
        if own and own["hours"]
    ]
    headings = ["Run", "Demand", "Share", "Hours a year", "Days a year", "Longest (h)", "First"]
    return Table("Unserved demand", headings, rows).trimmed()


def cooking_table(summaries: Summaries) -> Table:
    runs, rows = [dict(flatten(summary.get("cooking") or {})) for summary in summaries.values()], list[list[Cell]]()
    for key in dict.fromkeys(key for figures in runs for key in figures):
        names, units = zip(*map(name_and_unit, key.replace(".per_year.", ".a year.").split(".")), strict=True)
        values = [_cell(key, figures.get(key)) for figures in runs]
        rows.append([", ".join(names), *values, " ".join(filter(None, units))])
    headings = ["Figure", *(title or "Value" for title in summaries), "Unit"]
    return Table(
        "Cooking, in a year unless it says otherwise", headings, [row for row in rows if any(map(number_in, row[1:-1]))]
    )


def cash_flow_table(run: Run) -> Table:
    flows = run.cash_flow
    noise = 1e-9 * np.abs(flows.to_numpy()).max()
    names = {key: label for key, (label, _) in CASH_FLOWS.items() if key in flows and flows[key].abs().max() > noise}
    shown = flows[[*names, "total", "present_value"]]
    rows: list[list[Cell]] = [[int(year), *(value or None for value in values)] for year, *values in shown.itertuples()]
    rows.append(["Total", *shown.sum()])
    headings = ["Year", *(label[0].upper() + label[1:] for label in names.values()), "Total", "Present value"]
    note = "Costs are positive, and income is negative. The present values add up to the net present cost."
    return Table(f"Cash flow ({run.money})", headings, rows, has_total=True, note=note, unit=run.money)


def co2_table(summaries: Summaries) -> Table:
    products = (each for each in levelised_in(next(iter(summaries.values()))).values() if not each.acronym)
    spans = {"running": "fuel and imports", "lifetime": "with equipment"}
    own = {co2_key(span, c): (f"{c.title}: {words}", "kg/kg") for c in products for span, words in spans.items()}
    names, types = _CO2 | own, {part["type"] for each in summaries.values() for part in each["components"].values()}
    rivals = {f"avoided_against_{name}_t_per_year": name in types for name, t in TECHNOLOGIES.items() if t.is_baseline}
    if any(rivals.values()):  # then only the sources that the study has are its rivals
        names = {key: words for key, words in names.items() if rivals.get(key, True)}
    if not any(summary["co2"]["embodied_t"] for summary in summaries.values()):  # 0 would pass for a finding
        names = {key: words for key, words in names.items() if not key.startswith(("embodied", "lifetime_kg"))}
        names["lifetime_t"] = "Fuel and imports, over the project", "t"
    rows: list[list[Cell]] = [
        [name, *(Number(summary["co2"].get(key)) for summary in summaries.values()), unit]
        for key, (name, unit) in names.items()
        if any(summary["co2"].get(key) is not None for summary in summaries.values())
        and (key != "exported_t_per_year" or any(summary["co2"][key] for summary in summaries.values()))
    ]
    note = "CO2 is not discounted. Equipment and imports count only as far as the study gives their CO2."
    return Table("", ["CO2", *(title or "Value" for title in summaries), "Unit"], rows, note=note)
