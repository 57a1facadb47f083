"""Numbers as people read them."""

import math
import re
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
        quantity(size, unit, 4)
        + (f" ({count:,} × {size / count:,.6g}{f' {unit}' * (size >= 1e3)})" if (count := counts.get(unit)) else "")
        for unit, size in sizes.items()
    )


# By unit: each larger one, and the value from which people speak of it.
_LARGER = {
    "kW": {"MW": 1e3, "GW": 1e6},
    "kWh": {"MWh": 1e3, "GWh": 1e6, "TWh": 1e9},
    "kg": {"t": 1e3, "kt": 1e9},
    "kg/h": {"t/h": 1e3},
}
_AMOUNT = re.compile(r"(\S+)((?: a year)?(?:\n.*)?)", re.DOTALL)


def scale_for(greatest: float, unit: str) -> tuple[float, str]:
    """The divisor and the unit in which people speak of amounts up to this one. Prices keep their unit."""
    if found := _AMOUNT.fullmatch(unit):
        if re.fullmatch("[A-Z]{3}|¤", found[1]) and abs(greatest) >= 1e6:
            return (1e6, f"million {unit}") if abs(greatest) < 1e10 else (1e9, f"billion {unit}")
        for power, (name, start) in reversed(list(enumerate(_LARGER.get(found[1], {}).items(), start=1))):
            if abs(greatest) >= start:
                return 1000.0**power, name + found[2]
    return 1.0, unit


def quantity(value: float, unit: str, digits: int = 3) -> str:
    """Such as "103 MW" or "391 million EUR a year"."""
    divisor, unit = scale_for(value, unit)
    return f"{figure(value / divisor, digits)} {unit}".rstrip()


def money_text(value: float, currency: str | None, digits: int = 4) -> str:
    """A sum in a sentence, which names no currency where the study has none."""
    return quantity(value, currency or "¤", digits).removesuffix(" ¤")
