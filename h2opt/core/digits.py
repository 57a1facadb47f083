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


_LARGER = {
    "kW": ("MW", "GW", "TW"),
    "kWh": ("MWh", "GWh", "TWh"),
    "kg": ("t", "kt", "Mt"),
    "kg/h": ("t/h",),
    "l": ("m³",),
}


def scale_for(greatest: float, unit: str, currency: str | None = None) -> tuple[float, str]:
    """The divisor and the unit in which people speak of values up to this one. Words may follow the unit."""
    first, rest = (
        (currency, unit[len(currency) :]) if currency and unit.startswith(currency) else unit.partition(" ")[::2]
    )
    if first == currency:
        if rest.startswith("/") or abs(greatest) < 1e6:
            return 1.0, unit
        return (1e6, f"million {unit}") if abs(greatest) < 1e10 else (1e9, f"billion {unit}")
    names = (first, *_LARGER.get(first, ()))
    # Tonnes are spoken of in their thousands, and kt only far above.
    starts = (1e4, 1e9, 1e12) if first == "kg" else (1e4, 1e7, 1e10) if first == "l" else (1e3, 1e6, 1e9)
    power = min(sum(abs(greatest) >= start for start in starts), len(names) - 1)
    return 1000.0**power, f"{names[power]} {rest}".rstrip()


def quantity(value: float, unit: str, currency: str | None = None, digits: int = 3) -> str:
    """Such as "103 MW" or "391 million EUR a year"."""
    divisor, unit = scale_for(value, unit, currency)
    return f"{figure(value / divisor, digits)} {unit}".rstrip()
