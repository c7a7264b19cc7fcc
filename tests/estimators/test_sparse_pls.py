"""Sparse PLS directions, against brute force and CVXPY."""

from itertools import combinations

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.linalg import norm
from numpy.testing import assert_allclose
from scipy.optimize import minimize

from plslasso import PLS, SparsePLS, load_dataset
from plslasso.algorithms.latent import chun_keles_surrogate
from plslasso.core.sparse_pls import l1_direction

TRAIN, _ = load_dataset("sample").split(400)
X, y = TRAIN.assets.to_numpy(), TRAIN.benchmark.to_numpy()
ANGLES = np.meshgrid(*[np.linspace(0, np.pi / 2, 301)] * 2)
OCTANT = np.reshape(
    [*(np.sin(ANGLES[0]) * [np.cos(ANGLES[1]), np.sin(ANGLES[1])]), np.cos(ANGLES[0])],
    (3, -1),
)


@given(
    st.lists(st.integers(-6, 6), min_size=3, max_size=3).filter(any),
    st.integers(0, 60),
    st.sampled_from([1e-6, 1.0, 1e6]),
)
def test_no_point_of_the_sphere_beats_the_l1_direction(entries, level, unit):
    c = np.array(entries, dtype=float)  # Small integers, so that ties are common.
    lam = level / 20 * np.max(c**2)
    v = l1_direction(unit * c, unit**2 * lam)
    grid = (abs(c) @ OCTANT) ** 2 - lam * OCTANT.sum(axis=0)
    assert norm(v) == pytest.approx(1)
    assert (c @ v) ** 2 - lam * norm(v, 1) >= grid.max() - 1e-10


@pytest.mark.parametrize("lam", [0.5, 2, 3, 4, 8])
def test_l1_direction_matches_a_local_search_from_every_support(lam):
    c = np.array([1.0, -1.1, 0.9, 0.3, -1.2])

    def loss(v):
        return lam * norm(v, 1) / norm(v) - (c @ v / norm(v)) ** 2

    supports = [s for n in range(1, 6) for s in combinations(range(5), n)]
    starts = [c * np.isin(range(5), s) for s in supports]
    bounds = [(0, None) if entry > 0 else (None, 0) for entry in c]
    best = min(minimize(loss, v, bounds=bounds, tol=1e-12).fun for v in starts)
    assert loss(l1_direction(c, lam)) == pytest.approx(best, abs=1e-7)


@pytest.mark.parametrize("k", [0.1, 0.5, 0.9])
@pytest.mark.parametrize(
    ("lam1", "lam2"), [(0, 0), (0, 2), (0.3, 0), (0.3, 1), (1.5, 20), (50, 1)]
)
def test_chun_keles_matches_cvxpy_over_a_grid_of_covariances(k, lam1, lam2):
    c = np.array([1.0, -2.0, 2.0, 0.3, -1.4])
    g, inner = cp.Variable(5), cp.Parameter()  # The unit vector enters only as c'v.
    cost = (1 - k) * cp.square(c @ g - inner) + lam1 * cp.norm1(g)
    problem = cp.Problem(cp.Minimize(cost + lam2 / 2 * cp.sum_squares(g)))
    ours, values, our_values = chun_keles_surrogate(c, k, lam1, lam2), [], []
    for inner.value in np.linspace(0, norm(c), 9):
        values.append(problem.solve(solver="CLARABEL") - k * inner.value**2)
        g.value = ours
        our_values.append(problem.objective.value - k * inner.value**2)
    assert min(our_values) == pytest.approx(min(values), abs=1e-6)


@pytest.mark.parametrize("formulation", ["l1", "chun-keles"])
def test_no_penalty_gives_pls(formulation):
    sparse = SparsePLS(3, 0, formulation=formulation).fit(X, y)
    assert_allclose(sparse.coef_, PLS(3).fit(X, y).coef_)


def test_a_zero_direction_ends_the_fit_with_advice():
    with pytest.warns(UserWarning, match="only 0 of 2.*Lower lam"):
        assert not SparsePLS(2, 9, formulation="chun-keles").fit(X, y).coef_.any()


@pytest.mark.parametrize("m", [1, 2, 3])
@pytest.mark.parametrize("total", [3, 4, 7, 20, 25])
def test_the_budget_is_spent_and_never_passed(m, total):
    model = SparsePLS(m, n_nonzero=total).fit(X, y)
    assert np.count_nonzero(model.coef_) == min(total, 20)


def test_a_budget_gives_the_best_direction_of_its_l1_norm():
    ours = SparsePLS(1, n_nonzero=6).fit(X, y).directions_[:, 0]
    v, c = cp.Variable(20), X.T @ (y - y.mean())
    limits = [cp.norm2(v) <= 1, cp.norm1(v) <= norm(ours, 1)]
    cp.Problem(cp.Maximize(c @ v), limits).solve(solver="CLARABEL")
    assert_allclose(ours, v.value, atol=1e-3)


def test_ties_do_not_break_the_budget():
    model = SparsePLS(2, n_nonzero=2).fit(np.hstack([X, X, X]), y)
    assert np.count_nonzero(model.coef_) == 2


def test_fewer_stocks_than_components_warns():
    with pytest.warns(UserWarning, match="only 2 of 3.*Raise n_nonzero"):
        assert np.count_nonzero(SparsePLS(3, n_nonzero=2).fit(X, y).coef_) == 2
