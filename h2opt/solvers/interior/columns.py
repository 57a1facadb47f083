"""The passes over all columns, three in each iteration.

They wait for memory, not for arithmetic. So each does all that it can with one reading of the point, and only the steps
of the columns are stored: those of the caps and the prices are worked out again where they are needed.
"""

from typing import Any, NamedTuple

from h2opt.core.compiled import compiled, inlined
from h2opt.core.units import Array
from h2opt.solvers.interior.form import Structure
from h2opt.solvers.interior.front import Factors, eliminate
from h2opt.solvers.lanes import everywhere, from_lane_after, from_lane_before, vectors

LONG_STEP = 0.9  # longer ones leave the path, and take more iterations
ABOVE_ROUNDING = 1 + 1e-14  # on each diagonal entry
BLOCK = 16  # places, which fit into the processor's own cache


class State(NamedTuple):
    bounds: Array  # four for each column: its value, the price of its floor, the room below its cap, and that price
    duals: Array
    sizes: Array  # by slot


class Change(NamedTuple):
    """A step. The corrector's is that of the columns in full, and else what it adds to the predictor's."""

    columns: Array
    solution: Array  # of the rows and levels
    sizes: Array  # by slot


class Side(NamedTuple):
    """Of the linear system, which takes the sum of two."""

    rows: Array  # and levels
    slots: Array


@inlined
def _weights(s: Structure, bounds: Any, place: int, column: int) -> Any:
    """The floor's price and the inverse of its slack, and the same for the cap. They are 0 for an absent bound."""
    price = inverse = cap_price = cap_inverse = everywhere(0.0)
    value = bounds[place, 4 * column]
    if s.has_cap[column]:
        room = bounds[place, 4 * column + 2]
        both = 1.0 / (value * room)
        inverse, cap_price, cap_inverse = room * both, bounds[place, 4 * column + 3], value * both
    elif s.has_floor[column]:
        inverse = 1.0 / value
    if s.has_floor[column]:
        price = bounds[place, 4 * column + 1]
    return price, inverse, cap_price, cap_inverse


@inlined
def _curvature(price: Any, inverse: Any, predicted: Any) -> Any:
    """What the corrector adds to a price, as the predictor's steps of a slack and its price do not cancel."""
    relative = predicted * inverse
    return price * relative * (1.0 + relative)


@inlined
def _price_step(price: Any, inverse: Any, predicted: Any, step: Any, target: float) -> Any:
    return _curvature(price, inverse, predicted) + (target - price * step) * inverse - price


@inlined
def _reflected(value: Any, change: Any, kept: float) -> Any:
    moved = value + change
    return max(max(moved, kept * value), min(0.0 - moved, value))


