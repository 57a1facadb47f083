"""A controller that plans the next day or two from a forecast, and steers each step towards its plan."""

import math
from collections.abc import Mapping

import numpy as np

from h2opt.control.controller import Controller, Sizes
from h2opt.control.guides import for_each_step
from h2opt.control.plan import Plan, Planner
from h2opt.control.records import (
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
    SELLS,
    TANK,
    TAP,
)
from h2opt.core.carriers import HYDROGEN
from h2opt.core.operation import Operation
from h2opt.core.system import System
from h2opt.core.units import Array

_PRICE_MARGIN = 0.1  # a trade goes ahead at a price that is worse than forecast by up to this share


class LookAhead(Controller):
    """The plan only sets guides, so a wrong forecast costs money but breaks no balance and no limit."""

    METHOD = "look_ahead"
    PASSES_TO_SETTLE, GROWTH = 2, 8  # a pass takes seconds

    def __init__(self, system: System) -> None:
        super().__init__(system)
        self.failed_plans = 0

    def run(self, sizes: Sizes) -> Operation:
        self._sizes, self._planner = sizes, Planner(self.system, sizes)
        elements, steps = self._planner.elements, len(self.system.axis)
        self._prices = np.array([np.broadcast_to(element.price_per_kwh, steps) for element in elements])
        self._places = {element.name: n for n, element in enumerate(elements)}
        self._gives, self._sells = self._carrying("gives"), self._carrying("sold")
        self._rows = {
            kind: [n for n, part in enumerate(self.system.components) if self._kinds[part.name] == kind]
            for kind in range(TAP + 1)
        }
        self._rows[TAP] = [n for n in self._rows[TAP] if self.system.components[n].output.carrier == HYDROGEN]
        return super().run(sizes)

    def _carrying(self, role: str) -> Array:
        """By component and element, 1 where that adds to a flow of this role."""
        own = [(part, {flow.name for flow in part.flows if flow.role == role}) for part in self.system.components]
        elements = self._planner.elements
        return np.array(
            [[e.owner is part and bool(names & set(e.flows)) for e in elements] for part, names in own], float
        )

    def _first_starts(self, contents: Mapping[str, float]) -> dict[str, float]:
        """Those of the rules are near, which spares passes."""
        rules = Controller(self.system)
        rules.run(self._sizes)
        return rules.start_kwh

    def _run_period(self, is_repeat: bool) -> None:
        steps, ledger, rules = len(self.system.axis), self.tables.ledger.copy(), self._rules
        assert self._guides is not None
        guides = for_each_step(self._guides, steps)
        shares = {BATTERY: rules.reserve_soc, TANK: rules.tank_reserve_soc}
        for first in range(0, steps, self._planner.interval):
            end, levels = (
                min(first + self._planner.interval, steps),
                {n: self._records[n]["level"] for n in self.start_kwh},
            )
            # A reserve is for blackouts, unless it is there to shave peaks.
            is_kept = self._guiding.price[first] < math.inf and rules.peak_kw is None
            reserves = {name: (shares.get(self._kinds[name]) or 0.0) * is_kept for name in levels}
            plan = self._planner.plan(first, levels, reserves)
            self.failed_plans += plan is None
            if plan:
                self._steer(guides[first:end], plan, first, end)
            if self._run_steps(ledger, first, end, is_repeat, guides):
                return

    def _steer(self, guides: Array, plan: Plan, first: int, end: int) -> None:
        """Add the plan to the guides of the study's own settings."""
        parts, numbers, rows = self.system.components, self.tables.numbers, self._rows
        kw, expected = plan.kw[:, : end - first], plan.prices[:, : end - first]
        traded = kw * (self._prices[:, first:end] <= expected + _PRICE_MARGIN * np.abs(expected) + 1e-12)
        gives, sells = self._gives @ traded > 0, self._sells @ traded > 0
        buys, burns, makes, is_supplied, discharges = (
            gives[rows[kind]].any(axis=0) for kind in (GRID, ENGINE, ELECTROLYSER, TAP, BATTERY)
        )
        for n in rows[GRID] + rows[ENGINE] + rows[CELL]:
            own, is_grid = guides[:, numbers[parts[n].name]], n in rows[GRID]
            most_kw = own[:, FOR_LOAD].copy() if is_grid else np.where(gives[n], math.inf, 0.0)
            own[:, FOR_LOAD], own[:, FOR_GAS] = most_kw, np.where(is_supplied & ~makes, 0.0, most_kw)
            own[:, FOR_STORES], own[:, SELLS] = np.where(gives[n], most_kw, own[:, FOR_STORES]), sells[n]
        is_bought = buys | burns
        for n in rows[BATTERY] + rows[TANK]:
            own, name = guides[:, numbers[parts[n].name]], parts[n].name
            own[:, CEILING] = share = kw[self._places[name]] / (self._sizes[name]["size_kwh"] or 1.0)
            is_filled = kw[self._places[f"{name} charge"]] > 0
            if n in rows[BATTERY]:
                is_held, is_filled = is_bought | gives[rows[CELL]].any(axis=0), is_filled & is_bought
                own[:, DRAIN] = np.where(gives[n] & (makes | sells.any(axis=0)), np.maximum(share, own[:, HOLD]), 1.0)
            else:
                is_held, is_filled = is_bought | is_supplied | discharges, is_filled & (is_bought | discharges)
            own[:, HOLD] = np.maximum(own[:, HOLD], share * is_held)
            own[:, FILL] = np.maximum(own[:, FILL], share * is_filled)
        for name, (element, *_) in self._processes.items():
            guides[:, numbers[name], PACE] = kw[self._places[element.name]] / (self._records[name]["size"] or 1.0)
