"""The rows of a provider's text file, also after a spreadsheet has saved it in its own way."""

import csv
import io
import re
from collections.abc import Collection, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from h2opt.core.errors import InputError
from h2opt.core.units import Array
from h2opt.inputs.tables.cells import flags, quote
from h2opt.inputs.tables.numbers import decimal_mark, optional_number, parse_numbers
from h2opt.inputs.tables.stamps import parse_stamps, stamps_of_numbers
from h2opt.inputs.weather.record import Seconds

_HEAD_LINES = 120
_TEXT_ROW = re.compile(r'\n[ "]*(?:[^\W\d]|[#`*])')
_DATA_ROW = re.compile(r'\n[ "]*\d')
_DAILY_TABLE = re.compile(r'(?i)\n"?time\b.*\n"?[\d./-]+"?[,;\t]')  # as Open-Meteo appends one


class Sheet:
    """A text whose first lines are split into cells, so that a format can be recognised cheaply."""

    def __init__(self, name: str, text: str, decimal: str | None = None, date_order: str | None = None) -> None:
        self.name, self.text, self.decimal, self.date_order = name, text, decimal, date_order
        self.notes: list[str] = []
        self.lines: list[str] = []
        self._starts = [0]
        while len(self.lines) < _HEAD_LINES and self._starts[-1] < len(text):
            start = self._starts[-1]
            end = text.find("\n", start)
            end = len(text) if end < 0 else end
            self.lines.append(text[start : min(end, start + 20_000)])
            self._starts.append(end + 1)
        data = [line for line in self.lines if re.match(r'[ "]*\d', line)][-20:]
        self.separator = next((mark for mark in ";\t|" if data and all(mark in line for line in data[-3:])), ",")
        self.rows = [self._cells(line) for line in self.lines]

    def _cells(self, line: str) -> list[str]:
        cells = [cell.strip() for cell in next(csv.reader([line], delimiter=self.separator, skipinitialspace=True), [])]
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def find(self, *headings: str) -> int | None:
        """The first row that has all these cells, whatever their case."""
        wanted = {heading.lower() for heading in headings}
        return next((n for n, row in enumerate(self.rows) if wanted <= {cell.lower() for cell in row}), None)

    def after(self, row: int) -> int:
        """The next row that is not empty."""
        found = next((n for n in range(row + 1, len(self.rows)) if self.rows[n]), None)
        if found is None:
            raise InputError(f"{self.name} ends after its heading on line {row + 1}. Download it again.")
        return found

    def before(self, row: int) -> list[list[str]]:
        """The rows above one that are not empty."""
        return [cells for cells in self.rows[:row] if cells]

    def number(self, text: str | None, what: str) -> float:
        """A number from the file's heading."""
        value = optional_number(text)
        if value is None:
            raise InputError(f"{self.name}: its heading gives no {what}. Restore the heading, or download it again.")
        return value

    def body(self, heading: int, numbers: Collection[int], texts: Sequence[int] = ()) -> "Body":
        """The given columns of the rows below a heading, up to a footer or a table of days."""
        first = self.after(heading)
        start, end = self._starts[first], len(self.text)
        if not _TEXT_ROW.match("\n" + self.lines[first]) and (footer := _TEXT_ROW.search(self.text, start)):
            end = footer.start()
            if _DATA_ROW.search(self.text, end + 1) and not _DAILY_TABLE.match(self.text, end):
                line = self.text.count("\n", 0, end) + 2
                words = self.text[end + 1 : end + 41].partition("\n")[0]
                raise InputError(
                    f'{self.name}, line {line}: "{words}" interrupts the data. Remove the line. To join files, list '
                    "them in site.weather."
                )
        rows = self.text[start:end].encode()
        width = max(*map(len, self.rows[heading:]), *(column + 1 for column in (*numbers, *texts)))
        return Body(self, _split(rows, self.separator, sorted({*numbers, *texts}), width, self.name, first + 1))


