"""A market that changes: `walk_forward` against a ledger of shares, and the future."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.feature_selection import SelectKBest, f_regression
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from plslasso import IndexTracker, Lasso, Market, walk_forward
from plslasso.core.universe import bridge, eligible, replay_with_gaps
from plslasso.experiments.weights import is_rule
from plslasso.markets.market import unchecked
from plslasso.markets.universe import Universe

NAN = np.nan
DAYS = pd.bdate_range("2024-01-01", periods=61)


def quotes(seed, d=8):
    """Return prices in which all but two stocks list, pause, leave or go to zero."""
    rng = np.random.default_rng(seed)
    moves = rng.normal(0, 0.02, (61, 1)) + rng.normal(0, 0.02, (61, d))
    prices = 20 * np.exp(np.cumsum(moves, axis=0))
    for j in range(2, d):
        prices[: max(rng.integers(-30, 25), 0), j] = NAN
        for start in rng.integers(5, 58, 2):
            prices[start : start + rng.integers(0, 9), j] = NAN
        prices[rng.integers(20, 100) :, j] = NAN
    prices[rng.integers(25, 90) :, 2:3] *= 0
    return prices, np.expm1(moves.mean(axis=1))[1:]


def market_of(prices, index):
    last = pd.DataFrame(prices).ffill().to_numpy()[:-1]
    with np.errstate(invalid="ignore"):
        returns = np.where(last == 0, prices[1:], prices[1:] / last - 1)
    assets = pd.DataFrame(returns, DAYS[1:], list("ABCDEFGH"))
    return Market(assets, pd.Series(index, DAYS[1:]))


def momentum(assets, benchmark):
    assert np.isfinite(assets).all(axis=None)
    tilt = np.exp(5 * assets.sum())
    return tilt / tilt.sum()


def ledger(prices, orders, cost, rate, recovery, patience):
    """Count shares and money, day by day. Orders are in weights, by day."""
    d, cash, wealths = prices.shape[1], 1.0, []
    shares, mark, unsold, paid = ([0.0] * d for _ in range(4))
    for day in range(len(prices)):
        quoted = [j for j in range(d) if not np.isnan(prices[day, j])]
        for j in quoted:
            mark[j] = prices[day, j]
            cash, unsold[j] = cash + unsold[j] * (mark[j] - paid[j]), 0.0
        wealth = cash + np.dot(shares, mark)
        if day > min(orders):
            wealths.append(wealth)
        if day in orders:
            open_ = [j for j in quoted if mark[j] > 0]
            free = cash + sum(shares[j] * mark[j] for j in open_)
            wanted = {j: orders[day][j] * wealth for j in open_}
            shrink = min(1, free / sum(wanted.values()))
            fee = cost * sum(
                abs(shrink * wanted[j] - shares[j] * mark[j]) for j in open_
            )
            for j in open_:
                shares[j] = shrink * wanted[j] * (1 - fee / free) / mark[j]
            cash = free - fee - sum(shares[j] * mark[j] for j in open_)
        for j in range(d):
            if shares[j] and np.isnan(prices[: day + 1][-(patience or 4) :, j]).all():
                unsold[j], paid[j] = shares[j] * (not patience), mark[j] * recovery
                cash, shares[j] = cash + shares[j] * mark[j] * recovery, 0.0
        if day >= min(orders):
            cash *= (1 + rate) ** (1 / 52)
    return wealths


@settings(max_examples=40)
@given(
    st.integers(0, 999),
    st.integers(0, 3),
    st.integers(1, 9),
    st.sampled_from([0, 0.02]),
    st.sampled_from([0, 0.5]),
    st.sampled_from([0, -0.3, -1]),
    st.sampled_from([None, 1, 4]),
)
def test_wealth_agrees_with_a_ledger(seed, lag, every, cost, rate, last, patience):
    prices, index = quotes(seed)
    market, orders = market_of(prices, index), {}

    def rule(assets, benchmark):
        w = momentum(assets, benchmark)
        order = w.reindex(market.assets.columns, fill_value=0).to_numpy()
        orders[DAYS.get_loc(assets.index[-1]) + lag] = order
        return w

    terms = {"window": 10, "rebalance_every": every, "lag": lag, "cost": cost}
    terms["periods_per_year"] = 52  # so that a month is four periods
    test = walk_forward(
        rule, market, cash_rate=rate, delisting_return=last, patience=patience, **terms
    )
    expected = ledger(prices, orders, cost, rate, 1 + last, patience)
    assert_allclose((1 + test.returns).cumprod(), expected, rtol=1e-11)
    if rate == 0 and patience is None:
        X, start = market.arrays()[0], min(orders)
        decisions = range(start - lag, 60 - lag, every)
        R, weights = replay_with_gaps(
            X,
            lambda i, held: orders[i + lag],
            decisions,
            lag,
            cost,
            np.full(8, last),
            4,
        )
        assert_allclose(np.cumprod(1 + R[start:]), expected, rtol=1e-11)
        assert_allclose(weights[start::every], test.weights, atol=1e-13)


@pytest.mark.parametrize("patience", [None, 3])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "rule", [momentum, IndexTracker(3, turnover_penalty=1e-5, n_restarts=0)]
)
def test_changing_who_survives_never_changes_earlier_weights(rule, seed, patience):
    prices, index = quotes(seed)
    other = prices.copy()
    other[36:] = pd.DataFrame(prices).ffill().iloc[36:]  # the dead live on
    other[36:, [0, 3, 5]] = NAN  # and the living die
    terms = {"window": 15, "rebalance_every": 5, "lag": 0, "patience": patience}
    true, altered = (
        walk_forward(rule, market_of(p, index), delisting_return=-0.5, **terms)
        for p in (prices, other)
    )
    assert altered.weights[: DAYS[36]].equals(true.weights[: DAYS[36]])
    assert altered.returns[: DAYS[35]].equals(true.returns[: DAYS[35]])
    assert not altered.weights.equals(true.weights)


@settings(max_examples=60)
@given(st.integers(0, 999), st.integers(36, 60), st.sampled_from([12, 52]))
def test_nothing_before_a_date_depends_on_anything_after_it(seed, cut, yearly):
    prices, index = quotes(seed)
    market = market_of(prices, index)
    rule = momentum if seed % 6 else IndexTracker(3, n_restarts=0)
    terms = {"window": 10, "rebalance_every": 3, "periods_per_year": yearly}
    whole = walk_forward(rule, market, delisting_return=-0.3, **terms)
    part = walk_forward(rule, market.window(0, cut), delisting_return=-0.3, **terms)
    for name in ("weights", "positions", "returns", "turnover", "offered"):
        assert getattr(whole, name).loc[: DAYS[cut]].equals(getattr(part, name))


def test_who_is_eligible_by_hand():
    stocks = {
        "always": [0, 0, 0, 0, 0, 0],
        "listed just in time": [NAN, NAN, 0, 0, 0, 0],
        "paused once": [0, 0, NAN, 0, 0, 0],
        "too new": [NAN, NAN, NAN, 0, 0, 0],
        "paused too long": [0, 0, 0, NAN, NAN, 0],
        "not trading": [0, 0, 0, 0, 0, NAN],
        "ruined long ago": [-1, 0, 0, 0, 0, 0],
        "never listed": [NAN] * 6,
    }
    market = Market(pd.DataFrame(stocks), pd.Series([0.0] * 6))
    expected = [True] * 3 + [False] * 5
    assert Universe(market, 4).eligible(6).tolist() == expected
    assert eligible(market.arrays()[0], 4).tolist() == expected


@given(st.integers(0, 999), st.integers(2, 20), st.integers(20, 60))
def test_the_engine_offers_what_the_plain_rule_does(seed, N, now):
    market = market_of(*quotes(seed))
    plain = eligible(market.arrays()[0][:now], N)
    assert_array_equal(Universe(market, N).eligible(now), plain)


def test_a_bridge_follows_the_index_and_lands_on_the_true_price():
    x, y = np.array([0.1, NAN, NAN, 0.8, NAN]), np.array([0.3, 0.2, 0.25, 0.7, 0.4])
    assert_allclose(bridge(x, y), [0.1, 0.2, 0.25, 0.2, 0.4])


def test_a_late_listing_is_offered_in_an_expanding_window_with_its_own_risk():
    assets = pd.DataFrame({"old": [0.0] * 7, "new": [NAN] * 3 + [0.1, -0.1, 0, 0]})
    seen = {}

    def spy(assets, benchmark):
        seen[len(assets)] = assets.get("new")
        return {"old": 1}

    market = Market(assets, pd.Series([0.5, 0, 0, 0, 0, 0, 0]))
    terms = {"rebalance_every": 1, "expanding": True, "periods_per_year": 1}
    test = walk_forward(spy, market, window=3, min_history=2, **terms)
    assert test.offered.tolist() == [1, 1, 2]
    assert_allclose(seen[5], [0.65, -0.1, 0.1, 0.1, -0.1])


def equally(assets, benchmark):
    return np.full(assets.shape[1], 1 / assets.shape[1])


def by_hand(columns, **terms):
    assets = pd.DataFrame(columns, dtype=float)
    usual = {"window": 2, "rebalance_every": 1, "lag": 0, "periods_per_year": 1}
    market = Market(assets, pd.Series(0.0, assets.index))
    return walk_forward(equally, market, cost=0, **usual | terms)


def test_an_end_a_suspension_and_a_ruin_by_hand():
    """From quarters of 100: A pays 15 on leaving, B goes to 0, and C doubles unseen."""
    stocks = {"A": [0, 0, NAN, NAN, NAN], "B": [0, 0, -1, 0, 0], "C": [0, 0, 0, NAN, 1]}
    test = by_hand(stocks | {"D": 0}, delisting_return={"A": -0.4})
    assert_allclose(100 * (1 + test.returns).cumprod(), [75, 75, 90])
    assert_allclose(test.weights, [[0.25] * 4, *[[1 / 3, 0, 1 / 3, 1 / 3]] * 2])
    assert_allclose(test.positions.iloc[2], np.array([0, 0, 25, 25]) / 65)
    assert test.exits[["stock", "period", "return"]].to_numpy().tolist() == [
        ["B", 2, -1],
        ["A", 4, -0.4],
    ]


@pytest.mark.parametrize(
    ("blanks", "suspended", "wealth"), [(1, [], 100), (3, [], 85), (3, ["A"], 100)]
)
def test_only_a_long_last_gap_is_an_end(blanks, suspended, wealth):
    stocks = {"A": [0, 0, 0] + [NAN] * blanks, "B": 0}
    test = by_hand(stocks, delisting_return=-0.3, suspended=suspended)
    assert 100 * (1 + test.returns).prod() == pytest.approx(wealth)
    assert len(test.exits) == (wealth < 100)


@pytest.mark.parametrize(("patience", "wealth"), [(None, 65), (2, 100)])
def test_a_loss_behind_a_long_suspension_is_not_escaped(patience, wealth):
    stocks = {"A": [0, 0, 0, NAN, NAN, NAN, NAN, -0.7], "B": 0}
    test = by_hand(stocks, patience=patience)
    assert 100 * (1 + test.returns).prod() == pytest.approx(wealth)


def test_a_tracker_runs_on_after_paying_for_a_stock_that_came_back():
    assets = WHOLE.assets.copy()
    assets.iloc[20:30, 0], assets.iloc[30, 0] = NAN, -0.9
    tracker = IndexTracker(4, 0.25, exclude=[*"FGH"], n_restarts=0)
    members = pd.DataFrame({"stock": [*"ABCDE"], "start": [None] * 4 + [DAYS[20]]})
    terms = {"window": 10, "rebalance_every": 3, "periods_per_year": 12}
    market = Market(assets, WHOLE.benchmark)
    test = walk_forward(tracker, market, membership=members, **terms)
    assert test.returns[DAYS[31]] < -0.15 and test.positions.sum(axis=1).max() > 1.2
    assert test.weights.iloc[-1].sum() == pytest.approx(1)


def test_a_fund_that_is_wholly_suspended_waits():
    assets = pd.DataFrame({"A": [0, 0, 0, NAN, 0.1], "B": 0.0})
    test = walk_forward(
        lambda assets, benchmark: {"A": 1} if "A" in assets else {"B": 1 + 2e-16},
        Market(assets, assets["B"]),
        **{"window": 2, "rebalance_every": 2, "lag": 0, "periods_per_year": 1},
        cost=0,
    )
    assert_allclose(test.returns, [0, 0, 0.1])


WHOLE = market_of(quotes(0, 2)[0].repeat(4, axis=1) + np.arange(8), quotes(0, 2)[1])
SHUT = WHOLE.assets.drop(DAYS[10:21]).reindex(DAYS[1:])
SPELLS = pd.DataFrame(
    [
        ["A", None, None],
        ["B", "2023-01-01", "2024-01-29"],
        ["C", "2024-01-29", None],
        ["B", "2024-03-09", None],
        ["unknown", "2024-01-01", None],
    ],
    columns=["stock", "start", "end"],
)
SNAPSHOTS = pd.DataFrame(
    {"A": True, "B": [True, False, True, True], "C": [True, True, True, False]},
    ["2024-03-09", "2024-01-30", "2024-01-29", "2020-01-01"],
)


LISTS = SNAPSHOTS.rename_axis("date").melt(var_name="stock", ignore_index=False)
LISTS = LISTS[LISTS.pop("value")].reset_index()


@pytest.mark.parametrize("table", [SPELLS, SNAPSHOTS, LISTS])
def test_only_members_on_the_day_of_the_decision_are_offered(table):
    test = walk_forward(
        momentum, WHOLE, window=10, rebalance_every=10, membership=table
    )
    held = ["".join(w.index[w > 0]) for _, w in test.weights.iterrows()]
    assert held == ["AB", "ABC", "AC", "AC", "ABC"]  # 15 and 29 January, ... 11 March


@pytest.mark.parametrize("long", [False, True])
def test_the_indexs_weights_arrive_when_published_and_move_with_prices(long):
    seen = []

    def rule(assets, benchmark, index_weights=None):
        seen.append(index_weights)
        return {"A": 1}

    table = pd.DataFrame({"A": [0.5, 1], "H": [0.5, 0]}, DAYS[[15, 31]])
    if long:
        table = table.stack().rename_axis(["date", "stock"]).reset_index(name="weight")
    walk_forward(rule, WHOLE, window=10, rebalance_every=20, index_weights=table)
    prices = quotes(0, 2)[0] + [0, 7]
    growth = prices[30] / prices[15]
    assert seen[0] is None and seen[2]["A"] == 1
    assert_allclose(seen[1][["A", "H"]], growth / growth.sum())


@pytest.mark.parametrize("lag", [0, 2])
def test_calendar_rebalancing_trades_as_each_month_begins(lag):
    test = walk_forward(momentum, WHOLE, window=10, rebalance_every="month", lag=lag)
    expected = [DAYS[11 + lag], *pd.to_datetime(["2024-02-01", "2024-03-01"])]
    assert test.weights.index.tolist() == expected
    seen = WHOLE.assets[:"2024-01-31"].iloc[: -lag or None].tail(10)
    assert_allclose(test.weights.iloc[1], momentum(seen, None))
    once = walk_forward(momentum, WHOLE, window=10, rebalance_every="quarter")
    assert len(once.weights) == 1


def test_a_function_that_returns_its_holdings_never_trades():
    def keep(assets, benchmark, holdings):
        return holdings if holdings.any() else momentum(assets, benchmark)

    test = walk_forward(keep, WHOLE, window=10, rebalance_every=7, lag=0)
    assert_allclose(test.turnover, [1] + [0] * 7, atol=1e-14)
    assert is_rule(keep) and not is_rule(lambda size, other=1: Lasso())


@pytest.mark.parametrize("window", [8, 20], ids=["as many as the stocks", "longer"])
@pytest.mark.parametrize("first", [None, FunctionTransformer(), "select"])
@pytest.mark.parametrize("searched", [False, True])
def test_a_wrapped_tracker_is_given_its_holdings(window, first, searched):
    model = IndexTracker(2, turnover_penalty=1e3, n_restarts=0)
    name = "n_assets"
    if first is not None:
        first = SelectKBest(f_regression, k=8) if first == "select" else first
        model, name = make_pipeline(first, model), "indextracker__n_assets"
    if searched:
        model = GridSearchCV(model, {name: [2]}, cv=TimeSeriesSplit(2))
    market = Market(WHOLE.assets.set_axis(range(8, 0, -1), axis=1), WHOLE.benchmark)
    test = walk_forward(model, market, window=window, rebalance_every=30, lag=0)
    assert_allclose(test.turnover, [1, 0], atol=1e-6)


def test_a_rules_own_tracker_may_exclude_a_stock_that_is_not_on_offer():
    def rule(assets, benchmark):
        return IndexTracker(2, exclude=["A", "H"]).fit(assets, benchmark).weights_

    test = walk_forward(rule, WHOLE, window=10, membership=SPELLS)
    assert not test.weights["A"].any()


def test_a_mandate_by_position_follows_its_stocks():
    tracker = IndexTracker(
        2, sectors=[*"xyyyyyyy"], sector_bounds={"x": (0.3, 0.3)}, n_restarts=0
    )
    test = walk_forward(tracker, WHOLE, window=10, membership=SPELLS)
    assert_allclose(test.weights["A"], 0.3)


@pytest.mark.parametrize(
    ("assets", "cause"),
    [((1 + WHOLE.assets).cumprod(), "like a price"), (100 * WHOLE.assets, "per cent")],
)
def test_what_cannot_be_compounded_is_refused(assets, cause):
    with pytest.raises(ValueError, match=cause):
        walk_forward(momentum, unchecked(assets, WHOLE.benchmark), window=10)


@pytest.mark.parametrize(
    ("cause", "change"),
    [
        ("No stock can be bought at 2024-01-15", {"membership": SPELLS[2:]}),
        ("none of the market's", {"membership": SPELLS[4:]}),
        ("dated as the market", {"membership": SNAPSHOTS.reset_index(drop=True)}),
        ("ends before", {"membership": SPELLS.assign(end="2024-01-05")}),
        ("min_history", {"min_history": 11}),
        ("patience", {"patience": 0}),
        ("a stock twice", {"membership": LISTS.iloc[[0, 0]]}),
        ("11 periods from 2024-01-15", {"market": Market(SHUT, WHOLE.benchmark)}),
        ("suspended.*'Z', not in the market", {"suspended": ["Z"]}),
        ("exclude.*'Z', not in", {"estimator": IndexTracker(2, exclude=["Z"])}),
        ("max_weight.*'Z', not in", {"estimator": IndexTracker(2, {"Z": 0.1})}),
        ("delisting_return", {"delisting_return": -30}),
        ("'Z', which is no stock", {"delisting_return": {"Z": -0.3}}),
        ("takes no index_weights", {"index_weights": SNAPSHOTS}),
        ("'month', 'quarter'", {"rebalance_every": "monthly"}),
        ("'D'.* offer", {"membership": SPELLS, "estimator": lambda X, y: {"D": 1}}),
    ],
)
def test_bad_settings_are_named(cause, change):
    with pytest.raises(ValueError, match=cause):
        walk_forward(**{"estimator": momentum, "market": WHOLE, "window": 10} | change)
