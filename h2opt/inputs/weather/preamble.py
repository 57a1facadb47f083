"""What the lines above a weather table say: its place, its clock, and the heights and units of its columns."""

import datetime as dt
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

from h2opt.inputs.keys.site import parse_zone
from h2opt.inputs.tables.stamps import OFFSETS_H
from h2opt.inputs.tables.table import Table
from h2opt.inputs.weather.headings import FOOT_M, height_in
from h2opt.inputs.weather.record import Marks, is_unit_of
from h2opt.inputs.weather.sheet import optional_number

LATITUDE, LONGITUDE = r"lat|latitude?|breite(?:ngrad)?", r"lon|long|lng|longitude?|l(?:ä|ae)nge(?:ngrad)?"
_NUMBER = r"[-+]?\d{1,7}(?:[.,]\d+)?"
# Between a name and its value: a remark in brackets, or a unit or hemisphere, and then any sign of equality.
_IS = r"(?![^\W\d])\.? *(?P<remark>[(\[][^)\]\n]*[)\]]|(?:deg\w*|°|in)? ?(?:m|ft|[NSEW])?(?= *[:=,;]))?[ \t:=,;\"]*"
_ANGLE = (
    rf"(?P<before>[NSEW])? ?(?P<degrees>{_NUMBER}) ?(?:°|º|deg(?:rees?)?)? ?(?:(?P<minutes>{_NUMBER}) ?['′] ?"
    rf"(?:(?P<seconds>{_NUMBER}) ?(?:\"|″|'')?)?)?[ ,;\t]?(?P<after>(?:north|south|east|west|[NSEWO])\b)?"
)
_ZONE = r"time ?-?zone|zeitzone|tz|time (?:reference|standard|base)|(?:utc|gmt) offset|offset (?:from|to) (?:utc|gmt)"
_MARKS: dict[Marks, str] = {"start": "start|begin(?:ning)?", "middle": "cent(?:er|re)|middle|mid", "end": "end(?:ing)?"}
_UNIT_WORD = r"[kKM]?(?:Wh?|J) ?/? ?c?m[\^*]*-?[2²]|(?:°|deg(?:rees?)? ?)[CFK]\b|[^\W\d]+(?:/[^\W\d]+)?"


@dataclass(frozen=True)
class Stated:
    """What a file says of itself as a whole."""

    latitude: float | None = None
    longitude: float | None = None
    elevation_m: float | None = None
    zone: dt.tzinfo | None = None
    stamps: Marks | None = None
    height_m: float | None = None
    """Of the wind."""
    zone_line: str | None = None
    """A line that speaks of the zone, whether or not it is understood."""


def lines_above(table: Table) -> list[str]:
    """The rows above the headings as text. A row of names over a row of values gives a line for each pair."""
    rows = [[cell[:500] for cell in row[:60]] for row in table.above[:-1][:300]]
    mark = table.body.separator if table.body.separator in ",;" else " "
    lines = [mark.join(row).strip(mark) for row in rows]
    for number, (names, values) in enumerate(pairwise(rows)):
        is_names = len(list(filter(None, names))) > 1 and not any(re.search(r"\d|[:=]", cell) for cell in names)
        if is_names and sum(optional_number(cell) is not None for cell in values) > 1:
            lines[number] = "\n".join(f"{name}: {value}" for name, value in zip(names, values, strict=False))
    return [line.lstrip("#%* \t").replace("−", "-") for line in "\n".join(lines).split("\n")]


def stated_in(lines: Sequence[str]) -> Stated:
    text = "\n".join(lines).replace("_", " ")
    latitude, longitude = _place(text)
    elevations = _lengths_m(text, r"elev(?:ation)?|altitude|h(?:ö|oe)henlage|asl-height|height a\.?s\.?l")
    heights = set(_lengths_m(text, r"(?:(?:hub|measur\w+|sensor|anemometer|wind(?: speed)?)[ -]|^)height|messh\w+he"))
    measured = re.findall(r"(?i)\b(?:wind ?speeds?|anemometer)\b[^\n\d]{0,20} at (\d[^\n]{0,12})", text)
    heights = heights or {metres for metres in map(height_in, measured) if metres}
    of_zone = rf"(?i)\b(?:{_ZONE}){_IS}(?!local|lst)\b\w"
    return Stated(
        latitude,
        longitude,
        next((metres for metres in elevations if -500 <= metres <= 9000), None),
        _zone(lines, longitude),
        _marks(lines),
        heights.pop() if len(heights) == 1 and 0 < min(heights) <= 300 else None,
        next((line for line in lines if re.search(of_zone, line.replace("_", " "))), None),
    )


def is_negative(hemisphere: str) -> bool:
    """Whether a remark such as `(°S)` or `positive West` counts its angle to the south or west."""
    said = re.sub(r"(?i)negative\W+\w+|\w+\W+(?:is )?negative|-\w+", "", hemisphere)
    return bool(re.search(r"(?i)\b(?:deg)?(?:s|w|south|west)\b", said)) and not re.search(
        r"(?i)\b(?:n|e|north|east)\b", said
    )


def _degrees(found: re.Match[str]) -> float:
    parts = [optional_number(found[name]) or 0 for name in ("degrees", "minutes", "seconds")]
    size = abs(parts[0]) + parts[1] / 60 + parts[2] / 3600
    hemisphere = found["after"] or found["before"] or found.groupdict().get("remark") or ""
    return -size if found["degrees"].startswith("-") or is_negative(hemisphere) else size


