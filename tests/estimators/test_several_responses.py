"""One basket for several targets, against CVXPY and scikit-learn."""

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import eigvalsh
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import MultiTaskLasso

from plslasso import Lasso, PLSLassoV1, PLSLassoV2, load_dataset
from plslasso.algorithms.duality import duality_gap

METHODS = [Lasso, PLSLassoV1, PLSLassoV2]


def fit(method, X, Y, **settings):
    return method(fit_intercept=False, **settings).fit(X, Y)


def market(seed, n=20, d=6):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, d)) + rng.normal(size=(n, 1))
    return X, X @ rng.normal(0.3, 1, size=(d, 3)) + rng.normal(size=(n, 3))


def size(W):
    return cp.sum(cp.norm(W, axis=1))


def test_the_lasso_is_scikit_learns_multi_task_lasso():
    X, Y = market(0)
    ours, theirs = Lasso(20).fit(X, Y), MultiTaskLasso(1, tol=1e-13).fit(X, Y)
    assert_allclose(ours.coef_, theirs.coef_, atol=1e-7)
    assert_allclose(ours.predict(X), theirs.predict(X), atol=1e-6)
    assert_array_equal(ours.coef_ == 0, theirs.coef_ == 0)


@pytest.mark.parametrize("positive", [False, True])
@pytest.mark.parametrize("shape", [(20, 6), (5, 9)])
@pytest.mark.parametrize("criterion", ["trace", "frobenius"])
@pytest.mark.parametrize(
    "form", [{"lam": 8}, {"lam": 0}, {"radius": 2}, {"radius": 99}]
)
def test_v1_matches_cvxpy(form, criterion, shape, positive):
    X, Y = market(1, *shape)
    if criterion == "trace":
        mu = 0.6 / np.sum(Y**2)
        curvature = np.eye(Y.size) - mu * np.outer(Y, Y)
    else:
        mu = 0.6 / np.linalg.norm(Y, 2) ** 2
        curvature = np.kron(np.eye(len(Y)) - mu * Y @ Y.T, np.eye(3))
    W = cp.Variable((shape[1], 3), nonneg=positive)
    fitted = cp.vec(X @ W, order="C")
    goal = cp.sum_squares(np.linalg.cholesky(curvature).T @ fitted) / 2
    goal += np.sum(Y**2) / 2 - Y.ravel() @ fitted + form.get("lam", 0) * size(W)
    ball = [size(W) <= form["radius"]] if "radius" in form else []
    expected = cp.Problem(cp.Minimize(goal), ball).solve(cp.CLARABEL)
    settings = {"mu_fraction": 0.6, "criterion": criterion, "positive": positive}
    model = fit(PLSLassoV1, X, Y, **settings, **form)
    assert model.objective_ == pytest.approx(expected, rel=1e-6)
    W.value = model.coef_.T
    assert goal.value == pytest.approx(expected, rel=1e-6)
    assert model.certificate_.duality_gap < 1e-8 * np.sum(Y**2)


@pytest.mark.parametrize("positive", [False, True])
@pytest.mark.parametrize("radius", [0.1, 3, 99])
def test_constrained_v2_matches_cvxpy(radius, positive):
    X, Y = market(2)
    gamma, t, yy = cp.Variable((6, 3), nonneg=positive), cp.Variable(), np.sum(Y**2)
    rules = [cp.trace(Y.T @ X @ gamma) == yy, size(gamma) <= radius * t]
    problem = cp.Problem(cp.Minimize(cp.sum_squares(X @ gamma - t * Y) / 2), rules)
    model = fit(PLSLassoV2, X, Y, radius=radius, positive=positive)
    assert model.objective_ == pytest.approx(problem.solve(cp.CLARABEL) / yy**2, 1e-6)


def test_penalised_v2_beats_a_scan_by_cvxpy():
    X, Y = market(3)
    gamma, t, yy = cp.Variable((6, 3)), cp.Parameter(), np.sum(Y**2)
    weight, lam = cp.Parameter(nonneg=True), 1e-4
    goal = cp.sum_squares(X @ gamma - t * Y) / 2 + weight * size(gamma)
    problem = cp.Problem(cp.Minimize(goal), [cp.trace(Y.T @ X @ gamma) == yy])
    values = []
    for t.value in np.linspace(1, 2, 60):
        weight.value = lam * yy**2 / t.value
        values.append(problem.solve(cp.CLARABEL) / yy**2)
    model = fit(PLSLassoV2, X, Y, lam=lam)
    assert min(values) * (1 - 1e-3) <= model.objective_ <= min(values) * (1 + 1e-7)
    assert model.certificate_.is_global


@pytest.mark.parametrize("lam", [0.001, 0.004, 0.0042, 0.0043, 0.0044, 0.005, 10])
def test_v2_finds_the_better_of_two_minima(lam):
    """Responses y v', with v of unit length, pose the problem for y in disguise."""
    X, y, v = np.array([[8, 5], [-6, -4], [5, 3]]), np.array([-5, -2, 9]), [0.6, -0.8]
    model, plain = (fit(PLSLassoV2, X, Y, lam=lam) for Y in (np.outer(y, v), y))
    assert_allclose(model.coef_, np.outer(v, plain.coef_), rtol=1e-5)
    assert model.certificate_.is_global


