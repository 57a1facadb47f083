"""Puts a record's rows on equal steps: order, typical years, leap days, missing rows, and files that follow others."""

from dataclasses import replace

import numpy as np

from h2opt.core.errors import InputError
from h2opt.core.notes import Note
from h2opt.inputs.places.locate import distance_km
from h2opt.inputs.trace import MAX_STEPS
from h2opt.inputs.weather.record import DAY_S, HOUR_S, TYPICAL_YEAR, Record, Seconds, stamp_text, year_start_s

LONGEST_GAP_S = 3 * HOUR_S
SAME_PLACE_KM = 100  # wider than a cell of any provider's grid
_OVERRUN_S = 3 * DAY_S


def _take(record: Record, rows: np.ndarray | slice, stamps_s: Seconds | None = None) -> Record:
    columns = {key: values[rows] for key, values in record.columns.items()}
    notes = list(record.notes)
    return replace(
        record, stamps_s=record.stamps_s[rows] if stamps_s is None else stamps_s, columns=columns, notes=notes
    )


def step_of(record: Record) -> int:
    """The commonest time between the rows of a sorted record."""
    lengths, counts = np.unique(np.diff(record.stamps_s), return_counts=True)
    if not lengths.any():
        raise InputError(f"{record.source} has fewer than two time steps. Check that the file is whole.")
    return int(lengths[np.argmax(counts * (lengths > 0))])


def _year_of(seconds: int) -> int:
    return int(stamp_text(seconds)[:4])


def _in_year(stamps_s: Seconds, year: int) -> Seconds:
    """The same dates and times in another year."""
    months = stamps_s.astype("datetime64[s]").astype("datetime64[M]")
    moved = np.datetime64(f"{year}-01") + (months.astype(np.int64) % 12).astype("timedelta64[M]")
    return stamps_s + (moved.astype("datetime64[s]") - months.astype("datetime64[s]")).astype(np.int64)


def _is_leap_day(stamps_s: Seconds) -> np.ndarray:
    days = stamps_s.astype("datetime64[s]").astype("datetime64[D]")
    months = days.astype("datetime64[M]")
    return (months.astype(np.int64) % 12 == 1) & ((days - months).astype(np.int64) == 28)


