import warnings
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest

from h2opt.core.errors import InputError
from h2opt.inputs.loads import standard as loads
from tests.series_files import LOAD, inputs_of

# Onwe, Rodley and Reynolds (2020): count, watts and hours a day.
HOUSEHOLD = {
    "lights": {"count": 6, "power_w": 15, "hours_per_day": 11},
    "radio": {"power_w": 25, "hours_per_day": 11},
    "television": {"power_w": 35, "hours_per_day": 6},
    "fans": {"count": 3, "power_w": 20, "hours_per_day": 8},
    "phones": {"count": 3, "power_w": 10, "hours_per_day": 8},
}


def standard(name, **sections):
    return inputs_of(electricity={"standard_load": name, "kwh_per_year": 50_000}, **sections)


def test_the_published_household_uses_2_195_kwh_a_day():
    inputs = inputs_of(electricity={"appliances": HOUSEHOLD})
    assert inputs.series[LOAD].reshape(365, 24).sum(axis=1) == pytest.approx([2.195] * 365, rel=1e-12)
    assert "spread evenly" in inputs.warnings[0]


def test_appliances_run_in_their_local_hours():
    appliances = {
        "lamp": {"power_w": 100, "between": [22, "1:30"]},
        "pump": {"count": 2, "power_w": 500, "between": [[6, 7], [9, 10]], "hours_per_day": 1},
    }
    site, time = {"timezone": "Europe/Berlin"}, {"start": "2023-07-01", "hours": 24}
    inputs = inputs_of(electricity={"appliances": appliances}, site=site, time=time)
    expected = {0: 0.1, 1: 0.05, 6: 0.5, 9: 0.5, 22: 0.1, 23: 0.1}
    assert inputs.series[LOAD].tolist() == pytest.approx([expected.get(hour, 0) for hour in range(24)])
    assert inputs.warnings == ()


@pytest.mark.parametrize(
    ("electricity", "message"),
    [
        ({"appliances": {"a": {"power_w": 1}}}, "hours are missing"),
        ({"appliances": {"a": {"power_w": 1, "between": [1, 3], "hours_per_day": 3}}}, "more than the 2 hours"),
        ({"appliances": {"a": {"power_w": 1, "between": [[1, 3], [2, 4]]}}}, "overlap"),
        ({"standard_load": "h0"}, "Add kwh_per_year"),
        ({"standard_load": "hospital", "kwh_per_year": 1}, "health_facility"),
        ({"standard_load": "h0", "kw": 1, "kwh_per_year": 1}, "Keep one"),
    ],
)
def test_faulty_loads(electricity, message):
    with pytest.raises(InputError, match=message):
        inputs_of(electricity=electricity)


@pytest.mark.parametrize("name", loads.list_profiles()["name"])
def test_every_standard_load_has_the_yearly_total_and_says_what_it_is(name):
    inputs = standard(name)
    assert inputs.series[LOAD].sum() == pytest.approx(50_000, rel=1e-12)
    assert 0 < inputs.series[LOAD].min() < 0.9 * inputs.series[LOAD].max()
    assert ("modelled" if name == "health_facility" else "BDEW") in inputs.warnings[0]


def test_a_summer_day_has_the_shape_of_bdews_table_on_the_local_clock():
    rows = pd.read_csv(files("demandlib") / "bdew/bdew_data/selp_series.csv")
    wednesday = rows[(rows["period"] == "summer") & (rows["weekday"] == 3)]["g1"].to_numpy()
    time = {"start": "2018-07-04", "hours": 24, "step_minutes": 15}
    day = standard("G1", site={"timezone": "Europe/Berlin"}, time=time).series[LOAD]
    assert day / day.sum() == pytest.approx(wednesday / wednesday.sum())
    np.testing.assert_allclose(day[:4].mean(), standard("g1").series[LOAD][184 * 24])


def test_seasons_turn_south_of_the_equator():
    axis = inputs_of().axis
    north, south = (loads.standard_load("h0", axis, turned)[0].values.reshape(365, 96) for turned in (False, True))
    assert north[:30].sum() > 1.3 * north[180:210].sum()
    assert south[:30].sum() == pytest.approx(north[182:212].sum(), rel=0.01)


@pytest.mark.parametrize("action", ["error", "always"])
def test_demandlib_leaves_the_warning_filters_alone(action):
    loads._bdew_year.cache_clear()
    loads._classic_profiles.cache_clear()
    with warnings.catch_warnings(record=True, action=action) as seen:
        before = list(warnings.filters)
        loads._bdew_year("h0", 2017)
        assert (warnings.filters, seen) == (before, [])
