import warnings

import numpy as np
import pandas as pd
import pytest
import windpowerlib
from windpowerlib import density, power_output, temperature, tools, wind_speed

from h2opt.core.errors import InputError
from h2opt.inputs.generation.turbines import library, named_turbine
from h2opt.inputs.generation.wind import air_density, speed_at, wind_output
from h2opt.inputs.keys.physics import WindPhysics
from h2opt.inputs.weather.data import Weather

SPEEDS = np.random.default_rng(1).weibull(2, 2000) * 7


def windy(by_height, step_s=3600, **more):
    return Weather(
        0, step_s, wind_m_per_s={height: np.array(values, float) for height, values in by_height.items()}, **more
    )


def at_hub(speeds, turbine="E-82/3000", **keys):
    return wind_output(windy({100: speeds}), WindPhysics(turbine=turbine, hub_height_m=100, **keys))


def curve_of(name):
    with warnings.catch_warnings(action="ignore"):
        curve = windpowerlib.WindTurbine(turbine_type=name, hub_height=140).power_curve
    return curve["wind_speed"].to_numpy(), curve["value"].to_numpy() / 1000


@pytest.mark.parametrize(
    ("name", "hub_m", "rated_kw"),
    [("E-115/3000", 140, 3000), ("N100/2500", 120, 2500), ("V80/2000", 100, 2000), ("E-82/3000", 80, 3020)],
)
def test_a_turbine_equals_windpowerlibs(name, hub_m, rated_kw):
    expected = power_output.power_curve(wind_speed.logarithmic_profile(SPEEDS, 10, hub_m, 0.2), *curve_of(name))
    wind = WindPhysics(turbine=name, hub_height_m=hub_m, roughness="farmland many houses", losses=0.1)
    output = wind_output(windy({10: SPEEDS}), wind)
    assert output.values == pytest.approx(0.9 * expected / rated_kw)
    assert not output.warnings


def test_no_turbine_exceeds_its_rating_or_runs_in_a_storm():
    assert at_hub([0, 14, 20, 30]).values.tolist() == [0, np.interp(14, *curve_of("E-82/3000")) / 3020, 1, 0]
    for name in library():
        output = wind_output(windy({140: np.arange(0, 40, 0.25)}), WindPhysics(turbine=name, hub_height_m=140))
        assert 0.95 < output.values.max() <= 1
        assert not output.values[4 * 33 :].any()


def test_the_missing_curve_has_a_named_stand_in():
    output = at_hub(SPEEDS, "Siemens SWT-3.6-107")
    assert "S104/3400 stands in" in output.warnings[0]
    assert output.values == pytest.approx(power_output.power_curve(SPEEDS, *curve_of("S104/3400")) / 3400)
    assert [named_turbine(name).stand_in for name in ("SWT-3.6-120", "V164", "enercon e115 3000")] == [None] * 3
    assert "ends at 16.5 m/s" in at_hub(SPEEDS, "V90/2000").warnings[0]


@pytest.mark.parametrize("height_m", [30, 70, 140])
def test_several_heights_are_joined_as_windpowerlib_does(height_m):
    heights = {10: SPEEDS, 50: SPEEDS * 1.3, 100: SPEEDS * 1.35 + 1}
    expected = tools.logarithmic_interpolation_extrapolation(pd.DataFrame(heights), height_m)
    assert speed_at(windy(heights), height_m, None) == pytest.approx(expected.to_numpy())


def test_the_weathers_roughness_counts_unless_the_study_gives_one():
    roughness = np.linspace(0.001, 1, len(SPEEDS))
    weather = windy({10: SPEEDS / 2, 100: SPEEDS}, roughness_m=roughness)
    for keys, length in (({}, roughness), ({"roughness": 0.4}, 0.4)):
        details = wind_output(weather, WindPhysics(turbine="V80/2000", hub_height_m=140, **keys)).details
        assert details["mean_wind_m_per_s"] == round(wind_speed.logarithmic_profile(SPEEDS, 100, 140, length).mean(), 2)


def test_displacement_heights_recover_a_logarithmic_profile_over_a_forest():
    canopy = np.array([0.0, 8.0, 25.0])
    weather = windy({10: np.log(10 / 0.5) + 0 * canopy, 50: np.log((50 - canopy) / 0.5)}, displacement_m=canopy)
    for roughness in (None, 0.5):
        assert speed_at(weather, 120, roughness) == pytest.approx(np.log((120 - canopy) / 0.5))


def test_roughness_is_farmland_on_land_and_water_offshore():
    wind = WindPhysics(turbine="V164", hub_height_m=105)
    land, sea = (wind_output(windy({10: SPEEDS}), wind, offshore) for offshore in (False, True))
    assert (land.details["roughness_m"], sea.details["roughness_m"]) == (0.03, 0.0002)
    assert "over water" in sea.warnings[0]


