"""Hemispheres and units in the headings of a table of sites."""

import pytest

from h2opt.core.errors import InputError
from h2opt.core.section import Files
from h2opt.runs.sweep.site_table import read_site_table
from tests.series_files import save


def site_of(folder, headings, cells):
    (entry,), warnings = read_site_table(save(folder, f"site,{headings}\nA,{cells}\n"), None, Files(folder))
    assert (entry.fault, warnings) == ("", [])
    return entry


@pytest.mark.parametrize(
    ("headings", "cells", "expected"),
    [
        ("latitude (S),longitude (W)", "23.5,69.2", (-23.5, -69.2)),
        ("latitude (°N),longitude (°E)", "23.5,69.2", (23.5, 69.2)),
        ("latitude (°N),longitude (°E)", "-23.5,-69.2", (-23.5, -69.2)),
        ("Lat [deg south],Long [degrees_east]", "23.5,69.2", (-23.5, 69.2)),
        ("lat_S,lon_degW", "23.5,69.2", (-23.5, -69.2)),
        ("latitude (S),longitude (W)", "23.5 N,69°12'W", (23.5, -69.2)),
        ("latitude (decimal degrees),longitude (WGS84)", "-23.5,69.2", (-23.5, 69.2)),
        ("lat [rad],lon [rad]", "0.5235987756,-1.5707963268", (30, -90)),
    ],
)
def test_headings_give_the_hemisphere(tmp_path, headings, cells, expected):
    entry = site_of(tmp_path, headings, cells)
    assert (entry.latitude, entry.longitude) == pytest.approx(expected)


def test_headings_give_the_units_of_area_and_elevation(tmp_path):
    entry = site_of(tmp_path, "lat,lon,Area (ha),Elevation [ft]", "1,2,250,1000")
    assert (entry.area_km2, entry.site.elevation_m) == pytest.approx((2.5, 304.8))


@pytest.mark.parametrize(
    ("headings", "words"),
    [("latitude (S),longitude", "hemisphere is in doubt"), ("lat,longitude (O)", "not understood")],
)
def test_a_hemisphere_in_doubt_is_refused(tmp_path, headings, words):
    with pytest.raises(InputError, match=words):
        site_of(tmp_path, headings, "-23.5,69.2")
