"""Weights on rows, scikit-learn's splitters, and a grid that must go deep."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn import model_selection as splitters
from sklearn.base import clone

from plslasso import Lasso, LassoCV, PLSLassoV1, PLSLassoV1CV, PLSLassoV2, PLSLassoV2CV

rng = np.random.default_rng(0)
X = rng.normal(size=(40, 6)) + 3
y = X @ [1, -1, 0.5, 0, 0, 0] + rng.normal(size=40)
COUNTS, GROUPS = rng.integers(0, 4, 40), np.arange(40) % 8
VALIDATED = [LassoCV, PLSLassoV1CV, PLSLassoV2CV]


@pytest.mark.parametrize("intercept", [True, False])
@pytest.mark.parametrize(
    ("model", "target"),
    [
        (Lasso(5), y),
        (Lasso(5, solver="fista"), y),
        (PLSLassoV1(radius=1.5, positive=True), y),
        (PLSLassoV2(n_nonzero=3), y),
        (PLSLassoV2(1e-3), y),
        (PLSLassoV1(5), np.c_[y, y[::-1]]),
    ],
)
def test_a_weight_of_two_is_a_repeated_row(model, target, intercept):
    model = clone(model).set_params(fit_intercept=intercept)
    repeated = clone(model).fit(X.repeat(COUNTS, 0), target.repeat(COUNTS, 0))
    model.fit(X, target, sample_weight=COUNTS)
    assert_allclose(model.predict(X), repeated.predict(X), rtol=1e-6)
    assert model.objective_ == pytest.approx(repeated.objective_)


@pytest.mark.parametrize("kind", VALIDATED)
def test_so_it_is_in_validation(kind):
    model = kind(cv=splitters.LeaveOneGroupOut())
    data = (each.repeat(COUNTS, 0) for each in (X, y))
    repeated = clone(model).fit(*data, groups=GROUPS.repeat(COUNTS))
    model.fit(X, y, sample_weight=COUNTS, groups=GROUPS)
    assert_allclose(model.mse_path_, repeated.mse_path_, rtol=1e-7)
    assert_allclose(model.predict(X), repeated.predict(X), rtol=1e-7)


@pytest.mark.parametrize("kind", [Lasso, LassoCV])
@pytest.mark.parametrize(
    ("weights", "message"),
    [
        (COUNTS - 1, "negative"),
        (0 * COUNTS, "all zero"),
        (COUNTS[1:], "each of the 40 rows"),
        (np.full(40, np.nan), "NaN"),
        (pd.Series(COUNTS)[::-1], "same row labels"),
    ],
)
def test_bad_weights_are_refused(kind, weights, message):
    with pytest.raises(ValueError, match=message):
        kind().fit(pd.DataFrame(X), y, sample_weight=weights)


def test_a_fold_with_no_weight_and_groups_with_no_splitter_are_refused():
    with pytest.raises(ValueError, match="in some fold"):
        LassoCV(cv="forward").fit(X, y, sample_weight=np.arange(40) < 30)
    with pytest.raises(ValueError, match="GroupKFold"):
        LassoCV(cv="forward").fit(X, y, groups=GROUPS)


@pytest.mark.parametrize(
    ("cv", "target", "groups"),
    [
        (splitters.GroupKFold(4), y, GROUPS),
        (splitters.StratifiedKFold(4), (y > np.median(y)) * 1.0, None),
        (splitters.StratifiedGroupKFold(2), (y > np.median(y)) * 1.0, GROUPS),
        (splitters.ShuffleSplit(3, random_state=0), y, None),
    ],
)
def test_any_splitter_gives_the_errors_of_a_search(cv, target, groups):
    model = LassoCV(n_nonzero=[1, 3], cv=cv).fit(X, target, groups=groups)
    search = splitters.GridSearchCV(
        Lasso(), {"n_nonzero": [1, 3]}, cv=cv, scoring="neg_mean_squared_error"
    ).fit(X, target, groups=groups)
    assert_allclose(
        model.mse_path_.mean(axis=1), -search.cv_results_["mean_test_score"]
    )


@pytest.mark.parametrize("kind", VALIDATED)
def test_a_continuous_response_is_stratified_by_its_quantiles(kind):
    cv = splitters.StratifiedKFold(5)
    by_hand = kind(cv=list(cv.split(X, pd.qcut(y, 4, labels=False)))).fit(X, y)
    assert_allclose(kind(cv=cv).fit(X, y).mse_path_, by_hand.mse_path_)


def near_copies(gap):
    """The response is in small differences between columns, as it is in spectra."""
    rng = np.random.default_rng(1)
    base, signal = rng.normal(size=(2, 200))
    X = np.c_[base + gap * signal, base, base + gap * rng.normal(size=200)]
    return X, base + signal + 0.1 * rng.normal(size=200)


@pytest.mark.parametrize("kind", VALIDATED)
@pytest.mark.parametrize("gap", [2e-3, 1e-4, 1e-7])
def test_the_grid_goes_as_deep_as_the_data_need(kind, gap):
    X, y = near_copies(gap)
    model = kind().fit(X[:120], y[:120])
    assert np.std(y[120:] - model.predict(X[120:])) < 0.15
    assert len(model.grid_) == 50


def test_the_grid_stops_at_a_thousandth_where_going_on_is_no_help():
    top = abs((X - X.mean(axis=0)).T @ y).max()
    assert LassoCV().fit(X, y).grid_[-1] == pytest.approx(top / 1000)
