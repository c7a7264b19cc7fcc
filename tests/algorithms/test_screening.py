"""The path is the same when it is followed on safe sets of stocks."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from sklearn.linear_model import lars_path

from plslasso import lasso_path
from plslasso.algorithms import homotopy


def screened_path(X, y, positive=False, lam_min=0.0):
    start, sums = next(homotopy.knots(X, y, positive)), homotopy.measure(X, y)
    rest = homotopy.screened(X, y, sums, start, positive, lam_min, 3 * len(X))
    path = [start, *rest]
    return np.array([k.lam for k in path]), np.array(
        [k.dense(X.shape[1]) for k in path]
    )


@given(st.integers(0, 10**6), st.booleans(), st.sampled_from([0, 0.05]))
def test_screening_changes_no_knot(seed, positive, share):
    rng = np.random.default_rng(seed)
    X = (rng.normal(size=(10, 600)) + rng.normal(size=(10, 1))) * rng.uniform(1, 3, 600)
    y = rng.normal(size=10)
    least = share * (y @ X).max()
    lams, coefs = screened_path(X, y, positive, least)
    whole = lasso_path(X, y, least, positive)
    np.testing.assert_allclose(lams, whole.lams, rtol=1e-8)
    np.testing.assert_allclose(coefs, whole.coefs, atol=1e-8)


@given(st.integers(0, 10**6), st.booleans(), st.sampled_from(["ties", "twins", "rank"]))
def test_screened_paths_are_optimal_on_degenerate_data(seed, positive, kind):
    rng = np.random.default_rng(seed)
    X, y = rng.integers(-2, 3, (8, 400)).astype(float), rng.integers(1, 5, 8) * 1.0
    if kind == "twins":
        X = np.tile(rng.normal(size=(8, 100)), 4) * (rng.random(400) < 0.9)
    elif kind == "rank":
        X = rng.normal(size=(8, 4)) @ rng.normal(size=(4, 400))
    lams, coefs = screened_path(X, y, positive)
    assert np.all(np.diff(lams) < 0)
    assert lams[-1] == 0
    for s, w in zip(
        [*lams, *(lams[1:] + lams[:-1]) / 2],
        [*coefs, *(coefs[1:] + coefs[:-1]) / 2],
        strict=True,
    ):
        pull = (y - X @ w) @ X
        assert (pull if positive else abs(pull)).max() <= s + 1e-9 * lams[0]
        assert abs(pull @ w - s * abs(w).sum()) <= 1e-9 * (y @ y)
        assert w.min() >= 0 or not positive


def test_a_very_wide_path_is_screened_and_is_scikit_learns(monkeypatch):
    widths, follow = [], homotopy.follow

    def spy(X, *rest):
        widths.append(X.shape[1])
        return follow(X, *rest)

    monkeypatch.setattr(homotopy, "follow", spy)
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(15, 20_000)), rng.normal(size=15)
    alphas, _, coefs = lars_path(X, y, method="lasso")
    path = lasso_path(X, y)
    np.testing.assert_allclose([path.at(15 * a) for a in alphas], coefs.T, atol=1e-8)
    assert max(widths) < 20_000
