"""The value of stored energy, against SciPy's solution of the store's own programme."""

import numpy as np
import pytest
from scipy.optimize import linprog

from h2opt.solvers.arbitrage import stored_values, trade_sums


@pytest.mark.parametrize("seed", range(12))
def test_the_values_bound_a_stores_earnings_tightly_where_prices_come_in_runs(seed):
    rng = np.random.default_rng(seed)
    prices = np.repeat(rng.choice([-1.0, 0.0, 2.0, 3.5], 25), rng.integers(1, 9, 25))
    buy, sell, steps = prices / 0.9, prices * 0.95, len(prices)
    fill, empty, content = rng.uniform(0.2, 1), rng.uniform(0.2, 1), rng.uniform(0.5, 4)
    each = np.eye(steps)
    best = linprog(
        np.concatenate([buy, -sell, np.zeros(steps)]),
        A_eq=np.hstack([each, -each, np.roll(each, 1, axis=0) - each]),
        b_eq=np.zeros(steps),
        bounds=[(0, most) for most in np.repeat([fill, empty, content], steps)],
    )
    gain, _, buying, selling = trade_sums(buy, sell, stored_values(buy, sell, fill, empty, content, 0.0), 1.0)
    assert content * gain + fill * buying + empty * selling == pytest.approx(-best.fun, rel=1e-9)
