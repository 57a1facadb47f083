"""Finds the table in a grid of cells: below its titles, above its footers, with its headings."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from h2opt.core.errors import InputError
from h2opt.core.notes import Note
from h2opt.inputs.tables.cells import Grid, counts_up, flags, printable, quote
from h2opt.inputs.tables.numbers import MISSING, looks_like_number
from h2opt.inputs.tables.stamps import looks_like_clock, looks_like_date
from h2opt.inputs.tables.units import is_unit
from h2opt.inputs.trace import MAX_STEPS

MARGIN_ROWS = 1000  # the most rows of titles, or of footers

Kind = Literal["empty", "number", "date", "clock", "text"]


@dataclass(frozen=True, eq=False)
class Layout:
    headings: tuple[str, ...]
    """Empty text where a column has none. A row of units is joined to them in square brackets."""
    kinds: tuple[Kind, ...]
    """What each column mostly holds."""
    above: tuple[tuple[str, ...], ...]
    """Every row above the data, the headings too."""
    below: tuple[tuple[str, ...], ...]
    """The footers that hold no numbers."""
    body: Grid
    warnings: tuple[str, ...]


def bare(heading: str) -> str:
    """A heading without letter case, spacing and brackets. Signs, points and breaks in numbers tell columns apart."""
    text = re.sub(r"[\s_\[\](){}\"']+", " ", unicodedata.normalize("NFKC", heading).casefold()).strip()
    return re.sub(r"(?<!\d) | (?!\d)|(?<=[^\W\d])-(?=[^\W\d])|[.:]$", "", text)


def _kind(cell: str) -> Kind:
    if re.fullmatch(r"-?\d+([.,]\d+)?", cell):
        return "number"
    if len(cell) > 80:
        return "text"
    if re.match(MISSING, cell):
        return "empty"
    if looks_like_clock(cell):
        return "clock"
    if looks_like_date(cell):
        return "date"
    return "number" if looks_like_number(cell) else "text"


def _kinds(grid: Grid) -> tuple[Kind, ...]:
    """What each column holds, by the vote of rows from the whole table."""
    count = int(np.clip(2000 // np.median(grid.widths), 5, 41))
    picked = np.unique(np.linspace(len(grid) // 4, len(grid) - 1, count).astype(int))
    rows = [[_kind(cell) for cell in grid.row(number)] for number in picked]
    rows = [row for row in rows if {"number", "date", "clock"}.intersection(row)] or rows
    width = max(Counter(map(len, rows)).most_common(), key=lambda pair: pair[::-1])[0]
    votes = [Counter(row[n] for row in rows if n < len(row) and row[n] != "empty") for n in range(width)]
    if not all(votes) and (timed := [n for n, vote in enumerate(votes) if vote["date"]]):
        # The file of a running year has values only at its top.
        for number in np.unique(np.geomspace(1, len(grid) // 4 + 1, 12).astype(int))[::-1] - 1:
            if len(cells := grid.row(number)) == width and _kind(cells[timed[0]]) == "date":
                for vote, cell in zip(votes, cells, strict=True):
                    if not vote and (kind := _kind(cell)) != "empty":
                        vote[kind] += 1
    return tuple(max(vote, key=lambda kind: (vote[kind], kind != "text")) if vote else "empty" for vote in votes)


def _is_data(row: list[str], kinds: tuple[Kind, ...]) -> bool:
    def kind_at(column: int) -> Kind:
        return _kind(row[column]) if column < len(row) else "empty"

    if timed := [n for n, kind in enumerate(kinds) if kind in ("date", "clock")]:
        # A date may be written only where it changes.
        return next((kind for n in timed[:2] if (kind := kind_at(n)) != "empty"), None) in ("date", "clock")
    found = [kind_at(n) for n in [n for n, kind in enumerate(kinds) if kind == "number"][:20]]
    if len(kinds) == 1:  # a dash at the top is a rule, or stands for no unit
        return found in (["number"], ["empty"]) and not re.fullmatch(r"[-–—]+", row[0])
    labelled_total = kinds[0] == "text" and re.match(r"(?i)(grand )?(total|sum|mean|average|gesamt)", row[0])
    named = "text" in found and re.fullmatch(r"[A-Z]{3}\d+", row[0])  # TRY04 among words is no sum of lira
    return found[:1] == ["number"] and found.count("text") <= len(found) / 2 and not (labelled_total or named)


def _is_whole_row(row: list[str], kinds: tuple[Kind, ...]) -> bool:
    """Whether a row has its numbers too, unlike `Reading start,1/6/2025` above the table."""
    found = [_kind(cell) for cell, kind in zip(row[:30], kinds, strict=False) if kind == "number"]
    return _is_data(row, kinds) and (bool({"number", "empty"}.intersection(found)) or "number" not in kinds[:30])


def find_layout(grid: Grid, name: str, heading_with: tuple[str, ...]) -> Layout:
    """With `heading_with`, the headings are the row that has one of those; else they stand above the numbers."""
    warnings: tuple[str, ...] = ()
    if not len(grid):
        raise InputError(f"{name} is empty. Save or export it again.")
    kinds = _kinds(grid)
    first, last = _rows_under(grid, name, heading_with) if heading_with else _data_rows(grid, kinds, name)
    if numbered := not heading_with and _is_numbered_headings(grid, kinds, first, last):
        warnings += (Note(f"{name}, line {grid.lines[first]}: these numbers were read as the headings."),)
        first += 1
    above = [grid.row(number) for number in range(first)]
    headings = _headings(above, kinds, grid.select(slice(first, first + 8)))
    kinds = tuple(kinds[n] if n < len(kinds) else "empty" for n in range(len(headings)))
    body = _without_interludes(grid.select(slice(first, last)), above)
    if not len(body):
        raise InputError(f"{name} has headings but no rows. Save or export it again.")
    if len(body) > MAX_STEPS:
        raise InputError(f"{name} has more than the limit of {MAX_STEPS:,} rows. Shorten it, or use longer steps.")
    _refuse_split_cells(body, headings, kinds, name)
    titles = [] if heading_with else above[: first - numbered]
    strays = [n for n, row in enumerate(titles) if _is_whole_row(row, kinds) and any(map(_has_digit, row))]
    totals = [n for n in range(last, len(grid)) if any(_kind(cell) == "number" for cell in grid.row(n))]
    below = tuple(tuple(grid.row(n)) for n in range(last, len(grid)) if n not in totals)
    strays += totals
    strays += [last] if last < len(grid) and grid.row(last)[0][:1].isdigit() else []
    if heading_with and len(body) < last - first:
        rows = (n for n in range(first, last) if (row := grid.row(n))[0].startswith("#") and any(row[1:]))
        if (number := next(rows, None)) is not None:
            warnings += (f"{name}, line {grid.lines[number]}: rows that start with # were left out as comments.",)
    if strays:
        row = grid.row(strays[0])
        more = f" and {len(set(strays)) - 1} more like it were" if len(set(strays)) > 1 else " was"
        warnings += (
            f"{name}, line {grid.lines[strays[0]]}: {quote(' '.join(row))}{more} left out as a title or footer.",
        )
    return Layout(headings, kinds, tuple(map(tuple, above)), below, body, warnings)


def _has_digit(cell: str) -> bool:
    return any(char.isdigit() for char in cell)


def _data_rows(grid: Grid, kinds: tuple[Kind, ...], name: str) -> tuple[int, int]:
    """The first row of data, and the row after the last."""
    data = (n for n in range(min(len(grid), MARGIN_ROWS)) if _is_data(grid.row(n), kinds))
    first = next(data, None)
    if first is None:
        raise InputError(
            f"{name} has no rows of numbers; it starts with {quote(' '.join(grid.row(0)))}. Check the file."
        )
    # A title may look like data, such as a year or the day of export. Then the headings still follow.
    whole_rows = 0
    for number in range(first + 1, min(first + 100, len(grid) - 1)):
        row = grid.row(number)
        whole_rows += _is_whole_row(grid.row(number - 1), kinds)
        if whole_rows > 2:
            break
        words = [cell for cell in row if _kind(cell) == "text" and not cell.startswith("#")]
        heads = len(words) >= max(sum(kind != "empty" for kind in kinds) - 1, min(len(kinds), 2))
        # Far below it, only names that all stand over data are the headings.
        near = 0 < number - first <= 2 or (number > first and not whole_rows)
        near |= len(words) == len(kinds) > 2 and number > first and _is_whole_row(grid.row(number + 1), kinds)
        if near and heads and not _is_data(row, kinds) and (first == 0 or len(kinds) > 1):
            first, whole_rows = next((n for n in data if n > number), first), 0
    if first > 1 and _has_a_broken_stamp(grid.row(first - 1), grid.row(first - 2), kinds):
        first -= 1
    ends = range(len(grid), max(first, len(grid) - MARGIN_ROWS), -1)
    return first, next((n for n in ends if _is_data(grid.row(n - 1), kinds)), len(grid))


def _is_numbered_headings(grid: Grid, kinds: tuple[Kind, ...], first: int, last: int) -> bool:
    """Whether the first row of numbers names the columns, as `1;2;3` or `2019,2020` do above whole days of values."""
    cells, count = [cell for cell in grid.row(first) if cell], last - first - 1
    if {"date", "clock"}.intersection(kinds) or count < 2 or len(set(cells)) < len(cells):
        return False
    if not all(re.fullmatch(r"\d{1,18}", cell) for cell in cells) or (count + 1) % 24 == 0:
        return False
    if first and sum(map(bool, grid.row(first - 1))) >= len(cells):
        return False
    in_turn = (np.diff(list(map(int, cells))) == 1).all()
    if count % 24:
        return bool(in_turn) and len(cells) > 3
    below = [cell for n in range(first + 1, first + 25) for cell in grid.row(n)[:30] if cell]
    return bool(in_turn and len(cells) > 1) or not any(map(str.isdecimal, below))


def _has_a_broken_stamp(row: list[str], row_above: list[str], kinds: tuple[Kind, ...]) -> bool:
    """Whether a row under the headings is data, though its stamp is empty or mistyped."""
    cells = list(zip(row, row_above, kinds, strict=False))
    stamps = [cell for cell, _, kind in cells if kind in ("date", "clock")]
    values = [(_kind(cell), _kind(over)) for cell, over, kind in cells if kind == "number"]
    return bool(stamps and not stamps[0][:1].isalpha() and set(values) == {("number", "text")})


def _rows_under(grid: Grid, name: str, heading_with: tuple[str, ...]) -> tuple[int, int]:
    wanted = set(map(bare, heading_with))
    top = [grid.row(n) for n in range(min(len(grid), 100))]
    heads = [n for n, row in enumerate(top) if wanted.intersection(map(bare, row))]
    if not heads:
        raise InputError(f"{name} has no column {' or '.join(map(quote, heading_with))}. Add it to the headings.")
    head = max(heads[:3], key=lambda n: sum(map(bool, top[n])))  # a title may use the same word
    first, last = head + 1, len(grid)
    if first < len(top) and _is_unit_row(top[first]):
        # A row named "A" or "W" is data, though both are units.
        keys = [cell for cell, heading in zip(top[first], top[head], strict=False) if bare(heading) in wanted]
        first += not (keys and keys[0].isalnum() and not re.fullmatch(r"(?i)units?|text|name|code", keys[0]))
    while last > first and _is_footer(grid.row(last - 1), top[head]):
        last -= 1
    return first, last


def _is_footer(row: list[str], headings: list[str]) -> bool:
    note = sum(map(bool, row)) == 1 < sum(map(bool, headings)) and re.search(r": |^[*`]|( \S+){4}", "".join(row))
    return bool(note or re.fullmatch(r"(?i)```|(grand )?total:?|sum", row[0]))


def _is_unit_row(row: list[str]) -> bool:
    cells = [cell.strip("[]() ") for cell in row]
    fits = [
        not cell.strip("-–:") or is_unit(cell) or bool(re.match(r"(?i)(units?|ts|rn)$|utc|gmt|[dmy]{2,4}\W|hh:", cell))
        for cell in cells
    ]
    return all(fits) or (any(map(is_unit, cells)) and sum(fits) > len(fits) / 2)


def _headings(above: list[list[str]], kinds: tuple[Kind, ...], top: Grid) -> tuple[str, ...]:
    rows = [
        row for row in above if not row[0].startswith("```") and not all(re.fullmatch(r"[:=-]{3,}|", c) for c in row)
    ]
    filled = sum(kind != "empty" for kind in kinds)
    # Comments may stand between the headings and the data, but NumPy writes the headings as a comment.
    while len(rows) > 1 and rows[-1][0].startswith("#") and (len(rows[-1]) < filled or not rows[-2][0].startswith("#")):
        if len(rows[-1]) >= filled > len(rows[-2]):
            break
        rows.pop()
    if not rows:
        return ("",) * len(kinds)
    if len(rows) > 2 and all(re.fullmatch(r"|Avg|Smp|Tot|Max|Min|Std|WVc|TM[xn]", cell) for cell in rows[-1]):
        rows.pop()  # a logger says how it formed each value
    if len(rows) > 2 and len(kinds) > 1 and sum(map(bool, rows[-3])) >= filled:
        for spare, other in ((-1, -2), (-2, -1)):  # a third row beside that of units only describes the columns
            is_spare = not rows[spare][0] and not any(map(is_unit, rows[spare])) and all(rows[-3][:filled])
            if is_spare and _is_unit_row(rows[other]) and any(map(is_unit, rows[other])):
                del rows[spare]
                break
    names, units = rows[-1], []
    if len(rows) > 1 and _is_unit_row(names) and sum(map(bool, rows[-2])) >= max(sum(map(bool, names)), filled - 1):
        names, units = rows[-2], [cell.strip("[]() ") for cell in names]
    elif len(rows) > 1 and len(kinds) > 1 and not any(names[1:]) and sum(map(bool, rows[-2][1:])) >= filled - 1:
        names = [names[0], *rows[-2][1:]]  # pandas puts the name of the index on a row of its own
    names = [" ".join(printable(cell[:300]).split()) for cell in [names[0].lstrip("# "), *names[1:]]]
    if len(names) == len(kinds) - 1 and _has_row_names(names[0], kinds, top):
        names.insert(0, "")
    names += [""] * (len(kinds) - len(names))
    for column, unit in enumerate(units[: len(names)]):
        if unit.strip("-–:"):
            names[column] += f" [{unit}]"
    return tuple(name.strip() for name in names)


def _has_row_names(first_heading: str, kinds: tuple[Kind, ...], top: Grid) -> bool:
    """Whether the column that lacks a heading is the first: R gives none to the rows' dates or numbers."""
    if kinds[0] == "date":
        return not re.search(r"(?i)time|dat|zeit|fecha|start|end|hour|period|mtu|^t$", first_heading)
    if kinds[-1] == "empty" or not counts_up(top.column(0).to_pylist()):
        return False
    counter = r"(?i)time|hour|stunde|heure|hora|step|period|interval|index|month|day|^(|#|[ihnt]|id|no|nr|row)$"
    return kinds[1] == "date" or not re.search(counter, first_heading)


