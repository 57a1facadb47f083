"""Finds the unit in a heading, and converts it to the unit of a study's key."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from h2opt.core.units import HOURS_PER_YEAR, HYDROGEN_KWH_PER_KG
from h2opt.inputs.tables.money import COMMON_CODES, coins_of, is_code

Quantity = Literal["power", "hydrogen", "mass", "share", "price", "co2"]

NORMAL_M3_KG = 0.08988  # density of hydrogen at 0 °C and 1 atm

_PREFIXES = {"": 1e-3, "k": 1.0, "m": 1e3, "g": 1e6}
_POWER_TAILS = ("", "p", "e", "el", "ac", "dc", "avg", "med")
# Each unit's kind, and its size in kW, kWh, kg, hours or the main coin.
_ATOMS: dict[str, tuple[str, float]] = {
    **{f"{p}w{tail}": ("power", size) for p, size in _PREFIXES.items() for tail in _POWER_TAILS},
    **{f"{p}wh{tail}": ("energy", size) for p, size in _PREFIXES.items() for tail in ("", "e", "el", "r")},
    "twh": ("energy", 1e9),
    "万kw": ("power", 1e4),  # Japan and China count in ten thousands
    "万kwh": ("energy", 1e4),
    **{f"{p}watt{s}": ("power", size) for p, size in (("", 1e-3), ("kilo", 1.0), ("mega", 1e3)) for s in ("", "s")},
    **{name: ("power", size) for name, size in (("вт", 1e-3), ("квт", 1.0), ("мвт", 1e3))},
    **{name: ("energy", size) for name, size in (("mj", 1 / 3.6), ("gj", 1e3 / 3.6), ("квтч", 1.0), ("мвтч", 1e3))},
    **{name: ("mass", size) for name, size in (("g", 1e-3), ("kg", 1.0), ("lb", 0.45359237), ("lbs", 0.45359237))},
    **dict.fromkeys(("t", "tonne", "tonnes"), ("mass", 1e3)),
    "nm3": ("mass", NORMAL_M3_KG),
    **dict.fromkeys(("h", "hr", "hour"), ("time", 1.0)),
    **dict.fromkeys(("hh", "halfhour", "half-hour"), ("time", 0.5)),
    **dict.fromkeys(("d", "day"), ("time", 24.0)),
    **dict.fromkeys(("a", "y", "yr", "year"), ("time", HOURS_PER_YEAR)),
    **{name: ("time", size) for name, size in (("s", 1 / 3600), ("min", 1 / 60), ("week", 168.0))},
    **dict.fromkeys(("%", "percent", "pct"), ("share", 0.01)),
    **dict.fromkeys(("1", "pu", "p.u.", "fraction", "0-1", "0..1", "p/p_max", "p/pmax"), ("share", 1.0)),
}
# The letters that are money even without "/kWh" behind them.
_MONEY_ALONE = re.compile(rf"{COMMON_CODES}|c|cts?|(eur|euro)?cents?|eurct|euro|usc|p|pence|[øöo]re|rp\.?|kr\.?|zł|kč")
# Units that no series of a study has, so that a wrong column is noticed.
_FOREIGN = re.compile(
    r"k?wh?/m2|[mk]j/m2|m/s|km/h|°[cf]?|deg ?[cf]?|k|[hk]?pa|m?bar|k?v|k?a|[km]?va[rh]*|m3(/h)?|l/h|hz"
    r"|(deka)?therms?|[cm]cf|scf[hm]?|(k|m|mm)?btu(/hr?)?|[kg]cal|[mk]ph|knots|kts"
)
_BRACKETED = re.compile(r"[\[({]([^\[\](){}]*)[\])}]")
_SURE_OF_UNIT = re.compile(
    r"(?i)[\[(/]|load|last|power|demand|usage|consum|verbrauch|leistung|energ|elec|pv|wind|solar|(?<![a-z])(p|in)(?![a-z])"
)
# In a heading's words, these are too often something else.
_TOO_SHORT = {"t", "g", "c", "p", "1", "a", "k", "v", "s", "d", "y", "we", "ore", "rp", "va", "var", "pa", "bar", "gwp"}


@dataclass(frozen=True)
class Conversion:
    factor: float
    per_step: bool = False
    """Whether the values are amounts in each step, to be divided by its hours."""


def _plain(unit: str) -> str:
    unit = unicodedata.normalize("NFKC", unit).casefold().strip()
    unit = re.sub(r"(?:(k)ilo|(m)ega)?watt[\s-]?(hours?|stunden?)", r"\1\2wh", unit)
    unit = re.sub(r"[\s_]+(per|pro|par)[\s_]+|^per[\s_]+", "/", unit)
    unit = re.sub(r"[\s_-]*(co2[\s_-]?(eq?|äq)?|h2)\b", "", unit)
    return re.sub(r"[\s*·⋅^]|(?<=w)[.-](?=h)", "", unit)


def _top(unit: str) -> str:
    return re.split(r"(?i)/|(?:^|[\s_]+)(?:per|pro|par)[\s_]", unicodedata.normalize("NFKC", unit))[0].strip()


def _money(sign: str) -> tuple[str, float] | None:
    """Money, at the usual worth of its sign."""
    return ("money", next(iter(coins.values()))) if (coins := coins_of(sign)) else None


@lru_cache(maxsize=1024)
def _parse(unit: str) -> tuple[str, float] | None:
    """A unit's kind, such as `money/energy`, and its size."""
    plain = _plain(unit)
    if plain in _ATOMS:
        return _ATOMS[plain]
    if "/" not in plain:
        return _money(unit) if _MONEY_ALONE.fullmatch(plain) or re.search(r"[$¢£¥฿₠-⃀]", plain) else None
    top, _, bottom = plain.partition("/")
    over, under = _ATOMS.get(top), _ATOMS.get(bottom)
    if minutes := re.fullmatch(r"([1-9]\d?)-?min\w*", bottom):
        under = "time", int(minutes[1]) / 60
    elif bottom in ("step", "interval", "period") and over:
        return over
    if over is None and under and under[0] == "energy":
        over = _money(_top(unit)) or (("money", 1.0) if re.fullmatch(r"([a-z]{3}|currency)?", top) else None)
    return (f"{over[0]}/{under[0]}", over[1] / under[1]) if over and under else None


