"""The land cells of a grid, each with its id, its area and its country."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from h2opt.core.errors import InputError
from h2opt.core.notes import Note
from h2opt.core.units import Array
from h2opt.inputs.keys.countries import country_code, country_name, find_country
from h2opt.inputs.places.borders import Borders
from h2opt.inputs.places.locate import EARTH_RADIUS_KM

ANTARCTICA = "ATA"
_LEAST_SHARE = 1e-7  # below this, land is a rounding error


@dataclass(frozen=True, eq=False)
class Grid:
    """Cell centres, evenly spaced and rising. Longitudes run past 180 where the grid crosses the date line."""

    latitudes: Array
    longitudes: Array
    latitude_deg: float
    longitude_deg: float


@dataclass(frozen=True)
class Choice:
    """Which land cells are wanted."""

    countries: tuple[str, ...] = ()
    box: tuple[float, ...] | None = None
    """West, south, east, north."""
    sample: int | None = None
    seed: int = 0


def choice_of(countries: Sequence[str], box: str | Sequence[float] | None, sample: int | None, seed: int) -> Choice:
    """Checks the filters. Each of `countries` may be several, between commas."""
    # A name may hold a comma itself.
    names = [name for text in countries for name in ([text] if find_country(text) else text.split(","))]
    try:
        codes = {country_code(name) for name in names}
    except InputError as error:
        raise InputError(f"--country: {error}") from None
    if (sample is not None and sample < 1) or seed < 0:
        raise InputError("--sample is a number of cells from 1 up, and --seed a number from 0 up.")
    if box is None:
        return Choice(tuple(sorted(codes)), None, sample, seed)
    try:
        west, south, east, north = map(float, box.replace(",", " ").split() if isinstance(box, str) else box)
        if not (-90 <= south <= north <= 90 and -180 <= west <= 360 and -180 <= east <= 360):
            raise ValueError(box)
    except ValueError:
        raise InputError(f'--box "{box}": write WEST,SOUTH,EAST,NORTH in degrees, such as -10,35,5,44.') from None
    return Choice(tuple(sorted(codes)), (west, south, east, north), sample, seed)


def cell_ids(latitude: Array, longitude: Array, grid: Grid) -> np.ndarray:
    """Numbers from 1 at 180 W and 90 S, northwards and then eastwards, over a world grid of this spacing."""
    rows, columns = (int(span + 0.501) for span in (180 / grid.latitude_deg, 360 / grid.longitude_deg))
    row = np.floor((latitude + 90) / grid.latitude_deg + 0.51).astype(np.int64)
    column = np.floor((longitude + 180) / grid.longitude_deg + 0.51).astype(np.int64)
    whole_turn = abs(columns * grid.longitude_deg - 360) < 0.01 * grid.longitude_deg
    return (rows + 1) * (column % columns if whole_turn else column) + row + 1


def _edges(shape: Any) -> tuple[Array, Array]:
    """The start and end of every edge, with the land on its left."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    rings, polygon = shapely.get_rings(parts[shapely.get_type_id(parts) == 3], return_index=True)
    outer = np.diff(polygon, prepend=-1) > 0
    rings = np.where(shapely.is_ccw(rings) == outer, rings, shapely.reverse(rings))
    points, ring = shapely.get_coordinates(rings, return_index=True)
    joined = ring[:-1] == ring[1:]
    return points[:-1][joined], points[1:][joined]


def _cut(starts: Array, ends: Array, axis: int, limit: int) -> tuple[Array, Array]:
    """The edges, cut wherever one coordinate is a whole number from 0 to `limit`."""
    start, end = starts[:, axis], ends[:, axis]
    first = np.maximum(np.floor(np.minimum(start, end)) + 1, 0)
    last = np.minimum(np.ceil(np.maximum(start, end)) - 1, limit)
    cuts = np.maximum(last - first + 1, 0).astype(np.int64)
    edge = np.repeat(np.arange(len(starts)), cuts + 1)
    number = np.arange(len(edge)) - np.repeat(np.cumsum(cuts + 1) - cuts - 1, cuts + 1)
    length = (end - start)[edge]
    line = np.where(length > 0, first[edge] + number, last[edge] - number)
    share = np.divide(line - start[edge], length, out=np.ones(len(edge)), where=number < cuts[edge])
    piece_ends = starts[edge] + share[:, None] * (ends - starts)[edge]
    return np.where((number == 0)[:, None], starts[edge], np.roll(piece_ends, 1, axis=0)), piece_ends


def _cover(starts: Array, ends: Array, columns: int, rows: int) -> Array:
    """The share of each unit square that the edges enclose, by Green's theorem.

    Each piece of an edge adds the strip between itself and the bottom of the grid. That takes a second for the
    world, where intersecting each cell with the borders takes minutes.
    """
    starts, ends = _cut(*_cut(starts, ends, 0, columns), 1, rows)
    x, y = ((starts + ends) / 2).T
    inside = (x > 0) & (x < columns) & (y > 0)
    width, x, y = (starts - ends)[inside, 0], x[inside], np.minimum(y[inside], rows)
    cell, shape = x.astype(np.int64) * (rows + 1) + y.astype(np.int64), (columns, rows + 1)
    own, whole = (np.bincount(cell, part, shape[0] * shape[1]).reshape(shape) for part in (width * (y % 1), width))
    return np.add(own[:, :-1], np.cumsum(whole[:, ::-1], axis=1)[:, ::-1][:, 1:], dtype=np.float64)


