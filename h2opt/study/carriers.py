"""Faults in the carriers that a study names."""

import re
from collections.abc import Iterator

from h2opt.core.carriers import CARRIERS, ELECTRICITY, HYDROGEN
from h2opt.core.spelling import suggest_key
from h2opt.study.catalog import YEARS, built_in
from h2opt.study.demand import products_of
from h2opt.study.study import Study
from h2opt.technologies import TECHNOLOGIES
from h2opt.technologies.registry import Named

_OF_A_CARRIER = re.compile(r"(.+?).(demand|unserved|delivered|offtake)(.store)?")


def _named(study: Study) -> list[tuple[str, Named]]:
    """Each naming of a carrier, with the name of the component."""
    return [(name, each) for name, part in study.components.items() for each in TECHNOLOGIES[part.type].carriers(part)]


def _unmade(study: Study, named: list[tuple[str, Named]]) -> Iterator[str]:
    given = dict.fromkeys(each.carrier for _, each in named if each.is_given)
    needs = {(f"components.{name}.{each.key}", each.carrier): None for name, each in named if not each.is_given}
    needs |= {(f"demand.{carrier}", carrier): None for carrier in products_of(study.demand) if carrier != HYDROGEN}
    for where, carrier in needs:
        if carrier not in given and carrier != ELECTRICITY:
            hint = suggest_key(carrier, [name for name in (*given, HYDROGEN, ELECTRICITY) if name != carrier])
            maker = "an electrolyser" if carrier == HYDROGEN else f"a process with makes: {carrier}"
            repair = f"Add {maker}, or a supply with gives: {carrier}."
            entries = built_in(f"costs-{YEARS[0]}")["components"]
            if own := [name for name, keys in entries.items() if carrier in (keys.get("makes"), keys.get("gives"))]:
                repair += f" The catalogs for {YEARS[0]} to {YEARS[-1]} have {' and '.join(own)}."
            yield f"{where}: nothing makes {carrier}. {hint if hint.startswith('Did you mean') else repair}"


def _clashes(study: Study, named: list[tuple[str, Named]]) -> Iterator[str]:
    """Names that would give two columns, or two parts of the network, the same name."""
    carriers = dict.fromkeys([ELECTRICITY, HYDROGEN, *(each.carrier for _, each in named)])
    for name in study.components:
        if (found := _OF_A_CARRIER.fullmatch(name)) and found[1] in carriers:
            yield f"components.{name}: results use this name themselves. Rename the component."
    spelt: dict[str, str] = {}
    for name, each in named:
        where = f"components.{name}.{each.key}"
        if (first := spelt.setdefault(each.carrier.casefold(), each.carrier)) != each.carrier:
            yield f'{where}: "{each.carrier}" and "{first}" differ only in their capitals. Spell them alike.'
    for name in dict.fromkeys(name for name, each in named if each.key == "takes_per_kg"):
        own = tuple(f"{name}{part}" for part in ("_input_", "_output_", "_released_", " releases "))
        for other in (other for other in (*study.components, *carriers) if f"{other}_".startswith(own)):
            yield f'components.{name}: results use the name "{other}" for a part of it. Rename one of them.'


def _limits(study: Study) -> Iterator[str]:
    limits, products = study.limits, products_of(study.demand)
    if limits.max_co2_kg_per_kg is not None and HYDROGEN not in products and len(products) != 1:
        yield (
            f"limits.max_co2_kg_per_kg: it could apply to {' or to '.join(products)}. Use max_co2_t_per_year."
            if products
            else "limits.max_co2_kg_per_kg: it applies to a hydrogen demand, and there is none. Remove it."
        )
    if limits.max_co2_t_per_year is not None or limits.max_co2_kg_per_kg is not None:
        for name, part in study.components.items():
            if part.type == "supply" and CARRIERS[part.gives].has_energy and part.co2_kg_per_kg is None:
                yield f"components.{name}.co2_kg_per_kg: a cap on CO2 needs that of fuel bought. Add it (0 if none)."


def carrier_conflicts(study: Study) -> Iterator[str]:
    named = _named(study)
    yield from _unmade(study, named)
    yield from _clashes(study, named)
    yield from _limits(study)
