"""A sweep for GIS programs: GeoJSON and netCDF, in WGS 84."""

import json
import re
import tempfile
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from h2opt.core.carriers import levelised_in
from h2opt.core.delivery import DELIVERED_COST
from h2opt.results.maps.basemap import unwrapped
from h2opt.results.maps.data import Atlas, UnavailableError, numbers, unit_of

if TYPE_CHECKING:
    import xarray as xr

_COMMON = ("lcoh_per_kg", "lcoh_without_tank_per_kg", "lcoe_per_kwh", "annual_cost", "country_risk_premium")
_MAX_EMPTY_CELLS = 500_000
_WGS84 = {
    "grid_mapping_name": "latitude_longitude",
    "semi_major_axis": 6378137.0,
    "inverse_flattening": 298.257223563,
    "crs_wkt": 'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],PRIMEM["Greenwich",0],'
    'UNIT["degree",0.0174532925199433],AUTHORITY["EPSG","4326"]]',
}


def safe_names(names: Iterable[str], taken: Iterable[str] = ()) -> dict[str, str]:
    """For each name, one of letters, digits and underscores. No two differ only in case."""
    used, safe = {name.casefold() for name in taken}, {}
    for name in names:
        stem = re.sub(r"\W+", "_", name).strip("_")[:50] or "unnamed"
        options = (stem, *(f"{stem}_{number}" for number in range(2, len(used) + 3)))
        safe[name] = next(option for option in options if option.casefold() not in used)
        used.add(safe[name].casefold())
    return safe


def _product_costs(atlas: Atlas) -> list[str]:
    return [*levelised_in(atlas.table), DELIVERED_COST]


def _columns(atlas: Atlas) -> list[str]:
    """The costs and sizes that some row has."""
    sizes = [f"{name}_size_{unit}" for name in atlas.types for unit in ("kw", "kwh", "kg", "kg_per_h")]
    wanted = dict.fromkeys((*_COMMON, *_product_costs(atlas), "delivery_land_km", "delivery_sea_km", *sizes))
    found = [name for name in wanted if numbers(atlas.table, name).notna().any()]
    found += ["pv_share"] if atlas.named("pv") and atlas.named("wind") else []
    return found + [f"{kind}_hours" for kind in ("battery", "tank") if atlas.named(kind)]


def _geometry(latitude: float, longitude: float, cell_deg: tuple[float, float] | None) -> str:
    if not (np.isfinite(latitude) and np.isfinite(longitude)):
        return "null"
    if cell_deg is None:
        return f'{{"type":"Point","coordinates":[{longitude!r},{latitude!r}]}}'
    south, north = (f"{min(max(latitude + side * cell_deg[0] / 2, -90), 90):.9g}" for side in (-1, 1))
    west, east = longitude - cell_deg[1] / 2, longitude + cell_deg[1] / 2

    def box(left: float, right: float) -> str:
        w, e = f"{left:.9g}", f"{right:.9g}"
        return f"[[[{w},{south}],[{e},{south}],[{e},{north}],[{w},{north}],[{w},{south}]]]"

    if west >= -180 and east <= 180:
        return f'{{"type":"Polygon","coordinates":{box(west, east)}}}'
    halves = box(west % 360, 180), box(-180, (east + 180) % 360 - 180)  # RFC 7946 cuts at the date line
    return f'{{"type":"MultiPolygon","coordinates":[{",".join(halves)}]}}'


def geojson_files(atlas: Atlas, scenarios: Iterable[str | None]) -> Iterator[bytes]:
    """For each scenario, a feature for each site: its cell, or else its point."""
    places = zip(*(numbers(atlas.sites, name).tolist() for name in ("latitude", "longitude")), strict=True)
    shapes = pd.Series([_geometry(y, x, atlas.cell_deg) for y, x in places], atlas.sites.index, dtype=object)
    if (shapes == "null").all():
        raise UnavailableError("the sites have no coordinates.")
    columns = ["area_km2"] * bool(numbers(atlas.sites, "area_km2").notna().any()) + _columns(atlas)
    start = f'{{"type":"FeatureCollection","currency":{json.dumps(atlas.currency)},"features":[\n'
    for scenario in scenarios:
        rows = atlas.rows(scenario)
        texts = {name: rows[name] for name in ("scenario", "country", "status", "delivery_from_port") if name in rows}
        properties = pd.DataFrame({"site": rows.index, **texts, **{name: numbers(rows, name) for name in columns}})
        lines = properties.to_json(orient="records", lines=True, double_precision=10).splitlines()
        pairs = zip(shapes[rows.index].tolist(), lines, strict=True)
        features = ",\n".join(f'{{"type":"Feature","geometry":{shape},"properties":{line}}}' for shape, line in pairs)
        yield f"{start}{features}\n]}}\n".encode()


