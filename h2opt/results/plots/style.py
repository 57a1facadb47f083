"""The look that all figures share: their size, axes, titles and legends."""

import textwrap
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from h2opt.results.plots.chart import Chart
from h2opt.results.plots.palette import GREY, INK, PALE, PALETTE

WIDTH_IN, TEXT_PT = 7.0, 8.0


def style_axes(axes: Axes) -> None:
    axes.set_facecolor("white")
    axes.set_prop_cycle(color=PALETTE)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[:].set_color(GREY)
    axes.tick_params(which="both", labelsize=TEXT_PT, color=GREY, labelcolor=INK)
    axes.grid(axis="y", color=PALE, linewidth=0.5)
    axes.set_axisbelow(True)
    for axis in (axes.xaxis, axes.yaxis):
        axis.label.set(size=TEXT_PT, color=INK)
        axis.get_offset_text().set_fontsize(TEXT_PT)


def new_figure(
    rows: int = 1, columns: int = 1, *, height_in: float = 3.0, width_in: float = WIDTH_IN, **subplots: Any
) -> tuple[Chart, list[Axes]]:
    """A figure as wide as a page's text, and its axes row by row. Further keys go to `Figure.subplots`."""
    chart = Chart(figsize=(width_in, height_in), layout="constrained", facecolor="white")
    FigureCanvasAgg(chart)
    panels = list(chart.subplots(rows, columns, squeeze=False, **subplots).flat)
    for axes in panels:
        style_axes(axes)
    return chart, panels


def title(axes: Axes, text: str) -> None:
    axes.set_title(text, loc="left", size=TEXT_PT + 1, weight="bold", color=INK)


def wrapped(text: str, width: int = 24) -> str:
    """A label in lines of about so many Latin letters."""
    if not text.strip():
        return text
    wide = sum(unicodedata.east_asian_width(letter) in "WF" or letter in "MW" for letter in text)
    return "\n".join(textwrap.wrap(text, round(width / max((1 + wide / len(text)) / 1.1, 1))))


def lines_in(labels: Iterable[str]) -> float:
    """The height in inches that labels need, one below the other."""
    return sum(0.05 + 0.14 * (wrapped(label).count("\n") + 1) for label in labels)


def legend(beside: Axes | Figure, handles: Sequence[Artist], labels: Sequence[str]) -> None:
    """A legend to the right of an axes, or of them all, where it covers nothing."""
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "borderaxespad": 0}
    # Labels are set afterwards, as matplotlib drops those that start with an underscore.
    box = beside.legend(
        handles, [" "] * len(labels), frameon=False, fontsize=TEXT_PT, labelcolor=INK, handlelength=1.3,
        labelspacing=0.35, **(place if isinstance(beside, Axes) else {"loc": "outside right upper"}),
    )  # fmt: skip
    for text, label in zip(box.get_texts(), labels, strict=True):
        text.set_text(label if "\n" in label else wrapped(label))


def plain_ticks() -> FuncFormatter:
    """Ticks with thousands separators, and no offset or power of ten."""
    return FuncFormatter(lambda value, _: "0" if abs(value) < 1e-12 else f"{value:,.10g}".replace("-", "−"))


def value_axis(axes: Axes, unit: str) -> None:
    axes.set_ylabel(unit)
    axes.yaxis.set_major_formatter(plain_ticks())
