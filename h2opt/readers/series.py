"""Reads one column of a table as a trace."""

from dataclasses import dataclass, replace
from datetime import UTC, tzinfo
from functools import lru_cache

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from h2opt.errors import InputError
from h2opt.readers.cells import flags, quote
from h2opt.readers.gaps import fill_gaps, hours_text
from h2opt.readers.stamps import DAY_S
from h2opt.readers.table import Table
from h2opt.readers.timecolumns import Times, find_times
from h2opt.readers.timeline import Timeline, timeline
from h2opt.study.series import SeriesFile
from h2opt.study.site import parse_zone
from h2opt.trace import Trace
from h2opt.units import Array

_MISSING_CODES = (-999, -9999, -99999, -999.9, -999.99, -9999.9)
_MONTH_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
_STEPS_MINUTES = (60, 30, 20, 15, 12, 10, 6, 5, 4, 3, 2, 1, 120, 180, 240, 360, 1440)


class RepeatedStampError(InputError):
    """Two rows have one stamp, which the right zone may explain."""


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
    listed = ", ".join(quote(table.label(n)) for n in columns[:12]) + (", ..." if len(columns) > 12 else "")
    raise InputError(f"{table.name} has {len(columns)} columns of values: {listed}. Name one as column.")


def read_column(table: Table, column: int, zone: tzinfo | None, spec: SeriesFile) -> Column:
    """A column on even steps, its values as written. `zone` is that of stamps that name none; None is UTC."""
    label = quote(table.label(column))
    source = f"{table.name}, column {label}" if table.headings[column] or len(table.headings) > 2 else table.name
    times = find_times(table, spec.time_column, spec.date_order)
    zone, warnings = _zone(table, times, zone, spec)
    if times.by_month:
        line = _by_month(table, _stamped(table, times, UTC, spec.stamps) if times.stamps else None)
    elif times.stamps is None:
        line = _undated(table, round(spec.step_minutes * 60) if spec.step_minutes else times.step_s)
    else:
        line = _stamped(table, times, zone or UTC, spec.stamps)
        if spec.step_minutes and round(spec.step_minutes * 60) != line.step_s:
            raise InputError(
                f"{table.name} has stamps {line.step_s / 60:g} minutes apart, but step_minutes is "
                f"{spec.step_minutes:g}. Remove that key; time.step_minutes sets the step of the run."
            )
    numbers = table.numbers(column, spec.decimal)
    written = np.where(np.isin(numbers.values, _MISSING_CODES), np.nan, numbers.values)
    warnings += table.warnings + line.warnings + numbers.warnings + _check_twins(table, line, written)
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
    warnings += leap_warnings + gap_warnings
    trace = Trace(values, step_h, line.start, source, line.typical, warnings, zone, spec.repeat)
    return Column(trace, line, numbers.unit)


def _zone(table: Table, times: Times, site: tzinfo | None, spec: SeriesFile) -> tuple[tzinfo | None, tuple[str, ...]]:
    if spec.timezone is None or (times.zone and times.alternatives):
        return times.zone or site, ()
    zone = parse_zone(spec.timezone)
    if times.zone is None or times.zone == zone:
        return zone, ()
    return zone, (f"{table.name}: the heading gives the zone {times.zone}, but timezone: {spec.timezone} was used.",)


