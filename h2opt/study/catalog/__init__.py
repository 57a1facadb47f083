"""Default costs, each with its source."""

from functools import cache
from pathlib import Path

import pandas as pd
import yaml


@cache
def catalog_files() -> dict[str, Path]:
    """The catalogs that ship with h2opt, by name."""
    return {path.stem: path for path in sorted((Path(__file__).parent / "costs").glob("*.yaml"))}


def list_catalogs() -> pd.DataFrame:
    """A row for the finance, and for each entry, of each catalog."""
    rows = []
    for name, path in catalog_files().items():
        catalog = yaml.safe_load(path.read_text(encoding="utf-8"))
        money = f"{catalog['currency']} {catalog['currency_year']}"
        for entry, keys in {"finance": {"type": "", **catalog["finance"]}, **catalog["components"]}.items():
            values = ", ".join(f"{key}: {value}" for key, value in keys.items() if key != "type" and value is not None)
            rows.append({"catalog": name, "entry": entry, "type": keys["type"], "currency": money, "values": values})
    return pd.DataFrame(rows)
