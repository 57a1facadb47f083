"""What a plant does when its grid, or another part, fails: a simulation from every step at once.

The plant knows nothing of what is to come. It sheds all but the critical load, and keeps its batteries as full as it
can: sources serve first, then what makes power from a stored fuel, and the batteries last, in the study's order.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from h2opt.core.carriers import ELECTRICITY
from h2opt.core.component import Component
from h2opt.core.kinds import Converter, Inverter, Store
from h2opt.core.operation import Operation
from h2opt.core.system import System
from h2opt.core.units import Array

Sizes = Mapping[str, Mapping[str, float]]
Levels = Mapping[str, Array]  # by store, its kWh at the start of each step


def failing(system: System) -> tuple[str, ...]:
    """The components that an outage takes: those that the study names, or else each grid."""
    grids = (part for part in system.components if any(flow.role == "sold" for flow in part.flows))
    return system.limits.outage_of or tuple(part.name for part in grids)


def start_levels(system: System, operation: Operation) -> dict[str, Array]:
    levels = {}
    for store in system.parts(Store):
        levels[store.name] = np.roll(operation.flows[store.name]["level_kwh"], 1)
        if (share := operation.statistics.get(store.name, {}).get("start_soc")) is not None:
            levels[store.name][0] = share * operation.sizes[store.name]["size_kwh"]
    return levels


@dataclass(frozen=True, eq=False)
class Backup:
    """The parts of a system that can carry its electric load, when some are `lost`."""

    system: System
    lost: tuple[str, ...] = ()

    @cached_property
    def _left(self) -> list[Component]:
        return [part for part in self.system.components if part.name not in self.lost]

    @cached_property
    def critical_kw(self) -> Array:
        return self.system.demands[ELECTRICITY].kw * (self.system.limits.critical_share or 1.0)

    @cached_property
    def rounding_kw(self) -> float:
        """What solvers' tolerances may leave unserved."""
        return 1e-6 * float(sum(demand.kw.mean() for demand in self.system.demands.values()))

    @cached_property
    def converters(self) -> list[Converter]:
        """Those that make electricity from what is in stores. A fuel that is bought without limit never runs out."""
        bought = (part for part in self._left if not part.intake and not part.sizes)
        endless = {part.output.carrier for part in bought if next(part.elements()).nominal == math.inf}
        makers = (part for part in self._left if isinstance(part, Converter) and part.output.carrier == ELECTRICITY)
        return [part for part in makers if part.TAKES.carrier not in endless]

    @cached_property
    def sources(self) -> dict[Component, Array]:
        """What never runs out, and the most that it gives in each step: for each kW of its size, if it has one."""
        ones, found = np.ones(len(self.system.axis)), {}
        for part in (part for part in self._left if part.output.carrier == ELECTRICITY):
            if not part.intake:
                element = next(part.elements())
                found[part] = ones * element.max_pu * min(element.nominal, 1e12 * self.rounding_kw)
            elif isinstance(part, Converter) and part not in self.converters:
                found[part] = ones
        return found

    def stores(self, carrier: str) -> list[Store]:
        return [store for store in self.system.stores(carrier) if store.name not in self.lost]

    @cached_property
    def fuels(self) -> dict[str, list[Store]]:
        """By carrier that the converters take, its stores."""
        return {part.TAKES.carrier: self.stores(part.TAKES.carrier) for part in self.converters}

    @cached_property
    def inverters(self) -> dict[str, str]:
        """By component that is behind a shared inverter, that inverter."""
        return {name: part.name for part in self.system.parts(Inverter) for name in part.behind}

    def steps_in(self, hours: float) -> int:
        return math.ceil(hours / self.system.axis.step_h - 1e-9)

    def shortfalls(
        self, sizes: Sizes, levels: Levels, starts: NDArray[np.int64], extra_kw: float = 0.0
    ) -> Iterator[Array]:
        """For one step after another, the critical kW that go unserved in an outage from each of `starts`."""
        plant, steps = _Plant(self, sizes, {name: kwh[starts] for name, kwh in levels.items()}), starts
        while True:
            yield plant.step(steps, self.critical_kw[steps] + extra_kw)
            steps = (steps + 1) % len(self.critical_kw)

    def steps_lasted(self, sizes: Sizes, levels: Levels, most: int) -> NDArray[np.int64]:
        """From each step, for how many the critical load is served in full, up to `most`."""
        lasted = np.zeros(len(self.critical_kw), dtype=np.int64)
        for step, short_kw in zip(range(most), self.shortfalls(sizes, levels, np.arange(len(lasted))), strict=False):
            if not (goes_on := (lasted == step) & (short_kw <= self.rounding_kw)).any():
                break
            lasted += goes_on
        return lasted


