import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from h2opt.core.errors import InputError
from h2opt.inputs.keys.series import SeriesFile
from h2opt.inputs.series.align import resample
from h2opt.inputs.tables import table
from h2opt.study.inputs import check_series, read_inputs
from h2opt.study.load import read_study
from tests.series_files import LOAD, PV, calendar_code, inputs_of, remarks, save, stamped


def hours_of(first_year, years=1, zone=None):
    return pd.date_range(str(first_year), str(first_year + years), freq="h", inclusive="left", tz=zone)


def year_file(folder, year, name="load.csv", years=1, zone=None):
    """A load in which each value tells its own month, day and hour."""
    return save(folder, stamped(calendar_code(hours_of(year, years, zone)), str(year), zone=zone), name)


def sun_file(folder, year, years=1, noon_utc=12):
    values = (hours_of(year, years).hour == noon_utc).astype(int)
    return save(folder, stamped(values, str(year), heading="time (UTC),pv"), "pv.csv")


def test_the_cases_read_as_plain_pandas_reads_them(shared):
    for case in sorted((shared / "cases").glob("*.yaml")):
        study = read_study(case)
        inputs = read_inputs(study)
        assert (inputs.axis.starts[0], len(inputs.axis), remarks(inputs)) == (pd.Timestamp("2019", tz="UTC"), 8760, ())
        for name in ("pv", "wind"):
            spec = study.components[name].profile
            expected = pd.read_csv(spec.file, usecols=[spec.column])[spec.column]
            np.testing.assert_array_equal(inputs.series["components", name, "profile"], expected)


def test_constants_alone_make_an_hourly_year():
    inputs = inputs_of(load=3)
    assert (len(inputs.axis), inputs.axis.years, remarks(inputs)) == (8760, 1, ())
    assert (set(inputs.series[LOAD]), set(inputs.series[PV])) == ({3}, {0.5})


