"""Chapter 20's plain functions, against the estimator and CVXPY."""

from itertools import islice, pairwise

import cvxpy as cp
import numpy as np
import pytest

from plslasso import IndexTracker
from plslasso.core import forecast
from plslasso.core.tracking import best_weights, swap_search


def market(seed, N, d, drift=True, noise=0.002):
    rng = np.random.default_rng(seed)
    X = 0.02 * rng.normal(size=(N, 1)) * rng.uniform(0.5, 1.5, d)
    X += 0.02 * rng.standard_t(5, size=(N, d)) * rng.uniform(0.5, 1.5, d)
    X[N // 3] /= 10  # one very calm period
    values = rng.lognormal(size=d) * np.cumprod(
        np.vstack([np.ones(d), 1 + drift * X]), 0
    )
    weights = values / values.sum(axis=1, keepdims=True)
    return X, np.sum(weights[:-1] * X, axis=1) + noise * rng.normal(size=N), weights


@pytest.mark.parametrize("drift", [True, False])
@pytest.mark.parametrize("N, d", [(40, 8), (30, 60), (520, 12), (120, 150)])
def test_the_forecast_gives_the_estimators_weights_and_error(N, d, drift):
    X, y, _ = market(N, N, d, drift)

    def fit(X, y):
        *_, w = islice(swap_search(forecast.forecast_matrix(X, y), 5), 100)
        return w

    model = IndexTracker(5, n_restarts=0).fit(X, y)
    assert fit(X, y) == pytest.approx(model.weights_, abs=1e-5)
    error = forecast.held_out_error(fit, X, y)
    assert error == pytest.approx(model.forecast_error_, rel=1e-4)


@pytest.mark.parametrize(
    "N, edges",
    [
        (1, []),
        (3, [1, 2, 3]),
        (156, [104, 117, 130, 143, 156]),
        (2000, [1832, 1874, 1916, 1958, 2000]),
    ],
)
def test_the_blocks_are_the_last_four_twelfths_of_at_most_42_rows(N, edges):
    assert forecast.held_out_blocks(N) == [range(*two) for two in pairwise(edges)]


@pytest.mark.parametrize("N, half_life", [(40, 20), (600, 250)])
def test_a_period_counts_less_for_age_and_for_turbulence(N, half_life):
    excess = np.random.default_rng(0).choice([-1.0, 1], (N, 6)) * np.arange(1, 7)
    excess[5] *= 3  # a crash
    excess[[7, 8]] *= [[0.01], [0]]  # two holidays
    pi = forecast.weigh_periods(excess)
    assert pi.sum() == pytest.approx(1)
    assert pi[-1] / pi[-1 - half_life] == pytest.approx(2)
    ageless = pi / 2 ** (np.arange(N) / half_life)
    assert ageless[5] == pytest.approx(ageless[4] / 3)
    assert ageless[7] == pytest.approx(ageless[8])
    assert 2 < ageless[7] / ageless[4] < 2.5


def test_the_factor_fit_is_weighted_least_squares():
    X, y, _ = market(0, 50, 4)
    pi = np.random.default_rng(0).dirichlet(np.ones(50))
    root = np.sqrt(pi)[:, None]
    slopes, left, *_ = np.linalg.lstsq(root * y[:, None], root * X)
    loadings, specific = forecast.factor_fit(X, y, pi)
    assert loadings == pytest.approx(slopes[0] * np.linalg.norm(root[:, 0] * y))
    assert specific == pytest.approx(left)


@pytest.mark.parametrize("drift", [True, False])
def test_restating_recovers_todays_weights_under_either_history(drift):
    X, y, weights = market(1, 200, 10, drift, noise=0)
    omega, restated = forecast.restate(X, y, np.full(200, 1 / 200), 1e-8)
    assert omega == pytest.approx(weights[-1], abs=1e-4)
    assert restated == pytest.approx(X @ weights[-1], abs=1e-5)


@pytest.mark.parametrize("slip, falls_back", [(2e-5, True), (2e-2, False)])
def test_the_estimator_falls_back_just_when_there_is_a_replica(slip, falls_back):
    X, y, _ = market(2, 100, 40)
    y = X[:, :4] @ [0.4, 0.3, 0.2, 0.1] + slip * np.random.default_rng(0).normal(
        size=100
    )
    plain = (X - y[:, None]).T @ (X - y[:, None]) / 100
    *_, w = islice(swap_search(forecast.forecast_matrix(X, y), 5), 100)
    assert forecast.is_replica(plain, w, 100) == falls_back
    if falls_back:
        refit, (*_, found) = best_weights(plain, w.nonzero()[0]), swap_search(plain, 5)
        w = min(refit, found, key=lambda v: v @ plain @ v)
    model = IndexTracker(5, n_restarts=0).fit(X, y)
    assert w == pytest.approx(model.weights_, abs=1e-5)


@pytest.mark.parametrize("N, d", [(40, 4), (150, 12)])
def test_the_price_and_the_trades_are_the_estimators(N, d):
    X, y, _ = market(3, N, d)
    H, held = forecast.forecast_matrix(X, y), np.full(d, 1 / d)
    price = forecast.trading_price(H, held, N)
    *_, w = islice(forecast.trade_pairs(H, held, price), 5000)
    model = IndexTracker(d, turnover_penalty="auto").fit(X, y, holdings=held)
    assert price == pytest.approx(model.turnover_penalty_, rel=1e-4)
    assert w == pytest.approx(model.weights_, abs=1e-5)
    assert np.abs(w - held).sum() > 0.05


def test_drift_factors_give_the_past_weights():
    X, y, weights = market(0, 30, 5, noise=0)
    assert forecast.drift_factors(X, y) * weights[-1] == pytest.approx(weights[:-1])


@pytest.mark.parametrize("N, d", [(6, 15), (20, 5)])
def test_even_weights_and_the_ridge_agree_with_cvxpy(N, d):
    R, v = np.random.default_rng(0).normal(0.3, 1, size=(N, d)), cp.Variable(d)
    fit, budget = cp.sum_squares(R @ v), [cp.sum(v) == 1]
    cp.Problem(cp.Minimize(fit - 0.05 * cp.sum(cp.entr(v))), budget).solve(cp.CLARABEL)
    *_, omega = islice(forecast.even_weights(R, 0.05), 50)
    assert omega == pytest.approx(v.value, abs=1e-4)
    ridge = 0.05 * d / 2 * cp.sum_squares(v - 1 / d)
    least = cp.Problem(cp.Minimize(fit + ridge), budget).solve(cp.CLARABEL)
    _, e = forecast.dual_step(R, 0.05, np.zeros(N))
    assert e == pytest.approx(R @ v.value, abs=1e-6)
    assert R.mean(axis=1) @ e == pytest.approx(least)


@pytest.mark.parametrize("N, limit", [(4, 6), (8, 4), (200, 3 / 0.99)])
def test_a_replica_is_three_times_as_close_after_allowing_for_luck(N, limit):
    # The error of the weights (1/2 + t, 1/2 - t) is sqrt(1 + (20 t)^2) times the least.
    excess = np.tile([[1.0, 1], [10, -10]], (N // 2, 1))
    for ratio in (0.99 * limit, 1.01 * limit):
        t = np.sqrt(ratio**2 - 1) / 20
        w = 0.5 + np.array([t, -t])
        assert forecast.is_replica(excess.T @ excess / N, w, N) == (ratio > limit)


@pytest.mark.parametrize("price", [0, 1e-5, 1e-4, 1e-2])
@pytest.mark.parametrize("seed", range(3))
def test_pair_trades_descend_to_cvxpys_minimum(seed, price):
    X, y, _ = market(seed, 15, 10)
    H = (X - y[:, None]).T @ (X - y[:, None]) / 15
    held, v = np.append(np.full(8, 1 / 8), [0, 0]), cp.Variable(10, nonneg=True)
    goal = cp.quad_form(v, H) + price * cp.norm1(v - held)
    cp.Problem(cp.Minimize(1e6 * goal), [cp.sum(v) == 1]).solve(cp.CLARABEL)
    run = np.array(list(islice(forecast.trade_pairs(H, held, price), 5000)))
    values = np.sum(run @ H * run, axis=1) + price * np.abs(run - held).sum(axis=1)
    assert len(run) < 5000
    assert np.all(np.diff(values) <= 1e-15)
    assert run[-1] == pytest.approx(v.value, abs=1e-4)
