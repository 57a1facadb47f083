"""Branch and bound over the sizes (Land and Doig 1960), with a fast method at each node.

The node with the lowest bound is always the next, so none is solved that a better design would have ruled out. Costs
are settled before counts, so the optimum of continuous sizes is met on the way.
"""

import heapq
import math
from dataclasses import dataclass
from itertools import count

from h2opt.core.component import SizeKey
from h2opt.core.errors import Infeasible
from h2opt.core.operation import GAP_LIMIT, Choices
from h2opt.core.system import System
from h2opt.solvers.attempt import Declined
from h2opt.solvers.stacks import Found, Solver
from h2opt.solvers.tiers import solve_with_tiers
from h2opt.solvers.whole.spans import Chosen, Span, Spans, intercepts, linear_system

MOST_PROGRAMMES = 2000  # then the best design so far is given, with its gap
_CLOSE = 0.1 * GAP_LIMIT
_SURCHARGES = (3, 30, 300)  # times the least that could rule a node out


@dataclass(frozen=True)
class _Node:
    spans: Spans
    cost: float  # no design in it costs less than about this
    bound: float  # nor, by proof, less than this
    cap: tuple[SizeKey, Span, float] | None = None  # a size that was just capped, with its span and value before
    found: Found | None = None  # its parent's optimum, where that is its own too


class _Tree:
    def __init__(self, system: System, quickly: Solver, surely: Solver) -> None:
        self.system, self.quickly, self.surely = system, quickly, surely
        self.open: list[tuple[float, int, _Node]] = []
        self.hard: list[_Node] = []  # those that the quick method declined; they wait for a design to beat
        self.order = count(0, -1)  # among equals the newest is first, which leads down to a design
        self.sizes: dict[SizeKey, float] = {}
        self.cost = self.continuous_cost = self.bound = math.inf
        self.close, self.programmes = 0.0, 0

    def solve(self, system: System, solver: Solver) -> Found:
        self.programmes += 1
        return solve_with_tiers(system, Choices(), solver)

    def is_ruled_out(self, cost: float, bound: float) -> bool:
        is_spent = self.programmes >= MOST_PROGRAMMES and self.sizes
        if is_out := bool(cost >= self.cost - self.close or is_spent):
            self.bound = min(self.bound, bound)
        return is_out

    def take(self, node: _Node, found: Found) -> None:
        """Keep a node's optimum if it can be bought, and else split the node."""
        spans, unit_kw = node.spans, found.layout.unit_kw
        cost, bound = found.cost + intercepts(spans), max(found.solution.lower_bound + intercepts(spans), node.bound)
        self.close = self.close or _CLOSE * found.scale
        sizes = {key: found.solution.sizes[key] for key in spans}
        ends = {key: spans[key].end_at(at, 1e-7 * max(unit_kw, at)) for key, at in sizes.items()}
        sizes |= {key: end for key, end in ends.items() if end is not None}
        unpaid = {key: spans[key].unpaid(at) for key, at in sizes.items()}
        self.continuous_cost = min(self.continuous_cost, paid := cost + sum(unpaid.values()))
        if None not in ends.values() and paid < self.cost:
            self.cost, self.sizes = paid, sizes
        if self.is_ruled_out(cost, bound):
            return
        if unpaid[key := max(unpaid, key=lambda each: unpaid[each])] > self.close / len(spans):
            parts = spans[key].split_by_cost(sizes[key])
        else:
            # The dearest step first: the finer sizes then settle around it.
            steps = {k: s.line[0] * max(s.size.unit, s.size.least_built) for k, s in spans.items() if ends[k] is None}
            key = max(steps, key=lambda each: steps[each])
            parts = spans[key].split_around(sizes[key])
        for part in reversed(parts):
            cap = (key, spans[key], sizes[key]) if part.high < sizes[key] else None
            (slope, intercept), (its_slope, its_intercept) = spans[key].line, part.line
            is_same = part.low <= sizes[key] <= part.high and math.isclose(slope, its_slope, rel_tol=1e-12)
            more = its_intercept - intercept if is_same else 0.0
            child = _Node({**spans, key: part}, cost + more, bound + more, cap, found if is_same and more else None)
            heapq.heappush(self.open, (child.cost, next(self.order), child))

    def is_priced_out(self, node: _Node) -> bool:
        """Whether a surcharge on what exceeds a cap, in place of the cap, already costs more than the best design.

        The quick method can solve that where no design keeps to the cap, and its optimum is a lower bound.
        """
        if node.cap is None or not self.sizes:
            return False
        key, wider, before = node.cap
        spans, most = {**node.spans, key: wider}, node.spans[key].high
        for factor in _SURCHARGES:
            price = factor * (self.cost - node.cost) / (before - most)
            try:
                found = self.solve(linear_system(self.system, spans, {key: price}), self.quickly)
            except Declined:
                return False
            if self.is_ruled_out(bound := found.solution.lower_bound + intercepts(spans) - price * most, bound):
                return True
            if found.solution.sizes[key] <= most:
                return False
        return False

    def grow(self) -> None:
        while self.open or self.hard:
            is_hard = not self.open
            node = min(self.hard, key=lambda each: each.cost) if is_hard else heapq.heappop(self.open)[2]
            self.hard = [each for each in self.hard if each is not node]
            if self.is_ruled_out(node.cost, node.bound) or (is_hard and self.is_priced_out(node)):
                continue
            solver = self.surely if is_hard else self.quickly
            try:
                found = node.found or self.solve(linear_system(self.system, node.spans), solver)
            except Declined:
                self.hard.append(node)
            except Infeasible:
                continue
            else:
                self.take(node, found)


def branch_and_bound(system: System, spans: Spans, root: Found, quickly: Solver, surely: Solver) -> Chosen | None:
    """None where nothing that can be bought is feasible. `root` is the optimum over the whole spans.

    `quickly` may decline any node. `surely` solves it, or raises.
    """
    tree = _Tree(system, quickly, surely)
    tree.take(_Node(spans, -math.inf, -math.inf), root)
    tree.grow()
    return Chosen(tree.sizes, tree.cost, tree.bound, tree.continuous_cost, tree.programmes + 1) if tree.sizes else None
