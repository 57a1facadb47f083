"""What flows through a system. Inside h2opt every carrier is in kW and kWh, and users see it in its own unit."""

from collections.abc import Container
from dataclasses import dataclass
from typing import Literal

from h2opt.core import colours
from h2opt.core.units import HYDROGEN_KWH_PER_KG


@dataclass(frozen=True)
class Carrier:
    name: str
    unit: Literal["kWh", "kg"]
    kwh_per_unit: float
    colour: str
    acronym: str = ""  # of its levelised cost

    @property
    def rate_unit(self) -> str:
        return "kW" if self.unit == "kWh" else "kg/h"

    @property
    def unit_key(self) -> str:
        """How a key that holds an amount of it ends."""
        return self.unit.lower()

    @property
    def rate_key(self) -> str:
        """How a key that holds a flow of it ends."""
        return "kw" if self.unit == "kWh" else "kg_per_h"

    @property
    def amount_key(self) -> str:
        return f"{self.name}_{self.unit_key}"

    @property
    def levelised_key(self) -> str:
        return f"{self.acronym.lower() or f'levelised_{self.name}'}_per_{self.unit_key}"

    @property
    def levelised_name(self) -> str:
        return self.acronym or f"Cost of {self.name}"


CARRIERS: dict[str, Carrier] = {}
"""By name. Each is made from those before it."""


def add_carrier(carrier: Carrier) -> str:
    CARRIERS[carrier.name] = carrier
    return carrier.name


ELECTRICITY = add_carrier(Carrier("electricity", "kWh", 1.0, colours.BLUE, "LCOE"))
HYDROGEN = add_carrier(Carrier("hydrogen", "kg", HYDROGEN_KWH_PER_KG, colours.GREEN, "LCOH"))


def reported(names: Container[str]) -> list[Carrier]:
    """These carriers, and the first two, which every result reports."""
    return [carrier for name, carrier in CARRIERS.items() if name in (ELECTRICITY, HYDROGEN) or name in names]


def levelised_in(figures: Container[str]) -> dict[str, Carrier]:
    """By key, the carriers whose levelised cost a summary or a row holds, the most refined first."""
    return {each.levelised_key: each for each in reversed(CARRIERS.values()) if each.levelised_key in figures}
