"""Order, gaps, leap days and joins. The wind speed of each row counts the hours, so that any slip shows."""

import numpy as np
import pandas as pd
import pytest

from h2opt.core.errors import InputError
from h2opt.inputs.generation.capacity_factors import generation
from h2opt.inputs.generation.site import load_site
from h2opt.inputs.keys.physics import PvPhysics, WindPhysics
from h2opt.inputs.keys.site import Site
from tests.made_up_weather import Place, open_meteo_csv, saved
from tests.weather_files import read_weather

WIND = WindPhysics(turbine="E-82/3000", hub_height_m=100)


def hours(start, count):
    return pd.date_range(start, periods=count, freq="h")


def toolkit(times, speeds=None, latitude=35.2):
    speeds = times.day_of_year / 10 if speeds is None else speeds
    parts = zip(times.year, times.month, times.day, times.hour, speeds, strict=True)
    return (
        f"SiteID,1,Site Timezone,-6,Data Timezone,0,Longitude,-101.9,Latitude,{latitude}\n"
        "Year,Month,Day,Hour,Minute,wind speed at 100m (m/s),air temperature at 100m (C)\n"
        + "".join(f"{y},{m},{d},{h},30,{speed},9\n" for y, m, d, h, speed in parts)
    )


def without_leap_day(times):
    return times[(times.month != 2) | (times.day != 29)]


def test_short_gaps_are_filled_and_reported(tmp_path):
    speeds = [1, "N/A", "", 4, 5, 999, 7, 9]
    weather = read_weather(saved(tmp_path, toolkit(hours("2019-05-01", 9).delete(7), speeds)))
    assert weather.wind_m_per_s[100].tolist() == [1, 2, 3, 4, 5, 6, 7, 8, 9]
    assert any("999 m/s) in 4 of its steps, the first at 2019-05-01 01:00" in note for note in weather.warnings)


def test_a_long_gap_stops_only_the_component_that_needs_the_values(tmp_path):
    site = load_site(Site(weather=saved(tmp_path, toolkit(hours("2019-05-01", 8), [5, *["N/A"] * 4, 5, 5, 5]))))
    assert site.climate["temperature_c"].values.tolist() == [9] * 8
    with pytest.raises(InputError, match="wind speed at 100 m is missing for 4 hours from 2019-05-01 01:00"):
        generation(WIND, site)
    with pytest.raises(InputError, match="has no irradiance"):
        generation(PvPhysics(), site)


@pytest.mark.parametrize(
    ("times", "speeds", "message"),
    [
        (hours("2019-05-01", 12).delete([3, 4, 5, 6]), None, "no rows for the 4 hours from 2019-05-01 03:00"),
        (hours("2019-05-01", 4)[[0, 1, 1, 2, 3]], [1, 2, 3, 4, 5], "two different rows for 2019-05-01 01:00"),
    ],
)
def test_rows_that_cannot_be_put_on_steps_are_refused(times, speeds, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_weather(saved(tmp_path, toolkit(times, speeds)))


def test_two_files_pasted_together_are_not_cut_at_the_second_heading(tmp_path):
    text = toolkit(hours("2019-05-01", 5)) + toolkit(hours("2019-05-01 05:00", 5))
    with pytest.raises(InputError, match=r"line 8: .* interrupts the data"):
        read_weather(saved(tmp_path, text))
    hourly = open_meteo_csv(Place(days=2)).partition("\ntime,sunshine")[0]
    with pytest.raises(InputError, match="interrupts the data"):
        read_weather(saved(tmp_path, hourly + hourly[hourly.index("time,short") :]))


def test_an_epw_file_of_half_hours_counts_its_minutes(tmp_path):
    top = "LOCATION,Made up,,DEU,none,0,50,8,1,100\nDATA PERIODS,1,2,Data,Sunday,1/1,1/1\n"
    rows = (f"2019,1,1,{n // 2 + 1},{30 + n % 2 * 30}" + ",0" * 16 + f",{n}\n" for n in range(4))
    weather = read_weather(saved(tmp_path, top + "".join(rows)))
    assert (weather.start_s, weather.step_s) == (pd.Timestamp("2018-12-31 23:00", tz="UTC").timestamp(), 1800)
    assert weather.wind_m_per_s[10].tolist() == [0, 1, 2, 3]


def test_newest_first_is_sorted(tmp_path):
    weather = read_weather(saved(tmp_path, toolkit(hours("2019-05-01", 3)[::-1], [3, 2, 1])))
    assert weather.wind_m_per_s[100].tolist() == [1, 2, 3]


def test_a_leap_year_keeps_its_day_and_one_without_it_becomes_a_year_of_365_days(tmp_path):
    times = hours("2012-01-01", 8784)
    whole = read_weather(saved(tmp_path, toolkit(times)))
    assert (whole.steps, whole.typical, whole.warnings) == (8784, False, ())
    short = read_weather(saved(tmp_path, toolkit(without_leap_day(times))))
    assert (short.steps, short.typical) == (8760, True)
    assert short.wind_m_per_s[100][24 * 59] == 6.1  # 1 March, which was day 61


def test_consecutive_years_are_joined_in_any_order_and_a_skipped_leap_day_is_filled(tmp_path):
    years = {year: without_leap_day(pd.date_range(f"{year}", f"{year}-12-31 23:00", freq="h")) for year in (2012, 2011)}
    site = load_site(Site(weather=[saved(tmp_path, toolkit(times), f"{year}.csv") for year, times in years.items()]))
    speeds = site.wind.wind_m_per_s[100]
    assert generation(WIND, site).trace.start == pd.Timestamp("2011-01-01", tz="UTC")
    assert len(speeds) == 8760 + 8784
    assert speeds[8760 + 24 * np.array([58, 59, 60])].tolist() == [5.9, 5.9, 6.1]
    assert site.warnings == ("2011.csv to 2012.csv leaves out 29 February, so the day before stands in for it.",)


@pytest.mark.parametrize(
    ("start", "latitude", "message"), [("2019-05-03", 35.2, "nothing covers 2019-05-02"), ("2019-05-02", 40, "534 km")]
)
def test_files_that_do_not_follow_each_other_are_not_joined(start, latitude, message, tmp_path):
    first = saved(tmp_path, toolkit(hours("2019-05-01", 24)), "a.csv")
    second = saved(tmp_path, toolkit(hours(start, 24), latitude=latitude), "b.csv")
    with pytest.raises(InputError, match=message):
        load_site(Site(weather=[first, second]))


def test_irradiance_in_kilowatts_is_not_taken_for_watts(tmp_path):
    rows = "".join(f"{time}+00:00,{0.9 * (9 < time.hour < 15)}\n" for time in hours("2019-05-01", 48))
    site = load_site(Site(weather=saved(tmp_path, "time,ghi\n" + rows), latitude=50, longitude=8))
    with pytest.raises(InputError, match=r"never exceeds 0\.9 W/m²\. Is it in kW/m²"):
        generation(PvPhysics(), site)
