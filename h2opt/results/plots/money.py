"""Costs by component, and the cash flow."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from h2opt.accounts.business.statement import RUNNING_COSTS
from h2opt.core.colours import BLUE, DARK, GREEN, ORANGE, PINK, SILVER, SKY, YELLOW
from h2opt.core.digits import figure, scale_for
from h2opt.core.errors import InputError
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
        divisor, shown = scale_for(summary[key], unit)
        labelled_bars(axes, [line.figures[key] / divisor for line in lines], colours, 3 if divisor > 1 else digits)
        title(axes, f"{name}\n{wrapped(f'{figure(summary[key] / divisor)} {shown}', 72 // len(columns))}")
    panels[0].set_yticks(range(len(lines)), [wrapped(line.label) for line in lines])
    return chart


def _by_year(
    run: Run, bars: Mapping[str, tuple[pd.Series, str]], line: pd.Series, line_label: str, words: str
) -> Chart:
    """Stacked bars, each with its label and its colour, and a running sum."""
    largest = max(line.abs().max(), *(values.abs().max() for values, _ in bars.values()))
    divisor, unit = scaled(largest, run.money)
    chart, (axes,) = new_figure(height_in=2.8)
    axes.use_sticky_edges = False
    top, bottom = np.zeros(len(line)), np.zeros(len(line))
    keys: dict[str, Artist] = {}
    for label, (column, colour) in bars.items():
        values = column.to_numpy() / divisor
        if np.abs(values).max() > 1e-9 * largest / divisor:
            keys[label] = axes.bar(line.index, values, 0.75, bottom=np.where(values < 0, bottom, top), color=colour)[0]
            top, bottom = top + np.maximum(values, 0), bottom + np.minimum(values, 0)
    keys[line_label] = axes.plot(line.index, line / divisor, color=INK, linewidth=1.2, marker=".")[0]
    axes.axhline(0, color=GREY, linewidth=0.6)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.set(xlabel="year of the project", xlim=(-0.7, len(line) - 0.3))
    title(axes, words)
    value_axis(axes, unit)
    legend(axes, list(keys.values()), list(keys))
    return chart


def cash_flow(run: Run) -> Chart:
    table = run.cash_flow
    bars = {label: (table[column], colour) for column, (label, colour) in CASH_FLOWS.items() if column in table}
    so_far = table["present_value"].cumsum()
    return _by_year(run, bars, so_far, "net present cost so far", "Cash flow: costs above 0, income below")


def business_case(run: Run) -> Chart:
    if (table := run.business_case) is None:
        raise InputError("This run has no business case. Give a demand a price, or add finance.investor.")

    def total(*columns: str) -> pd.Series:
        return table[list(columns)].sum(axis=1)

    bars = {
        "sales": (total("sales", "other_income"), GREEN),
        "grant, premium and credits": (total("grant", "premium", "production_credit", "investment_credit"), YELLOW),
        "residual value": (total("residual_value"), palette.shade(GREEN, 0.55)),
        "investment": (-total("investment"), BLUE),
        "replacements": (-total("replacement", "to_reserve"), SKY),
        "running costs": (-total(*RUNNING_COSTS), ORANGE),
        "loan": (table["loan_drawn"] - total("interest", "principal"), SILVER),
        "tax": (-total("tax"), PINK),
    }
    so_far = table["equity_cash_flow"].cumsum()
    return _by_year(run, bars, so_far, "to equity so far", "Business case: income above 0, payments below")
