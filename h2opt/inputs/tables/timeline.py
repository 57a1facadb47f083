"""Puts rows on steps of equal length: by their stamps, zones and clock changes, or else by their number."""

from dataclasses import dataclass
from datetime import UTC, timedelta, timezone, tzinfo

import numpy as np
import pandas as pd

from h2opt.core.errors import InputError
from h2opt.core.notes import Note
from h2opt.core.units import Array
from h2opt.inputs.tables.cells import Flags, Ints
from h2opt.inputs.tables.gaps import hours_text
from h2opt.inputs.tables.numbers import Where
from h2opt.inputs.tables.stamps import DAY_S, Stamps, days_of, typical_year
from h2opt.inputs.tables.table import Table
from h2opt.inputs.trace import MAX_STEPS

_RUN = 8  # so many longer steps in a row are a change of step, not gaps
_MONTH_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
_STEPS_MINUTES = (60, 30, 20, 15, 12, 10, 6, 5, 4, 3, 2, 1, 120, 180, 240, 360, 1440)


@dataclass(frozen=True, eq=False)
class Timeline:
    rows: Ints
    """For each step, the row that holds its value; -1 if none does."""
    step_s: int
    start: pd.Timestamp | None
    typical: bool = False
    warnings: tuple[str, ...] = ()
    twins: tuple[Ints, Ints] | None = None
    """Rows that were dropped for repeating a stamp, and the rows that were kept for them."""

    def row_hours(self) -> Array:
        """For each step, the hours that its row stands for."""
        run = np.cumsum(np.r_[0, np.diff(self.rows) != 0])
        lengths = np.bincount(run)[run]
        known = np.flatnonzero(self.rows >= 0)  # a gap was filled with values like those of its neighbours
        return np.interp(np.arange(len(run)), known, lengths[known]) * (self.step_s / 3600)


def moment(utc_s: int, zone: tzinfo) -> pd.Timestamp:
    return pd.Timestamp(int(utc_s), unit="s", tz="UTC").tz_convert(zone)


def offsets_s(utc_s: Ints, zone: tzinfo) -> Ints:
    """What a zone's clock is ahead of UTC at each moment."""
    if (fixed := zone.utcoffset(None)) is not None:
        return np.full(len(utc_s), round(fixed.total_seconds()))
    local = pd.DatetimeIndex(utc_s.astype("datetime64[s]"), tz="UTC").tz_convert(zone).tz_localize(None)
    return local.to_numpy().astype(np.int64) - utc_s


def standard_offset_s(utc_s: int, zone: tzinfo) -> int:
    """A zone's offset without summer time, in the year around a moment."""
    return int(offsets_s(utc_s + np.arange(-2, 3) * 91 * DAY_S, zone).min())


