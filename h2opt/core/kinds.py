"""The kinds of component that solvers, controllers and accounts tell apart, whatever the technology."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from typing import ClassVar

import numpy as np

from h2opt.core.carriers import CARRIERS, ELECTRICITY
from h2opt.core.component import Amounts, Component, Element, Flow, FlowConstraint, SizeConstraint, Terms, share_of
from h2opt.core.time_axis import TimeAxis
from h2opt.core.units import Array

_GENERATED = Flow("output_kw", ELECTRICITY, "gives", "", "output", matching=-1.0)
_AUXILIARY = Flow("auxiliary_kw", ELECTRICITY, "auxiliary", "auxiliary", "auxiliary")


@dataclass(frozen=True, eq=False, kw_only=True)
class Generator(Component):
    """A renewable source that follows the weather. Size: `size_kw`."""

    RATED_FLOW = "output_kw"

    capacity_factors: Array
    km2_per_kw: float = 0.0
    is_contracted: bool = False  # all that it could produce is bought, and so counts for matching

    @property
    def flows(self) -> tuple[Flow, ...]:
        return (_GENERATED,)

    def elements(self) -> Iterator[Element]:
        supply = ((ELECTRICITY, 1.0),)
        yield Element(self.name, "Generator", self, supply, {"output_kw": 1.0}, "size_kw", max_pu=self.capacity_factors)

    def amounts(self, axis: TimeAxis, sizes: Mapping[str, float], kwh: Mapping[str, float]) -> Amounts:
        potential_h = axis.yearly(self.capacity_factors)
        available = potential_h * sizes["size_kw"]
        curtailed = max(available - kwh["output_kw"], 0.0)
        figures = {
            "available_kwh": available,
            "curtailed_kwh": curtailed,
            "curtailed_share": share_of(curtailed, available),
            "available_full_load_hours": potential_h,
        }
        land = {"land_km2": self.km2_per_kw * sizes["size_kw"]} if self.km2_per_kw else {}
        return super().amounts(axis, sizes, kwh) | figures | land

    def as_read(self, axis: TimeAxis) -> Amounts:
        return {"available_full_load_hours": axis.yearly(self.capacity_factors)}

    def columns(self, sizes: Mapping[str, float], kw: Mapping[str, Array]) -> dict[str, Array]:
        available_kw = sizes["size_kw"] * self.capacity_factors
        spare = {"available_kw": available_kw, "curtailed_kw": np.maximum(available_kw - kw["output_kw"], 0)}
        return super().columns(sizes, kw) | spare


class _Shared(Component):
    """One that has no series of its own. A sweep's sites share it, so its elements are made once."""

    def _new_elements(self) -> Iterator[Element]:
        raise NotImplementedError

    @cached_property
    def _elements(self) -> list[Element]:
        return list(self._new_elements())

    def elements(self) -> Iterator[Element]:
        return iter(self._elements)