def kind_of(unit: str) -> str:
    """Such as `share` or `money/energy`; empty if the unit is not known."""
    return (_parse(unit) or ("",))[0]


def is_unit(text: str) -> bool:
    return len(text) < 40 and bool(_FOREIGN.fullmatch(_plain(text)) or (_parse(text) and not text.isdigit()))


def is_foreign(unit: str) -> bool:
    """Whether it is a unit that no series of a study has."""
    return bool(_FOREIGN.fullmatch(_plain(unit)))


def is_affix(text: str) -> bool:
    """Whether it may stand with a number in its cell."""
    return is_unit(text) or is_code(text)


def unit_in(heading: str) -> str | None:
    """The unit that a heading gives, as in `P [W]`, `Load (KW)`, `load_kw` or `price in EUR per MWh`."""
    heading = re.sub(r"(?<=\w)\(t\)", "", unicodedata.normalize("NFKC", heading))  # P(t) is no mass
    if bracketed := [inside.strip() for inside in _BRACKETED.findall(heading) if is_unit(inside)]:
        return max(reversed(bracketed), key=lambda unit: "/" in unit)
    heading = re.sub(r"(?i)(?:(k)ilo|(m)ega)?watt[\s_-]?(hours?|stunden?)", r"\1\2Wh", heading)
    heading = re.sub(r"(?i)(?<![^\W_])([kmg]?)[ _]?w[ _·*-]?(h?)(?![^\W_])", _joined, heading)
    heading = re.sub(r"(?<=[a-z]{3})(?=(?:[kKMG]?Wh?|[km]wh?)(?![^\W_]))", " ", heading, count=1)  # as in loadMW
    words = re.sub(r"[\[\](){},;:]|(?<=\w)[.-](?=[^\W\d])", " ", heading)
    words = re.sub(r"(?i)[\s_]+(co2\w{0,2}|h2)(?=[\s_]+per[\s_]|\s*/)", "", words)
    words = re.sub(r"(?i)[\s_]+(per|pro)[\s_]+|\s*/\s*", "/", words)
    words = re.sub(r"(?i)(?<![a-z])([a-z]{1,5})_(?=[km]wh\b|(h|d|day)\b)", _stroked, words)
    words = re.sub(r"(?i)(?<![^\s_])(rp|rs|fr|kr|ct) ?\.?/", r"\1/", words)
    tokens = re.split(r"[\s_]+", words)
    money = None
    for before, word in reversed(list(zip(["", *tokens], tokens, strict=False))):
        if re.fullmatch(r"[\d.]+", before) and before.strip(".") and not re.fullmatch(r"(19|20)\d\d|\d", before):
            continue  # a rating, as in "PV 100 kW"
        # In "price/MWh" and "Load / kW", what precedes the stroke is a name.
        for unit in (word, word.partition("/")[2]):
            kind = kind_of(unit)
            if kind == "money":
                money = unit
            elif unit.casefold() not in _TOO_SHORT and kind != "time" and is_unit(unit):
                return unit
    return money if money and money.casefold() not in _TOO_SHORT else None


