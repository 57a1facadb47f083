"""Limits that planners set on a whole system."""

from typing import Annotated, Literal, Self

from pydantic import Field, Tag, model_validator

from h2opt.core.section import Amount, Positive, Section, Share, word_or_number


class Limits(Section):
    """Each limit is reported with its shadow price."""

    max_unserved_share: Share | None = None
    """The share of the electricity demand that may go unserved."""
    min_renewable_share: Share | None = None
    """The least share of the demand that is not met by fuel or by imports. For hydrogen or a product, it is
    that of the electricity that makes it."""
    max_co2_t_per_year: Amount | None = None
    """A cap on the CO2 of fuel and imports."""
    max_co2_kg_per_kg: Amount | None = None
    """A cap on the CO2 of fuel and imports for each kg of hydrogen delivered, or else of the one product demanded."""
    renewable_matching: Literal["hour", "month", "year"] | None = None
    """The period within which the plant's own renewables must cover its electrolysers' use."""
    co2_period: Literal["month"] | None = None
    """Makes `max_co2_kg_per_kg` hold for the hydrogen made in each calendar month too, as the EU asks."""
    matched_power_is_clean: bool = False
    """Imports that `renewable_matching` covers count as free of CO2 in `max_co2_kg_per_kg`, as in the EU."""
    cheap_hour_price_per_kwh: Amount | None = None
    """Power used at this import price or less needs cover only within the year. The EU's is 0.02 EUR, or 0.00036 times
    the price of a tonne of CO2 if that is more."""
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
    critical_share: Annotated[Share, Field(gt=0)] | None = None
    """The share of the electric load that must be served in every step, even where the rest may go unserved. It is
    what an outage must carry; by default that is all the load."""
    outage_hours: Annotated[Positive, Field(le=744)] | None = None
    """The length of an outage that the critical load must survive, whenever it starts."""
    outage_of: Annotated[list[str], Field(min_length=1)] | None = None
    """The names of the components that fail in an outage; by default every grid. Alone, it limits nothing, and the
    result says how long the design lasts."""
    operating_reserve_share: Amount | None = None
    """The share by which the electric load may rise in any step, and still be served for that step."""
    renewable_reserve_share: Share | None = None
    """The share of what sun and wind could give that may fall away at the same time."""

    @model_validator(mode="after")
    def _options_have_their_limit(self) -> Self:
        if self.co2_period and self.max_co2_kg_per_kg is None:
            raise ValueError("co2_period applies to a cap on CO2, and there is none. Add max_co2_kg_per_kg.")
        for key in ("matched_power_is_clean", "cheap_hour_price_per_kwh"):
            if getattr(self, key) is not type(self).model_fields[key].default and not self.renewable_matching:
                raise ValueError(f"{key} applies to matching, and there is none. Add renewable_matching.")
        if self.renewable_reserve_share is not None and self.operating_reserve_share is None:
            raise ValueError("renewable_reserve_share adds to a reserve. Add operating_reserve_share, which may be 0.")
        return self
