"""Chapter 17's plain functions, against the quick ones, CVXPY and enumeration."""

from itertools import islice, pairwise

import cvxpy as cp
import numpy as np
import pytest

from benchmarks.tracker_rival import majorise, majorise_to_count
from plslasso import IndexTracker
from plslasso.algorithms.penalties import LogPenalty
from plslasso.core import tracking

seeds = pytest.mark.parametrize("seed", range(4))


def market(seed, N=60, d=14):
    rng = np.random.default_rng(seed)
    X = 0.02 * rng.normal(size=(N, 1)) * rng.uniform(0.5, 1.5, d)
    X += 0.02 * rng.normal(size=(N, d)) * rng.uniform(0.5, 1.5, d)
    y = X @ rng.dirichlet(np.ones(d)) + 0.003 * rng.normal(size=N)
    return X, y, (X - y[:, None]).T @ (X - y[:, None]) / N


def any_sign(H, A):
    """Return the weights on A, of either sign and summing to one, with least w'Hw."""
    v = np.linalg.solve(H[np.ix_(A, A)], np.ones(len(A)))
    return np.bincount(A, v / v.sum(), len(H))


@seeds
def test_best_weights_agree_with_cvxpy(seed):
    *_, H = market(seed)
    A, prices = np.arange(2, 11), np.random.default_rng(seed).uniform(0, 6e-4, 9)
    v = cp.Variable(9, nonneg=True)
    goal = cp.quad_form(v, H[np.ix_(A, A)]) + prices @ v
    cp.Problem(cp.Minimize(1e5 * goal), [sum(v) == 1]).solve(cp.CLARABEL)
    expected = np.bincount(A, v.value, 14)
    assert tracking.best_weights(H, A, prices) == pytest.approx(expected, abs=1e-4)


def test_best_weights_find_a_pair_that_tracks_perfectly():
    H = np.outer([1.0, -3], [1, -3])
    assert tracking.best_weights(H, np.arange(2)) == pytest.approx([0.75, 0.25])


@seeds
def test_majorisation_takes_the_benchmarks_steps_and_finds_its_penalty(seed):
    X, y, H = market(seed)
    E, penalty = X - y[:, None], LogPenalty(0.01)
    start = tracking.dense_tracker(E)
    ours = list(islice(tracking.majorise_simplex(H, start, 2e-5, 0.01), 8))
    theirs = list(islice(majorise(E, penalty, 2e-5, start), 8))
    np.testing.assert_allclose(ours, theirs, atol=1e-6)
    values = [w @ H @ w + 2e-5 * penalty.value(w).sum() for w in ours]
    assert all(after <= before * (1 + 1e-9) for before, after in pairwise(values))
    assert np.count_nonzero(ours[-1]) < np.count_nonzero(start)
    w = tracking.majorise_to_size(E, 4, 0.01)
    assert w == pytest.approx(majorise_to_count(E, penalty, 4), abs=1e-4)
    assert 3 <= np.count_nonzero(w) <= 4


@seeds
def test_each_bound_is_the_change_when_the_members_may_be_sold_short(seed):
    *_, H = market(seed)
    w = tracking.best_weights(H, np.arange(5))
    A, bounds = np.flatnonzero(w), tracking.swap_bounds(H, w)
    assert np.array_equal(np.isfinite(bounds), np.outer(w > 0, w == 0))
    for h, j in np.argwhere(np.isfinite(bounds)):
        v = any_sign(H, [*A[h != A], j])
        v = v if v[j] > 0 else any_sign(H, A[h != A])
        assert bounds[h, j] == pytest.approx(v @ H @ v - w @ H @ w)


@seeds
def test_the_addition_is_the_best_of_those_that_buy(seed):
    *_, H = market(seed, d=30)
    w = tracking.best_weights(H, np.arange(3))
    A = np.flatnonzero(w)
    grown = {j: any_sign(H, [*A, j]) for j in np.flatnonzero(w == 0)}
    errors = {j: v @ H @ v for j, v in grown.items() if v[j] > 0}
    (proposed,) = tracking.promising_sets(H, w, 4)
    assert set(proposed) == {*A, min(errors, key=errors.get)}


@seeds
@pytest.mark.parametrize("K", [1, 2, 6])
def test_the_search_descends_to_where_no_swap_helps_as_the_estimator_does(seed, K):
    X, y, H = market(seed, N=30, d=30)
    steps = list(islice(tracking.swap_search(H, K), 100))
    assert all(b @ H @ b < a @ H @ a for a, b in pairwise(steps))
    w, A = steps[-1], np.flatnonzero(steps[-1])
    assert len(A) == K
    for h, j in np.argwhere(np.outer(w > 0, w == 0)):
        v = tracking.best_weights(H, np.append(A[h != A], j))
        assert v @ H @ v >= w @ H @ w
    model = IndexTracker(K, regularise=False, n_restarts=0).fit(X, y)
    assert w == pytest.approx(model.weights_, abs=1e-6)


def test_with_room_for_all_the_search_ends_at_the_dense_optimum():
    X, y, H = market(0, N=20)
    *_, w = islice(tracking.swap_search(H, 14), 100)
    assert w == pytest.approx(tracking.dense_tracker(X - y[:, None]), abs=1e-8)
    assert np.count_nonzero(w) < 14
