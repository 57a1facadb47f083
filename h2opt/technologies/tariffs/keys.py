"""The keys of a grid's tariff, and the terms that they state."""

from dataclasses import replace
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from h2opt.core.section import Amount, Count, File, Number, Positive, Section, Share
from h2opt.inputs.keys.series import Series
from h2opt.inputs.tariffs import SCHEDULE, Fee, Lookback, Periods, Tariff, Tier


def _twelve(prices: list[float]) -> list[float]:
    if len(prices) != 12:
        raise ValueError(f"there are {len(prices)} prices. Give one for all months, or 12 from January on.")
    return prices


Months = Annotated[list[Annotated[Count, Field(ge=1, le=12)]], Field(min_length=1)]
Hour = Annotated[Count, Field(le=24)]
Monthly = Annotated[
    Annotated[Amount, Tag("<number>")] | Annotated[list[Amount], AfterValidator(_twelve), Tag("<list>")],
    Discriminator(lambda value: "<list>" if isinstance(value, list) else "<number>"),
]


class TimeOfUse(Section):
    """Hours of the local clock that have prices of their own."""

    from_hour: Hour = 0
    """The hour at which it starts."""
    to_hour: Hour = 24
    """The hour at which it ends. From 22 to 6 is the night."""
    days: Literal["all", "weekdays", "weekends"] = "all"
    """Weekdays are Monday to Friday, holidays too."""
    months: Months | None = None
    """The months in which it applies, from 1; by default all."""
    import_price_per_kwh: Number | None = None
    """In place of the grid's own."""
    export_price_per_kwh: Number | None = None
    """In place of the grid's own."""
    demand_charge_per_kw_month: Amount = 0
    """On each month's highest import in these hours, on top of the grid's own demand charge."""

    @property
    def schedule(self) -> NDArray[np.int64]:
        """1 in its hours."""
        weekend, month, hour = np.indices(SCHEDULE)
        start, end = self.from_hour, self.to_hour
        within = (hour >= start) & (hour < end) if start < end else (hour >= start) | (hour < end)
        on_day = np.isin(weekend, {"all": [0, 1], "weekdays": [0], "weekends": [1]}[self.days])
        return np.asarray(within & on_day & np.isin(month + 1, self.months or range(1, 13)), dtype=np.int64)

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if self.from_hour == self.to_hour or not self.schedule.any():
            raise ValueError(f"from {self.from_hour} to {self.to_hour} is no time. For the whole day, leave both out.")
        if not any("_per_" in key for key in self.model_fields_set):
            raise ValueError("this period has no price. Add import_price_per_kwh or demand_charge_per_kw_month.")
        return self


class EnergyTier(Section):
    """A step in the price of a month's energy."""

    above_kwh_per_month: Positive
    """Where it starts."""
    added_price_per_kwh: Number
    """What its energy costs on top of the import price; below 0 if it is cheaper."""


class Ratchet(Section):
    """A high peak raises the demand charge of the months after it."""

    share: Share
    """A month is billed for at least this share of the highest earlier peak."""
    last_months: Annotated[Count, Field(ge=1)] = 11
    """How many months it looks back."""
    months: Months | None = None
    """The months of the year whose peaks count, from 1; by default all."""


