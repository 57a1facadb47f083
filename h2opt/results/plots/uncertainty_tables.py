"""The tables of a sensitivity and of weather years, from their summaries."""

from collections.abc import Callable

from h2opt.core.carriers import levelised_in
from h2opt.core.delivery import DELIVERED_COST
from h2opt.core.digits import quantity
from h2opt.core.errors import InputError, suggest
from h2opt.core.standing import SIZED
from h2opt.results.plots.business_tables import NAMES, uncertain_business_tables
from h2opt.results.plots.names import input_named, money_of, named
from h2opt.results.plots.overview import Summary, levelised
from h2opt.results.plots.tables import Cell, Number, Table, cell_text, notebook_html, share

_TOTALS = {
    DELIVERED_COST: ("Delivered cost", "/kg"),
    "annual_cost": ("Annual cost", " a year"),
    "capex": ("Investment", ""),
    "net_present_cost": ("Net present cost", ""),
}
NO_DESIGN = "no design"


def name_and_unit(summary: Summary, column: str) -> tuple[str, str]:
    """Of a cost or a size."""
    carriers = levelised_in([summary["measure"], column, "lcoh_per_kg", "lcoe_per_kwh"])
    costs = {key: (each.levelised_name, f"/{each.unit}") for key, each in carriers.items()} | _TOTALS
    known = {key: (name, money_of(summary) + per) for key, (name, per) in costs.items()}
    known |= {key: (named(size["component"]), size["unit"]) for key, size in summary["sizes"].items()}
    returns = (summary.get("business_case") or {}).get("base", ())
    known |= {key: (name, unit.format(money_of(summary))) for key, (name, unit) in NAMES.items() if key in returns}
    if column not in known:
        raise InputError(f'There is no cost or size "{column}". {suggest(str(column), known)}')
    return known[column]


def heading(summary: Summary, column: str | None = None) -> str:
    return "{} ({})".format(*name_and_unit(summary, column or summary["measure"]))


def key_heading(summary: Summary, key: str) -> str:
    return input_named(key, money_of(summary)).heading


def _value(key: str, value: float | None) -> Cell:
    """A key's value, to as many digits as people write."""
    return None if value is None else Number(float(f"{value:.6g}"), None, input_named(key, "").is_share)


def value_text(key: str, value: float) -> str:
    return cell_text(_value(key, value))


def year_name(name: str) -> str:
    return "All years" if name == "all" else name


def _or_failed(value: float | None, shown: Callable[[float], Cell] = float) -> Cell:
    return NO_DESIGN if value is None else shown(value)


def tornado_table(summary: Summary) -> Table:
    (name, unit), base = name_and_unit(summary, summary["measure"]), summary["base"][summary["measure"]]
    rows: list[list[Cell]] = [
        [
            key_heading(summary, bar["key"]),
            *(_value(bar["key"], bar[which]) for which in ("low", "base_value", "high")),
            *(_or_failed(bar[which]) for which in ("at_low", "at_high")),
            bar["swing"],
        ]
        for bar in summary["tornado"]
    ]
    headings = ["Input", "Low", "Study", "High", f"{name} at low", f"{name} at high", "Swing"]
    note = f"As the study stands, it is {quantity(base, unit, 4)}. Each end is sized afresh."
    return Table(f"{heading(summary)}, one input at a time", headings, rows, note=note, unit=unit, unit_from=4)


def grid_table(summary: Summary) -> Table:
    (down, across), (downs, acrosses) = summary["grid"]["keys"], summary["grid"]["values"]
    rows: list[list[Cell]] = [
        [value_text(down, value), *map(_or_failed, costs)]
        for value, costs in zip(downs, summary["grid"]["costs"], strict=True)
    ]
    headings = [key_heading(summary, down), *(value_text(across, value) for value in acrosses)]
    unit, note = name_and_unit(summary, summary["measure"])[1], f"Across: {key_heading(summary, across)}."
    return Table(f"{heading(summary)}, for two inputs", headings, rows, note=note, unit=unit)


