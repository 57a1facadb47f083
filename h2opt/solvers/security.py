"""The limits on security, by generating constraints.

An outage from every step would multiply the programme by its length. Instead the programme is solved without it, each
step at which the optimum falls short gets the tangent of its margin as a constraint, and it is solved again.
"""

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from h2opt.core.carriers import ELECTRICITY
from h2opt.core.component import FlowConstraint, SizeKey
from h2opt.core.errors import Infeasible, SolveError
from h2opt.core.kinds import Generator
from h2opt.core.margins import EXTRA, UNSERVED, Margins, Tangent, Variable
from h2opt.core.notes import Note
from h2opt.core.operation import GAP_LIMIT, Operation
from h2opt.core.outage import Backup, Sizes, failing, start_levels
from h2opt.core.system import System
from h2opt.core.units import Array
from h2opt.solvers.elements import unserved_name
from h2opt.solvers.layout import Layout

log = logging.getLogger("h2opt")
_MOST_ROUNDS = 60
_UNPROVEN = Note(
    "The lower bound is that of a plant which, in an outage, shares the load among its stores with foresight and "
    "without loss. The design needs neither."
)


def _changed(sizes: Sizes, changes: Mapping[SizeKey, float]) -> Sizes:
    return {name: {key: changes.get((name, key), size) for key, size in own.items()} for name, own in sizes.items()}


class _Cuts:
    """One limit's constraints. Each of `layers` has at most one for each step: its bound, and then its factors."""

    def __init__(self) -> None:
        self.layers: list[Array] = []
        self.passing: Array | None = None  # those that the last optimum meets, which the next replaces

    def keep(self, cuts: Array, steps: NDArray[np.bool_]) -> None:
        for layer in self.layers:
            fits = steps & np.isnan(layer[0])
            layer[:, fits], steps = cuts[:, fits], steps & ~fits
        if steps.any():
            self.layers.append(np.where(steps, cuts, np.nan))

    def has(self, cuts: Array) -> NDArray[np.bool_]:
        same = [np.isclose(layer, cuts, rtol=1e-9, atol=0).all(axis=0) for layer in self.layers]
        return np.any([np.zeros(cuts.shape[1], dtype=bool), *same], axis=0)

    def packed(self) -> list[Array]:
        both = _Cuts()
        both.layers = [layer.copy() for layer in self.layers]
        if self.passing is not None:
            both.keep(self.passing, ~np.isnan(self.passing[0]) & ~self.has(self.passing))
        return both.layers


