"""Default costs, each with its source."""

from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

YEARS = (2025, 2030, 2040, 2050)
"""The years of the catalogs `costs-YEAR`. They share the entries in `by_year/`."""
ABOUT_AN_ENTRY = ("source", "note")
"""Keys of an entry that are no keys of a component. A study that takes the entry's capex repeats its note."""

_FOLDER = Path(__file__).parent
_FILES = {path.stem: path for path in sorted((_FOLDER / "costs").glob("*.yaml"))}
CATALOG_NAMES = (*(f"costs-{year}" for year in YEARS), *_FILES)


@cache
def _read(path: Path) -> Any:
    return yaml.load(path.read_text(encoding="utf-8"), getattr(yaml, "CSafeLoader", yaml.SafeLoader))


def _in_year(tree: Any, year: int) -> Any:
    if not isinstance(tree, dict):
        return tree
    if "by_year" in tree:
        return dict(zip(YEARS, tree["by_year"], strict=True))[year]
    return {key: _in_year(value, year) for key, value in tree.items()}


@cache
def built_in(name: str) -> dict[str, Any]:
    """The keys of a catalog that ships with h2opt. Callers share them, and must not change them."""
    if name in _FILES:
        return dict(_read(_FILES[name]))
    year = int(name.removeprefix("costs-"))
    files = sorted((_FOLDER / "by_year").glob("*.yaml"))
    return {
        "description": f"Large plants, for an investment decision in {year}",
        "source": "the Danish Energy Agency and others, mostly as PyPSA's technology-data compiled them in May 2026",
        "currency": "EUR",
        "currency_year": 2025,
        "finance": {"wacc": 0.07},  # PyPSA-Eur's default discount rate
        "delivery": _in_year(_read(_FOLDER / "delivery.yaml"), year),
        "components": {entry: _in_year(keys, year) for path in files for entry, keys in _read(path).items()},
    }


def list_catalogs() -> pd.DataFrame:
    """A row for the finance, and for each entry, of each catalog."""
    rows = []
    for name in CATALOG_NAMES:
        catalog = built_in(name)
        money = f"{catalog['currency']} {catalog['currency_year']}"
        for entry, keys in {"finance": {"type": "", **catalog["finance"]}, **catalog["components"]}.items():
            values = ", ".join(f"{key}: {value}" for key, value in keys.items() if key != "type" and value is not None)
            rows.append({"catalog": name, "entry": entry, "type": keys["type"], "currency": money, "values": values})
    return pd.DataFrame(rows)