def _place(text: str) -> tuple[float | None, float | None]:
    both = rf"(?im)\b(?:{LATITUDE}) ?[,/;] ?(?:{LONGITUDE}){_IS}(-?\d+\.\d+)[,;/ ]+(-?\d+\.\d+)"
    if pair := re.search(both, text):
        return float(pair[2]), float(pair[3])
    named = [re.search(rf"(?i)\b(?:{name}){_IS}{_ANGLE}", text) for name in (LATITUDE, LONGITUDE)]
    if named[0] and named[1]:
        return _degrees(named[0]), _degrees(named[1])
    for line in re.findall(r"(?im)^(?:location|position|coordinates|site|lage|station|mast)\b.*", text):
        angles = {found["after"][0].upper(): _degrees(found) for found in re.finditer(_ANGLE, line) if found["after"]}
        north, east = ([angles[side] for side in sides if side in angles] for sides in ("NS", "EWO"))
        if north and east:
            return north[0], east[0]
    return None, None


def _lengths_m(text: str, names: str) -> list[float]:
    found = re.finditer(rf"(?im)(?<![^\W\d])(?:{names}){_IS}(?P<number>{_NUMBER}) ?(?P<unit>ft|feet)?", text)
    return [
        (optional_number(each["number"]) or 0)
        * (FOOT_M if each["unit"] or re.search(r"ft|feet", each["remark"] or "") else 1)
        for each in found
    ]


def _zone(lines: Sequence[str], longitude: float | None) -> dt.tzinfo | None:
    """The zone of the stamps. That of the site counts only where the file names no other."""
    for line in sorted(lines, key=lambda line: bool(re.match(r"(?i)local|site", line))):
        found = re.search(rf"(?i)\b(?:{_ZONE})(?: (?P<unit>hours|minutes|seconds))?{_IS}(.*)", line.replace("_", " "))
        if not found:
            continue
        value = line[found.start(3) :].strip("( ")
        if re.match(r"(?i)true solar time", value) and longitude is not None and abs(longitude) <= 180:
            return dt.timezone(dt.timedelta(minutes=round(4 * longitude)))
        value = re.sub(r"(?i)^(?:coordinated )?universal time.*|^UT\b", "UTC", value)
        with suppress(ValueError):
            if number := re.match(rf"{_NUMBER}(?![\d:])", value):
                size, unit = optional_number(number[0]) or 0, (found["unit"] or found["remark"] or "").lower()
                if not re.fullmatch(r"[-+]0\d\d\d|[-+]1\d[03]0", number[0]) or unit:
                    return parse_zone(f"{size / (3600 if 'sec' in unit else 60 if 'min' in unit else 1):+.4f}")
            if name := re.match(r"(?i)(?:UTC|GMT)? ?[-+] ?\d\d?(?::?\d\d|\.\d+)?|UTC|GMT|[a-z]+/[\w/+-]+", value):
                return parse_zone(name[0].replace(" ", ""))
            if (hours := OFFSETS_H.get(re.split(r"\W", value)[0])) is not None:
                return parse_zone(f"{hours:+}")
    return None


def _marks(lines: Sequence[str]) -> Marks | None:
    span = r"(?:interval|period|step|hour)"
    for line in lines:
        named = [marks for marks, words in _MARKS.items() if re.search(rf"(?i)\b(?:{words})\b", line)]
        if len(named) == 1:  # "beginning/end of the period" describes a pair of stamps
            word = f"(?:{_MARKS[named[0]]})"
            said = rf"{word} of (?:\w+ ){{0,3}}{span}|{span}[ -]{word}|stamps?(?: \w+)?\W+{word}"
            if re.search(rf"(?i)(?:{said})\b(?!\W*\d{{1,4}}[./-]\d)", line):  # a date would be the whole file's end
                return named[0]
    return None


def _units_in(text: str, quantity: str) -> list[str]:
    found = re.findall(rf"(?<![\w/])(?<!\d )(?:{_UNIT_WORD})", text)
    units = [unit for unit in found if len(unit) > 1 or re.search(rf"[\[(]{unit}[\])]", text)]
    return list(dict.fromkeys(unit for unit in units if is_unit_of(quantity, unit)))


def legend(lines: Sequence[str], heading: str, quantity: str) -> tuple[float | None, str | None]:
    """A column's height and unit, from a line that explains it, such as `WS - Wind speed at 10 m [m/s]`."""
    name = re.escape(re.sub(r"\s*[\[(].*", "", heading))
    found = (re.match(rf"(?i)(?:\d+\. )?{name}(?![\w/])(.*)", line) for line in lines if name)
    text = "\n".join(each[1] for each in found if each and not re.search(r"[:=][\s\d.]+$", each[1]))  # not a total
    return height_in(text), next(iter(_units_in(text, quantity)), None)


def common_unit(lines: Sequence[str], quantity: str) -> str | None:
    """The one unit of a quantity in lines such as `Units: km/h, °F` or `All speeds are in knots`."""
    said = (re.search(r"(?i)(?:\b|_)(?:units?|einheit(?:en)?|in)\b(.*)", line) for line in lines)
    units = {unit for found in said if found for unit in _units_in(found[1], quantity)}
    return units.pop() if len(units) == 1 else None
