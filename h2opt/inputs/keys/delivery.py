"""The keys of the way from the plant's gate to the buyer."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from h2opt.core.section import Amount, Number, PlainOrSection, Positive, Rate, Section, Share
from h2opt.inputs.keys.site import Latitude, Longitude

Loss = Annotated[Share, Field(lt=1)]


class Asset(Section):
    """What delivery buys or hires."""

    lifetime_years: Annotated[Number, Field(ge=0.01)]
    """Its life."""
    opex_share: Share = 0
    """Upkeep a year, as a share of its capex."""


class Conversion(Asset):
    """A plant that changes the cargo's form, and runs evenly. The project buys it."""

    capex_per_kg_per_h: Amount
    """Capex for each kg an hour that it gives."""
    takes_kg_per_kg: Positive = 1
    """What goes in for each kg that it gives."""
    electricity_kwh_per_kg: Amount = 0
    """Electricity that is bought for each kg that it gives."""


class Tractor(Asset):
    """The lorry that pulls a trailer, with its driver."""

    capex_per_tractor: Amount
    """Its price."""
    speed_km_per_h: Positive
    """Its mean speed."""
    max_km_per_year: Positive
    """How far one can drive in a year."""
    hours_per_day: Annotated[Positive, Field(le=24)] = 24
    """The hours in which trucks drive and load."""
    diesel_l_per_km: Amount
    """Its fuel."""
    diesel_price_per_l: Amount
    """The price of that."""
    driver_price_per_h: Amount
    """The wage, while it drives and loads."""


class Trailer(Asset):
    """A trailer for one cargo. It comes back empty."""

    capex_per_trailer: Amount
    """Its price."""
    load_kg: Positive
    """What it carries."""
    loading_h: Amount
    """The time to load and to unload it."""
    loss_per_trip: Loss = 0
    """The share of the load that is lost."""
    shared: bool = True
    """The project pays a haulier for the share of the trucks that it uses. With `false`, it buys whole trucks."""
    filling: Conversion | None = None
    """The compressor that fills it."""


class Pipeline(Asset):
    """A pipeline with its compressors. More flow than one line carries takes several."""

    capex_per_km: Amount
    """Capex of one line."""
    capacity_kg_per_h: Positive
    """What one line carries, as a mean over the year."""
    electricity_kwh_per_kg_km: Amount = 0
    """Electricity that is bought for its compressors."""
    loss_per_km: Loss = 0
    """The share of the flow that is lost."""
    shared: bool = False
    """The project buys whole lines. With `true`, it pays only for its share of a line that others fill."""


class Ship(Asset):
    """A ship for one cargo. It comes back empty."""

    capex_per_ship: Amount
    """Its price."""
    load_t: Positive
    """What it carries."""
    speed_km_per_h: Positive
    """Its speed."""
    port_h: Amount
    """Its time in each of the two ports."""
    fuel_kwh_per_km: Amount
    """Its fuel, which it takes from the cargo."""
    fuel_price_per_kwh: Amount | None = None
    """With a price, it buys its fuel instead."""
    boil_off_per_h: Loss = 0
    """The share of the load that evaporates on the way out. A ship that burns its cargo burns this first."""
    loss_per_transfer: Loss = 0
    """The share of the load that is lost in loading, and again in unloading."""
    shared: bool = True
    """The project charters the share of a ship that it uses. With `false`, it buys whole ships."""


class Terminal(Asset):
    """The store in each port. The project hires it."""

    capex_per_kg: Amount
    """Capex for each kg that it holds."""
    days: Amount
    """How many days of the flow it holds."""


class Cargo(Section):
    """How one form of the product travels."""

    trailer: Trailer | None = None
    """By road."""
    pipeline: Pipeline | None = None
    """By pipeline."""
    ship: Ship | None = None
    """By sea."""
    terminal: Terminal | None = None
    """Its stores in the ports."""
    conversion: Conversion | None = None
    """Makes it from hydrogen, where that is the product: synthesis or liquefaction."""
    reconversion: Conversion | None = None
    """Makes hydrogen from it again: cracking or evaporation."""


class Leg(Section):
    """One part of the way."""

    by: Literal["truck", "pipeline", "ship"] | None = None
    """How it is travelled; by default the cheaper of truck and pipeline."""
    km: Annotated[Amount, Field(le=100_000)] | None = None
    """Its length, one way. It is used as it is, without the detour factor."""


class Place(Section):
    """A buyer who is not in a port."""

    latitude: Latitude
    """Degrees north."""
    longitude: Longitude
    """Degrees east."""


Passage = Literal["suez", "panama", "babalmandab", "ormuz", "malacca", "gibraltar", "bosporus"]


class Delivery(Section):
    """The way to the buyer. With it, the product's demand and price are those at the buyer. A catalog gives costs."""

    to: PlainOrSection[str, Place] | None = None
    """The buyer: a port's name or UN/LOCODE (`h2opt list ports`), or coordinates. The legs follow from the site."""
    legs: Annotated[dict[str, Leg], Field(max_length=8)] = Field(default_factory=dict)
    """The legs by name, in their order. With `to`, they amend those found: `to_port`, `sea` and `to_buyer`, or
    `overland`."""
    from_port: str | None = None
    """The port of loading; by default the nearest."""
    closed: list[Passage] = Field(default_factory=list)
    """Passages that ships avoid."""
    detour_factor: Annotated[Number, Field(ge=1, le=10)] = 1.3
    """A road's or pipeline's length over the straight line. The default is an assumption."""
    product: str | None = None
    """The demand that is delivered, where several are in kg."""
    shipped_as: str | None = None
    """The form in which hydrogen travels: `hydrogen`, `liquid_hydrogen` or `ammonia`; by default the cheapest."""
    electricity_price_per_kwh: Amount
    """The price of firm electricity for conversion and compression on the way."""
    loss_price_per_kwh: Amount
    """What lost product is taken to cost while the chain is chosen, which is before the plant's own cost is known."""
    wacc: Rate | None = None
    """The rate for all that delivery buys and hires, with no premium added; by default the project's."""
    tractor: Tractor
    """What pulls the trailers."""
    cargoes: dict[str, Cargo]
    """By carrier, how it travels."""

    @model_validator(mode="after")
    def _has_a_way(self) -> Self:
        if self.to is None:
            if not self.legs:
                raise ValueError("it has no way. Add to: Rotterdam, say, or legs: {road: {by: truck, km: 300}}.")
            if lacking := [name for name, leg in self.legs.items() if leg.km is None]:
                raise ValueError(f"without to, each leg needs its km. Add it to {' and '.join(lacking)}.")
            if self.from_port or self.closed:
                raise ValueError("from_port and closed have no effect without to. Add to, or remove them.")
        return self