class TariffKeys(Section):
    """What a grid charges and pays."""

    import_price_per_kwh: Series | None = None
    """The price of imports; without it or a `tariff`, nothing is imported."""
    export_price_per_kwh: Series | None = None
    """What exports earn, whatever their source. Under net metering, what a surplus earns."""
    tariff: File | None = None
    """A file in the JSON format of the Utility Rate Database, in place of the prices."""
    time_of_use: Annotated[dict[str, TimeOfUse], Field(max_length=100)] = Field(default_factory=dict)
    """Periods with prices of their own, by name: `{peak: {from_hour: 8, to_hour: 20, import_price_per_kwh: 0.2}}`."""
    tiers: Annotated[list[EnergyTier], Field(max_length=20)] = Field(default_factory=list)
    """Steps in the price of a month's energy: `[{above_kwh_per_month: 20000, added_price_per_kwh: 0.05}]`."""
    demand_charge_per_kw_month: Monthly | None = None
    """On each local calendar month's highest import: one price, or twelve from January on."""
    ratchet: Ratchet | None = None
    """Makes the demand charge look back at earlier peaks."""
    fixed_charge_per_month: Amount | None = None
    """Paid whatever is imported."""
    minimum_charge_per_month: Amount | None = None
    """The least that a month's bill comes to."""
    net_metering: Literal["month", "year", "none"] | None = None
    """Exports are credited at the import price, up to the energy charges of the `month` or the `year`."""

    @property
    def imports(self) -> bool:
        return self.import_price_per_kwh is not None or self.tariff is not None

    @model_validator(mode="after")
    def _terms_fit(self) -> Self:
        for key in ("import_price_per_kwh", "time_of_use", "tiers") if self.tariff else ():
            if getattr(self, key) not in (None, {}, []):
                raise ValueError(f"tariff and {key} both give the price of energy. Remove one.")
        needs_imports = self.tiers or self.demand_charge_per_kw_month or self.net_metering in ("month", "year")
        timed = self.time_of_use.values()
        is_timed = any(each.import_price_per_kwh is not None or each.demand_charge_per_kw_month for each in timed)
        if (needs_imports or is_timed) and not self.imports:
            raise ValueError("the grid has no price for imports. Add import_price_per_kwh.")
        if self.ratchet and not (self.tariff or self.demand_charge_per_kw_month):
            raise ValueError("a ratchet acts on the demand charge, and there is none. Add demand_charge_per_kw_month.")
        if any(a.above_kwh_per_month >= b.above_kwh_per_month for a, b in pairwise(self.tiers)):
            raise ValueError("each of the tiers must start above the one before it. Put them in order.")
        for key in ("import_price_per_kwh", "export_price_per_kwh"):
            priced = {name: each.schedule for name, each in self.time_of_use.items() if getattr(each, key) is not None}
            if (twice := np.sum(list(priced.values()), axis=0) > 1).any():
                names = " and ".join(name for name, schedule in priced.items() if schedule[twice].any())
                raise ValueError(f"in time_of_use, {names} give an {key} for the same hours. Keep them apart.")
        return self

    def terms(self, read: Tariff | None) -> Tariff:
        """Those of its file, if it has one, with each that these keys state in place of the file's."""
        changes: dict[str, Any] = {}
        always = np.zeros(SCHEDULE, dtype=np.int64)
        if self.tiers:
            steps = (Tier(each.added_price_per_kwh, each.above_kwh_per_month) for each in self.tiers)
            changes["energy"] = Periods(always, ((Tier(0.0), *steps),))
        if self.demand_charge_per_kw_month is not None:
            prices = np.broadcast_to(self.demand_charge_per_kw_month, 12).tolist()
            changes["demand"] = Periods(always + np.arange(12)[:, None], tuple((Tier(price),) for price in prices))
        if timed := [each for each in self.time_of_use.values() if each.demand_charge_per_kw_month]:
            changes["timed_demand"] = tuple(
                Periods(each.schedule, ((Tier(0.0),), (Tier(each.demand_charge_per_kw_month),))) for each in timed
            )
        if ratchet := self.ratchet:
            changes["lookback"] = Lookback(ratchet.share, ratchet.last_months, tuple(ratchet.months or ()))
        for key, per_month in (("fixed", self.fixed_charge_per_month), ("minimum", self.minimum_charge_per_month)):
            if per_month is not None:
                changes[key] = Fee(per_month=per_month)
        if self.net_metering:
            changes["net_metering"] = None if self.net_metering == "none" else self.net_metering
        return replace(read or Tariff(), **changes)
