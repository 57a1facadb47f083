"""Providers' real files, against totals that awk and Python's json module worked out from their columns."""

import numpy as np
import pandas as pd
import pytest

from h2opt.inputs.generation.capacity_factors import generation
from h2opt.inputs.generation.site import load_site
from h2opt.inputs.keys.physics import PvPhysics, WindPhysics
from h2opt.inputs.keys.site import Site
from h2opt.inputs.weather.files import profile_trace
from tests.made_up_weather import minutes_after_noon
from tests.weather_files import read_weather

# Each file's steps, first step in UTC, sum of irradiance or output, and a wind height with its sum of speeds.
FILES = {
    "34.865371_-116.783023_psmv3_60_tmy.csv": (8760, "2019-01-01 08:00", 2129189.0, 2, 19816.3),
    "35.2018863_-101.945027_2012_wtk_v2_60min_utc_tz.csv": (8760, "2019-01-01", 0, 100, 75777.21),
    "35.2018863_-101.945027_psmv3_60_2012.csv": (8760, "2019-01-01 06:00", 2002201.0, 2, 30938.4),
    "35.2018863_-101.945027_windtoolkit_2012_60min_80m_100m.srw": (8760, "2019-01-01 06:00", 0, 100, 75760.93),
    "44.04218_-95.19757_2023_openmeteo_archive_solar_60min_utc_tz.csv": (8760, "2023-01-01", 1575191.0, 10, 44279.273),
    "Karachi_Center_nasa_power_data.csv": (43848, "2019-12-31 20:00", 0, 50, 236892.19),
    "PRT_Lisboa.085360_INETI.epw": (8760, "2005-01-01", 1648274.0, 10, 43590.7),
    "Tehran.epw": (8760, "2018-12-31 20:30", 2139663.0, 10, 23813.2),
    "Timeseries_45.752_4.949_SA2_1kWp_crystSi_14_37deg_-2deg_2018_2020.csv": (
        26304,
        "2018-01-01",
        5114528.74,
        10,
        64767.74,
    ),
    "ninja_pv.csv": (8760, "2019-01-01", 1153.789, 0, 0),
    "ninja_pv_-31.3665_144.8481_uncorrected.csv": (8760, "2019-01-01", 1851.987, 0, 0),
    "ninja_wind.csv": (8760, "2019-01-01", 2175.812, 0, 0),
    "nsrdb_queensland_2013_utc.csv": (8760, "2013-01-01", 1885264.0, 2, 11564.2),
    "open-meteo-44.04N95.20W438m.csv": (8760, "2023-01-01", 0, 100, 68983.34),
    "tmy_45.000_8.000_2005_2023.csv": (8760, "2019-01-01", 1435861.0, 10, 10594.78),
    "tmy_45.000_8.000_2005_2023.epw": (8760, "2019-01-01", 1435861.0, 10, 10600.1),
    "tmy_akwatia_ghana.csv": (8760, "2019-01-01", 1902901.0, 10, 13313.64),
    "windpowerlib_weather.csv": (8760, "2009-12-31 23:00", 0, 80, 55846.916),
    "tmy_45.000_8.000_2005_2023.json": (8760, "2019-01-01", 1435861.0, 10, 10594.78),
    "nasa_power_brazil_partial.json": (2928, "2026-04-01 03:00", 0, 10, 7823.64),
    "open_meteo_brazil_partial.json": (2904, "2026-04-01", 0, 10, 7004.833),
}
PVGIS = [f"tmy_45.000_8.000_2005_2023.{suffix}" for suffix in ("csv", "json", "epw")]


@pytest.fixture
def folder(shared):
    return shared / "data" / "weather"


def test_no_file_is_left_out(folder):
    assert {path.name for path in folder.iterdir()} == set(FILES)


@pytest.mark.parametrize("name", FILES)
def test_totals(folder, name):
    steps, start, total, height_m, wind_sum = FILES[name]
    weather = read_weather(folder / name)
    assert (weather.steps, weather.step_s) == (steps, 3600)
    assert weather.start_s == pd.Timestamp(start, tz="UTC").timestamp()
    arrays = (weather.ghi_w_per_m2, weather.plane_w_per_m2, *weather.output.values(), np.zeros(1))
    assert next(array for array in arrays if array is not None).sum() == pytest.approx(total, rel=1e-6)
    assert weather.wind_m_per_s.get(height_m, np.zeros(1)).sum() == pytest.approx(wind_sum, rel=1e-6)


@pytest.mark.parametrize("name", [name for name, facts in FILES.items() if facts[2] and "ninja" not in name])
def test_flat_pv_centres_on_solar_noon(folder, name):
    site = load_site(Site(weather=str(folder / name)))
    trace = generation(PvPhysics(tilt_deg=0), site).trace
    middles = pd.date_range(trace.start + pd.Timedelta(minutes=30), periods=len(trace.values), freq="h")
    assert abs(minutes_after_noon(middles, trace.values, site.info["longitude"])) < 12  # clouds move it a little
    # Lisbon's file is in solar time, and Tehran's holds instants. No other needs mending.
    assert any("The sun" in note for note in site.warnings) == (name in ("PRT_Lisboa.085360_INETI.epw", "Tehran.epw"))


def test_the_three_formats_of_pvgis_give_one_yield(folder):
    first, *others = (generation(PvPhysics(), load_site(Site(weather=str(folder / name)))).trace for name in PVGIS)
    for other in others:
        assert other.start == first.start
        np.testing.assert_allclose(other.values, first.values, atol=1e-6)


def test_sun_and_wind_from_two_files_whose_winds_agree_hour_by_hour(folder):
    sun, srw, toolkit = (str(next(folder.glob(f"35.2*{part}*"))) for part in ("psmv3", "windtoolkit", "wtk"))
    wind = WindPhysics(turbine="V80/2000", hub_height_m=100)
    site = load_site(Site(weather=[sun, srw]))
    assert (site.sun.format, site.wind.format) == ("NSRDB", "srw")
    local, utc = generation(wind, site).trace, generation(wind, load_site(Site(weather=toolkit))).trace
    assert local.start - utc.start == pd.Timedelta(hours=6)
    assert np.corrcoef(local.values[:-6], utc.values[6:])[0, 1] > 0.95
    assert np.corrcoef(local.values, utc.values)[0, 1] < 0.6


def test_the_power_of_pvgis_as_a_profile(folder):
    trace = profile_trace(next(folder.glob("Timeseries*")), None)
    assert trace.values.sum() == pytest.approx(3967.322, rel=1e-6)
