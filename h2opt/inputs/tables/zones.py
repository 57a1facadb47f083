"""Finds the time zone that a table names."""

import re
from contextlib import suppress
from datetime import datetime, timezone, tzinfo
from zoneinfo import available_timezones

import pyarrow.compute as pc

from h2opt.core.errors import InputError
from h2opt.inputs.keys.site import parse_zone
from h2opt.inputs.tables.cells import quote
from h2opt.inputs.tables.numbers import optional_number
from h2opt.inputs.tables.stamps import OFFSETS_H, Stamps
from h2opt.inputs.tables.stated import IS, NUMBER, publisher_of, statements
from h2opt.inputs.tables.table import Table

_NAMES = r"(?:data[ _])?time[ _-]?zone|tz|zeitzone|fuseau(?: horaire)?|(?:zona|huso|fuso) hor[aá]ri[ao]|tijdzone"
_OFFSET_NAMES = r"(?:utc|gmt)[ _]?offset(?: ?[\[(]h[\])])?|(?:time ?zone )?offset (?:from|to) (?:utc|gmt)"
_NAMED = re.compile(rf"(?i)\b(?:(?P<offset>{_OFFSET_NAMES})|{_NAMES})(?: (?P<unit>hours|minutes|seconds))?{IS}")
_OF_STAMPS = re.compile(
    r"(?i)\b(?:time ?stamps?|times?|stamps?|dates?|zeit(?:en|stempel)?|heures?|horas?)\W{1,3}"
    r"(?:(?:are|is|given|shown|in|en|sind|reference|standard|basis|base)\W{1,3}){0,3}"
    r"((?:utc?|gmt|universal|coordinated|central|eastern|mountain|pacific|australian|nem)\b.*|(?-i:[A-Z]{3,4}\b.*|\w+/.*))"
)
# The time at which a file was made says nothing of its stamps.
_OF_THE_FILE = r"(?i)\b(?:export|creat|generat|download|print|report)\w* (?:date|time)"
_PREVAILING = {"E": "America/New_York", "C": "America/Chicago", "M": "America/Denver", "P": "America/Los_Angeles"}
_SPELLED_OUT = (
    (r"\b([CEW])EST\b", r"\1ET"),
    (r"\bMES?Z\b|(?i:central european( summer)? time)", "CET"),
    (r"(?i)coordinated universal time|universal time|\bzulu\b|(?-i:\bUT\b)", "UTC"),
    (r"(?i)greenwich mean time", "GMT"),
    (r"(?i)australian eastern standard time|\bnem time", "AEST"),
    (r"(?i)(?<!australian )\b(?=eastern|central|mountain|pacific)(\w)\w+ (?:prevailing )?time", r"\1PT"),
    (r"(?i)(?<!australian )\b(?=eastern|mountain|pacific)(\w)\w+ standard time", r"\1ST"),
    (r"(?i)(?<!australian )\bcentral standard time", "UTC-6"),
    (r"\b([ECMP])ST ?/ ?\1DT\b", r"\1PT"),
    (r"\b(GMT|UTC) ?/ ?BST\b", "Europe/London"),
    (r"−", "-"),
)


def stated_zone(table: Table, columns: list[int], stamps: Stamps | None) -> tzinfo | None:
    """The zone in the stamps' cells or heading, in a title such as `Time zone: UTC`, or in a column of its own."""
    heading = " ".join(table.headings[n] for n in columns)
    if re.search(r"(?i)(utc|gmt)[ _]*\d\d?(?!\d)", heading):
        raise InputError(f"{table.name}: the offset in {quote(heading)} has no sign. Write it as UTC+3 or UTC-3.")
    in_cells = re.sub(r"^([ECMP])T$", r"\1PT", stamps.zone or "") if stamps else ""
    lines = [line for line in statements(table) if not re.search(_OF_THE_FILE, line)]
    lines.sort(key=lambda line: bool(re.match(r"(?i)local|site", line)))  # its zone need not be that of the stamps
    for column, name in enumerate(table.headings[:30]):
        if re.fullmatch(f"(?i){_OFFSET_NAMES}", name) and len(found := pc.unique(table.body.column(column))) == 1:
            lines.append(f"{name}: {found[0]}")
    titles = [match[1] for line in lines if (match := _OF_STAMPS.search(line))] + list(map(_named_zone, lines))
    beside = [n for n, name in enumerate(table.headings[:30]) if re.fullmatch(f"(?i){_NAMES}", name)]
    cells = ["/".join(sorted(pc.unique(table.body.column(n))[:3].to_pylist(), reverse=True)) for n in beside]
    upper = [row for row in table.above[-2:-1] if len(row) == len(table.headings) and all(row[:3]) and len(row) > 1]
    above = [row[n] for row in upper for n in columns if not re.search(r"\d{4}", row[n])]  # two rows of headings
    published = [publisher.zone or ""] if (publisher := publisher_of(table)) else []
    return next(filter(None, map(zone_in, [in_cells, heading, *titles, *cells, *above, *published])), None)


