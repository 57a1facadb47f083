"""Reads a profile store, a block of sites at a time."""

import json
import math
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from h2opt.core.errors import InputError
from h2opt.core.notes import Note
from h2opt.core.standing import remarks_in
from h2opt.inputs.keys.countries import find_country
from h2opt.inputs.reanalysis.profile_format import TERMS_KEY, VERSION_KEY, check_store, check_version, variable_for
from h2opt.inputs.tables.gaps import fill_gaps
from h2opt.inputs.trace import MAX_STEPS, Trace
from h2opt.runs.sweep.sites import HEADINGS, SiteEntry, area_fault, check_names, stated

_BLOCK_VALUES = 2_500_000  # of one variable: 20 MB, or about 280 site-years
_SLACK = (-0.01, 1.05)  # as for a profile from a file
_MAX_GAP_H = 3


def _text(value: Any) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else str(int(value)) if value.is_integer() else str(value)
    return (value.decode(errors="replace") if isinstance(value, bytes) else "" if value is None else str(value)).strip()


def _open_netcdf(path: Path) -> Any:
    """A chunk of one site is read once, so keeping it would only crowd out what the processor's caches hold."""
    from xarray.backends import NetCDF4DataStore

    store = NetCDF4DataStore.open(str(path))
    for variable in store.ds.variables.values():
        if variable.dimensions == ("site", "time") and (variable.chunking() or [0])[0] == 1:
            variable.set_var_chunk_cache(size=0)
    return store


