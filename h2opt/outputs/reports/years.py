"""The report of weather years."""

from functools import partial

from h2opt.outputs.reports.assumptions import OPTIMUM, assumptions_section, warning_points
from h2opt.outputs.reports.document import Block, Document, Highlights, Picture, Points, Section, Sheet
from h2opt.outputs.reports.inputs import inputs_section, pairs_sheet
from h2opt.results.plots import uncertainty_tables as tables
from h2opt.results.plots.overview import Summary
from h2opt.results.plots.tables import Cell, Table
from h2opt.results.run_table import WeatherYears

_MOST_COLUMNS = 9  # what fits on a page
_DISPATCH = (
    "In other weather than its own, a design keeps its sizes. It serves as much as it can of a demand that must be "
    "served, at the least cost. Where the study prices a shortfall, it runs at the least cost with that price."
)


def _yield_table(summary: Summary) -> Table:
    years = summary["years"]
    names = list(next(iter(years.values()))["available_full_load_hours"])
    rows: list[list[Cell]] = [[year, *own["available_full_load_hours"].values()] for year, own in years.items()]
    return Table("Full-load hours available", ["Year", *names], rows if names else [])


def document(result: WeatherYears) -> Document:
    summary, plot = result.summary, result.plot
    measure, designs = summary["measure"], summary["designs"]
    name, unit = tables.name_and_unit(summary, measure)
    costs = sorted((designs[year][measure], year) for year in summary["years"] if designs[year][measure] is not None)
    highlights: list[tuple[str, Cell, str]] = [
        (f"{word} {name}, {year}", cost, unit)
        for word, (cost, year) in zip(("Lowest", "Highest"), costs[:1] + costs[1:][-1:], strict=False)
    ]
    highlights += [(f"{name} for all years", designs["all"][measure], unit)] * (designs["all"][measure] is not None)
    opening: list[Block] = [
        Highlights(highlights),
        warning_points(summary),
        f"The study was sized for each of {len(summary['years'])} years, and for all of them in sequence, with storage "
        "carried over.",
        Points("Findings", summary["findings"]),
        Points("Not sized", summary["failures"]),
        tables.design_table(summary),
        Sheet("Designs and weather", result.table),
        pairs_sheet("All figures", summary),
    ]
    is_built = any(own[column] for own in designs.values() for column in summary["sizes"])
    by_design: list[Block] = [Picture(plot.costs, "Costs, by what the design was sized for.")]
    by_design += [Picture(plot.sizes, "Sizes, by what the design was sized for.")] * is_built
    matrices: list[Block] = [
        Picture(plot.matrix, "The share of the demand that each design leaves unserved in each year."),
        Picture(partial(plot.matrix, measure), f"The {name} of each design in each year, over what it delivers."),
        *(tables.matrix_tables(summary) if len(designs) <= _MOST_COLUMNS else ()),
    ]
    sections = [
        Section("Summary", opening),
        Section("Designs", [*by_design, _yield_table(summary)]),
        Section("Each design in each year", matrices),
        inputs_section(result.study, summary),
        assumptions_section(summary, [_DISPATCH, OPTIMUM]),
    ]
    return Document(summary["name"], "Least-cost designs by weather year", sections)