@given(
    st.integers(0, 10**6),
    st.sampled_from(METHODS),
    st.sampled_from(["lam", "radius"]),
    st.floats(-4, 2),
    st.booleans(),
)
def test_degenerate_data_in_any_units(seed, method, name, exponent, positive):
    rng = np.random.default_rng(seed)
    X, Y = market(seed, rng.integers(3, 12), 4)
    X = np.c_[X, X[:, 0], -X[:, 1], X[:, 2:].mean(axis=1), 0 * Y[:, 0]]
    unit, v = 10.0 ** rng.integers(-20, 20), np.array([0.6, 0.8])
    X, y = unit * X, unit * Y[:, 0]
    power = 0 if name == "radius" else -2 if method is PLSLassoV2 else 2
    settings = {name: 10**exponent * unit**power, "positive": positive}
    model = fit(method, X, np.outer(y, v), max_iter=500, **settings)
    plain = fit(method, X, y, **settings)
    slack = 1e-7 * (1 / (y @ y) if method is PLSLassoV2 else y @ y)
    assert model.objective_ == pytest.approx(plain.objective_, rel=1e-6, abs=slack)


@pytest.mark.parametrize("method", METHODS)
def test_one_column_is_the_univariate_problem(method):
    X, Y = market(4)
    column, plain = method().fit(X, Y[:, :1]), method().fit(X, Y[:, 0])
    assert column.coef_.shape == (1, 6) and column.predict(X).shape == (20, 1)
    assert_allclose(column.coef_[0], plain.coef_)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("count", [1, 3, 5])
def test_n_nonzero_stops_just_before_another_row_enters(method, count):
    X, Y = market(5)
    model = fit(method, X, Y, n_nonzero=count)
    assert model.coef_.any(axis=0).sum() == count
    s = model.certificate_.penalty
    further = MultiTaskLasso(0.9999 * s / 20, fit_intercept=False, tol=1e-12).fit(X, Y)
    assert further.coef_.any(axis=0).sum() == count + 1


def test_the_gap_bounds_the_excess_of_a_poor_answer():
    X, Y = market(6)
    best = fit(Lasso, X, Y, lam=10)
    W = 0.8 * best.coef_.T
    value = np.sum((Y - X @ W) ** 2) / 2 + 10 * size(W).value
    assert duality_gap(X, Y, W, 10) >= value - best.objective_ > 1


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (Lasso(solver="fista"), "one response"),
        (PLSLassoV1(lam=0.01, mu_fraction=1), "unbounded"),
        (PLSLassoV1(lam=0, mu_fraction=1), "unbounded"),
        (PLSLassoV1(mu_fraction=1.01), "not convex"),
        (PLSLassoV1(mu_fraction=1, criterion="frobenius"), "mu_fraction below 1"),
        (PLSLassoV2(lam=1e40), "smaller lam"),
        (PLSLassoV2(radius=1e-20), "larger radius"),
    ],
)
def test_what_cannot_be_done_is_refused(model, message):
    with pytest.raises(ValueError, match=message):
        model.fit(*market(7, 5, 9))


@pytest.mark.parametrize(("criterion", "norm"), [("trace", "fro"), ("frobenius", 2)])
def test_v1_is_refused_just_where_it_stops_being_convex(criterion, norm):
    X, Y = market(9)
    C, curvature = X.T @ Y, np.kron(X.T @ X, np.eye(3))
    reward = np.outer(C, C) if criterion == "trace" else np.kron(C @ C.T, np.eye(3))
    limit = np.linalg.norm(Y, norm) ** 2 / eigvalsh(reward, curvature)[-1]
    model = fit(PLSLassoV1, X, Y, mu_fraction=0.999 * limit, criterion=criterion)
    assert model.certificate_.is_global
    with pytest.raises(ValueError, match=f"convex.* {limit:.6g}"):
        fit(PLSLassoV1, X, Y, mu_fraction=1.001 * limit, criterion=criterion)


@pytest.mark.parametrize(
    "model", [Lasso(), PLSLassoV1(), PLSLassoV1(criterion="frobenius"), PLSLassoV2()]
)
def test_tables_of_targets_are_checked_and_left_alone(model):
    X, Y = market(10)
    stocks, targets = pd.DataFrame(X, columns=list("ABCDEF")), pd.DataFrame(Y)
    model.fit(stocks, targets.assign(cash=0.01))
    assert list(model.feature_names_in_) == list("ABCDEF")
    assert_array_equal(model.predict(stocks)[:, 3], 0.01)
    model.set_params(fit_intercept=False).fit(X, Y)
    assert_array_equal(np.c_[X, Y], np.hstack(market(10)))
    with pytest.raises(ValueError, match="y contains NaN"):
        model.fit(X, np.c_[Y, np.full(20, np.nan)])
    with pytest.raises(ValueError, match="inconsistent numbers of samples"):
        model.fit(X, Y[1:])


def test_v2_refuses_fewer_rows_than_tie():
    with pytest.raises(ValueError, match="tie.*at least 2"):
        fit(PLSLassoV2, np.eye(2), np.eye(2), n_nonzero=1)


def test_the_cap_warns():
    with pytest.warns(ConvergenceWarning):
        model = Lasso(max_iter=1).fit(*market(8))
    assert not model.certificate_.is_global


@pytest.mark.public_data
@pytest.mark.parametrize("method", METHODS)
def test_more_stocks_than_weeks(method):
    train, _ = load_dataset("sp500").split(400)
    X = train.assets.to_numpy()
    Y = np.c_[train.benchmark, X[:, :50].mean(axis=1), X[:, 300:].mean(axis=1)]
    model = method(max_iter=50).fit(X, Y)
    assert model.certificate_.duality_gap < 1e-9
    assert model.certificate_.is_global
