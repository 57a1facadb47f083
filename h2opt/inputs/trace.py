"""A series as it was read or computed, on its own time steps."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import tzinfo
from typing import Literal

import pandas as pd

from h2opt.core.units import Array

MAX_STEPS = 2_000_000

Clock = Literal["assumed", "stated", "fixed"]


@dataclass(frozen=True, eq=False)
class Money:
    """The money of a file of prices, as far as the file settles it."""

    sign: str
    """As written, such as `USD`, `$` or `Rp`."""
    factors: Mapping[str, float]
    """By each code that the sign may mean, the factor that the values still need. An empty code is any currency."""
    worth: float = 1
    """The factor for the sign that the values already hold, such as 0.01 for cents."""
    basis: str = "kWh"
    """What the file's prices are paid on."""
    likely: str | None = None
    """The code that the file's layout suggests, where it names none."""

    def in_code(self, code: str) -> str:
        """The file's unit, with a code in place of its sign."""
        worth = self.worth * self.factors[code]
        return f"{code}/MWh" if worth < 0.005 else f"{code}{' ct' * (worth < 0.5)}/{self.basis}"


@dataclass(frozen=True, eq=False)
class Trace:
    """Mean values over steps of equal length, without gaps."""

    values: Array
    step_h: float
    start: pd.Timestamp | None
    """The first step's start, with its zone. None if there are no dates: then a day starts at midnight, a week on
    Monday and a year on 1 January."""
    source: str
    """What messages call it, such as `load.csv, column "P [W]"`."""
    typical: bool = False
    """Whether its calendar year means nothing, as in a typical meteorological year."""
    warnings: tuple[str, ...] = ()
    zone: tzinfo | None = None
    """The zone of the clock that a trace without dates follows; by default the site's."""
    repeats: bool = False
    """Whether it is meant to be repeated to fill the period, so that this needs no warning."""
    money: Money | None = None
    """What a file of prices says of its currency."""
    unit: str | None = None
    """The unit that its file was read in, if the file or the study gives one."""
    clock: Clock = "fixed"
    """Whether its zone was assumed, or stated so that the key `timezone` may overrule it, or is beyond that key."""

    @property
    def step_s(self) -> int:
        return round(self.step_h * 3600)

    @property
    def span_s(self) -> int:
        return len(self.values) * self.step_s
