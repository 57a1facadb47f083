"""An ammonia plant, whose synthesis must keep running, against plain PyPSA with HiGHS."""

import h2opt
from benchmarks.baseline import CASES, ROOT, median_seconds, plain_pypsa, verdict
from benchmarks.sizing import size_afresh

TARGET = CASES.parent / "targets" / "ammonia-algeria.yaml"


def main():
    study = TARGET if TARGET.exists() else ROOT / "configs" / "ammonia.yaml"
    system = h2opt.build_system(study)
    summary = h2opt.size(system).summary
    ours_s = median_seconds(lambda: size_afresh(system), 5)
    print(f"{study.stem}: {ours_s:.3f} s by {summary['solver']['method']}", flush=True)
    baseline_s, cost = plain_pypsa(system, cap_s=1200)
    agreement = "stopped" if cost is None else f"costs differ by {abs(summary['annual_cost'] / cost - 1):.0e}"
    verdict(f"Plain PyPSA ({baseline_s:.0f} s; {agreement}) over h2opt", baseline_s / ours_s, 200, True)


if __name__ == "__main__":
    main()