def percentile_table(summary: Summary) -> Table:
    runs, rows = summary["monte_carlo"], list[list[Cell]]()
    for column, own in runs["percentiles"].items():
        if any(own.values()) or summary["base"][column]:
            name, unit = name_and_unit(summary, column)
            spread = (_or_failed(own[which]) for which in ("p10", "p50", "p90"))
            rows.append([name, summary["base"][column], *spread, own["mean"], unit])
    note = "P90 is the value that 90% of the runs do not exceed. Each row is ranked by itself."
    if sure := [
        f"{which.upper()} {cell_text(a)} to {cell_text(b)}"
        for which, (a, b) in runs["intervals"].items()
        if None not in (a, b)
    ]:
        note += f" With 95% confidence, more runs would put the {heading(summary)} at {', '.join(sure)}."
    title = f"Monte Carlo: {runs['samples']:,} runs, seed {runs['seed']}"
    title += f", {runs['failed']:,} without a design" * bool(runs["failed"])
    return Table(title, ["Figure", "Study", "P10", "P50", "P90", "Mean", "Unit"], rows, note=note).trimmed()


def driver_table(summary: Summary) -> Table:
    runs = summary["monte_carlo"]
    found = {driver["key"]: driver for driver in runs["drivers"]}
    rows: list[list[Cell]] = []
    for key in dict.fromkeys([*found, *runs["distributions"]]):
        own, driver = runs["distributions"][key], found.get(key, {})
        shape = "".join(f", {name} {value_text(key, own[name])}" for name in ("mode", "mean", "sd") if name in own)
        words = f"{own['distribution']}, {value_text(key, own['low'])} to {value_text(key, own['high'])}{shape}"
        rows.append(
            [key_heading(summary, key), words, share(driver.get("share")), Number(driver.get("rank_correlation"), 2)]
        )
    rest = max(1 - sum(driver["share"] for driver in found.values()), 0)
    note = (
        f"The other {rest:.1%} comes from inputs that act together, or from bends that the fit misses."
        if found
        else "There are too few runs, or too little spread, to name what drives it."
    )
    title = f"What drives the spread of the {heading(summary)}" if found else "The inputs that were drawn"
    return Table(title, ["Input", "Distribution", "Share of variance", "Rank correlation"], rows, note=note).trimmed()


def sensitivity_tables(summary: Summary) -> list[Table]:
    tables = [tornado_table(summary), *([grid_table(summary)] if summary["grid"] else [])]
    tables += [percentile_table(summary), driver_table(summary)] if summary["monte_carlo"] else []
    return tables + uncertain_business_tables(summary)


def sensitivity_html(summary: Summary) -> str:
    hint = "See .table for every run, and .plot for figures."
    return notebook_html(f"{summary['name']}: sensitivity", sensitivity_tables(summary), summary, hint)


def design_table(summary: Summary) -> Table:
    designs = summary["designs"]
    columns = [
        key
        for key in (*levelised(next(iter(designs.values()))), "annual_cost", *summary["sizes"])
        if any(own[key] for own in designs.values())
    ]
    rows: list[list[Cell]] = [
        [year_name(name), *(own[key] if own["status"] in SIZED else NO_DESIGN for key in columns)]
        for name, own in designs.items()
    ]
    return Table("Least-cost designs", ["Sized for", *(heading(summary, key) for key in columns)], rows)


def _matrix_table(title: str, cells: Summary, shown: Callable[[float], Cell], note: str, unit: str = "") -> Table:
    rows: list[list[Cell]] = [
        [year_name(design), *("none" if value is None else shown(value) for value in own.values())]
        for design, own in cells.items()
    ]
    return Table(title, ["Sized for", *map(year_name, cells)], rows, note=note, unit=unit)


def matrix_tables(summary: Summary) -> list[Table]:
    alone = "Each year runs alone, and ends with its stores as full as they began. All years run in sequence."
    delivered = "It counts what is delivered. A shortfall costs nothing here, unless the study gives it a price."
    return [
        _matrix_table("Demand unserved, by the weather that a design meets", summary["unserved_shares"], share, alone),
        _matrix_table(
            f"{heading(summary)}, by the weather that a design meets",
            summary["costs"],
            float,
            delivered,
            name_and_unit(summary, summary["measure"])[1],
        ),
    ]


def years_tables(summary: Summary) -> list[Table]:
    return [design_table(summary), *matrix_tables(summary)]


def years_html(summary: Summary) -> str:
    hint = "See .table and .matrix() for the numbers, and .plot for figures."
    return notebook_html(
        f"{summary['name']}: {len(summary['years'])} weather years", years_tables(summary), summary, hint
    )
