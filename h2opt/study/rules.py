"""How a controller runs the system."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from h2opt.core.section import Amount, Number, Section, Share


def _listed(value: Any) -> Any:
    return [word.strip() for word in value.split(",")] if isinstance(value, str) else value


def _each_once(words: list[str]) -> list[str]:
    if twice := [word for word in words if words.count(word) > 1]:
        raise ValueError(f'"{twice[0]}" stands in this order twice. Keep one.')
    return words


Order = Annotated[list[str], BeforeValidator(_listed), AfterValidator(_each_once)]
ControllerName = Literal["load_following", "cycle_charging", "backup_reserve", "by_price", "peak_shaving", "look_ahead"]


class Rules(Section):
    """The dispatch rules of `simulate` and `compare`. An order lists types, or names of components; what it leaves
    out is not used. Without any of the settings after the orders, the controller follows the load."""

    surplus: Order | None = None
    """Where electricity goes that the load does not take; the rest is curtailed. By default
    `[battery, electrolyser, export]`, with the electrolyser first where only hydrogen is demanded."""
    deficit: Order | None = None
    """What serves the load that PV and wind do not. By default `[battery, fuel_cell, grid, diesel]`, with the fuel
    cell last where hydrogen is demanded too."""
    hydrogen: Order | None = None
    """What serves the hydrogen demand that the surplus does not: tanks, or sources that run the electrolysers. By
    default `[tank, battery, grid, supply, diesel]`, with the battery first where only hydrogen is demanded. Cooking
    leaves the battery to the load, and cooking with the surplus has `[tank]` alone. Hourly matching leaves out the
    grid and the diesel."""
    cycle_charging_soc: Share | None = None
    """Cycle charging: a diesel that must run also charges the batteries, and runs on until they hold this share."""
    reserve_soc: Share | None = None
    """The share of each battery that is kept for blackouts and peaks, and that the grid refills; without a grid, the
    diesel does."""
    tank_reserve_soc: Share | None = None
    """The share of each hydrogen tank that is kept for blackouts, and that electrolysers refill from the grid."""
    charge_below_per_kwh: Number | None = None
    """At this import price or below, the grid charges the batteries."""
    discharge_above_per_kwh: Number | None = None
    """At this import price or below, the batteries leave the load to the grid."""
    electrolyse_below_per_kwh: Number | None = None
    """At this import price or below, electrolysers fill the tanks from the grid."""
    peak_kw: Amount | None = None
    """Peak shaving: each grid gives more than this only when the stores cannot. `reserve_soc` is then 1 by default."""
    turn_down_soc: Annotated[Share, Field(gt=0)] | None = None
    """A process slows down once the tanks of its inputs are less full than this; by default 0.5."""
    process_reserve_soc: Share | None = None
    """The share of each battery that a process uses only for what it must make; by default 0.5."""
    look_ahead_h: Annotated[Number, Field(ge=12, le=168)] | None = None
    """Plan so many hours ahead, such as 48, from a forecast that is made of the past week alone."""
    cyclic_start: bool = False
    """Start every store at the level at which it ends, even one with an `initial_soc`. `compare` always does."""
    unserved_tolerance: Share = 0
    """The share of a firm demand that the search of `compare` may leave unserved."""
    controllers: Annotated[list[ControllerName], BeforeValidator(_listed), Field(min_length=1)] | None = None
    """The controllers that `compare` tries; by default all that could help the system."""
