"""Made-up weather as masts and data services write it. Each table is written from values that the test knows."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from h2opt.core.errors import InputError
from h2opt.core.notes import Note
from h2opt.inputs.generation.capacity_factors import generation
from h2opt.inputs.generation.site import load_site
from h2opt.inputs.generation.wind import wind_output
from h2opt.inputs.keys.physics import PvPhysics, WindPhysics
from h2opt.inputs.keys.site import Site, WeatherFile
from h2opt.inputs.weather.headings import meanings_of, stated_in
from tests import made_up_weather as made_up
from tests.made_up_weather import HOUR, Place, saved
from tests.weather_files import read_weather

PLACE = Place()
COORDINATES = {"latitude": PLACE.latitude, "longitude": PLACE.longitude}
TURBINE = WindPhysics(turbine="E-82/3000", hub_height_m=80)


def text_of(*parts):
    return "\n".join(line for part in parts for line in ([part] if isinstance(part, str) else part)) + "\n"


def start_of(weather):
    return pd.Timestamp(weather.start_s, unit="s", tz="UTC")


def solargis(place):
    return text_of(
        "#File type: Solargis_TS60\n#Latitude: -27.000000\n#Longitude: 150.000000\n#Elevation: 400.0 m a.s.l.",
        "#Columns:\n#Time - time reference UTC+3, time step 60 min, center of the averaging interval",
        "#GHI - Global horizontal irradiation [Wh/m2]\n#WS - Wind speed at 10 m [m/s]\n#WG - Gust at 10 m [m/s]",
        "#Data:\nDate;Time;GHI;DNI;DIF;TEMP;WS;WG",
        (f"{t:%d.%m.%Y;%H}:30;{g};{b};{d};20;5;9" for t, g, b, d in place.rows(3)),
    )


def solar_anywhere(place):
    return text_of(
        '0,Madeup,NA,10,-27.0,150.0,400,"Data Version: 3.6 / Type: Timeseries / LatLon Resolution: 0.1"',
        "ObservationTime(LST),Global Horizontal Irradiance (GHI) W/m2,Direct Normal Irradiance (DNI) W/m2,"
        "AmbientTemperature (deg C),WindSpeed (m/s),WindGust (m/s),Clear Sky GHI,ObservationTime(GMT),"
        "Diffuse Horizontal Irradiance (DIF) W/m2",
        (
            f"{t + HOUR:%m/%d/%Y %H:%M},{g},{b},20,5,9,999,{t - 9 * HOUR:%m/%d/%Y %H:%M},{d}"
            for t, g, b, d in place.rows(10)
        ),
    )


def cams(place):
    return text_of(
        "# Coding: utf-8\n# Date begin (ISO 8601): 2019-03-10T00:00:00.0\n# Date end (ISO 8601): 2019-03-24T00:00:00.0",
        "# Latitude (positive North, ISO 19115): -27.0000\n# Longitude (positive East, ISO 19115): 150.0000",
        "# Altitude (m): 400.00\n# Time reference: Universal time (UT)",
        "# 1. Observation period. Beginning/end of the time period\n# 3. GHI. On the level plane (Wh/m2)",
        "# Observation period;Clear sky GHI;GHI;BHI;DHI;BNI;Reliability",
        (
            f"{t:%Y-%m-%dT%H:%M:%S}.0/{t + HOUR:%Y-%m-%dT%H:%M:%S}.0;999.0;{g};{g - d:.1f};{d};{b};1.0"
            for t, g, b, d in place.rows()
        ),
    )


def era5(place):
    rows = place.rows()
    return text_of(
        "valid_time,u100,v100,ssrd,t2m,latitude,longitude",
        (
            f"{t:%Y-%m-%d %H:%M:%S},-6,8,{3600 * before[1]:.0f},293.15,-27.0,150.0"
            for before, (t, *_) in zip([rows[23], *rows], rows, strict=False)
        ),
    )


def names_and_values(place):
    return text_of(
        "Site name,Madeup\nLatitude (S),27\nLongitude,150\nElevation,400\nLocal Time Zone,UTC+10",
        "Year,Month,Day,Hour,Minute,GHI",
        (f"{t:%Y,%m,%d,%H},0,{g}" for t, g, _, _ in place.rows(10)),
    )


@pytest.mark.parametrize(
    ("write", "zone_h", "winds"),
    [
        (solargis, 3, {10: 5}),
        (solar_anywhere, 10, {10: 5}),
        (cams, 0, {}),
        (era5, 0, {100: 10}),
        (names_and_values, 10, {}),
    ],
)
def test_a_services_table_gives_its_own_place_clock_and_units(write, zone_h, winds, tmp_path):
    site = load_site(Site(weather=saved(tmp_path, write(PLACE))))
    weather = site.sun
    assert (weather.latitude, weather.longitude, start_of(weather)) == (-27, 150, PLACE.starts(zone_h)[0])
    assert weather.elevation_m == (None if write is era5 else 400)
    assert weather.ghi_w_per_m2[:-1] == pytest.approx([row[1] for row in PLACE.rows(zone_h)][:-1])
    assert {height: speeds.mean() for height, speeds in weather.wind_m_per_s.items()} == winds
    assert weather.temperature_c is None or weather.temperature_c == pytest.approx(20)
    assert all(isinstance(note, Note) for note in site.warnings), site.warnings


def test_sums_over_a_quarter_of_an_hour_become_means_and_a_rounded_middle_fits_its_step(tmp_path):
    times = pd.date_range("2021-06-01 00:07", periods=96, freq="15min")
    heading = "#Solargis\n#Time - time reference UTC+0\n#GHI - Global irradiation [Wh/m2]\n#Data:\nDate;Time;GHI"
    weather = read_weather(saved(tmp_path, text_of(heading, (f"{t:%d.%m.%Y;%H:%M};100" for t in times))))
    assert (start_of(weather), weather.ghi_w_per_m2[0]) == (pd.Timestamp("2021-06-01", tz="UTC"), 400)


def test_a_reference_year_of_the_dwd_adds_direct_and_diffuse(tmp_path):
    hours = pd.date_range("2019-01-01", periods=48, freq="h")
    text = text_of(
        "TRY04 made up\nKoordinatensystem : Lambert konform konisch\nRechtswert        : 4162500 Meter",
        "Hochwert          : 2733500 Meter\nHoehenlage        : 120 Meter ueber NN\n\nFormat:\nI7,1X,I7,1X,I2",
        "HH Stunde (MEZ)     {1..24}\nWG Windgeschwindigkeit in 10 m Hoehe ueber Grund   [m/s]\n",
        "     RW      HW MM DD HH     t    p  WR   WG N    x  RF    B    D   A    E IL\n*** ",
        (
            f"4162500 2733500  1 {t.day:2} {t.hour + 1:2}  -0.7 1006 245  3.5 7  3.5  85  100   71 291 -281  0"
            for t in hours
        ),
    )
    weather = read_weather(saved(tmp_path, text))
    assert (weather.latitude, weather.longitude) == pytest.approx((51.3564, 12.4162), abs=1e-4)  # from PROJ
    assert (weather.elevation_m, weather.typical, f"{start_of(weather):%m-%d %H}") == (120, True, "12-31 23")
    means = weather.ghi_w_per_m2, weather.wind_m_per_s[10], weather.pressure_pa, weather.temperature_c
    assert [values.mean() for values in means] == pytest.approx([171, 3.5, 100_600, -0.7])


@pytest.mark.parametrize("columns", [None, {"wind_speed": "M(m/s)"}])
def test_a_vortex_series_has_its_height_and_zone_above_it(columns, tmp_path):
    times = pd.date_range("2021-01-01", periods=48, freq="h")
    text = text_of(
        "Lat=-23.0  Lon=133.0  Hub-Height=100  Timezone=09.5   ASL-Height(avg. 3km-grid)=68\nmade up\n",
        "YYYYMMDD HHMM  M(m/s) D(deg)  T(C) PRE(hPa)",
        (f"{t:%Y%m%d %H%M}    {6 + t.hour % 3}.0    133   19.2   990.5" for t in times),
    )
    weather = read_weather(WeatherFile(file=saved(tmp_path, text), columns=columns))
    assert (start_of(weather), weather.wind_m_per_s[100].mean()) == (pd.Timestamp("2020-12-31 14:30Z"), 7)
    assert (weather.latitude, weather.longitude, weather.elevation_m, weather.warnings) == (-23, 133, 68, ())
    assert weather.temperature_height_m == weather.pressure_height_m == 100


@pytest.mark.parametrize("columns", [None, {"wind_speed": "Spd80mN"}])
@pytest.mark.parametrize(
    ("heading", "start", "per_unit"),
    [
        ("Timestamp,RECORD,Spd80mN,Spd60mN,Spd80mNStd,Dir78mS,T2m", "00:10", 1),
        (
            "TOA5,site,CR1000,0,CR1000.Std.22,CPU:x.CR1,0,mast\nTimestamp,RECORD,Spd80mN,Spd60mN,Spd80mNStd,Dir78mS,T2m\n"
            "TS,RN,Kilometres/Hour,Kilometres/Hour,Kilometres/Hour,Deg,Celsius\n,,Avg,Avg,Std,WVc,Avg",
            "00:00",
            1 / 3.6,
        ),
    ],
)
def test_a_masts_headings_give_heights(heading, start, per_unit, columns, tmp_path):
    times = pd.date_range("2020-02-13 00:10", periods=100, freq="10min")
    rows = (f"{t:%d/%m/%Y %H:%M},{n},{7.5 + n % 2},7.1,0.9,200,5" for n, t in enumerate(times))
    weather = read_weather(WeatherFile(file=saved(tmp_path, text_of(heading, rows)), columns=columns))
    speeds = {height: values.mean() / per_unit for height, values in weather.wind_m_per_s.items()}
    assert speeds == pytest.approx({80: 8} if columns else {60: 7.1, 80: 8})
    assert (f"{start_of(weather):%H:%M}", weather.temperature_c[0]) == (start, 5)


@pytest.mark.parametrize(
    ("headings", "heights"),
    [
        ("Spd80mN|WS_80m_Avg|Ch1_Anem_80.00m_N_Avg_m/s|Speed 80 m A [m/s]|wind speed 80 m avg|WS80|80m wind", [80] * 7),
        ("WindSpeed_100ft|Wind-Speed 100m (m/s)|wind_speed_80m_mps|WS_80m_S", [30.48, 100, 80, 80]),
        ("WS_1|WS_50|WS_100", [1, 50, 100]),
        ("WS_1|WS_2", [None, None]),
        (
            "Spd80mNStd|WS_80m_Max|Dir78mS|wind gust 10 m|Ch1_Anem_80.00m_N_SD_m/s|WS80 [Std]|rotor speed|wind 80m dir",
            [],
        ),
    ],
)
def test_only_mean_speeds_count_as_wind(headings, heights):
    assert [each.height_m for each in meanings_of(headings.split("|")) if each.quantity == "wind_speed"] == heights


def test_twin_anemometers_are_averaged_unless_one_stands_still(tmp_path):
    text = "time,Spd80mN,Spd80mS\n2020-01-01 00:00,7,8\n2020-01-01 01:00,0,6\n2020-01-01 02:00,0,0\n"
    assert list(read_weather(saved(tmp_path, text)).wind_m_per_s[80]) == [7.5, 6, 0]


PLACES = (
    "Latitude: -23.5\nLongitude: -69.25",
    "latitude (S) = 23.5\nlongitude (°W) = 69.25",
    "Lat 23.5 S Lon 69.25 W",
    "Latitude = S 23.5\nLongitude = W 69.25",
    "Latitude: 23°30'S\nLongitude: 69° 15' W",
    "Latitude (positive North): -23.5\nLongitude (positive West): 69.25",
    "Location: 23.5°S 69.25°W",
    "Lat/Lon: -23.5 -69.25",
)
ZONES = (
    "Time zone: UTC-4",
    "Timezone=-04.0",
    "UTC offset (minutes): -240",
    "Time Zone: (GMT-04:00) made up",
    "utc_offset_seconds: -14400",
    "tz: America/La_Paz",
    "Offset from UTC: -0400",
)
HEIGHTS = (
    "Measurement height: 80 m",
    "Hub-Height=80",
    "Sensor height (m): 80",
    "wind speed - mean at 80 m",
    "Anemometer mounted at 80 m",
)
UNITS = {"Units: km/h": 3.6, "All speeds are in knots": 3600 / 1852, "Wind speed unit = mph": 1 / 0.44704, "": 1}
MARKS = {"Time stamps indicate the end of the time step": 60, "Timestamps: center": 30, "Hour ending": 60, "": 0}
SPARE = ("Made-up mast", "Exported on 2024-01-05", "End of period: 2021-03-03", "Serial number: 4711", "Long-term data")


@given(
    said=st.tuples(*map(st.sampled_from, (PLACES, ZONES, HEIGHTS, list(UNITS), list(MARKS)))),
    spare=st.lists(st.sampled_from(SPARE), unique=True),
    extra=st.lists(st.sampled_from(["Battery", "wind gust", "wind speed std", "Dir78mS"]), unique=True),
    style=st.tuples(st.sampled_from(["", "# ", "#"]), st.sampled_from(",;\t"), st.sampled_from(["", "End of file"])),
    order=st.randoms(use_true_random=False),
)
def test_a_preamble_in_any_spelling_gives_the_clean_result(said, spare, extra, style, order, tmp_path_factory):
    prefix, mark, footer = style
    blocks = [block for block in (*said, *spare) if block]
    order.shuffle(blocks)
    times = pd.date_range("2021-03-01", periods=30, freq="h") + pd.Timedelta(minutes=MARKS[said[4]])
    text = text_of(
        (prefix + line for line in "\n".join(blocks).split("\n")),
        mark.join(["time", *extra, "wind speed"]),
        (mark.join([f"{t:%Y-%m-%d %H:%M}", *["12.5"] * len(extra), f"{7 * UNITS[said[3]]:.4f}"]) for t in times),
        footer,
    )
    weather = read_weather(saved(tmp_path_factory.mktemp("preamble"), text))
    assert (weather.latitude, weather.longitude, start_of(weather)) == (
        -23.5,
        -69.25,
        pd.Timestamp("2021-03-01 04:00Z"),
    )
    assert (list(weather.wind_m_per_s), weather.wind_m_per_s[80]) == ([80], pytest.approx(np.full(30, 7), abs=1e-3))
    assert any("names no unit" in note for note in weather.warnings) == (not said[3])


def test_a_name_without_a_value_takes_none_from_the_next_line():
    stated = stated_in(["Latitude:", "12 sensors", "Longitude: 5", "Mast height: 99", "Height above sea level: 80"])
    assert (stated.latitude, stated.height_m) == (None, None)


@pytest.mark.parametrize("write", [solar_anywhere, cams, era5])
def test_a_title_and_capitals_do_not_hide_whose_table_it_is(write, tmp_path):
    text = write(Place(days=2))
    clean, loud = (read_weather(saved(tmp_path, each)) for each in (text, "My weather\n" + text.upper()))
    assert (loud.format, loud.start_s, loud.latitude) == (clean.format, clean.start_s, -27)
    assert list(loud.ghi_w_per_m2) == list(clean.ghi_w_per_m2)


def test_a_zone_that_is_not_understood_is_a_warning(tmp_path):
    text = "# Time zone: IST\ntime,wind speed 80 m [m/s]\n2020-01-01 00:00,7\n2020-01-01 01:00,7\n"
    assert [(type(each), "IST" in each) for each in read_weather(saved(tmp_path, text)).warnings] == [(str, True)]


def test_rows_of_heights_and_units_belong_to_the_names_above_them(tmp_path):
    text = "time,wind speed,wind speed\nheight,40,80\n,km/h,km/h\n2020-01-01 00:00,18,36\n2020-01-01 01:00,18,36\n"
    assert {key: list(values) for key, values in read_weather(saved(tmp_path, text)).wind_m_per_s.items()} == {
        40: [5, 5],
        80: [10, 10],
    }


@pytest.mark.parametrize("write", [made_up.epw, made_up.tmy3])
@pytest.mark.parametrize("spare", [",Csb", ',"A remark, made up"', ",3", ",1,2,3,4", ",,"])
def test_spare_fields_after_the_elevation_change_nothing(write, spare, tmp_path):
    text = write(Place(45, 8, 1, days=2))
    clean, longer = (read_weather(saved(tmp_path, each)) for each in (text, text.replace("\n", spare + "\n", 1)))
    for name in ("latitude", "longitude", "elevation_m", "start_s"):
        assert getattr(longer, name) == getattr(clean, name)


def test_open_meteo_in_utc_under_a_local_heading_is_read_as_utc(tmp_path):
    text = text_of(
        "latitude,longitude,elevation,utc_offset_seconds\n-27.0,150.0,70.0,36000\n\ntime,wind_speed_100m (m/s)",
        (f"{t:%Y-%m-%d %H:%M:%S},7" for t in PLACE.starts(10)),
    )
    weather = read_weather(path := saved(tmp_path, text))
    assert start_of(weather) == PLACE.starts(10)[0]
    told = read_weather(WeatherFile(file=path, **advice(weather.warnings[0])))
    assert (start_of(told), told.warnings) == (PLACE.starts(20)[0], ())


def test_the_first_hours_of_1940_are_filled_from_the_next_day(tmp_path):
    times = pd.date_range("1940-01-01", periods=72, freq="h")
    rows = (f"{t},6,8,{'' if n < 7 else 360_000 * (t.hour < 9)}" for n, t in enumerate(times))
    weather = read_weather(saved(tmp_path, text_of("valid_time,u100,v100,ssrd", rows)))
    assert list(weather.ghi_w_per_m2[:9]) == [100] * 8 + [0]


def advice(message):
    """The keys that a message tells the user to write."""
    keys = yaml.safe_load(re.search(r"\{file: .*\}", str(message))[0])
    del keys["file"]
    return keys


@pytest.mark.parametrize(("written_h", "zone"), [(0, "UTC"), (3, "UTC+3"), (-8, "UTC-8")])
def test_pv_is_refused_on_a_sun_that_is_hours_off_and_the_named_zone_mends_it(written_h, zone, tmp_path):
    rows = (f"{t:%Y-%m-%d %H:%M},{g},5" for t, g, _, _ in PLACE.rows(written_h))
    path = saved(tmp_path, text_of("time,ghi [W/m2],wind speed 80 m [m/s]", rows))
    site = load_site(Site(weather=path, **COORDINATES))
    with pytest.raises(InputError, match="hours too") as refusal:
        generation(PvPhysics(), site)
    assert generation(TURBINE, site).details["mean_wind_m_per_s"] == 5
    assert advice(refusal.value) == {"timezone": zone}
    mended = load_site(Site(weather={"file": path, "timezone": zone}, **COORDINATES))
    assert (mended.warnings, generation(PvPhysics(), mended).details["azimuth_deg"]) == ((), 0)


def test_no_key_is_advised_for_stamps_with_wrong_offsets(tmp_path):
    site = load_site(Site(weather=saved(tmp_path, made_up.table(PLACE).replace("+10:00", "Z")), **COORDINATES))
    with pytest.raises(InputError, match=r"would fit UTC\+10\. .* correct their offsets"):
        generation(PvPhysics(), site)


def test_without_a_sun_the_warmest_hour_shows_a_wrong_clock(tmp_path):
    rows = (f"{t:%Y-%m-%d %H:%M},5,{20 + 5 * np.cos((t.hour - 5) * np.pi / 12):.1f}" for t in PLACE.starts())
    path = saved(tmp_path, text_of("time,wind speed 80 m [m/s],temperature [C]", rows))
    (warning,) = [each for each in load_site(Site(weather=path, **COORDINATES)).warnings if not isinstance(each, Note)]
    assert advice(warning) == {"timezone": "UTC"}
    assert not load_site(Site(weather={"file": path, "timezone": "UTC"}, **COORDINATES)).warnings


def test_a_lack_lists_the_unused_columns_and_each_note_names_a_key_that_settles_it(tmp_path):
    path = saved(tmp_path, text_of("time,ghi,cup A", (f"{t:%Y-%m-%d %H:%M},{g},18" for t, g, _, _ in PLACE.rows(10))))
    with pytest.raises(InputError, match='not used: "cup A"') as refusal:
        generation(TURBINE, load_site(Site(weather=path, **COORDINATES)))
    assert advice(refusal.value) == {"columns": {"wind_speed": "..."}}
    keys = {"file": path, "columns": {"wind_speed": "cup A"}}
    settling = {"timezone": "UTC+10", "wind_height_m": 80, "units": {"wind_speed": "km/h", "ghi": "W/m2"}}
    notes = load_site(Site(weather=keys, **COORDINATES)).warnings
    assert [(type(note), key in note) for note, key in zip(notes, settling, strict=True)] == [(Note, True)] * 3
    site = load_site(Site(weather=keys | settling, **COORDINATES))
    assert (site.warnings, generation(TURBINE, site).details["mean_wind_m_per_s"]) == ((), 5)


def test_a_tables_own_place_is_held_against_the_sites(tmp_path):
    site = load_site(Site(weather=saved(tmp_path, solargis(PLACE)), latitude=-29, longitude=150))
    assert [type(each) for each in site.warnings if "222 km from the site" in each] == [str]


def test_a_table_of_several_places_is_refused(tmp_path):
    rows = (f"{t:%Y-%m-%d %H:%M},6,8,{latitude},10" for t in PLACE.starts()[:9] for latitude in (53.5, 53.75))
    with pytest.raises(InputError, match="several places"):
        read_weather(saved(tmp_path, text_of("valid_time,u100,v100,latitude,longitude", rows)))


def test_nasa_powers_shear_comes_with_a_warning_that_a_roughness_settles():
    weather = PLACE.weather()
    weather = replace(weather, format="NASA POWER", wind_m_per_s=dict.fromkeys((10, 50), np.full(weather.steps, 5.0)))
    for roughness, count in ((None, 1), (0.4, 0)):
        warnings = wind_output(weather, TURBINE.model_copy(update={"roughness": roughness})).warnings
        assert sum("displacement height" in each for each in warnings) == count
