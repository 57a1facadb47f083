"""The tables of a business case, of a baseline and of a chosen design, from summaries."""

from collections.abc import Iterator, Mapping
from typing import Any

from h2opt.core.digits import figure, money_text, quantity
from h2opt.results.plots.names import in_words, input_named, money_of
from h2opt.results.plots.tables import Cell, Number, Table, cell_text, share

Summary = Mapping[str, Any]
Line = tuple[str, Cell, str]
NONE = "none"
NAMES = {
    "npv": ("NPV", "{}"),
    "equity_irr": ("Equity IRR", ""),
    "project_irr": ("Project IRR", ""),
    "break_even_price_per_kg": ("Break-even price", "{}/kg"),
    "break_even_price_per_kwh": ("Break-even price", "{}/kWh"),
    "least_dscr": ("Lowest DSCR", ""),
    "payback_years": ("Payback of equity", "years"),
    "saving_per_year": ("Saving against doing nothing", "{} a year"),
    "saving_payback_years": ("Payback against doing nothing", "years"),
    "cost_per_t_avoided": ("Cost of CO2 avoided", "{}/t"),
}
"""By column of a table of runs, its name and its unit, with a place for the currency."""


def _cell(column: str, value: float | None) -> Cell:
    if value is None:
        return NONE
    return share(value) if column.endswith("irr") else Number(value, 3) if column.endswith(("dscr", "years")) else value


def line(summary: Summary, column: str, value: float | None) -> Line:
    name, unit = NAMES[column]
    return name, _cell(column, value), "" if value is None else unit.format(money_of(summary))


def business_highlights(summary: Summary) -> list[Line]:
    """The two or three figures that a decision turns on."""
    case, lines = summary.get("business_case", {}), []
    price = next((key for key in NAMES if key.startswith("break_even") and key in case), "npv")
    for column in dict.fromkeys(("npv", "equity_irr", price)):
        lines += [line(summary, column, case[column])] if case.get(column) is not None else []
    if "baseline" in summary and not lines:
        lines.append(line(summary, "saving_per_year", summary["baseline"]["saving_per_year"]))
    return lines


def _business_lines(summary: Summary) -> Iterator[Line]:
    case, money = summary["business_case"], money_of(summary)
    has_debt = case["least_dscr"] is not None
    if case["npv"] is not None:
        yield f"NPV to equity, at {case['equity_rate']:.2%}", case["npv"], money
        yield line(summary, "equity_irr", case["equity_irr"])
        if has_debt:
            yield "Project IRR, without debt", _cell("project_irr", case["project_irr"]), ""
        yield line(summary, "payback_years", case["payback_years"])
    for name, own in case["products"].items():
        label, unit = name.replace("_", " "), f"{money}/{own['unit']}"
        if own["price"] is not None:
            yield f"Price of {label}", own["price"], unit
        yield f"Break-even price of {label}", _cell("price", own["break_even_price"]), unit
    if rise := case.get("sales_escalation"):
        yield "Yearly rise of these prices", share(rise), ""
    if has_debt:
        yield line(summary, "least_dscr", case["least_dscr"])
        if (before := case["least_dscr_before_replacements"]) > case["least_dscr"] + 0.005:
            yield "Lowest DSCR before replacements", Number(before, 3), ""
    for name, key in (("Equity put in", "equity"), ("Debt when operation starts", "debt"), ("Grant", "grant")):
        if case[key]:
            yield name, case[key], money
    if case["residual_present_value"]:
        yield "Residual value, discounted", case["residual_present_value"], money
    if credit := case.get("credit_45v"):
        yield f"45V credit, at {figure(credit['co2_kg_per_kg'], 3)} kg of CO2 per kg", credit["per_kg"], f"{money}/kg"


def _baseline_lines(summary: Summary) -> Iterator[Line]:
    own, money, saving = summary["baseline"], money_of(summary), summary["baseline"]["saving_per_year"]
    yield "Cost of doing nothing", own["annual_cost"], f"{money} a year"
    yield "Saving" if saving >= 0 else "The project costs more, by", abs(saving), f"{money} a year"
    yield "Added investment", own["added_capex"], money
    yield "Simple payback", *line(summary, "saving_payback_years", own["payback_years"])[1:]
    if own["cost_per_t_avoided"] is not None:
        yield "CO2 avoided", own["co2_avoided_t_per_year"], "t a year"
        yield line(summary, "cost_per_t_avoided", own["cost_per_t_avoided"])
    elif (own["co2_avoided_t_per_year"] or 0) < -1e-6:
        yield "CO2 added", -own["co2_avoided_t_per_year"], "t a year"


