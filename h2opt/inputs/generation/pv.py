"""The capacity factors of a PV field."""

from typing import Any

import numpy as np

from h2opt.core.errors import InputError
from h2opt.core.notes import Note
from h2opt.core.units import Array
from h2opt.inputs.generation.cec import cec_output
from h2opt.inputs.generation.irradiance import Normal, Sky, best_orientation, plane_normal, sky_of, tracker_normal
from h2opt.inputs.generation.sun import sun_position
from h2opt.inputs.keys.physics import PV_MODEL_KEYS, PvPhysics
from h2opt.inputs.weather.data import Output, Weather

# The grid of orientations and the performance ratio of Martínez Pérez (2022).
TILTS_DEG = (10.0, 20.0, 30.0, 40.0, 45.0)
AZIMUTHS_DEG = tuple(22.5 * number for number in range(16))
PERFORMANCE_RATIO = 0.804
DERATING = 0.756  # implied by Onwe, Rodley and Reynolds (2020): 1,557 kWh a year from 1.2 kW at 4.7 kWh/m² a day
TEMPERATURE_COEFFICIENT_PER_K = -0.0045  # the median of the CEC module list of March 2019
MAX_ROTATION_DEG, GROUND_COVERAGE_RATIO = 90.0, 2 / 7  # as in pvlib.tracking.singleaxis
LONGEST_STEP_H = 3

_MOUNT_KEYS = {"fixed": ("tilt_deg", "azimuth_deg"), "single_axis": ("max_rotation_deg", "ground_coverage_ratio")}


def pv_output(weather: Weather, pv: PvPhysics) -> Output:
    """A field's output over its rated DC power."""
    if not weather.has_irradiance:
        raise weather.lacks("sun", "irradiance", "Add a file that has it to site.weather, or give PV a profile.")
    if weather.step_s > LONGEST_STEP_H * 3600:
        raise InputError(
            f"{weather.source} has steps of {weather.step_s / 3600:g} hours, too long to follow the sun. "
            f"PV needs steps of {LONGEST_STEP_H} hours or less."
        )
    model, notes = pv.chosen_model, _unused_keys(pv)
    sky = sky_of(weather, sun_position(weather), pv.albedo)
    normal, plane, details = _mount(weather, sky, pv, notes)
    details["plane_irradiation_kwh_per_m2_year"] = round(float(plane.mean()) * 8.76, 1)
    if model == "cec":
        values = cec_output(weather, pv, plane, sky.beam, sky.incidence(normal), details, notes)
    elif model == "derating":
        values = _derated(weather, pv, plane, details, notes)
    else:
        if pv.performance_ratio is None:
            notes.append(Note(f"No performance_ratio is given, so {PERFORMANCE_RATIO} is assumed."))
        details["performance_ratio"] = pv.performance_ratio or PERFORMANCE_RATIO
        values = plane * (details["performance_ratio"] / 1000)
    return Output(np.clip(weather.step_means(np.minimum(values, 1)), 0, 1), {"model": model, **details}, tuple(notes))


def _unused_keys(pv: PvPhysics) -> list[str]:
    """Keys of another model or mount are no error, as a scenario may have changed only that."""
    notes = []
    for name, chosen, keys in (("model", pv.chosen_model, PV_MODEL_KEYS), ("tracking", pv.tracking, _MOUNT_KEYS)):
        chosen = chosen or "fixed"
        for other in keys:
            if other != chosen and (given := [key for key in keys[other] if getattr(pv, key) is not None]):
                notes.append(f"{', '.join(given)}: not used with {name} {chosen}, only with {name} {other}.")
    return notes


def _mount(weather: Weather, sky: Sky, pv: PvPhysics, notes: list[str]) -> tuple[Normal, Array, dict[str, Any]]:
    """The modules' normal, the irradiance on them, and how they stand."""
    tracks = pv.tracking == "single_axis"
    if weather.plane_w_per_m2 is not None and weather.plane_deg is not None:
        tilt, azimuth = weather.plane_deg
        only = f"{weather.source} has irradiance only on a plane of tilt {tilt:g}° and azimuth {azimuth:g}°"
        if not tracks and pv.tilt_deg in (None, tilt) and pv.azimuth_deg in (None, azimuth):
            notes.append(Note(f"{only}, so the modules lie in that plane."))
            return plane_normal(tilt, azimuth), weather.plane_w_per_m2, {"tilt_deg": tilt, "azimuth_deg": azimuth}
        notes.append(f"{only}. That on the modules is inferred from it: a file for a level plane would be surer.")
    if tracks:
        limit, coverage = pv.max_rotation_deg or MAX_ROTATION_DEG, pv.ground_coverage_ratio or GROUND_COVERAGE_RATIO
        normal = tracker_normal(sky.sun, limit, coverage)
        details = {"tracking": "single_axis", "max_rotation_deg": limit, "ground_coverage_ratio": coverage}
        return normal, sky.on_plane(normal), details
    tilts = TILTS_DEG if pv.tilt_deg is None else [pv.tilt_deg]
    tilt, azimuth, mean = best_orientation(sky, tilts, AZIMUTHS_DEG if pv.azimuth_deg is None else [pv.azimuth_deg])
    if pv.azimuth_deg is not None and np.cos(np.radians(azimuth)) * (weather.latitude or 0) > 0:
        opposite = (azimuth + 180) % 360
        better = best_orientation(sky, tilts, [opposite])[2]
        if mean < 0.95 * better:
            notes.append(
                f"azimuth_deg {azimuth:g} faces away from the equator and gathers {1 - mean / better:.0%} less light "
                f"than {opposite:g}. Azimuths run clockwise from north: 180 is south."
            )
    normal = plane_normal(tilt, azimuth)
    return normal, sky.on_plane(normal), {"tilt_deg": tilt, "azimuth_deg": azimuth}


def _derated(weather: Weather, pv: PvPhysics, plane: Array, details: dict[str, Any], notes: list[str]) -> Array:
    """Rated power × irradiance / 1,000 × derating, with Ross's cell temperature if there is a NOCT."""
    if pv.derating is None:
        heat = " That figure already holds the heat loss, which noct_c now counts again." if pv.noct_c else ""
        notes.append((str if heat else Note)(f"No derating is given, so {DERATING} is assumed.{heat}"))
    details["derating"] = pv.derating or DERATING
    values = plane * (details["derating"] / 1000)
    coefficient = pv.temperature_coefficient_per_k
    if pv.noct_c is None:
        if coefficient is not None:
            raise InputError("temperature_coefficient_per_k needs the cells' temperature. Set noct_c as well.")
        return values
    if weather.temperature_c is None:
        raise weather.lacks("temperature", "air temperature", "Use weather that has it, or remove noct_c.")
    if coefficient is None:
        coefficient = TEMPERATURE_COEFFICIENT_PER_K
        notes.append(Note(f"No temperature_coefficient_per_k is given, so {coefficient} is assumed."))
    details |= {"noct_c": pv.noct_c, "temperature_coefficient_per_k": coefficient}
    cell_c = weather.temperature_c + (pv.noct_c - 20) * plane / 800  # NOCT holds at 20 °C and 800 W/m²
    return values * (1 + coefficient * (cell_c - 25))
