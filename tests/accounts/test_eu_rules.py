"""The options that follow the EU's rules, on made-up days, against calculations by hand."""

import pytest

import h2opt
from tests.studies import built, study, write_series

ELECTROLYSER = built("electrolyser", efficiency=0.6666)


def size(parts, method="auto", **limits):
    return h2opt.size(
        study(parts | {"electrolyser": parts.get("electrolyser", ELECTROLYSER)}, kg_per_h=1, limits=limits), method
    )


@pytest.mark.parametrize("method", ["barrier", "reference"])
def test_a_cap_by_the_month_holds_in_the_dirty_one(method, tmp_path):
    # The grid is dirty in January and clean in February. Wind is dearer than either.
    series = write_series(tmp_path, start="2019-01-31", co2=[0.2] * 24 + [0.0] * 24)
    parts = {
        "grid": {"import_price_per_kwh": 0.01, "co2_kg_per_kwh": series["co2"]},
        "wind": built("wind", 876, profile=1),
    }
    yearly, monthly = (size(parts, method, max_co2_kg_per_kg=5, **own).summary for own in ({}, {"co2_period": "month"}))
    assert yearly["components"]["wind"]["size_kw"] == pytest.approx(0, abs=1e-5)
    assert monthly["components"]["wind"]["size_kw"] == pytest.approx(25)
    assert monthly["limits"]["max_co2_kg_per_kg"]["value"] == pytest.approx(5)
    assert monthly["co2"]["running_kg_per_kg"] == pytest.approx(2.5)


def test_matched_power_counts_as_clean_but_its_co2_is_still_reported(tmp_path):
    grid = {"import_price_per_kwh": 0.05, "export_price_per_kwh": 0, "max_export_kw": 500, "co2_kg_per_kwh": 0.4}
    parts = {
        "pv": built("pv", 100, profile=write_series(tmp_path, pv=[1, 0])["pv"]),
        "grid": grid,
        "electrolyser": ELECTROLYSER | {"compression": {"kwh_per_kg": 2, "capex_per_kw": 0}},
    }
    limits = {"renewable_matching": "month", "max_co2_kg_per_kg": 3.38}
    with pytest.raises(h2opt.SolveError, match="max_co2_kg_per_kg"):
        size(parts, **limits)
    result = size(parts, **limits, matched_power_is_clean=True)
    assert result.summary["components"]["pv"]["size_kw"] == pytest.approx(100)
    assert result.summary["limits"]["max_co2_kg_per_kg"]["value"] == pytest.approx(2 * 0.4)  # the compressor's
    assert result.summary["co2"]["running_kg_per_kg"] == pytest.approx(26 * 0.4)
    # With half the PV, half the electrolyser's power is not matched, and counts. The PV left over is the cover.
    half = h2opt.load_study(result.study, {"components.pv.size_kw": 50, "components.electrolyser.size_kw": 50})
    limit = h2opt.simulate(half).summary["limits"]["max_co2_kg_per_kg"]
    assert (limit["value"], limit["met"]) == (pytest.approx((2 + 25) * 0.4), False)


@pytest.mark.parametrize("method", ["barrier", "reference"])
def test_a_cheap_hour_waives_the_timing_but_not_the_energy(method, tmp_path):
    series = write_series(tmp_path, pv=[1, 0], price=[0.1, 0.02])
    grid = {"import_price_per_kwh": series["price"], "export_price_per_kwh": 0, "max_export_kw": 500}
    parts = {"pv": built("pv", 100, profile=series["pv"]), "grid": grid}
    with pytest.raises(h2opt.SolveError, match="renewable_matching"):
        size(parts, method, renewable_matching="hour", cheap_hour_price_per_kwh=0.019)
    result = size(parts, method, renewable_matching="hour", cheap_hour_price_per_kwh=0.02)
    assert result.summary["annual_cost"] == pytest.approx(100 * 100 + 50 * 4380 * 0.02)
    assert result.summary["limits"]["renewable_matching"]["value"] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("limits", "repair"),
    [
        ({"co2_period": "month"}, "Add max_co2_kg_per_kg"),
        ({"matched_power_is_clean": True}, "Add renewable_matching"),
        ({"cheap_hour_price_per_kwh": 0}, "Add renewable_matching"),
    ],
)
def test_an_option_needs_its_limit(limits, repair):
    with pytest.raises(h2opt.InputError, match=repair):
        size({"grid": {"import_price_per_kwh": 0.1}}, **limits)
