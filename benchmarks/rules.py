"""The rules' loop against the `microgrids` package, and the search of `compare` in simulated years.

Run from the project's folder: python benchmarks/rules.py
The island is made up: PV and wind on Sand Point's sample weather, a household load, a battery and a diesel.
Times are CPU time, so that other work on the machine does not count.
"""

import time
from dataclasses import replace

import microgrids
import numpy as np

import h2opt
from h2opt.control.controller import Controller
from h2opt.results.result import parts_of
from h2opt.runs.search import search_sizes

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


def time_search(label, study, year_s):
    optimum = h2opt.size(study)
    system, operation = parts_of(optimum)
    system = replace(system, rules=replace(system.rules, cyclic_start=True))
    began = time.process_time()
    found = search_sizes(system, operation, 0.0)
    seconds = time.process_time() - began
    print(
        f"Search, {label}: {seconds:.1f} s for {found.designs:,} designs, as long as {seconds / year_s:,.0f} years "
        f"(target: under 30,000); demand met: {found.is_feasible}"
    )


def main():
    system = h2opt.build_system(ISLAND)
    controller, theirs = Controller(system), their_island(system)
    diesel_kwh = system.yearly(controller.run(SIZES).flows["diesel"]["output_kw"])
    their_kwh = microgrids.sim_operation(theirs).gen_energy
    print(f"Diesel output: {diesel_kwh:,.3f} kWh here, {their_kwh:,.3f} kWh in microgrids")
    year_s, their_s = best_s(lambda: controller.run(SIZES), 300), best_s(lambda: microgrids.sim_operation(theirs), 20)
    print(
        f"An hourly year: {year_s * 1e3:.3f} ms with every flow recorded, microgrids {their_s * 1e3:.1f} ms with none: "
        f"{their_s / year_s:.0f} times as fast (target: at least 30)"
    )
    time_search("the same island", ISLAND, year_s)
    chain = HYDROGEN_CHAIN | {"components.diesel": None}
    time_search("hydrogen in place of its diesel", h2opt.load_study(ISLAND, chain), year_s)


if __name__ == "__main__":
    main()
