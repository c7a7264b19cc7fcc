"""The proximal algorithms and the duality gap, against CVXPY and worked cases."""

import json
from itertools import islice
from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import ConvergenceWarning

from plslasso.algorithms.duality import duality_gap
from plslasso.algorithms.proximal_maps import fuse, l1_ball, project_l1_ball
from plslasso.algorithms.quadratic import Quadratic
from plslasso.algorithms.solvers import SOLVERS, solve_convex
from plslasso.core.proximal import fista, ista, l1_penalty, soft_threshold
from plslasso.core.splitting import douglas_rachford

HARD = json.loads((Path(__file__).parents[1] / "cases/hard_lasso.json").read_text())
vectors = st.lists(st.integers(-6, 6), min_size=1, max_size=12).map(
    lambda entries: np.array(entries) / 2
)


def draw(periods, stocks):
    rng = np.random.default_rng(periods)
    X = rng.normal(size=(periods, stocks)) + rng.normal(size=(periods, 1))
    return X, X[:, :3] @ [1, -1, 2] + rng.normal(size=periods)


def value(X, y, w, mu=0.0, lam=0.0):
    return (np.sum((X @ w - y) ** 2) - mu * (y @ X @ w) ** 2) / 2 + lam * abs(w).sum()


def optimum(X, y, mu=0.0, lam=0.0, radius=None, positive=False):
    w = cp.Variable(X.shape[1], nonneg=positive)
    root = np.linalg.cholesky(np.eye(len(y)) - mu * np.outer(y, y)).T
    smooth = cp.sum_squares(root @ X @ w) / 2 - y @ X @ w + y @ y / 2
    ball = [] if radius is None else [cp.norm1(w) <= radius]
    return cp.Problem(cp.Minimize(smooth + lam * cp.norm1(w)), ball).solve(cp.CLARABEL)


def test_maps_worked_by_hand():
    v = np.array([3.0, -2.0, 0.5, -0.25])
    assert_array_equal(soft_threshold(v, 1.0), [2, -1, 0, 0])
    assert not np.signbit(soft_threshold(v, 5.0)).any()
    assert_array_equal(project_l1_ball(v, 2.0), [1.5, -0.5, 0, 0])
    assert_array_equal(project_l1_ball(v, 9.0), v)
    assert_array_equal(project_l1_ball(v, 0.0), 0)
    assert_array_equal(project_l1_ball(v, 2.0, slack=1.0), [2, -1, 0, 0])
    assert_array_equal(l1_ball(3.0, True)(v, 1.0), [2.75, 0, 0.25, 0])


@given(vectors, st.floats(0, 10))
def test_projection_makes_an_obtuse_angle_with_every_corner(v, radius):
    w = project_l1_ball(v, radius)
    assert abs(w).sum() <= radius + 1e-12
    assert radius * abs(v - w).max() <= (v - w) @ w + 1e-12


@given(vectors, st.sampled_from([0, 0.1, 0.5, 1, 30]))
def test_fusing_meets_its_optimality_conditions(v, level):
    w = fuse(v, level)
    *slack, total = np.cumsum(w - v)
    assert total == pytest.approx(0, abs=1e-12)
    assert np.all(np.abs(slack) <= level + 1e-12)
    assert slack @ np.diff(w) == pytest.approx(level * abs(np.diff(w)).sum(), abs=1e-9)


@pytest.mark.parametrize("shape", [(20, 6), (8, 12), (5, 30)])
def test_quadratic_agrees_with_its_dense_hessian(shape):
    X, y = draw(*shape)
    mu, v = 1 / (y @ y), np.arange(shape[1], dtype=float)
    H, problem = X.T @ (np.eye(len(y)) - mu * np.outer(y, y)) @ X, Quadratic(X, y, mu)
    assert_allclose(problem.gradient(v), H @ v - X.T @ y)
    assert_allclose((H + 3 * np.eye(len(v))) @ problem.solve(v, 3), v, atol=1e-10)
    assert problem.lipschitz == pytest.approx(np.linalg.norm(H, 2))


