"""Shadow prices. A few hours often cost a hundred times the mean, so the scales make room for the rest."""

import math

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullLocator

from h2opt.core.carriers import CARRIERS
from h2opt.core.digits import figure
from h2opt.core.errors import InputError
from h2opt.core.units import Array
from h2opt.results.plots.chart import Chart
from h2opt.results.plots.palette import GREY, INK, SEQUENTIAL
from h2opt.results.plots.run import Run
from h2opt.results.plots.style import TEXT_PT, legend, new_figure, plain_ticks, title, value_axis
from h2opt.results.plots.times import by_day_and_hour, date_ticks

_PEAK_SHARE = 0.02  # of the time: what counts as the dearest hours


def _need_prices(run: Run) -> dict[str, Array]:
    if not (prices := run.prices()):
        raise InputError("A simulation has no shadow prices. Run h2opt.size, with the same sizes if you wish.")
    return prices


def _price_scale(axes: Axes, price: Array) -> bool:
    """Spiky prices get a scale that is linear around 0 and logarithmic beyond. Says whether they are spiky."""
    usual, greatest = np.abs(price).mean(), np.abs(price).max()
    if greatest <= 8 * usual:
        axes.update_datalim([(0, 0)])
        axes.autoscale_view()
        return False
    linear = 10.0 ** math.floor(math.log10(usual))
    axes.set_yscale("symlog", linthresh=linear, linscale=1)
    powers = linear * 10.0 ** np.arange(math.ceil(math.log10(greatest / linear)) + 1)
    below = [-power for power in powers if power < -10 * price.min() and price.min() < -0.1 * linear]
    axes.set_yticks([*reversed(below), 0, *powers])
    axes.set_ylim(min([-0.12 * linear, *below]), powers[-1] if price.max() > 0 else linear)
    axes.yaxis.set_minor_locator(NullLocator())
    return True


def price_duration(run: Run) -> Chart:
    prices, axis = _need_prices(run), run.system.axis
    chart, panels = new_figure(len(prices), 2, height_in=0.1 + 1.9 * len(prices), sharey="row", width_ratios=[2.2, 1])
    for row, (carrier, price) in enumerate(prices.items()):
        falling, peak_steps = np.sort(price)[::-1], max(math.ceil(_PEAK_SHARE * len(price)), min(3, len(price)))
        whole, peak = panels[2 * row : 2 * row + 2]
        for axes, count in ((whole, len(price)), (peak, peak_steps)):
            # Every one of the dearest and cheapest steps, and enough of those between.
            steps = np.unique(
                np.r_[0:500, np.linspace(0, count - 1, 1500).astype(int), count - 100 : count].clip(0, count - 1)
            )
            edges = np.append(steps, count) * axis.step_h
            curve = axes.stairs(falling[steps], edges, baseline=None, color=CARRIERS[carrier].colour, linewidth=1.3)
            mean = axes.axhline(price.mean(), color=GREY, linewidth=0.8, linestyle="--")
            axes.xaxis.set_major_formatter(plain_ticks())
            axes.xaxis.set_major_locator(MaxNLocator(5 if axes is whole else 3))
            axes.set_xlabel("hours, dearest first")
        is_spiky = _price_scale(whole, price)
        title(whole, f"Shadow price of {CARRIERS[carrier].label}")
        title(peak, "The dearest hours")
        value_axis(whole, f"{run.money}/{CARRIERS[carrier].unit}" + ", log scale" * is_spiky)
        legend(peak, [curve, mean], [f"highest\n{figure(price.max(), 3)}", f"mean\n{figure(price.mean(), 3)}"])
    chart.align_ylabels()
    return chart


def price_map(run: Run) -> Chart:
    prices = _need_prices(run)
    # A price that never changes would be one slab of colour.
    prices = {name: own for name, own in prices.items() if np.ptp(own) > 1e-4 * np.abs(own).max()} or prices
    chart, panels = new_figure(len(prices), height_in=0.2 + 1.75 * len(prices), sharex=True)
    for axes, (carrier, price) in zip(panels, prices.items(), strict=True):
        cells, first = by_day_and_hour(run.system.axis, price)
        least, most = np.nanmin(cells), np.nanmax(cells)
        low, dear, high = np.nanquantile(cells, [_PEAK_SHARE / 2, 0.9, 1 - _PEAK_SHARE])
        if dear > 0.01 * high > 0:  # a longer spell of unserved demand would otherwise leave one colour for the rest
            high = min(high, 3 * dear)
        if high - low <= 1e-6 * max(
            abs(least), abs(most)
        ):  # all but flat: the few other hours are what there is to see
            low, high = min(least, 0), most if most > min(least, 0) else least + 1
        slack = 0.01 * (high - low)
        extend = ("neither", "max", "min", "both")[int(most > high + slack) + 2 * int(least < low - slack)]
        left = dates.date2num(first.to_pydatetime())
        image = axes.imshow(
            cells, SEQUENTIAL, vmin=low, vmax=high, origin="lower", aspect="auto",
            extent=(left, left + cells.shape[1], 0, 24), interpolation="nearest" if cells.shape[1] < 800 else "auto",
        )  # fmt: skip
        bar = chart.colorbar(image, ax=axes, extend=extend, pad=0.015, aspect=12, format=plain_ticks())
        bar.set_label(f"{run.money}/{CARRIERS[carrier].unit}", size=TEXT_PT, color=INK)
        bar.ax.tick_params(labelsize=TEXT_PT, color=GREY, labelcolor=INK)
        axes.set(yticks=range(0, 25, 6), ylabel="hour of the day")
        axes.grid(False)
        title(
            axes,
            f"Shadow price of {CARRIERS[carrier].label}, from {figure(price.min(), 3)} to {figure(price.max(), 3)}",
        )
    date_ticks(panels[-1], None)
    if cells.shape[1] < 8:
        days = left + np.arange(cells.shape[1]) + 0.5
        panels[-1].set_xticks(days, [f"{day:%d %b}" for day in dates.num2date(days, "UTC")])
    return chart
