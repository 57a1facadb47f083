from dataclasses import replace

import numpy as np
import pandas as pd
import pvlib
import pytest

from h2opt.core.errors import InputError
from h2opt.inputs.generation import cec
from h2opt.inputs.generation.cec import devices
from h2opt.inputs.generation.irradiance import plane_normal, sky_of
from h2opt.inputs.generation.pv import AZIMUTHS_DEG, TEMPERATURE_COEFFICIENT_PER_K, TILTS_DEG, pv_output
from h2opt.inputs.generation.samples import SAMPLES
from h2opt.inputs.generation.sun import sun_position
from h2opt.inputs.keys.physics import PvPhysics
from h2opt.inputs.weather.data import Weather
from tests.made_up_weather import Place
from tests.weather_files import read_weather

MODULE, INVERTER = "Canadian Solar Inc. CS5P-220M", "SMA America: SB5000US [240V]"


@pytest.fixture(scope="module")
def weather():
    """Greensboro, taken as instants at half past, as pvlib's functions would take it."""
    return replace(read_weather(SAMPLES["sample:greensboro"].path), instant_s=1800)


@pytest.fixture(scope="module")
def sun(weather):
    times = pd.date_range(pd.Timestamp(weather.start_s + 1800, unit="s", tz="UTC"), periods=8760, freq="h")
    position = pvlib.solarposition.spa_python(times, weather.latitude, weather.longitude)
    return position.assign(extra=pvlib.irradiance.get_extra_radiation(times, method="nrel"))


def pvlib_plane(weather, sun, tilt, azimuth):
    light = np.where(sun["zenith"] < 90, weather.dni_w_per_m2, 0), weather.ghi_w_per_m2, weather.dhi_w_per_m2
    angles = sun["zenith"].to_numpy(), sun["azimuth"].to_numpy()
    parts = pvlib.irradiance.get_total_irradiance(
        tilt, azimuth, *angles, *light, sun["extra"].to_numpy(), model="haydavies"
    )
    return parts["poa_global"]


def assert_close(values, expected, tolerance):
    """In all but the few hours in which the sun touches the horizon or a model's threshold."""
    assert np.mean(np.abs(values - expected) > tolerance) < 0.002
    assert values.sum() == pytest.approx(expected.sum(), rel=2e-4)


@pytest.mark.parametrize(("latitude", "longitude", "year"), [(36.1, -80, 2019), (-33, 151, 1985), (78, 15, 2024)])
def test_the_sun_is_within_a_hundredth_of_a_degree_of_pvlibs(latitude, longitude, year):
    times = pd.date_range(f"{year}-01-01", periods=1300, freq="7h", tz="UTC")
    weather = Weather(
        int(times[0].timestamp()), 7 * 3600, latitude, longitude, ghi_w_per_m2=np.zeros(1300), instant_s=0
    )
    own, position = sun_position(weather), pvlib.solarposition.spa_python(times, latitude, longitude)
    expected = plane_normal(position["zenith"].to_numpy(), position["azimuth"].to_numpy())
    assert np.degrees(np.linalg.norm(np.subtract([own.east, own.north, own.up], expected), axis=0)).max() < 0.01


@pytest.mark.parametrize(("tilt", "azimuth"), [(0, 180), (30, 180), (90, 90), (45, 300)])
def test_a_fixed_plane_equals_pvlibs(weather, sun, tilt, azimuth):
    output = pv_output(weather, PvPhysics(tilt_deg=tilt, azimuth_deg=azimuth, performance_ratio=0.8))
    assert_close(output.values, 0.8 * pvlib_plane(weather, sun, tilt, azimuth) / 1000, 5e-4)


def test_global_irradiance_alone_is_split_as_pvlibs_erbs_does(weather, sun):
    parts = pvlib.irradiance.erbs(weather.ghi_w_per_m2, sun["zenith"].to_numpy(), sun.index.day_of_year.to_numpy())
    expected = pvlib_plane(replace(weather, dni_w_per_m2=parts["dni"], dhi_w_per_m2=parts["dhi"]), sun, 30, 180)
    bare = replace(weather, dni_w_per_m2=None, dhi_w_per_m2=None)
    assert_close(pv_output(bare, PvPhysics(tilt_deg=30, performance_ratio=0.5)).values, expected / 2000, 1e-3)


