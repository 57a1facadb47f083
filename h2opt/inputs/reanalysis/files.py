"""Finds the files of gridded weather behind names, folders and zips, and reads what they hold, without their data."""

import glob
import os
import shutil
import warnings
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from h2opt.core.errors import InputError
from h2opt.core.units import Array
from h2opt.inputs.reanalysis.products import CUTOUT, ERA5, MERRA2, SARAH_CUTOUT, Product
from h2opt.inputs.weather.record import Seconds

_SUFFIXES = (".nc", ".nc4", ".netcdf", ".zip")
_MAX_MEMBERS = 5000
_AXES = (("valid_time", "time"), ("latitude", "lat", "y"), ("longitude", "lon", "x"))
_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")


class SpareFileError(InputError):
    """A sound file that holds no weather that h2opt uses."""


def find_files(names: Iterable[str | os.PathLike[str]]) -> list[Path]:
    """The files that names, folders and patterns stand for: each once, in the order of their names."""
    found: set[Path] = set()
    for name in names:
        path = Path(name).expanduser()
        # A pattern may start anywhere, which Path.glob cannot.
        matches = [path] if path.exists() else [Path(each) for each in glob.glob(str(path), recursive=True)]  # noqa: PTH207
        if not matches:
            raise InputError(f"--weather {name}: there is no such file. Check the name, or the pattern.")
        for match in matches:
            inside = [each for each in match.rglob("*") if _is_weather(each, match)] if match.is_dir() else [match]
            if not inside and len(matches) == 1:
                raise InputError(f"--weather {name}: this folder has no file that ends in {', '.join(_SUFFIXES)}.")
            if odd := [each for each in inside if not each.is_file()]:
                raise InputError(f"{odd[0]} is not an ordinary file. Name netCDF files.")
            found |= {each.resolve() for each in inside}
    if not found:
        raise InputError("No weather is named. Add --weather with files, a folder or a pattern.")
    return sorted(found, key=lambda path: (path.name, path))


def _is_weather(path: Path, folder: Path) -> bool:
    hidden = any(part.startswith(".") or part.endswith(".partial") for part in path.relative_to(folder).parts)
    return path.suffix.lower() in _SUFFIXES and path.is_file() and not hidden


def unpack(path: Path, folder: Path) -> Iterator[tuple[Path, str]]:
    """Each netCDF file of a zip, as it now lies in a folder, and its name in the zip."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = [
                member
                for member in sorted(archive.infolist(), key=lambda member: member.filename)
                if member.filename.lower().endswith(_SUFFIXES[:-1]) and "__MACOSX" not in member.filename
            ]
            if not 0 < len(members) <= _MAX_MEMBERS:
                kind = InputError if members else SpareFileError
                raise kind(f"{path.name} is a zip of {len(members):,} netCDF files. Unpack it, and name those.")
            folder.mkdir(parents=True, exist_ok=True)
            size = sum(member.file_size for member in members)
            if size > shutil.disk_usage(folder).free + sum(each.stat().st_size for each in folder.iterdir()):
                raise InputError(f"{path.name} unpacks to {size / 1e9:,.1f} GB, more than is free beside the store.")
            for number, member in enumerate(members):
                target, draft = folder / f"{number}.nc", folder / "draft"
                if not target.exists():
                    with archive.open(member) as packed, draft.open("wb") as file:
                        shutil.copyfileobj(packed, file, 2**20)
                        file.flush()
                        os.fsync(file.fileno())
                    draft.replace(target)
                yield target, member.filename
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"{path.name} is a zip that cannot be unpacked ({error}). Download it again.") from error


@dataclass(frozen=True, eq=False)
class GridFile:
    """One netCDF file, without its data."""

    path: Path
    label: str
    product: Product
    dimensions: tuple[str, ...]
    """The names of time, latitude and longitude."""
    stamps_s: Seconds
    latitudes: Array
    longitudes: Array
    """From -180 up to 180, in the file's order."""
    units: dict[str, str | None]
    """Of each variable that h2opt knows."""


def describe_files(path: Path, unpack_to: Path, spare: dict[str, str]) -> list[GridFile]:
    """What a netCDF file holds, or each in a zip, whatever its name. A zip's are unpacked into a folder.

    Files without weather go into `spare`, with the reason.
    """
    try:
        with path.open("rb") as stream:
            start = stream.read(16)
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check its permissions.") from error
    if start.startswith(b"GRIB"):
        raise InputError(f"{path.name} is GRIB. Download it again with the data format netCDF.")
    if start.lstrip().startswith((b"<", b"{", b"HTTP")):
        raise InputError(
            f"{path.name} is a web page or a server's message, as a failed login gives. Download it again."
        )
    found, members = [], [(path, path.name)]
    if start.startswith(b"PK\x03\x04"):
        members = []
        with _skipped_into(spare, path.name):
            members = [(file, f"{path.name} ({name})") for file, name in unpack(path, unpack_to)]
    for file, label in members:
        with _skipped_into(spare, label):
            found.append(_describe(file, label))
    return found


@contextmanager
def _skipped_into(spare: dict[str, str], label: str) -> Iterator[None]:
    try:
        yield
    except SpareFileError as error:
        spare[label] = str(error)


