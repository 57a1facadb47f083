"""The one time axis on which every array of a system lies."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from h2opt.core.units import HOURS_PER_YEAR, Array

Period = Literal["hour", "day", "week", "month", "year"]


def years_in(hours: float) -> float:
    """Whole years, with or without leap days, count as such; any other span is a share of 8,760 hours."""
    whole = round(hours / HOURS_PER_YEAR)
    leap_days = (hours - whole * HOURS_PER_YEAR) / 24
    if whole >= 1 and abs(leap_days - round(leap_days)) < 1e-6 and 0 <= round(leap_days) <= (whole + 3) // 4:
        return float(whole)
    return hours / HOURS_PER_YEAR


@dataclass(frozen=True, eq=False)
class TimeAxis:
    """Steps of equal length. `starts` is in the site's time zone, or in UTC without a place."""

    starts: pd.DatetimeIndex
    step_h: float

    def __len__(self) -> int:
        return self._steps

    @cached_property
    def _steps(self) -> int:
        return len(self.starts)

    @cached_property
    def start(self) -> pd.Timestamp:
        return self.starts[0]

    @cached_property
    def start_text(self) -> str:
        return self.start.isoformat()

    @property
    def hours(self) -> float:
        return len(self) * self.step_h

    @cached_property
    def years(self) -> float:
        return years_in(self.hours)

    @cached_property
    def weight_h(self) -> float:
        """The hours of one year that each step stands for: kW summed over steps, times this, is kWh a year."""
        return self.step_h / self.years

    def yearly(self, rate: float | Array) -> float:
        """A flow in each step, such as kW, as its amount in a year, such as kWh."""
        total = np.add.reduce(rate, None) if isinstance(rate, np.ndarray) else rate * self._steps
        return float(total) * self.weight_h

    def year_numbers(self) -> NDArray[np.int64]:
        """For each step, the whole years since the first step."""
        if self.years <= 1:
            return np.zeros(len(self), dtype=np.int64)
        count = int(np.ceil(self.years))
        if self.hours == count * HOURS_PER_YEAR:  # no leap days, so calendar anniversaries would drift
            return (np.arange(len(self)) * self.step_h // HOURS_PER_YEAR).astype(np.int64)
        utc = self.starts.tz_convert("UTC")
        # Anniversaries are taken a day in, so that a start on the evening of 31 December counts as New Year.
        day = pd.Timedelta(days=1)
        turns = pd.DatetimeIndex([utc[0] + day + pd.DateOffset(years=n) - day for n in range(1, count)])
        return np.asarray(turns.searchsorted(utc, side="right"), dtype=np.int64)

    def periods(self, period: Period) -> NDArray[np.int64]:
        """For each step, the number of its period, counted from 0.

        Hours, days, weeks (from Monday) and months follow the local calendar, and years count from the first step.
        Each period ends where a longer one does, so that a longer one always allows more.
        """
        local = self.starts.tz_localize(None).to_numpy().astype("datetime64[s]")
        utc_s = self.starts.tz_convert(None).to_numpy().astype("datetime64[s]").astype(np.int64)
        days = local.astype("datetime64[D]").astype(np.int64) + 3  # day 0 was a Thursday
        months = local.astype("datetime64[M]").astype(np.int64)
        within = {
            "hour": utc_s - local.astype(np.int64) % 3600,  # by UTC, as the local clock repeats an hour in autumn
            "day": days,
            "week": days // 7 + months,
            "month": months % 12,
            "year": 0 * days,
        }[period]
        return np.unique(self.year_numbers() * 10**11 + within, return_inverse=True)[1].astype(np.int64)
