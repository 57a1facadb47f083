"""What a reader of a business case must know. The texts hold few figures, so that those of many runs are alike."""

from collections.abc import Iterator

from h2opt.accounts.business.case import BusinessCase, Figures
from h2opt.core.carriers import CARRIERS, HYDROGEN
from h2opt.core.notes import Note


def _prices(case: BusinessCase) -> Iterator[str]:
    for number, (each, price) in enumerate(case.break_even.items()):
        repair = f"Set demand.{each.name}.price_per_{each.unit_key}."
        if not number and not case.has_price:
            yield Note(f"No price is given, so there is no NPV or IRR, and the yearly table is at break-even. {repair}")
        elif each not in case.stated:
            text = f"The business case sells {each.name} at its levelised cost, as it has no price."
            yield Note(text) if each.name == HYDROGEN and case.system.cooking else f"{text} {repair}"
        if price is None:
            yield f"No price of {each.name} was found at which the NPV is 0. Check the terms under finance.investor."


def _returns(case: BusinessCase, figures: Figures) -> Iterator[str]:
    for whose, rates in case.rates.items():
        if whose == "project" and not case.terms.loan:
            continue
        flows = case.table[f"{whose}_cash_flow"]
        if len(rates) > 1:
            listed = ", ".join(f"{rate:.1%}" for rate in rates)
            yield (
                f"There are several {whose} IRRs ({listed}), as the cash flow changes sign more than once. "
                "None of them is the return, so none is given: go by the NPV."
            )
        elif not rates:
            cause = "nothing is put in that is not earned back at once" if flows.sum() > 0 else "it loses money"
            yield f"There is no {whose} IRR, as no rate brings the present value to 0: {cause}. Go by the NPV."
        elif flows[abs(flows) > 1e-10 * abs(flows).max()][0] > 0:
            yield f"The {whose} cash flow starts with income, so its IRR is a cost and no return. Go by the NPV."
    if figures["npv"] is not None and 0 < figures["npv"] < figures["residual_present_value"]:
        yield "The NPV is positive only with the residual value of what outlasts the project, which needs a buyer."


def _loan(case: BusinessCase, figures: Figures) -> Iterator[str]:
    if (loan := case.terms.loan) is None:
        return
    least, before = figures["least_dscr"], figures["least_dscr_before_replacements"]
    if least is None and loan.dscr and case.statement.own_capex and loan.share:
        yield "No year of the loan leaves cash to repay it, so nothing is borrowed."
    elif least is not None and before < 1:
        credit = " The DSCR leaves out tax credits." if case.terms.production_credit else ""
        yield f"The DSCR falls below 1: the plant's cash does not cover the loan's payments in every year.{credit}"
    elif least is not None and least < 1 - 1e-9:
        yield (
            "The DSCR falls below 1 in a year that pays or saves for a replacement, so equity must make up the rest. "
            "Borrow less, or save over more years with finance.investor.replacement_reserve_years."
        )
    elif loan.dscr and least is not None and least > loan.dscr * (1 + 1e-9):
        yield (
            f"At a DSCR of {loan.dscr:g} the loan would exceed {loan.share:.0%} of the investment, so it is capped "
            "there. Set debt.max_share to what a lender allows."
        )
    repaying = slice(case.terms.building_years + 1, case.terms.building_years + loan.years + 1)
    if loan.dscr and least is not None and (case.table["cash_for_debt"][repaying] < 0).any():
        yield "In a year of the loan, costs exceed income. Equity pays them, and that year's interest is borrowed."


def _terms(case: BusinessCase) -> Iterator[str]:
    terms, summary = case.terms, case.summary
    if not terms.tax_rate:
        yield Note("The business case pays no tax. Set finance.investor.tax_rate for returns after tax.")
    if terms.grant_amount > summary["capex"]:
        yield "The grant is larger than the investment, so it is cut to that."
    for name, support in (("production credit", terms.production_credit), ("premium", terms.premium)):
        if support and support.is_45v:
            yield Note(
                "The 45V tier goes by the traced CO2 of fuel and imports over the year, at the rate for plants that "
                "meet the wage rules. Upstream emissions and the rules on new, matched power are not checked."
            )
            if not case.per_unit(support):
                yield "The hydrogen bears more than 4 kg of CO2 per kg, so it earns no 45V credit."
        elif support and CARRIERS[support.carrier].unit == "kg" and case.hydrogen_goes_on:
            yield Note(f"The {name} is paid on each kg of {support.carrier}. Its key carrier chooses another product.")
    if summary["unserved_cost"]["annual_cost"]:
        yield Note("The business case pays the price of unserved demand as a penalty, under other_costs.")
    if any(part["capex"] and part["rate"] != case.system.rate for part in summary["components"].values()):
        yield Note("What a component's own wacc costs beyond the project's is a yearly sum under other_costs.")


def business_remarks(case: BusinessCase, figures: Figures) -> list[str]:
    return [*_prices(case), *_returns(case, figures), *_loan(case, figures), *_terms(case)]
