"""With nothing set, an estimator takes its penalty and its folds from the data."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn import linear_model
from sklearn.base import clone
from sklearn.datasets import load_breast_cancer, load_diabetes
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GroupKFold, KFold, TimeSeriesSplit

import plslasso as pl

pytestmark = pytest.mark.filterwarnings("error")

DIABETES = load_diabetes(return_X_y=True)
MARKET = pl.load_dataset("sample")
SAMPLE = MARKET.assets.to_numpy(), MARKET.benchmark.to_numpy()
SCALED = [pl.Lasso(), pl.PLSLassoV1(), pl.PLSLassoV2()]
VALIDATED = [pl.LassoCV(), pl.PLSLassoV1CV(), pl.PLSLassoV2CV()]
SHRINKING = [
    *SCALED,
    *VALIDATED,
    pl.RescaledLasso(),
    pl.RelaxedLasso(),
    pl.ElasticNet(),
    pl.GroupLasso(),
    pl.FusedLasso(),
    pl.Reweighted(),
    pl.Reweighted(pl.PLSLassoV2()),
    pl.Reweighted(penalty=pl.LpPenalty()),
    pl.Reweighted(penalty=pl.ExpPenalty()),
]
PENALISED = [*SHRINKING, pl.SparsePLS(), pl.MultiComponent(), pl.BayesianPLSLasso()]
UNITS = [(0.2, 0.2), (1e4, 1), (1, 1e-5)]


def score(model, X, y):
    return clone(model).fit(X, y).score(X, y)


def wide(seed, weights):
    """Return 60 training rows of 200 columns, and 500 rows to test on."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(560, 200))
    y = X[:, : len(weights)] @ weights + rng.normal(size=560)
    return (X[:60], y[:60]), (X[60:], y[60:])


@pytest.mark.parametrize("model", PENALISED, ids=repr)
@pytest.mark.parametrize(("data", "least"), [(DIABETES, 0.42), (SAMPLE, 0.85)])
def test_the_default_fits_well_in_any_units(model, data, least):
    X, y = data
    found = score(model, X, y)
    assert found >= least
    for a, b in UNITS:
        assert score(model, a * X, b * y) == pytest.approx(found, abs=1e-5)


@pytest.mark.parametrize(
    "model", [*SCALED, pl.PLSLassoV1(criterion="frobenius")], ids=repr
)
def test_so_it_does_for_several_responses(model):
    X, y = SAMPLE
    Y = np.c_[y, X[:, :10].mean(axis=1)]
    found = score(model, X, Y)
    assert found >= 0.85
    for a, b in UNITS:
        assert score(model, a * X, b * Y) == pytest.approx(found, abs=1e-5)


@pytest.mark.parametrize(
    "model",
    [pl.ElasticNet(n_nonzero=4), pl.Reweighted(pl.Lasso(n_nonzero=4))],
    ids=repr,
)
def test_a_second_setting_with_units_follows_them_too(model):
    X, y = DIABETES
    assert score(model, 1e3 * X, y / 50) == pytest.approx(score(model, X, y))


@pytest.mark.parametrize("model", SHRINKING, ids=repr)
def test_the_default_finds_a_signal_in_wide_data_and_none_in_noise(model):
    train, test = wide(0, [3, -3, 2])
    assert clone(model).fit(*train).score(*test) > 0.8
    noise = [wide(seed, []) for seed in range(3)]
    assert np.mean([clone(model).fit(*a).score(*b) for a, b in noise]) > -0.12


@pytest.mark.parametrize("model", [pl.SparsePLS(), pl.MultiComponent()], ids=repr)
def test_noise_has_no_components(model):
    train, _ = wide(0, [])
    with pytest.warns(UserWarning, match="0 of 2 components.*looks like noise"):
        assert not clone(model).fit(*train).coef_.any()


def test_the_rule_is_generalised_cross_validation():
    (X, y), _ = wide(1, [3, -3, 2])
    X, y = X - X.mean(axis=0), y - y.mean()
    lams = abs(y @ X).max() / (1 + np.logspace(-3, 2, 41))
    W = linear_model.lasso_path(X, y, alphas=lams / 60, tol=1e-10, max_iter=10**5)[1].T
    spare = np.maximum(59 - 1.4 * np.count_nonzero(W, axis=1), 1e-9)
    best = np.argmin(np.sum((y - W @ X.T) ** 2, axis=1) / spare**2)
    assert pl.Lasso().fit(X, y).lam_ == pytest.approx(lams[best])


@pytest.mark.parametrize("model", SCALED, ids=repr)
def test_the_size_of_fractional_weights_does_not_matter(model):
    (X, y), _ = wide(2, [3, -3, 2])
    expected = clone(model).fit(X, y).coef_
    for weight in (1 / 60, 1000.5):
        found = clone(model).fit(X, y, sample_weight=np.full(60, weight)).coef_
        assert_allclose(found, expected, atol=1e-8)


