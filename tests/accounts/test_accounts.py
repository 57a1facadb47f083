from pathlib import Path

import pandas as pd
import pytest

import h2opt
from h2opt.core.money import recovery_factor
from h2opt.core.time_axis import years_in
from tests.studies import built, study

# Appendix IV of M. Á. Martínez Pérez's thesis (TU Munich and FfE, 2022).
CELLS = pd.read_csv(Path(__file__).parents[1] / "data" / "published_cells.csv")
DAY = {"time": {"hours": 24}}


@pytest.mark.parametrize("cell", CELLS.to_dict("records"), ids=CELLS.cell)
def test_published_sizes_give_the_published_lcoh(cell):
    # The thesis's weather is not public, so any profile that serves the demand will do: costs follow from the sizes.
    generators = ("pv", "wind_very_weak", "wind_strong", "wind_very_strong")
    components = {name: {"size_kw": cell[f"{name}_kw"], "profile": 1} for name in generators}
    components |= {"electrolyser": {"size_kw": cell["electrolyser_kw"]}, "tank": {"size_kwh": cell["tank_kwh"]}}
    keys = {"catalog": "hydrogen-2020", "site": {"country": cell["iso3"]}, "time": {"start": "2012-01-01", "years": 1}}
    summary = h2opt.size(keys | {"demand": {"hydrogen": {"kg_per_h": 1}}, "components": components}).summary
    assert summary["delivered"]["hydrogen_kg"] == pytest.approx(8784)
    assert summary["lcoh_per_kg"] == pytest.approx(cell["lcoh_eur_per_kg"], rel=0.005)


@pytest.mark.parametrize(
    ("rate", "years", "factor"), [(0.035, 10, 8.32), (0.035, 20, 14.21), (0.135, 10, 5.32), (0.135, 20, 6.82)]
)
def test_the_thesis_annuity_factors(rate, years, factor):
    assert 1 / recovery_factor(rate, years) == pytest.approx(factor, abs=0.005)


@pytest.mark.parametrize(
    ("hours", "years"), [(8760, 1), (8784, 1), (17544, 2), (87672, 10), (24, 24 / 8760), (8808, 8808 / 8760)]
)
def test_whole_years_count_as_such(hours, years):
    assert years_in(hours) == years


def plant(finance, **electrolyser):
    components = {
        "wind": built("wind", 1000, profile=1),
        "electrolyser": built("electrolyser", 1000, efficiency=0.5) | electrolyser,
    }
    return h2opt.size(study(components, kg_per_h=1, finance=finance, **DAY)).summary


def test_a_components_own_rate_also_bears_the_premium():
    parts = plant({"wacc": 0.03, "country_risk_premium": 0.02}, wacc=0.1)["components"]
    assert parts["wind"]["annual_cost"] == pytest.approx(66660 * 1.05)
    assert parts["electrolyser"]["annual_cost"] == pytest.approx(66660 * 1.12)


def test_a_rate_built_from_equity_debt_and_tax():
    capital = {
        "equity_share": 0.4,
        "risk_free_rate": 0.02,
        "beta": 1.2,
        "market_premium": 0.05,
        "cost_of_debt": 0.06,
        "tax_rate": 0.25,
    }
    summary = plant({"wacc": capital, "country_risk_premium": 0.03})
    assert summary["finance"]["rate"] == pytest.approx(0.4 * (0.02 + 0.06 + 0.03) + 0.6 * 0.045)


def diesel_alone(rate, **keys):
    diesel = built("diesel", 500, fuel_l_per_kwh=0.25, fuel_price_per_l=1, opex_share=0.02, embodied_co2_kg_per_kw=265)
    finance = {"wacc": rate, "project_years": 20}
    return h2opt.size(study({"diesel": diesel | {"lifetime_years": 8} | keys}, kw=10, finance=finance, **DAY))


