"""The linear system of each iteration, solved in one sweep along time.

The sweep holds a small matrix, the front, over the positions of one step. It adds that step's flows, eliminates its
rows and levels, and hands the rest on. Each level is eliminated together with a row, so nothing cancels however far a
store is from its limits. `seams` joins the lanes' ends.
"""

from typing import NamedTuple

import numpy as np

from h2opt.core.compiled import compiled, compiled_inline
from h2opt.core.units import Array
from h2opt.solvers.interior.form import Indices, Structure
from h2opt.solvers.lanes import everywhere, falling, rising, vectors

REGULARISATION = 1e-10


class Factors(NamedTuple):
    """Each row and level has a run of entries: those of its pivot's inverse, and then those off the diagonal."""

    starts: Indices
    met: Indices  # the position of each entry
    handed: Indices  # the cells of the front that move at the end of a step: from, and to
    entries: Array
    front: Array
    side: Array  # of the front, and then its solution


def pattern(s: Structure) -> tuple[Indices, Indices, Indices]:
    """Finds which entries of the front each pivot meets, once every step looks like the one before."""
    count, own_count = len(s.slot), s.rows + s.levels
    first_slot, shift = own_count + 2 * s.carried, s.carried + s.levels
    width, carried = first_slot + len(s.size_in), np.arange(s.rows - s.carried, s.rows)
    own = np.zeros((width, width), dtype=bool)
    for column, slot in enumerate([*s.slot, *range(len(s.size_in))]):
        rows, position = (
            s.entries[s.starts[column] : s.starts[column + 1], 0],
            np.append(s.position, -1)[min(column, count)],
        )
        own[rows, first_slot + slot if slot >= 0 else rows] = True
        if column < count:
            own[np.ix_(rows, [position] if position >= 0 else rows)] = True
    own[carried, carried + shift + s.carried] = True
    onward = np.arange(width)
    onward[carried + shift] = carried
    while True:
        front, met = own | own.T, dict[int, Indices]()
        for row in range(s.rows):
            pivot = [row, row + s.levels] if row >= s.rows - s.levels else [row]
            front[:, pivot] = False
            met |= {each: np.flatnonzero(front[each]) for each in pivot}
            touched = np.flatnonzero(front[pivot].any(axis=0))
            front[np.ix_(touched, touched)] = True
        front[:own_count] = False
        cells = np.argwhere(np.triu(front))
        if own[tuple(onward[cells].T)].all():
            break
        own[tuple(onward[cells].T)] = True
    cells = cells[cells[:, 0] < own_count + s.carried]
    runs = [[each] * (1 + (s.rows - s.levels <= each < s.rows)) + met[each].tolist() for each in range(own_count)]
    return (
        np.cumsum([0, *map(len, runs)], dtype=np.int64),
        np.array([position for run in runs for position in run], dtype=np.int64),
        np.ascontiguousarray(np.hstack([cells, onward[cells]]), dtype=np.int64),
    )


