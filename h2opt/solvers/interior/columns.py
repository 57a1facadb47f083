"""The passes over all columns, three in each iteration.

A long period fits into no cache. So each does all that it can with one reading of the point and the factors, and only
the steps of the columns are stored: those of the caps and the prices are worked out again where they are needed.
"""

from typing import Any, NamedTuple

from h2opt.core.compiled import compiled, compiled_inline, inlined
from h2opt.core.units import Array
from h2opt.solvers.interior.form import Structure
from h2opt.solvers.interior.front import Factors, back_at, eliminate, forward_at
from h2opt.solvers.lanes import everywhere, falling, from_lane_after, from_lane_before, rising, vectors

LONG_STEP = 0.88  # longer ones leave the path, and take more iterations
ABOVE_ROUNDING = 1 + 1e-14  # on each diagonal entry
# The sums that `move_and_factorise` leaves in `totals`, and then its two maxima.
PRODUCTS, GROSS, OWED, STRAY, WEIGHT, WORST_ROW, DEAREST_ROW = TOTALS = range(7)


class Manner(NamedTuple):
    """How the corrector aims. The textbook's has no weight by price, and takes the curvature once."""

    most_weight: float  # a bound counts for 1, and for its price up to this
    bending: float  # on a curvature that raises a price


class State(NamedTuple):
    manner: Manner
    bounds: Array  # four for each column: its value, the price of its floor, the room below its cap, and that price
    duals: Array  # with one more place, for the first of the next lane
    sizes: Array  # by slot


class Change(NamedTuple):
    """A step. The corrector's is that of the columns in full, and else what it adds to the predictor's."""

    columns: Array
    solution: Array  # of the rows and levels
    sizes: Array  # by slot


class Side(NamedTuple):
    """Of the linear system, which takes the sum of two."""

    rows: Array  # and levels, with one more place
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
def _magnitude(value: Any) -> Any:
    return max(value, 0.0 - value)


@inlined
def _extra_weight(manner: Manner, price: Any) -> Any:
    """The few hours that set a size would else lie so near their bounds that each step runs into them."""
    return min(price, manner.most_weight)


@inlined
def _pull(manner: Manner, price: Any, inverse: Any) -> Any:
    """What the corrector adds to a price for each unit of its target."""
    return (1.0 + _extra_weight(manner, price)) * inverse


@inlined
def _curvature(manner: Manner, price: Any, inverse: Any, predicted: Any) -> Any:
    """What the corrector adds to a price, as the predictor's steps of a slack and its price do not cancel."""
    relative = predicted * inverse
    curvature = price * relative * (1.0 + relative)
    return max(curvature, manner.bending * curvature)


@inlined
def _aim(manner: Manner, price: Any, inverse: Any, predicted: Any, target: float) -> Any:
    """The price that the corrector gives a bound whose slack stays as it is."""
    return _curvature(manner, price, inverse, predicted) + target * _pull(manner, price, inverse)


@inlined
def _price_step(manner: Manner, price: Any, inverse: Any, predicted: Any, step: Any, target: float) -> Any:
    return _aim(manner, price, inverse, predicted, target) - price * step * inverse - price


@inlined
def _reflected(value: Any, change: Any, kept: float) -> Any:
    moved = value + change
    return max(max(moved, kept * value), min(0.0 - moved, value))


@compiled_inline
def _move_rows(s: Structure, place: int, at: State, steps: tuple[Change, Change], dual: float, short: Side) -> None:
    """Moves their duals, and starts their sums."""
    duals, d_duals, more_duals = rising(at.duals), rising(steps[0].solution), rising(steps[1].solution)
    for row in range(s.rows):
        if dual:
            duals[place, row] += dual * (d_duals[place, row] + more_duals[place, row])
        rising(short.rows)[place, row] = rising(s.sides)[place, row]


