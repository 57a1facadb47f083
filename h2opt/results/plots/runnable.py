"""The optimum beside the design that was found to run with minimum loads, starts and fuel curves, as a table."""

from h2opt.core.carriers import levelised_in
from h2opt.core.digits import figure, size_text
from h2opt.results.plots.controllers import CONTROLLER_TITLES, settings_text
from h2opt.results.plots.names import money_of, named
from h2opt.results.plots.overview import Summary, levelised
from h2opt.results.plots.tables import Cell, Table

TITLE = "With minimum loads, starts and fuel curves"

_INSTRUCTIONS = {
    "cycle_charging_soc": "Once the engine has to start, it runs at full load until the battery is {:.0%} full.",
    "reserve_soc": "The battery keeps {:.0%} of its content for outages.",
}


def _outcomes(run: Summary, summary: Summary) -> dict[str, float | None]:
    """What is left unserved, saved and asked for, by its label."""
    money, outcomes = money_of(summary), {}
    for each in levelised_in(summary).values():
        short = run["unserved"][each.amount_key]
        is_short = short > 1e-9 * summary["delivered"][each.amount_key]
        outcomes[f"Unserved {each.label} ({each.unit} a year)"] = short if is_short else 0.0
    outcomes[f"Saving ({money} a year)"] = run.get("baseline", {}).get("saving_per_year")
    for own in run.get("business_case", {}).get("products", {}).values():
        outcomes.setdefault(f"Break-even price ({money}/{own['unit']})", own["break_even_price"])
    return outcomes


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
    ours, theirs = (_outcomes(run, summary) for run in runs)
    rows += [
        [words, figure(value), figure(theirs.get(words))] for words, value in ours.items() if value or theirs.get(words)
    ]
    settings = f" ({settings_text(found['settings'], 'rules.')})" if found["settings"] else ""
    note = (
        "The runnable design is the cheapest that a search found to meet the demand in a simulation without "
        f"foresight. Its controller: {CONTROLLER_TITLES[found['controller']].lower()}{settings}."
    )
    for key, words in _INSTRUCTIONS.items():
        note += f" {words.format(found['settings'][key])}" if key in found["settings"] else ""
    if found["gap"] is not None:
        note += (
            f" The design costs {found['gap']:.2%} more than the linear bound of {figure(found['lower_bound'])} "
            f"{money} a year, which no design can beat."
        )
    if "baseline" in found:
        note += " For each saving, doing nothing is run in the same way as that design."
    return [Table(TITLE, ["", "Linear optimum", "Runnable design"], rows, note=note)]
