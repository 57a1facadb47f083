"""The design that a sizing offers for minimum loads, starts and fuel curves."""

import pytest

import h2opt
from h2opt.cli.summaries import show_summary
from h2opt.runs.examples import example_files
from tests.studies import built, study, write_series


def island(folder, **keys):
    """A load of 10, 10, 2 and 0 kW on a diesel that costs 50 a kW and, at full load, 0.25 a kWh."""
    diesel = built("diesel", 50, fuel_l_per_kwh=0.25, fuel_price_per_l=1, **keys)
    return study({"diesel": diesel}, kw=write_series(folder, load=[10, 10, 2, 0])["load"])


@pytest.mark.parametrize(
    ("keys", "added"),
    [
        ({"min_load": 0.5}, 3 * 0.25),  # 5 kW are made for 2
        ({"min_load": 0.5, "unit_kw": 5}, 0.5 * 0.25),  # one unit is off, and 2.5 kW are made
        ({"opex_per_start": 0.3, "unit_kw": 5}, 2 * 0.3),
        ({"fuel_curve": [0.2, 0.8]}, (10 * (0.2 + 0.8 * 0.2) - 2) * 0.25),
    ],
)
def test_by_hand(keys, added, tmp_path):
    summary, bound = h2opt.size(island(tmp_path, **keys)).summary, 500 + 2190 * 22 * 0.25
    found = summary["runnable"]
    assert (summary["annual_cost"], found["lower_bound"]) == pytest.approx((bound, bound))
    assert found["annual_cost"] == pytest.approx(bound + 2190 * added, rel=1e-5)
    assert found["gap"] == pytest.approx(2190 * added / bound, rel=1e-3)


def test_an_optimum_that_keeps_to_its_minimum_load_needs_no_other_design(tmp_path):
    result = h2opt.size(island(tmp_path, min_load=0.3, unit_kw=5))
    assert "runnable" not in result.summary
    assert result.runnable is None


def test_the_bound_holds_where_part_load_saves_fuel(tmp_path):
    """At its minimum load of a fifth, a kWh takes 0.8 + 0.2 × 0.2 of the fuel at full load."""
    found = h2opt.size(island(tmp_path, min_load=0.2, fuel_curve=[0, 0.8, 0.2])).summary["runnable"]
    assert found["lower_bound"] == pytest.approx(500 + 2190 * 22 * 0.25 * 0.84)
    assert found["annual_cost"] > found["lower_bound"]


def test_a_warning_says_if_nothing_runs(tmp_path):
    """The electrolyser must follow a demand that falls below its minimum load."""
    series = write_series(tmp_path, wind=[1, 1], hydrogen=[1, 0.1])
    parts = {"wind": built("wind", 1, profile=series["wind"])}
    parts["electrolyser"] = built("electrolyser", 1, efficiency=0.6, min_load=0.4)
    summary = h2opt.size(study(parts, kg_per_h=series["hydrogen"])).summary
    assert summary["runnable"]["found"] is False
    assert any("may not work in practice" in warning for warning in summary["warnings"])


def test_the_villages_design_is_shown_saved_and_meets_the_demand(tmp_path, capsys):
    village = h2opt.load_study(
        example_files()["village"],
        {"time.hours": 96, "components.diesel.size_kw": {"min": 24}, "components.pv.size_kw": {"max": 60}},
    )
    result = h2opt.size(village)
    result.save(tmp_path)
    assert h2opt.load_result(tmp_path).runnable.timeseries.equals(result.runnable.timeseries)
    again = h2opt.simulate(village, sizes=tmp_path / "runnable").summary
    assert again["shortfall"]["electricity"]["hours"] == 0
    assert again["annual_cost"] == pytest.approx(result.summary["runnable"]["annual_cost"])
    assert all(isinstance(part["units"], int) for part in again["components"].values())
    show_summary(result.summary)
    assert "Runnable design" in (printed := capsys.readouterr().out)
    saving = result.runnable.summary["baseline"]["saving_per_year"]
    assert saving == pytest.approx(again["baseline"]["saving_per_year"]) and f"{saving:,.0f}" in printed
