"""What made-up files say of themselves, wherever it stands. Each is read as it says, or a message names the cause."""

import pandas as pd
import pytest

from h2opt.core.errors import InputError
from h2opt.core.notes import Note
from h2opt.inputs.generation.turbines import read_power_curve
from h2opt.inputs.keys.site import parse_zone
from h2opt.inputs.series.quantities import POWER, PRICE
from tests.series_files import read, save, stamped
from tests.weather_files import read_weather

LISBON = parse_zone("Europe/Lisbon")


def file(folder, top, cells=500, footer=""):
    """A day of summer from 06:00, so that the stamps themselves do not show what they mark."""
    return save(folder, stamped([cells] * 24, "2023-07-14 06:00", heading=top) + footer)


@pytest.mark.parametrize(
    ("top", "footer", "measure", "value"),
    [
        ("time,load", "All values in W\n", POWER, 0.5),
        ("time,load", "\n# unit: W\n", POWER, 0.5),
        ("Contracted capacity (MW): 2\ntime,load", "", POWER, 500),
        ("time,負荷(万kW)", "", POWER, 5e6),
        ("Prices in euro cents per kWh\ntime,price", "", PRICE, 5),
        ("time,price (mills/kWh)", "", PRICE, 0.5),
    ],
)
def test_the_unit_of_the_values_is_found_and_no_other(tmp_path, top, footer, measure, value):
    assert read(file(tmp_path, top, footer=footer), measure).values.tolist() == pytest.approx([value] * 24)


@pytest.mark.parametrize(
    ("top", "cells", "unit"),
    [
        ("time,usage,units", "5,therms", "therms"),
        ("All values in kVA\ntime,usage", 5, "kVA"),
        ("Unit: horsepower\ntime,usage", 5, "horsepower"),
        ("Unit: 1000 kWh\ntime,usage", 5, "1000 kWh"),
    ],
)
def test_an_unknown_unit_does_not_pass_for_kw(tmp_path, top, cells, unit):
    path = file(tmp_path, top, cells)
    with pytest.raises(InputError, match=f'"{unit}" is not a unit of a load.*set unit'):
        read(path)
    assert read(path, unit="MW").values[0] == 5000


@pytest.mark.parametrize(
    ("top", "measure", "key"),
    [
        ("Scale factor,0.001\ntime,kWh", POWER, "scale"),
        ("time,energy ('000 kWh)", POWER, "scale"),
        ("time,price (k€/GWh)", PRICE, "scale"),
        ("All times are in IST\ntime,kW", POWER, "timezone"),
        ("Time Zone,India Standard Time\ntime,kW", POWER, "timezone"),
    ],
)
def test_what_is_stated_but_not_applied_is_warned_of(tmp_path, top, measure, key):
    (warning,) = (text for text in read(file(tmp_path, top), measure).warnings if not isinstance(text, Note))
    assert warning.endswith(f"set {key}.")


@pytest.mark.parametrize(
    ("top", "utc"),
    [
        ("Each value is the mean of the preceding hour\ntime,kW", "04:00"),
        ("Timestamp position = right\ntime,kW", "04:00"),
        ("Fecha hasta,kW", "04:00"),
        ("ENDTIME,kW", "04:00"),
        ("Zeitstempel (Intervallende),kW", "04:00"),
        ("Stamps mark the middle of the interval\ntime,kW", "04:30"),
        ("Billing period end,July\ntime,kW", "05:00"),
        ("Time zone: (UTC+01:00) Amsterdam, Berlin\ntime,kW", "04:00"),
        ("Time zone: (UTC-05:00) Eastern Time (US & Canada)\ntime,kW", "10:00"),
        ("Time zone: (GMT+05:30) Chennai\ntime,kW", "00:30"),
    ],
)
def test_the_first_step_starts_when_the_file_says(tmp_path, top, utc):
    assert read(file(tmp_path, top), zone=LISBON).start == pd.Timestamp(f"2023-07-14 {utc}Z")


def test_a_column_of_units_needs_no_known_heading(tmp_path):
    assert read(file(tmp_path, "time,yksikkö,value", "Wh,500")).values[0] == 0.5
    assert read(file(tmp_path, "time,country,value", "MW,500")).values[0] == 500


def test_an_iso_span_of_a_length_and_an_end(tmp_path):
    text = stamped([1, 2, 3], "2023-07-14 06:30", "30min", spelling="PT30M/%Y-%m-%dT%H:%MZ")
    trace = read(save(tmp_path, text))
    assert (trace.values.tolist(), trace.start) == ([1, 2, 3], pd.Timestamp("2023-07-14 06:00Z"))


def test_empty_days_before_a_meter_was_fitted_are_left_out(tmp_path):
    trace = read(save(tmp_path, stamped([""] * 48 + [5] * 24)))
    assert (trace.values.tolist(), trace.start) == ([5] * 24, pd.Timestamp("2023-01-03", tz="UTC"))
    assert "first 48 hours were left out" in trace.warnings[0]


def test_a_title_that_starts_like_a_sum_of_money_is_no_row(tmp_path):
    text = "TRY04,Tiefland\n" + "".join(f"{hour},5\n" for hour in range(24))
    assert read(save(tmp_path, text), column="Tiefland").values.tolist() == [5] * 24


@pytest.mark.parametrize(
    ("lines", "place"),
    [
        ("Latitud: 33.5 Sur\nLongitud: 70.5 Oeste", (-33.5, -70.5)),
        ("Latitude South: 33.5\nLongitude West: 70.5", (-33.5, -70.5)),
        ("Latitude: 33 30.0 S\nLongitude: 070 30.0 W", (-33.5, -70.5)),
        ("Latitude: 33°30 S\nLongitude: 70:30:00 W", (-33.5, -70.5)),
        ("Latitude: 48.5 N\nLongitude: 4.5 O", (48.5, -4.5)),
        ("Breite: 52.5 N\nLänge: 13.5 O", (52.5, 13.5)),
    ],
)
def test_hemispheres_in_other_words(tmp_path, lines, place):
    weather = read_weather(file(tmp_path, f"{lines}\ntime,WS80", 10))
    assert (weather.latitude, weather.longitude) == place


@pytest.mark.parametrize(
    ("top", "cells", "speed"),
    [
        ("Height above ground: 80 m\nUnit: miles per hour\ntime,wind speed", 10, 4.4704),
        ("time,wind speed,unit,height", "36,km/h,80", 10),
        ("time,Spd80mN_kph", 36, 10),
        ("TIME,SPD80MN", 10, 10),
    ],
)
def test_the_height_and_unit_of_wind(tmp_path, top, cells, speed):
    assert read_weather(file(tmp_path, top, cells)).wind_m_per_s[80][0] == pytest.approx(speed)


@pytest.mark.parametrize("unit", ["Beaufort", "0.1 m/s"])
def test_an_unknown_unit_of_wind_does_not_pass_for_metres_a_second(tmp_path, unit):
    with pytest.raises(InputError, match=f'"{unit}" is not a unit of wind speed'):
        read_weather(file(tmp_path, f"Wind speed in {unit}\ntime,wind speed", 5))


@pytest.mark.parametrize("top", ["speed (kph),power (W)", "speed,power\nkph,W", "Units: km/h\nPower in W\nv,P"])
def test_the_units_of_a_power_curve(tmp_path, top):
    curve = read_power_curve(save(tmp_path, f"{top}\n18.0,0\n36.0,500\n72.0,3000\n"))
    assert [*curve.speeds_m_per_s, *curve.power_kw] == pytest.approx([5, 10, 20, 0, 0.5, 3])
