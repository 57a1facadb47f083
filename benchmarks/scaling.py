"""How the time and memory of `barrier` grow with the number of steps, each run in a process of its own.

The whole command is timed too, against that on a hydrogen plant.
"""

import json
import resource
import statistics
import subprocess
import sys
import tempfile

import h2opt
from benchmarks.baseline import CASES, ROOT, median_seconds, run_command, verdict
from benchmarks.sizing import EXAMPLE, size_afresh, ten_years

SPANS = {"an hourly year": 1, "a 15-minute year": 4, "ten hourly years": 10}


def measure(path, span):
    """Long runs differ much in their iterations, so there are seven decades, each timed beside the one year."""
    year = h2opt.build_system(path)
    system = h2opt.build_system(h2opt.load_study(path, {"time.step_minutes": 15})) if SPANS[span] == 4 else year
    times = []
    for seed in range(7 if SPANS[span] == 10 else 1):
        system = ten_years(year, seed) if SPANS[span] == 10 else system
        times.append([median_seconds(lambda each=each: size_afresh(each), n) for each, n in ((system, 3), (year, 7))])
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(json.dumps([statistics.median(own for own, _ in times), sorted(a / b for a, b in times), peak_mb]))


def main():
    folder, names = (
        (CASES, ["island-diesel", "weak-grid"]) if CASES.is_dir() else (ROOT / "configs", ["seasonal-storage"])
    )
    for name in names:
        for span in SPANS:
            command = [sys.executable, "-m", "benchmarks.scaling", str(folder / f"{name}.yaml"), span]
            seconds, ratios, peak_mb = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
            listed = ", ".join(f"{ratio:.1f}" for ratio in ratios)
            print(f"{name}, {span}: {seconds:.2f} s, {peak_mb:,.0f} MB; times an hourly year: {listed}")
        verdict(f"{name}, ten years over one, in the median", statistics.median(ratios), 15, False)
        verdict(f"{name}, peak MB of ten years", peak_mb, 1500, False)
    with tempfile.TemporaryDirectory() as out:
        paths = folder / f"{names[-1]}.yaml", EXAMPLE
        runs = [[run_command("size", path, "--out", f"{out}/{path.stem}") for path in paths] for _ in range(3)]
    (seconds, peak_mb), (plant_s, _) = map(min, zip(*runs, strict=True))
    verdict(f"The whole command on {names[-1]} ({seconds:.1f} s) over that on a plant", seconds / plant_s, 1.5, False)
    verdict("Its peak MB", peak_mb, 450, False)


if __name__ == "__main__":
    measure(*sys.argv[1:]) if sys.argv[1:] else main()