@lru_cache(maxsize=6)
def _stamped(table: Table, times: Times, zone: tzinfo, label: str | None) -> Timeline:
    assert times.stamps is not None
    columns = [n for n, kind in enumerate(table.kinds[:30]) if kind == "number" and n not in times.columns]
    blank = np.ones(len(table), dtype=bool)
    for column in columns[:3]:
        blank &= flags(pc.is_in(table.body.column(column), pa.array(["", "-", "N/A", "n/e"])))
    marks_end = label == "end" if label else times.marks_end or None
    line = timeline(times.stamps, zone, marks_end, table.name, table.where, blank)
    if line.start is not None and label == "middle":
        return replace(line, start=line.start - pd.Timedelta(seconds=line.step_s // 2))
    if line.start is not None and label is None:
        # At half-hour offsets, half past is a whole hour on one of the two clocks.
        phases_s = {line.start.timestamp() % line.step_s, times.stamps.wall_s[0] % line.step_s}
        if phases_s == {line.step_s / 2}:
            note = f"{table.name}: each stamp was read as its step's start. If it is the middle, set stamps: middle."
            return replace(line, warnings=(*line.warnings, note))
    if times.first_weekday and len(line.rows) * line.step_s == 7 * DAY_S:
        return replace(line, rows=np.roll(line.rows, times.first_weekday * DAY_S // line.step_s))
    return line


def _by_month(table: Table, line: Timeline | None) -> Timeline:
    """A year in which each day has the values of its month."""
    months = np.arange(len(table)) if line is None else line.rows
    if len(months) % 12 or DAY_S % (len(months) // 12) or (line and len(months) * line.step_s != 12 * DAY_S):
        raise InputError(f"{table.name} has months without days. Give one value, or one whole day, for each month.")
    rows = np.repeat(months.reshape(12, -1), _MONTH_DAYS, axis=0)
    return Timeline(rows.ravel(), DAY_S // rows.shape[1], None, warnings=line.warnings if line else ())


def _undated(table: Table, step_s: int | None) -> Timeline:
    """The steps of values without stamps, from their number."""
    rows = np.arange(len(table))
    with_blanks = int(table.lines[-1] - table.lines[0]) + 1
    warnings: tuple[str, ...] = ()
    if with_blanks > len(rows) and not _fills_a_period(len(rows)):
        if len(table.headings) == 1 and _fills_a_period(with_blanks):  # a lone empty cell is saved as an empty line
            rows = np.full(with_blanks, -1)
            rows[table.lines - table.lines[0]] = np.arange(len(table))
        else:
            warnings = (f"{table.name} has no stamps, and its empty lines were skipped, not counted as steps.",)
    count = len(rows)
    if step_s is None:
        said = f"{table.name} has {count:,} value{'s' * (count > 1)} without stamps"
        step_s = _step_of_a_year_s(count) or 3600
        if count == 1:
            raise InputError(f"{said}. For a constant, write the number in the study.")
        for whole in (count - 1, count + 1):
            if whole in (24, 168) or (whole > 1000 and _step_of_a_year_s(whole)):
                raise InputError(
                    f"{said}, in lines {table.lines[0]} to {table.lines[-1]}, where a whole period has {whole:,}. Look "
                    "for a total, an empty cell or text at either end. If the values are right, set step_minutes."
                )
        if count in (48, 96, 144, 288, 1440, 336, 672):
            period, minutes = ("week", 10_080 // count) if count in (336, 672) else ("day", 1440 // count)
            raise InputError(
                f"{said}, which may be one {period} or {count} hours. "
                f"Set step_minutes: {minutes} for a {period}, or step_minutes: 60."
            )
        if count not in (24, 168, 8760, 8784):
            read_as = "hours" if step_s == 3600 else f"one year in steps of {hours_text(step_s / 3600)}"
            warnings += (f"{said}, which were read as {read_as}. If that is wrong, set step_minutes.",)
    return Timeline(rows, step_s, None, warnings=warnings)


def _step_of_a_year_s(count: int) -> int | None:
    return next((minutes * 60 for minutes in _STEPS_MINUTES if count * minutes in (525_600, 527_040)), None)


def _fills_a_period(count: int) -> bool:
    return count % 24 == 0 or _step_of_a_year_s(count) is not None


def _check_twins(table: Table, line: Timeline, values: Array) -> tuple[str, ...]:
    if line.twins is None:
        return ()
    dropped, kept = line.twins
    differ = (values[dropped] != values[kept]) & ~np.isnan(values[dropped])
    if differ.any():
        first, second = sorted(table.lines[[dropped[differ.argmax()], kept[differ.argmax()]]])
        raise RepeatedStampError(
            f"{table.name}, lines {first} and {second}: one stamp has two different values. If the clocks went back "
            "then, set timezone to the zone's name, such as Europe/Berlin; else keep one row for each stamp."
        )
    more = f", as were {len(dropped) - 1:,} more like it" if len(dropped) > 1 else ""
    return (f"{table.where(dropped[0])} repeats an earlier stamp and value, and was left out{more}.",)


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
    return replace(line, rows=rows), (f"{source} skips 29 February, which was given the values of 28 February.",)
