"""The business case of a run: what it sells, its yearly table and its figures."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from h2opt.accounts.business.returns import payback_years, rates_of_return, zero_of
from h2opt.accounts.business.statement import Columns, Statement
from h2opt.accounts.cash_flow import with_delivery
from h2opt.accounts.delivery import served_share
from h2opt.core.carriers import CARRIERS, HYDROGEN, Carrier
from h2opt.core.delivery import DELIVERED_COST
from h2opt.core.investor import Investor, Support
from h2opt.core.system import System
from h2opt.core.units import Array

Figures = Mapping[str, Any]
MAIN_FIGURES = (
    *("npv", "equity_irr", "project_irr", "break_even_price_per_kg", "break_even_price_per_kwh"),
    *("least_dscr", "payback_years"),
)
"""Those that a row of a table of runs carries."""
# 26 USC 45V: below so many kg of CO2e for a kg (the last: up to), so much of the 3 USD.
_TIERS_45V = ((0.45, 1.0), (1.5, 1 / 3), (2.5, 0.25), (np.nextafter(4.0, 5.0), 0.2))


def share_of_45v(co2_kg_per_kg: float) -> float:
    return next((share for below, share in _TIERS_45V if co2_kg_per_kg < below), 0.0)


class BusinessCase:
    """`summary` is the run's, and `costs` its cash flow."""

    def __init__(self, system: System, terms: Investor, summary: Figures, costs: Mapping[str, Array]) -> None:
        self.system, self.terms, self.summary = system, terms, summary
        delivered = {each: summary["delivered"].get(each.amount_key) for each in reversed(system.products)}
        self.amounts: dict[Carrier, float] = {
            each: amount for each, amount in delivered.items() if amount and summary[each.levelised_key] is not None
        }
        """What is sold in a year, the most refined first."""
        self._at_gate, levelised = dict(self.amounts), {each: summary[each.levelised_key] for each in self.amounts}
        if system.delivery and (sent := CARRIERS[system.delivery.product]) in self.amounts:
            self.amounts[sent], levelised[sent] = summary["delivery"]["arriving_kg"], summary[DELIVERED_COST]
        demands = {each: system.demands.get(each.name) for each in self.amounts}
        self.stated = {
            each: own.price_per_unit for each, own in demands.items() if own and own.price_per_unit is not None
        }
        self.has_price = bool(self.stated) or not self.amounts
        self.prices: dict[Carrier, float] = levelised | self.stated
        supports = {"production_credit": terms.production_credit, "premium": terms.premium}
        self._supported_sums = {key: self._paid(own) for key, own in supports.items()}
        self.statement = self.statement_for(costs)
        self._index = self.statement.index("sales")
        self.break_even = {each: self._break_even(each) for each in self.amounts}
        if not self.has_price and (price := self.break_even[product := next(iter(self.amounts))]) is not None:
            self.prices[product] = price

    def statement_for(self, costs: Mapping[str, Array]) -> Statement:
        """For a cash flow of the plant, to which its delivery is added."""
        if delivery := self.system.delivery:
            costs = with_delivery(self.system, delivery, served_share(delivery, self.summary), costs)
        return Statement(self.terms, costs, self.system.rate, self._supported_sums)

    @property
    def hydrogen_goes_on(self) -> bool:
        """Whether the plant turns hydrogen into a further product."""
        return any(each.unit == "kg" and each.name != HYDROGEN for each in self.amounts)

    def supported(self, carrier: str) -> float:
        if carrier == HYDROGEN and self.hydrogen_goes_on:
            return float(self.summary["totals"]["hydrogen_made_kg"])
        amount = self._at_gate.get(CARRIERS[carrier], 0.0)
        # Hydrogen that is bought and passed on earns nothing.
        return min(amount, self.summary["totals"]["hydrogen_made_kg"]) if carrier == HYDROGEN else amount

    @cached_property
    def co2_kg_per_kg(self) -> float:
        """Of the hydrogen that the plant makes. Where that goes into a product, it bears all the plant's CO2."""
        co2, made_kg = self.summary["co2"], self.supported(HYDROGEN)
        if self.hydrogen_goes_on or not made_kg:
            return 1000 * (co2["running_t_per_year"] - co2["exported_t_per_year"]) / made_kg if made_kg else 0.0
        return float(co2["running_kg_per_kg"] * (self._at_gate[CARRIERS[HYDROGEN]] / made_kg))

    def per_unit(self, support: Support) -> float:
        return support.per_unit * (share_of_45v(self.co2_kg_per_kg) if support.is_45v else 1.0)

    def _paid(self, support: Support | None) -> float:
        return self.per_unit(support) * self.supported(support.carrier) if support else 0.0

    def sales(self, prices: Mapping[Carrier, float]) -> Array:
        return self._index * sum(prices[each] * amount for each, amount in self.amounts.items())

    def _break_even(self, carrier: Carrier) -> float | None:
        """Its first year's price at which the NPV is 0, with all else sold as it is."""
        slope = self.amounts[carrier] * (1 - self.terms.tax_rate) * float((self._index * self.statement.discount).sum())
        start = self.summary[carrier.levelised_key]
        return zero_of(lambda price: self.statement.npv(self.sales(self.prices | {carrier: price})), start, slope)

    @cached_property
    def table(self) -> Columns:
        return self.statement.table(self.sales(self.prices))

    @cached_property
    def rates(self) -> dict[str, list[float]]:
        """Every rate of return of `equity` and of the `project`."""
        if not self.has_price:
            return {}
        equity = rates_of_return(self.table["equity_cash_flow"])
        return {
            "equity": equity,
            "project": rates_of_return(self.table["project_cash_flow"]) if self.terms.loan else equity,
        }

    def figures(self) -> dict[str, Any]:
        """The summary's `business_case`."""
        table, terms, start = self.table, self.terms, self.terms.building_years
        irr = {whose: rates[0] for whose, rates in self.rates.items() if len(rates) == 1}
        ebitda, paid, dscr = (table[name].tolist() for name in ("ebitda", "debt_service", "dscr"))
        paying = [year for year, amount in enumerate(paid) if amount > 0]
        figures: dict[str, Any] = {
            "npv": float(table["present_value"].sum()) if self.has_price else None,
            "equity_irr": irr.get("equity"),
            "project_irr": irr.get("project"),
            **{f"break_even_price_per_{each.unit_key}": price for each, price in reversed(self.break_even.items())},
            "least_dscr": min([dscr[year] for year in paying], default=None),
            "payback_years": payback_years(table["equity_cash_flow"]) if self.has_price else None,
            "least_dscr_before_replacements": min([ebitda[year] / paid[year] for year in paying], default=None),
            "dscr_by_year": {str(year): dscr[year] for year in paying},
            "equity_rate": terms.equity_rate,
            "sales_escalation": terms.escalation.get("sales", terms.inflation),
            "first_year_of_operation": start + 1,
            "equity": 0.0 - float(table["equity_cash_flow"][: start + 1].sum()),
            "debt": float(table["debt"][start]),
            "grant": float(table["grant"].sum()),
            "residual_present_value": float(table["residual_value"][-1] * self.statement.discount[-1]),
            "products": {
                each.name: {
                    "unit": each.unit,
                    "sold_per_year": amount,
                    "price": self.stated.get(each),
                    "break_even_price": self.break_even[each],
                }
                for each, amount in self.amounts.items()
            },
        }
        if (credit := terms.production_credit) and credit.is_45v:
            figures["credit_45v"] = {"co2_kg_per_kg": self.co2_kg_per_kg, "per_kg": self.per_unit(credit)}
        return figures
