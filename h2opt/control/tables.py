"""A system as the flat tables that the compiled loop reads, and the rows of flows that it writes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from h2opt.control.order import Order
from h2opt.control.records import (
    AHEAD,
    BATTERY,
    CELL,
    DUE,
    ELECTROLYSER,
    ENGINE,
    GAS,
    GENERATOR,
    GRID,
    INVERTER,
    OFFER,
    PART,
    PROCESS,
    SILO,
    TANK,
    TAP,
    Ints,
    Records,
)
from h2opt.core.carriers import ELECTRICITY, HYDROGEN
from h2opt.core.component import Component, Element
from h2opt.core.errors import InputError
from h2opt.core.kinds import Converter, Generator, Inverter, Store
from h2opt.core.system import System
from h2opt.core.units import Array
from h2opt.technologies.battery import Battery
from h2opt.technologies.grid import Grid, export_flow
from h2opt.technologies.tank import Tank

TRIPPED = "tripped"  # a process's flow that is 1 in each step in which it is below what its limits allow
# By kind, the flows that the loop writes.
_FLOWS = {
    GENERATOR: ("output_kw",),
    ELECTROLYSER: ("input_kw", "output_kw", "auxiliary_kw"),
    CELL: ("output_kw", "input_kw"),
    ENGINE: ("output_kw", "fuel_l_per_h", "dumped_kw"),
    BATTERY: ("charge_kw", "discharge_kw", "level_kwh"),
    TANK: ("charge_kw", "discharge_kw", "level_kwh", "auxiliary_kw"),
    SILO: ("charge_kw", "discharge_kw", "level_kwh", "auxiliary_kw"),
    INVERTER: ("passed_kw",),
    GRID: ("import_kw", "export_kw"),
}
_KINDS: dict[type, int] = {Generator: GENERATOR, Battery: BATTERY, Inverter: INVERTER, Grid: GRID}
_BY_ORDERS: dict[tuple[str, ...], int] = {("surplus",): ELECTROLYSER, ("deficit",): CELL}  # of converters


@dataclass(frozen=True, eq=False)
class Tables:
    parts: Records
    lists: Ints
    knots: Array
    """A converter's input, output and the slope onward, for a kW of size; an engine's coefficients of fuel."""
    offers: Records
    """Each price at which a grid buys: from one generator, or from any source (-1)."""
    series: Array
    periods: Ints
    """For each demand with an offtake, each step's row of `ledger`."""
    ledger: Array
    """By period of offtake: the sum of the demand's kW, the number of steps, and their ratio."""
    flows: Array
    links: Array | None
    """What each process adds to each carrier; None where load following alone can run the system."""
    carriers: list[str]
    numbers: dict[str, int]
    named_flows: dict[str, dict[str, Array]]
    """Views of `flows`, as an `Operation` names them."""
    multiples: list[tuple[int, int, float]]
    """Rows of `flows` that the loop does not write: each is another row times a factor."""


def _cannot_run(part: Component) -> InputError:
    return InputError(f"components.{part.name}: the rules cannot run a {part.type}. Size the study instead.")


def kind_of(part: Component) -> int:
    """What no rule names is known by its elements: a supply of a product, or a process with its outlets."""
    if isinstance(part, Tank):
        return TANK if part.CARRIER == HYDROGEN else SILO
    if type(part) in _KINDS:
        return _KINDS[type(part)]
    if isinstance(part, Converter) and tuple(part.ORDERS) in _BY_ORDERS:
        return _BY_ORDERS[tuple(part.ORDERS)]
    if hasattr(part, "fuel_curve"):
        return ENGINE
    main, *outlets = part.elements()
    if part.output.carrier != ELECTRICITY:
        if main.kind == "Generator" and not (outlets or part.sizes):
            return TAP
        given = {((bus, -1.0),) for bus, share in main.buses if share > 0}
        is_steady = np.ndim(main.min_pu) == 0 and np.ndim(main.max_pu) == 0 and main.max_pu == 1
        if main.kind == "Link" and main.size and is_steady and all(each.buses in given for each in outlets):
            return PROCESS
    raise _cannot_run(part)


def ramps(part: Component) -> tuple[float, float]:
    """How far a process's element may rise and fall in a step, for each unit of its size."""
    (main, *outlets), found = part.elements(), {1.0: math.inf, -1.0: math.inf}
    for rule in part.flow_constraints([main, *outlets]):
        sign = rule.terms.get(main.name)
        if isinstance(sign, float) and sign in found and rule.before == {main.name: -sign} and len(rule.terms) == 1:
            found[sign] = -float(sum(rule.sizes.values()))
        elif not any(outlet.name in rule.terms for outlet in outlets):
            raise _cannot_run(part)
    # A ramp that binds only a start after a trip is no constraint of the optimum.
    return min(found[1.0], getattr(part, "max_ramp_per_step", math.inf) * main.nominal), found[-1.0]


