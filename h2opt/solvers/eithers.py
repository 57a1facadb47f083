"""What a real plant must choose in each step, though a linear programme may do both."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, permutations, product

import numpy as np
from numpy.typing import NDArray

from h2opt.core.component import Component, Element
from h2opt.core.kinds import Store
from h2opt.core.units import Array
from h2opt.solvers.layout import Layout, Solution

NEGLIGIBLE = 1e-6  # of the mean demand: what solvers' tolerances may leave of a flow that is 0
OFF, FULL = -1.0, 1.0


@dataclass(frozen=True, eq=False)
class Side:
    """Elements that rest together: all of them `OFF`, or all of them `FULL`."""

    weights: dict[Element, float]  # which put both sides of a choice into one unit
    rest: float = OFF

    def distance_kw(self, solution: Solution) -> Array:
        """How far it is from rest in each step."""
        distances = []
        for element, weight in self.weights.items():
            kw = solution.values[element.name]
            if self.rest == FULL and element.owner and element.size:
                kw = solution.sizes[element.owner.name, element.size] * element.nominal * element.max_pu - kw
            distances.append(weight * kw)
        return np.asarray(np.sum(distances, axis=0))


@dataclass(frozen=True, eq=False)
class Either:
    """In each step, one of its two sides is at rest."""

    words: str  # for a step in which neither is
    sides: tuple[Side, Side]

    def broken(self, layout: Layout, solution: Solution) -> NDArray[np.bool_]:
        first, second = (side.distance_kw(solution) for side in self.sides)
        return np.minimum(first, second) > NEGLIGIBLE * layout.unit_kw


def eithers(layout: Layout) -> Iterator[Either]:
    """Directions come first, as the points on a curve depend on them."""
    system, stores = layout.system, layout.system.parts(Store)

    def on_bus(bus: str, part: Component, flow: str) -> Side:
        return Side({element: abs(dict(element.buses)[bus]) for element in layout.carrying(part, flow)})

    for store in stores:
        sides = on_bus(store.bus, store, "charge_kw"), on_bus(store.bus, store, "discharge_kw")
        yield Either(f"{store.name} charges and discharges at once", sides)
    for part in system.components:
        for flow in (flow for flow, source in part.sales.items() if not source):  # a generator has a meter of its own
            sides = on_bus(part.output.carrier, part, part.output.name), on_bus(part.output.carrier, part, flow)
            yield Either(f"{part.name} imports and exports at once", sides)
    for feed, carrier in combinations((each.name for each in system.carriers), 2):
        for maker, user in product(system.makers(carrier), system.makers(feed)):
            is_circle = maker.intake and user.intake and (maker.intake.carrier, user.intake.carrier) == (feed, carrier)
            if is_circle and user.intake and not (maker.is_rigid or user.is_rigid):  # such a one runs on in fact too
                sides = on_bus(carrier, maker, maker.output.name), on_bus(carrier, user, user.intake.name)
                yield Either(f"{maker.name} and {user.name} run at once", sides)
    # Own power that a compressor burns is cover for imports at other times, so it would pay to pump in a circle.
    for filled, emptied in permutations(stores, 2) if system.limits.renewable_matching not in (None, "hour") else ():
        if filled.auxiliary_kwh_per_kwh and (carrier := filled.CARRIER) == emptied.CARRIER:
            sides = on_bus(carrier, filled, "charge_kw"), on_bus(carrier, emptied, "discharge_kw")
            yield Either(f"{carrier} is pumped from {emptied.name} into {filled.name}", sides)
    for part in system.components:
        outputs = [(piece, piece.flows[part.output.name]) for piece in layout.carrying(part, part.output.name)]
        for count in range(1, len(outputs)):
            sides = Side(dict(outputs[:count]), FULL), Side(dict(outputs[count:]))
            yield Either(f"{part.name} runs off its efficiency curve", sides)
