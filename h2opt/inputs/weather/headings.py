"""What a weather table says of itself: its place, and each column's quantity, height and unit."""

import datetime as dt
import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from h2opt.inputs.tables.numbers import optional_number
from h2opt.inputs.tables.outline import bare
from h2opt.inputs.tables.stated import IS, NUMBER, Marks
from h2opt.inputs.tables.table import Table
from h2opt.inputs.weather.record import is_unit_of

FOOT_M = 0.3048
_LIGHT = "(?: (?:solar )?(?:irradiance|irradiation|radiation))?"
_NAMES = {
    "ghi": rf"ghi|g h|global(?: horizontal)?{_LIGHT}|(?:solar |shortwave )?(?:irradiance|radiation)|globalstrahlung"
    "|swgdn|allsky sfc sw dwn",
    "dni": rf"dni|gb n|(?:direct|beam) normal{_LIGHT}",
    "dhi": rf"dhi|gd h|diffuse(?: horizontal)?{_LIGHT}|diffusstrahlung",
    "temperature": r"(?:air |ambient ?|dry bulb |outdoor |luft)?temp(?:erature?|eratura)?(?: air)?"
    "|t|t ?amb|t ?air|dry bulb",
    "pressure": r"(?:air |surface |atmospheric |station )?pressure|luftdruck|sp|ps",
    "wind_speed": r"wind ?(?:speed|velocity|geschwindigkeit)?|ws|wspd|v wind",
    "roughness": r"roughness(?: length)?|z0",
}
# The short names of loggers and of data services. They yield to a column with one of the names above.
_CODES = {
    "ghi": "ssrd|surface solar radiation downwards|glob ?hor|slr(?: w)?|solar rad",
    "dni": "bni",
    "dhi": "dif|diff ?hor",
    "level_beam": f"bhi|fdir|(?:direct|beam) horizontal{_LIGHT}",
    "temperature": "air tc|tmp",
    "pressure": "ap|bp|pre|pres|baro(?:meter|metric pressure)?",
    "wind_speed": "(?:wi?nd )?(?:spd|vel)|w spd|anem(?:ometer)?|horizontal wind speed",
    "wind_east": "u|u component of wind|eastward wind",
    "wind_north": "v|v component of wind|northward wind",
}
_UNIT_ENDING = re.compile(
    r" (?:in )?(k?wh?(?: per |/| )?m\^?[2²]|m(?: per |/| )?s|mps|km(?: per |/| )?h"
    r"|[mk]ph|kn|kts|knots|(?:deg ?|°)?[ckf]|[hk]?pa|mbar)$"
)
_MEAN = r"avg|ave|average|mean"
_NO_MEAN = r"(?i)std|sd|st\.? ?dev|min|max|minimum|maximum|gust"
_FILLER = re.compile(rf"\b(?:{_MEAN}|at|agl|height|ch ?\d+)\b")
_BOOM = re.compile(r"\b(?:[ns]?[ew]|[nsab]|north|south|east|west|top)\b")
_HEIGHT = re.compile(r"(?<![\d.])(\d+(?:\.\d+)?) ?(m|met(?:er|re)s?|ft|feet)\b(?! ?/)")
LATITUDE, LONGITUDE = r"lat|latitude?|breite(?:ngrad)?", r"lon|long|lng|longitude?|l(?:ä|ae)nge(?:ngrad)?"
_SOUTH_OR_WEST, _NORTH_OR_EAST = (
    "south|s[uü][dlr]|zuid|west|oeste|ouest|ovest",
    "north|no+rd|norte|east|este?|leste|o+st",
)
_SIDES = f"{_SOUTH_OR_WEST}|{_NORTH_OR_EAST}"
_ANGLE = (
    rf"(?P<before>{_SIDES}|[NSEW])?[ :=,;]*(?P<degrees>{NUMBER}) ?(?:°|º|deg(?:rees?)?)? ?"
    rf"(?::?(?P<minutes>{NUMBER}) ?(?:['′]|(?=:?(?:{NUMBER})? ?[NSEWO]\b))"  # unmarked, only before a hemisphere
    rf"[ :]?(?:(?P<seconds>{NUMBER}) ?(?:\"|″|'')?)?)?"
    rf"[ ,;\t]?(?P<after>(?:{_SIDES}|[NSEWO])\b)?"
)
_WIND_HEIGHT = r"(?:(?:hub|measur\w+|sensor|anemometer|wind(?: speed)?)[ -]|^)height(?: above ground| agl)?|messh\w+he"
_UNIT_WORD = r"[kKM]?(?:Wh?|J) ?/? ?c?m[\^*]*-?[2²]|(?:°|deg(?:rees?)? ?)[CFK]\b|[^\W\d]+(?:(?:/| per )[^\W\d]+)?"


@dataclass(frozen=True)
class Meaning:
    quantity: str | None = None
    height_m: float | None = None
    unit: str | None = None
    number: float | None = None
    """A bare number, which is a height or counts sensors."""
    coded: bool = False
    """Whether the heading had to be taken apart, as `Spd80mN` has."""


def height_in(text: str) -> float | None:
    """The metres in a text such as `at 80 m` or `262 ft`."""
    found = _HEIGHT.search(text.lower())
    return round(float(found[1]) * (FOOT_M if found[2][0] == "f" else 1), 2) if found else None


def _without_unit(text: str, unit: str | None) -> tuple[str, str | None]:
    if ending := _UNIT_ENDING.search(text):
        return text[: ending.start()], re.sub(r"^(k?wh?|km|m)(?: per |/| |p(?=s))?(?=[msh])(?!bar)", r"\1/", ending[1])
    return text, unit


