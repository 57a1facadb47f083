"""The loan and the tax, year by year. The search for a break-even price goes through this several times."""

from typing import NamedTuple

import numpy as np

from h2opt.core.compiled import compiled
from h2opt.core.units import Array

FINANCED = (
    *("ebitda", "cash_for_debt", "loan_drawn", "interest", "principal", "debt_service", "debt", "dscr"),
    *("depreciation", "taxable_profit", "losses_carried", "tax", "equity_cash_flow", "project_tax"),
)
"""The rows that `financed` gives."""


class Known(NamedTuple):
    """All that does not depend on the sales. The arrays are by year, from the start of building."""

    margin: Array  # other income less running costs
    saved: Array  # for replacements, out of the cash for the loan
    to_equity: Array  # what else the owners get or pay
    residual_value: Array
    depreciation: Array
    plant_shares: Array  # of what is bought with the plant, that are written off
    spent: Array  # shares of the investment
    building_years: int
    tax_rate: float
    carries_losses: bool
    most_drawn: float  # 0 without a loan
    loan_rate: float
    loan_years: int
    instalment: float  # for each unit owed
    dscr: float  # 0 for equal instalments


@compiled
def _lend(known: Known, cash_for_debt: Array, drawn: Array, paid: Array, debt: Array) -> None:
    """Writes what is drawn for the investment, what is paid, and what is owed at each year's end."""
    start, growth = known.building_years, np.empty(len(paid))
    owed_per_drawn = repaid = 0.0  # when operation starts
    for year in range(len(paid)):
        growth[year] = (1 + known.loan_rate) ** float(year - start)
        owed_per_drawn += known.spent[year] / growth[year]
    owed = known.most_drawn * owed_per_drawn
    for year in range(start + 1, start + known.loan_years + 1):
        paid[year] = max(cash_for_debt[year], 0.0) / known.dscr if known.dscr else owed * known.instalment
        repaid += paid[year] / growth[year]
    capped = owed / repaid if known.dscr and repaid > owed else 1.0
    owed, balance = min(owed, repaid) if known.dscr else owed, 0.0
    for year in range(start + known.loan_years + 1):
        drawn[year], paid[year] = known.spent[year] * (owed / owed_per_drawn), paid[year] * capped
        balance += (drawn[year] - paid[year]) / growth[year]
        debt[year] = balance * growth[year] if year < start + known.loan_years else 0.0


@compiled
def _tax(known: Known, profit: Array, tax: Array, carried: Array) -> None:
    """Writes the tax on a profit, and the losses that are still to be set against later ones."""
    losses = 0.0
    for year in range(len(profit)):
        taxed = profit[year]
        if known.carries_losses:
            taxed, losses = max(taxed - losses, 0.0), max(losses - taxed, 0.0)
        tax[year], carried[year] = known.tax_rate * taxed, losses


@compiled
def financed(known: Known, sales: Array) -> Array:
    rows = np.zeros((len(FINANCED), len(sales)))
    ebitda, cash, loan_drawn, interest, principal = rows[0], rows[1], rows[2], rows[3], rows[4]
    paid, debt, dscr, depreciation, profit = rows[5], rows[6], rows[7], rows[8], rows[9]
    carried, tax, equity, project_tax = rows[10], rows[11], rows[12], rows[13]
    for year in range(len(sales)):
        ebitda[year] = sales[year] + known.margin[year]
        cash[year] = ebitda[year] - known.saved[year]
        profit[year] = ebitda[year] + known.residual_value[year] - known.depreciation[year]
    _tax(known, profit, project_tax, carried)
    if known.loan_years:
        _lend(known, cash, loan_drawn, paid, debt)
    added = 0.0
    for year in range(len(sales)):
        equity[year] = ebitda[year] + known.to_equity[year] + loan_drawn[year] - paid[year]
        interest[year] = charged = debt[year - 1] * known.loan_rate if year else 0.0
        if year <= known.building_years:  # the loan pays its own interest, which is then depreciated with the plant
            loan_drawn[year], added, charged = loan_drawn[year] + charged, added + charged, 0.0
        principal[year], dscr[year] = paid[year] - charged, cash[year] / paid[year] if paid[year] > 0 else np.nan
        depreciation[year] = known.depreciation[year] + added * known.plant_shares[year]
        profit[year] = ebitda[year] + known.residual_value[year] - charged - depreciation[year]
    _tax(known, profit, tax, carried)
    for year in range(len(sales)):
        equity[year] -= tax[year]
    return rows
