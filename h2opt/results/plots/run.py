"""One run as figures and tables see it, and the balance of each carrier."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from h2opt.core.carriers import CARRIERS, ELECTRICITY
from h2opt.core.component import Component, Flow
from h2opt.core.kinds import Generator, Store
from h2opt.core.system import System
from h2opt.core.units import Array
from h2opt.results.plots.names import in_words, money_of
from h2opt.results.plots.palette import GREY, PALE, UNSERVED, colours_for, shade

_NOISE = 1e-7  # of a carrier's whole supply: what a solver leaves of a flow that is 0

Role = Literal["supply", "use", "delivered", "unserved", "curtailed"]
# By a flow's role, in the order of the stacks: its label.
_LABELS = {
    "gives": "from {}",
    "takes": "to {}",
    "sold": "to {}",
    "auxiliary": "auxiliaries of {}",
    "dumped": "dumped by {}",
}


@dataclass(frozen=True, eq=False)
class Stream:
    """A flow as it is drawn, in kW or kg/h. In every step, the supplies add up to the uses and what is delivered."""

    carrier: str
    label: str
    role: Role
    colour: str
    values: Array
    part: Component | None = None
    flow: Flow | None = None

    @property
    def is_side_flow(self) -> bool:
        return self.flow is not None and self.flow.role in ("auxiliary", "dumped")


@dataclass(frozen=True, eq=False)
class Run:
    system: System
    summary: Mapping[str, Any]
    timeseries: pd.DataFrame
    cash_flow: pd.DataFrame
    business_case: pd.DataFrame | None = None

    @cached_property
    def colours(self) -> dict[str, str]:
        return colours_for({part.name: part.type for part in self.system.components})

    @property
    def money(self) -> str:
        return money_of(self.summary)

    @cached_property
    def balances(self) -> dict[str, list[Stream]]:
        """By carrier that flows at all, its flows that are not 0 throughout."""
        balances = {}
        for carrier in (each.name for each in self.system.carriers):
            flows = list(self._flows(carrier))
            floor = _NOISE * sum(flow.values.sum() for flow in flows if flow.role in ("supply", "unserved"))
            if kept := [flow for flow in flows if flow.values.sum() > floor]:
                balances[carrier] = kept
        return balances

    def column(self, name: str) -> Array:
        return self.timeseries[name].to_numpy(dtype=float)

    def demand(self, carrier: str) -> Array:
        return self.column(f"{carrier}_demand_{CARRIERS[carrier].rate_key}")

    def prices(self) -> dict[str, Array]:
        """By carrier that flows, its shadow price. A simulation has none."""
        found = {key: self.column(f"{key}_price_per_{CARRIERS[key].unit_key}") for key in self.balances}
        return {carrier: price for carrier, price in found.items() if np.isfinite(price).all()}

    def levels(self) -> dict[str, tuple[Array, float, str]]:
        """By store that is built: its level at each step's end, its size, and the unit of both."""
        levels = {}
        for name, part in self.summary["components"].items():
            unit = "kg" if "size_kg" in part else "kWh"
            if size := part.get(f"size_{unit.lower()}"):
                levels[name] = (self.column(f"{name}_level_{unit.lower()}"), size, unit)
        return levels

    def _flows(self, carrier: str) -> Iterator[Stream]:
        for role, label in _LABELS.items():
            is_supply, is_side_flow = role == "gives", role in ("auxiliary", "dumped")
            for part in sorted(self.system.components, key=lambda part: self._place(part, is_supply)):
                for flow in (flow for flow in part.flows if (flow.role, flow.carrier) == (role, carrier)):
                    if (name := f"{part.name}_{flow.column_key}") in self.timeseries:
                        colour = shade(self.colours[part.name], 0.65) if is_side_flow else self.colours[part.name]
                        words = ("{}" if is_supply and not (part.intake or flow.column) else label).format(
                            in_words(part.name)
                        )
                        yield Stream(
                            carrier, words, "supply" if is_supply else "use", colour, self.column(name), part, flow
                        )
        if carrier in self.system.demands:
            rate = CARRIERS[carrier].rate_key
            yield Stream(
                carrier, "delivered", "delivered", shade(GREY, -0.6), self.column(f"{carrier}_delivered_{rate}")
            )
            yield Stream(carrier, "unserved", "unserved", UNSERVED, self.column(f"{carrier}_unserved_{rate}"))
        if carrier == ELECTRICITY and (generators := self.system.parts(Generator)):
            curtailed = np.sum([self.column(f"{part.name}_curtailed_kw") for part in generators], axis=0)
            yield Stream(carrier, "curtailed", "curtailed", PALE, curtailed)

    def _place(self, part: Component, is_supply: bool) -> int:
        """Nearest the axis is what the weather gives or is made from it, then stores, then what is called on last."""
        if isinstance(part, Store):
            return 1
        return 0 if not is_supply or isinstance(part, Generator) or self.is_maker(part) else 2 if part.intake else 3

    def is_maker(self, part: Component | None) -> bool:
        """Whether it makes a more refined carrier from another."""
        rank = [each.name for each in self.system.carriers].index
        return bool(part and part.intake and rank(part.intake.carrier) < rank(part.output.carrier))


def scaled(greatest: float, unit: str) -> tuple[float, str]:
    """The divisor and the unit in which values up to this one have at most five digits."""
    larger = {"kW": ("MW", "GW"), "kWh": ("MWh", "GWh", "TWh"), "kg": ("t", "kt", "Mt"), "kg/h": ("t/h",)}
    names = (unit, *larger.get(unit, (f"thousand {unit}", f"million {unit}", f"billion {unit}")))
    power = next((power for power in range(len(names)) if abs(greatest) < 2e4 * 1000**power), len(names) - 1)
    return 1000.0**power, names[power]