@pytest.mark.parametrize(
    ("time", "first", "steps"),
    [
        ({"hours": 48}, "2019-01-01", 48),
        ({"start": "2019-07-01 06:00", "hours": 24}, "2019-07-01 06:00", 24),
        ({"start": "2019-07-01 06:00+02:00", "hours": 1}, "2019-07-01 04:00", 1),
        ({"start": "2019-07-01"}, "2019-07-01", 8784),
        ({"start": 2021, "years": 2}, "2021-01-01", 17_520),
    ],
)
def test_the_time_section_chooses_the_period(tmp_path, time, first, steps):
    inputs = inputs_of(year_file(tmp_path, 2019), time=time)
    expected = pd.date_range(first, periods=steps, freq="h", tz="UTC")
    assert list(inputs.axis.starts[[0, -1]]) == list(expected[[0, -1]])
    codes = calendar_code(expected)
    np.testing.assert_array_equal(inputs.series[LOAD], np.where(codes // 100 == 229, codes - 100, codes))
    assert bool(remarks(inputs)) == (steps > 8760)


@pytest.mark.parametrize(
    ("time", "message"),
    [
        ({"hours": 1.5}, "whole number of steps"),
        ({"years": 100, "step_minutes": 1}, "limit"),
        ({"hours": 1e300}, "limit"),
    ],
)
def test_an_impossible_period_is_refused(time, message):
    with pytest.raises(InputError, match=message):
        inputs_of(time=time)


@pytest.mark.parametrize("minutes", [15, 60, 180])
def test_values_constant_over_three_hours_stay_exact_at_any_step(tmp_path, minutes):
    blocks = [0.1, 0.7, 0.3, 0, 1, 0.9, 0.2, 0.6]
    inputs = inputs_of(profile=save(tmp_path, stamped(np.repeat(blocks, 3))), time={"step_minutes": minutes})
    assert inputs.series[PV].tolist() == np.repeat(blocks, 180 // minutes).tolist()
    assert inputs.axis.step_h == minutes / 60


@given(
    values=st.lists(st.integers(0, 1000), min_size=1, max_size=20),
    source=st.integers(1, 12),
    step=st.integers(1, 12),
    offset=st.integers(-30, 30),
)
def test_resampling_equals_the_mean_second_by_second(values, source, step, offset):
    places = offset + step * np.arange(len(values) * source)
    seconds = np.repeat(values, source)
    expected = [seconds.take(np.arange(place, place + step), mode="wrap").mean() for place in places]
    assert resample(np.array(values, float), source, places, step).tolist() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("load_step", "profile_step", "step_h"),
    [
        ("15min", "1h", 1),
        ("15min", "15min", 0.25),
        ("1h", "3h", 1),
        ("3h", "3h", 3),
        ("1min", "5min", 0.25),
        ("24h", "6h", 1),
    ],
)
def test_the_step_follows_the_inputs_and_keeps_the_energy(tmp_path, load_step, profile_step, step_h):
    counts = [pd.Timedelta(days=2) // pd.Timedelta(step) for step in (load_step, profile_step)]
    load = np.random.default_rng(1).integers(0, 100, counts[0])
    profile = save(tmp_path, stamped([0.5] * counts[1], step=profile_step), "pv.csv")
    inputs = inputs_of(save(tmp_path, stamped(load, step=load_step)), profile)
    assert (inputs.axis.step_h, inputs.axis.hours) == (step_h, 48)
    assert inputs.series[LOAD].mean() == pytest.approx(load.mean(), rel=1e-12)
    assert any("peak" in text for text in remarks(inputs)) == (counts[0] > len(inputs.axis))


def test_a_lost_peak_is_told_in_a_longer_file_too_and_only_of_the_period(tmp_path):
    load = np.ones(4 * 24 * 5)
    load[[9, -1]] = 5, 100  # the first makes its hour's mean 2, and the second is not run
    inputs = inputs_of(save(tmp_path, stamped(load, step="15min")), time={"hours": 24, "step_minutes": 60})
    unit, peak = sorted(remarks(inputs), key=lambda text: "peak" in text)
    assert "its peak is 60% lower" in peak and "time.step_minutes: 15" in peak
    assert "If it holds the kWh of each step, the demand is 4 times that" in unit


def test_a_local_load_stays_in_phase_with_utc_weather_at_150_east(tmp_path):
    site = {"timezone": "Australia/Brisbane"}
    inputs = inputs_of(year_file(tmp_path, 2019), sun_file(tmp_path, 2019, noon_utc=2), site=site)
    np.testing.assert_array_equal(inputs.series[LOAD], calendar_code(inputs.axis.starts))
    assert set(inputs.series[LOAD][inputs.series[PV] == 1] % 100) == {12}
    assert [("10 hours" in text) for text in remarks(inputs)] == [True]


def test_pv_far_from_noon_is_reported_where_the_clock_matters(tmp_path):
    sun = save(tmp_path, stamped([int(hour == 2) for hour in range(24)]), "pv.csv")
    (local,) = remarks(inputs_of(profile=sun, site={"timezone": "Australia/Brisbane"}))
    (placeless,) = remarks(inputs_of(save(tmp_path, stamped(range(24))), sun))
    assert "02:30 local time" in local
    assert "02:30 UTC" in placeless
    assert remarks(inputs_of(profile=sun)) == ()


def test_berlin_keeps_its_energy_across_both_clock_changes(tmp_path):
    load = year_file(tmp_path, 2019, zone="Europe/Berlin")
    inputs = inputs_of(load, sun_file(tmp_path, 2019), site={"timezone": "Europe/Berlin"})
    np.testing.assert_array_equal(inputs.series[LOAD], calendar_code(inputs.axis.starts))
    assert inputs.series[LOAD].sum() == pd.read_csv(load)["load"].sum()


def test_a_half_hour_zone_keeps_the_energy(tmp_path):
    load = year_file(tmp_path, 2019)
    inputs = inputs_of(load, sun_file(tmp_path, 2019, noon_utc=6), site={"timezone": "Asia/Kolkata"})
    assert inputs.series[LOAD].sum() == pd.read_csv(load)["load"].sum()
    assert inputs.series[LOAD][0] == (10_105 + 10_106) / 2
    assert "30 minutes off" in " ".join(remarks(inputs))


@pytest.mark.parametrize(
    ("load_year", "weather_year", "words"),
    [(2018, 2013, "matched by date"), (2019, 2020, "28 February was used twice"), (2020, 2019, "left out")],
)
def test_another_year_is_matched_by_date_without_drift(tmp_path, load_year, weather_year, words):
    inputs = inputs_of(year_file(tmp_path, load_year), sun_file(tmp_path, weather_year))
    codes = calendar_code(hours_of(weather_year))
    np.testing.assert_array_equal(inputs.series[LOAD], np.where(codes // 100 == 229, codes - 100, codes))
    assert words in " ".join(remarks(inputs))


def test_bare_numbers_follow_the_calendar_of_a_leap_year(tmp_path):
    load = save(tmp_path, "\n".join(map(str, calendar_code(hours_of(2019)))))
    inputs = inputs_of(load, sun_file(tmp_path, 2020))
    assert inputs.series[LOAD][[58 * 24, 59 * 24, 60 * 24, -1]].tolist() == [22_800, 22_800, 30_100, 123_123]
    assert remarks(inputs) == ("load.csv has no 29 February, so its 28 February was used twice.",)


def test_a_leap_year_cut_to_365_days_lends_its_last_day(tmp_path):
    load = save(tmp_path, stamped(calendar_code(hours_of(2016))[:8760], "2016"))
    inputs = inputs_of(load, sun_file(tmp_path, 2019))
    assert inputs.series[LOAD][[59 * 24, -25, -1]].tolist() == [30_100, 123_023, 123_023]
    assert "24 hours short of a year" in remarks(inputs)[-1]


def test_prices_from_october_to_september_are_matched_by_date(tmp_path):
    times = pd.date_range("2024-10-01", periods=8760, freq="h")
    prices = save(tmp_path, stamped(calendar_code(times), times[0], heading="time,price per kWh"))
    inputs = inputs_of(profile=sun_file(tmp_path, 2019), grid={"import_price_per_kwh": prices})
    np.testing.assert_array_equal(
        inputs.series["components", "grid", "import_price_per_kwh"], calendar_code(hours_of(2019))
    )


def test_several_years_of_weather_repeat_one_year_of_load(tmp_path):
    inputs = inputs_of(year_file(tmp_path, 2020), sun_file(tmp_path, 2019, years=3))
    assert inputs.axis.years == 3
    np.testing.assert_array_equal(inputs.series[LOAD], calendar_code(hours_of(2019, 3)))


def test_one_year_of_weather_takes_its_own_year_of_a_longer_load(tmp_path):
    load = save(tmp_path, stamped(hours_of(2018, 2).year, "2018"))
    inputs = inputs_of(load, sun_file(tmp_path, 2019))
    assert set(inputs.series[LOAD]) == {2019}
    assert "of which the run uses 8,760 from 2019-01-01" in remarks(inputs)[0]


def test_a_typical_year_adopts_the_year_of_a_dated_load(tmp_path):
    sun = stamped(calendar_code(hours_of(2019)) / 2e5, heading="month,day,hour,pv", spelling="%m,%d,%H")
    inputs = inputs_of(year_file(tmp_path, 2023), save(tmp_path, sun, "pv.csv"))
    assert (inputs.axis.starts[0].year, remarks(inputs)) == (2023, ())
    np.testing.assert_array_equal(inputs.series[PV], inputs.series[LOAD] / 2e5)


def test_sample_weather_takes_the_year_of_the_load_and_keeps_its_noon(tmp_path):
    load = year_file(tmp_path, 2024, zone="America/New_York")
    inputs = inputs_of(load, profile=None, site={"weather": "sample:greensboro"})
    np.testing.assert_array_equal(inputs.series[LOAD], calendar_code(hours_of(2024, zone="America/New_York")))
    # At 80 W, the sun is highest at 17:20 UTC.
    middles_utc = (np.arange(8784) + 5) % 24 + 0.5
    assert np.average(middles_utc, weights=inputs.climate["ghi_w_per_m2"]) == pytest.approx(17.33, abs=0.2)
    assert "no 29 February" in remarks(inputs)[-1]
    assert "matched by date" not in " ".join(remarks(inputs))


def test_a_row_past_the_year_is_left_out(tmp_path):
    inputs = inputs_of(save(tmp_path, stamped([1] * 8761)))
    assert len(inputs.axis) == 8760
    assert "1 hour past a whole year" in remarks(inputs)[0]


@pytest.mark.parametrize(
    "text", [stamped(range(24), "2021-06-15"), "\n".join(map(str, range(24)))], ids=["dated", "bare"]
)
def test_a_day_is_repeated_by_the_local_clock(tmp_path, text):
    inputs = inputs_of(
        save(tmp_path, text), sun_file(tmp_path, 2019, noon_utc=17), site={"timezone": "America/New_York"}
    )
    np.testing.assert_array_equal(inputs.series[LOAD], inputs.axis.starts.hour)
    assert "one day, repeated" in remarks(inputs)[0]


def test_a_repeated_day_of_sun_knows_no_summer_time(tmp_path):
    sun = save(tmp_path, "\n".join(str(int(hour == 12)) for hour in range(24)), "pv.csv")
    inputs = inputs_of(profile=sun, site={"timezone": "Europe/Berlin"}, time={"years": 1})
    assert set(inputs.axis.starts[inputs.series[PV] == 1].tz_convert("UTC").hour) == {11}


def test_a_week_is_repeated_by_weekday(tmp_path):
    week = pd.date_range("2021-06-17", periods=168, freq="h")
    inputs = inputs_of(save(tmp_path, stamped(week.day_of_week, week[0])), sun_file(tmp_path, 2019))
    np.testing.assert_array_equal(inputs.series[LOAD], inputs.axis.starts.day_of_week)


def test_a_part_of_the_period_is_refused_with_both_repairs(tmp_path):
    load, sun = save(tmp_path, stamped(range(72), "2019-05-01")), sun_file(tmp_path, 2019)
    with pytest.raises(InputError, match=r'repeat: true.*start: "2019-05-01T00:00\+00:00", hours: 72'):
        inputs_of(load, sun)
    assert inputs_of(load, sun, time={"start": "2019-05-01T00:00+00:00", "hours": 72}).series[LOAD][-1] == 71
    repeated = inputs_of({"file": str(load), "repeat": True}, sun).series[LOAD]
    np.testing.assert_array_equal(repeated, np.arange(8760) % 72)


def test_a_shape_is_scaled_to_a_yearly_total(tmp_path):
    shape = {"file": str(save(tmp_path, stamped([50] * 12 + [100] * 12, heading="time,load [%]")))}
    for sections in ({}, {"profile": sun_file(tmp_path, 2020)}, {"time": {"hours": 12}}):
        inputs = inputs_of(electricity={"kw": shape, "kwh_per_year": 13_140}, **sections)
        assert inputs.series[LOAD][0] == pytest.approx(8760 / 8784 if "profile" in sections else 1)
    hydrogen = inputs_of(demand={"hydrogen": {"kg_per_year": 17_520}}).series["demand", "hydrogen", "kg_per_h"]
    assert set(hydrogen) == {2}


def test_all_faults_come_at_once_with_their_keys(tmp_path):
    with pytest.raises(InputError) as caught:
        inputs_of(
            {"file": str(save(tmp_path, stamped([1, 2]))), "column": "lod"},
            profile=35,
            grid={"import_price_per_kwh": -0.1, "available": 2, "co2_kg_per_kwh": 400},
            finance={"wacc": 0.05, "country_risk_premium": "auto"},
        )
    assert [fault.partition(":")[0] for fault in caught.value.faults] == [
        "finance.country_risk_premium",
        "demand.electricity.kw",
        "components.pv.profile",
        "components.grid.available",
        "components.grid.co2_kg_per_kwh",
    ]


def test_one_series_is_checked_without_what_only_its_study_knows(tmp_path):
    local = save(tmp_path, stamped(range(72), "2023-10-28", heading="time,load [%]", zone="Europe/Berlin"))
    check_series(LOAD, SeriesFile(file=str(local)))
    with pytest.raises(InputError, match="no column"):
        check_series(LOAD, SeriesFile(file=str(local), column="other"))


def test_a_wide_file_is_parsed_once_and_again_when_it_changes(tmp_path, monkeypatch):
    calls, split = [], table.split_text
    monkeypatch.setattr(table, "split_text", lambda *given: calls.append(1) or split(*given))
    for first in (1, 2):
        row = ",".join(str(first + n % 7) for n in range(55))
        path = save(tmp_path, stamped([row] * 24, heading="time," + ",".join(f"s{n}" for n in range(55))))
        loads = [inputs_of({"file": str(path), "column": f"s{n}"}).series[LOAD] for n in range(55)]
        assert ([load[0] for load in loads], len(calls)) == ([first + n % 7 for n in range(55)], first)
    assert not loads[0].flags.writeable


def test_each_series_is_described_by_its_unit_total_and_peak(tmp_path):
    load = save(tmp_path, stamped([400, 600] * 12, heading="time,P [W]"))
    price = save(tmp_path, stamped([40, 60] * 12, heading="time,EUR/MWh"), "price.csv")
    described = inputs_of(load, grid={"import_price_per_kwh": price}, finance={"wacc": 0, "currency": "EUR"}).described
    assert [list(figures.values()) for figures in described.values()] == [
        ['load.csv, column "P [W]"', "W", "kW", pytest.approx(0.5), 0.6, pytest.approx(4380), "kWh"],
        ['price.csv, column "EUR/MWh"', "EUR/MWh", "EUR/kWh", pytest.approx(0.05), 0.06, None, None],
    ]
    assert list(described) == ["demand.electricity.kw", "components.grid.import_price_per_kwh"]
