"""A report as a PDF. Typst sets it from a fixed template, and reads every text as JSON data."""

import json
import shutil
import tempfile
from importlib.resources import files
from pathlib import Path
from typing import Any

from h2opt.core.errors import import_extra
from h2opt.outputs.reports.document import Block, Document, Highlights, Picture, Points, Report, Sheet, imprint
from h2opt.results.plots.chart import svg_bytes
from h2opt.results.plots.fonts import BUNDLED, families_for, font_of, missing_note
from h2opt.results.plots.tables import INPUT_WIDTHS, Table, cell_text, printable

_LINE_LETTERS = 96  # digits that fit across the page in a table
_OWN_FONTS = ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf")


def _table(table: Table) -> dict[str, Any]:
    """Each column gets room for its longest word, and the rest goes to those with long texts."""
    headings, rows = list(map(printable, table.headings)), [list(map(cell_text, row)) for row in table.rows]
    numeric, least, wanted = table.is_numeric(), [], []
    headings = [text.replace(" (", "\n(") if right else text for text, right in zip(headings, numeric, strict=True)]
    for heading, *cells in zip(headings, *rows, strict=True):
        words = [1.1 * len(word) for text in (heading, *cells) for word in text.split()]
        least.append(min(max(words, default=0), 22) + 2)
        wanted.append(max(min(max(map(len, cells)), 120), min(1.1 * len(heading.split("\n")[0]), 24)) + 2)
    lacks = [max(most - each, 0) for most, each in zip(wanted, least, strict=True)]
    spare = min(max(_LINE_LETTERS - sum(least), 0) / (sum(lacks) or 1), 1)
    widths = INPUT_WIDTHS if table.is_for_inputs else [a + spare * lack for a, lack in zip(least, lacks, strict=True)]
    if len(widths) != len(headings):  # cells would slip into other rows
        raise ValueError(f"The table {table.title} has {len(headings)} columns, but {len(widths)} widths.")
    return {
        "kind": "table",
        "title": printable(table.title),
        "headings": headings,
        "rows": rows,
        "numeric": numeric,
        "widths": widths,
        "scale": min(_LINE_LETTERS / sum(least), 1),
        "long": sum(max(len(text) // 60 + 1 for text in row) for row in rows) > (45 if numeric[0] else 22),
        "tight": numeric[0] and len(rows) > 14,  # by year: two then share a page
        "total": table.has_total,
        "note": printable(table.note),
    }


def _block(block: Block, pictures: list[bytes]) -> dict[str, Any]:
    if isinstance(block, Table):
        return _table(block.scaled())
    if isinstance(block, Picture):
        figure = block.draw()
        pictures.append(svg_bytes(figure))
        shape = figure.get_figheight() / figure.get_figwidth()
        return {"kind": "picture", "number": len(pictures), "shape": shape, "caption": printable(block.caption)}
    if isinstance(block, Points):
        items = [printable(item) for item in block.items]
        if block.tone == "answers":
            return {"kind": "answers", "items": [item.partition(": ")[::2] for item in items]}
        return {"kind": "points", "title": printable(block.title), "items": items, "tone": block.tone}
    if isinstance(block, Highlights):
        return {"kind": "highlights", "items": [list(map(cell_text, item)) for item in block.items]}
    assert isinstance(block, str)
    return {"kind": "paragraph", "text": printable(block)}


def render(document: Document) -> Report:
    typst = import_extra("typst", "report")
    pictures, cover = list[bytes](), document.cover
    data: dict[str, Any] = {
        "title": printable(document.title),
        "subtitle": printable(document.subtitle),
        "imprint": imprint(),
        "cover": cover and {"lines": [list(map(printable, line)) for line in cover.lines], "logo": bool(cover.logo)},
        "sections": [
            {"title": printable(section.title), "blocks": [_block(block, pictures) for block in section.blocks]}
            for section in document.without(Sheet)
        ],
    }
    letters = "".join(dict.fromkeys(json.dumps(data, ensure_ascii=False) + b"".join(pictures).decode()))
    missing = missing_note(letters)
    data |= {"fonts": families_for(letters), "missing": missing}
    # Typst gets these fonts and no others, so what is missing is known.
    fonts = dict.fromkeys([*(BUNDLED / name for name in _OWN_FONTS), *filter(None, map(font_of, letters))])
    with tempfile.TemporaryDirectory(prefix="h2opt-") as name:
        folder = Path(name)
        for number, font in enumerate(fonts):
            shutil.copyfile(font, folder / f"{number}{font.suffix}")
        for number, svg in enumerate(pictures, start=1):
            (folder / f"{number}.svg").write_bytes(svg)
        if cover and cover.logo:
            (folder / "logo.png").write_bytes(cover.logo)
        (folder / "report.json").write_text(json.dumps(data, ensure_ascii=False), encoding="utf-8")
        (folder / "report.typ").write_bytes(files(__package__).joinpath("report.typ").read_bytes())
        content = typst.compile(str(folder / "report.typ"), root=name, font_paths=[name], ignore_system_fonts=True)
    return Report(content, (missing,) if missing else ())
