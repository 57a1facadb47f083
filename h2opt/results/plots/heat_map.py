"""A table of numbers in colours."""

from collections.abc import Callable, Sequence

import matplotlib as mpl
import numpy as np
from matplotlib.colors import Normalize

from h2opt.core.units import Array
from h2opt.results.plots.chart import Chart
from h2opt.results.plots.palette import INK, PALE, SEQUENTIAL
from h2opt.results.plots.style import TEXT_PT, new_figure, title, wrapped

_MOST_LABELS = 12
Side = tuple[str, Sequence[str]]
"""An axis's name and its ticks."""


def heat_map(
    values: Array, down: Side, across: Side, heading: str, text: Callable[[float], str], colours: str = SEQUENTIAL
) -> Chart:
    """The first row is on top, as in a table. A cell without a value is grey."""
    rows, columns = values.shape
    chart, (axes,) = new_figure(height_in=1.1 + 0.36 * min(max(rows, 3), _MOST_LABELS))
    known = values[np.isfinite(values)]
    low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 1.0)
    scale = Normalize(low, high if high > low + 1e-9 * abs(low) else low + 0.01 * (abs(low) or 1))
    palette = mpl.colormaps[colours].with_extremes(bad=PALE)
    image = axes.imshow(values, cmap=palette, norm=scale, aspect="auto", interpolation="nearest")
    if max(rows, columns) <= _MOST_LABELS:
        for (row, column), value in np.ndenumerate(values):
            red, green, blue, _ = palette(scale(value))
            is_dark = 0.299 * red + 0.587 * green + 0.114 * blue < 0.5
            words = text(value) if np.isfinite(value) else "none"
            axes.text(column, row, words, ha="center", va="center", size=TEXT_PT - 1, color="white" if is_dark else INK)
    for axis, (name, ticks) in ((axes.yaxis, down), (axes.xaxis, across)):
        every = -(-len(ticks) // (_MOST_LABELS if axis is axes.yaxis else 8))
        axis.set_ticks(range(0, len(ticks), every), ticks[::every])
        axis.set_label_text(wrapped(name, 34 if axis is axes.yaxis else 80))
    axes.grid(False)
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)
    bar = chart.colorbar(image, format=lambda value, _: text(value), pad=0.02)
    bar.ax.tick_params(labelsize=TEXT_PT, labelcolor=INK)
    title(axes, wrapped(heading, 80))
    return chart
