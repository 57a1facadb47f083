"""One sizing by `cuts` against plain PyPSA with HiGHS, on the samples and, where they are present, the test cases.

Names after the command, such as sand-point, choose among them.
"""

import statistics
import sys
import tempfile
from dataclasses import fields, is_dataclass, replace

import numpy as np
import pandas as pd

import h2opt
from benchmarks.baseline import CASES, ROOT, median_seconds, plain_pypsa, run_command, verdict
from h2opt.core.kinds import Generator
from h2opt.core.time_axis import TimeAxis

EXAMPLE = ROOT / "configs" / "hydrogen-plant.yaml"
SAMPLES = ("sand-point", "greensboro", "miami")
HEADLINE = (*SAMPLES, "plant-algeria", "plant-ghana")


def systems():
    for sample in SAMPLES:
        yield sample, h2opt.build_system(h2opt.load_study(EXAMPLE, {"site.weather": f"sample:{sample}"}))
    for path in sorted(CASES.glob("plant-*.yaml")):
        if path.stem != "plant-cheap-battery":
            yield path.stem, h2opt.build_system(path)


def size_afresh(system):
    result = h2opt.size(system)
    return result, result.timeseries


def tiled(value):
    """A part of a system with each of its series ten times over."""
    if isinstance(value, np.ndarray):
        return np.tile(value, 10)
    if isinstance(value, tuple):
        return tuple(map(tiled, value))
    if is_dataclass(value):
        return replace(value, **{field.name: tiled(getattr(value, field.name)) for field in fields(value)})
    return value


def ten_years(system, seed=0):
    """A made-up decade: each year is the real one, shifted by some days and scaled."""
    rng = np.random.default_rng(seed)

    def repeated(values):
        return np.concatenate([np.roll(values, 24 * rng.integers(-15, 15)) * rng.uniform(0.85, 1) for _ in range(10)])

    parts = [
        replace(part, capacity_factors=repeated(part.capacity_factors)) if isinstance(part, Generator) else tiled(part)
        for part in system.components
    ]
    demands = {carrier: tiled(demand) for carrier, demand in system.demands.items()}
    axis = TimeAxis(pd.date_range(system.axis.starts[0], periods=87600, freq="h"), 1.0)
    return replace(system, axis=axis, components=tuple(parts), demands=demands, climate={})


def main():
    rows = {}
    for name, system in systems():
        if name not in (sys.argv[1:] or [name]) and name != SAMPLES[0]:
            continue
        summary = h2opt.size(system).summary
        method = summary["solver"]["method"]
        baseline_s, cost = plain_pypsa(system)
        ours_s = median_seconds(lambda system=system: size_afresh(system), 31)
        rows[name] = system, baseline_s, ours_s
        agreement = (
            "baseline stopped" if cost is None else f"costs differ by {abs(summary['annual_cost'] / cost - 1):.0e}"
        )
        print(
            f"{name}: {baseline_s:.1f} s against {ours_s:.4f} s by {method}, {baseline_s / ours_s:,.1f}×; {agreement}"
        )
    ratios = {name: baseline_s / ours_s for name, (_, baseline_s, ours_s) in rows.items()}
    plants = [name for name in HEADLINE if name in rows]
    verdict("Median speed-up on hydrogen plants", statistics.median(ratios[name] for name in plants), 3000, True)
    verdict("Least speed-up", min(ratios.values()), 1, True)

    system, baseline_s, _ = rows[SAMPLES[0]]
    decade = ten_years(system)
    year_s, decade_s = (median_seconds(lambda each=each: size_afresh(each), 15) for each in (system, decade))
    verdict("Ten years over one year", decade_s / year_s, 15, False)
    with tempfile.TemporaryDirectory() as folder:
        seconds, peak_mb = sorted(run_command("size", EXAMPLE, "--out", folder) for _ in range(5))[2]
    verdict(f"Baseline over the whole command ({seconds:.2f} s)", baseline_s / seconds, 40, True)
    verdict("Peak MB of the whole command", peak_mb, 500, False)


if __name__ == "__main__":
    main()
