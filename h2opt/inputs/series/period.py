"""Chooses the period and the step of a run from its series and its `time` section."""

import math
from datetime import tzinfo
from functools import lru_cache

import pandas as pd

from h2opt.core.errors import InputError
from h2opt.core.notes import Note
from h2opt.core.time_axis import TimeAxis
from h2opt.inputs.keys.series import Time
from h2opt.inputs.tables.gaps import hours_text
from h2opt.inputs.tables.stamps import DAY_S, typical_year
from h2opt.inputs.tables.timeline import moment, standard_offset_s
from h2opt.inputs.trace import MAX_STEPS, Trace

YEAR_S = 365 * DAY_S
_SHORTEST_STEP_S, _LONGEST_STEP_S = 900, 10_800
_OVERRUN_S = 2 * DAY_S  # downloads often end a row or a day after the year


def is_year_long(trace: Trace) -> bool:
    """Whether a trace has every season. One that lacks a day or two counts."""
    return trace.span_s >= YEAR_S - _OVERRUN_S


def is_dated(trace: Trace) -> bool:
    return trace.start is not None and not trace.typical


def start_of(trace: Trace, zone: tzinfo) -> pd.Timestamp:
    """A trace without dates starts on Monday, 1 January."""
    if trace.start is not None:
        return trace.start
    return _new_year(trace.span_s == YEAR_S + DAY_S, trace.zone or zone, standard=is_year_long(trace))


def _new_year(leap: bool, zone: tzinfo, standard: bool) -> pd.Timestamp:
    midnight = pd.Timestamp(year=typical_year(leap), month=1, day=1)
    if not standard:
        return midnight.tz_localize(zone, ambiguous=True, nonexistent="shift_forward")
    wall_s = int(midnight.timestamp())
    return moment(wall_s - standard_offset_s(wall_s, zone), zone)


def years_s(start: pd.Timestamp, years: int) -> int:
    """The length of calendar years. A start on the evening of 31 December counts as New Year."""
    utc = start.tz_convert("UTC") + pd.Timedelta(days=1)
    return int((utc + pd.DateOffset(years=years) - utc).total_seconds())


def whole_years(span_s: int) -> int:
    return (span_s + _OVERRUN_S - span_s // (4 * YEAR_S) * DAY_S) // YEAR_S


@lru_cache(maxsize=16)
def choose_axis(
    supply: tuple[Trace, ...], others: tuple[Trace, ...], time: Time, zone: tzinfo
) -> tuple[TimeAxis, tuple[str, ...]]:
    """The axis for the generators' traces and the other traces, and what a user should know of it."""
    step_s = time.step_minutes * 60 if time.step_minutes else _step_s(supply, others)
    lead = _lead(supply, others)
    warnings: list[str] = []
    if lead is None:
        first, span_s = _new_year(False, zone, standard=False), YEAR_S
    else:
        first, span_s = start_of(lead, zone), lead.span_s
        years = whole_years(span_s)
        if years and lead.start and 0 < span_s - years_s(first, years) <= _OVERRUN_S:
            if not time.sets_period:
                over = hours_text((span_s - years_s(first, years)) / 3600)
                warnings.append(Note(f"{lead.source} runs {over} past a whole year, which were left out."))
            span_s = years_s(first, years)

    start = first
    if time.start is not None:
        start = pd.Timestamp(time.start)
        if start.tzinfo is None:
            start = start.tz_localize(zone, ambiguous=True, nonexistent="shift_forward")
        if lead is not None and lead.start is not None:
            # Steps that straddle the weather's would smooth it, as at half-hour offsets.
            start -= pd.Timedelta(seconds=(start - first).total_seconds() % math.gcd(step_s, lead.step_s, 3600))
        left_s = span_s - int((start - first).total_seconds())
        if lead is None or is_year_long(lead):
            span_s = years_s(start, max(whole_years(left_s), 1) if lead and left_s <= span_s else 1)
        elif is_dated(lead) and 0 < left_s < span_s:
            span_s = left_s
    if time.years is not None:
        span_s = years_s(start, time.years)
    if time.hours is not None:
        span_s = round(min(time.hours, 1e12) * 3600)
        if span_s % step_s or not span_s:
            raise InputError(
                f"time.hours: {time.hours:g} hours are not a whole number of steps of {step_s / 60:g} minutes. "
                "Change it, or set time.step_minutes."
            )

    count = span_s // step_s
    if count > MAX_STEPS or span_s > 200 * (YEAR_S + DAY_S):
        raise InputError(
            f"time: {count:,} steps are above the limit of {MAX_STEPS:,} steps or 200 years. "
            "Shorten the period with time.hours or time.years, or raise time.step_minutes."
        )
    if lead is not None and count == 0:
        raise InputError(f"{lead.source} is shorter than one step of {step_s / 60:g} minutes. Lower time.step_minutes.")
    if lead is not None and span_s % step_s:
        warnings.append(
            Note(f"{lead.source}: a rest of {hours_text(span_s % step_s / 3600)} fills no step, and was left out.")
        )
    starts = pd.date_range(start.tz_convert("UTC"), periods=count, freq=f"{step_s}s", unit="us", name="time")
    axis = TimeAxis(starts.tz_convert(zone), step_s / 3600)
    return axis, tuple(warnings)


def _lead(supply: tuple[Trace, ...], others: tuple[Trace, ...]) -> Trace | None:
    """The trace whose period the run takes."""

    def rank(trace: Trace) -> tuple[float, ...]:
        if is_year_long(trace):
            years = round(trace.span_s / YEAR_S, 1) if trace in supply else 0
            return 2, is_dated(trace), trace in supply, trace.start is not None, years
        return not trace.repeats, trace.span_s, is_dated(trace)

    lead = max((*supply, *others), key=rank, default=None)
    return None if lead is None or (lead.repeats and not is_year_long(lead)) else lead


def _step_s(supply: tuple[Trace, ...], others: tuple[Trace, ...]) -> int:
    """The finest step of the inputs; below an hour only if the supply is known that finely."""
    finest = min((trace.step_s for trace in (*supply, *others)), default=3600)
    if supply:
        finest = max(finest, min(3600, *(trace.step_s for trace in supply)))
    elif all(trace.repeats for trace in others):
        finest = max(finest, 3600)
    finest = max(finest, _SHORTEST_STEP_S)
    return finest if finest <= _LONGEST_STEP_S and DAY_S % finest == 0 else 3600
