"""A system as the flat tables that the compiled loop reads, and the rows of flows that it writes."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from h2opt.control.order import Order
from h2opt.core.carriers import ELECTRICITY, HYDROGEN
from h2opt.core.component import Component
from h2opt.core.errors import InputError
from h2opt.core.kinds import Converter, Generator, Store
from h2opt.core.system import System
from h2opt.core.units import Array
from h2opt.technologies.battery import Battery
from h2opt.technologies.diesel import Diesel
from h2opt.technologies.electrolyser import Electrolyser
from h2opt.technologies.fuel_cell import FuelCell
from h2opt.technologies.grid import Grid, export_flow
from h2opt.technologies.tank import Tank

Records = NDArray[Any]

# Kinds of part. Each is also the row of `lists` that holds all parts of that kind.
GENERATOR, ELECTROLYSER, FUEL_CELL, DIESEL, BATTERY, TANK, GRID = range(7)
# Further rows of `lists`: the three orders, and where hydrogen goes. A row holds its length, then numbers of parts.
SURPLUS, DEFICIT, BACKUP, SINKS = range(7, 11)
# The first two parts are sinks of hydrogen: what is due in this step, and what may be delivered ahead of time.
DUE, AHEAD = 0, 1
# The first rows of `series` and of `flows`.
LOAD, HYDROGEN_DEMAND = 0, 1
DELIVERED, UNSERVED, HYDROGEN_DELIVERED, HYDROGEN_UNSERVED = range(4)

PART = np.dtype(
    [
        ("kind", "i8"),
        ("row", "i8"),  # its first row of `flows`
        ("series", "i8"),  # its first row of `series`
        ("first", "i8"),  # its first and last row of `knots`
        ("last", "i8"),
        ("size", "f8"),
        ("min_kw", "f8"),
        ("auxiliary", "f8"),
        ("into", "f8"),  # a store's gain of level for a kW that goes in during one step
        ("out_of", "f8"),  # the kW that it gives during one step for a kWh of level
        ("kept", "f8"),
        ("floor", "f8"),
        ("top", "f8"),
        ("limit_in", "f8"),
        ("limit_out", "f8"),
        ("level", "f8"),
        # Within a step. The flow of a store, a grid or a sink is what it gives, so below 0 while it takes.
        ("flow", "f8"),
        ("can_in", "f8"),
        ("can_out", "f8"),
        ("hydrogen", "f8"),
    ],
    align=True,
)
OFFER = np.dtype([("grid", "i8"), ("generator", "i8"), ("series", "i8"), ("row", "i8")], align=True)

_KINDS: dict[type, tuple[int, tuple[str, ...]]] = {
    Generator: (GENERATOR, ("output_kw",)),
    Electrolyser: (ELECTROLYSER, ("input_kw", "output_kw", "auxiliary_kw")),
    FuelCell: (FUEL_CELL, ("output_kw", "input_kw")),
    Diesel: (DIESEL, ("output_kw", "fuel_l_per_h", "dumped_kw")),
    Battery: (BATTERY, ("charge_kw", "discharge_kw", "level_kwh")),
    Tank: (TANK, ("charge_kw", "discharge_kw", "level_kwh", "auxiliary_kw")),
    Grid: (GRID, ("import_kw", "export_kw")),
}


@dataclass(frozen=True, eq=False)
class Tables:
    parts: Records
    lists: NDArray[np.int64]
    knots: Array
    """A converter's input, output and the slope onward, for a kW of size; a diesel's coefficients of fuel."""
    offers: Records
    """Each price at which a grid buys: from one generator, or from any source (-1)."""
    series: Array
    periods: NDArray[np.int64]
    """Each step's period of offtake; empty without one."""
    ledger: Array
    """By period: the sum of the demand's kW, the number of steps, and their ratio."""
    flows: Array
    numbers: dict[str, int]
    named_flows: dict[str, dict[str, Array]]
    """Views of `flows`, as an `Operation` names them."""


def _knots(part: Component) -> list[tuple[float, float, float]]:
    if isinstance(part, Converter):
        slopes = np.diff(part.curve_output) / np.diff(part.curve_input)
        return list(zip(part.curve_input, part.curve_output, [*slopes, slopes[-1]], strict=True))
    if isinstance(part, Diesel):
        return [(coefficient * part.fuel_l_per_kwh, 0.0, 0.0) for coefficient in part.fuel_curve]
    return []