@pytest.mark.parametrize("missing", ["ghi_w_per_m2", "dni_w_per_m2", "dhi_w_per_m2"])
def test_any_two_irradiances_give_the_yield_of_all_three(weather, missing):
    whole, partial = (
        pv_output(each, PvPhysics()).values.sum() for each in (weather, replace(weather, **{missing: None}))
    )
    assert partial == pytest.approx(whole, rel=0.005)


def test_the_orientation_found_is_the_best_of_the_grid_by_pvlib(weather, sun):
    morning = replace(weather, dni_w_per_m2=weather.dni_w_per_m2 * (sun["azimuth"].to_numpy() < 190))
    sums = {(t, a): pvlib_plane(morning, sun, t, a).sum() for t in TILTS_DEG for a in AZIMUTHS_DEG}
    details = pv_output(morning, PvPhysics()).details
    assert (details["tilt_deg"], details["azimuth_deg"]) == max(sums, key=sums.get)
    assert len(sums) == 80
    assert details["azimuth_deg"] < 180


def test_southern_sites_face_north_and_yield_like_their_mirror_images():
    north, south = (
        pv_output(Place(latitude, 0, 0, start).weather(), PvPhysics())
        for latitude, start in ((30, "2019-03-14"), (-30, "2019-09-16"))
    )
    assert (north.details["azimuth_deg"], south.details["azimuth_deg"]) == (180, 0)
    assert north.details["tilt_deg"] == south.details["tilt_deg"] == 30
    assert north.values.sum() == pytest.approx(south.values.sum(), rel=0.005)


def test_an_azimuth_counted_from_south_is_pointed_out(weather):
    notes = pv_output(weather, PvPhysics(tilt_deg=30, azimuth_deg=0, performance_ratio=0.8)).warnings
    assert len(notes) == 1
    assert "faces away from the equator" in notes[0]
    assert not pv_output(weather, PvPhysics(tilt_deg=15, azimuth_deg=270, performance_ratio=0.8)).warnings


def test_midnight_sun_and_polar_night():
    summer, winter = (Place(78, 15, 1, start, 2) for start in ("2019-06-20", "2019-12-20"))
    level = PvPhysics(tilt_deg=0, performance_ratio=1)
    assert pv_output(summer.weather(), level).values == pytest.approx(summer.weather().ghi_w_per_m2 / 1000, rel=0.02)
    assert not pv_output(winter.weather(), PvPhysics()).values.any()


def test_a_tracker_equals_pvlibs(weather, sun):
    turned = pvlib.tracking.singleaxis(sun["zenith"], sun["azimuth"], max_angle=55, gcr=0.4).fillna(0)
    expected = pvlib_plane(weather, sun, turned["surface_tilt"].to_numpy(), turned["surface_azimuth"].to_numpy())
    pv = PvPhysics(tracking="single_axis", max_rotation_deg=55, ground_coverage_ratio=0.4, performance_ratio=0.5)
    assert_close(pv_output(weather, pv).values, expected / 2000, 5e-4)


def test_irradiance_on_one_plane_is_used_as_it_is_and_gives_other_planes(weather):
    bare = replace(weather, dni_w_per_m2=None, dhi_w_per_m2=None)
    plane = sky_of(bare, sun_position(bare)).on_plane(plane_normal(35, 180))
    tilted = replace(bare, ghi_w_per_m2=None, plane_w_per_m2=plane, plane_deg=(35, 180))
    assert pv_output(tilted, PvPhysics(performance_ratio=0.5)).values == pytest.approx(plane / 2000)
    level = pv_output(tilted, PvPhysics(tilt_deg=0, performance_ratio=0.5))
    assert level.values.sum() == pytest.approx(weather.ghi_w_per_m2.sum() / 2000, rel=0.01)
    assert "is inferred" in level.warnings[0]


def test_derating_by_hand():
    noon = int(pd.Timestamp("2019-03-21 11:00", tz="UTC").timestamp())
    weather = Weather(noon, 3600, 0, 0, ghi_w_per_m2=np.array([800.0, 400.0]), temperature_c=np.array([30.0, 10.0]))
    pv = {"tilt_deg": 0, "derating": 0.9}
    assert pv_output(weather, PvPhysics(**pv)).values == pytest.approx([0.72, 0.36])
    # Cells at 30 + 25 = 55 °C and 10 + 12.5 = 22.5 °C.
    hot = PvPhysics(**pv, noct_c=45, temperature_coefficient_per_k=-0.004)
    assert pv_output(weather, hot).values == pytest.approx([0.72 * 0.88, 0.36 * 1.01])
    with pytest.raises(InputError, match="has no air temperature"):
        pv_output(replace(weather, temperature_c=None), hot)


