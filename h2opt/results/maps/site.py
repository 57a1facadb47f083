"""One run's place on a map, beside what its cost is made of."""

import numpy as np
from matplotlib.axes import Axes

from h2opt.core.colours import VERMILION
from h2opt.core.delivery import DELIVERED_COST
from h2opt.core.digits import figure, scale_for
from h2opt.inputs.keys.countries import country_name
from h2opt.results.maps.basemap import Frame, draw_land
from h2opt.results.plots.chart import Chart
from h2opt.results.plots.money import labelled_bars
from h2opt.results.plots.names import named
from h2opt.results.plots.overview import Summary, headline_costs
from h2opt.results.plots.palette import GREY, PALE, UNSERVED
from h2opt.results.plots.run import Run
from h2opt.results.plots.style import TEXT_PT, lines_in, new_figure, title, wrapped

_REACH_DEG, _SHAPE, _MOST_BARS = 9.0, 1.45, 8


def place_words(site: Summary) -> str:
    north, east = site["latitude"], site["longitude"]
    return f"{abs(north):.2f}° {'S' if north < 0 else 'N'}, {abs(east):.2f}° {'W' if east < 0 else 'E'}"


def has_place(summary: Summary) -> bool:
    return summary["site"].get("latitude") is not None


def _map(axes: Axes, site: Summary) -> None:
    x, middle = site["longitude"], float(np.clip(site["latitude"], _REACH_DEG - 90, 90 - _REACH_DEG))
    south, north = middle - _REACH_DEG, middle + _REACH_DEG
    reach = _SHAPE * _REACH_DEG * Frame(x, x, south, north).stretch
    frame = Frame(x - reach, x + reach, south, north)
    axes.set(xlim=(frame.west, frame.east), ylim=(south, north), aspect=frame.stretch, autoscale_on=False)
    axes.set(xticks=[], yticks=[], facecolor="#e3f0f8", anchor="NW")
    axes.spines[:].set(visible=True, linewidth=0.6)
    draw_land(axes, frame, None)
    axes.plot(x, site["latitude"], "o", color=VERMILION, markeredgecolor="white", markersize=8, zorder=3)
    title(axes, "The site")
    country = f"{country_name(site['country'])}, " if site.get("country") else ""
    axes.set_xlabel(wrapped(country + place_words(site), 40), size=TEXT_PT - 0.5, loc="left")


def cost_parts(run: Run) -> tuple[str, str, list[tuple[str, float, str]]]:
    """The name and the unit of the main cost, and its parts with their colours, the largest first."""
    summary = run.summary
    costs = {key: own for key, own in headline_costs(summary).items() if summary[key] is not None}
    delivered, key, name, unit = costs.pop(DELIVERED_COST, None), "annual_cost", "Annual cost", f"{run.money} a year"
    if len(costs) == 1:
        [(key, (name, per))] = costs.items()
        unit = f"{run.money}/{per}"
    parts = [(named(each), own[key], run.colours[each]) for each, own in summary["components"].items()]
    parts.append(("Unserved energy", summary["unserved_cost"][key], UNSERVED))
    if delivered and len(costs) == 1:
        name = delivered[0]
        parts.append(("Delivery and losses", summary[DELIVERED_COST] - summary[key], GREY))
    noise = 1e-9 * sum(abs(value) for _, value, _ in parts)
    parts = sorted((part for part in parts if abs(part[1]) > noise), key=lambda part: -abs(part[1]))
    if len(parts) > _MOST_BARS:
        rest = parts[_MOST_BARS - 1 :]
        parts[_MOST_BARS - 1 :] = [(f"{len(rest)} others", sum(value for _, value, _ in rest), PALE)]
    return name, unit, parts


def site_and_costs(run: Run) -> Chart:
    """Without a place, the costs alone."""
    name, unit, parts = cost_parts(run)
    divisor, unit = scale_for(total := sum(value for _, value, _ in parts), unit)
    placed = has_place(run.summary)
    height_in = 0.35 + len(parts) * max((lines_in([label]) for label, *_ in parts), default=0)
    chart, panels = new_figure(1, 1 + placed, height_in=max(height_in, 1.95 if placed else 0.9))
    if placed:
        _map(panels[0], run.summary["site"])
    labelled_bars(panels[-1], [value / divisor for _, value, _ in parts], [colour for *_, colour in parts], 3)
    panels[-1].set_yticks(range(len(parts)), [wrapped(label) for label, *_ in parts])
    title(panels[-1], wrapped(f"{name}: {figure(total / divisor)} {unit}", 38))
    return chart
