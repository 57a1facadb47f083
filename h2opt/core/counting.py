"""What the limits count, as factors on flows. The optimiser's rules and the checks of a run both use these."""

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from h2opt.core.carriers import CARRIERS, ELECTRICITY
from h2opt.core.component import Component, Running
from h2opt.core.kinds import Generator, Store
from h2opt.core.system import System
from h2opt.core.units import Array

Count = Mapping[tuple[str, str], float | Array]  # by a component's name and its flow, or its size


def matching_roles(system: System) -> Count:
    return {(part.name, flow.name): flow.matching for part in system.components for flow in part.flows if flow.matching}


def _imports(system: System) -> list[tuple[Component, Running]]:
    return [(part, line) for part in system.components for line in part.running if line.item == "import"]


def as_electricity(system: System, source: Component) -> float:
    """The electricity that a kWh from a source counts as in the renewable share."""
    carrier = CARRIERS[source.output.carrier]
    return 1.0 if carrier.name == ELECTRICITY else carrier.has_energy * max(system.least_electricity[carrier.name], 1.0)


def fossil_kw(system: System) -> Count:
    fossil = (part for part in system.components if part.fossil_share)
    return {(part.name, part.output.name): part.fossil_share * as_electricity(system, part) for part in fossil}


def co2_kg(system: System) -> Count:
    """Of all fuel and imports."""
    lines = [(part, line.flow) for part in system.components for line in part.running if np.any(line.co2_kg)]
    return {(part.name, flow): part.co2_of(flow) for part, flow in lines}


def counts_matched_power_as_clean(system: System) -> bool:
    return bool(system.limits.matched_power_is_clean and system.limits.renewable_matching)


def import_co2_kg_per_kwh(system: System) -> Array:
    """In each step, that of the dirtiest grid."""
    return np.max([np.zeros(len(system.axis)) + line.co2_kg for _, line in _imports(system)], 0, initial=0)


def capped_co2_kg(system: System) -> Count:
    """What the cap on each kg of product counts."""
    count = co2_kg(system)
    if not counts_matched_power_as_clean(system):
        return count
    # Compressors, water and processes are not matched, and the own power that they use covers electrolysers already.
    flows = [(part.name, flow) for part in system.components for flow in part.flows]
    drawn = [(name, flow) for name, flow in flows if flow.carrier == ELECTRICITY and not flow.matching]
    unmatched = [(name, flow.name) for name, flow in drawn if flow.role in ("auxiliary", "takes")]
    imports = {(part.name, line.flow) for part, line in _imports(system)}
    fuel = {key: kg for key, kg in count.items() if key not in imports}
    return fuel | dict.fromkeys(unmatched, import_co2_kg_per_kwh(system))


def capped_product_kg(system: System) -> Count:
    """What is made or bought of the product that the cap on each kg is for."""
    carrier, stores = CARRIERS[system.capped_product], system.parts(Store)
    flows = [(part.name, flow) for part in system.components if part not in stores for flow in part.flows]
    signs = {"gives": 1 / carrier.kwh_per_unit, "dumped": -1 / carrier.kwh_per_unit}
    return {(name, f.name): signs[f.role] for name, f in flows if f.carrier == carrier.name and f.role in signs}


def uncovered_kw(system: System) -> Iterator[tuple[Count, NDArray[np.int64]]]:
    """What matching must cover less what covers it, and the periods in each of which that may not add up above 0."""
    limits = system.limits
    if not limits.renewable_matching:
        return
    roles = dict(matching_roles(system))
    for part in (part for part in system.parts(Generator) if part.is_contracted):
        del roles[part.name, part.output.name]
        roles[part.name, "size_kw"] = -part.capacity_factors
    is_timed = np.ones(len(system.axis), dtype=bool)
    if (cheap := limits.cheap_hour_price_per_kwh) is not None:
        for _, line in _imports(system):
            is_timed &= np.greater(line.price, cheap * (1 + 1e-12))
    if is_timed.all() or limits.renewable_matching == "year":
        yield roles, system.axis.periods(limits.renewable_matching)
        return
    # A cheap hour waives the timing alone: its energy must still be covered within the year.
    timed = {key: sign * is_timed if system.component(key[0]).intake else sign for key, sign in roles.items()}
    yield timed, system.axis.periods(limits.renewable_matching)
    yield roles, system.axis.periods("year")
