"""The whole network as plain data, and a solution in its terms."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from h2opt.core.carriers import CARRIERS, ELECTRICITY
from h2opt.core.component import Component, Element, FlowConstraint, Size, SizeConstraint, SizeKey
from h2opt.core.operation import Choices
from h2opt.core.system import System
from h2opt.core.units import Array
from h2opt.solvers.charges import Charged, charged_in
from h2opt.solvers.constraints import flow_rules, size_rules
from h2opt.solvers.elements import demand_elements, offtake_bus


@dataclass(frozen=True, eq=False)
class Layout:
    """What the PyPSA network of a system holds. Making it takes no PyPSA, and well under a millisecond."""

    system: System
    choices: Choices = field(default_factory=Choices)

    @cached_property
    def elements(self) -> list[Element]:
        system = self.system
        elements = [element for part in system.components for element in part.elements()]
        for carrier, demand in system.demands.items():
            capped = carrier == ELECTRICITY and system.limits.max_unserved_share is not None
            may_go_unserved = capped or demand.unserved_price_per_kwh is not None
            elements += demand_elements(carrier, demand, system.axis.step_h, may_go_unserved)
        held = self.choices.held
        return [element.held(held[element.name]) if element.name in held else element for element in elements]

    @cached_property
    def loads(self) -> dict[str, str]:
        """By carrier, the bus on which its demand draws."""
        return {
            carrier: offtake_bus(carrier) if demand.offtake else carrier
            for carrier, demand in self.system.demands.items()
        }

    @cached_property
    def buses(self) -> list[str]:
        return list(
            dict.fromkeys([*(bus for element in self.elements for bus, _ in element.buses), *self.loads.values()])
        )

    @cached_property
    def sized(self) -> dict[SizeKey, list[Element]]:
        """By size, the elements that it limits. The first of them bears its cost and its bounds."""
        sized: dict[SizeKey, list[Element]] = {}
        for element in self.elements:
            if element.owner and element.size:
                sized.setdefault((element.owner.name, element.size), []).append(element)
        return sized

    @cached_property
    def charged(self) -> Charged:
        return charged_in(self.system.components, self.elements, self.system.axis)

    @cached_property
    def sizes(self) -> dict[SizeKey, Size]:
        """All variables of the whole period: the sizes, and then the charges' amounts, which no element bears."""
        return {key: self.system.component(key[0]).sizes[key[1]] for key in self.sized} | self.charged.variables

    def nominal_of(self, key: SizeKey) -> tuple[str, float]:
        """The name of the network's variable for one of `sizes`, and its value for each unit of that."""
        return (self.sized[key][0].name, self.sized[key][0].nominal) if key in self.sized else (": ".join(key), 1.0)

    def carrying(self, part: Component, flow: str) -> list[Element]:
        """The elements that add to one of a component's flows."""
        return [element for element in self.elements if element.owner is part and flow in element.flows]

    @cached_property
    def size_rules(self) -> list[SizeConstraint]:
        return [*size_rules(self.system), *self.charged.size_rules]

    @cached_property
    def flow_rules(self) -> list[FlowConstraint]:
        return [*flow_rules(self.system, self.elements, self.choices.loss_weight), *self.charged.flow_rules]

    @property
    def rules(self) -> list[SizeConstraint | FlowConstraint]:
        return [*self.size_rules, *self.flow_rules]

    @cached_property
    def unit_kw(self) -> float:
        """The mean demand. Solvers work in this unit, so that grams and gigawatts meet the same tolerances.

        A kg of a material may take far more or far less than a kWh, so its unit lies midway between the two.
        """
        system, total_kw = self.system, 0.0
        for carrier, demand in system.demands.items():
            kwh_per_kg = 1.0 if CARRIERS[carrier].has_energy else system.least_electricity[carrier] or 1.0
            total_kw += float(demand.kw.sum()) / len(demand.kw) * kwh_per_kg**0.5
        return total_kw


@dataclass(frozen=True, eq=False)
class Solution:
    """An optimum of the network, in kW, kWh and money."""

    sizes: Mapping[SizeKey, float]  # one for each of the layout's
    values: Mapping[str, Array]  # by element: its power, or its level
    bus_prices: Mapping[str, Array]
    rule_prices: Mapping[str, float | Array]  # by rule that binds: for each unit of its terms, never negative
    lower_bound: float
    cost_ratios: Mapping[str, float] = field(default_factory=dict)  # those that the method has already worked out
    method: str = ""


def cost_items(layout: Layout, solution: Solution) -> list[float]:
    """What each size and each element costs in a year."""
    system = layout.system
    items = [layout.sizes[key].annual_cost * size for key, size in solution.sizes.items()]
    prices = [(e.name, price) for e in layout.elements if isinstance(price := e.price_per_kwh, np.ndarray) or price]
    return items + [system.yearly(solution.values[name] * price) for name, price in prices]
