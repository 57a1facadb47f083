"""A time axis as a tariff sees it: local calendar months, and the hours of a schedule."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from h2opt.core.charges import Steps
from h2opt.core.time_axis import TimeAxis
from h2opt.core.units import Array


@dataclass(frozen=True, eq=False)
class Month:
    number: int  # from 0, at the period's start
    label: str
    of_year: int  # from 1
    steps: Steps
    days: float
    share: float  # of a month's charges that it bears


class Calendar:
    def __init__(self, axis: TimeAxis) -> None:
        self.axis = axis

    @cached_property
    def months(self) -> list[Month]:
        """In whole years, the end of the period fills up the month in which it began. Any other period stands for
        twelve months a year, and its months share those by how much of each it covers."""
        axis, is_whole = self.axis, self.axis.years % 1 == 0
        absolute = axis.starts.tz_localize(None).to_numpy().astype("datetime64[M]")
        numbers = (absolute - absolute[0]).astype(np.int64)
        numbers = numbers % round(12 * axis.years) if is_whole else numbers
        steps = [np.flatnonzero(numbers == number) for number in range(numbers.max() + 1)]
        names = [absolute[own[len(own) // 2]] for own in steps]
        days = np.array([len(own) * axis.step_h / 24 for own in steps])
        covered = days / [pd.Timestamp(name).days_in_month for name in names]
        shares = np.ones(len(steps)) if is_whole else covered * (12 * axis.years / covered.sum())
        days = days.round() if is_whole else days  # a day on which the clocks change is still one
        return [
            Month(number, str(name), pd.Timestamp(name).month, own, float(days[number]), float(shares[number]))
            for number, (name, own) in enumerate(zip(names, steps, strict=True))
        ]

    @cached_property
    def _places(self) -> tuple[NDArray[np.int64], ...]:
        starts, step_h = self.axis.starts, self.axis.step_h
        is_within_hours = (starts.minute.to_numpy() + 60 * step_h <= 60 + 1e-9).all()
        count = 1 if is_within_hours else int(np.ceil(12 * step_h))
        middles = [starts + pd.Timedelta(hours=step_h * (part + 0.5) / count) for part in range(count)]
        places = np.array([[each.day_of_week >= 5, each.month - 1, each.hour] for each in middles], dtype=np.int64)
        return tuple(places.swapaxes(0, 1))

    def periods(self, schedule: NDArray[np.int64]) -> NDArray[np.int64]:
        """By part of a step and by step, its period. A step has several parts where it may span two periods."""
        return np.asarray(schedule[self._places])

    def mean(self, schedule: NDArray[np.int64], values: list[float]) -> Array:
        """In each step, the mean of these values by period."""
        return np.asarray(np.array(values)[self.periods(schedule)].mean(axis=0))