def _split(rows: bytes, separator: str, columns: list[int], width: int, name: str, line: int) -> dict[int, pa.Array]:
    """The trimmed cells of some columns, without the rows in which all of them are empty."""
    try:  # quick where all rows are equally long, as providers write them
        table = pyarrow.csv.read_csv(
            pa.BufferReader(rows),
            pyarrow.csv.ReadOptions(autogenerate_column_names=True, use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=separator),
            pyarrow.csv.ConvertOptions(
                include_columns=[f"f{n}" for n in columns], column_types={f"f{n}": pa.string() for n in columns}
            ),
        )
        cells = {n: table[f"f{n}"].combine_chunks() for n in columns}
    except (pa.ArrowInvalid, KeyError):
        cells = _split_uneven(rows, separator, columns, width, name, line)
    cells = {n: pc.utf8_trim(column, ' \t\xa0"') for n, column in cells.items()}
    filled = np.any([flags(pc.not_equal(column, "")) for column in cells.values()], axis=0)
    if not filled.any():
        raise InputError(f"{name} has headings but no rows. Download it again.")
    return cells if filled.all() else {n: column.filter(filled) for n, column in cells.items()}


def _split_uneven(
    rows: bytes, separator: str, columns: list[int], width: int, name: str, line: int
) -> dict[int, pa.Array]:
    found: dict[int, list[str]] = {n: [] for n in columns}
    reader = csv.reader(io.TextIOWrapper(io.BytesIO(rows), "utf-8"), delimiter=separator, skipinitialspace=True)
    cut_line = None
    try:
        for row in filter(lambda row: any(map(str.strip, row)), reader):
            if cut_line or any(cell.strip() for cell in row[width:]):
                raise InputError(
                    f"{name}, line {cut_line or line + reader.line_num - 1} has {'fewer' if cut_line else 'more'} "
                    "cells than the others, so its values cannot be told apart. Mend it, or download the file again."
                )
            if len(row) <= columns[-1]:
                cut_line = line + reader.line_num - 1
            for column, cells in found.items():
                cells.append(row[column] if column < len(row) else "")
    except csv.Error as error:
        raise InputError(f"{name}, before line {line + reader.line_num}: {error}. Download the file again.") from error
    if cut_line:
        raise InputError(f"{name} breaks off in line {cut_line}. Download it again.")
    return {n: pa.array(cells, pa.string()) for n, cells in found.items()}


class Body:
    """The data rows of a sheet. Columns go by their position in the file."""

    def __init__(self, sheet: Sheet, cells: dict[int, pa.Array]) -> None:
        self._sheet, self._cells = sheet, cells

    def __len__(self) -> int:
        return len(next(iter(self._cells.values())))

    def _where(self, row: int) -> str:
        return f"{self._sheet.name}, data row {row + 1}"

    def numbers(self, column: int) -> Array:
        """NaN where a value is missing."""

        def mark_elsewhere() -> str | None:
            return decimal_mark(pa.concat_arrays([cells[:500] for cells in self._cells.values()]))

        sheet = self._sheet
        return parse_numbers(self._cells[column], self._where, sheet.decimal, sheet.separator, mark_elsewhere).values

    def texts(self, column: int) -> pa.Array:
        return self._cells[column]

    def stamps(self, column: int, clock_column: int | None = None) -> Seconds:
        """Stamps on the file's clock, from one column or from a date's and a clock's."""
        cells = self._cells[column]
        if re.fullmatch(r"\d+([.,]\d+)?", cells[0].as_py()):  # a spreadsheet's serial numbers
            stamps = stamps_of_numbers(np.nan_to_num(self.numbers(column)))
        else:
            stamps = parse_stamps(cells, self._where, self._sheet.date_order)
        if stamps is None or not stamps.dated:
            raise InputError(f"{self._where(0)}: {quote(cells[0].as_py())} is not a date. Download the file again.")
        self._sheet.notes += stamps.warnings
        if clock_column is None:
            return stamps.wall_s
        return stamps.wall_s + parse_stamps(self._cells[clock_column], self._where).wall_s
