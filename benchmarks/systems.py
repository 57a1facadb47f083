"""One sizing by `barrier` against plain PyPSA with HiGHS, on the examples and, where they are present, the test cases.

Names after the command, such as weak-grid, choose among them.
"""

import statistics
import sys

import h2opt
from benchmarks.baseline import CASES, ROOT, median_seconds, plain_pypsa, verdict
from benchmarks.sizing import size_afresh

HEADLINE = ("plant-cheap-battery", "island-hydrogen", "weak-grid")
TARGETS = dict.fromkeys(HEADLINE, 300) | {"island-diesel": 40}
STUDIES = [
    *(CASES / f"{name}.yaml" for name in TARGETS),
    *(ROOT / "configs" / f"{name}.yaml" for name in ("clinic", "market-plant")),
]


def main():
    ratios = {}
    for path in (path for path in STUDIES if path.exists() and path.stem in (sys.argv[1:] or [path.stem])):
        name, system = path.stem, h2opt.build_system(path)
        baseline_s, cost = plain_pypsa(system)
        ours_s = median_seconds(lambda system=system: size_afresh(system), 7)
        ours, ratios[name] = h2opt.size(system).summary["annual_cost"], baseline_s / ours_s
        agreement = "baseline stopped" if cost is None else f"costs differ by {abs(ours / cost - 1):.0e}"
        print(f"{name}: {baseline_s:.1f} s against {ours_s:.3f} s, {ratios[name]:,.0f}×; {agreement}", flush=True)
        if name in TARGETS:
            verdict(f"Speed-up on {name}", ratios[name], TARGETS[name], True)
    if ratios.keys() >= set(HEADLINE):
        verdict("Median speed-up", statistics.median(ratios[name] for name in HEADLINE), 500, True)


if __name__ == "__main__":
    main()
