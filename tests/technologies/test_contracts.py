"""What is not built with the project: generators under contract, and assets that exist. All by hand."""

import pytest
from pytest import approx

import h2opt
from tests.studies import study, write_series

GRID = {"import_price_per_kwh": 0.12, "co2_kg_per_kwh": 0.4}
ELECTROLYSER = {"opex_per_kw_year": 100, "efficiency": 0.6666}
DAY = {"hours": 24}


@pytest.fixture
def wind(tmp_path):
    return write_series(tmp_path, profile=[0.1] * 12 + [0.8] * 12)


def test_a_ppa_pays_for_all_that_is_produced(wind):
    parts = {"wind": wind | {"ppa_price_per_kwh": 0.05}, "grid": GRID, "electrolyser": ELECTROLYSER}
    summary = h2opt.size(study(parts, kg_per_h=2)).summary
    assert summary["components"]["wind"]["size_kw"] == approx(125)
    assert summary["annual_cost"] == approx(125 * 0.45 * 8760 * 0.05 + 383_250 * 0.12 + 10_000)
    assert summary["lcoh_per_kg"] == approx(4.602, abs=5e-4)
    parts["wind"] = wind | {"opex_per_kwh": 0.05}
    assert any("ppa_price_per_kwh: 0.05" in each for each in h2opt.size(study(parts, kg_per_h=2)).summary["warnings"])


@pytest.mark.parametrize("method", ["barrier", "reference"])
def test_its_curtailed_energy_counts_for_matching(wind, method):
    """A day's mean of 100 kW needs 100 / 0.45 kW of wind, which cannot all be used."""
    parts = {"wind": wind | {"ppa_price_per_kwh": 0.05}, "grid": GRID, "electrolyser": ELECTROLYSER}
    keys = study(parts, kg_per_h=2, limits={"renewable_matching": "month"})
    result = h2opt.size(keys, method)
    assert result.summary["components"]["wind"]["size_kw"] == approx(100 / 0.45)
    assert result.summary["annual_cost"] == approx(43_800 + (100 - 10 / 0.45) * 4380 * 0.12 + 10_000)
    assert h2opt.simulate(keys, sizes=result).summary["limits"]["renewable_matching"]["met"]


def test_a_ppa_replaces_the_catalogs_costs(wind):
    parts = {"wind": wind | {"ppa_price_per_kwh": 0.05}, "electrolyser": {}, "tank": {}}
    keys = study(parts, kg_per_h=2, catalog="hydrogen-2020")
    summary = h2opt.size(keys, "cuts").summary
    own = summary["components"]["wind"]
    assert [own["capex"], own["annual_cost"]] == approx([0, 0.05 * own["available_kwh"]])
    assert summary["annual_cost"] == approx(h2opt.size(keys, "barrier").summary["annual_cost"], rel=1e-6)


@pytest.mark.parametrize(("left", "dues"), [(4, [4, 14]), (7.5, [7.5, 17.5]), (10, [10])])
def test_an_existing_asset_pays_only_for_its_replacements(left, dues):
    keys = {"capex_per_kw": 1000, "opex_share": 0.02, "lifetime_years": 10, "replacement_share": 0.8}
    wind = keys | {"profile": 1, "size_kw": 2, "remaining_life_years": left, "fixed_capex": 500}
    wind |= {"embodied_co2_kg_per_kw": 500}
    result = h2opt.size(study({"wind": wind}, kw=1, time=DAY, finance={"wacc": 0.05, "project_years": 20}))

    def present(years):
        return (1 - 1.05**-years) / 0.05

    salvage = 1600 * present(dues[-1] + 10 - 20) / present(10)
    cost = sum(1600 * 1.05**-due for due in dues) - salvage * 1.05**-20 + 50 * present(20)
    summary, flows = result.summary, result.cash_flow
    assert [summary["capex"], summary["net_present_cost"]] == approx([0, cost])
    assert summary["annual_cost"] == approx(cost / present(20))
    assert flows.present_value.sum() == approx(cost)
    assert flows["replacement"][flows["replacement"] > 0].to_dict() == approx({-(-due // 1): 1600 for due in dues})
    assert summary["co2"]["embodied_t"] == approx(len(dues))


def test_one_that_outlasts_the_project_has_no_salvage():
    wind = {"profile": 1, "size_kw": 2, "capex_per_kw": 1000, "lifetime_years": 30, "remaining_life_years": 25}
    result = h2opt.size(study({"wind": wind}, kw=1, time=DAY, finance={"wacc": 0.05, "project_years": 20}))
    assert [result.summary["annual_cost"], result.summary["net_present_cost"]] == [0, 0]
    assert result.cash_flow.present_value.sum() == 0


def test_an_existing_stack_is_as_far_through_its_life():
    """At full load it lasts 5 years, and half of that is left. So 17.5 of the 20 years are paid for."""
    own = ELECTROLYSER | {"size_kw": 100, "capex_per_kw": 1000, "lifetime_years": 40, "remaining_life_years": 20}
    own["stack"] = {"capex_share": 0.4, "lifetime_full_load_h": 43_800}
    keys = study({"grid": GRID, "electrolyser": own}, kg_per_h=2, time=DAY, finance={"wacc": 0, "project_years": 20})
    summary = (result := h2opt.size(keys)).summary
    assert result.cash_flow.present_value.sum() == approx(20 * summary["annual_cost"])
    assert summary["components"]["electrolyser"]["annual_cost"] == approx(10_000 + 40_000 / 5 * 17.5 / 20)
    assert summary["net_present_cost"] == approx(20 * summary["annual_cost"])
    assert summary["status"] == "optimal"


@pytest.mark.parametrize(("keys", "words"), [({}, "must be fixed"), ({"size_kw": 1, "lifetime_years": 4}, "is above")])
def test_an_existing_asset_has_a_size_and_a_life(keys, words):
    wind = {"profile": 1, "capex_per_kw": 1, "lifetime_years": 20, "remaining_life_years": 5} | keys
    with pytest.raises(h2opt.InputError, match=words):
        h2opt.size(study({"wind": wind}, kw=1, time=DAY))
