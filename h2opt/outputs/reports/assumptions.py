"""What every kind of report says of its warnings and its method."""

from collections.abc import Iterable

from h2opt.core.standing import parted
from h2opt.outputs.reports.document import Points, Section
from h2opt.results.plots.overview import Summary

OPTIMUM = (
    "The optimum knows the weather, the demand and the prices of the whole period in advance, and every store ends as "
    "full as it began. Sizes are continuous unless the study gives units. A real plant, without such foresight, may "
    "need larger sizes."
)
RULES = "The dispatch rules decide step by step, with no knowledge of what is to come."
_ACCOUNTS = (
    "Outside a business case, money is real, and before tax. "
    "A component's annual cost is its capex spread over its life at the cost of "
    "capital, plus upkeep and running costs. Fixed sizes are costed like any other.",
    "Yearly figures are the mean over the period, scaled to a year. Every year of the project is taken to be alike.",
    "A levelised cost is annual cost over what is delivered. With several demands, costs and CO2 follow the energy "
    "step by step, from each source through the stores to each use.",
    "Any hydrogen counts as 33.33 kWh/kg, its lower heating value.",
)


def warning_points(summary: Summary) -> Points:
    """They belong right under the headline figures."""
    return Points("Warnings", parted(summary)[0], "warning")


def note_points(summary: Summary) -> Points:
    return Points("Notes", parted(summary)[1], "quiet")


def assumptions_section(summary: Summary, methods: Iterable[str]) -> Section:
    """`methods` are the sentences that belong to this kind of result."""
    count = len(warning_points(summary).items)
    words = {0: "No warning was raised.", 1: "One warning stands in the Summary."}
    opening = words.get(count, f"{count} warnings stand in the Summary.")
    return Section(
        "Assumptions and warnings", [opening, note_points(summary), Points("Method", [*methods, *_ACCOUNTS])]
    )