@contextmanager
def reading(label: str) -> Iterator[None]:
    """Turns the netCDF library's faults into one that names the file."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (OSError, RuntimeError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{label} is damaged, cut short or not netCDF ({cause}). Download it again.") from error


def _describe(path: Path, label: str) -> GridFile:
    with reading(label), netCDF4.Dataset(path) as data:
        if path.stat().st_size < _least_bytes(data):
            raise InputError(f"{label} is cut short. Download it again.")
        product = _product(data, label)
        axes = [next((data[name] for name in names if _is_axis(data, name)), None) for names in _AXES]
        time, latitude, longitude = axes
        if time is None or latitude is None or longitude is None:
            missing = [name for name, axis in zip(("time", "latitude", "longitude"), axes, strict=True) if axis is None]
            raise InputError(f"{label} has no axis of {' or '.join(missing)}. Download hourly data on a regular grid.")
        dimensions = tuple(axis.dimensions[0] for axis in (time, latitude, longitude))
        if len(set(dimensions)) < 3:
            raise InputError(f"{label} holds a list of points, not a grid. Download it on a regular grid.")
        known = [data[name] for name in sorted(product.variables & set(data.variables))]
        for variable in known:
            others = [name for name in variable.dimensions if name not in (*dimensions, "expver")]
            if not set(dimensions[1:]) <= set(variable.dimensions) or any(data.dimensions[n].size != 1 for n in others):
                raise InputError(
                    f"{label}: {variable.name} runs along {', '.join(variable.dimensions) or 'nothing'}, and should "
                    "along time, latitude and longitude alone. Download single levels of the reanalysis."
                )
        latitudes, longitudes = (np.ma.filled(axis[:].astype(float), np.nan).round(4) for axis in (latitude, longitude))
        if not ((np.abs(latitudes) <= 90).all() and (np.abs(longitudes) <= 360).all()):
            raise InputError(f"{label}: its coordinates are not degrees of latitude and longitude. Download it again.")
        units = {variable.name: getattr(variable, "units", None) for variable in known}
        longitudes = ((longitudes + 180) % 360 - 180).round(4)
        return GridFile(path, label, product, dimensions, _stamps(time, label), latitudes + 0, longitudes + 0, units)


def _is_axis(data: Any, name: str) -> bool:
    return name in data.variables and data[name].ndim == 1 and data[name].size > 0


def _least_bytes(data: Any) -> int:
    """The length of a whole file in a classic format, whose library reads what is cut off as zeros."""
    if not data.data_model.startswith("NETCDF3"):
        return 0

    def padded(count: int) -> int:
        return count + -count % 4

    def attributes(owner: Any) -> int:
        values = {name: owner.getncattr(name) for name in owner.ncattrs()}
        sizes = {
            name: len(value) if isinstance(value, str) else np.asarray(value).nbytes for name, value in values.items()
        }
        return 8 + sum(12 + padded(len(name)) + padded(size) for name, size in sizes.items())

    offset = 4 if data.data_model == "NETCDF3_CLASSIC" else 8
    heading = 24 + attributes(data) + sum(8 + padded(len(name)) for name in data.dimensions)
    return heading + sum(
        16 + offset + padded(len(name)) + 4 * each.ndim + attributes(each) + int(each.size) * each.dtype.itemsize
        for name, each in data.variables.items()
    )


def _product(data: Any, label: str) -> Product:
    names = set(data.variables)
    for product in (MERRA2, ERA5):
        if names & product.variables:
            return product
    if names & CUTOUT.variables and {"x", "y"} <= names:
        influx = data["influx_direct"] if "influx_direct" in names else None
        modules = getattr(influx, "module", None) or getattr(data, "module", "era5")
        first = next((name for name in np.atleast_1d(modules) if name in ("era5", "sarah")), None)
        if influx is not None and first is None:
            raise InputError(f"{label} is a cutout of {modules}, whose stamps are not known. Use era5 or sarah.")
        return SARAH_CUTOUT if first == "sarah" else CUTOUT
    if "h2opt_format_version" in data.ncattrs():
        raise SpareFileError(f"{label} is a profile store, not weather. Keep it out of the weather's folder.")
    listed = ", ".join(sorted(names - set(data.dimensions))[:8]) or "none"
    raise SpareFileError(
        f"{label} has no variable of MERRA-2 (SWGDN, U50M, ...), ERA5 (ssrd, u100, ...) or an atlite cutout "
        f"(influx_direct, wnd100m, ...). It has: {listed}. Download those."
    )


def _stamps(time: Any, label: str) -> Seconds:
    units, calendar = str(getattr(time, "units", "")), str(getattr(time, "calendar", "standard"))
    try:
        values = np.ma.filled(time[:].astype(float), np.nan)
        if calendar.lower() not in _CALENDARS or not np.isfinite(values).all():
            raise ValueError(calendar)
        plain: dict[str, Any] = {"only_use_python_datetimes": True, "only_use_cftime_datetimes": False}
        first, second = np.asarray(netCDF4.num2date(values[0] + np.arange(2), units, calendar, **plain))
    except (ValueError, OverflowError, TypeError):
        raise InputError(f'{label}: its times ("{units}", {calendar}) are not dates. Download it again.') from None
    seconds = (
        np.datetime64(first, "ms").astype(np.int64) / 1000 + (values - values[0]) * (second - first).total_seconds()
    )
    return np.rint(seconds / 60).astype(np.int64) * 60
