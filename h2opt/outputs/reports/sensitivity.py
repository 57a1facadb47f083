"""The report of a sensitivity."""

from functools import partial

from h2opt.outputs.reports.assumptions import OPTIMUM, assumptions_section, warning_points
from h2opt.outputs.reports.document import Block, Document, Highlights, Picture, Points, Section, Sheet
from h2opt.outputs.reports.inputs import inputs_section, pairs_sheet
from h2opt.results.plots import uncertainty_tables as tables
from h2opt.results.plots.business_tables import chances, uncertain_business_tables
from h2opt.results.plots.overview import levelised
from h2opt.results.plots.tables import Cell
from h2opt.results.run_table import Sensitivity

_AFRESH = (
    "Every run is sized afresh, so it shows what a plant designed for those values would cost, and not how one design "
    "would fare if they turned out so."
)
_DRAWS = (
    "Keys are drawn independently of each other. A normal or lognormal distribution is truncated at the ends of its "
    "range. The spread covers only the keys that have a range, and one set of weather."
)


def document(result: Sensitivity) -> Document:
    summary, plot = result.summary, result.plot
    measure, runs = summary["measure"], summary["monte_carlo"]
    name, unit = tables.name_and_unit(summary, measure)
    costs = {
        key: words for key, (words, _) in levelised(summary["base"]).items() if summary["base"][key] is not None
    } or {measure: name}
    highlights: list[tuple[str, Cell, str]] = [(f"{name} as the study stands", summary["base"][measure], unit)]
    for which in ("p10", "p50", "p90") if runs else ():
        value = runs["percentiles"][measure][which]
        highlights.append((which.upper(), tables.NO_DESIGN if value is None else value, unit * (value is not None)))

    def pictures(name: str, caption: str) -> list[Block]:
        return [Picture(partial(getattr(plot, name), key), caption.format(words)) for key, words in costs.items()]

    drawn = (summary.get("business_case") or {}).get("monte_carlo")
    opening: list[Block] = [
        Highlights(highlights),
        Points("The risk to the return", list(chances(drawn)) if drawn else []),
        warning_points(summary),
        f"The study was sized {summary['runs']:,} times.",
        Points("Not sized", summary["failures"]),
        *pictures("tornado", "The {} at each end of each range. Each bar names the key's value."),
        tables.tornado_table(summary),
        Sheet("Runs", result.table),
        pairs_sheet("All figures", summary),
    ]
    sections = [Section("Summary", opening)]
    if summary["grid"]:
        grid = pictures("heat_map", "The {} at each pair of values.")
        # A table of a fine grid fits no page.
        sections.append(
            Section("Two keys", grid + [tables.grid_table(summary)] * (len(summary["grid"]["values"][1]) <= 9))
        )
    if runs:
        blocks = pictures("spread", "The {} of all runs.") if runs["failed"] < runs["samples"] else []
        blocks.append(tables.percentile_table(summary))
        blocks += [Picture(plot.drivers, "The keys that drive the spread.")] * bool(runs["drivers"])
        sections.append(Section("Monte Carlo", [*blocks, tables.driver_table(summary)]))
    if returns := summary.get("business_case"):
        picture = Picture(partial(plot.tornado, returns["measure"]), "At each end of each range.")
        sections.append(Section("Business case", [picture, *uncertain_business_tables(summary)]))
    sections.append(inputs_section(result.study, summary))
    sections.append(assumptions_section(summary, [_AFRESH, *[_DRAWS] * bool(runs), OPTIMUM]))
    return Document(summary["name"], "How sure the costs and sizes are", sections)
