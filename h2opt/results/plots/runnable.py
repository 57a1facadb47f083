"""The optimum beside the design that was found to run with minimum loads, starts and fuel curves, as a table."""

from h2opt.core.digits import figure, size_text
from h2opt.results.plots.controllers import CONTROLLER_TITLES, settings_text
from h2opt.results.plots.names import money_of, named
from h2opt.results.plots.overview import Summary, levelised
from h2opt.results.plots.tables import Cell, Table

TITLE = "With minimum loads, starts and fuel curves"


def runnable_tables(summary: Summary) -> list[Table]:
    """One, or none."""
    if not (found := summary.get("runnable", {})).get("found"):
        return []
    money, runs = money_of(summary), (summary, found)
    rows: list[list[Cell]] = [
        [named(name), *(size_text(run["components"][name]) for run in runs)]
        for name, part in summary["components"].items()
        if size_text(part)
    ]
    lines = {"capex": f"Investment ({money})", "annual_cost": f"Annual cost ({money})"}
    lines |= {key: f"{name} ({money}/{unit})" for key, (name, unit) in levelised(summary).items()}
    rows += [
        [words, *(figure(run.get(key)) for run in runs)] for key, words in lines.items() if summary[key] is not None
    ]
    settings = f" ({settings_text(found['settings'], 'rules.')})" if found["settings"] else ""
    note = (
        "The runnable design is the cheapest that a search found to meet the demand in a simulation without "
        f"foresight. Its controller: {CONTROLLER_TITLES[found['controller']].lower()}{settings}."
    )
    if found["gap"] is not None:
        note += (
            f" It costs {found['gap']:.2%} more than the linear bound of {figure(found['lower_bound'])} {money} a "
            "year, which no design can beat."
        )
    return [Table(TITLE, ["", "Linear optimum", "Runnable design"], rows, note=note)]
