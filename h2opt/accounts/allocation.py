"""Shares costs and emissions among the carriers that are delivered, by where the energy that caused them ends."""

import numpy as np

from h2opt.core.carriers import Carrier
from h2opt.core.component import Component
from h2opt.core.kinds import Store
from h2opt.core.tracing import SOLD, Node, Tracing
from h2opt.core.units import Array

_ROUNDING = 1e-9


def _summed(amounts: Array, shares: Array) -> Array:
    return np.asarray(np.einsum("t,tu->u", amounts, shares))  # a BLAS product would vary with the threads


class Allocation:
    """Its arrays have a yearly amount for each of `carriers`."""

    def __init__(self, tracing: Tracing) -> None:
        self.tracing, self.system, self.carriers = tracing, tracing.system, list(tracing.delivered_kwh)
        self._ends: dict[Component, tuple[Array, Array]] = {}
        self._reported = [(each.levelised_key, each) for each in reversed(tracing.system.products)]

    def _output_ends(self, part: Component) -> tuple[Array, Array]:
        if part not in self._ends:
            self._ends[part] = self.tracing.output_ends(part)
        return self._ends[part]

    def _mix(self, part: Component) -> Array:
        """The carriers' shares of a component's output.

        A store that only trades goes with its revenue, to the sources that fill it. Any other component that serves
        no demand belongs to the carrier that it gives.
        """
        if len(self.carriers) < 2:
            return np.ones(len(self.carriers))
        output, ends = self._output_ends(part)
        served = _summed(output, ends)[:-1] * self.system.axis.weight_h
        kwh = np.array(list(self.tracing.delivered_kwh.values()))
        if not served.sum() > _ROUNDING * kwh.sum() and isinstance(part, Store):
            served = self._of_sources(output * self.system.axis.weight_h, ("store", part.name))
        if not served.sum() > _ROUNDING * kwh.sum():
            served = kwh * (
                np.equal(self.carriers, part.output.carrier) if part.output.carrier in self.carriers else 1.0
            )
        return np.asarray(served / served.sum())

    def _of_sources(self, amounts: Array, node: Node) -> Array:
        """Amounts in each step, shared as are the sources of what is then in a node."""
        by_source = _summed(amounts, self.tracing.origins[node])
        return np.asarray(np.sum(list(map(self.fixed, self.tracing.sources, by_source)), axis=0))

    def _traced(self, part: Component, rates: Array) -> Array:
        return _summed(rates, self._output_ends(part)[1]) * self.system.axis.weight_h

    def _with_rest(self, part: Component, total: float, traced: Array) -> Array:
        """What reaches no demand, such as the cost of exports, falls to those that the component serves."""
        return np.asarray(traced + (total - traced.sum()) * self._mix(part))

    def fixed(self, part: Component, amount: float) -> Array:
        """A cost of the component's size, which each kWh of its output bears alike."""
        return amount * self._mix(part) if len(self.carriers) != 1 else np.array([amount], dtype=float)

    def running(self, part: Component, flow: str, price: float | Array) -> Array:
        """A cost of one of its flows. It goes with the output of its step, and revenue back to the sources sold."""
        rates = self.tracing.operation.flows[part.name][flow] * price
        total = self.system.yearly(rates)
        if len(self.carriers) < 2:
            return self.fixed(part, total)
        for route in self.tracing.routes:
            if route.end == SOLD and route.part is part and route.flow == flow:
                return self._with_rest(part, total, self._of_sources(rates * self.system.axis.weight_h, route.start))
        return self._with_rest(part, total, self._traced(part, rates)[:-1])

    def emitted(self, part: Component) -> tuple[Array, float]:
        """The CO2 of its fuel or imports, and the kg of it that leave with exports and so fall to no demand."""
        flows = self.tracing.operation.flows
        rates = sum(flows[part.name][line.flow] * line.co2_kg for line in part.running if np.any(line.co2_kg))
        if not np.any(rates):
            return np.zeros(len(self.carriers)), 0.0
        assert isinstance(rates, np.ndarray)
        if len(self.carriers) < 2 and not any(other.sales for other in self.system.components):
            return self.fixed(part, self.system.yearly(rates)), 0.0
        traced = self._traced(part, rates)
        return self._with_rest(part, self.system.yearly(rates) - traced[-1], traced[:-1]), float(traced[-1])

    def per_unit(self, amounts: Array, carrier: Carrier) -> float | None:
        """None where nothing of the carrier is delivered."""
        if carrier.name not in self.carriers:
            return None
        per_kwh = float(amounts[self.carriers.index(carrier.name)]) / self.tracing.delivered_kwh[carrier.name]
        return carrier.kwh_per_unit * per_kwh + 0.0

    def levelised(self, costs: Array) -> dict[str, float | None]:
        """What yearly costs add to each levelised cost."""
        return {key: self.per_unit(costs, each) if each.name in self.carriers else None for key, each in self._reported}
