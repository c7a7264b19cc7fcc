"""Thresholding, matching pursuit, enumeration and the measure of error."""

from itertools import combinations, islice

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.feature_selection import SelectKBest, f_regression
from sklearn.linear_model import LinearRegression, orthogonal_mp
from sklearn.utils.estimator_checks import parametrize_with_checks

from plslasso import OneStepThresholding, OrthogonalMatchingPursuit, load_dataset
from plslasso.core.greedy import matching_pursuit
from plslasso.core.subsets import best_subsets, subset_errors
from plslasso.experiments.metrics import rmse_bp

GREEDY = [OneStepThresholding, OrthogonalMatchingPursuit]


@pytest.fixture(scope="module")
def centred():
    train, _ = load_dataset("sample").split(400)
    X, y = train.assets.to_numpy(), train.benchmark.to_numpy()
    return X - X.mean(axis=0), y - y.mean()


@parametrize_with_checks([kind() for kind in GREEDY])
def test_scikit_learn_conventions(estimator, check):
    check(estimator)


@pytest.mark.parametrize("normalise", [False, True])
def test_pursuit_agrees_with_scikit_learn(centred, normalise):
    X, y = centred
    lengths = np.linalg.norm(X, axis=0) if normalise else np.ones(20)
    expected = orthogonal_mp(X / lengths, y, n_nonzero_coefs=12, return_path=True)
    found = list(islice(matching_pursuit(X, y, normalise), 12))
    np.testing.assert_allclose(found, expected.T / lengths, atol=1e-12)


def test_ranking_by_correlation_agrees_with_scikit_learn(centred):
    X, y = centred
    kept = SelectKBest(f_regression, k=5).fit(X, y).get_support()
    w = OneStepThresholding(5, normalise=True).fit(X, y).coef_
    np.testing.assert_array_equal(w != 0, kept)
    np.testing.assert_allclose(w[kept], LinearRegression().fit(X[:, kept], y).coef_)


def test_the_two_rankings_differ_on_unequal_columns():
    X, y = np.array([[1.0, -3.0], [0.0, 4.0]]), np.array([1.0, 0.0])
    for normalise, expected in [(False, [0, -3 / 25]), (True, [1, 0])]:
        model = OneStepThresholding(1, normalise=normalise, fit_intercept=False)
        np.testing.assert_allclose(model.fit(X, y).coef_, expected)


@given(st.integers(0, 10_000), st.sampled_from([1e-9, 1.0, 1e9]))
def test_pursuit_recovers_incoherent_signals_in_any_units(seed, unit):
    rng = np.random.default_rng(seed)
    X = np.linalg.qr(rng.normal(size=(60, 12)))[0] + 0.01 * rng.normal(size=(60, 12))
    assert np.abs(np.corrcoef(X.T) - np.eye(12)).max() < 1 / 5
    w = np.zeros(12)
    w[rng.choice(12, 3, replace=False)] = [1, -0.03, 0.001]
    found = OrthogonalMatchingPursuit(8).fit(unit * X, unit * X @ w).coef_
    np.testing.assert_allclose(found, w, rtol=1e-8)


def test_pursuit_picks_the_same_stocks_whatever_each_column_is_measured_in(centred):
    X, y = centred
    units = np.geomspace(1e-9, 1e9, 20)
    plain = OrthogonalMatchingPursuit(8).fit(X, y).coef_
    rescaled = OrthogonalMatchingPursuit(8).fit(X * units, y).coef_
    np.testing.assert_allclose(rescaled * units, plain, rtol=1e-8)


def test_pursuit_skips_copies_and_stops_at_the_rank(centred):
    X, y = centred
    copies = OrthogonalMatchingPursuit(9).fit(X[:, [0, 1, 0, 1]], y)
    assert np.count_nonzero(copies.coef_) == 2
    wide = OrthogonalMatchingPursuit(20).fit(X[:8], y[:8])
    assert np.count_nonzero(wide.coef_) == 7
    np.testing.assert_allclose(wide.predict(X[:8]), y[:8], atol=1e-12)


@pytest.mark.parametrize("kind", GREEDY)
def test_constants_are_never_held_and_never_tracked(centred, kind):
    X, y = centred
    w = kind(30).fit(np.column_stack([np.full(400, 0.1), X]), y).coef_
    assert w[0] == 0
    np.testing.assert_allclose(w[1:], LinearRegression().fit(X, y).coef_)
    assert not kind().fit(X, np.full(400, 0.1)).coef_.any()


@pytest.mark.parametrize("kind", GREEDY)
@pytest.mark.parametrize(
    "setting", [{"n_nonzero": -1}, {"n_nonzero": 2.5}, {"normalise": "False"}]
)
def test_bad_settings_are_named(centred, kind, setting):
    with pytest.raises(ValueError, match=next(iter(setting))):
        kind(**setting).fit(*centred)


@pytest.mark.public_data
@pytest.mark.parametrize(
    ("name", "K", "expected"),
    [
        ("nasdaq100", 10, 79.74),
        ("nasdaq100", 50, 41.62),
        ("sp500", 10, 62.84),
        ("sp500", 50, 36.60),
    ],
)
def test_pursuit_on_the_papers_data(name, K, expected):
    train, test = load_dataset(name).split(400)
    model = OrthogonalMatchingPursuit(K).fit(train.assets, train.benchmark)
    error = rmse_bp(test.benchmark, model.predict(test.assets))
    assert error == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize("columns", [range(7), [0, 1, 0, 2, 1, 3, 4]])
def test_enumeration_agrees_with_a_loop(centred, columns):
    X, y = centred[0][:, columns], centred[1]
    errors, best = subset_errors(X, y), best_subsets(X, y)
    for K in range(8):
        direct = []
        for held in map(list, combinations(range(7), K)):
            r = y - X[:, held] @ np.linalg.pinv(X[:, held]) @ y
            direct.append(r @ r)
            assert errors[sum(2**j for j in held)] == pytest.approx(r @ r)
        assert np.count_nonzero(best[K]) <= K
        assert np.sum((y - X @ best[K]) ** 2) == pytest.approx(min(direct))


def test_enumeration_refuses_what_would_not_fit_in_memory():
    with pytest.raises(ValueError, match="too many subsets"):
        subset_errors(np.eye(23), np.ones(23))


def test_rmse_by_hand():
    assert rmse_bp([0.01, 0.02], [0.0101, 0.0193]) == pytest.approx(5)


@pytest.mark.parametrize(
    ("actual", "predicted"),
    [([1, 2], [[1], [2]]), ([1, 2], [1]), ([], []), ([1, np.nan], [1, 2])],
)
def test_rmse_refuses_to_broadcast_or_to_pass_on_gaps(actual, predicted):
    with pytest.raises(ValueError, match="shape|NaN"):
        rmse_bp(actual, predicted)
