"""Whole shares, against hand arithmetic and against trying every order."""

import re
from contextlib import chdir
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plslasso import Account, IndexTracker, plan_orders
from plslasso.cli import main
from plslasso.core.orders import whole_shares
from tools.environment import ROOT


@pytest.mark.parametrize(
    ("w", "prices", "shares", "cash", "cost", "trades"),
    [
        # 3.33 and 2.5 are wanted. Of the 15 left over, one more share takes 15.
        ([0.5, 0.5], [15, 20], [0, 0], 100, 0, [4, 2]),
        # Shortfalls of 4 and 6: the larger is served, and then the cash is gone.
        ([0.44, 0.56], [10, 10], [0, 0], 100, 0, [4, 6]),
        # A shortfall is money: 0.3 of a dear share comes before 0.6 of a cheap one.
        ([0.26, 0.68, 0.06], [20, 20, 10], [0, 0, 0], 100, 0, [1, 4, 0]),
        ([0.46, 0.46, 0.08], [20, 20, 10], [0, 0, 0], 100, 0, [2, 2, 1]),
        # The sale brings 90, and each share costs 1.1.
        ([0, 1], [10, 1], [10, 0], 0, 0.1, [-10, 81]),
        ([0, 1], [10, 1], [2.5, 0], 0, 0, [-2.5, 25]),
        # Selling 0.37 is undone, and not turned into a purchase of 0.63.
        ([0.3, 0.7], [100, 10], [0.37, 0], 75, 0, [0, 7]),
        ([0.1, 0.9], [10, 100], [2.5, 0], 10, 0, [-2, 0]),
        # 2.5 are for sale. Selling 3 pays for the one share that can be bought.
        ([0.75, 0.25], [10, 25], [10, 0], 0, 0, [-3, 1]),
        ([0.1 + 0.2, 0.7], [0.1, 0.1], [3e6, 7e6], 0, 0.01, [0, 0]),
    ],
)
def test_by_hand(w, prices, shares, cash, cost, trades):
    arrays = (np.array(values, dtype=float) for values in (w, prices, shares))
    assert whole_shares(*arrays, cash, cost).tolist() == trades


@given(st.integers(0, 9999), st.sampled_from([0, 0.001, 0.1]), st.floats(1, 11))
def test_no_order_overspends_or_sells_short(seed, cost, digits):
    rng, cash = np.random.default_rng(seed), 10**digits
    w, prices = rng.dirichlet(np.ones(6)), rng.lognormal(3, 2, 6)
    shares = np.floor(rng.random(6) * cash / prices) * (rng.random(6) < 0.5)
    trades = whole_shares(w, prices, shares, cash, cost)
    assert (trades == np.round(trades)).all() and (shares + trades >= 0).all()
    assert trades @ prices + cost * np.abs(trades) @ prices <= cash * (1 + 1e-12)
    bought = whole_shares(w, prices, np.zeros(6), cash, 0)
    assert (np.abs(bought * prices - w * cash) <= 1.001 * prices).all()


NAMES = [*"ABC"]
LIMITS = IndexTracker(
    3,
    max_weight={"A": 0.4},
    sectors={"A": "x", "B": "y", "C": "y"},
    sector_bounds={"y": (0.6, 0.7)},
    min_weight=0.15,
)


TARGET = pd.Series([0.4, 0.45, 0.15], NAMES)


@pytest.mark.parametrize("seed", range(120))
def test_the_limits_are_kept_whenever_some_whole_shares_keep_them(seed):
    rng = np.random.default_rng(seed)
    prices = rng.uniform(4, 25, 3)
    owned = np.round(rng.random(3) * 30 / prices, seed % 3) * (seed % 2)

    def within(held):
        values = np.atleast_2d(held) * prices
        wealth = 100 - 0.01 * np.abs(values - owned * prices).sum(axis=1)
        w = values.T / wealth
        fine = (
            (w >= 0.15) | (w == 0) & (2 * prices > 100 * TARGET).values[:, None]
        ).all(0)
        return (
            fine & (w[0] <= 0.4) & (abs(w[1] + w[2] - 0.65) <= 0.05) & (w.sum(0) <= 1)
        )

    holdings = [[0, *(n % 1 + np.arange(16))] for n in owned]
    possible = within(list(product(*holdings))).any()
    cash = 100 - owned @ prices
    account = Account.of_shares(pd.Series(owned, NAMES), cash, pd.Series(prices, NAMES))
    try:
        orders = plan_orders(TARGET, account, LIMITS, 0.01)
    except ValueError as error:
        assert not possible and "No orders in whole shares" in str(error)
    else:
        table = orders.table.loc[NAMES]
        assert ((table["shares"] % 1 == 0) | (table["shares_after"] == 0)).all()
        assert (
            within(table["shares_after"].values)[0] == possible != bool(orders.breaches)
        )
        spent = (table["shares_after"] - owned + 0.01 * table["shares"]) @ prices
        assert orders.cash == pytest.approx(cash - spent) and orders.cash >= 0