def _knots(part: Component) -> list[tuple[float, float, float]]:
    if isinstance(part, Converter):
        points = np.array([part.curve_input, part.curve_output])
        if part.sizes["size_kw"].unit and 0 < part.min_load < 1:
            # Its stacks share the load down to their minimum. Below that they stop one by one, at that efficiency.
            rated = points[0 if part.RATED_FLOW == "input_kw" else 1]
            least = [np.interp(part.min_load, rated, row) for row in points]
            points = np.column_stack([(0.0, 0.0), least, points[:, rated > part.min_load * (1 + 1e-9)]])
        slopes = np.diff(points[1]) / np.diff(points[0])
        return list(zip(*points, [*slopes, slopes[-1]], strict=True))
    if hasattr(part, "fuel_curve") and hasattr(part, "fuel_l_per_kwh"):
        return [(coefficient * part.fuel_l_per_kwh, 0.0, 0.0) for coefficient in part.fuel_curve]
    return []


def _users_first(processes: list[Component]) -> list[str]:
    """Hydrogen is left out, as what makes it acts only on a shortage."""
    takes = {
        part.name: {flow.carrier for flow in part.flows if flow.role == "takes"} - {HYDROGEN} for part in processes
    }
    gives = {part.name: {flow.carrier for flow in part.flows if flow.role == "gives"} for part in processes}
    # One that has the same product as a by-product comes first too, so that only the rest is made.
    for side in (True, False):
        before = {
            part.name: [
                other.name
                for other in processes
                if part.output.carrier in takes[other.name]
                or (side and part.output.carrier in gives[other.name] - {other.output.carrier, HYDROGEN})
            ]
            for part in processes
        }
        try:
            return list(TopologicalSorter(before).static_order())
        except CycleError:
            continue
    return list(takes)


def _lists(system: System, order: Order, numbers: dict[str, int], carriers: list[str], outlets: list[int]) -> Ints:
    # Where several of a kind act in turn, they do so in the order that the rules name them.
    ranked = [
        system.component(name) for name in dict.fromkeys((*order.surplus, *order.hydrogen, *order.deficit, *numbers))
    ]
    kinds = [[part for part in ranked if kind_of(part) == kind] for kind in range(TAP + 1)]
    rows = [[numbers[part.name] for part in parts] for parts in kinds]
    rows[PROCESS], rows[TAP] = [numbers[name] for name in _users_first(kinds[PROCESS])], rows[TAP] + outlets
    rows += [[numbers[name] for name in names] for names in (order.surplus, order.deficit, order.hydrogen)]
    called = [numbers[name] for name in (*order.deficit, *order.hydrogen)]
    rows += [rows[BATTERY] + rows[TANK], [n for n in (*rows[GRID], *rows[ENGINE], *rows[CELL]) if n in called]]
    for place, carrier in enumerate(carriers[GAS:]):
        stores = [numbers[part.name] for part in kinds[TANK] + kinds[SILO] if part.output.carrier == carrier]
        taps = [part for part in kinds[TAP] if part.output.carrier == carrier]
        taps.sort(key=lambda part: float(np.ravel(part.price_of(part.output.name))[0]))
        due, ahead = DUE + 2 * place, AHEAD + 2 * place
        offtake = system.demands[carrier].offtake if carrier in system.demands else None
        # A least rate of delivery must be kept through the night, so then stores come before delivery ahead of time.
        rows.append([due, *stores, ahead] if offtake and offtake.min_kw else [due, ahead, *stores])
        rows.append(stores + [numbers[part.name] for part in taps])
    lists = np.zeros((len(rows), max(map(len, rows)) + 1), dtype=np.int64)
    for target, row in zip(lists, rows, strict=True):
        target[: len(row) + 1] = len(row), *row
    return lists


