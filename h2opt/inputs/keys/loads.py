"""Loads for those who have no meter: standard profiles, and tables of appliances."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from h2opt.core.errors import suggest
from h2opt.core.section import Amount, Number, Section

STANDARD_LOADS = {
    "h0": "Households",
    "h0_static": "Households, without the smooth seasonal factor",
    "g0": "Commerce in general",
    "g1": "Commerce on weekdays, 8 to 18 h",
    "g2": "Commerce with its use mostly in the evening",
    "g3": "Commerce that runs day and night",
    "g4": "Shops and hairdressers",
    "g5": "Bakeries",
    "g6": "Commerce at weekends",
    "l0": "Farms in general",
    "l1": "Dairy and livestock farms",
    "l2": "Other farms",
    "h25": "Households",
    "g25": "Commerce in general",
    "l25": "Farms in general",
    "p25": "Households with PV: what they draw from the grid",
    "s25": "Households with PV and a battery: what they draw from the grid",
    "health_facility": "A small hospital's day, modelled from a made-up table of appliances",
}


def _known_load(name: str) -> str:
    plain = name.strip().casefold().replace("-", "_").replace(" ", "_").removeprefix("bdew_")
    if plain not in STANDARD_LOADS:
        raise ValueError(f'"{name}" is not a standard load. {suggest(plain, STANDARD_LOADS, most=20)}')
    return plain


def _hour_of_day(value: Any) -> Any:
    if isinstance(value, str) and ":" in value:
        hours, _, minutes = value.partition(":")
        if hours.strip().isdigit() and minutes.strip().isdigit() and int(minutes) < 60:
            return int(hours) + int(minutes) / 60
    if isinstance(value, int) and value >= 60:  # YAML reads 18:30 as 1110
        raise ValueError(f'{value} is not an hour of the day. Write {value / 60:g}, or put "18:30" in quotes.')
    return value


def _listed(value: Any) -> Any:
    """One span may be written without the outer list."""
    return [value] if isinstance(value, list | tuple) and value and not isinstance(value[0], list | tuple) else value


StandardLoad = Annotated[str, AfterValidator(_known_load)]
Hour = Annotated[Number, Field(ge=0, le=24), BeforeValidator(_hour_of_day)]
Spans = Annotated[tuple[tuple[Hour, Hour], ...], Field(min_length=1), BeforeValidator(_listed)]


def minutes_in(between: Spans | None) -> list[int]:
    """The minutes of the day that spans cover, or else all. A span may pass midnight."""
    spans = [(round(first * 60), round(last * 60)) for first, last in between or ((0, 24),)]
    return [minute % 1440 for first, last in spans for minute in range(first, last + 1440 * (last < first))]


class Appliance(Section):
    """Devices of one kind, used alike on every day."""

    power_w: Amount
    """What one of them draws."""
    count: Amount = 1
    """How many there are."""
    between: Spans | None = None
    """The local hours of use, such as `[18, 23]` or `[[5, 7], [22, 2]]`; all day if absent."""
    hours_per_day: Annotated[Amount, Field(le=24)] | None = None
    """The hours of running, spread evenly over `between`; all of them if absent."""

    @model_validator(mode="after")
    def _hours_fit(self) -> Self:
        if self.between is None and self.hours_per_day is None:
            raise ValueError("its hours are missing. Add hours_per_day, between, or both.")
        minutes = minutes_in(self.between)
        if not minutes:
            raise ValueError("between covers no time. For the whole day, write [0, 24].")
        if len(set(minutes)) < len(minutes):
            raise ValueError("the spans of between overlap. Join them.")
        if (self.hours_per_day or 0) > len(minutes) / 60 + 1e-9:
            raise ValueError(
                f"hours_per_day ({self.hours_per_day:g}) is more than the {len(minutes) / 60:g} hours of between. "
                "Lower it, or widen between."
            )
        return self
