"""Chapter 19's listings, against prices, theory and the screen of the data sets."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plslasso import Market
from plslasso.core.cleaning import (
    jumps,
    merge_periods,
    roughness,
    round_trips,
    split_ratio,
)
from plslasso.markets.screen import bad_values


def test_roughness_is_as_the_theory_says():
    returns = np.random.default_rng(0).normal(size=(201, 600))
    assert roughness(list(returns)) == pytest.approx(np.sqrt(2), rel=0.01)
    assert roughness(list(returns.cumsum(axis=1))) == pytest.approx(0.1, rel=0.25)


def test_roughness_is_the_median_of_the_series_that_vary():
    zigzag, line = np.array([1.0, -1, 1, -1, 1]), np.arange(5.0)
    series = [zigzag, 7 * zigzag, line, np.ones(5), np.array([1.0, 2])]
    assert roughness(series) == pytest.approx(2 / np.sqrt(0.96))
    assert roughness([np.ones(5)]) > 1


@given(st.integers(0, 8))
def test_merging_periods_is_dropping_a_price(i):
    prices = np.random.default_rng(i).uniform(1, 2, 11)
    fewer = np.delete(prices, i + 1)
    merged = merge_periods(prices[1:] / prices[:-1] - 1, i)
    np.testing.assert_allclose(merged, fewer[1:] / fewer[:-1] - 1)


def test_a_jump_is_large_and_unusual():
    factors = np.array([1.81, 1 / 1.81, 1.79, 1 / 1.79, 0, *[1.01] * 9])
    assert jumps(factors - 1) == [0, 1, 4]
    assert jumps(np.array([1.1**8.1, 1.1**7.9, *[1.1] * 9]) - 1) == [0]


@given(st.integers(0, 10**6))
def test_round_trips_are_those_that_the_screen_finds(seed):
    rng = np.random.default_rng(seed)
    levels = 0.01 * rng.standard_t(3, 61).cumsum() + 0.02 * rng.standard_t(1.5, 61)
    moves = np.diff(levels.clip(-3, 3))
    market = Market(pd.DataFrame({"A": np.zeros(60)}), pd.Series(np.expm1(moves)))
    assert round_trips(moves, 1.5) == bad_values(market, 1.5)["period"].tolist()


@pytest.mark.parametrize("i", [0, 25, 48])
def test_a_wrong_price_is_a_round_trip_and_a_split_is_not(i):
    moves = np.resize([0.01, -0.01], 50)
    moves[i : i + 2] = 0.081, -0.081
    assert round_trips(moves) == [i]
    assert round_trips(moves, times=8.2) == []
    moves[i + 1] = 0.01
    assert round_trips(moves) == []


def test_a_split_is_named_only_if_what_remains_is_a_usual_move():
    assert split_ratio(np.log(1.01 / 2), usual=0.01) == 2
    assert split_ratio(np.log(0.99 * 10), usual=0.01) == 0.1
    assert split_ratio(np.log(0.42), usual=0.01) == 1
    assert split_ratio(np.log(0.42), usual=0.06) == 2
