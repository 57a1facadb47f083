"""Spans, means over time, and time axes."""

import calendar
import datetime as dt
import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from numpy.typing import NDArray

from h2opt.core.errors import InputError
from h2opt.core.time_axis import TimeAxis
from h2opt.core.units import Array

Moment = str | dt.date | None
WEEK = pd.Timedelta(days=7)
_MOST_POINTS = 800  # about as many as a page can show
_MEANS: dict[float, str] = {1: "hourly means", 24: "daily means", 168: "weekly means"}


def _moment(axis: TimeAxis, value: str | dt.date, is_end: bool) -> pd.Timestamp:
    try:
        stamp = pd.Timestamp(value) if isinstance(value, dt.date) else pd.to_datetime(str(value), format="ISO8601")
        if pd.isna(stamp):
            raise ValueError(value)
    except (ValueError, TypeError) as error:
        example = f"{axis.starts[0]:%Y-%m-%d}"
        raise InputError(f'{value!r} is not a time. Write it like "{example}" or "{example} 18:00".') from error
    if is_end and not isinstance(value, dt.datetime) and len(str(value).strip()) <= len("2019-12-31"):
        stamp = (pd.Period(str(value)) + 1).start_time
    return stamp if stamp.tzinfo else stamp.tz_localize(axis.starts.tz, ambiguous=True, nonexistent="shift_forward")


def span(axis: TimeAxis, start: Moment = None, end: Moment = None) -> slice:
    """The steps between two moments. An end without a time of day is included; a start alone gives a week."""
    if start is None and end is None:
        return slice(0, len(axis))
    first = axis.starts[0] if start is None else _moment(axis, start, is_end=False)
    last = first + WEEK if end is None else _moment(axis, end, is_end=True)
    step = pd.Timedelta(hours=axis.step_h)
    steps = slice(int((axis.starts + step <= first).sum()), int((axis.starts < last).sum()))
    if steps.start >= steps.stop or last <= first:
        raise InputError(
            f"No step lies between {first:%Y-%m-%d %H:%M} and {last:%Y-%m-%d %H:%M}. Choose a span within the run, "
            f"which is from {axis.starts[0]:%Y-%m-%d %H:%M} to {axis.starts[-1] + step:%Y-%m-%d %H:%M}."
        )
    return steps


def date_ticks(axes: Axes, zone: dt.tzinfo | None) -> None:
    zone = zone or dt.UTC
    locator = dates.AutoDateLocator(tz=zone, minticks=3, maxticks=10)
    formats = ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%H:%M:%S"]
    firsts = ["", "%Y", "%d %b", "%d %b", "%H:%M", "%H:%M"]  # for the first month of a year, and so on
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, zone, formats, None, firsts, False))


class Timeline:
    """A span in bins: single steps where a page can show them all, else hours, days or weeks."""

    def __init__(self, axis: TimeAxis, steps: slice | None = None) -> None:
        self.steps = steps = steps or slice(0, len(axis))
        count = steps.stop - steps.start
        hours = next((h for h in (axis.step_h, *_MEANS) if count * axis.step_h / h <= _MOST_POINTS), max(_MEANS))
        per_bin = max(round(hours / axis.step_h), 1)
        self._firsts = np.arange(0, count, per_bin)
        self._counts = np.diff(self._firsts, append=count)
        self._zone = axis.starts.tz
        origin = dates.date2num(axis.starts[steps.start].to_pydatetime())
        self.edges: Array = origin + np.append(self._firsts, count) * axis.step_h / 24
        bin_h = per_bin * axis.step_h
        self.words = "" if per_bin == 1 else _MEANS.get(round(bin_h, 6), f"means over {bin_h:g} h")
        """What a value is, where it is not one step's."""

    def mean(self, values: Array) -> Array:
        return np.add.reduceat(values[self.steps], self._firsts) / self._counts

    def extremes(self, values: Array) -> tuple[Array, Array]:
        own = values[self.steps]
        return np.minimum.reduceat(own, self._firsts), np.maximum.reduceat(own, self._firsts)

    def label(self, axes: Axes) -> None:
        date_ticks(axes, self._zone)
        axes.set_xlim(self.edges[0], self.edges[-1])


@dataclass(frozen=True, eq=False)
class Periods:
    """Calendar months; or days or hours, where a run is too short for months."""

    name: str
    labels: list[str]
    numbers: NDArray[np.int64]  # each step's period
    weights_h: Array  # by period, the hours that each of its steps counts for

    def total(self, rate: Array) -> Array:
        """Over several years, the total of a mean year's month."""
        return np.bincount(self.numbers, rate) * self.weights_h

    def mean(self, values: Array) -> Array:
        return np.bincount(self.numbers, values) / np.bincount(self.numbers)

    def label(self, axes: Axes, most: int = 12) -> None:
        every = math.ceil(len(self.labels) / (most if self.name == "month" else most * 0.6))
        if self.name == "hour":
            every = next((hours for hours in (1, 2, 3, 6, 12) if hours >= every), 24)
        axes.set_xticks(range(0, len(self.labels), every), self.labels[::every])


def periods(axis: TimeAxis) -> Periods:
    local = axis.starts.tz_localize(None)
    if axis.years >= 1:
        months, numbers = np.unique(local.month, return_inverse=True)
        repeats = np.bincount(numbers, axis.step_h / 24 / local.days_in_month.to_numpy())
        weights = axis.step_h / (np.full(len(months), axis.years) if axis.years % 1 == 0 else repeats)
        return Periods("month", [calendar.month_abbr[month] for month in months], numbers, weights)
    name, unit, form = ("month", "M", "%b") if axis.hours > 62 * 24 else ("day", "D", "%d %b")
    if axis.hours <= 48 and axis.step_h <= 1:
        name, unit, form = "hour", "h", "%H:%M"
    firsts, numbers = np.unique(local.to_numpy().astype(f"datetime64[{unit}]"), return_inverse=True)
    labels = list(pd.DatetimeIndex(firsts.astype("datetime64[s]")).strftime(form))
    return Periods(name, labels, numbers, np.full(len(labels), axis.step_h))


def by_day_and_hour(axis: TimeAxis, values: Array) -> tuple[Array, pd.Timestamp]:
    """A row for each hour of the local clock and a column for each day, with NaN outside the run; and the first day."""
    grain_h = min(axis.step_h, 1.0)
    hours = (np.arange(round(axis.hours / grain_h)) + 0.5) * grain_h
    local = (axis.starts[0] + pd.to_timedelta(hours, unit="h")).tz_localize(None)
    first = local[0].normalize()
    cells = ((local - first) // pd.Timedelta(hours=1)).to_numpy()
    size = (cells.max() // 24 + 1) * 24
    sums = np.bincount(cells, values[np.minimum((hours / axis.step_h).astype(int), len(axis) - 1)], size)
    counts = np.bincount(cells, minlength=size)
    return np.divide(sums, counts, out=np.full(size, np.nan), where=counts > 0).reshape(-1, 24).T, first
