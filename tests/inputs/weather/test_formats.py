import csv
import io
import re

import numpy as np
import openpyxl
import pandas as pd
import pvlib
import pytest

from h2opt.core.errors import InputError
from h2opt.inputs.generation.capacity_factors import generation
from h2opt.inputs.generation.samples import SAMPLES
from h2opt.inputs.generation.site import load_site
from h2opt.inputs.keys.physics import PvPhysics
from h2opt.inputs.keys.site import Site, WeatherFile
from h2opt.inputs.weather.files import profile_trace
from tests import made_up_weather as made_up
from tests.made_up_weather import Place, saved
from tests.weather_files import read_weather

PLACE = Place()


def flat_pv(path):
    site = load_site(Site(weather=path, latitude=PLACE.latitude, longitude=PLACE.longitude))
    return site, generation(PvPhysics(tilt_deg=0, performance_ratio=0.8), site).trace


@pytest.mark.parametrize("write", made_up.FORMATS)
def test_a_clear_day_is_symmetric_about_solar_noon_in_every_format(write, tmp_path):
    site, trace = flat_pv(saved(tmp_path, write(PLACE)))
    assert not [note for note in site.warnings if "The sun" in note]  # so the reader was right, not the repair
    assert abs(PLACE.minutes_after_noon(trace)) < 1.5
    assert trace.values.sum() == pytest.approx(0.8 * PLACE.means(PLACE.starts())["ghi"].sum() / 1000, rel=0.005)


@pytest.mark.parametrize("write", [write for write in made_up.FORMATS if write is not made_up.ninja])
def test_every_format_gives_the_same_units(write, tmp_path):
    weather = read_weather(saved(tmp_path, write(PLACE)))
    assert weather.temperature_c == pytest.approx(20)
    assert list(weather.wind_m_per_s) == [2 if write is made_up.nsrdb else 10]
    assert next(iter(weather.wind_m_per_s.values())) == pytest.approx(5)
    assert "pvgis_hourly" in write.__name__ or weather.pressure_pa == pytest.approx(95000)


def _padded_rows(text):
    rows = list(csv.reader(io.StringIO(text)))
    return [row + [""] * (max(map(len, rows)) - len(row)) for row in rows]


@pytest.mark.parametrize("write", made_up.TEXT_FORMATS)
@pytest.mark.parametrize("way", ["german", "unicode text", "american", "workbook"])
def test_a_file_saved_by_a_spreadsheet_reads_like_the_original(write, way, tmp_path):
    text = write(PLACE)
    rows, path = _padded_rows(text), tmp_path / "again.csv"
    if way == "workbook":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append([float(cell) if re.fullmatch(r"-?\d+\.?\d*", cell) else cell or None for cell in row])
        book.save(path)
    else:
        separator, date, encoding = {
            "german": (";", r"\3.\2.\1 \4", "cp1252"),
            "unicode text": ("\t", r"\1-\2-\3 \4:00", "utf-16"),
            "american": (",", r"\2/\3/\1 \4", "utf-8-sig"),
        }[way]
        rows = [[re.sub(r"^(\d{4})-(\d\d)-(\d\d)[T ](\d\d:\d\d)$", date, cell) for cell in row] for row in rows]
        if way == "german":
            rows = [[re.sub(r"^(-?\d+)\.(\d+)$", r"\1,\2", cell) for cell in row] for row in rows]
        with path.open("w", encoding=encoding, newline="") as file:
            csv.writer(file, delimiter=separator).writerows(rows)
    original, again = flat_pv(saved(tmp_path, text))[1], flat_pv(str(path))[1]
    assert again.start == original.start
    assert again.values == pytest.approx(original.values)


