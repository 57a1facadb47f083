"""Each technology's part of the PyPSA network, as plain data."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

import numpy as np

from h2opt.core.system import (
    ELECTRICITY,
    HYDROGEN,
    Battery,
    Component,
    Converter,
    Demand,
    Diesel,
    Electrolyser,
    Generator,
    Grid,
    Store,
    export_flow,
)
from h2opt.core.units import Array

OFFTAKE_BUS = "hydrogen offtake"


@dataclass(frozen=True, eq=False)
class Element:
    """A generator, link or store of the network. Its variable is its power (a link's input), or a store's level."""

    name: str
    kind: Literal["Generator", "Link", "Store"]
    owner: Component | None  # None for what belongs to a demand
    buses: tuple[tuple[str, float], ...]  # what one unit of the variable adds to each bus; a link's input comes first
    flows: Mapping[str, float]  # what it adds to each of its owner's flows; no other element adds to the first
    size: str | None = None  # the owner's size that limits it
    nominal: float = 1.0  # its nominal power or content: for each unit of that size, or else in all
    max_pu: float | Array = 1.0
    min_pu: float | Array = 0.0
    standing_loss_per_h: float = 0.0
    own_price: float = 0.0  # for each kWh, where there is no owner

    @property
    def letter(self) -> str:
        """What PyPSA calls its variable."""
        return "e" if self.kind == "Store" else "p"

    @property
    def price_per_kwh(self) -> float | Array:
        owner = self.owner
        return sum((share * owner.price_of(flow) for flow, share in self.flows.items() if owner), self.own_price)

    def held(self, steps: Array) -> "Element":
        """At 0 where `steps` is below 0, and at its upper limit where it is above."""
        least = np.where(steps > 0, self.max_pu, self.min_pu) if (steps > 0).any() else self.min_pu
        return replace(self, max_pu=np.where(steps < 0, 0.0, self.max_pu), min_pu=least)


def _limited(limit_kw: Array) -> tuple[float, Array]:
    """A limit in each step as a nominal value and shares of it."""
    peak = float(limit_kw.max())
    return peak, (limit_kw / peak if 0 < peak < math.inf else (limit_kw > 0).astype(float))


def concave_envelope(part: Converter) -> list[tuple[float, float]]:
    """The input and the efficiency of each straight piece of the least concave curve above the real one."""
    hull: list[tuple[float, float]] = []
    for x, y in zip(part.curve_input, part.curve_output, strict=True):
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if (y1 - y0) * (x - x1) > (y - y1) * (x1 - x0) * (1 + 1e-12):
                break
            hull.pop()
        hull.append((x, y))
    return [(x1 - x0, (y1 - y0) / (x1 - x0)) for (x0, y0), (x1, y1) in pairwise(hull)]


def _converter(part: Converter) -> Iterator[Element]:
    source, target = (ELECTRICITY, HYDROGEN) if isinstance(part, Electrolyser) else (HYDROGEN, ELECTRICITY)
    pieces, full_input = concave_envelope(part), part.curve_input[-1]
    for number, (width, efficiency) in enumerate(pieces, start=1):
        buses = [(source, -1.0), (target, efficiency)]
        flows = {f"segment_{number}_kw": 1.0} if len(pieces) > 1 else {}
        flows |= {"input_kw": 1.0, "output_kw": efficiency}
        if part.auxiliary_kwh_per_kwh:
            flows["auxiliary_kw"] = efficiency * part.auxiliary_kwh_per_kwh
            buses.append((ELECTRICITY, -flows["auxiliary_kw"]))
        name = part.name if number == 1 else f"{part.name} segment {number}"
        yield Element(name, "Link", part, tuple(buses), flows, "size_kw", full_input, width / full_input)


def store_bus(part: Store) -> str:
    return f"{part.name} store"


def _store(part: Store) -> Iterator[Element]:
    bus, into, out = store_bus(part), part.charge_efficiency, part.discharge_efficiency
    if isinstance(part, Battery):
        carrier, charge_size, discharge_size = ELECTRICITY, ("size_kw", 1.0), ("size_kw", 1 / out)
    else:
        carrier, charge_size, discharge_size = HYDROGEN, ("fill_size_kw", 1 / into), ("empty_size_kw", 1 / out)
    yield Element(
        part.name,
        "Store",
        part,
        ((bus, 0.0),),
        {"level_kwh": 1.0},
        "size_kwh",
        max_pu=part.soc_max,
        min_pu=part.soc_min,
        standing_loss_per_h=part.standing_loss_per_h,
    )
    buses, flows = [(carrier, -1.0), (bus, into)], {"charge_kw": 1.0}
    if part.auxiliary_kwh_per_kwh:
        flows["auxiliary_kw"] = part.auxiliary_kwh_per_kwh
        buses.append((ELECTRICITY, -part.auxiliary_kwh_per_kwh))
    yield Element(f"{part.name} charge", "Link", part, tuple(buses), flows, *charge_size)
    yield Element(
        f"{part.name} discharge", "Link", part, ((bus, -1.0), (carrier, out)), {"discharge_kw": out}, *discharge_size
    )


def import_name(grid: Grid) -> str:
    return f"{grid.name} import"


def export_name(grid: Grid, exporter: str | None) -> str:
    return f"{grid.name} export" if exporter is None else f"{grid.name} export from {exporter}"


def _grid(part: Grid) -> Iterator[Element]:
    supply, draw = ((ELECTRICITY, 1.0),), ((ELECTRICITY, -1.0),)
    yield Element(import_name(part), "Generator", part, supply, {"import_kw": 1.0}, None, *_limited(part.max_import_kw))
    for exporter in part.exporters:
        flows = {export_flow(exporter): 1.0, "export_kw": 1.0}
        yield Element(export_name(part, exporter), "Generator", part, draw, flows, None, *_limited(part.max_export_kw))


def component_elements(part: Component) -> Iterator[Element]:
    supply = ((ELECTRICITY, 1.0),)
    if isinstance(part, Generator):
        yield Element(part.name, "Generator", part, supply, {"output_kw": 1.0}, "size_kw", max_pu=part.capacity_factors)
    elif isinstance(part, Diesel):
        flows = {"output_kw": 1.0, "fuel_l_per_h": part.fuel_l_per_kwh}
        yield Element(part.name, "Generator", part, supply, flows, "size_kw")
    elif isinstance(part, Converter):
        yield from _converter(part)
    elif isinstance(part, Store):
        yield from _store(part)
    elif isinstance(part, Grid):
        yield from _grid(part)
    else:
        raise TypeError(f"The network has no part for a {type(part).__name__}")


def unserved_name(carrier: str) -> str:
    return f"{carrier} unserved"


def demand_elements(carrier: str, demand: Demand, step_h: float, may_go_unserved: bool) -> Iterator[Element]:
    if offtake := demand.offtake:
        # The demand draws on a ledger that may run ahead or behind, but is even at the end of each period.
        is_open = (offtake.periods == np.roll(offtake.periods, -1)).astype(float)
        if is_open.all():
            is_open[-1] = 0.0
        # Twice a period's demand in one step never binds. Unlike infinity it can state the least rate, and gives
        # interior points a bound to keep away from.
        ample_kw = 2 * float(np.bincount(offtake.periods, demand.kw).max())
        most_kw = min(offtake.max_kw, ample_kw)
        buses = ((carrier, -1.0), (OFFTAKE_BUS, 1.0))
        yield Element(OFFTAKE_BUS, "Link", None, buses, {}, None, most_kw, min_pu=offtake.min_kw / (most_kw or 1.0))
        ledger = ((OFFTAKE_BUS, 0.0),)
        yield Element(f"{OFFTAKE_BUS} store", "Store", None, ledger, {}, None, ample_kw * step_h, is_open, -is_open)
    if may_go_unserved:
        peak_kw, shares = (math.inf, 1.0) if offtake else _limited(demand.kw)
        price = demand.unserved_price_per_kwh or 0.0
        yield Element(
            unserved_name(carrier), "Generator", None, ((carrier, 1.0),), {}, None, peak_kw, shares, own_price=price
        )