def _without_interludes(body: Grid, above: list[list[str]]) -> Grid:
    """Drop comments, and the headings that joined files repeat."""
    leading = body.column(0)
    keep = ~flags(pc.starts_with(leading, "#"))
    if not keep.all():
        keep |= flags(pc.match_substring_regex(leading, MISSING))
    if above:
        repeats = pc.is_in(leading, pa.array([row[0] for row in above[-3:] if not _has_digit(row[0])], pa.string()))
        for number in np.flatnonzero(flags(repeats))[:MARGIN_ROWS]:
            keep[number] &= body.row(number) not in above[-3:]
    return body if keep.all() else body.select(keep)


def _refuse_split_cells(body: Grid, headings: tuple[str, ...], kinds: tuple[Kind, ...], name: str) -> None:
    """Refuse rows in which a separator stands inside a value, as every later cell would be in the wrong column."""
    named = max((n + 1 for n, heading in enumerate(headings) if heading), default=0)
    width = named if body.separator == "," and named > 1 else len(headings)
    if kinds[width - 1] == "text" or body.widths.max() <= width:
        return
    extra = flags(pc.match_substring_regex(body.column(width), r"^\d"))
    if extra.any() and not (extra.all() and _are_numbers_apart(body, kinds)):
        row = int(extra.argmax())
        raise InputError(
            f"{name}, line {body.lines[row]}: {quote(body.separator.join(body.row(row)))} has more cells than the "
            f"table's {width} columns. If a number holds the separator, put it in quotation marks or save the file "
            "with semicolons; else give every column a heading."
        )


def _are_numbers_apart(body: Grid, kinds: tuple[Kind, ...]) -> bool:
    """Whether no two neighbouring columns could be the halves of one number, so that one only lacks its heading."""
    if np.ptp(body.widths) or body.widths[0] != len(kinds):
        return False
    pairs = [n for n in range(min(len(kinds), 100) - 1) if kinds[n] == kinds[n + 1] == "number"]
    joined = (pc.binary_join_element_wise(body.column(n), body.column(n + 1), ",") for n in pairs)
    halves = r"^[+-]?(\d+,\d*|\d{1,3}(\.\d{3})+,\d+|\d{1,3},\d{3}\.\d+)$"
    return not any(flags(pc.match_substring_regex(cells, halves)).mean() > 0.9 for cells in joined)