def _named_zone(line: str) -> str:
    """The zone of a line such as `tz: Asia/Tokyo`, `Timezone=09.5` or `UTC offset (minutes): -240`."""
    if not (found := _NAMED.search(line.replace("_", " "))):
        return ""
    value, unit = line[found.end() :].strip("( "), (found["unit"] or found["remark"] or "").lower()
    per_hour = 3600 if "sec" in unit else 60 if "min" in unit else 1
    if per_hour == 1 and (clock := re.match(r"([-+]?)(\d\d?:\d\d|[01]\d[0-5]\d)\b", value)):
        return f"UTC{clock[1] or '+'}{clock[2]}"
    if number := re.match(NUMBER, value):
        hours = (optional_number(number[0]) or 0) / per_hour
        return f"UTC{hours:+.4f}" if abs(hours) <= 14 else ""
    return value if found["offset"] or zone_in(value) else line


def unclear_zone(table: Table, read_as: object) -> tuple[str, ...]:
    """A warning of a line or a heading that speaks of the zone, for a table in which none was understood."""
    speaks = rf"(?i)\b(?:{_NAMES}|{_OFFSET_NAMES}|time (?:reference|standard)){IS}(?!local|lst)\b\w"
    lines = [line for line in statements(table) if re.search(speaks, line.replace("_", " "))]
    lines += [
        line for line in statements(table) if re.search(r"(?i:times?|stamps?)( are)? in (?!LS)[A-Z]{2,3}T\b", line)
    ]
    lines += [
        name for name in table.headings[:30] if re.search(rf"[\[(][A-Z]{{1,2}}[SD]T[\])]|(?i:{_OFFSET_NAMES})", name)
    ]
    said = f"names no zone for certain, so it is read as {read_as}. If that is wrong, set timezone."
    return tuple(f"{table.name} has {quote(line)}, which {said}" for line in lines if "(LST)" not in line)[:1]


def zone_in(text: str) -> tzinfo | None:
    if not text:
        return None
    for pattern, plain in _SPELLED_OUT:
        text = re.sub(pattern, plain, text)
    if label := re.search(r"(?:UTC|GMT)[+-]?[\d:]*\) (.+)", text):  # as in Windows: the offset is only winter's
        cities = {
            name.rpartition("/")[2].replace("_", " "): name for name in sorted(available_timezones()) if "/" in name
        }
        named = (cities.get(city.strip(), city) for city in label[1].split(","))
        text = next((name for name in named if re.match(r"\w+/|[ECMP]PT\b", name)), text)
    for pattern in (
        r"\b[A-Z][A-Za-z]+/[A-Z][\w/+-]+",
        r"(UTC|GMT|(?<![A-Za-z])(?i:utc|gmt)(?![a-z]))(\s*[+-]\s*\d\d?(:?\d\d|\.\d+)?)?",
        r"(?<![A-Za-z])[CEW]ET\b",
    ):
        for match in re.finditer(pattern, text):
            with suppress(ValueError):  # as for "Date/Time"
                return parse_zone(match[0].replace(" ", ""))
    if prevailing := re.search(r"(?<![A-Za-z])([ECMP])PT\b|_([ecmp])pt\b", text):
        return parse_zone(_PREVAILING[(prevailing[1] or prevailing[2]).upper()])
    hours = [OFFSETS_H[word] for word in re.findall(r"\b[A-Z]{3,4}\b", text) if word in OFFSETS_H]
    return parse_zone(f"UTC{hours[0]:+}") if len(hours) == 1 else None


def zone_called(name: str, site: tzinfo | None) -> tzinfo | None:
    """The offset of a name that several zones share, such as CST, if the site's clock goes by it."""
    for month in (1, 7):
        moment = datetime(2020, month, 15, tzinfo=site)
        if moment.tzname() == name and (offset := moment.utcoffset()) is not None:
            return timezone(offset)
    return None
