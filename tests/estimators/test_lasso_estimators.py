"""The Lasso, v1 and v2 as scikit-learn regressors, and what they refuse."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import linear_model
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from plslasso import Lasso, PLSLassoV1, PLSLassoV2, load_dataset

METHODS = [Lasso, PLSLassoV1, PLSLassoV2]
ITERATIVE = [
    (Lasso, "fista"),
    (PLSLassoV1, "ista"),
    (PLSLassoV1, "douglas-rachford"),
    (PLSLassoV2, "alternating"),
]
TRAIN, _ = load_dataset("sample").split(100)
X, y = TRAIN.assets.to_numpy(), TRAIN.benchmark.to_numpy()


@parametrize_with_checks([method() for method in METHODS])
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("positive", [False, True])
def test_lam_is_not_divided_by_the_number_of_periods(positive):
    ours = Lasso(1e-4, positive=positive).fit(X, y)
    theirs = linear_model.Lasso(1e-4 / len(y), positive=positive, tol=1e-12).fit(X, y)
    assert_allclose(ours.coef_, theirs.coef_, atol=1e-8)
    assert ours.intercept_ == pytest.approx(theirs.intercept_)


@pytest.mark.parametrize("method", METHODS)
def test_a_search_over_a_pipeline_can_choose_among_the_forms(method):
    step = method.__name__.lower()
    grid = [{f"{step}__n_nonzero": [1, 12]}, {f"{step}__radius": [1e-3]}]
    pipeline = make_pipeline(StandardScaler(), method())
    search = GridSearchCV(pipeline, grid, cv=TimeSeriesSplit(2), error_score="raise")
    assert search.fit(X, y).best_params_ == {f"{step}__n_nonzero": 12}


@pytest.mark.parametrize("method", METHODS)
def test_column_names_are_kept_and_checked(method):
    model = method(n_nonzero=5).fit(TRAIN.assets, TRAIN.benchmark)
    assert list(model.feature_names_in_) == list(TRAIN.assets)
    with pytest.raises(ValueError, match="feature names"):
        model.predict(TRAIN.assets.iloc[:, ::-1])


@pytest.mark.parametrize(
    ("method", "solver"), ITERATIVE + [(m, "exact") for m in METHODS]
)
def test_inputs_are_not_modified(method, solver):
    stocks, index = X.copy(), y.copy()
    stocks.flags.writeable = index.flags.writeable = False
    method(solver=solver, fit_intercept=False).fit(stocks, index)
    assert_array_equal(stocks, X)
    assert_array_equal(index, y)


@pytest.mark.parametrize(("method", "solver"), ITERATIVE)
def test_the_cap_warns(method, solver):
    with pytest.warns(ConvergenceWarning, match="max_iter"):
        model = method(solver=solver, max_iter=2).fit(X, y)
    assert model.n_iter_ == 2
    assert not model.certificate_.is_global


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"lam": -1}, "lam must be"),
        ({"lam": np.nan}, "lam must be"),
        ({"lam": "0.1"}, "lam must be"),
        ({"radius": -1}, "radius must be"),
        ({"n_nonzero": 0}, "n_nonzero must be"),
        ({"n_nonzero": 2.5}, "n_nonzero must be"),
        ({"lam": 0.1, "radius": 1}, "only one of.*lam=0.1 and radius=1"),
        ({"radius": 1, "n_nonzero": 1}, "only one of"),
        ({"solver": "newton"}, "solver must be one of 'exact'"),
        ({"positive": "no"}, "positive must be"),
        ({"tol": -1}, "tol must be"),
        ({"max_iter": 0}, "max_iter must be"),
    ],
)
def test_bad_settings_are_named(method, settings, message):
    with pytest.raises(ValueError, match=message):
        method(**settings).fit(X, y)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("stocks", "index", "message"),
    [
        (np.where(X > 0.1, np.nan, X), y, "NaN"),
        (X, np.where(y > 0, np.inf, y), "infinity"),
        (X, [None, *y[1:]], "y contains NaN"),
        (X, y[1:], "inconsistent numbers of samples"),
        (1e200 * X, y, "Rescale X"),
        (X, 1e-200 * y, "Rescale y"),
    ],
)
def test_bad_data_are_named(method, stocks, index, message):
    with pytest.raises(ValueError, match=message):
        method().fit(stocks, index)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (PLSLassoV1(mu_fraction=-0.1), "mu_fraction must be"),
        (PLSLassoV1(mu_fraction=1.5), "not convex"),
        (PLSLassoV1(criterion="nuclear"), "criterion must be"),
        (PLSLassoV2(radius=0), "radius above 0"),
        (PLSLassoV2(n_nonzero=3, solver="alternating"), "needs solver='exact'"),
    ],
)
def test_impossible_requests_are_refused(model, message):
    with pytest.raises(ValueError, match=message):
        model.fit(X, y)


@pytest.mark.parametrize("solver", ["exact", "alternating"])
def test_v2_refuses_an_index_that_no_stock_moves_with(solver):
    unrelated = y - linear_model.LinearRegression().fit(X, y).predict(X)
    for index in (unrelated, np.full(100, 0.1)):
        with pytest.raises(ValueError, match="X'y = 0"):
            PLSLassoV2(solver=solver).fit(X, index)
    with pytest.raises(ValueError, match="positive=False"):
        PLSLassoV2(solver=solver, positive=True).fit(X, -y)


@pytest.mark.parametrize("method", [Lasso, PLSLassoV1])
def test_the_lasso_and_v1_may_hold_nothing(method):
    for model, index in [
        (method(lam=1e3), y),
        (method(radius=0), y),
        (method(positive=True), -y),
        (method(n_nonzero=3), np.full(100, 0.1)),
    ]:
        assert not model.fit(X, index).coef_.any()
        assert model.intercept_ == pytest.approx(index.mean())
        assert model.certificate_.duality_gap == 0
