"""What the system must deliver."""

from collections.abc import Collection
from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from h2opt.core.section import Amount, Positive, Section
from h2opt.inputs.keys.cooking import Cooking
from h2opt.inputs.keys.loads import Appliance, StandardLoad
from h2opt.inputs.keys.series import Series


class Offtake(Section):
    """The demand of each period must be delivered within that period, at any time."""

    period: Literal["hour", "day", "week", "month", "year"]
    """By the local calendar. A week starts on Monday, and ends with its month; years count from the first step."""
    min_kg_per_h: Amount = 0
    """The least rate of delivery."""
    max_kg_per_h: Positive | None = None
    """The greatest rate of delivery; no limit if absent."""
    RISING = ("min_kg_per_h", "max_kg_per_h")


class ProductDemand(Section):
    """Hydrogen, or another product, to deliver."""

    kg_per_h: Series | None = None
    """The demand."""
    kg_per_year: Positive | None = None
    """Scales `kg_per_h` to this total; alone, it is a constant demand."""
    price_per_kg: Amount | None = None
    """What a kg sells for in the first year of operation, for the business case."""
    unserved_price_per_kg: Amount | None = None
    """What a kg not delivered costs; if absent, all must be served."""
    offtake: Offtake | None = None
    """Lets delivery shift in time."""
    output: Literal["lowest_cost", "highest_profit"] | None = None
    """In place of a fixed amount: make as much as gives the `lowest_cost` of a kg, or the `highest_profit` at
    `price_per_kg`. It is sold as it is made, unless `kg_per_h` gives delivery a shape or `offtake` a period."""
    max_kg_per_year: Positive | None = None
    """With `output`: the most that can be sold."""

    @model_validator(mode="after")
    def _has_an_amount(self) -> Self:
        if self.output is None:
            if self.kg_per_h is None and self.kg_per_year is None:
                raise ValueError("the amount is missing. Add kg_per_h or kg_per_year, or output: lowest_cost.")
            if self.max_kg_per_year is not None:
                raise ValueError("max_kg_per_year limits an output that is chosen. Add output, or remove it.")
        elif self.kg_per_year is not None:
            raise ValueError(
                "kg_per_year fixes the amount that output is to choose. Remove it, or use max_kg_per_year."
            )
        elif self.unserved_price_per_kg is not None:
            raise ValueError("an output that is chosen is all delivered. Remove unserved_price_per_kg.")
        elif self.output == "highest_profit" and self.price_per_kg is None:
            raise ValueError("the highest profit needs a price. Add price_per_kg.")
        return self


class ElectricityDemand(Section):
    """Electricity to deliver: a series, a standard load or a table of appliances."""

    kw: Series | None = None
    """The load."""
    standard_load: StandardLoad | None = None
    """A BDEW profile such as `h0` or `g25`, or the modelled `health_facility`; needs `kwh_per_year`."""
    appliances: Annotated[dict[str, Appliance], Field(min_length=1)] | None = None
    """Appliances by name, whose use adds up to the load of every day."""
    kwh_per_year: Positive | None = None
    """Scales the load to this total; alone, it is a constant load."""
    price_per_kwh: Amount | None = None
    """What a kWh sells for in the first year of operation, for the business case."""
    unserved_price_per_kwh: Amount | None = None
    """What a kWh not delivered costs; if absent, all must be served."""
    RIVALS = (("kw", "standard_load", "appliances"),)

    @model_validator(mode="after")
    def _has_a_load(self) -> Self:
        if self.kwh_per_year is None and all(getattr(self, key) is None for key in self.RIVALS[0]):
            raise ValueError("the load is missing. Add kw, appliances, or standard_load with kwh_per_year.")
        if self.kwh_per_year is None and self.standard_load:
            raise ValueError(f"the standard load {self.standard_load} is only a shape. Add kwh_per_year.")
        return self


class Demand(Section):
    """Electricity, hydrogen, and any product under its own name, with the keys of `hydrogen`."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, ProductDemand]  # any further carrier, under its name

    hydrogen: ProductDemand | None = None
    """Hydrogen to deliver."""
    electricity: ElectricityDemand | None = None
    """Electricity to deliver."""
    cooking: Cooking | None = None
    """Cooking with hydrogen, in place of `hydrogen`."""
    RIVALS = (("cooking", "hydrogen"),)

    @classmethod
    def _known_keys(cls, data: dict[str, Any]) -> Collection[str]:
        """Any name with an amount in kg may be a product. Whether something makes it is checked with the components."""
        own = {name: dict(keys) for name, keys in data.items() if isinstance(keys, dict | ProductDemand)}
        products = (name for name, keys in own.items() if any(str(key).startswith("kg") for key in keys))
        return dict.fromkeys([*cls.model_fields, *products])

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if not self.model_fields_set:
            raise ValueError("nothing is demanded. Add hydrogen: {kg_per_h: ...} or electricity: {kw: ...}.")
        if self.cooking and self.cooking.stage == "surplus" and not self.electricity:
            raise ValueError("the stage surplus sizes for an electricity demand, and there is none. Use stage: full.")
        return self


def products_of(demand: Demand) -> dict[str, ProductDemand]:
    """By carrier, each demand that is in kg."""
    return {name: keys for name, keys in demand if isinstance(keys, ProductDemand)}
