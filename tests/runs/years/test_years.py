import numpy as np
import pytest

import h2opt
from h2opt.runs.years.fixed_design import best_dispatch, dispatch_by_programme, with_sizes
from tests.runs.made_up import DAY, KG, daily, plant_in_years
from tests.studies import built, made_up_weather, study, write_series

INPUT_KW = KG / 0.5


def test_three_steady_years_by_hand(tmp_path):
    factors = {"2019": 0.5, "2020": 0.4, "2021": 0.25}
    profile = daily(tmp_path, "2019-01-01", wind=[(365, 0.5), (366, 0.4), (365, 0.25), (100, 0.01)])["wind"]
    result = h2opt.weather_years(plant_in_years(profile))
    summary = result.summary
    assert {name: year["hours"] for name, year in summary["years"].items()} == {
        "2019": 8760,
        "2020": 8784,
        "2021": 8760,
    }
    assert any("last 2,400 hours, from 2022-01-01" in text for text in summary["warnings"])
    unserved, lcoh = result.matrix(), result.matrix("lcoh_per_kg")
    for design, sized_for in (factors | {"all": 0.25}).items():
        cost = INPUT_KW * (100 / sized_for + 60)
        assert summary["designs"][design]["annual_cost"] == pytest.approx(cost)
        served = {year: min(factor / sized_for, 1) for year, factor in factors.items()}
        kg = {year: share * summary["years"][year]["hours"] for year, share in served.items()}
        assert list(unserved.loc[design]) == pytest.approx(
            [*(1 - s for s in served.values()), 1 - sum(kg.values()) / 26304]
        )
        assert list(lcoh.loc[design]) == pytest.approx(
            [*(cost / each for each in kg.values()), 3 * cost / sum(kg.values())]
        )
    assert "that for 2019 leaves 50.0% unserved in 2021" in " ".join(summary["findings"])


def test_storage_carries_over(tmp_path):
    profile = daily(tmp_path, wind=[(365, 0.6), (365, 0.2)])["wind"]
    result = h2opt.weather_years(plant_in_years(profile, tank_per_kg=0.01))
    design = result.summary["designs"]["all"]
    # Wind for the mean year makes 1.5 kg/h in the first, and 0.5 kg/h in the second.
    assert (design["wind_size_kw"], design["tank_size_kg"]) == pytest.approx((INPUT_KW / 0.4, 0.5 * 8760))
    assert list(result.matrix().loc["all"]) == pytest.approx([0, 0.5, 0])
    assert "In 2019 alone" in result.summary["findings"][-1]


@pytest.mark.parametrize("seed", range(6))
def test_a_plant_for_all_years_is_never_cheaper_than_the_cheapest_year(tmp_path, seed):
    rng = np.random.default_rng(seed)
    pv, wind = (np.repeat(rng.uniform(0, 1, 137), 8)[:1096] * rng.uniform(0.5, 1, 1096) for _ in range(2))
    series = write_series(tmp_path, DAY, "2018-01-01", pv=pv, wind=wind)
    tree = plant_in_years(series["wind"], tank_per_kg=10 ** rng.uniform(-2, 1))
    tree["components"]["pv"] = built("pv", 90, profile=series["pv"])
    tree["components"]["tank"] |= {"capex_per_kw": 3, "charge_efficiency": 0.9}
    if seed % 2:
        tree["components"]["pv"]["size_kw"] = 50
    designs = h2opt.weather_years(tree, workers=0).summary["designs"]
    whole = designs.pop("all")
    assert whole["annual_cost"] >= min(own["annual_cost"] for own in designs.values())
    assert whole["lcoh_per_kg"] == h2opt.size(tree).summary["lcoh_per_kg"]
    alone = h2opt.size(h2opt.load_study(tree, {"time.start": "2020", "time.years": 1}))
    assert designs["2020"]["lcoh_per_kg"] == alone.summary["lcoh_per_kg"]


def test_with_running_costs_carried_energy_can_beat_every_year(tmp_path):
    series = daily(tmp_path, wind=[(365, 0.5), (365, 0)], price=[(365, 0.2), (365, 0.1)])
    parts = {
        "wind": built("wind", 0, profile=series["wind"], size_kw=1),
        "battery": built("battery", 0, size_kwh=10_000, size_kw=10),
        "grid": {"type": "grid", "import_price_per_kwh": series["price"], "co2_kg_per_kwh": 0},
    }
    summary = h2opt.weather_years(study(parts, kw=1, time={"step_minutes": DAY}), workers=0).summary
    # Alone, each year pays 876. Together they buy all 1.5 kW-years at the second year's price.
    assert [own["annual_cost"] for own in summary["designs"].values()] == pytest.approx([876, 876, 657])
    assert "below every year's own" in " ".join(summary["findings"])


@pytest.mark.parametrize(
    ("changes", "share", "cost"),
    [
        ({}, 0.3, 0.2 * 8760 * 0.5),  # all the diesel runs, and the rest is not priced
        ({"demand.electricity.unserved_price_per_kwh": 0.4}, 0.5, 8760 * 0.5 * 0.4),  # cheaper than fuel
        ({"limits.max_unserved_share": 0.1}, 0.3, 0.2 * 8760 * 0.5),
        ({"limits.max_unserved_share": 0.4}, 0.4, 0.1 * 8760 * 0.5),
        ({"limits.max_co2_t_per_year": 0.438}, 0.45, 0.05 * 8760 * 0.5),
    ],
)
def test_best_dispatch_by_hand(changes, share, cost):
    diesel = built("diesel", 7, fuel_l_per_kwh=0.25, fuel_price_per_l=2, co2_kg_per_l=4)
    tree = study({"wind": built("wind", 100, profile=0.25), "diesel": diesel}, kw=1, time={"hours": 3})
    system = h2opt.build_system(h2opt.load_study(tree, changes))
    summary = best_dispatch(system, {"wind": {"size_kw": 2.0}, "diesel": {"size_kw": 0.2}}).summary
    assert summary["shortfall"]["electricity"]["share"] == pytest.approx(share)
    assert summary["annual_cost"] == pytest.approx(201.4 + cost)