@compiled_inline
def _move(
    s: Structure, place: int, at: State, steps: tuple[Change, Change], how: Array, short: Side, totals: Array
) -> None:
    """Leaves each column's cost, less its worth in the rows, in the predictor's place."""
    series, bounds, duals, sizes = rising(s.series), rising(at.bounds), vectors(at.duals), vectors(at.sizes)
    predicted, corrected = rising(steps[0].columns), rising(steps[1].columns)
    d_sizes, more_sizes = vectors(steps[0].sizes), vectors(steps[1].sizes)
    left, earned, out = vectors(short.rows), vectors(short.slots), vectors(totals)
    primal, dual, kept, target, toll = how[0], how[1], how[2], how[3], how[4]
    count, shift, manner = len(s.slot), s.carried + s.levels, at.manner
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
            price = _reflected(price, dual * _price_step(manner, price, inverse, first, step, target), kept)
            if s.has_cap[column]:
                growth = more = everywhere(0.0)
                if slot >= 0:
                    growth, more = s.per_size[column] * d_sizes[slot], s.per_size[column] * more_sizes[slot]
                step, room = growth + more - step, bounds[place, 4 * column + 2]
                change = dual * _price_step(manner, cap_price, cap_inverse, growth - first, step, target)
                bounds[place, 4 * column + 3] = cap_price = _reflected(cap_price, change, kept)
                room = _reflected(room, primal * step, kept)
                fit = s.per_size[column] * (sizes[slot] if slot >= 0 else everywhere(1.0)) / (value + room)
                value, bounds[place, 4 * column + 2] = fit * value, fit * room
            bounds[place, 4 * column], bounds[place, 4 * column + 1] = value, price
        out[PRODUCTS] += value * price + bounds[place, 4 * column + 2] * cap_price
        cost = s.cost_factors[column, 0] * series[place, s.cost_series[column, 0]]
        out[GROSS] += _magnitude(cost) * value
        cost += toll * s.cost_factors[column, 1] * series[place, s.cost_series[column, 1]]
        for entry in range(s.starts[column], s.starts[column + 1]):
            row, factor = s.entries[entry, 0], s.factors[entry] * series[place, s.entries[entry, 1]]
            cell = (place, row) if row < s.rows else (place + 1, row - shift)
            left[cell] -= factor * value
            cost -= factor * duals[cell]
        predicted[place, column], unpaid = cost, _magnitude(cost - price + cap_price)
        out[OWED] += unpaid * (_magnitude(value) + 1.0)
        out[STRAY] += unpaid * _magnitude(value)
        out[WEIGHT] += _extra_weight(manner, price) + _extra_weight(manner, cap_price)


@compiled_inline
def _add_columns(s: Structure, place: int, at: State, reduced: Array, on_slots: Array, factors: Factors) -> None:
    """To the front and its side. A flow stands only in its own floor and cap, so it is eliminated by hand."""
    series, bounds, costs = vectors(s.series), vectors(at.bounds), vectors(reduced)
    front, side, slots = vectors(factors.front), vectors(factors.side), vectors(on_slots)
    count, first_slot = len(s.slot), len(factors.front) - len(s.size_in)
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
            front[position, position], side[position] = 0.0 - floor - cap, cost
        for entry in range(s.starts[column], end):
            row, factor = s.entries[entry, 0], s.factors[entry] * series[place, s.entries[entry, 1]]
            if slot >= first_slot:
                front[row, slot] += follow * factor
            if position >= 0:
                front[min(row, position), max(row, position)] += factor
                continue
            weight = give * factor
            side[row] += weight * cost
            front[row, row] += weight * factor * ABOVE_ROUNDING
            for other in range(entry + 1, end):
                front[row, s.entries[other, 0]] += weight * s.factors[other] * series[place, s.entries[other, 1]]