@compiled_inline
def eliminate(s: Structure, factors: Factors, place: int) -> None:
    entries, front, starts, met = rising(factors.entries), vectors(factors.front), factors.starts, factors.met
    for row in range(s.rows):
        level, is_paired = row + s.levels, row >= s.rows - s.levels
        first, end = starts[row] + 1 + is_paired, starts[row + 1]
        second, second_end = (starts[level] + 1, starts[level + 1]) if is_paired else (0, 0)
        diagonal, front[row, row] = max(front[row, row], 0.0) + REGULARISATION, 0.0
        if is_paired:
            stiff, link = max(0.0 - front[level, level], 1e-30), front[row, level]
            inverse = 1.0 / (diagonal * stiff + link * link)
            on_row, across, on_level = stiff * inverse, link * inverse, 0.0 - diagonal * inverse
            entries[place, first - 1], entries[place, second - 1] = across, on_level
            front[level, level] = front[row, level] = 0.0
        else:
            on_row = across = on_level = 1.0 / diagonal
        entries[place, starts[row]] = on_row
        for entry in range(first, end):
            entries[place, entry], front[row, met[entry]] = front[row, met[entry]], 0.0
        for entry in range(second, second_end):
            cell = min(level, met[entry]), max(level, met[entry])
            entries[place, entry], front[cell] = front[cell], 0.0
        for entry in range(first, end):
            share, position = entries[place, entry] * on_row, met[entry]
            for other in range(entry, end):
                front[position, met[other]] -= share * entries[place, other]
        for entry in range(second, second_end):
            share, position = entries[place, entry] * on_level, met[entry]
            for other in range(entry, second_end):
                front[position, met[other]] -= share * entries[place, other]
            share = entries[place, entry] * across
            for other in range(first, end):
                both = share * entries[place, other]
                cell = min(position, met[other]), max(position, met[other])
                front[cell] -= both + both if position == met[other] else both
    for moved in range(len(factors.handed)):
        cell = factors.handed[moved, 0], factors.handed[moved, 1]
        front[factors.handed[moved, 2], factors.handed[moved, 3]], front[cell] = front[cell], 0.0


@compiled_inline
def forward_at(s: Structure, factors: Factors, place: int, into: Array) -> None:
    """Takes the front's side, which holds that of this place, on to the next. At the end it is that of the seams."""
    entries, side, starts, met = rising(factors.entries), vectors(factors.side), factors.starts, factors.met
    solution = rising(into)
    for row in range(s.rows):
        level, first, own_side = row + s.levels, starts[row] + 1, side[row]
        solved, side[row] = own_side * entries[place, starts[row]], 0.0
        if row >= s.rows - s.levels:
            across, first = entries[place, first], first + 1
            solved += across * side[level]
            solution[place, level] = of_level = across * own_side + entries[place, starts[level]] * side[level]
            side[level] = 0.0
            for entry in range(starts[level] + 1, starts[level + 1]):
                side[met[entry]] -= entries[place, entry] * of_level
        solution[place, row] = solved
        for entry in range(first, starts[row + 1]):
            side[met[entry]] -= entries[place, entry] * solved
    for row in range(s.rows - s.carried, s.rows):
        side[row], side[row + s.levels + s.carried] = side[row + s.levels + s.carried], 0.0


@compiled
def substitute_forward(s: Structure, factors: Factors, one: Array, other: Array, weight: float, into: Array) -> None:
    """For the side `one` + `weight` × `other`."""
    factors.side[:] = 0.0
    for place in range(len(into)):
        for own in range(s.rows + s.levels):
            vectors(factors.side)[own] += rising(one)[place, own] + weight * rising(other)[place, own]
        forward_at(s, factors, place, into)


@compiled_inline
def back_at(s: Structure, factors: Factors, place: int, into: Array) -> None:
    """From the solution of the place after it, or else of the seams, which is in the front's side."""
    entries, known, starts, met = falling(factors.entries), vectors(factors.side), factors.starts, factors.met
    solution = falling(into)
    for row in range(s.rows - s.carried, s.rows):
        known[row + s.levels + s.carried] = known[row]
    for row in range(s.rows - 1, -1, -1):
        level, is_paired, rest, solved = row + s.levels, row >= s.rows - s.levels, everywhere(0.0), solution[place, row]
        for entry in range(starts[row] + 1 + is_paired, starts[row + 1]):
            rest += entries[place, entry] * known[met[entry]]
        if is_paired:
            across, more = entries[place, starts[row] + 1], everywhere(0.0)
            for entry in range(starts[level] + 1, starts[level + 1]):
                more += entries[place, entry] * known[met[entry]]
            known[level] = solution[place, level] - across * rest - entries[place, starts[level]] * more
            solution[place, level], solved = known[level], solved - across * more
        solution[place, row] = known[row] = solved - entries[place, starts[row]] * rest
