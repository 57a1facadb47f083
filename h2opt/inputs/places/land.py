"""Which land a point is on, and how much water lies between two points, on a grid of a tenth of a degree."""

import math
import zlib
from functools import cache as once
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from h2opt.core.compiled import compiled
from h2opt.inputs import cache
from h2opt.inputs.places.locate import Point, distance_km

_PER_DEGREE = 10
_ROWS, _COLUMNS = 180 * _PER_DEGREE, 360 * _PER_DEGREE
_COAST_CELLS = 5  # a port, or the middle of a coastal cell of gridded weather, may lie this far out
_SAMPLE_KM = 8


def _draw() -> NDArray[np.uint16]:
    import shapely
    from PIL import Image, ImageDraw
    from scipy import ndimage

    from h2opt.inputs.places.borders import load_borders

    image = Image.new("1", (_COLUMNS, _ROWS))
    pen = ImageDraw.Draw(image)
    for polygon in shapely.get_parts(load_borders().shapes):
        if isinstance(polygon, shapely.Polygon):
            corners = (shapely.get_coordinates(polygon.exterior) + np.array([180, 90])) * _PER_DEGREE
            pen.polygon(np.floor(corners).ravel().tolist(), fill=1, outline=1)
    return np.asarray(ndimage.label(np.asarray(image))[0], dtype=np.uint16)


@once
def _masses() -> NDArray[np.uint16]:
    """A number for each continent or island, and 0 for the sea. The first row is the southernmost."""
    if not (stored := cache.recall("land", "1")):
        cache.keep("land", "1", stored := zlib.compress(_draw().tobytes()))
    return np.frombuffer(zlib.decompress(stored), np.uint16).reshape(_ROWS, _COLUMNS)


def _around(point: Point, cells: int) -> NDArray[np.uint16]:
    row, column = min(int((point[0] + 90) * _PER_DEGREE), _ROWS - 1), int((point[1] + 180) * _PER_DEGREE)
    rows = _masses()[max(row - cells, 0) : row + cells + 1]
    if cells <= column < _COLUMNS - cells:
        return rows[:, column - cells : column + cells + 1]
    return rows[:, np.arange(column - cells, column + cells + 1) % _COLUMNS]


def lands_at(point: Point) -> set[int]:
    """The land that a point is on or, off a coast, those nearest to it. Empty on the open sea."""
    for reach in range(_COAST_CELLS + 1):
        if lands := set(_around(point, reach).ravel().tolist()) - {0}:
            return lands
    return set()


def is_coastal(point: Point) -> bool:
    """Whether the sea is within about 50 km."""
    return not _around(point, _COAST_CELLS).all()


@compiled
def _land_share(masses: NDArray[np.uint16], start: Point, way: tuple[float, float], count: int) -> float:
    """Of so many points along a line, which goes from a place so many degrees north and east."""
    found = 0
    for point in range(count):
        along = (point + 0.5) * (_PER_DEGREE / count)
        row = int((start[0] + 90) * _PER_DEGREE + along * way[0])
        column = int((start[1] + 540) * _PER_DEGREE + along * way[1])
        found += masses[min(row, _ROWS - 1), column % _COLUMNS] != 0
    return found / count


@lru_cache(maxsize=16)  # the way to a port is asked for to choose it, and again for its leg
def water_km(start: Point, end: Point) -> float:
    """How much of the straight line on the map between two points is sea."""
    km, start = distance_km(start, end), (float(start[0]), float(start[1]))
    way = end[0] - start[0], (end[1] - start[1] + 180) % 360 - 180
    return km * (1 - _land_share(_masses(), start, way, max(math.ceil(km / _SAMPLE_KM), 1)))
