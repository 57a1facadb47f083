"""A sweep's maps."""

from collections.abc import Callable
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from h2opt.core.colours import PINK
from h2opt.core.errors import InputError, suggest
from h2opt.core.units import Array
from h2opt.results.maps import tables
from h2opt.results.maps.basemap import Frame, frame_for, name_places, new_map, unwrapped
from h2opt.results.maps.data import Atlas, UnavailableError, numbers, unit_of
from h2opt.results.maps.drawing import colour_bar, count, finish, heading, short, usual_range
from h2opt.results.plots.chart import Chart
from h2opt.results.plots.palette import DIVERGING, INK, SEQUENTIAL
from h2opt.results.plots.style import TEXT_PT

PV_SHARE_COLOURS = "cividis"  # from wind's blue to the sun's yellow
_NO_VALUE, _NOTHING = "#8c8c8c", "#cfd8e3"
_VISIBLE_CELL_PT, _FEW, _NAMED = 3.0, 1500, 20


def _cells(axes: Axes, x: Array, y: Array, colours: Array, cell_deg: tuple[float, float]) -> None:
    height, width = cell_deg
    column, row = np.rint((x - x.min()) / width).astype(int), np.rint((y - y.min()) / height).astype(int)
    image = np.zeros((row.max() + 1, column.max() + 1, 4), dtype=np.uint8)
    image[row, column] = np.rint(255 * colours)
    extent = x.min() - width / 2, x.max() + width / 2, y.min() - height / 2, y.max() + height / 2
    axes.imshow(image, origin="lower", extent=extent, interpolation="nearest", aspect=axes.get_aspect(), zorder=1)


def _dots(axes: Axes, x: Array, y: Array, colours: Any, among: int, **style: Any) -> None:
    size = float(np.clip(9000 / among, 0.6, 55))
    edge_pt = 0.35 if among <= _FEW else 0
    axes.scatter(x, y, size, colours, edgecolors=INK, linewidths=edge_pt, zorder=3, rasterized=among > _FEW, **style)


def _as_cells(atlas: Atlas, frame: Frame, x: Array, y: Array) -> bool:
    """A few cells far apart would be too small to see, and are drawn as dots."""
    if atlas.cell_deg is None:
        return False
    height, width = atlas.cell_deg
    places = np.rint((x - x.min()) / width) * 1e6 + np.rint((y - y.min()) / height)
    adjoining = np.isin(places + 1, places).mean() > 0.5
    return bool(adjoining or len(x) > _FEW or width * frame.inches_per_degree * 72 >= _VISIBLE_CELL_PT)


def _remote(x: Array, y: Array) -> np.ndarray:
    """A country's few far islands, for whose sake the rest would shrink to a corner."""
    low, high = np.percentile([x, y], [1, 99], axis=1, method="nearest")
    reach = max(*(high - low), 10)
    points = np.column_stack([x, y])
    return np.asarray(((points < low - reach) | (points > high + reach)).any(axis=1))


