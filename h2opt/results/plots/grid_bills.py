"""Each grid's monthly bills as a table, from a summary."""

from collections.abc import Iterator

from h2opt.accounts.grid_bills import ITEMS
from h2opt.results.plots.names import in_words, money_of
from h2opt.results.plots.overview import Summary
from h2opt.results.plots.tables import Cell, Table

_HEADINGS = {
    "import_kwh": "Imported (kWh)",
    "export_kwh": "Exported (kWh)",
    "peak_kw": "Peak (kW)",
    "billed_peak_kw": "Billed peak (kW)",
    "import": "Energy",
    "demand_charge": "Demand",
    "period_demand_charge": "Demand by period",
    "fixed_charge": "Fixed",
    "minimum_charge": "To the minimum",
    "export": "Exports",
    "total": "Total",
}


def bill_tables(summary: Summary) -> Iterator[Table]:
    for name, part in summary["components"].items():
        if bills := part.get("monthly_bills"):
            noise = 1e-9 * max(abs(bill[key]) for bill in bills for key in ITEMS)
            keys = [key for key in _HEADINGS if key == "total" or any(abs(bill[key] or 0) > noise for bill in bills)]
            if all(bill["billed_peak_kw"] == bill["peak_kw"] for bill in bills):
                keys = [key for key in keys if key != "billed_peak_kw"]
            rows: list[list[Cell]] = [[bill["month"], *(bill[key] for key in keys)] for bill in bills]
            rows.append(["Total", *(None if "peak" in key else sum(bill[key] for bill in bills) for key in keys)])
            money, headings = money_of(summary), ["Month", *(_HEADINGS[key] for key in keys)]
            first = 1 + sum(key.endswith(("_kwh", "_kw")) for key in keys)
            title = f"Bills of {in_words(name)} ({money})"
            yield Table(title, headings, rows, has_total=True, unit=money, unit_from=first)
