"""The ranking of controllers in a comparison, as a table."""

from collections.abc import Mapping
from typing import Any

from h2opt.core.digits import figure
from h2opt.results.plots.tables import Cell, Table, share

CONTROLLER_TITLES = {
    "load_following": "Load following",
    "own_rules": "The study's own controller",
    "cycle_charging": "Cycle charging",
    "backup_reserve": "A backup reserve",
    "by_price": "Dispatch by price",
    "peak_shaving": "Peak shaving",
    "look_ahead": "Look-ahead",
}


def settings_text(settings: Mapping[str, float], prefix: str = "") -> str:
    return ", ".join(f"{prefix}{key} = {figure(value)}" for key, value in settings.items())


def _verdict(row: Mapping[str, Any]) -> str:
    if row["meets_demand"]:
        return "yes"
    faults = [f"{figure(100 * row['unserved_share'], 2)}% unserved"] * (row["unserved_share"] > 0)
    faults += [f"{row['trips']:,.0f} trips"] * (row["trips"] > 0)
    return f"no: {', '.join(faults) or 'a limit is missed'}"


def controller_table(summary: Mapping[str, Any]) -> Table:
    """From the summary of a comparison. One that was saved by the first release has no ranking."""
    ranking, money = summary.get("controllers", ()), f" ({summary['currency']})" if summary["currency"] else ""
    rows: list[list[Cell]] = [
        [
            CONTROLLER_TITLES[row["controller"]],
            settings_text(row["settings"]) or ("" if row["controller"] == "load_following" else "none that helps"),
            _verdict(row),
            row["annual_cost"],
            share(row["added_share"]),
        ]
        for row in ranking
    ]
    sized_for = [
        CONTROLLER_TITLES[row["sized_for"]].lower() for row in ranking if row["sized_for"] != row["controller"]
    ]
    note = "".join(f"Look-ahead runs the sizes found for {name}; it has no search of its own." for name in sized_for)
    headings = ["Controller", "Settings", "Meets the demand", f"Cost a year{money}", "Above the optimum"]
    return Table("Controllers, the best first", headings, rows, note=note)
