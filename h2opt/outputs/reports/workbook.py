"""A report as an Excel workbook: numbers with all their digits, and text as text. Only a `Model` has formulas."""

import datetime as dt
import io
import logging
import math
import re
import struct
import textwrap
from collections.abc import Sequence
from typing import Any

import pandas as pd

from h2opt.core.errors import import_extra
from h2opt.outputs.reports.cover import Cover
from h2opt.outputs.reports.document import (
    Document,
    Highlights,
    Model,
    Picture,
    Pictures,
    Points,
    Report,
    Section,
    Sheet,
    imprint,
)
from h2opt.results.plots.tables import Table, decimals, number_in, printable

log = logging.getLogger("h2opt")
MOST_ROWS = 1_048_576  # Excel's limit
_FIRST_WIDTH, _WIDTH, _TEXT_COLUMNS, _LOGO_PX = 40, 23, 5, 300
_TONES = {"plain": {}, "warning": {"bg_color": "#fdf1e7"}, "quiet": {"font_color": "#555555"}, "answers": {}}
_STYLES: dict[str, dict[str, Any]] = {
    "plain": {},
    "title": {"bold": True, "font_size": 15},
    "note": {"font_color": "#555555"},
    "heading": {"bold": True, "bottom": 1, "bg_color": "#eef5fa"},
    "input": {"bg_color": "#fff6d5", "font_color": "#0000ff"},
}


class _Book:
    def __init__(self, book: Any) -> None:
        self.book = book
        self._formats: dict[str, Any] = {}
        self._widths: list[int] = []  # of the sheet being written

    def format(self, **keys: Any) -> Any:
        if (key := repr(keys)) not in self._formats:
            self._formats[key] = self.book.add_format({"valign": "top", "reading_order": 1} | keys)
        return self._formats[key]

    def new_sheet(self, title: str) -> Any:
        stem = re.sub(r"[\[\]:*?/\\']", " ", printable(title))[:31]
        taken = {sheet.name.lower() for sheet in self.book.worksheets()}
        names = (stem if number == 1 else f"{stem[:27]} {number}" for number in range(1, len(taken) + 2))
        sheet = self.book.add_worksheet(next(name for name in names if name.lower() not in taken))
        sheet.set_paper(9)  # A4
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet

    def set_widths(self, sheet: Any, widths: list[int]) -> None:
        self._widths = widths
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)

    def fit_row(self, sheet: Any, row: int, cells: Sequence[Any]) -> None:
        """Not every spreadsheet program makes a row as high as its wrapped text."""
        texts = ((cell, width) for cell, width in zip(cells, self._widths, strict=False) if isinstance(cell, str))
        sheet.set_row(row, 15 * max([1, *(len(textwrap.wrap(cell, width - 2)) for cell, width in texts)]))

    def text(self, sheet: Any, row: int, column: int, text: str, **style: Any) -> None:
        text = printable(text)
        if text.startswith("<r>"):  # XlsxWriter would take it for its own XML
            sheet.write_rich_string(row, column, text[0], text[1], text[2:], self.format(**style))
        else:
            sheet.write_string(row, column, text, self.format(**style))

    def paragraph(self, sheet: Any, row: int, text: str, **style: Any) -> int:
        letters = (_FIRST_WIDTH + _WIDTH * (_TEXT_COLUMNS - 1)) * 11 / (size := style.get("font_size", 11))
        sheet.set_row(row, 1.4 * size * sum(math.ceil(len(line) / letters) or 1 for line in text.split("\n")))
        sheet.merge_range(row, 0, row, _TEXT_COLUMNS - 1, "", self.format())
        self.text(sheet, row, 0, text, text_wrap=True, **style)
        return row + 1

    def headings(self, sheet: Any, row: int, headings: Sequence[str], numeric: Sequence[bool]) -> None:
        self.fit_row(sheet, row, headings)
        for column, (heading, right) in enumerate(zip(headings, numeric, strict=True)):
            style = {"bold": True, "bottom": 1, "bg_color": "#eef5fa", "text_wrap": True, "valign": "bottom"}
            self.text(sheet, row, column, heading, align="right" if right else "left", **style)

    def table(self, sheet: Any, row: int, table: Table) -> int:
        row = self.paragraph(sheet, row, table.title, bold=True) if table.title else row
        self.headings(sheet, row, table.headings, numeric := table.is_numeric())
        for place, cells in enumerate(table.rows, start=1):
            self.fit_row(sheet, row + place, cells)
            bold = table.has_total and place == len(table.rows)
            for column, cell in enumerate(cells):
                if number := number_in(cell):
                    places = min(decimals(number), 12)
                    shown = "#,##0" + ("." + "0" * places) * (places > 0) + "%" * number.is_share
                    sheet.write_number(row + place, column, number.value, self.format(num_format=shown, bold=bold))
                elif isinstance(cell, str) and cell:
                    side = "right" if numeric[column] else "left"
                    self.text(sheet, row + place, column, cell, bold=bold, text_wrap=True, align=side)
        row += len(table.rows) + 1
        return self.paragraph(sheet, row, table.note, font_color="#555555") if table.note else row

    def section(self, section: Section, document: Document) -> None:
        sheet = self.new_sheet(section.title)
        sheet.hide_gridlines(2)
        widths = [_FIRST_WIDTH] + [_WIDTH] * 30
        for table in (block for block in section.blocks if isinstance(block, Table)):
            for column, cells in enumerate(zip(*table.rows, strict=True)):
                widths[column] = max(widths[column], *(min(len(c) + 2, 70) if isinstance(c, str) else 0 for c in cells))
        self.set_widths(sheet, widths)
        row = self.paragraph(sheet, 0, document.title, bold=True, font_size=15)
        row = self.paragraph(sheet, row, f"{document.subtitle}: {section.title}", font_color="#555555")
        for block in section.blocks:
            row += 1
            if isinstance(block, Table):
                row = self.table(sheet, row, block)
            elif isinstance(block, Points):
                row = self.paragraph(sheet, row, block.title, bold=True, **_TONES[block.tone])
                for item in block.items:
                    row = self.paragraph(sheet, row, item, **_TONES[block.tone])
            else:
                row = self.paragraph(sheet, row, str(block))

    def cover(self, cover: Cover, document: Document) -> None:
        sheet = self.new_sheet("Cover")
        sheet.hide_gridlines(2)
        self.set_widths(sheet, [_FIRST_WIDTH] + [_WIDTH] * (_TEXT_COLUMNS - 1))
        row = self.paragraph(sheet, 0, document.title, bold=True, font_size=20)
        row = self.paragraph(sheet, row, document.subtitle, font_color="#555555") + 1
        for label, text in cover.lines:
            row = self.paragraph(sheet, row, f"{label}: {text}")
        if cover.logo:
            scale = min(_LOGO_PX / max(struct.unpack(">II", cover.logo[16:24])), 1)  # a PNG's width and height
            keys = {"image_data": io.BytesIO(cover.logo), "x_scale": scale, "y_scale": scale}
            sheet.insert_image(row + 1, 0, "logo.png", keys)

    def model(self, title: str, model: Model) -> None:
        sheet = self.new_sheet(title)
        sheet.hide_gridlines(2)
        sheet.freeze_panes(0, 1)
        self.set_widths(sheet, [52, 18, 14] + [16] * (max(map(len, model.rows)) - 3))
        for name, cell in model.names.items():
            self.book.define_name(name, f"='{sheet.name}'!{cell}")
        for row, entries in enumerate(model.rows):
            for column, (value, formula, shown, kind) in enumerate(entries):
                style = _STYLES[kind] | {"num_format": shown, "align": "left" if column in (0, 2) else "right"}
                if formula:
                    sheet.write_formula(row, column, f"={formula}", self.format(**style), value)
                elif not isinstance(value, str):
                    sheet.write_number(row, column, value, self.format(**style))
                elif value:
                    self.text(sheet, row, column, value, **style)
                else:
                    sheet.write_blank(row, column, None, self.format(**style))

    def long_table(self, title: str, table: pd.DataFrame) -> None:
        if table.size > 2e6:
            log.info("Writing %s cells to the sheet %s", f"{table.size:,}", title)
        sheet = self.new_sheet(title)
        numeric = [pd.api.types.is_numeric_dtype(column) for _, column in table.items()]
        first = (column.head(500) for _, column in table.items())
        longest = (max((len(cell) for cell in cells if isinstance(cell, str)), default=0) for cells in first)
        self.set_widths(sheet, [min(max(letters + 2, _WIDTH), 60) for letters in longest])
        sheet.freeze_panes(1, 1)
        self.headings(sheet, 0, list(map(str, table.columns)), numeric)
        moment = self.format(num_format="yyyy-mm-dd hh:mm", align="left")
        for row, cells in enumerate(table.itertuples(index=False, name=None), start=1):
            for place, cell in enumerate(cells):
                if isinstance(cell, bool):
                    sheet.write_boolean(row, place, cell)
                elif isinstance(cell, float | int):
                    if math.isfinite(cell):
                        sheet.write_number(row, place, cell)
                elif isinstance(cell, dt.datetime):
                    sheet.write_datetime(row, place, cell, moment)
                elif not pd.isna(cell):
                    self.text(sheet, row, place, str(cell))


