"""Numbers as people read them."""

import math
from collections.abc import Mapping
from typing import Any


def figure(value: float | None, digits: int = 4) -> str:
    """A number to so many significant digits, but with every digit before the point; nothing for None."""
    if value is None:
        return ""
    if abs(value) < 1e-6:
        return "0" if abs(value) < 1e-12 else f"{value:.2g}"
    return f"{value:,.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"


def currency_suffix(currency: str | None) -> str:
    """What follows an amount of money."""
    return f" {currency}" if currency else ""


def size_text(component: Mapping[str, Any]) -> str:
    """A component's sizes, from its part of a summary."""
    units = {"size_kg": "kg"} if "size_kg" in component else {"size_kw": "kW", "size_kwh": "kWh"}
    units |= {"size_kg_per_h": "kg/h"}
    sizes = {unit: component[key] for key, unit in units.items() if key in component}
    if sizes and not any(sizes.values()):
        return "not built"
    counts = {"kW": component.get("power_units")} | {next(reversed(sizes), ""): component.get("units")}
    return ", ".join(
        f"{figure(size)} {unit}" + (f" ({count:,} × {size / count:,.6g})" if (count := counts.get(unit)) else "")
        for unit, size in sizes.items()
    )
