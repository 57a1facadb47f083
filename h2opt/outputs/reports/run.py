"""The report of a sizing or a simulation."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from h2opt.accounts.findings import run_findings
from h2opt.core.digits import figure
from h2opt.core.kinds import Generator
from h2opt.core.standing import SIZED
from h2opt.core.units import Array
from h2opt.outputs.reports import tables
from h2opt.outputs.reports.assumptions import OPTIMUM, RULES, assumptions_section, warning_points
from h2opt.outputs.reports.business import business_section, yearly_tables
from h2opt.outputs.reports.decision import decision_blocks, untested
from h2opt.outputs.reports.document import Block, Document, Picture, Points, Section, Sheet
from h2opt.outputs.reports.inputs import inputs_section, pairs_sheet
from h2opt.results.plots import conditions, dispatch, money, outage, prices, sankey
from h2opt.results.plots.delivery import delivery_tables
from h2opt.results.plots.grid_bills import bill_tables
from h2opt.results.plots.names import money_of, named
from h2opt.results.plots.overview import Summary, cost_lines, cost_table, figure_table, run_title, size_table
from h2opt.results.plots.run import Run
from h2opt.results.plots.runnable import runnable_tables
from h2opt.results.plots.tables import Cell, Table
from h2opt.results.plots.times import periods
from h2opt.results.result import Result, plotted

_WEEK_H = 168
_SHADOW_PRICE = "A shadow price is the rise in annual cost for one more kWh or kg demanded in that step."
SIGNS = "Supply is above 0, and every use but the demand is below it."


def _summary(run: Run, evidence: Sequence[str]) -> Section:
    summary = run.summary
    blocks: list[Block] = [
        *decision_blocks(run, evidence),
        warning_points(summary),
        size_table(summary),
        *runnable_tables(summary),
        figure_table(summary),
        Points("Findings", [f"{finding}." for finding in run_findings(summary, named)]),
    ]
    return Section("Summary", blocks)


def proof_table(summaries: Mapping[str, Summary]) -> Table:
    """Of those that were sized. Its sums keep all their digits, as they differ only in the last."""
    rows: list[list[Cell]] = []
    for title, own in summaries.items():
        if own["status"] in SIZED:
            solver = own["solver"]
            cost = own["annual_cost"]  # the first release stored the gap without the bound
            sums = (figure(value, 7) for value in (cost, solver.get("lower_bound", cost - abs(cost) * solver["gap"])))
            gap = f"{solver['gap']:.0e}" if solver["gap"] > 1e-12 else "below 1e-12"
            rows.append([title, solver["method"], *sums, gap])
    money = money_of(next(iter(summaries.values())))
    headings = ["Design", "Method", f"Annual cost ({money})", f"Lower bound ({money})", "Relative gap"]
    note = (
        "The lower bound is a cost below which no design can meet the same demand with these inputs. A design counts "
        "as the cheapest if its cost is within a millionth of the bound. That says nothing of how right the inputs are."
    )
    return Table("", headings, rows, note=note).trimmed()


def condition_sections(run: Run) -> list[Section]:
    """The climate and the demand."""
    climate: list[Block] = []
    if conditions.has_climate(run):
        caption = f"Means by {periods(run.system.axis).name}. "
        caption += "A capacity factor is the share of its rated power that a generator could give."
        caption += "" if run.system.climate else " The study gives these in place of weather."
        climate = [Picture(partial(conditions.climate, run), caption), Sheet("Climate", conditions.climate_table(run))]
    picture = Picture(partial(conditions.demand, run), "Over the period, and by hour of the local clock.")
    return [Section("Climate", climate), Section("Demand", [picture, tables.demand_table(run)])]


def telling_weeks(run: Run) -> dict[str, pd.Timestamp]:
    """The starts of the hardest week and of the easiest, by what marks each; none where a run is shown whole."""
    system, axis = run.system, run.system.axis
    if axis.hours <= 2 * _WEEK_H:
        return {}
    steps = max(round(_WEEK_H / axis.step_h), 1)
    days = np.flatnonzero(np.diff(axis.periods("day"), prepend=-1))
    days = days[days + steps <= len(axis)]

    def week_with_most(values: Array) -> pd.Timestamp:
        sums = np.concatenate([[0], np.cumsum(values)])
        return axis.starts[days[np.argmax(sums[days + steps] - sums[days])]]

    zeros = np.zeros(len(axis))
    supply = sum((run.column(f"{part.name}_available_kw") for part in system.parts(Generator)), zeros)
    need = sum((own.kw * system.electricity_per_kwh(carrier) for carrier, own in system.demands.items()), zeros)
    unserved = [flow.values for flows in run.balances.values() for flow in flows if flow.role == "unserved"]
    # The first that applies marks the hardest week.
    hardships = {
        "the most unserved demand": sum((values / values.sum() for values in unserved), zeros),
        "the most hours of blackout": sum((zeros + part.blackouts for part in system.components), zeros),
        "the least sun and wind for its demand": (need - supply) * supply.any(),
    }
    words = next((words for words, values in hardships.items() if np.ptp(values) > 0), "the most demand")
    weeks = {words: week_with_most(hardships.get(words, need))}
    if supply.any() and (easiest := week_with_most(supply - need)) != weeks[words]:
        weeks["the most sun and wind for its demand"] = easiest
    return weeks


def _dispatch(run: Run) -> Iterator[Block]:
    if not run.balances:
        yield "No energy flows in this run."
        return
    yield tables.shortfall_table({"": run.summary})
    weeks = telling_weeks(run)
    if weeks:
        caption = f"The balance by {periods(run.system.axis).name}. {SIGNS}"
        yield Picture(
            partial(dispatch.monthly, run), caption + " Each is the mean over the years." * (run.system.axis.years > 1)
        )
    else:
        yield Picture(partial(dispatch.dispatch, run), f"The whole period. {SIGNS}")
    for words, start in weeks.items():
        yield Picture(partial(dispatch.dispatch, run, start), f"The week with {words}, from {start:%Y-%m-%d}.")
    if weeks and run.levels():
        yield Picture(partial(dispatch.storage, run), "The level of each store.")
    yield Sheet("Balance", dispatch.balance_table(run))


def _system(run: Run) -> Iterator[Block]:
    if sankey.energy_nodes(run):
        caption = "Where the energy comes from and goes. What is stored, or turned back, enters again from the left."
        yield Picture(partial(sankey.sankey, run), caption)
    yield from tables.operation_tables(alone := {"": run.summary})
    yield from (tables.unbuilt_table(run.summary), tables.limit_table(alone), tables.cooking_table(alone))


def _outages(run: Run) -> Iterator[Block]:
    if "outage" in run.summary:
        caption = "An outage is simulated from every step of the run, with the stores as they then stand."
        yield from (Picture(partial(outage.outage, run), caption), tables.outage_table({"": run.summary}))


def document(result: Result, evidence: Sequence[str] | None = None) -> Document:
    """`evidence` is what other runs tell of how sure its figures are."""
    run, summary = plotted(result), result.summary
    is_sized = summary["status"] in SIZED
    costs: list[Block] = [
        Picture(partial(money.costs, run), "What each component adds to the costs."),
        cost_table(summary),
        *bill_tables(summary),
        Picture(
            partial(money.cash_flow, run),
            "What is paid in each year. Salvage is the worth of the life left at the end.",
        ),
    ]
    shadow_prices = [
        Picture(
            partial(prices.price_duration, run),
            "What one more kWh or kg would cost in each hour. The dearest hours set the sizes.",
        ),
        Picture(
            partial(prices.price_map, run),
            "When energy is scarce. An arrow on a scale marks prices beyond its colours.",
        ),
    ]
    sections = [
        _summary(run, untested(summary) if evidence is None else evidence),
        business_section(run),
        Section("Costs", costs if cost_lines(summary) else ["Nothing in this run costs or earns anything."]),
        Section("Delivery", delivery_tables(summary)),
        Section("CO2", [tables.co2_table({"": summary})]),
        Section("System", list(_system(run))),
        Section(
            "Dispatch", [*_dispatch(run), Sheet("Time series", result.timeseries), pairs_sheet("All figures", summary)]
        ),
        Section("Outages", list(_outages(run))),
        inputs_section(result.study, summary, details={part.name: part.details for part in run.system.components}),
        *condition_sections(run),
        assumptions_section(summary, [OPTIMUM, _SHADOW_PRICE] if is_sized else [RULES]),
        Section(
            "Annex: year by year", [tables.cash_flow_table(run), *yearly_tables(run)] if cost_lines(summary) else []
        ),
        Section("Annex: proof", [proof_table({"": summary})]),
        Section("Annex: shadow prices", shadow_prices if run.prices() else []),
    ]
    return Document(
        summary["name"], run_title(summary).capitalize() if is_sized else "Simulation under dispatch rules", sections
    )
