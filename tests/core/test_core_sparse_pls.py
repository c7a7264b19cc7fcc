"""Chapter 5's plain functions, against direct searches and the engine."""

import cvxpy as cp
import numpy as np
import pytest
from generic_markets import market, seeds, tall
from hypothesis import given
from hypothesis import strategies as st
from numpy.linalg import norm
from numpy.testing import assert_allclose

from plslasso import SparsePLS
from plslasso.algorithms import latent as engine
from plslasso.core.latent import latent_weights
from plslasso.core.sparse_pls import (
    budgeted_direction,
    chun_keles_surrogate,
    l1_direction,
    sparse_nipals,
    thresholded,
)

covariances = seeds.map(lambda seed: 3 * np.random.default_rng(seed).normal(size=5))


def test_directions_by_hand():
    c = np.array([4.0, -5.0, 1.0, 0.5])
    assert_allclose(thresholded(c, 1.0), [0.6, -0.8, 0, 0])
    assert_allclose(thresholded(c, 6.0), [0, -1, 0, 0])
    held = np.array([False, False, False, True])
    assert_allclose(budgeted_direction(c, held, 3), [0.6, -0.8, 0, 0])
    assert_allclose(budgeted_direction(c, held, 4), c / norm(c))


@given(covariances, st.floats(0, 1.5))
def test_no_point_of_a_fine_grid_beats_the_l1_direction(c, fraction):
    lam, taus = fraction * (c @ c), np.linspace(0, 0.9999 * np.abs(c).max(), 3000)
    rivals = np.sign(c) * np.maximum(np.abs(c) - taus[:, None], 0)
    rivals /= norm(rivals, axis=1, keepdims=True)
    v = l1_direction(c, lam)
    assert norm(v) == pytest.approx(1)
    best = np.max((rivals @ c) ** 2 - lam * norm(rivals, 1, axis=1))
    assert (c @ v) ** 2 - lam * norm(v, 1) >= best - 1e-10


@given(covariances, st.floats(0.05, 0.95), st.floats(0.01, 30), st.floats(0.01, 30))
def test_the_plain_surrogate_is_the_engines(c, k, lam1, lam2):
    theirs = engine.chun_keles_surrogate(c, k, lam1, lam2)
    assert_allclose(chun_keles_surrogate(c, k, lam1, lam2), theirs, atol=1e-8)


@pytest.mark.parametrize(
    ("k", "lam1", "lam2"),
    [(0.5, 5, 30), (0.7, 2, 4), (0.3, 9, 4), (0.3, 9, 40), (0.1, 9, 4), (0.9, 9, 4)],
)
def test_the_surrogate_is_cvxpys_at_the_best_covariance(k, lam1, lam2):
    c, g, h = np.array([3.0, -2.5, 1.0, 0.2]), cp.Variable(4), cp.Parameter()
    penalties = lam1 * cp.norm1(g) + lam2 / 2 * cp.sum_squares(g)
    problem = cp.Problem(cp.Minimize((1 - k) * cp.square(c @ g - h) + penalties))
    found = []
    for h.value in np.linspace(0, norm(c), 5):
        found.append((problem.solve(cp.CLARABEL) - k * h.value**2, g.value))
    best = min(found, key=lambda entry: entry[0])[1]
    assert_allclose(chun_keles_surrogate(c, k, lam1, lam2), best, atol=1e-4)


@given(tall, st.integers(1, 3), st.integers(3, 7))
def test_sparse_nipals_is_the_estimator(data, M, K):
    theirs = SparsePLS(M, n_nonzero=K).fit(*data).coef_
    assert_allclose(latent_weights(sparse_nipals(*data, M, K), M), theirs, atol=1e-9)


def test_the_budget_is_released_in_instalments():
    directions = [part.direction for part in sparse_nipals(*market(0, 60, 20), 3, 10)]
    unions = np.logical_or.accumulate(np.array(directions) != 0)
    assert unions.sum(axis=1).tolist() == [4, 7, 10]