def test_defaults_and_unused_keys_are_reported(weather):
    assert pv_output(weather, PvPhysics()).warnings == ("No performance_ratio is given, so 0.804 is assumed.",)
    (note,) = pv_output(weather, PvPhysics(derating=0.8, performance_ratio=0.7)).warnings
    assert note.startswith("performance_ratio: not used with model derating")


def test_defaults_equal_their_sources():
    assert round(devices("module")["gamma_r"].median() / 100, 4) == TEMPERATURE_COEFFICIENT_PER_K
    assert round(pvlib.pvsystem.pvwatts_losses() / 100, 3) == cec.DC_LOSSES


@pytest.mark.filterwarnings("ignore:DatetimeIndex.dayofyear")  # inside pvlib's ModelChain
def test_a_cec_system_equals_pvlibs_model_chain(weather, sun):
    names = "Canadian_Solar_Inc__CS5P_220M", "SMA_America__SB5000US__240V_"
    module, inverter = (
        pvlib.pvsystem.retrieve_sam("cecmod")[names[0]],
        pvlib.pvsystem.retrieve_sam("cecinverter")[names[1]],
    )
    system = pvlib.pvsystem.PVSystem(
        surface_tilt=30,
        surface_azimuth=180,
        module_parameters=module,
        inverter_parameters=inverter,
        temperature_model_parameters={"u0": 800 / (module["T_NOCT"] - 20), "u1": 0},  # Ross's model, as Faiman's
        modules_per_string=7,
        strings_per_inverter=4,
    )
    location = pvlib.location.Location(weather.latitude, weather.longitude)
    chain = pvlib.modelchain.ModelChain(system, location, aoi_model="physical", spectral_model="no_loss")
    light = {"ghi": weather.ghi_w_per_m2, "dni": weather.dni_w_per_m2, "dhi": weather.dhi_w_per_m2}
    frame = pd.DataFrame(light | {"temp_air": weather.temperature_c}, sun.index)
    lit = frame["ghi"].to_numpy() > 5
    expected = chain.run_model(frame[lit]).results.ac.clip(lower=0) / (28 * module["STC"])
    keys = {"modules_per_string": 7, "strings_per_inverter": 4, "losses": 0, "tilt_deg": 30, "azimuth_deg": 180}
    output = pv_output(weather, PvPhysics(module=names[0], inverter=INVERTER, **keys))
    assert output.values.sum() == pytest.approx(expected.sum(), rel=0.003)
    assert output.values.max() == pytest.approx(inverter["Paco"] / (28 * module["STC"]))  # clipped
    assert output.details["module"] == MODULE


@pytest.mark.parametrize("inverter_kw", [(0.2, 0.4), (4, 6), (50, 100), (500, 2000)])
def test_devices_from_ranges_fit_each_other(inverter_kw):
    ranges = {
        "module": {"min_kw": 0.3, "max_kw": 0.32},
        "inverter": dict(zip(("min_kw", "max_kw"), inverter_kw, strict=True)),
    }
    output = pv_output(Place().weather(), PvPhysics(**ranges))
    module, inverter = (devices(kind).loc[output.details[kind]] for kind in ranges)
    assert 300 <= module["STC"] <= 320
    assert inverter_kw[0] <= inverter["Paco"] / 1000 <= inverter_kw[1]
    assert inverter["Mppt_low"] <= output.details["modules_per_string"] * module["V_mp_ref"] <= inverter["Mppt_high"]
    assert 0.7 < output.values.mean() * 8760 / output.details["plane_irradiation_kwh_per_m2_year"] < 0.8


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"module": MODULE}, "needs both module and inverter"),
        ({"module": "Canadian Solar CS5P-220M", "inverter": INVERTER}, f'Did you mean "{MODULE}"'),
        ({"module": "CS5P", "inverter": INVERTER}, r"fits \d+ names"),
        ({"module": {"min_kw": 300}, "inverter": INVERTER}, "no module lies in that range"),
        ({"module": MODULE, "inverter": "ABB: MICRO-0.25-I-OUTD-US-208 [208V]"}, "does not suit"),
    ],
)
def test_devices_that_will_not_do_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        pv_output(Place().weather(), PvPhysics(**keys))
