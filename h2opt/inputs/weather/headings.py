"""What the headings of a weather table mean: each column's quantity, height and unit."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass, replace

from h2opt.inputs.tables.outline import bare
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
    text = re.sub(r"(?<=\dm)(?=(?:[ns]?[ew]|[nab])\b)", " ", text)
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
