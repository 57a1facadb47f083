"""Reads the sheets of an Excel workbook as rows of text."""

import datetime as dt
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

from h2opt.core.errors import InputError, refusing, suggest
from h2opt.inputs.tables.cells import Grid, grid_of_rows, quote
from h2opt.inputs.text_files import open_file

MAX_UNPACKED_BYTES = 200_000_000
_LAST_ROW = 1_048_576  # Excel's own limit
_MAX_CELLS = 10_000_000


def is_workbook(path: Path, limit_bytes: int) -> bool:
    with open_file(path, limit_bytes) as stream:
        head = stream.read(4)
    if head == b"\xd0\xcf\x11\xe0":
        raise InputError(f"{path.name} is an old or password-protected workbook. Save it as .xlsx or as CSV.")
    return head == b"PK\x03\x04"


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    import openpyxl

    # openpyxl warns of every feature that it skips, and raises errors of any type for a damaged file.
    fault = f"{path.name} is damaged, or is not an Excel workbook. Save the table as .xlsx or as CSV."
    damaged = refusing(Exception, lambda _: fault)
    with open_file(path, MAX_UNPACKED_BYTES) as stream, warnings.catch_warnings(action="ignore"), damaged:
        if sum(part.file_size for part in zipfile.ZipFile(stream).infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{path.name} unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB. "
                "Save the one sheet as CSV."
            )
        yield openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)


def sheet_grid(path: Path, sheet: str) -> tuple[Grid, str | None]:
    """A sheet's cells, and its name if there are several."""
    with _opened(path) as book:
        pages = [page for page in book.worksheets if page.title.strip().casefold() == sheet.strip().casefold()]
        if not pages:
            raise InputError(f"{path.name} has no sheet {quote(sheet)}. {suggest(sheet, book.sheetnames)}")
        return grid_of_rows(_rows(pages[0], path.name), ","), pages[0].title if len(book.worksheets) > 1 else None


@lru_cache(maxsize=6)
def _tops(path: Path, _version: tuple[int, ...]) -> dict[str, list[str]]:
    """The cells at the top of each sheet that is not hidden."""
    with _opened(path) as book:
        pages = [page for page in book.worksheets if page.sheet_state == "visible"] or [book.worksheets[0]]
        return {
            page.title: [c.strip().casefold() for _, row in itertools.islice(_rows(page, path.name), 60) for c in row]
            for page in pages
        }


def fitting_sheet(path: Path, version: tuple[int, ...], headings: tuple[str, ...]) -> str:
    """The one sheet that has one of the headings, or else the one that has values."""
    tops, name = _tops(path, version), path.name
    wanted = {heading.strip().casefold() for heading in headings}
    fitting = (
        [title for title, cells in tops.items() if wanted.intersection(cells)]
        or [title for title, cells in tops.items() if sum(bool(re.fullmatch(r"[\d.,e%+-]+", c)) for c in cells) > 2]
        or [title for title, cells in tops.items() if any(cells)]
        or list(tops)[:1]
    )
    if len(fitting) > 1:
        raise InputError(f"{name} has several sheets of values: {', '.join(map(quote, fitting))}. Name one as sheet.")
    return fitting[0]


def _rows(page: Any, name: str) -> Iterator[tuple[int, list[str]]]:
    page.reset_dimensions()  # many programs write them wrongly
    cells = 0
    for line, row in enumerate(page.iter_rows(), start=1):
        cells += len(row)
        if line > _LAST_ROW or cells > _MAX_CELLS:
            raise InputError(f"{name} is above the limit of {_MAX_CELLS:,} cells in a sheet. Save the table as CSV.")
        if row:
            yield line, [_text(cell) for cell in row]


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, dt.datetime):
        if value.year < 1901:  # a clock past 24:00
            return _clock(value - dt.datetime(1899, 12, 31))
        # A spreadsheet keeps times as fractions of a day, which miss the second by a hair.
        return (value + dt.timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(value, dt.time):
        return _clock(dt.datetime.combine(dt.date.min, value) - dt.datetime.min)
    if isinstance(value, dt.timedelta):
        return _clock(value)
    if isinstance(value, int | float) and not isinstance(value, bool):
        if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
            return f"{value * 100:.15g}%"
        return f"{value:.0f}" if value % 1 == 0 else repr(value)
    return str(value)


def _clock(time: dt.timedelta) -> str:
    seconds = round(time.total_seconds())
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
