"""Reads one column of a table as a trace."""

from dataclasses import dataclass, replace
from datetime import UTC, tzinfo
from functools import lru_cache

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from h2opt.core.errors import InputError, some
from h2opt.core.notes import Note
from h2opt.core.units import Array
from h2opt.inputs.keys.series import SeriesFile
from h2opt.inputs.keys.site import parse_zone
from h2opt.inputs.tables.cells import flags, quote
from h2opt.inputs.tables.gaps import fill_gaps, hours_text
from h2opt.inputs.tables.rows import refuse_several_series
from h2opt.inputs.tables.stamps import DAY_S
from h2opt.inputs.tables.stated import publisher_of, stated_marks
from h2opt.inputs.tables.table import Table
from h2opt.inputs.tables.timecolumns import Times, find_times
from h2opt.inputs.tables.timeline import Timeline, by_count, by_month, timeline
from h2opt.inputs.tables.zones import unclear_zone, zone_called
from h2opt.inputs.trace import Clock, Trace

_MISSING_CODES = (-999, -9999, -99999, -999.9, -999.99, -9999.9)
_SHORTEST_DAY_H = 23


class UnknownZoneError(InputError):
    """A fault that the site's zone may mend, such as two rows with one stamp."""


@dataclass(frozen=True, eq=False)
class Column:
    """A trace of the values as written, and what is needed to convert and to check them."""

    trace: Trace
    timeline: Timeline
    unit: str | None
    """The unit that the cells carry."""


def value_column(table: Table, spec: SeriesFile) -> int:
    """The column that a series names, or the table's only column of values."""
    if spec.column is not None:
        column = table.find(spec.column)
        if table.kinds[column] in ("date", "clock"):
            raise InputError(f"{table.name}: column {quote(spec.column)} holds times. Name the column of values.")
        return column
    timed = find_times(table, spec.time_column, spec.date_order).columns
    columns = [n for n, kind in enumerate(table.kinds) if kind == "number" and n not in timed]
    if not columns:
        columns = [n for n, heading in enumerate(table.headings) if heading and n not in timed]
    if len(columns) == 1:
        return columns[0]
    if not columns:
        raise InputError(f"{table.name} has no column of values. Check the file.")
    listed = some([quote(table.label(n)) for n in columns], 12)
    raise InputError(f"{table.name} has {len(columns)} columns of values: {listed}. Name one as column.")


def read_column(table: Table, column: int, zone: tzinfo | None, spec: SeriesFile) -> Column:
    """A column on even steps, its values as written. `zone` is that of stamps that name none; None is UTC."""
    label = quote(table.label(column))
    source = f"{table.name}, column {label}" if table.headings[column] or len(table.headings) > 2 else table.name
    times = find_times(table, spec.time_column, spec.date_order)
    zone, clock, warnings = _zone(table, times, zone, spec)
    numbers = table.numbers(column, spec.decimal)
    written = np.where(np.isin(numbers.values, _MISSING_CODES), np.nan, numbers.values)
    try:
        line = _steps(table, times, zone, spec)
        warnings += table.warnings + line.warnings + numbers.warnings + _check_twins(table, line, written, clock)
    except InputError:
        refuse_several_series(table, times, column, spec.rows or {})
        raise
    line, end_warnings = _without_empty_days(table, line, written, spec.max_gap_h)
    line, leap_warnings = _with_leap_days(line, source)

    def describe(step: int) -> str:
        if (row := line.rows[step]) >= 0:
            cell = table.body.column(column)[row].as_py()
            return f"{table.where(row)}: {quote(cell) if cell else 'an empty cell'} in column {label}"
        when = f" for {line.start + pd.Timedelta(seconds=int(step) * line.step_s):%Y-%m-%d %H:%M}" if line.start else ""
        return f"{table.name}, after line {table.lines[line.rows[step - 1]]}: a missing row{when}"

    step_h = line.step_s / 3600
    values = np.where(line.rows >= 0, written[line.rows], np.nan)
    values, gap_warnings = fill_gaps(values, step_h, spec.max_gap_h, source, describe)
    warnings += end_warnings + leap_warnings + gap_warnings
    trace = Trace(values, step_h, line.start, source, line.typical, warnings, zone, spec.repeat, clock=clock)
    return Column(trace, line, numbers.unit)


def _steps(table: Table, times: Times, zone: tzinfo | None, spec: SeriesFile) -> Timeline:
    if times.by_month:
        return by_month(table, _stamped(table, times, UTC, spec.stamps) if times.stamps else None)
    if times.stamps is None:
        return by_count(table, round(spec.step_minutes * 60) if spec.step_minutes else times.step_s)
    line = _stamped(table, times, zone or UTC, spec.stamps)
    if spec.step_minutes and round(spec.step_minutes * 60) != line.step_s:
        raise InputError(
            f"{table.name} has stamps {line.step_s / 60:g} minutes apart, but step_minutes is "
            f"{spec.step_minutes:g}. Remove that key; time.step_minutes sets the step of the run."
        )
    return line


