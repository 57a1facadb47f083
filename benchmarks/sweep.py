"""A sweep of the thesis's size beside plain PyPSA: python -m benchmarks.sweep (--help lists its options)

No world year of weather is at hand. The site-years are real series, paired, shifted and scaled: they are no map of
the world, and their places are made up. The full run takes about half an hour, and 6 GB of temporary files.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import yaml

import h2opt
from benchmarks.baseline import CASES, plain_pypsa_seconds, verdict
from h2opt.inputs.generation.samples import SAMPLES
from h2opt.runs.examples import example_files
from h2opt.runs.prepare.writer import write_store
from h2opt.runs.sweep.plan import make_plan
from h2opt.study.assemble import assemble

WORLD_CELLS = 51_677
GENERATORS = ("pv", "wind_very_weak", "wind_very_strong")
PROFILES = CASES.parent / "data" / "profiles"
WORLD = yaml.safe_load(example_files()["world"].read_text(encoding="utf-8"))


def real_series():
    """Rows of PV, rows of wind for each turbine, places, and what they are."""
    systems = [
        h2opt.build_system(h2opt.load_study(example_files()["hydrogen-plant"], {"site.weather": name}))
        for name in SAMPLES
    ]
    pv, weak, strong = (np.array([each.component(name).capacity_factors for each in systems]) for name in GENERATORS)
    if not PROFILES.is_dir():
        return pv, weak, strong, pd.DataFrame([each.site for each in systems]), "the three samples"
    # The regions have one wind series. The second turbine's follows it as it does in the samples, rank for rank.
    pv, wind = (pd.read_csv(PROFILES / f"africa_{kind}.csv", index_col=0).to_numpy().T for kind in ("pv", "wind"))
    second = np.interp(wind, np.sort(weak, axis=None), np.sort(strong, axis=None))
    return pv, wind, second, pd.read_csv(PROFILES / "africa_sites.csv", keep_default_na=False), "55 African regions"


def make_store(path, count, series):
    pv, weak, strong, places, _ = series
    rng = np.random.default_rng(2022)
    sun, wind = rng.integers(len(pv), size=(2, WORLD_CELLS + count))[:, :count]
    sites = places.loc[sun, ["country", "latitude", "longitude"]].reset_index(drop=True)
    sites[["latitude", "longitude"]] += np.random.default_rng(0).uniform(-0.05, 0.05, (count, 2))  # no two are alike
    sites.insert(0, "site", np.arange(count))

    def blocks():
        for first in range(0, count, 256):
            block = []
            for site in range(first, min(first + 256, count)):
                sun_days, wind_days = rng.integers(-10, 11), rng.integers(365)
                sun_scale, wind_scale = rng.uniform(0.6, 1.1), rng.uniform(0.7, 1.4)
                winds = [np.roll(each[wind[site]], 24 * wind_days) * wind_scale for each in (weak, strong)]
                block.append([np.roll(pv[sun[site]], 24 * sun_days) * sun_scale, *winds])
            yield np.clip(block, 0, 1).transpose(1, 0, 2)

    start_s = int(pd.Timestamp("2019-01-01", tz="UTC").timestamp())
    about = {"weather": "real series, paired, shifted and scaled"}
    write_store(path, sites, (start_s, 8760), {name: {} for name in GENERATORS}, blocks(), about)


@dataclass
class Measured:
    study: Path
    table: pd.DataFrame
    seconds: float
    processor_s: float
    worker_mb: list[float]
    """The largest worker, twice a second."""
    command_mb: float
    stolen_s: float
    """Processor time that the host of a virtual machine gave to others."""


def stolen_s():
    return getattr(psutil.cpu_times(), "steal", 0.0)


def measure(folder, name, store, workers, scenario="base", only=None):
    """Run the whole command, from its start to its last file."""
    sites = {"store": str(store)} | ({"only": [str(site) for site in only]} if only is not None else {})
    study = folder / f"{name}.yaml"
    study.write_text(yaml.safe_dump(WORLD | {"sites": sites, "scenarios": {scenario: WORLD["scenarios"][scenario]}}))
    options = ["--out", folder / name, "--workers", str(workers), "--no-figures"]
    started, processor_s, worker_mb, command_mb = time.perf_counter(), {}, [], 0.0
    stolen_before_s = stolen_s()
    command = psutil.Popen([sys.executable, "-m", "h2opt", "sweep", study, *options], stdout=subprocess.DEVNULL)
    while True:
        with suppress(psutil.Error):
            children = command.children(recursive=True)
            processor_s |= {each.pid: sum(each.cpu_times()[:2]) for each in (command, *children)}
            command_mb = max(command_mb, command.memory_info().rss / 1e6)
            worker_mb += [max(each.memory_info().rss for each in children) / 1e6] if children else []
        with suppress(psutil.TimeoutExpired):
            assert command.wait(0.5) == 0
            break
    seconds, table = time.perf_counter() - started, pd.read_parquet(folder / name / "results.parquet")
    assert (table["status"] == "optimal").all(), table["message"].value_counts()
    return Measured(
        study, table, seconds, sum(processor_s.values()), worker_mb, command_mb, stolen_s() - stolen_before_s
    )


def baseline_seconds(run, count):
    """The mean of plain PyPSA on the first sites of a run."""
    plan = make_plan(run.study)
    (scenario,) = plan.sizer.scenarios
    seconds = [plain_pypsa_seconds(assemble(*plan.sizer.inputs_of(each, scenario))) for each in plan.entries[:count]]
    plan.sizer.close()
    print(f"Plain PyPSA with HiGHS, {scenario}: {', '.join(f'{each:.0f} s' for each in seconds)} a site")
    return float(np.mean(seconds))


def describe(words, run):
    by_barrier = int((run.table["method"] != "cuts").sum())
    print(
        f"{words}: {len(run.table):,} site-years in {run.seconds:,.1f} s, {by_barrier:,} of them by barrier; "
        f"{1000 * run.processor_s / len(run.table):,.1f} ms of processor time each; largest worker "
        f"{max(run.worker_mb):,.0f} MB, command {run.command_mb:,.0f} MB; the host took {run.stolen_s:,.0f} s",
        flush=True,
    )


def quickest_runs(folder, store, rounds):
    """Of two workers and of one, run in turn. A shared host's speed can halve from one run to the next."""
    runs = {2: [], 1: []}
    for number in range(rounds):
        for workers, words in ((2, "Two workers"), (1, "One worker")):
            runs[workers].append(measure(folder, f"whole-{workers}-{number}", store, workers))
            describe(words, runs[workers][-1])
    return [min(each, key=lambda run: run.seconds) for each in runs.values()]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, default=WORLD_CELLS)
    parser.add_argument("--rounds", type=int, default=3, help="runs of all sites, of which the quickest counts")
    parser.add_argument("--baselines", type=int, default=3, help="sites for plain PyPSA, which takes minutes each")
    arguments = parser.parse_args()
    series, count = real_series(), arguments.sites
    print(f"{count:,} site-years from the real series of {series[-1]}, paired, shifted and scaled")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        store = folder / "made.nc"
        make_store(store, count, series)
        measure(folder, "warm", store, 1, only=[0])  # compiles the hot loops, as the first run after installing does
        whole, one = quickest_runs(folder, store, arguments.rounds)
        verdict("Two workers over one", one.seconds / whole.seconds, 1.8, at_least=True)
        print(f"Their rows are {'the same to the bit' if one.table.equals(whole.table) else 'NOT THE SAME'}")

        make_store(folder / "part.nc", min(count, 600), series)
        probe = measure(folder, "probe", folder / "part.nc", 2, "half_battery_cost")
        building = probe.table.loc[probe.table["battery_size_kwh"] > 0, "site"]
        battery = (
            measure(folder, "battery", folder / "part.nc", 2, "half_battery_cost", building) if len(building) else None
        )
        if battery:
            describe("Sites that build a battery at half its cost", battery)

        peak_mb = max(max(run.worker_mb) for run in (whole, battery or whole))
        verdict("Memory of a worker, MB", peak_mb, 1000, at_least=False)
        half = len(whole.worker_mb) // 2
        growth = max(whole.worker_mb[half:]) / max(whole.worker_mb[:half])
        verdict("Its peak in the second half of the sites over the first", growth, 1.1, at_least=False)
        for words, run, sites, target in (
            ("All sites", whole, arguments.baselines, 50_000),
            ("Battery sites", battery, min(arguments.baselines, 1), 600),  # each takes four minutes
        ):
            if run and sites:
                times = baseline_seconds(run, sites) / (2 * run.seconds / len(run.table))
                verdict(f"{words}, times the baseline for each core", times, target, at_least=True)


if __name__ == "__main__":
    main()
