"""The yearly table of a business case. Income is positive, and so is each cost under its own name."""

from collections.abc import Mapping

import numpy as np

from h2opt.core.investor import Investor, Support
from h2opt.core.money import recovery_factor
from h2opt.core.units import Array

Columns = dict[str, Array]
_OWN_COSTS = ("upkeep", "fuel", "imports", "co2")
_NOT_RUNNING = ("investment", "replacement", "revenue", "salvage", "total", "present_value")
RUNNING_COSTS = (*_OWN_COSTS, "other_costs")


def _before(column: Array) -> Array:
    """The year before's value."""
    return np.concatenate(((0.0,), column[:-1]))


class Statement:
    """The table for any sales. Year 0 is the start of building, and every sum falls at the end of its year.

    `costs` is the cash flow of a run, in the money of the first year of operation, and `rate` its real rate.
    `supported` is the yearly sum of the production credit and of the premium, by those names.
    """

    def __init__(
        self, terms: Investor, costs: Mapping[str, Array], rate: float, supported: Mapping[str, float]
    ) -> None:
        self.terms, self.start = terms, terms.building_years
        self.years = np.arange(self.start + len(costs["total"]), dtype=float)
        self.age = self.years - self.start  # 1 in the first year of operation
        self.discount = (1 + terms.equity_rate) ** -self.years
        self._inflated = self._rising(terms.inflation)
        self.spent = (self.years < max(self.start, 1)) / max(self.start, 1)

        capex = float(costs["investment"][0])
        self.own_capex = max(capex * (1 - terms.grant_share) - terms.grant_amount, 0.0)
        credit = terms.investment_credit * self.own_capex
        other = sum(column for name, column in costs.items() if name not in (*_OWN_COSTS, *_NOT_RUNNING))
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
            "investment_credit": credit * (self.age == 1),
        }
        given = self.given
        given["to_reserve"] = self._set_aside(given["replacement"]) - given["replacement"]
        self._margin = given["premium"] + given["other_income"] - sum(given[name] for name in RUNNING_COSTS)
        self._capital = given["grant"] - given["investment"] - given["replacement"] + given["residual_value"]
        self._credits = given["production_credit"] + given["investment_credit"]
        self._saved = given["replacement"] + given["to_reserve"]
        self._to_equity = self._capital - given["to_reserve"] + self._credits
        self._plant_shares = self.written_off(1.0 * (self.age == 0))
        self._depreciation = (self.own_capex - credit / 2) * self._plant_shares + self.written_off(given["replacement"])
        if loan := terms.loan:
            self._repaying = (self.age >= 1) & (self.age <= loan.years)
            self._growth = (1 + loan.rate) ** self.age
            self._while_owed = self._growth * (self.age < loan.years)
            self._owed_per_drawn = float((self.spent / self._growth).sum())  # when operation starts

    def _rising(self, rate: float) -> Array:
        return np.where(self.age >= 1, (1 + rate) ** (self.age - 1), 0.0)

    def index(self, name: str) -> Array:
        """A column's prices over those of the first year of operation; 0 before it."""
        return self._rising(self.terms.escalation[name]) if name in self.terms.escalation else self._inflated

    def _nominal(self, column: Array, name: str) -> Array:
        return (np.concatenate((np.zeros(self.start), column)) if self.start else column) * self.index(name)

    def _support(self, support: Support | None, per_year: float) -> Array:
        if support is None:
            return np.zeros(len(self.years))
        return per_year * (self.age <= support.years) * (self._inflated if support.is_indexed else self._rising(0.0))

    def written_off(self, bought: Array) -> Array:
        """Depreciation starts in the year after a purchase. What is left at the project's end is written off then."""
        shares = np.convolve(bought, (0.0, *self.terms.depreciation))
        last = len(self.years) - 1
        shares[last] = shares[last:].sum()
        return shares[: last + 1]

    def _set_aside(self, replacements: Array) -> Array:
        if self.terms.reserve_years < 2:
            return replacements
        saved = np.zeros(len(replacements))
        for year in np.flatnonzero(replacements).tolist():
            first = max(year - self.terms.reserve_years, self.start) + 1
            saved[first : year + 1] += replacements[year] / (year + 1 - first)
        return saved

    def _loan(self, cash_for_debt: Array) -> tuple[Array, Array, Array]:
        """What is drawn for the investment, what is paid, and what is owed at each year's end."""
        if (loan := self.terms.loan) is None:
            none = np.zeros(len(self.years))
            return none, none, none
        owed = loan.share * self.own_capex * self._owed_per_drawn
        if loan.dscr is None:
            paid = np.where(self._repaying, owed * recovery_factor(loan.rate, loan.years), 0.0)
        else:
            paid = self._repaying * np.maximum(cash_for_debt, 0.0) / loan.dscr
            repaid = float(np.add.reduce(paid / self._growth))
            paid, owed = (paid * (owed / repaid), owed) if repaid > owed else (paid, repaid)
        drawn = self.spent * (owed / self._owed_per_drawn)
        return drawn, paid, np.add.accumulate((drawn - paid) / self._growth) * self._while_owed

    def _taxed(self, profit: Array) -> Array:
        """Losses that are carried forward leave only what lifts the sum of all profits to a new height."""
        if not self.terms.carries_losses:
            return profit
        taxed_so_far = np.maximum.accumulate(np.maximum(np.add.accumulate(profit), 0.0))
        return np.asarray(taxed_so_far - _before(taxed_so_far))

    def _financed(self, sales: Array) -> Columns:
        ebitda = sales + self._margin
        cash_for_debt = ebitda - self._saved
        drawn, paid, debt = self._loan(cash_for_debt)
        interest = _before(debt) * (self.terms.loan.rate if self.terms.loan else 0.0)
        # While the plant is built the loan pays its own interest, which is then depreciated with the plant.
        loan_drawn, charged, depreciation = drawn, interest, self._depreciation
        if self.start:
            added = interest * (self.age < 1)
            loan_drawn, charged = drawn + added, interest - added
            depreciation = depreciation + added.sum() * self._plant_shares
        profit = ebitda + self.given["residual_value"] - charged - depreciation
        tax = self.terms.tax_rate * self._taxed(profit)
        return {
            "ebitda": ebitda,
            "cash_for_debt": cash_for_debt,
            "loan_drawn": loan_drawn,
            "interest": interest,
            "principal": paid - charged,
            "debt_service": paid,
            "debt": debt,
            "depreciation": depreciation,
            "taxable_profit": profit,
            "tax": tax,
            "equity_cash_flow": ebitda + self._to_equity + drawn - paid - tax,
        }

    def npv(self, sales: Array) -> float:
        return float(np.add.reduce(self._financed(sales)["equity_cash_flow"] * self.discount))

    def table(self, sales: Array) -> Columns:
        own = self.given | self._financed(sales)
        profit, paid = own["taxable_profit"], own["debt_service"]
        own["project_tax"] = self.terms.tax_rate * self._taxed(
            own["ebitda"] + own["residual_value"] - self._depreciation
        )
        own |= {
            "sales": sales,
            "dscr": np.divide(own["cash_for_debt"], paid, out=np.full(len(paid), np.nan), where=paid > 0),
            "losses_carried": np.maximum(np.add.accumulate(self._taxed(profit) - profit), 0.0),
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
