"""The network with its sizes that are not linear as a mixed-integer programme, solved whole by HiGHS."""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import highspy
import numpy as np

from h2opt.core.component import Size, SizeKey
from h2opt.core.errors import SolveError
from h2opt.core.system import System
from h2opt.solvers.attempt import Deadline, is_optimal
from h2opt.solvers.engines import load_highs
from h2opt.solvers.network import make_model
from h2opt.solvers.programme import cost_scale
from h2opt.solvers.reference import read_model
from h2opt.solvers.stacks import Found
from h2opt.solvers.whole.spans import Chosen, Spans, intercepts

_ROOM = 30  # a choice needs a greatest size: at first, this many times any size in sight
_MOST_WIDENINGS = 3
_OPTIONS: dict[str, float | str] = {
    "solver": "choose",
    "mip_rel_gap": 1e-8,
    "mip_abs_gap": 0.0,
    "mip_feasibility_tolerance": 1e-9,
}


class _Model:
    """The root's programme. Its sizes are in units of the mean demand, and its costs are times `money`."""

    def __init__(self, spans: Spans, root: Found, deadline: Deadline) -> None:
        self.spans, self.layout, self.deadline = spans, root.layout, deadline
        matrices, index = read_model(make_model(self.layout, self.layout.unit_kw), self.layout)
        self.matrices = replace(matrices, costs=matrices.costs * cost_scale(self.layout))
        self.money = cost_scale(self.layout) / self.layout.unit_kw
        firsts = {key: self.layout.sized[key][0] for key in spans}
        self.columns = {key: index.nominals[first.name] for key, first in firsts.items()}
        self.per_size = {key: first.nominal / self.layout.unit_kw for key, first in firsts.items()}
        self.runs = 0

    def _run(self, highs: highspy.Highs) -> bool:
        """Whether it is feasible."""
        self.runs += 1
        highs.setOptionValue("time_limit", self.deadline.left_s())
        highs.run()
        if (status := highs.getModelStatus()) == highspy.HighsModelStatus.kTimeLimit:
            raise self.deadline.error()
        if not is_optimal(highs) and "nfeasible" not in highs.modelStatusToString(status):
            raise SolveError("HiGHS found no optimum in whole units. Check for numbers of very different sizes.")
        return is_optimal(highs)

    def _add_size(self, highs: highspy.Highs, key: SizeKey, size: Size, most: float) -> list[int]:
        """A count of units, and a choice of at most one straight piece of the cost. Returns the pieces' switches."""
        own, per_size = self.columns[key], self.per_size[key]

        def column(cost: float, high: float, is_whole: bool) -> int:
            highs.addCol(cost * self.money, 0.0, high, 0, [], [])
            if is_whole:
                highs.changeColIntegrality(highs.getNumCol() - 1, highspy.HighsVarType.kInteger)
            return int(highs.getNumCol() - 1)

        def row(terms: Mapping[int, float], low: float, high: float) -> None:
            highs.addRow(low, high, len(terms), np.array(list(terms), dtype=np.int32), np.array(list(terms.values())))

        if size.unit:
            row({own: 1.0, column(0.0, np.inf, True): -size.unit * per_size}, 0.0, 0.0)
        if replace(size, unit=0.0).is_linear:
            return []
        highs.changeColCost(own, 0.0)
        least = max(size.least_built, 1e-300)
        ends = [least, *(at for at, _ in size.capex_curve if least < at < most), most]
        amounts, switches = {own: -1.0}, []
        for low, high in pairwise(ends):
            rise = size.annual_cost_of(high) - size.annual_cost_of(low)
            slope = rise / (high - low) if high > low else 0.0
            amount = column(slope / per_size, np.inf, False)
            switch = column(size.annual_cost_of(low) - slope * low, 1.0, True)
            row({amount: 1.0, switch: -high * per_size}, -np.inf, 0.0)
            row({amount: 1.0, switch: -low * per_size * (low > 1e-300)}, 0.0, np.inf)
            amounts[amount] = 1.0
            switches.append(switch)
        row(amounts, 0.0, 0.0)
        row(dict.fromkeys(switches, 1.0), 0.0, 1.0)
        return switches

    def solve(self, sizes: Mapping[SizeKey, Size], most: Mapping[SizeKey, float]) -> Chosen | None:
        highs = load_highs(self.matrices)
        for name, value in _OPTIONS.items():
            highs.setOptionValue(name, value)
        switches = {key: self._add_size(highs, key, size, most[key]) for key, size in sizes.items()}
        if not self._run(highs):
            return None
        x, cost = np.array(highs.getSolution().col_value), highs.getObjectiveValue() / self.money
        found = {
            key: size.buyable(x[self.columns[key]] / self.per_size[key])
            if not switches[key] or x[switches[key]].sum() > 0.5
            else 0.0
            for key, size in sizes.items()
        }
        is_mixed = highs.getNumCol() > len(self.matrices.costs)
        return Chosen(found, cost, highs.getInfo().mip_dual_bound / self.money if is_mixed else cost, cost, 0)

    def least_cost_beyond(self, key: SizeKey, size: float) -> float:
        highs = load_highs(self.matrices)
        highs.changeColBounds(self.columns[key], size * self.per_size[key], np.inf)
        return highs.getObjectiveValue() / self.money + intercepts(self.spans) if self._run(highs) else math.inf


def solve_mixed_integer(system: System, spans: Spans, root: Found, deadline: Deadline) -> Chosen | None:
    """None where nothing that can be bought is feasible. `root` is the optimum over the whole spans."""
    model, sizes = _Model(spans, root, deadline), {key: span.size for key, span in spans.items()}
    usual = max(root.layout.unit_kw * system.axis.step_h, *(root.solution.sizes[key] for key in root.layout.sized))
    room = {key: _ROOM * max(usual, size.unit, size.least_built, *spans[key].bends) for key, size in sizes.items()}
    for _ in range(_MOST_WIDENINGS):
        most = {key: min(size.high, room[key]) for key, size in sizes.items()}
        whole = model.solve(sizes, most)
        # A size that costs nothing for each kW has no size beyond which it is too dear.
        guessed = [
            key
            for key, size in sizes.items()
            if most[key] < size.high and not replace(size, unit=0.0).is_linear and size.annual_cost
        ]
        cost = whole.cost if whole else math.inf
        if not (tight := [key for key in guessed if model.least_cost_beyond(key, most[key]) < cost]):
            break
        room |= {key: room[key] * _ROOM for key in tight}
    else:
        if whole:
            raise SolveError(f"No greatest size was found for {tight[0][0]}. Give its {tight[0][1]} a max.")
    if whole is None:
        return None
    continuous = {key: replace(size, unit=0.0, least_built=0.0) for key, size in sizes.items()}
    free = model.solve(continuous, most) if continuous != sizes else None
    return replace(whole, continuous_cost=(free or whole).cost, programmes=model.runs + 1)
