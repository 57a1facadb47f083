"""Processes: a synthesis, a liquefier or a furnace, with fixed amounts of any inputs and by-products."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from h2opt.core import colours
from h2opt.core.carriers import CARRIERS, CO2, ELECTRICITY, HYDROGEN
from h2opt.core.component import Amounts, Component, Element, Flow, FlowConstraint, Running, Size, share_of
from h2opt.core.section import Amount, Positive, Share, SizeRange, size_limits
from h2opt.core.time_axis import TimeAxis
from h2opt.technologies.registry import Named, Technology, register
from h2opt.technologies.shared.building import Builder, common_fields
from h2opt.technologies.shared.carriers import CarrierAmounts, in_kg, kwh_by_carrier
from h2opt.technologies.shared.keys import LIFE_KEYS, BuiltKeys

SIZE = "size_kg_per_h"
_INERT = (CO2, "nitrogen", "water")  # known to bring no energy


class ProcessKeys(BuiltKeys):
    """A process that makes one carrier from others, rated on the kg/h that it makes."""

    if not TYPE_CHECKING:  # it has no rating in kW, so these are no keys of its own
        size_kw: ClassVar = None
        unit_kw: ClassVar = None
        capex_per_kw: ClassVar = 0
        opex_per_kw_year: ClassVar = 0
        opex_per_kwh: ClassVar = 0
        embodied_co2_kg_per_kw: ClassVar = 0

    type: Literal["process"]
    makes: Annotated[str, in_kg("Use a fuel_cell, or list it in gives_per_kg.")]
    """Its product, by any name, such as `ammonia`."""
    takes_per_kg: CarrierAmounts
    """What it takes for each kg made, such as `{hydrogen_kg: 0.178, electricity_kwh: 0.7}`."""
    gives_per_kg: CarrierAmounts = Field(default_factory=dict)
    """Its by-products for each kg made, such as `{water_kg: 0.56}`. What nothing uses of them is released."""
    size_kg_per_h: SizeRange | None = None
    """What it makes at full load: a number (fixed), `{min, max}`, or absent (free)."""
    unit_kg_per_h: Positive | None = None
    """What one unit makes at full load. Its size is then a whole number of units."""
    capex_per_kg_per_h: Amount = 0
    """Capex for each kg/h of size."""
    opex_per_kg_per_h_year: Amount = 0
    """Upkeep a year for each kg/h of size."""
    opex_per_kg: Amount = 0
    """Running cost for each kg made."""
    embodied_co2_kg_per_kg_per_h: Amount = 0
    """CO2 emitted to build each kg/h."""
    must_run_share: Share = 0
    """It never runs below this share of its size, and so never stops."""
    max_ramp_per_h: Share | None = None
    """The share of its size by which it may rise or fall in an hour, from the last step to the first too."""

    @model_validator(mode="after")
    def _carriers_differ(self) -> Self:
        takes, gives = kwh_by_carrier(self.takes_per_kg), kwh_by_carrier(self.gives_per_kg)
        if not takes:
            raise ValueError("it takes nothing. Add an amount above 0 to takes_per_kg, or use type: supply.")
        if self.makes in takes | gives:
            raise ValueError(f"{self.makes} is its product, so it can be no input or by-product. Remove it there.")
        if both := [name for name in takes if name in gives]:
            raise ValueError(f"it takes and gives {both[0]}. Keep the difference alone.")
        return self


def _flow(kind: str, carrier: str) -> str:
    return f"{kind}_{carrier}_kw"


@dataclass(frozen=True, eq=False, kw_only=True)
class Process(Component):
    """Its size is `size_kg_per_h`, of product. Amounts are in kWh for each kg made, and the main input comes first."""

    makes: str
    takes: Mapping[str, float]
    gives: Mapping[str, float] = field(default_factory=dict)
    must_run_share: float = 0.0
    max_ramp_per_step: float = math.inf  # as a share of its size

    @property
    def flows(self) -> tuple[Flow, ...]:
        # Hydrogen from electricity alone is electrolysis, whatever the component's type.
        matched = self.makes == HYDROGEN and all(name in (ELECTRICITY, *_INERT) for name in self.takes)
        flows = [Flow("output_kw", self.makes, "gives", "output", "output")]
        for name in self.takes:
            words, matching = f"input_{name}", float(matched and name == ELECTRICITY)
            flows.append(Flow(_flow("input", name), name, "takes", words, words, matching))
        for name in self.gives:
            flows.append(Flow(_flow("output", name), name, "gives", f"output_{name}", f"output_{name}"))
            flows.append(Flow(_flow("released", name), name, "dumped", f"released_{name}", f"released_{name}"))
        return tuple(flows)

    @property
    def is_rigid(self) -> bool:
        return self.must_run_share > 0 or self.max_ramp_per_step < 1

    @property
    def _feed_kwh_per_kg(self) -> float:
        return next(iter(self.takes.values()))

    def _release(self, carrier: str) -> str:
        return f"{self.name} releases {carrier}"

    def elements(self) -> Iterator[Element]:
        feed, made = self._feed_kwh_per_kg, CARRIERS[self.makes].kwh_per_unit
        buses = [(name, -kwh / feed) for name, kwh in self.takes.items()]
        buses.insert(1, (self.makes, made / feed))
        buses += [(name, kwh / feed) for name, kwh in self.gives.items()]
        flows = {_flow("input", name): kwh / feed for name, kwh in self.takes.items()} | {"output_kw": made / feed}
        flows |= {_flow("output", name): kwh / feed for name, kwh in self.gives.items()}
        limits = SIZE, feed, 1.0, self.must_run_share
        yield Element(self.name, "Link", self, tuple(buses), flows, *limits, column="", priced_per=("kg", feed))
        for name in self.gives:
            released = {_flow("released", name): 1.0}
            yield Element(self._release(name), "Generator", self, ((name, -1.0),), released, None, math.inf)

    def flow_constraints(self, network: list[Element]) -> Iterator[FlowConstraint]:
        name, feed = self.name, self._feed_kwh_per_kg
        if self.max_ramp_per_step < 1 - self.must_run_share:
            size = {(name, SIZE): -self.max_ramp_per_step * feed}
            for words, sign in (("rise", 1.0), ("fall", -1.0)):
                yield FlowConstraint(f"{words} of {name}", {name: sign}, before={name: -sign}, sizes=size)
        for carrier, kwh in self.gives.items():  # it releases its own by-product, and nothing else of that carrier
            if any(element.owner is not self and carrier in dict(element.buses) for element in network):
                release = self._release(carrier)
                yield FlowConstraint(f"surplus that {release}", {release: 1.0, name: -kwh / feed})

    def amounts(self, axis: TimeAxis, sizes: Mapping[str, float], kwh: Mapping[str, float]) -> Amounts:
        figures: Amounts = {"makes": self.makes} | super().amounts(axis, sizes, kwh)
        return figures | {"full_load_hours": share_of(figures["output_kg"], sizes[SIZE])}


def _doubts(process: Process) -> Iterator[str]:
    def energy(amounts: Mapping[str, float]) -> float:
        return sum(kwh for name, kwh in amounts.items() if CARRIERS[name].has_energy)

    taken, given = energy(process.takes), energy({process.makes: CARRIERS[process.makes].kwh_per_unit, **process.gives})
    if given > taken * 1.001 and all(CARRIERS[name].has_energy or name.casefold() in _INERT for name in process.takes):
        yield (
            f"{process.name}: for each kg it gives {given:.3g} kWh and takes only {taken:.3g}, at lower heating "
            "values. Check takes_per_kg, unless it gets heat from elsewhere."
        )


def _build(builder: Builder, name: str, part: ProcessKeys) -> Process:
    costing, takes, gives = builder.costing(part), kwh_by_carrier(part.takes_per_kg), kwh_by_carrier(part.gives_per_kg)
    cost = costing.main(part.capex_per_kg_per_h, part.opex_per_kg_per_h_year, part.embodied_co2_kg_per_kg_per_h)
    running = []
    if part.opex_per_kg:
        running.append(Running("running", "output_kw", part.opex_per_kg / CARRIERS[part.makes].kwh_per_unit))
    for carrier in (carrier for carrier in gives if carrier.casefold() == CO2):
        running += builder.emitting("running", _flow("released", carrier), 0.0, 1.0)
    process = Process(
        **common_fields(name, part, costing, "output_kw", running),
        sizes={SIZE: Size(*size_limits(part.size_kg_per_h), (cost,))},
        makes=part.makes,
        takes=dict(sorted(takes.items(), key=lambda item: (not CARRIERS[item[0]].has_energy, -item[1]))),
        gives=gives,
        must_run_share=part.must_run_share,
        max_ramp_per_step=math.inf if part.max_ramp_per_h is None else part.max_ramp_per_h * builder.axis.step_h,
    )
    builder.warnings += _doubts(process)
    return process


def _carriers(part: ProcessKeys) -> Iterator[Named]:
    yield Named("makes", part.makes, is_given=True)
    yield from (Named("takes_per_kg", name, is_given=False) for name in kwh_by_carrier(part.takes_per_kg))
    yield from (Named("gives_per_kg", name, is_given=True) for name in kwh_by_carrier(part.gives_per_kg))


register(
    Technology(
        type="process",
        label="Process",
        colour=colours.PINK,
        keys=ProcessKeys,
        main_keys=("makes", "takes_per_kg", "capex_per_kg_per_h", *LIFE_KEYS, "must_run_share", "max_ramp_per_h", SIZE),
        carriers=_carriers,
        build=_build,
        component=Process,
        sizes=(SIZE,),
        table="Processes",
        headings={
            "makes": "Product",
            "output_kg": "Made (kg)",
            "input_hydrogen_kg": "Hydrogen (kg)",
            "input_electricity_kwh": "Electricity (kWh)",
            "full_load_hours": "Full-load hours",
        },
    )
)
