"""The capacity factors of a wind farm. The equations are windpowerlib's."""

from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from h2opt.core.errors import InputError
from h2opt.core.notes import Note
from h2opt.core.units import Array
from h2opt.inputs.generation.turbines import (
    STANDARD_DENSITY_KG_PER_M3,
    Curve,
    Turbine,
    library,
    named_turbine,
    read_power_curve,
)
from h2opt.inputs.keys.physics import ROUGHNESS_M, PowerCurve, PowerRange, WindPhysics
from h2opt.inputs.text_files import file_version
from h2opt.inputs.weather.data import Output, Weather

REFERENCE_WIND_FACTOR = 1.25 * 1.08  # from the highest hourly mean to IEC 61400-1's V_ref (Martínez Pérez 2022)
_LAPSE_K_PER_M = 0.0065
_GAS_CONSTANT_J_PER_KG_K = 287.058
_KELVIN = 273.15


def wind_output(weather: Weather, wind: WindPhysics, offshore: bool = False) -> Output:
    """A farm's output over its rated power."""
    if not weather.wind_m_per_s:
        raise weather.lacks("wind", "wind speed", "Add a file that has it to site.weather, or give wind a profile.")
    if wind.turbine is None:
        raise InputError(
            'wind needs a turbine or a profile. Set turbine to a name such as E-82/3000 ("h2opt list turbines"), '
            "a range such as {min_kw: 2000, max_kw: 3000}, or a power curve."
        )
    if isinstance(wind.turbine, PowerRange):
        return _best_in_range(weather, wind, wind.turbine, offshore)
    turbine = named_turbine(wind.turbine) if isinstance(wind.turbine, str) else _own_turbine(wind.turbine)
    return _turbine_output(weather, wind, turbine, offshore)


def _best_in_range(weather: Weather, wind: WindPhysics, wanted: PowerRange, offshore: bool) -> Output:
    def stands(turbine: Turbine) -> bool:
        if wind.hub_height_m is None:
            return bool(turbine.hub_heights_m)
        return wind.hub_height_m > (turbine.rotor_diameter_m or 0) / 2

    measured = [turbine for turbine in library().values() if turbine.stand_in is None]
    fitting = [turbine for turbine in measured if wanted.holds(turbine.rated_kw) and stands(turbine)]
    if not fitting:
        ratings = [turbine.rated_kw for turbine in measured]
        raise InputError(
            f"no turbine with a power curve lies in that range and fits the hub height. They run from "
            f'{min(ratings):,.0f} to {max(ratings):,.0f} kW ("h2opt list turbines"). Widen it, or give a power curve.'
        )
    best = max((_turbine_output(weather, wind, each, offshore) for each in fitting), key=lambda out: out.values.sum())
    picked = best.details["turbine"]
    note = Note(f"The {picked} is picked: of the {len(fitting)} in the range, it yields the most a kW here.")
    return Output(best.values, best.details, (note, *best.warnings), best.barred)


def _own_turbine(curve: PowerCurve) -> Turbine:
    if curve.file is None:
        name, read = "own curve", Curve(np.array(curve.speeds_m_per_s), np.array(curve.power_kw))
    else:
        name = Path(curve.file).name
        read = _curve_file(curve.file, file_version(Path(curve.file)), curve.decimal, curve.sheet)
    speeds, power_kw = read.speeds_m_per_s, read.power_kw
    if read.is_relative and curve.rated_kw and power_kw.max() < 2:
        power_kw = power_kw * curve.rated_kw
    if len(speeds) < 2 or power_kw.max() <= 0 or speeds[-1] > 60:
        raise InputError(f"turbine ({name}): a power curve needs two or more speeds up to 60 m/s, and some power.")
    peak_kw = float(power_kw.max())
    if curve.rated_kw is not None and not 0.5 <= peak_kw / curve.rated_kw <= 1.25:
        raise InputError(
            f"turbine ({name}): the curve peaks at {peak_kw:g} kW but rated_kw is {curve.rated_kw:g}. Check the units."
        )
    rated_kw = curve.rated_kw or peak_kw
    factors = np.minimum(power_kw / rated_kw, 1)
    return Turbine(name, rated_kw, speeds, factors, "", read.rotor_diameter_m, read.hub_heights_m, notes=read.notes)


@lru_cache(maxsize=8)
def _curve_file(path: str, _version: tuple[int, ...], decimal: str | None, sheet: str | None) -> Curve:
    return read_power_curve(Path(path), decimal, sheet)


