"""The yearly table of a business case. Income is positive, and so is each cost under its own name."""

import math
from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from h2opt.accounts.business.financing import FINANCED, Known, financed
from h2opt.core.investor import Investor, Support
from h2opt.core.money import recovery_factor
from h2opt.core.units import Array

Columns = dict[str, Array]
_OWN_COSTS = ("upkeep", "fuel", "imports", "co2")
_NOT_OTHER = (*_OWN_COSTS, "investment", "replacement", "revenue", "salvage", "total", "present_value")
RUNNING_COSTS = (*_OWN_COSTS, "other_costs")
_TO_EQUITY = FINANCED.index("equity_cash_flow")


@lru_cache(maxsize=64)
def _rising(count: int, start: int, rate: float, last_age: float = math.inf) -> Array:
    """In the years of operation up to an age, a price over that of the first. It is 0 in the others."""
    age = np.arange(count, dtype=float) - start
    return np.where((age >= 1) & (age <= last_age), (1 + rate) ** (age - 1), 0.0)


def _written_off(bought: Array, depreciation: tuple[float, ...]) -> Array:
    shares, last = np.convolve(bought, (0.0, *depreciation)), len(bought) - 1
    shares[last] = shares[last:].sum()
    return shares[: last + 1]


@lru_cache(maxsize=64)
def _calendar(count: int, start: int, depreciation: tuple[float, ...]) -> tuple[Array, Array, Array, Array]:
    """The years, their ages, and the shares of the investment that are spent, and written off, in each."""
    years = np.arange(count, dtype=float)
    spent = (years < max(start, 1)) / max(start, 1)
    return years, years - start, spent, _written_off(1.0 * (years == start), depreciation)


class Statement:
    """The table for any sales. Year 0 is the start of building, and every sum falls at the end of its year.

    `costs` is the cash flow of a run, in the money of the first year of operation, and `rate` its real rate.
    `supported` is the yearly sum of the production credit and of the premium, by those names.
    """

    def __init__(
        self, terms: Investor, costs: Mapping[str, Array], rate: float, supported: Mapping[str, float]
    ) -> None:
        self.terms, self.start = terms, terms.building_years
        self._span = self.start + len(costs["total"]), self.start
        # The age is 1 in the first year of operation.
        self.years, self.age, self.spent, self.plant_shares = _calendar(*self._span, terms.depreciation)
        self.discount = (1 + terms.equity_rate) ** -self.years

        capex = float(costs["investment"][0])
        self.own_capex = max(capex * (1 - terms.grant_share) - terms.grant_amount, 0.0)
        credit = terms.investment_credit * self.own_capex
        other = sum(column for name, column in costs.items() if name not in _NOT_OTHER)
        # One that falls due within a year bears interest until that year's end, which keeps its present value.
        replaced = costs["present_value"] * (1 + rate) ** self.age[self.start :] - costs["total"] + costs["replacement"]
        self.given: Columns = {
            "premium": self._support(terms.premium, supported["premium"]),
            "other_income": self._nominal(0.0 - costs["revenue"], "other_income"),
            **{name: self._nominal(costs[name], name) for name in _OWN_COSTS},
            "other_costs": self._nominal(np.asarray(other), "other_costs"),
            "investment": capex * self.spent,
            "grant": (capex - self.own_capex) * self.spent,
            "replacement": self._nominal(np.where(costs["replacement"] != 0, replaced, 0.0), "replacement"),
            "residual_value": self._nominal(0.0 - costs["salvage"], "replacement"),
            "production_credit": self._support(terms.production_credit, supported["production_credit"]),
            "investment_credit": credit * _rising(*self._span, 0.0, 1),
        }
        given = self.given
        given["to_reserve"] = self._set_aside(given["replacement"]) - given["replacement"]
        self._capital = given["grant"] - given["investment"] - given["replacement"] + given["residual_value"]
        self._credits = given["production_credit"] + given["investment_credit"]
        loan = terms.loan
        self._known = Known(
            margin=given["premium"] + given["other_income"] - sum(given[name] for name in RUNNING_COSTS),
            saved=given["replacement"] + given["to_reserve"],
            to_equity=self._capital - given["to_reserve"] + self._credits,
            residual_value=given["residual_value"],
            depreciation=(self.own_capex - credit / 2) * self.plant_shares + self.written_off(given["replacement"]),
            plant_shares=self.plant_shares,
            spent=self.spent,
            building_years=self.start,
            tax_rate=float(terms.tax_rate),
            carries_losses=terms.carries_losses,
            most_drawn=loan.share * self.own_capex if loan else 0.0,
            loan_rate=float(loan.rate) if loan else 0.0,
            loan_years=loan.years if loan else 0,
            instalment=recovery_factor(loan.rate, loan.years) if loan else 0.0,
            dscr=float(loan.dscr or 0.0) if loan else 0.0,
        )

    def index(self, name: str) -> Array:
        """A column's prices over those of the first year of operation; 0 before it."""
        return _rising(*self._span, self.terms.escalation.get(name, self.terms.inflation))

    def _nominal(self, column: Array, name: str) -> Array:
        return (np.concatenate((np.zeros(self.start), column)) if self.start else column) * self.index(name)

    def _support(self, support: Support | None, per_year: float) -> Array:
        if support is None:
            return np.zeros(len(self.years))
        return per_year * _rising(*self._span, self.terms.inflation if support.is_indexed else 0.0, support.years)

    def written_off(self, bought: Array) -> Array:
        """Depreciation starts in the year after a purchase. What is left at the project's end is written off then."""
        return _written_off(bought, self.terms.depreciation)

    def _set_aside(self, replacements: Array) -> Array:
        if self.terms.reserve_years < 2:
            return replacements
        saved = np.zeros(len(replacements))
        for year in np.flatnonzero(replacements).tolist():
            first = max(year - self.terms.reserve_years, self.start) + 1
            saved[first : year + 1] += replacements[year] / (year + 1 - first)
        return saved

    def npv(self, sales: Array) -> float:
        return float(np.add.reduce(financed(self._known, sales)[_TO_EQUITY] * self.discount))

    def table(self, sales: Array) -> Columns:
        own = self.given | dict(zip(FINANCED, financed(self._known, sales), strict=True))
        own |= {
            "sales": sales,
            "project_cash_flow": own["ebitda"] + self._capital - own["project_tax"] + self._credits,
            "present_value": own["equity_cash_flow"] * self.discount,
        }
        return dict(zip(COLUMNS, np.array([own[name] for name in COLUMNS]) + 0.0, strict=True))


COLUMNS = (
    *("sales", "premium", "other_income", *RUNNING_COSTS, "ebitda"),
    *("investment", "grant", "replacement", "to_reserve", "residual_value"),
    *("cash_for_debt", "loan_drawn", "interest", "principal", "debt_service", "debt", "dscr"),
    *("depreciation", "taxable_profit", "losses_carried", "tax", "production_credit", "investment_credit"),
    *("equity_cash_flow", "present_value", "project_tax", "project_cash_flow"),
)