@pytest.mark.parametrize("seed", range(60))
def test_caps_are_kept_in_a_fund_of_any_size(seed):
    rng, d = np.random.default_rng(seed), 4 + seed % 17
    w = np.minimum(rng.dirichlet(np.ones(d)), 1.2 / d)
    w, prices = pd.Series(w / w.sum()), pd.Series(rng.lognormal(3.5, 1.5, d))
    wealth = 10 ** rng.uniform(2, 11)
    owned = (rng.dirichlet(np.ones(d)) * wealth / prices).round(seed % 3)
    account = Account.of_shares(owned * (seed % 2), wealth, prices)
    table = plan_orders(w, account, IndexTracker(d, w.max()), 0.002).table
    values = table["shares_after"] * prices
    left = wealth + table["shares_before"] @ prices - 0.002 * table["shares"] @ prices
    assert values.max() / left <= w.max() + 1e-9 and values.sum() <= left * (1 + 1e-12)
    assert ((table["shares"] % 1 == 0) | (table["shares_after"] == 0)).all()
    assert (values / left - w).abs().sum() <= 2 * prices.sum() / left + 0.004


def test_a_large_fund_with_a_tight_mandate(tmp_path):
    """Some caps equal the minimum weight, so no whole shares meet both exactly."""
    command = (
        "track prices.csv --benchmark IDX -k 8 --caps caps.csv --min-weight 5% "
        "--exclude S11 --sectors sectors.csv --sector-bounds C=:30% "
        "--sector-bounds D=20%: --window 56 --budget 200000000"
    )
    with chdir(ROOT / "tests/cases/slow_orders"):
        assert main([*command.split(), "--out", str(tmp_path)]) == 0
        caps, sectors, orders = (
            pd.read_csv(file, index_col=0)
            for file in ("caps.csv", "sectors.csv", tmp_path / "orders.csv")
        )
    values = orders["shares"] * orders["price"]
    w = values / (2e8 - 0.001 * values.sum())
    totals = w.groupby(sectors["sector"]).sum()
    assert w.min() >= 0.05 - 1e-6 and (w - caps["cap"]).max() <= 1e-9
    assert totals.get("C", 0) <= 0.3 + 1e-9 and totals["D"] >= 0.2 - 1e-9
    assert 0.9999 < w.sum() <= 1


@pytest.mark.parametrize("wealth", [1e4, 1e7, 1e10])
def test_costs_do_not_push_a_stock_over_its_cap(wealth):
    prices = pd.Series([0.37, 12.3, 45.6], NAMES)
    account = Account.of_weights({"A": 0.9, "B": 0.1}, wealth, prices)
    orders = plan_orders(pd.Series([0.4, 0.45, 0.15], NAMES), account, LIMITS, 0.01)
    values = orders.table["shares_after"] * prices
    w = values / (values.sum() + orders.cash)
    assert orders.breaches == [] and 0.39 < w["A"] <= 0.4 + 1e-9
    assert w["B"] + w["C"] >= 0.6 - 1e-9 and w["C"] >= 0.15 - 1e-9


def test_a_stock_too_dear_to_buy_is_named_and_breaks_no_minimum():
    account = Account.of_shares({}, 100, pd.Series([1.0, 1, 500], NAMES))
    w = pd.Series([0.4, 0.4, 0.2], NAMES)
    orders = plan_orders(w, account, IndexTracker(3, 0.4, min_weight=0.1))
    missed, idle = orders.shortfalls()
    assert orders.breaches == [] and "one share of C " in missed and "20.0%" in idle


