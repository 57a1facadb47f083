"""Checks that many files make one period on one grid."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from h2opt.core.errors import Faults, InputError
from h2opt.core.units import Array
from h2opt.inputs.reanalysis.cells import Grid
from h2opt.inputs.reanalysis.files import GridFile
from h2opt.inputs.reanalysis.products import DISPLACEMENT, ELEVATION, MERRA2, Fields, Product, usable_fields
from h2opt.inputs.trace import MAX_STEPS
from h2opt.inputs.weather.record import BEAM, DHI, ERA5_RADIATION_START_S, GHI, HOUR_S, Seconds, in_own_unit, stamp_text
from h2opt.inputs.weather.steps import LONGEST_GAP_S

_LISTED_GAPS = 4
_UNITS = {"wind_speed": "m/s", "temperature": "K", "pressure": "Pa"}


@dataclass(frozen=True, eq=False)
class Survey:
    """The weather that a set of files holds."""

    files: tuple[GridFile, ...]
    product: Product
    grid: Grid
    fields: Fields
    start_s: int
    hours: int
    covered: dict[str, np.ndarray]
    """By variable that is used, whether some file has each hour."""
    warnings: tuple[str, ...]

    def slots(self, file: GridFile) -> Seconds:
        """The hour, counted from the start, of each of a file's stamps."""
        return (file.stamps_s - self.product.stamp_s - self.start_s) // HOUR_S

    def converted(self, file: GridFile, variable: str, values: Array) -> Array:
        """A variable's values in h2opt's units."""
        quantity = next(key[0] for key, names in self.fields.items() if variable in names)
        default = self.product.irradiance_unit if (quantity, 0.0) in (GHI, BEAM, DHI) else _UNITS.get(quantity)
        if default is None:
            return values
        return in_own_unit(values, quantity, str(file.units[variable] or default), f"{file.label}, {variable}")


def survey(files: Sequence[GridFile], *, sun: bool, wind: bool, heat: bool) -> Survey:
    """`sun`, `wind` and `heat` say whether the generators need irradiance, wind and temperature."""
    first, product = files[0], files[0].product
    if other := next((file for file in files if file.product is not product), None):
        raise InputError(
            f"{first.label} is {product.name} and {other.label} is {other.product.name}. Prepare one source at a time."
        )
    present = {name for file in files for name in file.units}
    fields = usable_fields(product, present, sun=sun, wind=wind, heat=heat)
    _check_fields(product, fields, present, sun=sun, wind=wind)
    variables = [name for names in fields.values() for name in names]
    used = tuple(file for file in files if set(file.units) & set(variables))
    grid = _common_grid(used)
    for file in used:
        _check_stamps(file)
    start_s = min(int(file.stamps_s.min()) for file in used) - product.stamp_s
    hours = (max(int(file.stamps_s.max()) for file in used) - product.stamp_s - start_s) // HOUR_S + 1
    if not 2 <= hours <= MAX_STEPS:
        raise InputError(f"The weather spans {hours:,} hours, and must from 2 to {MAX_STEPS:,}. Name other files.")
    counts = {name: np.zeros(hours, dtype=np.int32) for name in variables}
    found = Survey(used, product, grid, fields, start_s, hours, {}, ())
    for file in used:
        for name in counts.keys() & file.units.keys():
            counts[name][found.slots(file)] += 1
            found.converted(file, name, np.zeros(1))  # an unknown unit shows now, not after hours of reading
    if ELEVATION in fields:
        counts[fields[ELEVATION][0]] = np.minimum(counts[fields[ELEVATION][0]], 1)
    _check_gaps(found, counts)
    notes = _repeats(found, counts)
    if wind and product is MERRA2 and DISPLACEMENT not in fields:
        notes.append(
            "The files have no DISPH, so MERRA-2's wind at 10 m is taken to be 10 m above the ground. Over forest it "
            "is higher up, and the wind at the hub is then stronger than computed. Download DISPH too."
        )
    covered = {name: count > 0 for name, count in counts.items()}
    return Survey(used, product, grid, fields, start_s, hours, covered, tuple(notes))


def _check_fields(product: Product, fields: Fields, present: set[str], *, sun: bool, wind: bool) -> None:
    faults = Faults()
    lack = f"The {product.name} files have only {', '.join(sorted(present))}"
    if sun and GHI not in fields and not (BEAM in fields and DHI in fields):
        faults.found.append(f"{lack}. PV needs {product.sun_advice}. Add it, or remove PV from the study.")
    if wind and not any(key[0] == "wind_speed" for key in fields):
        faults.found.append(f"{lack}. Wind needs {product.wind_advice}. Add them, or remove wind from the study.")
    elif wind:
        halves = [names for names in product.fields.values() if 0 < len(set(names) & present) < len(names)]
        faults.found += [f"{lack}. Of {' and '.join(names)}, one is missing. Add its files." for names in halves]
    faults.raise_any()


