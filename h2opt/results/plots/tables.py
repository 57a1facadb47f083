"""Tables whose numbers stay numbers until they are shown, and their HTML."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from html import escape
from numbers import Integral, Real
from typing import Any

from h2opt.core.digits import figure, scale_for
from h2opt.core.standing import parted

_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
INPUT_WIDTHS = (42, 24, 18, 16)
"""Of the columns of a table of inputs, in per cent."""


@dataclass(frozen=True)
class Number:
    """A value that is shown other than to four digits."""

    value: float | None
    digits: int | None = 4  # significant; None for the value as it was written
    is_share: bool = False
    places: int | None = None  # after the point, where it is to line up with its neighbours


Cell = str | float | Number | None


def share(value: float | None) -> Number:
    return Number(value, 3, is_share=True)


def number_in(cell: Any) -> Number | None:
    """A cell's number, if it holds one."""
    if isinstance(cell, Real) and not isinstance(cell, bool):
        cell = Number(float(cell), None if isinstance(cell, Integral) else 4)
    return cell if isinstance(cell, Number) and cell.value is not None and math.isfinite(cell.value) else None


def printable(text: str) -> str:
    """Control codes, which no page can hold, written out."""
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], text)


def decimals(number: Number) -> int:
    """How many digits are shown after the point."""
    value = number.value or 0.0
    if number.is_share and number.digits is None:
        return len(f"{100 * value:.6g}".partition(".")[2])
    if number.is_share:
        return 2 if 1e-9 < abs(value) < 0.1 else 1
    return len(cell_text(number).partition(".")[2])


def cell_text(cell: Any) -> str:
    if (number := number_in(cell)) is None or number.value is None:
        return printable(str(cell)) if isinstance(cell, str | bool) else ""
    if number.is_share:
        return f"{number.value:z.{decimals(number)}%}"
    if number.places is not None:
        return f"{number.value:z,.{number.places}f}"
    if number.digits is None:
        return f"{number.value:,.12g}"
    return figure(number.value, number.digits)


def in_larger_unit(cells: Sequence[Cell], unit: str, *, is_summed: bool = False) -> tuple[list[Cell], str]:
    """Amounts in MW, GWh, tonnes or millions where they are large, with that unit. Inputs stay as they were written.

    Such amounts line up at their points, and so do those of a column that `is_summed`.
    """
    numbers = [number_in(cell) for cell in cells]
    amounts = [number for number in numbers if number and number.value and not number.is_share]
    greatest = max((abs(number.value or 0) for number in amounts), default=0.0)
    divisor, larger = scale_for(greatest, unit)
    if (divisor == 1 and not is_summed) or not amounts or any(number.digits is None for number in amounts):
        return list(cells), unit
    least = min(abs(number.value or 0) for number in amounts)
    places = max(decimals(Number(greatest / divisor)), int(divisor > 1 and least < 100 * divisor))

    def scaled(value: float) -> Number:
        if abs(value) < 1e-9 * greatest:
            return Number(0.0)
        # A small amount keeps two digits, so that it does not read as nothing.
        return Number(value / divisor, places=max(places, decimals(Number(value / divisor, 2))))

    return [
        scaled(number.value) if number and number.value is not None and not number.is_share else cell
        for cell, number in zip(cells, numbers, strict=True)
    ], larger


