"""Whether the sun in a weather file fits its place and time."""

from dataclasses import replace

import numpy as np

from h2opt.core.notes import Note
from h2opt.core.units import Array
from h2opt.inputs.generation.sun import Sun, sun_position
from h2opt.inputs.keys.site import parse_zone
from h2opt.inputs.places.locate import zone_at
from h2opt.inputs.tables.stamps import DAY_S
from h2opt.inputs.tables.timeline import standard_offset_s
from h2opt.inputs.weather.clock import warmth_late_h, within_half_a_day_h, zone_text
from h2opt.inputs.weather.data import Weather

# Sound files centre within 5 minutes of noon. A shift of about half an hour comes from solar time or from instants
# taken for means, and is mended. An hour or more may be the zone's fault or the place's, so the user must decide.
_NOTICED_MINUTES, _MENDED_MINUTES, _REFUSED_MINUTES = 20, 48, 90
_NOTICED_WARMTH_H = 5  # a sea breeze or afternoon rain moves the warmest hour by about three
_DAWN_W_PER_M2 = 50
_CLOSURE = 0.05


def checked_sun(weather: Weather) -> Weather:
    """The weather with a warning for each misfit, and with the instant of its irradiance fitted where that is due."""
    lights = (weather.ghi_w_per_m2, weather.plane_w_per_m2, weather.dni_w_per_m2)
    light = next((each for each in lights if each is not None), None)
    if weather.latitude is None or weather.step_s > 3 * 3600:
        return weather
    if light is None or not light.any():
        return _checked_warmth(weather)
    notes, place = list[str](), f"latitude {weather.latitude:g}, longitude {weather.longitude:g}"
    if weather.instant_unknown and _has_all_three(weather):
        weather = _fitted(weather, _fitted(weather, 1800, 1800, 600).instant_s or 0, 360, 120)
        notes.append(
            Note(
                f"{weather.source} does not say when in each hour its irradiance was seen. Minute "
                f"{(weather.instant_s or 0) / 60:g} is assumed, where its direct, diffuse and global values agree best."
            )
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
            repair = _clock_repair(weather, 60 * shift, 20 * 60)
            if abs(shift) < _REFUSED_MINUTES:
                ends = " In a plain table, stamps: end may be meant instead." * (
                    shift > 0 and weather.format == "table"
                )
                return _warned(weather, *notes, f"{misfit}, so the PV output is not reliable. {repair}{ends}")
            return _warned(_without_sun(weather, f"{misfit}, so no PV is sized on it. {repair}"), *notes)
        weather = replace(weather, instant_s=instant_s)
        sun = sun_position(weather)
        notes.append(Note(f"{misfit}, as with solar time or another way of stamping. Its irradiance is moved to fit."))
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


def _without_sun(weather: Weather, why: str) -> Weather:
    """The wind may still be used, though its clock is as wrong."""
    return replace(
        _warned(weather, why),
        ghi_w_per_m2=None,
        dni_w_per_m2=None,
        dhi_w_per_m2=None,
        plane_w_per_m2=None,
        output={kind: values for kind, values in weather.output.items() if kind != "pv"},
        unusable={**weather.unusable, "sun": why},
    )


def _clock_repair(weather: Weather, late_s: float, slack_s: float) -> str:
    """Names the zone in which the file would fit: UTC or the place's if one is within the slack, else a whole hour."""
    own_s = standard_offset_s(weather.start_s, parse_zone(zone_at(weather.latitude or 0, weather.longitude or 0)))
    fit_h = within_half_a_day_h((weather.offset_s + late_s) / 3600)
    miss_h, usual_s = min((abs(within_half_a_day_h(fit_h - offset_s / 3600)), offset_s) for offset_s in (own_s, 0))
    zone = zone_text(usual_s if 3600 * miss_h <= slack_s else 3600 * round(fit_h))
    how = "correct their offsets" if weather.zone_in_stamps else f"write the weather as {{file: ..., timezone: {zone}}}"
    return f"Its stamps would fit {zone}. If that is their zone, {how}. Otherwise check the longitude and its sign."


def _checked_warmth(weather: Weather) -> Weather:
    """Without a sun, only the temperature near the ground can show a wrong clock."""
    temperature_c = weather.temperature_c
    if temperature_c is None or weather.temperature_height_m > 20 or weather.steps * weather.step_s < 7 * DAY_S:
        return weather
    stamps_s = weather.start_s + weather.step_s * np.arange(weather.steps)
    late_h = warmth_late_h(stamps_s, temperature_c, weather.longitude or 0)
    if late_h is None or abs(late_h) < _NOTICED_WARMTH_H:
        return weather
    return _warned(
        weather,
        f"The clock of {weather.source} looks wrong: its days are warmest {abs(late_h):.0f} hours "
        f"{'after' if late_h > 0 else 'before'} mid-afternoon. {_clock_repair(weather, 3600 * late_h, 2.5 * 3600)}",
    )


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
