"""The table of a CSV, text or Excel file, and its columns by their headings."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path

import pyarrow as pa

from h2opt.core.errors import InputError, suggest
from h2opt.core.notes import Note
from h2opt.inputs.tables.across import from_omie_list, turned
from h2opt.inputs.tables.cells import Grid, Ints, quote, split_text
from h2opt.inputs.tables.meters import from_green_button, from_nem12, is_green_button
from h2opt.inputs.tables.numbers import Numbers, decimal_mark, parse_numbers
from h2opt.inputs.tables.outline import MARGIN_ROWS, Layout, bare, find_layout
from h2opt.inputs.tables.units import is_unit
from h2opt.inputs.tables.workbook import fitting_sheet, is_workbook, sheet_grid
from h2opt.inputs.text_files import file_version, read_text
from h2opt.inputs.trace import MAX_STEPS

MAX_FILE_BYTES = 500_000_000


@dataclass(frozen=True, eq=False)
class Table(Layout):
    """Rows of data under their headings. Columns are counted from 0."""

    name: str
    """What messages call it."""

    def __len__(self) -> int:
        return len(self.body)

    @property
    def lines(self) -> Ints:
        return self.body.lines

    def where(self, row: int) -> str:
        return f"{self.name}, line {self.lines[row]}"

    def label(self, column: int) -> str:
        """The column's heading, or its number from 1."""
        return self.headings[column] or str(column + 1)

    def find(self, heading: str) -> int:
        """The column of a heading. Letter case and spacing may differ, and a unit in brackets may be left out."""
        for (spelling, _), columns in zip(_SPELLINGS, self._columns, strict=True):
            found = columns.get(spelling(heading), [])
            if len(found) == 1:
                return found[0]
            if found:
                listed = ", ".join(f"{quote(self.headings[column])} (number {column + 1})" for column in found[:6])
                raise InputError(f"{self.name} has several columns {quote(heading)}: {listed}. Name one by its number.")
        # Of two rows of headings, the upper one may hold the name.
        upper = [n for row in self.above[-2:-1] for n, cell in enumerate(row) if bare(cell) == bare(heading)]
        if len(upper) == 1 and sum(map(bool, self.above[-2])) >= sum(map(bool, self.headings)) > 1:
            return upper[0]
        numbered = any(name.isdecimal() for name in self.headings)  # then a number is a name
        if re.fullmatch(r"[1-9]\d{0,5}", heading) and int(heading) <= len(self.headings) and not numbered:
            # Only a column that no name picks out goes by its number, so that a site called 2 gets no other's data.
            own = self.headings[int(heading) - 1]
            if not own or len(self._columns[1].get(bare(own), [])) > 1:
                return int(heading) - 1
        labels = [self.label(n) for n, kind in enumerate(self.kinds) if self.headings[n] or kind == "number"]
        raise InputError(f"{self.name} has no column {quote(heading)}. {suggest(heading, labels)}")

    def texts(self, column: int) -> list[str]:
        return self.body.column(column).to_pylist()

    def numbers(self, column: int, decimal: str | None = None) -> Numbers:
        def where(row: int) -> str:
            return f"{self.where(row)}, column {quote(self.label(column))}"

        return parse_numbers(self.body.column(column), where, decimal, self.body.separator, lambda: self._decimal_mark)

    @cached_property
    def _columns(self) -> list[dict[str, list[int]]]:
        indexes: list[dict[str, list[int]]] = [{} for _ in _SPELLINGS]
        for (_, spelling), index in zip(_SPELLINGS, indexes, strict=True):
            for column, heading in enumerate(self.headings):
                if spelled := spelling(heading):
                    index.setdefault(spelled, []).append(column)
        return indexes

    @cached_property
    def _decimal_mark(self) -> str | None:
        columns = [n for n, kind in enumerate(self.kinds) if kind == "number"][:50]
        rows = self.body.select(slice(None, None, len(self) // 500 + 1))
        return decimal_mark(pa.concat_arrays([rows.column(n) for n in columns])) if columns else None


def _without_unit(heading: str) -> str:
    last = re.search(r"[\[(]([^\[(]*)[\])]\s*$", heading)
    return bare(heading[: last.start()] if last and (is_unit(last[1]) or not last[1].strip(" -–")) else heading)


# How the wanted heading and the table's are compared, in turn. A unit may be left out on one side, but not differ.
_SPELLINGS: tuple[tuple[Callable[[str], str], Callable[[str], str]], ...] = (
    (str.strip, str.strip),
    (bare, bare),
    (bare, _without_unit),
    (_without_unit, bare),
)


def read_table(
    path: Path,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    heading_with: tuple[str, ...] = (),
    column: str | None = None,
) -> Table:
    """The table of a file, parsed once for as long as the file stays the same.

    The headings of a series are found above its stamps and numbers. For any other table, `heading_with` gives
    headings of which it has at least one. Those, or `column`, choose among the sheets of a workbook.
    """
    version = file_version(path)
    if sheet is None and is_workbook(path, MAX_FILE_BYTES):
        sheet = fitting_sheet(path, version, (*heading_with, column) if column else heading_with)
    return _read_table(path, version, sheet, encoding, heading_with)


@lru_cache(maxsize=6)
def _read_table(
    path: Path, _version: tuple[int, ...], sheet: str | None, encoding: str | None, heading_with: tuple[str, ...]
) -> Table:
    if sheet is not None and is_workbook(path, MAX_FILE_BYTES):
        grid, title = sheet_grid(path, sheet)
        return _table_in(grid, f"{path.name}, sheet {quote(title)}" if title else path.name, heading_with, ())
    text, warnings = read_text(path, MAX_FILE_BYTES, limit_lines=MAX_STEPS + MARGIN_ROWS, encoding=encoding)
    if sheet is not None:
        warnings += (Note(f"{path.name} is text and has no sheets, so sheet: {sheet} has no effect."),)
    return parse_table(text, path.name, heading_with, warnings)


def parse_table(text: str, name: str, heading_with: tuple[str, ...] = (), warnings: tuple[str, ...] = ()) -> Table:
    if is_green_button(text):
        return _table_in(from_green_button(text, name), name, heading_with, warnings)
    if markup := re.match(r'(?i)\s*(?:(<!doctype|<html|<\?xml)|[\[{]\s*["\[{])', text):
        kind = "a web page or XML" if markup[1] else "JSON"
        raise InputError(f"{name} is {kind}, not a table. Download or save the data as CSV.")
    return _table_in(split_text(text, name), name, heading_with, warnings)


def _table_in(grid: Grid, name: str, heading_with: tuple[str, ...], warnings: tuple[str, ...]) -> Table:
    if len(grid) > 1 and grid.row(0)[0].startswith("```"):
        grid = grid.select(slice(1, None))
    if len(grid) and not heading_with:
        if plain := from_nem12(grid, name):
            grid, name = plain, f"{name} (NEM12)"
        elif plain := turned(grid, name):
            grid, name = plain, f"{name} (its hours run across)"
        else:
            grid = from_omie_list(grid, name) or grid
    found = find_layout(grid, name, heading_with)
    return Table(found.headings, found.kinds, found.above, found.below, found.body, warnings + found.warnings, name)
