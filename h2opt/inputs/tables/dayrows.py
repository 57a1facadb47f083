"""Unfolds a table with one day in each row, as utilities export their meters."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from h2opt.inputs.tables.cells import Grid
from h2opt.inputs.tables.table import Table
from h2opt.inputs.tables.units import unit_in

_TIME_OF_DAY = re.compile(r"(?i)(?:h|he|hr|hour)?[ _]?(\d\d?)(?::([0-5]\d))?(?::00)?(?: ?- ?[\d:]+)?( ?[\[(].*)?")


def unfolded(table: Table) -> Table:
    """The table with a row for each cell, if its headings are the times of a whole day; else as it is."""
    matches = {n: match for n, heading in enumerate(table.headings) if (match := _TIME_OF_DAY.fullmatch(heading))}
    if len(matches) not in (24, 48, 96) or "date" not in table.kinds:
        return table
    minutes = np.array([int(match[1]) * 60 + int(match[2] or 0) for match in matches.values()])
    minutes[-1] = minutes[-1] or 1440
    step = 1440 // len(matches)
    if minutes[0] not in (0, step) or (np.diff(minutes) != step).any():
        return table

    days, per_day = len(table), len(matches)
    clocks = pa.array([f"{minute // 60}:{minute % 60:02}" for minute in minutes - minutes[0]])
    cells = pa.concat_arrays([table.body.column(table.kinds.index("date")), clocks, *map(table.body.column, matches)])
    day, clock = np.divmod(np.arange(days * per_day), per_day)
    places = np.column_stack([day, days + clock, days + per_day + clock * days + day]).ravel()
    rows = np.arange(days * per_day)
    body = Grid(cells.take(places), 3 * rows, np.full(len(rows), 3), table.lines[day], table.body.separator)
    unit = unit_in(table.headings[min(matches)])
    headings = (table.headings[table.kinds.index("date")], "", f"values [{unit}]" if unit else "values")
    return replace(table, headings=headings, kinds=("date", "clock", "number"), body=body)