def _lists(system: System, order: Order, numbers: dict[str, int]) -> NDArray[np.int64]:
    # Where several of a kind act in turn, they do so in the order that the rules name them.
    ranked = dict.fromkeys((*order.surplus, *order.hydrogen, *order.deficit, *numbers))
    rows = [[numbers[name] for name in ranked if type(system.component(name)) is kind] for kind in _KINDS]
    rows += [[numbers[name] for name in names] for names in (order.surplus, order.deficit, order.hydrogen)]
    offtake = system.demands[HYDROGEN].offtake if HYDROGEN in system.demands else None
    # A least rate of delivery must be kept through the night, so then the tanks come before delivery ahead of time.
    rows.append([DUE, *rows[TANK], AHEAD] if offtake and offtake.min_kw else [DUE, AHEAD, *rows[TANK]])
    lists = np.zeros((len(rows), max(map(len, rows)) + 1), dtype=np.int64)
    for target, row in zip(lists, rows, strict=True):
        target[: len(row) + 1] = len(row), *row
    return lists


def make_tables(system: System, order: Order) -> Tables:
    """Everything but the sizes and the start levels."""
    if unknown := [part for part in system.components if type(part) not in _KINDS]:
        raise InputError(
            f"components.{unknown[0].name}: the rules cannot run a {unknown[0].type}. Size the study instead."
        )
    steps, step_h = len(system.axis), system.axis.step_h
    numbers = {part.name: number for number, part in enumerate(system.components, start=AHEAD + 1)}
    parts = np.zeros(len(numbers) + 2, dtype=PART)
    series: list[Any] = [system.demands[key].kw if key in system.demands else 0.0 for key in (ELECTRICITY, HYDROGEN)]
    knots: list[tuple[float, float, float]] = []
    offers = []
    rows: dict[str, dict[str, int]] = {}
    row = HYDROGEN_UNSERVED + 1
    for part in system.components:
        record, (kind, names) = parts[numbers[part.name]], _KINDS[type(part)]
        record["kind"], record["row"], record["series"], record["first"] = kind, row, len(series), len(knots)
        knots += _knots(part)
        record["last"], record["auxiliary"] = len(knots) - 1, getattr(part, "auxiliary_kwh_per_kwh", 0.0)
        absent = {"auxiliary_kw", "dumped_kw"} - {flow.name for flow in part.flows}
        rows[part.name] = {name: row + n for n, name in enumerate(names) if name not in absent}
        row += len(names)
        if isinstance(part, Generator):
            series.append(part.capacity_factors)
        elif isinstance(part, Store):
            record["into"], record["out_of"] = part.charge_efficiency * step_h, part.discharge_efficiency / step_h
            record["kept"] = (1 - part.standing_loss_per_h) ** step_h
        elif isinstance(part, Grid):
            series += [part.max_import_kw, part.max_export_kw]
            for source in part.exporters:
                offers.append((numbers[part.name], -1 if source is None else numbers[source], len(series), row))
                series.append(-part.price_of(export_flow(source)))
                rows[part.name][export_flow(source)] = row
                row += 1
    periods, ledger = np.zeros(0, dtype=np.int64), np.zeros((0, 3))
    parts["limit_in"][DUE] = math.inf
    if HYDROGEN in system.demands and (offtake := system.demands[HYDROGEN].offtake):
        periods = np.array(offtake.periods, dtype=np.int64)
        sums, counts = np.bincount(periods, system.demands[HYDROGEN].kw), np.bincount(periods)
        ledger = np.column_stack([sums, counts, sums / counts])
        parts["min_kw"][DUE], parts["limit_in"][DUE] = offtake.min_kw, offtake.max_kw
    flows = np.zeros((row, steps))
    return Tables(
        parts=parts,
        lists=_lists(system, order, numbers),
        knots=np.array(knots, dtype=float).reshape(-1, 3),
        offers=np.array(offers, dtype=OFFER),
        series=np.array([np.broadcast_to(values, steps) for values in series], dtype=float),
        periods=periods,
        ledger=ledger,
        flows=flows,
        numbers=numbers,
        named_flows={name: {flow: flows[n] for flow, n in own.items()} for name, own in rows.items()},
    )
