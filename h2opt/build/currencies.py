"""Brings the prices in files into the study's one currency."""

from collections.abc import Mapping

from h2opt.errors import InputError
from h2opt.readers.units import currency_in
from h2opt.study.finance import Finance
from h2opt.trace import Trace


class Exchange:
    """Where the study names no currency, it is that of the first file of prices that needs no rate."""

    def __init__(self, finance: Finance) -> None:
        self._rates: Mapping[str, float] = {code.strip().upper(): rate for code, rate in finance.exchange_rates.items()}
        own = (finance.currency or "").strip()
        self._own, self._owner = currency_in(own) or own.upper(), "the study"

    def rate(self, prices: Trace, scale: float, warnings: list[str]) -> float:
        """The factor on a file's prices, which already hold their `scale`."""
        theirs = prices.currency
        if theirs is None or theirs == self._own:
            return 1.0
        said = f"{prices.source} is in {theirs}"
        if rate := self._rates.get(theirs):
            warnings.append(f"{said}, and was converted at {rate:g}{' on top of its scale' * (scale != 1)}.")
            return rate
        if not self._own:
            if scale == 1:
                self._own, self._owner = theirs, prices.source
            return 1.0
        if scale == 1:
            raise InputError(
                f"{said}, but {self._owner} is in {self._own}. Add finance.exchange_rates: "
                f"{{{theirs}: <{self._own} for one {theirs}>}}, or set finance.currency: {theirs}."
            )
        warnings.append(f"{said}. Its scale, {scale:g}, is taken as the rate to {self._own}.")
        return 1.0