def _check_stamps(file: GridFile) -> None:
    product, between = file.product, np.diff(np.sort(file.stamps_s))
    if (between == 0).any():
        raise InputError(f"{file.label} has the same time twice. Download it again.")
    if between.size and between.min() != HOUR_S:
        raise InputError(
            f"{file.label} has steps of {between.min() / HOUR_S:g} hours, and h2opt needs every hour. Download all 24 "
            "hours of each day."
        )
    if (off := file.stamps_s % HOUR_S != product.stamp_s).any():
        repair = "Use the time-averaged collections, tavg1_2d" if product is MERRA2 else "Use the file as it was made"
        raise InputError(
            f"{file.label} has the stamp {stamp_text(file.stamps_s[off][0])}, but those of {product.name} lie at "
            f"minute {product.stamp_s // 60}. {repair}."
        )


def _axis(file: GridFile, values: Array, default_deg: float) -> float:
    spacing = float(np.ptp(values)) / (len(values) - 1) if len(values) > 1 else default_deg
    if not np.allclose(np.diff(values), spacing, rtol=0.02, atol=0):
        raise InputError(f"{file.label}: its cells are not evenly spaced. Download one box on a regular grid.")
    return round(spacing, 6)


def _common_grid(files: Sequence[GridFile]) -> Grid:
    first = files[0]
    latitudes, longitudes = np.unique(first.latitudes), np.unique(first.longitudes)
    for file in files[1:]:
        own = np.unique(file.latitudes), np.unique(file.longitudes)
        if not (np.array_equal(own[0], latitudes) and np.array_equal(own[1], longitudes)):
            raise InputError(
                f"{first.label} has {_extent(first)}, but {file.label} has {_extent(file)}. Download all files for "
                "one box, or prepare a store for each."
            )
    # A box across the date line starts after the widest gap between its longitudes.
    gaps = np.diff(longitudes, prepend=longitudes[-1] - 360)
    west = int(np.argmax(gaps)) if gaps.max() > 1.5 * gaps[0] else 0
    longitudes = np.concatenate([longitudes[west:], longitudes[:west] + 360])
    spacing = first.product.spacing_deg
    return Grid(latitudes, longitudes, _axis(first, latitudes, spacing[0]), _axis(first, longitudes, spacing[1]))


def _extent(file: GridFile) -> str:
    rows, columns = file.latitudes, file.longitudes
    return (
        f"{len(rows)} × {len(columns)} cells (latitude {rows.min():g} to {rows.max():g}, longitude {columns.min():g} "
        f"to {columns.max():g})"
    )


def _check_gaps(found: Survey, counts: dict[str, np.ndarray]) -> None:
    lacking: dict[str, list[str]] = {}
    for name, count in counts.items():
        edges = np.flatnonzero(np.diff(count == 0, prepend=False, append=False)).reshape(-1, 2)
        long = edges[(edges[:, 1] - edges[:, 0]) * HOUR_S > LONGEST_GAP_S] * HOUR_S + found.start_s
        if any(name in found.fields.get(key, ()) for key in (GHI, BEAM, DHI)):
            long = long[long[:, 1] > ERA5_RADIATION_START_S]  # these hours are nowhere to be had, and are filled later
        if len(long):
            spans = ", ".join(f"{stamp_text(start)} to {stamp_text(end)}" for start, end in long[:_LISTED_GAPS])
            more = f" and {len(long) - _LISTED_GAPS} more gaps" if len(long) > _LISTED_GAPS else ""
            lacking.setdefault(spans + more, []).append(name)
    period = f"{stamp_text(found.start_s)} to {stamp_text(found.start_s + found.hours * HOUR_S)}"
    if lacking:
        raise InputError(
            *(
                f"The weather runs from {period} UTC, but no file has {', '.join(names)} for {spans}. Add the files "
                f"of those times: only gaps up to {LONGEST_GAP_S // HOUR_S} hours are filled."
                for spans, names in lacking.items()
            )
        )


def _repeats(found: Survey, counts: dict[str, np.ndarray]) -> list[str]:
    repeated = np.flatnonzero(np.max(list(counts.values()), axis=0) > 1)
    if not repeated.size:
        return []
    name = next(name for name, count in counts.items() if count[repeated[0]] > 1)
    twins = [file.label for file in found.files if name in file.units and repeated[0] in found.slots(file)]
    return [
        f"{repeated.size:,} of the hours are in more than one file, the first in {' and '.join(twins[-2:])}. The file "
        "whose name sorts last is used."
    ]
