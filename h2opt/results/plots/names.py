"""What people call the things that a study names by keys."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

_KEY = re.compile(r"[a-z][a-z0-9]*(_[a-z0-9]+)*")
_CAPITALS = {
    *("pv", "co2", "n2o", "ch4", "so2", "co", "h2", "ppa", "wacc", "dscr", "dc", "ac", "pem", "dac", "lpg", "lohc"),
    *("noct", "iec"),
}
_UNITS = {
    **{word: word for word in ("kg", "t", "l", "m", "km", "h", "s", "bar", "year", "years", "day", "days", "month")},
    "w": "W", "kw": "kW", "mw": "MW", "kwh": "kWh", "m2": "m²", "m3": "m³", "km2": "km²", "deg": "°", "c": "°C",
    "k": "K", "per": "per",
}  # fmt: skip
# By a key's words before its unit.
_PLAIN = {
    "capex": "investment",
    "fixed capex": "fixed investment",
    "capex share": "share of the investment",
    "capex curve": "investment by size",
    "opex": "upkeep",
    "opex share": "upkeep a year, of the investment",
    **{f"capex per {vehicle}": "investment" for vehicle in ("ship", "tractor", "trailer")},
    "inverter lifetime": "life of the inverter",
    "max ramp": "fastest change of load",
    "opex per start": "cost of a start",
    "lifetime": "life",
    "lifetime full load": "life at full load",
    "lifetime cycles": "life in cycles",
    "WACC": "cost of capital (WACC)",
    "level min": "lowest level",
    "level max": "highest level",
    "min load": "minimum load",
    "must run share": "lowest load at which it runs",
    "equity rate": "return asked by equity",
    "project": "project life",
    "building": "building time",
    "unit": "one unit",
    "max import": "largest import",
    "max export": "largest export",
    "replacement reserve": "replacements are saved for over",
    "min": "at least",
    "max": "at most",
}
# By a key that is all unit, or whose last word is none: its name and its unit.
_WHOLE = {
    "years": ("period", "years"),
    "hours": ("period", "h"),
    "days": ("days", ""),
    "year": ("year", ""),
    "falls_short_from_year": ("falls short from year", ""),
    "depreciation": ("depreciation over", "years"),
    "l_per_kg": ("amount", "l/kg"),
    "kwh_per_m3": ("electricity", "kWh/m³"),
    "kwh_per_kg": ("electricity", "kWh/kg"),
    "turbine_kw": ("one turbine", "kW"),
}
_MONEY = re.compile(r"(^|_)(capex|opex|price|rent|feed_in|charge|below|above)_per_|^fixed_capex$|^amount$")
_SHARE = re.compile(
    r"(^|_)(share|efficiency|rate|wacc|losses|loss|soc|inflation|derating)($|_per_|_min$|_max$)|"
    r"^(min_load|country_risk_premium|market_premium|cost_of_debt|investment_credit|degradation_per_year|"
    r"performance_ratio|max_ramp_per_h|battery_design_margin)$"
)
_PAID_PER = ("premium", "production_credit")
_UNSPOKEN = ("components", "finance", "investor", "limits", "site")


def in_words(key: str) -> str:
    """As it stands in a sentence. A name that is not written like a key stays as its author wrote it."""
    if not _KEY.fullmatch(key):
        return key
    return " ".join(word.upper() if word in _CAPITALS else word for word in key.split("_"))


def named(key: str) -> str:
    """As a label: "ammonia_tank" is "Ammonia tank", and "pv" is "PV"."""
    words = in_words(key)
    return words[0].upper() + words[1:] if _KEY.fullmatch(key) else key


def name_and_unit(key: str) -> tuple[str, str]:
    """`hub_height_m` is the hub height, in m."""
    words, unit = key.split("_"), list[str]()
    while words and words[-1] in _UNITS:
        unit.insert(0, _UNITS[words.pop()])
    text = " ".join(unit).replace(" year", " a year").replace("per a year", "a year").replace(" per ", "/")
    text = text.replace(" a years", " years").replace(" month", " a month")
    return " ".join("level" if word == "soc" else in_words(word) for word in words), text


class Input(NamedTuple):
    label: str
    unit: str
    is_share: bool

    @property
    def heading(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label


def _unit(key: str, outer: str, money: str) -> str:
    unit = name_and_unit(key)[1]
    if (_MONEY.search(key) and not _SHARE.search(key)) or (outer in _PAID_PER and key.startswith("per_")):
        unit = unit.removeprefix("per ")
        return f"{money}/{f'({unit})' if '/' in unit else unit}" if unit else money
    return unit


def input_named(dotted: str, money: str, within: str | None = None) -> Input:
    """`components.pv.capex_per_kw` is "PV: investment", in money for each kW. A key may lie `within` a known part."""
    *path, key = dotted.split(".")
    while path and path[0] in _UNSPOKEN and within in (None, "finance"):
        if path.pop(0) == "components":
            break  # a component may have any name
    if not _KEY.fullmatch(key):
        return Input(": ".join([*map(named, path[:1]), *map(in_words, path[1:]), key]), "", False)
    outer = path[-1] if path else ""
    name, unit = name_and_unit(key)[0], _unit(key, outer, money)
    if key in ("min", "max") and path:  # a limit on a size has the size's unit
        path[-1], unit = name_and_unit(outer)
    if "cargoes" in path[:2]:
        path.remove("cargoes")
    if len(path) > 1 and path[0] == "demand":
        path[:2] = [f"{named(path[1])} demand"]
    name = _PLAIN.get(name, name) or ("" if path else "amount" if unit != key else key)
    name, unit = _WHOLE.get(key, (name, unit))
    where = [*map(named, path[:1]), *map(in_words, path[1:])]
    if outer == "takes_per_kg":
        where[-1], unit = "takes" if path[1:] else "Takes", f"{unit}/kg"
    label = ": ".join(filter(None, [", ".join(where), name])) if path else name[0].upper() + name[1:]
    return Input(label, unit, bool(_SHARE.search(key)) or outer == "escalation")


def money_of(summary: Mapping[str, Any]) -> str:
    """The currency, or the sign for any currency where a study names none."""
    return summary["currency"] or "¤"
