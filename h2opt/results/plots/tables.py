"""Tables whose numbers stay numbers until they are shown, and their HTML."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from numbers import Integral, Real
from typing import Any

from h2opt.core.digits import figure
from h2opt.core.standing import parted

_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Number:
    """A value that is shown other than to four digits."""

    value: float | None
    digits: int | None = 4  # significant; None for the value as it was written
    is_share: bool = False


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
    if number.is_share:
        return 2 if 1e-9 < abs(value) < 0.1 else 1
    return len(cell_text(number).partition(".")[2])


def cell_text(cell: Any) -> str:
    if (number := number_in(cell)) is None or number.value is None:
        return printable(str(cell)) if isinstance(cell, str | bool) else ""
    if number.is_share:
        return f"{number.value:z.{decimals(number)}%}"
    if number.digits is None:
        return f"{number.value:,.12g}"
    return figure(number.value, number.digits)


@dataclass(frozen=True)
class Table:
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    has_total: bool = field(default=False, kw_only=True)  # in its last row
    note: str = field(default="", kw_only=True)

    def is_numeric(self) -> list[bool]:
        """By column, whether it is set to the right: it holds numbers, and no long text."""
        return [
            any(number_in(row[column]) for row in self.rows)
            and all(len(row[column]) <= 16 for row in self.rows if isinstance(row[column], str))  # type: ignore[arg-type]
            for column in range(len(self.headings))
        ]

    def trimmed(self) -> "Table":
        """Without its empty columns."""
        kept = [column for column in range(len(self.headings)) if any(cell_text(row[column]) for row in self.rows)]
        rows = [[row[column] for column in kept] for row in self.rows]
        return Table(
            self.title, [self.headings[column] for column in kept], rows, has_total=self.has_total, note=self.note
        )


def html_text(text: str) -> str:
    return escape(printable(text))


def table_html(table: Table) -> str:
    """It needs no style sheet, so that it also serves in a notebook."""
    sides = ["right" if numeric else "left" for numeric in table.is_numeric()]

    def line(cells: Iterable[Cell], tag: str, style: str = "") -> str:
        return "<tr>" + "".join(
            f'<{tag} style="text-align:{side}{style}">{escape(cell_text(cell))}</{tag}>'
            for cell, side in zip(cells, sides, strict=True)
        ) + "</tr>"  # fmt: skip

    last = len(table.rows) - 1 if table.has_total else None
    body = "\n".join(line(row, "td", ";font-weight:bold" * (number == last)) for number, row in enumerate(table.rows))
    caption = f'<caption style="caption-side:top;text-align:left">{html_text(table.title)}</caption>' * bool(
        table.title
    )
    note = f'<p class="note">{html_text(table.note)}</p>' if table.note else ""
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