def _turbine_output(weather: Weather, wind: WindPhysics, turbine: Turbine, offshore: bool) -> Output:
    notes = [*turbine.notes, *turbine.warnings]
    hub_m = wind.hub_height_m
    if hub_m is None:
        if not turbine.hub_heights_m:
            raise InputError(f"no tower is known for this turbine ({turbine.name}). Set hub_height_m.")
        hub_m = turbine.hub_heights_m[len(turbine.hub_heights_m) // 2]
        notes.append(Note(f"No hub_height_m is given, so {hub_m:g} m is assumed, one of the {turbine.name}'s towers."))
    if hub_m <= (turbine.rotor_diameter_m or 0) / 2:
        raise InputError(
            f"at hub_height_m {hub_m:g} the {turbine.name}'s rotor of {turbine.rotor_diameter_m:g} m would strike the "
            "ground. Raise the hub."
        )
    details: dict[str, Any] = {"turbine": turbine.name, "turbine_kw": turbine.rated_kw, "hub_height_m": hub_m}
    if turbine.stand_in:
        details["power_curve"] = turbine.stand_in
    speed = _hub_speed(weather, wind, hub_m, offshore, details, notes)
    if weather.step_s > 3 * 3600:
        notes.append(
            f"{weather.source} has steps of {weather.step_s / 3600:g} hours. Such means hide the strong winds that "
            "give most of the yield: use hourly weather."
        )
    details["mean_wind_m_per_s"] = round(float(speed.mean()), 2)
    density = _density(weather, wind, hub_m, details, notes)
    values = power_factors(speed, turbine, density) * (1 - (wind.losses or 0))
    details["losses"] = wind.losses or 0.0
    if wind.losses is None:
        notes.append("No losses are given, so wakes, downtime and cables take nothing. Set losses for a real farm.")
    details["reference_wind_m_per_s"] = round(reference := reference_wind(speed, weather.step_s), 2)
    limit = wind.max_reference_wind_m_per_s
    barred = limit is not None and reference > limit
    if barred:
        notes.append(
            f"The {turbine.name} may not be built here: the site's reference wind at {hub_m:g} m is "
            f"{reference:.1f} m/s, above its class's {limit:g} (max_reference_wind_m_per_s)."
        )
    return Output(values, details, tuple(notes), barred)


def _hub_speed(
    weather: Weather, wind: WindPhysics, hub_m: float, offshore: bool, details: dict[str, Any], notes: list[str]
) -> Array:
    heights = sorted(weather.wind_m_per_s)
    roughness: Array | float | None = weather.roughness_m
    if heights[0] <= hub_m <= heights[-1]:
        if wind.roughness is not None:
            notes.append(Note(f"roughness is not used: the heights of the wind in {weather.source} reach the hub's."))
    elif wind.roughness is not None:
        roughness = ROUGHNESS_M[wind.roughness] if isinstance(wind.roughness, str) else wind.roughness
        details["roughness_m"] = roughness
    elif roughness is None and len(heights) == 1:
        terrain = "water" if offshore else "open_farmland"
        details["roughness_m"] = roughness = ROUGHNESS_M[terrain]
        notes.append(
            f"{weather.source} has wind only at {heights[0]:g} m. It is scaled to the hub over {terrain} "
            f"({roughness:g} m), which the yield depends on strongly: set roughness, or use wind from near hub height."
        )
    if weather.format == "NASA POWER" and len(heights) > 1 and hub_m not in heights and "roughness_m" not in details:
        notes.append(
            f"{weather.source} has MERRA-2's wind without its displacement height, so that at 10 m is taken to be 10 m "
            "above the ground. Over forest it is higher up, and the wind at a hub above 50 m is then stronger than "
            "computed. There, set roughness, or use wind from near hub height."
        )
    return speed_at(weather, hub_m, roughness)


def speed_at(weather: Weather, height_m: float, roughness_m: Array | float | None) -> Array:
    """The wind at a height, on a logarithmic profile.

    Between the weather's heights the profile runs through the two around it. Beyond them it runs from the nearest
    with the roughness length, or without one, through the nearest two.
    """
    winds, heights = weather.wind_m_per_s, sorted(weather.wind_m_per_s)
    if height_m in winds and (weather.displacement_m is None or height_m > 10):
        return winds[height_m]

    def log_height(height: float, measured: bool = True) -> Array | float:
        if weather.displacement_m is None or (measured and height <= 10):
            return float(np.log(height))
        # A canopy close under the height would bring it down to the next one, and the shear would be boundless.
        return np.log(np.maximum(height - weather.displacement_m, 0.4 * height))

    target = log_height(height_m, measured=False)
    if len(heights) > 1 and (roughness_m is None or heights[0] <= height_m <= heights[-1]):
        above = min(max(int(np.searchsorted(heights, height_m)), 1), len(heights) - 1)
        low, high = heights[above - 1], heights[above]
        share = (target - log_height(low)) / (log_height(high) - log_height(low))
        return np.maximum(winds[low] + share * (winds[high] - winds[low]), 0)
    assert roughness_m is not None
    nearest = min(heights, key=lambda height: abs(height - height_m))
    ground = np.log(np.maximum(roughness_m, 1e-6))
    if np.any(log_height(nearest) <= ground):
        raise InputError(
            f"the wind in {weather.source} is at {nearest:g} m, within the roughness length, so it cannot be scaled "
            "to the hub. Use wind from higher up."
        )
    return winds[nearest] * np.maximum(target - ground, 0) / (log_height(nearest) - ground)


def air_density(weather: Weather, height_m: float) -> Array | float | None:
    """The density of dry air in kg/m³. The standard atmosphere fills in for temperature or pressure."""
    if weather.pressure_pa is None and weather.elevation_m is None:
        return None
    standard_k = 288.15 - _LAPSE_K_PER_M * ((weather.elevation_m or 0) + height_m)
    kelvin: Array | float = standard_k
    if weather.temperature_c is not None:
        kelvin = weather.temperature_c + (_KELVIN - _LAPSE_K_PER_M * (height_m - weather.temperature_height_m))
    pressure_pa: Array | float = 101325 * (standard_k / 288.15) ** 5.25588  # as in pvlib.atmosphere.alt2pres
    if weather.pressure_pa is not None:
        pressure_pa = weather.pressure_pa - 12.5 * (height_m - weather.pressure_height_m)  # 1 hPa in 8 m
    return pressure_pa / (_GAS_CONSTANT_J_PER_KG_K * kelvin)


def _density(
    weather: Weather, wind: WindPhysics, hub_m: float, details: dict[str, Any], notes: list[str]
) -> Array | float | None:
    """The density to correct the curve for, if any."""
    stated = wind.air_density_kg_per_m3
    density = stated if isinstance(stated, float) else air_density(weather, hub_m)
    if density is None:
        if stated == "auto":
            raise weather.lacks("pressure", "air pressure or elevation", "Set site.elevation_m, or state the density.")
        return None
    mean = float(np.mean(density))
    if stated is None:
        if mean < 0.93 * STANDARD_DENSITY_KG_PER_M3:
            # One height for all turbines, so that the result says it once.
            thinner = 1 - float(np.mean(np.asarray(air_density(weather, 100)))) / STANDARD_DENSITY_KG_PER_M3
            notes.append(
                f"At 100 m, the air here is {thinner:.0%} thinner than power curves assume, so "
                "the wind yield is too high. Set air_density_kg_per_m3: auto on the turbine to correct it."
            )
        return None
    details["air_density_kg_per_m3"] = round(mean, 4)
    return density


def power_factors(speed_m_per_s: Array, turbine: Turbine, density_kg_per_m3: Array | float | None = None) -> Array:
    """The power curve at each speed.

    In other air, each speed v of the curve moves to v (1.225 / density)^p, with p from 1/3 below 7.5 m/s to 2/3
    above 12.5 m/s. The cut-out speed stays, as it guards the structure.
    """
    speeds, factors = turbine.speeds_m_per_s, turbine.factors
    if density_kg_per_m3 is None:
        return np.interp(speed_m_per_s, speeds, factors, left=0, right=0)
    log_ratio = np.log(density_kg_per_m3 / STANDARD_DENSITY_KG_PER_M3)
    standard = speed_m_per_s
    for _ in range(8):  # the speed on the standard curve is a fixed point; averaging keeps thin air from overshooting
        moved = speed_m_per_s * np.exp(log_ratio * np.interp(standard, [7.5, 12.5], [1 / 3, 2 / 3]))
        standard = 0.2 * standard + 0.8 * moved
    last_running = speeds[np.flatnonzero(factors)[-1]]
    standard = np.where(speed_m_per_s > last_running, speed_m_per_s, np.minimum(standard, last_running))
    return np.interp(standard, speeds, factors, left=0, right=0)


def reference_wind(speed_m_per_s: Array, step_s: int) -> float:
    """The reference wind of IEC 61400-1, estimated from the highest hourly mean."""
    per_hour = min(max(3600 // step_s, 1), len(speed_m_per_s))
    hourly = speed_m_per_s[: len(speed_m_per_s) // per_hour * per_hour].reshape(-1, per_hour).mean(axis=1)
    return REFERENCE_WIND_FACTOR * float(hourly.max())
