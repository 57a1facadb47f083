"""Tables in which a row is not one step: those with a row for each zone or meter, and those with a day in each."""

import json
import re
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from h2opt.core.errors import InputError, suggest
from h2opt.inputs.tables.cells import Grid, flags, printable, quote
from h2opt.inputs.tables.table import Table
from h2opt.inputs.tables.timecolumns import Times
from h2opt.inputs.tables.units import unit_in

_TIME_OF_DAY = re.compile(r"(?i)(?:h|he|hr|hour)?[ _]?(\d\d?)(?::([0-5]\d))?(?::00)?(?: ?- ?[\d:]+)?( ?[\[(].*)?")


@lru_cache(maxsize=6)
def picked(table: Table, wanted: tuple[tuple[str, str], ...]) -> Table:
    """The rows that have each value in the column of its heading. Letter case may differ."""
    body = table.body
    for heading, value in wanted:
        cells = body.column(table.find(heading))
        keep = flags(pc.equal(_plain(cells), _plain(pa.array([value]))[0]))
        if not keep.any():
            known = [printable(cell[:60]) for cell in pc.unique(cells)[:2000].to_pylist() if cell]
            raise InputError(
                f"{table.name} has no row with {quote(value)} as {quote(heading)}. {suggest(value, known)}"
            )
        body = body.select(keep)
    return replace(table, body=body, name=f"{table.name} ({', '.join(printable(value) for _, value in wanted)})")


def _plain(cells: pa.Array) -> pa.Array:
    return pc.utf8_trim(pc.utf8_lower(pc.utf8_normalize(cells, "NFKC")), " .")


def refuse_several_series(table: Table, times: Times, values: int, chosen: dict[str, str]) -> None:
    """Name the columns that tell apart the rows of one stamp, if most stamps have several."""
    if times.stamps is None:
        return
    moments = times.stamps.wall_s + (0 if times.stamps.since_midnight_s is None else times.stamps.since_midnight_s)
    _, groups = np.unique(moments, return_inverse=True)
    count = groups.max() + 1
    if count > 0.9 * len(table):
        return
    columns = {}
    for column, kind in enumerate(table.kinds[:30]):
        if column != values and column not in times.columns and kind in ("text", "number"):
            coded = pc.dictionary_encode(table.body.column(column))
            if 1 < len(coded.dictionary) <= 2 * np.bincount(groups).max():
                columns[column] = coded
    found = {}
    while columns and count < 0.9 * len(table):
        split = {
            n: np.unique(groups * len(table) + coded.indices, return_inverse=True)[1] for n, coded in columns.items()
        }
        best = max(split, key=lambda n: (split[n].max(), table.kinds[n] == "text"))
        if split[best].max() + 1 < 1.1 * count:
            return
        groups, count = split[best], split[best].max() + 1
        found[best] = columns.pop(best).dictionary[:7].to_pylist()
    if count >= 0.9 * len(table):
        told = " and ".join(
            f"{quote(table.label(n))} ({', '.join(map(quote, cells[:6]))}{', ...' * (len(cells) > 6)})"
            for n, cells in found.items()
        )
        first = {table.label(n): table.body.column(n)[0].as_py() for n in found}
        raise InputError(
            f"{table.name} has several rows for each stamp, which column {told} tells apart. Choose one series: set "
            f"rows: {printable(json.dumps(chosen | first, ensure_ascii=False))}."
        )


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