def _stroked(name: re.Match[str]) -> str:
    """`eur_mwh` as `eur/mwh`."""
    is_top = re.fullmatch(rf"(?i)ct|cents?|kg|g|t|{COMMON_CODES}", name[1]) or (
        re.match(r"(?i).*(pri[cxs]|prei|prec|tarif|rate|cost)", name.string) and is_code(name[1].upper())
    )
    return f"{name[1]}/" if is_top else name[0]


def _joined(spaced: re.Match[str]) -> str:
    """`k Wh` and `kW-h` as one word."""
    return spaced[0][0] + re.sub(r"[\W_]", "", spaced[0][1:])


def unknown_unit_in(heading: str) -> str | None:
    """What looks like a unit, by its square brackets or its letters, but is not a known one."""
    inside = re.findall(r"\[([^\[\]]+)\]", heading)
    if inside and inside[-1].strip(" -–") and not is_unit(inside[-1]):
        return inside[-1]
    fragment = re.search(r"(?i)(?<![a-z\d])(?<!\d )([kmg]?wh?|kg|t)/[^\s)]+", heading)
    return fragment[0] if fragment else None


def may_be_a_name(unit: str, heading: str) -> bool:
    """Whether what looks like a unit may be a part of a name, as in `Ward W`, or a country's code, as `MW` is."""
    return (
        (len(unit) == 1 or (len(unit) == 2 and heading.isupper()))
        and unit.isalpha()
        and not _SURE_OF_UNIT.search(heading)
    )


def money_in(unit: str) -> str | None:
    """The money of a price's unit, as written: `Rp.` of `Rp./kWh`."""
    is_money = kind_of(unit).startswith("money") or is_code(unit)
    sign = _top(unit) if is_money else ""
    return sign if coins_of(sign) or (len(sign) == 3 and sign.isupper()) else None


def names_energy_basis(unit: str) -> bool:
    """Whether a price's unit says what it is paid on: `EUR/MWh` does, `EUR` does not."""
    return kind_of(unit).endswith("energy")


def conversion(unit: str, quantity: Quantity) -> Conversion | None:
    """How values in `unit` become kW, kg/h, a fraction, money a kWh or kg a kWh; None if they cannot."""
    kind, size = _parse(unit) or ("money" if is_code(unit) else "", 1.0)
    if quantity == "mass" and "nm3" in _plain(unit):  # its mass is that of hydrogen
        return None
    lhv = HYDROGEN_KWH_PER_KG
    return {
        ("power", "power"): Conversion(size),
        ("power", "energy/time"): Conversion(size),
        ("power", "energy"): Conversion(size, per_step=True),
        ("hydrogen", "mass/time"): Conversion(size),
        ("hydrogen", "mass"): Conversion(size, per_step=True),
        ("hydrogen", "power"): Conversion(size / lhv),
        ("hydrogen", "energy/time"): Conversion(size / lhv),
        ("hydrogen", "energy"): Conversion(size / lhv, per_step=True),
        ("mass", "mass/time"): Conversion(size),
        ("mass", "mass"): Conversion(size, per_step=True),
        ("share", "share"): Conversion(size),
        ("share", "power/power"): Conversion(size),
        ("share", "energy/power"): Conversion(size, per_step=True),
        ("price", "money/energy"): Conversion(size),
        ("price", "money"): Conversion(size),
        ("price", "energy"): Conversion(1 / size),
        ("co2", "mass/energy"): Conversion(size),
        ("co2", "mass"): Conversion(size),
    }.get((quantity, kind))
