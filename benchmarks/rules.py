"""Each controller's year against the `microgrids` package or plain PyPSA, and the searches of `compare`.

Run from the project's folder: python -m benchmarks.rules [SECONDS]
SECONDS is the plain PyPSA solve of `weak-grid`, if you have just measured it; without it, that runs too.
The island is made up: PV and wind on Sand Point's sample weather, a household load, a battery and a diesel.
Times are CPU time, so that other work on the machine does not count.
"""

import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import microgrids
import numpy as np
import pandas as pd

import h2opt
from benchmarks.baseline import CASES, plain_pypsa_seconds, verdict
from h2opt.control.controller import Controller
from h2opt.results.result import parts_of
from h2opt.runs.ranking import rank_controllers

LOSS = 0.05  # `microgrids` stores 1 - LOSS of what goes in, and takes 1 + LOSS for what comes out
SIZES = {
    "pv": {"size_kw": 3000},
    "wind": {"size_kw": 900},
    "battery": {"size_kw": 5000, "size_kwh": 5000},
    "diesel": {"size_kw": 1800},
}
ISLAND = {
    "catalog": ["microgrid-2024", "hydrogen-2020"],
    "site": {"weather": "sample:sand-point"},
    "finance": {"exchange_rates": {"EUR": 1}},
    "demand": {"electricity": {"standard_load": "h0", "kwh_per_year": 7e6}},
    "components": {
        "pv": {},
        "wind": {"type": "wind_very_strong", "capex_per_kw": 3500},
        "battery": {
            "capex_per_kwh": 350,
            "duration_h": 1,
            "charge_efficiency": 1 - LOSS,
            "discharge_efficiency": 1 / (1 + LOSS),
            "soc_min": 0,
            "soc_max": 1,
            "initial_soc": 0,
        },
        "diesel": {"fuel_price_per_l": 2, "fuel_curve": None},
    },
}
HYDROGEN_CHAIN = {f"components.{name}": {} for name in ("electrolyser", "tank", "fuel_cell")}
ON_THE_ISLAND = {
    "Load following": {},
    "Four diesel units": {"components.diesel.unit_kw": 450, "components.diesel.min_load": 0.3},
    "Cycle charging": {"rules.cycle_charging_soc": 0.8},
}
WITH_A_GRID = {
    "A backup reserve": {"rules.reserve_soc": 0.5},
    "Dispatch by price": {"rules.charge_below_per_kwh": 0.1, "rules.discharge_above_per_kwh": 0.2},
    "Peak shaving": {"rules.peak_kw": 600},
}


def grid_in(folder, system):
    """A made-up grid with three prices a day, which is down on every fifth evening."""
    hours, path = np.arange(len(system.axis)), Path(folder) / "grid.csv"
    columns = {"price": 0.1 * (1 + hours % 24 // 8), "up": 1 - (hours % 120 >= 114)}
    pd.DataFrame(columns, index=system.axis.starts.rename("time")).to_csv(path)
    series = {"import_price_per_kwh": "price", "available": "up"}
    return {"components.grid": {key: {"file": str(path), "column": name} for key, name in series.items()}}


def best_s(function, repeats):
    times = []
    for _ in range(repeats):
        began = time.process_time()
        function()
        times.append(time.process_time() - began)
    return min(times)


def their_island(system):
    """Costs play no part in its dispatch."""
    sources = {
        name: microgrids.WindPower(SIZES[name]["size_kw"], system.component(name).capacity_factors, 0, 0, 25)
        for name in ("pv", "wind")
    }
    return microgrids.Microgrid(
        microgrids.Project(),
        np.array(system.demands["electricity"].kw),
        microgrids.DispatchableGenerator(SIZES["diesel"]["size_kw"], 0, 0.24, 2, 0, 0, 15000),
        microgrids.Battery(SIZES["battery"]["size_kwh"], 0, 0, 10, 3000, loss_factor=LOSS),
        sources,
    )


def time_year(label, overrides, theirs):
    controller, sizes = Controller(h2opt.build_system(h2opt.load_study(ISLAND, overrides))), SIZES | {"grid": {}}
    # The two take turns, so that both meet the same load on the machine.
    pairs = [
        (best_s(lambda: controller.run(sizes), 30), best_s(lambda: microgrids.sim_operation(theirs), 2))
        for _ in range(8)
    ]
    year_s, their_s = np.min(pairs, axis=0)
    verdict(f"{label}, {year_s * 1e3:.3f} ms with every flow recorded; times as fast", their_s / year_s, 30, True)
    return year_s


def time_look_ahead(baseline_s):
    if not (path := CASES / "weak-grid.yaml").exists():
        print("Look-ahead: weak-grid is not here.")
        return
    optimum, study = h2opt.size(path), h2opt.load_study(path, {"rules.look_ahead_h": 48})
    system, baseline_s = h2opt.build_system(study), baseline_s or plain_pypsa_seconds(h2opt.build_system(path))
    seconds = best_s(lambda: h2opt.simulate(system, sizes=optimum), 2)
    words = f"A look-ahead year of weak-grid, {seconds:.1f} s against {baseline_s:.0f} s; times as fast"
    verdict(words, baseline_s / seconds, 20, True)


def time_search(label, study, year_s):
    system, operation = parts_of(h2opt.size(study))
    system = replace(system, rules=replace(system.rules, cyclic_start=True))
    began = time.process_time()
    entries, searches = rank_controllers(system, operation)
    seconds, designs = time.process_time() - began, sum(found.designs for found in searches)
    words = f"Ranking {len(entries)} controllers, {label}: {seconds:.1f} s for {designs:,} designs"
    verdict(
        f"{words}; demand met: {entries[0].rank[0] == 0}; as long as so many years", seconds / year_s, 30_000, False
    )


def main():
    system = h2opt.build_system(ISLAND)
    theirs = their_island(system)
    diesel_kwh = system.yearly(Controller(system).run(SIZES).flows["diesel"]["output_kw"])
    their_kwh = microgrids.sim_operation(theirs).gen_energy
    print(f"Diesel output: {diesel_kwh:,.3f} kWh here, {their_kwh:,.3f} kWh in microgrids")
    year_s, *_ = [time_year(label, overrides, theirs) for label, overrides in ON_THE_ISLAND.items()]
    with tempfile.TemporaryDirectory() as folder:
        for label, overrides in WITH_A_GRID.items():
            time_year(label, grid_in(folder, system) | overrides, theirs)
    time_look_ahead(float(sys.argv[1]) if len(sys.argv) > 1 else None)
    time_search("the same island", ISLAND, year_s)
    chain = HYDROGEN_CHAIN | {"components.diesel": None}
    time_search("hydrogen in place of its diesel", h2opt.load_study(ISLAND, chain), year_s)


if __name__ == "__main__":
    main()
