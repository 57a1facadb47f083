"""The cost of capital, the currency and the price of CO2."""

from typing import Annotated, Literal, Self

from pydantic import Field, Tag, model_validator

from h2opt.core.section import (
    Amount,
    Count,
    File,
    PlainOrSection,
    Positive,
    Rate,
    Section,
    Share,
    word_or_number,
)
from h2opt.inputs.keys.investor import Investor


class Capital(Section):
    """A cost of capital built from equity, debt and tax. The country risk premium adds to the cost of equity."""

    equity_share: Share
    """The share of capital that is equity; the rest is debt."""
    risk_free_rate: Rate
    """The return without risk."""
    market_premium: Rate
    """The equity risk premium of a mature market."""
    beta: Amount = 1
    """The project's risk relative to the market's."""
    cost_of_debt: Rate | None = None
    """The interest on debt, before tax; needed where there is debt."""
    tax_rate: Share = 0
    """The tax rate against which interest is deducted. It only lowers the rate: tax is paid under `investor`."""

    @model_validator(mode="after")
    def _debt_has_a_cost(self) -> Self:
        if self.equity_share < 1 and self.cost_of_debt is None:
            raise ValueError(f"{1 - self.equity_share:.0%} of the capital is debt. Add cost_of_debt.")
        return self


Wacc = PlainOrSection[Rate, Capital]


class Finance(Section):
    """Rates are real, and fractions a year."""

    wacc: Wacc
    """The base rate, or its parts. A catalog may give it."""
    country_risk_premium: Annotated[
        Annotated[Literal["auto"], Tag("<word>")] | Annotated[Rate, Tag("<number>")], word_or_number("auto")
    ] = 0.0
    """Added to the base rate; `auto` looks up the site's country, and is what the catalog `hydrogen-2020` sets."""
    premium_table: File | None = None
    """Your own premiums for `auto`, as CSV or as Damodaran's workbook; by default his table of January 2022."""
    project_years: Annotated[Count, Field(ge=1, le=200)] = 20
    """The span of the cash flow, the net present cost and the lifetime CO2 (default from the MiGUEL simulator)."""
    currency: str | None = None
    """The code of the one currency of all money in the study; by default the first catalog's."""
    exchange_rates: dict[str, Positive] = Field(default_factory=dict)
    """What one unit of the currency of a catalog or of a file of prices is in the study's, such as `{EUR: 1.14}`."""
    co2_price_per_t: Amount = 0
    """Paid on the CO2 of fuel and imports."""
    degradation: Literal["mean", "last_year"] = "mean"
    """The wear of generators and stacks that the plant is sized for: the discounted `mean` over their lives, or that at
    the end of their `last_year`, so that the demand is met in every year."""
    investor: Investor | None = None
    """Tax, debt, inflation and support, for the business case."""

    @model_validator(mode="after")
    def _rates_are_foreign(self) -> Self:
        for code, rate in self.exchange_rates.items():
            if code.strip().upper() == (self.currency or "").strip().upper() and rate != 1:
                raise ValueError(
                    f"exchange_rates gives {rate:g} for one {code}, but the study is in {code} itself. Set currency "
                    "to the one that you want the results in."
                )
        return self
