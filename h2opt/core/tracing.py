"""Follows energy step by step, from each source through the stores to each use.

In each step, all that meets on a carrier or in a store is mixed, and leaves in proportion. What is lost on the way is
borne by what arrives. A store mixes only what lies above its lowest level, so its cushion plays no part.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from h2opt.core.carriers import ELECTRICITY
from h2opt.core.compiled import compiled
from h2opt.core.component import Component
from h2opt.core.counting import as_electricity, matching_roles
from h2opt.core.kinds import Store
from h2opt.core.operation import Operation
from h2opt.core.system import System
from h2opt.core.units import Array

Node = tuple[str, str]  # "carrier", "store", "source" or "use", and its name
SOLD: Node = ("use", "")
_OWN: Node = ("carrier", "")  # own renewable electricity, on which matching gives a first claim


@dataclass(frozen=True, eq=False)
class Route:
    """What is taken from one node and, after any conversion, given to another."""

    start: Node
    end: Node
    taken: Array
    given: Array
    part: Component | None = None
    flow: str = ""

    def times(self, share: Array, **nodes: Node) -> "Route":
        return replace(self, taken=self.taken * share, given=self.given * share, **nodes)  # type: ignore[arg-type]


def _ratio(part: Array, whole: Array) -> Array:
    return np.divide(part, whole, out=np.zeros(np.broadcast(part, whole).shape), where=whole > 0)


def _routes_of(system: System, operation: Operation, part: Component) -> Iterator[Route]:
    kw, output = operation.flows[part.name], part.output
    pool, given = ("carrier", output.carrier), kw[output.name]
    for flow in (flow for flow, exporter in part.sales.items() if exporter is None):
        yield Route(pool, SOLD, kw[flow], kw[flow], part, flow)
    if part.intake is None:
        source = ("source", part.name)
        given = given - sum(kw.get(flow.name, 0.0) for flow in part.flows if flow.role == "dumped")
        for buyer in system.components:
            for flow in (flow for flow, exporter in buyer.sales.items() if exporter == part.name):
                sold = operation.flows[buyer.name][flow]  # through the generator's own meter
                given = np.maximum(given - sold, 0.0)
                yield Route(source, SOLD, sold, sold, buyer, flow)
        yield Route(source, pool, given, given, part, output.name)
        return
    end = pool
    if isinstance(part, Store):
        end = ("store", part.name)
        yield Route(end, pool, given / part.discharge_efficiency, given, part, output.name)
        given = kw[part.intake.name] * part.charge_efficiency
    for taken in (flow for flow in part.flows if flow.role in ("takes", "auxiliary", "passes")):
        made = given if taken == part.intake else 0 * given
        yield Route(("carrier", taken.carrier), end, kw[taken.name], made, part, taken.name)
    for side in part.by_products:  # it has the origins of the main input, and bears none of its cost
        used = kw[side.name] - sum(kw[f.name] for f in part.flows if (f.role, f.carrier) == ("dumped", side.carrier))
        start = ("carrier", part.intake.carrier)
        yield Route(start, ("carrier", side.carrier), 0 * used, np.maximum(used, 0.0), part, side.name)


def _with_first_claim(system: System, routes: list[Route]) -> Iterator[Route]:
    """Under matching, what must be covered takes the own renewables of each step before anything else does."""
    roles, pool, zeros = matching_roles(system), ("carrier", ELECTRICITY), np.zeros(len(system.axis))
    signs = [roles.get((route.part.name, route.flow), 0) if route.part else 0 for route in routes]
    own = sum((route.given for route, sign in zip(routes, signs, strict=True) if sign < 0), zeros)
    claimed = sum((route.taken for route, sign in zip(routes, signs, strict=True) if sign > 0), zeros)
    covered, left = np.minimum(_ratio(own, claimed), 1.0), np.maximum(own - claimed, 0.0)
    yield Route(_OWN, pool, left, left)
    for route, sign in zip(routes, signs, strict=True):
        if sign > 0:
            yield from (route.times(covered, start=_OWN), route.times(1 - covered))
        else:
            yield replace(route, end=_OWN) if sign else route


@compiled
def _mix(tails: NDArray[np.int64], heads: NDArray[np.int64], weights: Array, carried: Array, values: Array) -> None:
    """Make each node, in each step, the weighted mean of the nodes or ends that its routes lead to.

    The first nodes are stores, which also lead to themselves in the step before. A node's values are its shares of
    each end, and then of each store before the first step.
    """
    steps, nodes, width = values.shape
    stores = carried.shape[1]
    matrix = np.empty((nodes, nodes))
    for step in range(steps):
        matrix[:] = 0.0
        sides = values[step]
        for route in range(len(tails)):
            tail, head, weight = tails[route], heads[route], weights[step, route]
            matrix[tail, tail] += weight
            if head < nodes:
                matrix[tail, head] -= weight
            else:
                sides[tail, head - nodes] += weight
        for store in range(stores):
            matrix[store, store] += carried[step, store]
            if step == 0:
                sides[store, width - stores + store] = carried[step, store]
            else:
                for column in range(width):
                    sides[store, column] += carried[step, store] * values[step - 1, store, column]
        for node in range(nodes):  # Gauss and Jordan, as a step's routes may form a circle
            scale = 1 / matrix[node, node] if matrix[node, node] > 0 else 0.0
            for column in range(node + 1, nodes):
                matrix[node, column] *= scale
            for column in range(width):
                sides[node, column] *= scale
            for other in range(nodes):
                factor = matrix[other, node]
                if other != node and factor != 0:
                    for column in range(node + 1, nodes):
                        matrix[other, column] -= factor * matrix[node, column]
                    for column in range(width):
                        sides[other, column] -= factor * sides[node, column]


def _follow(links: list[tuple[Node, Node, Array]], carried: dict[Node, Array], ends: list[Node]) -> dict[Node, Array]:
    """By node, the share of each end in each step. All are 0 where a node leads to none."""
    steps, stores = len(links[0][2]), len(carried)
    nodes = [
        node for node in dict.fromkeys([*carried, *(node for link in links for node in link[:2])]) if node not in ends
    ]
    places = {node: place for place, node in enumerate([*nodes, *ends])}
    tails, heads = np.array([(places[tail], places[head]) for tail, head, _ in links]).T.copy()
    values = np.zeros((steps, len(nodes), len(ends) + stores))
    kept = np.column_stack([np.zeros((steps, 0)), *carried.values()])
    _mix(tails, heads, np.column_stack([link[2] for link in links]), kept, values)
    shares = values[:, :, : len(ends)]
    if stores:  # the period is a cycle: before the first step, a store is as it is in the last
        last = values[-1, :stores]
        first = np.linalg.lstsq(np.eye(stores) - last[:, len(ends) :], last[:, : len(ends)], rcond=1e-10)[0]
        shares = shares + np.einsum("tns,se->tne", values[:, :, len(ends) :], first)
    found = {node: shares[:, place] for place, node in enumerate(nodes)}
    return found | {
        end: np.broadcast_to(row, (steps, len(ends))) for end, row in zip(ends, np.eye(len(ends)), strict=True)
    }


class Tracing:
    """Nothing is followed until it is asked for."""

    def __init__(self, system: System, operation: Operation) -> None:
        self.system, self.operation = system, operation
        self.delivered_kwh = {
            carrier: kwh
            for carrier, kw in operation.delivered_kw.items()
            # What rounding leaves of a demand that goes wholly unserved is no delivery.
            if (kwh := system.yearly(kw)) > 1e-9 * system.yearly(system.demands[carrier].kw)
        }
        """By carrier of which anything is delivered, the amount in a year."""
        self.uses: list[Node] = [*(("use", carrier) for carrier in self.delivered_kwh), SOLD]
        self.sources = [part for part in system.components if part.intake is None]

    @cached_property
    def routes(self) -> list[Route]:
        system, operation = self.system, self.operation
        routes = [route for part in system.components for route in _routes_of(system, operation, part)]
        for carrier in self.delivered_kwh:
            kw = operation.delivered_kw[carrier]
            routes.append(Route(("carrier", carrier), ("use", carrier), kw, kw))
        return list(_with_first_claim(system, routes)) if system.limits.renewable_matching else routes

    @cached_property
    def _held(self) -> dict[Node, Array]:
        """By store, what it holds after each step, as the flow that would empty it in one."""
        held: dict[Node, Array] = {}
        for part in self.system.parts(Store):
            level = self.operation.flows[part.name]["level_kwh"] / self.system.axis.step_h
            # The trace of a content keeps a store that stands empty in the chain of steps.
            held["store", part.name] = level - level.min() + (1e-12 * float(np.ptp(level)) or 1e-300)
        return held

    @cached_property
    def ends(self) -> dict[Node, Array]:
        """By node and step, the share of what is there that ends in each of `uses`."""
        links = [(route.start, route.end, route.taken[::-1]) for route in self.routes]
        found = _follow(links, {store: held[::-1] for store, held in self._held.items()}, self.uses)
        return {node: shares[::-1] for node, shares in found.items()}

    @cached_property
    def origins(self) -> dict[Node, Array]:
        """By node and step, the share of what is there that came from each of `sources`."""
        carried = {}
        for store, held in self._held.items():
            net = sum(
                route.taken * (route.start == store) - route.given * (route.end == store) for route in self.routes
            )
            carried[store] = np.maximum(held + net, held.min())
        links = [(route.end, route.start, route.given) for route in self.routes if route.end[0] != "use"]
        return _follow(links, carried, [("source", part.name) for part in self.sources])

    def outlets(self, part: Component) -> list[Route]:
        """The routes by which a component's output leaves it."""
        own = ("store" if isinstance(part, Store) else "source", part.name)
        routes = [route for route in self.routes if route.start == own]
        others = [flow.name for flow in part.by_products]
        return routes or [r for r in self.routes if r.part is part and r.end != SOLD and r.flow not in others]

    def output_ends(self, part: Component) -> tuple[Array, Array]:
        """A component's output in each step, and the share of it that ends in each of `uses`."""
        routes = self.outlets(part)
        output = np.sum([route.given for route in routes], axis=0)
        reaching = np.sum([route.given[:, None] * self.ends[route.end] for route in routes], axis=0)
        return output, _ratio(reaching, output[:, None])

    @cached_property
    def electricity_behind(self) -> dict[str, tuple[float, float]]:
        """By carrier that is delivered: the kWh of electricity that it is, or that went into it, in a year, and the
        share of them that is renewable. Fuel that is bought counts as the electricity that it stands for."""
        electric = {("carrier", ELECTRICITY), _OWN}
        electric |= {("store", part.name) for part in self.system.stores(ELECTRICITY)}
        fossil_shares = np.array([part.fossil_share for part in self.sources])
        found = {}
        for place, carrier in enumerate(self.delivered_kwh):
            kwh = known_kwh = fossil_kwh = 0.0
            for route in self.routes:
                is_final = route.end == self.uses[place] or carrier != ELECTRICITY
                if route.start in electric and route.end not in electric and is_final:
                    used = (
                        route.taken if route.end == self.uses[place] else route.taken * self.ends[route.end][:, place]
                    )
                    by_source = np.einsum("t,ts->s", used, self.origins[route.start]) * self.system.axis.weight_h
                    kwh += self.system.yearly(used)
                    known_kwh += float(by_source.sum())
                    fossil_kwh += float((by_source * fossil_shares).sum())
                elif route.part and route.start[0] == "source" and route.end not in electric and is_final:
                    bought = self.system.yearly(route.given * self.ends[route.end][:, place])
                    bought *= as_electricity(self.system, route.part)
                    kwh, known_kwh = kwh + bought, known_kwh + bought
                    fossil_kwh += bought * route.part.fossil_share
            # What a simulated store starts with and never replaces has no source, so it counts as the rest does.
            found[carrier] = kwh, min(max(1 - fossil_kwh / known_kwh, 0.0), 1.0) if known_kwh > 0 else 0.0
        return found

    def renewable_share(self, *carriers: str) -> float | None:
        """Of the electricity behind the deliveries of these carriers, or of all. None if there are none."""
        carriers = tuple(carrier for carrier in carriers or self.delivered_kwh if carrier in self.delivered_kwh)
        if not carriers:
            return None
        flows = self.operation.flows
        if not any(part.fossil_share and flows[part.name][part.output.name].any() for part in self.sources):
            return 1.0
        behind = [self.electricity_behind[carrier] for carrier in carriers]
        total_kwh = sum(kwh for kwh, _ in behind)
        return sum(kwh * share for kwh, share in behind) / total_kwh if total_kwh > 0 else None
