"""The technologies that a study may hold."""

import math
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from h2opt.core.section import Amount, Efficiency, Number, Positive, Section, Share, Size, word_or_number
from h2opt.inputs.keys.finance import Wacc
from h2opt.inputs.keys.physics import PvPhysics, WindPhysics
from h2opt.inputs.keys.series import Series
from h2opt.technologies.equipment import Compression, Heat, Offshore, Stack, Water

DIESEL_CO2_KG_PER_L = 2.66  # MiGUEL's 0.2665 kg for a kWh of fuel


Life = Annotated[
    Annotated[Literal["project"], Tag("<word>")] | Annotated[Number, Field(ge=0.01), Tag("<number>")],
    word_or_number("project"),
]


class Built(Section):
    """The keys of every component that is bought."""

    size_kw: Size | None = None
    """Rated power: a number (fixed), `{min, max}`, or absent (free). Fixed sizes are costed like any other."""
    capex_per_kw: Amount = 0
    """Capex for each kW of size: for an electrolyser, of electricity in, and for a fuel cell, of electricity out."""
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


class Renewable(Built):
    """The keys of PV and wind."""

    profile: Series | None = None
    """Capacity factors from 0 to 1, in place of the site's weather."""
    degradation_per_year: Share = 0
    """The share of the first output that is lost each year. `finance.degradation` says which loss applies."""
    power_density_mw_per_km2: Positive | None = None
    """Rated power on a km² of land."""
    area_km2: Amount | None = None
    """The land that it may use, which caps its size."""
    land_rent_per_km2_year: Amount = 0
    """Rent for the land that it takes."""

    @property
    def stands_on_land(self) -> bool:
        return getattr(self, "offshore", None) is None

    @model_validator(mode="after")
    def _land_needs_density(self) -> Self:
        if (self.area_km2 is not None or self.land_rent_per_km2_year) and self.power_density_mw_per_km2 is None:
            raise ValueError("land is given, but not how much power fits on it. Add power_density_mw_per_km2.")
        return self


class Pv(Renewable, PvPhysics):
    """A PV field."""

    type: Literal["pv"]


class Wind(Renewable, WindPhysics):
    """A wind farm."""

    type: Literal["wind"]
    offshore: Offshore | None = None
    """Places it at sea."""


