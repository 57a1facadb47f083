"""The main tables of a run, a comparison or a sweep, from its summary."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from h2opt.accounts.emissions import co2_key
from h2opt.core.carriers import levelised_in
from h2opt.core.delivery import DELIVERED_COST
from h2opt.core.standing import SIZED, excess_words
from h2opt.results.plots.business_tables import aim_title, business_tables
from h2opt.results.plots.controllers import controller_table
from h2opt.results.plots.names import input_named, money_of, named
from h2opt.results.plots.tables import Cell, Number, Table, notebook_html, share
from h2opt.technologies import TECHNOLOGIES

Summary = Mapping[str, Any]
_ITEMS = {
    "co2": "CO2 price",
    "ppa": "PPA",
    "import": "imports",
    "export": "exports",
    "oxygen": "oxygen sold",
    "heat": "heat sold",
}


class CostLine(NamedTuple):
    label: str
    component: str | None  # None for unserved energy
    figures: Summary  # annual_cost, and each levelised cost


def levelised(figures: Summary) -> dict[str, tuple[str, str]]:
    """By key, the name and the unit of each levelised cost that these figures hold, even as None."""
    return {key: (each.levelised_name, each.unit) for key, each in levelised_in(figures).items()}


def headline_costs(figures: Summary) -> dict[str, tuple[str, str]]:
    """As `levelised`, after the delivered cost where there is one."""
    return ({DELIVERED_COST: ("Delivered cost", "kg")} if DELIVERED_COST in figures else {}) | levelised(figures)


def cost_lines(summary: Summary) -> list[CostLine]:
    """Every item that costs or earns anything. They add up to the annual cost, the LCOH and the LCOE."""
    parts = summary["components"]
    noise = 1e-9 * sum(abs(item["annual_cost"]) for part in parts.values() for item in part["costs"].values())
    lines = []
    for name, part in parts.items():
        items = {item: costs for item, costs in part["costs"].items() if abs(costs["annual_cost"]) > noise}
        for item, costs in items.items():
            label = named(name) + f": {_ITEMS.get(item, item.replace('_', ' '))}" * (list(items) != ["equipment"])
            lines.append(CostLine(label, name, costs))
    if summary["unserved_cost"]["annual_cost"] > noise:
        lines.append(CostLine("Unserved energy", None, summary["unserved_cost"]))
    return lines


def key_figures(summary: Summary, every: bool = False) -> list[tuple[str, Cell, str]]:
    """Each figure's name, value and unit. With `every`, the same rows for every run, with None where one has none."""
    money, delivered, unserved = money_of(summary), summary["delivered"], summary["unserved"]
    without_tank = summary["lcoh_without_tank_per_kg"]
    if without_tank == summary["lcoh_per_kg"]:
        has_tank = any("size_kg" in part for part in summary["components"].values())
        without_tank = without_tank if every and has_tank else None
    rows: list[tuple[str, Cell, str]] = [
        ("Delivered cost, at the buyer", summary.get(DELIVERED_COST), f"{money}/kg"),
        *(
            (f"Levelised cost of {each.label}", summary[key], f"{money}/{each.unit}")
            for key, each in levelised_in(summary).items()
            if not each.acronym
        ),
        ("Levelised cost of hydrogen (LCOH)", summary["lcoh_per_kg"], f"{money}/kg"),
        ("LCOH without the tank", without_tank, f"{money}/kg"),
        ("Levelised cost of electricity (LCOE)", summary["lcoe_per_kwh"], f"{money}/kWh"),
        *(
            (f"{name} before sales", gross if gross != summary[key] else None, f"{money}/{unit}")
            for key, (name, unit) in levelised(summary).items()
            for gross in [summary.get("before_sales", {}).get(key)]
        ),
        ("Annual cost", summary["annual_cost"], f"{money} a year"),
        ("Investment", summary["capex"], money),
        (f"Net present cost over {summary['finance']['project_years']} years", summary["net_present_cost"], money),
    ]
    for each in levelised_in(summary).values():
        key, name, unit = each.amount_key, each.title, f"{each.unit} a year"
        demanded = delivered[key] + unserved[key]
        short = unserved[key] if unserved[key] > 1e-9 * demanded else 0.0 if every and demanded else None
        rows += [(f"{name} delivered", delivered[key] if demanded else None, unit), (f"{name} unserved", short, unit)]
    rows.append(("Arrives at the buyer", summary.get("delivery", {}).get("arriving_kg"), "kg a year"))
    rows.append(
        ("Renewable share", None if summary["renewable_share"] is None else share(summary["renewable_share"]), "")
    )
    rows.append(("CO2 of fuel and imports", summary["co2"]["running_t_per_year"], "t a year"))
    for each in (each for each in levelised_in(summary).values() if each.unit == "kg"):
        rows.append(
            (f"Of that, for each kg of {each.label}", summary["co2"][co2_key("running", each)] or None, "kg/kg")
        )
    return rows if every else [row for row in rows if row[1] is not None]


def figure_table(summary: Summary) -> Table:
    return Table("Key figures", ["Figure", "Value", "Unit"], key_figures(summary))


