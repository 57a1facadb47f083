"""Country risk premiums, from A. Damodaran's table or a user's, and the rule for a country that has none."""

import csv
import re
import statistics
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import pyarrow as pa

from h2opt.core.errors import InputError, some
from h2opt.inputs.installed import package_file
from h2opt.inputs.keys.countries import country_code, country_name, find_country
from h2opt.inputs.tables.cells import Grid, quote, split_text
from h2opt.inputs.tables.numbers import looks_like_number, parse_numbers
from h2opt.inputs.tables.workbook import fitting_sheet, is_workbook, sheet_grid
from h2opt.inputs.text_files import file_version, read_text

BUILT_IN = "A. Damodaran, 5 January 2022"
# The state that governs each territory with an ISO code of its own.
_TERRITORIES = {
    "AUS": "CCK CXR HMD NFK",
    "CHN": "HKG MAC",
    "DNK": "FRO GRL",
    "FIN": "ALA",
    "FRA": "ATF BLM GLP GUF MAF MTQ MYT NCL PYF REU SPM WLF",
    "GBR": "AIA BMU CYM FLK GGY GIB IMN IOT JEY MSR PCN SGS SHN TCA VGB",
    "NLD": "ABW BES CUW SXM",
    "NOR": "BVT SJM",
    "NZL": "COK NIU TKL",
    "USA": "ASM GUM MNP PRI UMI VIR",
}
_STATE_OF = {territory: state for state, territories in _TERRITORIES.items() for territory in territories.split()}
LIMIT_BYTES = 20_000_000
_DAMODARAN_SHEET = "ERPs by country"
# In order of preference. Damodaran's table also has the total equity risk premium, which is not the country's.
_COUNTRY_HEADINGS = ("iso3", "isoa3", "iso", "iso2", "code", "countrycode", "country", "countryname", "name")
_PREMIUM_HEADINGS = ("countryriskpremium", "crp", "countrypremium", "riskpremium", "premium", "rate")
_PERCENT = r"%|pct|percent"
_HIGHEST_RATE = 0.5  # twice the highest of 2022


@dataclass(frozen=True)
class Premium:
    """What a country adds to the rate."""

    rate: float
    source: str
    """The table, and the rule if the country is not in it."""
    warnings: tuple[str, ...] = ()


def premium_for(country: str | None, table_file: str | Path | None = None) -> Premium:
    """A country's premium from the user's table, or else from that of 2022.

    A country that is not in the table takes its governing state's premium if it is a territory, else the mean of its
    neighbours by land, else the nearest country's.
    """
    if country is None:
        raise InputError(
            "the risk premium needs a country. Set site.country, or set finance.country_risk_premium to a number."
        )
    path = None if table_file is None else Path(table_file)
    return _premium(country_code(country), path, file_version(path) if path else ())


@lru_cache(maxsize=1024)
def _premium(code: str, path: Path | None, version: tuple[int, ...]) -> Premium:
    rates, notes = _table(path, version)
    source = path.name if path else BUILT_IN
    if code in rates:
        return Premium(rates[code], source, notes)
    rate, rule = _substitute(code, rates, source)
    note = (
        f"{country_name(code)} has no country risk premium in the table ({source}), so it takes {rule}: {rate:.2%}. "
        "Set finance.country_risk_premium to use another."
    )
    return Premium(rate, f"{source}; {rule}", (*notes, note))


@lru_cache(maxsize=8)
def _table(path: Path | None, _version: tuple[int, ...]) -> tuple[dict[str, float], tuple[str, ...]]:
    if path is not None:
        return read_premiums(path)
    text = package_file("h2opt", "study/catalog/country_risk_premiums_2022.csv").read_text(encoding="utf-8")
    rows = csv.DictReader(line for line in text.splitlines() if not line.startswith("#"))
    return {row["country"]: round(float(row["premium_pct"]) / 100, 6) for row in rows}, ()


def _substitute(code: str, rates: dict[str, float], source: str) -> tuple[float, str]:
    if (state := _STATE_OF.get(code, "")) in rates:
        return rates[state], f"that of {country_name(state)}, which governs it"
    from h2opt.inputs.places.borders import load_borders

    borders = load_borders()
    if neighbours := [other for other in borders.neighbours(code) if other in rates]:
        names = ", ".join(sorted(map(country_name, neighbours)))
        rule = f"the mean of its neighbours ({names})" if len(neighbours) > 1 else f"that of its neighbour {names}"
        return statistics.fmean(rates[other] for other in neighbours), rule
    if nearest := borders.nearest(code, rates):
        return rates[nearest], f"that of the nearest country in it, {country_name(nearest)}"
    raise InputError(f"{country_name(code)} has no country risk premium in {source}. Add it, or state the premium.")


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
    listed = some([*map(quote, unknown)], 8)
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
