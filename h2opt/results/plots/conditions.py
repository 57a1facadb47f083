"""What a system is sized for: the climate and the demand."""

import math

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from h2opt.core.carriers import CARRIERS
from h2opt.core.colours import BLUE, DARK, ORANGE, VERMILION
from h2opt.core.errors import InputError
from h2opt.core.kinds import Generator
from h2opt.core.units import Array
from h2opt.results.plots import style
from h2opt.results.plots.chart import Chart
from h2opt.results.plots.names import in_words
from h2opt.results.plots.run import Run, scaled
from h2opt.results.plots.style import legend, lines_in, new_figure, style_axes, title, value_axis
from h2opt.results.plots.times import Timeline, by_day_and_hour, periods

_WEATHER = {
    "ghi_w_per_m2": ("Sun, on the ground", "W/m²", ORANGE),
    "wind_speed_m_per_s": ("Wind, as measured", "m/s", BLUE),
    "temperature_c": ("Air temperature", "°C", VERMILION),
}


def has_climate(run: Run) -> bool:
    return bool(run.system.climate or run.system.parts(Generator))


def climate_table(run: Run) -> pd.DataFrame:
    """By month, or by day or hour in a short run, the mean weather and capacity factors."""
    system, groups = run.system, periods(run.system.axis)
    series = {
        f"{name} ({unit})": system.climate[key] for key, (name, unit, _) in _WEATHER.items() if key in system.climate
    }
    series |= {f"Capacity factor of {part.name}": part.capacity_factors for part in system.parts(Generator)}
    return pd.DataFrame(
        {groups.name.capitalize(): groups.labels} | {name: groups.mean(v) for name, v in series.items()}
    )


def climate(run: Run) -> Chart:
    if not has_climate(run):
        raise InputError("This run has no weather, PV or wind, so there is no climate to draw.")
    system, groups = run.system, periods(run.system.axis)
    weather, generators = [key for key in _WEATHER if key in system.climate], system.parts(Generator)
    heights = [1.7] * bool(weather) + [max(1.9, 0.6 + lines_in(part.name for part in generators))] * bool(generators)
    chart, (unused,) = new_figure(height_in=sum(heights))
    unused.remove()
    rows = list(chart.subfigures(len(heights), 1, squeeze=False, height_ratios=heights).flat)
    places = np.arange(len(groups.labels))
    for key, axes in zip(
        weather, rows[0].subplots(1, len(weather), squeeze=False).flat if weather else (), strict=True
    ):
        name, unit, colour = _WEATHER[key]
        style_axes(axes)
        axes.bar(places, groups.mean(system.climate[key]), 0.75, color=colour)
        title(axes, name)
        value_axis(axes, f"mean, {unit}")
        groups.label(axes, math.ceil(12 / len(weather)))
    if generators:
        style_axes(axes := rows[-1].subplots())
        curves = [
            axes.plot(places, 100 * groups.mean(part.capacity_factors), color=run.colours[part.name], marker=".")[0]
            for part in generators
        ]
        axes.set_ylim(bottom=0)
        title(axes, "Capacity factors")
        value_axis(axes, "mean, % of rated power")
        legend(axes, curves, [in_words(part.name) for part in generators])
        groups.label(axes)
    return chart


def _course(panels: list[Axes], run: Run, name: str, values: Array, unit: str, colour: str) -> None:
    """A series over the run, and over the hours of the day."""
    line = Timeline(run.system.axis)
    days = by_day_and_hour(run.system.axis, values)[0]
    hours = pd.DataFrame(days.T)
    views = [
        (line.edges, line.mean(values), *line.extremes(values)),
        (np.arange(25), hours.mean().to_numpy(), hours.min().to_numpy(), hours.max().to_numpy()),
    ]
    keys: list[Artist] = []
    for axes, (edges, mean, low, high) in zip(panels, views, strict=True):
        band = axes.fill_between(
            np.repeat(edges, 2)[1:-1], np.repeat(low, 2), np.repeat(high, 2), color=colour, alpha=0.25, linewidth=0
        )
        keys = [axes.stairs(mean, edges, baseline=None, color=colour, linewidth=1), band]
    low, high = min(values.min(), 0), max(values.max(), 0)
    panels[0].set_ylim(1.08 * low, 1.08 * high if high > low else 1)
    title(panels[0], style.wrapped(name + (f", {line.words}" if line.words else ""), 46))
    value_axis(panels[0], unit)
    line.label(panels[0])
    title(panels[1], "By hour of the day")
    panels[1].set(xticks=range(0, 25, 6), xlim=(0, 24))
    legend(panels[1], keys, ["mean", "range"])


def demand(run: Run) -> Chart:
    series = []
    for carrier in (each.name for each in run.system.carriers if each.name in run.system.demands):
        divisor, unit = scaled(run.demand(carrier).max(), CARRIERS[carrier].rate_unit)
        series.append(
            (f"{CARRIERS[carrier].title} demand", run.demand(carrier) / divisor, unit, CARRIERS[carrier].colour)
        )
    for part in run.system.components:
        price = sum(line.price for line in part.running if line.item == "import")
        if isinstance(price, np.ndarray) and np.ptp(price) > 0:
            series.append((f"Import price of {in_words(part.name)}", price, f"{run.money}/kWh", DARK))
    chart, panels = new_figure(len(series), 2, height_in=0.1 + 1.6 * len(series), sharey="row", width_ratios=[2.5, 1])
    for row, own in enumerate(series):
        _course(panels[2 * row : 2 * row + 2], run, *own)
    chart.align_ylabels()
    return chart
