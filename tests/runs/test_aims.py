"""A chosen output, the lowest break-even price and the baseline: by hand, and against searches over plain sizings."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import h2opt
from h2opt.runs.sizing import size_as_asked
from tests.studies import built, made_up_weather, study, write_series

ELECTROLYSER = built("electrolyser", 100, efficiency=0.6666)  # 50 kWh for a kg


def wind_farm(folder, demand, **more):
    """100 kW that cost 20,000 a year, and give 20, 60, 100 and 0 kW for 2,190 hours each."""
    profile = write_series(folder, wind=[0.2, 0.6, 1, 0])["wind"]
    parts = {"wind": built("wind", 200, profile=profile, size_kw=100), "electrolyser": ELECTROLYSER}
    return study(parts | more) | {"demand": {"hydrogen": demand}}


@pytest.mark.parametrize(
    ("demand", "size_kw", "kw_taken"),
    [
        # 22,000 / 60, 26,000 / 140 and 30,000 / 180: the last is the lowest.
        ({"output": "lowest_cost"}, 100, 180),
        # A kW earns 43.8 times the price in each step in which it runs, and costs 100.
        ({"output": "highest_profit", "price_per_kg": 2}, 60, 140),
        ({"output": "highest_profit", "price_per_kg": 1}, 20, 60),
        ({"output": "highest_profit", "price_per_kg": 9, "max_kg_per_year": 4380}, 40, 100),
        ({"output": "lowest_cost", "offtake": {"period": "year", "max_kg_per_h": 1}}, 50, 120),
    ],
)
@pytest.mark.parametrize("method", ["auto", "barrier"])
def test_the_output_of_a_wind_farm_by_hand(tmp_path, method, demand, size_kw, kw_taken):
    result = h2opt.size(wind_farm(tmp_path, demand), method)
    summary = result.summary
    assert summary["components"]["electrolyser"]["size_kw"] == pytest.approx(size_kw, rel=1e-5)
    assert summary["delivered"]["hydrogen_kg"] == pytest.approx(kw_taken * 43.8)
    assert summary["lcoh_per_kg"] == pytest.approx((20_000 + 100 * size_kw) / (kw_taken * 43.8))
    assert summary["sized_for"]["is_proven"]
    result.save(tmp_path / "out")
    assert h2opt.load_result(tmp_path / "out").summary["sized_for"] == summary["sized_for"]


@pytest.mark.parametrize("seed", range(1, 6))
def test_no_fixed_demand_does_better_than_the_chosen_output(tmp_path, seed):
    rng = np.random.default_rng(seed)
    pv, wind = made_up_weather(rng, 48)
    series = write_series(tmp_path, pv=pv, wind=wind, shape=rng.uniform(0.5, 1.5, 48))
    parts = {
        "pv": built("pv", 60, profile=series["pv"]),
        "wind": built("wind", 150, profile=series["wind"]),
        "electrolyser": ELECTROLYSER | {"size_kw": 1000},
        "tank": {"capex_per_kg": 30, "lifetime_years": 1},
    }
    delivery = [{"offtake": {"period": "day"}}, {"kg_per_h": series["shape"]}, {"offtake": {"period": "hour"}}][
        seed % 3
    ]
    sections = {}
    if seed > 3:
        parts["grid"] = {"import_price_per_kwh": 0.02, "co2_kg_per_kwh": 0.4}
        sections["limits"] = {"max_co2_kg_per_kg": 3}
    tree, price = study(parts, **sections), 6.0 if seed % 2 else None
    aim = {"output": "highest_profit", "price_per_kg": price} if price else {"output": "lowest_cost"}

    def badness(demand):
        try:
            summary = size_as_asked(
                h2opt.build_system(tree | {"demand": {"hydrogen": delivery | demand}}), "auto", None, tidy=False
            ).summary
        except h2opt.SolveError:
            return 1e6 + demand["kg_per_year"]
        return summary["annual_cost"] - price * summary["delivered"]["hydrogen_kg"] if price else summary["lcoh_per_kg"]

    searched = minimize_scalar(
        lambda kg: badness({"kg_per_year": kg}), bounds=(1e4, 175_200), method="bounded", options={"xatol": 1}
    )
    found = badness(aim)
    assert found <= searched.fun + 1e-6 * abs(searched.fun)
    assert found == pytest.approx(searched.fun, rel=1e-4)


def test_the_plain_network_chooses_the_same_output(tmp_path):
    tree = wind_farm(tmp_path, {"output": "highest_profit", "price_per_kg": 2, "max_kg_per_year": 7000})
    assert h2opt.size(tree, "reference").summary["sized_for"]["profit_per_year"] == pytest.approx(280 * 43.8 - 26_000)


def test_outputs_that_have_no_best(tmp_path):
    grid = {"import_price_per_kwh": 0.01, "co2_kg_per_kwh": 0}
    market = {"export_price_per_kwh": 0.2, "max_export_kw": 100}
    for demand, more, words in [
        ({"output": "highest_profit", "price_per_kg": 0.1}, {}, "no hydrogen is worth making"),
        ({"output": "highest_profit", "price_per_kg": 5}, {"grid": grid}, "without end"),
        ({"output": "lowest_cost"}, {"grid": grid}, "without end"),
        ({"output": "lowest_cost"}, {"grid": market}, "earns money without any"),
    ]:
        with pytest.raises(h2opt.SolveError, match=words):
            h2opt.size(wind_farm(tmp_path, demand, **more))
    tree = wind_farm(tmp_path, {"output": "lowest_cost"})
    with pytest.raises(h2opt.InputError, match="need a fixed demand"):
        h2opt.simulate(tree)
    with pytest.raises(h2opt.InputError, match="a delivery is built for a fixed demand"):
        h2opt.load_study(tree, {"delivery.legs.road.km": 100})
    with pytest.raises(h2opt.InputError, match="nothing sets the scale"):
        h2opt.load_study(tree, {"components.wind.size_kw": {"max": 100}})


@pytest.mark.parametrize(
    "terms",
    [
        {"investment_credit": 0.5, "losses": "paid_out", "tax_rate": 0.25},
        {"tax_rate": 0.3, "escalation": {"imports": 0.06}, "debt": {"share": 0.7, "rate": 0.04, "years": 15}},
        {"tax_rate": 0.3, "building_years": 5, "debt": {"dscr": 1.3, "rate": 0.04, "years": 15, "max_share": 0.8}},
    ],
)
def test_no_size_has_a_lower_break_even_price(tmp_path, terms):
    profile = write_series(tmp_path, wind=np.linspace(0.02, 1, 24))["wind"]
    parts = {
        "wind": {"profile": profile, "capex_per_kw": 1500, "lifetime_years": 12, "opex_share": 0.02},
        "grid": {"import_price_per_kwh": 0.09, "co2_kg_per_kwh": 0},
    }
    terms = {"equity_rate": 0.1, "inflation": 0.02, **terms}
    tree = study(parts, kw=100) | {"finance": {"wacc": 0.07, "investor": terms}}

    def price(overrides):
        return h2opt.size(h2opt.load_study(tree, overrides)).summary["business_case"]["break_even_price_per_kwh"]

    searched = minimize_scalar(
        lambda kw: price({"components.wind.size_kw": kw}), bounds=(0, 400), method="bounded", options={"xatol": 0.01}
    )
    summary = h2opt.size(h2opt.load_study(tree, {"finance.investor.size_for_break_even": True})).summary
    found = summary["business_case"]["break_even_price_per_kwh"]
    assert summary["sized_for"]["lower_bound"] <= searched.fun * (1 + 1e-7)
    assert found == pytest.approx(searched.fun, rel=1e-5)
    assert found < 0.9999 * price({}) == 0.9999 * summary["sized_for"]["price_of_least_cost_design"]
    assert summary["sized_for"]["is_proven"]


def mini_grid(folder, **more):
    """PV serves half of a load of 10 kW. It costs 10,000, and lasts for 20 years."""
    profile = write_series(folder, pv=[1, 0])["pv"]
    parts = {"pv": {"profile": profile, "capex_per_kw": 1000, "lifetime_years": 20, "size_kw": 10}}
    return study(parts | more, kw=10, baseline={})


@pytest.mark.parametrize("run", [h2opt.size, h2opt.simulate])
def test_against_the_grid_alone(tmp_path, run):
    tree = mini_grid(tmp_path, grid={"import_price_per_kwh": 0.1, "co2_kg_per_kwh": 0.5})
    tree["finance"]["co2_price_per_t"] = 100
    figures = run(tree).summary["baseline"]
    # It spares 43,800 kWh, and so 4,380 for power and 2,190 for 21.9 t.
    assert figures["annual_cost"] == pytest.approx(2 * 6570)
    assert figures["saving_per_year"] == pytest.approx(6570 - 500)
    assert figures["payback_years"] == pytest.approx(10_000 / 6570)
    assert figures["cost_per_t_avoided"] == pytest.approx((500 - 4380) / 21.9)


def test_against_a_diesel_that_the_project_does_without(tmp_path):
    diesel = {"capex_per_kw": 400, "lifetime_years": 20, "fuel_l_per_kwh": 0.25, "fuel_price_per_l": 1, "size_kw": 0}
    tree = mini_grid(tmp_path, diesel=diesel, grid={"import_price_per_kwh": 0.1, "co2_kg_per_kwh": 0})
    figures = h2opt.size(tree | {"baseline": {"keep": ["diesel"]}}).summary["baseline"]
    assert figures["components"] == {"diesel": {"size_kw": pytest.approx(10)}}
    assert figures["annual_cost"] == pytest.approx(200 + 21_900)
    assert figures["payback_years"] == pytest.approx(6000 / (21_900 - 4380))
    assert figures["co2_avoided_t_per_year"] == pytest.approx(21.9 * 2.66)


def test_what_exists_is_there_without_the_project_too(tmp_path):
    tree = mini_grid(tmp_path, grid={"import_price_per_kwh": 0.1, "co2_kg_per_kwh": 0})
    tree["components"]["old"] = tree["components"]["pv"] | {"type": "pv", "size_kw": 4, "remaining_life_years": 20}
    tree["components"]["pv"]["size_kw"] = 6
    figures = h2opt.size(tree).summary["baseline"]
    assert list(figures["components"]) == ["grid", "old"]
    assert figures["saving_per_year"] == pytest.approx(6 * (438 - 50))


def test_the_baseline_pays_the_demand_charge(tmp_path):
    grid = {"import_price_per_kwh": 0.1, "co2_kg_per_kwh": 0, "demand_charge_per_kw_month": 20}
    figures = h2opt.size(mini_grid(tmp_path, grid=grid)).summary["baseline"]
    assert figures["annual_cost"] == pytest.approx(8760 + 12 * 20 * 10)


def test_a_baseline_that_serves_less_says_so(tmp_path):
    available = write_series(tmp_path, name="grid.csv", up=[0, 1])["up"]
    grid = {"import_price_per_kwh": 0.1, "co2_kg_per_kwh": 0, "available": available}
    summary = h2opt.size(mini_grid(tmp_path, grid=grid)).summary
    assert summary["baseline"]["saving_per_year"] == pytest.approx(-500)
    assert summary["baseline"]["payback_years"] is None
    assert any("leaves 50.00% of the electricity unserved" in text for text in summary["warnings"])


def test_against_bought_hydrogen(tmp_path):
    tree = wind_farm(tmp_path, {"output": "lowest_cost"})
    with pytest.raises(h2opt.InputError, match="Add buy"):
        h2opt.size(tree | {"baseline": {}})
    result = h2opt.size(tree | {"baseline": {"buy": {"hydrogen": {"price_per_kg": 3, "co2_kg_per_kg": 10}}}})
    figures = result.summary["baseline"]
    assert figures["saving_per_year"] == pytest.approx(3 * 7884 - 30_000, rel=1e-5)
    assert figures["cost_per_t_avoided"] == pytest.approx((30_000 - 3 * 7884) / 78.84, rel=1e-5)
    result.save(tmp_path / "out")
    assert h2opt.load_result(tmp_path / "out").summary["baseline"] == figures