@compiled_inline
def _add_rows(s: Structure, place: int, at: State, short: Side, factors: Factors, totals: Array) -> None:
    """What they are short of, to the front's side and to the totals."""
    side, out = vectors(factors.side), vectors(totals)
    for row in range(s.rows):
        side[row] += vectors(short.rows)[place, row]
        off, price = _magnitude(vectors(short.rows)[place, row]), _magnitude(vectors(at.duals)[place, row])
        out[STRAY] += off * price
        out[WORST_ROW], out[DEAREST_ROW] = max(out[WORST_ROW], off), max(out[DEAREST_ROW], price)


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

    It also substitutes forward for the predictor.
    """
    totals[:], factors.front[:], factors.side[:], sides[0].slots[:], sides[1].slots[:] = 0.0, 0.0, 0.0, 0.0, 0.0
    short, duals, last = vectors(sides[1].rows), vectors(at.duals), len(s.series) - 1
    for row in range(s.rows - s.carried, s.rows):
        factors.front[row, row + s.levels + 2 * s.carried] = 1.0
    _move_rows(s, 0, at, steps, how[1], sides[1])
    if last:
        _move_rows(s, last, at, steps, how[1], sides[1])
    for row in range(s.rows):
        duals[last + 1, row], short[last + 1, row] = from_lane_after(duals[0, row]), 0.0
    # The last place moves first, as the rows of the first place need what it hands on from the lane before.
    for place in range(-1, last + 1):
        if 0 < place + 1 < last:
            _move_rows(s, place + 1, at, steps, how[1], sides[1])
        if place < last:
            _move(s, last if place < 0 else place, at, steps, how, sides[1], totals)
        if place < 0:
            for row in range(s.rows):
                short[0, row] += from_lane_before(short[last + 1, row])
            continue
        _add_rows(s, place, at, sides[1], factors, totals)
        _add_columns(s, place, at, steps[0].columns, sides[0].slots, factors)
        eliminate(s, factors, place)
        forward_at(s, factors, place, steps[0].solution)


@compiled
def finish_predictor(
    s: Structure, at: State, step: Change, sides: tuple[Side, Side], factors: Factors, totals: Array
) -> None:
    """Substitutes back, and writes the corrector's sides: that of the curvature, and that for each unit of its target.

    `totals` gets the least and the greatest relative step of a slack, and sums of the products times it and its square.
    """
    series, bounds, manner = falling(s.series), falling(at.bounds), at.manner
    columns, solution, sizes = falling(step.columns), vectors(step.solution), vectors(step.sizes)
    rows, slots = vectors(sides[0].rows), vectors(sides[0].slots)
    unit_rows, unit_slots = vectors(sides[1].rows), vectors(sides[1].slots)
    least = most = linear = square = everywhere(0.0)
    sides[0].slots[:], sides[1].slots[:] = 0.0, 0.0
    for place in range(len(s.series) - 1, -1, -1):
        back_at(s, factors, place, step.solution)
        for row in range(s.rows + s.levels):
            falling(sides[0].rows)[place, row] = falling(sides[1].rows)[place, row] = 0.0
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
            bent = _curvature(manner, cap_price, cap_inverse, growth - moved)
            cap_pull = _pull(manner, cap_price, cap_inverse)
            pull, unit_pull = _curvature(manner, price, inverse, moved) - bent, _pull(manner, price, inverse) - cap_pull
            if position >= 0:
                rows[place, position], unit_rows[place, position] = 0.0 - pull, 0.0 - unit_pull
            pull, unit_pull = give * pull, give * unit_pull
            if slot >= 0:
                slots[slot] -= s.per_size[column] * (bent + cap * pull)
                unit_slots[slot] -= s.per_size[column] * (cap_pull + cap * unit_pull)
            for entry in range(first, end):
                row, factor = s.entries[entry, 0], s.factors[entry] * series[place, s.entries[entry, 1]]
                rows[place, row] -= factor * pull
                unit_rows[place, row] -= factor * unit_pull
    out = vectors(totals)
    out[0], out[1], out[2], out[3] = least, most, linear, square


@compiled
def finish_corrector(
    s: Structure, at: State, steps: tuple[Change, Change], target: float, factors: Factors, totals: Array
) -> None:
    """Substitutes back.

    `totals` gets the steepest relative fall of a slack and of a price, and how far a long step would cross.
    """
    series, bounds, manner = falling(s.series), falling(at.bounds), at.manner
    predicted, corrected, solution = falling(steps[0].columns), falling(steps[1].columns), vectors(steps[1].solution)
    d_sizes, more_sizes = vectors(steps[0].sizes), vectors(steps[1].sizes)
    primal = dual = primal_crossed = dual_crossed = everywhere(0.0)
    for place in range(len(s.series) - 1, -1, -1):
        back_at(s, factors, place, steps[1].solution)
        for column in range(len(s.slot)):
            price, inverse, cap_price, cap_inverse = _weights(s, bounds, place, column)
            first, cap, slot = predicted[place, column], cap_price * cap_inverse, s.slot[column]
            give, growth, more = 1.0 / (price * inverse + s.stiffness[column] + cap), everywhere(0.0), everywhere(0.0)
            if slot >= 0:
                growth, more = s.per_size[column] * d_sizes[slot], s.per_size[column] * more_sizes[slot]
            aim = _aim(manner, price, inverse, first, target)
            cap_aim = _aim(manner, cap_price, cap_inverse, growth - first, target)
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
