"""What a business case adds to a Monte Carlo of 1,000 sizings of a hydrogen plant."""

import statistics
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
TURNS = 15  # the two take turns, so that the machine's load falls on both alike


def main():
    studies = [h2opt.load_study(EXAMPLE, {"uncertainty.grid": None} | terms) for terms in ({}, TERMS)]
    for study in studies:
        h2opt.sensitivity(study, samples=1, workers=0)  # compiles, if this is the first run after installing
    seconds = [[], []]
    for seed in range(TURNS):
        for own, study in zip(seconds, studies, strict=True):
            started = time.process_time()
            h2opt.sensitivity(study, samples=SAMPLES, seed=seed, workers=0)
            own.append(time.process_time() - started)
    plain_s, business_s = map(statistics.median, seconds)
    print(f"{SAMPLES:,} draws: {plain_s:.1f} s of processor time without a business case, {business_s:.1f} s with")
    shares = sorted(with_s / without_s - 1 for without_s, with_s in zip(*seconds, strict=True))
    verdict(f"The share that it adds ({shares[0]:.2f} to {shares[-1]:.2f})", statistics.median(shares), 0.2, False)


if __name__ == "__main__":
    main()
