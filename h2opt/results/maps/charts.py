"""A sweep's figures other than maps."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from h2opt.core.colours import BLUE, GREEN, ORANGE, SKY, VERMILION
from h2opt.results.maps import tables
from h2opt.results.maps.data import CLUSTERS, Atlas, UnavailableError, numbers
from h2opt.results.maps.drawing import colour_bar, count, finish, heading, short, usual_range
from h2opt.results.plots import palette
from h2opt.results.plots.chart import Chart
from h2opt.results.plots.palette import GREY, INK, PALE, UNSERVED
from h2opt.results.plots.style import TEXT_PT, legend, new_figure, plain_ticks

_CLUSTER_COLOURS = {"wind": BLUE, "transition": "#bbbbbb", "hybrid": GREEN, "pv": ORANGE}
_DENSITY_FROM, _NAMED_SITES, _GROUPS, _RANKED, _CURVES, _SCENARIOS = 1000, 60, 100, 50, 8, 30
_Range = tuple[float, float] | None
_TICK_STEPS = (1, 2, 5, 10)
_PV_SHARE = "PV's share of rated power (%)"


def _rows_figure(labels: Sequence[str], row_in: float) -> tuple[Chart, Axes]:
    """A figure with a row for each label, from the top."""
    chart, (axes,) = new_figure(height_in=0.9 + row_in * max(len(labels), 3))
    axes.set_yticks(range(len(labels)), [short(label, 30) for label in labels])
    axes.set_ylim(len(labels) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="y", visible=False)
    axes.grid(axis="x", color=PALE, linewidth=0.5)
    axes.xaxis.set_major_formatter(plain_ticks())
    return chart, axes


def _first_scenarios(names: Sequence[str]) -> tuple[list[str], str]:
    return list(names[:_SCENARIOS]), f"The first {_SCENARIOS} of {len(names)} scenarios." * (len(names) > _SCENARIOS)


def _cloud(chart: Chart, axes: Axes, x: pd.Series, y: pd.Series, x_range: _Range = None, y_range: _Range = None) -> str:
    """Sites as dots, or as a density where they are many. Gives a note on how many there are."""
    known = (x.notna() & y.notna()).to_numpy()
    if not known.any():
        raise UnavailableError("no site has the figures for it.")
    xs, ys = x.to_numpy()[known], y.to_numpy()[known]
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(plain_ticks())
    if len(xs) < _DENSITY_FROM:
        axes.scatter(xs, ys, s=16 if len(xs) < 200 else 8, color=BLUE, alpha=0.7, linewidths=0, clip_on=False, zorder=3)
        if x_range:
            axes.set_xlim(x_range[0] - 2, x_range[1] + 2)
        return f"{count(len(xs), 'site')}."
    bins = int(np.clip(np.sqrt(len(xs)) / 1.2, 20, 80))
    counts, across, up = np.histogram2d(
        xs, ys, (bins, bins * 2 // 3), (x_range or usual_range(xs), y_range or usual_range(ys))
    )
    scale = LogNorm(1, max(counts.max(), 10))
    mesh = axes.pcolormesh(across, up, np.ma.masked_equal(counts.T, 0), norm=scale, cmap=palette.SEQUENTIAL)
    mesh.set_rasterized(True)
    colour_bar(chart, axes, mesh, "Sites").ax.yaxis.set_minor_formatter(NullFormatter())
    outside = len(xs) - int(counts.sum())
    return f"{count(len(xs), 'site')}{f', of which {outside:,} lie beyond the axes' if outside else ''}."


def scenario_costs(atlas: Atlas, _scenario: str | None = None) -> Chart:
    costs = atlas.costs.dropna(axis=1, how="all")
    if costs.empty:
        raise UnavailableError("no site was solved.")
    names, cut = _first_scenarios(list(costs))
    chart, axes = _rows_figure(names, 0.3 if len(names) < 15 else 0.2)
    low, lower, median, upper, high = costs[names].quantile([0.05, 0.25, 0.5, 0.75, 0.95]).to_numpy()
    places = np.arange(len(names))
    handles = [
        axes.plot(costs[names].min(), places, "o", color=VERMILION, markersize=3.5, zorder=4)[0],
        axes.plot(median, places, "|", color=INK, markersize=11, markeredgewidth=1.5, zorder=3)[0],
        axes.barh(places, upper - lower, 0.5, lower, color=SKY, zorder=2)[0],
        axes.hlines(places, low, high, color=GREY, linewidth=1, zorder=1),
    ]
    axes.use_sticky_edges = False
    if costs[names].min(axis=None) > 0 and high.max() > 12 * low.min():
        axes.set_xscale("log")
        axes.xaxis.set(major_locator=LogLocator(subs=(1, 2, 5) if high.max() < 1e3 * low.min() else (1,)))
        axes.xaxis.set(major_formatter=plain_ticks(), minor_formatter=NullFormatter())
    axes.set_xlabel(atlas.cost.label + ", on a logarithmic scale" * (axes.get_xscale() == "log"))
    legend(axes, handles, ["Best site", "Median", "Middle half", "5 to 95% of sites"])
    unsolved = [f"{gap:,} in {short(name)}" for name, gap in atlas.costs.isna().sum().items() if gap]
    note = f"Left out, as they were not solved: {', '.join(unsolved[:8])}." if unsolved else ""
    return finish(atlas, chart, axes, f"{atlas.cost.name} by scenario", f"{count(len(costs), 'site')}.", note, cut)


def cost_by_component(atlas: Atlas, scenario: str | None = None) -> Chart:
    parts = tables.component_costs(atlas, scenario)
    parts = parts.iloc[np.argsort(parts.sum(axis=1), kind="stable")]
    parts, sites = parts.loc[:, parts.abs().max() > 1e-6 * parts.abs().max(axis=None)], len(parts)
    chart, (axes,) = new_figure(height_in=3.6)
    if sites > _NAMED_SITES:
        groups = min(_GROUPS, sites)
        parts = parts.groupby(np.arange(sites) * groups // sites).mean()
        axes.set(xlim=(0, 100), xlabel="Sites, from the cheapest (%)")
        note = f"{count(sites, 'site')}." + " Each step is the mean of about 1% of them." * (sites > groups)
    else:
        note = ""
        upright = sites * max(len(short(name, 16)) + 2 for name in parts.index) > 70
        axes.set_xticks(range(sites), [short(name, 16) for name in parts.index], rotation=90 * upright)
        axes.tick_params(axis="x", labelsize=TEXT_PT if sites <= 35 else 5.5, length=0)
        axes.set(xlim=(-0.7 - (sites < 3), sites - 0.3 + (sites < 3)), xlabel="Sites, from the cheapest")
    colours = (
        palette.colours_for(atlas.types) | {"": UNSERVED} | dict(zip(tables.DELIVERY_PARTS, (INK, GREY), strict=True))
    )
    above, below = np.zeros(len(parts)), np.zeros(len(parts))
    for name, column in parts.items():
        values = column.to_numpy()
        start = np.where(values < 0, below, above)
        if sites > _NAMED_SITES:  # one outline, as hundreds of rectangles are slow and show seams
            edges = np.linspace(0, 100, len(parts) + 1)
            axes.stairs(start + values, edges, baseline=start, fill=True, color=colours[str(name)], linewidth=0)
        else:
            axes.bar(range(sites), values, 0.8, start, color=colours[str(name)], linewidth=0)
        above, below = above + np.maximum(values, 0), below + np.minimum(values, 0)
    top_shown = max(usual_range(above)[1], 1e-9) if sites > _NAMED_SITES else max(above.max(), 1e-9)
    axes.set(ylabel=atlas.cost.label, ylim=(1.05 * below.min(), 1.05 * top_shown))
    if above.max() > 1.05 * top_shown:
        note += f" The dearest step reaches {above.max():,.3g}."
    axes.yaxis.set_major_formatter(plain_ticks())
    names = list(parts)[::-1]
    legend(axes, [Patch(color=colours[name]) for name in names], [short(name or "other") for name in names])
    return finish(atlas, chart, axes, heading(atlas, f"{atlas.cost.name} by component", scenario), note)


def pv_share_density(atlas: Atlas, scenario: str | None = None) -> Chart:
    tables.needs_both_sources(atlas)
    rows = atlas.solved(scenario)
    chart, (axes,) = new_figure(height_in=3.4)
    note = _cloud(chart, axes, 100 * rows["pv_share"], numbers(rows, atlas.cost.column), (0, 100))
    axes.set(xlabel=_PV_SHARE, ylabel=atlas.cost.label)
    return finish(atlas, chart, axes, heading(atlas, f"{atlas.cost.name} against PV's share", scenario), note)


def tank_hours(atlas: Atlas, scenario: str | None = None) -> Chart:
    if not atlas.named("tank"):
        raise UnavailableError("the study offers no tank.")
    rows = atlas.solved(scenario)
    chart, (axes,) = new_figure(height_in=3.4)
    note = _cloud(chart, axes, rows["tank_hours"], numbers(rows, atlas.cost.column))
    demand = atlas.cost.carrier.name
    flow = f"{demand} demand" if atlas.cost.carrier.acronym else "output of hydrogen"
    axes.set(xlabel=f"Tank (hours of the mean {flow})", ylabel=atlas.cost.label)
    basis = "The tank counts at hydrogen's lower heating value." * (demand == "electricity")
    return finish(atlas, chart, axes, heading(atlas, f"{atlas.cost.name} against tank size", scenario), note, basis)


def hybrid_gain(atlas: Atlas, _scenario: str | None = None) -> Chart:
    table = tables.hybrid_gain(atlas).dropna(subset="gain")
    gain, saved = 100 * table["gain"].mask(table["gain"].abs() < 2e-6, 0), f"{atlas.cost.name} saved (%)"
    chart, (left, right) = new_figure(1, 2, height_in=3.2)
    edges = np.linspace(min(gain.min(), 0), max(gain.max(), 1), 16 if len(gain) < _DENSITY_FROM else 41)
    by_source = [gain[table["better_source"] == source] for source in ("pv", "wind")]
    left.hist(by_source, edges.tolist(), stacked=True, color=[ORANGE, BLUE], rwidth=0.9)
    left.set(xlabel=saved, ylabel="Sites", ylim=(0, 1.3 * left.get_ylim()[1]))
    left.yaxis.set(major_locator=MaxNLocator(7, integer=True, steps=_TICK_STEPS), major_formatter=plain_ticks())
    handles = [Patch(color=colour) for colour in (ORANGE, BLUE)]
    left.legend(handles, ["over PV alone", "over wind alone"], loc="upper right", frameon=False, fontsize=TEXT_PT)
    note = _cloud(chart, right, 100 * table["pv_share"], gain, (0, 100), (edges[0], edges[-1]))
    right.set(xlabel=_PV_SHARE, ylabel=saved)
    compared = " and ".join(short(name) for name in tables.single_source_scenarios(atlas))
    figures = f"The mean gain is {gain.mean():.1f}%, and the greatest {gain.max():.1f}%."
    basis = f"It compares {short(atlas.scenarios[0])} with the cheaper of {compared}."
    return finish(atlas, chart, left, "Gain of a hybrid over the better single source", note, figures, basis)


def clusters(atlas: Atlas, _scenario: str | None = None) -> Chart:
    table = tables.of_all_scenarios(atlas, tables.clusters)
    names, cut = _first_scenarios(list(table["scenario"].unique()))
    counts = table.pivot_table("sites", "scenario", "cluster").loc[names, list(CLUSTERS)]
    chart, axes = _rows_figure(names, 0.3 if len(names) < 15 else 0.2)
    starts, widest = counts.cumsum(axis=1) - counts, max(counts.sum(axis=1).max(), 1)
    for cluster, colour in _CLUSTER_COLOURS.items():
        bars = axes.barh(range(len(names)), counts[cluster], 0.7, starts[cluster], color=colour)
        texts = [f"{n:,.0f}" if n / widest > 0.018 * len(f"{n:,.0f}") + 0.005 else "" for n in counts[cluster]]
        ink = "white" if cluster in ("wind", "hybrid") else INK
        axes.bar_label(bars, texts, label_type="center", size=TEXT_PT - 1, color=ink)
    axes.set(xlabel="Sites", xlim=(0, widest))
    axes.xaxis.set_major_locator(MaxNLocator(7, integer=True, steps=_TICK_STEPS))
    labels = ["Wind (under 5% PV)", "Transition", "Hybrid (40 to 70% PV)", "PV (over 95% PV)"]
    legend(axes, [Patch(color=colour) for colour in _CLUSTER_COLOURS.values()], labels)
    return finish(atlas, chart, axes, "Sites by PV's share of rated power", cut)


def curtailment(atlas: Atlas, scenario: str | None = None) -> Chart:
    table = tables.technologies(atlas, scenario)
    if numbers(table, "mean_curtailed_share").isna().all():
        raise UnavailableError("no site has a figure for the curtailment of PV or wind.")
    table = table.dropna(subset="mean_curtailed_share")
    chart, axes = _rows_figure(list(table["component"]), 0.3)
    colours, shares = palette.colours_for(atlas.types), 100 * table["mean_curtailed_share"]
    bars = axes.barh(range(len(table)), shares, 0.6, color=[colours[name] for name in table["component"]])
    unknown = table["sites_without_curtailment_figure"]
    texts = [f"{s:.1f}% ({count(n, 'site')})" for s, n in zip(shares, table["sites_built"] - unknown, strict=True)]
    axes.bar_label(bars, texts, padding=3, size=TEXT_PT, color=INK)
    axes.set(xlabel="Curtailed (% of the available output)", xlim=(0, 1.35 * max(shares.max(), 1)))
    gaps = [f"{n:,} for {short(name)}" for name, n in zip(table["component"], unknown, strict=True) if n]
    note = f"Sites whose dispatch was not worked out are left out: {', '.join(gaps)}." if gaps else ""
    words = heading(atlas, "Mean curtailment by technology", scenario)
    return finish(atlas, chart, axes, words, "The mean over the sites that build each.", note)


def ranking(atlas: Atlas, scenario: str | None = None) -> Chart:
    every, cost = tables.ranking(atlas, scenario).dropna(subset="rank"), atlas.cost.column
    table = every[:_RANKED]
    chart, axes = _rows_figure(list(table["name"]), 0.14 if len(table) > 12 else 0.25)
    best, median, worst = (table[f"{name}_{cost}"].to_numpy() for name in ("min", "median", "max"))
    places, note = np.arange(len(table)), ""
    axes.grid(axis="y", color="#f0f0f0", linewidth=0.5)
    handles: list[Line2D] = axes.plot(best, places, "o", color=BLUE, markersize=4, zorder=3)
    if (several := worst > best).any():
        axes.hlines(places, best, worst, color=SKY, linewidth=2)
        handles += axes.plot(median[several], places[several], "|", color=INK, markersize=7, zorder=4)
        legend(axes, [*handles, Line2D([], [], color=SKY, linewidth=2)], ["Best site", "Median", "All sites"])
        edge = max(usual_range(numbers(atlas.solved(scenario), cost).to_numpy())[1], 1.05 * median.max())
        if worst.max() > edge > best.min():
            axes.set_xlim(best.min() - 0.03 * (edge - best.min()), edge)
            note = "Some ranges run beyond the axis."
    axes.set_xlabel(atlas.cost.label)
    cut = f"The {len(table)} cheapest of {len(every)} countries." if len(every) > len(table) else ""
    return finish(atlas, chart, axes, heading(atlas, "Countries by their best site", scenario), cut, note)


def _steps(axes: Axes, amounts: pd.Series, costs: pd.Series, colour: str) -> Line2D:
    x, y = np.append(0, amounts.cumsum()), np.append(costs.iloc[0], costs)
    return axes.plot(x, y, drawstyle="steps-pre", color=colour, linewidth=1.3)[0]


def cost_potential(atlas: Atlas, scenario: str | None = None, countries: Sequence[str] | None = None) -> Chart:
    """The curve of all sites, and those of some countries: by default, those with the most in its cheaper half."""
    curve, cost, land = tables.cost_potential(atlas, scenario), atlas.cost, atlas.potential
    total, present = curve[cost.potential].sum(), curve["country"].nunique()
    cheap = curve[cost.potential].where(curve[cost.potential].cumsum() <= total / 2, 1e-9 * curve[cost.potential])
    largest = cheap.groupby(curve["country"]).sum().nlargest(_CURVES).index
    if absent := [code for code in countries or () if code not in set(curve["country"])]:
        raise UnavailableError(f"no site in {', '.join(map(tables.country_label, absent))} has a potential.")
    units = ("Mt", "kt", "t") if cost.carrier.unit == "kg" else ("TWh", "GWh", "MWh")
    step = 0 if total >= 3 else 1 if total >= 3e-3 else 2
    amounts = curve[cost.potential] * 1000**step
    chart, panels = new_figure(1, 1 + (present > 1), height_in=3.3, sharey=True)
    _steps(panels[0], amounts, curve[cost.column], INK)
    if present > 1:
        codes, handles = list(countries or largest), []
        for number, code in enumerate(codes):
            own = curve["country"] == code
            handles.append(_steps(panels[1], amounts[own], curve.loc[own, cost.column], palette.nth_colour(number)))
        legend(panels[1], handles, [short(tables.country_label(code)) for code in codes])
    product = cost.carrier.label
    for axes, scope in zip(panels, ("All sites", "By country"), strict=False):
        axes.set_xlabel(f"{scope}: {product} ({units[step]} a year)")
        axes.set_xlim(left=0)
        axes.xaxis.set(
            major_locator=MaxNLocator(5 if present > 1 else 9, steps=_TICK_STEPS), major_formatter=plain_ticks()
        )
    top = usual_range(curve[cost.column].to_numpy())[1] if countries is None else curve[cost.column].max()
    panels[0].set(ylabel=cost.label, ylim=(min(0, 1.05 * curve[cost.column].min()), 1.05 * max(top, 1e-9)))
    panels[0].yaxis.set_major_formatter(plain_ticks())
    own_density = any(numbers(atlas.table, f"{name}_land_km2").notna().any() for name in atlas.named("pv", "wind"))
    left_out = len(atlas.rows(scenario)) - len(curve)
    return finish(
        atlas,
        chart,
        panels[0],
        heading(atlas, "Cost and potential", scenario),
        f"Generators take {100 * land.usable_land_share:.3g}% of the land of {count(len(curve), 'site')}, with PV at "
        f"{land.pv_mw_per_km2:g} and wind at {land.wind_mw_per_km2:g} MW/km²"
        f"{' unless they have a density of their own' if own_density else ''}.",
        f"Left out: {left_out:,} with no result, area or generator." if left_out else "",
        f"Shown are the {_CURVES} of {present} countries with the most in the cheaper half of the potential."
        if present > _CURVES and not countries
        else "",
        "The dearest sites lie above the axis." if curve[cost.column].max() > 1.05 * top else "",
    )
