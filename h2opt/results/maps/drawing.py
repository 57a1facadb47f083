"""What the maps and charts share."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar

from h2opt.core.time_axis import years_in
from h2opt.core.units import Array
from h2opt.results.maps.data import Atlas, numbers
from h2opt.results.plots.chart import Chart
from h2opt.results.plots.palette import GREY, INK
from h2opt.results.plots.style import TEXT_PT, plain_ticks, title

_NOTE_LETTERS, _TITLE_LETTERS = 135, 70


def short(text: object, letters: int = 26) -> str:
    """A user's name on one line, with its middle left out if it is long."""
    line = " ".join(str(text).split())
    return line if len(line) <= letters else f"{line[: letters - 8]}…{line[-7:]}"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def heading(atlas: Atlas, words: str, scenario: str | None) -> str:
    """A title, which names the scenario where there are several."""
    return f"{words}: {short(atlas.scenario(scenario))}" if len(atlas.scenarios) > 1 else words


def _period_note(atlas: Atlas) -> str:
    """A figure travels without the sweep's warnings, and a few days' costs would pass for a year's."""
    periods_h = numbers(atlas.table, "period_hours").dropna().unique()
    odd_h = sorted(hours for hours in periods_h if years_in(hours) % 1)
    if not odd_h:
        return ""
    span = " to ".join(dict.fromkeys(f"{hours:,g}" for hours in (odd_h[0], odd_h[-1])))
    return f"{'Sized' if len(odd_h) == len(periods_h) else 'Partly sized'} on {span} hours, scaled to a year."


def finish(atlas: Atlas, chart: Chart, axes: Axes, words: str, *notes: str) -> Chart:
    """Add the title, and notes underneath. The title is also the figure's label."""
    title(axes, textwrap.fill(words, _TITLE_LETTERS))
    chart.set_label(words)
    if text := " ".join(note for note in (*notes, _period_note(atlas)) if note):
        wrapped = textwrap.fill(text, _NOTE_LETTERS)
        chart.set_figheight(chart.get_figheight() + 0.11 * (wrapped.count("\n") + 1))
        chart.supxlabel(wrapped, x=0.01, ha="left", size=TEXT_PT - 1.5, color="#555555")
    return chart


def usual_range(values: Array) -> tuple[float, float]:
    """The range of finite values, without outliers that would squeeze the rest into one colour or corner."""
    values = values[np.isfinite(values)]
    low, high = float(values.min()), float(values.max())
    if len(values) >= 20:
        first, lower, upper, last = np.percentile(values, [5, 25, 75, 95])
        reach = 3 * (upper - lower) or last - first or high - low
        low, high = max(low, min(first, lower - reach)), min(high, max(last, upper + reach))
    if high - low <= 1e-9 * abs(high):
        return (low - 0.05 * abs(low), high + 0.05 * abs(high)) if high else (0.0, 1.0)
    return float(low), float(high)


def colour_bar(chart: Chart, axes: Axes, colours: ScalarMappable, label: str, extend: str = "neither") -> Colorbar:
    """A bar as high as the axes, to their right."""
    place = axes.inset_axes((1.025, 0, 0.13 / (axes.get_position().width * chart.get_figwidth()), 1))
    bar = chart.colorbar(colours, cax=place, extend=extend, format=plain_ticks())
    bar.set_label(label, size=TEXT_PT, color=INK)
    bar.ax.tick_params(which="both", labelsize=TEXT_PT, color=GREY, labelcolor=INK)
    bar.ax.spines[:].set(color=GREY, linewidth=0.5, fill=False)
    return bar
