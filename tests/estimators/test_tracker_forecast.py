"""`forecast_error_`, against the error that follows in markets whose truth is known."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import NotFittedError

from plslasso import IndexTracker, load_dataset
from plslasso.algorithms.tracking.problem import Problem
from plslasso.algorithms.tracking.shrinkage import weights_before
from plslasso.markets.datasets import CATALOGUE


def market(seed, N=120, d=60, drift=True):
    """Return stocks, their index and its weights. Each stock's own news is 3%."""
    rng = np.random.default_rng(seed)
    X = 0.02 * rng.normal(size=(N, 1)) + 0.03 * rng.normal(size=(N, d))
    values = np.cumprod(np.vstack([rng.lognormal(size=d), 1 + drift * X]), axis=0)
    weights = values / values.sum(axis=1, keepdims=True)
    return X, np.sum(weights[:-1] * X, axis=1), weights


def ratio(fit, markets=12):
    """Return the forecast over the true error of the next period, in geometric mean."""
    logs = []
    for X, y, weights in map(market, range(markets)):
        model = fit(X, y, weights)
        truth = 0.03 * np.linalg.norm(model.weights_ - weights[-1])
        logs.append(np.log(model.forecast_error_ / truth))
    return np.exp(np.mean(logs))


@pytest.mark.parametrize(
    "options",
    [
        {"n_assets": 3},
        {"n_assets": 25},
        {"n_assets": 25, "regularise": False},
        {"loss": "downside"},
        {"loss": "huber"},
        {"max_weight": 0.1, "exclude": range(30)},
    ],
    ids=str,
)
def test_the_forecast_is_near_the_true_error(options):
    found = ratio(lambda X, y, _: IndexTracker(n_restarts=0, **options).fit(X, y))
    assert 0.9 < found < 1.15


def test_it_is_near_with_known_weights():
    def fit(X, y, weights):
        return IndexTracker(25, n_restarts=0).fit(X, y, index_weights=weights[-1])

    assert 0.9 < ratio(fit) < 1.1


def test_it_is_near_when_the_holdings_were_fitted_to_the_same_rows():
    def fit(X, y, _):
        model = IndexTracker(15, n_restarts=0)
        return model.fit(X, y, holdings=model.fit(X, y).weights_)

    assert 0.9 < ratio(fit) < 1.1


@pytest.mark.parametrize("price, frozen", [(1.0, []), (0, [0, 1])])
def test_it_is_near_when_poor_holdings_are_kept(price, frozen):
    def fit(X, y, _):
        model = IndexTracker(15, turnover_penalty=price, n_restarts=0)
        return model.fit(X, y, holdings={0: 0.5, 1: 0.5}, frozen=frozen)

    assert 0.9 < ratio(fit) < 1.1


@pytest.mark.parametrize("drift", [True, False])
def test_known_weights_are_run_back_under_either_history(drift):
    X, y, weights = market(0, drift=drift)
    assert weights_before(X, y, weights[-1], 70) == pytest.approx(weights[70])


def test_periods_without_weight_and_the_order_of_dated_rows_do_not_count():
    X, y, _ = market(0)
    model = IndexTracker(5, regularise=False)
    expected = model.fit(X[:90], y[:90]).forecast_error_
    model.fit(X, y, period_weight=np.arange(120) < 90)
    assert model.forecast_error_ == pytest.approx(expected)
    dates = pd.date_range("2020-01-03", periods=90, freq="W")
    model.fit(pd.DataFrame(X[:90], dates)[::-1], pd.Series(y[:90], dates)[::-1])
    assert model.forecast_error_ == pytest.approx(expected)


def test_it_belongs_to_the_last_fit_whatever_happens_afterwards():
    X, y, _ = market(0)
    X, model = np.asfortranarray(X), IndexTracker(5)
    with pytest.raises(NotFittedError):
        _ = model.forecast_error_
    expected = model.fit(X, y).forecast_error_
    assert model.fit(X / 2, y / 2).forecast_error_ < 0.7 * expected
    model.fit(X, y).set_params(n_assets=1)
    X[:], y[:] = 0, 0
    assert model.forecast_error_ == expected


def test_fitting_solves_once_and_a_pickle_has_the_forecast_but_no_data(monkeypatch):
    X, y, _ = market(0, N=600)
    solve, lengths = Problem.solve, []
    monkeypatch.setattr(
        Problem, "solve", lambda p: lengths.append(len(p.y)) or solve(p)
    )
    model = IndexTracker(5).fit(X, y)
    assert lengths == [600]
    stored = pickle.dumps(model)
    assert len(stored) < y.nbytes
    for other in (pickle.loads(stored), copy.deepcopy(model)):
        assert other.forecast_error_ == model.forecast_error_
    assert len(lengths) == 5


@pytest.mark.public_data
def test_on_the_weekly_markets_it_is_within_a_tenth_of_the_next_half_year():
    logs = []
    for X, y in (load_dataset(name, clean=True).arrays() for name in CATALOGUE):
        for t in range(156, len(y) - 25, 52):
            model = IndexTracker(10, n_restarts=0).fit(X[t - 156 : t], y[t - 156 : t])
            errors = X[t : t + 26] @ model.weights_ - y[t : t + 26]
            logs.append(np.log(model.forecast_error_ / np.sqrt(np.mean(errors**2))))
    assert 0.9 < np.exp(np.mean(logs)) < 1.1