class _Security:
    def __init__(self, system: System) -> None:
        self.system, limits, layout = system, system.limits, Layout(system)
        self.whole, self.islanded = Backup(system), Backup(system, failing(system))
        self.steps = self.islanded.steps_in(limits.outage_hours or 0.0)
        self.cuts = {key: _Cuts() for key in limits.on_security}
        self.may_shed = any(element.name == unserved_name(ELECTRICITY) for element in layout.elements)
        self.variables: list[Variable] = []
        # A power that costs nothing would be arbitrary in the programme, so it is ample there, and settled afterwards.
        tied = {key for rule in layout.size_rules for key in rule.terms}
        ample_kw = 1e3 * (self.steps + 1) * float(system.demands[ELECTRICITY].kw.max())
        self.ample = {
            (part.name, key): min(size.high, ample_kw)
            for part in system.components
            for key, size in part.sizes.items()
            if not (size.annual_cost or (part.name, key) in tied or key == "size_kwh" or isinstance(part, Generator))
            if size.is_linear and size.low < size.high
        }
        self.free = [(part.name, key) for part in system.components for key in part.sizes]
        self.free = [key for key in self.free if key not in self.ample]

    def _margins(self, backup: Backup, operation: Operation, sizes: Sizes, free: Sequence[SizeKey]) -> Margins:
        return Margins(backup, sizes, start_levels(self.system, operation), operation.unserved_kw[ELECTRICITY], free)

    def _reserve(self, margins: Margins) -> Tangent:
        limits = self.system.limits
        return margins.reserve(limits.operating_reserve_share or 0.0, limits.renewable_reserve_share or 0.0)

    def _as_cuts(self, tangent: Tangent, point: Mapping[Variable, float | Array]) -> Array:
        """In kW of load, which gives the shadow prices their unit."""
        per_kw = -tangent[1 + list(point).index(EXTRA)]
        at_point = sum(slope * value for slope, value in zip(tangent[1:], point.values(), strict=True))
        return np.vstack([tangent[0] - at_point, -tangent[1:]]) / np.where(per_kw > 1e-6, per_kw, 1.0)

    def add_tangents(self, operation: Operation) -> bool:
        """Whether the operation misses any margin."""
        sizes = _changed(operation.sizes, self.ample)
        whole, islanded = (self._margins(each, operation, sizes, self.free) for each in (self.whole, self.islanded))
        self.variables, is_short = list(whole.point), False
        for key, own in self.cuts.items():
            if key == "outage_hours":
                tangents = list(islanded.outage(self.steps))
            else:
                tangents = [whole.critical() if key == "critical_share" else self._reserve(whole)]
            for tangent in tangents:
                cuts, short = self._as_cuts(tangent, whole.point), tangent[0] < -0.5 * self.whole.rounding_kw
                own.keep(cuts, short & ~own.has(cuts))
                is_short |= bool(short.any())
            if key != "critical_share" or self.may_shed:
                own.passing = np.where(tangent[0] < 1e9 * self.whole.rounding_kw, cuts, np.nan)
        return is_short

    def _failing_starts(self, operation: Operation, sizes: Sizes) -> NDArray[np.bool_]:
        return self.islanded.steps_lasted(sizes, start_levels(self.system, operation), self.steps) < self.steps

    def add_steps_to_safety(self, operation: Operation) -> bool:
        """Whether the plant fails in any outage all the same. If so, Newton's step on its shortfall is a constraint."""
        sizes = _changed(operation.sizes, self.ample)
        if not (fails := self._failing_starts(operation, sizes)).any():
            return False
        point, nudge = self._margins(self.islanded, operation, sizes, self.free).point, self.whole.rounding_kw
        # Slopes are taken a little off the optimum, which lies where several of them meet.
        point = {
            key: value + nudge * (0.1 + 0.1 * (place * 0.618 % 1)) for place, (key, value) in enumerate(point.items())
        }
        point[EXTRA] = 0.0

        def spare_kw(at: Mapping[Variable, float | Array]) -> Array:
            own = _changed(sizes, {key: float(at[key]) for key in self.free})
            levels = {key: np.asarray(value) for key, value in at.items() if isinstance(key, str)}
            short = self.islanded.shortfalls(own, levels, np.flatnonzero(fails), float(at[EXTRA]))
            return -np.sum(list(islice(short, self.steps)), axis=0)

        tangent, step = np.zeros((1 + len(point), len(fails))), 0.01 * nudge
        tangent[0, fails] = spare_kw(point)
        for row, (key, value) in zip(tangent[1:], point.items(), strict=True):
            row[fails] = np.round((spare_kw({**point, key: value + step}) - tangent[0, fails]) / step, 4)
        tangent[0] -= nudge
        self.cuts["outage_hours"].keep(self._as_cuts(tangent, point), fails)
        return True

    def constraints(self) -> Iterator[FlowConstraint]:
        for key, own in self.cuts.items():
            for number, layer in enumerate(own.packed(), start=1):
                steps, (most, *rows) = ~np.isnan(layer[0]), np.nan_to_num(layer)
                factors = {each: row for each, row in zip(self.variables, rows, strict=True) if row.any()}
                sizes = {each: factors[each] for each in self.free if each in factors}
                before = {each: row for each, row in factors.items() if isinstance(each, str)}
                terms = {unserved_name(ELECTRICITY): factors[UNSERVED]} if self.may_shed and UNSERVED in factors else {}
                is_constant = steps & ~np.any([0 * most, *sizes.values(), *before.values(), *terms.values()], axis=0)
                if (most[is_constant] < -0.5 * self.whole.rounding_kw).any():
                    raise Infeasible(key)
                if (steps := steps & ~is_constant).any():
                    yield FlowConstraint(
                        f"{key} {number}", dict(terms), most, steps=steps, before=dict(before), sizes=sizes
                    )

    def settled(self, operation: Operation) -> Operation:
        """With each power that costs nothing at the least that keeps the limits."""

        def suffice(changes: Mapping[SizeKey, float]) -> bool:
            sizes = _changed(operation.sizes, changes)
            if "operating_reserve_share" in self.cuts:
                spare_kw = self._reserve(self._margins(self.whole, operation, sizes, ()))[0]
                if spare_kw.min() < -0.5 * self.whole.rounding_kw:
                    return False
            return not self._failing_starts(operation, sizes).any()

        chosen = dict(self.ample)
        for name, key in self.ample:
            low, high = operation.sizes[name][key], chosen[name, key]
            high = low if suffice(chosen | {(name, key): low}) else high
            while high - low > 1e-4 * high + self.whole.rounding_kw:
                middle = (max(low, self.whole.rounding_kw) * high) ** 0.5
                low, high = (low, middle) if suffice(chosen | {(name, key): middle}) else (middle, high)
            chosen[name, key] = high
        return replace(operation, sizes=_changed(operation.sizes, chosen))

    def refusal(self, *, is_proven: bool) -> Infeasible:
        system, limits = self.system, self.system.limits
        missed = [f"limits.{key} ({getattr(limits, key):g})" for key, own in self.cuts.items() if own.layers]
        capped = [
            f"components.{part.name}.{key} (at most {size.high:,.6g})"
            for part in system.components
            for key, size in part.sizes.items()
            if size.high < np.inf
        ]
        lost = f" In an outage it has no {' and no '.join(self.islanded.lost)}." if self.steps else ""
        widen = f", or raise {', '.join(capped)}" if capped else ""
        return Infeasible(
            f"No design {'keeps' if is_proven else 'was found that keeps'} {' and '.join(missed)}, though the demand "
            f"can be met.{lost} Ask for less, or add a store or a source that can be called on{widen}."
        )


