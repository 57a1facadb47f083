"""A hydrogen plant in the terms of the cuts: its sizes, their costs and limits, and its conditions."""

import math

import numpy as np

from h2opt.core.carriers import HYDROGEN
from h2opt.core.component import SizeKey
from h2opt.core.kinds import Generator
from h2opt.core.units import Array
from h2opt.solvers.cuts.blocks import in_blocks
from h2opt.solvers.cuts.kernels import supply_surplus
from h2opt.solvers.cuts.scope import making_cost_per_kwh, release_cost_per_kwh
from h2opt.solvers.cuts.separation import CONTENT, DRAWN, NO_CEILING, POWER, Conditions
from h2opt.solvers.layout import Layout
from h2opt.technologies.electrolyser import Electrolyser
from h2opt.technologies.tank import Tank


class Plant:
    """Generators, one electrolyser and at most one tank. Power is in units of the mean demand.

    The last column is the mean flow out of the tank, which bears the running cost of making up for its losses.
    """

    def __init__(self, layout: Layout, electrolyser: Electrolyser, tank: Tank | None) -> None:
        self.layout, self.electrolyser, self.tank = layout, electrolyser, tank
        self.generators = layout.system.parts(Generator)
        self.steps = len(layout.system.axis)
        self.offtake = layout.system.demands[HYDROGEN].offtake
        # Hydrogen for each kWh from the bus, which also feeds compression and desalination.
        self.yield_per_kwh = 1 / (1 / electrolyser.efficiency + electrolyser.auxiliary_kwh_per_kwh)
        self.making_cost_per_kwh = making_cost_per_kwh(electrolyser)
        # The hydrogen that could be made with the electricity that compresses one kWh into the tank.
        self.compression = self.yield_per_kwh * tank.auxiliary_kwh_per_kwh if tank else 0.0
        self._set_columns()
        self._set_periods()
        self.conditions = self._conditions()

    def _set_columns(self) -> None:
        system, unit_kw, tank = self.layout.system, self.layout.unit_kw, self.tank
        self.keys: list[SizeKey] = [(part.name, "size_kw") for part in (*self.generators, self.electrolyser)]
        if tank:
            self.keys += [(tank.name, size) for size in ("size_kwh", "fill_size_kw", "empty_size_kw")]
        sizes = [system.component(name).sizes[key] for name, key in self.keys]
        columns = [(size.annual_cost, size.low, size.high) for size in sizes]
        if tank:
            lost = 1 / (tank.charge_efficiency * tank.discharge_efficiency) - 1
            columns.append((system.yearly(self.making_cost_per_kwh * lost + release_cost_per_kwh(tank)), 0.0, math.inf))
        else:
            columns += [*[(0.0, 0.0, 0.0)] * 3, (0.0, 0.0, math.inf)]
        self.units = np.full(len(columns), unit_kw)
        self.units[CONTENT] *= system.axis.step_h
        costs, low, high = np.array(columns).T
        self.costs, self.low, self.high = costs * self.units, low / self.units, high / self.units
        self.fixed_cost = self.making_cost_per_kwh * system.yearly(unit_kw)
        self.rules = [rule for rule in self.layout.size_rules if all(key in self.keys for key in rule.terms)]

    def _set_periods(self) -> None:
        """The steps in the order of their periods, where each period ends in it, and its need beyond the least rate."""
        self.period_order = self.period_ends = np.zeros(0, dtype=np.int64)
        self.period_needs = np.zeros(0)
        if offtake := self.offtake:
            first = np.argmax((offtake.periods == 0) & (np.roll(offtake.periods, 1) != 0))
            self.period_order = np.roll(np.arange(self.steps), -first)
            self.period_ends = np.cumsum(np.bincount(offtake.periods))
            beyond_kw = self.layout.system.demands[HYDROGEN].kw - offtake.min_kw
            self.period_needs = np.bincount(offtake.periods, beyond_kw / self.layout.unit_kw).astype(float)

    def _conditions(self) -> Conditions:
        unit_kw, tank, offtake = self.layout.unit_kw, self.tank, self.offtake
        into, out = (tank.charge_efficiency, tank.discharge_efficiency) if tank else (1.0, 1.0)
        # A size of the tank that costs nothing and has no limit restricts nothing, so it gets no cuts.
        is_limit = (self.costs > 0) | (self.high < math.inf)
        is_limit[:DRAWN] |= tank is not None and tank.max_flow_share_per_h < math.inf
        firm = self.layout.system.demands[HYDROGEN].kw / unit_kw
        ends, needs = self.period_ends, self.period_needs
        if offtake:
            firm = np.full(self.steps, offtake.min_kw / unit_kw)
            if tank:  # it carries hydrogen from one period to the next, so here they count as one
                ends, needs = ends[-1:], needs.sum(keepdims=True)
        lengths = np.diff(ends, prepend=0) if offtake else ends
        profiles = np.empty((len(self.generators), self.steps))
        for profile, part in zip(profiles, self.generators, strict=True):
            np.multiply(part.capacity_factors, self.yield_per_kwh, out=profile)
        return Conditions(
            yields=profiles,
            firm=firm,
            series=in_blocks(profiles, firm),
            efficiency=self.electrolyser.efficiency,
            has_tank=tank is not None,
            into=float(into),
            out=float(out),
            filling_slope=into / (1 + self.compression),
            usable=float(tank.soc_max - tank.soc_min) if tank else 1.0,
            is_limit=is_limit,
            period_starts=self.period_order[ends - lengths],
            period_lengths=lengths,
            period_needs=needs,
            headroom=min((offtake.max_kw - offtake.min_kw) / unit_kw, NO_CEILING) if offtake else 0.0,
        )

    def limits(self, x: Array) -> Array:
        """The sizes, with no ceiling for those that restrict nothing."""
        return np.where(self.conditions.is_limit, x, NO_CEILING)

    def surpluses(self, x: Array, demand: Array | None = None, first: int = 0) -> tuple[Array, float]:
        """What the generators allow beyond a demand (the firm one) in each step, and the most that can be made.

        A demand may be that of only some steps, from `first` on.
        """
        conditions = self.conditions
        supply = supply_surplus(conditions.yields, x, conditions.firm if demand is None else demand, first)
        return supply, conditions.efficiency * x[POWER]