def country_shares(grid: Grid, borders: Borders) -> pd.DataFrame:
    """A row for each country in each cell: `column`, `row`, `country` and its `share` of the cell."""
    size = np.array([grid.longitude_deg, grid.latitude_deg])
    corner = np.array([grid.longitudes[0], grid.latitudes[0]]) - size / 2
    counts = np.array([len(grid.longitudes), len(grid.latitudes)])
    found = [pd.DataFrame({"column": [0], "row": 0, "country": "", "share": 0.0})[:0]]
    for code, shape in zip(borders.codes, borders.shapes, strict=True):
        for turn in (-360, 0, 360):
            bounds = (np.reshape(shape.bounds, (2, 2)) + np.array([turn, 0]) - corner) / size
            low, high = np.maximum(np.floor(bounds[0]), 0), np.minimum(np.ceil(bounds[1]), counts)
            if (high > low).all():
                starts, ends = ((points + np.array([turn, 0]) - corner) / size - low for points in _edges(shape))
                cover = _cover(starts, ends, *(int(count) for count in high - low))
                column, row = np.nonzero(cover > _LEAST_SHARE)
                place = {"column": column + int(low[0]), "row": row + int(low[1])}
                found.append(pd.DataFrame(place | {"country": code, "share": cover[column, row]}))
    return pd.concat(found).groupby(["column", "row", "country"], as_index=False).sum()


def land_cells(grid: Grid, borders: Borders) -> pd.DataFrame:
    """Every cell with some land, by rising id: `site`, `country`, `latitude`, `longitude` and the land's `area_km2`."""
    shares = country_shares(grid, borders)
    shares["land"] = shares.groupby(["column", "row"])["share"].transform("sum").clip(upper=1)
    cells = shares.sort_values("share", ascending=False, kind="stable").drop_duplicates(["column", "row"])
    latitude = grid.latitudes[cells["row"]]
    longitude = ((grid.longitudes[cells["column"]] + 180) % 360 - 180).round(4) + 0
    south, north = (np.sin(np.radians(np.clip(latitude + side * grid.latitude_deg / 2, -90, 90))) for side in (-1, 1))
    area_km2 = EARTH_RADIUS_KM**2 * np.radians(grid.longitude_deg) * (north - south) * cells["land"].to_numpy()
    table = {"site": cell_ids(latitude, longitude, grid), "country": cells["country"].to_numpy()}
    table |= {"latitude": latitude, "longitude": longitude, "area_km2": area_km2}
    return pd.DataFrame(table).sort_values("site", ignore_index=True)


def choose_cells(land: pd.DataFrame, choice: Choice) -> tuple[pd.DataFrame, list[str]]:
    """The wanted cells, and notes on what was left out or not found."""
    if land.empty:
        raise InputError("The weather's grid has no land. Check its box, and site.borders if the study sets it.")
    cells, notes = land, []
    if choice.box:
        west, south, east, north = choice.box
        width = 360 if east - west >= 360 else (east - west) % 360
        east_of_west = (cells["longitude"] - west + 1e-6) % 360
        cells = cells[cells["latitude"].between(south, north) & (east_of_west <= width + 2e-6)]
    if choice.countries:
        cells = cells[cells["country"].isin(choice.countries)]
        if absent := sorted(set(choice.countries) - set(cells["country"])):
            notes.append(f"No cell belongs to {', '.join(map(country_name, absent))}.")
    elif not choice.box:
        polar = cells["country"] == ANTARCTICA  # a quarter of the world's land cells, and no place for a plant
        if polar.any() and not polar.all():
            cells = cells[~polar]
            notes.append(
                Note(f"Antarctica's {polar.sum():,} cells are left out. To keep them, add --box -180,-90,180,90.")
            )
    if cells.empty:
        there = ", ".join(land["country"].value_counts().index[:8])
        given = " and ".join(flag for flag, value in (("--country", choice.countries), ("--box", choice.box)) if value)
        raise InputError(
            f"No cell is left by {given}. The weather's {len(land):,} land cells lie from "
            f"{land['longitude'].min():g} to {land['longitude'].max():g} east and {land['latitude'].min():g} to "
            f"{land['latitude'].max():g} north, most of them in {there}."
        )
    if choice.sample is not None and choice.sample < len(cells):
        notes.append(
            f"The store is a random sample of {choice.sample:,} of {len(cells):,} cells, so its areas and potentials "
            "are those of the sample alone."
        )
        cells = cells.iloc[np.sort(np.random.default_rng(choice.seed).choice(len(cells), choice.sample, replace=False))]
    return cells.reset_index(drop=True), notes
