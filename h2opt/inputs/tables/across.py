"""Market reports in which the hours run across the page or are only numbered, as OMIE's do."""

import re
from datetime import tzinfo
from zoneinfo import ZoneInfo

import pandas as pd

from h2opt.core.errors import InputError
from h2opt.inputs.tables.cells import Grid, grid_of_rows, quote
from h2opt.inputs.tables.stamps import looks_like_date, month_named

_MOST_ROWS = 50_000  # ten years of daily reports, joined
_OMIE_ZONE = "Europe/Madrid"  # for Portugal's prices too
_Rows = list[tuple[int, list[str]]]


def from_omie_list(grid: Grid, name: str) -> Grid | None:
    """OMIE's `marginalpdbc` files: year, month, day, period, and the prices of Portugal and of Spain."""
    title = grid.row(0)[0].upper()
    if not re.fullmatch(r"MARGINALP[DI]BC(PT)?", title):
        return None
    days: dict[str, _Rows] = {}
    for number in range(len(grid)):
        if (row := grid.row(number))[0].upper() not in (title, "*"):
            days.setdefault("/".join(row[2::-1]), []).append((int(grid.lines[number]), row))
    rows: _Rows = [(1, ["start", "Portugal [EUR/MWh]", "Spain [EUR/MWh]"])]
    for day, periods in days.items():
        where = f"{name}, line {periods[0][0]}"
        if [row[3:4] for _, row in periods] != [[str(n + 1)] for n in range(len(periods))]:
            raise InputError(f"{where}: the periods of this day do not count up from 1. Download it again.")
        starts = _starts(day, len(periods), ZoneInfo(_OMIE_ZONE), where)
        rows += [(line, [start, *row[4:6]]) for start, (line, row) in zip(starts, periods, strict=True)]
    return grid_of_rows(rows, grid.separator)


def turned(grid: Grid, name: str) -> Grid | None:
    """A column for each named row, where a row numbers the hours of a day. OMIE's daily reports may be joined."""
    if len(grid) > _MOST_ROWS or not 23 < grid.widths[:12].max() < 110:
        return None
    head = next((n for n in range(min(len(grid) - 1, 12)) if _periods(grid.row(n))), None)
    if head is None:
        return None
    is_omie, label = bool(re.match(r"(?i)OM(IE|EL)\b", grid.row(0)[0])), grid.row(head + 1)[0]
    is_named = re.search(r"[^\W\d]{2}", label) and not looks_like_date(label) and not month_named(label)
    if not is_omie and (len(grid) > head + 7 or not is_named or re.match(r"(?i)mon|sun|mo$", label)):
        return None  # each row is a day or a month
    day, starts, steps = "", list[str](), dict[str, tuple[int, dict[str, str]]]()
    for number in range(0 if is_omie else head, len(grid)):
        row, line = grid.row(number), int(grid.lines[number])
        if count := _periods(row):
            if is_omie:
                starts = _starts(day, count, ZoneInfo(_OMIE_ZONE), f"{name}, line {line}")
            elif count in (24, 48, 96):
                starts = [f"{n * 24 // count}:{n * 1440 // count % 60:02}" for n in range(count)]
            else:
                return None
        elif dates := [cell for cell in row if re.fullmatch(r"\d\d?/\d\d?/\d{4}", cell)]:
            day = dates[-1]  # the day of issue comes first
        elif row[0] and any(row[1:]):
            for start, cell in zip(starts, row[1:], strict=False):
                steps.setdefault(start, (line, {}))[1].setdefault(row[0], cell)
    labels = list(dict.fromkeys(label for _, cells in steps.values() for label in cells))
    rows = [(line, [start, *(cells.get(label, "") for label in labels)]) for start, (line, cells) in steps.items()]
    return grid_of_rows([(1, ["start", *labels]), *rows], grid.separator)


def _periods(row: list[str]) -> int:
    """How many periods a row numbers after its first cell; 0 if it is no such row."""
    cells = [cell for cell in row[1:] if cell]
    count = len(cells)
    if count not in (23, 24, 25, 48, 92, 96, 100) or cells != row[1 : count + 1] or re.search(r"\d", row[0]):
        return 0
    quarters = [f"H{n // 4 + 1}Q{n % 4 + 1}" for n in range(count)]
    return count * (cells in ([str(n + 1) for n in range(count)], quarters))


def _starts(day: str, count: int, zone: tzinfo, where: str) -> list[str]:
    """The stamps of the periods of a day, which has 23 or 25 hours where the clocks change."""
    midnight = pd.to_datetime(day, format="%d/%m/%Y", errors="coerce")
    if pd.isna(midnight) or not 1990 < midnight.year < 2200:
        raise InputError(f"{where}: the hours have no date, but {quote(day)}. Download the file again.")
    first, last = ((midnight + pd.Timedelta(days=n)).tz_localize(zone) for n in (0, 1))
    if (step := (last - first) / count) not in (pd.Timedelta(hours=1), pd.Timedelta(minutes=15)):
        raise InputError(f"{where}: {count} periods do not fill {day}. Download the file again.")
    return [start.isoformat() for start in pd.date_range(first, periods=count, freq=step)]
