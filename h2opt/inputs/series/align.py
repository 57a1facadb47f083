"""Puts a trace on a run's time axis, with its energy kept."""

import math
from datetime import UTC, tzinfo
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from h2opt.core.errors import InputError
from h2opt.core.notes import Note
from h2opt.core.time_axis import TimeAxis
from h2opt.core.units import Array
from h2opt.inputs.series.period import YEAR_S, is_dated, is_year_long, start_of, whole_years
from h2opt.inputs.tables.cells import Ints
from h2opt.inputs.tables.gaps import hours_text
from h2opt.inputs.tables.stamps import DAY_S, days_of
from h2opt.inputs.tables.timeline import moment, offsets_s, standard_offset_s
from h2opt.inputs.trace import Trace

_WEEK_S = 7 * DAY_S
_MONDAY_S = 4 * DAY_S  # 1970 began on a Thursday


@lru_cache(maxsize=64)
def align(
    trace: Trace, axis: TimeAxis, follows_sun: bool = False, by_weekday: bool = False
) -> tuple[Array, tuple[str, ...]]:
    """A trace's mean over each step of the axis, read-only, and the rules that had to be applied.

    A repeated day follows the local clock, unless it `follows_sun`, which knows no summer time. Another year is matched
    by date, unless `by_weekday`.
    """
    places_s, warnings = _places(trace, axis, follows_sun, by_weekday)
    distinct_s, back = np.unique(places_s % trace.span_s, return_inverse=True)  # a repeated day is averaged once
    values = resample(trace.values, trace.step_s, distinct_s, round(axis.step_h * 3600))[back]
    values.flags.writeable = False
    return values, warnings