def timeline(
    stamps: Stamps, zone: tzinfo, marks_end: bool | None, name: str, where: Where, blank: Flags | None = None
) -> Timeline:
    """`zone` is for stamps without offsets, `marks_end` is None if only they can tell, `blank` marks empty rows."""
    rows, wall_s = np.arange(len(stamps.wall_s)), stamps.wall_s
    if len(rows) < 2:
        raise InputError(f"{name} has one row, so its step is unknown. For a constant, write the number in the study.")
    steps = np.diff(wall_s)
    if (steps < 0).sum() > (steps > 0).sum():
        rows, wall_s = rows[::-1], wall_s[::-1]
    warnings = list(stamps.warnings)
    typical = stamps.typical
    if not stamps.dated:
        wall_s = wall_s + DAY_S * np.r_[0, np.cumsum(np.diff(wall_s) < -DAY_S / 4)]
    elif (one_year := _as_typical_year(wall_s)) is not None:
        wall_s, typical = one_year, True
    wall_s, marks_end = _ends(stamps, wall_s, zone, marks_end, name, warnings)

    if not stamps.dated:
        utc_s = wall_s
    elif stamps.offsets_s is not None:
        ahead_s = stamps.offsets_s[rows]
        utc_s = wall_s - ahead_s
        if not np.array_equal(offsets_s(utc_s, zone), ahead_s):
            zone = timezone(timedelta(seconds=int(ahead_s.min()))) if ahead_s.min() else UTC
    elif stamps.since_midnight_s is not None:
        utc_s, zone = _localise_periods(wall_s, stamps.since_midnight_s[rows], zone, name, warnings)
    else:
        if blank is not None:
            real = ~_skipped_and_blank(wall_s, blank[rows], zone)
            rows, wall_s = rows[real], wall_s[real]
        utc_s, zone = _localise(wall_s, zone, marks_end, name, warnings)

    utc_s, rows, twins = _in_order(utc_s, rows, name, warnings)
    filled, step_s, first_s = _even_steps(utc_s, rows, marks_end, name, where, warnings)
    if stamps.dated:
        return Timeline(filled, step_s, moment(first_s, zone), typical, tuple(warnings), twins)
    if len(filled) > 1 and len(filled) * step_s % DAY_S == step_s:
        filled = filled[:-1]
        warnings.append(Note(f"{where(rows[-1])} starts another day, and was left out."))
    if len(filled) * step_s % DAY_S:
        raise InputError(
            f"{name} has times of day without dates, but covers {len(filled) * step_s / 3600:g} hours. "
            "Give whole days, or add the dates."
        )
    return Timeline(np.roll(filled, first_s % DAY_S // step_s), step_s, None, False, tuple(warnings), twins)


def _ends(
    stamps: Stamps, wall_s: Ints, zone: tzinfo, marks_end: bool | None, name: str, warnings: list[str]
) -> tuple[Ints, bool]:
    """Whether stamps mark the ends of their steps, and those ends where they are written as 00:59."""
    step_s = wall_s[1] - wall_s[0]
    for short_s in (1, 60):
        if marks_end is not False and step_s >= 300 and not ((wall_s + short_s) % 300).any():
            return wall_s + short_s, True
    if marks_end is not None or stamps.are_ends:
        return wall_s, marks_end is not False
    if stamps.marks_start or step_s <= 0:
        return wall_s, False
    clocks = _first_and_last(stamps, wall_s, zone)
    # One hour east of Greenwich, whole days of UTC look just like this, and so on for other zones.
    shown = clocks if step_s < 3600 else clocks[: 1 + len(stamps.other_ends_s)]
    if not any(first_s % DAY_S == step_s and last_s % DAY_S == 0 for first_s, last_s in shown):
        return wall_s, False
    ended = all(first_s % DAY_S for first_s, _ in clocks)
    if not ended and (wall_s[0] % DAY_S != step_s or stamps.other_ends_s):
        return wall_s, False
    taken, other = ("end", "start") if ended else ("start", "end")
    said = (
        f"{name} runs from one step after midnight to midnight. Each stamp was read as the {taken} of its step. "
        f"If it marks the {other}, set stamps: {other}."
    )
    warnings.append(Note(said) if ended else said)
    return wall_s, ended


def _first_and_last(stamps: Stamps, wall_s: Ints, zone: tzinfo) -> list[tuple[int, int]]:
    """The first and the last stamp on each clock that is known: their own, other columns', UTC and the zone's."""
    own_s = wall_s[[0, -1]]
    if not stamps.dated:
        return [tuple(own_s)]
    if stamps.offsets_s is None:
        utc_s = own_s - offsets_s(own_s, zone)
    else:
        utc_s = own_s - stamps.offsets_s[[stamps.wall_s.argmin(), stamps.wall_s.argmax()]]
    return [tuple(own_s), *stamps.other_ends_s, tuple(utc_s), tuple(utc_s + offsets_s(utc_s, zone))]


def _in_order(utc_s: Ints, rows: Ints, name: str, warnings: list[str]) -> tuple[Ints, Ints, tuple[Ints, Ints] | None]:
    """Rising moments, their rows, and the rows that repeat a moment beside those kept for them."""
    twins = None
    if (np.diff(utc_s) <= 0).any():
        order = np.argsort(utc_s, kind="stable")
        utc_s, rows = utc_s[order], rows[order]
        fresh = np.r_[True, np.diff(utc_s) > 0]
        if not fresh.all():
            twins = rows[~fresh], rows[fresh][np.cumsum(fresh)[~fresh] - 1]
        utc_s, rows = utc_s[fresh], rows[fresh]
        if abs(np.sign(np.diff(rows)).sum()) < len(rows) - 1:
            warnings.append(Note(f"{name}: the rows are not in the order of time, and were sorted."))
    if len(rows) < 2:
        raise InputError(f"{name}: every row has the same stamp. Give each row its date and time.")
    return utc_s, rows, twins


def _skipped_and_blank(wall_s: Ints, blank: Flags, zone: tzinfo) -> Flags:
    """The empty rows that some files keep for the hour that spring skips."""
    skipped = np.zeros(len(wall_s), dtype=bool)
    if 0 < blank.sum() < len(blank) - 1:
        index = pd.DatetimeIndex(wall_s[blank].astype("datetime64[s]"))
        skipped[blank] = index.tz_localize(zone, ambiguous=blank[blank], nonexistent="NaT").isna()
    return skipped


def _localise_periods(
    dates_s: Ints, since_midnight_s: Ints, zone: tzinfo, name: str, warnings: list[str]
) -> tuple[Ints, tzinfo]:
    if len(np.unique(np.unique(dates_s, return_counts=True)[1])) == 1:  # no day is longer or shorter
        return _localise(dates_s + since_midnight_s, zone, False, name, warnings)
    index = pd.DatetimeIndex(dates_s.astype("datetime64[s]"))
    midnights = index.tz_localize(zone, ambiguous=np.ones(len(index), dtype=bool), nonexistent="shift_forward")
    return midnights.tz_convert(None).to_numpy().astype(np.int64) + since_midnight_s, zone


def _as_typical_year(wall_s: Ints) -> Ints | None:
    """The stamps moved into one year, if their months come from different years."""
    if np.abs(np.diff(wall_s)).max() < 300 * DAY_S:
        return None
    step_s = int(wall_s[1] - wall_s[0])
    for back_s in (0, step_s):  # a month's last stamp may be the next month's midnight
        index = pd.DatetimeIndex((wall_s - back_s).astype("datetime64[s]"))
        month, day = index.month.to_numpy(np.int64), index.day.to_numpy(np.int64)
        year = np.full(len(index), typical_year(bool(((month == 2) & (day == 29)).any())))
        moved = days_of(year, month, day).astype(np.int64) * DAY_S + (wall_s - back_s) % DAY_S + back_s
        if (np.diff(moved) == step_s).all() and len(moved) * step_s >= 365 * DAY_S:
            return moved
    return None


def _localise(wall_s: Ints, zone: tzinfo, marks_end: bool, name: str, warnings: list[str]) -> tuple[Ints, tzinfo]:
    """The moments of stamps without offsets, and the zone that they turn out to keep."""
    if (fixed := zone.utcoffset(None)) is not None:
        return wall_s - round(fixed.total_seconds()), zone
    # In the hour that autumn repeats, a stamp's first use is summer time.
    first_use = ~pd.Index(wall_s).duplicated()
    fitting = None
    usual_s = int(np.median(np.abs(np.diff(wall_s))))
    # The step before a change may end at the old clock's time, or at the new one's.
    for back_s in (0, usual_s) if marks_end else (0,):
        index = pd.DatetimeIndex((wall_s - back_s).astype("datetime64[s]"))
        local = index.tz_localize(zone, ambiguous=first_use, nonexistent="NaT")
        if not local.hasnans:
            utc_s = local.tz_convert(None).to_numpy().astype(np.int64) + back_s
            changes = np.flatnonzero(np.diff(wall_s - utc_s))
            even_on_the_wall = len(changes) and (np.diff(wall_s)[changes] >= usual_s).all() and usual_s > 3600
            never_repeats = len(changes) and (np.diff(wall_s)[changes] == usual_s).all()
            if not (even_on_the_wall or never_repeats):
                if first_use.all() or pd.Index(utc_s).is_unique:
                    return utc_s, zone
                fitting = fitting or (utc_s, zone)
    if fitting:
        return fitting
    offset = standard_offset_s(int(wall_s[0]), zone)
    standard = timezone(timedelta(seconds=offset))
    if usual_s < DAY_S:
        warnings.append(
            f"{name}: the stamps do not follow the clock changes of {zone}, so they were read as its standard time, "
            f"{standard}. If they are in another zone, such as UTC, set timezone."
        )
    return wall_s - offset, standard


def _even_steps(
    utc_s: Ints, rows: Ints, marks_end: bool, name: str, where: Where, warnings: list[str]
) -> tuple[Ints, int, int]:
    """For each even step its row or -1; the step; and the first step's start."""
    spans = np.diff(utc_s)
    if (spans == spans[0]).all() and not 28 * DAY_S <= spans[0] <= 31 * DAY_S:
        return rows, int(spans[0]), int(utc_s[0] - marks_end * spans[0])
    if ((spans >= 28 * DAY_S - 3600) & (spans <= 31 * DAY_S + 3600)).all():
        return _months(utc_s, rows, marks_end)

    run = np.cumsum(np.r_[0, np.diff(spans) != 0])
    held = np.bincount(run)[run] >= _RUN
    step_s = int(np.gcd.reduce(spans[held])) if held.any() else int(np.quantile(spans, 0.5, method="lower"))
    if step_s > 50:
        step_s = round(step_s / 60) * 60
    phases = (utc_s - utc_s[0] + step_s // 2) % step_s - step_s // 2
    first_s = int(utc_s[0] + np.median(phases))
    if step_s >= DAY_S:  # summer time moves the stamps, not the days
        first_s = int(utc_s[0])
    elif step_s >= 300:
        first_s = round(first_s / 300) * 300
    places = np.round((utc_s - first_s) / step_s).astype(np.int64)
    errors = np.abs(utc_s - first_s - places * step_s)
    off = (errors > step_s / 5) | np.r_[places[0] != 0, np.diff(places) == 0]
    if off.any():
        raise InputError(
            f"{where(rows[off.argmax()])}: the stamp lies between the file's steps of {step_s / 60:g} minutes. "
            "Correct it, or resample the file to even steps."
        )
    if places[-1] >= MAX_STEPS:
        raise InputError(
            f"{where(rows[spans.argmax() + 1])}: the stamps jump by {spans.max() / 3600:,.0f} hours, and span more "
            f"than the limit of {MAX_STEPS:,} steps. Correct the stamp, or shorten the file."
        )
    if errors.max() > 1 and step_s < DAY_S:
        moved = f"{name}: stamps were moved by up to {errors.max()} s onto steps of {step_s / 60:g} minutes."
        warnings.append(Note(moved))
    lengths = np.where(held, np.diff(places), 1)
    if lengths.max() > 1:
        warnings.append(
            f"{name} has steps of {step_s / 60:g} and of {lengths.max() * step_s / 60:g} minutes. "
            "Each value of a longer step was held through it."
        )
    lengths = np.r_[lengths[0], lengths] if marks_end else np.r_[lengths, lengths[-1]]
    begins = places - lengths * marks_end
    filled = np.full(begins[-1] + lengths[-1] - begins[0], -1)
    within = np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    filled[np.repeat(begins - begins[0], lengths) + within] = np.repeat(rows, lengths)
    return filled, step_s, first_s + int(begins[0]) * step_s


def _months(utc_s: Ints, rows: Ints, marks_end: bool) -> tuple[Ints, int, int]:
    """Monthly values as days. A stamp anywhere in a month stands for that month."""
    midnight = (utc_s + DAY_S // 2) // DAY_S
    months = (midnight - marks_end).astype("datetime64[D]").astype("datetime64[M]")
    edges = (months[0] + np.arange(len(rows) + 1)).astype("datetime64[D]").astype(np.int64)
    return np.repeat(rows, np.diff(edges)), DAY_S, int(utc_s[0] + (edges[0] - midnight[0]) * DAY_S)


def by_month(table: Table, line: Timeline | None) -> Timeline:
    """A year in which each day has the values of its month."""
    months = np.arange(len(table)) if line is None else line.rows
    if len(months) % 12 or DAY_S % (len(months) // 12) or (line and len(months) * line.step_s != 12 * DAY_S):
        raise InputError(f"{table.name} has months without days. Give one value, or one whole day, for each month.")
    rows = np.repeat(months.reshape(12, -1), _MONTH_DAYS, axis=0)
    return Timeline(rows.ravel(), DAY_S // rows.shape[1], None, warnings=line.warnings if line else ())


def by_count(table: Table, step_s: int | None) -> Timeline:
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
            said += f", which were read as {read_as}. If that is wrong, set step_minutes"
            if _step_of_a_year_s(count) or count % 8760 == 0:
                warnings += (Note(f"{said}."),)
            else:
                days = f". For {count // 1440} days of minutes, set step_minutes: 1" * (count % 1440 == 0)
                warnings += (f"{said}{days}.",)
    return Timeline(rows, step_s, None, warnings=warnings)


def _step_of_a_year_s(count: int) -> int | None:
    return next((minutes * 60 for minutes in _STEPS_MINUTES if count * minutes in (525_600, 527_040)), None)


def _fills_a_period(count: int) -> bool:
    return count % 24 == 0 or _step_of_a_year_s(count) is not None
