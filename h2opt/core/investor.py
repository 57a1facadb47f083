"""The terms on which a project is financed and taxed. Rates are nominal."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Loan:
    rate: float
    years: int
    share: float  # of the investment after the grant; for a sculpted loan, the most
    dscr: float | None = None  # None for an annuity


@dataclass(frozen=True)
class Support:
    """A sum for each kg or kWh of a carrier, in the first years of operation."""

    carrier: str
    per_unit: float
    years: int
    is_indexed: bool = False
    is_45v: bool = False  # then `per_unit` is the highest tier's


@dataclass(frozen=True, kw_only=True)
class Investor:
    equity_rate: float
    depreciation: tuple[float, ...]  # the share of a purchase that is written off in each year after it
    inflation: float = 0.0
    escalation: Mapping[str, float] = field(default_factory=dict)  # by column of the business case, in its place
    building_years: int = 0
    tax_rate: float = 0.0
    carries_losses: bool = True
    loan: Loan | None = None
    reserve_years: int = 0
    production_credit: Support | None = None
    premium: Support | None = None
    investment_credit: float = 0.0
    grant_share: float = 0.0
    grant_amount: float = 0.0
