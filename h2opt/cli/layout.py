"""Text and tables as lines of a given width. No word or number is ever broken: one that is too long sticks out."""

import re
from collections.abc import Iterator, Sequence

from rich.cells import cell_len

_GAP, _LEAST_PROSE = 2, 40
# A number stays with its unit.
_WORD = re.compile(r"\s*(?:\(?-?\d[\d,.]* (?:[kMGT]Wh?|kg|t|× [\d,.]+)\b\S*|\S+)")


def wrapped(text: str, width: int, indent: str = "") -> list[str]:
    """`indent` starts each line that goes on from the one before."""
    lines = []
    for paragraph in text.split("\n"):
        lines.append("")
        for word in _WORD.findall(paragraph):
            if lines[-1] and cell_len(lines[-1] + word) > width:
                lines.append(indent * (cell_len(indent + word.lstrip()) <= width) + word.lstrip())
            else:
                lines[-1] += word
    return lines


def _widest(texts: Sequence[str], width: int) -> int:
    return max((cell_len(line) for text in texts for line in wrapped(text, width)), default=0)


def _widths(columns: Sequence[Sequence[str]], width: int) -> list[int]:
    """Headings wrap first, and then the widest columns."""
    widths = [_widest(column, width) for column in columns]
    for floors in (
        [max(_widest(column[:1], 0), _widest(column[1:], width)) for column in columns],
        [_widest(column, 0) for column in columns],
    ):
        while sum(widths) + _GAP * (len(widths) - 1) > width and widths != floors:
            widths[max(range(len(widths)), key=lambda at: widths[at] * (widths[at] > floors[at]))] -= 1
    return widths


def _parts(columns: Sequence[Sequence[str]], width: int) -> Iterator[list[int]]:
    """The columns of each part of a table that is too wide for one. Every part repeats the first."""
    least, part = [_widest(column, 0) + _GAP for column in columns], [0]
    for at in range(1, len(columns)):
        if len(part) > 1 and sum(least[each] for each in (*part, at)) - _GAP > width:
            yield part
            part = [0]
        part.append(at)
    yield part


def _row_lines(cells: Sequence[str], widths: Sequence[int], is_text: Sequence[bool], low: bool) -> Iterator[str]:
    stacks = [wrapped(cell, width) for cell, width in zip(cells, widths, strict=True)]
    height = max(map(len, stacks))
    stacks = [[""] * (height - len(own)) + own if low else own + [""] * (height - len(own)) for own in stacks]
    for texts in zip(*stacks, strict=True):
        pads = (" " * (width - cell_len(text)) for text, width in zip(texts, widths, strict=True))
        padded = (text + pad if left else pad + text for text, pad, left in zip(texts, pads, is_text, strict=True))
        yield (" " * _GAP).join(padded).rstrip()


def table_lines(rows: Sequence[Sequence[str]], is_text: Sequence[bool], width: int) -> Iterator[tuple[str, bool]]:
    """Each line, and whether it is of the headings, which are the first row."""
    columns, prose = list(zip(*rows, strict=True)), [""] * len(rows)
    before = sum(_widest(column, width) + _GAP for column in columns[:-1])
    if is_text[-1] and width - before < _LEAST_PROSE < _widest(columns[-1], width) - 20 and len(columns) > 1:
        prose = ["", *columns.pop()[1:]]  # long text reads better beneath its row than in a sliver beside it
    for count, part in enumerate(_parts(columns, width)):
        widths, sides = _widths([columns[at] for at in part], width), [is_text[at] for at in part]
        yield from [("", False)] * (count > 0)
        for number, row in enumerate(rows):
            lines = _row_lines([row[at] for at in part], widths, sides, low=not number)
            yield from ((line, not number) for line in lines)
            if not number:
                yield "─" * min(sum(widths) + _GAP * (len(widths) - 1), width), False
            if prose[number] and not count:
                yield from ((f"    {line}", False) for line in wrapped(prose[number], width - 4))
