"""Finds the unit and the currency that a table states for a column: in its cells, its heading, or around them."""

import re
from dataclasses import dataclass

import pyarrow.compute as pc

from h2opt.core.errors import InputError
from h2opt.inputs.tables import money, units
from h2opt.inputs.tables.cells import quote
from h2opt.inputs.tables.numbers import optional_number
from h2opt.inputs.tables.preamble import named_value, publisher_of, statements
from h2opt.inputs.tables.table import Table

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
    is_basis = units.names_energy_basis(unit) if alone else units.is_price(unit)
    return bool(units.conversion(unit, quantity)) and (quantity != "price" or is_basis)


def _in_a_column(table: Table, quantity: units.Quantity) -> StatedUnit | None:
    unit = _one_value(table, _UNIT_NAMES, "unit")
    if unit and _fits(unit, quantity, table.kinds.count("number") == 1):
        return StatedUnit(unit)
    for column, kind in enumerate(table.kinds[:30]):  # a label in every row, such as "Active import (kWh)"
        cells = table.body.column(column) if kind == "text" else []
        label = cells[0].as_py() if len(cells) else ""
        unit = units.unit_in(label) if label.endswith((")", "]")) else None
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
    if table.kinds.count("number") == 1 and quantity in ("power", "hydrogen"):
        return next((StatedUnit(unit) for unit in named if units.is_foreign(unit)), None)
    return None
