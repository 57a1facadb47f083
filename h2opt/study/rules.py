"""How a controller runs the system."""

from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator

from h2opt.core.section import Section, Share


def _listed(value: Any) -> Any:
    return [word.strip() for word in value.split(",")] if isinstance(value, str) else value


def _each_once(words: list[str]) -> list[str]:
    if twice := [word for word in words if words.count(word) > 1]:
        raise ValueError(f'"{twice[0]}" stands in this order twice. Keep one.')
    return words


Order = Annotated[list[str], BeforeValidator(_listed), AfterValidator(_each_once)]


class Rules(Section):
    """The dispatch rules of `simulate` and `compare`. An order lists types, or names of components; what it leaves
    out is not used."""

    surplus: Order | None = None
    """Where electricity goes that the load does not take; the rest is curtailed. By default
    `[battery, electrolyser, export]`, with the electrolyser first where only hydrogen is demanded."""
    deficit: Order | None = None
    """What serves the load that PV and wind do not. By default `[battery, fuel_cell, grid, diesel]`, with the fuel
    cell last where hydrogen is demanded too."""
    hydrogen: Order | None = None
    """What serves the hydrogen demand that the surplus does not: tanks, or sources that run the electrolysers. By
    default `[tank, battery, grid, diesel]`, with the battery first where only hydrogen is demanded. Cooking leaves the
    battery to the load, and cooking with the surplus has `[tank]` alone. Hourly matching leaves out the grid
    and the diesel."""
    cyclic_start: bool = False
    """Start every store at the level at which it ends, even one with an `initial_soc`. `compare` always does."""
    unserved_tolerance: Share = 0
    """The share of a firm demand that the search of `compare` may leave unserved."""