@dataclass(frozen=True, eq=False, kw_only=True)
class Converter(_Shared):
    """Makes one carrier from another. Size: `size_kw`.

    The curve gives input and output for each kW of size, from (0, 0) to full load, with straight lines between.
    """

    TAKES: ClassVar[Flow]  # named "input_kw"
    GIVES: ClassVar[Flow]  # named "output_kw"

    curve_input: tuple[float, ...]
    curve_output: tuple[float, ...]
    min_load: float = 0.0
    auxiliary_kwh_per_kwh: float = 0.0  # electricity for compression and water, for each kWh made

    @property
    def efficiency(self) -> float:
        """At full load."""
        return self.curve_output[-1] / self.curve_input[-1]

    @property
    def flows(self) -> tuple[Flow, ...]:
        rated_first = (self.TAKES, self.GIVES) if self.RATED_FLOW == "input_kw" else (self.GIVES, self.TAKES)
        return (*rated_first, _AUXILIARY) if self.auxiliary_kwh_per_kwh else rated_first

    def _envelope(self) -> list[tuple[float, float]]:
        """The input and the efficiency of each straight piece of the least concave curve above the real one."""
        hull: list[tuple[float, float]] = []
        for x, y in zip(self.curve_input, self.curve_output, strict=True):
            while len(hull) > 1:
                (x0, y0), (x1, y1) = hull[-2:]
                if (y1 - y0) * (x - x1) > (y - y1) * (x1 - x0) * (1 + 1e-12):
                    break
                hull.pop()
            hull.append((x, y))
        return [(x1 - x0, (y1 - y0) / (x1 - x0)) for (x0, y0), (x1, y1) in pairwise(hull)]

    def _new_elements(self) -> Iterator[Element]:
        pieces, full_input = self._envelope(), self.curve_input[-1]
        for number, (width, efficiency) in enumerate(pieces, start=1):
            buses = [(self.TAKES.carrier, -1.0), (self.GIVES.carrier, efficiency)]
            flows = {f"segment_{number}_kw": 1.0} if len(pieces) > 1 else {}
            flows |= {"input_kw": 1.0, "output_kw": efficiency}
            if self.auxiliary_kwh_per_kwh:
                flows["auxiliary_kw"] = efficiency * self.auxiliary_kwh_per_kwh
                buses.append((ELECTRICITY, -flows["auxiliary_kw"]))
            name, column = (self.name, "") if number == 1 else (f"{self.name} segment {number}", None)
            yield Element(
                name, "Link", self, tuple(buses), flows, "size_kw", full_input, width / full_input, column=column
            )

    def left_out(self) -> Iterator[str]:
        if self.start_cost:
            yield "the optimum leaves out the cost of its starts. A simulation pays it."
        if self.min_load:
            yield f"the optimum leaves out its minimum load of {self.min_load:.0%}. A simulation applies it."
        if len(self.curve_input) > 2:
            widths, slopes = np.array([(0.0, 0.0), *self._envelope()]).T
            envelope = np.interp(self.curve_input, np.cumsum(widths), np.cumsum(widths * slopes))
            if (envelope > np.multiply(self.curve_output, 1 + 1e-9)).any():
                yield (
                    "at loads where its efficiency curve sags, the optimum runs it at better loads for a part of the "
                    "step. If it cannot be switched so fast, it needs more input. A simulation follows the curve."
                )


