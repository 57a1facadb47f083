"""The baseline of every benchmark, and how benchmarks measure. Run each as: python -m benchmarks.<name>"""

import os
import subprocess
import sys
import time
from pathlib import Path

from h2opt.solvers.layout import Layout
from h2opt.solvers.network import make_network, quietly

ROOT = Path(__file__).resolve().parents[1]
CASES = ROOT.parent / "shared" / "cases"  # third parties' data, which is not part of the project
CAP_S = 450


def plain_pypsa(system, cap_s=CAP_S):
    """Seconds and annual cost of `network.optimize()` with HiGHS's defaults on one core, model building included.

    A solve that is stopped at the cap has no cost, and its seconds understate the baseline.
    """
    import pypsa  # noqa: F401  (importing is timed on neither side)

    started = time.process_time()
    network = make_network(Layout(system))
    with quietly():
        _, condition = network.optimize(
            solver_name="highs",
            include_objective_constant=False,
            progress=False,
            solver_options={"output_flag": False, "time_limit": cap_s},
        )
    if condition not in ("optimal", "time_limit"):
        raise RuntimeError(f"The baseline ended with {condition}")
    return time.process_time() - started, network.objective if condition == "optimal" else None


def plain_pypsa_seconds(system):
    return plain_pypsa(system)[0]


def median_seconds(work, repeats):
    """The median processor time of some calls, after one that warms the caches."""
    work()
    seconds = []
    for _ in range(repeats):
        started = time.process_time()
        work()
        seconds.append(time.process_time() - started)
    return sorted(seconds)[repeats // 2]


def run_command(*arguments):
    """Seconds by the clock, and peak MB, of one h2opt command in a new process."""
    # A child's peak starts from its parent's, so a small process stands in between.
    launcher = (
        "import resource, subprocess, sys, time; started = time.perf_counter();"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL);"
        "print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [sys.executable, "-c", launcher, sys.executable, "-m", "h2opt", *map(os.fspath, arguments)]
    seconds, peak = subprocess.run(command, check=True, capture_output=True, text=True).stdout.split()
    return float(seconds), float(peak) / (1e6 if sys.platform == "darwin" else 1e3)


def verdict(words, value, target, at_least):
    met = value >= target if at_least else value <= target
    print(
        f"{words}: {value:,.4g} (target: at {'least' if at_least else 'most'} {target:,g}) {'met' if met else 'MISSED'}"
    )
