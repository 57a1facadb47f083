"""The codes, signs and small coins by which files name money."""

import re
import unicodedata
from functools import cache

Coins = dict[str, float]
"""The currencies that a sign may stand for, the usual one first, each with the sign's worth in it."""

ANY = ""
"""Stands for the currency of `ct`, which is a hundredth of whichever is meant."""

_DOLLARS = (
    "USD AUD CAD NZD SGD HKD TWD MXN CLP COP ARS UYU DOP CUP BRL NAD JMD TTD BBD BSD BZD BMD KYD XCD GYD SRD FJD SBD "
    "BND LRD CVE"
)
_WHOLE = {
    "€ euro euros": "EUR",
    "£": "GBP EGP GIP FKP SHP SSP SDG LBP SYP",
    "$ dollar dollars": _DOLLARS,
    "¥": "JPY CNY",
    "kr": "DKK NOK SEK ISK",
    "rs ₨ rupee rupees": "INR PKR LKR NPR MUR SCR",
    "peso pesos": "MXN CLP COP ARS PHP UYU DOP CUP",
    "cfa fcfa": "XOF XAF",
    "fr": "CHF XOF XAF XPF RWF",
    "dh dhs": "MAD AED",
    "sh shs": "KES TZS UGX SOS",
    "c$": "CAD NIO",
    "lei": "RON MDL",
    "us$ $us u$s": "USD",
    "a$ au$": "AUD",
    "ca$ can$": "CAD",
    "元 yuan rmb": "CNY",
    "円 yen": "JPY",
    "₽ руб": "RUB",
    "₴ грн": "UAH",
    "₺ tl": "TRY",
    "₪ nis": "ILS",
    "₩ won 원": "KRW",
    "₫ đ": "VND",
    "฿ baht": "THB",
    "₦ naira": "NGN",
    "₵ gh₵ gh¢": "GHS",
    "r rand": "ZAR",
    "zł zl": "PLN",
    "kč kc": "CZK",
    "ksh kshs": "KES",
    "৳ tk": "BDT",
}
_OF_ONE = "nz$ NZD, hk$ HKD, s$ SGD, n$ NAD, nt$ TWD, r$ BRL, ₹ INR, ₱ PHP, ₸ KZT, rm MYR, ft HUF, sfr CHF, dkr DKK, "
_OF_ONE += "nkr NOK, skr SEK, tsh TZS, ush UGX, rupiah IDR"
_HUNDREDTHS = {
    "c ct cts cent cents ¢ centime centimes centavo centavos": ANY,
    "p pence penny gbx": "GBP",
    "øre öre ore": "DKK NOK SEK",
    "rappen": "CHF",
    "gr grosz groszy": "PLN",
    "paisa paise": "INR PKR NPR BDT",
    "sen": "MYR",
    "kobo": "NGN",
    "ghp pesewa pesewas": "GHS",
    "halala halalas": "SAR",
    "kuruş kurus": "TRY",
    "satang": "THB",
    "коп": "RUB UAH",
    "usc us¢ uscent uscents": "USD",
    "zac": "ZAR",
    "auc": "AUD",
}
_SIGNS: dict[str, Coins] = {
    **{sign: dict.fromkeys(codes.split(), 1.0) for signs, codes in _WHOLE.items() for sign in signs.split()},
    **{sign: dict.fromkeys(codes.split(" "), 0.01) for signs, codes in _HUNDREDTHS.items() for sign in signs.split()},
    **{sign: {code: 1.0} for sign, code in map(str.split, _OF_ONE.split(", "))},
    "rp": {"CHF": 0.01, "IDR": 1.0},
    "fils": {"AED": 0.01, "KWD": 0.001, "BHD": 0.001, "JOD": 0.001, "IQD": 0.001},
    "baisa": {"OMR": 0.001},
    "millimes": {"TND": 0.001},
    "mills": {"USD": 0.001},
}
_CENTS = "cents?|cts?|c|¢"
COMMON_CODES = "eur|usd|gbp|chf|dkk|nok|sek|pln|czk|huf|aud|cad|nzd|jpy|cny|inr|brl|zar|ghs|ngn|kes|mxn|clp|krw"
"""These are money in any letter case and wherever they stand. Others, such as `ALL` and `COP`, are words too."""
_WORDS_TOO = ("ALL", "TOP", "SSP", "CUP", "MOP", "SOS", "COP", "CHE", "CHW", "XXX")
_SURE_SIGNS = re.compile(r"(?i)(?<![a-z])(?:us|au?|ca?|nz|hk|nt|[snr])\$|[$€£¥₹₽₴₺₪₩₫฿₦₱₸₵]|(?<![a-z])euros?(?![a-z])")


@cache
def _iso_codes() -> frozenset[str]:
    import pycountry

    # Files of past years name currencies that the standard has since dropped.
    return frozenset(currency.alpha_3 for currency in pycountry.currencies) | {"BGN", "HRK", "ANG", "ZWL", "SLL"}


def is_code(text: str) -> bool:
    return len(text) == 3 and text.isupper() and text in _iso_codes()


def coins_of(sign: str) -> Coins | None:
    """What a code or sign such as `IDR`, `$`, `Rp.` or `EUR ct` may mean; None if it is no money."""
    sign = re.sub(r"[\s._-]", "", unicodedata.normalize("NFKC", sign))
    if sign == "P":
        return {"GBP": 0.01, "BWP": 1.0, "PHP": 1.0}
    plain = "pence" if sign == "GBp" else sign.casefold()
    if plain in _SIGNS:
        return _SIGNS[plain]
    if re.fullmatch(COMMON_CODES, plain) or is_code(plain.upper()):
        return {plain.upper(): 1.0}
    for pattern in (rf"(.+?)(?:{_CENTS})", r"(?:cents?|cts?|c|¢)(...+|[$€])"):
        if (small := re.fullmatch(pattern, plain)) and (len(small[1]) > 2 or not small[1].isalpha()):
            whole = _SIGNS.get(small[1]) or ({small[1].upper(): 1.0} if is_code(small[1].upper()) else {})
            if set(whole.values()) == {1}:
                return dict.fromkeys(whole, 0.01)
    if (both := re.fullmatch(r"([a-z]{3})[$£]|[$£]([a-z]{3})", plain)) and is_code(
        code := (both[1] or both[2]).upper()
    ):
        return {code: 1.0}
    return None


def sign_in(text: str) -> str | None:
    """The code or sign that a heading or a title holds anywhere, as in `SpotPriceEUR` or `Price in $`."""
    for word in re.finditer(r"(?<![A-Z])[A-Z]{3}(?![A-Z])|(?<![a-zA-Z])[a-z]{3}(?![a-z])", text):
        alone = word[0] == text.strip() or text[word.start() - 1 : word.end() + 1] in (f"({word[0]})", f"[{word[0]}]")
        if re.fullmatch(COMMON_CODES, word[0].lower()) or (is_code(word[0]) and (alone or word[0] not in _WORDS_TOO)):
            return word[0].upper()
    return sign[0] if (sign := _SURE_SIGNS.search(text)) else None
