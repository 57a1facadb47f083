import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import h2opt
from h2opt.results.monte_carlo import drivers, percentile_intervals, percentiles
from h2opt.runs.examples import example_files
from h2opt.runs.sensitivity.ranges import Varied
from h2opt.runs.sensitivity.sampling import draws, quantiles, spaced
from h2opt.study.sensitivity import Uncertain
from tests.runs.made_up import KG, steady_lcoh, steady_plant
from tests.studies import built, made_up_weather, study, write_series

WIND, ELECTROLYSER = "components.wind.capex_per_kw", "components.electrolyser.capex_per_kw"
EFFICIENCY = "components.electrolyser.efficiency"


def span(low, high, **keys):
    return {"low": low, "high": high, **keys}


def varied(is_whole=False, key="key", **keys):
    return Varied(key, (key,), Uncertain(**keys), None, is_whole, False)


def test_tornado_by_hand():
    ranges = {ELECTROLYSER: span(50, 70), "components.wind.profile": span(0.25, 0.8), "finance.wacc": span(0, 0.1)}
    result = h2opt.sensitivity(steady_plant(sensitivity=ranges))
    table, summary = result.table, result.summary
    assert list(table["kind"]) == ["base", *["low", "high"] * 3]
    assert list(table["value"][1:]) == [50, 70, 0.25, 0.8, 0, 0.1]
    changes = [{}, {"electrolyser": 50}, {"electrolyser": 70}, {"factor": 0.25}, {"factor": 0.8}, {}, {"wacc": 0.1}]
    assert list(table["lcoh_per_kg"]) == pytest.approx([steady_lcoh(**change) for change in changes])
    assert table["lcoe_per_kwh"].isna().all()
    assert list(table["wind_size_kw"][3:5]) == pytest.approx([KG / 0.6 / 0.25, KG / 0.6 / 0.8])
    assert [bar["key"] for bar in summary["tornado"]] == ["components.wind.profile", "finance.wacc", ELECTROLYSER]
    assert summary["tornado"][2]["swing"] == pytest.approx(KG / 0.6 * 20 / 8760)
    assert summary["grid"] is summary["monte_carlo"] is None


def test_every_kind_of_key_gives_what_a_sizing_gives(tmp_path):
    load = write_series(tmp_path, demand=1 + np.arange(8760) % 24 / 24)["demand"]
    ranges = {
        "components.tank.capex_per_kwh": span(6, 25),  # the catalog's
        "components.tank.capex_per_kg": span(100, 900),  # in place of the catalog's
        "components.tank.soc_min": span(0, 0.3),  # a default
        "components.tank.size_kg.min": span(0, 2000),
        "components.wind_very_weak.hub_height_m": span(80, 160),
        "components.pv.tilt_deg": span(0, 90),
        "components.electrolyser.water.l_per_kg": span(9, 30),
        "demand.hydrogen.kg_per_h.scale": span(0.5, 2),
        "finance.country_risk_premium": span(0, 0.05),
        "finance.project_years": span(10, 30),
    }
    changes = {"demand.hydrogen.kg_per_h": load | {"timezone": "UTC"}, "components.battery": None}
    changes["components.electrolyser.water"] = {"l_per_kg": 15, "price_per_m3": 20}
    base = h2opt.load_study(example_files()["hydrogen-plant"], changes | {"sensitivity": ranges})
    result = h2opt.sensitivity(base, workers=0)
    for _, row in result.table[1:].iterrows():
        alone = h2opt.size(h2opt.load_study(base, {row["key"]: row["value"]})).summary
        assert (row["lcoh_per_kg"], row["net_present_cost"]) == (alone["lcoh_per_kg"], alone["net_present_cost"])
        assert row["tank_size_kg"] == alone["components"]["tank"]["size_kg"]
    assert not any("changes no cost" in text for text in result.summary["warnings"])
    values = {bar["key"].rpartition(".")[2]: bar["base_value"] for bar in result.summary["tornado"]}
    assert 0 < values.pop("tilt_deg") < 90
    assert values == {
        "capex_per_kwh": 12.5,
        "capex_per_kg": pytest.approx(12.5 * 33.33),
        "soc_min": 0,
        "min": None,
        "hub_height_m": 140,
        "l_per_kg": 15,
        "scale": 1,
        "country_risk_premium": 0,
        "project_years": 20,
    }


