import json
import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from h2opt.core.errors import InputError
from h2opt.inputs.generation.capacity_factors import generation
from h2opt.inputs.generation.samples import SAMPLES
from h2opt.inputs.generation.site import load_site
from h2opt.inputs.generation.sun import sun_position
from h2opt.inputs.generation.sun_checks import checked_sun
from h2opt.inputs.keys.physics import PvPhysics
from h2opt.inputs.keys.site import Site
from h2opt.inputs.places.locate import country_at, zone_at
from tests import made_up_weather as made_up
from tests.made_up_weather import Place, saved

PLACE = Place()


@pytest.mark.parametrize("name", SAMPLES)
def test_a_samples_stated_facts_equal_those_found(name):
    sample, site = SAMPLES[name], load_site(Site(weather=name))
    place = site.info["latitude"], site.info["longitude"]
    assert place == pytest.approx((sample.latitude, sample.longitude), abs=1e-3)
    assert (site.country, str(site.timezone)) == (country_at(*place)[0], zone_at(*place))
    assert not site.warnings
    assert set(site.climate) == {"ghi_w_per_m2", "temperature_c", "wind_speed_m_per_s"}
    assert json.loads(json.dumps(site.info)) == site.info


def test_a_sample_needs_no_heavy_library():
    code = """
import sys
from h2opt.inputs.generation.capacity_factors import generation, PvPhysics, WindPhysics
from h2opt.inputs.generation.site import Site, load_site
site = load_site(Site(weather="sample:miami"))
generation(PvPhysics(), site), generation(WindPhysics(turbine="V164"), site)
print(*{"pvlib", "scipy", "shapely", "windpowerlib", "requests", "tzfpy"} & set(sys.modules))"""
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=True, text=True).stdout == "\n"


def test_a_country_alone_is_no_place():
    site = load_site(Site(country="Germany"))
    assert (site.country, site.timezone, site.warnings) == ("DEU", None, ())
    with pytest.raises(InputError, match="no weather"):
        generation(PvPhysics(), site)


def test_utc_weather_at_150_east_peaks_near_local_noon(tmp_path):
    site = load_site(Site(weather=saved(tmp_path, made_up.nsrdb(PLACE))))
    trace = generation(PvPhysics(), site).trace
    local = pd.date_range(trace.start, periods=len(trace.values), freq="h").tz_convert(site.timezone)
    assert (site.country, str(site.timezone)) == ("AUS", "Australia/Brisbane")
    assert local[trace.values.argmax()].hour in (11, 12)


def test_results_are_shared_until_the_file_changes(tmp_path):
    keys = Site(weather=saved(tmp_path, made_up.nsrdb(PLACE)))
    first = generation(PvPhysics(), load_site(keys))
    assert generation(PvPhysics(), load_site(keys)) is first
    saved(tmp_path, made_up.nsrdb(Place(days=2)))
    assert len(generation(PvPhysics(), load_site(keys)).trace.values) == 48


def test_a_wrong_zone_is_pointed_out_and_its_key_mends_it(tmp_path):
    path = saved(tmp_path, made_up.table(PLACE).replace("+10:00", ""))
    place = {"latitude": PLACE.latitude, "longitude": PLACE.longitude}
    (note,) = load_site(Site(weather={"file": path, "timezone": "UTC+9"}, **place)).warnings
    assert int(re.search(r"(\d+) minutes too late", note)[1]) == pytest.approx(60, abs=3)
    assert not load_site(Site(weather={"file": path, "timezone": "UTC+10"}, **place)).warnings
    assert "read as Australia/Brisbane" in load_site(Site(weather=path, **place)).warnings[0]


def test_a_sun_that_does_not_fit_is_pointed_out():
    summer = Place(50, 30, 2, "2019-06-10").weather()
    assert not checked_sun(summer).warnings
    assert "4.0 hours too early" in checked_sun(replace(summer, longitude=-30)).warnings[0]
    assert "latitude's sign" in checked_sun(replace(summer, latitude=-50)).warnings[0]
    halved = checked_sun(replace(summer, dni_w_per_m2=summer.dni_w_per_m2 / 2))
    assert "less than the global" in halved.warnings[0]
    assert halved.dni_w_per_m2 is None


def test_half_an_hour_is_mended_with_the_energy_kept():
    place = Place(days=98)
    light = place.instants(place.starts())["ghi"].to_numpy()
    mended = checked_sun(place.weather(ghi_w_per_m2=light, dni_w_per_m2=None, dhi_w_per_m2=None))
    assert re.search("(29|30|31) minutes too late", mended.warnings[0])
    assert abs(place.minutes_after_noon(mended.trace(mended.step_means(light), ""))) < 1.5
    assert mended.step_means(light).sum() == pytest.approx(light.sum())


def test_a_mountain_in_the_east_is_not_taken_for_a_wrong_clock():
    open_land = Place(46, 8, 1, days=98).weather()
    sun = sun_position(open_land)
    dni = open_land.dni_w_per_m2 * ((sun.east < 0) | (sun.up > 0.6))
    valley = replace(open_land, dni_w_per_m2=dni, ghi_w_per_m2=open_land.dhi_w_per_m2 + dni * np.maximum(sun.up, 0))
    assert Place(46, 8).minutes_after_noon(valley.trace(valley.ghi_w_per_m2, "")) > 25
    assert not checked_sun(valley).warnings


def test_the_instant_of_an_older_pvgis_file_is_found(tmp_path):
    text = made_up.pvgis_csv(PLACE).replace("Irradiance Time Offset (h): 0.1667\n", "")
    assert load_site(Site(weather=saved(tmp_path, text))).sun.instant_s == 600


@pytest.mark.parametrize(
    ("keys", "country", "note"),
    [
        ({"weather": "sample:miami", "latitude": 25.8, "longitude": 80.27}, "IND", "km from the site"),
        ({"weather": "sample:miami", "country": "CU"}, "CUB", "lies in United States"),
        ({"latitude": 54.5, "longitude": 7}, "DEU", "lies at sea"),
        ({"latitude": 30, "longitude": -40}, None, "far from any country"),
        ({"weather": ["sample:miami"] * 3}, "USA", "is not used"),
    ],
)
def test_a_doubtful_place_is_pointed_out(keys, country, note):
    site = load_site(Site(**keys))
    assert site.country == country
    assert note in site.warnings[0]


def test_sun_and_wind_from_two_files(tmp_path):
    mast = "time,wind speed at 80 m [m/s]\n" + "".join(f"{time:%Y-%m-%d %H:%M},8\n" for time in PLACE.starts())
    site = load_site(Site(weather=[saved(tmp_path, mast, "mast.csv"), saved(tmp_path, made_up.epw(PLACE))]))
    assert (site.sun.format, list(site.wind.wind_m_per_s)) == ("EPW", [80])
    assert site.wind.start_s == site.sun.start_s  # the mast's stamps are in the local time of the other file's place
    assert np.all(site.climate["wind_speed_m_per_s"].values == 8)