def draw_map(
    atlas: Atlas,
    values: pd.Series,
    words: str,
    label: str,
    *,
    colours: str = SEQUENTIAL,
    limits: tuple[float, float] | None = None,
    zero_means: str = "",
    note: str = "",
) -> Chart:
    """Values by site. With `zero_means`, zeros are pale, and the others stand out however few they are."""
    y, x = (numbers(atlas.sites, name).reindex(values.index).to_numpy() for name in ("latitude", "longitude"))
    placed = np.isfinite(x) & np.isfinite(y)
    if not placed.any():
        raise UnavailableError("the sites have no coordinates.")
    x, y, z = unwrapped(x[placed]), y[placed], values.to_numpy(dtype=float)[placed]
    remote = _remote(x, y) if atlas.cell_deg else np.zeros(len(x), dtype=bool)
    x, y, z = x[~remote], y[~remote], z[~remote]
    if not np.isfinite(z).any():
        raise UnavailableError("no site with coordinates has a value.")
    missing, zero = ~np.isfinite(z), (z == 0) & bool(zero_means)
    shown = ~missing & ~zero
    low, high = limits or (usual_range(z[shown]) if shown.any() else (0, 1))
    low = 0 if zero_means else low
    scale = ScalarMappable(Normalize(low, high), mpl.colormaps[colours])
    blank_name, blank = ("Pink", PINK) if colours == PV_SHARE_COLOURS else ("Grey", _NO_VALUE)  # cividis has greys
    rgba = scale.to_rgba(np.where(shown, z, low))
    rgba[missing], rgba[zero] = mpl.colors.to_rgba(blank), mpl.colors.to_rgba(_NOTHING)
    frame = frame_for(y, x, atlas.cell_deg)
    as_cells = _as_cells(atlas, frame, x, y)
    chart, axes, credit = new_map(frame, atlas.borders_file, borders_on_top=as_cells)
    if as_cells and atlas.cell_deg:
        _cells(axes, x, y, rgba, atlas.cell_deg)
        if zero_means and len(z) > _FEW > 3 * shown.sum() > 0:
            _dots(axes, x[shown], y[shown], rgba[shown], 500)
    else:
        _dots(axes, x[missing], y[missing], blank, len(z), marker="X")
        _dots(axes, x[zero], y[zero], _NOTHING, len(z))
        _dots(axes, x[shown], y[shown], rgba[shown], len(z))
        if len(z) <= _NAMED:
            name_places(axes, frame, x, y, [short(site) for site in values.index[placed][~remote]])
    if shown.any():
        slack = 1e-4 * (high - low)
        beyond = bool(z[shown].min() < low - slack), bool(z[shown].max() > high + slack)
        colour_bar(chart, axes, scale, label, ("neither", "min", "max", "both")[beyond[0] + 2 * beyond[1]])
    else:
        axes.text(1.02, 1, f"{zero_means.capitalize()}\nanywhere", transform=axes.transAxes, va="top", size=TEXT_PT)
    noun = "cell" if atlas.cell_deg else "site"
    return finish(
        atlas,
        chart,
        axes,
        words,
        note,
        f"Pale: {zero.sum():,} of {count(len(z), noun)}, with {zero_means}."
        if zero.any()
        else f"{count(len(z), noun)}.",
        f"{blank_name}{'' if as_cells else ' crosses'}: {missing.sum():,} with no result." if missing.any() else "",
        f"Not shown: {(~placed).sum():,} with no coordinates." if not placed.all() else "",
        f"Not shown: {remote.sum():,} far beyond the map." if remote.any() else "",
        credit,
    )


def _solved_values(atlas: Atlas, column: str, scenario: str | None) -> pd.Series:
    atlas.solved(scenario)
    rows = atlas.rows(scenario)
    return numbers(rows, column).where(rows["solved"])


def _shared_range(atlas: Atlas, values: Callable[[pd.DataFrame], pd.Series]) -> tuple[float, float] | None:
    """One scale for the maps of all scenarios, so that a colour means the same on each."""
    own = (values(atlas.rows(name)).to_numpy(dtype=float) for name in atlas.scenarios)
    ranges = [usual_range(each) if np.ptp(each) else each[:1] for each in (v[np.isfinite(v)] for v in own) if len(each)]
    return usual_range(np.array([min(map(min, ranges)), max(map(max, ranges))])) if ranges else None


def cost_map(atlas: Atlas, scenario: str | None = None) -> Chart:
    values, words = _solved_values(atlas, atlas.cost.column, scenario), heading(atlas, atlas.cost.name, scenario)
    limits = _shared_range(atlas, lambda rows: numbers(rows, atlas.cost.column).where(rows["solved"]))
    return draw_map(atlas, values, words, atlas.cost.label, colours=f"{SEQUENTIAL}_r", limits=limits)


def premium_map(atlas: Atlas, scenario: str | None = None) -> Chart:
    values = 100 * numbers(atlas.rows(scenario), "country_risk_premium")
    if not (values > 0).any():
        raise UnavailableError("no site has a country risk premium above 0.")
    words = heading(atlas, "Country risk premium", scenario)
    limits = 0, 100 * numbers(atlas.table, "country_risk_premium").max()
    return draw_map(atlas, values, words, "Premium (% a year)", colours=f"{SEQUENTIAL}_r", limits=limits)


