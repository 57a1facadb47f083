"""Brings the prices in files into the study's one currency."""

from collections.abc import Mapping

from h2opt.core.errors import InputError
from h2opt.core.notes import Note
from h2opt.inputs.keys.finance import Finance
from h2opt.inputs.tables.cells import quote
from h2opt.inputs.tables.money import ANY, coins_of
from h2opt.inputs.trace import Money, Trace

# Currencies whose hundredth goes by another name than cent, or is not in use.
_WITHOUT_CENTS = "GBP DKK NOK SEK ISK PLN CZK HUF JPY KRW CNY INR PKR IDR VND CLP NGN GHS RUB UAH TRY THB MYR"


class Exchange:
    """Where the study names no currency, it is that of the first file of prices that needs no rate."""

    def __init__(self, finance: Finance) -> None:
        self._rates: Mapping[str, float] = {code.strip().upper(): rate for code, rate in finance.exchange_rates.items()}
        own = (finance.currency or "").strip()
        self._owner, self._name = "the study", own.upper()
        self._own = list(coins_of(own) or [own.upper()]) if own else []  # "$" may be any of several
        if len(self._own) == 1 or own == "£":
            self._name = self._own[0]

    def rate(self, prices: Trace, scale: float, warnings: list[str]) -> float:
        """The factor on a file's prices, which already hold their `scale`."""
        money = prices.money or Money("", {ANY: 1})
        if ANY in money.factors:
            warnings += self._unnamed(prices.source, money, scale)
            return 1.0
        theirs = self._meant(prices.source, money, scale, warnings)
        factor, said = money.factors[theirs], f"{prices.source} is in {theirs}"
        if theirs in self._own:
            return factor
        if rate := self._rates.get(theirs):
            converted = f"{said}, and was converted at {rate:g}"
            warnings.append(Note(f"{converted}.") if scale == 1 else f"{converted} on top of its scale.")
            return factor * rate
        if not self._own:
            if scale == 1:
                self._own, self._owner = list(money.factors), prices.source
                self._name = theirs if len(self._own) == 1 else money.sign
            return factor
        if scale == 1:
            raise InputError(
                f"{said}, but {self._owner} is in {self._name}. Add finance.exchange_rates: "
                f"{{{theirs}: <{self._name} for one {theirs}>}}, or set finance.currency: {theirs}."
            )
        warnings.append(Note(f"{said}. Its scale, {scale:g}, is taken as the rate to {self._name}."))
        return factor

    def _unnamed(self, source: str, money: Money, scale: float) -> list[str]:
        if not self._own or scale != 1:
            return []
        said = f"{source} names no currency, so its prices were taken to be in {self._name}"
        if money.likely and money.likely not in self._own:
            return [f"{said}, but its market trades in {money.likely}. To convert them, set unit: {money.likely}/MWh."]
        if money.sign and self._name in _WITHOUT_CENTS.split():
            return [f"{said}, and {quote(money.sign)} as a hundredth of that. For euro cents, set unit: EUR ct/kWh."]
        return [Note(f"{said}.")]

    def _meant(self, source: str, money: Money, scale: float, warnings: list[str]) -> str:
        """Of the currencies that share a sign, the study's own, or else the only one that it has a rate for."""
        codes = list(money.factors)
        if len(codes) == 1:
            return codes[0]
        own, rated = ([code for code in codes if code in known] for known in (self._own, self._rates))
        fitting = own[:1] or rated or codes
        is_moot = not rated and (not self._own or scale != 1) and len(set(money.factors.values())) == 1
        if len(fitting) > 1 and not is_moot:
            listed = " or ".join(fitting[:4]) + " or another" * (len(fitting) > 4)
            raise InputError(
                f"{source}: {quote(money.sign)} may be {listed}. Name the currency: set unit: "
                f"{money.in_code(fitting[0])}, or as it fits."
            )
        if own or rated:
            said = f"{source}: {quote(money.sign)} was read as {self._name if own else fitting[0]}"
            rivals = [code for code in rated if code != fitting[0]] or (
                [] if own else [c for c in codes if c != rated[0]]
            )
            doubt = f"{said}. If it is {rivals[0]}, set unit: {money.in_code(rivals[0])}." if rivals else None
            warnings.append(doubt or Note(f"{said}."))
        return fitting[0]