def _plain_columns(table: pd.DataFrame) -> pd.DataFrame:
    """Python's own values throughout. Excel knows no time zones, so a time gets its offset beside it."""
    columns = []
    for name, column in table.reset_index(drop=True).items():
        if isinstance(column.dtype, pd.DatetimeTZDtype):
            local = column.dt.tz_localize(None)
            offset_h = (local - column.dt.tz_convert(None)) / pd.Timedelta(hours=1)
            columns += [local.rename(name), offset_h.rename("utc_offset_h")]
        else:
            columns.append(column.convert_dtypes().astype(object) if column.dtype == "boolean" else column)
    return pd.concat(columns, axis=1)


def render(document: Document) -> Report:
    buffer = io.BytesIO()
    # Rows go to disk as they are written, so that ten years of steps need no more memory than a day.
    with import_extra("xlsxwriter", "report").Workbook(buffer, {"constant_memory": True}) as workbook:
        workbook.set_properties({"title": printable(document.title), "comments": imprint()})
        book = _Book(workbook)
        if document.cover:
            book.cover(document.cover, document)
        sheets = [block for section in document.sections for block in section.blocks if isinstance(block, Sheet)]
        for number, section in enumerate(document.without(Picture, Pictures, Highlights, Sheet)):
            if any(not isinstance(block, str) for block in section.blocks):  # else its words are about its figures
                book.section(section, document)
            for block in sheets if not number else ():
                if isinstance(block.table, Model):
                    book.model(block.title, block.table)
        for block in sheets:
            if isinstance(block.table, Model):
                continue
            table = _plain_columns(block.table)
            for first in range(0, len(table), MOST_ROWS - 1):
                book.long_table(block.title, table.iloc[first : first + MOST_ROWS - 1])
    return Report(buffer.getvalue())
