"""What a file says about itself above its table, and what its publisher's layout implies."""

import re
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise

from h2opt.inputs.tables.table import Table


@dataclass(frozen=True)
class Publisher:
    """A market whose files leave their clock and units to its manuals."""

    name: str
    headings: str
    """Found in the headings of its files, joined by commas."""
    zone: str
    currency: str
    units: dict[str, str] = field(default_factory=dict)
    """By a pattern of the heading."""


# Both stamp the end of each step. Australia's market keeps standard time all year, in every region.
_PUBLISHERS = (
    Publisher(
        "AEMO",
        r"^(?=.*\bREGION(ID)?\b).*\b(SETTLEMENTDATE|INTERVAL_DATETIME)\b",
        "UTC+10",
        "AUD",
        {"RRP": "per MWh", "TOTALDEMAND|OPERATIONAL_DEMAND": "MW"},
    ),
    Publisher(
        "ERCOT",
        r"(?i)hour[ _]?end.*,ERCOT\b|(hour ?ending|delivery ?hour).*,settlement ?point|OperDay,HourEnding",
        "America/Chicago",
        "USD",
        {
            "Settlement ?Point ?Price": "per MWh",
            "ERCOT|TOTAL|COAST|(FAR_|F)?WEST|EAST|NORTH(_C)?|SOUTH(_C|ERN)?|[NS]CENT": "MW",
        },
    ),
)


def publisher_of(table: Table) -> Publisher | None:
    headings = ",".join(table.headings[:30])
    return next((publisher for publisher in _PUBLISHERS if re.search(publisher.headings, headings)), None)


@lru_cache(maxsize=6)
def statements(table: Table) -> tuple[str, ...]:
    """Each line around the headings, as text. A row of names over a row of values gives a line for each name."""
    rows = [row[:100] for row in table.above if not _is_in_headings(row, table)]
    lines = [" ".join(filter(None, row))[:500] for row in rows]
    for names, values in pairwise(rows):
        if sum(map(bool, names)) > 1 and not any(char.isdigit() for name in names for char in name[:1]):
            lines += [f"{name}: {value}"[:500] for name, value in zip(names, values, strict=False) if name and value]
    return tuple(line.lstrip("#/* ") for line in lines)


def named_value(table: Table, names: str) -> list[str]:
    """What follows a name, as in `Unit: MW` or `UOM,kWh`. `names` is a pattern."""
    pattern = re.compile(rf"(?i)(?:{names})\b[ :=]+(.+?)[.;, ]*")
    return [match[1] for line in statements(table) if (match := pattern.fullmatch(line))]


def _is_in_headings(row: tuple[str, ...], table: Table) -> bool:
    cells = [" ".join(cell.strip("#[]() ").split()) for cell in row[:30]]
    return len(row) <= len(table.headings) and all(map(str.__contains__, table.headings, cells))