def in_order(record: Record) -> Record:
    """Rows sorted, and stamped at their start. A year whose months come from several years becomes one."""
    if len(record.stamps_s) > MAX_STEPS:
        raise InputError(f"{record.source} has more than the limit of {MAX_STEPS:,} steps. Shorten it.")
    if any(len(values) != len(record.stamps_s) for values in record.columns.values()):
        raise InputError(f"{record.source} has series of different lengths. Download it again.")
    record = _take(record, np.argsort(record.stamps_s, kind="stable"))
    step_s = step_of(record)
    if record.stamps == "instant":
        record.instant_s = float(record.stamps_s[0] % min(step_s, HOUR_S))
    lead_s = {"start": 0, "end": step_s, "middle": step_s // 2, "instant": int(record.instant_s or 0)}[record.stamps]
    record.stamps_s, record.stamps = record.stamps_s - lead_s, "start"
    if 364 * DAY_S < len(record.stamps_s) * step_s <= 366 * DAY_S and np.diff(record.stamps_s).max() > 300 * DAY_S:
        moved = _in_year(record.stamps_s, TYPICAL_YEAR + int(_is_leap_day(record.stamps_s).any()))
        order = np.argsort(moved, kind="stable")
        if np.mean(np.diff(moved[order]) == step_s) > 0.99:
            record = replace(_take(record, order, moved[order]), typical=True)
    return record


def follows(first: Record, second: Record) -> bool:
    """Whether two sorted records are periods of one series, rather than two sources."""

    def kinds(record: Record) -> set[str]:
        return {name for name, _ in record.columns} & {"ghi", "plane", "wind_speed", "pv_output", "wind_output"}

    overlap_s = min(first.stamps_s[-1], second.stamps_s[-1]) - max(first.stamps_s[0], second.stamps_s[0])
    shortest_s = min(np.ptp(first.stamps_s), np.ptp(second.stamps_s))
    alike = first.format == second.format and kinds(first) == kinds(second)
    return alike and not (first.typical or second.typical) and bool(overlap_s < shortest_s / 2)


def joined(records: list[Record]) -> Record:
    """One record from those of consecutive periods. Where they overlap, the earlier counts."""
    first, *later = records = sorted(records, key=lambda record: record.stamps_s[0])
    if not later:
        return first
    keys = [key for key in first.columns if all(key in record.columns for record in later)]
    parts, step_s = [first], step_of(first)
    for record in later:
        pair = f"{parts[-1].source} and {record.source} cannot be joined"
        places = [(each.latitude or 0, each.longitude or 0) for each in (first, record)]
        if (apart_km := distance_km(*places)) > SAME_PLACE_KM:
            raise InputError(f"{pair}: their places are {apart_km:,.0f} km apart. List files of one place.")
        if (step_of(record), record.instant_s, record.plane_deg) != (step_s, first.instant_s, first.plane_deg):
            raise InputError(f"{pair}: they differ in their steps or their plane. Download them alike.")
        stamps = record.stamps_s + (first.offset_s or 0) - (record.offset_s or 0)
        end_s = parts[-1].stamps_s[-1] + step_s
        if stamps[0] - end_s > LONGEST_GAP_S:
            raise InputError(
                f"{pair}: nothing covers {stamp_text(end_s)} to {stamp_text(stamps[0])}. List consecutive periods."
            )
        if (new := stamps >= end_s).any():
            parts.append(_take(record, new, stamps[new]))
    source = first.source if first.source == records[-1].source else f"{first.source} to {records[-1].source}"
    notes = list(dict.fromkeys(note for record in records for note in record.notes))
    if lost := sorted({key[0] for record in records for key in record.columns if key not in keys}):
        notes.append(f"{source}: not every file has all of {', '.join(lost)}. Only what they share is used.")
    return replace(
        first,
        source=source,
        stamps_s=np.concatenate([part.stamps_s for part in parts]),
        columns={key: np.concatenate([part.columns[key] for part in parts]) for key in keys},
        notes=notes,
    )


def on_steps(record: Record) -> Record:
    """A sorted record with one row in every step. Rows that were missing hold NaN."""
    record = _without_empty_ends(record)
    step_s = step_of(record)
    if (np.diff(record.stamps_s) == step_s).all():
        return record
    record = _with_leap_days(_without_repeats(record), step_s)
    stamps, between = record.stamps_s, np.diff(record.stamps_s)
    if (uneven := np.flatnonzero(between % step_s)).size:
        raise InputError(
            f"{record.source}: {stamp_text(stamps[uneven[0] + 1])} does not fit its steps of {step_s / 60:g} minutes. "
            "Mend or remove that row."
        )
    if between.max() - step_s > LONGEST_GAP_S:
        gap = int(np.argmax(between))
        raise InputError(
            f"{record.source} has no rows for the {(between[gap] - step_s) / HOUR_S:,.4g} hours from "
            f"{stamp_text(stamps[gap] + step_s)}. Gaps up to {LONGEST_GAP_S // HOUR_S} hours are filled."
        )
    slots = (stamps - stamps[0]) // step_s
    if slots[-1] >= MAX_STEPS:
        raise InputError(f"{record.source} spans more than the limit of {MAX_STEPS:,} steps. Shorten it.")
    columns = {key: np.full(slots[-1] + 1, np.nan) for key in record.columns}
    for key, values in record.columns.items():
        columns[key][slots] = values
    return replace(record, stamps_s=stamps[0] + step_s * np.arange(slots[-1] + 1), columns=columns)


def _without_empty_ends(record: Record) -> Record:
    """Providers pad with empty rows up to the date that was asked for."""
    filled = np.flatnonzero(~np.all([np.isnan(values) for values in record.columns.values()], axis=0))
    if not filled.size:
        raise InputError(f"{record.source} has rows, but no numbers in them. Download it again.")
    cut = _take(record, slice(filled[0], filled[-1] + 1))
    dropped = len(record.stamps_s) - len(cut.stamps_s)
    if dropped * step_of(record) <= LONGEST_GAP_S:
        return record
    cut.notes.append(
        f"{record.source} has values only from {stamp_text(cut.stamps_s[0])} to {stamp_text(cut.stamps_s[-1])}. "
        f"The {dropped:,} empty rows outside are left out."
    )
    return cut


def _without_repeats(record: Record) -> Record:
    repeats = np.flatnonzero(np.diff(record.stamps_s) == 0)
    if not repeats.size:
        return record
    for values in record.columns.values():
        if (differ := ~np.isclose(values[repeats], values[repeats + 1], equal_nan=True)).any():
            raise InputError(
                f"{record.source} has two different rows for {stamp_text(record.stamps_s[repeats[differ][0]])}. "
                "Remove one, or if the clocks went back then, set timezone to the zone's name."
            )
    single = _take(record, np.delete(np.arange(len(record.stamps_s)), repeats))
    single.notes.append(Note(f"{record.source} repeats {repeats.size:,} of its rows. Each counts once."))
    return single


def _with_leap_days(record: Record, step_s: int) -> Record:
    """NREL and others leave out 29 February."""
    stamps = record.stamps_s
    jumps = np.flatnonzero(np.diff(stamps) == DAY_S + step_s)
    jumps = jumps[_is_leap_day(stamps[jumps] + step_s) & (stamps[jumps] - stamps[0] >= DAY_S - step_s)]
    if not jumps.size:
        return record
    if _year_of(stamps[0]) == _year_of(stamps[-1]):
        year = _year_of(stamps[0])
        note = Note(f"{record.source} leaves out 29 February {year}, so it is read as a year of 365 days.")
        return replace(record, stamps_s=_in_year(stamps, TYPICAL_YEAR), typical=True, notes=[*record.notes, note])
    eves = np.flatnonzero(np.isin(stamps // DAY_S, stamps[jumps] // DAY_S))
    rows, moved = np.concatenate([np.arange(len(stamps)), eves]), np.concatenate([stamps, stamps[eves] + DAY_S])
    order = np.argsort(moved)
    whole = _take(record, rows[order], moved[order])
    whole.notes.append(Note(f"{record.source} leaves out 29 February, so the day before stands in for it."))
    return whole


def whole_years(record: Record) -> Record:
    """Without the hours or days by which a download overruns its calendar years."""
    stamps, step_s = record.stamps_s, step_of(record)
    first, last = _year_of(stamps[0] + _OVERRUN_S), _year_of(stamps[-1] - _OVERRUN_S)
    start_s, end_s = year_start_s(first), year_start_s(last + 1)
    inside = (stamps >= start_s) & (stamps < end_s)
    if first > last or stamps[0] > start_s or stamps[-1] + step_s < end_s or inside.all():
        return record
    cut = _take(record, inside)
    if (dropped := int((~inside).sum())) > 1:
        years = str(first) if first == last else f"{first} to {last}"
        cut.notes.append(
            Note(f"{record.source} overruns {years} by {dropped * step_s / HOUR_S:g} hours, which are left out.")
        )
    return cut
