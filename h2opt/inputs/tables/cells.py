"""Splits text into rows of cells, whatever separates them."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from h2opt.core.errors import InputError
from h2opt.inputs.tables.units import is_unit
from h2opt.inputs.text_files import check_width

Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

_QUOTED = re.compile(r'"[^"]*"')
_COMMA_NUMBER = re.compile(
    r"[+-]?(\d+(,\d+)?([eE][+-]?\d+)?|\d{1,3}(,\d{3})+(\.\d+)?|\d{1,3}(\.\d{3})+(,\d+)?|\d*\.\d+)"
)
_SPACED_NUMBER = re.compile(r"[+-]?\d{1,3}( \d{3})*([.,]\d+)?")
_NO_SEPARATOR = "\0"


@dataclass(frozen=True, eq=False)
class Grid:
    """The rows that hold anything, as trimmed text. They may differ in length."""

    cells: pa.Array
    starts: Ints
    """For each row, the place of its first cell in `cells`."""
    widths: Ints
    lines: Ints
    """For each row, its line in the file, from 1."""
    separator: str

    def __len__(self) -> int:
        return len(self.starts)

    def row(self, number: int) -> list[str]:
        return self.cells.slice(self.starts[number], self.widths[number]).to_pylist()

    def column(self, number: int) -> pa.Array:
        short = self.widths <= number
        if not short.any():
            return self.cells.take(self.starts + number)
        return self.cells.take(pa.array(self.starts + number, mask=short)).fill_null("")

    def select(self, rows: slice | Flags) -> "Grid":
        if not isinstance(rows, slice) and rows[: (count := rows.sum())].all():
            rows = slice(count)  # which copies nothing
        return Grid(self.cells, self.starts[rows], self.widths[rows], self.lines[rows], self.separator)


def flags(array: pa.Array) -> Flags:
    return array.to_numpy(zero_copy_only=False)


def printable(text: str) -> str:
    return text if text.isprintable() else "".join(char if char.isprintable() else " " for char in text)


def quote(cell: str) -> str:
    """A cell as messages show it: short, and without control characters."""
    return f'"{printable(cell[:60])}{"..." * (len(cell) > 60)}"'


def grid_of_rows(rows: Iterable[tuple[int, Sequence[str]]], separator: str) -> Grid:
    """A grid from pairs of a line number and its cells."""
    parts, widths, lines = [pa.array([], pa.string())], [], []
    remaining = iter(rows)
    while batch := list(itertools.islice(remaining, 20_000)):
        parts.append(pa.array([cell for _, row in batch for cell in row], pa.string()))
        widths += [len(row) for _, row in batch]
        lines += [line for line, _ in batch]
    return _grid(pa.concat_arrays(parts), np.array(widths, np.int64), np.array(lines, np.int64), separator)


def _grid(cells: pa.Array, widths: Ints, lines: Ints, separator: str) -> Grid:
    cells = pc.utf8_trim_whitespace(cells)
    grid = Grid(cells, np.cumsum(widths) - widths, widths, lines, separator).select(widths > 0)
    if not len(grid):
        return grid
    return grid.select(np.logical_or.reduceat(flags(pc.not_equal(cells, "")), grid.starts))


def split_text(text: str, name: str) -> Grid:
    lines = pc.split_pattern(pa.array([text], pa.string()), "\n").flatten()
    declared = re.match(r'"?sep=(.)"?[,;\t]*\n', text)  # as Excel takes it
    named = declared or re.match(r'(?:```.*\n)?"?100"?([,;\t])"?NEM1[23]', text)  # whose rows all differ in length
    separator = named[1] if named else _find_separator(lines)
    mark = separator
    if separator == " " and '"' not in text:
        mark = "\t"
        # A clock stays with its date, and a unit with its heading.
        text = re.sub(r"(?i)(?<=\S) +(?![ \[(]|\d\d?:\d\d|[ap]m\b|$)", "\t", text, flags=re.MULTILINE)
        lines = pc.split_pattern(pa.array([text], pa.string()), "\n").flatten()
    if '"' in text:
        counts = pc.count_substring(lines, mark).to_numpy() + 1
        check_width(counts.max(), counts.sum(), name)
        grid = _split_quoted(text, mark, name)
    else:
        rows = pc.split_pattern(lines, mark)
        widths = np.diff(rows.offsets).astype(np.int64)
        check_width(widths.max(), widths.sum(), name)
        grid = _grid(rows.flatten(), widths, np.arange(1, len(lines) + 1), separator)
    return grid.select(slice(1, None)) if declared else grid


def _split_quoted(text: str, separator: str, name: str) -> Grid:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        grid = grid_of_rows(((reader.line_num, row) for row in reader), separator)
    except (csv.Error, ValueError) as error:
        raise InputError(
            f"{name}, before line {reader.line_num}: a quotation mark is never closed. Remove it."
        ) from error
    # An open quotation mark swallows the rows that follow it.
    breaks = pc.count_substring(grid.cells, "\n").to_numpy()
    if breaks.any() and (text.count('"') % 2 or breaks.max() > 20):
        row = np.searchsorted(grid.starts, breaks.argmax(), side="right") - 1
        line = max(grid.lines[row] - breaks.max(), 1)
        raise InputError(f"{name}, near line {line}: a quotation mark is not closed in its row. Remove it.")
    return grid


def _find_separator(lines: pa.Array) -> str:
    picked = np.unique(np.r_[: min(len(lines), 12), np.linspace(0, len(lines) - 1, 120).astype(int)])
    sample = [_QUOTED.sub(_stand_in, line[:5000]).strip(" ") for line in lines.take(picked).to_pylist()]
    sample = [line for line in sample if line.strip() and not line.startswith(("#", "```"))]
    rows = [line for line in sample if re.search(r"\d", line)] or sample
    if not rows:
        return _NO_SEPARATOR

    def usual_count(mark: str) -> int:
        return Counter(line.count(mark) for line in reversed(rows)).most_common(1)[0][0]

    def is_in_cells(mark: str) -> bool:
        """Whether headings split by commas show that the mark is only text, as in the zone `BZN|DK2`."""
        first = next(n for n, line in enumerate(sample) if mark in line)
        commas = [line.count(",") for line in sample[max(first - 1, 0) : first + 1]]
        return commas == [usual_count(",")] * 2 and commas[0] > 1 and bool(re.search(r"\d.*\d", sample[first]))

    for mark in "\t;|":
        if usual_count(mark) and (mark == "\t" or not is_in_cells(mark)):
            return mark
    if _is_one_column(sample):
        return _NO_SEPARATOR
    with_commas = [line for line in sample if "," in line]
    if with_commas and all(re.search(r":\d\d +[+-]?\d[\d ,]*$", line) for line in with_commas):
        return " "  # the commas are decimal marks
    if usual_count(","):
        return ","
    spaced = [line for line in rows if re.search(r"[\dM'] +[+-]?[\d.]+([eE][+-]?\d+)?$", line)]
    if len(spaced) > len(rows) / 2 and not _has_spaced_thousands(rows, sample[0]):
        return " "
    return "," if "," in sample[0] and not any(_COMMA_NUMBER.fullmatch(line) for line in rows) else _NO_SEPARATOR


def _stand_in(quoted: re.Match[str]) -> str:
    return "'0'" if re.search(r"\d", quoted[0]) else "''"


def _has_spaced_thousands(rows: list[str], first_line: str) -> bool:
    numbers = [line for line in rows if _SPACED_NUMBER.fullmatch(line)]
    return len(numbers) >= len(rows) - (first_line in rows) and not counts_up([n.split()[0] for n in numbers])


def _is_one_column(sample: list[str]) -> bool:
    """Whether lines such as `12,5` are one number each, not two."""
    sample = [re.sub(r"(?<=\d)[ \xa0\u202f'](?=\d{3})", "", line) if "," in line else line for line in sample]
    numbers = [line for line in sample if _COMMA_NUMBER.fullmatch(line)]
    if len(numbers) < max(len(sample) / 2, 1) or not any("," in line for line in numbers):
        return False
    above = sample[: sample.index(numbers[0])]
    if above and "," not in above[-1]:
        return True
    if above and (not is_unit(above[-1].rpartition(",")[2]) or re.match(r"(?i)t,|time|date|hour|month|day", above[-1])):
        return False
    return not (all("," in line for line in numbers) and counts_up([line.partition(",")[0] for line in numbers]))


def counts_up(cells: list[str]) -> bool:
    head = cells[:8]
    return len(head) > 2 and any(head == [str(first + n) for n in range(len(head))] for first in (0, 1))
