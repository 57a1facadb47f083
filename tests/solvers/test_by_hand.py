"""Small systems whose optimum is worked out in each test. Lives are a year and there is no interest."""

import numpy as np
import pytest

import h2opt
from tests.solvers.checks import assert_accounts_add_up, assert_feasible_in_network, paid_by_demand
from tests.studies import built, study, write_series

LHV = 33.33
DAY = {"time": {"hours": 24}}
DIESEL = built("diesel", 100, fuel_l_per_kwh=0.25, fuel_price_per_l=2)  # 0.5 a kWh


def approx(value):
    return pytest.approx(value, rel=1e-6, abs=1e-6)


def sized(*arguments, method="auto", **keys):
    result = h2opt.size(study(*arguments, **keys), method)
    assert_feasible_in_network(result)
    assert_accounts_add_up(result)
    return result


@pytest.fixture
def half(tmp_path):
    """Series of one day: `sun` is 1 for its first half, and `night` for its second."""
    sun = np.repeat([1.0, 0.0], 12)
    return write_series(tmp_path, sun=sun, night=1 - sun)


def steady_plant(**electrolyser):
    """1 kg/h from steady wind at 50%: 66.66 kW of wind at 100 and of electrolyser at 200 cost 19,998 a year."""
    return {
        "wind": built("wind", 100, profile=1),
        "electrolyser": built("electrolyser", 200, efficiency=0.5) | electrolyser,
    }


def solar_plant(half, **tank):
    return {
        "pv": built("pv", 100, profile=half["sun"]),
        "electrolyser": built("electrolyser", 200, efficiency=0.5),
        "tank": built("tank", capex_per_kg=10) | tank,
    }


@pytest.mark.parametrize("method", ["cuts", "barrier", "reference"])
def test_a_tank_with_losses(half, method):
    # The night's 12 kg are 12 / 0.8 = 15 kg in the tank and 15 / 0.9 = 16.67 kg made, so the day makes 2.389 kg/h.
    tank = {"charge_efficiency": 0.9, "discharge_efficiency": 0.8, "capex_per_kw": 4, "soc_min": 0.1, "soc_max": 0.6}
    result = sized(solar_plant(half, **tank), kg_per_h=1, method=method)
    parts, kw = result.summary["components"], (1 + 15 / 0.9 / 12) * LHV / 0.5
    assert parts["electrolyser"]["size_kw"] == approx(kw)
    assert parts["tank"]["size_kg"] == approx(15 / 0.5)
    assert parts["tank"]["annual_cost"] == approx(30 * 10 + 2 * 15 / 12 * LHV + 2 * LHV)
    assert result.summary["lcoh_without_tank_per_kg"] == approx(300 * kw / 8760)
    assert paid_by_demand(result) == approx(result.summary["annual_cost"])


def test_a_fuel_cell_is_rated_and_costed_on_its_output(half):
    components = solar_plant(half) | {"fuel_cell": built("fuel_cell", 1000, efficiency=0.5)}
    parts = sized(components, kw=half["night"]).summary["components"]
    assert (parts["fuel_cell"]["size_kw"], parts["fuel_cell"]["capex"]) == approx((1, 1000))
    assert parts["electrolyser"]["size_kw"] == approx(4)


def test_a_battery_is_limited_at_the_electricity_side(half):
    # 12 kWh out are 15 in the battery and 30 bought, at 2.5 kW.
    battery = built("battery", 10, capex_per_kwh=20, charge_efficiency=0.5, discharge_efficiency=0.8)
    parts = sized({"pv": built("pv", 100, profile=half["sun"]), "battery": battery}, kw=1).summary["components"]
    assert (parts["battery"]["size_kw"], parts["battery"]["size_kwh"], parts["pv"]["size_kw"]) == approx((2.5, 15, 3.5))


def test_a_standing_loss(tmp_path):
    # What is taken out after one step of 3 hours must have been 1 / 0.9³ as much.
    series = write_series(tmp_path, 180, sun=[1, 0] * 4, load=[0, 1] * 4)
    battery = built("battery", capex_per_kwh=20, standing_loss_per_h=0.1)
    result = sized({"pv": built("pv", 100, profile=series["sun"]), "battery": battery}, kw=series["load"])
    assert result.summary["components"]["battery"]["size_kwh"] == approx(3 / 0.9**3)