@pytest.mark.parametrize(
    "model", [pl.Lasso(), pl.ElasticNet(), pl.GroupLasso(), pl.FusedLasso()], ids=repr
)
def test_the_default_converges_on_spectra_and_on_columns_of_unlike_sizes(model):
    spectra, contents, _ = pl.load_tecator()
    assert score(model, spectra, contents["fat"]) > 0.96
    assert score(model, *load_breast_cancer(return_X_y=True)) > 0.75


def test_columns_in_very_different_units_are_fitted_or_refused():
    X, y = DIABETES
    X = X * np.where(np.arange(10) == 1, 1e13, 1)
    assert min(score(model, X, y) for model in (pl.Lasso(), pl.LassoCV())) > 0.5
    for model, target in [(pl.ElasticNet(), y), (pl.Lasso(), np.c_[y, y])]:
        with pytest.raises(ValueError, match="Standardise"):
            model.fit(X, target)


def test_three_points_on_a_line_are_enough():
    assert pl.Lasso().fit([[0], [1], [2]], [1, 3, 5]).coef_ == pytest.approx(2)


def test_several_responses_converge_where_large_weights_cancel():
    spectra, contents, _ = pl.load_tecator()
    assert score(pl.Lasso(), spectra, contents) > 0.95


def test_default_chains_run_until_they_mix_or_are_refused(monkeypatch):
    spectra, contents, _ = pl.load_tecator()
    X, y = spectra[:150], contents["fat"][:150]
    with pytest.warns(ConvergenceWarning, match="not mixed"):
        pl.BayesianPLSLasso(n_chains=2, n_draws=999).fit(X, y)
    assert pl.BayesianPLSLasso(n_chains=2).fit(X, y).ess_.min() >= 100
    monkeypatch.setattr("plslasso.estimators.bayesian.FEWEST_DRAWS", 1001)
    with pytest.raises(ValueError, match="not mixed"):
        pl.BayesianPLSLasso(n_chains=1).fit(X.iloc[:, :2], y)


@pytest.mark.parametrize("model", VALIDATED, ids=repr)
def test_sorting_the_rows_does_not_spoil_the_default_folds(model):
    X, y = DIABETES
    order = np.argsort(y)
    assert score(model, X[order], y[order]) == pytest.approx(
        score(model, X, y), abs=0.02
    )


def test_the_folds_go_forward_for_dates_or_on_request_and_are_otherwise_dealt():
    X, y = MARKET.assets[:100], MARKET.benchmark[:100]
    forward, dealt = (
        TimeSeriesSplit(5, test_size=10),
        KFold(5, shuffle=True, random_state=0),
    )
    plain, text = (X.to_numpy(), y.to_numpy()), X.set_axis(X.index.astype(str))
    for cv, data, same_as in [
        (5, (X, y), forward),
        (5, (text, plain[1]), forward),
        (5, (plain[0], y), forward),
        (5, (X.set_index(np.zeros(100), append=True), plain[1]), forward),
        ("forward", plain, forward),
        (5, plain, dealt),
    ]:
        expected = pl.LassoCV(cv=same_as).fit(*plain).mse_path_
        assert_allclose(pl.LassoCV(cv=cv).fit(*data).mse_path_, expected)


def test_a_number_of_folds_keeps_groups_and_copies_whole():
    (X, y), _ = wide(3, [1])
    groups = np.arange(60) // 4
    found, expected = (
        pl.LassoCV(cv=cv).fit(X, y, groups=groups) for cv in (5, GroupKFold())
    )
    assert_allclose(found.mse_path_, expected.mse_path_)
    twice = pl.LassoCV().fit(np.r_[X, X], np.r_[y, y])
    assert_allclose(twice.coef_, pl.LassoCV().fit(X, y).coef_, atol=1e-9)


def test_compare_validates_a_users_estimator_forward_on_a_market():
    extra = {"Counted": pl.LassoCV(), "Forward": pl.LassoCV(cv="forward")}
    extra = {name: lambda K, model=model: model for name, model in extra.items()}
    table = pl.compare(MARKET, 40, [20], methods=[], extra=extra, progress=False)
    errors = table.pivot(index="scaling", columns="method", values="test_rmse")
    pd.testing.assert_series_equal(
        errors["Counted"], errors["Forward"], check_names=False
    )


def test_gaps_are_refused_with_the_call_that_removes_them():
    X, y = MARKET.assets.copy(), MARKET.benchmark
    X.iloc[:5, 0] = np.nan
    gappy = pl.Market(X, y)
    for call in [
        lambda: pl.Lasso().fit(X, y),
        lambda: pl.LassoCV().fit(X, y),
        lambda: pl.PLS().fit(MARKET.assets, y).predict(X),
        lambda: pl.lasso_path(X.to_numpy(), y.to_numpy()),
        lambda: pl.frontier(gappy),
    ]:
        with pytest.raises(ValueError, match=r"NaN.*market\.without_gaps\(\)"):
            call()
    whole = gappy.without_gaps()
    assert score(pl.Lasso(), whole.assets, whole.benchmark) > 0.85