def test_diesel_with_8_years_of_life_in_20_without_interest():
    result = diesel_alone(0)
    # Bought in the years 0, 8 and 16; half of the last is left. Fuel is 21,900 a year, upkeep 100.
    assert result.summary["net_present_cost"] == pytest.approx(2.5 * 5000 + 20 * 22000)
    assert result.cash_flow.present_value.sum() == pytest.approx(result.summary["net_present_cost"])
    assert result.summary["annual_cost"] == pytest.approx(5000 / 8 + 22000)
    flow = result.cash_flow
    assert list(flow.index[flow.replacement > 0]) == [8, 16]
    assert flow.salvage[20] == pytest.approx(-2500)


def test_diesel_with_8_years_of_life_in_20_at_8_percent():
    summary = (result := diesel_alone(0.08)).summary
    # From tables of annuities at 8%: 1 a year is worth 3.312127 for 4 years, 5.746639 for 8 and 9.818147 for 20.
    bought = 5000 * (1 + 1.08**-8 + 1.08**-16 - 3.312127 / 5.746639 * 1.08**-20)
    assert summary["net_present_cost"] == pytest.approx(bought + 22000 * 9.818147, rel=1e-6)
    assert result.cash_flow.present_value.sum() == pytest.approx(bought + 22000 * 9.818147, rel=1e-6)
    assert summary["annual_cost"] == pytest.approx(5000 / 5.746639 + 22000, rel=1e-6)
    co2 = summary["co2"]
    assert co2["embodied_t"] == pytest.approx(3 * 2.65)
    assert co2["lifetime_t"] == pytest.approx(3 * 2.65 + 20 * 21900 * 2.66 / 1000)  # not discounted
    assert (co2["avoided_against_diesel_t_per_year"], summary["renewable_share"]) == pytest.approx((0, 0), abs=1e-9)


@pytest.mark.parametrize("keys", [{"lifetime_years": 7.5}, {"lifetime_years": 30}, {"replacement_share": 0.6}], ids=str)
def test_the_cash_flow_agrees_with_the_annual_cost(keys):
    result = diesel_alone(0.08, **keys)
    assert result.cash_flow.present_value.sum() == pytest.approx(result.summary["annual_cost"] * 9.818147, rel=1e-6)


def test_co2_avoided_against_the_grid_and_lcoe_by_source():
    components = {
        "pv": built("pv", 438, profile=0.5, size_kw=12),
        "grid": {"type": "grid", "import_price_per_kwh": 0.2, "co2_kg_per_kwh": 0.5},
    }
    summary = h2opt.size(study(components, kw=10, **DAY)).summary
    assert summary["co2"]["avoided_against_grid_t_per_year"] == pytest.approx(6 * 8.76 * 0.5)
    assert summary["renewable_share"] == pytest.approx(0.6)
    assert [part["source_lcoe_per_kwh"] for part in summary["components"].values()] == pytest.approx([0.1, 0.2])


def test_miguels_hydrogen_chain(tmp_path):
    (tmp_path / "day.csv").write_text(
        "time,sun,load\n" + "".join(f"2019-01-01 {h:02}:00,{int(h < 12)},{5 * (h >= 12)}\n" for h in range(24))
    )
    series = {name: {"file": tmp_path / "day.csv", "column": name} for name in ("sun", "load")}
    chain = {"electrolyser": {"size_kw": 50}, "tank": {"size_kg": 100}, "fuel_cell": {"size_kw": 30}}
    components = chain | {"pv": {"profile": series["sun"]}}
    result = h2opt.size(
        {"catalog": "microgrid-2024", "demand": {"electricity": {"kw": series["load"]}}, "components": components}
    )
    parts = result.summary["components"]
    assert sum(parts[name]["capex"] for name in chain) == pytest.approx(236_224)
    assert result.cash_flow.upkeep[1] - 7.55 * parts["pv"]["size_kw"] == pytest.approx(1827.5)
    assert parts["fuel_cell"]["output_kwh"] / parts["electrolyser"]["input_kwh"] == pytest.approx(0.60 * 0.98 * 0.50)
