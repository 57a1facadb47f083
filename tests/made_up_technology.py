"""A made-up technology on a made-up carrier, in one module: a still that turns electricity into fresh water."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal

from h2opt.core import colours
from h2opt.core.carriers import ELECTRICITY
from h2opt.core.component import Component, Element, Flow, FlowConstraint, Size
from h2opt.core.section import Positive, size_limits
from h2opt.technologies.registry import TECHNOLOGIES, Named, Technology, register
from h2opt.technologies.shared.building import common_fields
from h2opt.technologies.shared.keys import LIFE_KEYS, BuiltKeys

DISTILLATE = "distillate"  # it has no heating value, so a kg counts as a kWh inside


class StillKeys(BuiltKeys):
    """A still, rated on electricity in."""

    type: Literal["still"]
    kwh_per_kg: Positive
    """Electricity for each kg made."""
    max_rise: Positive | None = None
    """The share of its size by which its power may rise from one step to the next."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Still(Component):
    RATED_FLOW = "input_kw"

    kwh_per_kg: float
    max_rise: float | None = None

    @property
    def flows(self):
        taken = Flow("input_kw", ELECTRICITY, "takes", "", "input")
        return taken, Flow("output_kw", DISTILLATE, "gives", "output", "output")

    def elements(self):
        made = 1 / self.kwh_per_kg
        buses = ((ELECTRICITY, -1.0), (DISTILLATE, made))
        yield Element(self.name, "Link", self, buses, {"input_kw": 1.0, "output_kw": made}, "size_kw")

    def flow_constraints(self, network):
        if self.max_rise:
            size = {(self.name, "size_kw"): -self.max_rise}
            yield FlowConstraint(f"rise of {self.name}", {self.name: 1.0}, before={self.name: -1.0}, sizes=size)


def build(builder, name, part):
    costing = builder.costing(part)
    return Still(
        **common_fields(name, part, costing, "input_kw"),
        sizes={"size_kw": Size(*size_limits(part.size_kw), (costing.per_kw(),))},
        kwh_per_kg=part.kwh_per_kg,
        max_rise=part.max_rise,
    )


STILL = Technology(
    type="still",
    label="Still",
    colour=colours.SKY,
    keys=StillKeys,
    main_keys=("capex_per_kw", *LIFE_KEYS, "kwh_per_kg"),
    carriers=lambda _: [Named("type", DISTILLATE, is_given=True)],
    build=build,
    component=Still,
    table="Stills",
    headings={"input_kwh": "Electricity (kWh)", "output_kg": "Distillate (kg)"},
)


@contextmanager
def registered() -> Iterator[None]:
    register(STILL)
    try:
        yield
    finally:
        del TECHNOLOGIES[STILL.type]
