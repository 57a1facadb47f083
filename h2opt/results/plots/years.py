"""The figures of weather years."""

import math
from collections.abc import Callable, Sequence

import pandas as pd
from matplotlib.figure import Figure

from h2opt.core.colours import BLUE, ORANGE
from h2opt.core.digits import figure
from h2opt.core.errors import InputError
from h2opt.results.plots.gallery import Gallery
from h2opt.results.plots.heat_map import heat_map
from h2opt.results.plots.money import labelled_bars
from h2opt.results.plots.overview import Summary, levelised
from h2opt.results.plots.style import new_figure, title, wrapped
from h2opt.results.plots.uncertainty_tables import NO_DESIGN, heading, year_name


class YearsPlots(Gallery):
    def __init__(self, summary: Summary, matrix: Callable[[str], pd.DataFrame]) -> None:
        self._summary, self._matrix = summary, matrix

    def _by_design(self, columns: Sequence[str]) -> Figure:
        designs = self._summary["designs"]
        columns = [column for column in columns if any(own[column] for own in designs.values())]
        if not columns:
            raise InputError("Nothing is built in any year, so there is nothing to draw.")
        across = min(len(columns), 3)
        down = math.ceil(len(columns) / across)
        chart, panels = new_figure(down, across, height_in=min(down * (0.55 + 0.2 * len(designs)), 8.5), sharey=True)
        colours = [*[BLUE] * (len(designs) - 1), ORANGE]
        for axes, column in zip(panels, columns, strict=False):
            labelled_bars(axes, [own[column] or 0.0 for own in designs.values()], colours, 4)
            for label, own in zip(axes.texts, designs.values(), strict=True):
                label.set_text(NO_DESIGN if own[column] is None else label.get_text())
            title(axes, wrapped(heading(self._summary, column), 26))
        for axes in panels[len(columns) :]:
            axes.set_axis_off()
        panels[0].set_yticks(range(len(designs)), list(map(year_name, designs)))
        return chart

    def costs(self) -> Figure:
        """The costs of each year's own optimum, and of the design for all years."""
        return self._by_design([*levelised(next(iter(self._summary["designs"].values()))), "annual_cost"])

    def sizes(self) -> Figure:
        """The sizes of each year's own optimum, and of the design for all years."""
        return self._by_design(list(self._summary["sizes"]))

    def matrix(self, column: str = "unserved_share") -> Figure:
        """How each design fares in each year: the share unserved, or a cost such as "lcoh_per_kg"."""
        is_share = column == "unserved_share"
        words, cells = "Demand unserved" if is_share else heading(self._summary, column), self._matrix(column)
        names = list(map(year_name, cells.index))
        sides = ("Sized for", names), ("Weather", names)
        if is_share:
            return heat_map(cells.to_numpy(), *sides, words, lambda value: f"{figure(100 * value, 2)}%", "Oranges")
        return heat_map(cells.to_numpy(), *sides, words, figure)