def size_table(summary: Summary) -> Table:
    money, rows = money_of(summary), list[list[Cell]]()
    for name, part in summary["components"].items():
        sizes = [part.get("size_kw"), None if "size_kg" in part else part.get("size_kwh"), part.get("size_kg")]
        sizes += [part.get(key) for key in ("size_kg_per_h", "units", "power_units")]
        is_unbuilt = 0 in sizes and not any(sizes)
        kind = None if part["type"] in name else TECHNOLOGIES[part["type"]].label
        rows.append(
            [
                named(name) + ", not built" * is_unbuilt,
                kind,
                *(size or None for size in sizes),
                part["capex"],
                part["annual_cost"],
            ]
        )
    if unserved := summary["unserved_cost"]["annual_cost"]:
        rows.append(["Unserved energy", *[None] * 8, unserved])
    rows.append(["Total", *[None] * 7, summary["capex"], summary["annual_cost"]])
    headings = [
        "Component",
        "Type",
        "Size (kW)",
        "Size (kWh)",
        "Size (kg)",
        "Size (kg/h)",
        "Units",
        "Inverters",
        f"Investment ({money})",
        f"Annual cost ({money})",
    ]
    return Table("Sizes", headings, rows, has_total=True).trimmed()


def cost_table(summary: Summary) -> Table:
    money, lines = money_of(summary), [*cost_lines(summary), CostLine("Total", None, summary)]
    rows: list[list[Cell]] = [
        [line.label, line.figures["annual_cost"], *(Number(line.figures[key]) for key in levelised(summary))]
        for line in lines
    ]
    headings = [
        "Item",
        f"Annual cost ({money})",
        *(f"{name} ({money}/{unit})" for name, unit in levelised(summary).values()),
    ]
    return Table("Costs by component", headings, rows, has_total=True).trimmed()


def series_table(summary: Summary, *, has_sources: bool = True) -> Table:
    """Each input series as the run used it, in which a wrong unit shows at once."""
    rows: list[list[Cell]] = [
        [
            input_named(key, "").label,
            own["source"] + (f", read in {own['source_unit']}" if own["source_unit"] else "") if has_sources else None,
            *(own[name] for name in ("mean", "peak", "unit", "total_per_year", "total_unit")),
        ]
        for key, own in summary.get("series", {}).items()
    ]
    return Table("Input series", ["Series", "Source", "Mean", "Peak", "Unit", "In a year", "Unit"], rows).trimmed()


def run_title(summary: Summary) -> str:
    if aim := aim_title(summary):
        return aim
    if summary["status"] == "feasible":
        return f"design {excess_words(summary['solver']['gap'])}"
    return "least-cost design" if summary["status"] == "optimal" else "simulation"


def result_html(summary: Summary) -> str:
    heading = f"{summary['name']}: {run_title(summary)}"
    hint = "See .summary and .timeseries for the numbers, and .plot for figures."
    tables = [figure_table(summary), size_table(summary), *business_tables(summary), series_table(summary)]
    return notebook_html(heading, tables, summary, hint)


class SizeRow(NamedTuple):
    name: str
    unit: str
    sizes: list[float]  # by run


def size_rows(summaries: Sequence[Summary]) -> list[SizeRow]:
    return [
        SizeRow(name, unit, [summary["components"].get(name, {}).get(key, 0.0) for summary in summaries])
        for name, key, unit in dict.fromkeys(
            (name, *size)
            for summary in summaries
            for name, part in summary["components"].items()
            for size in TECHNOLOGIES[part["type"]].units_in(part).items()
        )
    ]


def merged_rows(runs: Sequence[Sequence[tuple[str, Cell, str]]]) -> list[list[Cell]]:
    """A row for each name and unit of which any run has a value."""
    values = [{(name, unit): value for name, value, unit in lines} for lines in runs]
    return [
        [name, *(own.get((name, unit)) for own in values), unit]
        for name, unit in dict.fromkeys(key for own in values for key in own)
        if any(own.get((name, unit)) is not None for own in values)
    ]


def side_by_side(summaries: Mapping[str, Summary]) -> list[Table]:
    """The key figures and the sizes of several runs in one currency, by their titles."""
    figures = merged_rows([key_figures(summary, every=True) for summary in summaries.values()])
    sizes: list[list[Cell]] = [[named(row.name), *row.sizes, row.unit] for row in size_rows(list(summaries.values()))]
    return [
        Table("Key figures", ["Figure", *summaries, "Unit"], figures),
        Table("Sizes", ["Component", *summaries, "Unit"], sizes),
    ]


def comparison_html(summary: Summary, titles: Mapping[str, str]) -> str:
    tables = [*side_by_side({title: summary[run] for run, title in titles.items()}), controller_table(summary)]
    hint = f"See {', '.join(f'.{run}' for run in titles)} for each run, and .plot for figures."
    return notebook_html(f"{summary['name']}: optimum against rules", tables, summary, hint)


def sized_count(scenario: Summary) -> int:
    """From a scenario's figures in the summary of a sweep."""
    return sum(scenario.get(status, 0) for status in SIZED)


def scenario_table(summary: Summary) -> Table:
    """From the summary of a sweep."""
    money, spread = money_of(summary), {"min": "Lowest", "median": "Median", "max": "Highest"}
    costs = headline_costs(next(iter(summary["scenarios"].values())))
    rows: list[list[Cell]] = [
        [
            name,
            sized_count(own),
            own["failed"],
            own["best_site"],
            *((own[key] or {}).get(which) for key in costs for which in spread),
        ]
        for name, own in summary["scenarios"].items()
    ]
    headings = [f"{word} {name} ({money}/{unit})" for name, unit in costs.values() for word in spread.values()]
    return Table("Scenarios", ["Scenario", "Sized", "Failed", "Best site", *headings], rows).trimmed()


def sweep_html(summary: Summary) -> str:
    hint = "See .table for every row, and .map(), .figure() and .statistics() for more."
    return notebook_html(f"{summary['name']}: {summary['sites']:,} sites", [scenario_table(summary)], summary, hint)
