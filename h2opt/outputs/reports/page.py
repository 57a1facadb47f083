"""A report as one HTML page, which holds no script and fetches nothing."""

import itertools
import re
from collections.abc import Iterator
from importlib.resources import files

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


def _block(block: Block, numbers: Iterator[int]) -> str:
    if isinstance(block, Table):
        return f'<div class="table">{table_html(block)}</div>'
    if isinstance(block, Picture):
        number = next(numbers)
        caption = f"<figcaption><b>Figure {number}.</b> {html_text(block.caption)}</figcaption>"
        return f"<figure>{_inline_svg(block, number)}{caption}</figure>"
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
    lines = [
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">',
        f"<title>{title}</title><style>\n{files(__package__).joinpath('page.css').read_text('utf-8')}</style></head>",
        f'<body><header><h1>{title}</h1><p class="subtitle">{html_text(document.subtitle)}</p><nav>',
        *(f'<a href="#s{number}">{html_text(section.title)}</a>' for number, section in sections),
        "</nav></header><main>",
    ]
    for number, section in sections:
        lines.append(f'<section id="s{number}"><h2>{number} {html_text(section.title)}</h2>')
        lines += [*(_block(block, numbers) for block in section.blocks), "</section>"]
    lines.append(f"</main><footer>{imprint()}</footer></body></html>\n")
    return Report("\n".join(lines).encode())
