"""Runs a system under the rules, for any sizes and settings, from given or cyclic start levels."""

import math
from collections.abc import Mapping

import numpy as np

from h2opt.control.guides import Guides
from h2opt.control.loop import run_steps
from h2opt.control.order import order_for
from h2opt.control.records import BATTERY, ENGINE, PROCESS
from h2opt.control.tables import kind_of, make_tables, ramps
from h2opt.core.component import Component
from h2opt.core.kinds import Converter, Inverter, Store
from h2opt.core.operation import Operation
from h2opt.core.system import Rules, System
from h2opt.core.units import Array
from h2opt.technologies.grid import Grid

Sizes = Mapping[str, Mapping[str, float]]

# By default a process keeps its stores as far from running dry as from running over.
PROCESS_SETTINGS = {"turn_down_soc": 0.5, "process_reserve_soc": 0.5}
_SETTLED = 1e-10  # of a store's content


def unit_count(part: Component, size_kw: float) -> int:
    unit = part.sizes["size_kw"].unit
    return max(round(size_kw / unit), 1) if unit else 1


class Controller:
    """Each run overwrites the flows of the run before it, so that a search allocates nothing."""

    METHOD = "rules"
    PASSES_TO_SETTLE, GROWTH = 12, 2

    def __init__(self, system: System) -> None:
        self.system, self.order = system, order_for(system)
        self.start_kwh: dict[str, float] = {}
        """By store, the level from which the last run started."""
        self.steps_run = 0
        self.tables = make_tables(system, self.order)
        self._records = {name: self.tables.parts[number] for name, number in self.tables.numbers.items()}
        self._stores, self._inverters = system.parts(Store), system.parts(Inverter)
        self._curved = [part for part in system.parts(Converter) if len(part.curve_input) > 2]
        self._kinds = {part.name: kind_of(part) for part in system.components}
        self._processes = {
            part.name: (next(part.elements()), *ramps(part))
            for part in system.components
            if self._kinds[part.name] == PROCESS
        }
        self._tiny_kw = 1e-11 * max(float(demand.kw.max()) for demand in system.demands.values())
        self._guiding = Guides(system, self.tables, self.order)
        self.set_rules(system.rules)

    def set_rules(self, rules: Rules) -> None:
        """Take the settings of these rules. The orders stay."""
        self._rules, self._guides = rules, self._guiding.for_rules(rules)

    def is_cyclic(self, store: Store) -> bool:
        return store.initial_soc is None or self.system.rules.cyclic_start

    def run(self, sizes: Sizes) -> Operation:
        """The operation at these sizes. A store's flow without a size is limited only by its greatest size, and is
        sized at its peak."""
        self._set_sizes(sizes)
        self._settle({store.name: sizes[store.name]["size_kwh"] for store in self._stores})
        flows, named = self.tables.flows, dict(self.tables.named_flows)
        for row, source, factor in self.tables.multiples:
            np.multiply(flows[source], factor, out=flows[row])
        for inverter in self._inverters:
            behind = [(named[name], flow) for name in inverter.behind for flow in self.system.component(name).flows]
            net_kw = sum(own[flow.name] * (1 if flow.role == "gives" else -1) for own, flow in behind)
            np.abs(net_kw, out=named[inverter.name]["passed_kw"])
        for part in self._curved:
            if (count := unit_count(part, size_kw := sizes[part.name]["size_kw"])) > 1:
                # Its curve holds where as many stacks as can share the load.
                least_kw = max(size_kw / count * part.min_load, self._tiny_kw / count)
                on = np.minimum(np.floor(named[part.name][str(part.RATED_FLOW)] / least_kw + 1e-6), count)
                named[part.name] = named[part.name] | {"units_on": on}
        rows = {carrier: 2 * self.tables.carriers.index(carrier) for carrier in self.system.demands}
        return Operation(
            sizes={**sizes, **{store.name: self._with_peaks(store, sizes[store.name]) for store in self._stores}},
            flows=named,
            delivered_kw={carrier: flows[row] for carrier, row in rows.items()},
            unserved_kw={carrier: flows[row + 1] for carrier, row in rows.items()},
            method=self.METHOD,
        )

    def _set_sizes(self, sizes: Sizes) -> None:
        for part in self.system.components:
            record, own, kind = self._records[part.name], sizes[part.name], self._kinds[part.name]
            if isinstance(part, Store):
                content = record["size"] = own["size_kwh"]
                record["floor"], record["top"] = content * part.soc_min, content * part.soc_max
                limits = {key: own.get(key, size.high) for key, size in part.sizes.items()}
                if "size_kw" not in limits:
                    most = content * part.max_flow_share_per_h if content else 0.0
                    record["limit_in"] = min(limits["fill_size_kw"], most) / part.charge_efficiency
                    record["limit_out"] = min(limits["empty_size_kw"], most)
                else:
                    record["limit_in"] = record["limit_out"] = limits["size_kw"]
                if kind == BATTERY:
                    share = min(self._rules.cycle_charging_soc or 0.0, part.soc_max)
                    record["set_point"] = content * share if limits["size_kw"] else 0.0
            elif kind == PROCESS:
                element, rise, fall = self._processes[part.name]
                size = own[str(element.size)]
                record["size"], record["min_kw"] = size * element.nominal, size * element.nominal * element.min_pu
                record["limit_in"], record["limit_out"] = (size * rise, size * fall) if size else (0.0, 0.0)
                settings = PROCESS_SETTINGS | self._rules.settings
                record["set_point"], record["floor"] = settings["turn_down_soc"], settings["process_reserve_soc"]
            elif isinstance(part, Grid) and own:
                self.tables.series[record["series"] : record["series"] + 2] = part.limits_at(own["size_kw"])
            elif "size_kw" in own:
                size_kw, share = own["size_kw"], getattr(part, "min_load", 0.0)
                count = unit_count(part, size_kw)
                # Above half load, a few stacks leave gaps between what they can do. Those are not run.
                fewest = 1 if kind == ENGINE else count if share == 1 else math.ceil(share / (1 - share) - 1e-9)
                record["size"] = record["can_out"] = record["all_out"] = size_kw
                record["unit"] = size_kw / count
                record["min_kw"] = record["least"] = size_kw / count * share * min(fewest, count)

    def _with_peaks(self, store: Store, given: Mapping[str, float]) -> dict[str, float]:
        if len(given) == len(store.sizes):
            return dict(given)
        flows = self.tables.named_flows[store.name]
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

    def _run_steps(self, ledger: Array, first: int, end: int, is_repeat: bool, plan: Array | None = None) -> bool:
        """Return whether it met the run before."""
        own, guides = self.tables, self._guides if plan is None else plan
        arrays = own.parts, own.lists, own.knots, own.offers, own.series, own.periods, ledger, own.flows, own.links
        by_part = None if guides is None else guides.transpose(1, 2, 0)
        stop, has_met = run_steps(*arrays, by_part, plan is not None, first, end, self._tiny_kw, is_repeat)
        self.steps_run += stop - first
        return bool(has_met)

    def _run_period(self, is_repeat: bool) -> None:
        self._run_steps(self.tables.ledger.copy(), 0, len(self.system.axis), is_repeat)

    def _pass(self, is_repeat: bool) -> None:
        for name, level in self.start_kwh.items():
            self._records[name]["level"], self._records[name]["before"] = level, 0.0
        for name in self._processes:
            self._records[name]["before"] = -1.0
        self._run_period(is_repeat)

    def _first_starts(self, contents: Mapping[str, float]) -> dict[str, float]:
        return {
            store.name: contents[store.name] * (store.soc_max if self.is_cyclic(store) else store.initial_soc or 0.0)
            for store in self._stores
        }

    def _settle(self, contents: Mapping[str, float]) -> None:
        """Repeat the period until each cyclic store ends where it starts.

        Minimum loads can leave no such level. Then the start is lowered until no store ends below it.
        """
        starts = self.start_kwh = self._first_starts(contents)
        cyclic = [store for store in self._stores if self.is_cyclic(store)]
        before: dict[str, float] = {}
        passes = 0
        while True:
            self._pass(is_repeat=passes > 0)
            passes += 1
            drifts = {store.name: self._levels(store)[-1].item() - starts[store.name] for store in cyclic}
            moved = [store for store in cyclic if abs(drifts[store.name]) > _SETTLED * contents[store.name]]
            if passes >= self.PASSES_TO_SETTLE:
                moved = [store for store in moved if drifts[store.name] < 0]
            if not moved:
                return
            for store in moved:
                name, drift = store.name, drifts[store.name]
                if passes >= self.PASSES_TO_SETTLE:
                    lowest = 0.0 if store.standing_loss_per_h else contents[name] * store.soc_min
                    starts[name] = max(starts[name] + drift * self.GROWTH ** (passes - self.PASSES_TO_SETTLE), lowest)
                elif drift * before.get(name, 0.0) > 0:
                    starts[name] += self._leap(store, contents[name], drift)
                else:
                    starts[name] += drift
            before = drifts

    def _levels(self, store: Store) -> Array:
        return self.tables.named_flows[store.name]["level_kwh"]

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
