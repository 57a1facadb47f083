"""One report of several saved runs: a sizing with the runs that test it, or designs side by side."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from h2opt.core.digits import figure, quantity
from h2opt.core.errors import InputError
from h2opt.core.standing import parted
from h2opt.outputs.reports import comparison, run, sensitivity, years
from h2opt.outputs.reports.assumptions import OPTIMUM, RULES, assumptions_section, warning_points
from h2opt.outputs.reports.decision import listed, sum_text, untested
from h2opt.outputs.reports.document import Block, Document, Highlights, Picture, Points, Section, Sheet
from h2opt.outputs.reports.inputs import input_cell, inputs_section, leaves, pairs_sheet
from h2opt.outputs.reports.words import without_folder
from h2opt.results.comparison import Comparison
from h2opt.results.plots import comparison as figures
from h2opt.results.plots.business_tables import business_tables
from h2opt.results.plots.names import input_named, money_of
from h2opt.results.plots.overview import Summary, headline_costs, merged_rows, side_by_side, size_rows
from h2opt.results.plots.schematic import schematic
from h2opt.results.plots.tables import Cell, Table
from h2opt.results.plots.uncertainty_tables import name_and_unit
from h2opt.results.result import Result, plotted
from h2opt.results.run_table import Sensitivity, WeatherYears
from h2opt.study.load import resolved_tree
from h2opt.study.study import Study

_MOST_DESIGNS = 6  # what fits across a page
_KINDS: dict[type, tuple[str, Callable[[Any], Document]]] = {
    Sensitivity: ("Sensitivity", sensitivity.document),
    WeatherYears: ("Weather years", years.document),
    Comparison: ("Without foresight", comparison.document),
}
_IN_THE_SIZING = ("Inputs", "Climate", "Demand")
_NOT_THE_PLANT = ("name", "catalog", "sensitivity", "uncertainty", "scenarios")
_WEATHER = ("time", "site.weather", "site.year")


def differences(studies: list[Study]) -> dict[str, list[Any]]:
    """By dotted key, each study's value, where they are not all alike."""
    trees = [{key: without_folder(key, value) for key, value in leaves(resolved_tree(each))} for each in studies]
    keys = dict.fromkeys(key for tree in trees for key in tree if key.partition(".")[0] not in _NOT_THE_PLANT)
    found = {key: [tree.get(key) for tree in trees] for key in keys}
    return {key: values for key, values in found.items() if any(value != values[0] for value in values)}


def _check_belongs(sizing: Result, name: str, other: Any) -> None:
    """Another plant's spread, under this one's name, would mislead."""
    study = other.optimum.study if isinstance(other, Comparison) else other.study
    keys = list(differences([sizing.study, study]))
    if isinstance(other, WeatherYears):
        keys = [key for key in keys if not key.startswith(_WEATHER) and ".profile" not in key]
    elif not keys and sizing.summary["status"] == "optimal":
        cost = other.summary["base" if isinstance(other, Sensitivity) else "optimum"]["annual_cost"]
        if abs(cost - sizing.summary["annual_cost"]) > 1e-3 * abs(cost):
            keys = ["the annual cost, so an input file has changed"]
    if keys:
        raise InputError(
            f"{name} is not of the same study as the sizing. They differ in {listed(keys[:4])}"
            f"{' and more' * (len(keys) > 4)}. Run both from one study, or make a report of each."
        )


def _span(summary: Summary, column: str, low: float, high: float) -> str:
    name, unit = name_and_unit(summary, column)
    name = name if name.isupper() else name[0].lower() + name[1:]
    return f"the {name} from {quantity(low, unit)} to {quantity(high, unit)}"