def pv_share_map(atlas: Atlas, scenario: str | None = None) -> Chart:
    tables.needs_both_sources(atlas)
    values, words = 100 * _solved_values(atlas, "pv_share", scenario), heading(atlas, "PV against wind", scenario)
    return draw_map(atlas, values, words, "PV's share of rated power (%)", colours=PV_SHARE_COLOURS, limits=(0, 100))


def battery_hours_map(atlas: Atlas, scenario: str | None = None) -> Chart:
    if not atlas.named("battery"):
        raise UnavailableError("the study offers no battery.")
    uses = ["the electrolyser's rated power"] if atlas.named("electrolyser") else []
    uses += ["the mean electricity demand"] if numbers(atlas.table, "delivered_electricity_kwh").sum() > 0 else []
    values, words = _solved_values(atlas, "battery_hours", scenario), heading(atlas, "Battery hours", scenario)
    note = f"The battery's capacity over {' plus '.join(uses)}." if uses else ""
    limits = _shared_range(atlas, lambda rows: rows["battery_hours"].where(rows["battery_hours"] > 0))
    return draw_map(atlas, values, words, "Battery (h)", limits=limits, zero_means="no battery", note=note)


def difference_map(atlas: Atlas, scenario: str | None = None, against: str | None = None) -> Chart:
    """The cost in one scenario (by default the second) less that in another (by default the first)."""
    if len(atlas.scenarios) < 2:
        raise UnavailableError("the sweep has only one scenario.")
    first, second = atlas.scenario(atlas.scenarios[1] if scenario is None else scenario), atlas.scenario(against)
    costs = atlas.costs
    changes = costs.sub(costs[second], axis=0)
    changes = changes.mask(changes.abs().le(2e-6 * costs[second].abs(), axis=0), 0)  # within the solver's tolerance
    if (change := changes[first]).isna().all():
        raise UnavailableError(f'no site was solved in both "{first}" and "{second}".')
    # All differences from one scenario share a scale. One half of it serves where all have one sign.
    moved = [own[own != 0].to_numpy() for _, own in changes.items() if own.abs().max() > 0]
    reach = max((max(np.abs(usual_range(own))) for own in moved), default=1.0)
    colours, limits, least, most = DIVERGING, (-reach, reach), changes.min().min(), changes.max().max()
    if least >= 0 and most > 0:
        colours, limits = "Reds", (0, reach)
    elif most <= 0 and least < 0:
        colours, limits = "Blues_r", (-reach, 0)
    words = f"{atlas.cost.name}: {short(first)} less {short(second)}"
    zero_means = "" if change.abs().max() > 0 else "no change"
    return draw_map(
        atlas, change, words, f"Change in {atlas.cost.label}", colours=colours, limits=limits, zero_means=zero_means
    )


def hybrid_gain_map(atlas: Atlas, _scenario: str | None = None) -> Chart:
    gain = 100 * tables.hybrid_gain(atlas).set_index("site")["gain"].reindex(atlas.rows().index)
    words, limits = "Gain of a hybrid over the better single source", (0, max(gain.max(), 1))
    return draw_map(atlas, gain, words, f"{atlas.cost.name} saved (%)", limits=limits)


_OWN_MAPS = {"country_risk_premium": premium_map, "pv_share": pv_share_map, "battery_hours": battery_hours_map}


def column_map(atlas: Atlas, column: str | None = None, scenario: str | None = None) -> Chart:
    """Any column of numbers; by default the cost."""
    if column is None or column == atlas.cost.column:
        return cost_map(atlas, scenario)
    if column in _OWN_MAPS:
        return _OWN_MAPS[column](atlas, scenario)
    rows = atlas.rows(scenario)
    known = [name for name in rows if pd.api.types.is_numeric_dtype(rows[name])]
    if column not in known:
        raise InputError(f'The sweep has no column of numbers named "{column}". {suggest(str(column), known)}')
    unit = unit_of(column)
    if "cost" in column or "lco" in column or "levelised" in column or "capex" in column:
        unit = (atlas.currency or "currency") + (f"/{unit}" if unit and "_per_" in column else "")
    label = short(column, 40) + (f" ({unit})" if unit else "")
    limits = _shared_range(atlas, lambda own: numbers(own, column))
    return draw_map(atlas, numbers(rows, column), heading(atlas, short(column, 40), scenario), label, limits=limits)