class _Plant:
    """Its arrays have one value for each outage."""

    def __init__(self, backup: Backup, sizes: Sizes, levels: dict[str, Array]) -> None:
        self.backup, self.sizes, self.levels, self.step_h = backup, sizes, levels, backup.system.axis.step_h
        self.converters = [part for part in backup.converters if sizes[part.name]["size_kw"] > 0]
        self.inverter_kw = {
            name: 0.0 if name in backup.lost else sizes[name]["size_kw"] for name in backup.inverters.values()
        }

    def _can_give(self, store: Store) -> Array:
        own = self.sizes[store.name]
        usable_kwh = np.maximum(self.levels[store.name] - store.soc_min * own["size_kwh"], 0.0)
        return np.minimum(usable_kwh * store.discharge_efficiency / self.step_h, own[store.flow_sizes[-1]])

    def _take_from(self, store: Store, wanted_kw: Array) -> Array:
        given_kw = np.clip(wanted_kw, 0.0, self._can_give(store))
        self.levels[store.name] -= given_kw / store.discharge_efficiency * self.step_h
        return given_kw

    def _put_into(self, store: Store, offered_kw: Array) -> Array:
        own, kwh_per_kw = self.sizes[store.name], store.charge_efficiency * self.step_h
        room_kwh = np.maximum(store.soc_max * own["size_kwh"] - self.levels[store.name], 0.0)
        taken_kw = np.clip(offered_kw, 0.0, np.minimum(room_kwh / kwh_per_kw, own["size_kw"]))
        self.levels[store.name] += taken_kw * kwh_per_kw
        return taken_kw

    def _convert(self, wanted_kw: Array, *, is_real: bool) -> Array:
        """What the converters give of this. Unless it `is_real`, the stores keep their fuel."""
        fuels, left_kw = self.backup.fuels, wanted_kw
        fuel_kw = {carrier: sum(map(self._can_give, stores), 0 * wanted_kw) for carrier, stores in fuels.items()}
        for part in self.converters:
            carrier, size_kw = part.TAKES.carrier, self.sizes[part.name]["size_kw"]
            curve = size_kw * np.array([part.curve_input, part.curve_output])
            given_kw = np.minimum(left_kw, np.interp(fuel_kw[carrier], curve[0], curve[1]))
            burnt_kw = np.interp(given_kw, curve[1], curve[0])
            left_kw, fuel_kw[carrier] = left_kw - given_kw, fuel_kw[carrier] - burnt_kw
            for store in fuels[carrier] if is_real else ():
                burnt_kw = burnt_kw - self._take_from(store, burnt_kw)
        return wanted_kw - left_kw

    def step(self, steps: NDArray[np.int64], load_kw: Array) -> Array:
        backup, batteries = self.backup, self.backup.stores(ELECTRICITY)
        for store in backup.system.parts(Store):
            self.levels[store.name] *= (1 - store.standing_loss_per_h) ** self.step_h
        # On the AC side, and behind each inverter: what is to spare. Below 0 it is lacking.
        spare: dict[str | None, Array] = {name: np.zeros(len(steps)) for name in self.inverter_kw}
        spare[None] = -load_kw
        for part, most in backup.sources.items():
            spare[backup.inverters.get(part.name)] += most[steps] * self.sizes[part.name].get("size_kw", 1.0)
        sent = {name: np.minimum(spare[name], size_kw) for name, size_kw in self.inverter_kw.items()}
        for name, sent_kw in sent.items():
            spare[name] -= sent_kw
            spare[None] += sent_kw
        most_kw = 0 * load_kw + sum(self.sizes[part.name]["size_kw"] for part in self.converters)
        offered_kw = self._convert(most_kw, is_real=False)
        spare[None] += offered_kw
        for store in batteries:
            if (side := backup.inverters.get(store.name)) is None:
                spare[None] += self._take_from(store, -spare[None])
                spare[None] -= self._put_into(store, spare[None])
                continue
            given_kw = self._take_from(store, np.minimum(-spare[None], self.inverter_kw[side] - sent[side]))
            outside_kw = np.clip(spare[None], 0.0, self.inverter_kw[side] + sent[side])
            taken_kw = self._put_into(store, spare[side] + outside_kw)
            inside_kw = np.minimum(taken_kw, spare[side])
            spare[side] -= inside_kw
            sent[side] += given_kw - (taken_kw - inside_kw)
            spare[None] += given_kw - (taken_kw - inside_kw)
        self._convert(np.clip(offered_kw - spare[None], 0.0, offered_kw), is_real=True)
        return np.maximum(-spare[None], 0.0)
