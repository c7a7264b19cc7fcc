"""The sampler against quadrature and closed forms, and its diagnostics."""

from itertools import islice

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.signal import lfilter
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.estimator_checks import parametrize_with_checks

from plslasso import BayesianPLSLasso, load_dataset
from plslasso.algorithms.diagnostics import effective_size, split_rhat
from plslasso.algorithms.gibbs import wide_gibbs
from plslasso.estimators import bayesian

TRAIN, _ = load_dataset("sample").split(400)
X, y = TRAIN.assets.to_numpy(), TRAIN.benchmark.to_numpy()
PAIR, SHORT = X[:12, [2, 8]] - X[:12, [2, 8]].mean(axis=0), y[:12] - y[:12].mean()
LEAST_SQUARES = np.linalg.lstsq(PAIR, SHORT)[0]
EXPLAINED = np.sum((PAIR @ LEAST_SQUARES) ** 2)
LIMIT = SHORT @ SHORT / EXPLAINED  # The largest convex mu_fraction.
EDGE = EXPLAINED / np.abs(LEAST_SQUARES).sum()  # There, the least bounded lam.


@pytest.mark.filterwarnings("ignore:The chains have not mixed")
@parametrize_with_checks([BayesianPLSLasso(n_chains=2, n_draws=20, n_warmup=10)])
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize(
    ("lam", "fraction"), [(0.3 * EDGE, 0), (0.3 * EDGE, 0.5), (1.3 * EDGE, LIMIT)]
)
def test_draws_match_numerical_integration(lam, fraction):
    temperature = 1e-3
    model = BayesianPLSLasso(lam, fraction, temperature=temperature, n_draws=4000)
    draws = model.fit(PAIR, SHORT).draws_.reshape(-1, 2)
    side = np.arange(-4, 6, 0.02) + 0.01
    grid = np.reshape(np.meshgrid(side, side), (2, -1)).T
    fits = grid @ PAIR.T
    reward = fraction / (SHORT @ SHORT) * (fits @ SHORT) ** 2
    F = (np.sum((fits - SHORT) ** 2, axis=1) - reward) / 2 + lam * abs(grid).sum(axis=1)
    mass = np.exp((F.min() - F) / temperature)
    mean, covariance = mass @ grid / mass.sum(), np.cov(grid.T, aweights=mass, ddof=0)
    errors = np.sqrt(np.diag(covariance) / model.ess_)
    assert np.all(abs(model.coef_ - mean) < 4 * errors)
    assert_allclose(np.cov(draws.T), covariance, atol=0.15 * covariance.max())
    negative = mass @ (grid < 0) / mass.sum()
    assert_allclose(np.mean(draws < 0, axis=0), negative, atol=0.02)
    assert_allclose(model.mode_, grid[F.argmin()], atol=0.03)


@pytest.mark.parametrize("fit_intercept", [True, False])
def test_a_flat_prior_gives_the_textbook_interval(fit_intercept):
    stocks, new = X[:200, :3] + 0.05, np.array([[0.05, 0.05, 0.05], [0.9, -0.4, 0.3]])
    model = BayesianPLSLasso(1e-12, 0, fit_intercept=fit_intercept).fit(stocks, y[:200])
    design, rows = (
        np.column_stack([part, np.ones(len(part))])[:, : 3 + fit_intercept]
        for part in (stocks, new)
    )
    w, (squares,), rank, _ = np.linalg.lstsq(design, y[:200])
    leverage = np.diag(rows @ np.linalg.solve(design.T @ design, rows.T))
    scale = np.sqrt(squares / (200 - rank) * (1 + leverage))
    expected = np.transpose(stats.t.interval(0.8, 200 - rank, rows @ w, scale))
    errors = abs(model.predict_interval(new, 0.8) - expected) / scale[:, None]
    assert errors.max() < 0.06


def test_a_stock_that_never_moves_keeps_its_laplace_prior():
    model = BayesianPLSLasso(1e-3, temperature=1e-4)
    draws = model.fit(np.column_stack([X[:, 0], np.zeros(400)]), y).draws_[:, ::5, 1]
    assert stats.kstest(draws.ravel(), stats.laplace(scale=0.1).cdf).pvalue > 0.01


def test_the_seed_alone_decides_the_draws():
    first, again, other = (
        BayesianPLSLasso(1e-4, n_draws=100, random_state=seed).fit(X[:, :3], y).draws_
        for seed in (1, 1, 2)
    )
    assert_array_equal(first, again)
    assert not np.any(first == other) and not np.any(first[0] == first[1])


@pytest.mark.parametrize("unit", [1e-90, 100, 1e90])
def test_units_do_not_matter(unit):
    plain = BayesianPLSLasso(1e-3, n_draws=200).fit(X[:, :3], y)
    other = BayesianPLSLasso(1e-3 * unit**2, n_draws=200).fit(unit * X[:, :3], unit * y)
    intervals = other.predict_interval(unit * X[:5, :3]) / unit
    assert_allclose(intervals, plain.predict_interval(X[:5, :3]), atol=1e-8)


def test_twin_stocks_at_a_low_temperature_warn():
    with pytest.warns(ConvergenceWarning, match="have not mixed.*Raise n_draws"):
        BayesianPLSLasso(temperature=1e-8, n_draws=200).fit(X[:, [0, 0]], y)