def _of_ranges(summary: Summary) -> Iterator[str]:
    if runs := summary["monte_carlo"]:
        spread = runs["percentiles"][summary["measure"]]
        if spread["p90"] is not None:
            span = _span(summary, summary["measure"], spread["p10"], spread["p90"])
            yield f"Of {runs['samples']:,} runs with uncertain inputs, the middle 80% put {span}."
        returns = (summary.get("business_case") or {}).get("monte_carlo") or {}
        if (chance := returns.get("chance_of_missing_return")) is not None:
            yield f"Equity misses its return in {chance:.0%} of the runs."
    bars = [bar for bar in summary["tornado"] if bar["swing"]]
    if bar := max(bars, key=lambda bar: bar["swing"], default=None):
        span = _span(summary, summary["measure"], *sorted((bar["at_low"], bar["at_high"])))
        yield f'The input that matters most, "{input_named(bar["key"], "").label}", moves {span}.'
    if summary["failed"]:
        yield f"In {summary['failed']:,} of {summary['runs']:,} runs no design was found."


def _of_rules(summary: Summary) -> Iterator[str]:
    optimum, ruled, resized = (summary[key] for key in ("optimum", "simulated", "resized"))

    def unserved(own: Summary) -> str:
        worst = max((short["share"] for short in own["shortfall"].values() if short["hours"]), default=0)
        return f"{figure(100 * worst, 2)}%" if worst else "none"

    yield (
        f"Run without foresight, these sizes leave {unserved(ruled)} of the demand unserved. The best design found for "
        f"that leaves {unserved(resized)}, and costs {sum_text(optimum, resized['annual_cost'])} a year."
    )


def _as_one_section(title: str, document: Document, said: set[str]) -> Section:
    """Without what the sizing's own sections hold."""
    blocks: list[Block] = []
    for section in (section for section in document.sections if section.title not in _IN_THE_SIZING):
        for block in section.blocks:
            if isinstance(block, Points):
                blocks.append(replace(block, items=[item for item in block.items if item not in said]))
            elif isinstance(block, Sheet):
                blocks.append(replace(block, title=f"{title.split()[0]}, {block.title}"))
            elif section is not document.sections[-1]:  # whose sentence counts the warnings of a summary
                blocks.append(block)
    return Section(title, blocks)


def _tested(sizing: Result, others: Mapping[str, Any]) -> Document:
    kinds = [type(other) for other in others.values()]
    if len(set(kinds)) < len(kinds):
        raise InputError("A report holds one sensitivity, one run of weather years and one comparison. Leave one out.")
    evidence, documents = list[str](), {}
    for name, other in others.items():
        _check_belongs(sizing, name, other)
        title, describe = _KINDS[type(other)]
        documents[title] = describe(other)
        if isinstance(other, WeatherYears):
            evidence += other.summary["findings"]
        else:
            evidence += (_of_ranges if isinstance(other, Sensitivity) else _of_rules)(other.summary)
    evidence += untested(sizing.summary, ranges=Sensitivity not in kinds, weather=WeatherYears not in kinds)
    whole = run.document(sizing, evidence)
    said = {item for own in whole.sections for block in own.blocks if isinstance(block, Points) for item in block.items}
    more = [_as_one_section(title, document, said) for title, document in documents.items()]
    return replace(whole, sections=[*whole.sections[:2], *more, *whole.sections[2:]])


def _difference_table(designs: Mapping[str, Result], money: str) -> Table:
    rows: list[list[Cell]] = []
    for key, values in differences([each.study for each in designs.values()]).items():
        own = input_named(key, money)
        rows.append([own.heading, *("–" if value is None else input_cell(key, value) for value in values)])
    return Table("How the inputs differ", ["Input", *designs], rows, note="– stands where a study does not give it.")


