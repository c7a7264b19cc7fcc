"""MultiComponent, against scikit-learn's solvers and the claims of Chapter 15."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import linear_model
from sklearn.cross_decomposition import PLSRegression
from sklearn.linear_model import LinearRegression, lars_path
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.neighbors import KNeighborsRegressor
from sklearn.utils.estimator_checks import parametrize_with_checks

from plslasso import Lasso, MultiComponent, PLSLassoV1, PLSLassoV2, load_dataset

TRAIN, TEST = load_dataset("sample").split(400)
X, y = TRAIN.assets.to_numpy(), TRAIN.benchmark.to_numpy()
KINDS = [Lasso, PLSLassoV1, PLSLassoV2]


def residuals(scores, values):
    return values - LinearRegression().fit(scores, values).predict(scores)


def by_least_angles(stocks, index, size, count):
    """Return the directions and weights, with neither deflation nor rotations."""
    stocks, index = 100 * (stocks - stocks.mean(axis=0)), 100 * (index - index.mean())
    E, r, directions = stocks, index, []
    for _ in range(count):
        path = lars_path(E, r, method="lasso", max_iter=3 * size)[2].T
        too_many = np.argmax(np.sum(abs(path) > 1e-12, axis=1) > size)
        directions.append(path[too_many - 1] / np.linalg.norm(path[too_many - 1]))
        V = np.transpose(directions)
        E, r = residuals(stocks @ V, stocks), residuals(stocks @ V, index)
    return V, V @ np.linalg.lstsq(stocks @ V, index)[0]


@pytest.mark.filterwarnings("ignore:Found only")
@parametrize_with_checks([MultiComponent(), MultiComponent(Lasso(n_nonzero=3), 3)])
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("rows", "size"), [(400, 2), (400, 5), (15, 3)])
def test_all_three_methods_match_least_angle_regression(kind, rows, size):
    directions, w = by_least_angles(X[:rows], y[:rows], size, 3)
    model = MultiComponent(kind(n_nonzero=size), 3).fit(X[:rows], y[:rows])
    assert_allclose(model.directions_, directions, atol=1e-9)
    assert_allclose(model.coef_, w, atol=1e-9)


@pytest.mark.parametrize("count", [1, 4, 12])
def test_one_stock_a_component_is_matching_pursuit(count):
    peer = linear_model.OrthogonalMatchingPursuit(n_nonzero_coefs=count).fit(X, y)
    model = MultiComponent(PLSLassoV2(n_nonzero=1), count).fit(X, y)
    assert_allclose(model.coef_, peer.coef_, atol=1e-12)


def test_a_heavy_ridge_in_place_of_the_lasso_gives_pls():
    model = MultiComponent(linear_model.Ridge(1e9), 3).fit(X, y)
    assert_allclose(model.coef_, PLSRegression(3, scale=False).fit(X, y).coef_[0])


@pytest.mark.parametrize("plain", [Lasso(0.05), PLSLassoV1(0.05), PLSLassoV2(20)])
def test_one_component_is_the_plain_fit_rescaled_by_least_squares(plain):
    w = plain.fit(X, y).coef_
    slope = np.polyfit(X @ w, y, 1)[0]
    assert 0 < np.count_nonzero(w) < 20
    assert_allclose(MultiComponent(plain, 1).fit(X, y).coef_, slope * w)


def test_each_component_does_better_than_the_plain_fit_to_what_is_left():
    plain = PLSLassoV2(n_nonzero=5)
    model = MultiComponent(plain, 4).fit(X, y)
    assert not hasattr(plain, "coef_")
    scores = model.transform(X)
    for m in range(1, 4):
        E, r = residuals(scores[:, :m], X), residuals(scores[:, :m], y)
        assert_allclose(model.estimators_[m].coef_, plain.fit(E, r).coef_, atol=1e-9)
        after = residuals(scores[:, : m + 1], y)
        assert after.std() < np.std(r - plain.predict(E)) < r.std()


def test_new_weeks_get_the_same_fit_from_the_scores_as_from_the_stocks():
    model = MultiComponent(n_components=3).fit(TRAIN.assets, TRAIN.benchmark)
    scores = model.transform(TEST.assets)
    assert list(model.feature_names_in_) == list(TRAIN.assets)
    assert_allclose(y.mean() + scores @ model.slopes_, model.predict(TEST.assets))


def test_a_fixed_penalty_fills_v2s_later_components_and_empties_the_lassos():
    dense = MultiComponent(PLSLassoV2(50), 3).fit(X, y)
    first, _, last = np.count_nonzero(dense.directions_, axis=0)
    assert last > 1.5 * first
    with pytest.warns(UserWarning, match="only 1 of 3.*Lower its penalty"):
        assert len(MultiComponent(Lasso(0.1), 3).fit(X, y).estimators_) == 1


@pytest.mark.parametrize("lam", np.geomspace(1e-3, 100, 30))
def test_reaching_least_squares_ends_the_fit_before_v2_is_undefined(lam):
    with pytest.warns(UserWarning, match="covaries with the residual"):
        model = MultiComponent(PLSLassoV2(lam), 19).fit(X, y)
    assert_allclose(model.coef_, LinearRegression().fit(X, y).coef_, atol=1e-10)


def test_twin_stocks_change_neither_the_fit_nor_the_count():
    model, twins = MultiComponent(PLSLassoV2(n_nonzero=2), 4), np.hstack([X, X])
    expected, held = model.fit(X, y).predict(X), np.count_nonzero(model.directions_)
    assert_allclose(model.fit(twins, y).predict(twins), expected, atol=1e-12)
    assert np.count_nonzero(model.directions_) == held


def test_positive_directions_can_give_a_negative_weight():
    noise = np.random.default_rng(0).normal(0, y.std(), 400)
    pair = np.column_stack([3 * (y + noise), y + noise / 2])
    model = MultiComponent(PLSLassoV2(radius=0.01, positive=True), 2).fit(pair, y)
    assert model.directions_.min() >= 0
    assert_allclose(model.coef_, [-1 / 3, 2])


@pytest.mark.parametrize("kind", KINDS)
def test_the_fit_stops_and_warns_when_no_positive_pull_is_left(kind):
    noise = np.random.default_rng(0).normal(0, y.std(), 400)
    pair = np.column_stack([3 * (y + noise), y + noise / 2])
    with pytest.warns(UserWarning, match="only 1 of 2.*covaries positively"):
        model = MultiComponent(kind(0, positive=True), 2).fit(pair, y)
    assert len(model.estimators_) == 1
    expected = LinearRegression(positive=True).fit(pair, y).coef_
    assert_allclose(model.coef_, expected, atol=1e-12)


def test_a_later_component_that_fails_is_named():
    stocks = np.diag([3.0, 1.0, 1.0])  # The last two tie.
    model = MultiComponent(PLSLassoV2(n_nonzero=1), 2, fit_intercept=False)
    with pytest.raises(ValueError, match=r"In component 2: .* lower n_components"):
        model.fit(stocks, np.ones(3))


def test_a_search_reaches_the_inner_settings():
    grid = {"n_components": [1, 3], "estimator__n_nonzero": [1, 5]}
    search = GridSearchCV(MultiComponent(PLSLassoV2()), grid, cv=TimeSeriesSplit(2))
    best = search.fit(X, y).best_estimator_
    assert_array_equal(np.count_nonzero(best.directions_, axis=0), [5, 5, 5])


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (MultiComponent(n_components=0), "n_components must be"),
        (MultiComponent(3), "estimator must be a regressor"),
        (MultiComponent(PLSLassoV2), "estimator must be a regressor"),
        (MultiComponent(KNeighborsRegressor()), "has no coef_"),
        (MultiComponent(Lasso(-1)), "In component 1: lam must be"),
    ],
)
def test_bad_settings_are_named(model, message):
    with pytest.raises(ValueError, match=message):
        model.fit(X, y)


@pytest.mark.public_data
def test_three_components_of_five_on_the_sp500():
    train, _ = load_dataset("sp500").split(400)
    stocks, index = train.assets.to_numpy(), train.benchmark.to_numpy()
    model = MultiComponent(PLSLassoV2(n_nonzero=5), 3).fit(stocks, index)
    assert_allclose(model.coef_, by_least_angles(stocks, index, 5, 3)[1], atol=1e-9)
    assert_allclose(np.corrcoef(model.transform(stocks).T), np.eye(3), atol=1e-12)
    assert_array_equal(model.coef_ != 0, model.directions_.any(axis=1))