class ProfileStore:
    """Any netCDF file or Zarr folder with variables along `site` and `time`, in either order."""

    def __init__(self, path: Path) -> None:
        check_store(path)
        self.label = path.name
        with self._reading():
            import xarray as xr

            source, engine = (path, "zarr") if path.is_dir() else (_open_netcdf(path), None)
            data = xr.open_dataset(source, engine=engine, chunks=None, cache=False, decode_timedelta=False)
            self._file = data
            # Selecting one height leaves a dimension of one, and selecting one site leaves none.
            data = data.squeeze([key for key, size in data.sizes.items() if size == 1 and key not in ("site", "time")])
            self._data = data.expand_dims("site") if "site" in data.coords and not data["site"].dims else data
        self._blocks: dict[str, tuple[int, Any]] = {}
        self.attrs = dict(self._data.attrs)
        self.is_prepared = VERSION_KEY in self.attrs
        self.terms = _text(self.attrs.get(TERMS_KEY))
        self._profiles = {
            str(name): dict(variable.attrs)
            for name, variable in self._data.variables.items()
            if set(variable.dims) == {"site", "time"}
        }
        try:
            check_version(self.attrs, self.label)
            if self._data.sizes.get("site") == 0:
                raise InputError(f"{self.label} has no site. Check the selection by which it was made.")
            if not self._profiles:
                raise InputError(
                    f"{self.label} has no variable along the dimensions site and time (it has "
                    f"{', '.join(map(str, self._data.sizes)) or 'none'}). Give it those two alone, or, if it holds "
                    'weather, run "h2opt prepare" on it.'
                )
        except InputError:
            self.close()
            raise

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):  # of Zarr's metadata, and of calendars that are refused
                yield
        except InputError:
            raise
        except Exception as error:  # each format's library has errors of its own
            raise InputError(
                f"{self.label} cannot be read as netCDF or Zarr ({error}). Check that it is a profile store, that it "
                "is whole, and that every worker finds it at this path."
            ) from error

    @property
    def steps(self) -> int:
        return int(self._data.sizes["time"])

    def close(self) -> None:
        self._file.close()

    def variable_for(self, name: str, component: Any) -> str:
        return variable_for(self._profiles, name, component, self.label)

    def has_physics(self, variable: str) -> bool:
        return "physics" in self._profiles[variable]

    def _along_site(self, name: str) -> list[Any]:
        by_name = {str(key).lower(): variable for key, variable in self._data.variables.items()}
        found = (self._data.variables.get(each, by_name.get(each)) for each in HEADINGS.get(name, (name,)))
        variable = next((each for each in found if each is not None), self._data.variables.get(name))
        if variable is None or not set(variable.dims) <= {"site", "time"}:
            return [None] * self._data.sizes["site"]
        with self._reading():
            # Joining years repeats along time what belongs to a site.
            values = variable.isel(time=0, missing_dims="ignore").to_numpy()
            return list(np.broadcast_to(values, self._data.sizes["site"]).tolist())

    def _numbers(self, name: str) -> list[float | None]:
        with self._reading():
            numbers = np.array(self._along_site(name), dtype=float).tolist()
        return [number if math.isfinite(number) else None for number in numbers]

    def entries(self) -> list[SiteEntry]:
        names = [_text(row if name is None else name) for row, name in enumerate(self._along_site("site"))]
        check_names(names, [f"{self.label}, site number {row + 1}" for row in range(len(names))])
        countries, zones = ([_text(value) for value in self._along_site(key)] for key in ("country", "timezone"))
        codes = {text: stated(text) and (find_country(text) or text) for text in set(countries)}
        known_zones = {text: stated(text) for text in set(zones)}
        latitudes, longitudes, areas = map(self._numbers, ("latitude", "longitude", "area_km2"))
        entries = []
        for row, (name, latitude, longitude) in enumerate(zip(names, latitudes, longitudes, strict=True)):
            fault = area_fault(areas[row], self.label)
            if latitude is None or longitude is None:
                latitude = longitude = None
            elif abs(latitude) > 90 or not -180 <= longitude <= 360:
                fault = f"{self.label}: latitude {latitude:g}, longitude {longitude:g} is no place. Are they swapped?"
            elif longitude > 180:
                longitude -= 360
            country, zone = codes[countries[row]], known_zones[zones[row]]
            entries.append(SiteEntry(name, row, country, latitude, longitude, zone, areas[row], fault=fault))
        return entries

    @cached_property
    def blank(self) -> Trace:
        """A trace of zeros on the store's steps. Its warnings are those of the whole store."""
        count, stamps = self.steps, self._data["time"].to_numpy()
        if not 2 <= count <= MAX_STEPS:
            raise InputError(f"{self.label} has {count:,} steps. A store holds from 2 to {MAX_STEPS:,}.")
        if stamps.dtype.kind in "iuf" and (np.diff(stamps) == 1).all() and count != 365:
            note = f"{self.label} has no dates, so its steps were read as hours from 1 January, in local time."
            return Trace(np.zeros(count), 1.0, None, self.label, warnings=(note,))
        starts = self._starts(stamps)
        steps_s = np.diff(starts.as_unit("s").to_numpy()).astype(np.int64)
        if (odd := (steps_s != steps_s[0]) | (steps_s <= 0)).any():
            row = int(odd.argmax())
            raise InputError(
                f"{self.label}: time goes from {starts[row]} to {starts[row + 1]}. Its steps must rise and be of one "
                "length. Sort it, and fill what is missing."
            )
        return Trace(np.zeros(count), int(steps_s[0]) / 3600, starts[0].tz_localize("UTC"), self.label)

    def _starts(self, stamps: Any) -> pd.DatetimeIndex:
        """In UTC, without a zone. As netCDF has no zones, they may be ISO texts, or dates without leap years."""
        with suppress(ValueError, OverflowError):
            if stamps.dtype.kind in "OSUT":
                texts = [_text(stamp) for stamp in stamps.tolist()]
                stamps = pd.to_datetime(texts, format="ISO8601", utc=True).tz_localize(None).to_numpy()
            if stamps.dtype.kind == "M" and not np.isnat(stamps).any():
                return pd.DatetimeIndex(stamps).round("s")
        raise InputError(f"{self.label}: time does not hold dates of the usual calendar. Write it as datetime64.")

    @cached_property
    def weather(self) -> str:
        """What results call it."""
        start, hours = self.blank.start, self.blank.span_s / 3600
        source = f" ({self.attrs['weather']})" if "weather" in self.attrs else ""
        return f"{self.label}{source}, {hours:,g} hours{f' from {start:%Y-%m-%d}' if start else ''}"

    def notes(self) -> list[str]:
        """What was assumed when the store was made, and what slows its reading."""
        try:
            notes = remarks_in({key: json.loads(self.attrs.get(key, "[]")) for key in ("warnings", "notes")})
        except (TypeError, ValueError):
            notes = [f"{self.label}: {self.attrs.get('warnings') or self.attrs['notes']}"]
        if max(map(self._chunk_sites, self._profiles)) * self.steps > 4 * _BLOCK_VALUES:
            notes.append(Note(f"{self.label} has many sites in a chunk, which slows reading. Write 32 at most."))
        if re.search(r"(?i)non-?commercial|\bNC\b", self.terms):
            notes.append(f"Terms of the weather data: {self.terms}")
        return [*self.blank.warnings, *notes]

    def cell_deg(self) -> list[float] | None:
        sizes = [self.attrs.get(f"cell_{key}_deg") for key in ("latitude", "longitude")]
        return None if None in sizes else [float(size) for size in sizes]  # type: ignore[arg-type]

    def _chunk_sites(self, name: str) -> int:
        return int(self._data.variables[name].encoding.get("preferred_chunks", {}).get("site", 0))

    def _row(self, name: str, position: int) -> Any:
        first, block = self._blocks.get(name, (0, ()))
        if first <= position < first + len(block):
            return block[position - first]
        variable = self._data.variables[name]
        chunk, most = self._chunk_sites(name), max(_BLOCK_VALUES // self.steps, 1)
        # Reading across a time-major variable costs about the same for one site as for hundreds.
        size = min(chunk * math.ceil(32 / chunk) if chunk else 32 if variable.dims[0] == "site" else most, most)
        first = position - position % size
        with self._reading():
            block = variable.isel(site=slice(first, first + size)).load()
        self._blocks[name] = first, block.transpose("site", "time").to_numpy()
        return self._blocks[name][1][position - first]

    def profile(self, name: str, position: int) -> Trace:
        """A site's capacity factors, checked like those of a file."""
        blank, source = self.blank, f"{self.label}, variable {name}"

        def where(step: int) -> str:
            when = blank.start and blank.start + pd.Timedelta(seconds=int(step) * blank.step_s)
            return f"{source}, {f'{when:%Y-%m-%d %H:%M} UTC' if when else f'step {step + 1}'}"

        stored = self._row(name, position)
        values, low, high = np.array(stored, dtype=float), float(stored.min()), float(stored.max())
        notes: tuple[str, ...] = ()
        if math.isnan(low):
            try:
                values, notes = fill_gaps(values, blank.step_h, _MAX_GAP_H, source, lambda n: f"{where(n)}: NaN")
            except InputError as error:
                raise InputError(
                    f"{where(int(np.isnan(values).argmax()))}: this is the first of {np.isnan(values).sum():,} missing "
                    f"values. Only a few gaps of up to {_MAX_GAP_H} hours are filled. Add the values."
                ) from error
            low, high = values.min(), values.max()
        if high > _SLACK[1] or low < _SLACK[0]:
            step = int(values.argmin() if low < _SLACK[0] else values.argmax())
            raise InputError(f"{where(step)}: {values[step]:g} is no capacity factor. Store fractions from 0 to 1.")
        if low < -1e-6 or high > 1 + 1e-6:
            notes += (Note(f"{source}: values just outside 0 to 1 were cut to fit."),)
        if low < 0 or high > 1:
            values = values.clip(0, 1)
        values.flags.writeable = False  # every scenario shares them
        return Trace(values, blank.step_h, blank.start, source, warnings=notes)

    @cached_property
    def _extras(self) -> dict[str, dict[str, list[float | None]]]:
        extras: dict[str, dict[str, list[float | None]]] = {name: {} for name in self._profiles}
        for key, variable in self._data.variables.items():
            owners = [name for name in self._profiles if str(key).startswith(f"{name}_")]
            if owners and variable.dims == ("site",) and variable.dtype.kind in "biuf":
                owner = max(owners, key=len)
                extras[owner][str(key)[len(owner) + 1 :]] = self._numbers(str(key))
        return extras

    def details(self, name: str, position: int) -> dict[str, float]:
        """What was chosen for a generator at a site, of the numbers that results know, and `barred`."""
        known = ("barred", "tilt_deg", "azimuth_deg", "mean_wind_m_per_s", "reference_wind_m_per_s")
        found = {key: values[position] for key, values in self._extras[name].items() if key in known}
        if (barred := f"{name}_barred") in self._profiles:  # of joined years, any one forbids it
            found["barred"] = float(np.nan_to_num(self._row(barred, position)).max())
        return {key: value for key, value in found.items() if value is not None}
