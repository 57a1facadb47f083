"""Finds the columns of a table that tell the time."""

import re
from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import lru_cache

import numpy as np
import pyarrow.compute as pc

from h2opt.core.errors import InputError
from h2opt.core.notes import Note
from h2opt.core.units import Array
from h2opt.inputs.tables.cells import Ints, quote
from h2opt.inputs.tables.stamps import (
    DAY_S,
    Stamps,
    days_of,
    month_named,
    parse_stamps,
    stamps_of_numbers,
    typical_year,
)
from h2opt.inputs.tables.stated import stated_marks
from h2opt.inputs.tables.table import Table
from h2opt.inputs.tables.zones import stated_zone, zone_in

_PARTS = {
    "year": "year|yr|yyyy|jahr|année|annee|año|ano",
    "month": "month|mo|mon|monat|mois|mes|mês",
    "day": "day|dy|day of month|tag|jour|día|dia",
    "hour": "hours?|hr|h|he|hour (of (the )?(day|year)|end(ing)?|beginning)|(delivery|trading|opr) (hour|hr)|stunde"
    "|heure|hora|ora",
    "minute": "minutes?|min|minuto",
    "period": "(settlement |trading )?period|(delivery |trading )?interval|per[ií]odo|time|zeit|hhmm",
}
_TIME_WORDS = r"(?i)time|date|stamp|epoch|unix|utc|zeit|datum|fecha|^data$|^t$|^$|hour|period|snapshot"
_COUNTER_WORDS = r"(?i)^(|#|n|no\.?|nr\.?|i|id|t|index|row|step|unnamed: 0)$|time|zeit|hour|period|interval|snapshot"
_END_WORDS = (
    r"(?i)(?<![a-z])(?:intervall?|period|hour|time)?(?:end(?:ing|e|time|date)?|until|to|bis|fine?|fim|hasta|tot|he)"
    r"(?![a-z])|(?-i:End|^end)|^eind|^slut"
)
_WEEKDAYS = (
    "monday montag lundi lunes",
    "tuesday dienstag mardi martes",
    "wednesday mittwoch mercredi miércoles",
    "thursday donnerstag jeudi jueves",
    "friday freitag vendredi viernes",
    "saturday samstag samedi sábado",
    "sunday sonntag dimanche domingo",
)
_START_WORDS = r"(?i)start|begin|from|von|d[ée]but|in[ií][cz]io|desde|\bvan\b"


@dataclass(frozen=True, eq=False)
class Times:
    """What a table says of time."""

    columns: frozenset[int]
    """Every column that holds times or counts rows, and so holds no values."""
    stamps: Stamps | None = None
    zone: tzinfo | None = None
    """The zone that the file names."""
    marks_end: bool = False
    """Whether the file says that stamps mark the end of their step."""
    alternatives: bool = False
    """Whether the table has stamps on another clock too."""
    step_s: int | None = None
    """The step, where a column only counts hours or minutes."""
    by_month: bool = False
    """Whether the rows are the twelve months, or a day of each."""
    first_weekday: int = 0
    """From 0 for Monday, where a column names the days and there are no dates."""


