"""The terms of a business case: inflation, debt, tax and public support."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from h2opt.core.section import Amount, Count, Number, Positive, Rate, Section, Share, word_or_number

Years = Annotated[Count, Field(ge=1, le=200)]


def _check_change(value: float) -> float:
    if not -0.5 < value < 1:
        raise ValueError(f"{value:g} would be {value * 100:g}% a year. Rates are fractions: write {value / 100:g}.")
    return value


def _check_cover(value: float) -> float:
    if value < 1:
        raise ValueError(f"at {value:g} the payments would exceed the cash that is there. Write 1 or more, say 1.3.")
    return value


def _check_tax(value: float) -> float:
    if value == 1:
        raise ValueError("a tax of 100% leaves no profit at any price. Write a fraction below 1.")
    return value


Change = Annotated[Number, AfterValidator(_check_change)]


class Escalation(Section):
    """Nominal yearly changes of prices that do not follow `inflation`. They may be 0 or negative."""

    sales: Change | None = None
    """The prices of the demands; 0 for a contract at a fixed price."""
    upkeep: Change | None = None
    """Upkeep."""
    fuel: Change | None = None
    """Fuel."""
    imports: Change | None = None
    """Electricity from the grid."""
    co2: Change | None = None
    """The price of CO2."""
    other_income: Change | None = None
    """Exports, oxygen and heat."""
    replacement: Change | None = None
    """Replacements, and the residual value of what outlasts the project."""


class Debt(Section):
    """A loan. It is drawn as the plant is built, and repaid yearly from the first year of operation."""

    rate: Rate
    """Its nominal interest, on each year's opening balance."""
    years: Years
    """The years of repayment."""
    share: Share | None = None
    """The share of the investment, after any grant, that is borrowed and repaid in equal yearly sums."""
    dscr: Annotated[Positive, AfterValidator(_check_cover)] | None = None
    """In place of `share`: each year's payment is the cash available divided by this cover ratio, and the loan is as
    large as those payments repay."""
    max_share: Share = 1
    """With `dscr`: the most that is lent, as a share of the investment."""
    ONE_OF = ("share", "dscr")

    @model_validator(mode="after")
    def _share_fits(self) -> Self:
        if self.share is not None and self.share > self.max_share:
            raise ValueError(f"share ({self.share:g}) is above max_share ({self.max_share:g}). Remove max_share.")
        return self


class Support(Section):
    """A sum for each kg or kWh, in the first years of operation."""

    per_kg: (
        Annotated[Annotated[Literal["45v"], Tag("<word>")] | Annotated[Amount, Tag("<number>")], word_or_number("45v")]
        | None
    ) = None
    """The sum for a kg. A production credit also takes `45v`: the US credit, at the tier of the hydrogen's CO2."""
    per_kwh: Amount | None = None
    """The sum for a kWh of electricity delivered."""
    years: Years = 10
    """For how long it is paid. The default is that of the US credit and of the European Hydrogen Bank."""
    indexed: bool | None = None
    """Whether it rises with inflation; by default only `45v` does."""
    carrier: str | None = None
    """What `per_kg` is paid on; by default hydrogen if that is demanded, and otherwise the product."""
    ONE_OF = ("per_kg", "per_kwh")

    @model_validator(mode="after")
    def _terms_fit(self) -> Self:
        if self.per_kg == "45v" and (self.years > 10 or self.carrier not in (None, "hydrogen")):
            raise ValueError("45V is paid on hydrogen, for 10 years. For other terms, give per_kg as a number.")
        return self


class Grant(Section):
    """A grant, paid as the plant is built. It is not taxed, and what it pays for is not depreciated."""

    share: Share | None = None
    """As a share of the investment."""
    amount: Amount | None = None
    """As a sum."""
    ONE_OF = ("share", "amount")


Depreciation = Annotated[
    Annotated[Literal["macrs_5", "macrs_7"], Tag("<word>")] | Annotated[Years, Tag("<number>")],
    Discriminator(lambda value: "<word>" if isinstance(value, str) and not value.isdigit() else "<number>"),
]


class Investor(Section):
    """The terms of the business case. Its rates are nominal. Only `size_for_break_even` lets them change the design."""

    equity_rate: Rate | None = None
    """The return that equity asks for, after tax. It is needed with `debt`; otherwise it is by default the study's rate
    with inflation added."""
    inflation: Change = 0
    """The yearly rise of prices and running costs. The study's are those of the first year of operation."""
    escalation: Escalation = Field(default_factory=Escalation)
    """Prices that rise at another rate."""
    building_years: Annotated[Count, Field(le=20)] = 0
    """The years before operation starts. An equal part of the investment is spent at the start of each."""
    tax_rate: Annotated[Share, AfterValidator(_check_tax)] = 0
    """The tax on profit."""
    depreciation: Depreciation | None = None
    """For tax: a number of years, in a straight line, or the US schedule `macrs_5` or `macrs_7`. By default it is a
    straight line over the project."""
    losses: Literal["carried_forward", "paid_out"] = "carried_forward"
    """A tax loss is `carried_forward` against later profits, or `paid_out` at once, as to an owner with profits."""
    debt: Debt | None = None
    """A loan; without it, all is equity."""
    replacement_reserve_years: Annotated[Count, Field(le=200)] = 0
    """Each replacement is saved for in equal parts, over so many years up to its own. The reserve earns no interest."""
    production_credit: Support | None = None
    """A tax credit on output. It is not taxed, and is paid in cash in its year."""
    premium: Support | None = None
    """A subsidy on output, such as the European Hydrogen Bank's. It is taxed as income."""
    investment_credit: Share = 0
    """A tax credit, as a share of the investment after any grant. It is paid in the first year of operation, and half
    of it comes off the sum that is depreciated."""
    grant: Grant | None = None
    """A grant towards the investment."""
    size_for_break_even: bool = False
    """Choose the sizes with the lowest break-even price on these terms, in place of the least-cost ones."""

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.debt and self.equity_rate is None:
            raise ValueError("with debt, equity asks for more than the study's rate. Add equity_rate.")
        if self.premium and self.premium.per_kg == "45v":
            raise ValueError("45V is a tax credit, not a premium. Write it under production_credit.")
        if self.production_credit and self.production_credit.per_kg == "45v" and self.investment_credit:
            raise ValueError("a plant takes either 45V or the investment credit in its place. Keep one.")
        return self
