"""Turns files that hold many cells for a short time into blocks that hold a few cells for the whole time.

The scratch file has float32 values in the order block, variable, hour, cell. So a day of one variable is one write
for each block, and a block is one read.
"""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import netCDF4
import numpy as np
import pandas as pd

from h2opt.core.units import Array
from h2opt.inputs.reanalysis.files import GridFile, reading
from h2opt.inputs.reanalysis.survey import Survey

_BLOCK_VALUES = 256 * 8784  # of each variable: 9 MB, so that a day's share is still a write of 24 kB
_MAX_BLOCK_CELLS = 256
_SLAB_VALUES = 12_000_000  # read at a time


class Scratch:
    """The weather of the chosen cells, on disk."""

    def __init__(self, path: Path, weather: Survey, cells: pd.DataFrame) -> None:
        self.path, self.weather, self.cells = path, weather, cells
        self.variables = list(weather.covered)
        self.width = max(min(_BLOCK_VALUES // weather.hours, _MAX_BLOCK_CELLS, len(cells)), 1)
        self.blocks = -(-len(cells) // self.width)
        self.bytes = self._offset(self.blocks, 0, 0)

    def _offset(self, block: int, variable: int, hour: int) -> int:
        return ((block * len(self.variables) + variable) * self.weather.hours + hour) * self.width * 4

    def fill(self, done: int) -> Iterator[tuple[int, float]]:
        """Copy the weather in, after the first `done` slabs. Yields the slabs that are done, and their share of all."""
        count, total = 0, sum(len(file.stamps_s) * len(self._names(file)) for file in self.weather.files)
        rows_done = 0
        with self.path.open("r+b" if done else "wb", buffering=0) as out:
            out.truncate(self.bytes)
            for file in self.weather.files:
                with reading(file.label):
                    data = netCDF4.Dataset(file.path)
                with data:
                    data.set_auto_maskandscale(False)
                    rows, columns = self._places(file)
                    for name in self._names(file):
                        for hours in _slabs(file, data[name], (np.ptp(rows) + 1) * (np.ptp(columns) + 1)):
                            count, rows_done = count + 1, rows_done + hours.stop - hours.start
                            if count > done:
                                self._copy(out, file, data[name], hours, rows, columns)
                                yield count, rows_done / total

    def sync(self) -> None:
        with self.path.open("r+b") as file:
            os.fsync(file.fileno())

    def _names(self, file: GridFile) -> list[str]:
        return [name for name in self.variables if name in file.units]

    def _places(self, file: GridFile) -> tuple[np.ndarray, np.ndarray]:
        """Each cell's row and column in a file."""
        found = []
        for axis, name in ((file.latitudes, "latitude"), (file.longitudes, "longitude")):
            order = np.argsort(axis, kind="stable")
            found.append(order[np.searchsorted(axis[order], self.cells[name].to_numpy() - 1e-5)])
        return found[0], found[1]

    def _copy(
        self, out: BinaryIO, file: GridFile, variable: Any, hours: slice, rows: np.ndarray, columns: np.ndarray
    ) -> None:
        slots, number = self.weather.slots(file)[hours], self.variables.index(variable.name)
        runs = np.split(np.arange(len(slots)), np.flatnonzero(np.diff(slots) != 1) + 1)
        band = max(_SLAB_VALUES // (len(slots) * self.width), 1)
        for first in range(0, self.blocks, band):
            chosen = slice(first * self.width, (first + band) * self.width)
            with reading(file.label):
                values = _gather(file, variable, hours, rows[chosen], columns[chosen])
            blocks = -(-values.shape[1] // self.width)
            padded = np.zeros((len(slots), blocks * self.width), dtype=np.float32)
            with np.errstate(over="ignore", invalid="ignore"):
                padded[:, : values.shape[1]] = self.weather.converted(file, variable.name, values)
            by_block = np.ascontiguousarray(padded.reshape(len(slots), blocks, self.width).transpose(1, 0, 2))
            for run in runs:
                for block, part in enumerate(by_block[:, run[0] : run[-1] + 1], first):
                    out.seek(self._offset(block, number, int(slots[run[0]])))
                    left = part.data.cast("B")
                    while left:  # on a disk that is filling up, a write may be short
                        left = left[out.write(left) :]

    def read(self, block: int) -> Iterator[tuple[int, dict[str, Array]]]:
        """Each cell of a block, by its number, with the series of every variable. Missing values are NaN."""
        shape = (len(self.variables), self.weather.hours, self.width)
        values = np.fromfile(self.path, np.float32, int(np.prod(shape)), offset=self._offset(block, 0, 0)).reshape(
            shape
        )
        by_cell = np.empty((self.width, *shape[:2]), dtype=np.float32)
        for number, name in enumerate(self.variables):
            values[number, ~self.weather.covered[name]] = np.nan
            for hour in range(0, shape[1], 256):  # tiles that stay in the processor's cache
                by_cell[:, number, hour : hour + 256] = values[number, hour : hour + 256].T
        del values
        first = block * self.width
        for number, series in enumerate(by_cell[: len(self.cells) - first], first):
            yield number, dict(zip(self.variables, series.astype(np.float64), strict=True))


def _slabs(file: GridFile, variable: Any, area: int) -> list[slice]:
    """Spans of time that end where the file's chunks do, so that none is unpacked again for the next span."""
    chunks, chunk = variable.chunking(), 1
    if isinstance(chunks, list) and file.dimensions[0] in variable.dimensions:
        chunk = chunks[variable.dimensions.index(file.dimensions[0])]
    length, count = max(_SLAB_VALUES // (int(area) * chunk), 1) * chunk, len(file.stamps_s)
    return [slice(first, min(first + length, count)) for first in range(0, count, length)]


def _gather(file: GridFile, variable: Any, hours: slice, rows: np.ndarray, columns: np.ndarray) -> Array:
    """The values of some cells, by hour and cell, read in strips of bounded size."""
    count = hours.stop - hours.start
    values = np.empty((count, len(rows)))
    strips = (columns - columns.min()) // max(_SLAB_VALUES // (count * (int(np.ptp(rows)) + 1)), 1)
    order = [*file.dimensions, "expver"]
    for strip in np.unique(strips):
        inside = strips == strip
        y, x = rows[inside], columns[inside]
        spans = dict(
            zip(order, (hours, slice(y.min(), y.max() + 1), slice(x.min(), x.max() + 1), slice(None)), strict=True)
        )
        raw = np.asarray(variable[tuple(spans.get(name, 0) for name in variable.dimensions)])
        own = [name for name in variable.dimensions if name in spans]
        absent = [name for name in order if name not in own]
        raw = raw.reshape(raw.shape + (1,) * len(absent)).transpose([[*own, *absent].index(name) for name in order])
        versions = _decoded(variable, raw[:, y - y.min(), x - x.min()])
        # Old ERA5 files keep final and preliminary data apart, each missing where the other is not.
        merged = versions[..., 0]
        for other in range(1, versions.shape[-1]):
            merged = np.where(np.isnan(merged), versions[..., other], merged)
        values[:, slice(None) if inside.all() else inside] = merged
    return values


def _decoded(variable: Any, raw: np.ndarray) -> Array:
    values = raw.astype(np.float64)
    fill: Any = getattr(variable, "_FillValue", netCDF4.default_fillvals.get(raw.dtype.str[1:]))
    for code in {*np.ravel(fill), *np.ravel(getattr(variable, "missing_value", fill))}:
        values[raw == np.asarray(code).astype(raw.dtype)] = np.nan
    scale, offset = float(getattr(variable, "scale_factor", 1)), float(getattr(variable, "add_offset", 0))
    return values if (scale, offset) == (1, 0) else values * scale + offset
