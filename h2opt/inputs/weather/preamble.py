"""What the lines around a weather table say: its place, and the heights and units of its columns."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass

from h2opt.inputs.tables.numbers import optional_number
from h2opt.inputs.tables.preamble import IS, NUMBER, Marks
from h2opt.inputs.weather.headings import FOOT_M, height_in
from h2opt.inputs.weather.record import is_unit_of

LATITUDE, LONGITUDE = r"lat|latitude?|breite(?:ngrad)?", r"lon|long|lng|longitude?|l(?:ä|ae)nge(?:ngrad)?"
_SOUTH_OR_WEST, _NORTH_OR_EAST = (
    "south|s[uü][dlr]|zuid|west|oeste|ouest|ovest",
    "north|no+rd|norte|east|este?|leste|o+st",
)
_SIDES = f"{_SOUTH_OR_WEST}|{_NORTH_OR_EAST}"
_ANGLE = (
    rf"(?P<before>{_SIDES}|[NSEW])?[ :=,;]*(?P<degrees>{NUMBER}) ?(?:°|º|deg(?:rees?)?)? ?"
    rf"(?:(?P<minutes>{NUMBER}) ?['′] ?(?:(?P<seconds>{NUMBER}) ?(?:\"|″|'')?)?)?"
    rf"[ ,;\t]?(?P<after>(?:{_SIDES}|[NSEWO])\b)?"
)
_WIND_HEIGHT = r"(?:(?:hub|measur\w+|sensor|anemometer|wind(?: speed)?)[ -]|^)height(?: above ground| agl)?|messh\w+he"
_UNIT_WORD = r"[kKM]?(?:Wh?|J) ?/? ?c?m[\^*]*-?[2²]|(?:°|deg(?:rees?)? ?)[CFK]\b|[^\W\d]+(?:(?:/| per )[^\W\d]+)?"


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


def stated_in(lines: Sequence[str]) -> Stated:
    text = "\n".join(lines).replace("_", " ")
    latitude, longitude = _place(text)
    elevations = _lengths_m(text, r"elev(?:ation)?|altitude|h(?:ö|oe)henlage|asl-height|height a\.?s\.?l")
    heights = set(_lengths_m(text, _WIND_HEIGHT))
    measured = re.findall(r"(?i)\b(?:wind ?speeds?|anemometer)\b[^\n\d]{0,20} at (\d[^\n]{0,12})", text)
    heights = heights or {metres for metres in map(height_in, measured) if metres}
    solar = (
        re.search(r"(?im)^time reference\W+true solar time", text) and longitude is not None and abs(longitude) <= 180
    )
    return Stated(
        latitude,
        longitude,
        next((metres for metres in elevations if -500 <= metres <= 9000), None),
        dt.timezone(dt.timedelta(minutes=round(4 * (longitude or 0)))) if solar else None,
        height_m=heights.pop() if len(heights) == 1 and 0 < min(heights) <= 300 else None,
    )


def is_negative(hemisphere: str) -> bool:
    """Whether a remark such as `(°S)` or `positive West` counts its angle to the south or west."""
    said = re.sub(r"(?i)negative\W+\w+|\w+\W+(?:is )?negative|-\w+", "", hemisphere)
    negative = re.search(rf"(?i)\b(?:deg)?(?:s|w|{_SOUTH_OR_WEST})\b", said)
    return bool(negative) and not re.search(rf"(?i)\b(?:n|e|{_NORTH_OR_EAST})\b", said)


def _degrees(found: re.Match[str]) -> float:
    parts = [optional_number(found[name]) or 0 for name in ("degrees", "minutes", "seconds")]
    size = abs(parts[0]) + parts[1] / 60 + parts[2] / 3600
    hemisphere = found["after"] or found["before"] or found.groupdict().get("remark") or ""
    is_west = hemisphere.upper() == "O" and found[0].lower().startswith("lon")  # oeste or ouest; in German it is Ost
    return -size if found["degrees"].startswith("-") or is_west or is_negative(hemisphere) else size


def _place(text: str) -> tuple[float | None, float | None]:
    both = rf"(?im)\b(?:{LATITUDE}) ?[,/;] ?(?:{LONGITUDE}){IS}(-?\d+\.\d+)[,;/ ]+(-?\d+\.\d+)"
    if pair := re.search(both, text):
        return float(pair[2]), float(pair[3])
    named = [re.search(rf"(?i)\b(?:{name}){IS}{_ANGLE}", text) for name in (LATITUDE, LONGITUDE)]
    if named[0] and named[1]:
        return _degrees(named[0]), _degrees(named[1])
    for line in re.findall(r"(?im)^(?:location|position|coordinates|site|lage|station|mast)\b.*", text):
        angles = {found["after"][0].upper(): _degrees(found) for found in re.finditer(_ANGLE, line) if found["after"]}
        north, east = ([angles[side] for side in sides if side in angles] for sides in ("NS", "EWO"))
        if north and east:
            return north[0], east[0]
    return None, None


def _lengths_m(text: str, names: str) -> list[float]:
    found = re.finditer(rf"(?im)(?<![^\W\d])(?:{names}){IS}(?P<number>{NUMBER}) ?(?P<unit>ft|feet)?", text)
    return [
        (optional_number(each["number"]) or 0)
        * (FOOT_M if each["unit"] or re.search(r"ft|feet", each["remark"] or "") else 1)
        for each in found
    ]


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
    if not units and quantity == "wind_speed":  # one that is not known must not pass for m/s
        named = r"^(?:wind|wind.?speed|speed).units? *[:=,;] *|speeds? (?:are )?in (?=beaufort|bft|[cd]m/s|0[.,]1 ?m/s)"
        units = set(re.findall(rf"(?im)(?:{named})((?:0[.,]1 ?)?[^\W\d][\w/]*)\.?$", "\n".join(lines)))
    return units.pop() if len(units) == 1 else None
