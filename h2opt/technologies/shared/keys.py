"""The keys of every component that is bought, and of equipment that is sized with one."""

from typing import Annotated, Literal

from pydantic import Field, Tag

from h2opt.core.section import Amount, Number, Positive, Section, Share, SizeRange, word_or_number
from h2opt.inputs.keys.finance import Wacc

LIFE_KEYS = ("lifetime_years", "opex_share")


Life = Annotated[
    Annotated[Literal["project"], Tag("<word>")] | Annotated[Number, Field(ge=0.01), Tag("<number>")],
    word_or_number("project"),
]


class BuiltKeys(Section):
    """The keys of every component that is bought."""

    size_kw: SizeRange | None = None
    """Rated power: a number (fixed), `{min, max}`, or absent (free). Fixed sizes are costed like any other."""
    capex_per_kw: Amount = 0
    """Capex for each kW of size. What makes or uses hydrogen is rated on its electricity."""
    lifetime_years: Life | None = None
    """Its life, which may be fractional, or `project`. Needed where there is capex."""
    opex_share: Share = 0
    """Upkeep a year, as a share of the whole capex."""
    opex_per_kw_year: Amount = 0
    """Upkeep a year for each kW."""
    opex_per_kwh: Amount = 0
    """Running cost for each kWh at the rated side; for a store, for each kWh that it gives out."""
    replacement_share: Amount = 1
    """What a replacement costs, as a share of the first capex."""
    wacc: Wacc | None = None
    """Its own base rate, in place of `finance.wacc`. The country risk premium still adds to it."""
    embodied_co2_kg_per_kw: Amount = 0
    """CO2 emitted to build each kW."""


class Equipment(Section):
    """Equipment with a life of its own."""

    lifetime_years: Positive | None = None
    """Its life; by default the component's."""
    opex_share: Share = 0
    """Upkeep a year, as a share of its capex."""


class Compression(Equipment):
    """A compressor, sized for the component's greatest flow."""

    kwh_per_kg: Positive
    """Electricity for each kg compressed."""
    capex_per_kw: Amount
    """Capex for each kW of electricity in."""


def has_a_cost(part: BuiltKeys) -> bool:
    """Whether one is given, even as 0."""
    return any(key.startswith(("capex_per", "opex_per")) for key in part.model_fields_set)