def _named(text: str, names: dict[str, str]) -> str | None:
    return next((name for name, pattern in names.items() if re.fullmatch(pattern, text)), None)


def meaning(heading: str) -> Meaning:
    """What one heading says. A word that is not understood, such as `std` or `gust`, leaves the quantity open."""
    written = re.sub(r"(?i)\(([hn])\)", r" \1", unicodedata.normalize("NFKC", heading[:300]))
    height, unit, is_mean = None, None, True
    for inside in re.findall(r"[\[(]([^\[\]()]*)[\])]", written.lower()):
        if _HEIGHT.fullmatch(re.sub(r"^(?:at |@ ?)| agl$", "", inside.strip())):
            height = height_in(inside)
        elif re.fullmatch(_NO_MEAN, inside):
            is_mean = False
        elif not re.fullmatch(rf"[ -]*|{_MEAN}|ghi|dni|dhi|dif", inside):
            unit = inside
    written = " ".join(re.sub(r"[\[(].*[\])]|[_,-]", " ", written).split())
    text, own_unit = _without_unit(written.lower(), unit)
    found = Meaning(None, height, own_unit)
    if text != "z0" and (metres := re.search(r"(?: at| ?@)? ?(\d+(?:\.\d+)?) ?(m?)$", text)):
        text = text[: metres.start()]
        found = replace(found, height_m=float(metres[1])) if metres[2] else replace(found, number=float(metres[1]))
    found = replace(found, quantity=name) if (name := _named(text, _NAMES)) else _coded(written, height, unit)
    return found if is_mean else replace(found, quantity=None)


def _coded(written: str, height: float | None, unit: str | None) -> Meaning:
    """A heading such as `Spd80mN`, `WS_80m_Avg` or `Ch1_Anem_80.00m_N_Avg_m/s`."""
    text = re.sub(r"(?<=[a-z\d])(?=[A-Z])(?!Pa|Wh?/)|(?<=[A-Z])(?=[A-Z][a-z])", " ", written).lower()
    text, unit = _without_unit(" ".join(_FILLER.sub(" ", text).split()), unit)
    text = re.sub(r"(?<=\d) ?m(?=(?:[ns]?[ew]|[nab])\b)", "m ", text)
    number = None
    if (stated := height_in(text)) is not None:
        height, text = stated, re.sub(r"\d+", " ", _HEIGHT.sub(" ", text))
    elif len(numbers := re.findall(r"\d+(?:\.\d+)?", text)) == 1:
        number, text = float(numbers[0]), text.replace(numbers[0], " ")
    text, unit = _without_unit(" ".join(text.split()), unit)
    is_placed = height is not None or (number or 0) >= 10
    for words in (text, " ".join(_BOOM.sub(" ", text).split()))[: 1 + is_placed]:
        name = _named(words, _NAMES) or _named(words, _CODES) or ("wind_speed" if words == "speed" else None)
        if name and (is_placed or words not in ("u", "v", "speed")):
            return Meaning(name, height, unit, number, coded=True)
    return Meaning(None, height, unit, number, coded=True)


def meanings_of(headings: Collection[str]) -> list[Meaning]:
    """What the headings of one table say. `WS_1` is at 1 m beside `WS_50`, but the first sensor beside `WS_2`."""
    found = [meaning(heading) for heading in headings]
    numbers = {name: {each.number or 0 for each in found if each.quantity == name} for name in (*_NAMES, *_CODES)}
    of_heights = {name for name, own in numbers.items() if max(own, default=0) >= 10 and not {1, 2, 3} <= own}
    for column, each in enumerate(found):
        if each.number is not None and each.height_m is None and (each.number >= 10 or each.quantity in of_heights):
            found[column] = replace(each, height_m=each.number)
    return found


def with_heading_rows(table: Table, wanted: Collection[str]) -> Table:
    """The table with its names joined to the rows around them that give units, heights and statistics.

    Loggers write up to four such rows. `wanted` are headings that the user has named.
    """
    width, named = len(table.headings), set(map(bare, wanted))
    rows = [(row[0].lstrip("# "), *row[1:]) for row in table.above[-5:]]

    def score(row: tuple[str, ...]) -> int:
        return sum(bare(cell) in named or meaning(cell).quantity is not None for cell in row[:200] if cell)

    full = [n for n, row in enumerate(rows) if sum(map(bool, row)) >= max(width - 1, 2) and len(row[:width]) == width]
    top = max(reversed(full), key=lambda n: score(rows[n]), default=None) if len(rows) > 1 else None
    if top is None or score(rows[top]) < max(score(table.headings), 1):
        return table
    headings = list(rows[top][:width])
    for number, row in enumerate(rows):
        if number > top or (number == top - 1 and len(row) == len(rows[top])):
            for column, cell in enumerate(cell.strip("[]() ") for cell in row[:width]):
                if re.fullmatch(r"(?i)heights?( \W?m\W?)?", row[0]) and re.fullmatch(r"[\d.]+", cell):
                    cell += " m"
                said = any(is_unit_of(name, cell) for name in ("ghi", "wind_speed", "temperature", "pressure"))
                if _HEIGHT.fullmatch(cell.lower()) or (number > top and (said or re.fullmatch(_NO_MEAN, cell))):
                    headings[column] += f" [{cell}]"
    # What the general reader has joined already, such as a zone or a unit that is not known, stays.
    headings = [old if old.startswith(new) and new else new for old, new in zip(table.headings, headings, strict=True)]
    return table if tuple(headings) == table.headings else replace(table, headings=tuple(headings))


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
