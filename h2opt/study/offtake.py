"""A demand in kg that may shift in time."""

from typing import Literal, Self

from pydantic import model_validator

from h2opt.core.section import Amount, Positive, Section


class Offtake(Section):
    """The demand of each period must be delivered within that period, at any time."""

    period: Literal["hour", "day", "week", "month", "year"]
    """By the local calendar. A week starts on Monday, and ends with its month; years count from the first step."""
    min_kg_per_h: Amount = 0
    """The least rate of delivery."""
    max_kg_per_h: Positive | None = None
    """The greatest rate of delivery; no limit if absent."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.max_kg_per_h is not None and self.min_kg_per_h > self.max_kg_per_h:
            raise ValueError("min_kg_per_h is above max_kg_per_h. Swap them.")
        return self
