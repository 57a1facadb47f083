import datetime as dt
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from h2opt.core.errors import InputError
from h2opt.inputs.keys.series import SeriesFile
from h2opt.inputs.tables.series import read_column, value_column
from h2opt.inputs.tables.table import parse_table
from tests.series_files import stamped

BERLIN = ZoneInfo("Europe/Berlin")
COUNT = list(range(100, 172))
SPELLINGS = [
    "%Y-%m-%dT%H:%M:%S",
    "%Y-%m-%dT%H:%M:%S.000Z",
    "%Y-%m-%d %H:%M:%S+00:00",
    "%Y-%m-%d %H:%M UTC",
    "%Y/%m/%d %H:%M",
    "%d/%m/%Y %H:%M",
    "%m/%d/%Y %I:%M:%S %p",
    "%d.%m.%y %H:%M",
    "%d.%m.%Y %H.%M",
    "%d-%m-%Y %H:%M",
    "%d %b %Y %H:%M",
    "%d-%b-%y %H:%M",
    '"%A, %B %d, %Y %I:%M %p"',
    "%a %b %d %H:%M:%S %Y",
    "%Y-%m-%d_%H-%M-%S",
    "%Y%m%d:%H%M",
    "%Y%m%d%H%M",
    "%Y年%m月%d日 %H:%M",
    "%H:%M %d/%m/%Y",
]


def trace_of(text, zone=None, **keys):
    table, spec = parse_table(text, "load.csv"), SeriesFile(file="load.csv", **keys)
    return read_column(table, value_column(table, spec), zone, spec).trace


def without(text, *line_numbers):
    return "".join(line for n, line in enumerate(text.splitlines(keepends=True), 1) if n not in line_numbers)