@compiled
def _move(
    s: Structure,
    places: tuple[int, int],
    at: State,
    steps: tuple[Change, Change],
    how: Array,
    short: Side,
    totals: Array,
) -> None:
    """Leaves each column's cost, less its worth in the rows, in the predictor's place."""
    series, bounds, duals, sizes = vectors(s.series), vectors(at.bounds), vectors(at.duals), vectors(at.sizes)
    predicted, corrected, sides = vectors(steps[0].columns), vectors(steps[1].columns), vectors(s.sides)
    d_duals, more_duals = vectors(steps[0].solution), vectors(steps[1].solution)
    d_sizes, more_sizes = vectors(steps[0].sizes), vectors(steps[1].sizes)
    left, earned, out = vectors(short.rows), vectors(short.slots), vectors(totals)
    primal, dual, kept, target, toll = how[0], how[1], how[2], how[3], how[4]
    last, count, shift = len(s.series) - 1, len(s.slot), s.carried + s.levels
    products, net, gross, owed = out[0], out[1], out[2], out[3]
    for place in range(places[0], places[1]):
        for ahead in range(place + (place > 0), min(place + 1, last) + 1):
            for row in range(s.rows):
                if dual:
                    duals[ahead, row] += dual * (d_duals[ahead, row] + more_duals[ahead, row])
                left[ahead, row] = sides[ahead, row]
        for slot in range(len(s.size_in)):
            for entry in range(s.starts[count + slot], s.starts[count + slot + 1]):
                row, factor = s.entries[entry, 0], s.factors[entry] * series[place, s.entries[entry, 1]]
                left[place, row] -= factor * sizes[slot]
                earned[slot] -= factor * duals[place, row]
        for column in range(count):
            price, inverse, cap_price, cap_inverse = _weights(s, bounds, place, column)
            value, slot = bounds[place, 4 * column], s.slot[column]
            if dual:
                first, step = predicted[place, column], corrected[place, column]
                value = _reflected(value, primal * step, kept) if s.has_floor[column] else value + primal * step
                price = _reflected(price, dual * _price_step(price, inverse, first, step, target), kept)
                if s.has_cap[column]:
                    growth = more = everywhere(0.0)
                    if slot >= 0:
                        growth, more = s.per_size[column] * d_sizes[slot], s.per_size[column] * more_sizes[slot]
                    step, room = growth + more - step, bounds[place, 4 * column + 2]
                    change = dual * _price_step(cap_price, cap_inverse, growth - first, step, target)
                    bounds[place, 4 * column + 3] = cap_price = _reflected(cap_price, change, kept)
                    room = _reflected(room, primal * step, kept)
                    fit = s.per_size[column] * (sizes[slot] if slot >= 0 else everywhere(1.0)) / (value + room)
                    value, bounds[place, 4 * column + 2] = fit * value, fit * room
                bounds[place, 4 * column], bounds[place, 4 * column + 1] = value, price
            products += value * price + bounds[place, 4 * column + 2] * cap_price
            cost = s.cost_factors[column, 0] * series[place, s.cost_series[column, 0]]
            net, gross = net + cost * value, gross + max(cost, 0.0 - cost) * value
            cost += toll * s.cost_factors[column, 1] * series[place, s.cost_series[column, 1]]
            for entry in range(s.starts[column], s.starts[column + 1]):
                row, factor = s.entries[entry, 0], s.factors[entry] * series[place, s.entries[entry, 1]]
                if row < s.rows or place < last:
                    cell = (place, row) if row < s.rows else (place + 1, row - shift)
                    left[cell] -= factor * value
                    cost -= factor * duals[cell]
                else:
                    left[0, row - shift] -= from_lane_before(factor * value)
                    cost -= factor * from_lane_after(duals[0, row - shift])
            predicted[place, column], unpaid = cost, cost - price + cap_price
            owed += max(unpaid, 0.0 - unpaid) * (max(value, 0.0 - value) + 1.0)
    out[0], out[1], out[2], out[3] = products, net, gross, owed