@dataclass(frozen=True, eq=False, kw_only=True)
class Store(_Shared):
    """Its content is `size_kwh`. Either `size_kw` limits both its flows outside it, or `fill_size_kw` and
    `empty_size_kw` each limit one after its loss. An operation has its `level_kwh` beside its flows."""

    CARRIER: ClassVar[str]

    charge_efficiency: float = 1.0
    discharge_efficiency: float = 1.0
    standing_loss_per_h: float = 0.0
    soc_min: float = 0.0
    soc_max: float = 1.0
    initial_soc: float | None = None
    auxiliary_kwh_per_kwh: float = 0.0  # electricity for compression, for each kWh that goes in, before its loss
    duration_h: float | None = None  # ties `size_kw` to the content
    max_flow_share_per_h: float = math.inf  # of the content, for each of the other two sizes

    @cached_property
    def flows(self) -> tuple[Flow, ...]:
        # What a store of electricity takes needs cover, so that it turns no imports into renewables.
        matching = float(self.CARRIER == ELECTRICITY)
        charge = Flow("charge_kw", self.CARRIER, "takes", "charge", "input", matching)
        discharge = Flow("discharge_kw", self.CARRIER, "gives", "discharge", "output", -matching)
        return (charge, discharge, _AUXILIARY) if self.auxiliary_kwh_per_kwh else (charge, discharge)

    @property
    def bus(self) -> str:
        return f"{self.name} store"

    @cached_property
    def flow_sizes(self) -> list[str]:
        return [key for key in self.sizes if key != "size_kwh"]

    def _new_elements(self) -> Iterator[Element]:
        name, bus, into, out = self.name, self.bus, self.charge_efficiency, self.discharge_efficiency
        limits = 1.0, self.soc_max, self.soc_min, self.standing_loss_per_h
        yield Element(name, "Store", self, ((bus, 0.0),), {"level_kwh": 1.0}, "size_kwh", *limits)
        buses, flows = [(self.CARRIER, -1.0), (bus, into)], {"charge_kw": 1.0}
        if self.auxiliary_kwh_per_kwh:
            flows["auxiliary_kw"] = self.auxiliary_kwh_per_kwh
            buses.append((ELECTRICITY, -self.auxiliary_kwh_per_kwh))
        fill, empty = self.flow_sizes[0], self.flow_sizes[-1]
        nominal = 1.0 if fill == empty else 1 / into
        link = partial(Element, priced_per=("kwh" if CARRIERS[self.CARRIER].has_energy else "kg", 1.0))
        yield link(f"{name} charge", "Link", self, tuple(buses), flows, fill, nominal, column="charge_")
        buses, flows = [(bus, -1.0), (self.CARRIER, out)], {"discharge_kw": out}
        yield link(f"{name} discharge", "Link", self, tuple(buses), flows, empty, 1 / out, column="discharge_")

    def size_key(self, key: str) -> str:
        return key if CARRIERS[self.CARRIER].has_energy else key.replace("_kwh", "_kg").replace("_kw", "_kg_per_h")

    def size_constraints(self) -> Iterator[SizeConstraint]:
        content = self.name, "size_kwh"
        if self.duration_h:
            terms = {content: 1.0, (self.name, "size_kw"): -self.duration_h}
            yield SizeConstraint(f"duration of {self.name}", terms, equal=True)
        for key in self.flow_sizes if self.max_flow_share_per_h < math.inf else ():
            yield SizeConstraint(f"{key} of {self.name}", {(self.name, key): 1.0, content: -self.max_flow_share_per_h})

    def amounts(self, axis: TimeAxis, sizes: Mapping[str, float], kwh: Mapping[str, float]) -> Amounts:
        carrier, usable = CARRIERS[self.CARRIER], sizes["size_kwh"] * (self.soc_max - self.soc_min)
        return super().amounts(axis, sizes, kwh) | {
            f"size_{carrier.unit_key}": sizes["size_kwh"] / carrier.kwh_per_unit,
            "cycles": share_of(kwh["discharge_kw"] / self.discharge_efficiency, usable),
        }

    def columns(self, sizes: Mapping[str, float], kw: Mapping[str, Array]) -> dict[str, Array]:
        carrier, columns = CARRIERS[self.CARRIER], super().columns(sizes, kw)
        auxiliary = {key: columns.pop(key) for key in ("auxiliary_kw",) if key in columns}
        level = {f"level_{carrier.unit_key}": kw["level_kwh"] * (1 / carrier.kwh_per_unit)}
        energy = {key: kw[key] for key in ("charge_kw", "discharge_kw") if carrier.has_energy}
        return energy | columns | level | auxiliary


@dataclass(frozen=True, eq=False, kw_only=True)
class Inverter(Component):
    """`size_kw` limits the net flow, either way, of the generators and stores of electricity `behind` it.

    Its losses are in their own figures, so its flow is in no balance.
    """

    RATED_FLOW = "passed_kw"

    behind: tuple[str, ...]

    @property
    def flows(self) -> tuple[Flow, ...]:
        return (Flow("passed_kw", ELECTRICITY, "passes", "", "passed"),)

    def elements(self) -> Iterator[Element]:
        yield Element(self.name, "Generator", self, ((ELECTRICITY, 0.0),), {"passed_kw": 1.0}, "size_kw")

    def net_output(self, network: list[Element]) -> dict[str, float]:
        """By element behind it, what one kW of that sends through it."""
        own = (element for element in network if element.owner and element.owner.name in self.behind)
        return {element.name: share for element in own for bus, share in element.buses if bus == ELECTRICITY}

    def flow_constraints(self, network: list[Element]) -> Iterator[FlowConstraint]:
        for way, sign in (("output", 1.0), ("input", -1.0)):
            terms: Terms = {name: sign * share for name, share in self.net_output(network).items()}
            yield FlowConstraint(f"{way} of {self.name}", terms | {self.name: -1.0})
