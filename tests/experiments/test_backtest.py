"""`walk_forward` against hand arithmetic and against a ledger of money."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.base import clone
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.tree import DecisionTreeRegressor

import plslasso as pl
from plslasso import IndexTracker, Market, walk_forward
from plslasso.experiments.terms import frequency

SAMPLE = pl.load_dataset("sample").window(0, 90)
SMALL = Market(SAMPLE.assets.iloc[:, :6], SAMPLE.benchmark)


def undated(rows, index=0.0):
    assets = pd.DataFrame(rows, columns=["A", "B"], dtype=float)
    return Market(assets, pd.Series(index, assets.index))


def fixed(*weights):
    return lambda assets, benchmark: list(weights)


def test_a_case_worked_by_hand():
    """Buy halves with 100 and pay 1% of each trade.

    Period 3: pay 1, and 49.5 + 49.5 becomes 74.25 + 49.5 = 123.75.
    Period 4: that becomes 74.25 + 24.75 = 99, in shares of 3/4 and 1/4.
    Period 5: trade half the wealth, pay 0.495, and gain 10% on 98.505.
    """
    rows = [[9, 9], [9, 9], [9, 9], [0.5, 0], [0, -0.5], [0.2, 0]]
    market = undated(rows, [9, 9, 9, 0.2, -0.2, 0.1])
    test = walk_forward(
        fixed(0.5, 0.5),
        market,
        window=2,
        rebalance_every=2,
        cost=0.01,
        periods_per_year=3,
    )
    wealth = 100 * (1 + test.returns).cumprod()
    assert wealth.to_dict() == pytest.approx({3: 123.75, 4: 99, 5: 108.3555})
    assert test.positions["A"].tolist() == pytest.approx([0.5, 0.6, 0.5])
    assert test.turnover.to_dict() == pytest.approx({3: 1, 5: 0.5})
    assert test.weights.index.tolist() == [3, 5]
    squares = 0.0375**2 + 0.0055**2  # the gaps are 0.0375, 0 and -0.0055
    assert test.summary().to_dict() == pytest.approx(
        {
            "tracking_error": np.sqrt(squares),
            "tracking_error_std": np.sqrt(3 * (squares - 0.032**2 / 3) / 2),
            "tracking_difference": 1.083555 - 1.2 * 0.8 * 1.1,
            "turnover": 0.5,
            "costs": 0.015,
            "holdings": 2,
            "cash": 0,
        }
    )


@given(
    st.integers(0, 5),
    st.integers(1, 7),
    st.sampled_from([0, 0.02]),
    st.sampled_from([0, 0.3]),
    st.sampled_from([0.6, 1, 1.4]),
)
def test_wealth_agrees_with_a_ledger_of_shares_and_cash(lag, every, cost, rate, total):
    market = SMALL.window(0, 24)
    X = market.assets.to_numpy()

    def rule(past):
        tilt = past.sum(axis=0)
        return total / 6 + 3 * (tilt - tilt.mean())  # some weights are negative

    prices = np.vstack([np.ones(6), np.cumprod(1 + X, axis=0)])
    shares, cash, ledger = np.zeros(6), 1.0, []
    for i in range(4 + lag, 24):
        if (i - 4 - lag) % every == 0:
            w, wealth = rule(X[i - lag - 4 : i - lag]), shares @ prices[i] + cash
            wealth -= cost * np.abs(w * wealth - shares * prices[i]).sum()
            shares, cash = w * wealth / prices[i], (1 - total) * wealth
        cash *= (1 + rate) ** (1 / 52)
        ledger.append(shares @ prices[i + 1] + cash)
    test = walk_forward(
        lambda assets, benchmark: rule(assets.to_numpy()),
        market,
        window=4,
        rebalance_every=every,
        lag=lag,
        cost=cost,
        cash_rate=rate,
    )
    np.testing.assert_allclose((1 + test.returns).cumprod(), ledger, rtol=1e-12)
    assert test.summary()["cash"] == pytest.approx(1 - total)


@pytest.mark.parametrize(
    ("options", "windows", "trades"),
    [
        ({"lag": 0}, [(0, 2), (3, 5), (6, 8)], [3, 6, 9]),
        ({"lag": 1}, [(0, 2), (3, 5)], [4, 7]),
        ({"lag": 4}, [(0, 2)], [7]),
        ({"lag": 2, "expanding": True}, [(0, 2), (0, 5)], [5, 8]),
    ],
)
def test_what_each_fit_sees_and_when_it_trades(options, windows, trades):
    seen = []

    def spy(assets, benchmark):
        assert assets.index.equals(benchmark.index)
        seen.append((assets.index[0], assets.index[-1]))
        return {"A": 1}

    market = undated(np.zeros((10, 2)))
    test = walk_forward(
        spy, market, window=3, rebalance_every=3, periods_per_year=1, **options
    )
    assert (seen, test.weights.index.tolist()) == (windows, trades)


@pytest.mark.parametrize("lag", [0, 2])
@pytest.mark.parametrize(
    "estimator",
    [
        IndexTracker(3, turnover_penalty=1e-5, n_restarts=0),
        make_pipeline(StandardScaler(), pl.PLSLassoV2(n_nonzero=3)),
    ],
    ids=["tracker", "pipeline"],
)
def test_future_returns_never_change_past_weights(estimator, lag):
    def replay(cut):
        assets, benchmark = SMALL.assets.copy(), SMALL.benchmark.copy()
        assets.iloc[cut:] = -2 * assets.iloc[cut:, ::-1].to_numpy()
        benchmark.iloc[cut:] *= -2
        market = Market(assets, benchmark)
        return walk_forward(estimator, market, window=30, rebalance_every=20, lag=lag)

    true, unseen, seen = replay(90), replay(50), replay(49)  # fit 2 ends at row 49
    assert unseen.weights.iloc[:2].equals(true.weights.iloc[:2])
    assert unseen.returns.iloc[: 20 - lag].equals(true.returns.iloc[: 20 - lag])
    assert not np.allclose(unseen.weights.iloc[2], true.weights.iloc[2])
    assert not np.allclose(seen.weights.iloc[1], true.weights.iloc[1])


def test_a_fund_that_holds_its_index_never_trades_or_errs():
    values = (1 + SMALL.assets).cumprod()
    level = values.sum(axis=1)
    market = Market(SMALL.assets, level / level.shift(fill_value=6) - 1)

    def by_value(assets, benchmark):
        return values.loc[assets.index[-1]] / level[assets.index[-1]]

    found = walk_forward(by_value, market, window=10, lag=0, cost=0).summary()
    assert found[["tracking_error", "turnover"]].max() < 1e-12


def test_holdings_are_those_at_the_decision_and_not_at_the_trade():
    seen = []

    class Halves(LinearRegression):
        def fit(self, X, y, holdings=None):
            seen.append(holdings.tolist())
            return super().fit(X, X.mean(axis=1))

    rows = [[0.1, 0], [0, 0.1], [0, 0], [0, 0], [0.5, 0], [0, 0.9], [0, 0]]
    options = {"window": 3, "rebalance_every": 2, "periods_per_year": 1}
    walk_forward(Halves(), undated(rows), **options)
    np.testing.assert_allclose(seen, [[0, 0], [0.6, 0.4]])


ESTIMATORS = [
    pl.BayesianPLSLasso(random_state=0),
    pl.ElasticNet(),
    pl.FusedLasso(),
    pl.GroupLasso(),
    pl.IndexTracker(3),
    pl.Lasso(n_nonzero=3),
    pl.LassoCV(),
    pl.MultiComponent(),
    pl.OneStepThresholding(3),
    pl.OrthogonalMatchingPursuit(3),
    pl.PCR(2),
    pl.PLS(2),
    pl.PLSLassoV1(n_nonzero=3),
    pl.PLSLassoV1CV(),
    pl.PLSLassoV2(n_nonzero=3),
    pl.PLSLassoV2CV(),
    pl.RelaxedLasso(),
    pl.RescaledLasso(),
    pl.Reweighted(),
    pl.SparsePLS(),
]


@pytest.mark.parametrize("estimator", ESTIMATORS, ids=lambda e: type(e).__name__)
def test_every_estimator_is_traded_at_its_own_coefficients(estimator):
    test = walk_forward(estimator, SMALL, window=80, rebalance_every=9, cost=0)
    assert not hasattr(estimator, "coef_")
    w = clone(estimator).fit(SMALL.assets[:80], SMALL.benchmark[:80]).coef_
    np.testing.assert_allclose(test.weights.iloc[0], w, atol=1e-12)
    assert test.summary()["holdings"] == np.count_nonzero(w) > 0
    assert test.returns.iloc[0] == pytest.approx(SMALL.assets.iloc[81] @ w)


def test_a_search_over_a_pipeline_is_traded_in_the_stocks_own_units():
    pipeline = make_pipeline(StandardScaler(), LinearRegression())
    grid = {"standardscaler__with_mean": [True, False]}
    search = GridSearchCV(pipeline, grid, cv=TimeSeriesSplit(2))
    design = np.column_stack([SMALL.assets[:80], np.ones(80)])
    w = np.linalg.lstsq(design, SMALL.benchmark[:80])[0][:-1]
    np.testing.assert_allclose(
        walk_forward(search, SMALL, window=80).weights.iloc[0], w
    )


def test_a_rule_cannot_alter_the_market():
    def vandal(assets, benchmark):
        assets.iloc[:], benchmark.iloc[:] = 0.0, 0.0
        return {"AAPL": 1}

    before = SMALL.assets.copy(), SMALL.benchmark.copy()
    walk_forward(vandal, SMALL, window=30)
    assert SMALL.assets.equals(before[0]) and SMALL.benchmark.equals(before[1])


@pytest.mark.parametrize(
    ("step", "count"), [("B", 252), ("D", 365), ("W", 52), ("ME", 12), ("QE", 4)]
)
def test_the_frequency_comes_from_the_dates(step, count):
    dates = pd.date_range("2020-01-01", periods=40, freq=step).delete([7, 20])
    assert frequency(dates) == count


@pytest.mark.parametrize(("old", "new"), [("ME", "W"), ("W", "B"), ("B", "W")])
def test_a_change_of_frequency_is_refused(old, new):
    early = pd.date_range(end="2019-12-31", periods=20, freq=old)
    dates = early.append(pd.date_range("2020-01-01", periods=70, freq=new))
    market = Market(SMALL.assets.set_axis(dates), SMALL.benchmark.set_axis(dates))
    with pytest.raises(ValueError, match="one frequency"):
        walk_forward(fixed(1, 0, 0, 0, 0, 0), market)


@pytest.mark.parametrize(
    ("step", "N", "window", "every"),
    [("B", 2000, 756, 63), ("W", 400, 156, 13), ("ME", 120, 36, 3), ("W", 30, 15, 4)],
)
def test_the_defaults_follow_the_frequency_and_pay_for_trading(step, N, window, every):
    dates = pd.date_range("2000-01-01", periods=N, freq=step)
    market = Market(pd.DataFrame({"A": 0.0}, dates), pd.Series(0.0, dates))
    test = walk_forward(fixed(1), market)
    assert test.weights.index.equals(dates[window + 1 :: every])
    assert test.returns.iloc[0] == pytest.approx(-0.001)


@pytest.mark.parametrize(
    ("message", "change"),
    [
        ("must be a Market", {"market": SMALL.assets}),
        ("periods_per_year", {"market": undated(np.zeros((40, 2)))}),
        ("periods_per_year", {"periods_per_year": 0}),
        ("Shorten the window", {"window": 89}),
        ("window .* must", {"window": 30.5}),
        ("lag .* must", {"lag": -1}),
        ("rebalance_every .* must", {"rebalance_every": 0}),
        ("expanding must", {"expanding": "no"}),
        ("cost .* must", {"cost": 10}),
        ("cost .* must", {"cost": -0.001}),
        ("cash_rate must", {"cash_rate": 5}),
        ("must be a regressor", {"estimator": IndexTracker}),
        ("must be a regressor", {"estimator": "lasso"}),
        ("not linear", {"estimator": DecisionTreeRegressor(random_state=0)}),
        ("weights", {"estimator": fixed(0.5, 0.5)}),
        ("weights", {"estimator": fixed(np.nan, 1, 0, 0, 0, 0)}),
        ("TSLA", {"estimator": lambda assets, benchmark: {"TSLA": 1}}),
        ("lost all", {"estimator": fixed(500, 0, 0, 0, 0, 0)}),
        ("cost all", {"estimator": fixed(5, 0, 0, 0, 0, 0), "cost": 0.3}),
    ],
)
def test_bad_input_is_refused_with_the_cause(message, change):
    settings = {"estimator": pl.Lasso(), "market": SMALL, "window": 30} | change
    with pytest.raises(ValueError, match=message):
        walk_forward(**settings)


def test_holidays_are_no_change_of_frequency():
    days = pd.bdate_range("2018-10-01", "2019-03-01")
    shut = ["2018-12-24", "2018-12-25", "2018-12-26", "2018-12-31", "2019-01-01"]
    assert frequency(days.drop(pd.to_datetime(shut))) == 252
