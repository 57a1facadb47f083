"""What every kind of report says of its warnings and its method."""

from collections.abc import Iterable

from h2opt.report.document import Points, Section

OPTIMUM = (
    "The optimum knows the weather, the demand and the prices of the whole period in advance, and every store ends as "
    "full as it began. Sizes are continuous. A real plant, without such foresight, may need larger sizes."
)
RULES = "The dispatch rules decide step by step, with no knowledge of what is to come."
_ACCOUNTS = (
    "Money is real, and before tax. A component's annual cost is its capex spread over its life at the cost of "
    "capital, plus upkeep and running costs. Fixed sizes are costed like any other.",
    "Yearly figures are the mean over the period, scaled to a year. Every year of the project is taken to be alike.",
    "A levelised cost is annual cost over what is delivered. With both demands, each carrier bears its own equipment "
    "and pays the other's average cost for what it takes from it.",
    "Hydrogen holds 33.33 kWh/kg, its lower heating value.",
)


def assumptions_section(warnings: Iterable[str], methods: Iterable[str]) -> Section:
    """`methods` are the sentences that belong to this kind of result."""
    noted = list(dict.fromkeys(warnings)) or ["No input was repaired, and no warning was raised."]
    return Section("Assumptions and warnings", [Points("Warnings", noted), Points("Method", [*methods, *_ACCOUNTS])])


def warning_count(warnings: Iterable[str]) -> str:
    count = len(set(warnings))
    words = "One warning bears" if count == 1 else f"{count} warnings bear"
    return f"{words} on these figures: see Assumptions and warnings." if count else ""
