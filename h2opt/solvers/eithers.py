"""What a real plant must choose in each step, though a linear programme may do both."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations, product

import numpy as np
from numpy.typing import NDArray

from h2opt.core.system import HYDROGEN, Component, Converter, Electrolyser, FuelCell, Grid, Store, Tank
from h2opt.core.units import Array
from h2opt.solvers.elements import Element, export_name, import_name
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
    system, named = layout.system, {element.name: element for element in layout.elements}

    def links(part: Component) -> list[Element]:
        return [element for element in layout.elements if element.owner is part and element.kind == "Link"]

    def on_bus(bus: str, *elements: Element) -> Side:
        return Side({element: abs(dict(element.buses)[bus]) for element in elements})

    for store in system.parts(Store):
        charge, discharge = links(store)
        bus = discharge.buses[0][0]
        yield Either(f"{store.name} charges and discharges at once", (on_bus(bus, charge), on_bus(bus, discharge)))
    for grid in system.parts(Grid):
        if None in grid.exporters:  # a generator's tariff has a meter of its own
            sides = Side({named[import_name(grid)]: 1.0}), Side({named[export_name(grid, None)]: 1.0})
            yield Either(f"{grid.name} imports and exports at once", sides)
    for maker, user in product(system.parts(Electrolyser), system.parts(FuelCell)):
        sides = on_bus(HYDROGEN, *links(maker)), on_bus(HYDROGEN, *links(user))
        yield Either(f"{maker.name} and {user.name} run at once", sides)
    if system.limits.renewable_matching not in (None, "hour"):
        # Own power that a compressor burns is cover for imports at other times, so it would pay to pump in a circle.
        for filled, emptied in permutations(system.parts(Tank), 2):
            if filled.auxiliary_kwh_per_kwh:
                sides = on_bus(HYDROGEN, links(filled)[0]), on_bus(HYDROGEN, links(emptied)[1])
                yield Either(f"hydrogen is pumped from {emptied.name} into {filled.name}", sides)
    for part in system.parts(Converter):
        outputs = [(piece, piece.flows["output_kw"]) for piece in links(part)]
        for count in range(1, len(outputs)):
            sides = Side(dict(outputs[:count]), FULL), Side(dict(outputs[count:]))
            yield Either(f"{part.name} runs off its efficiency curve", sides)
