"""From a cell's weather to its generators' capacity factors and notes, by the code that serves a single site."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from h2opt.core.errors import Faults, InputError
from h2opt.core.notes import Note
from h2opt.core.units import Array
from h2opt.inputs.generation import irradiance
from h2opt.inputs.generation.pv import pv_output
from h2opt.inputs.generation.sun import sun_position
from h2opt.inputs.generation.wind import wind_output
from h2opt.inputs.reanalysis.products import DISPLACEMENT, ELEVATION
from h2opt.inputs.reanalysis.profile_format import SITE_COORDINATES, physics_of
from h2opt.inputs.reanalysis.staging import Scratch
from h2opt.inputs.reanalysis.survey import Survey
from h2opt.inputs.weather.data import Output, Weather
from h2opt.inputs.weather.record import ALBEDO, HOUR_S, Record
from h2opt.inputs.weather.tidy import tidy
from h2opt.study.load import read_study
from h2opt.study.study import Study, origin_of
from h2opt.technologies.pv import PvKeys
from h2opt.technologies.wind import WindKeys

# What netCDF and file systems all take: in Zarr each variable is a folder, and Windows keeps some names for devices.
_NAME = re.compile(r'\w[^/\\<>:"|?*\x00-\x1f]*(?<![\s.])')
_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]) *(\..*)?")
_NIGHT_SINE, _NIGHT_SHARE = -0.2, 0.02  # the sun is 11° down: neither twilight nor an hour's mean reaches there
_MILD = {"wind_speed": 5.0, "temperature": 15.0, "pressure": 101_325.0, "roughness": 0.03, "albedo": 0.25}
Tally = dict[tuple[str, str], tuple[str, int, int]]
"""By subject and kind of note: the first's text, its cell, and the number of cells."""


@dataclass(frozen=True, eq=False)
class Generator:
    """A variable of the store."""

    variable: str
    name: str
    component: PvKeys | WindKeys
    physics: str

    def output(self, weather: Weather) -> Output:
        if isinstance(self.component, PvKeys):
            return pv_output(weather, self.component)
        return wind_output(weather, self.component, self.component.offshore is not None)


@dataclass(eq=False)
class Block:
    """The profiles of some cells."""

    cells: list[int] = field(default_factory=list)
    """Their numbers among the chosen cells. One whose weather is unusable is absent."""
    details: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    """By variable, what was chosen in each cell."""
    notes: list[tuple[str, str, int]] = field(default_factory=list)
    """What each is about (a variable, or nothing for the weather), its text, and its cell's id."""
    faults: list[tuple[str, str, int]] = field(default_factory=list)
    harmless: list[str] = field(default_factory=list)
    """The texts among `notes` that are no warnings, as a saved block keeps no classes."""


def generators_of(study: Study) -> list[Generator]:
    """The generators with no profile of their own, and those that a scenario adds or builds another way."""
    faults, found = Faults(), dict[tuple[str, str], Generator]()
    studies = [study]
    for scenario, overrides in study.scenarios.items():
        with faults.gather(f"scenarios.{scenario}"):
            changes = {key: value for key, value in (overrides or {}).items() if key.partition(".")[0] != "sites"}
            studies.append(read_study(study, changes))
    faults.raise_any()
    for name, part in (item for each in studies for item in each.components.items()):
        if (
            isinstance(part, PvKeys | WindKeys)
            and part.profile is None
            and (name, physics := physics_of(part)) not in found
        ):
            taken = {"time", "zarr.json", *SITE_COORDINATES, *(each.variable.casefold() for each in found.values())}
            stem = name if _NAME.fullmatch(name) and not name.startswith("__") else "generator"
            stem = f"generator_{stem}" if _DEVICE.fullmatch(stem) else stem
            names = (stem, *(f"{stem}_{number}" for number in range(2, len(taken) + 3)))
            found[name, physics] = Generator(next(n for n in names if n.casefold() not in taken), name, part, physics)
    if not found:
        raise InputError(
            f"{origin_of(study).label}: there is nothing to prepare, as no PV or wind takes its output from weather. "
            "Add a generator without a profile."
        )
    return list(found.values())


def cell_weather(weather: Survey, series: Mapping[str, Array], latitude: float, longitude: float) -> Weather:
    """A cell's weather, checked and mended like a single site's."""
    product, notes = weather.product, []
    columns = {
        key: np.sqrt(sum(series[name] ** 2 for name in names)) if len(names) == 2 else series[names[0]]
        for key, names in weather.fields.items()
    }
    displacement, elevation = columns.pop(DISPLACEMENT, None), columns.pop(ELEVATION, None)
    if (albedo := columns.get(ALBEDO)) is not None:  # it is undefined at night
        columns[ALBEDO] = np.where((albedo > 0) & (albedo < 1), albedo, irradiance.ALBEDO)
    if displacement is not None and not (known := (displacement >= 0) & (displacement < 100)).all():
        if not known.any():
            raise InputError("the weather: its displacement height is missing throughout.")
        displacement = np.interp(np.arange(len(known)), np.flatnonzero(known), displacement[known])
        notes.append(f"the weather: its displacement height is missing in {(~known).sum():,} steps, which are filled.")
    stamps_s = weather.start_s + HOUR_S * np.arange(weather.hours)
    record = Record("the weather", product.name, stamps_s, 0, columns, latitude, longitude, notes=notes)
    record.sun_ends_at_stamp, record.instant_s = product.sun_ends_at_stamp, product.instant_s
    if elevation is not None and np.isfinite(elevation[0]):
        record.elevation_m = max(float(elevation[0]), 0)  # at a coast, a cutout's height may be the sea floor's
    mended = tidy(record)
    if displacement is None:
        return mended
    first = (mended.start_s - weather.start_s) // HOUR_S
    return replace(mended, displacement_m=displacement[first : first + mended.steps])