def test_all_faulty_ranges_are_refused_together_before_any_run(tmp_path, monkeypatch):
    monkeypatch.setattr("h2opt.runs.rows.size_as_asked", None)
    expected = {
        "components.wind.capex_per_kv": (span(1, 2), 'Did you mean "capex_per_kw"'),
        "components.wnd.capex_per_kw": (span(1, 2), 'Did you mean "wind"'),
        "finanse.wacc": (span(0, 0.1), 'Did you mean "finance"'),
        "name": (span(1, 2), "holds no number"),
        "finance.currency": (span(1, 2), "holds no number"),
        "rules.cyclic_start": (span(0, 1), "holds no number"),
        "components.wind": (span(0, 1), "Name one of its keys"),
        "uncertainty.seed": (span(1, 2), "plays no part"),
        "components.wind.profile": (span(0.1, 0.5), "Vary components.wind.profile.scale"),
        "components.wind.profile.scale": (span(1, 30), "at high"),
        "demand.hydrogen.kg_per_h.scale": (span(1, 2), "is one number here"),
        EFFICIENCY: (span(0.5, 70), "at high, 70 would be 7000%"),
        WIND: (span(-1, 5), "at low, -1"),
        "finance.project_years": (span(10.5, 20), "whole number"),
        ELECTROLYSER: (span(70, 90, distribution="triangular"), "cannot be the mode"),
        "components.wind.size_kw": (span(200, 300, distribution="normal", sd=9), "Add mean"),
    }
    tree = steady_plant(sensitivity={key: own for key, (own, _) in expected.items()})
    tree["components"]["wind"]["profile"] = write_series(tmp_path, wind=[0.5] * 4)["wind"]
    with pytest.raises(h2opt.InputError) as caught:
        h2opt.sensitivity(tree, samples=10, grid=[WIND, "finance.wac"])
    *faults, grid = caught.value.faults
    assert 'uncertainty.grid: "finance.wac" has no range' in grid
    for fault, (key, (_, words)) in zip(faults, expected.items(), strict=True):
        assert fault.startswith(f"study, sensitivity.{key}: ")
        assert words in fault


@pytest.mark.parametrize(
    ("ranges", "arguments", "words"),
    [
        ({}, {}, "no key has a range"),
        ({WIND: span(2, 1)}, {}, "Swap them"),
        ({WIND: span(1, 2, sd=1)}, {}, "distribution: normal or lognormal"),
        ({WIND: span(1, 2, distribution="normal")}, {}, "Add sd"),
        ({WIND: span(1, 2, distribution="triangular", mode=3)}, {}, "outside low to high"),
        ({WIND: span(-1, 2, distribution="lognormal", sd=1)}, {}, "lies above 0"),
        ({WIND: span(1, 2)}, {"samples": -1}, "uncertainty.samples"),
        ({WIND: span(1, 2)}, {"grid": [WIND, WIND]}, "two different keys"),
        ({WIND: span(1, 2)}, {"method": "cut"}, 'Did you mean "cuts"'),
        (
            {"components.wind.size_kw": span(200, 300), "components.wind.size_kw.max": span(200, 300)},
            {"samples": 5},
            "cannot vary together",
        ),
    ],
)
def test_faulty_settings(ranges, arguments, words):
    with pytest.raises(h2opt.InputError, match=words):
        h2opt.sensitivity(steady_plant(sensitivity=ranges), **arguments)


def test_factors_for_ends_and_keys_without_effect_are_pointed_out():
    ranges = {WIND: span(0.8, 1.2), "components.electrolyser.embodied_co2_kg_per_kw": span(0, 9)}
    warnings = " ".join(h2opt.sensitivity(steady_plant(sensitivity=ranges)).summary["warnings"])
    assert f"{WIND} is 100 in the study, outside its range" in warnings
    assert "embodied_co2_kg_per_kw changes no cost" in warnings
    assert f"{WIND} changes no" not in warnings


def test_an_exchange_rate_reaches_the_catalog_s_costs_from_the_saved_study_too(tmp_path):
    entries = {"wind": built("wind", 999), "cheap_wind": built("wind", 80)}
    (tmp_path / "mine.json").write_text(json.dumps({"currency": "EUR", "components": entries}))
    tree = steady_plant(catalog=str(tmp_path / "mine.json"), sensitivity={"finance.exchange_rates.EUR": span(1, 1.5)})
    tree["finance"] |= {"currency": "USD", "exchange_rates": {"EUR": 1.25}}
    tree["components"] = {
        "coast": {"type": "cheap_wind", "profile": 0.5},
        "electrolyser": tree["components"]["electrolyser"],
    }
    first = h2opt.sensitivity(tree)
    first.save(tmp_path / "out")
    for result in (first, h2opt.sensitivity(tmp_path / "out" / "study.yaml")):
        assert list(result.table["lcoh_per_kg"]) == pytest.approx([steady_lcoh(wind) for wind in (100, 80, 120)])
        assert any("the study itself do not follow it" in note for note in result.summary["warnings"])


