"""A grid's bill for each month, worked out from its flows, whoever chose them."""

from typing import Any

from h2opt.core.charges import Kw, settle
from h2opt.core.component import Component
from h2opt.core.time_axis import TimeAxis
from h2opt.technologies.tariffs.calendar import Calendar

ITEMS = ("import", "demand_charge", "period_demand_charge", "fixed_charge", "minimum_charge", "export")


def monthly_bills(axis: TimeAxis, part: Component, kw: Kw) -> list[dict[str, Any]]:
    """They add up to what its tariff costs over the period. The connection and a price on CO2 are no part of them."""
    settled, bills = settle(part.charges, kw), []
    for month in Calendar(axis).months:
        steps, items = month.steps, dict.fromkeys(ITEMS, 0.0)
        for line in (line for line in part.running if line.item in items):
            items[line.item] += float((kw[line.flow] * line.price)[steps].sum()) * axis.step_h
        own = [charge for charge in part.charges if charge.month == month.number]
        for charge in own:
            items[charge.item] += settled.paid[charge.key]
        billed = (settled.amounts[charge.key] for charge in own if charge.item == "demand_charge")
        bills.append(
            {
                "month": month.label,
                "import_kwh": float(kw["import_kw"][steps].sum()) * axis.step_h,
                "export_kwh": float(kw["export_kw"][steps].sum()) * axis.step_h,
                "peak_kw": float(kw["import_kw"][steps].max()),
                "billed_peak_kw": max(billed, default=None),
                **items,
                "total": sum(items.values()),
            }
        )
    return bills
