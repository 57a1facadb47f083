import numpy as np
import pytest

import h2opt
from h2opt.runs.least_cost import size_once
from tests.studies import built, study, write_series

DAY = {"time": {"hours": 24}}
DIESEL = built("diesel", 100, fuel_l_per_kwh=0.25, fuel_price_per_l=2)
ELECTROLYSER = built("electrolyser", 200, efficiency=0.5)


def failure(*arguments, method="auto", **keys):
    with pytest.raises(h2opt.SolveError) as error:
        h2opt.size(study(*arguments, **keys), method)
    return str(error.value)


@pytest.fixture
def sun(tmp_path):
    return write_series(tmp_path, sun=np.repeat([0.0, 1.0, 0.0], [6, 12, 6]))["sun"]


@pytest.mark.parametrize("method", ["auto", "reference"])
def test_pv_alone_with_a_night_load(sun, method):
    message = failure({"pv": built("pv", 100, profile=sun)}, kw=2, method=method)
    for words in (
        "24 kWh of electricity (50%)",
        "12 hours",
        "2019-01-01 00:00",
        "2 kW",
        "battery",
        "unserved_price_per_kwh",
    ):
        assert words in message


def test_a_plant_without_a_tank(sun):
    message = failure({"pv": built("pv", 100, profile=sun), "electrolyser": ELECTROLYSER}, kg_per_h=1, method="cuts")
    assert "12 kg of hydrogen" in message
    assert "add a tank" in message


def test_a_plant_without_an_electrolyser(sun):
    assert "add an electrolyser" in failure({"pv": built("pv", 100, profile=sun)}, kg_per_h=1)


def test_a_size_limit_is_named_and_a_slack_one_is_not():
    components = {
        "wind": built("wind", 100, profile=0.5, size_kw={"max": 100}),
        "electrolyser": ELECTROLYSER | {"size_kw": 500},
    }
    message = failure(components, kg_per_h=1, **DAY)
    assert "components.wind.size_kw (at most 100)" in message
    assert "components.electrolyser" not in message


def test_too_small_a_tank_is_named(sun):
    tank = built("tank", capex_per_kg=1, size_kg=9)
    message = failure({"pv": built("pv", 100, profile=sun), "electrolyser": ELECTROLYSER, "tank": tank}, kg_per_h=1)
    assert "at least 3 kg" in message
    assert "components.tank.size_kwh" in message


def test_blackouts_are_named(sun):
    message = failure({"grid": {"type": "grid", "import_price_per_kwh": 0.1, "available": sun}}, kw=1)
    assert "components.grid.available" in message
    assert "max_import_kw" not in message


def test_a_co2_cap_is_named():
    message = failure({"diesel": DIESEL}, kw=1, limits={"max_co2_t_per_year": 8760 * 0.25 * 2.66 / 2000}, **DAY)
    assert "limits.max_co2_t_per_year" in message
    assert "(50%)" in message


def test_too_small_an_unserved_share_is_named(sun):
    message = failure({"pv": built("pv", 100, profile=sun)}, kw=1, limits={"max_unserved_share": 0.2})
    assert "(50%)" in message
    assert "limits.max_unserved_share" in message


def test_sizes_that_conflict_with_a_limit():
    components = {"diesel": DIESEL, "battery": built("battery", capex_per_kwh=1, size_kwh=5)}
    assert "limits.battery_autonomy_days" in failure(components, kw=1, limits={"battery_autonomy_days": 1}, **DAY)


def test_an_export_that_pays_without_limit(sun):
    grid = {"type": "grid", "import_price_per_kwh": 0.3, "export_price_per_kwh": 0.1, "max_export_kw": float("inf")}
    message = failure({"pv": built("pv", 100, profile=sun), "market": grid}, kw=1)
    assert 'exports to "market" pay without limit, fed by pv.' in message
    assert "components.market.max_export_kw" in message


def quick_failure(*arguments, **keys):
    with pytest.raises(h2opt.SolveError) as error:
        size_once(h2opt.build_system(study(*arguments, **keys, **DAY)), tidy=False)
    return str(error.value)


def test_a_sweep_learns_at_once_that_a_capped_source_is_too_small():
    wind = built("wind", 100, profile=0.5, size_kw={"max": 100})  # 50 kW, where 1 kg/h takes 66.66
    message = quick_failure({"wind": wind, "electrolyser": ELECTROLYSER}, kg_per_h=1)
    assert "at most 75% of the electricity" in message
    assert "components.wind.size_kw (at most 100)" in message


def test_a_sweep_learns_at_once_that_the_land_is_too_small():
    components = {
        "wind": built("wind", 100, profile=0.5, power_density_mw_per_km2=5),
        "pv": built("pv", 100, profile=0.2, power_density_mw_per_km2=50, size_kw={"max": 100}),
    }
    # PV takes 0.002 km² for 20 kW, and leaves wind 0.008 km² for another 20.
    message = quick_failure(components, kw=50, limits={"land_km2": 0.01})
    assert "at most 80% of the electricity" in message
    assert "limits.land_km2 (0.01)" in message
    enough = h2opt.build_system(study(components, kw=50, limits={"land_km2": 0.01, "max_unserved_share": 0.2}, **DAY))
    assert size_once(enough, tidy=False).summary["delivered"]["electricity_kwh"] == pytest.approx(40 * 8760)
