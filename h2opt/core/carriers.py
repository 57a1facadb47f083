"""What flows through a system. All that h2opt knows of a carrier follows from its name, so none is ever registered.

Inside h2opt every carrier is in kW and kWh, and users see it in its own unit. Of one without a heating value, a kg
counts as a kWh, which no result may show as such.
"""

import re
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal

from h2opt.core import colours
from h2opt.core.units import HYDROGEN_KWH_PER_KG

ELECTRICITY, HYDROGEN, CO2 = "electricity", "hydrogen", "co2"
# Lower heating values in kWh/kg, as in PyPSA's technology-data.
FUELS = {
    "ammonia": 5.1666,
    "methanol": 5.5361,
    "methane": 13.889,
    "fischer_tropsch_fuel": 11.95,
    "liquid_hydrogen": HYDROGEN_KWH_PER_KG,
}
_COLOURS = (colours.PINK, colours.ORANGE, colours.VERMILION, colours.SKY)
_LEVELISED = re.compile(r"levelised_(.+)(?<!_lcoh)_per_kg")  # not the share in the LCOH of a component so named


@dataclass(frozen=True)
class Carrier:
    name: str
    unit: Literal["kWh", "kg"]
    kwh_per_unit: float
    colour: str
    acronym: str = ""  # of its levelised cost
    has_energy: bool = True

    def __hash__(self) -> int:
        return hash(self.name)

    @property
    def label(self) -> str:
        """As it stands in a sentence."""
        return {CO2: "CO2", "fischer_tropsch_fuel": "Fischer-Tropsch fuel"}.get(self.name, self.name.replace("_", " "))

    @property
    def title(self) -> str:
        return self.label[:1].upper() + self.label[1:]

    @property
    def rate_unit(self) -> str:
        return "kW" if self.unit == "kWh" else "kg/h"

    @cached_property
    def unit_key(self) -> str:
        """How a key that holds an amount of it ends."""
        return self.unit.lower()

    @property
    def rate_key(self) -> str:
        """How a key that holds a flow of it ends."""
        return "kw" if self.unit == "kWh" else "kg_per_h"

    @cached_property
    def amount_key(self) -> str:
        return f"{self.name}_{self.unit_key}"

    @cached_property
    def levelised_key(self) -> str:
        return f"{self.acronym.lower() or f'levelised_{self.name}'}_per_{self.unit_key}"

    @property
    def levelised_name(self) -> str:
        return self.acronym or f"Cost of {self.label}"


_FIRST = {
    ELECTRICITY: Carrier(ELECTRICITY, "kWh", 1.0, colours.BLUE, "LCOE"),
    HYDROGEN: Carrier(HYDROGEN, "kg", HYDROGEN_KWH_PER_KG, colours.GREEN, "LCOH"),
}


class _Carriers:
    __iter__ = None  # there is no list of all: a system has its own

    def __getitem__(self, name: str) -> Carrier:
        if name in _FIRST:
            return _FIRST[name]
        kwh_per_kg, colour = FUELS.get(name.casefold()), _COLOURS[zlib.crc32(name.encode()) % len(_COLOURS)]
        return Carrier(name, "kg", kwh_per_kg or 1.0, colour, has_energy=kwh_per_kg is not None)


CARRIERS = _Carriers()
"""The carrier of any name."""


def in_order(feeds: Mapping[str, Iterable[str]]) -> list[Carrier]:
    """Electricity, hydrogen, and then each of these after those that it is made from, as far as circles allow."""
    names, seen = list(_FIRST), set(_FIRST)

    def place(name: str) -> None:
        if name not in seen:
            seen.add(name)
            for feed in feeds.get(name, ()):
                place(feed)
            names.append(name)

    for name in feeds:
        place(name)
    return [CARRIERS[name] for name in names]


def levelised_in(keys: Iterable[str]) -> dict[str, Carrier]:
    """By key, the carriers whose levelised cost a summary or a row holds, the most refined first."""
    return dict(_levelised_in(tuple(keys)))


@lru_cache(maxsize=64)
def _levelised_in(keys: tuple[str, ...]) -> dict[str, Carrier]:
    products = {key: CARRIERS[found[1]] for key in keys if (found := _LEVELISED.fullmatch(key))}
    return products | {each.levelised_key: each for each in reversed(_FIRST.values()) if each.levelised_key in keys}
