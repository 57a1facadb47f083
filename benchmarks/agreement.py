"""`barrier` against `reference` on seeded random studies of up to two weeks, and how often it falls back.

Each study that has an optimum is solved again at the edge: with all its sizes fixed there, with half of them fixed, or
with all a thousandth smaller. A number after the command gives the count of seeds.
"""

import logging
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

import h2opt
from benchmarks.baseline import verdict
from h2opt.core.operation import relative_gap
from h2opt.solvers.attempt import Deadline, Declined
from h2opt.solvers.barrier import solve_by_barrier
from h2opt.solvers.diagnose import explain_failure
from h2opt.solvers.layout import Layout, cost_items
from h2opt.solvers.reference import solve_by_reference
from tests.solvers.linear import with_sizes_fixed, worst_breach, worst_profit
from tests.solvers.random_studies import random_plant_with_offtake, random_system, wasteful_system
from tests.technologies.test_process import random_chain

MOST_STEPS = 336
KINDS = (
    random_system,
    lambda seed, folder: random_system(seed, folder, MOST_STEPS),
    lambda seed, folder: wasteful_system(seed, folder, MOST_STEPS),
    random_plant_with_offtake,
    lambda seed, folder: random_chain(np.random.default_rng(seed), folder),
)


class Fallbacks(logging.Handler):
    def __init__(self):
        super().__init__()
        self.counts = Counter()

    def emit(self, record):
        self.counts[record.getMessage()] += 1


def by_barrier(layout):
    try:
        return solve_by_barrier(layout, Deadline(), lambda: explain_failure(layout, Deadline()))
    except (h2opt.SolveError, Declined):
        return None


def least_cost(layout):
    try:
        return solve_by_reference(layout, Deadline()).lower_bound
    except Declined:
        return None


def at_the_edge(seed, system, sizes):
    rng = np.random.default_rng(seed)
    if seed % 3 == 1:
        chosen = {part.name for part in system.components if rng.random() < 0.5}
        sizes = {key: size for key, size in sizes.items() if key[0] in chosen}
    return with_sizes_fixed(system, {key: size * (0.999 if seed % 3 == 2 else 1) for key, size in sizes.items()})


def studies(seeds):
    """Each one's name, layout and solution."""
    for seed in seeds:
        with tempfile.TemporaryDirectory() as folder:
            system = h2opt.build_system(KINDS[seed % len(KINDS)](seed, Path(folder)))
        yield f"seed {seed}", (layout := Layout(system)), (solution := by_barrier(layout))
        if solution:
            layout = Layout(at_the_edge(seed, system, solution.sizes))
            yield f"seed {seed} at the edge", layout, by_barrier(layout)


def main():
    log, fallbacks = logging.getLogger("h2opt"), Fallbacks()
    log.addHandler(fallbacks)
    log.setLevel(logging.DEBUG)
    errors, count, disputed = [], 0, []
    for name, layout, solution in studies(range(int(sys.argv[1]) if sys.argv[1:] else 200)):
        count, cost = count + 1, least_cost(layout)
        if (solution is None) != (cost is None):
            disputed.append(name)
        elif solution:
            items = cost_items(layout, solution)
            gap = relative_gap(sum(items), sum(map(abs, items)), cost)
            errors.append((gap, worst_breach(layout, solution), worst_profit(layout, solution)))
    print(f"{count} studies, {len(errors)} with an optimum. Fallbacks: {dict(fallbacks.counts) or 'none'}")
    verdict(f"Studies that only one method solves {disputed}", len(disputed), 0, False)
    words = "difference in cost", "breach of a balance or limit", "profit or loss of a freely sized component"
    for what, worst in zip(words, np.max(errors, axis=0), strict=True):
        verdict(f"Greatest {what}", worst, 1e-6, False)


if __name__ == "__main__":
    main()
