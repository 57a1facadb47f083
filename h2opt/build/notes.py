"""What a user should know of a file's series once it lies on the run's time axis."""

from functools import lru_cache

import numpy as np

from h2opt.build.align import align
from h2opt.build.period import is_dated
from h2opt.readers.gaps import hours_text
from h2opt.study.series import Time
from h2opt.timeaxis import TimeAxis
from h2opt.trace import Trace

_LONGEST_STEP_H = 3
_NOON_SLACK_H = 3.5  # in western China, the sun is highest three hours after the clock's noon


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
        return () if time.sets_period else (note,)
    if not is_demand or trace.step_h >= axis.step_h or hours > axis.hours:
        return ()
    peak, kept = trace.values.max(), align(trace, axis, False)[0].max()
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
def check_noon(trace: Trace, axis: TimeAxis, has_place: bool) -> tuple[str, ...]:
    """Warn of PV output that centres far from noon on the clock that the loads follow."""
    values = align(trace, axis, True)[0]
    hours = (axis.starts.hour + axis.starts.minute / 60).to_numpy() + axis.step_h / 2
    pull = (values * np.exp(2j * np.pi * hours / 24)).sum()
    centre_h = np.angle(pull) / (2 * np.pi) * 24 % 24
    if axis.hours < 24 or abs(pull) <= values.sum() / 2 or abs(centre_h - 12) <= _NOON_SLACK_H:
        return ()
    said = f"{trace.source}: the PV output centres on {int(centre_h):02}:{int(centre_h % 1 * 60):02}"
    if has_place:
        return (f"{said} local time, far from noon. If its stamps are in UTC, set timezone: UTC.",)
    return (
        f"{said} UTC, and loads without a zone are read as UTC too. If they are in local time, set their timezone.",
    )
