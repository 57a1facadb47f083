"""Countries by code or name. Everything else in h2opt knows a country by its ISO 3166-1 alpha-3 code."""

import difflib
import re
import unicodedata
from functools import cache, lru_cache

from h2opt.core.errors import InputError

KOSOVO = "XKX"  # ISO 3166 has no code for it; this one is from the range left to users

# Everyday and former names, and those of A. Damodaran's tables, that ISO 3166 does not list.
_OTHER_NAMES = {
    "ARE": ["UAE"],
    "BRN": ["Brunei"],
    "CIV": ["Ivory Coast"],
    "COD": [
        "Democratic Republic of the Congo",
        "Congo (Democratic Republic of)",
        "DR Congo",
        "DRC",
        "Congo-Kinshasa",
        "Congo (DRC)",
        "Congo, Dem. Rep.",
    ],
    "COG": ["Congo (Republic of)", "Congo-Brazzaville", "Congo, Rep."],
    "CPV": ["Cape Verde"],
    "FLK": ["Falkland Islands"],
    "FSM": ["Micronesia"],
    "GBR": ["UK", "Great Britain", "Britain", "England", "Scotland", "Wales", "Northern Ireland"],
    "KOR": ["Korea", "Korea (South)", "Korea, Rep.", "Republic of Korea"],
    "MAC": ["Macau"],
    "MKD": ["Macedonia"],
    "MMR": ["Burma"],
    "NLD": ["Holland"],
    "PRK": ["Korea, D.P.R.", "Korea (North)"],
    "PSE": ["Palestine", "Palestinian Authority"],
    "RUS": ["Russia"],
    "SWZ": ["Swaziland"],
    "SXM": ["St. Maarten", "Sint Maarten"],
    "TCA": ["Turks and Caicos"],
    "TLS": ["East Timor"],
    "TUR": ["Turkey"],
    "VAT": ["Vatican"],
    "YEM": ["Yemen, Republic", "Yemen, Rep."],
    KOSOVO: ["Kosovo", "XK", KOSOVO],
}


def _plain(name: str) -> str:
    letters = unicodedata.normalize("NFKD", name.replace("&", " and ")).casefold()
    words = re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))
    return "".join("saint" if word == "st" else word for word in words if word != "the")


@cache
def _tables() -> tuple[dict[str, str], dict[str, str]]:
    """The code of every spelling, and the name of every code."""
    import pycountry

    codes, names = {}, {KOSOVO: "Kosovo"}
    for country in pycountry.countries:
        fields = dict(country)
        names[country.alpha_3] = fields.get("common_name", country.name)
        for key in ("alpha_2", "alpha_3", "name", "common_name", "official_name"):
            if key in fields:
                codes[_plain(fields[key])] = country.alpha_3
    codes |= {_plain(name): code for code, others in _OTHER_NAMES.items() for name in others}
    return codes, names


@lru_cache(maxsize=1024)
def find_country(text: str) -> str | None:
    """The code of a country given by code or name, or None. A remark in final brackets is ignored."""
    if re.fullmatch(r"(?i)[#<]na>?|#?n[/.] ?a\.?", text.strip()):  # "not available", where NA is Namibia
        return None
    codes = _tables()[0]
    bare, _, remark = text.strip().rpartition("(")
    if _plain(bare) in ("congo", "korea") and not remark.lower().startswith("updated"):
        bare = ""  # here the brackets say which of two is meant
    return codes.get(_plain(text)) or (find_country(bare) if remark.endswith(")") and 0 < len(bare) < 99 else None)


def country_code(text: str | bool) -> str:
    """The code of a country given by code or name. Raises `InputError` with the nearest known name."""
    if text is False:  # YAML 1.1 reads Norway's NO as false
        return "NOR"
    if code := find_country(str(text)):
        return code
    codes, names = _tables()
    near = difflib.get_close_matches(_plain(str(text)), [name for name in codes if len(name) > 3], n=1)
    hint = f'Did you mean "{names[codes[near[0]]]}"?' if near else "Write its ISO code, such as DE or DEU, or its name."
    raise InputError(f'"{text}" is not a known country. {hint}')


def country_name(code: str) -> str:
    """The short English name of an alpha-3 code; the code itself if it is unknown."""
    return _tables()[1].get(code, code)
