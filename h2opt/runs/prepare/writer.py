"""Writes a profile store, a few sites at a time, and reads its attributes back."""

import json
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from h2opt.core.errors import InputError
from h2opt.inputs.reanalysis.profile_format import FORMAT_VERSION, SITE_COORDINATES, VERSION_KEY
from h2opt.inputs.weather.record import stamp_text

_ZARR_SITES = 32  # in a chunk: about 1 MB for a year, and few enough files for the world
_ATTRIBUTES = {
    "site": {"long_name": "cell id"},
    "country": {"long_name": "ISO 3166-1 alpha-3 code of the country with the largest share of the cell"},
    "latitude": {"standard_name": "latitude", "units": "degrees_north"},
    "longitude": {"standard_name": "longitude", "units": "degrees_east"},
    "area_km2": {"long_name": "land in the cell", "units": "km2"},
}


def is_zarr(path: Path) -> bool:
    """Whether a store of this name is Zarr, and not netCDF."""
    if path.suffix.lower() not in (".zarr", ".nc", ".nc4"):
        raise InputError(f"--out {path}: a store's name ends in .nc (netCDF) or .zarr (Zarr). Add one of them.")
    return path.suffix.lower() == ".zarr"


def stored_attributes(path: Path) -> dict[str, Any]:
    """The attributes of a store; none if it is something else."""
    try:
        if path.is_dir():
            return dict(json.loads((path / "zarr.json").read_bytes())["attributes"])
        if not path.is_file():
            return {}
        import netCDF4

        with netCDF4.Dataset(path) as data:
            return {name: data.getncattr(name) for name in data.ncattrs()}
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def _add_to_netcdf(data: Any, name: str, sizes: Mapping[str, int], dtype: Any, attributes: Mapping[str, Any]) -> Any:
    for dimension in sizes.keys() - data.dimensions.keys():
        data.createDimension(dimension, sizes[dimension])
    chunks = {"chunksizes": (1, sizes["time"]), "fletcher32": True} if len(sizes) == 2 else {}
    variable = data.createVariable(name, dtype, tuple(sizes), fill_value=False, **chunks)
    variable.setncatts(attributes)
    return variable


def _add_to_zarr(group: Any, name: str, sizes: Mapping[str, int], dtype: Any, attributes: Mapping[str, Any]) -> Any:
    from zarr.codecs import ZstdCodec

    shape = tuple(sizes.values())
    return group.create_array(
        name,
        shape=shape,
        dtype=dtype,
        chunks=(_ZARR_SITES, shape[1]) if len(shape) == 2 else shape,
        compressors=ZstdCodec(level=1, checksum=True),
        fill_value=np.nan if dtype in (np.float32, np.float64) else None,  # so a lost chunk is no calm night
        dimension_names=tuple(sizes),
        attributes=dict(attributes),
        config={"write_empty_chunks": True},
    )


@contextmanager
def _new(path: Path, attributes: Mapping[str, Any]) -> Iterator[Callable[..., Any]]:
    """A new store, as the function that adds a variable to it."""
    with warnings.catch_warnings(action="ignore"):
        if is_zarr(path):
            import zarr

            yield partial(_add_to_zarr, zarr.create_group(str(path), attributes=dict(attributes)))
            return
        import netCDF4

        try:
            with netCDF4.Dataset(path, "x") as data:
                data.setncatts(attributes)
                yield partial(_add_to_netcdf, data)
        except RuntimeError as error:  # how the library reports a full disk
            raise OSError(None, str(error), str(path)) from error


def write_store(
    path: Path,
    sites: pd.DataFrame,
    period: tuple[int, int],
    variables: Mapping[str, Mapping[str, Any]],
    profiles: Iterable[np.ndarray],
    attributes: Mapping[str, Any],
) -> None:
    """Write a new store.

    `sites` has a row for each site, and `period` is the start in seconds and the number of hours. `variables` has
    each generator's attributes. `profiles` gives the capacity factors of consecutive sites by generator, site and hour.
    """
    start_s, hours = period
    along_site, along_time = {"site": len(sites)}, {"time": hours}
    coordinates = {"coordinates": " ".join(name for name in SITE_COORDINATES[1:] if name in sites)}
    with _new(path, {VERSION_KEY: FORMAT_VERSION, "Conventions": "CF-1.8", **attributes}) as add:
        clock = {"units": f"hours since {stamp_text(start_s)}:00", "calendar": "proleptic_gregorian"}
        add("time", along_time, np.int32, clock | {"long_name": "start of the step, UTC"})[:] = np.arange(hours)
        for name, column in sites.items():
            is_text = not pd.api.types.is_numeric_dtype(column)
            values = column.to_numpy(dtype=object if is_text else None)
            own = _ATTRIBUTES.get(str(name), {}) if name in SITE_COORDINATES else coordinates
            add(str(name), along_site, str if is_text else values.dtype, own)[:] = values
        arrays = [
            add(name, along_site | along_time, np.float32, {"long_name": "capacity factor", **coordinates, **own})
            for name, own in variables.items()
        ]
        first = 0
        for factors in profiles:
            for array, values in zip(arrays, factors, strict=True):
                array[first : first + len(values)] = values
            first += factors.shape[1]
        assert first == len(sites)
