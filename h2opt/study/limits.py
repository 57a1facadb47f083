"""Limits that planners set on a whole system."""

from typing import Annotated, Literal

from pydantic import Tag

from h2opt.study.base import Amount, Positive, Section, Share, word_or_number


class Limits(Section):
    """Each limit is reported with its shadow price."""

    max_unserved_share: Share | None = None
    """The share of the electricity demand that may go unserved."""
    min_renewable_share: Share | None = None
    """The least share of the demand that is not met by diesel or by imports."""
    max_co2_t_per_year: Amount | None = None
    """A cap on the CO2 of fuel and imports."""
    max_co2_kg_per_kg: Amount | None = None
    """A cap on the CO2 of fuel and imports for each kg of hydrogen delivered."""
    renewable_matching: Literal["hour", "month", "year"] | None = None
    """The period within which the plant's own renewables must cover its electrolysers' use."""
    battery_autonomy_days: (
        Annotated[
            Annotated[Literal["estimate"], Tag("<word>")] | Annotated[Amount, Tag("<number>")],
            word_or_number("estimate"),
        ]
        | None
    ) = None
    """Days of mean load that the batteries' usable content must hold. `estimate` takes the year's hours without PV
    output / 24 / 52 × 0.5 (Onwe, Rodley and Reynolds 2020)."""
    battery_design_margin: Positive = 1
    """A factor on the content that `battery_autonomy_days` asks for."""
    land_km2: Amount | None = None
    """Land that all generators but those offshore share; each needs `power_density_mw_per_km2`."""
