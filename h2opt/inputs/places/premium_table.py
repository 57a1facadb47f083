"""A user's table of country risk premiums: a CSV or workbook of their own, or A. Damodaran's."""

import re
from pathlib import Path

import pyarrow as pa

from h2opt.core.errors import InputError
from h2opt.inputs.keys.countries import find_country
from h2opt.inputs.tables.cells import Grid, quote, split_text
from h2opt.inputs.tables.numbers import looks_like_number, parse_numbers
from h2opt.inputs.tables.workbook import fitting_sheet, is_workbook, sheet_grid
from h2opt.inputs.text_files import file_version, read_text

LIMIT_BYTES = 20_000_000
_DAMODARAN_SHEET = "ERPs by country"
# In order of preference. Damodaran's table also has the total equity risk premium, which is not the country's.
_COUNTRY_HEADINGS = ("iso3", "isoa3", "iso", "iso2", "code", "countrycode", "country", "countryname", "name")
_PREMIUM_HEADINGS = ("countryriskpremium", "crp", "countrypremium", "riskpremium", "premium", "rate")
_PERCENT = r"%|pct|percent"
_HIGHEST_RATE = 0.5  # twice the highest of 2022


def _grid(path: Path) -> Grid:
    if not is_workbook(path, LIMIT_BYTES):
        return split_text(read_text(path, LIMIT_BYTES, limit_lines=10_000)[0], path.name)
    try:
        return sheet_grid(path, _DAMODARAN_SHEET)[0]
    except InputError:
        return sheet_grid(path, fitting_sheet(path, file_version(path), _COUNTRY_HEADINGS))[0]


def _columns(row: list[str]) -> tuple[list[int], int] | None:
    """Where a row of headings has countries, and where the premium."""
    names = [re.sub(r"[^a-z0-9]", "", re.sub(rf"(\bin )?({_PERCENT})", "", cell.lower())) for cell in row]
    countries = [names.index(name) for name in _COUNTRY_HEADINGS if name in names]
    premiums = [names.index(name) for name in _PREMIUM_HEADINGS if name in names]
    return (countries, premiums[0]) if countries and premiums else None


def read_premiums(path: Path) -> tuple[dict[str, float], tuple[str, ...]]:
    """Rates by alpha-3 code, and warnings. A second table may follow under its own headings, as Damodaran's does."""
    grid, name = _grid(path), path.name
    entries: list[tuple[int, str, str, bool]] = []  # line, code, cell, whether its heading says percent
    columns, width, in_percent, unknown = None, 0, False, []
    has_commas = grid.separator == "," and not is_workbook(path, LIMIT_BYTES)
    for number in range(min(len(grid), 10_000)):
        row = grid.row(number)
        if found := _columns(row):
            columns, width, in_percent = found, len(row), bool(re.search(_PERCENT, row[found[1]].lower()))
        elif columns:
            if has_commas and len(row) > width and re.fullmatch(r"\d+%?", row[-1]):
                raise InputError(f"{name}, line {grid.lines[number]} has a cell too many. Write decimals with a point.")
            row += [""] * (max(*columns[0], columns[1]) + 1 - len(row))
            labels, cell = [row[column] for column in columns[0] if row[column]], row[columns[1]]
            if code := next(filter(None, map(find_country, labels)), None):
                entries.append((int(grid.lines[number]), code, cell, in_percent))
            elif labels and looks_like_number(cell):
                unknown.append(labels[-1])
    if not entries:
        raise InputError(
            f'{name} has no premiums. Give it the columns "country" (a code or name) and "premium" (a fraction) or '
            '"premium [%]".'
        )
    rates = _rates(name, entries, grid.separator)
    listed = ", ".join(map(quote, unknown[:8])) + (", ..." if len(unknown) > 8 else "")
    return rates, (f"{name}: these rows name no known country, and are left out: {listed}.",) if unknown else ()


def _rates(name: str, entries: list[tuple[int, str, str, bool]], separator: str) -> dict[str, float]:
    cells = pa.array([cell.replace("%", "").strip() for _, _, cell, _ in entries], pa.string())
    values = parse_numbers(cells, lambda row: f"{name}, line {entries[row][0]}", separator=separator).values
    rates: dict[str, float] = {}
    for (line, code, cell, in_percent), value in zip(entries, values.tolist(), strict=True):
        if value != value:  # no premium is given
            continue
        rate = round(value / 100 if in_percent or "%" in cell else value, 12)
        if not 0 <= rate <= _HIGHEST_RATE:
            raise InputError(
                f"{name}, line {line}: {quote(cell)} would be a premium of {rate:.0%}. Write fractions from 0 to "
                f'{_HIGHEST_RATE}, or head the column "premium [%]".'
            )
        if rates.setdefault(code, rate) != rate:
            raise InputError(f"{name}, line {line}: {code} has a second, different premium. Keep one.")
    return rates