@pytest.mark.parametrize("write", made_up.TEXT_FORMATS)
@pytest.mark.parametrize("edit", [str.upper, "My download\n\n{}\nChecked in May\n".format, "```\n{}```\n".format])
def test_titles_footers_and_capitals_change_nothing(write, edit, tmp_path):
    text = write(Place(days=2))
    original, edited = (read_weather(saved(tmp_path, each)) for each in (text, edit(text)))
    assert (edited.format, edited.start_s, edited.latitude) == (original.format, original.start_s, original.latitude)
    assert (edited.steps, edited.instant_s, edited.has_irradiance) == (48, original.instant_s, original.has_irradiance)


@pytest.mark.parametrize("name", SAMPLES)
def test_the_samples_equal_what_pvlib_reads(name):
    sample = SAMPLES[name]
    weather = read_weather(sample.path)
    if name == "sample:miami":
        data, meta = pvlib.iotools.read_tmy2(sample.path)
        expected = [
            data["GHI"],
            data["DNI"],
            data["DHI"],
            data["DryBulb"] / 10,
            data["Wspd"] / 10,
            data["Pressure"] * 100,
        ]
    else:
        data, meta = pvlib.iotools.read_tmy3(sample.path)
        expected = [*(data[key] for key in ("ghi", "dni", "dhi", "temp_air", "wind_speed")), data["pressure"] * 100]
    light = weather.ghi_w_per_m2, weather.dni_w_per_m2, weather.dhi_w_per_m2
    np.testing.assert_allclose([*light, weather.temperature_c, weather.wind_m_per_s[10], weather.pressure_pa], expected)
    assert (weather.latitude, weather.longitude) == pytest.approx((meta["latitude"], meta["longitude"]))
    assert weather.start_s == pd.Timestamp("2019-01-01", tz="UTC").timestamp() - 3600 * meta["TZ"]
    assert weather.typical


@pytest.mark.parametrize(("write", "column"), [(made_up.ninja, None), (made_up.pvgis_hourly_csv, "P")])
def test_a_providers_output_becomes_capacity_factors(write, column, tmp_path):
    path = saved(tmp_path, write(PLACE))
    trace = profile_trace(path, column)
    assert trace.values.sum() == pytest.approx(0.8 * PLACE.means(PLACE.starts())["ghi"].sum() / 1000, rel=0.005)
    assert abs(PLACE.minutes_after_noon(trace)) < 1.5
    assert profile_trace(path, "T2m") is None
    assert profile_trace(saved(tmp_path, made_up.table(PLACE), "own.csv"), None) is None


def test_a_countrys_file_of_renewables_ninja_holds_factors(tmp_path):
    rows = "".join(f"2019-01-01 0{hour}:00:00,0.{hour},0.9\n" for hour in range(4))
    top = '"# Renewables.ninja Wind (hourly data, 1980-2019)"\n"# Units: time in UTC"\ntime,onshore,offshore\n'
    trace = profile_trace(saved(tmp_path, top + rows), "onshore")
    assert trace.values.tolist() == [0, 0.1, 0.2, 0.3]
    assert trace.start == pd.Timestamp("2019-01-01", tz="UTC")


@pytest.mark.parametrize(("warmest_h", "zone", "offset_h"), [(15, None, -6), (22, None, 0), (15, "UTC+2", 2)])
def test_an_srw_file_takes_the_zone_that_its_temperature_shows(warmest_h, zone, offset_h, tmp_path):
    top = "1,town,TX,US,2013,35.2,-101.9,Not Available,1,8760\nmade up\nTemperature,Pressure,Speed,Direction\n"
    rows = (f"{10 + 5 * np.cos((hour - warmest_h) * np.pi / 12):.1f},0.9,7,0\n" for hour in range(8760))
    path = saved(tmp_path, top + "C,atm,m/s,Degrees\n80,80,80,80\n" + "".join(rows))
    weather = read_weather(WeatherFile(file=path, timezone=zone))
    assert weather.start_s == pd.Timestamp("2013-01-01", tz="UTC").timestamp() - 3600 * offset_h
    assert (weather.pressure_pa[0], weather.pressure_height_m) == (0.9 * 101325, 80)
    assert any("names no time zone" in note for note in weather.warnings) == (zone is None)


