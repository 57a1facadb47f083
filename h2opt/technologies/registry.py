"""What a technology's module says of it, and all technologies by their `type`."""

from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from h2opt.core.component import Component
from h2opt.core.section import Section
from h2opt.inputs.series.quantities import Measure
from h2opt.technologies.shared.building import Builder

SIZE_UNITS = {"size_kw": "kW", "size_kwh": "kWh", "size_kg": "kg", "size_kg_per_h": "kg/h"}
SOURCES_TABLE = "Sources of electricity"
SOURCE_HEADINGS = {
    "output_kwh": "Supplied (kWh)",
    "curtailed_share": "Curtailed",
    "full_load_hours": "Full-load hours",
    "source_lcoe_per_kwh": "Cost of supply ({}/kWh)",
}


Keys: TypeAlias = type[Section]
Kind: TypeAlias = type[Component]


class Named(NamedTuple):
    """A carrier that a component gives or needs, and the key that says so."""

    key: str
    carrier: str
    is_given: bool


@dataclass(frozen=True, kw_only=True)
class Technology:
    type: str
    label: str
    colour: str
    keys: Keys
    main_keys: tuple[str, ...]
    """Those that the app's form shows without being asked, in their order."""
    series: Mapping[str, Measure] = field(default_factory=dict)
    """What each key holds that may be a series, or a set of series by name."""
    carriers: Callable[[Any], Iterable[Named]] = lambda _: ()
    """From a component's keys: what it gives beside electricity, and what a study must have a maker for."""
    build: Callable[[Builder, str, Any], Component]
    """From a component's name and its keys."""
    component: Kind
    """The class that `build` returns. Results store its fields by their names: add one with a default, rename none."""
    sizes: tuple[str, ...] = ("size_kw",)
    """The keys of its sizes in a summary, as people read them."""
    table: str
    """The title of the table of a report in which it stands."""
    headings: Mapping[str, str]
    """By key of its amounts, the heading in that table. {} stands for the currency."""
    totals: Mapping[str, str] = field(default_factory=dict)
    """By key of the summary's `totals`, the amount of its own that adds to it."""
    is_baseline: bool = False
    """Whether the CO2 that is avoided against it is reported."""
    usual_co2_kg_per_kwh: float | None = None
    """What it emits as a baseline, in a study that lacks it."""

    @property
    def size_units(self) -> dict[str, str]:
        return {key: SIZE_UNITS[key] for key in self.sizes}

    def units_in(self, figures: Container[str]) -> dict[str, str]:
        """Those of one component, from its part of a summary. A technology without sizes may be given one."""
        return self.size_units or {key: unit for key, unit in SIZE_UNITS.items() if key in figures}


TECHNOLOGIES: dict[str, Technology] = {}


def register(technology: Technology) -> Technology:
    TECHNOLOGIES[technology.type] = technology
    return technology