def test_grid_by_hand():
    ranges = {WIND: span(50, 150), EFFICIENCY: span(0.5, 0.7), ELECTROLYSER: span(0, 99)}
    tree = steady_plant(sensitivity=ranges, uncertainty={"grid": [EFFICIENCY, WIND], "grid_steps": 3})
    grid = h2opt.sensitivity(tree, workers=0).summary["grid"]
    assert grid["values"] == [[0.5, 0.6, 0.7], [50, 100, 150]]
    expected = [[steady_lcoh(wind, efficiency=each) for wind in (50, 100, 150)] for each in (0.5, 0.6, 0.7)]
    np.testing.assert_allclose(grid["costs"], expected)


def test_monte_carlo_by_hand():
    ranges = {WIND: span(50, 150), ELECTROLYSER: span(10, 110)}
    result = h2opt.sensitivity(steady_plant(sensitivity=ranges), samples=300, seed=3, workers=0)
    runs, found = result.table[result.table["kind"] == "sample"], result.summary["monte_carlo"]
    costs = steady_lcoh(runs[WIND], runs[ELECTROLYSER])
    np.testing.assert_allclose(runs["lcoh_per_kg"], costs)
    figures = [*np.percentile(costs, [10, 50, 90]), costs.mean()]
    assert list(found["percentiles"]["lcoh_per_kg"].values()) == pytest.approx(figures)
    assert found["percentiles"]["wind_size_kw"]["p90"] == pytest.approx(KG / 0.6 / 0.5)
    # Equal ranges, and twice as many kW of wind: four times the variance.
    assert [each["key"] for each in found["drivers"]] == [WIND, ELECTROLYSER]
    assert [each["share"] for each in found["drivers"]] == pytest.approx([0.8, 0.2], abs=0.03)
    assert found["drivers"][0]["rank_correlation"] == pytest.approx(stats.spearmanr(runs[WIND], costs).statistic)
    assert (result.study.uncertainty.samples, result.study.uncertainty.seed) == (300, 3)


def test_runs_without_a_design_stay_in_the_percentiles():
    key = "components.wind.profile"
    tree = steady_plant(sensitivity={key: span(0.3, 0.6)})
    tree["components"]["wind"]["size_kw"] = {"max": KG / 0.6 / 0.4}
    result = h2opt.sensitivity(tree, samples=21, workers=0)
    runs, summary = result.table[result.table["kind"] == "sample"], result.summary
    assert list(runs["status"] == "unsolved") == list(runs[key] < 0.4)
    assert 3 <= summary["monte_carlo"]["failed"] == (runs[key] < 0.4).sum() <= 9
    p10, p50 = (pytest.approx(steady_lcoh(factor=sorted(runs[key], reverse=True)[rank])) for rank in (2, 10))
    assert summary["monte_carlo"]["percentiles"]["lcoh_per_kg"] == {"p10": p10, "p50": p50, "p90": None, "mean": None}
    cost = pytest.approx(steady_lcoh(factor=0.6))
    assert (summary["tornado"][0]["at_low"], summary["tornado"][0]["at_high"]) == (None, cost)
    assert all("No design meets the demand" in failure for failure in summary["failures"])
    assert len(summary["failures"]) == 2
    assert any("samples have no design" in text for text in summary["warnings"])


def test_a_study_without_an_optimum_is_an_error():
    tree = steady_plant(sensitivity={WIND: span(1, 2)})
    tree["components"]["wind"] |= {"size_kw": {"max": KG / 0.6 / 0.4}, "profile": 0.3}
    with pytest.raises(h2opt.SolveError, match="The study itself has no optimum"):
        h2opt.sensitivity(tree)