@dataclass(frozen=True)
class Table:
    """A unit stands in brackets at the end of a heading; or in a column "Unit", for the numbers to its left."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    has_total: bool = field(default=False, kw_only=True)  # in its last row
    note: str = field(default="", kw_only=True)
    unit: str = field(default="", kw_only=True)  # as the title names it in brackets, for the columns from `unit_from`
    unit_from: int = field(default=1, kw_only=True)
    is_for_inputs: bool = field(default=False, kw_only=True)  # one of a run of tables, whose columns line up

    def scaled(self) -> "Table":
        """As people read it: see `in_larger_unit`. A workbook holds the table as it is."""
        headings, rows, title, first = list(self.headings), [list(row) for row in self.rows], self.title, 1
        for column in (column for column, heading in enumerate(headings) if heading == "Unit" and not self.unit):
            for row in rows:
                if isinstance(unit := row[column], str):
                    row[first:column], row[column] = in_larger_unit(row[first:column], unit)
            first = column + 1
        end = self.unit_from if self.unit else len(headings)
        for column in range(first, end):
            if found := re.fullmatch(r"(.*) \((.*)\)", headings[column], re.DOTALL):
                cells, unit = in_larger_unit([row[column] for row in rows], found[2], is_summed=self.has_total)
                headings[column] = f"{found[1]} ({unit})"
                for row, cell in zip(rows, cells, strict=True):
                    row[column] = cell
        if self.unit:
            cells, unit = in_larger_unit(
                [cell for row in rows for cell in row[end:]], self.unit, is_summed=self.has_total
            )
            title, count = f"({unit})".join(title.rsplit(f"({self.unit})", 1)), len(headings) - end
            rows = [row[:end] + cells[number * count : (number + 1) * count] for number, row in enumerate(rows)]
        return replace(self, title=title, headings=headings, rows=rows, unit="")

    def is_numeric(self) -> list[bool]:
        """By column, whether it is set to the right: it holds numbers, and no long text."""
        if self.is_for_inputs:
            return [heading == "Value" for heading in self.headings]
        return [
            any(number_in(row[column]) for row in self.rows)
            and all(len(row[column]) <= 16 for row in self.rows if isinstance(row[column], str))  # type: ignore[arg-type]
            for column in range(len(self.headings))
        ]

    def trimmed(self) -> "Table":
        """Without its empty columns."""
        kept = [column for column in range(len(self.headings)) if any(cell_text(row[column]) for row in self.rows)]
        rows = [[row[column] for column in kept] for row in self.rows]
        headings, unit_from = [self.headings[column] for column in kept], sum(at < self.unit_from for at in kept)
        return replace(self, headings=headings, rows=rows, unit_from=unit_from)


def html_text(text: str) -> str:
    return escape(printable(text))


def table_html(table: Table) -> str:
    """It needs no style sheet, so that it also serves in a notebook."""
    table = table.scaled()
    sides = ["right" if numeric else "left" for numeric in table.is_numeric()]

    def line(cells: Iterable[Cell], tag: str, style: str = "") -> str:
        return "<tr>" + "".join(
            f'<{tag} style="text-align:{side}{style}{";white-space:nowrap" * bool(number_in(cell))}">'
            f"{escape(cell_text(cell))}</{tag}>"
            for cell, side in zip(cells, sides, strict=True)
        ) + "</tr>"  # fmt: skip

    last = len(table.rows) - 1 if table.has_total else None
    body = "\n".join(line(row, "td", ";font-weight:bold" * (number == last)) for number, row in enumerate(table.rows))
    caption = f'<caption style="caption-side:top;text-align:left">{html_text(table.title)}</caption>' * bool(
        table.title
    )
    note = f'<p class="note">{html_text(table.note)}</p>' if table.note else ""
    if table.is_for_inputs:
        caption += "".join(f'<col style="width:{width}%">' for width in INPUT_WIDTHS)
    return f"<table>{caption}<thead>{line(table.headings, 'th')}</thead><tbody>\n{body}</tbody></table>{note}"


def _list_html(items: Iterable[str], label: str = "", style: str = "") -> str:
    lines = "".join(f"<li>{label}{html_text(item)}</li>" for item in items)
    return lines and f'<ul style="{style}">{lines}</ul>'


def notebook_html(heading: str, tables: Iterable[Table], summary: Mapping[str, Any], hint: str = "") -> str:
    """What Jupyter shows for a result."""
    warnings, notes = parted(summary)
    parts = [
        f"<p><b>{html_text(heading)}</b></p>",
        _list_html(warnings, "<b>Warning:</b> ", "border-left:4px solid #d55e00"),
        *(table_html(table) for table in tables if table.rows),
        _list_html([*summary.get("findings", ()), *summary.get("failures", ())]),
        _list_html(notes, "Note: ", "font-size:smaller;opacity:0.75"),
    ]
    parts.append(hint and f"<p><small>{html_text(hint)}</small></p>")
    # The classes keep MathJax from reading text between two dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
