"""Warns of series that come from different years where that changes the result."""

from functools import lru_cache

import numpy as np

from h2opt.core.notes import Note
from h2opt.core.time_axis import TimeAxis
from h2opt.inputs.series.align import days_moved
from h2opt.inputs.series.period import is_dated, is_year_long
from h2opt.inputs.tables.stamps import DAY_S
from h2opt.inputs.trace import Trace

_NOTICED_SHARE = 0.03  # of the steps; a year in another zone borrows a few hours from its other end
_MOST_TARIFF_RATES = 48  # a series with more different prices is a market's


@lru_cache(maxsize=16)
def check_weekdays(traces: tuple[Trace, ...], axis: TimeAxis, by_weekday: bool, has_calendar: bool) -> tuple[str, ...]:
    """`traces` are demands and prices. `has_calendar` says that something else keeps the run's own weekdays."""
    weekly = [trace for trace in traces if trace.span_s >= 7 * DAY_S and np.ptp(trace.values)]
    if len(weekly) + has_calendar < 2:
        return ()
    remarks: list[str] = [
        Note(f"{trace.source} has no year, so its weekdays are unknown. They may not be those of the other series.")
        for trace in weekly
        if not is_dated(trace) and is_year_long(trace)
    ]
    kept = np.zeros(len(axis), np.int64)
    shifts = {trace.source: days_moved(trace, axis, False, by_weekday) % 7 for trace in weekly if is_dated(trace)}
    shifts |= {trace.source: kept for trace in weekly if trace.span_s == 7 * DAY_S}
    shifts |= {"the run's calendar": kept} if has_calendar else {}
    first = min(shifts, key=lambda source: np.count_nonzero(shifts[source]), default="")
    for source, shift in shifts.items():
        if (shift != shifts[first]).mean() > _NOTICED_SHARE:
            remarks.append(
                f"The weekdays of {source} are not those of {first}, so working days meet weekends, and costs may be "
                "far off. To align them, set time.match: weekday."
            )
    return tuple(remarks)


@lru_cache(maxsize=16)
def check_price_year(prices: Trace, supply: tuple[Trace, ...], axis: TimeAxis, by_weekday: bool) -> tuple[str, ...]:
    """Markets are cheap when the sun shines and the wind blows, which only the same days' weather shows."""
    if not is_dated(prices) or prices.span_s <= 7 * DAY_S or not np.ptp(prices.values):
        return ()
    moved = days_moved(prices, axis, False, by_weekday)
    for trace in supply:
        if not is_dated(trace):
            apart, weather = len(np.unique(prices.values)) > _MOST_TARIFF_RATES, "no particular year"
        else:
            apart, weather = (moved != days_moved(trace, axis, True, False)).mean() > _NOTICED_SHARE, _years(trace)
        if apart:
            return (
                f"The prices in {prices.source} are of {_years(prices)}, but the weather behind {trace.source} is of "
                f"{weather}. Market prices fall when sun and wind abound, so this may overrate what they earn and "
                "save. Use prices and weather of the same days.",
            )
    return ()


def _years(trace: Trace) -> str:
    assert trace.start is not None
    ends_s = int(trace.start.timestamp()) + np.array([DAY_S // 2, max(trace.span_s - 2 * DAY_S, DAY_S // 2)])
    return " to ".join(dict.fromkeys(np.datetime_as_string(ends_s.astype("datetime64[s]"), "Y")))