def test_the_same_seed_gives_the_same_files_on_any_number_of_workers(tmp_path):
    pv, wind = made_up_weather(np.random.default_rng(0), 96)
    series = write_series(tmp_path, pv=pv, wind=wind)
    parts = {name: built(name, 80, profile=series[name]) for name in series}
    parts |= {"electrolyser": built("electrolyser", 60, efficiency=0.6), "tank": built("tank", capex_per_kg=30)}
    ranges = {
        WIND: span(40, 160, distribution="lognormal", sd=30),
        "components.pv.profile.scale": span(0.8, 1),
        "components.tank.soc_min": span(0, 0.6),
        "components.tank.soc_max": span(0.3, 1),
    }
    tree, files = study(parts, kg_per_h=1, sensitivity=ranges, uncertainty={"samples": 60, "seed": 7}), []
    for workers in (0, 3):
        result = h2opt.sensitivity(tree, workers=workers)
        result.save(tmp_path / "out")
        files.append({path.name: path.read_bytes() for path in (tmp_path / "out").glob("[!.]*")})
    assert files[0] == files[1]
    runs = result.table[result.table["kind"] == "sample"]
    crossed = runs["components.tank.soc_min"] >= runs["components.tank.soc_max"]
    assert crossed.any()
    assert list(runs["status"]) == list(np.where(crossed, "invalid", "optimal"))
    assert not h2opt.sensitivity(tree, seed=8, workers=0).table.equals(result.table)


SIGMA = math.sqrt(math.log(1 + 0.5**2))
LOGNORMAL = stats.lognorm(SIGMA, scale=4 * math.exp(-(SIGMA**2) / 2))


@pytest.mark.parametrize(
    ("keys", "inverse"),
    [
        (span(2, 6), stats.uniform(2, 4).ppf),
        (span(2, 6, distribution="triangular", mode=3), stats.triang(0.25, 2, 4).ppf),
        (span(2, 6, distribution="triangular", mode=6), stats.triang(1, 2, 4).ppf),
        (span(2, 6, distribution="normal", mean=3, sd=2), stats.truncnorm(-0.5, 1.5, 3, 2).ppf),
        (span(0, 1e9, distribution="lognormal", mean=4, sd=2), LOGNORMAL.ppf),
        (
            span(3, 6, distribution="lognormal", mean=4, sd=2),
            lambda p: LOGNORMAL.ppf(LOGNORMAL.cdf(3) * (1 - p) + LOGNORMAL.cdf(6) * p),
        ),
        (span(3, 3, distribution="triangular", mode=3), lambda p: 3 + 0 * p),
    ],
)
def test_distributions_against_scipy(keys, inverse):
    assert (LOGNORMAL.mean(), LOGNORMAL.std()) == pytest.approx((4, 2))
    shares = np.linspace(0.001, 0.999, 99)
    np.testing.assert_allclose(quantiles(varied(**keys), shares), inverse(shares))


def test_draws_are_even_independent_and_kept_when_more_are_asked_for():
    one, other = (draws(varied(key=key, low=0, high=1), 4000, 0) for key in "ab")
    assert stats.kstest(one, "uniform").pvalue > 0.01
    assert abs(np.corrcoef(one, other)[0, 1]) < 0.05
    assert draws(varied(key="a", low=0, high=1), 10, 0) == one[:10]


def test_whole_numbers():
    years = varied(True, low=10, high=13)
    assert np.unique(quantiles(years, (np.arange(40) + 0.5) / 40), return_counts=True)[1].tolist() == [10] * 4
    assert spaced(years, 9) == [10, 11, 12, 13]


def test_percentiles_rank_failures_last():
    values = np.array([np.nan, *range(10, 0, -1)])
    assert percentiles(values) == {"p10": 2, "p50": 6, "p90": 10, "mean": None}
    assert percentiles(np.append(values, np.nan))["p90"] is None
    assert set(percentiles(np.full(3, np.nan)).values()) == {None}


def test_intervals_hold_the_true_percentile():
    rng = np.random.default_rng(0)
    intervals = np.array([percentile_intervals(rng.random(300))["p90"] for _ in range(1000)])
    assert 0.94 < np.mean((intervals[:, 0] < 0.9) & (intervals[:, 1] > 0.9)) < 0.98


def test_a_key_with_a_best_value_is_a_driver():
    runs = pd.DataFrame(np.random.default_rng(0).uniform(-1, 1, (4000, 3)), columns=[*"abc"])
    runs["cost"] = 3 * runs["a"] ** 2 - runs["b"] + runs["b"] * runs["c"]
    variances = np.array([0.8, 1 / 3, 0, 1 / 9])
    found = drivers(runs, [*"cba"], "cost")
    assert [each["share"] for each in found] == pytest.approx(variances[:3] / variances.sum(), abs=0.02)
    assert drivers(runs[:29], [*"abc"], "cost") == []
