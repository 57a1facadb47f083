"""What a table says of itself, in its cells, headings, titles and footers, and what its publisher's layout implies."""

import re
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise
from typing import Literal

import pyarrow.compute as pc

from h2opt.core.errors import InputError
from h2opt.inputs.tables import money, units
from h2opt.inputs.tables.cells import quote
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
_UNIT_NAMES = (
    r"(?:(?:value|data|energy|power|price|reading)[ _]?)?(?:units?(?:[ _]?of[ _]?measure(?:ment)?)?|uom)"
    r"|measure(?:ment)?[ _]?unit|(?:ma(?:ß|ss)|mess)?einheit|unit[ée](?: de mesure)?|unidade?s?(?: de medida)?"
    r"|unit[àa](?: di misura)?|eenheid|enhe[dt]|jednostka"
)
_CURRENCY_NAMES = r"currency(?:[ _]?code)?|währung|devise|monnaie|moneda|moeda|valuta"
_MULTIPLIER_NAMES = r"[a-z _]*multiplier|(?:meter|ct)[ _](?:constant|ratio)|scal(?:e|ing)(?:[ _]?factor)?|wandlerfaktor"
_POWER_OF_TEN = r"(?i)(?<![\d.,])000s?\b|thousand|[x×*] ?1,?000\b|10(\^3|³)|\((0[.,]0*1|1[0,]+) ?[km]?wh\)"
_UNIT_IN_TITLE = re.compile(
    rf"(?i)(?:\b(?:{_UNIT_NAMES}|in|en|em)\b[ :=,;\"]+|[(\[])([^\s\d,;()\[\]][^\s,;)\]\"]*"
    r"(?: cents?(?:/\w+)?)?(?: (?:per|pro|par|/) \w+)?)"
)
_ALL_VALUES = r"(?:all )?(?:values|data|readings|(?:alle )?werte|angaben)(?: are| given)* in"
# Such a line gives a limit of the plant or the contract, in a unit of its own.
_OF_A_RATING = r"(?i)(?:capacity|rat(?:ed|ing)|contract|installed|souscrite|anschluss|nenn)\D*[)\]:=,;] *\d"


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


@dataclass(frozen=True)
class StatedUnit:
    unit: str | None = None
    doubtful: bool = False
    """Whether it may be a part of the column's name instead."""
    taken_from: str | None = None
    """Where it stands, if not with the column itself."""


def stated_unit(table: Table, column: int, in_cells: str | None, quantity: units.Quantity) -> StatedUnit:
    heading = table.headings[column]
    in_heading = units.unit_in(heading)
    if in_cells and (quantity != "price" or units.names_energy_basis(in_cells)):
        return StatedUnit(in_cells)
    # Cells such as "€ 92" leave it to the heading to say what is paid on.
    if in_heading and (quantity != "price" or units.names_energy_basis(in_heading)):
        alone = table.kinds.count("number") == 1 and heading == in_heading
        return StatedUnit(in_heading, not (alone or in_cells) and units.may_be_a_name(in_heading, heading))
    around = _in_a_column(table, quantity) or _in_titles(table, column, quantity)
    return around or StatedUnit(in_heading or in_cells)


def published_unit(table: Table, column: int) -> StatedUnit | None:
    """The unit that a market's manual gives a column of its files."""
    if publisher := publisher_of(table):
        for heading, unit in publisher.units.items():
            if re.fullmatch(heading, table.headings[column]):
                return StatedUnit(unit, taken_from=f"{publisher.name}'s layout")
    return None


def unknown_unit(table: Table, column: int) -> str | None:
    """What stands where a unit is named, but is none of a series. `Unit: Block 3` names a plant."""
    named = [_one_value(table, _UNIT_NAMES, "unit") or "", *named_value(table, _UNIT_NAMES)]
    named += filter(units.is_foreign, named_value(table, _ALL_VALUES))
    if len(table.above) > 1 and not table.above[-1][0] and not all(table.headings[:column]):
        named.append(table.headings[column])  # a row of units that passed for the headings
    for unit in named:
        is_word = re.fullmatch(r"[^\W\d]{2,}([/ ]\w*[^\W\d])?|[\d.,]+ ?[kMG]?Wh", unit)
        if units.is_foreign(unit) or (is_word and not units.is_affix(unit)):
            return unit
    return None