@pytest.mark.parametrize("seed", range(6))
def test_the_scan_equals_the_linear_programme(tmp_path, seed):
    rng, step_minutes = np.random.default_rng(seed), (60, 30, 180)[seed % 3]
    pv, wind = made_up_weather(rng, 72, step_minutes / 60)
    series = write_series(tmp_path, step_minutes, pv=pv, wind=wind, demand=rng.uniform(0.5, 1.5, 72))
    compression = {"kwh_per_kg": 3, "capex_per_kw": 9}
    parts = {name: built(name, 80, profile=series[name]) for name in ("pv", "wind")}
    parts["electrolyser"] = built("electrolyser", 60, efficiency=0.6, opex_per_kwh=0.01, compression=compression)
    parts["battery"] = built("battery", 1e4, capex_per_kwh=1e4, duration_h=4)
    tree = study(parts, kg_per_h=series["demand"])
    if seed < 4:
        parts["tank"] = built("tank", 9 * (seed % 4 > 0), capex_per_kg=30, soc_min=0.1, opex_per_kwh=0.002)
        parts["tank"] |= {"charge_efficiency": 0.9, "discharge_efficiency": 0.8, "max_flow_share_per_day": 3}
        parts["tank"] |= {"compression": compression} if seed % 2 else {}
    else:
        tree["demand"]["hydrogen"]["offtake"] = {"period": "day", "min_kg_per_h": 0.3 * (seed % 2), "max_kg_per_h": 1.5}
    system = h2opt.build_system(tree)
    sizes = {name: {"size_kw": rng.uniform(60, 160)} for name in ("pv", "wind", "electrolyser")}
    sizes["battery"] = {"size_kw": 0.0, "size_kwh": 0.0}
    sizes["tank"] = {"size_kwh": rng.uniform(80, 300), "fill_size_kw": rng.uniform(5, 20), "empty_size_kw": 25.0}
    scanned = best_dispatch(system, sizes).summary
    solved = dispatch_by_programme(with_sizes(system, sizes), "reference", None).summary
    assert scanned["solver"]["method"] == "scan"
    assert scanned["unserved"]["hydrogen_kg"] > 1
    for key in ("unserved", "delivered", "annual_cost", "lcoh_per_kg"):
        assert scanned[key] == pytest.approx(solved[key], rel=1e-6)


def test_a_flow_that_costs_nothing_is_not_held_to_one_years_peak(tmp_path):
    profile = daily(tmp_path, wind=[(355, 1), (10, 0.5), (360, 1), (5, 0)])["wind"]
    result = h2opt.weather_years(plant_in_years(profile, tank_per_kg=0.01), workers=0)
    # The first year's tank only ever gives 0.5 kg/h, but its 118 kg serve nearly all the second year's 120 hours.
    tank_kg = result.summary["designs"]["2018"]["tank_size_kg"]
    assert result.matrix().loc["2018", "2019"] == pytest.approx((120 - tank_kg) / 8760)


def test_a_year_without_a_design_is_reported(tmp_path):
    profile = daily(tmp_path, "2018-07-01", wind=[(365, 0.5), (366, 0)])["wind"]
    tree = plant_in_years(profile, tank_per_kg=0.01)
    result = h2opt.weather_years(tree, workers=0)
    statuses = {name: own["status"] for name, own in result.summary["designs"].items()}
    assert statuses == {"2018/19": "optimal", "2019/20": "unsolved", "all": "optimal"}
    assert result.summary["failures"][0].startswith("There is no design for 2019/20. No design meets")
    assert result.matrix().loc["all", "2019/20"] == 1
    assert "no design" in result._repr_html_()
    for chart in (result.plot.costs(), result.plot.matrix("lcoh_per_kg")):
        assert {"no design", "none"} & {text.get_text() for text in chart.texts_shown()}
    with pytest.raises(h2opt.SolveError, match=r"No year has an optimum.*time limit"):
        h2opt.weather_years(tree, workers=0, time_limit_s=1e-9)


@pytest.mark.parametrize(("days", "words"), [(100, "no whole year"), (365, "one whole year"), (700, "one whole year")])
def test_fewer_than_two_years_are_refused(tmp_path, days, words):
    with pytest.raises(h2opt.InputError, match=words):
        h2opt.weather_years(plant_in_years(daily(tmp_path, wind=[(days, 0.5)])["wind"]))


def test_real_years_equal_their_own_runs(shared):
    weather = next((shared / "data" / "weather").glob("Timeseries_*_2018_2020.csv"))
    tree = {"catalog": "hydrogen-2020", "site": {"weather": weather, "country": "FR"}}
    tree |= {"demand": {"hydrogen": {"kg_per_h": 1}}, "components": {"pv": {}, "electrolyser": {}, "tank": {}}}
    summary = h2opt.weather_years(tree, workers=0).summary
    assert [(name, own["hours"]) for name, own in summary["years"].items()] == [
        ("2018", 8760),
        ("2019", 8760),
        ("2020", 8784),
    ]
    for name, year in summary["years"].items():
        alone = h2opt.size(h2opt.load_study(tree, {"time.start": year["start"], "time.years": 1}))
        assert summary["designs"][name]["lcoh_per_kg"] == pytest.approx(alone.summary["lcoh_per_kg"], rel=1e-9)
