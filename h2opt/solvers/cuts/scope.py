"""Which systems `cuts` can take. It goes by what is known to be supported, so a new feature is never ignored."""

import dataclasses
import math
from collections.abc import Iterator
from functools import cache
from typing import Any

from h2opt.core.carriers import HYDROGEN
from h2opt.core.component import Component
from h2opt.core.kinds import Generator
from h2opt.core.system import Demand, Limits, Offtake, System
from h2opt.solvers.attempt import Declined
from h2opt.technologies.battery import Battery
from h2opt.technologies.electrolyser import Electrolyser
from h2opt.technologies.tank import Tank

_COMPONENT = {"name", "type", "sizes", "rate", "start_cost", "details"}
_STORE = _COMPONENT | {"running", "charge_efficiency", "discharge_efficiency", "soc_min", "soc_max", "initial_soc"}
_STORE |= {"standing_loss_per_h", "auxiliary_kwh_per_kwh"}
# Any other field must have its default.
_KNOWN_FIELDS: dict[type, set[str]] = {
    System: {"name", "axis", "components", "demands", "limits", "rate", "project_years", "currency", "site"}
    | {"climate", "warnings", "series", "study", "rules", "cooking", "investor", "baseline", "delivery"},
    Limits: {"land_km2"},
    Demand: {"kw", "offtake", "price_per_unit"},
    Offtake: {"period", "periods", "min_kw", "max_kw"},
    Generator: _COMPONENT | {"capacity_factors", "km2_per_kw", "is_contracted"},
    Electrolyser: _COMPONENT | {"running", "curve_input", "curve_output", "min_load", "auxiliary_kwh_per_kwh"},
    Battery: _STORE | {"duration_h"},
    Tank: _STORE | {"max_flow_share_per_h"},
}


@cache
def _other_defaults(kind: type) -> dict[str, Any]:
    return {field.name: field.default for field in dataclasses.fields(kind) if field.name not in _KNOWN_FIELDS[kind]}


def _check_known(thing: Any, name: str) -> None:
    kind: type = type(thing)
    if kind not in _KNOWN_FIELDS:
        raise Declined(f'it takes PV, wind, electrolysers, batteries and tanks, and "{name}" is none of these')
    for key, default in _other_defaults(kind).items():
        if (value := getattr(thing, key)) is not default and (type(value) is not type(default) or value != default):
            raise Declined(f'it cannot take "{key}" on {name}')


def must_be_built(part: Component) -> bool:
    return any(size.low > 0 for size in part.sizes.values())


def making_cost_per_kwh(electrolyser: Electrolyser) -> float:
    """The running cost of a kWh of hydrogen."""
    known = {"input_kw": 1 / electrolyser.efficiency, "output_kw": 1.0}
    if any(line.flow not in known or not isinstance(line.price, float) for line in electrolyser.running):
        return math.nan
    return math.fsum(float(line.price) * known[line.flow] for line in electrolyser.running)


def release_cost_per_kwh(tank: Tank) -> float:
    """The running cost of a kWh that a tank gives out."""
    if any(line.flow != "discharge_kw" or not isinstance(line.price, float) for line in tank.running):
        return math.nan
    return math.fsum(float(line.price) for line in tank.running)


def _obstacle(electrolyser: Electrolyser, tank: Tank | None) -> str | None:
    if len(electrolyser.curve_input) > 2:
        return f'"{electrolyser.name}" has a part-load curve'
    if not making_cost_per_kwh(electrolyser) >= 0:
        return f'"{electrolyser.name}" earns money by running'
    if tank and (tank.standing_loss_per_h or not release_cost_per_kwh(tank) >= 0):
        return f'"{tank.name}" has a standing loss or an unusual running cost'
    return None


def choices(system: System) -> Iterator[tuple[Electrolyser, Tank | None]]:
    """Each pair of one electrolyser and at most one tank that `cuts` can size, with all other parts left unbuilt."""
    if set(system.demands) != {HYDROGEN}:
        raise Declined("it takes a demand for hydrogen alone")
    demand = system.demands[HYDROGEN]
    for thing, name in [(system, "the system"), (system.limits, "the limits"), (demand, "the demand")]:
        _check_known(thing, name)
    if demand.offtake:
        _check_known(demand.offtake, "the offtake")
    for part in system.components:
        _check_known(part, part.name)
    forced = [part for part in system.components if not isinstance(part, Generator) and must_be_built(part)]
    tanks: list[Tank | None] = [tank for tank in system.parts(Tank) if tank.may_be_built or must_be_built(tank)]
    if not tanks or demand.offtake:
        # Over several periods a plant without a tank is sized far quicker, and is often the optimum.
        tanks.insert(0 if demand.offtake and demand.offtake.periods.any() else len(tanks), None)
    reason: str | None = "there is no electrolyser"
    found = False
    for electrolyser in system.parts(Electrolyser):
        for tank in tanks:
            others = [part.name for part in forced if part is not electrolyser and part is not tank]
            reason = f'"{others[0]}" must be built' if others else _obstacle(electrolyser, tank)
            if reason is None:
                found = True
                yield electrolyser, tank
    if not found:
        raise Declined(str(reason), maybe_infeasible=not system.parts(Electrolyser))