@compiled
def _factorise(s: Structure, places: tuple[int, int], at: State, reduced: Array, side: Side, factors: Factors) -> None:
    """Also writes the predictor's side. A flow stands only in its own floor and cap, so it is eliminated by hand."""
    series, bounds, costs = vectors(s.series), vectors(at.bounds), vectors(reduced)
    front, rows, slots = vectors(factors.front), vectors(side.rows), vectors(side.slots)
    count, first_slot = len(s.slot), len(factors.front) - len(s.size_in)
    for place in range(places[0], places[1]):
        for row in range(s.rows):
            rows[place, row] = 0.0
        for slot in range(len(s.size_in)):
            for entry in range(s.starts[count + slot], s.starts[count + slot + 1]):
                front[s.entries[entry, 0], first_slot + slot] += s.factors[entry] * series[place, s.entries[entry, 1]]
        for column in range(count):
            price, inverse, cap_price, cap_inverse = _weights(s, bounds, place, column)
            floor, cap, cost = price * inverse + s.stiffness[column], cap_price * cap_inverse, costs[place, column]
            give, slot, position = 1.0 / (floor + cap), first_slot + s.slot[column], s.position[column]
            follow, end = give * cap * s.per_size[column], s.starts[column + 1]
            if slot >= first_slot:  # in this form nothing cancels, however stiff a cap grows
                front[slot, slot] -= follow * s.per_size[column] * floor
                slots[s.slot[column]] += follow * cost
            if position >= 0:
                front[position, position], rows[place, position] = 0.0 - floor - cap, cost
            for entry in range(s.starts[column], end):
                row, factor = s.entries[entry, 0], s.factors[entry] * series[place, s.entries[entry, 1]]
                if slot >= first_slot:
                    front[row, slot] += follow * factor
                if position >= 0:
                    front[min(row, position), max(row, position)] += factor
                    continue
                weight = give * factor
                rows[place, row] += weight * cost
                front[row, row] += weight * factor * ABOVE_ROUNDING
                for other in range(entry + 1, end):
                    front[row, s.entries[other, 0]] += weight * s.factors[other] * series[place, s.entries[other, 1]]
        eliminate(s, factors, place)


@compiled
def move_and_factorise(
    s: Structure,
    at: State,
    steps: tuple[Change, Change],
    how: Array,
    sides: tuple[Side, Side],
    factors: Factors,
    totals: Array,
) -> None:
    """`how` holds the step's two shares, the least share kept of each slack and price, the target, and the toll.

    `totals` gets the products, the costs with and without sign, the worth of what is unpaid, and the worst row.
    """
    totals[:], factors.front[:], sides[0].slots[:], sides[1].slots[:] = 0.0, 0.0, 0.0, 0.0
    for row in range(s.rows - s.carried, s.rows):
        factors.front[row, row + s.levels + 2 * s.carried] = 1.0
    for first in range(0, len(s.series), BLOCK):
        places = first, min(first + BLOCK, len(s.series))
        _move(s, places, at, steps, how, sides[1], totals)
        _factorise(s, places, at, steps[0].columns, sides[0], factors)
    short, worst = vectors(sides[1].rows), everywhere(0.0)
    for place in range(len(s.series)):
        for row in range(s.rows):
            worst = max(worst, max(short[place, row], 0.0 - short[place, row]))
        for level in range(s.rows, s.rows + s.levels):
            short[place, level] = 0.0
    vectors(totals)[4] = worst


@compiled
def finish_predictor(s: Structure, at: State, step: Change, sides: tuple[Side, Side], totals: Array) -> None:
    """Also writes the corrector's sides: that of the curvature, and that for each unit of its target.

    `totals` gets the least and the greatest relative step of a slack, and sums of the products times it and its square.
    """
    series, bounds = vectors(s.series), vectors(at.bounds)
    columns, solution, sizes = vectors(step.columns), vectors(step.solution), vectors(step.sizes)
    rows, slots, unit_rows, unit_slots = (
        vectors(sides[0].rows),
        vectors(sides[0].slots),
        vectors(sides[1].rows),
        vectors(sides[1].slots),
    )
    least = most = linear = square = everywhere(0.0)
    sides[0].slots[:], sides[1].slots[:] = 0.0, 0.0
    for place in range(len(s.series) - 1, -1, -1):  # what was read last is still in the cache
        for row in range(s.rows):
            rows[place, row] = unit_rows[place, row] = 0.0
        for column in range(len(s.slot)):
            price, inverse, cap_price, cap_inverse = _weights(s, bounds, place, column)
            cap, slot, position = cap_price * cap_inverse, s.slot[column], s.position[column]
            give = 1.0 / (price * inverse + s.stiffness[column] + cap)
            growth = s.per_size[column] * sizes[slot] if slot >= 0 else everywhere(0.0)
            first, end = (s.starts[column], s.starts[column + 1]) if position < 0 else (0, 0)
            pull = 0.0 - columns[place, column]
            for entry in range(first, end):
                pull += s.factors[entry] * series[place, s.entries[entry, 1]] * solution[place, s.entries[entry, 0]]
            columns[place, column] = moved = give * cap * growth + (
                give * pull if position < 0 else solution[place, position]
            )
            on_floor, on_cap = moved * inverse, (growth - moved) * cap_inverse
            least, most = min(least, min(on_floor, on_cap)), max(most, max(on_floor, on_cap))
            by_floor, by_cap = price * moved, cap_price * (growth - moved)
            linear, square = linear + by_floor + by_cap, square + by_floor * on_floor + by_cap * on_cap
            bent = _curvature(cap_price, cap_inverse, growth - moved)
            pull, unit_pull = _curvature(price, inverse, moved) - bent, inverse - cap_inverse
            if position >= 0:
                rows[place, position], unit_rows[place, position] = 0.0 - pull, 0.0 - unit_pull
            pull, unit_pull = give * pull, give * unit_pull
            if slot >= 0:
                slots[slot] -= s.per_size[column] * (bent + cap * pull)
                unit_slots[slot] -= s.per_size[column] * (cap_inverse + cap * unit_pull)
            for entry in range(first, end):
                row, factor = s.entries[entry, 0], s.factors[entry] * series[place, s.entries[entry, 1]]
                rows[place, row] -= factor * pull
                unit_rows[place, row] -= factor * unit_pull
    out = vectors(totals)
    out[0], out[1], out[2], out[3] = least, most, linear, square