def peak_in(trace: Trace, axis: TimeAxis, by_weekday: bool) -> float:
    """The highest of the trace's own values that the axis uses, before they are averaged."""
    places_s = _places(trace, axis, False, by_weekday)[0] % trace.span_s
    offsets = range(0, round(axis.step_h * 3600), trace.step_s)
    return float(max(trace.values.take((places_s + each) // trace.step_s, mode="wrap").max() for each in offsets))


def days_moved(trace: Trace, axis: TimeAxis, follows_sun: bool, by_weekday: bool) -> Ints:
    """For each step, by how many days it lies after the date that its value has in a dated trace."""
    assert trace.start is not None
    places_s = _places(trace, axis, follows_sun, by_weekday)[0] % trace.span_s
    return (_steps_s(axis) - int(trace.start.timestamp()) - places_s + DAY_S // 2) // DAY_S


def _steps_s(axis: TimeAxis) -> Ints:
    return int(axis.starts[0].timestamp()) + round(axis.step_h * 3600) * np.arange(len(axis))


def _places(trace: Trace, axis: TimeAxis, follows_sun: bool, by_weekday: bool) -> tuple[Ints, tuple[str, ...]]:
    """For each step, the seconds from the trace's start to where its value begins."""
    step_s, steps_s = round(axis.step_h * 3600), _steps_s(axis)
    zone = axis.starts.tz or UTC
    first = start_of(trace, zone)
    since_s = steps_s - int(first.timestamp())
    warnings: tuple[str, ...] = ()
    covers = since_s[0] >= 0 and since_s[-1] + step_s <= trace.span_s
    if covers:
        places_s = since_s
    elif is_year_long(trace):
        places_s, warnings = _by_calendar(trace, first, steps_s, step_s, by_weekday)
    elif trace.repeats or trace.span_s in (DAY_S, _WEEK_S) or _is_undated_match(trace, since_s, step_s):
        places_s = _repeated(trace, trace.zone or first.tzinfo, steps_s, follows_sun)
        if not trace.repeats and len(axis) * step_s > trace.span_s:
            week = "one week, repeated by weekday" if trace.start else "one week, taken from Monday and repeated"
            what = "one day, repeated" if trace.span_s == DAY_S else week
            warnings = (f"{trace.source} holds {what} to fill the period. It shows no seasons.",)
    elif len(axis) * step_s == trace.span_s and abs(since_s[0]) < DAY_S:
        places_s = since_s
        warnings = (_wrap_text(trace, abs(since_s[0])),)
    else:
        places_s, warnings = _by_calendar(trace, first, steps_s, step_s, by_weekday)
    shorter_s = min(step_s, trace.step_s)
    if (apart_s := int(places_s[0]) % shorter_s) and shorter_s <= 3600:
        warnings += (
            f"The steps of {trace.source} lie {hours_text(min(apart_s, shorter_s - apart_s) / 3600)} off the run's. "
            "Neighbouring values were averaged, which keeps their energy but smooths them.",
        )
    return places_s, warnings


def resample(values: Array, source_step_s: int, places_s: Ints, step_s: int) -> Array:
    """The means over steps that start at `places_s`, counted from the first value. The values repeat at both ends."""
    cells, into_s = np.divmod(places_s, source_step_s)
    first = values.take(cells, mode="wrap")
    # Summing the differences from the first value leaves a constant exactly as it is.
    change = np.zeros(len(places_s))
    for later in range(1, math.ceil((int(into_s.max()) + step_s) / source_step_s)):
        overlap_s = np.clip(into_s + step_s - later * source_step_s, 0, source_step_s)
        change += (values.take(cells + later, mode="wrap") - first) * overlap_s
    return np.clip(first + change / step_s, values.min(), values.max())


def _is_undated_match(trace: Trace, since_s: Ints, step_s: int) -> bool:
    return trace.start is None and len(since_s) * step_s <= trace.span_s


def _repeated(trace: Trace, zone: tzinfo, steps_s: Ints, follows_sun: bool) -> Ints:
    """Places in a repeated trace: the same time of day, and for whole weeks the same weekday."""
    if trace.start is not None and (follows_sun or trace.span_s % DAY_S):
        return (steps_s - int(trace.start.timestamp())) % trace.span_s
    wall_s = steps_s + (standard_offset_s(int(steps_s[0]), zone) if follows_sun else offsets_s(steps_s, zone))
    if trace.start is not None:
        origin_s = int(trace.start.tz_convert(zone).tz_localize(None).timestamp())
    else:
        origin_s = _MONDAY_S if trace.span_s % _WEEK_S == 0 else (wall_s[0] + DAY_S // 2) // DAY_S * DAY_S
    return (wall_s - origin_s) % trace.span_s


def _wrap_text(trace: Trace, seconds: int) -> str:
    said = (
        f"{trace.source} is offset from the run's period by {hours_text(seconds / 3600)}, "
        "so values from its other end fill that gap."
    )
    return Note(said) if is_year_long(trace) else said


def _on_weekdays(trace: Trace, first: pd.Timestamp, places_s: Ints, steps_s: Ints, step_s: int) -> Ints:
    """Places moved by up to three days onto the steps' weekdays, and by a week where that would leave the trace."""
    first_s = int(first.timestamp())
    weeks_s = (steps_s - first_s - places_s + _WEEK_S // 2) // _WEEK_S * _WEEK_S
    moved_s = steps_s - weeks_s - first_s
    moved_s += _WEEK_S * ((moved_s < 0).astype(np.int64) - (moved_s + step_s > trace.span_s))
    # People and tariffs follow the clock, which changes on other dates in other years.
    return moved_s + offsets_s(steps_s, first.tzinfo) - offsets_s(first_s + moved_s, first.tzinfo)


def _by_calendar(
    trace: Trace, first: pd.Timestamp, steps_s: Ints, step_s: int, by_weekday: bool
) -> tuple[Ints, tuple[str, ...]]:
    """Places in a trace with the same date and time of day, in the same year if it has that."""
    first_s = int(first.timestamp())
    ahead_s = standard_offset_s(first_s, first.tzinfo)
    wall = pd.DatetimeIndex((steps_s + ahead_s).astype("datetime64[s]"))
    year, month, day = (part.to_numpy(np.int64) for part in (wall.year, wall.month, wall.day))
    clock_s = (steps_s + ahead_s) % DAY_S - ahead_s - first_s
    first_year = moment(first_s + ahead_s, UTC).year
    years = max(whole_years(trace.span_s), 1)

    def places_in(source_year: Ints) -> Ints:
        days = days_of(source_year, month, day)
        no_leap_day = np.isnan(days)
        days[no_leap_day] = days_of(source_year, month, day - 1)[no_leap_day]
        return days.astype(np.int64) * DAY_S + clock_s

    since_s = steps_s - first_s
    inside = (since_s >= 0) & (since_s < trace.span_s)
    source_year = first_year + (year - first_year) % years
    source_year += years * (places_in(source_year) < 0)
    places_s = np.where(inside, since_s, places_in(source_year))
    beyond_s = places_s - trace.span_s
    if is_year_long(trace):
        places_s -= np.where(beyond_s >= 0, (beyond_s // DAY_S + 1) * DAY_S, 0)
    elif (beyond_s + step_s > 0).any():
        raise _too_short(trace, first, steps_s, step_s)

    warnings: list[str] = []
    moved_s = int((~inside).sum()) * step_s
    periods = (
        f"{trace.source} covers {_period_text(first_s, trace.span_s, first.tzinfo)}, but the run covers "
        f"{_period_text(int(steps_s[0]), len(steps_s) * step_s, first.tzinfo)}."
    )
    if by_weekday and is_dated(trace) and trace.span_s > _WEEK_S and (moved_s >= DAY_S or not inside.any()):
        note = Note(f"{periods} It was matched by weekday and time of day, to the nearest such date.")
        return np.where(inside, places_s, _on_weekdays(trace, first, places_s, steps_s, step_s)), (note,)
    if is_dated(trace) and inside.any() and moved_s < DAY_S and beyond_s.max() < 0:
        warnings.append(_wrap_text(trace, moved_s or int(since_s[-1]) + step_s - trace.span_s))
    elif is_dated(trace) and (~inside & (beyond_s < 0)).any():
        how = "It was matched by date and time of day, so its weekdays and its weather are those of another year."
        warnings.append(Note(f"{periods} {how}"))
    elif len(steps_s) * step_s > trace.span_s + YEAR_S / 2 and not trace.repeats:
        warnings.append(Note(f"{trace.source} was repeated for each year of the run."))
    if not trace.repeats:
        warnings += _leap_notes(trace, first_s + ahead_s, places_s, (month == 2) & (day == 29))
    if beyond_s.max() >= 0:
        lacking = hours_text(min(int(beyond_s.max()) + step_s, int((beyond_s >= 0).sum()) * step_s) / 3600)
        warnings.append(Note(f"{trace.source} ends {lacking} short of a year, so its last day fills the rest."))
    return places_s, tuple(warnings)


def _leap_notes(trace: Trace, first_wall_s: int, places_s: Ints, on_leap_day: NDArray[np.bool_]) -> list[str]:
    source = pd.DatetimeIndex((first_wall_s + places_s).astype("datetime64[s]"))
    from_leap_day = (source.month == 2) & (source.day == 29)
    notes: list[str] = []
    if (on_leap_day & ~from_leap_day).any():
        notes.append(Note(f"{trace.source} has no 29 February, so its 28 February was used twice."))
    if ((source.day[:-1] == 28) & (source.day[1:] == 1) & source.is_leap_year[1:] & (source.month[1:] == 3)).any():
        notes.append(Note(f"{trace.source} has a 29 February, which was left out where the run has none."))
    return notes


def _period_text(first_s: int, span_s: int, zone: tzinfo) -> str:
    return f"{moment(first_s, zone):%Y-%m-%d %H:%M} to {moment(first_s + span_s, zone):%Y-%m-%d %H:%M}"


def _too_short(trace: Trace, first: pd.Timestamp, steps_s: Ints, step_s: int) -> InputError:
    hours = trace.span_s / 3600
    own = f" ({_period_text(int(first.timestamp()), trace.span_s, first.tzinfo)})" if trace.start else ""
    start = f'start: "{first.isoformat(timespec="minutes")}", ' if trace.start else ""
    return InputError(
        f"{trace.source} covers {hours_text(hours)}{own}, but the run covers "
        f"{_period_text(int(steps_s[0]), len(steps_s) * step_s, first.tzinfo)}. Give the whole period, add "
        f"repeat: true to this series, or run only its part with time: {{{start}hours: {hours:g}}}."
    )