def business_tables(summary: Summary) -> list[Table]:
    """Those of a run; none if its study asks for no business case and no baseline."""
    tables, headings = [], ["Figure", "Value", "Unit"]
    if "business_case" in summary:
        note = "Nominal money, after any tax. Prices are those of the first year of operation."
        tables.append(Table("Business case", headings, list(_business_lines(summary)), note=note))
    if own := summary.get("baseline"):
        sources = [*map(in_words, own["components"]), *(f"bought {in_words(name)}" for name in own["bought"])]
        note = f"Doing nothing is: {', '.join(sources)}. Real money, before tax. Yearly costs include that of capital."
        note += " The payback counts the saving before that cost." * bool(own["payback_years"])
        tables.append(Table("Against doing nothing", headings, list(_baseline_lines(summary)), note=note))
    return tables


def aim_title(summary: Summary) -> str | None:
    """What a design is called that was not sized for the least cost of a given demand."""
    aims = {
        "lowest_cost": "output with the lowest cost per kg",
        "highest_profit": "output with the highest profit",
        "break_even_price": "design with the lowest break-even price",
    }
    own = summary.get("sized_for")
    return own and aims[own["aim"]] + ("" if own["is_proven"] else " found")


def aim_words(summary: Summary) -> str | None:
    if (own := summary.get("sized_for")) is None:
        return None
    currency, words = summary["currency"], f"This is the {aim_title(summary)}"
    if own["aim"] != "break_even_price":
        profit = own["profit_per_year"]
        earns = (
            "" if profit is None else f" Its sales less its annual cost are {money_text(profit, currency)}, before tax."
        )
        return f"{words}: {quantity(own['kg_per_year'], 'kg a year', 4)}.{earns}"
    return (
        f"{words}. The least-cost design costs {money_text(own['added_annual_cost'], currency)} a year less, and "
        f"breaks even at {figure(own['price_of_least_cost_design']) or 'no price'}."
    )


def uncertain_business_tables(summary: Summary) -> list[Table]:
    """Those of a sensitivity."""
    if not (own := summary.get("business_case")):
        return []
    measure = own["measure"]
    name, unit = NAMES[measure][0], NAMES[measure][1].format(money_of(summary))
    rows: list[list[Cell]] = [
        [input_named(bar["key"], "").label, *(_cell(measure, bar[end]) for end in ("at_low", "at_high")), bar["swing"]]
        for bar in own["tornado"]
    ]
    base = _cell(measure, own["base"][measure])
    note = f"As the study stands, it is {quantity(base, unit, 4) if isinstance(base, float) else cell_text(base)}."
    headings = ["Input", "At low", "At high", "Swing"]
    tables = [Table(f"{name} ({unit}), one input at a time", headings, rows, note=note, unit=unit)]
    if runs := own["monte_carlo"]:
        rows = [
            [
                NAMES[column][0],
                *(_cell(column, value) for value in (own["base"][column], *spread.values())),
                NAMES[column][1].format(money_of(summary)),
            ]
            for column, spread in runs["percentiles"].items()
        ]
        note = " ".join([*chances(runs), "P10 is the low end of each figure. Each run is sized afresh for its draws."])
        tables.append(
            Table("Returns in the Monte Carlo", ["Figure", "Study", "P10", "P50", "P90", "Unit"], rows, note=note)
        )
    return tables


def chances(runs: Summary) -> Iterator[str]:
    for key, words in (
        ("chance_of_missing_return", "that equity misses its return"),
        ("chance_of_dscr_below_1", "of a year with a DSCR below 1"),
        ("chance_of_no_saving", "that doing nothing is cheaper"),
    ):
        if runs[key] is not None:
            low, high = runs["intervals"][key]
            yield f"The chance {words} is {runs[key]:.1%} ({low:.1%} to {high:.1%}, with 95% confidence)."
