"""Each limit on a study's extent refuses, as a whole command, under an enforced cap of 1 GB and 10 s.

The system enforces the cap: on the address space of the process, and on its processor time. It needs Linux.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

from h2opt.runs.engine.batches import worker_environment

CAP_BYTES, CAP_S = 10**9, 10
PLANT = {
    "catalog": "hydrogen-2020",
    "finance": {"country_risk_premium": 0},
    "demand": {"hydrogen": {"kg_per_h": 1}},
}


def curved(points):
    curve = [[n / points, 0.75 - 0.15 * n / points] for n in range(1, points + 1)]
    return {"type": "electrolyser", "efficiency_curve": curve}


def batteries(count):
    return {f"b{n}": {"type": "battery"} for n in range(count)}


GRID, WEEK = {"grid": {"import_price_per_kwh": 0.1}}, {"hours": 168}
# The period, the components beyond PV and an electrolyser, and the words of the refusal.
CASES = {
    "500 components": (WEEK, batteries(500), "limit"),
    "20,000 components": (WEEK, batteries(20_000), "limit"),
    "a curve of 1,000 points": (WEEK, {"e": curved(1000)}, "limit"),
    "a stack that lives 30 s": (WEEK, {"electrolyser": {"stack": {"capex_share": 1, "lifetime_years": 1e-6}}}, "0.01"),
    "or 1 s of use": (WEEK, {"electrolyser": {"stack": {"capex_share": 1, "lifetime_full_load_h": 3e-4}}}, "least"),
    "20 curves of 200 points": (WEEK, {f"e{n}": curved(200) for n in range(20)}, "limit"),
    "ten years with 150 batteries": ({"years": 10}, batteries(150) | GRID, "limit"),
    "three years by the minute": ({"years": 3, "step_minutes": 1}, batteries(2) | GRID, "limit"),
    "200 years by the minute": ({"years": 200, "step_minutes": 1}, {}, "limit"),
    "a year by the minute, past the memory": ({"years": 1, "step_minutes": 1}, batteries(1) | GRID, "memory"),
}


def cap():
    resource.setrlimit(resource.RLIMIT_AS, (CAP_BYTES, CAP_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (CAP_S, CAP_S))


def main(path):
    all_met = True
    for name, (time, more, words) in CASES.items():
        components = {"pv": {"profile": 0.3}, "electrolyser": {}} | more
        path.write_text(json.dumps(PLANT | {"time": time, "components": components}))
        command = [sys.executable, "-m", "h2opt", "size", path]
        with subprocess.Popen(
            command, stderr=subprocess.PIPE, text=True, preexec_fn=cap, env=worker_environment()
        ) as run:
            said = run.stderr.read().strip()
            _, status, usage = os.wait4(run.pid, 0)
        met = os.waitstatus_to_exitcode(status) in (2, 3) and words in said and "\n" not in said
        all_met &= met
        print(
            f"{name:40}{usage.ru_utime + usage.ru_stime:5.1f} s, {usage.ru_maxrss / 1e3:4.0f} MB, "
            f"{'met' if met else f'MISSED: {said[-300:]}'}"
        )
    return all_met


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not main(Path(scratch, "study.yaml")))
