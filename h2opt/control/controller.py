"""Runs a system under the rules, for any sizes, from given or cyclic start levels."""

import math
from collections.abc import Mapping

from h2opt.control import tables
from h2opt.control.loop import run_period
from h2opt.control.order import order_for
from h2opt.core.carriers import ELECTRICITY, HYDROGEN
from h2opt.core.errors import InputError
from h2opt.core.kinds import Inverter, Store
from h2opt.core.operation import Operation
from h2opt.core.system import System
from h2opt.core.units import Array
from h2opt.technologies.grid import Grid

Sizes = Mapping[str, Mapping[str, float]]

_SETTLED = 1e-10  # of a store's content
_PASSES_TO_SETTLE = 12
_ROWS = {
    ELECTRICITY: (tables.DELIVERED, tables.UNSERVED),
    HYDROGEN: (tables.HYDROGEN_DELIVERED, tables.HYDROGEN_UNSERVED),
}


class Controller:
    """Each run overwrites the flows of the run before it, so that a search allocates nothing."""

    def __init__(self, system: System) -> None:
        for part in system.parts(Inverter):
            raise InputError(f"components.{part.name}: the rules cannot run a shared inverter. Use size, or remove it.")
        self.system, self.order = system, order_for(system)
        self.start_kwh: dict[str, float] = {}
        """By store, the level from which the last run started."""
        self.steps_run = 0
        self._tables = tables.make_tables(system, self.order)
        self._records = {name: self._tables.parts[number] for name, number in self._tables.numbers.items()}
        self._stores = system.parts(Store)
        self._tiny_kw = 1e-11 * max(float(demand.kw.max()) for demand in system.demands.values())

    def is_cyclic(self, store: Store) -> bool:
        return store.initial_soc is None or self.system.rules.cyclic_start

    def run(self, sizes: Sizes) -> Operation:
        """The operation at these sizes. A store's flow without a size is limited only by its greatest size, and is
        sized at its peak."""
        self._set_sizes(sizes)
        self._settle({store.name: sizes[store.name]["size_kwh"] for store in self._stores})
        flows, demands = self._tables.flows, self.system.demands
        return Operation(
            sizes={**sizes, **{store.name: self._with_peaks(store, sizes[store.name]) for store in self._stores}},
            flows=self._tables.named_flows,
            delivered_kw={carrier: flows[_ROWS[carrier][0]] for carrier in demands},
            unserved_kw={carrier: flows[_ROWS[carrier][1]] for carrier in demands},
            method="rules",
        )

    def _set_sizes(self, sizes: Sizes) -> None:
        for part in self.system.components:
            record, own = self._records[part.name], sizes[part.name]
            if isinstance(part, Store):
                content = own["size_kwh"]
                record["floor"], record["top"] = content * part.soc_min, content * part.soc_max
                limits = {key: own.get(key, size.high) for key, size in part.sizes.items()}
                if "size_kw" not in limits:
                    most = content * part.max_flow_share_per_h if content else 0.0
                    record["limit_in"] = min(limits["fill_size_kw"], most) / part.charge_efficiency
                    record["limit_out"] = min(limits["empty_size_kw"], most)
                else:
                    record["limit_in"] = record["limit_out"] = limits["size_kw"]
            elif isinstance(part, Grid) and own:
                self._tables.series[record["series"] : record["series"] + 2] = part.limits_at(own["size_kw"])
            elif own:
                record["size"] = record["can_out"] = own["size_kw"]
                record["min_kw"] = own["size_kw"] * getattr(part, "min_load", 0.0)

    def _with_peaks(self, store: Store, given: Mapping[str, float]) -> dict[str, float]:
        if len(given) == len(store.sizes):
            return dict(given)
        flows = self._tables.named_flows[store.name]
        charge, discharge = float(flows["charge_kw"].max()), float(flows["discharge_kw"].max())
        peaks = {
            "size_kw": max(charge, discharge),
            "fill_size_kw": charge * store.charge_efficiency,
            "empty_size_kw": discharge,
        }
        return {
            key: given[key] if key in given else min(max(peaks[key], size.low), size.high)
            for key, size in store.sizes.items()
        }

    def _pass(self, is_repeat: bool) -> None:
        own = self._tables
        for name, level in self.start_kwh.items():
            self._records[name]["level"] = level
        arrays = own.parts, own.lists, own.knots, own.offers, own.series, own.periods, own.ledger.copy(), own.flows
        self.steps_run += run_period(*arrays, self._tiny_kw, is_repeat)

    def _settle(self, contents: Mapping[str, float]) -> None:
        """Repeat the period until each cyclic store ends where it starts.

        Minimum loads can leave no such level. Then the start is lowered until no store ends below it.
        """
        starts = self.start_kwh = {
            store.name: contents[store.name] * (store.soc_max if self.is_cyclic(store) else store.initial_soc or 0.0)
            for store in self._stores
        }
        cyclic = [store for store in self._stores if self.is_cyclic(store)]
        before: dict[str, float] = {}
        passes = 0
        while True:
            self._pass(is_repeat=passes > 0)
            passes += 1
            drifts = {store.name: self._levels(store)[-1].item() - starts[store.name] for store in cyclic}
            moved = [store for store in cyclic if abs(drifts[store.name]) > _SETTLED * contents[store.name]]
            if passes >= _PASSES_TO_SETTLE:
                moved = [store for store in moved if drifts[store.name] < 0]
            if not moved:
                return
            for store in moved:
                name, drift = store.name, drifts[store.name]
                if passes >= _PASSES_TO_SETTLE:
                    lowest = 0.0 if store.standing_loss_per_h else contents[name] * store.soc_min
                    starts[name] = max(starts[name] + drift * 2 ** (passes - _PASSES_TO_SETTLE), lowest)
                elif drift * before.get(name, 0.0) > 0:
                    starts[name] += self._leap(store, contents[name], drift)
                else:
                    starts[name] += drift
            before = drifts

    def _levels(self, store: Store) -> Array:
        return self._tables.named_flows[store.name]["level_kwh"]

    def _leap(self, store: Store, content: float, drift: float) -> float:
        """How far a level that keeps drifting would move: until it meets a limit, or its standing loss stops it."""
        levels = self._levels(store)
        if drift > 0:
            room = content * store.soc_max - float(levels.max())
        else:
            lowest, floor = float(levels.min()), content * store.soc_min
            room = lowest - floor if lowest >= floor else lowest
        lost = 1 - (1 - store.standing_loss_per_h) ** self.system.axis.hours
        return math.copysign(min(abs(drift) + room, abs(drift) / lost if lost else math.inf), drift)