@lru_cache(maxsize=6)
def find_times(table: Table, time_column: str | None, order: str | None) -> Times:
    """The table's stamps: in one column, as date and clock, as year, month, day and hour, or as numbers."""
    dates, clocks = ([n for n, kind in enumerate(table.kinds) if kind == wanted] for wanted in ("date", "clock"))
    parts = _part_columns(table)
    coded = {} if dates else _coded_columns(table, parts, time_column)
    parts = {part: column for part, column in parts.items() if column not in coded}
    counters = _counters(table)
    columns = frozenset([*dates, *clocks, *parts.values(), *coded, *counters])
    # Stamps with a zone are the surest, then those that mark the start.
    # A column that gives every row the bounds of the whole export holds no stamps.
    dates = [n for n in dates if len(dates) == 1 or _varies(table, n)] or dates
    candidates = sorted(dates or coded or clocks, key=lambda n: (not _has_zone(table, n), _lateness(table, n)))
    if time_column is not None:
        candidates = [table.find(time_column)]
        if candidates[0] not in columns:
            raise InputError(f"{table.name}: the time_column {quote(time_column)} holds no times. Name another.")
        if candidates[0] in clocks and dates:
            clocks, candidates = candidates, dates
    said = stated_marks(table)
    stamps: Stamps | None
    if "month" in parts and "day" in parts and not dates and not coded:
        stamps, used = _stamps_of_parts(table, parts), [parts["day"]]
    elif candidates and candidates[0] in (*dates, *clocks, *coded):
        used = candidates[:1]
        cells = table.body.column(used[0])
        if clocks and dates:  # a date may be written only where it changes
            cells = pc.fill_null_forward(pc.if_else(pc.equal(cells, ""), None, cells)).fill_null("")
        stamps = coded.get(used[0]) or parse_stamps(cells, table.where, order)
    else:
        _refuse_unread_times(table)
        stamps, used = _hours_of_the_day(table, parts), []
    if stamps is None or not stamps.dated:
        by_month = _is_by_month(table, parts)
        step_s = None if stamps or by_month else _counted_step_s(table, [*parts.values(), *counters])
        ends = bool(stamps) and (said == "end" or any(_is_end(table, n) for n in used))
        return Times(
            columns, stamps, stated_zone(table, used, stamps), ends, False, step_s, by_month, _first_weekday(table)
        )
    if not (stamps.wall_s % DAY_S).any():
        stamps, clock_column = _with_clock(table, stamps, sorted(clocks, key=lambda n: _lateness(table, n)), parts)
        used += clock_column
    starts = stamps.marks_start or _lateness(table, used[-1]) < 0
    # Numbered periods have been put at their starts already.
    is_clock = used[-1] != parts.get("day") and (stamps.wall_s % DAY_S).any()
    ends = not stamps.marks_start and (_is_end(table, used[-1]) or bool(is_clock and not starts and said == "end"))
    others = tuple(filter(None, (_first_and_last(table, n, order) for n in dates[:4] if n not in used)))
    alternatives = len({zone_in(table.headings[n]) for n in candidates}) > 1
    stamps = replace(stamps, marks_start=starts or said == "start", other_ends_s=others)
    return Times(columns, stamps, stated_zone(table, used, stamps), ends, alternatives)


def _varies(table: Table, column: int) -> bool:
    return len(pc.unique(table.body.column(column))) > 1


def _has_zone(table: Table, column: int) -> bool:
    cell = table.body.select(slice(1)).column(column)[0].as_py()
    return bool(zone_in(table.headings[column]) or re.search(r"T[\d:.]+(Z|[+-]\d\d:?\d\d)$|:\d\d\+\d\d:?\d\d$", cell))


def _lateness(table: Table, column: int) -> int:
    """-1 if the heading says that a column marks starts, 1 for ends, and else 0."""
    return -1 if re.search(_START_WORDS, table.headings[column]) else int(_is_end(table, column))


def _first_and_last(table: Table, column: int, order: str | None) -> tuple[int, int] | None:
    """Of another column of stamps, the times of day at its two ends."""
    cells = table.body.column(column)
    cells = cells.take(np.unique(np.linspace(0, len(cells) - 1, 30).astype(int)))  # enough to show the order of dates
    try:
        wall_s = parse_stamps(cells, table.where, order).wall_s
    except InputError:
        return None
    return (int(wall_s.min()), int(wall_s.max())) if (wall_s % DAY_S).any() else None


def _hours_of_the_day(table: Table, parts: dict[str, int]) -> Stamps | None:
    """Stamps from a column that goes through the 24 hours, from any of them."""
    hours = _filled(table, parts["hour"]) if "hour" in parts and "minute" not in parts else None
    if hours is None or set(hours) not in (set(range(24)), set(range(1, 25))) or (np.diff(hours) == 0).any():
        return None
    return Stamps(hours.astype(np.int64) * 3600, dated=False, are_ends=hours.max() == 24)


