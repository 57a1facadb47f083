"""The constraints that PyPSA's components cannot state: one small function for each family."""

from collections.abc import Iterator, Mapping

import numpy as np

from h2opt.core import counting
from h2opt.core.carriers import CARRIERS, ELECTRICITY
from h2opt.core.component import Element, FlowConstraint, SizeConstraint, Terms
from h2opt.core.kinds import Generator
from h2opt.core.system import System
from h2opt.solvers.elements import offtake_bus, turndown_name, unserved_name


def limit_of(rule_name: str) -> str:
    """The key of `limits` that a rule comes from, if it does."""
    return rule_name.partition(" ")[0]


def rule_label(name: str) -> str:
    """What the model calls a rule."""
    return f"h2opt {name}"


def size_rules(system: System) -> Iterator[SizeConstraint]:
    for part in system.components:
        yield from part.size_constraints()
    if (land_km2 := system.limits.land_km2) is not None and any(part.km2_per_kw for part in system.parts(Generator)):
        yield SizeConstraint(
            "land_km2", {(part.name, "size_kw"): part.km2_per_kw for part in system.parts(Generator)}, land_km2
        )
    if days := system.limits.battery_autonomy_days:
        usable = {(part.name, "size_kwh"): part.soc_min - part.soc_max for part in system.stores(ELECTRICITY)}
        per_kwh = -days * 24 / system.yearly(1.0)
        most = per_kwh * system.yearly(system.demands[ELECTRICITY].kw)
        yield SizeConstraint("battery_autonomy_days", usable, most, most_per_kwh={ELECTRICITY: per_kwh})


def _feed_in(system: System, elements: list[Element]) -> Iterator[FlowConstraint]:
    """What is sold at a generator's own tariffs is at most its output."""
    sales = [(part.name, flow, source) for part in system.components for flow, source in part.sales.items() if source]
    for generator in system.components if sales else ():
        if sold := {(name, flow): 1.0 for name, flow, source in sales if source == generator.name}:
            terms = _on_elements(sold, elements) | _on_elements(
                {(generator.name, generator.output.name): -1.0}, elements
            )
            yield FlowConstraint(f"feed-in of {generator.name}", terms)


def _on_elements(count: counting.Count, elements: list[Element]) -> Terms:
    terms: Terms = {}
    for element in elements:
        for flow, share in element.flows.items():
            if element.owner and (key := (element.owner.name, flow)) in count:
                terms[element.name] = terms.get(element.name, 0.0) + share * count[key]
    return terms


def _renewable_share(
    system: System, elements: list[Element], share: float, loss_weight: float
) -> Iterator[FlowConstraint]:
    """Fuel and imports make at most the rest of the electricity that the deliveries take.

    A product counts as the least that any of its makers needs for it, and then what those that run need beyond that.
    So neither a product that is wasted nor a maker that is not built eases or tightens the limit.
    """
    terms, needs = _on_elements(counting.fossil_kw(system), elements), system.least_electricity
    if not terms:
        return
    for carrier in list(needs)[1:] if set(system.demands) != {ELECTRICITY} else ():
        pieces = [element for element in elements if element.owner in system.makers(carrier) and element.size]
        made = {e: dict(e.buses)[carrier] for e in pieces}
        taken = {e: sum(-share * needs.get(bus, 0.0) for bus, share in e.buses if share < 0) for e in pieces}
        beyond = {e.name: taken[e] - needs[carrier] * made[e] for e in pieces}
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
) -> Iterator[FlowConstraint]:
    """A year's sum of `terms` is at most `most`, plus an allowance for each kWh that is delivered."""
    names = {element.name for element in elements}
    for carrier, allowance in per_delivered_kwh.items():
        most += allowance * system.yearly(system.demands[carrier].kw)
        terms = terms | dict.fromkeys(sorted({unserved_name(carrier), turndown_name(carrier)} & names), allowance)
    if any(np.any(factor) for factor in terms.values()):
        whole = np.zeros(len(system.axis), dtype=np.int64)
        yield FlowConstraint(name, terms, most / system.axis.weight_h, whole, per_delivered_kwh)


def _yearly_limits(system: System, elements: list[Element], loss_weight: float) -> Iterator[FlowConstraint]:
    limits = system.limits
    if (share := limits.max_unserved_share) is not None:
        whole = np.zeros(len(system.axis), dtype=np.int64)
        most = share * float(system.demands[ELECTRICITY].kw.sum())
        yield FlowConstraint("max_unserved_share", {unserved_name(ELECTRICITY): 1.0}, most, whole, {ELECTRICITY: share})
    if share := limits.min_renewable_share:
        yield from _renewable_share(system, elements, share, loss_weight)
    if (most_t := limits.max_co2_t_per_year) is not None:
        co2_kg = _on_elements(counting.co2_kg(system), elements)
        yield from _yearly_cap(system, elements, "max_co2_t_per_year", co2_kg, most_t * 1000, {})
    if (per_kg := limits.max_co2_kg_per_kg) is not None:
        co2_kg, allowances = (
            _on_elements(counting.capped_co2_kg(system), elements),
            {system.capped_product: per_kg / CARRIERS[system.capped_product].kwh_per_unit},
        )
        yield from _yearly_cap(system, elements, "max_co2_kg_per_kg", co2_kg, 0.0, allowances)
        if limits.co2_period and co2_kg:
            made_kg = _on_elements(counting.capped_product_kg(system), elements)
            terms = co2_kg | {name: co2_kg.get(name, 0.0) - per_kg * kg for name, kg in made_kg.items()}
            yield FlowConstraint("max_co2_kg_per_kg by period", terms, 0.0, system.axis.periods(limits.co2_period))


def _matching(system: System, elements: list[Element]) -> Iterator[FlowConstraint]:
    for (count, groups), suffix in zip(counting.uncovered_kw(system), ("", " over the year"), strict=False):
        by_step = groups.max() + 1 == len(groups)
        terms, sizes = _on_elements(count, elements), {key: kw for key, kw in count.items() if key[1] == "size_kw"}
        yield FlowConstraint(f"renewable_matching{suffix}", terms, 0.0, None if by_step else groups, sizes=sizes)


def flow_rules(system: System, elements: list[Element], loss_weight: float) -> Iterator[FlowConstraint]:
    for part in system.components:
        yield from part.flow_constraints(elements)
    yield from _feed_in(system, elements)
    if system.limits.given:
        yield from _yearly_limits(system, elements, loss_weight)
        yield from _matching(system, elements)
    yield from system.generated
    for carrier in system.demands:
        if {unserved := unserved_name(carrier), bus := offtake_bus(carrier)} <= {element.name for element in elements}:
            yield FlowConstraint(f"{unserved} within offtake", {unserved: 1.0, bus: -1.0})
