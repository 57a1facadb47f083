"""A programme in the form that the compiled loops take, and the way back.

Each variable is its least value plus a series times a column, which lies between 0 and one cap for all steps. Where the
series is 0, as for PV at night, the column stands in no row. So every step has the same structure.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from h2opt.core.units import Array
from h2opt.solvers.lanes import WIDTH, from_lanes, to_lanes
from h2opt.solvers.programme import FAR, Mask, Programme, Series, Variable, times

Indices = NDArray[np.int64]
# These keep the pivots away from 0, and the next iteration makes up for their error.
FLOW_STIFFNESS, LEVEL_STIFFNESS, SUM_STIFFNESS = 1e-9, 1e-13, 1e-30
AT_BOUND = 1e-11  # what is nearer is put on it


class Structure(NamedTuple):
    """One step of the programme. Its unknowns have these positions, in this order:

    the rows, the columns that reach into the next step, the rows that they reach, a multiplier for each of those rows,
    and the slots of the sizes.
    """

    rows: int
    carried: int  # how many rows the step before reaches; they come last
    levels: int  # how many columns reach into the next step; each is paired with one of the last rows
    series: Array  # by place, number and lane
    sides: Array  # by place, row and lane
    starts: Indices  # of each column's entries, and then of each slot's
    entries: Indices  # the position and the series of each
    factors: Array  # on that series
    position: Indices  # by column, or −1
    has_floor: Indices
    has_cap: Indices
    cost_series: Indices  # of its cost and of its toll
    cost_factors: Array
    slot: Indices  # of the size that its cap grows with, or −1
    per_size: Array  # or the cap itself
    stiffness: Array
    size_in: Indices  # by slot and lane


@dataclass(frozen=True, eq=False)
class Column:
    number: int  # of its variable
    variable: Variable
    span: Series
    cap: float  # for each unit of the variable's size, if it has one
    is_free: bool

    @property
    def floor(self) -> Series:
        return 0.0 if self.is_free else self.variable.least


def _in_rows(variable: Variable, values: Array) -> dict[int, Array]:
    """What these values of a variable add to each row, where that is anything."""
    added = {row: factor * values for row, factor in variable.factors.items()}
    for row, factor in variable.before.items():
        added[row] = added.get(row, 0.0) + factor * np.roll(values, 1)
    return {row: series for row, series in added.items() if series.any()}


def _known_sizes(programme: Programme) -> tuple[Array, Mask]:
    """Each size that is known beforehand, or else NaN, and the rules that still matter.

    A size that costs nothing and only loosens rules goes to its limit. Without one, it frees those rules.
    """
    sizes, zeros = programme.sizes, np.zeros(programme.sides.shape[1])
    known = np.where(sizes.high - sizes.low <= 1e-13 * np.maximum(sizes.low, 1), sizes.low, np.nan)
    is_free, matters = np.isnan(known) & (sizes.costs == 0), np.ones(len(sizes.most), dtype=bool)
    is_free[[size for size, _ in sizes.factors]] = False
    for each in programme.variables:
        if each.size is not None and is_free[each.size] and _in_rows(each, each.least + zeros):
            is_free[each.size] = False
    while (loose := is_free & np.isnan(known) & (sizes.rules[matters] <= 0).all(axis=0)).any():
        known[loose] = np.where(sizes.high > FAR, np.inf, sizes.high)[loose]
        matters &= ~sizes.rules[:, np.isinf(known)].any(axis=1)
    return known, matters


def _column(number: int, variable: Variable, known: Array) -> Column:
    if variable.size is not None and not np.isnan(size := known[variable.size]):
        least = variable.least * size if size < np.inf else 0.0
        variable = replace(variable, least=least, most=times(size, variable.most), size=None)
    room = np.subtract(variable.most, variable.least)
    cap, is_free = float(room.max()), bool(np.min(variable.least) == -np.inf)
    if variable.size is None and cap > FAR and not ((room > 0) & (room <= FAR)).any():
        span, cap = (room > 0) * 1.0, np.inf
    else:
        room = room if variable.size is not None else np.minimum(room, FAR)
        span, cap = room / (room.max() or 1.0), float(room.max())
    return Column(number, variable, 1.0 if (span == 1).all() else span.astype(float), cap, is_free)


def _least_sizes(programme: Programme, found: Array, values: Array) -> Array:
    """With each endless size at the least that its variables and the rules need. Their floors rise with it."""
    sizes, endless = programme.sizes, np.isinf(found)
    least = np.where(endless, sizes.low, found)
    limited = [
        (e, own) for e, own in zip(programme.variables, values, strict=True) if e.size is not None and endless[e.size]
    ]
    for each, own in limited:
        if _in_rows(each, np.ones(len(own))) == {} and not np.any(each.cost):  # a level that could be higher or lower
            own -= own.min()
        room = np.subtract(each.most, each.least)
        least[each.size] = max(least[each.size], (own / np.where(room, room, np.inf)).max())
    for size in np.tile(np.flatnonzero(endless), endless.sum()):  # again, as one size may raise another
        eased = sizes.rules[:, size] < 0
        excess = ((sizes.rules * least).sum(axis=1) - sizes.most)[eased]
        least[size] += (excess / -sizes.rules[eased, size]).max(initial=0.0)
    for each, own in limited:
        own += each.least * least[each.size]
    return least


class Form:
    def __init__(self, programme: Programme) -> None:
        self.programme, self.steps = programme, programme.sides.shape[1]
        self._padded = -(-self.steps // WIDTH) * WIDTH  # the steps that fill the last lanes only pass levels on
        self._known, matters = _known_sizes(programme)
        self.sought = np.flatnonzero(np.isnan(self._known))
        self._all = [_column(number, each, self._known) for number, each in enumerate(programme.variables)]
        self.columns = [each for each in self._all if each.cap > 0]
        self._order_rows()
        self._write_floors()
        self._series = [self._pad(1.0)]
        self._write_limits(matters)
        self.structure = self._structure()

    def _pad(self, series: Series, rest: float = 0.0) -> Array:
        padded = np.full(self._padded, rest, dtype=float)
        padded[: self.steps] = series
        return padded

    def _order_rows(self) -> None:
        """Each column that reaches into the next step is paired with a row that it reaches, or else an empty one."""
        self._paired: dict[Column, int] = {}
        count, levels = len(self.programme.sides), [each for each in self.columns if each.variable.before]
        for each in sorted(levels, key=lambda each: len(each.variable.before)):
            self._paired[each] = next((row for row in each.variable.before if row not in self._paired.values()), count)
            count += self._paired[each] == count
        paired, carried = list(self._paired.values()), {row for each in levels for row in each.variable.before}
        others = (row for row in range(count) if row not in paired)
        self._rows = sorted(others, key=lambda row: (row in carried, -row)) + paired
        self._carried = len(carried | set(paired))

    def _write_floors(self) -> None:
        """What known sizes and least values take from the sides, or add to the other sizes' costs and entries."""
        programme, known = self.programme, np.where(np.isfinite(self._known), self._known, 0.0)
        sides, costs = np.zeros((len(self._rows), self._padded)), programme.sizes.costs.copy()
        sides[: len(programme.sides), : self.steps] = programme.sides
        self.offset, self._on_sizes = float((costs * known).sum()), dict(programme.sizes.factors)
        for (size, row), factor in programme.sizes.factors.items():
            sides[row, : self.steps] -= factor * known[size]
        for each in (each for each in self._all if np.any(each.floor)):
            variable, floor = each.variable, each.floor + np.zeros(self.steps)
            if variable.size is None:
                self.offset += float(np.sum(variable.cost * floor))
            else:
                costs[variable.size] += np.sum(variable.cost * floor)
            for row, added in _in_rows(variable, floor).items():
                if variable.size is None:
                    sides[row, : self.steps] -= added
                else:
                    self._on_sizes[variable.size, row] = self._on_sizes.get((variable.size, row), 0.0) + added
        self._sides, self.size_costs = to_lanes(sides[self._rows]), costs[self.sought]

    def _entry(self, position: int, series: Array) -> tuple[int, int, float]:
        """Entries share a series where they are multiples of it."""
        factor = float(series[np.abs(series).argmax()])
        shape = series / factor if factor else self._series[0]
        number = next((n for n, each in enumerate(self._series) if np.array_equal(each, shape)), len(self._series))
        self._series += [shape] * (number == len(self._series))
        return position, number, factor

    def _entries(self, column: Column) -> list[tuple[int, int, float]]:
        variable, span, last = column.variable, column.span, self.steps - 1
        now = {row: self._pad(factor * span) for row, factor in variable.factors.items()}
        ahead = {row: self._pad(np.roll(factor, -1) * span) for row, factor in variable.before.items()}
        if (own := self._paired.get(column)) is not None and self._padded > self.steps:
            for series in ahead.values():
                series[-1], series[last] = series[last], 0.0
            passing = -(float(ahead.setdefault(own, self._pad(0.0))[-1]) or float(np.ravel(span)[-1] > 0))
            now.setdefault(own, self._pad(0.0))[self.steps :], ahead[own][last:-1] = passing, -passing
        shift = self._carried + len(self._paired)
        series_at = {self._rows.index(row): series for row, series in now.items()}
        series_at |= {self._rows.index(row) + shift: series for row, series in ahead.items()}
        return [self._entry(position, series_at[position]) for position in sorted(series_at)]

    def _slots(self) -> tuple[Indices, list[list[tuple[int, int, float]]]]:
        """Which size stands in each slot and lane, and the slots' entries. Sizes share a slot if they share no lane."""
        sought = self.sought.tolist()
        capping = [size for size in sought if any(each.variable.size == size for each in self.columns)]
        size_in = [np.full(WIDTH, sought.index(size)) for size in capping]
        entries: dict[tuple[int, int], Array] = {}
        for size in sought:
            own = {row: self._pad(series) for (of, row), series in self._on_sizes.items() if of == size}
            if size in capping:
                slot = capping.index(size)
            else:
                lanes = np.reshape(list(own.values()), (len(own), WIDTH, self._padded // WIDTH)).any(axis=(0, 2))
                slot = next((n for n, taken in enumerate(size_in) if (taken[lanes] < 0).all()), len(size_in))
                size_in += [np.full(WIDTH, -1)] * (slot == len(size_in))
                size_in[slot][lanes] = sought.index(size)
            for row, series in own.items():
                entries[slot, row] = entries.get((slot, row), 0.0) + series
        by_slot = [
            [self._entry(self._rows.index(row), series) for (of, row), series in entries.items() if of == slot]
            for slot in range(len(size_in))
        ]
        self._slot_of: dict[int | None, int] = {size: slot for slot, size in enumerate(capping)}
        return np.maximum(np.array(size_in, dtype=np.int64).reshape(-1, WIDTH), 0), by_slot

    def _write_limits(self, matters: Mask) -> None:
        """The rules and then the bounds on the sizes that are sought: `limits` @ sizes ≤ `most`."""
        sizes, sought, each = self.programme.sizes, self.sought, np.eye(len(self.sought))
        left = sizes.most - (sizes.rules * np.where(np.isfinite(self._known), self._known, 0.0)).sum(axis=1)
        factors = np.vstack([sizes.rules[:, sought] * matters[:, None], -each, each])
        most, norms = (
            np.concatenate([left, -sizes.low[sought], sizes.high[sought]]),
            np.abs(factors).max(axis=1, initial=0.0),
        )
        self._near = np.flatnonzero((norms > 0) & (most < FAR * norms))
        self._norms = norms[self._near]
        self.limits, self.most = (
            np.ascontiguousarray(factors[self._near] / self._norms[:, None]),
            most[self._near] / self._norms,
        )

    def _costs(self, column: Column) -> list[tuple[int, int, float]]:
        """Its cost and its toll. Where it stands in no row and has no cap, a cost keeps it near 0."""
        cost = self._pad(column.variable.cost * column.span)
        if column.cap == np.inf and not column.is_free:
            is_idle = np.equal(column.span, 0)
            cost += self._pad(is_idle * 1.0, float(column not in self._paired or np.ravel(is_idle)[-1]))
        return [self._entry(0, cost), self._entry(0, self._pad(column.variable.toll * column.span))]

    def _structure(self) -> Structure:
        columns, (size_in, of_slots) = self.columns, self._slots()
        listed, levels = [*map(self._entries, columns), *of_slots], list(self._paired)
        entries = np.array([entry for own in listed for entry in own]).reshape(-1, 3)
        costs = np.array([self._costs(each) for each in columns]).reshape(-1, 2, 3)
        level_stiffness = {each: SUM_STIFFNESS if each.is_free else LEVEL_STIFFNESS for each in levels}

        def indices(values: ArrayLike) -> Indices:
            return np.array(values, dtype=np.int64, order="C")

        return Structure(
            len(self._rows),
            self._carried,
            len(levels),
            to_lanes(np.array(self._series)),
            self._sides,
            indices(np.cumsum([0, *map(len, listed)])),
            indices(entries[:, :2]),
            entries[:, 2].copy(),
            indices([len(self._rows) + levels.index(each) if each in levels else -1 for each in columns]),
            indices([not each.is_free for each in columns]),
            indices([each.cap < np.inf for each in columns]),
            indices(costs[:, :, 1]),
            costs[:, :, 2].copy(),
            indices([self._slot_of.get(each.variable.size, -1) for each in columns]),
            np.array([each.cap if each.cap < np.inf else 0.0 for each in columns]),
            np.array([level_stiffness.get(each, FLOW_STIFFNESS) for each in columns]),
            size_in,
        )

    def values(self, found: Array, laid: Array) -> tuple[Array, Array]:
        """All sizes, and the variables by step, each within its limits."""
        programme, all_sizes = self.programme, self._known.copy()
        all_sizes[self.sought] = np.clip(found, programme.sizes.low[self.sought], programme.sizes.high[self.sought])
        all_sizes = np.where(all_sizes - programme.sizes.low < AT_BOUND, programme.sizes.low, all_sizes)
        all_sizes = np.where(all_sizes > programme.sizes.high - AT_BOUND, programme.sizes.high, all_sizes)
        units = [1.0 if each.variable.size is None else all_sizes[each.variable.size] for each in self._all]
        values = np.empty((len(self._all), self.steps))
        for each, unit in zip(self._all, units, strict=True):
            values[each.number] = each.floor * unit
        for each, own in zip(self.columns, from_lanes(laid)[:, : self.steps], strict=True):
            value, unit = values[each.number], units[each.number]
            value += each.span * own
            for limit, sign in ((each.variable.most * unit, 1), (each.variable.least * unit, -1)):
                np.copyto(value, limit, where=sign * (limit - value) < AT_BOUND)
        return _least_sizes(programme, all_sizes, values), values

    def duals(self, laid: Array, prices: Array) -> tuple[Array, Array]:
        """Those of the programme's rows, and of its rules on sizes."""
        of_limits = np.zeros(len(self.programme.sizes.most) + 2 * len(self.sought))
        of_limits[self._near] = -prices / self._norms
        rows = np.argsort(self._rows)[: len(self.programme.sides)]
        return from_lanes(laid)[rows, : self.steps], of_limits[: len(self.programme.sizes.most)]
