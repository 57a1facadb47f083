"""Every pair of options together, on one day, in as few studies as cover all pairs."""

from itertools import combinations, product

import numpy as np
import pytest

import h2opt
from h2opt.runs.least_cost import size_once
from tests.solvers.checks import assert_accounts_add_up, assert_feasible_in_network
from tests.studies import built, made_up_weather, study, write_series

COMPRESSION = {"kwh_per_kg": 2, "capex_per_kw": 100}
HEAT = {"recovered_share": 0.5, "price_per_kwh": 0.01}
CURVE = [[0.2, 0.7], [1, 0.55]]
# By key, its values; None leaves it out.
OPTIONS = {
    "time.step_minutes": [None, 15, 180],
    "finance.co2_price_per_t": [None, 80],
    "demand.electricity.unserved_price_per_kwh": [None, 1],
    "demand.hydrogen.unserved_price_per_kg": [None, 20],
    "demand.hydrogen.offtake": [None, {"period": "day"}, {"period": "year", "min_kg_per_h": 0.3, "max_kg_per_h": 2}],
    "components.pv.area_km2": [None, 0.005],
    "components.pv.degradation_per_year": [None, 0.01],
    "components.wind.offshore": [None, {"distance_km": 10, "cable_capex_per_kw_km": 1, "cable_loss": 0.02}],
    "components.electrolyser.efficiency_curve": [None, CURVE],
    "components.electrolyser.min_load": [None, 0.1],
    "components.electrolyser.compression": [None, COMPRESSION],
    "components.electrolyser.water": [None, {"l_per_kg": 15, "price_per_m3": 2, "kwh_per_m3": 4}],
    "components.electrolyser.stack": [
        None,
        {"capex_share": 0.3, "lifetime_years": 0.5, "efficiency_loss": 0.1},
        {"capex_share": 0.3, "lifetime_full_load_h": 50000},
    ],
    "components.electrolyser.oxygen_price_per_kg": [None, 0.01],
    "components.electrolyser.heat": [None, HEAT],
    "components.alkaline": [None, built("electrolyser", 100, efficiency=0.55)],
    "components.fuel_cell.efficiency_curve": [None, CURVE],
    "components.fuel_cell.heat": [None, HEAT],
    "components.battery.duration_h": [None, 2],
    "components.battery.standing_loss_per_h": [None, 0.002],
    "components.tank.compression": [None, COMPRESSION],
    "components.tank.soc_min": [None, 0.2],
    "components.cavern": [None, built("cavern", capex_per_kg=2, soc_min=0.3, max_flow_share_per_day=0.5)],
    "components.diesel": [None, built("diesel", 50, fuel_l_per_kwh=0.25, fuel_price_per_l=1, min_load=0.3)],
    "components.grid.max_export_kw": [None, 20],
    "components.grid.feed_in_per_kwh": [None, {"pv": 0.04, "wind": 0.03}],
    "components.grid.available": [None, 0.5],
    "limits.max_unserved_share": [None, 0.02],
    "limits.min_renewable_share": [None, 0.9],
    "limits.max_co2_t_per_year": [None, 20],
    "limits.max_co2_kg_per_kg": [None, 2],
    "limits.renewable_matching": [None, "hour", "month"],
    "limits.battery_autonomy_days": [None, 0.2],
    "limits.land_km2": [None, 0.2],
}


def covering_choices():
    """Choices, by position in each list of values, among which every two values of two keys meet."""
    rng, counts = np.random.default_rng(0), [len(values) for values in OPTIONS.values()]
    keys = list(combinations(range(len(counts)), 2))
    missing = {(a, i, b, j) for a, b in keys for i, j in product(range(counts[a]), range(counts[b]))}
    while missing:
        candidates = [
            {(a, row[a], b, row[b]) for a, b in keys} for row in rng.integers(counts, size=(60, len(counts))).tolist()
        ]
        best = max(candidates, key=lambda pairs: len(pairs & missing))
        if best & missing:
            missing -= best
            yield {a: i for a, i, _, _ in best} | {b: j for _, _, b, j in best}


@pytest.mark.parametrize("choice", list(covering_choices()))
def test_options_work_together(choice, tmp_path):
    pv, wind = made_up_weather(np.random.default_rng(1), 24)
    series = write_series(tmp_path, pv=pv, wind=wind)
    components = {
        "pv": built("pv", 60, profile=series["pv"], power_density_mw_per_km2=50),
        "wind": built("wind", 150, profile=series["wind"], power_density_mw_per_km2=5),
        "electrolyser": built("electrolyser", 130, efficiency=0.6),
        "fuel_cell": built("fuel_cell", 20, efficiency=0.5),
        "battery": built("battery", 20, capex_per_kwh=30, charge_efficiency=0.9),
        "tank": built("tank", 1, capex_per_kg=30, charge_efficiency=0.95),
        "grid": {
            "type": "grid",
            "import_price_per_kwh": 0.2,
            "export_price_per_kwh": 0.02,
            "max_import_kw": 50,
            "co2_kg_per_kwh": 0.4,
        },
    }
    chosen = {key: values[choice[n]] for n, (key, values) in enumerate(OPTIONS.items()) if choice[n]}
    system = h2opt.build_system(h2opt.load_study(study(components, kw=20, kg_per_h=1), chosen))
    result = size_once(system)
    assert result.summary["solver"]["method"] == "barrier"
    assert result.summary["solver"]["gap"] <= 1e-6
    assert_feasible_in_network(result)
    assert_accounts_add_up(result)
    assert_accounts_add_up(h2opt.simulate(system, sizes=result))


@pytest.mark.parametrize(
    ("key", "choices"),
    [
        ("demand.hydrogen.offtake.period", ["hour", "day", "week", "month", "year"]),
        ("limits.renewable_matching", ["hour", "month", "year"]),
    ],
)
def test_a_looser_period_never_raises_the_cost(key, choices, tmp_path):
    pv, wind = made_up_weather(np.random.default_rng(2), 8 * 20, step_h=3)
    series = write_series(tmp_path, 180, start="2019-01-22", pv=pv, wind=wind)
    components = {
        "pv": built("pv", 60, profile=series["pv"]),
        "wind": built("wind", 150, profile=series["wind"]),
        "electrolyser": built("electrolyser", 130, efficiency=0.6),
        "tank": built("tank", capex_per_kg=30, charge_efficiency=0.95),
    }
    if key.startswith("limits"):
        components["grid"] = {
            "type": "grid",
            "import_price_per_kwh": 0.03,
            "export_price_per_kwh": 0.01,
            "max_export_kw": 500,
        }
    systems = [h2opt.build_system(h2opt.load_study(study(components, kg_per_h=1), {key: each})) for each in choices]
    costs = np.array([size_once(system, tidy=False).summary["annual_cost"] for system in systems])
    assert (costs[1:] <= costs[:-1] * (1 + 1e-7)).all()
    assert costs[-1] < costs[0] * 0.99
