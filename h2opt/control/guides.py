"""The settings of the rule-based controllers, as guides. Each step's guides follow from that step alone."""

import math
from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from h2opt.control.order import Order
from h2opt.control.records import (
    AHEAD,
    BATTERY,
    CEILING,
    CELL,
    DRAIN,
    ELECTROLYSER,
    ENGINE,
    FILL,
    FOR_GAS,
    FOR_LOAD,
    FOR_STORES,
    GRID,
    HOLD,
    PACE,
    PROCESS,
    SOURCES,
    STORES,
    TANK,
)
from h2opt.control.tables import Tables, kind_of
from h2opt.core.component import Component
from h2opt.core.system import Rules, System
from h2opt.core.units import Array
from h2opt.technologies.grid import Grid

_NEEDS = {
    "cycle_charging_soc": ((BATTERY, ENGINE), "a battery, and a generator that burns fuel"),
    "reserve_soc": ((BATTERY, SOURCES), "a battery, and a grid or a generator that burns fuel"),
    "tank_reserve_soc": ((TANK, ELECTROLYSER, GRID), "a tank, an electrolyser and a grid"),
    "charge_below_per_kwh": ((BATTERY, GRID), "a battery and a grid"),
    "discharge_above_per_kwh": ((BATTERY, GRID), "a battery and a grid"),
    "electrolyse_below_per_kwh": ((ELECTROLYSER, GRID), "an electrolyser and a grid"),
    "peak_kw": ((GRID,), "a grid"),
    "turn_down_soc": ((PROCESS,), "a process"),
    "process_reserve_soc": ((PROCESS, BATTERY), "a process and a battery"),
}
_WITHOUT_GUIDES = {"turn_down_soc", "process_reserve_soc", "look_ahead_h"}


def _kinds(parts: Iterable[Component]) -> set[int]:
    kinds = set(map(kind_of, parts))
    return kinds | {SOURCES} if kinds & {GRID, ENGINE} else kinds


def usable_settings(system: System) -> list[str]:
    """Those for which the system has the components."""
    able = [part for part in system.components if part.may_be_built]
    kinds = _kinds(part for part in able if not isinstance(part, Grid) or part.max_import_kw.any())
    return [key for key, (needed, _) in _NEEDS.items() if kinds.issuperset(needed)]


def idle_settings(system: System) -> Iterator[str]:
    for key in system.rules.settings:
        if key in _NEEDS and not _kinds(system.components).issuperset(_NEEDS[key][0]):
            yield f"rules.{key} does nothing here: it needs {_NEEDS[key][1]}."


def for_each_step(guides: Array, steps: int) -> Array:
    """A copy in which the steps of each guide lie together, as the loop wants them."""
    copy = np.empty((*guides.shape[1:], steps)).transpose(2, 0, 1)
    copy[:] = guides
    return copy


class Guides:
    """Each call overwrites the guides of the call before it."""

    def __init__(self, system: System, tables: Tables, order: Order) -> None:
        self._system, self._tables, self._order = system, tables, order
        self.grids = [part for part in system.parts(Grid) if part.name in (*order.deficit, *order.hydrogen)]

    def of_kind(self, row: int) -> list[int]:
        lists = self._tables.lists
        return list(lists[row, 1 : lists[row, 0] + 1])

    @cached_property
    def _prices(self) -> Array:
        """By grid and step; infinite where it is down. The last row is that of no grid at all."""
        rows = [np.where(grid.max_import_kw > 0, grid.price_of("import_kw"), math.inf) for grid in self.grids]
        return np.array([*rows, np.full(len(self._system.axis), math.inf)])

    @cached_property
    def price(self) -> Array:
        """That of the cheapest grid that is up."""
        return np.asarray(self._prices.min(axis=0))

    @cached_property
    def _is_cheapest(self) -> Array:
        return np.arange(len(self.grids))[:, None] == np.where(self.price < math.inf, self._prices.argmin(axis=0), -1)

    @cached_property
    def _neutral(self) -> Array:
        """Those of one step that change nothing. An engine behind a grid waits for what stores and grids hold back."""
        guides, numbers = np.zeros((1, len(self._tables.parts), 4)), self._tables.numbers
        guides[0, self.of_kind(STORES), CEILING] = guides[0, self.of_kind(STORES), DRAIN] = 1.0
        guides[0, self.of_kind(PROCESS), PACE] = -1.0
        engines = self.of_kind(ENGINE)
        for use, names in ((FOR_LOAD, self._order.deficit), (FOR_GAS, self._order.hydrogen)):
            called = [numbers[name] for name in names]
            last = max((n for n, number in enumerate(called) if number in self.of_kind(GRID)), default=len(called))
            for n, number in enumerate(called):
                if number in self.of_kind(GRID) + self.of_kind(CELL) or (number in engines and n < last):
                    guides[0, number, use] = math.inf
        return guides

    @cached_property
    def _by_step(self) -> Array:
        return for_each_step(self._neutral, len(self._system.axis))

    def for_rules(self, rules: Rules) -> Array | None:
        """By step, part and guide. None where the loop needs none."""
        if not set(rules.settings) - _WITHOUT_GUIDES - {"cycle_charging_soc"}:
            is_needed = self._tables.links is not None or rules.cycle_charging_soc or rules.look_ahead_h
            return self._neutral if is_needed else None
        guides, is_up = self._by_step, self.price < math.inf

        def below(price: float | None) -> Array:
            return (self.price <= (-math.inf if price is None else price)).astype(float)

        reserve = (rules.peak_kw is not None) if rules.reserve_soc is None else rules.reserve_soc
        is_off_grid = not is_up.any() and bool(self.of_kind(ENGINE))  # the engines then keep the reserve
        for number in self.of_kind(ENGINE) if is_off_grid else ():
            guides[:, number, FOR_STORES] = math.inf if reserve else 0.0
        filled = np.maximum(reserve * (is_up | is_off_grid), below(rules.charge_below_per_kwh))
        held = np.maximum(filled, below(rules.discharge_above_per_kwh))
        for number in self.of_kind(BATTERY):
            guides[:, number, FILL], guides[:, number, HOLD] = filled, held
        guides[:, AHEAD, FILL] = is_cheap = below(rules.electrolyse_below_per_kwh)
        for number in self.of_kind(TANK):
            guides[:, number, FILL] = guides[:, number, HOLD] = np.maximum(
                (rules.tank_reserve_soc or 0) * is_up, is_cheap
            )
        peak_kw = math.inf if rules.peak_kw is None else rules.peak_kw
        for grid, is_cheapest in zip(self.grids, self._is_cheapest, strict=True):
            own = guides[:, self._tables.numbers[grid.name]]
            own[:, FOR_LOAD] = own[:, FOR_GAS] = peak_kw
            own[:, FOR_STORES] = np.where(is_cheapest, peak_kw, 0.0)
        return guides
