"""Equipment that belongs to a component, is sized with it, and has its own line in the costs."""

from typing import Self

from pydantic import model_validator

from h2opt.core.section import Amount, Number, Positive, Section, Share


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


class Water(Equipment):
    """Water for electrolysis: bought, desalinated or both."""

    l_per_kg: Positive
    """Water for each kg of hydrogen. The reaction alone takes 8.9 l."""
    price_per_m3: Amount = 0
    """The price of water, or the running cost of treating it."""
    kwh_per_m3: Amount = 0
    """Electricity for desalination."""
    capex_per_m3_per_day: Amount = 0
    """Capex of the desalination plant, which is sized for the electrolyser's full load."""


class Stack(Section):
    """The part of an electrolyser or fuel cell that wears out first."""

    capex_share: Share
    """The stack's share of the component's capex."""
    lifetime_years: Positive | None = None
    """Its life, where it is replaced by the calendar."""
    lifetime_full_load_h: Positive | None = None
    """Its life, where it is replaced by use. It costs what the same life by the calendar does."""
    efficiency_loss: Share = 0
    """The share of its efficiency that a stack has lost at its end. `finance.degradation` says what applies."""

    @model_validator(mode="after")
    def _one_life(self) -> Self:
        if (self.lifetime_years is None) == (self.lifetime_full_load_h is None):
            raise ValueError("a stack needs one life. Give lifetime_years or lifetime_full_load_h, not both.")
        return self


class Heat(Section):
    """Waste heat that is sold whenever it arises."""

    recovered_share: Share
    """The share of the conversion loss (on the lower heating value) that is sold."""
    price_per_kwh: Number
    """What a kWh of heat earns."""


class Offshore(Equipment):
    """What a wind farm at sea adds to the turbines' own cost."""

    distance_km: Amount
    """The length of the cable to shore."""
    cable_capex_per_kw_km: Amount
    """Capex of the cable."""
    cable_loss: Share = 0
    """The share of output lost on the way to shore."""
    foundation_capex_per_kw: Amount = 0
    """Capex of foundations, beyond what the turbine's capex holds."""
