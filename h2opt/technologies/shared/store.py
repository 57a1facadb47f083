"""What the technologies that store a carrier share."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from h2opt.core.section import Amount, Efficiency, Positive, Share, SizeRange
from h2opt.technologies.shared.building import Builder, common_fields
from h2opt.technologies.shared.keys import BuiltKeys, has_a_cost

LOSS_KEYS = ("charge_efficiency", "discharge_efficiency")


class StoreKeys(BuiltKeys):
    """The keys of batteries, tanks and caverns."""

    size_kwh: SizeRange | None = None
    """Content, of which `soc_min` to `soc_max` is used."""
    unit_kwh: Positive | None = None
    """The content of one unit. Its content is then a whole number of units."""
    capex_per_kwh: Amount = 0
    """Capex for each kWh of content."""
    opex_per_kwh_year: Amount = 0
    """Upkeep a year for each kWh of content."""
    embodied_co2_kg_per_kwh: Amount = 0
    """CO2 emitted to build each kWh of content."""
    charge_efficiency: Efficiency = 1
    """The share of what goes in that is stored."""
    discharge_efficiency: Efficiency = 1
    """The share of what leaves the store that arrives."""
    standing_loss_per_h: Annotated[Share, Field(lt=1)] = 0
    """The share of the level that is lost in an hour."""
    soc_min: Share = 0
    """The lowest level, as a share of the content; for a cavern, its cushion gas."""
    soc_max: Share = 1
    """The highest level, as a share of the content."""
    initial_soc: Share | None = None
    """The level at the start of a simulation. A sizing chooses its own, and ends the period at that same level."""

    @model_validator(mode="after")
    def _levels_in_order(self) -> Self:
        if self.soc_min >= self.soc_max:
            raise ValueError(f"soc_min ({self.soc_min:g}) is not below soc_max ({self.soc_max:g}). Lower it.")
        if self.initial_soc is not None and not self.soc_min <= self.initial_soc <= self.soc_max:
            raise ValueError(
                f"initial_soc ({self.initial_soc:g}) is outside soc_min to soc_max. "
                f"Choose from {self.soc_min:g} to {self.soc_max:g}."
            )
        return self


def store_fields(builder: Builder, name: str, part: StoreKeys) -> dict[str, Any]:
    given = part.model_fields_set
    if has_a_cost(part) and not given & {"capex_per_kwh", "capex_per_kg", "duration_h"}:
        builder.warnings.append(f"{name}: no capex is given for its content. Set capex_per_kwh if it is not free.")
    keys = (*LOSS_KEYS, "standing_loss_per_h", "soc_min", "soc_max", "initial_soc")
    return common_fields(name, part, builder.costing(part), "discharge_kw") | {key: getattr(part, key) for key in keys}