def doubt_multiplier(table: Table, column: int) -> tuple[str, ...]:
    """A meter's constant, or `'000` or an unknown coin in a heading, may or may not be in the values already."""
    factors = named_value(table, _MULTIPLIER_NAMES)
    said = [f"the multiplier {quote(factor)}" for factor in factors if optional_number(factor) not in (None, 0, 1)]
    heading = table.headings[column]
    coin = re.search(r"(?i)[(\[](?!pri[cx]|preis|cost)([^()\[\]/]+)/ ?[kmg]wh[)\]]", heading)
    if re.search(_POWER_OF_TEN, heading) or (coin and not units.is_unit(coin[0][1:-1])):
        said.append(f"the heading {quote(heading)}")
    return tuple(f"{table.name} has {each}, but no factor was applied. If one is due, set scale." for each in said)


def currency_signs(table: Table, column: int) -> list[str]:
    """The codes and signs of money in a column's heading, in a column of currencies, and in titles, in that order."""
    heading = table.headings[column]
    signs = [units.money_in(units.unit_in(heading) or ""), money.sign_in(heading)]
    signs += [_one_value(table, _CURRENCY_NAMES, "currency"), *named_value(table, _CURRENCY_NAMES)]
    signs += [unit for line in statements(table) for unit in _UNIT_IN_TITLE.findall(line) if money.is_code(unit)]
    return [sign for sign in signs if sign and money.coins_of(sign)]


def _one_value(table: Table, names: str, noun: str) -> str | None:
    """What every row has in a column of one of these names."""
    for column, heading in enumerate(table.headings[:30]):
        if table.kinds[column] == "text" and re.fullmatch(f"(?i){names}", heading):
            found = [cell for cell in pc.unique(table.body.column(column)).to_pylist() if cell.strip("-–")]
            if len({cell.casefold() for cell in found}) > 1:
                listed = " and ".join(map(quote, found[:2]))
                raise InputError(
                    f"{table.name}: column {quote(heading)} holds both {listed}. Use one {noun} throughout."
                )
            if found:
                return str(found[0])
    return None


def _fits(unit: str, quantity: units.Quantity, alone: bool = False) -> bool:
    # For prices, kWh is the unit of something else, unless they are the table's only numbers.
    is_basis = units.names_energy_basis(unit) if alone else units.kind_of(unit) == "money/energy"
    return bool(units.conversion(unit, quantity)) and (quantity != "price" or is_basis)


def _in_a_column(table: Table, quantity: units.Quantity) -> StatedUnit | None:
    unit = _one_value(table, _UNIT_NAMES, "unit")
    if unit and _fits(unit, quantity, table.kinds.count("number") == 1):
        return StatedUnit(unit)
    for column, kind in enumerate(table.kinds[:30]):  # a label in every row, such as "Active import (kWh)"
        cells = table.body.column(column) if kind == "text" else []
        label = cells[0].as_py() if len(cells) else ""
        is_bare = re.fullmatch(r"(?i:[kmg]?wh|kw)", label)  # MW alone may be a country
        unit = units.unit_in(label) if is_bare or label.endswith((")", "]")) else None
        if unit and len(unit) > 1 and _fits(unit, quantity) and len(pc.unique(cells)) == 1:
            return StatedUnit(unit, taken_from=f"its column {quote(table.label(column))}")
    return None


def _in_titles(table: Table, column: int, quantity: units.Quantity) -> StatedUnit | None:
    """A unit in a line such as `Unit: MW`, `All values in W` or `Load of the clinic (W)`."""
    for row in table.above[:-1]:  # a row that gives each column its own
        if sum(map(units.is_unit, row[:100])) > 1 and len(row) == len(table.headings) > 2:
            return StatedUnit(row[column], taken_from="its title") if _fits(row[column], quantity) else None
    named = named_value(table, _UNIT_NAMES)
    lines = [line for line in statements(table) if not re.search(_OF_A_RATING, line)]
    loose = [unit.rstrip(".") for line in lines for unit in _UNIT_IN_TITLE.findall(line)]
    for candidates, alone in ((named, table.kinds.count("number") == 1), (loose, False)):
        if found := {units.conversion(unit, quantity): unit for unit in candidates if _fits(unit, quantity, alone)}:
            return StatedUnit(next(iter(found.values())), len(found) > 1, "its title")
    if table.kinds.count("number") == 1 and quantity in ("power", "hydrogen", "mass"):
        return next((StatedUnit(unit) for unit in named if units.is_foreign(unit)), None)
    return None
