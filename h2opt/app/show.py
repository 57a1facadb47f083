"""Text, tables and figures on the page.

Streamlit reads Markdown, LaTeX and emoji codes in nearly every text that it is given, labels included. So whatever a
user wrote reaches the page only through this module, as escaped HTML, or as the value or option of an input.
"""

from collections.abc import Callable, Iterable
from typing import Any

import streamlit as st

from h2opt.app.guidance import reworded
from h2opt.outputs.reports.document import Block, Highlights, Picture, Pictures, Points
from h2opt.results.plots.tables import Table, cell_text, html_text, table_html

_STYLE = """<style>
[data-testid="stMainBlockContainer"] { padding: 3.8rem 2.5rem 3rem; max-width: 1500px; }
[data-testid="stColumn"]:has(.st-key-answer) {
  position: sticky; top: 3.8rem; align-self: flex-start; max-height: calc(100vh - 4rem); overflow-y: auto;
}
.h2 { overflow-wrap: anywhere; }
.h2-heading { font-size: 1.15rem; font-weight: 600; }
.h2-aside, .h2 .note { font-size: .875rem; color: #555; }
.h2-fault, .h2-notice, .h2-warning { padding: .5rem .75rem; border-radius: .4rem; font-size: .9rem; }
.h2-fault { background: #fdecea; color: #7d1a10; }
.h2-notice { background: #e8f1f8; color: #0b3d5c; }
.h2-warning { background: #fdf1e7; border-left: 4px solid #d55e00; }
.h2-title { font-size: 1.1rem; }
.h2-title span { margin-left: .6rem; font-size: .875rem; color: #555; }
.st-key-page [role="radiogroup"] { counter-reset: step; }
.st-key-page [role="radiogroup"] > :nth-child(-n+6) p::before { counter-increment: step; content: counter(step) ". "; }
.st-key-page [role="radiogroup"] > :nth-child(7) { margin-top: 1rem; }
.st-key-answer td:first-child { overflow-wrap: anywhere; min-width: 5.5rem; }
.st-key-answer th, .st-key-answer td { padding: .25rem .3rem; }
.st-key-answer ul { margin: 0; }
.h2-quiet { color: #555; }
.h2-cards { display: flex; flex-wrap: wrap; gap: .6rem; }
.h2-cards div { flex: 1 1 8rem; padding: .6rem .8rem; border-radius: .4rem; background: #f2f5f8; font-size: .85rem; }
.h2-cards b { display: block; font-size: 1.7rem; line-height: 1.25; color: #0072b2; white-space: nowrap; }
.h2-table { overflow-x: auto; overflow-wrap: break-word; }
.h2 table { border-collapse: collapse; width: 100%; font-size: .875rem; font-variant-numeric: tabular-nums; }
.h2 caption { font-weight: 600; font-size: 1rem; color: inherit; padding: .2rem 0; }
.h2 th, .h2 td { padding: .25rem .5rem; border-bottom: 1px solid #e2e5e9; vertical-align: top; }
textarea { font-family: monospace !important; }
.h2 li { font-size: .9rem; }
.h2-quiet li { font-size: .8rem; }
</style>"""


def style() -> None:
    st.html(_STYLE)


def from_the_top(page: int) -> None:
    """Streamlit keeps the scroll position from page to page. The script runs again when the number changes."""
    script = f"document.querySelector('[data-testid=stMain]').scrollTo(0, 0); // {page}"
    st.html(f"<script>{script}</script>", unsafe_allow_javascript=True)


def _html(markup: str, kind: str) -> None:
    st.html(f'<div class="h2 h2-{kind}"{" role=alert" * (kind == "fault")}>{markup}</div>')


def text(words: str, kind: str = "text") -> None:
    """`kind` is text, heading, aside, notice, warning or fault."""
    _html(html_text(words), kind)


def title(name: str, aside: str) -> None:
    _html(f"<b>{html_text(name)}</b> <span>{html_text(aside)}</span>", "title")


def faults(found: Iterable[str]) -> None:
    """Always one element: were the inputs after it to move as faults come and go, they would lose what is typed."""
    place = st.empty()
    if found := list(found):
        with place.container(gap="xsmall"):
            for fault in found:
                text(fault, "fault")


def table(own: Table) -> None:
    if own.rows:
        _html(table_html(own), "table")


def _figures(draw: Callable[[], Iterable[tuple[Any, str]]], drawn: dict[str, Any], name: str) -> None:
    from h2opt.results.plots.chart import png_bytes

    if name not in drawn:
        drawn[name] = [(png_bytes(figure), caption) for figure, caption in draw()]
    for image, caption in drawn[name]:
        st.image(image, width=820, output_format="PNG")
        if caption:
            text(caption, "aside")


def block(own: Block, drawn: dict[str, Any] | None = None, name: str = "") -> None:
    """A block of a report. Its figures are kept in `drawn`, under `name`."""
    drawn = {} if drawn is None else drawn
    if isinstance(own, str):
        text(own)
    elif isinstance(own, Table):
        table(own)
    elif isinstance(own, Picture):
        _figures(lambda: [(own.draw(), own.caption)], drawn, name)
    elif isinstance(own, Pictures):
        _figures(own.draw, drawn, name)
    elif isinstance(own, Points) and own.items:
        items = "".join(f"<li>{html_text(reworded(item))}</li>" for item in own.items)
        _html(f"<b>{html_text(own.title)}</b><ul>{items}</ul>", own.tone)
    elif isinstance(own, Highlights):
        cards = (
            f"<div>{html_text(title)}<b>{html_text(cell_text(value))}</b>{html_text(unit)}</div>"
            for title, value, unit in own.items
        )
        _html("".join(cards), "cards")
