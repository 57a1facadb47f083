"""Flows and levels over time."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from h2opt.core.carriers import CARRIERS, ELECTRICITY
from h2opt.core.errors import InputError
from h2opt.core.units import Array
from h2opt.results.plots.chart import Chart
from h2opt.results.plots.names import in_words, named
from h2opt.results.plots.palette import GREY, INK, shade
from h2opt.results.plots.run import Run, Stream, scaled
from h2opt.results.plots.style import legend, lines_in, new_figure, title, value_axis, wrapped
from h2opt.results.plots.times import Moment, Timeline, periods, span

_ABOVE = ("supply", "unserved", "curtailed")


def stacked_panels(labels: Sequence[Sequence[str]], least_in: Sequence[float]) -> tuple[Chart, list[Axes]]:
    """Panels over one x axis, each high enough for its legend."""
    heights = [max(lines_in(own), least) for own, least in zip(labels, least_in, strict=True)]
    height_in = sum(heights) + 0.35 * len(heights) + 0.25
    chart, panels = new_figure(len(heights), height_in=height_in, sharex=True, height_ratios=heights)
    for axes in panels:
        axes.use_sticky_edges = False  # leaves a margin beyond the stacks
    return chart, panels


def _need_flows(run: Run) -> dict[str, list[Stream]]:
    if not run.balances:
        raise InputError("No energy flows in this run, so there is nothing to draw.")
    return run.balances


def _key(flow: Stream) -> str:
    """What goes into a component and what comes out share a colour, and so a line of the legend."""
    return in_words(flow.part.name) if flow.part and not flow.is_side_flow else flow.label


def _flow_panel(axes: Axes, run: Run, carrier: str, line: Timeline, heading: str) -> None:
    means = {flow: line.mean(flow.values) for flow in run.balances[carrier]}
    peak = np.max(sum(values for flow, values in means.items() if flow.role in _ABOVE))
    divisor, unit = scaled(float(peak), CARRIERS[carrier].rate_unit)
    top, bottom = np.zeros(len(line.edges) - 1), np.zeros(len(line.edges) - 1)
    keys: list[tuple[str, Artist]] = []
    named = set()
    for flow, values in means.items():
        if flow.role == "delivered" or values.max() <= 1e-7 * peak:
            continue
        base = top if flow.role in _ABOVE else bottom
        reach = base + values / divisor * (1 if flow.role in _ABOVE else -1)
        area = axes.stairs(reach, line.edges, baseline=base.copy(), fill=True, color=flow.colour, linewidth=0)
        base[:] = reach
        if (_key(flow), flow.colour) not in named:
            named.add((_key(flow), flow.colour))
            keys.append((_key(flow), area))
    if demand := run.system.demands.get(carrier):
        drawn = [("demand", line.mean(run.demand(carrier)), "-")]
        drawn += [("delivered", v, ":") for flow, v in means.items() if flow.role == "delivered" and demand.offtake]
        for label, values, style in drawn:
            curve = axes.stairs(values / divisor, line.edges, baseline=None, color=INK, linewidth=0.9, linestyle=style)
            keys.append((label, curve))
    if carrier == ELECTRICITY and not line.words:
        ones = np.ones(len(run.system.axis))
        down = np.any([line.mean(part.blackouts * ones) > 0 for part in run.system.components], axis=0)
        if down.any():
            band = axes.fill_between(
                np.repeat(line.edges, 2)[1:-1], 0, 1, where=np.repeat(down, 2), transform=axes.get_xaxis_transform(),
                facecolor="none", edgecolor=shade(GREY, 0.55), hatch="////", linewidth=0, zorder=0.6,
            )  # fmt: skip
            keys.append(("blackout", band))
    axes.axhline(0, color=GREY, linewidth=0.6)
    title(
        axes,
        (f"{heading}: {CARRIERS[carrier].label}" if heading else CARRIERS[carrier].title)
        + (f", {line.words}" if line.words else ""),
    )
    value_axis(axes, unit)
    legend(axes, [artist for _, artist in keys], [label for label, _ in keys])


def _level_curve(axes: Axes, line: Timeline, level: Array, colour: str) -> Artist:
    if not line.words:  # a level holds at its step's end
        return axes.plot(line.edges[1:], level[line.steps], color=colour, linewidth=1.2)[0]
    low, high = line.extremes(level)
    axes.stairs(high, line.edges, baseline=low, fill=True, color=colour, alpha=0.3, linewidth=0)
    return axes.plot((line.edges[1:] + line.edges[:-1]) / 2, line.mean(level), color=colour, linewidth=1)[0]


def dispatch(run: Run, start: Moment = None, end: Moment = None, heading: str = "") -> Chart:
    line = Timeline(run.system.axis, span(run.system.axis, start, end))
    balances, levels = _need_flows(run), run.levels()
    active = {
        carrier: flows
        for carrier, flows in balances.items()
        if any(flow.values[line.steps].max() > 1e-7 * flow.values.max() for flow in flows)
    }
    balances = active or balances
    labels = [[*dict.fromkeys(map(_key, flows)), "blackout"] for flows in balances.values()]
    least_in = [1.6 if carrier == ELECTRICITY else 1.0 for carrier in balances]
    chart, panels = stacked_panels(labels + [list(levels)] * bool(levels), least_in + [0.7] * bool(levels))
    for axes, carrier in zip(panels, balances, strict=False):
        _flow_panel(axes, run, carrier, line, heading)
    if levels:
        axes = panels[-1]
        curves = [_level_curve(axes, line, 100 * v / size, run.colours[name]) for name, (v, size, _) in levels.items()]
        axes.set_ylim(-3, 103)
        title(axes, "Storage")
        value_axis(axes, "% full")
        legend(axes, curves, list(map(in_words, levels)))
    line.label(panels[-1])
    chart.align_ylabels()
    return chart


def storage(run: Run) -> Chart:
    if not (levels := run.levels()):
        raise InputError("No store is built in this run, so there is no level to draw.")
    line = Timeline(run.system.axis)
    chart, panels = new_figure(len(levels), height_in=0.3 + 1.5 * len(levels), sharex=True)
    for axes, (name, (level, size, unit)) in zip(panels, levels.items(), strict=True):
        divisor, unit = scaled(size, unit)
        curve = _level_curve(axes, line, level / divisor, run.colours[name])
        full = axes.axhline(size / divisor, color=GREY, linewidth=0.8, linestyle="--")
        axes.set_ylim(0, 1.05 * size / divisor)
        title(axes, wrapped(named(name), 60))
        value_axis(axes, unit)
        legend(axes, [full, curve], ["size", f"level: {line.words}\nand range" if line.words else "level"])
    line.label(panels[-1])
    chart.align_ylabels()
    return chart


def balance_table(run: Run) -> pd.DataFrame:
    """By month, or by day or hour in a short run, the amount of every flow."""
    groups = periods(run.system.axis)
    columns = [
        pd.Series(groups.total(flow.values), name=f"{CARRIERS[carrier].title}: {flow.label} ({CARRIERS[carrier].unit})")
        for carrier, flows in run.balances.items()
        for flow in flows
    ]
    return pd.concat([pd.Series(groups.labels, name=groups.name.capitalize()), *columns], axis=1)


def monthly(run: Run) -> Chart:
    balances, groups = _need_flows(run), periods(run.system.axis)
    labels = [list(dict.fromkeys(map(_key, flows))) for flows in balances.values()]
    chart, panels = stacked_panels(labels, [1.9 if carrier == ELECTRICITY else 1.3 for carrier in balances])
    places = np.arange(len(groups.labels))
    for axes, (carrier, flows) in zip(panels, balances.items(), strict=True):
        totals = {flow: groups.total(flow.values) for flow in flows if flow.role != "delivered"}
        peak = np.max(sum(values for flow, values in totals.items() if flow.role in _ABOVE))
        divisor, unit = scaled(float(peak), CARRIERS[carrier].unit)
        top, bottom = np.zeros(len(places)), np.zeros(len(places))
        keys: dict[tuple[str, str], Artist] = {}
        for flow, values in totals.items():
            base, sign = (top, 1) if flow.role in _ABOVE else (bottom, -1)
            bars = axes.bar(places, sign * values / divisor, 0.75, bottom=base.copy(), color=flow.colour)
            base += sign * values / divisor
            keys.setdefault((_key(flow), flow.colour), bars[0])
        if carrier in run.system.demands:
            demanded = groups.total(run.demand(carrier)) / divisor
            keys["demand", INK] = axes.hlines(demanded, places - 0.45, places + 0.45, color=INK, linewidth=1.2)
        axes.axhline(0, color=GREY, linewidth=0.6)
        title(axes, f"{CARRIERS[carrier].title} by {groups.name}")
        value_axis(axes, f"{unit} {'an' if groups.name == 'hour' else 'a'} {groups.name}")
        legend(axes, list(keys.values()), [label for label, _ in keys])
    groups.label(panels[-1])
    chart.align_ylabels()
    return chart
