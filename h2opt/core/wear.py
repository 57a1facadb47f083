"""Parts that wear by use. They cost what the same life by the calendar costs, and that life follows from the run."""

from dataclasses import replace

from h2opt.core.component import Component, Cost
from h2opt.core.money import annuity
from h2opt.core.operation import Operation
from h2opt.core.system import System


def worn_size(part: Component) -> str:
    """The size that has the `wearing_line`: a converter's power, or a store's content."""
    return next(key for key, size in part.sizes.items() if any(cost.worn_by for cost in size.costs))


def by_calendar(system: System, part: Component, line: Cost, full_load_h: float) -> Cost:
    """The line at so many full-load hours a year. It lasts no longer than the component."""
    life = min(line.lifetime_full_load_h / full_load_h, line.lifetime_years) if full_load_h > 0 else line.lifetime_years
    own, usual = (
        line.capex * annuity(rate, life, line.replacement_share, system.project_years, line.life_left)
        for rate in (part.rate, system.rate)
    )
    return replace(line, lifetime_years=life, annuity_per_year=own, financing_per_year=own - usual, worn_by=None)


def with_line(part: Component, old: Cost, new: Cost) -> Component:
    size = part.sizes[key := worn_size(part)]
    costs = tuple(new if cost is old else cost for cost in size.costs)
    return replace(part, sizes={**part.sizes, key: replace(size, costs=costs)})


def as_worn(system: System, operation: Operation, part: Component) -> Component:
    """The component with the lives that this operation gives its parts."""
    if (line := part.wearing_line) is None:
        return part
    size = operation.sizes[part.name][worn_size(part)]
    used_kwh = system.yearly(operation.flows[part.name][str(line.worn_by)])
    return with_line(part, line, by_calendar(system, part, line, used_kwh / size if size else 0.0))
