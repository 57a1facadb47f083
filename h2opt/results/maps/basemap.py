"""The frame of a map: its extent, its land and its borders, all offline."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Outline
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import Bbox

from h2opt.core.errors import InputError
from h2opt.core.units import Array
from h2opt.inputs.places.borders import Borders, load_borders
from h2opt.results.plots.chart import Chart
from h2opt.results.plots.palette import INK
from h2opt.results.plots.style import TEXT_PT, new_figure

LAND, BORDER = "#ececec", "#333333"
_MAP_WIDTH_IN, _MAP_HEIGHT_IN = 5.6, 4.8
_NATURAL_EARTH = "Borders: Natural Earth 1:10m, in Germany's view of disputed territory."


@dataclass(frozen=True)
class Frame:
    """Degrees. `east` runs past 180 where the map crosses the date line."""

    west: float
    east: float
    south: float
    north: float

    @property
    def stretch(self) -> float:
        """How much longer a degree of latitude is drawn than one of longitude: true in the middle, up to 60°."""
        return float(1 / np.cos(np.radians(min(abs(self.south + self.north) / 2, 60))))

    @property
    def inches_per_degree(self) -> float:
        return min(_MAP_WIDTH_IN / (self.east - self.west), _MAP_HEIGHT_IN / ((self.north - self.south) * self.stretch))


def unwrapped(longitudes: Array) -> Array:
    """Longitudes from -180 to 180, or on to 360 where that keeps the sites much closer together."""
    around = longitudes % 360
    return around if np.ptp(around) < min(np.ptp(longitudes), 240) - 60 else longitudes


def frame_for(latitudes: Array, longitudes: Array, cell_deg: tuple[float, float] | None) -> Frame:
    """A frame with a margin around the sites, at least a degree across and never a sliver."""
    height, width = (
        np.ptp(values) + size for values, size in zip((latitudes, longitudes), cell_deg or (0, 0), strict=True)
    )
    margin = 0.06 * max(height, width) + (0.3 if cell_deg else 2)
    half_height, half_width = max(height, 0.35 * width) / 2 + margin, max(width, 0.8 * height) / 2 + margin
    y, x = ((values.min() + values.max()) / 2 for values in (latitudes, longitudes))
    west, east = x - half_width, x + half_width
    if half_width > 170 and longitudes.max() <= 180:
        west, east, half_height = -180, 180, np.maximum(height / 2 + 4, 60)
    return Frame(float(west), float(east), float(max(y - half_height, -90)), float(min(y + half_height, 90)))


@lru_cache(maxsize=2)
def _outline(borders: Borders, frame: Frame) -> Outline | None:
    """Every ring in the frame, with no more points than can be seen."""
    dot, points, codes = 1 / (500 * frame.inches_per_degree), [], []
    reach = 20 * dot  # the cut edges stay out of sight
    for turn in (-360, 0, 360):
        box = frame.west - turn - reach, frame.south - reach, frame.east - turn + reach, frame.north + reach
        if box[0] >= 180 or box[2] <= -180:
            continue
        parts = shapely.get_parts(shapely.get_parts(shapely.clip_by_rect(borders.shapes, *box)))
        rings, polygon = shapely.get_rings(parts[shapely.get_type_id(parts) == 3], return_index=True)
        rings = np.where(shapely.is_ccw(rings) == (np.diff(polygon, prepend=-1) > 0), rings, shapely.reverse(rings))
        own, ring = shapely.get_coordinates(rings, return_index=True)
        starts = np.diff(ring, prepend=-1) > 0
        moves = np.diff(np.floor(own / dot), axis=0, prepend=np.nan).any(axis=1)
        keep = starts | np.roll(starts, -1) | moves
        points.append(own[keep] + np.array([turn, 0]))
        codes.append(np.where(starts[keep], Outline.MOVETO, Outline.LINETO))
    return Outline(np.concatenate(points), np.concatenate(codes)) if sum(map(len, points)) else None


def _degrees(negative: str, positive: str) -> FuncFormatter:
    def text(value: float, _: int | None) -> str:
        value = round((value + 180) % 360 - 180, 6)
        return f"{abs(value):g}°{'' if abs(value) in (0, 180) else negative if value < 0 else positive}"

    return FuncFormatter(text)


def new_map(frame: Frame, borders_file: str | None, *, borders_on_top: bool) -> tuple[Chart, Axes, str]:
    """An equirectangular map, and the sentence that credits its borders."""
    height_in = (frame.north - frame.south) * frame.stretch * frame.inches_per_degree
    chart, (axes,) = new_figure(height_in=height_in + 0.65)
    axes.set(xlim=(frame.west, frame.east), ylim=(frame.south, frame.north), aspect=frame.stretch, autoscale_on=False)
    axes.grid(visible=False)
    axes.spines[:].set(visible=True, linewidth=0.6)
    steps = [1, 2, 3, 6, 10] if frame.east - frame.west > 90 else [1, 2, 5, 10]
    width_in = (frame.east - frame.west) * frame.inches_per_degree
    for axis, sides, most in ((axes.xaxis, "WE", width_in / 0.65), (axes.yaxis, "SN", height_in / 0.4)):
        axis.set_major_locator(MaxNLocator(int(np.clip(most, 3, 8)), steps=steps))
        axis.set_major_formatter(_degrees(*sides))
    return chart, axes, draw_land(axes, frame, borders_file, borders_on_top=borders_on_top)


def name_places(axes: Axes, frame: Frame, x: Array, y: Array, names: Sequence[str]) -> None:
    """Each name beside its dot, where it covers least of the other dots and names and stays within the map."""
    size, per_degree = TEXT_PT - 1, 72 * frame.inches_per_degree
    points = np.column_stack([x - frame.west, (y - frame.south) * frame.stretch]) * per_degree
    whole = Bbox.from_bounds(
        0, 0, *(np.array([frame.east - frame.west, (frame.north - frame.south) * frame.stretch]) * per_degree)
    )
    taken = [Bbox([point - 4, point + 4]) for point in points]
    for point, place, name in zip(points, zip(x, y, strict=True), names, strict=True):
        half = np.array([0.32 * size * len(name), 0.6 * size])
        sides = [(side, rise) for rise in (0, 1, -1, 2, -2, 3, -3) for side in (1, -1, 0) if side or rise]
        shifts = [np.array(side) * (half + 5) for side in sides]
        boxes = [Bbox([point + shift - half, point + shift + half]) for shift in shifts]
        faults = [box.count_overlaps(taken) + 9 * (2 - whole.count_contains(box.get_points())) for box in boxes]
        taken.append(boxes[best := int(np.argmin(faults))])
        line = {"arrowstyle": "-", "linewidth": 0.4, "color": INK, "shrinkA": 0} if abs(sides[best][1]) > 1 else None
        axes.annotate(
            name, place, tuple(shifts[best]), textcoords="offset points", ha="center", va="center", size=size,
            color=INK, arrowprops=line, zorder=4,
        ).set_in_layout(False)  # fmt: skip


def draw_land(axes: Axes, frame: Frame, borders_file: str | None, *, borders_on_top: bool = False) -> str:
    """Returns the sentence that credits the borders."""
    try:
        borders = load_borders(borders_file)
    except InputError:
        if borders_file is None:
            raise
        borders, borders_file = load_borders(), None  # a saved sweep outlives its inputs, and the credit says which
    if outline := _outline(borders, frame):
        width_pt = 0.2 if frame.east - frame.west > 150 else 0.35
        # Added as artists: as patches, each point would be visited to find limits that are already set.
        axes.add_artist(PathPatch(outline, facecolor=LAND, linewidth=0, zorder=0, rasterized=True))
        order, colour = (2, BORDER) if borders_on_top else (0.5, "#888888")
        axes.add_artist(PathPatch(outline, fill=False, color=colour, linewidth=width_pt, zorder=order, rasterized=True))
        for patch in axes.patches:
            patch.set_in_layout(False)
    return f"Borders: {Path(borders_file).name}." if borders_file else _NATURAL_EARTH
