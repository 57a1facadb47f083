"""A sweep's tables, against sums by hand on made-up rows."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from h2opt.results.maps import tables
from h2opt.results.maps.data import Atlas, UnavailableError
from h2opt.study.sites import Potential
from tests.results.maps.made_up import TYPES

NAN = np.nan
BASE = pd.DataFrame(
    {
        "site": ["a", "b", "c", "d", "e"],
        "country": ["NAM", "NAM", "NOR", "NOR", "CHL"],
        "status": ["optimal"] * 4 + ["unsolved"],
        "area_km2": [1000, 2000, 500, 100, 900],
        "lcoh_per_kg": [5, 3, 4, 8, NAN],
        "delivered_hydrogen_kg": [8784] * 4 + [NAN],
        "hours_per_year": [8784] * 4 + [NAN],
        "pv_size_kw": [200, 100, 1e-9, 80, NAN],
        "wind_size_kw": [0, 150, 100, 20, NAN],
        "electrolyser_size_kw": [100, 100, 100, 100, NAN],
        "battery_size_kwh": [250, 1e-8, 0, 0, NAN],
        "tank_size_kg": [24, 48, 100, 0, NAN],
        "pv_available_kwh": [1000, 400, 1e-6, 300, NAN],
        "pv_curtailed_kwh": [NAN, 100, 1e-6, 150, NAN],
        "pv_lcoh_per_kg": [3, 1, 0, 4, NAN],
        "electrolyser_lcoh_per_kg": [2, 2, 4, 2, NAN],
    }
)


def scenario(name, costs, **columns):
    status = np.where(np.isnan(costs), "unsolved", "optimal")
    return BASE.assign(scenario=name, lcoh_per_kg=costs, status=status, **columns)


@pytest.fixture
def atlas():
    parts = [
        BASE.assign(scenario="base"),
        scenario("sun", [5, 6, NAN, 10, NAN], wind_size_kw=NAN),
        scenario("breeze", [9, 4, 4, 16, NAN], pv_size_kw=NAN, wind_size_kw=150)[::-1],
    ]
    land = Potential(usable_land_share=0.1, pv_mw_per_km2=50, wind_mw_per_km2=5)
    return Atlas(pd.concat(parts, ignore_index=True), TYPES, "EUR", potential=land)


def test_shares_hours_and_clusters(atlas):
    rows = atlas.rows()
    np.testing.assert_allclose(rows["pv_share"], [1, 0.4, 0, 0.8, NAN])
    np.testing.assert_allclose(rows["battery_hours"], [2.5, 0, 0, 0, NAN])
    np.testing.assert_allclose(rows["tank_hours"], [24, 48, 100, 0, NAN])
    assert rows["cluster"][:4].tolist() == ["pv", "hybrid", "wind", "transition"]
    counts = tables.of_all_scenarios(atlas, tables.clusters).set_index(["scenario", "cluster"])["sites"]
    assert counts.tolist() == [1, 1, 1, 1, 0, 0, 0, 3, 4, 0, 0, 0]
    line = tables.scenario_costs(atlas).iloc[0]
    assert (line.sites, line.solved, line.best_site, line.median_lcoh_per_kg) == (5, 4, "b", 4.5)
    assert (line.sites_with_pv_and_wind, line.sites_with_battery) == (2, 1)


def test_curtailment_is_the_mean_over_the_sites_that_build_it_and_know_it(atlas):
    pv = tables.technologies(atlas).set_index("component").loc["pv"]
    assert (pv.sites_built, pv.sites_without_curtailment_figure, pv.mean_curtailed_share) == (3, 1, (0.25 + 0.5) / 2)


def test_component_costs_add_up_to_the_whole(atlas):
    table = tables.cost_by_component(atlas).set_index("component")
    assert table["mean_lcoh_per_kg"].to_dict() == {"pv": 2, "electrolyser": 2.5, "other": 0.5}
    assert table["best_site_lcoh_per_kg"].tolist() == [1, 2, 0]


def test_hybrid_gain_matches_sites_whatever_their_order(atlas):
    table = tables.hybrid_gain(atlas)
    assert table["gain"].tolist() == pytest.approx([0, 0.25, 0, 0.2])
    assert table["better_source"].tolist() == ["pv", "wind", "wind", "pv"]
    sites = tables.site_costs(atlas)
    assert sites["site"].tolist() == list("bcade")
    np.testing.assert_array_equal(sites["best_single_source_lcoh_per_kg"], [4, 4, 5, 10, NAN])


def test_a_single_source_scenario_may_change_nothing_else(atlas):
    overrides = {"base": {}, "sun": {"components.wind.size_kw": 0}, "breeze": {"components.pv": None}}
    assert tables.single_source_scenarios(replace(atlas, overrides=overrides)) == ("sun", "breeze")
    overrides["sun"]["finance.wacc"] = 0.01
    with pytest.raises(UnavailableError, match=r"without wind\. Add one: \{components\.wind: null\}"):
        tables.hybrid_gain(replace(atlas, overrides=overrides))


def test_ranking(atlas):
    table = tables.ranking(atlas)
    assert table["name"].tolist() == ["Namibia", "Norway", "Chile"]
    assert table[["rank", "best_site", "median_lcoh_per_kg"]][:2].to_numpy().tolist() == [[1, "b", 4], [2, "c", 6]]
    assert table["solved"].tolist() == [2, 2, 0] and pd.isna(table["rank"][2])


def test_cost_potential_by_hand(atlas):
    curve = tables.cost_potential(atlas)
    # A plant at b takes 0.1 MW / 50 + 0.15 MW / 5 = 0.032 km², so 200 km² hold 6,250 of them.
    plants = np.array([6250, 50 / 0.02, 100 / 0.004, 10 / 0.0056])
    assert curve["site"].tolist() == list("bcad")
    np.testing.assert_allclose(curve["mt_per_year"], plants * 8784 / 1e9)
    assert curve["generators_gw"][0] == pytest.approx(6250 * 250 / 1e6)
    assert curve["country_cumulative_mt_per_year"][2] == pytest.approx((6250 + 25_000) * 8784 / 1e9)
    assert curve["cumulative_mt_per_year"][3] == pytest.approx(plants.sum() * 8784 / 1e9)


def test_potential_does_not_depend_on_the_plant_s_scale_and_takes_a_generator_s_own_density(atlas):
    scaled = atlas.table.copy()
    scaled[scaled.filter(regex="_size_|delivered").columns] *= 1000
    pd.testing.assert_frame_equal(tables.cost_potential(replace(atlas, table=scaled)), tables.cost_potential(atlas))
    own = replace(atlas, table=atlas.table.assign(pv_land_km2=atlas.table["pv_size_kw"] / 1000 / 25))
    assert tables.cost_potential(own)["mt_per_year"][2] == pytest.approx(12_500 * 8784 / 1e9)
