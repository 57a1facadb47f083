"""The report of a comparison: the optimum beside the rules."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import partial

from h2opt.outputs.reports import tables
from h2opt.outputs.reports.assumptions import OPTIMUM, RULES, assumptions_section, warning_points
from h2opt.outputs.reports.document import Block, Document, Highlights, Picture, Points, Section, Sheet
from h2opt.outputs.reports.inputs import inputs_section, pairs_sheet
from h2opt.outputs.reports.run import SIGNS, condition_sections, telling_weeks
from h2opt.results.comparison import RUN_TITLES, Comparison
from h2opt.results.plots import comparison, dispatch
from h2opt.results.plots.controllers import controller_table
from h2opt.results.plots.names import money_of
from h2opt.results.plots.overview import Summary, cost_lines, levelised, side_by_side, size_rows
from h2opt.results.plots.tables import Cell, Table
from h2opt.results.result import plotted

_RUNS = (
    "The optimum has the least-cost sizes, dispatched with perfect foresight. The second run has the same sizes under "
    "the study's rules, which know nothing of the future. The third is the cheapest design found for any controller."
)


def _highlights(summaries: Mapping[str, Summary]) -> Highlights:
    first = next(iter(summaries.values()))
    demands = [key for key in levelised(first) if first[key] is not None]
    key = demands[0] if len(demands) == 1 else "annual_cost"
    unit = money_of(first) + (f"/{levelised(first)[key][1]}" if key in levelised(first) else " a year")
    return Highlights([(title, own[key], unit + comparison.shortfall(own)) for title, own in summaries.items()])


def cost_table(summaries: Mapping[str, Summary]) -> Table:
    costs = [defaultdict[str, float](float) for _ in summaries]
    for own, summary in zip(costs, summaries.values(), strict=True):
        for line in cost_lines(summary):
            own[line.label] += line.figures["annual_cost"]  # two names may read alike
    labels = dict.fromkeys(label for own in costs for label in own)
    rows: list[list[Cell]] = [[label, *(own.get(label, 0.0) for own in costs)] for label in labels]
    rows.append(["Total", *(own["annual_cost"] for own in summaries.values())])
    money = money_of(next(iter(summaries.values())))
    return Table(f"Annual cost ({money})", ["Item", *summaries], rows, has_total=True, unit=money)


def _dispatch(runs: comparison.Runs) -> Iterator[Block]:
    if comparison.stores_in(runs):
        yield Picture(partial(comparison.storage, runs), "The level of each store in each run.")
    weeks = telling_weeks(runs[RUN_TITLES["simulated"]])
    words, start = next(iter(weeks.items()), ("", None))
    span = f"the week from {start:%Y-%m-%d}, which for the second run has {words}" if start else "the whole period"
    for title, run in runs.items():
        if run.balances:
            yield Picture(partial(dispatch.dispatch, run, start, heading=title), f"{title}: {span}. {SIGNS}")
        yield Sheet(f"Series, {title}", run.timeseries)


def document(result: Comparison) -> Document:
    summary = result.summary
    runs = {title: plotted(getattr(result, run)) for run, title in RUN_TITLES.items()}
    summaries, optimum = {title: run.summary for title, run in runs.items()}, runs[RUN_TITLES["optimum"]]
    opening: list[Block] = [
        _highlights(summaries),
        warning_points(summary),
        _RUNS,
        Points("Findings", summary["findings"]),
        *side_by_side(summaries),
        controller_table(summary),
        tables.shortfall_table(summaries),
    ]
    is_built = any(any(row.sizes) for row in size_rows(list(summaries.values())))
    system: list[Block] = [Picture(partial(comparison.sizes, runs), "Sizes in each run.")] * is_built
    system += [*tables.operation_tables(summaries), tables.limit_table(summaries), tables.outage_table(summaries)]
    costs: list[Block] = [
        Picture(partial(comparison.costs, runs), "What each component adds to the costs."),
        cost_table(summaries),
    ]
    details = {part.name: part.details for part in optimum.system.components}
    sections = [
        Section("Summary", opening),
        inputs_section(result.optimum.study, optimum.summary, details=details),
        *condition_sections(optimum),
        Section("System", [*system, tables.cooking_table(summaries)]),
        Section("Dispatch", [*_dispatch(runs), pairs_sheet("All figures", summary)]),
        Section("Costs", costs),
        Section("CO2", [tables.co2_table(summaries)]),
        assumptions_section(summary, [OPTIMUM, RULES]),
    ]
    return Document(summary["name"], "The optimum against dispatch rules", sections)
