from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from h2opt.core.time_axis import TimeAxis


def axis(start, steps, minutes, zone):
    return TimeAxis(pd.date_range(start, periods=steps, freq=f"{minutes}min", tz="UTC").tz_convert(zone), minutes / 60)


@pytest.mark.parametrize("zone", ["UTC", "Europe/Berlin", "America/Anchorage", "Asia/Kathmandu"])
@pytest.mark.parametrize("minutes", [15, 60, 180])
def test_no_period_reaches_over_the_end_of_a_longer_one(zone, minutes):
    years = axis("2019-01-01", 731 * 1440 // minutes, minutes, zone)
    ends = [np.diff(years.periods(period)) != 0 for period in ("hour", "day", "week", "month", "year")]
    for shorter, longer in pairwise(ends):
        assert longer.any()
        assert shorter[longer].all()


def test_weeks_start_on_monday_and_with_each_month():
    # From Saturday 26 January: a weekend, Monday to Thursday 31, Friday 1 February to Sunday, and a whole week.
    assert np.bincount(axis("2019-01-26", 16, 1440, "UTC").periods("week")).tolist() == [2, 4, 3, 7]


def test_the_hour_that_the_clock_repeats_counts_twice():
    assert np.bincount(axis("2019-10-26 23:00", 16, 15, "Europe/Berlin").periods("hour")).tolist() == [4] * 4
