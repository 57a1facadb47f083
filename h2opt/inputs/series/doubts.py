"""What a user should know of series once they lie on the run's time axis: lost peaks, wrong clocks, other years."""

from datetime import UTC
from functools import lru_cache

import numpy as np

from h2opt.core.notes import Note
from h2opt.core.time_axis import TimeAxis
from h2opt.inputs.keys.series import Time
from h2opt.inputs.series.align import align, days_moved, peak_in
from h2opt.inputs.series.period import is_dated, is_year_long
from h2opt.inputs.tables.gaps import hours_text
from h2opt.inputs.tables.stamps import DAY_S
from h2opt.inputs.tables.timeline import offsets_s, standard_offset_s
from h2opt.inputs.trace import Trace

_LONGEST_STEP_H = 3
_NOON_SLACK_H = 3.5  # in western China, the sun is highest three hours after the clock's noon
_SUN_SLACK_H = 2.5  # from the sun's own noon; a roof that faces east or west moves the centre by less
_NOTICED_SHARE = 0.03  # of the steps; a year in another zone borrows a few hours from its other end
_MOST_TARIFF_RATES = 48  # a series with more different prices is a market's


@lru_cache(maxsize=64)
def what_is_lost(trace: Trace, axis: TimeAxis, time: Time, is_demand: bool) -> tuple[str, ...]:
    """Say what of a file the run does not see, unless the study asks for just that."""
    hours, by_weekday, remarks = trace.span_s / 3600, time.match == "weekday", list[str]()
    if hours > axis.hours + 48 and not time.sets_period:
        since = f" from {axis.starts[0]:%Y-%m-%d}" if is_dated(trace) else ""
        note = (
            f"{trace.source} holds {hours_text(hours)}, of which the run uses {axis.hours:,g}{since}. "
            "Set time.start and time.years to choose the period."
        )
        remarks.append(Note(note))
    if is_demand and trace.step_h < axis.step_h:
        peak, kept = peak_in(trace, axis, by_weekday), align(trace, axis, False, by_weekday)[0].max()
        if kept < 0.99 * peak:
            minutes = max(60 * trace.step_h, 15)
            finer = f" Set time.step_minutes: {minutes:g} to see more of it." if axis.step_h > 0.25 else ""
            remarks.append(
                f"{trace.source}: on the run's steps of {hours_text(axis.step_h)}, its peak is {1 - kept / peak:.0%} "
                f"lower than in the file. Sizes and demand charges see only that lower peak.{finer}"
            )
    return tuple(remarks)


def check_steps(supply: tuple[Trace, ...], axis: TimeAxis) -> tuple[str, ...]:
    """Warn of PV or wind that is known, or used, only as means over long steps."""
    step_h = max((max(trace.step_h, axis.step_h) for trace in supply), default=0)
    if step_h <= _LONGEST_STEP_H:
        return ()
    return (
        f"PV or wind output is taken as means over {hours_text(step_h)}. These hide nights and lulls, so storage and "
        "costs come out too low. Use hourly profiles and steps.",
    )


@lru_cache(maxsize=64)
def check_noon(trace: Trace, axis: TimeAxis, has_place: bool, longitude: float | None = None) -> tuple[str, ...]:
    """Say so if PV output centres hours from noon on the clock that the loads follow, and name the zone that fits."""
    values = align(trace, axis, True)[0]
    hours = (axis.starts.hour + axis.starts.minute / 60).to_numpy() + axis.step_h / 2
    pull = (values * np.exp(2j * np.pi * hours / 24)).sum()
    if axis.hours < 24 or abs(pull) <= values.sum() / 2:
        return ()
    centre_h = np.angle(pull) / (2 * np.pi) * 24 % 24
    first_s, zone = int(axis.starts[0].timestamp()), axis.starts.tz or UTC
    ahead_s = offsets_s(first_s + round(axis.step_h * 3600) * np.arange(len(axis)), zone)
    standard_h = standard_offset_s(first_s, zone) / 3600
    utc_h = centre_h - np.average(ahead_s, weights=values) / 3600
    late_h = (utc_h + (standard_h if longitude is None else longitude / 15)) % 24 - 12
    # A zone that was not assumed is doubted only where no wall that faces east or west explains the miss.
    if abs(late_h) <= (_SUN_SLACK_H if longitude is not None and trace.clock == "assumed" else _NOON_SLACK_H):
        return ()
    said = f"{trace.source}: the PV output centres on {int(centre_h):02}:{int(centre_h % 1 * 60):02}"
    if not has_place:
        return (
            f"{said} UTC, and loads without a zone are read as UTC too. If they are in local time, set their timezone.",
        )
    said += f" local time, {abs(late_h):.0f} hours {'after' if late_h > 0 else 'before'} noon."
    own_zone = trace.start.tzinfo if trace.start else trace.zone or zone
    fitting_h = (standard_offset_s(first_s, own_zone) / 3600 + late_h + 11.5) % 24 - 11.5
    near_h = min((0, standard_h), key=lambda hours: abs(hours - fitting_h))
    fitting_h = near_h if abs(near_h - fitting_h) <= 1.25 else round(fitting_h)
    fitting = f"UTC{fitting_h:+g}" if fitting_h else "UTC"
    if trace.clock == "fixed":
        return (f"{said} Its stamps would fit in {fitting}. Correct them, or the site's longitude and timezone.",)
    return (f"{said} Its stamps would fit in {fitting}. Check the site's place, or set timezone: {fitting}.",)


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
