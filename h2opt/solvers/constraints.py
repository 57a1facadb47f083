"""The constraints that PyPSA's components cannot state: one small function for each family."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from h2opt.core import counting
from h2opt.core.system import (
    ELECTRICITY,
    HYDROGEN,
    Battery,
    Electrolyser,
    Generator,
    Grid,
    SizeKey,
    System,
    Tank,
    export_flow,
)
from h2opt.core.units import HYDROGEN_KWH_PER_KG, Array
from h2opt.solvers.elements import OFFTAKE_BUS, Element, export_name, import_name, unserved_name

Terms = dict[str, float | Array]


@dataclass(frozen=True, eq=False)
class SizeRule:
    """Σ factor × size ≤ `most`, or = `most`. One that comes from the study's `limits` has that key as its name."""

    name: str
    terms: Mapping[SizeKey, float]
    most: float = 0.0
    equal: bool = False
    most_per_kwh: Mapping[str, float] = field(default_factory=dict)  # how `most` grows with each yearly demand


@dataclass(frozen=True, eq=False)
class FlowRule:
    """Σ factor × an element's power ≤ `most`: in each step, or summed over each group of steps."""

    name: str
    terms: Terms
    most: float | Array = 0.0
    groups: NDArray[np.int64] | None = None
    most_per_kwh: Mapping[str, float] = field(default_factory=dict)  # for a rule over the whole period
    steps: NDArray[np.bool_] | None = None  # those in which it applies, if not all


def limit_of(rule_name: str) -> str:
    """The key of `limits` that a rule comes from, if it does."""
    return rule_name.partition(" ")[0]


def rule_label(name: str) -> str:
    """What the model calls a rule."""
    return f"h2opt {name}"


def size_rules(system: System) -> Iterator[SizeRule]:
    for battery in system.parts(Battery):
        if battery.duration_h:
            terms = {(battery.name, "size_kwh"): 1.0, (battery.name, "size_kw"): -battery.duration_h}
            yield SizeRule(f"duration of {battery.name}", terms, equal=True)
    for tank in system.parts(Tank):
        for flow in ("fill_size_kw", "empty_size_kw") if tank.max_flow_share_per_h < math.inf else ():
            terms = {(tank.name, flow): 1.0, (tank.name, "size_kwh"): -tank.max_flow_share_per_h}
            yield SizeRule(f"{flow} of {tank.name}", terms)
    if (land_km2 := system.limits.land_km2) is not None and any(part.km2_per_kw for part in system.parts(Generator)):
        yield SizeRule(
            "land_km2", {(part.name, "size_kw"): part.km2_per_kw for part in system.parts(Generator)}, land_km2
        )
    if days := system.limits.battery_autonomy_days:
        usable = {(part.name, "size_kwh"): part.soc_min - part.soc_max for part in system.parts(Battery)}
        per_kwh = -days * 24 / system.yearly(1.0)
        most = per_kwh * system.yearly(system.demands[ELECTRICITY].kw)
        yield SizeRule("battery_autonomy_days", usable, most, most_per_kwh={ELECTRICITY: per_kwh})


def _exports(system: System) -> Iterator[FlowRule]:
    grids = system.parts(Grid)
    for grid in grids:
        if len(grid.exporters) > 1 and np.isfinite(grid.max_export_kw).all():
            together: Terms = {export_name(grid, exporter): 1.0 for exporter in grid.exporters}
            yield FlowRule(f"exports to {grid.name}", together, grid.max_export_kw)
    for generator in system.parts(Generator):
        if sold := [export_name(grid, generator.name) for grid in grids if generator.name in grid.exporters]:
            yield FlowRule(f"feed-in of {generator.name}", {**dict.fromkeys(sold, 1.0), generator.name: -1.0})


def _on_elements(count: counting.Count, elements: list[Element]) -> Terms:
    terms: Terms = {}
    for element in elements:
        for flow, share in element.flows.items():
            if element.owner and (key := (element.owner.name, flow)) in count:
                terms[element.name] = terms.get(element.name, 0.0) + share * count[key]
    return terms


def _meters(system: System, elements: list[Element]) -> Iterator[FlowRule]:
    """Where a meter sells dearer than it buys, it exports no more than the rest of the system supplies."""
    for grid in (grid for grid in system.parts(Grid) if None in grid.exporters):
        pays = np.less(grid.price_of("import_kw") + grid.price_of(export_flow(None)), 0)
        if (steps := pays & (grid.max_import_kw > 0) & (grid.max_export_kw > 0)).any():
            terms: Terms = {
                element.name: -share
                for element in elements
                for bus, share in element.buses
                if bus == ELECTRICITY and share > 0 and element.owner and element.name != import_name(grid)
            }
            terms |= {export_name(grid, exporter): 1.0 for exporter in grid.exporters}
            yield FlowRule(f"meter of {grid.name}", terms, steps=steps)


