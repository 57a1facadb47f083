"""How far a design is from each limit on its security, in each step, and how that changes with its sizes and levels.

Each margin is a minimum of linear functions of those. So the tangent at any design is a linear constraint that every
design which keeps the limit meets.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from h2opt.core.carriers import ELECTRICITY
from h2opt.core.component import SizeKey
from h2opt.core.kinds import Generator, Store
from h2opt.core.outage import Backup, Levels, Sizes
from h2opt.core.units import Array

Tangent = Array  # by step: a value in the first row, and then its slope for each variable
Variable = SizeKey | str  # a size, or a store's name for its level before the step
UNSERVED, EXTRA = ("", "unserved"), ("", "extra")  # the latter: a kW more than the limit asks, in every step


def _least(*tangents: Tangent) -> Tangent:
    return reduce(lambda first, second: np.where(first[0] <= second[0], first, second), tangents)


@dataclass(frozen=True, eq=False)
class _Reservoir:
    """A battery, or the stores of a fuel with its converters. All is in the electricity that it can give."""

    side: str | None  # the inverter that it is behind
    power: Tangent
    held: Tangent
    room: Tangent  # the most that it can hold
    filling: Tangent  # the most that it gains in an hour
    round_trip: float
    kept: float  # the share of what it holds that a step leaves
    leak: Tangent  # what a step takes besides, as what lies below `soc_min` decays too


class Margins:
    def __init__(
        self, backup: Backup, sizes: Sizes, levels: Levels, unserved_kw: Array, free: Sequence[SizeKey]
    ) -> None:
        """`free` are the sizes for which slopes are wanted."""
        self.backup, self.sizes, self.step_h = backup, sizes, backup.system.axis.step_h
        self.point: dict[Variable, float | Array] = {(name, key): sizes[name][key] for name, key in free}
        self.point |= [*levels.items(), (UNSERVED, unserved_kw), (EXTRA, 0.0)]
        self._zero = np.zeros((1 + len(self.point), len(unserved_kw)))

    def _of(self, variable: Variable | None, value: float | Array = 0.0) -> Tangent:
        tangent = self._zero.copy()
        tangent[0] = value if variable is None else self.point.get(variable, value)
        tangent[1:][[each == variable for each in self.point]] = 1.0
        return tangent

    def _size(self, name: str, key: str = "size_kw") -> Tangent:
        return self._zero if name in self.backup.lost else self._of((name, key), self.sizes[name][key])

    def _sum(self, tangents: Iterator[Tangent]) -> Tangent:
        return sum(tangents, self._zero)

    def _kept(self, store: Store) -> float:
        return float((1 - store.standing_loss_per_h) ** self.step_h)

    def _held(self, store: Store) -> Tangent:
        return (self._of(store.name) - store.soc_min * self._size(store.name, "size_kwh")) * store.discharge_efficiency

    def _reservoirs(self, *, at_best: bool) -> Iterator[_Reservoir]:
        """Converters work at their best point, or else as the worst of them does at full load."""
        for store in self.backup.stores(ELECTRICITY):
            content, power = self._size(store.name, "size_kwh") * store.discharge_efficiency, self._size(store.name)
            trip, kept = store.charge_efficiency * store.discharge_efficiency, self._kept(store)
            room, leak = content * (store.soc_max - store.soc_min), content * store.soc_min * (1 - kept)
            side = self.backup.inverters.get(store.name)
            yield _Reservoir(side, power, self._held(store), room, power * trip, trip, kept, leak)
        for carrier, stores in self.backup.fuels.items():
            own = [part for part in self.backup.converters if part.TAKES.carrier == carrier]
            best = max(float(np.max(np.divide(part.curve_output[1:], part.curve_input[1:]))) for part in own)
            efficiency = best if at_best else min(part.efficiency for part in own)
            flow = self._sum(self._size(store.name, store.flow_sizes[-1]) for store in stores)
            power = _least(self._sum(self._size(part.name) for part in own), efficiency * flow)
            held, kept = efficiency * self._sum(map(self._held, stores)), max(map(self._kept, stores), default=1.0)
            yield _Reservoir(None, power, held, held, self._zero, 0.0, kept, self._zero)

    def _surplus(
        self,
        load: Tangent,
        reservoirs: list[_Reservoir],
        gives: Callable[[_Reservoir], Tangent] = lambda each: each.power,
        at: Sequence[str | None] = (None,),
        weather_share: float = 1.0,
    ) -> Tangent:
        """What the sources and reservoirs leave of the load, as it is seen `at` the AC side or behind inverters."""
        sides: dict[str | None, Tangent] = dict.fromkeys(self.backup.inverters.values(), self._zero)
        sides[None] = -load
        for part, most in self.backup.sources.items():
            side, share = self.backup.inverters.get(part.name), weather_share if isinstance(part, Generator) else 1.0
            sides[side] = sides[side] + share * (self._size(part.name) * most if part.sizes else self._of(None, most))
        for each in reservoirs:
            sides[each.side] = sides[each.side] + gives(each)
        inside = [name for name in sides if name is not None and name in at]
        outside = self._sum(
            _least(kw, self._size(name)) if name else kw for name, kw in sides.items() if name not in inside
        )
        if None not in at:
            outside = _least(outside, self._sum(map(self._size, inside)))
        return outside + self._sum(sides[name] for name in inside)

    def critical(self) -> Tangent:
        """What more could go unserved."""
        spare_kw = self.backup.system.demands[ELECTRICITY].kw - self.backup.critical_kw
        return self._of(None, spare_kw) - self._of(UNSERVED) - self._of(EXTRA)

    def reserve(self, load_share: float, weather_share: float) -> Tangent:
        """What the plant could give beyond a load that rises by one share, while sun and wind fall by the other."""
        served = self._of(None, self.backup.system.demands[ELECTRICITY].kw) - self._of(UNSERVED)
        return self._surplus(
            (1 + load_share) * served + self._of(EXTRA),
            list(self._reservoirs(at_best=False)),
            lambda each: _least(each.power, (each.kept * each.held - each.leak) / self.step_h),
            weather_share=1 - weather_share,
        )

    def outage(self, steps: int) -> Iterator[Tangent]:
        """The power to spare in each step, and then the least energy that is left in an outage from each step.

        With one reservoir, these say exactly whether it is survived. With several they are only needed for that: each
        reservoir is taken as if the others never ran empty, and then all as if they were one.
        """
        load, reservoirs = (
            self._of(EXTRA) + self._of(None, self.backup.critical_kw),
            list(self._reservoirs(at_best=True)),
        )
        yield self._surplus(load, reservoirs)
        for pool in [[each] for each in reservoirs] + [reservoirs] * (len(reservoirs) > 1):
            others = [each for each in reservoirs if each not in pool]
            yield self._least_left(pool, self._surplus(load, others, at=[each.side for each in pool]), steps)

    def _least_left(self, pool: list[_Reservoir], surplus: Tangent, steps: int) -> Tangent:
        """As the kW that would take it in one step."""
        held, room, filling, leak = (
            self._sum(getattr(each, key) for each in pool) for key in ("held", "room", "filling", "leak")
        )
        gain = _least(filling, surplus, surplus * max(each.round_trip for each in pool)) * self.step_h - leak
        kept, count = max(each.kept for each in pool), surplus.shape[1]
        gain, least = np.tile(gain, 2), None
        for step in range(steps):
            held = _least(room, kept * held + gain[:, step % count :][:, :count])
            least = held if least is None else _least(least, held)
        return np.asarray(least) / self.step_h