def rehearse(weather: Survey, generators: Sequence[Generator], label: str) -> tuple[int, int]:
    """Run the generators on made-up weather, so that their faults show before long work. Gives the start and hours."""
    series = {
        name: np.full(weather.hours, _MILD.get(key[0], 0.0 if key in (DISPLACEMENT, ELEVATION) else 100.0))
        for key, names in weather.fields.items()
        for name in names
    }
    mild, faults = cell_weather(weather, series, 0, 0), Faults()
    for generator in generators:
        with faults.gather(f"{label}, components.{generator.name}"):
            generator.output(mild)
    faults.raise_any()
    return mild.start_s, mild.steps


def _check_nights(weather: Weather, site: int) -> None:
    light = weather.ghi_w_per_m2
    if light is None or light.mean() < 5:
        return
    if (share := light[sun_position(weather).up < _NIGHT_SINE].sum() / light.sum()) > _NIGHT_SHARE:
        raise InputError(
            f"In cell {site}, {share:.0%} of the sunlight falls at night. The stamps must be in UTC, and radiation "
            "that of each hour alone: ERA5-Land adds it up over the day. Use ERA5, or the files as they were made."
        )


def compute_block(
    scratch: Scratch, number: int, generators: Sequence[Generator], period: tuple[int, int]
) -> tuple[Block, np.ndarray]:
    """A block's cells, and their capacity factors by generator, cell and hour."""
    block = Block(details={generator.variable: [] for generator in generators})
    factors = np.empty((len(generators), scratch.width, period[1]), dtype=np.float32)
    sites, latitudes, longitudes = (scratch.cells[name].to_numpy() for name in ("site", "latitude", "longitude"))
    for cell, series in scratch.read(number):
        site = int(sites[cell])
        try:
            weather = cell_weather(scratch.weather, series, float(latitudes[cell]), float(longitudes[cell]))
            if (weather.start_s, weather.steps) != period:
                raise InputError("the weather has no values at the start or the end of its period.")
            outputs = [generator.output(weather) for generator in generators]
        except InputError as error:
            block.faults.append(("", str(error), site))
            continue
        if not block.cells:  # a wrong clock is the same in every cell
            _check_nights(weather, site)
        block.notes += [("", note, site) for note in weather.warnings]
        for row, (generator, output) in enumerate(zip(generators, outputs, strict=True)):
            factors[row, len(block.cells)] = output.values
            barred = {"barred": output.barred} if isinstance(generator.component, WindKeys) else {}
            block.details[generator.variable].append(output.details | barred)
            block.notes += [(generator.variable, note, site) for note in output.warnings]
        block.cells.append(cell)
    block.harmless = sorted({text for _, text, _ in block.notes if isinstance(text, Note)})
    return block, factors[:, : len(block.cells)]


def tally(counts: Tally, notes: Iterable[Sequence[Any]]) -> None:
    """Count notes that differ only in their numbers as one kind."""
    seen, kinds = set(), dict[str, str]()
    for subject, text, site in notes:
        key = subject, kinds.get(text) or kinds.setdefault(text, re.sub(r"\d[\d.,]*", "#", text))
        if (key, site) not in seen:
            seen.add((key, site))
            first_text, first_site, count = counts.get(key, (text, site, 0))
            if isinstance(first_text, Note) and not isinstance(text, Note):  # one warning makes its kind a warning
                first_text, first_site = text, site
            counts[key] = first_text, first_site, count + 1


def worded(counts: Tally, cells: int, what: str = "") -> list[str]:
    """A sentence for each kind of note, and one for all generators of which it says the same."""
    subjects: dict[str, list[str]] = {}
    for (subject, _), (text, site, count) in counts.items():
        where = "every cell" if count == cells else f"{count:,} of {cells:,} cells"
        example = f", such as {site}" if count > 1 else f" ({site})"
        told = f"{where}{example if count < cells or re.search('%|m/s', text) else ''}: {text}"
        subjects.setdefault(type(text)(told), []).append(subject)
    return [
        type(told)(f"{', '.join(names)}, in {told}" if all(names) else f"{what or 'In'} {told}")
        for told, names in subjects.items()
    ]
