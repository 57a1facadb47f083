"""A run as a row of a table."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from h2opt.core.notes import Note
from h2opt.core.standing import remarks_in, unproven_runs

Row = dict[str, Any]
Summary = Mapping[str, Any]
COSTS = ("lcoh_per_kg", "lcoe_per_kwh", "annual_cost", "capex", "net_present_cost")
TEXT_COLUMNS = ("kind", "key", "design", "weather", "status", "message", "method", "warnings")
_AMOUNTS = [(which, key) for which in ("delivered", "unserved") for key in ("hydrogen_kg", "electricity_kwh")]
_FOR_THE_SUMMARY = ("remarks", "gap")  # what a row holds beyond its columns
_MOST_REMARKS = 5  # of each kind


def size_columns(summary: Summary) -> dict[str, dict[str, str]]:
    """By column of a size, its component and its unit."""
    return {
        f"{name}_{key}": {"component": name, "unit": unit}
        for name, part in summary["components"].items()
        for key, unit in ({"size_kg": "kg"} if "size_kg" in part else {"size_kw": "kW", "size_kwh": "kWh"}).items()
        if key in part
    }


def sized_row(summary: Summary, known_warnings: Sequence[str]) -> Row:
    """It holds no time, so equal runs give equal rows. Its warnings are those beyond the known ones."""
    # The exact scan of a fixed design has no bound to show, so its own status is that of a simulation.
    status = "feasible" if summary["status"] == "feasible" else "optimal"
    row: Row = {"status": status, **{key: summary[key] for key in COSTS}}
    for column, size in size_columns(summary).items():
        row[column] = summary["components"][size["component"]][f"size_{size['unit'].lower()}"]
    row |= {f"{which}_{key}": summary[which][key] for which, key in _AMOUNTS}
    own, solver = [text for text in remarks_in(summary) if text not in known_warnings], summary["solver"]
    return row | {"method": solver["method"], "warnings": "\n".join(own) or None, "remarks": own, "gap": solver["gap"]}


def failed_row(status: str, message: str) -> Row:
    return {"status": status, "message": message}


def measure_of(row: Mapping[str, Any]) -> str:
    """The cost by which a study is judged."""
    return next(key for key in COSTS if row[key] is not None)


def table_of(columns: Mapping[str, Sequence[Any]]) -> pd.DataFrame:
    """Texts as texts and all else as floats, whichever values are missing."""
    texts = {*TEXT_COLUMNS, *(name for name, cells in columns.items() if any(isinstance(cell, str) for cell in cells))}
    return pd.DataFrame(
        {name: pd.Series(cells, dtype="str" if name in texts else "float64") for name, cells in columns.items()}
    )


def as_table(rows: Sequence[Row], first: Iterable[str]) -> pd.DataFrame:
    """The columns `first`, then the figures, then the remaining texts."""
    names = dict.fromkeys(
        [*first, *(name for row in rows for name in row if name not in (*TEXT_COLUMNS, *_FOR_THE_SUMMARY))]
    )
    return table_of({name: [row.get(name) for row in rows] for name in (*names, "method", "message", "warnings")})


def further_remarks(rows: Sequence[Row]) -> list[str]:
    """The commonest warnings, and the commonest notes, of single runs."""
    found = unproven_runs((row["gap"] for row in rows if row["status"] == "feasible"), len(rows))
    for kind, noun in ((str, "warnings"), (Note, "notes")):
        counts = Counter(text for row in rows for text in row.get("remarks", ()) if type(text) is kind)
        found += [
            kind(f"In {count:,} of {len(rows):,} runs: " * (count < len(rows)) + text)
            for text, count in counts.most_common(_MOST_REMARKS)
        ]
        if len(counts) > _MOST_REMARKS:
            found.append(
                kind(f'{len(counts) - _MOST_REMARKS:,} more {noun} of single runs are in the column "warnings".')
            )
    return found