@pytest.mark.parametrize("shape", [(30, 8), (10, 25)])
@pytest.mark.parametrize("positive", [False, True])
@pytest.mark.parametrize("fraction", [0, 0.8])
@pytest.mark.parametrize("form", [{"lam": 3.0}, {"lam": 0.0}, {"radius": 1.5}])
def test_solvers_match_cvxpy(shape, positive, fraction, form):
    X, y = draw(*shape)
    X[:, 4] = 0
    settings = dict(mu=fraction / (y @ y), positive=positive, **form)
    best = optimum(X, y, **settings)
    for solver in SOLVERS:
        w, _ = solve_convex(X, y, solver=solver, **settings)
        found = value(X, y, w, settings["mu"], form.get("lam", 0))
        assert found == pytest.approx(best, abs=1e-7 * (y @ y))
        assert w[4] == 0
        assert abs(w).sum() <= form.get("radius", np.inf) + 1e-12
        assert not positive or w.min() >= 0


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("case", HARD, ids=lambda case: case["name"])
def test_degenerate_problems(case, solver):
    X, y = np.array(case["X"], dtype=float), np.array(case["y"], dtype=float)
    for known in case["optima"]:
        lam = known["lam"]
        w, _ = solve_convex(X, y, lam=lam, positive=known["positive"], solver=solver)
        assert value(X, y, w, lam=lam) == pytest.approx(known["objective"], rel=1e-6)


@pytest.mark.parametrize("solver", SOLVERS)
def test_units_change_neither_the_answer_nor_the_work(solver):
    X, y = draw(30, 8)
    w, errors = solve_convex(X, y, lam=5.0, solver=solver)
    small, same = solve_convex(X / 2**20, y / 2**10, lam=5 / 2**30, solver=solver)
    assert_allclose(small / 2**10, w, atol=1e-10)
    assert len(same) == len(errors)
    assert 0 < np.count_nonzero(w) < 8


@pytest.mark.parametrize("solver", SOLVERS)
def test_nothing_to_fit_and_no_curvature(solver):
    X, y = draw(30, 8)
    for data, lam in [((0 * X, y), 0.0), ((X, 0 * y), 0.0), ((X, y), 1e4)]:
        assert not solve_convex(*data, lam=lam, solver=solver)[0].any()
    w, _ = solve_convex(y[:, None], y, mu=1 / (y @ y), radius=2.0, solver=solver)
    assert_allclose(w, [2])


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_cap_warns(solver):
    with pytest.warns(ConvergenceWarning, match="after 3 iterations"):
        solve_convex(*draw(30, 8), lam=1.0, solver=solver, max_iter=3)


def test_ista_and_fista_keep_their_promised_rates():
    X, y = draw(10, 25)
    problem, prox, best = Quadratic(X, y), l1_penalty(1.0), optimum(X, y, lam=1.0)
    scale = np.linalg.norm(X, 2) ** 2 * np.sum(solve_convex(X, y, lam=1.0)[0] ** 2)
    k = np.arange(1, 401)
    for steps, bound in [
        (ista(problem, prox), scale / (2 * k)),
        (fista(problem, prox, restart=False), 2 * scale / (k + 1) ** 2),
    ]:
        excess = [value(X, y, w, lam=1.0) - best for w in islice(steps, 400)]
        assert np.all(excess <= bound)


@pytest.mark.parametrize("rho", [0.5, 2, 50])
def test_douglas_rachford_converges_for_any_rho(rho):
    X, y = draw(30, 8)
    steps = douglas_rachford(Quadratic(X, y), l1_penalty(5.0), rho)
    w = next(islice(steps, 3000, None))
    assert value(X, y, w, lam=5.0) == pytest.approx(optimum(X, y, lam=5.0), rel=1e-7)


def test_gap_worked_by_hand():
    X, y = np.eye(2), np.array([4.0, 1.0])
    assert duality_gap(X, y, np.zeros(2), 2.0) == pytest.approx(17 / 8)
    assert duality_gap(X, y, np.array([2.0, 0.0]), 2.0) == 0
    assert duality_gap(X, y, np.array([2.0, -1.0]), 2.0, positive=True) == np.inf


@pytest.mark.parametrize("shape", [(30, 8), (10, 25)])
@pytest.mark.parametrize("positive", [False, True])
@pytest.mark.parametrize("lam", [0.0, 1e-12, 3.0])
def test_gap_bounds_the_excess_and_closes(shape, positive, lam):
    X, y = draw(*shape)
    best = optimum(X, y, lam=lam, positive=positive)
    w, _ = solve_convex(X, y, lam=lam, positive=positive, tol=1e-12)
    assert duality_gap(X, y, w, lam, positive) < 1e-9 * (y @ y)
    for other in (0 * w, 0.9 * w, w + 0.1):
        excess = value(X, y, other, lam=lam) - best
        assert duality_gap(X, y, other, lam, positive) >= excess - 1e-6 > 0
