"""What a point costs, how well its rows close, and the bound that its duals prove, whichever method found it."""

from collections.abc import Iterator

import numpy as np

from h2opt.core.operation import GAP_LIMIT, relative_gap
from h2opt.core.units import Array
from h2opt.solvers.programme import FAR, Point, Programme, Series

CLOSED = 2e-7  # of the mean demand: what a row may be off, which allows for HiGHS's tolerance


def cost_items(programme: Programme, point: Point) -> Array:
    running = [np.sum(each.cost * values) for each, values in zip(programme.variables, point.values, strict=True)]
    return np.append(programme.sizes.costs * point.sizes, running)


def margins(programme: Programme, duals: Array) -> Iterator[Array]:
    """By variable, what one more unit of it would save in each step."""
    for each in programme.variables:
        margin = np.zeros(duals.shape[1]) - each.cost
        for row, factor in each.factors.items():
            margin += factor * duals[row]
        for row, factor in each.before.items():
            margin += np.roll(factor * duals[row], -1)
        yield margin


def imbalance(programme: Programme, point: Point) -> Array:
    """By row and step, how far the terms fall short of the side."""
    short = programme.sides.copy()
    for (size, row), factor in programme.sizes.factors.items():
        short[row] -= factor * point.sizes[size]
    for each, values in zip(programme.variables, point.values, strict=True):
        for row, factor in each.factors.items():
            short[row] -= factor * values
        for row, factor in each.before.items():
            short[row] -= factor * np.roll(values, 1)
    return short


def _most_gained(gains: Array, low: Series, high: Series, values: Array) -> float:
    """Where a limit is missing, twice the point's value stands for it."""
    if np.min(low, initial=0.0) < -FAR or np.max(high, initial=0.0) > FAR:
        reach = 2 * np.abs(values) + 1
        low, high = np.where(np.less(low, -FAR), -reach, low), np.where(np.greater(high, FAR), reach, high)
    return float(np.maximum(gains * low, gains * high).sum())


def dual_bound(programme: Programme, at: Point) -> float:
    """The lower bound that a point's duals prove."""
    sizes, size_duals = programme.sizes, np.minimum(at.size_duals, 0.0)
    total = float((programme.sides * at.duals).sum() + (sizes.most * size_duals).sum())
    unpaid = sizes.costs - (sizes.rules * size_duals[:, None]).sum(axis=0)
    for (size, row), factor in sizes.factors.items():
        unpaid[size] -= (factor * at.duals[row]).sum()
    for each, gains, values in zip(programme.variables, margins(programme, at.duals), at.values, strict=True):
        if each.size is None:
            total -= _most_gained(gains, each.least, each.most, values)
        else:
            unpaid[each.size] -= np.maximum(gains * each.least, gains * each.most).sum()
    return total - _most_gained(-unpaid, sizes.low, np.minimum(sizes.high, 2 * at.sizes + 1), at.sizes)


def is_feasible(programme: Programme, point: Point) -> bool:
    """For a point whose sizes were clipped to their limits."""
    sizes = programme.sizes
    if (sizes.low > sizes.high * (1 + 1e-9) + 1e-11).any():
        return False
    for each, values in zip(programme.variables, point.values, strict=True):
        unit = 1.0 if each.size is None else point.sizes[each.size]
        if not np.maximum(each.least * unit - values, values - each.most * unit).max() <= CLOSED:
            return False
    used = sizes.rules * point.sizes
    is_within = used.sum(axis=1) - sizes.most <= CLOSED * np.maximum(np.abs(used).sum(axis=1), 1e-3)
    return bool(is_within.all() and np.abs(imbalance(programme, point)).max() <= CLOSED)


def proven_bound(programme: Programme, point: Point, negligible: float = 1e-9) -> float | None:
    """The lower bound, if it proves the point optimal. A `negligible` gap will do for a cost of about 0."""
    items, bound = cost_items(programme, point), dual_bound(programme, point)
    is_close = (
        relative_gap(items.sum(), np.abs(items).sum(), bound) <= 0.9 * GAP_LIMIT
        or abs(items.sum() - bound) < negligible
    )
    return bound if is_close and is_feasible(programme, point) else None