def test_each_carrier_bears_its_own_cost_and_what_it_takes():
    # Electricity costs 100 / 8,760 a kWh; a kg takes 66.66 kWh of it and 66.66 kW of electrolyser.
    summary = sized(steady_plant(), kw=10, kg_per_h=1, **DAY).summary
    assert (summary["lcoe_per_kwh"], summary["lcoh_per_kg"]) == approx((100 / 8760, 19998 / 8760))


def test_part_load_is_the_concave_envelope():
    # Input 0.5 gives 0.4 and input 1 gives 0.6; the point at 0.2 lies below the line and drops out.
    curve = {
        "efficiency": None,
        "efficiency_curve": [[0.2, 0.5], [0.5, 0.8], [1, 0.6]],
        "size_kw": 100,
        "min_load": 0.1,
    }
    result = sized(steady_plant(**curve), kg_per_h=50 / LHV, **DAY)
    assert result.timeseries.electrolyser_kw.to_numpy() == approx(50 + 10 / 0.4)
    assert "efficiency curve sags" in str(result.summary["warnings"])
    assert "leaves out its minimum load" in str(result.summary["warnings"])


def test_a_fuel_cell_curve_is_read_on_its_output(half):
    # At 7.5 of 10 kW, it takes half-way between 5 / 0.6 and 10 / 0.5 kW of hydrogen.
    cell = built("fuel_cell", 1, efficiency_curve=[[0.5, 0.6], [1, 0.5]], size_kw=10)
    result = sized(solar_plant(half) | {"fuel_cell": cell}, kw=half["night"] | {"scale": 7.5})
    assert result.timeseries.fuel_cell_input_kg_per_h.iloc[12:].to_numpy() * LHV == approx((5 / 0.6 + 20) / 2)


def test_blackouts_and_an_import_limit(half):
    grid = {"type": "grid", "import_price_per_kwh": 0.1, "available": half["sun"], "max_import_kw": 6}
    summary = sized({"grid": grid, "diesel": DIESEL}, kw=10).summary
    assert summary["annual_cost"] == approx(1000 + 4380 * (6 * 0.1 + 4 * 0.5) + 4380 * 10 * 0.5)
    assert summary["totals"]["fuel_l"] == approx(4380 * 14 * 0.25)


def test_tariffs_differ_by_source_and_share_one_limit():
    grid = {"type": "grid", "feed_in_per_kwh": {"pv": 0.08, "wind": 0.05}, "max_export_kw": 5}
    components = {
        "pv": built("pv", 1, profile=1, size_kw=3),
        "wind": built("wind", 1, profile=1, size_kw=10),
        "grid": grid,
    }
    result = sized(components, kw=1, **DAY)
    assert result.summary["annual_cost"] == approx(13 - 8760 * (3 * 0.08 + 2 * 0.05))
    assert result.timeseries.grid_export_from_pv_kw.to_numpy() == approx(3)


def solar_and_diesel(half):
    """By day PV is the cheaper. By night a kWh from PV and the battery costs (100 + 12 × 200) / 4,380 = 0.571."""
    battery = built("battery", capex_per_kwh=200)
    return {"pv": built("pv", 100, profile=half["sun"]), "battery": battery, "diesel": DIESEL | {"capex_per_kw": 0}}


STORED_LESS_DIESEL = 2500 / 4380 - 0.5


def test_a_least_renewable_share(half):
    result = sized(solar_and_diesel(half), kw=1, limits={"min_renewable_share": 0.75})
    assert result.summary["renewable_share"] == approx(0.75)
    assert result.summary["limits"]["min_renewable_share"]["shadow_price_per_kwh"] == approx(STORED_LESS_DIESEL)
    assert paid_by_demand(result) == approx(result.summary["annual_cost"])