@dataclass
class _Draft:
    """The tables while they grow."""

    system: System
    carriers: list[str]
    numbers: dict[str, int]
    parts: Records
    links: Array
    series: list[Any]
    row: int  # the next free one of `flows`
    knots: list[tuple[float, float, float]] = field(default_factory=list)
    offers: list[tuple[int, int, int, int]] = field(default_factory=list)
    rows: dict[str, dict[str, int]] = field(default_factory=dict)
    multiples: list[tuple[int, int, float]] = field(default_factory=list)
    outlets: list[int] = field(default_factory=list)

    def new_rows(self, count: int) -> int:
        self.row += count
        return self.row - count

    def add_named(self, part: Component) -> None:
        record, names, step_h = self.parts[self.numbers[part.name]], _FLOWS[kind_of(part)], self.system.axis.step_h
        row = self.new_rows(len(names))
        record["kind"], record["row"], record["series"] = kind_of(part), row, len(self.series)
        record["first"] = len(self.knots)
        self.knots += _knots(part)
        record["last"], record["auxiliary"] = len(self.knots) - 1, getattr(part, "auxiliary_kwh_per_kwh", 0.0)
        absent = {"auxiliary_kw", "dumped_kw"} - {flow.name for flow in part.flows}
        self.rows[part.name] = {name: row + n for n, name in enumerate(names) if name not in absent}
        if isinstance(part, Generator):
            self.series.append(part.capacity_factors)
        elif isinstance(part, Store):
            record["into"], record["out_of"] = part.charge_efficiency * step_h, part.discharge_efficiency / step_h
            record["kept"] = (1 - part.standing_loss_per_h) ** step_h
        elif isinstance(part, Inverter):
            self.parts["inverter"][[self.numbers[name] for name in part.behind]] = self.numbers[part.name]
        elif isinstance(part, Grid):
            self.series += [part.max_import_kw, part.max_export_kw]
            for source in part.exporters:
                row = self.rows[part.name][export_flow(source)] = self.new_rows(1)
                generator = -1 if source is None else self.numbers[source]
                self.offers.append((self.numbers[part.name], generator, len(self.series), row))
                self.series.append(-part.price_of(export_flow(source)))

    def add_by_elements(self, part: Component) -> None:
        (main, *outlets), number, self.rows[part.name] = part.elements(), self.numbers[part.name], {}
        record = self._add_element(main, number, part.output.carrier)
        if kind_of(part) == TAP:
            self.series[-1] = most_of(main)
            return
        record["kind"], self.rows[part.name][TRIPPED] = PROCESS, record["row"] + 1
        for bus, share in main.buses:
            self.links[number, self.carriers.index(bus)] += share
        for outlet in outlets:
            self.outlets.append(max(self.numbers.values()) + 1 + len(self.outlets))
            self._add_element(outlet, self.outlets[-1], outlet.buses[0][0])["first"] = number

    def _add_element(self, element: Element, number: int, carrier: str) -> Any:
        record, row = self.parts[number], self.new_rows(2)
        # To the order for hydrogen, a supply is a tank that never runs dry.
        record["kind"], record["carrier"], record["first"] = TANK, self.carriers.index(carrier), -1
        record["row"], record["series"] = row, len(self.series)
        self.series.append(0.0)
        for name, factor in element.flows.items():
            own = self.rows[element.owner.name if element.owner else ""][name] = self.new_rows(1)
            self.multiples.append((own, row, factor))
        return record

    def offtakes(self) -> Iterator[tuple[Ints, Array]]:
        """Open each carrier's account, and give the periods and the ledger of those with an offtake."""
        count = lines = 0
        for place, carrier in enumerate(self.carriers[GAS:]):
            due, demand = self.parts[DUE + 2 * place], self.system.demands.get(carrier)
            due["row"], due["first"], due["limit_in"] = 2 * (GAS + place), -1, math.inf
            if demand and (offtake := demand.offtake):
                due["first"], due["min_kw"], due["limit_in"] = count, offtake.min_kw, offtake.max_kw
                sums, counts = np.bincount(offtake.periods, demand.kw), np.bincount(offtake.periods)
                yield offtake.periods + lines, np.column_stack([sums, counts, sums / counts])
                count, lines = count + 1, lines + len(sums)


def most_of(element: Element, size: float = 1.0) -> float | Array:
    """An element's upper limit."""
    return np.where(np.equal(element.max_pu, 0), 0.0, element.nominal * size) * element.max_pu


def make_tables(system: System, order: Order) -> Tables:
    """Everything but the sizes, the settings and the start levels."""
    steps, carriers = len(system.axis), [each.name for each in system.carriers]
    numbers = {part.name: number for number, part in enumerate(system.components, start=2 * (len(carriers) - GAS))}
    others = [part for part in system.components if kind_of(part) in (PROCESS, TAP)]
    count = max(numbers.values()) + 1 + sum(len(list(part.elements())) - 1 for part in others)
    demands = [system.demands[key].kw if key in system.demands else 0.0 for key in carriers]
    draft = _Draft(
        system,
        carriers,
        numbers,
        np.zeros(count, dtype=PART),
        np.zeros((count, len(carriers))),
        demands,
        2 * len(carriers),
    )
    for part in system.components:
        (draft.add_by_elements if part in others else draft.add_named)(part)
    offtakes, flows = list(draft.offtakes()), np.zeros((draft.row, steps))
    return Tables(
        parts=draft.parts,
        lists=_lists(system, order, numbers, carriers, draft.outlets),
        knots=np.array(draft.knots, dtype=float).reshape(-1, 3),
        offers=np.array(draft.offers, dtype=OFFER),
        series=np.array([np.broadcast_to(values, steps) for values in draft.series], dtype=float),
        periods=np.array([periods for periods, _ in offtakes], dtype=np.int64).reshape(-1, steps),
        ledger=np.vstack([np.zeros((0, 3)), *(ledger for _, ledger in offtakes)]),
        flows=flows,
        links=draft.links if others or len(carriers) > 2 else None,
        carriers=carriers,
        numbers=numbers,
        named_flows={name: {flow: flows[n] for flow, n in own.items()} for name, own in draft.rows.items()},
        multiples=draft.multiples,
    )
