"""What delivery adds to a sweep of hydrogen plants: python -m benchmarks.delivery

The sites and their series are those of `benchmarks.sweep`. Plants with and without delivery take turns in one process.
"""

import math
import os
import tempfile
import time
from pathlib import Path

from benchmarks.sweep import WORLD, make_store, real_series
from h2opt.runs.engine.batches import run_for
from h2opt.runs.sweep.plan import make_plan
from h2opt.runs.sweep.sizer import Job

SITES, TURN = 4001, 50
TARGET = 0.2


def sizer_and_sites(store, delivery):
    study = WORLD | {"sites": {"store": str(store)}, "scenarios": {"base": {}}, "delivery": delivery}
    plan = make_plan(study)
    return plan.sizer, plan.entries


def seconds(sizer, entries):
    """For each of these sites, as a worker sizes them."""
    started = time.process_time()
    outcomes, _ = run_for(sizer, [Job(entry, "base", False) for entry in entries], math.inf)
    assert all(row["status"] == "optimal" for row, _ in outcomes)
    return (time.process_time() - started) / len(entries)


def main():
    with tempfile.TemporaryDirectory() as folder:
        make_store(store := Path(folder) / "sites.nc", SITES, real_series())
        os.environ["H2OPT_CACHE_DIR"] = folder
        (plain, sites), (sent, _) = (sizer_and_sites(store, keys) for keys in (None, {"to": "Rotterdam"}))
        seconds(plain, sites[:1])
        first_s = seconds(sent, sites[:1])
        turns = (sites[first : first + TURN] for first in range(1, SITES, TURN))
        pairs = [(seconds(plain, some), seconds(sent, some)) for some in turns]
        plain.close()
        sent.close()
    plain_s, sent_s = (sum(each) / len(pairs) for each in zip(*pairs, strict=True))
    added = sent_s / plain_s - 1
    print(f"A site takes {1000 * plain_s:.2f} ms, and {1000 * sent_s:.2f} ms with delivery to Rotterdam")
    print(f"Delivery adds {added:.1%}: the target of {TARGET:.0%} is {'met' if added <= TARGET else 'missed'}")
    print(f"With an empty cache, the first site takes {first_s:.1f} s, for the map of land and all sea routes")


if __name__ == "__main__":
    main()
