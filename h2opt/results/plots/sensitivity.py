"""The figures of a sensitivity."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from h2opt.core.colours import BLUE, ORANGE, SKY
from h2opt.core.digits import figure, scale_for
from h2opt.core.errors import InputError
from h2opt.results.plots.business_tables import NAMES, NONE
from h2opt.results.plots.gallery import Gallery
from h2opt.results.plots.heat_map import heat_map
from h2opt.results.plots.overview import Summary
from h2opt.results.plots.palette import GREY, INK
from h2opt.results.plots.style import TEXT_PT, legend, new_figure, plain_ticks, title, value_axis, wrapped
from h2opt.results.plots.uncertainty_tables import NO_DESIGN, heading, key_heading, name_and_unit, value_text

_MOST_BARS = 20  # what fits on a page
_BESIDE: dict[str, Any] = {"textcoords": "offset points", "va": "center", "size": TEXT_PT - 1, "color": INK}


def _first_of(count: int) -> str:
    return f": the first {_MOST_BARS} of {count}" * (count > _MOST_BARS)


class SensitivityPlots(Gallery):
    """`column` is a cost or a size of the table, such as "tank_size_kg"; by default the levelised cost."""

    def __init__(self, summary: Summary, table: pd.DataFrame, drivers: Callable[[str], list[dict[str, Any]]]) -> None:
        self._summary, self._table, self._drivers = summary, table, drivers

    def _runs(self, column: str | None, *kinds: str) -> tuple[pd.DataFrame, str, str]:
        column = column or self._summary["measure"]
        words, runs = heading(self._summary, column), self._table[self._table["kind"].isin(kinds)]
        if runs.empty:
            what, key = ("grid", "grid") if "grid" in kinds else ("Monte Carlo", "samples")
            raise InputError(f"No {what} was run, so there is none to draw. Set uncertainty.{key}.")
        if self._summary["base"][column] is None and column in NAMES:
            raise InputError(f"As it stands, this study has no {words}. Draw {self._summary['measure']}.")
        if self._summary["base"][column] is None:
            raise InputError(
                f"This study has no {words}, as it delivers none of that. Draw {self._summary['measure']}."
            )
        return runs, column, words

    def tornado(self, column: str | None = None) -> Figure:
        """The optimum at each end of each range, beside the study's own. Each bar names the key's value."""
        runs, column, words = self._runs(column, "low", "high")
        name, unit = name_and_unit(self._summary, column)
        divisor, unit = scale_for(runs[column].abs().max(), unit)
        base, words = self._summary["base"][column] / divisor, f"{name} ({unit})" if unit else name
        runs = runs.assign(**{column: runs[column] / divisor})
        ends = [(str(key), own) for key, own in runs.groupby("key", sort=False)]
        ends.sort(key=lambda pair: -np.nan_to_num(np.ptp([base, *pair[1][column]]), nan=np.inf))
        shown = ends[:_MOST_BARS]
        chart, (axes,) = new_figure(height_in=1.0 + 0.36 * len(shown))
        for row, (key, own) in enumerate(shown):
            for shift, colour, value, outcome in zip(
                (-0.19, 0.19), (BLUE, ORANGE), own["value"], own[column], strict=True
            ):
                failed = np.isnan(outcome)
                tip, side = (base, 1) if failed else (outcome, 1 if outcome >= base else -1)
                axes.barh(row + shift, tip - base, 0.36, left=base, color=colour)
                label = value_text(key, value) + f": {NONE if column in NAMES else NO_DESIGN}" * bool(failed)
                axes.annotate(label, (tip, row + shift), (3 * side, 0), ha="left" if side > 0 else "right", **_BESIDE)
        low, high = np.nanmin([base, *runs[column]]), np.nanmax([base, *runs[column]])
        margin = 0.16 * max(high - low, 1e-3 * abs(base)) or 1.0
        axes.set(xlim=(low - margin, high + margin * (1 + runs[column].isna().any())), ylim=(len(shown) - 0.5, -0.5))
        axes.axvline(base, color=INK, linewidth=0.8)
        axes.set_yticks(range(len(shown)), [wrapped(key_heading(self._summary, key), 40) for key, _ in shown])
        axes.xaxis.set_major_formatter(plain_ticks())
        axes.set_xlabel(f"{words}; {figure(base)} as the study stands")
        axes.grid(False)
        title(axes, f"One input at a time{_first_of(len(ends))}")
        legend(axes, [Patch(color=BLUE), Patch(color=ORANGE)], ["low end", "high end"])
        return chart

    def heat_map(self, column: str | None = None) -> Figure:
        """The optimum at every pair of values of the grid's two keys."""
        runs, column, words = self._runs(column, "grid")
        down, across = self._summary["grid"]["keys"]
        cells = runs.pivot(index=down, columns=across, values=column)
        rows, columns = (
            (key_heading(self._summary, key), [value_text(key, value) for value in side])
            for key, side in ((down, cells.index), (across, cells.columns))
        )
        return heat_map(cells.to_numpy(), rows, columns, words, figure)

    def spread(self, column: str | None = None) -> Figure:
        """A histogram of the Monte Carlo runs, with P10, P50 and P90."""
        runs, column, words = self._runs(column, "sample")
        values = runs[column].dropna().to_numpy()
        if not len(values):
            raise InputError("No run of the Monte Carlo has a design, so there is no spread to draw.")
        chart, (axes,) = new_figure()
        margin = 0.0 if np.ptp(values) > 1e-6 * np.abs(values).max() else 0.01 * abs(values[0]) or 1.0
        bins = int(np.clip(np.sqrt(len(values)), 5, 50))
        edges = np.linspace(values.min() - margin, values.max() + margin, bins + 1).tolist()
        axes.hist(values, edges, color=SKY, edgecolor="white", lw=0.5)
        marks = self._summary["monte_carlo"]["percentiles"][column]
        styles = {"p10": (INK, ":"), "p50": (INK, "-"), "p90": (INK, "--")}
        lines = {f"{name.upper()} {figure(marks[name])}": (marks[name], *style) for name, style in styles.items()}
        lines[f"study {figure(self._summary['base'][column])}"] = self._summary["base"][column], ORANGE, "-"
        drawn = {
            label: axes.axvline(value, color=colour, linestyle=style, linewidth=1.2)
            for label, (value, colour, style) in lines.items()
            if value is not None
        }
        legend(axes, list(drawn.values()), list(drawn))
        axes.set_xlabel(words)
        axes.xaxis.set_major_formatter(plain_ticks())
        value_axis(axes, "runs")
        missing = len(runs) - len(values)
        title(
            axes,
            f"Monte Carlo, {len(runs):,} runs" + f"; {missing:,} with {NO_DESIGN} rank above these" * bool(missing),
        )
        return chart

    def drivers(self, column: str | None = None) -> Figure:
        """Each key's share of the variance in the Monte Carlo runs."""
        _, column, words = self._runs(column, "sample")
        if not (found := self._drivers(column)):
            raise InputError(f"There are too few runs, or too little spread, to name what drives the {words}.")
        bars = [
            (key_heading(self._summary, each["key"]), each["share"], each["rank_correlation"])
            for each in found[:_MOST_BARS]
        ]
        chart, (axes,) = new_figure(height_in=0.9 + 0.28 * (len(bars) + 1))
        shares = [share for _, share, _ in bars]
        shares.append(max(1 - sum(shares), 0))
        axes.barh(range(len(shares)), shares, 0.7, color=[*(ORANGE if r > 0 else BLUE for *_, r in bars), GREY])
        for row, share in enumerate(shares):
            axes.annotate(f"{share:.1%}", (share, row), (3, 0), **_BESIDE)
        axes.set_yticks(range(len(shares)), [*(wrapped(key, 40) for key, *_ in bars), "the rest, and inputs together"])
        axes.set(xlim=(0, 1.15 * max(shares)), ylim=(len(shares) - 0.5, -0.5), xticks=[])
        axes.grid(False)
        axes.spines["bottom"].set_visible(False)
        title(axes, wrapped(f"Share of the variance of {words}{_first_of(len(found))}", 60))
        legend(axes, [Patch(color=ORANGE), Patch(color=BLUE)], ["more raises it", "more lowers it"])
        return chart