def _attributes(atlas: Atlas, column: str) -> dict[str, Any]:
    money = atlas.currency or "currency"
    unit = unit_of(column).replace("²", "2") or "1"
    if column in (*_COMMON[:4], *_product_costs(atlas)):
        unit = f"{money}/{'year' if column == 'annual_cost' else unit}"
    return {"long_name": column, "units": unit}


def dataset(atlas: Atlas) -> "xr.Dataset":
    """Costs and sizes by scenario, latitude and longitude; for sites that fill no grid, by scenario and site."""
    import xarray as xr

    sites = atlas.sites
    y, x = numbers(sites, "latitude").to_numpy(), numbers(sites, "longitude").to_numpy()
    place: tuple[Any, ...] = (np.arange(len(sites)),)
    along: tuple[str, ...] = ("site",)
    axes: dict[str, Any] = {"site": sites.index.to_numpy(dtype=object)}
    if atlas.cell_deg and np.isfinite([y, x]).all():
        steps = [(own, size, np.rint((own - own.min()) / size).astype(int))
                 for own, size in zip((y, unwrapped(x)), atlas.cell_deg, strict=True)]  # fmt: skip
        if np.prod([index.max() + 1 for _, _, index in steps]) <= _MAX_EMPTY_CELLS + 5 * len(sites):
            place, along = tuple(index for _, _, index in steps), ("latitude", "longitude")
            lines = [(own.min() + size * np.arange(index.max() + 1)).round(6) for own, size, index in steps]
            axes = dict(zip(along, lines, strict=True))
    shape, gridded = tuple(len(axes[name]) for name in along), len(along) == 2

    def spread(values: Any, empty: Any) -> np.ndarray:
        grid = np.full(shape, empty, dtype=object if isinstance(empty, str) else float)
        grid[place] = values
        return grid

    columns = _columns(atlas)
    arrays = {column: np.empty((len(atlas.scenarios), *shape)) for column in columns}
    for number, scenario in enumerate(atlas.scenarios):
        rows = atlas.rows(scenario)
        for column, array in arrays.items():
            array[number] = spread(numbers(rows, column).reindex(sites.index), np.nan)
    names = safe_names(columns, ("scenario", "site", "country", "latitude", "longitude", "area_km2", "crs"))
    mapping = {"grid_mapping": "crs"} if gridded else {}
    variables: dict[str, Any] = {
        names[column]: (("scenario", *along), array, _attributes(atlas, column) | mapping)
        for column, array in arrays.items()
    }
    if (area := numbers(sites, "area_km2")).notna().any():
        variables["area_km2"] = along, spread(area, np.nan), _attributes(atlas, "area_km2") | mapping
    variables["country"] = along, spread(sites["country"].astype(object).fillna("").to_numpy(), "")
    if gridded:
        variables |= {"site": (along, spread(sites.index.to_numpy(), "")), "crs": ((), np.int32(0), _WGS84)}
    else:
        axes |= {"latitude": ("site", y), "longitude": ("site", x)}
    data = xr.Dataset(variables, {"scenario": np.array(atlas.scenarios, dtype=object), **axes})
    data.attrs = {"Conventions": "CF-1.8", "h2opt_format_version": 1}
    for name, side in (("latitude", "north"), ("longitude", "east")):
        data[name].attrs = {"standard_name": name, "units": f"degrees_{side}"}
    return data


def netcdf_bytes(atlas: Atlas) -> bytes:
    atlas.scenario(None)
    data = dataset(atlas)
    encoding: dict[str, dict[str, Any]] = {name: {"_FillValue": None} for name in ("latitude", "longitude")}
    for name, variable in list(data.data_vars.items()):
        if variable.dtype.kind in "OUT":  # as letters, which unlike strings can be compressed
            texts = np.array([text.encode() for text in variable.to_numpy().ravel().tolist()]).reshape(variable.shape)
            data[name] = variable.dims, texts, {"_Encoding": "utf-8"}
        if variable.ndim:
            encoding[str(name)] = {"zlib": True, "complevel": 1}
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        data.to_netcdf(Path(folder) / "sweep.nc", engine="netcdf4", encoding=encoding)
        return (Path(folder) / "sweep.nc").read_bytes()