def test_a_binding_co2_cap_has_a_positive_price(half):
    summary = sized(solar_and_diesel(half), kw=1, limits={"max_co2_t_per_year": 1}).summary
    assert summary["co2"]["running_t_per_year"] == approx(1)
    assert summary["limits"]["max_co2_t_per_year"]["shadow_price_per_t"] == approx(
        STORED_LESS_DIESEL / (0.25 * 2.66) * 1000
    )


def test_a_co2_price():
    summary = sized({"diesel": DIESEL}, kw=1, finance={"wacc": 0, "co2_price_per_t": 100}, **DAY).summary
    assert summary["annual_cost"] == approx(100 + 8760 * (0.5 + 0.25 * 2.66 * 0.1))


def test_a_capped_unserved_share():
    result = sized({"diesel": DIESEL}, kw=1, limits={"max_unserved_share": 0.1}, **DAY)
    assert result.summary["unserved"]["electricity_kwh"] == approx(876)
    assert result.summary["lcoe_per_kwh"] == approx(0.5 + 100 / 8760)  # over what was delivered
    assert result.summary["limits"]["max_unserved_share"]["shadow_price_per_kwh"] == approx(0.5 + 100 / 8760)
    assert paid_by_demand(result) == approx(result.summary["annual_cost"])


def test_priced_unserved_energy_caps_the_shadow_price(half):
    demand = {"electricity": {"kw": 1, "unserved_price_per_kwh": 0.3}}
    result = sized(solar_and_diesel(half), demand=demand)
    assert result.summary["annual_cost"] == approx(100 + 4380 * 0.3)
    assert result.timeseries.electricity_price_per_kwh.iloc[12:].to_numpy() == approx(0.3)


def test_days_of_autonomy():
    battery = built("battery", capex_per_kwh=20, soc_min=0.5)
    summary = sized({"diesel": DIESEL, "battery": battery}, kw=1, limits={"battery_autonomy_days": 2}, **DAY).summary
    assert summary["components"]["battery"]["size_kwh"] == approx(2 * 24 / 0.5)
    assert summary["limits"]["battery_autonomy_days"]["shadow_price_per_kwh_year"] == approx(20 / 0.5)


