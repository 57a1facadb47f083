"""Where the sun stands. What depends on time alone is computed once and shared between places."""

import importlib
import importlib.util
from dataclasses import dataclass
from functools import cache, lru_cache
from types import ModuleType

import numpy as np

from h2opt.core.errors import InputError
from h2opt.core.units import Array
from h2opt.inputs.installed import package_file
from h2opt.inputs.tables.stamps import DAY_S
from h2opt.inputs.weather.data import Weather

SOLAR_CONSTANT_W_PER_M2 = 1366.1  # as in pvlib.irradiance.get_extra_radiation
_DELTA_T_S = 67.0  # terrestrial less universal time, as in pvlib.solarposition.spa_python


@dataclass(frozen=True, eq=False)
class Sun:
    """The unit vector towards the sun in each step."""

    east: Array
    north: Array
    up: Array
    """The cosine of the zenith angle."""
    extra_w_per_m2: Array
    """The irradiance above the atmosphere, normal to the beam."""
    hour_angle_rad: Array
    """From -π to π and 0 at solar noon, at the step's middle or at the instant of its irradiance."""


@cache
def _spa() -> ModuleType:
    """pvlib's solar position algorithm. It needs only numpy, so it is loaded without the rest of pvlib and scipy."""
    spec = importlib.util.spec_from_file_location("h2opt_pvlib_spa", package_file("pvlib", "spa.py"))
    assert spec is not None and spec.loader is not None
    module = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except (ImportError, OSError):
        return importlib.import_module("pvlib.spa")
    return module


@lru_cache(maxsize=4)
def _ephemeris(first_s: float, step_s: int, count: int) -> tuple[Array, Array, Array, Array]:
    """The hour angle at Greenwich, the declination's sine and cosine, and the irradiance above the atmosphere.

    NREL's algorithm runs once a day: between days these change smoothly, and a straight line is within 0.001°.
    """
    times = first_s + step_s * np.arange(count, dtype=np.float64)
    days = DAY_S * np.arange(times[0] // DAY_S, times[-1] // DAY_S + 2)
    anywhere = (0.0, 0.0, 0.0, 1013.25, 12.0, _DELTA_T_S, 0.5667, 1)
    sidereal, ascension, declination = np.radians(_spa().solar_position(days, *anywhere, sst=True)[:3])
    distance_au = _spa().earthsun_distance(days, _DELTA_T_S, 1)
    at_midnight = (sidereal - ascension) % (2 * np.pi)  # near π, so it never wraps
    hour_angle = np.interp(times, days, at_midnight) + 2 * np.pi * (times % DAY_S) / DAY_S
    declination = np.interp(times, days, declination)
    extra = SOLAR_CONSTANT_W_PER_M2 / np.interp(times, days, distance_au) ** 2
    return hour_angle, np.sin(declination), np.cos(declination), extra


def sun_position(weather: Weather) -> Sun:
    """The sun at the instant of each irradiance, or for means, in the middle of the step's sunlit part."""
    if weather.latitude is None or weather.longitude is None:
        raise InputError(f"{weather.source} does not say where it was taken. Set site.latitude and site.longitude.")
    offset_s = weather.step_s / 2 if weather.instant_s is None else weather.instant_s
    greenwich, sin_dec, cos_dec, extra = _ephemeris(weather.start_s + offset_s, weather.step_s, weather.steps)
    sin_lat, cos_lat = np.sin(np.radians(weather.latitude)), np.cos(np.radians(weather.latitude))
    middle = greenwich + np.radians(weather.longitude)
    middle -= 2 * np.pi * np.rint(middle / (2 * np.pi))
    angle = middle
    if weather.instant_s is None:
        half = np.pi * weather.step_s / DAY_S
        sunset = np.arccos(np.clip(-sin_lat * sin_dec / (cos_lat * cos_dec), -1, 1))
        first, last = np.maximum(middle - half, -sunset), np.minimum(middle + half, sunset)
        angle = np.where((first < last) & (sunset < np.pi), (first + last) / 2, middle)
    level = cos_dec * np.cos(angle)
    east = -cos_dec * np.sin(angle)
    return Sun(east, cos_lat * sin_dec - sin_lat * level, sin_lat * sin_dec + cos_lat * level, extra, middle)
