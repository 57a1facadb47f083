"""The California Energy Commission's lists of PV modules and inverters, which ship with pvlib."""

import difflib
import re
from functools import cache
from typing import Literal

import pandas as pd

from h2opt.core.errors import InputError
from h2opt.inputs.installed import package_file
from h2opt.inputs.keys.physics import PowerRange

Kind = Literal["module", "inverter"]


@cache
def devices(kind: Kind) -> pd.DataFrame:
    """Each device's parameters under pvlib's names, with `rated_kw` and `efficiency`."""
    table = pd.read_csv(package_file("pvlib", f"data/sam-library-cec-{kind}s-2019-03-05.csv"), skiprows=[1, 2])
    if kind == "module":
        table = table.assign(rated_kw=table["STC"] / 1000, efficiency=table["STC"] / 1000 / table["A_c"])
    else:
        table = table.assign(rated_kw=table["Paco"] / 1000, efficiency=table["Paco"] / table["Pdco"])
    return table.drop_duplicates("Name").set_index("Name")


def _plain(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", name.lower())


def named_device(kind: Kind, name: str) -> pd.Series:
    """A device by its name in the list or in pvlib, or by a part of it that only one has."""
    table = devices(kind)
    if name in table.index:
        return table.loc[name]
    wanted, plain = _plain(name), {known: _plain(known) for known in table.index}
    found = [known for known in plain if plain[known] == wanted] or [known for known in plain if wanted in plain[known]]
    if len(found) == 1:
        return table.loc[found[0]]
    near = found or difflib.get_close_matches(name, table.index, n=3)
    listed = " Did you mean " + " or ".join(f'"{known}"' for known in near[:3]) + "?" if near else ""
    problem = f"fits {len(found):,} names" if found else "is not in the CEC list"
    raise InputError(f'{kind} "{name}" {problem}.{listed} Search with "h2opt list {kind}s WORD".')


def candidates(kind: Kind, choice: str | PowerRange) -> pd.DataFrame:
    """The devices that a study allows. Those of a range are ordered outwards from their median efficiency."""
    if isinstance(choice, str):
        return devices(kind).loc[[named_device(kind, choice).name]]
    table = devices(kind)
    within = table[choice.holds(table["rated_kw"])]
    if within.empty:
        low, high = table["rated_kw"].agg(["min", "max"])
        raise InputError(f"no {kind} lies in that range. They run from {low:.3g} to {high:,.4g} kW: widen it.")
    distance = (within["efficiency"] - within["efficiency"].median()).abs()
    return within.loc[distance.sort_index().sort_values(kind="stable").index]