def solve_securely(system: System, solvers: Sequence[Callable[[System], Operation]]) -> Operation:
    """The last of `solvers` gives the optimum. Those before it are quicker, and find most of the constraints."""
    if not system.limits.on_security:
        return solvers[-1](system)
    security, constraints = _Security(system), tuple[FlowConstraint, ...]()
    bound: float | None = None  # from before the first constraint that may cut off a design which survives
    for solve in solvers:
        for _ in range(_MOST_ROUNDS):
            try:
                constraints = tuple(security.constraints())
                operation = solve(replace(system, generated=constraints))
            except Infeasible as error:
                if not any(own.layers for own in security.cuts.values()):
                    raise
                raise security.refusal(is_proven=bound is None) from error
            if not security.add_tangents(operation):
                if solve is not solvers[-1] or not security.add_steps_to_safety(operation):
                    break
                bound = operation.lower_bound if bound is None else bound
            log.info("Solving again, for the steps in which the design is not yet secure")
        else:
            raise SolveError(
                f"No secure design was found in {_MOST_ROUNDS} rounds. Fix some sizes, or offer fewer stores."
            )
    operation = replace(security.settled(operation), choices=replace(operation.choices, generated=constraints))
    cost = operation.lower_bound if operation.objective is None else operation.objective
    if bound is None or cost is None:
        return operation
    notes = [_UNPROVEN] * (cost - bound > GAP_LIMIT * abs(cost))
    return replace(operation, lower_bound=bound, objective=cost, warnings=(*notes, *operation.warnings))