@pytest.mark.parametrize("pressure_pa", [62_000, 88_000, 104_000])
def test_the_density_correction_equals_windpowerlibs(pressure_pa):
    speeds, celsius = np.linspace(0, 22, 200), np.linspace(-20, 30, 200)
    weather = windy({100: speeds}, temperature_c=celsius, pressure_pa=np.full(200, pressure_pa))
    rho = density.ideal_gas(pressure_pa, 0, 100, temperature.linear_gradient(celsius + 273.15, 2, 100))
    expected = power_output.power_curve_density_correction(speeds, *curve_of("V80/2000"), rho) / 2000
    output = wind_output(weather, WindPhysics(turbine="V80/2000", hub_height_m=100, air_density_kg_per_m3="auto"))
    assert air_density(weather, 100) == pytest.approx(rho)
    assert output.values == pytest.approx(expected, abs=2e-3)


def test_thin_air_is_pointed_out_and_does_not_move_the_cut_out():
    high = windy({100: SPEEDS}, elevation_m=1900)
    assert air_density(high, 100) == pytest.approx(1.0065, abs=1e-3)  # the standard atmosphere at 2,000 m
    assert "18% thinner" in wind_output(high, WindPhysics(turbine="V80/2000", hub_height_m=100)).warnings[0]
    for rho in (0.9, 1.4):
        assert at_hub([24.9, 25.1], "V80/2000", air_density_kg_per_m3=rho).values.tolist() == [1, 0]


def test_the_wind_class_rule_goes_by_the_highest_hourly_mean():
    # 50 / 1.35 = 37.04 m/s
    assert [at_hub([5, top], max_reference_wind_m_per_s=50).barred for top in (37.0, 37.1)] == [False, True]
    wind = WindPhysics(turbine="E-115/3000", hub_height_m=140, max_reference_wind_m_per_s=50)
    gusty = wind_output(windy({140: [40, 30, 5, 5]}, step_s=1800), wind)
    assert (gusty.barred, gusty.details["reference_wind_m_per_s"]) == (False, 47.25)


def test_a_range_picks_the_best_yield():
    picked = at_hub(SPEEDS, {"min_kw": 2000, "max_kw": 2400})
    rivals = [name for name, each in library().items() if 2000 <= each.rated_kw <= 2400 and not each.stand_in]
    assert picked.values.sum() == max(at_hub(SPEEDS, name).values.sum() for name in rivals)
    assert picked.details["turbine"] in rivals


@pytest.mark.parametrize(
    "text",
    [
        None,
        "wind speed [m/s],power [kW]\n3,0\n13,10\n25,10\n",
        "Leistung [W];Geschwindigkeit (km/h)\n10000;90\n10000;46,8\n0;10,8\n",
        "v,cp,P (MW)\n3,0,0\n13,0.4,0.01\n25,0.1,0.01\n",
        "3,0\n13,10\n25,10\n".replace(",", "\t"),
    ],
)
def test_an_own_curve(text, tmp_path):
    curve = {"speeds_m_per_s": [3, 13, 25], "power_kw": [0, 10, 10]}
    if text:
        (tmp_path / "curve.csv").write_text(text)
        curve = {"file": str(tmp_path / "curve.csv")}
    output = at_hub([2, 8, 20, 26], curve)
    assert output.values == pytest.approx([0, 0.5, 1, 0])
    assert output.details["turbine_kw"] == pytest.approx(10)


@pytest.mark.parametrize("rows", ["3,\n13,10\n25,10\n", "3,0\n13,\n25,10\n", "3,0\n13,9\n13,10\n25,10\n"])
def test_a_curve_with_a_faulty_row_is_refused(rows, tmp_path):
    (tmp_path / "curve.csv").write_text("speed,power\n" + rows)
    with pytest.raises(InputError, match=r"curve\.csv"):
        at_hub([8], {"file": str(tmp_path / "curve.csv")})


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "needs a turbine or a profile"),
        ({"turbine": "E-115/3000 kW"}, 'Did you mean "E-115/3000"'),
        ({"turbine": "E-115/3000", "hub_height_m": 50}, "would strike the ground"),
        ({"turbine": {"max_kw": 5}}, "from 810 to 9,500 kW"),
        ({"turbine": {"speeds_m_per_s": [3, 25], "power_kw": [0, 9]}}, "Set hub_height_m"),
        ({"turbine": {"speeds_m_per_s": [3, 25], "power_kw": [0, 9000], "rated_kw": 9}}, "Check the units"),
        ({"turbine": "V80/2000", "air_density_kg_per_m3": "auto"}, "no air pressure or elevation"),
    ],
)
def test_faults_name_their_repair(keys, message):
    with pytest.raises(InputError, match=message):
        wind_output(windy({10: SPEEDS}), WindPhysics(**keys))


def test_a_farm_without_losses_is_reported():
    assert ["No losses are given" in note for note in at_hub(SPEEDS, "V80/2000").warnings] == [True]
