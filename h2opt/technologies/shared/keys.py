"""The keys of every component that is bought, and of equipment that is sized with one."""

from itertools import pairwise
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, Tag

from h2opt.core.section import Amount, Number, Positive, Section, Share, SizeRange, word_or_number
from h2opt.inputs.keys.finance import Wacc

LIFE_KEYS = ("lifetime_years", "opex_share")


Life = Annotated[
    Annotated[Literal["project"], Tag("<word>")] | Annotated[Number, Field(ge=0.01), Tag("<number>")],
    word_or_number("project"),
]


def _check_curve(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    for (size, share), (larger, its_share) in pairwise(points):
        if larger <= size:
            raise ValueError("the sizes do not rise. List [size, share] pairs from the smallest size to the largest.")
        if larger * its_share <= size * share:
            raise ValueError(f"a size of {larger:g} would cost no more in all than one of {size:g}. Raise its share.")
    if (most := max(share for _, share in points)) > 10:
        raise ValueError(f"{most:g} would be {most:g} times the capex. Write shares of it, such as 0.8, not prices.")
    return points


class BuiltKeys(Section):
    """The keys of every component that is bought."""

    size_kw: SizeRange | None = None
    """Rated power: a number (fixed), `{min, max}`, or absent (free). Fixed sizes are costed like any other."""
    capex_per_kw: Amount = 0
    """Capex for each kW of size. What makes or uses hydrogen is rated on its electricity."""
    unit_kw: Positive | None = None
    """The rated power of one unit. Its size is then a whole number of units."""
    fixed_capex: Amount = 0
    """Capex that is paid once if it is built at all, whatever its size. Replacements do not pay it again."""
    capex_curve: (
        Annotated[list[tuple[Positive, Positive]], Field(min_length=1, max_length=20), AfterValidator(_check_curve)]
        | None
    ) = None
    """`[size, share]` pairs: at that size, each kW costs that share of the capex. A store's size is its content."""
    lifetime_years: Life | None = None
    """Its life, which may be fractional, or `project`. Needed where there is capex."""
    remaining_life_years: Annotated[Number, Field(ge=0.01)] | None = None
    """It exists already, at a fixed size, and lasts so much longer. Its capex is paid only to replace it."""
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

    @property
    def is_sized(self) -> bool:
        """A grid need not be."""
        return True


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
    return any(key.startswith(("capex_per", "opex_per", "fixed_capex", "ppa_")) for key in part.model_fields_set)
