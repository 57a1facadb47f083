"""Runs of one study side by side, such as the optimum and the rules."""

import math
from collections.abc import Mapping

import numpy as np
from matplotlib.artist import Artist

from h2opt.core.digits import figure, scale_for
from h2opt.core.errors import InputError
from h2opt.results.plots.chart import Chart
from h2opt.results.plots.money import labelled_bars
from h2opt.results.plots.names import in_words, named
from h2opt.results.plots.overview import Summary, levelised, size_rows
from h2opt.results.plots.palette import INK, UNSERVED, colours_for, nth_colour
from h2opt.results.plots.run import Run, scaled
from h2opt.results.plots.style import TEXT_PT, legend, lines_in, new_figure, plain_ticks, title, value_axis, wrapped
from h2opt.results.plots.times import Timeline

Runs = Mapping[str, Run]
"""By title."""


def shortfall(summary: Summary) -> str:
    """A run that leaves demand unserved is cheap for a reason, so its bar says so."""
    lines = []
    for key, unserved in summary["unserved"].items():
        if unserved > 1e-6 * (demanded := unserved + summary["delivered"][key]):
            lines.append(f"\n{figure(100 * unserved / demanded, 2)}% of {key.partition('_')[0]} unserved")
    return "".join(lines)


def _colours(runs: Runs) -> dict[str, str]:
    return colours_for({part.name: part.type for run in runs.values() for part in run.system.components})


def costs(runs: Runs) -> Chart:
    first, summaries = next(iter(runs.values())), [run.summary for run in runs.values()]
    columns = {"annual_cost": ("Annual cost", " a year")}
    columns |= {
        key: (name, f"/{unit}")
        for key, (name, unit) in levelised(first.summary).items()
        if any(s.get(key) for s in summaries)
    }
    layers = [
        (in_words(name), colour, [summary["components"].get(name, {}) for summary in summaries])
        for name, colour in _colours(runs).items()
    ]
    layers.append(("unserved energy", UNSERVED, [summary["unserved_cost"] for summary in summaries]))
    layers = [layer for layer in layers if any(figures.get("annual_cost") for figures in layer[2])]
    height_in = max(0.6 + 0.42 * len(runs), (0.5 + lines_in(name for name, *_ in layers)) / len(columns))
    chart, panels = new_figure(len(columns), height_in=height_in * len(columns))
    for axes, (key, (name, per)) in zip(panels, columns.items(), strict=True):
        divisor, unit = scaled(max(abs(summary.get(key) or 0) for summary in summaries), first.money)
        right, left = np.zeros(len(runs)), np.zeros(len(runs))
        for _, colour, own in layers:
            values = np.array([figures.get(key) or 0.0 for figures in own]) / divisor
            axes.barh(range(len(runs)), values, 0.6, left=np.where(values < 0, left, right), color=colour)
            right, left = right + np.maximum(values, 0), left + np.minimum(values, 0)
        for row, summary in enumerate(summaries):
            total = "none delivered" if summary.get(key) is None else figure(summary[key] / divisor)
            axes.annotate(
                total, (right[row], row), (3, 0), textcoords="offset points", va="center", size=TEXT_PT, color=INK
            )
        axes.set(xlim=(left.min(), right.max() + 0.18 * (right.max() - left.min() or 1)), ylim=(len(runs) - 0.5, -0.5))
        axes.set_yticks(
            range(len(runs)), [wrapped(heading, 30) + shortfall(run.summary) for heading, run in runs.items()]
        )
        axes.grid(False)
        axes.xaxis.set_major_formatter(plain_ticks())
        title(axes, f"{name}, {unit}{per}")
    keys: list[Artist] = [bars[0] for bars in panels[0].containers]
    legend(chart, keys, [name for name, *_ in layers])
    return chart


def sizes(runs: Runs) -> Chart:
    rows = [row for row in size_rows([run.summary for run in runs.values()]) if any(row.sizes)]
    if not rows:
        raise InputError("Nothing is built in these runs, so there is no size to draw.")
    columns, colours = min(len(rows), 3), _colours(runs)
    lines = math.ceil(len(rows) / columns)
    scales = [scale_for(max(row.sizes), row.unit) for row in rows]
    headings = [f"{wrapped(named(row.name), 18)}\n{unit}" for row, (_, unit) in zip(rows, scales, strict=True)]
    height_in = lines * (0.25 + 0.22 * len(runs) + 0.16 * max(heading.count("\n") + 1 for heading in headings))
    chart, panels = new_figure(lines, columns, height_in=height_in, sharey=True)
    for axes, row, heading, (divisor, _) in zip(panels, rows, headings, scales, strict=False):
        labelled_bars(axes, [size / divisor for size in row.sizes], [colours[row.name]] * len(runs), 4)
        title(axes, heading)
    for axes in panels[len(rows) :]:
        axes.set_axis_off()
    panels[0].set_yticks(range(len(runs)), list(runs))
    return chart


def stores_in(runs: Runs) -> list[str]:
    return list(dict.fromkeys(name for run in runs.values() for name in run.levels()))


def storage(runs: Runs) -> Chart:
    if not (names := stores_in(runs)):
        raise InputError("No store is built in these runs, so there is no level to draw.")
    line = Timeline(next(iter(runs.values())).system.axis)
    chart, panels = new_figure(len(names), height_in=0.3 + 1.6 * len(names), sharex=True)
    for axes, name in zip(panels, names, strict=True):
        levels = {heading: run.levels()[name] for heading, run in runs.items() if name in run.levels()}
        divisor, unit = scaled(*max((size, unit) for _, size, unit in levels.values()))
        ends = (line.edges[1:] + line.edges[:-1]) / 2 if line.words else line.edges[1:]
        curves = []
        for heading, (level, *_) in levels.items():
            number = list(runs).index(heading)  # later lines are thinner, so that like ones do not hide each other
            curves += axes.plot(
                ends, line.mean(level) / divisor, color=nth_colour(number), linewidth=2.2 * 0.55**number
            )
        axes.set_ylim(bottom=0)
        title(axes, wrapped(named(name) + (f", {line.words}" if line.words else ""), 60))
        value_axis(axes, unit)
        legend(axes, curves, list(levels))
    line.label(panels[-1])
    chart.align_ylabels()
    return chart
