"""The business case as a sheet of formulas, line for line as `accounts/business/` reckons it.

Formulas are written here alone, and hold nothing of a study's: its names and numbers stand in cells of their own.
In a yearly line, {name} is that line's cell of the same year, {name<} that of the year before, {name<<} those of all
years before, and {name*} the whole line.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from openpyxl.utils import get_column_letter

from h2opt.accounts.business.case import BusinessCase
from h2opt.accounts.business.returns import payback_years, rates_of_return
from h2opt.accounts.business.statement import RUNNING_COSTS
from h2opt.core.carriers import CARRIERS
from h2opt.core.units import Array
from h2opt.outputs.reports.document import Entry, Model, Sheet
from h2opt.results.plots.run import Run

TITLE = "Business model"
_SUM, _PRICE, _RATE, _RATIO, _COUNT = "#,##0;-#,##0;-", "#,##0.0000", "0.00%", "0.000", "0"
_FIRST_YEAR_COLUMN = 4  # from 1: after the label, the value and the unit. The empty unit stands for the year before.
_COSTS = {"upkeep": "Upkeep", "fuel": "Fuel", "imports": "Grid", "co2": "CO2 price", "other_costs": "Other costs"}
_PRICED = {"other_income": "Other income", **_COSTS, "replacement": "Replacements"}
_ABOUT = (
    "Change a yellow cell, and the results follow. The design stays as it was sized, and so do the other sheets.",
    "Money is nominal. Prices are those of the first year of operation, and every sum falls at the end of its year.",
    "A cash flow that changes sign more than once may have several IRRs. Then go by the NPV.",
)


class Term(NamedTuple):
    name: str  # in formulas
    label: str
    value: float | str
    unit: str = ""
    shown: str = _RATE
    formula: str = ""
    is_input: bool = True


class Line(NamedTuple):
    name: str
    label: str
    values: Array
    formula: str = ""  # none for what the sizing gives
    shown: str = _SUM


def _sales_terms(case: BusinessCase, money: str) -> Iterator[Term]:
    for number, (each, amount) in enumerate(case.amounts.items(), start=1):
        yield Term(f"price_{number}", f"Price of {each.label}", case.prices[each], f"{money}/{each.unit}", _PRICE)
        yield Term(f"sold_{number}", f"{each.title} sold", amount, f"{each.unit} a year", _SUM, is_input=False)
    for name, label in (("premium", "Premium"), ("production_credit", "Production credit")):
        if support := getattr(case.terms, name):
            unit = CARRIERS[support.carrier].unit
            yield Term(f"{name}_price", label, case.per_unit(support), f"{money}/{unit}", _PRICE)
            amount = case.supported(support.carrier)
            yield Term(f"{name}_amount", f"{label}: paid on", amount, f"{unit} a year", _SUM, is_input=False)
            yield Term(f"{name}_years", f"{label}: paid for", support.years, "years", _COUNT)


def _finance_terms(case: BusinessCase, money: str) -> Iterator[Term]:
    terms, capex = case.terms, float(case.table["investment"].sum())
    yield Term("equity_rate", "Return asked by equity", terms.equity_rate, "a year")
    yield Term("inflation", "Inflation", terms.inflation, "a year")
    for name, label in {"sales": "Sales", **_PRICED}.items():
        if name in terms.escalation:
            yield Term(f"rise_of_{name}", f"{label}: rise in price", terms.escalation[name], "a year")
    yield Term("tax_rate", "Tax rate", terms.tax_rate)
    yield Term("grant_share", "Grant, as a share of the investment", terms.grant_share)
    yield Term("grant_sum", "Grant, as a sum", terms.grant_amount, money, "#,##0")
    yield Term("credit_share", "Investment credit", terms.investment_credit)
    yield Term("reserve_years", "Replacements are saved for over", terms.reserve_years, "years", _COUNT)
    if loan := terms.loan:
        yield Term("loan_share", f"Loan: {'largest ' * bool(loan.dscr)}share of the investment", loan.share)
        yield Term("loan_rate", "Loan: interest", loan.rate, "a year")
        yield Term("loan_years", "Loan: repaid over", loan.years, "years", _COUNT)
        if loan.dscr:
            yield Term("loan_dscr", "Loan: repaid at a DSCR of", loan.dscr, "", _RATIO)
    yield Term("capex", "Investment", capex, money, _SUM, is_input=False)
    formula = "MAX(capex*(1-grant_share)-grant_sum,0)"
    yield Term("own_capex", "Investment after the grant", case.statement.own_capex, money, _SUM, formula, False)
    if loan:
        owed = float((case.statement.spent / (1 + loan.rate) ** case.statement.age).sum())
        formula = "SUMPRODUCT({spent*}/(1+loan_rate)^{age*})"
        yield Term("owed_per_drawn", "Loan: owed for each 1 drawn", owed, "", _RATIO, formula, False)
        formula = "loan_share*own_capex*owed_per_drawn"
        if loan.dscr:
            formula = f"MIN({formula},SUMPRODUCT({{payable*}}/(1+loan_rate)^{{age*}}))"
        debt = float(case.table["debt"][terms.building_years])
        yield Term("owed", "Loan: owed when operation starts", debt, money, _SUM, formula, False)


def _rise(case: BusinessCase, name: str) -> str:
    return f"({{age}}>=1)*(1+{f'rise_of_{name}' if name in case.terms.escalation else 'inflation'})^({{age}}-1)"


def _support(case: BusinessCase, name: str) -> str:
    if (support := getattr(case.terms, name)) is None:
        return "0"
    rise = _rise(case, "") if support.is_indexed else "({age}>=1)"
    return f"{name}_price*{name}_amount*({{age}}<={name}_years)*{rise}"


def _taxed(case: BusinessCase, profit: str, losses: str) -> str:
    return f"tax_rate*MAX({{{profit}}}-N({{{losses}<}}),0)" if case.terms.carries_losses else f"tax_rate*{{{profit}}}"


def _losses(case: BusinessCase, profit: str, losses: str) -> str:
    return f"MAX(N({{{losses}<}})-{{{profit}}},0)" if case.terms.carries_losses else "0"


def _yearly(case: BusinessCase) -> dict[str, list[Line]]:
    table, statement, terms, loan = case.table, case.statement, case.terms, case.terms.loan
    age, years, none = statement.age, statement.years, np.zeros(len(statement.years))

    def own(name: str, label: str, formula: str, shown: str = _SUM) -> Line:
        return Line(name, label, table[name], formula, shown)

    def real(name: str, label: str, priced_as: str) -> Line:
        index = statement.index(priced_as)
        return Line(f"real_{name}", label, np.divide(table[name], index, out=none.copy(), where=index > 0))

    def rising(name: str, label: str, priced_as: str = "") -> Line:
        return own(name, label, f"{{real_{name}}}*{_rise(case, priced_as or name)}")

    sales = "+".join(f"price_{number}*sold_{number}" for number in range(1, len(case.amounts) + 1)) or "0"
    payable = (
        (age >= 1) * (age <= loan.years) * np.maximum(table["cash_for_debt"], 0) / loan.dscr
        if loan and loan.dscr
        else None
    )
    repaying, so_far = "({age}>=1)*({age}<=loan_years)", np.cumsum(table["equity_cash_flow"])
    service = f"{repaying}*PMT(loan_rate,loan_years,-owed)"
    if payable is not None:
        service = "IF(owed>0,{payable}*owed/SUMPRODUCT({payable*}/(1+loan_rate)^{age*}),0)"
    added, plant_shares = table["interest"] * (age < 1), statement.plant_shares
    renewed = statement.written_off(table["replacement"])
    project_profit = table["ebitda"] + table["residual_value"] - table["depreciation"] + added.sum() * plant_shares
    summed = np.cumsum(project_profit)
    project_losses = (np.maximum.accumulate(np.maximum(summed, 0)) - summed) * terms.carries_losses
    before = np.append(0.0, so_far[:-1])
    crosses = (before < 0) & (so_far >= 0)
    paid_back = np.where(crosses, years - 1 - before / np.where(crosses, table["equity_cash_flow"], 1), 0)
    capital = "{ebitda}+{grant}-{investment}-{replacement}+{residual_value}+{production_credit}+{investment_credit}"
    loan_lines = [
        *(
            []
            if payable is None
            else [Line("payable", "Most that can be paid", payable, f"{repaying}*MAX({{cash_for_debt}},0)/loan_dscr")]
        ),
        own("interest", "Interest", "N({debt<})*loan_rate"),
        Line("added", "Of that, borrowed while building", added, "{interest}*({age}<1)"),
        own("loan_drawn", "Loan drawn", "{spent}*owed/owed_per_drawn+{added}"),
        own("debt_service", "Debt service", service),
        own("principal", "Of that, principal", "{debt_service}-{interest}+{added}"),
        own("debt", "Debt at the year's end", "(N({debt<})+{loan_drawn}-{principal})*({age}<loan_years)"),
        own("dscr", "DSCR", 'IF({debt_service}>0,{cash_for_debt}/{debt_service},"")', _RATIO),
    ]
    written_off = (
        "IF({year}<MAX({year*}),SUMPRODUCT({replacement*},SUMIF({year*},{year}-{year*},{shares*})),"
        "SUM({replacement*})-SUM({renewed<<}))"
    )
    return {
        "Year": [
            Line("year", "Year of the project", years, shown=_COUNT),
            Line("age", "Year of operation", age, shown=_COUNT),
        ],
        "Earnings": [
            own("sales", "Sales", f"({sales})*{_rise(case, 'sales')}"),
            own("premium", "Premium", _support(case, "premium")),
            *(rising(name, _PRICED[name]) for name in ("other_income", *RUNNING_COSTS)),
            own("ebitda", "EBITDA", "{sales}+{premium}+{other_income}-SUM({upkeep}:{other_costs})"),
        ],
        "Plant": [
            own("investment", "Investment", "capex*{spent}"),
            own("grant", "Grant", "(capex-own_capex)*{spent}"),
            rising("replacement", "Replacements"),
            Line(
                "saved_over",
                "Years over which a replacement is saved for",
                np.maximum(np.minimum(terms.reserve_years, age), 1),
                "MAX(MIN(reserve_years,{age}),1)",
                _COUNT,
            ),
            own(
                "to_reserve",
                "To the reserve",
                "SUMPRODUCT(({year*}>={year})*({year*}-{saved_over*}<{year})*{replacement*}/{saved_over*})-{replacement}",
            ),
            rising("residual_value", "Residual value", "replacement"),
            own("cash_for_debt", "Cash for debt", "{ebitda}-{replacement}-{to_reserve}"),
        ],
        "Loan": loan_lines if loan else [],
        "Tax": [
            Line("renewed", "Depreciation of replacements", renewed, written_off),
            own(
                "depreciation",
                "Depreciation",
                "(own_capex*(1-credit_share/2)" + "+SUM({added*})" * bool(loan) + ")*{plant_shares}+{renewed}",
            ),
            own(
                "taxable_profit",
                "Taxable profit",
                "{ebitda}+{residual_value}-{depreciation}" + "-{interest}+{added}" * bool(loan),
            ),
            own("losses_carried", "Losses carried forward", _losses(case, "taxable_profit", "losses_carried")),
            own("tax", "Tax", _taxed(case, "taxable_profit", "losses_carried")),
            own("production_credit", "Production credit", _support(case, "production_credit")),
            own("investment_credit", "Investment credit", "credit_share*own_capex*({age}=1)"),
        ],
        "Equity": [
            own(
                "equity_cash_flow",
                "Cash flow to equity",
                capital + "-{to_reserve}-{tax}" + "+{loan_drawn}-{principal}-{interest}" * bool(loan),
            ),
            own("present_value", "Its present value", "{equity_cash_flow}/(1+equity_rate)^{year}"),
            Line("so_far", "To equity so far", so_far, "N({so_far<})+{equity_cash_flow}"),
            Line(
                "paid_back",
                "Paid back at",
                paid_back,
                "IF(AND(N({so_far<})<0,{so_far}>=0),{year}-1-N({so_far<})/{equity_cash_flow},0)",
                "0.00;;-",
            ),
        ],
        "Project, without the loan": [
            Line(
                "project_profit",
                "Project's taxable profit",
                project_profit,
                "{taxable_profit}" + "+{interest}-{added}+SUM({added*})*{plant_shares}" * bool(loan),
            ),
            Line(
                "project_losses",
                "Project's losses carried forward",
                project_losses,
                _losses(case, "project_profit", "project_losses"),
            ),
            own("project_tax", "Project's tax", _taxed(case, "project_profit", "project_losses")),
            own("project_cash_flow", "Project's cash flow", capital + "-{project_tax}"),
        ],
        "From the sizing and the terms": [
            *(real(name, f"{label}, at the first year's prices", name) for name, label in _PRICED.items()),
            real("residual_value", "Residual value, at the first year's prices", "replacement"),
            Line("spent", "Share of the investment that is spent", statement.spent, shown=_RATE),
            Line("plant_shares", "Share of the plant that is written off", plant_shares, shown=_RATE),
            Line(
                "shares",
                "Share written off, so many years after a purchase",
                np.append([0.0, *terms.depreciation], none)[: len(years)],
                shown=_RATE,
            ),
        ],
    }


def _results(case: BusinessCase, money: str) -> Iterator[Term]:
    table, figures = case.table, case.figures()
    yield Term("equity_npv", "NPV", float(table["present_value"].sum()), money, "#,##0", "SUM({present_value*})")
    for whose in ("equity", "project"):
        name, label, flows = f"{whose}_irr", f"{whose.capitalize()} IRR", f"{{{whose}_cash_flow*}}"
        rates = rates_of_return(table[f"{whose}_cash_flow"])
        if len(rates) > 1:  # a spreadsheet would show one of them as if it were the return
            yield Term(name, label, "several", "go by the NPV")
        else:
            formula = '"none"'
            for guess in (-0.3, -0.1, 0.0, round(rates[0], 3) if rates else 0.1):  # from far off, IRR finds nothing
                formula = f"IFERROR(IRR({flows},{guess}),{formula})"
            yield Term(name, label, rates[0] if rates else "none", "", _RATE, formula)
    if case.terms.loan:
        least, formula = figures["least_dscr"], 'IF(COUNT({dscr*})>0,MIN({dscr*}),"none")'
        yield Term("least_dscr", "Lowest DSCR", "none" if least is None else least, "", _RATIO, formula)
    back, formula = payback_years(table["equity_cash_flow"]), 'IF(SUM({equity_cash_flow*})<0,"none",MAX({paid_back*}))'
    yield Term("payback_years", "Payback of equity", "none" if back is None else back, "years", "0.00", formula)
    for number, (each, price) in enumerate(case.break_even.items(), start=1):
        label, unit = f"Break-even price of {each.label}, as sized", f"{money}/{each.unit}"
        yield Term(f"break_even_{number}", label, "none" if price is None else price, unit, _PRICE)


def model_sheet(run: Run) -> list[Sheet]:
    """One, or none for a run without a business case."""
    if run.system.investor is None:
        return []
    costs = {str(name): column.to_numpy() for name, column in run.cash_flow.items()}
    case = BusinessCase(run.system, run.system.investor, run.summary, costs)
    results = [term._replace(is_input=False) for term in _results(case, run.money)]
    groups = {"Results": results, "Terms": [*_sales_terms(case, run.money), *_finance_terms(case, run.money)]}
    parts = {title: lines for title, lines in _yearly(case).items() if lines}
    # Each group takes an empty row and a heading.
    places, row = dict[str, int](), 1 + len(_ABOUT)
    for own in list[Sequence[Term | Line]]([*groups.values(), *parts.values()]):
        places |= {each.name + "*" * isinstance(each, Line): row + 3 + number for number, each in enumerate(own)}
        row += 2 + len(own)
    first, last = (get_column_letter(_FIRST_YEAR_COLUMN + at) for at in (0, len(case.statement.years) - 1))

    def placed(formula: str, year: int = 0) -> str:
        unit, before, here = (get_column_letter(_FIRST_YEAR_COLUMN + at) for at in (-1, year - 1, year))

        def address(found: re.Match[str]) -> str:
            at = places[f"{found[1]}*"]
            spans = {"*": f"${first}${at}:${last}${at}", "<<": f"${unit}{at}:{before}{at}", "<": f"{before}{at}"}
            return spans.get(found[2], f"{here}{at}")

        return re.sub(r"\{(\w+)([*<]*)\}", address, formula)

    rows = [[Entry(run.summary["name"], style="title")], *([Entry(text, style="note")] for text in _ABOUT)]
    for title, terms in groups.items():
        rows += [[], [Entry(title, style="heading"), Entry("", style="heading"), Entry("", style="heading")]]
        for term in terms:
            value = Entry(term.value, placed(term.formula), term.shown, "input" if term.is_input else "plain")
            rows.append([Entry(term.label), value, Entry(term.unit)])
    for title, lines in parts.items():
        years = (Entry(year, shown=_COUNT, style="heading") for year in case.statement.years.tolist())
        rows += [[], [*(Entry(text, style="heading") for text in (title, "", run.money * (title != "Year"))), *years]]
        for line in lines:
            values = ("" if np.isnan(value) else value for value in line.values.tolist())
            cells = (Entry(value, placed(line.formula, year), line.shown) for year, value in enumerate(values))
            rows.append([Entry(line.label), Entry(""), Entry(""), *cells])
    return [Sheet(TITLE, Model(rows, {name: f"$B${at}" for name, at in places.items() if not name.endswith("*")}))]
