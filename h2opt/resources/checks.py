"""Whether the sun in a weather file fits its place and time."""

from dataclasses import replace

import numpy as np

from h2opt.readers.stamps import DAY_S
from h2opt.readers.weather.data import Weather
from h2opt.resources.sun import Sun, sun_position
from h2opt.units import Array

# Sound files centre within 5 minutes of noon. A shift of about half an hour comes from solar time or from instants
# taken for means, and is mended. An hour or more may be the zone's fault or the place's, so the user must decide.
_NOTICED_MINUTES, _MENDED_MINUTES = 20, 48
_DAWN_W_PER_M2 = 50
_CLOSURE = 0.05


def checked_sun(weather: Weather) -> Weather:
    """The weather with a warning for each misfit, and with the instant of its irradiance fitted where that is due."""
    lights = (weather.ghi_w_per_m2, weather.plane_w_per_m2, weather.dni_w_per_m2)
    light = next((each for each in lights if each is not None), None)
    if light is None or not light.any() or weather.latitude is None or weather.step_s > 3 * 3600:
        return weather
    notes, place = [], f"latitude {weather.latitude:g}, longitude {weather.longitude:g}"
    if weather.instant_unknown and _has_all_three(weather):
        weather = _fitted(weather, _fitted(weather, 1800, 1800, 600).instant_s or 0, 360, 120)
        notes.append(
            f"{weather.source} does not say when in each hour its irradiance was seen. Minute "
            f"{(weather.instant_s or 0) / 60:g} is assumed, where its direct, diffuse and global values agree best."
        )
    sun = sun_position(weather)
    shift, noise = _shift_minutes(weather, sun, light)
    # A mountain moves the centre of the direct light too, but only a wrong clock moves dawn and dusk with it.
    edges = _shift_minutes(weather, sun, np.minimum(light, _DAWN_W_PER_M2))[0]
    if abs(shift) > _NOTICED_MINUTES + noise and (abs(shift) > 120 or edges / shift > 0.5):
        amount = f"{abs(shift):.0f} minutes" if abs(shift) < 90 else f"{abs(shift) / 60:.1f} hours"
        misfit = f"The sun in {weather.source} is {amount} too {'late' if shift > 0 else 'early'} for {place}"
        instant_s = (weather.step_s / 2 if weather.instant_s is None else weather.instant_s) - 60 * round(shift)
        if abs(shift) > _MENDED_MINUTES or abs(instant_s / weather.step_s - 0.5) > 0.9:
            return _warned(
                weather,
                *notes,
                f"{misfit}, so the PV output is not reliable. Check the longitude and its sign, and the file's time "
                "zone and stamps: write the weather as {file: ..., timezone: ...}.",
            )
        weather = replace(weather, instant_s=instant_s)
        sun = sun_position(weather)
        notes.append(f"{misfit}, as with solar time or another way of stamping. Its irradiance is moved to fit.")
    top = sun.extra_w_per_m2 * (np.maximum(sun.up, 0) if light is weather.ghi_w_per_m2 else sun.up > 0)
    if (excess := np.maximum(light - 1.05 * top - 50, 0).sum() / light.sum()) > 0.01 * max(weather.step_s / 3600, 1):
        notes.append(
            f"{excess:.0%} of the light in {weather.source} is more than reaches the top of the atmosphere at {place}, "
            "so the PV output is not reliable. Check the latitude's sign, the dates and the unit."
        )
    elif _has_all_three(weather) and abs(miss := _closure(weather, sun).sum()) > _CLOSURE:
        weather = replace(weather, dni_w_per_m2=None)
        notes.append(
            f"In {weather.source}, direct and diffuse irradiance add up to {abs(miss):.0%} "
            f"{'more' if miss > 0 else 'less'} than the global. The direct is worked out from the other two instead."
        )
    return _warned(weather, *notes)


def _warned(weather: Weather, *notes: str) -> Weather:
    return replace(weather, warnings=(*weather.warnings, *notes))


def _has_all_three(weather: Weather) -> bool:
    return all(each is not None for each in (weather.ghi_w_per_m2, weather.dni_w_per_m2, weather.dhi_w_per_m2))


def _closure(weather: Weather, sun: Sun) -> Array:
    """By step, how far direct plus diffuse misses global irradiance, as a share of the whole period's."""
    ghi, dni, dhi = weather.ghi_w_per_m2, weather.dni_w_per_m2, weather.dhi_w_per_m2
    assert ghi is not None and dni is not None and dhi is not None
    return (dni * np.maximum(sun.up, 0) + dhi - ghi) / ghi.sum()


def _fitted(weather: Weather, around_s: float, reach_s: int, by_s: int) -> Weather:
    """The three irradiances agree only with the sun where the provider had it."""
    instants = around_s + np.arange(-reach_s, reach_s + 1, by_s)
    trials = (replace(weather, instant_s=float(instant_s), instant_unknown=False) for instant_s in instants)
    return min(trials, key=lambda trial: np.abs(_closure(trial, sun_position(trial))).sum())


def _shift_minutes(weather: Weather, sun: Sun, light: Array) -> tuple[float, float]:
    """How long after solar noon the light centres, and how much of that clouds or the plane could explain.

    Afternoon clouds would pull a plain mean early, so each time of day counts with its brightest in a fortnight.
    """
    per_day = DAY_S // weather.step_s
    days = min(len(light) // per_day, 14)
    if DAY_S % weather.step_s or not days:
        return 0.0, 0.0
    used = len(light) // (days * per_day) * days * per_day
    brightest = light[:used].reshape(-1, days, per_day).max(axis=1, keepdims=True)
    centre = (brightest * np.exp(1j * sun.hour_angle_rad[:used].reshape(-1, days, per_day))).sum()
    noise = 0.0 if used >= 90 * per_day else 15.0 if days == 14 else 90.0
    if weather.plane_deg is not None:  # a plane that faces east or west gathers its light off noon
        noise += 4 * weather.plane_deg[0] * abs(np.sin(np.radians(weather.plane_deg[1])))
    return float(np.angle(centre)) * 720 / np.pi, noise
