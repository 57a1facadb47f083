"""One run as figures and tables see it, and the balance of each carrier."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from h2opt.core.system import (
    ELECTRICITY,
    HYDROGEN,
    Battery,
    Component,
    Diesel,
    Electrolyser,
    FuelCell,
    Generator,
    Grid,
    System,
    Tank,
)
from h2opt.core.units import Array
from h2opt.results.plots.overview import money_of
from h2opt.results.plots.palette import COLOURS, GREY, PALE, colours_for, shade

UNITS = {ELECTRICITY: ("kW", "kWh"), HYDROGEN: ("kg/h", "kg")}
"""By carrier, the units of a flow and of an amount."""
_ENDINGS = {ELECTRICITY: "kw", HYDROGEN: "kg_per_h"}
_NOISE = 1e-7  # of a carrier's whole supply: what a solver leaves of a flow that is 0

Role = Literal["supply", "use", "delivered", "unserved", "curtailed"]
# By carrier and kind of component: a column's ending, its role, and its label.
_FLOWS: dict[str, list[tuple[type[Component], str, Role, str]]] = {
    ELECTRICITY: [
        (Generator, "kw", "supply", "{}"),
        (Battery, "discharge_kw", "supply", "from {}"),
        (FuelCell, "kw", "supply", "from {}"),
        (Diesel, "kw", "supply", "{}"),
        (Grid, "import_kw", "supply", "from {}"),
        (Electrolyser, "kw", "use", "to {}"),
        (Battery, "charge_kw", "use", "to {}"),
        (Grid, "export_kw", "use", "to {}"),
        (Component, "auxiliary_kw", "use", "auxiliaries of {}"),
        (Diesel, "dumped_kw", "use", "dumped by {}"),
    ],
    HYDROGEN: [
        (Electrolyser, "output_kg_per_h", "supply", "from {}"),
        (Tank, "discharge_kg_per_h", "supply", "from {}"),
        (Tank, "charge_kg_per_h", "use", "to {}"),
        (FuelCell, "input_kg_per_h", "use", "to {}"),
    ],
}


@dataclass(frozen=True, eq=False)
class Flow:
    """In kW or kg/h. In every step, the supplies add up to the uses and what is delivered."""

    label: str
    role: Role
    colour: str
    values: Array
    part: Component | None = None
    ending: str = ""


@dataclass(frozen=True, eq=False)
class Run:
    system: System
    summary: Mapping[str, Any]
    timeseries: pd.DataFrame
    cash_flow: pd.DataFrame

    @cached_property
    def colours(self) -> dict[str, str]:
        return colours_for({part.name: part.type for part in self.system.components})

    @property
    def money(self) -> str:
        return money_of(self.summary)

    @cached_property
    def balances(self) -> dict[str, list[Flow]]:
        """By carrier that flows at all, its flows that are not 0 throughout."""
        balances = {}
        for carrier in UNITS:
            flows = list(self._flows(carrier))
            floor = _NOISE * sum(flow.values.sum() for flow in flows if flow.role in ("supply", "unserved"))
            if kept := [flow for flow in flows if flow.values.sum() > floor]:
                balances[carrier] = kept
        return balances

    def column(self, name: str) -> Array:
        return self.timeseries[name].to_numpy(dtype=float)

    def demand(self, carrier: str) -> Array:
        return self.column(f"{carrier}_demand_{_ENDINGS[carrier]}")

    def prices(self) -> dict[str, Array]:
        """By carrier that flows, its shadow price. A simulation has none."""
        found = {key: self.column(f"{key}_price_per_{UNITS[key][1].lower()}") for key in self.balances}
        return {carrier: price for carrier, price in found.items() if np.isfinite(price).all()}

    def levels(self) -> dict[str, tuple[Array, float, str]]:
        """By store that is built: its level at each step's end, its size, and the unit of both."""
        levels = {}
        for name, part in self.summary["components"].items():
            unit = "kg" if "size_kg" in part else "kWh"
            if size := part.get(f"size_{unit.lower()}"):
                levels[name] = (self.column(f"{name}_level_{unit.lower()}"), size, unit)
        return levels

    def _flows(self, carrier: str) -> Iterator[Flow]:
        for kind, ending, role, label in _FLOWS[carrier]:
            for part in self.system.parts(kind):
                if (name := f"{part.name}_{ending}") in self.timeseries:
                    is_side_flow = ending in ("auxiliary_kw", "dumped_kw")
                    colour = shade(self.colours[part.name], 0.65) if is_side_flow else self.colours[part.name]
                    yield Flow(label.format(part.name), role, colour, self.column(name), part, ending)
        if carrier in self.system.demands:
            rate = _ENDINGS[carrier]
            yield Flow("delivered", "delivered", shade(GREY, -0.6), self.column(f"{carrier}_delivered_{rate}"))
            yield Flow("unserved", "unserved", COLOURS["unserved"], self.column(f"{carrier}_unserved_{rate}"))
        if carrier == ELECTRICITY and (generators := self.system.parts(Generator)):
            curtailed = np.sum([self.column(f"{part.name}_curtailed_kw") for part in generators], axis=0)
            yield Flow("curtailed", "curtailed", PALE, curtailed)


def scaled(greatest: float, unit: str) -> tuple[float, str]:
    """The divisor and the unit in which values up to this one have at most five digits."""
    larger = {"kW": ("MW", "GW"), "kWh": ("MWh", "GWh", "TWh"), "kg": ("t", "kt", "Mt"), "kg/h": ("t/h",)}
    names = (unit, *larger.get(unit, (f"thousand {unit}", f"million {unit}", f"billion {unit}")))
    power = next((power for power in range(len(names)) if abs(greatest) < 2e4 * 1000**power), len(names) - 1)
    return 1000.0**power, names[power]
