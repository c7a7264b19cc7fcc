"""The screen for wrong prices."""

import numpy as np
import pandas as pd
import pytest

from plslasso import Market, load_dataset
from plslasso.markets.datasets import DATASETS
from plslasso.markets.screen import bad_values, without_bad_values


@pytest.fixture
def prices():
    rng = np.random.default_rng(0)
    moves = 0.02 * rng.normal(size=(200, 1)) + 0.01 * rng.standard_t(5, size=(200, 9))
    table = pd.DataFrame(np.exp(moves.cumsum(axis=0)), columns=list("ABCDEFGHI"))
    return table.assign(Index=table.mean(axis=1))


def market(prices):
    returns = (prices / prices.shift() - 1)[1:]
    return Market(returns.drop(columns="Index"), returns["Index"])


@pytest.mark.parametrize(
    ("series", "factor"), [("Index", 1.07), ("C", 0.2), ("A", 100)]
)
@pytest.mark.parametrize("date", [1, 77, 198])
def test_a_wrong_price_is_found_and_its_date_left_out(prices, series, factor, date):
    expected = market(prices.drop(index=date))
    prices.loc[date, series] *= factor
    found = bad_values(market(prices))
    assert found[["series", "period"]].to_numpy().tolist() == [[series, date]]
    cleaned = without_bad_values(market(prices))
    pd.testing.assert_frame_equal(cleaned.assets, expected.assets, atol=1e-12)
    pd.testing.assert_series_equal(cleaned.benchmark, expected.benchmark, atol=1e-12)


def test_a_shared_crash_lasting_news_and_a_short_history_are_left_alone(prices):
    prices.loc[50] *= 0.7
    prices.loc[120:, "B"] *= 0.4
    assert bad_values(market(prices)).empty
    assert bad_values(market(prices[:3])).empty
    assert len(without_bad_values(market(prices))) == 199


@pytest.mark.public_data
@pytest.mark.parametrize("name", ["sample", *DATASETS])
def test_the_data_sets_have_two_bad_values_and_keep_them_by_default(name):
    known = {
        "indtrack2": [["Index", 233]],
        "ftsemib": [["MFEA.MI", pd.Timestamp("2023-10-23")]],
    }.get(name, [])
    published, clean = load_dataset(name), load_dataset(name, clean=True)
    assert bad_values(published)[["series", "period"]].to_numpy().tolist() == known
    assert len(clean) == len(published) - len(known) and bad_values(clean).empty
