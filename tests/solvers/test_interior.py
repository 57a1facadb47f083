"""The interior-point method alone, with no fallback, against HiGHS's simplex method on the same programme."""

from dataclasses import replace

import numpy as np
import pytest

import h2opt
from h2opt.solvers import barrier
from h2opt.solvers.attempt import Deadline
from h2opt.solvers.general import simplex_point
from h2opt.solvers.interior.form import Form
from h2opt.solvers.interior.path import follow_path
from h2opt.solvers.layout import Layout
from h2opt.solvers.programme import Programme, Sizes, Variable, make_programme, read_solution
from h2opt.solvers.proof import cost_items, proven_bound
from tests.solvers.linear import with_sizes_fixed, worst_breach, worst_profit
from tests.solvers.random_studies import random_system, wasteful_system


def solved(programme, **options):
    """The point and its bound, or None where the simplex method finds no optimum either."""
    point, vertex = follow_path(programme, Deadline(), tidy=True, **options), simplex_point(programme, Deadline())
    bound = point and proven_bound(programme, point)
    assert (bound is None) == (vertex is None)
    if vertex is None:
        return None
    assert bound == pytest.approx(cost_items(programme, vertex).sum(), rel=1e-7)
    return point, bound


@pytest.mark.parametrize("seed", range(300, 316))
def test_random_studies_also_with_their_sizes_fixed_at_the_edge(seed, tmp_path):
    system = h2opt.build_system((wasteful_system if seed % 4 == 0 else random_system)(seed, tmp_path, 150))
    for share in (1.0, 0.999, 1.0):
        layout = Layout(system)
        programme = make_programme(layout)
        if (found := solved(programme, is_bold=seed % 3 > 0)) is None:
            return
        solution = read_solution(layout, programme, *found)
        assert worst_breach(layout, solution) < 1e-8
        assert worst_profit(layout, solution) < 1e-7
        system = with_sizes_fixed(system, {key: share * size for key, size in solution.sizes.items()})


def under_peaks(demand, periods):
    """A supply that is paid only for its peak in each period, and a store without losses that holds 1."""
    count = periods.max() + 1
    peaks = {(peak, 1): -1.0 * (periods == peak) for peak in range(count)}
    sizes = Sizes(np.ones(count), np.zeros(count), np.full(count, np.inf), np.zeros((0, count)), np.zeros(0), peaks)
    variables = [Variable({0: 1.0, 1: 1.0}), Variable({0: -1.0}, {0: 1.0}, most=1.0), Variable({1: 1.0})]
    return Programme(variables, np.array([demand, 0 * demand]), sizes, 1.0, {}, {})


@pytest.mark.parametrize("steps", [2, 15, 16, 17, 33])
def test_a_level_passes_through_the_steps_that_fill_the_lanes(steps):
    demand = np.append(np.ones(steps - 1), 5.0)
    point, _ = solved(under_peaks(demand, np.zeros(steps, dtype=int)))
    assert point.sizes == pytest.approx([4.0])  # the store gives 1 of the last step's 5


def test_forty_peaks_share_four_slots():
    programme = under_peaks(np.random.default_rng(0).uniform(1, 3, 400), np.arange(400) // 10)
    assert len(Form(programme).structure.size_in) <= 4
    assert solved(programme)


def test_the_proof_refuses_open_rows_broken_limits_and_other_prices():
    programme = under_peaks(np.array([1.0, 1.0, 5.0]), np.zeros(3, dtype=int))
    point, _ = solved(programme)
    for change in ([[1e-5], [0], [0]], [[0], [1e-5], [0]]):  # more supply, and a level above its limit
        assert proven_bound(programme, replace(point, values=point.values + np.array(change))) is None
    assert proven_bound(programme, replace(point, duals=point.duals * 0.999)) is None


def test_prices_that_the_tolls_spoil_are_found_again(tmp_path, monkeypatch):
    layout = Layout(h2opt.build_system(random_system(301, tmp_path)))
    expected = barrier.solve_by_barrier(layout, Deadline(), pytest.fail).lower_bound

    def spoilt(programme, deadline, *, tidy, is_bold):
        assert is_bold
        point = follow_path(programme, deadline, tidy=tidy)
        return replace(point, duals=0 * point.duals) if tidy else point

    monkeypatch.setattr(barrier, "follow_path", spoilt)
    assert barrier.solve_by_barrier(layout, Deadline(), pytest.fail).lower_bound == pytest.approx(expected, rel=1e-8)