@pytest.mark.parametrize(
    ("lam", "fraction"), [(1e3, 1.001 * LIMIT), (0.9 * EDGE, LIMIT), (EDGE, LIMIT)]
)
def test_an_improper_posterior_is_refused(lam, fraction):
    with pytest.raises(ValueError, match="improper.*below 1 is safe"):
        BayesianPLSLasso(lam, fraction).fit(PAIR, SHORT)


@pytest.mark.parametrize(
    "setting",
    [
        {"lam": 0},
        {"mu_fraction": -1},
        {"temperature": 0},
        {"n_chains": 0},
        {"n_draws": 3},
        {"n_warmup": -1},
    ],
)
def test_bad_settings_are_named(setting):
    with pytest.raises(ValueError, match=f"{next(iter(setting))} must be"):
        BayesianPLSLasso(**setting).fit(X, y)


def test_other_bad_input_is_explained():
    with pytest.raises(ValueError, match="y does not vary"):
        BayesianPLSLasso().fit(X, np.ones(400))
    with pytest.raises(ValueError, match="prior is too flat"):
        BayesianPLSLasso(1e-14, temperature=1).fit(X[:5], y[:5])
    with pytest.raises(ValueError, match="Rescale X"):
        BayesianPLSLasso(mu_fraction=1).fit(1e150 * X, y)
    for lam in (1e-200, 1e200):
        with pytest.raises(ValueError, match="temperature / lam.*too extreme"):
            BayesianPLSLasso(lam).fit(X, y)
    with pytest.raises(ValueError, match="level must be"):
        BayesianPLSLasso(1e-4, n_draws=100).fit(X[:, :2], y).predict_interval(X, 90)


@pytest.mark.parametrize("memory", [0, 0.5, 0.9])
def test_effective_size_of_an_autoregression(memory):
    noise = np.random.default_rng(0).normal(size=(4, 5000, 5))
    draws = lfilter([1], [1, -memory], noise, axis=1)
    expected = 20_000 * (1 - memory) / (1 + memory)
    assert effective_size(draws).mean() == pytest.approx(expected, rel=0.1)
    assert split_rhat(draws).max() < 1.02


def test_rhat_sees_a_shift_a_spread_and_a_trend():
    draws = np.random.default_rng(0).normal(size=(4, 500, 4))
    draws[0, :, 0] += 1.5
    draws[0, :, 1] *= 3
    draws[:, :, 2] += np.linspace(0, 3, 500)
    assert_array_equal(split_rhat(draws) > 1.05, [True, True, True, False])


@pytest.mark.public_data
def test_more_stocks_than_weeks():
    train, _ = load_dataset("sp500").split(400)
    with pytest.raises(ValueError, match="improper"):
        BayesianPLSLasso(0.01, mu_fraction=1).fit(train.assets, train.benchmark)
    model = BayesianPLSLasso(0.01, n_draws=150, n_warmup=20)
    assert model.fit(train.assets, train.benchmark).ess_.min() > 100


@pytest.mark.parametrize("share", [0, 0.9])
def test_the_wide_sampler_matches_numerical_integration(share):
    mu, lam, T = share / EXPLAINED, 0.6 * EDGE, 1e-3
    run = wide_gibbs(PAIR, SHORT, mu, lam, T, np.ones(2), np.random.default_rng(0))
    draws = np.array(list(islice(run, 50, 6000)))
    grid = np.mgrid[-5:8:0.03, -5:8:0.03].reshape(2, -1).T
    fits = grid @ PAIR.T
    F = (np.sum((fits - SHORT) ** 2, axis=1) - mu * (fits @ SHORT) ** 2) / 2
    mass = np.exp(-(F + lam * abs(grid).sum(axis=1)) / T)
    covariance = np.cov(grid.T, aweights=mass)
    mean, spread = mass @ grid / mass.sum(), np.sqrt(covariance.max())
    assert_allclose(draws.mean(axis=0), mean, atol=0.1 * spread)
    assert_allclose(np.cov(draws.T), covariance, atol=0.15 * spread**2)


def test_the_two_samplers_give_one_estimate(monkeypatch):
    model = BayesianPLSLasso(2e-3, 0.6, temperature=1e-4, n_draws=500)
    square = model.fit(X[:8], y[:8]).predict_interval(X[8:30])
    monkeypatch.setattr(bayesian, "WIDE", 0)
    monkeypatch.setattr(bayesian, "BLOCK", 5000)
    wide = model.fit(X[:8], y[:8]).predict_interval(X[8:30])
    assert 0 < abs(wide - square).max() < 0.06 * np.diff(square).mean()
    assert_allclose(model.rhat_, split_rhat(model.draws_))
    assert_allclose(model.ess_, effective_size(model.draws_))


def test_very_wide_data_need_little_memory_or_are_refused():
    stocks = np.random.default_rng(0).normal(size=(10, 100_000))
    index = stocks[:, :3].sum(axis=1)
    with pytest.raises(ValueError, match="4,000 draws of 100,000.*GiB.*Lower n_draws"):
        BayesianPLSLasso().fit(stocks, index)
    model = BayesianPLSLasso(1, temperature=0.01, n_chains=1, n_draws=10, n_warmup=2)
    with pytest.warns(ConvergenceWarning):
        model.fit(stocks, index)
    assert model.score(stocks, 4 / 3 * index - index.mean() / 3) > 0.99