def _renewable_share(system: System, elements: list[Element], share: float, loss_weight: float) -> Iterator[FlowRule]:
    """Fuel and imports make at most the rest of the electricity that the deliveries take.

    Delivered hydrogen counts as the least that any electrolyser needs for it, and then what those that run need beyond
    that. So neither wasted hydrogen nor an electrolyser that is not built eases or tightens the limit.
    """
    terms, needs = _on_elements(counting.fossil_kw(system), elements), {ELECTRICITY: 1.0}
    if not terms:
        return
    if HYDROGEN in system.demands:
        makers = [element for element in elements if isinstance(element.owner, Electrolyser)]
        taken = {element: 1 + element.flows.get("auxiliary_kw", 0.0) for element in makers}
        least = needs[HYDROGEN] = min((taken[e] / e.flows["output_kw"] for e in makers), default=0.0)
        beyond = {e.name: taken[e] - least * e.flows["output_kw"] for e in makers}
        terms |= {name: -(1 - share) * loss_weight * kw for name, kw in beyond.items() if kw > 1e-12}
    allowances = {carrier: (1 - share) * needs[carrier] for carrier in system.demands}
    yield from _yearly_cap(system, elements, "min_renewable_share", terms, 0.0, allowances)


def _yearly_cap(
    system: System,
    elements: list[Element],
    name: str,
    terms: Terms,
    most: float,
    per_delivered_kwh: Mapping[str, float],
) -> Iterator[FlowRule]:
    """A year's sum of `terms` is at most `most`, plus an allowance for each kWh that is delivered."""
    names = {element.name for element in elements}
    for carrier, allowance in per_delivered_kwh.items():
        most += allowance * system.yearly(system.demands[carrier].kw)
        if unserved_name(carrier) in names:
            terms = terms | {unserved_name(carrier): allowance}
    if any(np.any(factor) for factor in terms.values()):
        whole = np.zeros(len(system.axis), dtype=np.int64)
        yield FlowRule(name, terms, most / system.axis.weight_h, whole, per_delivered_kwh)


def _yearly_limits(system: System, elements: list[Element], loss_weight: float) -> Iterator[FlowRule]:
    limits = system.limits
    if (share := limits.max_unserved_share) is not None:
        whole = np.zeros(len(system.axis), dtype=np.int64)
        most = share * float(system.demands[ELECTRICITY].kw.sum())
        yield FlowRule("max_unserved_share", {unserved_name(ELECTRICITY): 1.0}, most, whole, {ELECTRICITY: share})
    if share := limits.min_renewable_share:
        yield from _renewable_share(system, elements, share, loss_weight)
    if (most_t := limits.max_co2_t_per_year) is not None:
        co2_kg = _on_elements(counting.co2_kg(system), elements)
        yield from _yearly_cap(system, elements, "max_co2_t_per_year", co2_kg, most_t * 1000, {})
    if (per_kg := limits.max_co2_kg_per_kg) is not None:
        co2_kg, allowances = (
            _on_elements(counting.capped_co2_kg(system), elements),
            {HYDROGEN: per_kg / HYDROGEN_KWH_PER_KG},
        )
        yield from _yearly_cap(system, elements, "max_co2_kg_per_kg", co2_kg, 0.0, allowances)
        if limits.co2_period and co2_kg:
            made_kg = _on_elements(counting.hydrogen_made_kg(system), elements)
            terms = co2_kg | {name: co2_kg.get(name, 0.0) - per_kg * kg for name, kg in made_kg.items()}
            yield FlowRule("max_co2_kg_per_kg by period", terms, 0.0, system.axis.periods(limits.co2_period))


def _matching(system: System, elements: list[Element]) -> Iterator[FlowRule]:
    for (count, groups), suffix in zip(counting.uncovered_kw(system), ("", " over the year"), strict=False):
        by_step = groups.max() + 1 == len(groups)
        yield FlowRule(f"renewable_matching{suffix}", _on_elements(count, elements), 0.0, None if by_step else groups)


def flow_rules(system: System, elements: list[Element], loss_weight: float) -> Iterator[FlowRule]:
    yield from _exports(system)
    yield from _meters(system, elements)
    yield from _yearly_limits(system, elements, loss_weight)
    yield from _matching(system, elements)
    if {OFFTAKE_BUS, unserved_name(HYDROGEN)} <= {element.name for element in elements}:
        yield FlowRule("unserved within offtake", {unserved_name(HYDROGEN): 1.0, OFFTAKE_BUS: -1.0})