def test_the_money_for_a_stock_too_dear_goes_to_the_others():
    account = Account.of_shares({}, 100, pd.Series([1.0, 1, 500], NAMES))
    orders = plan_orders(pd.Series([0.5, 0.29, 0.21], NAMES), account)
    # The misses of A, B and the cash add up to 21, and their squares are least at 7.
    assert orders.table["shares"].to_dict() == {"A": 57, "B": 36, "C": 0}


def test_a_bound_that_whole_shares_cannot_approach_is_refused():
    account = Account.of_shares({}, 100, pd.Series([1.0, 80, 80], NAMES))
    with pytest.raises(ValueError, match="The sector y .* minimum of 60%.*--sector-b"):
        plan_orders(TARGET, account, LIMITS)


@pytest.mark.parametrize("wealth", [1e5, 1e7, 1e9])
def test_equal_bounds_are_all_but_met_and_the_message_shows_the_miss(wealth):
    account = Account.of_shares({}, wealth, pd.Series([31.7, 83.1, 47.3], NAMES))
    sectors = {"A": "x", "B": "y", "C": "y"}
    tracker = IndexTracker(
        3, min_weight=0.15, sectors=sectors, sector_bounds={"x": (0.4, 0.4)}
    )
    orders = plan_orders(TARGET, account, tracker, 0.001)
    (breach,) = orders.breaches
    shown = re.fullmatch(r"The sector x holds (.*)% after .* minimum of 40%.", breach)
    assert 40 - 300 * 31.7 / wealth < float(shown[1]) < 40
    assert orders.table.loc["C", "weight_after"] >= 0.15 - 1e-9


@pytest.mark.parametrize("value", [None, 1000])
def test_a_frozen_stock_stays_and_the_rest_is_sold(value):
    account = Account.of_weights({"A": 0.5, "B": 0.5}, value, pd.Series(10.0, NAMES))
    orders = plan_orders(pd.Series({"C": 1.0}), account, frozen=["A"])
    assert orders.table["weight_after"].to_dict() == {"B": 0, "C": 0.5, "A": 0.5}
    orders = plan_orders(pd.Series({"A": 0.5}), account, frozen=["A"])
    assert orders.table["action"].to_dict() == {"B": "sell", "A": "none"}


def test_frozen_stocks_may_hold_their_sector_over_its_bound():
    account = Account.of_shares({"B": 80}, 200, pd.Series(10.0, NAMES))
    orders = plan_orders(pd.Series({"A": 0.2, "B": 0.8}), account, LIMITS, frozen=["B"])
    assert orders.breaches == [
        "The sector y holds 80% after the orders, over its limit of 70%."
    ]


def test_what_the_weights_leave_stays_in_cash():
    account = Account.of_shares({}, 1000, pd.Series(1.0, NAMES))
    orders = plan_orders(pd.Series({"A": 0.4, "B": 0.2}), account)
    assert orders.cash == 400 and orders.shortfalls() == []


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"weights": 100 * TARGET}, "They sum to 100"),
        ({"weights": TARGET * [1, 1, -1]}, "none negative"),
        ({"weights": TARGET * [1, 1, np.nan]}, "or missing"),
        ({"weights": pd.Series({"D": 1.0})}, "no price for D"),
        ({"frozen": ["E"]}, "no price for E"),
        ({"cost": 10}, "cost"),
        ({"tracker": IndexTracker(3, [0.5, 0.5, 0.5])}, "by stock's name"),
    ],
)
def test_bad_terms_are_refused(change, cause):
    account = Account.of_shares({"E": 1}, 1000, pd.Series(1.0, NAMES))
    with pytest.raises(ValueError, match=cause):
        plan_orders(**{"weights": TARGET, "account": account} | change)


@pytest.mark.parametrize(
    ("shares", "price", "cause"),
    [(np.nan, 1, "finite"), (-1, 1, "negative"), (1, 0, "price of A")],
)
def test_a_bad_account_is_refused(shares, price, cause):
    with pytest.raises(ValueError, match=cause):
        Account.of_shares({"A": shares}, 100, pd.Series({"A": price}))
