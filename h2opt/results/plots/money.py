"""Costs by component, and the cash flow."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from h2opt.core.colours import BLUE, DARK, GREEN, ORANGE, PINK, SILVER, SKY, YELLOW
from h2opt.core.digits import figure
from h2opt.results.plots import palette
from h2opt.results.plots.chart import Chart
from h2opt.results.plots.overview import cost_lines, levelised
from h2opt.results.plots.palette import GREY, INK, UNSERVED
from h2opt.results.plots.run import Run, scaled
from h2opt.results.plots.style import TEXT_PT, legend, lines_in, new_figure, title, value_axis, wrapped

CASH_FLOWS = {
    "investment": ("investment", BLUE),
    "replacement": ("replacement", SKY),
    "upkeep": ("upkeep", ORANGE),
    "fuel": ("fuel", DARK),
    "imports": ("imports", SILVER),
    "co2": ("CO2 price", YELLOW),
    "other": ("other running costs", PINK),
    "unserved": ("unserved energy", UNSERVED),
    "financing": ("capital at its own rate", palette.shade(BLUE, 0.55)),
    "revenue": ("revenue", GREEN),
    "salvage": ("salvage", palette.shade(GREEN, 0.55)),
}
"""By column of the cash flow, its label and its colour."""


def labelled_bars(axes: Axes, values: list[float], colours: list[str], digits: int) -> None:
    """Bars from the top down, each with its value at its right."""
    axes.barh(range(len(values)), values, 0.7, color=colours)
    for row, value in enumerate(values):
        text = figure(value, digits).replace("-", "−")
        axes.annotate(
            text, (max(value, 0), row), (3, 0), textcoords="offset points", va="center", size=TEXT_PT, color=INK
        )
    low, high = min([0, *values]), max([0, *values])
    reach = (high - low) or 1.0
    axes.set(
        xlim=(low - 0.02 * reach * (low < 0), high + 0.45 * reach), ylim=(max(len(values), 1) - 0.5, -0.5), xticks=[]
    )
    axes.axvline(0, color=GREY, linewidth=0.8)
    axes.grid(False)
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)


def costs(run: Run) -> Chart:
    summary, lines = run.summary, cost_lines(run.summary)
    columns = {"annual_cost": ("Annual cost", f"{run.money} a year", 4)}
    columns |= {
        key: (name, f"{run.money}/{unit}", 3)
        for key, (name, unit) in levelised(summary).items()
        if summary[key] is not None
    }
    height_in = 0.6 + len(lines) * (0.03 + max((lines_in([line.label]) for line in lines), default=0))
    chart, panels = new_figure(1, len(columns), height_in=height_in, sharey=True)
    colours = [UNSERVED if line.component is None else run.colours[line.component] for line in lines]
    for axes, (key, (name, unit, digits)) in zip(panels, columns.items(), strict=True):
        labelled_bars(axes, [line.figures[key] for line in lines], colours, digits)
        title(axes, f"{name}\n{figure(summary[key])} {unit}")
    panels[0].set_yticks(range(len(lines)), [wrapped(line.label) for line in lines])
    return chart


def cash_flow(run: Run) -> Chart:
    table = run.cash_flow
    present = table["present_value"].cumsum().to_numpy()
    divisor, unit = scaled(max(np.abs(present).max(), table["total"].abs().max()), run.money)
    chart, (axes,) = new_figure(height_in=2.8)
    axes.use_sticky_edges = False
    top, bottom = np.zeros(len(table)), np.zeros(len(table))
    keys: dict[str, Artist] = {}
    for column, (label, colour) in CASH_FLOWS.items():
        values = table[column].to_numpy() / divisor if column in table else 0 * top
        if np.abs(values).max() > 1e-9 * np.abs(present).max() / divisor:
            keys[label] = axes.bar(table.index, values, 0.75, bottom=np.where(values < 0, bottom, top), color=colour)[0]
            top, bottom = top + np.maximum(values, 0), bottom + np.minimum(values, 0)
    keys["net present cost so far"] = axes.plot(table.index, present / divisor, color=INK, linewidth=1.2, marker=".")[0]
    axes.axhline(0, color=GREY, linewidth=0.6)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.set(xlabel="year of the project", xlim=(-0.7, len(table) - 0.3))
    title(axes, "Cash flow: costs above 0, income below")
    value_axis(axes, unit)
    legend(axes, list(keys.values()), list(keys))
    return chart
