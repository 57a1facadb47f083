"""The business case in a report."""

from dataclasses import replace
from functools import partial

from h2opt.core.digits import scale_for
from h2opt.outputs.reports.document import Block, Picture, Section
from h2opt.outputs.reports.model import model_sheet
from h2opt.results.plots import money
from h2opt.results.plots.business_tables import business_tables
from h2opt.results.plots.run import Run
from h2opt.results.plots.tables import Cell, Number, Table, decimals

# Each column's heading, and its sign as money that comes in.
_PARTS: dict[str, tuple[str, dict[str, tuple[str, int]]]] = {
    "Earnings": (
        "Income is positive, and costs are negative. EBITDA is their sum.",
        {
            "sales": ("Sales", 1),
            "premium": ("Premium", 1),
            "other_income": ("Other income", 1),
            "upkeep": ("Upkeep", -1),
            "fuel": ("Fuel", -1),
            "imports": ("Grid", -1),
            "co2": ("CO2 price", -1),
            "other_costs": ("Other costs", -1),
            "ebitda": ("EBITDA", 1),
        },
    ),
    "Cash flow to equity": (
        "Income is positive, and payments are negative. The present values add up to the NPV.",
        {
            "ebitda": ("EBITDA", 1),
            "capital": ("Plant and grant", 1),
            "to_reserve": ("Reserve", -1),
            "loan": ("Loan", 1),
            "tax_after_credits": ("Tax and credits", -1),
            "equity_cash_flow": ("To equity", 1),
            "present_value": ("Present value", 1),
        },
    ),
    "Debt and tax": (
        "Debt and losses are those at the year's end. The DSCR is the cash for debt over interest and principal.",
        {
            "cash_for_debt": ("Cash for debt", 1),
            "interest": ("Interest", 1),
            "principal": ("Principal", 1),
            "debt": ("Debt", 1),
            "dscr": ("DSCR", 1),
            "depreciation": ("Depreciation", 1),
            "losses_carried": ("Losses carried", 1),
            "tax": ("Tax", 1),
        },
    ),
}


def yearly_tables(run: Run) -> list[Table]:
    if (table := run.business_case) is None:
        return []
    table = table.assign(
        capital=table["grant"] - table["investment"] - table["replacement"] + table["residual_value"],
        loan=table["loan_drawn"] - table["interest"] - table["principal"],
        tax_after_credits=table["tax"] - table["production_credit"] - table["investment_credit"],
    )
    largest, tables = float(table.abs().max().max()), []
    divisor, unit = scale_for(largest, run.money)
    places = max(decimals(Number(largest / divisor)), 2 * (divisor > 1))

    def cell(column: str, value: float) -> Cell:
        if column == "dscr":
            return Number(value, 3)
        return Number(value / divisor, places=places) if abs(value) > 1e-9 * largest else None

    for title, (note, columns) in _PARTS.items():
        if title == "Debt and tax" and not (table["debt"].any() or table["tax"].any()):
            continue
        rows: list[list[Cell]] = [
            [year, *(cell(column, sign * row[column]) for column, (_, sign) in columns.items())]
            for year, row in enumerate(table.to_dict("records"))
        ]
        headings = ["Year", *(heading for heading, _ in columns.values())]
        tables.append(Table(f"{title} ({unit}, nominal)", headings, rows, note=note).trimmed())
    return tables


def business_section(run: Run) -> Section:
    title = "Business case"
    tables = business_tables(run.summary)
    blocks: list[Block] = [replace(each, title="Key figures") if each.title == title else each for each in tables]
    if run.business_case is not None:
        caption = "What comes in and goes out in each year, and what the owners have had back so far."
        blocks += [Picture(partial(money.business_case, run), caption), *model_sheet(run)]
    return Section(title, blocks)
