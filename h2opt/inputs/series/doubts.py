"""What a user should know of a file's series once it lies on the run's time axis."""

from datetime import UTC
from functools import lru_cache

import numpy as np

from h2opt.core.notes import Note
from h2opt.core.time_axis import TimeAxis
from h2opt.inputs.keys.series import Time
from h2opt.inputs.series.align import align
from h2opt.inputs.series.period import is_dated
from h2opt.inputs.tables.gaps import hours_text
from h2opt.inputs.tables.timeline import offsets_s, standard_offset_s
from h2opt.inputs.trace import Trace

_LONGEST_STEP_H = 3
_NOON_SLACK_H = 3.5  # in western China, the sun is highest three hours after the clock's noon
_SUN_SLACK_H = 2.5  # from the sun's own noon; a roof that faces east or west moves the centre by less


@lru_cache(maxsize=64)
def what_is_lost(trace: Trace, axis: TimeAxis, time: Time, is_demand: bool) -> tuple[str, ...]:
    """Say what of a file the run does not see, unless the study asks for just that."""
    hours = trace.span_s / 3600
    if hours > axis.hours + 48:
        since = f" from {axis.starts[0]:%Y-%m-%d}" if is_dated(trace) else ""
        note = (
            f"{trace.source} holds {hours_text(hours)}, of which the run uses {axis.hours:,g}{since}. "
            "Set time.start and time.years to choose the period."
        )
        return () if time.sets_period else (Note(note),)
    if not is_demand or trace.step_h >= axis.step_h or hours > axis.hours:
        return ()
    peak, kept = trace.values.max(), align(trace, axis, False, time.match == "weekday")[0].max()
    if kept < 0.99 * peak:
        finer = " Set time.step_minutes for shorter steps." if axis.step_h > 0.25 else ""
        return (
            f"{trace.source}: on the run's steps of {hours_text(axis.step_h)}, its peak is {1 - kept / peak:.0%} "
            f"lower than in the file. Sizes cover only that lower peak.{finer}",
        )
    return ()


def check_steps(supply: tuple[Trace, ...], axis: TimeAxis) -> tuple[str, ...]:
    """Warn of PV or wind that is known, or used, only as means over long steps."""
    step_h = max((max(trace.step_h, axis.step_h) for trace in supply), default=0)
    if step_h <= _LONGEST_STEP_H:
        return ()
    return (
        f"PV or wind output is taken as means over {hours_text(step_h)}. These hide nights and lulls, so storage and "
        "costs come out too low. Use hourly profiles and steps.",
    )


@lru_cache(maxsize=64)
def check_noon(trace: Trace, axis: TimeAxis, has_place: bool, longitude: float | None = None) -> tuple[str, ...]:
    """Say so if PV output centres hours from noon on the clock that the loads follow, and name the zone that fits."""
    values = align(trace, axis, True)[0]
    hours = (axis.starts.hour + axis.starts.minute / 60).to_numpy() + axis.step_h / 2
    pull = (values * np.exp(2j * np.pi * hours / 24)).sum()
    if axis.hours < 24 or abs(pull) <= values.sum() / 2:
        return ()
    centre_h = np.angle(pull) / (2 * np.pi) * 24 % 24
    first_s, zone = int(axis.starts[0].timestamp()), axis.starts.tz or UTC
    ahead_s = offsets_s(first_s + round(axis.step_h * 3600) * np.arange(len(axis)), zone)
    standard_h = standard_offset_s(first_s, zone) / 3600
    utc_h = centre_h - np.average(ahead_s, weights=values) / 3600
    late_h = (utc_h + (standard_h if longitude is None else longitude / 15)) % 24 - 12
    # A zone that was not assumed is doubted only where no wall that faces east or west explains the miss.
    if abs(late_h) <= (_SUN_SLACK_H if longitude is not None and trace.clock == "assumed" else _NOON_SLACK_H):
        return ()
    said = f"{trace.source}: the PV output centres on {int(centre_h):02}:{int(centre_h % 1 * 60):02}"
    if not has_place:
        return (
            f"{said} UTC, and loads without a zone are read as UTC too. If they are in local time, set their timezone.",
        )
    said += f" local time, {abs(late_h):.0f} hours {'after' if late_h > 0 else 'before'} noon."
    own_zone = trace.start.tzinfo if trace.start else trace.zone or zone
    fitting_h = (standard_offset_s(first_s, own_zone) / 3600 + late_h + 11.5) % 24 - 11.5
    near_h = min((0, standard_h), key=lambda hours: abs(hours - fitting_h))
    fitting_h = near_h if abs(near_h - fitting_h) <= 1.25 else round(fitting_h)
    fitting = f"UTC{fitting_h:+g}" if fitting_h else "UTC"
    if trace.clock == "fixed":
        return (f"{said} Its stamps would fit in {fitting}. Correct them, or the site's longitude and timezone.",)
    return (f"{said} Its stamps would fit in {fitting}. Check the site's place, or set timezone: {fitting}.",)
