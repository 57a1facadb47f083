"""From the linear optimum to an operation that can happen.

A choice in every step is too much for an exact search. So the linear optimum is the lower bound, each choice that it
breaks is made the way that it leans, and the programme is solved again. Then choices are turned round where that pays.
"""

import logging
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from h2opt.core.carriers import ELECTRICITY, HYDROGEN
from h2opt.core.errors import SolveError
from h2opt.core.notes import Note
from h2opt.core.operation import GAP_LIMIT, Choices, Operation
from h2opt.core.system import System
from h2opt.core.tracing import Tracing
from h2opt.core.units import Array
from h2opt.solvers.eithers import NEGLIGIBLE, OFF, Either, Side, eithers
from h2opt.solvers.layout import Layout
from h2opt.solvers.outcome import to_operation
from h2opt.solvers.stacks import Found, Solver
from h2opt.solvers.tiers import WORDS, has_bent_charges, solve_with_tiers
from h2opt.solvers.worth import Market

log = logging.getLogger("h2opt")
_CAUTIOUS_ROUNDS = 2  # in which only the steps that break a choice are held; then all of its steps are
_MOST_TURNS = 6
_SHARE_WORDS = "hydrogen that is turned back into power counts towards the renewable share"


def waste_may_pay(system: System) -> bool:
    """Whether a blend of equally cheap dispatches could cost less than any that can happen."""
    earns = any(np.any(np.less(line.price, 0)) for part in system.components for line in part.running)
    # What a process cannot help making, a store with losses could get rid of.
    is_forced = any(part.is_rigid for part in system.components)
    return earns or is_forced or bool(system.limits.renewable_matching or system.limits.min_renewable_share)


class _Search:
    def __init__(self, system: System) -> None:
        self.system, self.layout = system, Layout(system)
        self.resting: dict[Either, NDArray[np.int64]] = {}
        """By choice and step, the side that is held at rest, or −1."""

    @cached_property
    def eithers(self) -> list[Either]:
        return list(eithers(self.layout))

    def held(self) -> dict[str, Array]:
        held: dict[str, Array] = {}
        for either, resting in self.resting.items():
            for place, side in enumerate(either.sides):
                for element in side.weights:
                    held.setdefault(element.name, np.zeros(len(resting)))[resting == place] = side.rest
        return held

    def _hold(self, either: Either, steps: NDArray[np.bool_], sides: NDArray[np.bool_]) -> bool:
        """Hold the first side, or else the second, in these steps, unless another choice holds it the other way."""
        before = self.resting.get(either, np.full(len(steps), -1))
        self.resting[either] = np.where(steps, -1, before)
        held = self.held()
        first_barred, second_barred = (
            np.any([held[element.name] == -side.rest for element in side.weights], axis=0) for side in either.sides
        )
        self.resting[either] = np.where(steps, (sides | first_barred) & ~second_barred, before)
        return bool((self.resting[either] != before).any())

    def _gains(self, found: Found, either: Either) -> list[Array]:
        """By side, what a kWh away from rest would save."""
        market = Market(found.layout, found.solution.bus_prices, found.solution.rule_prices)

        def gain(side: Side) -> Array:
            margins = [-side.rest * market.margin(element) / weight for element, weight in side.weights.items()]
            return np.asarray(np.max(margins, axis=0))

        return [gain(side) for side in either.sides]

    def broken(self, found: Found) -> list[Either]:
        """Directions before curves, as holding a curve's first pieces full forces an output that must be of use."""
        broken = [either for either in self.eithers if either.broken(self.layout, found.solution).any()]
        return [either for either in broken if either.sides[0].rest == OFF] or broken

    def mend(self, found: Found, broken: list[Either], *, every_step: bool) -> bool:
        changed = False
        for either in broken:
            first, second = (side.distance_kw(found.solution) for side in either.sides)
            gains, tie_kw = self._gains(found, either), NEGLIGIBLE * self.layout.unit_kw
            is_idle = np.maximum(first, second) <= tie_kw
            sides = np.where(is_idle, gains[1] <= gains[0], second <= first + tie_kw)
            is_open = self.resting.get(either, np.full(len(first), -1)) < 0
            changed |= self._hold(either, is_open & (every_step | either.broken(self.layout, found.solution)), sides)
        return changed

    def turn(self, found: Found) -> bool:
        """Where both sides rest and the held one would gain, hold the other. The design stays possible."""
        changed, least_gain = False, 1e-6 * found.scale / self.system.yearly(self.layout.unit_kw)
        for either, resting in list(self.resting.items()):
            farthest_kw = np.maximum(*(side.distance_kw(found.solution) for side in either.sides))
            gains = np.choose(resting + 1, [0 * farthest_kw, *self._gains(found, either)])
            steps = (farthest_kw <= NEGLIGIBLE * self.layout.unit_kw) & (gains > least_gain)
            changed |= self._hold(either, steps, resting == 0)
        return changed