@pytest.mark.parametrize("spelling", SPELLINGS)
@settings(max_examples=12)
@given(day=st.dates(dt.date(1980, 1, 1), dt.date(2060, 1, 1)), minutes=st.sampled_from([30, 60, 180]))
def test_any_spelling_of_any_days_gives_the_times_back(spelling, day, minutes):
    values = list(range(4 * 1440 // minutes))
    trace = trace_of(stamped(values, day, f"{minutes}min", spelling=spelling))
    assert (trace.start, trace.step_h, trace.warnings) == (pd.Timestamp(day, tz="UTC"), minutes / 60, ())
    assert trace.values.tolist() == values


@pytest.mark.parametrize(
    ("heading", "spell"),
    [
        ("date,time", lambda t: f"{t:%d/%m/%Y,%H:%M}"),
        ("Date,Hour", lambda t: f"{t:%Y-%m-%d},{t.hour}"),
        ("Date,Hour", lambda t: f"{t:%Y-%m-%d},{t.hour + 1}"),
        ("Date,Time", lambda t: f"{t:%m/%d/%Y},{t.hour + 1:02}:00"),
        ("Datum,von,bis", lambda t: f"{t:%d.%m.%Y,%H:%M},{(t.hour + 1) % 24:02}:00"),
        ("date,interval", lambda t: f"{t:%d.%m.%Y,%H:%M}-{(t.hour + 1) % 24:02}:00"),
        ("MTU", lambda t: f"{t:%d.%m.%Y %H:%M} - {t + pd.Timedelta(hours=1):%d.%m.%Y %H:%M}"),
        ("MTU", lambda t: f"{t:%d.%m.%Y %H:%M}-{(t.hour + 1) % 24:02}:00"),
        ("end,start", lambda t: f"{t + pd.Timedelta(hours=1)},{t}"),
        ("interval_end", lambda t: t + pd.Timedelta(hours=1)),
        ("YEAR,MO,DY,HR", lambda t: f"{t.year},{t.month},{t.day},{t.hour}"),
        ("date,hour", lambda t: f"{t:%Y%m%d},{t.hour}"),
        ("date,time", lambda t: f"{t:%Y-%m-%d},{t.hour * 100}"),
        ("date,period", lambda t: f"{t:%Y-%m-%d},{t.hour + 1}"),
        ("date,time", lambda t: f"{'' if t.hour else t.date()},{t:%H:%M}"),
        ("time", lambda t: f"{t:%d/%m/%Y %H:%M}".removesuffix(" 00:00")),
        ("time", lambda t: f"{t:%Y-%m-%d %H}:59:59"),
        ("Time zone: UTC+2\ntime", lambda t: t + pd.Timedelta(hours=2)),
        ("time,timezone", lambda t: f"{t + pd.Timedelta(hours=2)},EET"),
        ("Time (EST)", lambda t: t - pd.Timedelta(hours=5)),
        ("Time (Etc/GMT+3)", lambda t: t - pd.Timedelta(hours=3)),
        ("Time (Utc+5.5)", lambda t: t + pd.Timedelta(hours=5.5)),
        ("time,zone", lambda t: f"{t},BZN|DK2"),
        ("time", lambda t: f"{t.timestamp() / 86_400 + 25_569:.5f}"),
        ("timestamp", lambda t: int(t.timestamp())),
        ("timestamp", lambda t: int(t.timestamp()) * 1000),
        ("Zeit", lambda t: f"{t.day}. März 2023 {t.hour}:00"),
        ("time", lambda t: f"{t.month}/{t.day}/23 {t.hour}:00"),
        ("Date (GMT -3)", lambda t: t - pd.Timedelta(hours=3)),
        ("local,time (UTC)", lambda t: f"{t + pd.Timedelta(hours=5)},{t}"),
        ("time", lambda t: t.tz_localize("UTC").tz_convert("Asia/Kathmandu").isoformat()),
    ],
)
def test_layouts_of_time(heading, spell):
    times = pd.date_range("2023-03-01", periods=72, freq="h")
    trace = trace_of(f"{heading},load\n" + "".join(f"{spell(t)},{n}\n" for t, n in zip(times, COUNT, strict=True)))
    assert (trace.start, trace.step_h, trace.warnings) == (pd.Timestamp("2023-03-01", tz="UTC"), 1, ())
    assert trace.values.tolist() == COUNT


def test_an_offset_without_a_sign_is_refused():
    with pytest.raises(InputError, match="no sign"):
        trace_of(stamped(COUNT, heading="Date (GMT 3),load"))


def test_days_as_serial_numbers():
    trace = trace_of("time,load\n44927,5\n44928,6\n44929,7\n")
    assert (trace.start, trace.step_h) == (pd.Timestamp("2023-01-01", tz="UTC"), 24)


def test_a_count_of_hours_gives_the_step():
    trace = trace_of("hour,load\n" + "".join(f"{n / 4},{n % 7}\n" for n in range(96)))
    assert (trace.start, trace.step_h, trace.values[:8].tolist()) == (None, 0.25, [0, 1, 2, 3, 4, 5, 6, 0])
    with pytest.raises(InputError, match=r"line 7.*from 4 to 6"):
        trace_of("hour,load\n" + "".join(f"{n},1\n" for n in range(25) if n != 5))


def test_stamps_that_cannot_be_read_are_not_ignored():
    with pytest.raises(InputError, match=r"line 2.*looks like a time"):
        trace_of(stamped(COUNT, spelling="%d tammikuuta %Y klo %H"))


def test_times_of_day_start_at_midnight():
    trace = trace_of("time,load\n" + "".join(f"{hour % 24}:00,{hour % 24}\n" for hour in range(6, 30)))
    assert (trace.start, trace.values.tolist()) == (None, list(range(24)))


@pytest.mark.parametrize("hours", [range(6, 30), range(23, -1, -1)])
def test_hours_of_a_day_in_any_turn_start_at_midnight(hours):
    trace = trace_of("hour,load\n" + "".join(f"{hour % 24},{hour % 24 + 0.5}\n" for hour in hours))
    assert trace.values.tolist() == [hour + 0.5 for hour in range(24)]


def test_a_week_of_named_days_starts_on_monday():
    week = pd.date_range("2023-01-01", periods=168, freq="h")
    trace = trace_of(stamped(week.day_of_week, week[0], heading="day,time,load", spelling="%A,%H:%M"))
    assert trace.values.tolist() == np.repeat(range(7), 24).tolist()


@pytest.mark.parametrize(("heading", "spelling"), [("month,hour", "%m,%H"), ("month,time", "%B,%H:%M")])
def test_a_day_for_each_month_fills_the_year(heading, spelling):
    year = pd.date_range("2019", periods=8760, freq="h")
    rows = "".join(f"{time:{spelling}},{time.month * 100 + time.hour}\n" for time in year[year.day == 1])
    assert trace_of(f"{heading},load\n{rows}").values.tolist() == list(year.month * 100 + year.hour)


def test_dates_without_times_give_the_steps_in_the_files_order():
    trace = trace_of(stamped(COUNT, spelling="%Y-%m-%d"))
    assert (trace.values.tolist(), trace.step_h) == (COUNT, 1)
    assert "24 rows of each" in trace.warnings[0]


def test_stamps_at_half_past_may_mark_the_middle():
    text = stamped(COUNT, "2023-01-01 00:30")
    assert "stamps: middle" in trace_of(text).warnings[0]
    assert trace_of(text, stamps="middle").start == pd.Timestamp("2023-01-01", tz="UTC")
    assert trace_of(text, ZoneInfo("Asia/Kolkata")).warnings == ()


@pytest.mark.parametrize(("start", "hours"), [("2023-03-25", 71), ("2023-10-28", 73)])
def test_a_markets_ways_with_clock_changes(start, hours):
    times = pd.date_range(start, periods=hours, freq="h", tz=BERLIN)
    numbered = [f"{t:%Y-%m-%d},{(t - t.normalize()) // pd.Timedelta(hours=1) + 1},{n}" for n, t in enumerate(times)]
    ended = [f"{t.tz_localize(None) + pd.Timedelta(hours=1)},{n}" for n, t in enumerate(times)]
    named = [f"{t:%d/%m/%Y %H:%M}{t.strftime(' (%Z)') * (n in (26, 27))},{n}" for n, t in enumerate(times)]
    named[26:26] = ["26/03/2023 02:00,"] * (hours == 71)
    for heading, rows in [("date,period", numbered), ("end", ended), ("MTU (CET/CEST)", named)]:
        trace = trace_of("\n".join([f"{heading},load", *rows]), BERLIN)
        assert (trace.values.tolist(), trace.start, trace.warnings) == (list(range(hours)), times[0], ())


def test_day_or_month_first_is_never_settled_in_silence():
    one_day = stamped(COUNT[:24], "2022-12-05", spelling="%d-%m-%Y %H:%M")
    assert "2022-12-05. If it is 2022-05-12, set date_order: mdy" in trace_of(one_day).warnings[0]
    assert trace_of(one_day, date_order="mdy").start.month == 5
    months = stamped(COUNT[:12], step="MS", spelling="%d/%m/%Y")
    with pytest.raises(InputError, match="date_order"):
        trace_of(months)
    daily = trace_of(months, date_order="dmy")
    assert (daily.step_h, len(daily.values), daily.values[[30, 31, 364]].tolist()) == (24, 365, [100, 101, 111])


def test_stamps_from_one_to_midnight_mark_ends_and_say_so():
    text = stamped(COUNT, "2023-01-01 01:00")
    assert (trace_of(text).start.hour, trace_of(text, stamps="start").start.hour) == (0, 1)
    assert "stamps: start" in trace_of(text).warnings[0]
    assert trace_of(text, stamps="end").warnings == ()
    in_berlin = trace_of(text, BERLIN)
    assert in_berlin.start == pd.Timestamp("2023-01-01", tz="UTC")
    assert "stamps: end" in in_berlin.warnings[0]


@pytest.mark.parametrize("start", ["2023-03-25", "2023-10-28"])
@pytest.mark.parametrize("step", ["1h", "15min"])
@pytest.mark.parametrize("order", [1, -1])
def test_clock_changes_lose_and_add_nothing(start, step, order):
    heading, *rows = stamped(range(200), start, step, zone=BERLIN).splitlines()
    trace = trace_of("\n".join([heading, *rows[::order]]), BERLIN)
    assert (trace.values.tolist(), trace.warnings) == (list(range(200)), ())
    assert trace.start == pd.Timestamp(start, tz=BERLIN)


@pytest.mark.parametrize("start", ["2023-03-25", "2023-10-28"])
def test_stamps_that_ignore_clock_changes_are_standard_time(start):
    trace = trace_of(stamped(COUNT, start), BERLIN)
    assert (trace.values.tolist(), trace.start) == (COUNT, pd.Timestamp(f"{start} 00:00+01:00"))
    assert "standard time, UTC+01:00" in trace.warnings[0]


def test_a_repeated_hour_without_a_zone_names_the_key():
    text = stamped(COUNT, "2023-10-28", zone=BERLIN)
    with pytest.raises(InputError, match=r"lines 28 and 29.*set timezone"):
        trace_of(text)
    assert trace_of(text, timezone="Europe/Berlin").values.tolist() == COUNT


def test_disorder_repeats_and_jitter_are_repaired_and_reported():
    heading, *rows = stamped(COUNT).splitlines()
    for changed, word in [
        (rows[40:] + rows[:40], "sorted"),
        (rows[:41] + rows[40:], "line 43 repeats"),
        ([row.replace(":00,", f":00:{n % 5:02},") for n, row in enumerate(rows)], "moved by up to 4 s"),
    ]:
        trace = trace_of("\n".join([heading, *changed]))
        assert (trace.values.tolist(), trace.start) == (COUNT, pd.Timestamp("2023-01-01", tz="UTC"))
        assert len(trace.warnings) == 1
        assert word in trace.warnings[0]


def test_a_change_of_step_holds_the_longer_steps():
    text = stamped(COUNT[:24]) + without(stamped(COUNT[:12], "2023-01-02", "15min"), 1)
    trace = trace_of(text)
    assert (trace.step_h, trace.values.tolist()) == (0.25, [*np.repeat(COUNT[:24], 4), *COUNT[:12]])


def test_months_of_different_years_are_a_typical_year():
    times = [t.replace(year=2005 + t.month * 7 % 11) for t in pd.date_range("2019", periods=1460, freq="6h")]
    trace = trace_of("time,load\n" + "".join(f"{time},{n % 900}\n" for n, time in enumerate(times)))
    assert (trace.typical, trace.values.tolist()) == (True, [n % 900 for n in range(1460)])


@pytest.mark.parametrize("cell", ["", "n/a", "NaN", "-", "#DIV/0!", "-999"])
def test_a_missing_value_is_filled_and_reported(cell):
    trace = trace_of(stamped([10, 20, cell, 40, 50]))
    assert trace.values.tolist() == [10, 20, 30, 40, 50]
    assert "line 4" in trace.warnings[0]


def test_gaps():
    text = stamped(COUNT)
    assert trace_of(without(text, 30, 31, 32)).values.tolist() == COUNT
    with pytest.raises(InputError, match=r"after line 29.*2023-01-02 04:00 starts a gap of 4 hours.*max_gap_h"):
        trace_of(without(text, 30, 31, 32, 33))
    filled = trace_of(without(text, 30, 31, 32, 33), max_gap_h=4)
    assert filled.values[27:33].tolist() == [127, 104, 105, 106, 107, 132]
    with pytest.raises(InputError, match="24 gaps, which make up 33%"):
        trace_of(stamped([1, "", 1] * 24))


def test_a_skipped_leap_day_repeats_the_day_before():
    trace = trace_of(without(stamped(COUNT, "2024-02-28"), *range(26, 50)))
    assert trace.values.tolist() == COUNT[:24] * 2 + COUNT[48:]
    assert "29 February" in trace.warnings[0]


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ("2023-02-30 05:00", "line 7.*not a date"),
        ("2023-01-01 25:00", "line 7.*time of day"),
        ("2023-01-01 05:00+01:00", "line 7.*offset"),
        ("2023-01-01 05:25", "line 7.*between"),
        ("", "line 7.*not a date"),
        ("2123-01-01 05:00", "gap"),
    ],
)
def test_a_wrong_stamp_is_refused(wrong, message):
    with pytest.raises(InputError, match=message):
        trace_of(stamped(COUNT).replace("2023-01-01 05:00", wrong))
