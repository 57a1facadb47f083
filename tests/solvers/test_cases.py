"""Whole years with known optima, each found by HiGHS on a PyPSA model that was written apart from h2opt."""

import json

import pytest

import h2opt
from tests.solvers.checks import assert_accounts_add_up, assert_feasible_in_network, paid_by_demand

METHODS = {
    "plant-algeria": "cuts",
    "plant-ghana": "cuts",
    "plant-shifts-capped-wind": "cuts",
    "plant-cheap-battery": "barrier",
    "island-diesel": "barrier",
    "island-hydrogen": "barrier",
    "weak-grid": "barrier",
}


@pytest.mark.parametrize("case", METHODS)
def test_known_optimum(case, shared):
    result = h2opt.size(shared / "cases" / f"{case}.yaml")
    summary = result.summary
    for key, value in json.loads((shared / "cases" / "expected.json").read_text())[case].items():
        assert summary[key] == pytest.approx(value, rel=1e-6)
    assert summary["solver"]["method"] == METHODS[case]
    assert summary["solver"]["gap"] <= 1e-6
    assert not [warning for warning in summary["warnings"] if "at once" in warning]
    assert_feasible_in_network(result)
    assert_accounts_add_up(result)
    if case not in ("plant-shifts-capped-wind", "weak-grid"):  # their limits earn a rent
        assert paid_by_demand(result) == pytest.approx(summary["annual_cost"], rel=1e-6)
    if case == "island-diesel":  # as published by P. Haessig, Microgrids.JuMP
        parts = summary["components"]
        assert summary["lcoe_per_kwh"] * 1000 == pytest.approx(248.7521303, rel=1e-7)
        sizes = [
            parts["pv"]["size_kw"],
            parts["wind"]["size_kw"],
            parts["battery"]["size_kwh"],
            parts["diesel"]["size_kw"],
        ]
        assert sizes == pytest.approx([2198.2, 1484.5, 3495.2, 1186.4], abs=0.05)
