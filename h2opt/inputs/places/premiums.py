"""Country risk premiums, and the rule for a country that has none."""

import csv
import statistics
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from h2opt.core.errors import InputError
from h2opt.inputs.installed import package_file
from h2opt.inputs.keys.countries import country_code, country_name
from h2opt.inputs.text_files import file_version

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
    try:
        code = country_code(country)
    except ValueError as error:
        raise InputError(str(error)) from error
    path = None if table_file is None else Path(table_file)
    return _premium(code, path, file_version(path) if path else ())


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
        from h2opt.inputs.places.premium_table import read_premiums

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