def _is_by_month(table: Table, parts: dict[str, int]) -> bool:
    if len(table) % 12 or len(table) > 12 * 96:
        return False
    year = np.repeat(np.arange(1, 13), len(table) // 12)
    if "month" in parts:
        months = [list(table.numbers(parts["month"]).values)]
    else:
        texts = [table.texts(n) for n, kind in enumerate(table.kinds[:3]) if kind == "text"]
        months = [names for cells in texts if None not in (names := list(map(month_named, cells)))]
    if months and len(set(months[0])) == 12 and months[0] != list(year):
        raise InputError(f"{table.name} has months without days. Put them in order, from January to December.")
    return bool(months) and months[0] == list(year)


def _first_weekday(table: Table) -> int:
    for column, kind in enumerate(table.kinds[:3]):
        name = table.body.column(column)[0].as_py().casefold().rstrip(".") if kind == "text" else ""
        for number, names in enumerate(_WEEKDAYS):
            if len(name) > 1 and any(day.startswith(name) for day in names.split()):
                return number
    return 0


def _refuse_unread_times(table: Table) -> None:
    """To take the values as they come would hide their order, their gaps and their step."""
    for column, heading in enumerate(table.headings[:30]):
        cell = table.body.column(column)[0].as_py() if table.kinds[column] == "text" else ""
        if len(re.findall(r"\d+", cell)) >= (2 if re.search(_TIME_WORDS, heading) else 4):
            raise InputError(
                f"{table.where(0)}: {quote(cell)} looks like a time, but cannot be read as one. "
                "Write times as 2023-01-31 13:00, or remove the column."
            )


def _is_end(table: Table, column: int) -> bool:
    heading = table.headings[column]
    return bool(re.search(_END_WORDS, heading)) and not re.search(_START_WORDS, heading)


def _filled(table: Table, column: int) -> Array | None:
    try:
        values = table.numbers(column).values
    except InputError:
        return None
    return None if np.isnan(values).any() else values


def _part_columns(table: Table) -> dict[str, int]:
    if len(table.kinds) < 2:
        return {}
    return {
        part: column
        for column, heading in reversed(list(enumerate(table.headings[:30])))
        for part, names in _PARTS.items()
        if table.kinds[column] == "number" and re.fullmatch(rf"(?i)({names})\s*([\[(].*)?", _spaced(heading))
    }


def _spaced(heading: str) -> str:
    return re.sub(r"_|(?<=[a-z])(?=[A-Z])", " ", heading)


def _coded_columns(table: Table, parts: dict[str, int], time_column: str | None) -> dict[int, Stamps]:
    """Columns of numbers that are stamps."""
    found = {}
    if table.kinds.count("number") > 1:
        for column, heading in enumerate(table.headings[:30]):
            named = heading == time_column or (re.search(_TIME_WORDS, heading) and (heading or column == 0))
            if named and table.kinds[column] == "number" and (values := _filled(table, column)) is not None:
                steps = np.diff(values)
                ordered = max((steps >= 0).mean(), (steps <= 0).mean()) > 0.9 if len(steps) else True
                if ordered and (stamps := stamps_of_numbers(values)):
                    found[column] = stamps
    return found


def _counters(table: Table) -> list[int]:
    """Columns that only count the rows."""
    if table.kinds.count("number") < 2 or len(table) < 2:
        return []
    found = []
    first = next(n for n, kind in enumerate(table.kinds) if kind != "empty")
    for column, heading in enumerate(table.headings[first : first + 2], start=first):
        if table.kinds[column] == "number" and re.search(_COUNTER_WORDS, heading) and (heading or column == first):
            values = _filled(table, column)
            # A counter with a fault in it is a counter still.
            if values is not None and 0 <= values.min() <= 60 and (np.abs(np.diff(values)) > 0).all():
                steps = np.diff(values)
                if np.isclose(steps, np.median(steps), rtol=0.02).mean() > 0.9:
                    found.append(column)
    return found


def _counted_step_s(table: Table, columns: list[int]) -> int | None:
    """The step that a count of hours or minutes shows. Any count must rise evenly, or start again each day."""
    for column in columns:
        values, heading = _filled(table, column), table.headings[column]
        if (
            values is None
            or len(values) < 2
            or re.fullmatch("|".join(_PARTS[p] for p in ("year", "month", "day")), heading.lower())
        ):
            continue
        steps = np.diff(values)
        step = float(np.median(steps))
        restarts = (values[1:] == values.min()) & (values[:-1] == values.max())
        uneven = ~np.isclose(steps, step, rtol=0.02) & ~restarts
        if step <= 0 or uneven.any():
            row = int(uneven.argmax()) + 1
            raise InputError(
                f"{table.where(row)}: column {quote(table.label(column))} goes from {values[row - 1]:g} to "
                f"{values[row]:g}. Without dates, the rows must be complete and in rising order."
            )
        for words, seconds in ((r"hour|stunde|heure|hora|\bhr?\b", 3600), ("min", 60), (r"sec|\bs\b", 1)):
            if re.search(words, heading.lower().replace("_", " ")):
                return max(round(float(steps[~restarts].mean()) * seconds), 1)
    return None


def _whole(table: Table, column: int, low: int, high: int) -> Ints:
    values = table.numbers(column).values
    wrong = ~((values >= low) & (values <= high) & (values % 1 == 0))
    if wrong.any():
        row = int(wrong.argmax())
        raise InputError(
            f"{table.where(row)}: {quote(table.texts(column)[row])} in column {quote(table.label(column))} is not a "
            f"whole number from {low} to {high}. Correct it."
        )
    return values.astype(np.int64)


def _stamps_of_parts(table: Table, parts: dict[str, int]) -> Stamps:
    month, day = _whole(table, parts["month"], 1, 12), _whole(table, parts["day"], 1, 31)
    if "year" in parts:
        year = _whole(table, parts["year"], 1900, 2200)
    else:
        year = np.full(len(table), typical_year(bool(((month == 2) & (day == 29)).any())))
    days = days_of(year, month, day)
    if np.isnan(days).any():
        row = int(np.isnan(days).argmax())
        raise InputError(f"{table.where(row)}: month {month[row]} has no day {day[row]}. Correct it.")
    return Stamps(days.astype(np.int64) * DAY_S, typical="year" not in parts)


def _with_clock(table: Table, dates: Stamps, clocks: list[int], parts: dict[str, int]) -> tuple[Stamps, list[int]]:
    """Add the time of day from other columns, and say from which."""
    if clocks:
        cells = pc.replace_substring_regex(table.body.column(clocks[0]), r"^(\d\d?:\d\d) ?[-–] ?\d\d?:\d\d$", r"\1")
        clock = parse_stamps(cells, table.where)
        joined = replace(dates, wall_s=dates.wall_s + clock.wall_s % (DAY_S + 1), offsets_s=clock.offsets_s)
        spans = clock.marks_start or cells[0] != table.body.column(clocks[0])[0]
        return replace(joined, are_ends=clock.are_ends, zone=clock.zone, marks_start=spans), clocks[:1]
    column = parts.get("hour", parts.get("period"))
    if column is None:
        return _in_file_order(table, dates), []
    hours = table.numbers(column).values
    if 2300 <= hours.max() <= 2400 and (hours % 100 < 60).all():  # 1330 for 13:30
        hours = hours // 100 + hours % 100 / 60
    elif "hour" not in parts or hours.max() == 25:
        return _of_periods(table, dates, column), []
    if not ((hours >= 0) & (hours <= 24)).all():
        _whole(table, column, 0, 24)
    clock_s = np.round(hours * 3600).astype(np.int64)
    from_one = hours.min() > 0 and hours.max() == 24
    if "hour" in parts and "period" in parts and "minute" not in parts:
        within = table.numbers(parts["period"]).values
        if (count := len(set(within))) in (2, 4, 6, 12) and set(within) == set(range(1, count + 1)):
            clock_s += (within.astype(np.int64) - 1) * (3600 // count) - 3600 * from_one
            return replace(dates, wall_s=dates.wall_s + clock_s, marks_start=True), []
    if "minute" in parts:
        minutes = _whole(table, parts["minute"], 0, 60)
        clock_s += minutes * 60
        if from_one and minutes.any():  # the hours are numbered from 1, and the minutes lie within them
            ends = minutes.max() == 60
            return replace(dates, wall_s=dates.wall_s + clock_s - 3600, are_ends=ends, marks_start=not ends), []
    return replace(dates, wall_s=dates.wall_s + clock_s, are_ends=from_one), [column]


def _of_periods(table: Table, dates: Stamps, column: int) -> Stamps:
    """Markets number the periods of a day from local midnight, so a day with a clock change has more or fewer."""
    periods = _whole(table, column, 0, 300)
    per_day = min((24, 48, 96, 144, 288), key=lambda count: abs(count - np.ptp(periods) - 1))
    if not 0 <= np.ptp(periods) + 1 - per_day <= per_day / 24 or periods.min() > 1:
        raise InputError(
            f"{table.name}: column {quote(table.label(column))} does not number the periods of a whole day. "
            "Give each row its time of day, such as 13:30."
        )
    return replace(dates, since_midnight_s=(periods - periods.min()) * (DAY_S // per_day))


def _in_file_order(table: Table, dates: Stamps) -> Stamps:
    """Where every date has the rows of a whole day but no times, they are that day's steps."""
    per_day = int((dates.wall_s == dates.wall_s[0]).sum())
    days, within = np.divmod(np.arange(len(table)), per_day)
    if per_day not in (24, 48, 96) or len(table) % per_day or (dates.wall_s - dates.wall_s[0] != days * DAY_S).any():
        return dates
    note = f"{table.name} has dates without times. The {per_day} rows of each were read as its steps from midnight."
    return replace(
        dates,
        wall_s=dates.wall_s + within * (DAY_S // per_day),
        warnings=(*dates.warnings, Note(note)),
        marks_start=True,
    )