@compiled
def finish_corrector(s: Structure, at: State, steps: tuple[Change, Change], target: float, totals: Array) -> None:
    """`totals` gets the steepest relative fall of a slack and of a price, and how far a long step would cross."""
    series, bounds = vectors(s.series), vectors(at.bounds)
    predicted, corrected, solution = vectors(steps[0].columns), vectors(steps[1].columns), vectors(steps[1].solution)
    d_sizes, more_sizes = vectors(steps[0].sizes), vectors(steps[1].sizes)
    primal = dual = primal_crossed = dual_crossed = everywhere(0.0)
    for place in range(len(s.series) - 1, -1, -1):
        for column in range(len(s.slot)):
            price, inverse, cap_price, cap_inverse = _weights(s, bounds, place, column)
            first, cap, slot = predicted[place, column], cap_price * cap_inverse, s.slot[column]
            give, growth, more = 1.0 / (price * inverse + s.stiffness[column] + cap), everywhere(0.0), everywhere(0.0)
            if slot >= 0:
                growth, more = s.per_size[column] * d_sizes[slot], s.per_size[column] * more_sizes[slot]
            aim = _curvature(price, inverse, first) + target * inverse
            cap_aim = _curvature(cap_price, cap_inverse, growth - first) + target * cap_inverse
            if s.position[column] >= 0:
                step = first + solution[place, s.position[column]] + give * cap * more
            else:
                pull = aim - cap_aim + cap * more
                for entry in range(s.starts[column], s.starts[column + 1]):
                    pull += s.factors[entry] * series[place, s.entries[entry, 1]] * solution[place, s.entries[entry, 0]]
                step = first + give * pull
            corrected[place, column] = step
            for bound in range(s.has_floor[column] + s.has_cap[column]):
                if bound:
                    price, inverse, aim, step = cap_price, cap_inverse, cap_aim, growth + more - step
                fall, product = step * inverse, price * bounds[place, 4 * column + 2 * bound]
                price_fall = aim / price - 1.0 - fall
                primal, dual = min(primal, fall), min(dual, price_fall)
                primal_crossed -= product * min(1.0 + LONG_STEP * fall, 0.0)
                dual_crossed -= product * min(1.0 + LONG_STEP * price_fall, 0.0)
    out = vectors(totals)
    out[0], out[1], out[2], out[3] = primal, dual, primal_crossed, dual_crossed
