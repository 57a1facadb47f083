import numpy as np
import pytest

import h2opt
from h2opt.runs.examples import example_files
from h2opt.runs.least_cost import size_once
from h2opt.solvers import barrier, general
from h2opt.solvers.layout import Layout
from h2opt.solvers.network import quietly
from h2opt.solvers.shortage import check_energy_suffices
from tests.solvers.checks import assert_accounts_add_up, assert_feasible_in_network, size_or_none
from tests.solvers.random_studies import random_system
from tests.studies import built, made_up_weather, study, write_series


@pytest.mark.parametrize("seed", range(40))
def test_barrier_equals_the_reference(seed, tmp_path, monkeypatch):
    system = h2opt.build_system(random_system(seed, tmp_path))
    layout = Layout(system)
    with monkeypatch.context() as patch:
        patch.setattr(general, "general_points", lambda *_: ())
        result = size_or_none(system, "barrier")
    plain = size_or_none(system, "reference")
    assert (result is None) == (plain is None)
    if result is None:
        return
    check_energy_suffices(system)  # it never refuses what has an optimum
    monkeypatch.setattr(barrier, "follow_path", lambda *_, **__: None)
    monkeypatch.setattr(general, "FEW_VALUES", general.FEW_VALUES * (seed % 2))
    for each in (result, size_once(system, "barrier")):  # by h2opt's own interior points, and by PIQP or HiGHS
        assert each.summary["annual_cost"] == pytest.approx(plain.summary["annual_cost"], rel=1e-6)
    assert_feasible_in_network(result)
    assert_accounts_add_up(result)
    table = result.timeseries
    at_once = [
        name
        for name in result.summary["components"]
        if f"{name}_charge_kw" in table
        and np.minimum(table[f"{name}_charge_kw"], table[f"{name}_discharge_kw"]).max() > 1e-6 * layout.unit_kw
    ]
    assert not at_once or any(np.min(element.price_per_kwh) < 0 for element in layout.elements)
    for name in at_once:
        assert any(f"{name} charges and discharges at once" in warning for warning in result.summary["warnings"])


@pytest.mark.parametrize("seed", [100, 101, 102])
def test_a_copy_of_the_results_network_solves_to_the_same_cost(seed, tmp_path):
    result = h2opt.size(random_system(seed, tmp_path))
    with quietly():
        network = result.network.copy()
        _, condition = network.optimize(include_objective_constant=False, solver_options={"output_flag": False})
    assert condition == "optimal"
    assert network.objective == pytest.approx(result.summary["annual_cost"], rel=1e-6)


def island(folder, seed, cost_per_kw_year):
    pv, wind = made_up_weather(np.random.default_rng(seed), 24 * 12)
    series = write_series(folder, name=f"{seed}.csv", pv=pv, wind=wind)
    components = {
        "pv": built("pv", cost_per_kw_year, profile=series["pv"]),
        "wind": built("wind", 200, profile=series["wind"]),
        "battery": built("battery", 10, capex_per_kwh=20, charge_efficiency=0.9),
        "diesel": built("diesel", 50, fuel_l_per_kwh=0.25, fuel_price_per_l=2),
    }
    return h2opt.build_system(study(components, kw=10, limits={"min_renewable_share": 0.97}))


def test_a_renewable_share_over_twelve_days(tmp_path):
    system = island(tmp_path, 3, 80)
    result = h2opt.size(system, "barrier")
    assert result.summary["annual_cost"] == pytest.approx(
        h2opt.size(system, "reference").summary["annual_cost"], rel=1e-6
    )
    assert result.summary["renewable_share"] >= 0.97 - 1e-6
    assert (result.timeseries.battery_charge_kw * result.timeseries.battery_discharge_kw).max() < 1e-9
    assert_feasible_in_network(result)


def test_the_path_ends_on_a_year_whose_residuals_lag_behind_its_gap(monkeypatch):
    monkeypatch.setattr(general, "general_points", lambda *_: ())
    offtake = {"period": "month", "min_kg_per_h": 0.5, "max_kg_per_h": 1.3}
    plant = h2opt.load_study(example_files()["hydrogen-plant"], {"demand.hydrogen.offtake": offtake})
    ours, cuts = (size_once(h2opt.build_system(plant), method, tidy=False).summary for method in ("barrier", "cuts"))
    assert ours["annual_cost"] == pytest.approx(cuts["annual_cost"], rel=1e-8)