@pytest.mark.parametrize(
    ("heading", "value", "height_m", "speed"),
    [
        ("wind_speed_100m", 7, 100, 7),
        ("WS50M", 7, 50, 7),
        ("Wind speed (80 m) [knots]", 10, 80, 5.1444),
        ("wind_speed_m_per_s", 7, 10, 7),
        ("wind_kmh", 36, 10, 10),
        ("ws_60m_mph", 10, 60, 4.4704),
        ("Windgeschwindigkeit [m s-1]", 7, 10, 7),
    ],
)
def test_a_plain_tables_headings_give_height_and_unit(heading, value, height_m, speed, tmp_path):
    text = f"time,wind direction,{heading}\n2019-01-01 00:00,90,{value}\n2019-01-01 01:00,90,{value}\n"
    assert read_weather(saved(tmp_path, text)).wind_m_per_s == {height_m: pytest.approx(speed, abs=1e-4)}


def test_keys_say_what_a_plain_table_does_not(tmp_path):
    path = saved(tmp_path, "when,a,b\n2019-01-01 12:15,0.1,36\n2019-01-01 12:30,0.2,36\n")
    with pytest.raises(InputError, match=r'none of the known formats.*"when", "a", "b".*columns:'):
        read_weather(path)
    keys = {"columns": {"ghi": "a", "wind_speed": "b"}, "units": {"ghi": "kWh/m²", "wind_speed": "km/h"}}
    weather = read_weather(WeatherFile(file=path, stamps="end", timezone="UTC+2", wind_height_m=40, **keys))
    assert weather.ghi_w_per_m2 == pytest.approx([400, 800])
    assert weather.wind_m_per_s == {40: pytest.approx(10)}
    assert weather.start_s == pd.Timestamp("2019-01-01 10:00", tz="UTC").timestamp()
    assert not weather.warnings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("<!DOCTYPE html><html>Log in</html>", "web page"),
        ('{"error": true, "reason": "Latitude is out of range"}', "Latitude is out of range"),
        ('{"outputs": {"hourly": []}}', "lacks a part"),
        ('{"a":' * 100_000, "not whole JSON"),
        ("time,ghi,GHI [W/m2]\n2019-01-01 00:00,0,0\n2019-01-01 01:00,0,0\n", "both seem to hold"),
        ("time,ghi\n2019-01-01 00:00,0\n2019-01-01 01:00,0\n2019-01-01 01:00,9\n", "two different rows"),
        ("time,ghi [lux]\n2019-01-01 00:00,0\n2019-01-01 01:00,0\n", '"lux" is not a unit'),
        ("-BEGIN HEADER-\nNASA/POWER\n-END HEADER-\nYEAR,DOY,T2M\n2019,1,5\n", "daily or monthly"),
    ],
    ids=lambda text: text[:20],
)
def test_a_file_that_is_no_weather_says_what_it_is(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_weather(saved(tmp_path, text))


@pytest.mark.parametrize("write", made_up.FORMATS)
def test_a_damaged_file_never_ends_in_a_traceback(write, tmp_path):
    text, random = write(Place(days=2)), np.random.default_rng(1)
    refused = 0
    for cut in [*random.integers(0, 400, 12), *random.integers(0, len(text), 6)]:
        for damaged in (text[:cut], text[:cut] + text[cut + 9 :], text[:cut] + '"\n,' + text[cut:]):
            try:
                assert read_weather(saved(tmp_path, damaged)).steps <= 48
            except InputError:
                refused += 1
    assert refused >= 10


def test_a_file_past_a_limit_is_refused_before_it_is_read(tmp_path):
    for start, size, limit in ((b"LOCATION,", 501_000_000, "500 MB"), (b"{", 51_000_000, "50 MB")):
        with (tmp_path / "large").open("wb") as file:
            file.write(start + b" " * 9000)
            file.truncate(size)
        with pytest.raises(InputError, match=f"limit of {limit}"):
            read_weather(tmp_path / "large")
