"""The elastic net and the group and fused Lasso."""

import tracemalloc

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.estimator_checks import parametrize_with_checks

from plslasso import ElasticNet, FusedLasso, GroupLasso, Lasso, lasso_path

GROUPS = list("aabbbcdd")
MEMBERS = [[0, 1], [2, 3, 4], [5], [6, 7]]


@pytest.fixture(params=[30, 6], ids=["tall", "wide"])
def data(request):
    rng = np.random.default_rng(2)
    X = rng.normal(size=(request.param, 8)) + 1
    return X, X[:, :2].sum(axis=1) - X[:, 5] + rng.normal(size=len(X)) / 3 + 2


@parametrize_with_checks([ElasticNet(), GroupLasso(), FusedLasso()])
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize(
    ("model", "penalty"),
    [
        (ElasticNet(2, 3), lambda w: 2 * cp.norm1(w) + 1.5 * cp.sum_squares(w)),
        (FusedLasso(1, 2), lambda w: cp.norm1(w) + 2 * cp.tv(w)),
        (
            GroupLasso(2, GROUPS),
            lambda w: 2 * sum(len(m) ** 0.5 * cp.norm2(w[m]) for m in MEMBERS),
        ),
    ],
)
def test_fit_matches_cvxpy(data, model, penalty):
    X, y = data
    w, b = cp.Variable(8), cp.Variable()
    goal = cp.sum_squares(X @ w + b - y) / 2 + penalty(w)
    cp.Problem(cp.Minimize(goal)).solve(cp.CLARABEL)
    model.fit(X, y)
    assert_allclose(model.coef_, w.value, atol=2e-4)
    assert_allclose(model.intercept_, b.value, atol=2e-4)
    assert_array_equal(model.coef_ == 0, abs(w.value) < 1e-5)


@pytest.mark.parametrize("count", [1, 3, 7])
def test_elastic_net_by_count_is_optimal_for_some_penalty(data, count):
    X, y = data
    model = ElasticNet(ridge=3, n_nonzero=count).fit(X, y)
    lam = abs(X.T @ (y - model.predict(X)) - 3 * model.coef_).max()
    assert np.count_nonzero(model.coef_) == count
    assert_allclose(model.coef_, ElasticNet(lam, 3).fit(X, y).coef_, atol=1e-6)


def test_with_no_ridge_the_elastic_net_counts_stocks_as_the_lasso_does():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(12, 30)) + rng.normal(size=(12, 1))
    y = X.mean(axis=1) + rng.normal(size=12) / 10
    for K in range(1, 11):
        w = ElasticNet(ridge=0, n_nonzero=K).fit(X, y).coef_
        assert_allclose(w, Lasso(n_nonzero=K).fit(X, y).coef_, atol=1e-10)


@pytest.mark.parametrize("names", [list("ABCDEFGH"), [3, 1, 7, 0, 2, 6, 5, 4]])
def test_groups_are_matched_by_column_name(data, names):
    X, y = pd.DataFrame(data[0], columns=names), data[1]
    expected = GroupLasso(2, GROUPS).fit(X, y).coef_
    backward = pd.Series(GROUPS, index=X.columns)[::-1]
    for groups in (backward, backward.to_dict()):
        assert_array_equal(GroupLasso(2, groups).fit(X, y).coef_, expected)


@pytest.mark.parametrize(
    ("model", "advice"),
    [
        (ElasticNet(-1), "lam must"),
        (ElasticNet(ridge=-1, n_nonzero=2), "ridge must"),
        (ElasticNet(n_nonzero=0), "n_nonzero must"),
        (FusedLasso(fusion=np.nan), "fusion must"),
        (FusedLasso(max_iter=0), "max_iter must"),
        (GroupLasso(groups=[0, 1]), "each of the 8 stocks"),
        (GroupLasso(groups=[None, *GROUPS[1:]]), "group of 0 is missing"),
        (GroupLasso(groups={"A": 0}), "no entry for the stock 0"),
    ],
)
def test_bad_settings_say_what_to_change(data, model, advice):
    with pytest.raises(ValueError, match=advice):
        model.fit(*data)


def test_the_cap_warns(data):
    with pytest.warns(ConvergenceWarning):
        ElasticNet(0.01, max_iter=2).fit(*data)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("ridge", [0.01, 30])
def test_a_short_list_gives_the_path_of_all_the_stocks(seed, ridge):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(15, 150)) + 3 * rng.normal(size=(15, 1))
    y = X[:, 0] - X[:, 1] + X[:, 2] + rng.normal(size=15)
    extended = np.vstack([X, np.sqrt(ridge) * np.eye(150)]), np.append(y, np.zeros(150))
    for K in (1, 6, 25, 200):
        model = ElasticNet(ridge=ridge, n_nonzero=K, fit_intercept=False).fit(X, y)
        coefs = lasso_path(*extended, max_features=K).coefs
        assert_allclose(model.coef_, coefs[-1], atol=1e-9)
        assert model.n_iter_ == len(coefs)


@pytest.mark.parametrize("ridge", [0, 1e-6, 0.01, 3])
@pytest.mark.parametrize("copies", [[1, 1], [1, -1, 1], [1, 1 + 1e-13], [1] * 50])
def test_copies_of_every_stock_never_leave_the_fit_empty(data, ridge, copies):
    X, y = np.hstack([sign * data[0] for sign in copies]), data[1]
    first = abs(data[0].T @ (y - y.mean())).argmax()
    for K in (1, 2, 3, 5):
        model = ElasticNet(ridge=ridge, n_nonzero=K).fit(X, y)
        assert 1 <= np.count_nonzero(model.coef_) <= K
        assert model.score(X, y) > 0.01
        if ridge and len(copies) > K:
            assert_array_equal(np.flatnonzero(model.coef_), first + 8 * np.arange(K))


def test_twins_that_fit_within_the_count_share_their_weight(data):
    X, y = np.hstack([data[0], data[0]]), data[1]
    w = ElasticNet(ridge=3, n_nonzero=5).fit(X, y).coef_
    halves = ElasticNet(ridge=1.5, n_nonzero=2).fit(*data).coef_ / 2
    assert_allclose(w, np.tile(halves, 2), atol=1e-10)


def test_very_wide_data_need_little_memory_or_are_refused():
    X = np.random.default_rng(0).normal(size=(12, 100_000))
    y = X[:, :3].sum(axis=1)
    tracemalloc.start()
    try:
        model = ElasticNet(ridge=1, n_nonzero=8).fit(X, y)
        assert tracemalloc.get_traced_memory()[1] < 6 * X.nbytes
    finally:
        tracemalloc.stop()
    w = model.coef_
    pulls = X.T @ (y - model.predict(X)) - w
    assert np.count_nonzero(w) == 8
    assert_allclose(pulls[w != 0], abs(pulls).max() * np.sign(w[w != 0]))
    with pytest.raises(ValueError, match="GiB of memory.*Lower n_nonzero"):
        ElasticNet(n_nonzero=50_000).fit(X, y)
