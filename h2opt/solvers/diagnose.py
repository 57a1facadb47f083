"""Why a system has no optimum: a demand that cannot be met, or a profit without limit."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from h2opt.core.carriers import CARRIERS, ELECTRICITY, HYDROGEN
from h2opt.core.errors import Infeasible, SolveError
from h2opt.core.kinds import Store
from h2opt.core.system import System
from h2opt.core.units import Array
from h2opt.solvers.attempt import Deadline
from h2opt.solvers.constraints import limit_of
from h2opt.solvers.elements import unserved_name
from h2opt.solvers.interior.path import follow_path
from h2opt.solvers.layout import Layout
from h2opt.solvers.programme import Point, Programme, Variable, make_programme, read_solution
from h2opt.solvers.proof import cost_items, margins, proven_bound
from h2opt.technologies.grid import Grid

NOISE = 1e-6  # what an interior point leaves of a dual that is 0, where a kWh unserved costs 1


def _optimum(programme: Programme, deadline: Deadline) -> Point | None:
    """One whose cost may well be 0."""
    for is_bold in (True, False):
        point = follow_path(programme, deadline, tidy=is_bold, is_bold=is_bold)
        if point and proven_bound(programme, point, NOISE) is not None:
            return point
    from h2opt.solvers.general import simplex_point  # SciPy is slow to import

    return simplex_point(programme, deadline)


def _missing_parts(system: System, carrier: str, is_short: NDArray[np.bool_]) -> Iterator[str]:
    usable = [part for part in system.components if part.may_be_built]
    supplies = {part: np.asarray(next(part.elements()).max_pu) for part in usable if not part.intake}
    sources = [part for part, supply in supplies.items() if supply.any() or not part.sizes]
    made = {part.output.carrier for part in usable if part.intake and part.intake.carrier != part.output.carrier}
    bridges = (part.CARRIER for part in usable if isinstance(part, Store))
    can_bridge = any(stored in (carrier, ELECTRICITY) or {stored, carrier} <= made for stored in bridges)
    if carrier != ELECTRICITY and carrier not in made:
        yield f"Nothing makes {carrier}: add {'an electrolyser' if carrier == HYDROGEN else 'a component that does'}."
    elif not sources:
        yield "Nothing that may be built yields any electricity here: add a source."
    elif (is_short & (sum(supplies.values()) == 0)).any() and not can_bridge:
        only, store = " and ".join(part.name for part in sources), "battery" if carrier == ELECTRICITY else "tank"
        yield f"Supply comes from {only} alone, and nothing stores energy: add a {store}."


def _limits_in_the_way(layout: Layout, programme: Programme, point: Point) -> Iterator[str]:
    """The limits whose easing would serve more, by their duals."""
    system, prices = layout.system, read_solution(layout, programme, point, 0.0).rule_prices
    least_price = NOISE / (programme.cost_scale * system.axis.weight_h)
    for key, value in system.limits.given.items():
        if any(np.max(price) > least_price for name, price in prices.items() if limit_of(name) == key):
            yield f"limits.{key} ({value})"
    gains = {e.name: gain for e, gain in zip(layout.elements, margins(programme, point.duals), strict=False)}
    for (name, key), elements in layout.sized.items():
        size = system.component(name).sizes[key]
        if size.high < np.inf and any((gains[e.name] * e.max_pu > NOISE).any() for e in elements):
            yield f"components.{name}.{key} (at most {size.high:,.6g})"
    for grid in system.parts(Grid):
        wanted = gains[next(grid.elements()).name] > NOISE
        if (wanted & (grid.available < 1)).any():
            yield f"the blackouts in components.{grid.name}.available"
        if (wanted & (grid.available > 0)).any() and grid.max_import_kw.max() < np.inf:
            yield f"components.{grid.name}.max_import_kw ({grid.max_import_kw.max():,.6g})"


def _shortfall(system: System, carrier: str, short_kw: Array, threshold_kw: float) -> str:
    axis, steps = system.axis, np.flatnonzero(short_kw > threshold_kw)
    per_unit, unit, rate = CARRIERS[carrier].kwh_per_unit, CARRIERS[carrier].unit, CARRIERS[carrier].rate_unit
    share = short_kw.sum() / system.demands[carrier].kw.sum()
    return (
        f"at least {short_kw.sum() * axis.step_h / per_unit:,.6g} {unit} of {carrier} ({share * 100:.3g}%) "
        f"go unserved, in {len(steps) * axis.step_h:,g} hours, the first at {axis.starts[steps[0]]:%Y-%m-%d %H:%M}, "
        f"by up to {short_kw.max() / per_unit:,.4g} {rate}"
    )


def _check_feasible(layout: Layout, deadline: Deadline) -> None:
    """Serve as much as the limits allow, at any cost."""
    system = layout.system
    firm = [carrier for carrier, demand in system.demands.items() if demand.unserved_price_per_kwh is None]
    allowed_share = system.limits.max_unserved_share
    if allowed_share is not None and ELECTRICITY not in firm:
        firm.append(ELECTRICITY)
    demands = {carrier: replace(demand, unserved_price_per_kwh=1.0) for carrier, demand in system.demands.items()}
    layout = Layout(
        replace(system, demands=demands, limits=replace(system.limits, max_unserved_share=None)), layout.choices
    )
    programme, numbers = make_programme(layout), {e.name: number for number, e in enumerate(layout.elements)}
    variables = [replace(each, cost=0.0) for each in programme.variables]
    for carrier in firm:
        # Electricity that may go short gives way to hydrogen that may not.
        is_capped, number = carrier == ELECTRICITY and allowed_share is not None, numbers[unserved_name(carrier)]
        variables[number] = replace(variables[number], cost=1e-3 if is_capped and len(firm) > 1 else 1.0)
    programme = replace(programme, variables=variables, sizes=replace(programme.sizes, costs=0 * programme.sizes.costs))
    point = _optimum(programme, deadline)
    if point is None:
        limits = [f"limits.{key}" for key in system.limits.given]
        raise Infeasible(
            "No design is feasible, even with no demand served: the sizes' own limits conflict"
            + (f" with {' or '.join(limits)}" if limits else "")
            + ". Check the least sizes, and that a store with a standing loss can be held at soc_min."
        )
    threshold_kw = 1e-7 * layout.unit_kw
    short = {carrier: np.maximum(point.values[numbers[unserved_name(carrier)]], 0) * layout.unit_kw for carrier in firm}
    if allowed_share and short[ELECTRICITY].sum() <= (allowed_share + 1e-9) * system.demands[ELECTRICITY].kw.sum():
        del short[ELECTRICITY]
    short = {carrier: kw for carrier, kw in short.items() if kw.max() > threshold_kw}
    if not short:
        return
    message = [
        f"No design meets the demand: {'; '.join(_shortfall(system, *item, threshold_kw) for item in short.items())}."
    ]
    message += dict.fromkeys(
        cause for carrier, kw in short.items() for cause in _missing_parts(system, carrier, kw > threshold_kw)
    )
    if in_the_way := list(_limits_in_the_way(layout, programme, point)):
        message.append(f"In the way: {', '.join(in_the_way)}. Ease what you can.")
    if ELECTRICITY in short and allowed_share is not None:
        message.append(f"Or raise limits.max_unserved_share above {allowed_share:g}.")
    else:
        keys = (f"demand.{carrier}.unserved_price_per_{CARRIERS[carrier].unit_key}" for carrier in short)
        message.append(f"Or allow a shortfall with {' and '.join(keys)}.")
    raise Infeasible(" ".join(message))


def _directions(programme: Programme, earners: list[int]) -> Programme:
    """The programme of what can be added to any design without end, up to 1 in each step for all that earns."""
    sizes, (row, steps) = programme.sizes, programme.sides.shape
    variables = [Variable({row: 1.0})]
    for number, each in enumerate(programme.variables):
        least, most = (
            limit if each.size is not None else np.where(np.isinf(limit), limit, 0.0)
            for limit in (each.least, each.most)
        )
        factors = each.factors | ({row: 1.0} if number in earners else {})
        variables.insert(number, replace(each, factors=factors, least=least, most=most))
    sizes = replace(sizes, low=0 * sizes.low, high=np.where(np.isinf(sizes.high), np.inf, 0.0), most=0 * sizes.most)
    return replace(programme, variables=variables, sides=np.vstack([0 * programme.sides, np.ones(steps)]), sizes=sizes)


def _check_bounded(layout: Layout, deadline: Deadline) -> None:
    """Look for a direction in which the system can grow for ever at a profit."""
    earners = [number for number, element in enumerate(layout.elements) if np.any(np.less(element.price_per_kwh, 0))]
    if not earners:
        return
    programme = _directions(make_programme(layout), earners)
    point = _optimum(programme, deadline)
    if point is None:
        return
    items = cost_items(programme, point) / programme.cost_scale
    revenues = {layout.elements[number]: -items[len(point.sizes) + number] for number in earners}
    best = max(revenues, key=lambda element: revenues[element])
    if revenues[best] < 1e-4 or items.sum() > -1e-6 * revenues[best]:
        return
    assert best.owner
    feeders = [
        element.name
        for element, values in zip(layout.elements, point.values, strict=False)
        if element.kind == "Generator" and element.buses[0][1] > 0 and values.max() > 1e-3
    ]
    name = best.owner.name
    if "export_kw" in best.flows:
        what, repair = f'exports to "{name}"', f"Set components.{name}.max_export_kw, or cap the sizes"
    elif "import_kw" in best.flows:
        what, repair = f'imports from "{name}" at negative prices', f"Set components.{name}.max_import_kw"
    else:
        what, repair = f'the by-products of "{name}"', f"Cap components.{name}.size_kw, or lower their price"
    raise SolveError(
        f"The cost has no lower limit: {what} pay without limit, fed by {' and '.join(feeders)}. {repair}."
    )


def explain_failure(layout: Layout, deadline: Deadline) -> None:
    """Raise the reason why the system has no optimum. Return if it should have one."""
    _check_feasible(layout, deadline)
    _check_bounded(layout, deadline)