def _zone(
    table: Table, times: Times, site: tzinfo | None, spec: SeriesFile
) -> tuple[tzinfo | None, Clock, tuple[str, ...]]:
    """The zone of stamps without offsets, and how it is known."""
    has_offsets = times.stamps is not None and times.stamps.dated and times.stamps.offsets_s is not None
    is_fixed = has_offsets or bool(times.zone and times.alternatives)
    clock: Clock = "fixed" if is_fixed else "stated" if times.zone or spec.timezone else "assumed"
    if spec.timezone is not None and not (times.zone and times.alternatives):
        zone = parse_zone(spec.timezone)
        if times.zone is None or times.zone == zone:
            return zone, clock, ()
        overruled = f"{table.name}: the file gives the zone {times.zone}, but timezone: {spec.timezone} was used."
        return zone, clock, (overruled,)
    if clock == "assumed" and times.stamps and times.stamps.zone:
        if called := zone_called(times.stamps.zone, site):
            return called, "stated", ()
        raise UnknownZoneError(
            f"{table.where(0)}: {quote(times.stamps.zone)} does not name one time zone. Set timezone to its name or "
            "its offset, such as UTC-6."
        )
    if publisher := publisher_of(table):
        said = f"{table.name} is laid out as {publisher.name}'s files are, so its stamps were read as"
        if publisher.zone and clock == "stated" and times.zone == parse_zone(publisher.zone):
            return times.zone, clock, (Note(f"{said} {publisher.zone}. If that is wrong, set timezone."),)
        if not publisher.zone and times.marks_end and spec.stamps is None:
            return times.zone or site, clock, (Note(f"{said} ends of steps. If that is wrong, set stamps: start."),)
    return times.zone or site, clock, unclear_zone(table, site or "UTC") if clock == "assumed" else ()


def _without_empty_days(
    table: Table, line: Timeline, values: Array, max_gap_h: float
) -> tuple[Timeline, tuple[str, ...]]:
    """Files have empty rows before a meter was fitted, and for days to come. They are no gap, unless asked to be."""
    if line.start is None or not np.isnan(values[line.rows[[0, -1]]]).any():
        return line, ()
    known = np.flatnonzero((line.rows >= 0) & ~np.isnan(values[line.rows]))
    empty = np.array([known[0], len(line.rows) - 1 - known[-1]] if len(known) else [0, 0])
    empty_h = empty * line.step_s / 3600
    early, late = np.where((empty_h >= _SHORTEST_DAY_H) & (empty_h > max_gap_h), empty, 0).tolist()
    start, end = (line.start + pd.Timedelta(seconds=n * line.step_s) for n in (early, len(line.rows) - late))
    spans = [f"before {start:%Y-%m-%d %H:%M}, so its first {hours_text(empty_h[0])}"] * bool(early)
    spans += [f"from {end:%Y-%m-%d %H:%M} on, so its last {hours_text(empty_h[1])}"] * bool(late)
    notes = tuple(Note(f"{table.name} has no values {span} were left out.") for span in spans)
    return replace(line, rows=line.rows[early : len(line.rows) - late], start=start), notes


@lru_cache(maxsize=6)
def _stamped(table: Table, times: Times, zone: tzinfo, label: str | None) -> Timeline:
    assert times.stamps is not None
    columns = [n for n, kind in enumerate(table.kinds[:30]) if kind == "number" and n not in times.columns]
    blank = np.ones(len(table), dtype=bool)
    for column in columns[:3]:
        blank &= flags(pc.is_in(table.body.column(column), pa.array(["", "-", "N/A", "n/e"])))
    if label is None and stated_marks(table) == "middle" and not (times.marks_end or times.stamps.marks_start):
        label = "middle"
    marks_end = label == "end" if label else times.marks_end or None
    line = timeline(times.stamps, zone, marks_end, table.name, table.where, blank)
    if line.start is not None and label == "middle":
        return replace(line, start=line.start - pd.Timedelta(seconds=line.step_s // 2))
    if line.start is not None and label is None:
        # At half-hour offsets, half past is a whole hour on one of the two clocks.
        phases_s = {line.start.timestamp() % line.step_s, times.stamps.wall_s[0] % line.step_s}
        if phases_s == {line.step_s / 2}:
            note = f"{table.name}: each stamp was read as its step's start. If it is the middle, set stamps: middle."
            return replace(line, warnings=(*line.warnings, Note(note)))
    if times.first_weekday and len(line.rows) * line.step_s == 7 * DAY_S:
        return replace(line, rows=np.roll(line.rows, times.first_weekday * DAY_S // line.step_s))
    return line


def _check_twins(table: Table, line: Timeline, values: Array, clock: Clock) -> tuple[str, ...]:
    if line.twins is None:
        return ()
    dropped, kept = line.twins
    differ = (values[dropped] != values[kept]) & ~np.isnan(values[dropped])
    if differ.any():
        first, second = sorted(table.lines[[dropped[differ.argmax()], kept[differ.argmax()]]])
        said = f"{table.name}, lines {first} and {second}: one stamp has two different values."
        if clock == "fixed":
            raise InputError(f"{said} Keep one row for each stamp.")
        raise UnknownZoneError(
            f"{said} If the clocks went back then, set timezone to the zone's name, such as Europe/Berlin; else keep "
            "one row for each stamp."
        )
    more = f", as were {len(dropped) - 1:,} more like it" if len(dropped) > 1 else ""
    return (Note(f"{table.where(dropped[0])} repeats an earlier stamp and value, and was left out{more}."),)


def _with_leap_days(line: Timeline, source: str) -> tuple[Timeline, tuple[str, ...]]:
    """Where a file skips 29 February, give it the rows of the day before."""
    missing = np.flatnonzero(line.rows < 0)
    day = DAY_S // line.step_s
    if line.start is None or not day or len(missing) < day:
        return line, ()
    when = line.start + pd.to_timedelta(missing * line.step_s, unit="s")
    leap = missing[(when.month == 2) & (when.day == 29) & (missing >= day)]
    if not len(leap) or len(leap) % day:
        return line, ()
    rows = line.rows.copy()
    rows[leap] = rows[leap - day]
    return replace(line, rows=rows), (Note(f"{source} skips 29 February, which was given the values of 28 February."),)
