"""Reads dates and clock times, however they are spelled."""

import datetime as dt
import re
import unicodedata
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from h2opt.core.errors import InputError
from h2opt.core.units import Array
from h2opt.inputs.tables.cells import Ints, quote
from h2opt.inputs.tables.numbers import Where

DAY_S = 86_400
_EPOCH = dt.date(1970, 1, 1).toordinal()
_SERIAL_OF_EPOCH = 25_569  # spreadsheets count days from 30 December 1899
# English, German, French, Spanish, Portuguese, Italian and Dutch, without accents.
_MONTH_NAMES = (
    "january januar janvier enero janeiro gennaio januari janner",
    "february februar fevrier febrero fevereiro febbraio februari",
    "march marz mars marzo marco maart mrz mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august aout agosto augustus",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for length in (3, 4, None)
    if name[:length] != "jui"
}
_FILLER = re.compile(r"(mon|tue|wed|thu|fri|sat|sun)\w*|mo|di|mi|do|fr|sa|so|\w+tag|mittwoch|st|nd|rd|th|de|of|at|t")
_SPLIT = r"^(?P<date>.*?)[ T,_]*(?P<clock>\d\d?[:h]\d\d.*|\d\d? ?[AaPp]\.?[Mm]\.?)?$"
_CLOCK = re.compile(
    r"(?i)(?P<hour>\d\d?)(?:[:h](?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?)?\s*"
    r"(?:(?P<half>[ap])\.? ?m\.?|uhr|h)?\s*"
    r"\(?(?P<name>[a-z]{1,4})?\s*(?:(?P<sign>[+-])(?P<hours>\d\d?)(?::?(?P<minutes>[0-5]\d))?)?\)?"
)
# What may follow a time of day and gives no offset: a zone with clock changes, a name that several zones share, or a
# mark on the hour that autumn repeats. Publishers mark either of the two, so the order of the rows tells them apart.
_ZONE_BEHIND = re.compile(
    r"[ \[(]+(?:(?P<zone>[A-Z][a-z]+/[A-Z][\w/+-]+|[CEW]ET/[CEW]EST|[ECMP]P?T|CST|IST|AST)"
    r"|(?i:DST|STD?|DT|[AB12]|local(?: time)?|LT))[\])]?$|\*$|(?<=:\d\d)[AB]$"
)
# Only names with one meaning: CST and IST each have three.
OFFSETS_H = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2}
OFFSETS_H |= {"EET": 2, "EEST": 3, "WAT": 1, "CAT": 2, "SAST": 2, "EAT": 3, "JST": 9, "AEST": 10, "AEDT": 11}
OFFSETS_H |= {"KST": 9, "SGT": 8, "HKT": 8, "AWST": 8, "NZST": 12, "NZDT": 13, "MSK": 3, "BRT": -3, "HST": -10}
OFFSETS_H |= {"EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
# A span stands for its start. The second is ISO 8601's.
_SPANS = (r"^(.*\d:\d\d.*?) (-|–|to|bis) .*\d:\d\d.*$", r"^(\d{4}-\d\d-\d\d[T ]\d\d:\d\d.*?)(/|--)(PT?)?\d.*$")
_DURATION = r"^(PT?\d[\dDTHMS]*(/|--))+"  # ISO 8601 writes a span as its length and its end too
_RESPELLINGS = (
    (r"^(.*\d:\d\d) (-|–|to|bis) .*\d:\d\d(( ?[\[(]| [A-Z]{3}).*)$", r"\1\3"),  # one zone for both ends of a span
    *((span, r"\1") for span in _SPANS),
    (r"^(\d{8})[:T _](\d\d)(\d\d)(\d\d)?(Z?)$", r"\1 \2:\3\5"),
    (r"^(\d{1,4}[./-]\d\d?[./-]\d{1,4})[ T_](\d\d?)[.-](\d\d)[.-](\d\d)$", r"\1 \2:\3:\4"),
    (r"^(\d{1,4}[./-]\d\d?[./-]\d{1,4})[ T_](\d\d?)\.(\d\d)$", r"\1 \2:\3"),
    (r"^(\d{1,4}[./-]\d\d?[./-]\d{1,4})[ T](\d\d)(\d\d)$", r"\1 \2:\3"),
    (r"^(\d{1,4}[./-]\d\d?[./-]\d{1,4})[ T_-](\d\d?)h?$", r"\1 \2:00"),
    (r"^(.*) (\d\d?:\d\d(?::\d\d)?(?: [A-Z]{3,4})?) (\d{4})$", r"\1 \3 \2"),
    (r"^(\d\d?:\d\d(?::\d\d)?(?: ?[AaPp][Mm])?),? (\d.*[ ./-]\d+)$", r"\2 \1"),
)
_LIKE_DATE = re.compile(r"\d{1,4}([./-]) ?\d\d?\1 ?(\d{4}|\d\d?)(?!\d)|\d{8}[:T _]\d{4}|\d{4}[年년]|\d{4}-\d\d$")
_NUMERIC_DATE = re.compile(r"(\d{1,4})[./-](\d\d?)[./-](\d{1,4})")
_LIKE_CLOCK = re.compile(r"(?i)\d\d?(:\d\d|h\d\d$| ?[ap]m$)")
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


@dataclass(frozen=True, eq=False)
class Stamps:
    """Times as written."""

    wall_s: Ints
    """Seconds since 1970 on the file's own clock, or since midnight if there are no dates."""
    offsets_s: Ints | None = None
    """What that clock is ahead of UTC, if the stamps say."""
    dated: bool = True
    typical: bool = False
    """Whether the dates have no year."""
    are_ends: bool = False
    """Whether their spelling shows that they end their steps, as 24:00 does."""
    warnings: tuple[str, ...] = ()
    since_midnight_s: Ints | None = None
    """Where `wall_s` holds only dates: the time that has passed in each, whatever the clock did."""
    zone: str | None = None
    """The zone that the cells name in place of an offset, such as `Europe/Berlin`, `PT` or `CST`."""
    marks_start: bool = False
    """Whether the file says that they mark the starts of their steps."""
    other_ends_s: tuple[tuple[int, int], ...] = ()
    """The earliest and the latest stamp of each other column of stamps, on its own clock."""


def typical_year(leap: bool) -> int:
    """The year that stands in where there is none. Both start on a Monday."""
    return 2024 if leap else 2018


def looks_like_clock(cell: str) -> bool:
    return bool(_LIKE_CLOCK.match(cell)) and not _LIKE_DATE.search(cell) and len(cell) < 24


def looks_like_date(cell: str) -> bool:
    if len(cell) > 70:
        return False
    cell = re.sub(_DURATION, "", cell)
    if _LIKE_DATE.match(cell) or (_LIKE_CLOCK.match(cell) and _LIKE_DATE.search(cell)):
        return True
    parts = _date_parts(re.split(r"\d\d?:\d\d", cell)[0])
    if parts is None:
        return False
    numbers, month = parts
    return bool(numbers) if month else len(numbers) in (2, 3) and bool(re.search(r"\d:\d\d|^[^\W\d]", cell))


def parse_stamps(cells: pa.Array, where: Where, order: str | None = None) -> Stamps:
    """Stamps from trimmed text: dates with or without clock times and offsets, or clock times alone."""
    if order in (None, "ymd") and (wall_s := _plain_iso(cells)) is not None:
        return Stamps(wall_s)
    sample = [cell[:100] for cell in cells.take([0, len(cells) // 2, len(cells) - 1]).to_pylist()]
    if re.match(_DURATION, sample[0]):
        return replace(parse_stamps(pc.replace_substring_regex(cells, _DURATION, ""), where, order), are_ends=True)
    if sample[0][-3:-2] == ":" and pc.any(pc.match_substring(cells, "A:")).as_py():
        cells = pc.replace_substring_regex(cells, r"(\d)[AB]:", r"\1:")  # German for the two hours: 2A:00 and 2B:00
    if not all(cell.isascii() for cell in sample):
        cells = pc.utf8_normalize(cells, "NFKC")
        sample = [unicodedata.normalize("NFKC", cell) for cell in sample]
    spelled = cells
    for pattern, plain in _RESPELLINGS:
        if any(re.match(pattern, cell) for cell in sample):
            spelled = pc.replace_substring_regex(spelled, pattern, plain)
    if not all("(" in cell for cell in sample) and pc.any(pc.match_substring(cells, "(")).as_py():
        spelled = pc.replace_substring_regex(spelled, r" \([CEW]ES?T\)", "")  # ENTSO-E's, around a clock change
    # A year has few different dates and clock times, so each is parsed once.
    dates, clocks = map(pc.dictionary_encode, _dates_and_clocks(spelled))
    date_of, clock_of = dates.indices.to_numpy(), clocks.indices.to_numpy()

    def refuse(row: int, cause: str) -> InputError:
        return InputError(f"{where(row)}: {quote(cells[row].as_py())} {cause}")

    clock_texts, zone = _without_zones(clocks.dictionary.to_pylist())
    times = [_clock(text) for text in clock_texts]
    if None in times:
        row = int((clock_of == times.index(None)).argmax())
        raise refuse(row, "has no valid time of day. Write it as 13:00, or with its offset as 13:00+01:00.")
    seconds, offsets = np.array(times, dtype=float).T
    if marks_start := _are_spans(seconds, offsets):
        offsets[:] = np.nan
    marks_start |= any(re.match(span, sample[0]) for span in _SPANS)
    if (np.abs(offsets) > 14 * 3600).any():
        raise refuse(int((np.abs(offsets[clock_of]) > 14 * 3600).argmax()), "has an offset of no zone. Correct it.")
    zoned = ~np.isnan(offsets[clock_of])
    if zoned.any() and not zoned.all():
        row = int((zoned != (zoned.mean() > 0.5)).argmax())
        raise refuse(row, f"has {'an' if zoned[row] else 'no'} offset from UTC, unlike the rest. Write all alike.")
    clock_s = seconds.astype(np.int64)[clock_of]
    offsets_s = offsets[clock_of].astype(np.int64) if zoned.all() else None
    are_ends = bool((seconds == DAY_S).any() and not (seconds == 0).any())
    texts = dates.dictionary.to_pylist()
    if texts == [""]:
        return Stamps(clock_s, offsets_s, dated=False, are_ends=are_ends, zone=zone, marks_start=marks_start)

    if len(texts) > 301 * 366:  # more than there are days from 1900 to 2200
        raise refuse(0, "cannot be split into a date and a time. Write times as 2023-01-31 13:00.")
    readings, typical = _read_dates(texts, order)
    valid = {name: np.array(days) for name, days in readings.items() if None not in days}
    if not valid:
        nearest = min(readings.values(), key=lambda days: days.count(None))
        row = int((date_of == nearest.index(None)).argmax())
        kind = f"with date_order: {order}" if order else "like the rest"
        raise refuse(row, f"is not a date {kind}. Correct it, or remove the row.")
    days, warnings = _choose_order(valid, texts, where(0))
    wall_s = days[date_of] * DAY_S + clock_s
    return Stamps(wall_s, offsets_s, True, typical, are_ends, warnings, zone=zone, marks_start=marks_start)


def stamps_of_numbers(values: Array) -> Stamps | None:
    """Stamps from a spreadsheet's serial numbers, Unix times, or digits such as 2024013113; None for other numbers."""
    low, high = values.min(), values.max()
    if low > 10_000 and high < 80_000:
        seconds = (values - _SERIAL_OF_EPOCH) * DAY_S
        minutes = np.round(seconds / 60) * 60
        # Serial numbers are saved with few decimals.
        snap = np.abs(seconds - minutes).max() < 5 and len(np.unique(minutes)) == len(np.unique(values))
        return Stamps((minutes if snap else np.round(seconds)).astype(np.int64))
    for clock_digits in (0, 2, 4, 6):
        if low / 10**clock_digits >= 1950_0101 and high / 10**clock_digits < 2100_0101:
            day, clock = np.divmod(values.astype(np.int64) * 10 ** (6 - clock_digits), 10**6)
            days = days_of(day // 10_000, day // 100 % 100, day % 100)
            if not np.isnan(days).any() and clock.max() <= 240_000:
                clock_s = clock // 10_000 * 3600 + clock // 100 % 100 * 60 + clock % 100
                return Stamps(days.astype(np.int64) * DAY_S + clock_s, are_ends=bool(clock_s.max() == DAY_S))
    for per_second in (1, 1e3, 1e6, 1e9):
        if low / per_second > 3e8 and high / per_second < 4.2e9:
            return Stamps(np.round(values / per_second).astype(np.int64), np.zeros(len(values), np.int64))
    return None


def days_of(year: Ints, month: Ints, day: Ints) -> Array:
    """Days since 1970; NaN where there is no such date."""
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    real = (days.astype("datetime64[M]") == months) & (month >= 1) & (month <= 12) & (year >= 1900) & (year <= 2200)
    return np.where(real, days.astype(np.int64), np.nan)


def _plain_iso(cells: pa.Array) -> Ints | None:
    try:
        pc.cast(cells[:30], pa.timestamp("s"))
        wall_s = pc.cast(cells, pa.timestamp("s")).cast(pa.int64()).to_numpy()
    except pa.ArrowInvalid:
        return None
    return wall_s if wall_s.min() > -2.2e9 and wall_s.max() < 7.2e9 else None  # the years 1900 to 2200


def _dates_and_clocks(cells: pa.Array) -> tuple[pa.Array, pa.Array]:
    if simple := re.match(r"[\d./-]+([ T])\d\d?:", cells[0].as_py()):  # several times faster than the pattern
        halves = pc.split_pattern(cells, simple[1], max_splits=1).flatten()
        if len(halves) == 2 * len(cells):
            return halves.take(np.arange(0, len(halves), 2)), halves.take(np.arange(1, len(halves), 2))
    parts = pc.extract_regex(cells, _SPLIT)
    return parts.field("date"), parts.field("clock")


def _without_zones(clocks: list[str]) -> tuple[list[str], str | None]:
    """Times of day with nothing behind them but an offset, and the zone that they all name instead."""
    if any("CDT" in clock for clock in clocks):  # beside it, CST is America's
        clocks = [clock.replace("CST", "UTC-6") for clock in clocks]
    marks = [_ZONE_BEHIND.search(clock) for clock in clocks]
    zones = {mark["zone"] for mark in marks if mark and mark["zone"]}
    if len(zones) > 1:
        return clocks, None
    plain = [clock[: mark.start()] if mark else clock for clock, mark in zip(clocks, marks, strict=True)]
    # In "13:00Z[UTC]", the name only repeats the offset.
    plain = [re.sub(r"(Z|[+-]\d\d:?\d\d) ?[\[(][A-Z]+[\])]$", r"\1", clock) for clock in plain]
    return [clock.replace("[", "(").replace("]", ")") for clock in plain], next(iter(zones), None)


def _clock(text: str) -> tuple[float, float] | None:
    """Seconds since midnight, and the offset from UTC or NaN."""
    if not text:
        return 0, np.nan
    match = _CLOCK.fullmatch(text.strip())
    if match is None or (match["name"] and match["name"].upper() not in OFFSETS_H):
        return None
    hour = int(match["hour"])
    if match["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (match["half"].lower() == "p")
    seconds = hour * 3600 + int(match["minute"] or 0) * 60 + round(float((match["second"] or "0").replace(",", ".")))
    offset = OFFSETS_H[match["name"].upper()] * 3600 if match["name"] else np.nan
    if match["sign"]:
        offset = int(match["sign"] + "1") * (int(match["hours"]) * 3600 + int(match["minutes"] or 0) * 60)
    return (seconds, offset) if seconds <= DAY_S else None


def _are_spans(seconds: Array, offsets: Array) -> bool:
    """Whether `13:00-14:00` runs to 14:00 and has no offset: then that part moves with the clock."""
    return len(seconds) > 2 and len(np.unique((-offsets - seconds) % DAY_S)) == 1 and not np.isnan(offsets).any()


def _date_parts(text: str) -> tuple[list[str], int | None] | None:
    """The numbers of a date, and its month if that is named."""
    if numeric := _NUMERIC_DATE.fullmatch(text):
        return list(numeric.groups()), None
    plain = text.lower() if text.isascii() else unicodedata.normalize("NFKD", text).encode("ascii", "replace").decode()
    plain = re.sub(r"(?<=[a-z])\?", "", plain.lower())
    words = [word for word in re.findall(r"[a-z]+", plain) if word in _MONTHS or not _FILLER.fullmatch(word)]
    if len(words) > 1 or (words and words[0] not in _MONTHS):
        return None
    numbers = re.findall(r"\d+", plain)
    if len(numbers) == 1 and len(numbers[0]) == 8:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    return (numbers, _MONTHS[words[0]] if words else None) if all(len(n) <= 4 for n in numbers) else None


def month_named(cell: str) -> int | None:
    parts = _date_parts(cell)
    return parts[1] if parts and not parts[0] else None


def _fields(parts: tuple[list[str], int | None] | None, order: str) -> dict[str, int] | None:
    """Day, month and perhaps year, if the parts can stand in this order."""
    if parts is None:
        return None
    numbers, month = parts
    long = [len(number) == 4 for number in numbers]
    if long[:1] == [True] or (month and any(long)):
        order = "ymd" if long[0] else "dmy"  # these can be read in one way only
    elif month and order == "ymd":
        return None
    names = order.replace("m", "") if month else order
    if len(numbers) == len(names) - 1:
        names = names.replace("d" if any(long) else "y", "")
    if len(numbers) != len(names):
        return None
    written = dict(zip(names, numbers, strict=True))
    if len(written.get("y", "00")) not in (2, 4):
        return None
    fields = {"d": 1, "m": month or 0} | {name: int(number) for name, number in written.items()}
    if len(written.get("y", "")) == 2:
        fields["y"] += 2000 if fields["y"] < 69 else 1900
    return fields


def _read_dates(texts: list[str], order: str | None) -> tuple[dict[str, list[int | None]], bool]:
    """For each order, the days since 1970; and whether the dates have no year."""
    parts = [_date_parts(text) for text in texts]
    # Where points separate the parts, the day always comes first.
    orders = [order] if order else ["dmy"] if re.match(r"\d\d?\.\d\d?\.", texts[0]) else list(_ORDER_NAMES)
    readings: dict[str, list[int | None]] = {}
    typical = False
    for name in orders:
        dates = [_fields(part, name) for part in parts]
        yearless = sum(date is not None and "y" not in date for date in dates) > len(dates) / 2
        year = typical_year(any(date and (date["m"], date["d"]) == (2, 29) for date in dates)) if yearless else 0
        readings[name] = [date and _day_number(date.get("y", year), date["m"], date["d"]) for date in dates]  # type: ignore[misc]
        typical |= yearless
    return readings, typical


def _day_number(year: int, month: int, day: int) -> int | None:
    try:
        return dt.date(year, month, day).toordinal() - _EPOCH if 1900 <= year <= 2200 else None
    except ValueError:
        return None


def _choose_order(readings: dict[str, Ints], texts: list[str], where: str) -> tuple[Ints, tuple[str, ...]]:
    """The reading in which day follows day."""
    spans = {name: int(np.ptp(days)) for name, days in readings.items()}
    best = min(spans, key=spans.__getitem__)
    days = readings[best]
    rivals = [name for name, other in readings.items() if not np.array_equal(other, days)]
    # The first days of twelve months look like twelve days of January.
    monthly = len(days) == 12 and spans[best] == 11 and bool(rivals) and re.search(r"\d\d?\D+\d\d?", texts[0])
    if not monthly:
        rivals = [name for name in rivals if spans[name] <= 3 * spans[best]]
    if not rivals:
        return days, ()
    first, second = (f"{np.datetime64(int(readings[name][-1]), 'D')}" for name in (best, rivals[0]))
    if monthly or spans[best] > 1:
        raise InputError(
            f"{where}: the dates can be read {_ORDER_NAMES[best]} or {_ORDER_NAMES[rivals[0]]}, so that "
            f"{quote(texts[-1])} is {first} or {second}. Set date_order: {best} or date_order: {rivals[0]}."
        )
    return days, (f"{where}: {quote(texts[-1])} was read as {first}. If it is {second}, set date_order: {rivals[0]}.",)