def _loss_weight(found: Found) -> float | None:
    """A lower one, where the renewable share that is traced misses its limit."""
    layout = found.layout
    least = layout.system.limits.min_renewable_share
    if not (least and layout.choices.loss_weight and set(layout.system.demands) != {ELECTRICITY}):
        return None
    tracing = Tracing(layout.system, to_operation(layout, found.solution))
    if (share := tracing.renewable_share()) is None or share >= least - 1e-6:
        return None
    if layout.choices.loss_weight < 1:
        return 0.0  # which is sure to meet it
    makers = [route for route in tracing.routes if route.flow == "input_kw" and route.end != ("carrier", ELECTRICITY)]
    made_kwh = sum(layout.system.yearly(route.given) for route in makers)
    return min(0.99 * tracing.delivered_kwh.get(HYDROGEN, 0.0) / made_kwh, 0.99) if made_kwh else 0.0


def _try(system: System, choices: Choices, solve: Solver) -> Found | SolveError:
    try:
        return solve_with_tiers(system, choices, solve)
    except SolveError as error:
        return error


def solve_possible(system: System, solve: Solver, *, is_blend: bool) -> Operation:
    """`is_blend` says that only sizes and costs are wanted, where no waste pays."""
    found = solve_with_tiers(system, Choices(), solve)
    bound, search = found.solution.lower_bound, _Search(system)
    best: Found | None = None
    faults: dict[str, None] = {}
    mends = turns = 0
    retreat: tuple[Found, dict[Either, NDArray[np.int64]]] | None = None
    while True:
        choices = found.layout.choices
        if not is_blend and (broken := search.broken(found)):
            faults |= dict.fromkeys(either.words for either in broken)
            mends += 1
            if mends == 1 or broken[0].sides[0].rest != OFF:
                retreat = found, dict(search.resting)
            if not search.mend(found, broken, every_step=mends > _CAUTIOUS_ROUNDS):
                break
        elif (weight := _loss_weight(found)) is not None:
            faults[_SHARE_WORDS], choices = None, replace(choices, loss_weight=weight)
        else:
            gained = np.inf if best is None else best.cost - found.cost
            best = found if gained > 0 else best
            turns += 1
            is_settled = gained < max(GAP_LIMIT * found.scale, 0.01 * (found.cost - bound)) or turns > _MOST_TURNS
            if found.cost - bound <= 0.9 * GAP_LIMIT * found.scale or is_settled or not search.turn(found):
                break
        log.info("Solving again, so that no step has what a real plant cannot do")
        again = _try(system, replace(choices, held=search.held()), solve)
        if isinstance(again, SolveError) and best is None and retreat:
            # Choices that were made for different optima may not fit together, so all are made for one.
            (found, search.resting), retreat = retreat, None
            search.mend(found, search.eithers, every_step=True)
            again = _try(system, replace(choices, held=search.held()), solve)
        if isinstance(again, SolveError):
            if best is None:
                raise SolveError(f"In the linear optimum, {', and '.join(faults)}. Without that: {again}")
            break
        found = again
    if best is None:
        raise SolveError(f"In every optimum found, {', or '.join(faults)}. Check for numbers of very different sizes.")
    operation = to_operation(best.layout, best.solution, bound)
    if best.cost - bound <= 0.9 * GAP_LIMIT * best.scale:
        return operation
    because = (
        ", and ".join([*faults, *[WORDS] * has_bent_charges(system)])
        or "what wears by use costs less to replace than to buy"
    )
    note = Note(
        f"The lower bound is that of a linear programme in which {because}. The design has none of that, and its "
        "shadow prices hold for the way it is run."
    )
    return replace(operation, objective=best.cost, warnings=(note, *operation.warnings))