@pytest.mark.parametrize(
    ("keys", "item", "item_cost", "extra_kw"),
    [
        ({"compression": {"kwh_per_kg": 2, "capex_per_kw": 500, "lifetime_years": 10}}, "compression", 2 * 50, 2),
        (
            {"water": {"l_per_kg": 10, "price_per_m3": 2, "kwh_per_m3": 4, "capex_per_m3_per_day": 1000}},
            "water",
            87.6 * 2 + 0.24 * 1000,
            0.04,
        ),
        ({"oxygen_price_per_kg": 0.02}, "oxygen", -8760 * 15.999 / 2.016 * 0.02, 0),
        ({"heat": {"recovered_share": 0.5, "price_per_kwh": 0.01}}, "heat", -8760 * 33.33 * 0.5 * 0.01, 0),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_rest_of_the_plant_has_its_line_in_the_lcoh(keys, item, item_cost, extra_kw):
    summary = sized(steady_plant(**keys), kg_per_h=1, **DAY).summary
    assert summary["components"]["electrolyser"]["costs"][item]["lcoh_per_kg"] == approx(item_cost / 8760)
    assert summary["annual_cost"] == approx(19998 + item_cost + 100 * extra_kw)


@pytest.mark.parametrize(("life_h", "stacks_a_year"), [(2190, 4), (87600, 1)])
def test_a_stack_wears_by_use_but_outlives_no_component(life_h, stacks_a_year):
    summary = sized(steady_plant(stack={"capex_share": 0.5, "lifetime_full_load_h": life_h}), kg_per_h=1, **DAY).summary
    assert summary["components"]["electrolyser"]["costs"]["stack"]["annual_cost"] == approx(6666 * stacks_a_year)
    assert summary["annual_cost"] == approx(19998 + 6666 * (stacks_a_year - 1))


def test_a_stack_has_its_own_life_and_loses_half_its_final_loss_on_average():
    keys = {"lifetime_years": 20, "stack": {"capex_share": 0.4, "lifetime_years": 5, "efficiency_loss": 0.2}}
    result = sized(steady_plant(**keys), kg_per_h=1, **DAY)
    kw = LHV / (0.5 * 0.9)
    assert result.summary["components"]["electrolyser"]["annual_cost"] == approx(kw * (120 / 20 + 80 / 5))
    assert result.cash_flow.replacement[5] == approx(kw * 80 + kw * 100)  # the wind farm lasts a year


def test_a_fuel_cells_heat(half):
    cell = built("fuel_cell", 1000, efficiency=0.4, heat={"recovered_share": 0.5, "price_per_kwh": 0.02})
    parts = sized(solar_plant(half) | {"fuel_cell": cell}, kw=half["night"]).summary["components"]
    assert parts["fuel_cell"]["costs"]["heat"]["annual_cost"] == approx(-4380 * 1.5 * 0.5 * 0.02)


def test_compression_into_a_tank(half):
    # 1 kg/h goes in by day, which takes 3 kW more of PV and of compressor.
    summary = sized(solar_plant(half, compression={"kwh_per_kg": 3, "capex_per_kw": 50}), kg_per_h=1).summary
    assert summary["annual_cost"] == approx(2 * 19998 + 120 + 3 * 100 + 3 * 50)
    assert summary["components"]["tank"]["auxiliary_kwh"] == approx(3 * 4380)


def test_a_cavern_is_sized_by_its_flow_limit_and_beats_the_tank(half):
    # 1 kg/h is 24 kg a day, a tenth of 240 kg.
    cavern = built("cavern", capex_per_kg=0.1, soc_min=0.3, max_flow_share_per_day=0.1)
    summary = sized(solar_plant(half) | {"cavern": cavern}, kg_per_h=1).summary
    assert (summary["components"]["cavern"]["size_kg"], summary["components"]["tank"]["size_kg"]) == approx((240, 0))


def test_alkaline_takes_the_base_load_beside_pem(tmp_path):
    # At 0.1 a kWh, a kg/h costs 66.66 × (200 + 876 s) from the first and 55.55 × (300 + 876 s) from the second,
    # where it runs a share s of the year. The second wins above s = 0.34, so it takes all that runs all day.
    components = {
        "grid": {"type": "grid", "import_price_per_kwh": 0.1},
        "pem": built("electrolyser", 200, efficiency=0.5),
        "alkaline": built("electrolyser", 300, efficiency=0.6),
    }
    demand = write_series(tmp_path, kg=[3] * 4 + [1] * 20)["kg"]
    parts = sized(components, kg_per_h=demand).summary["components"]
    assert (parts["pem"]["size_kw"], parts["alkaline"]["size_kw"]) == approx((2 * 66.66, 55.55))


def test_offshore_wind_pays_for_its_cable_and_loses_in_it():
    components = steady_plant()
    components["wind"]["offshore"] = {
        "distance_km": 10,
        "cable_capex_per_kw_km": 2,
        "cable_loss": 0.2,
        "foundation_capex_per_kw": 5,
    }
    wind = sized(components, kg_per_h=1, **DAY).summary["components"]["wind"]
    assert (wind["size_kw"], wind["costs"]["offshore"]["annual_cost"]) == approx((66.66 / 0.8, 66.66 / 0.8 * 25))


def test_degradation_is_the_mean_over_the_life():
    components = steady_plant()
    components["wind"] |= {"lifetime_years": 20, "degradation_per_year": 0.01}
    assert sized(components, kg_per_h=1, **DAY).summary["components"]["wind"]["size_kw"] == approx(66.66 / 0.9)


def test_area_times_power_density_caps_a_size():
    components = steady_plant() | {"dear": built("wind", 500, profile=1)}
    components["wind"] |= {"area_km2": 0.004, "power_density_mw_per_km2": 5, "land_rent_per_km2_year": 1000}
    wind = sized(components, kg_per_h=1, **DAY).summary["components"]["wind"]
    assert (wind["size_kw"], wind["costs"]["land"]["annual_cost"]) == approx((20, 4))


@pytest.mark.parametrize("method", ["cuts", "barrier"])
def test_shared_land_has_a_price(method):
    # A kW moved from wind (0.0002 km²) to PV (0.00002 km²) costs 400 more.
    components = steady_plant() | {"pv": built("pv", 500, profile=1, power_density_mw_per_km2=50)}
    components["wind"]["power_density_mw_per_km2"] = 5
    summary = sized(components, kg_per_h=1, limits={"land_km2": 0.005}, method=method, **DAY).summary
    assert summary["components"]["wind"]["size_kw"] == approx((0.005 - 66.66 * 0.00002) / 0.00018)
    assert summary["limits"]["land_km2"]["shadow_price_per_km2_year"] == approx(400 / 0.00018)


@pytest.mark.parametrize("method", ["cuts", "barrier"])
@pytest.mark.parametrize(("rates", "tank_kg"), [({}, 0), ({"min_kg_per_h": 0.25}, 3), ({"max_kg_per_h": 1.5}, 6)])
def test_offtake_by_the_day_spares_the_tank(half, rates, tank_kg, method):
    demand = {"hydrogen": {"kg_per_h": 1, "offtake": {"period": "day", **rates}}}
    result = sized(solar_plant(half), demand=demand, method=method)
    assert result.summary["annual_cost"] == approx(2 * 19998 + 10 * tank_kg)
    assert result.summary["offtake"]["saved_annual_cost"] == pytest.approx(10 * (12 - tank_kg), abs=1e-2)
    assert result.timeseries.hydrogen_delivered_kg_per_h.sum() == approx(24)


@pytest.mark.parametrize("method", ["cuts", "barrier"])
def test_a_tank_carries_a_windy_year_into_a_calm_one(tmp_path, method):
    wind = write_series(tmp_path, 24 * 60, "2018-01-01", wind=np.repeat([1.0, 0.0], 365))["wind"]
    components = steady_plant() | {"tank": built("tank", capex_per_kg=10)}
    components["wind"]["profile"] = wind
    demand = {"hydrogen": {"kg_per_h": 1, "offtake": {"period": "year"}}}
    summary = sized(components, demand=demand, time={"step_minutes": 24 * 60}, method=method).summary
    # The first year makes the hydrogen of both, and stores the second's.
    assert summary["annual_cost"] == approx(2 * 19998 + 10 * 8760)


def plant_on_the_grid(half):
    """Imports at 0.01 a kWh would be the cheapest of all: 66.66 × (200 + 87.6) a year."""
    return solar_plant(half) | {"grid": {"type": "grid", "import_price_per_kwh": 0.01, "co2_kg_per_kwh": 0.3}}


def test_hourly_matching_leaves_the_plant_to_its_own_sun(half):
    summary = sized(plant_on_the_grid(half), kg_per_h=1, limits={"renewable_matching": "hour"}).summary
    assert summary["annual_cost"] == approx(2 * 19998 + 120)
    assert summary["limits"]["renewable_matching"]["added_annual_cost"] == approx(2 * 19998 + 120 - 66.66 * 287.6)
    assert any("not a certification" in warning for warning in summary["warnings"])


def test_monthly_matching_lets_the_days_exports_cover_the_nights_imports(half):
    components = plant_on_the_grid(half)
    components["grid"] |= {"max_export_kw": "unlimited", "export_price_per_kwh": 0}
    summary = sized(components, kg_per_h=1, limits={"renewable_matching": "month"}).summary
    assert summary["annual_cost"] == approx(66.66 * (200 + 2 * 100 + 43.8))
    assert summary["limits"]["renewable_matching"]["shadow_price_per_kwh"] == approx(100 / 4380)


def test_a_cap_on_co2_per_kg(half):
    # Imports alone give 20 kg/kg. A quarter of the energy, by day, moves to PV at 100 / 4,380 in place of 0.01.
    summary = sized(plant_on_the_grid(half), kg_per_h=1, limits={"max_co2_kg_per_kg": 0.75 * 66.66 * 0.3}).summary
    limit = summary["limits"]["max_co2_kg_per_kg"]
    assert summary["co2"]["running_kg_per_kg"] == approx(0.75 * 66.66 * 0.3)
    assert limit["added_annual_cost"] == pytest.approx(33.33 * (100 - 43.8), rel=1e-5)
    assert limit["shadow_price_per_t"] == approx((100 / 4380 - 0.01) / 0.3 * 1000)
