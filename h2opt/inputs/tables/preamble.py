"""What a file says about itself around its table, and what its publisher's layout implies."""

import re
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise
from typing import Literal

from h2opt.inputs.tables.numbers import optional_number
from h2opt.inputs.tables.table import Table

Marks = Literal["start", "end", "middle", "instant"]
"""Which point of its step a stamp marks."""

NUMBER = r"[-+]?\d{1,7}(?:[.,]\d+)?"
IS = r"(?![^\W\d])\.? *(?P<remark>[(\[][^)\]\n]*[)\]]|(?:deg\w*|°|in)? ?(?:m|ft|[NSEW])?(?= *[:=,;]))?[ \t:=,;\"]*"
"""Between a name and its value: a remark in brackets, or a unit or hemisphere, and then any sign of equality."""

_SPAN = r"(?:intervall?|period|step|hour)"
_STAMPS = r"(?:stamps?|times|labels?|zeitstempel|horodat\w+|convention|reference)"
_BEFORE_THE_STAMP = (
    rf"(?i)(?:of|over|for) the (?:preceding|previous) (?:\d+.min|{_SPAN})|(?:stamp|label)\D{{0,15}}\bright$"
)
_OF_THE_WHOLE = r"(?i)\d[./-]\d\d?[./-]\d|\b(19|20)\d\d\b|(?:bill|report|statement|export)\w* period"
"""Such a line gives the start or end of the file, and not of a step."""
_MARKS: dict[Marks, str] = {
    "start": "start|begin(?:n|ning)?|d[ée]but|inicio",
    "middle": "cent(?:er|re)|middle|mid",
    "end": "end(?:e|ing)?|fin",
}


@dataclass(frozen=True)
class Publisher:
    """A market or utility whose files leave their clock and units to its manuals."""

    name: str
    headings: str
    """Found in the headings of its files, joined by commas, with their first cell on a second line."""
    currency: str
    zone: str | None = None
    units: dict[str, str] = field(default_factory=dict)
    """By a pattern of the heading."""
    marks: Marks = "end"


_PUBLISHERS = (
    Publisher(
        "AEMO",
        r"^(?=.*\bREGION(ID)?\b).*\b(SETTLEMENTDATE|INTERVAL_DATETIME)\b",
        "AUD",
        "UTC+10",  # all year, in every region
        {"RRP": "per MWh", "TOTALDEMAND|OPERATIONAL_DEMAND": "MW"},
    ),
    Publisher(
        "ERCOT",
        r"(?i)hour[ _]?end.*,ERCOT\b|(hour ?ending|delivery ?hour).*,settlement ?point|OperDay,HourEnding",
        "USD",
        "America/Chicago",
        {
            "Settlement ?Point ?Price": "per MWh",
            "ERCOT|TOTAL|COAST|(FAR_|F)?WEST|EAST|NORTH(_C)?|SOUTH(_C|ERN)?|[NS]CENT": "MW",
        },
    ),
    Publisher("Enedis", r"(?i)^Horodate,Valeur,*\nIdentifiant PRM", "EUR"),
    Publisher("SCE", r"(?i)Energy Consumption time Period Start", "USD", None, {"Delivered|Received": "kWh"}, "start"),
)


def publisher_of(table: Table) -> Publisher | None:
    headings = ",".join(table.headings[:30]) + "".join(f"\n{row[0][:50]}" for row in table.above[:1])
    return next((publisher for publisher in _PUBLISHERS if re.search(publisher.headings, headings)), None)


@lru_cache(maxsize=6)
def statements(table: Table) -> tuple[str, ...]:
    """Each title and footer as text. A row of names over a row of values gives a line for each name."""
    rows = [[cell[:500] for cell in row[:100]] for row in table.above + table.below if not _is_in_headings(row, table)]
    mark = table.body.separator if table.body.separator in ",;" else " "
    lines = [mark.join(filter(None, row))[:1000] for row in rows]
    for number, (names, values) in enumerate(pairwise(rows)):
        if sum(map(bool, names)) > 1 and not re.search(r"\d|[:=]", "".join(names)):
            lines += [f"{name}: {value}" for name, value in zip(names, values, strict=False) if name and value]
            if sum(optional_number(cell) is not None for cell in values) > 1:
                lines[number] = ""  # it holds names alone
    return tuple(line.lstrip("#%/* \t").replace("−", "-") for line in "\n".join(lines).split("\n") if line)


def named_value(table: Table, names: str) -> list[str]:
    """What follows a name, as in `Unit: MW` or `UOM,kWh`. `names` is a pattern."""
    pattern = re.compile(rf"(?i)(?:{names})\b[ :=,;]+(.+?)[.;, ]*")
    return [match[1] for line in statements(table) if (match := pattern.fullmatch(line))]


@lru_cache(maxsize=6)
def stated_marks(table: Table) -> Marks | None:
    """Which point of its step a stamp marks, by a title or footer, or else by the publisher's manual."""
    for line in (line.replace("_", " ") for line in statements(table)):
        named = [marks for marks, words in _MARKS.items() if re.search(rf"(?i)(?:\b|{_SPAN})(?:{words})\b", line)]
        if re.search(_OF_THE_WHOLE, line):
            continue
        if re.search(_BEFORE_THE_STAMP, line):
            return "end"
        if len(named) == 1:  # "beginning/end of the period" describes a pair of stamps
            word = f"(?:{_MARKS[named[0]]})"
            between = r"\b\D{0,50}\b" if named == ["end"] else r"(?: \w+)?\W+"  # "centre" is a place's name too
            said = rf"{word}[ -]of[ -](?:\w+ ){{0,3}}{_SPAN}|{_SPAN}[ -]?{word}|{_STAMPS}{between}{word}"
            if re.search(rf"(?i)(?:{said})\b", line):
                return named[0]
    return publisher.marks if (publisher := publisher_of(table)) else None


def _is_in_headings(row: tuple[str, ...], table: Table) -> bool:
    cells = [" ".join(cell.strip("#[]() ").split()) for cell in row[:30]]
    return len(row) <= len(table.headings) and all(map(str.__contains__, table.headings, cells))
