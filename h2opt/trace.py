"""A series as it was read or computed, on its own time steps."""

from dataclasses import dataclass
from datetime import tzinfo

import pandas as pd

from h2opt.units import Array

MAX_STEPS = 2_000_000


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
    currency: str | None = None
    """The code of the currency that a file of prices names."""
    unit: str | None = None
    """The unit that its file was read in, if the file or the study gives one."""

    @property
    def step_s(self) -> int:
        return round(self.step_h * 3600)

    @property
    def span_s(self) -> int:
        return len(self.values) * self.step_s
