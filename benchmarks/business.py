"""What a business case adds to a Monte Carlo of 1,000 sizings of a hydrogen plant."""

import time

import h2opt
from benchmarks.baseline import verdict
from benchmarks.sensitivity import EXAMPLE, SAMPLES

TERMS = {
    "demand.hydrogen.price_per_kg": 8,
    "finance.investor": {
        "equity_rate": 0.1,
        "inflation": 0.02,
        "tax_rate": 0.25,
        "depreciation": "macrs_5",
        "debt": {"dscr": 1.4, "rate": 0.06, "years": 15, "max_share": 0.8},
        "production_credit": {"per_kg": 1},
    },
}
TURNS = 10  # the two take turns, so that the machine's load falls on both alike


def main():
    studies = [h2opt.load_study(EXAMPLE, {"uncertainty.grid": None} | terms) for terms in ({}, TERMS)]
    for study in studies:
        h2opt.sensitivity(study, samples=1, workers=0)  # compiles, if this is the first run after installing
    seconds = [0.0, 0.0]
    for seed in range(TURNS):
        for place, study in enumerate(studies):
            started = time.process_time()
            h2opt.sensitivity(study, samples=SAMPLES // TURNS, seed=seed, workers=0)
            seconds[place] += time.process_time() - started
    print(f"{SAMPLES:,} draws: {seconds[0]:.1f} s of processor time without a business case, {seconds[1]:.1f} s with")
    verdict("The share that it adds", seconds[1] / seconds[0] - 1, 0.2, False)


if __name__ == "__main__":
    main()