def _ranking(summaries: Mapping[str, Summary]) -> tuple[Highlights, str]:
    """By a cost that all have. Annual costs compare only where the same is delivered, so they rank nothing."""
    first = next(iter(summaries.values()))
    shared = [key for key in headline_costs(first) if all(own.get(key) is not None for own in summaries.values())]
    key, name, unit = "annual_cost", "Annual cost", f"{money_of(first)} a year"
    words = "The designs deliver different products, so their costs do not rank them."
    if shared:
        key, (name, per) = shared[0], headline_costs(first)[shared[0]]
        unit, best = f"{money_of(first)}/{per}", min(summaries, key=lambda title: summaries[title][key])
        words = f'The lowest {name if name.isupper() else name.lower()} is that of "{best}": '
        capex = sum_text(first, summaries[best]["capex"])
        words += f"{quantity(summaries[best][key], unit, 4)}, for an investment of {capex}."
        words += " It leaves some of the demand unserved." * bool(figures.shortfall(summaries[best]))
    cards = [(f"{title}: {name}", own[key], unit + figures.shortfall(own)) for title, own in summaries.items()]
    return Highlights(cards), words


def _returns(summaries: Mapping[str, Summary]) -> Table:
    lines = [
        [(str(name), value, str(unit)) for table in business_tables(own) for name, value, unit in table.rows]
        for own in summaries.values()
    ]
    return Table("Earnings and savings", ["Figure", *summaries, "Unit"], merged_rows(lines))


def _designs(results: Mapping[str, Result]) -> Document:
    names = [each.summary["name"] for each in results.values()]
    designs = dict(zip(names, results.values(), strict=True)) if len(set(names)) == len(names) else results
    runs = {title: plotted(each) for title, each in designs.items()}
    summaries = {title: each.summary for title, each in designs.items()}
    if len(designs) > _MOST_DESIGNS:
        raise InputError(f"{len(designs)} designs do not fit side by side. Name at most {_MOST_DESIGNS}.")
    if len(moneys := dict.fromkeys(map(money_of, summaries.values()))) > 1:
        raise InputError(f"The designs are in {listed(list(moneys))}. Give all one finance.currency, and size again.")
    remarks = dict[str, list[str]]()
    for kind, key in enumerate(("warnings", "notes")):
        owners = dict[str, list[str]]()
        for title, own in summaries.items():
            for text in parted(own)[kind]:
                owners.setdefault(text, []).append(title)
        remarks[key] = [text if len(who) == len(runs) else f"{listed(who)}: {text}" for text, who in owners.items()]
    remarks["warnings"] += remarks["notes"]
    opening: list[Block] = [
        *_ranking(summaries),
        Picture(partial(figures.costs, runs), "What each component adds to the costs."),
        warning_points(remarks),
        *side_by_side(summaries),
        _returns(summaries),
        _difference_table(designs, next(iter(moneys))),
    ]
    systems: list[Block] = [
        Picture(partial(schematic, each.system, each.summary), f"{title}.") for title, each in runs.items()
    ]
    if any(any(row.sizes) for row in size_rows(list(summaries.values()))):
        systems.append(Picture(partial(figures.sizes, runs), "Sizes in each design."))
    methods = [RULES if own["status"] == "simulated" else OPTIMUM for own in summaries.values()]
    sections = [
        Section("Summary", opening),
        Section("Systems", systems),
        Section("Costs", [comparison.cost_table(summaries), pairs_sheet("All figures", summaries)]),
        *(
            replace(inputs_section(each.study, each.summary), title=f"Inputs of {title}")
            for title, each in designs.items()
        ),
        assumptions_section(remarks, dict.fromkeys(methods)),
        Section("Annex: proof", [run.proof_table(summaries)]),
    ]
    return Document(listed(list(dict.fromkeys(names))), f"{len(designs)} designs side by side", sections)


def document(results: Mapping[str, Any]) -> Document:
    """`results` are by their folders' names."""
    designs = {name: each for name, each in results.items() if isinstance(each, Result)}
    others = {name: each for name, each in results.items() if name not in designs}
    if not others:
        return _designs(designs)
    if len(designs) != 1 or not all(type(each) in _KINDS for each in others.values()):
        raise InputError(
            "These runs do not go into one report. Name one sizing with its sensitivity, weather years and "
            "comparison, or several sizings alone. A sweep has a report of its own."
        )
    return _tested(next(iter(designs.values())), others)