def _check_curve(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    if any(after[0] <= before[0] for before, after in pairwise(points)):
        raise ValueError("the loads do not rise. List [load, efficiency] pairs from the lowest load to the highest.")
    return points


class Converter(Built):
    """The keys of electrolysers and fuel cells."""

    efficiency: Efficiency | None = None
    """The efficiency at every load."""
    efficiency_curve: (
        Annotated[list[tuple[Efficiency, Efficiency]], Field(min_length=1), AfterValidator(_check_curve)] | None
    ) = None
    """`[load, efficiency]` pairs, in place of `efficiency`. Load is a share of the rated power."""
    heating_value: Literal["lower", "higher"] = "lower"
    """What the efficiency refers to: 33.33 or 39.4 kWh/kg."""
    min_load: Share = 0
    """The share of the rated power below which it stops. Only the rules apply it."""
    stack: Stack | None = None
    """Stack replacement and degradation."""
    heat: Heat | None = None
    """Sale of waste heat."""

    @model_validator(mode="after")
    def _one_efficiency(self) -> Self:
        if self.efficiency is None and self.efficiency_curve is None:
            raise ValueError("it needs an efficiency. Give efficiency or efficiency_curve.")
        if self.efficiency is not None and self.efficiency_curve is not None:
            raise ValueError("it needs one efficiency. Give efficiency or efficiency_curve, not both.")
        return self


class Electrolyser(Converter):
    """An electrolyser, rated on electricity in. Compression and desalination draw their power on top of that."""

    type: Literal["electrolyser"]
    compression: Compression | None = None
    """Compression of all the hydrogen that it makes."""
    water: Water | None = None
    """Its water."""
    oxygen_price_per_kg: Amount = 0
    """What its oxygen earns; a kg of hydrogen comes with 7.94 kg."""


class FuelCell(Converter):
    """A fuel cell, rated on electricity out."""

    type: Literal["fuel_cell"]


def _check_fuel_curve(coefficients: list[float]) -> list[float]:
    if abs(sum(coefficients) - 1) > 0.01:
        raise ValueError(f"the curve gives {sum(coefficients):g} at full load, not 1. Divide it by that.")
    if min(sum(c * (load / 100) ** n for n, c in enumerate(coefficients)) for load in range(1, 101)) <= 0:
        raise ValueError("the curve gives no fuel at some loads. List its coefficients from the constant upward.")
    return coefficients


class Diesel(Built):
    """A diesel generator, rated on electricity out."""

    type: Literal["diesel"]
    fuel_l_per_kwh: Positive
    """Fuel for a kWh of electricity at full load."""
    fuel_price_per_l: Amount
    """The price of fuel."""
    co2_kg_per_l: Amount = DIESEL_CO2_KG_PER_L
    """CO2 from a litre. The default is MiGUEL's."""
    fuel_curve: Annotated[list[Number], Field(max_length=10), AfterValidator(_check_fuel_curve)] | None = None
    """Fuel as a share of that at full load: a polynomial in the load, from its constant up. Only the rules apply it."""
    min_load: Share = 0
    """The share of the rated power below which it cannot run. Only the rules apply it."""


class Storage(Built):
    """The keys of batteries, tanks and caverns."""

    size_kwh: Size | None = None
    """Content, of which `soc_min` to `soc_max` is used."""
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
    """The level at the start. Only the rules apply it: optimisation is cyclic."""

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


class Battery(Storage):
    """A battery. `size_kw` limits charging and discharging, both at the electricity side."""

    type: Literal["battery"]
    duration_h: Positive | None = None
    """`size_kwh` / `size_kw`; if absent, they are sized apart."""


class Tank(Storage):
    """A hydrogen tank or cavern. Filling and emptying, measured after their loss, each bear half the costs per kW."""

    type: Literal["tank", "cavern"]
    size_kg: Size | None = None
    """Content, in place of `size_kwh`."""
    fill_size_kw: Size | None = None
    """The peak filling flow; by default `size_kw`."""
    empty_size_kw: Size | None = None
    """The peak emptying flow; by default `size_kw`."""
    capex_per_kg: Amount = 0
    """Capex for each kg of content, in place of `capex_per_kwh`."""
    opex_per_kg_year: Amount = 0
    """Upkeep a year for each kg of content."""
    embodied_co2_kg_per_kg: Amount = 0
    """CO2 emitted to build each kg of content."""
    max_flow_share_per_day: Positive | None = None
    """The share of the content that may go in, or come out, in a day: a cavern's limit on pressure change."""
    compression: Compression | None = None
    """Compression of the hydrogen that goes in."""
    pressure_bar: Positive | None = None
    """Its pressure when full, from which its volume is reported."""

    @model_validator(mode="after")
    def _one_capex(self) -> Self:
        if self.capex_per_kg and self.capex_per_kwh:
            raise ValueError("its content is costed twice. Give capex_per_kg or capex_per_kwh, not both.")
        return self


def _unlimited(value: Any) -> Any:
    return "unlimited" if value == math.inf else value


Limit = Annotated[
    Annotated[Literal["unlimited"], Tag("<word>")] | Annotated[Amount, Tag("<number>")],
    word_or_number("unlimited"),
    BeforeValidator(_unlimited),
]


class Grid(Section):
    """A connection to a public grid."""

    type: Literal["grid"]
    import_price_per_kwh: Series | None = None
    """The price of imports; if absent, nothing is imported."""
    export_price_per_kwh: Series | None = None
    """What exports earn, whatever their source."""
    feed_in_per_kwh: dict[str, Series] = Field(default_factory=dict)
    """Tariffs for a generator's own output, by its name or its type: `{pv: 0.08, wind: 0.06}`."""
    available: Series = 1
    """1 where the grid is up, 0 in a blackout. A share between them scales both limits."""
    max_import_kw: Limit = "unlimited"
    """The limit on imports, or `unlimited`."""
    max_export_kw: Limit = 0
    """The limit on all exports together, or `unlimited`."""
    co2_kg_per_kwh: Series | None = None
    """CO2 of imports."""
    renewable_share: Share = 0
    """The share of imports that counts as renewable."""

    @model_validator(mode="after")
    def _has_a_price(self) -> Self:
        sells = self.export_price_per_kwh is not None or bool(self.feed_in_per_kwh)
        if self.import_price_per_kwh is None and (not sells or self.max_import_kw not in ("unlimited", 0)):
            raise ValueError("the grid has no price for imports. Add import_price_per_kwh.")
        return self


TYPES: dict[str, type[Section]] = {
    "pv": Pv,
    "wind": Wind,
    "electrolyser": Electrolyser,
    "fuel_cell": FuelCell,
    "diesel": Diesel,
    "battery": Battery,
    "tank": Tank,
    "cavern": Tank,
    "grid": Grid,
}


def _type_tag(value: Any) -> str | None:
    kind = value.get("type") if isinstance(value, dict) else getattr(value, "type", None)
    return f"<{TYPES[kind].__name__}>" if isinstance(kind, str) and kind in TYPES else None


Component = Annotated[
    Annotated[Pv, Tag("<Pv>")]
    | Annotated[Wind, Tag("<Wind>")]
    | Annotated[Electrolyser, Tag("<Electrolyser>")]
    | Annotated[FuelCell, Tag("<FuelCell>")]
    | Annotated[Diesel, Tag("<Diesel>")]
    | Annotated[Battery, Tag("<Battery>")]
    | Annotated[Tank, Tag("<Tank>")]
    | Annotated[Grid, Tag("<Grid>")],
    Discriminator(_type_tag, custom_error_type="component_type", custom_error_message="unknown type"),
]
