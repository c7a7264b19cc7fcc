import warnings

import numpy as np
import pandas as pd
import pytest

from plslasso import Lasso, Market
from plslasso.checks.chronology import as_dates, calendar

WEEKS = pd.date_range("2024-01-05", periods=4, freq="7D")
ASSETS = pd.DataFrame({"A": [0.1, 0.2, 0.3, 0.4], "B": [0.0, -0.1, 0.0, 0.1]}, WEEKS)
INDEX = pd.Series([0.01, 0.02, 0.03, 0.04], WEEKS, name="Index")


def test_split_keeps_the_past_for_training():
    train, test = Market(ASSETS, INDEX).split(3)
    assert train.assets["A"].tolist() == [0.1, 0.2, 0.3]
    assert test.benchmark.to_dict() == {WEEKS[3]: 0.04}


@pytest.mark.parametrize("n", [0, -1, 4, 2.5])
def test_split_refuses_an_empty_side(n):
    with pytest.raises(ValueError, match="periods"):
        Market(ASSETS, INDEX).split(n)


@pytest.mark.parametrize(
    ("assets", "benchmark", "cause"),
    [
        (ASSETS.to_numpy(), INDEX, "DataFrame"),
        (ASSETS, INDEX[1:], "same periods"),
        (ASSETS[::-1], INDEX[::-1], "oldest to newest"),
        (ASSETS[["A", "A"]], INDEX, "called 'A'"),
        (ASSETS.replace(-0.1, np.inf), INDEX, "B has an infinite.*2024-01-12"),
        (ASSETS, INDEX.replace(0.03, np.inf), "Index has a NaN or infinite"),
        (ASSETS[[]], INDEX, "at least one stock"),
    ],
)
def test_a_bad_market_names_its_fault(assets, benchmark, cause):
    with pytest.raises(ValueError, match=cause):
        Market(assets, benchmark)


def test_gaps_are_kept_in_any_type_of_missing_value():
    gappy = ASSETS.replace(-0.1, np.nan)
    for assets in (gappy, gappy.astype("Float64"), gappy.astype("Float64").astype("O")):
        np.testing.assert_array_equal(Market(assets, INDEX).arrays()[0], gappy)


def test_only_a_window_that_reaches_the_end_has_the_prices():
    train, test = Market(ASSETS, INDEX, pd.Series({"B": 2.0, "C": 3.0})).split(2)
    assert train.prices is None
    np.testing.assert_array_equal(test.prices, [np.nan, 2])
    with pytest.raises(ValueError, match="price of 'A' is -1"):
        Market(ASSETS, INDEX, pd.Series({"A": -1.0}))


DAYS = pd.bdate_range("2023-12-20", periods=30)
FORMS = ["%Y-%m-%d", "%m/%d/%Y", "%d.%m.%Y", "%d-%b-%y", "%B %d, %Y", "%Y%m%d"]
FORMS += ["%m/%d/%y", "%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%d %H:%M:%S+01:00", "%Y年%m月%d日"]
LABELS = [
    *(DAYS.strftime(form) for form in FORMS),
    pd.Index(DAYS.date),
    DAYS.astype(object),
    DAYS.to_period("D"),
    DAYS.strftime("%Y%m%d").astype(int),
    pd.CategoricalIndex(DAYS.astype(str)),
]
RETURNS = np.random.default_rng(0).normal(0, 0.01, (30, 4))


def labelled(labels, returns=RETURNS):
    frame = pd.DataFrame(returns[: len(labels)], labels, [*"ABC", "Index"])
    return frame[[*"ABC"]], frame["Index"]


@pytest.mark.parametrize("labels", LABELS, ids=lambda labels: str(labels[0]))
def test_dates_of_any_type_are_dates(labels):
    assert list(as_dates(labels)) == list(DAYS)
    assert Market(*labelled(labels)).assets.index.equals(labels)
    with pytest.raises(ValueError, match="oldest to newest"):
        Market(*labelled(labels[::-1]))
    X, y = labelled(labels)[0], labelled(DAYS)[1]
    Lasso().fit(X, y)
    with pytest.raises(ValueError, match="same dates"):
        Lasso().fit(X, y[::-1])


@pytest.mark.parametrize(
    "labels", [["2024Q2", "2024Q1"], ["Feb 2024", "Jan 2024"], [202402, 202401]]
)
def test_months_and_quarters_are_dates(labels):
    with pytest.raises(ValueError, match="oldest to newest"):
        Market(*labelled(labels))


@pytest.mark.parametrize(
    "labels", [["T12", "T11"], [9, 8], ["10", "9"], [2.5, 1.5], [987654, 987653]]
)
def test_other_labels_are_not_dates(labels):
    assert as_dates(pd.Index(labels)) is None


def test_doubtful_dates_are_not_guessed():
    with pytest.raises(ValueError, match="day or the month"):
        Market(*labelled(["01/02/2024", "02/01/2024"]))
    with pytest.raises(ValueError, match="'Total' is not a date"):
        Market(*labelled(["2024-01-05", "2024-01-12", "Total"]))
    assert calendar(pd.Index(["01/01/2024", "01/02/2024", "01/03/2024"])) is None


@pytest.mark.parametrize("dates", [DAYS.astype(str), DAYS.date])
def test_a_column_of_dates_is_no_stock(dates):
    X, y = labelled(range(30))
    with pytest.raises(ValueError, match="'when' of assets holds dates"):
        Market(X.assign(when=dates), y)


@pytest.mark.parametrize(
    ("returns", "cause"),
    [
        (50 * np.cumprod(1 + RETURNS, axis=0), "like a price"),
        (1 + RETURNS, "1 \\+ return"),
        (RETURNS + np.array([0, 0, 0, 4000]), "The index is never negative"),
        (RETURNS * [1, 100, 1, 1], "'B' has a return of .* per cent"),
        (np.maximum(RETURNS * [1, 100, 1, 1], -0.9), "'B' typically moves .* times"),
        (RETURNS * [0.2, 0.2, 0.2, 20], "index typically moves .* times"),
        (np.maximum(100 * RETURNS, -0.9), "like per cent"),
        (np.where(RETURNS.min() == RETURNS, -99, RETURNS), "more than 100%"),
    ],
)
def test_numbers_that_are_not_fractions_are_named(returns, cause):
    with pytest.raises(ValueError, match=cause):
        Market(*labelled(DAYS, returns))


def test_cash_a_wild_stock_and_a_total_loss_are_returns():
    returns = RETURNS * [0, 10, 1, 1] + [1e-4, 0, 0, 0]
    returns[5, 1], returns[20, 2], returns[21:, 2] = 4, -1, np.nan
    with warnings.catch_warnings(action="error"):
        Market(*labelled(DAYS, returns))
