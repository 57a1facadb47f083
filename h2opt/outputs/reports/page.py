"""A report as one HTML page, which holds no script and fetches nothing."""

import base64
import itertools
import re
from collections.abc import Iterable, Iterator
from importlib.resources import files

from h2opt.outputs.reports.cover import Cover
from h2opt.outputs.reports.document import Block, Document, Highlights, Picture, Points, Report, Sheet, imprint
from h2opt.results.plots.chart import svg_bytes
from h2opt.results.plots.tables import Table, cell_text, html_text, table_html

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"


def _inline_svg(picture: Picture, number: int) -> str:
    svg = svg_bytes(picture.draw()).decode()
    svg = svg[svg.index("<svg") :]

    def own_names(tag: re.Match[str]) -> str:
        """Every figure names its parts alike, and a page has one set of names."""
        return re.sub(r'( id="|href="#|url\(#)', rf"\1f{number}-", tag[0])

    return re.sub(r"<[^>]*>", own_names, svg)


def _pairs(pairs: Iterable[tuple[str, str]], kind: str) -> str:
    lines = (f"<dt>{html_text(label)}</dt><dd>{html_text(text)}</dd>" for label, text in pairs)
    return f'<dl class="{kind}">{"".join(lines)}</dl>'


def _block(block: Block, numbers: Iterator[int]) -> str:
    if isinstance(block, Table):
        return f'<div class="table{" wide" * (len(block.headings) > 8)}">{table_html(block)}</div>'
    if isinstance(block, Picture):
        number = next(numbers)
        caption = f"<figcaption><b>Figure {number}.</b> {html_text(block.caption)}</figcaption>"
        return f"<figure>{_inline_svg(block, number)}{caption}</figure>"
    if isinstance(block, Points) and block.tone == "answers":
        return _pairs((item.partition(": ")[::2] for item in block.items), "answers")
    if isinstance(block, Points):
        items = "".join(f"<li>{html_text(item)}</li>" for item in block.items)
        return f'<div class="{block.tone}"><h3>{html_text(block.title)}</h3><ul>{items}</ul></div>'
    if isinstance(block, Highlights):
        cards = (
            f"<div>{html_text(name)}<b>{html_text(cell_text(value))}</b>{html_text(unit)}</div>"
            for name, value, unit in block.items
        )
        return f'<div class="highlights">{"".join(cards)}</div>'
    assert isinstance(block, str)
    return f"<p>{html_text(block)}</p>"


def render(document: Document) -> Report:
    sections, numbers = list(enumerate(document.without(Sheet), start=1)), itertools.count(1)
    title = html_text(document.title)
    cover = document.cover or Cover(())
    logo = cover.logo and base64.b64encode(cover.logo).decode()
    lines = [
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">',
        f"<title>{title}</title><style>\n{files(__package__).joinpath('page.css').read_text('utf-8')}</style></head>",
        "<body><header>" + (f'<img class="logo" alt="Logo" src="data:image/png;base64,{logo}">' if logo else ""),
        f'<h1>{title}</h1><p class="subtitle">{html_text(document.subtitle)}</p>',
        _pairs(cover.lines, "cover") * bool(cover.lines) + "<nav>",
        *(f'<a href="#s{number}">{html_text(section.title)}</a>' for number, section in sections),
        "</nav></header><main>",
    ]
    for number, section in sections:
        lines.append(f'<section id="s{number}"><h2>{number} {html_text(section.title)}</h2>')
        lines += [*(_block(block, numbers) for block in section.blocks), "</section>"]
    lines.append(f"</main><footer>{imprint()}</footer></body></html>\n")
    return Report("\n".join(lines).encode())
