"""`compare` on a market that changes, with a rule, and on plain X and y."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from sklearn import linear_model
from sklearn.cross_decomposition import PLSRegression
from sklearn.model_selection import (
    GridSearchCV,
    GroupKFold,
    KFold,
    LeaveOneGroupOut,
    ShuffleSplit,
    TimeSeriesSplit,
    cross_val_predict,
    cross_val_score,
)
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from plslasso import Market, compare, load_dataset, walk_forward

SAMPLE = load_dataset("sample").window(0, 100)
QUIET = {"scalings": "raw", "progress": False}


def changing():
    assets = SAMPLE.assets.iloc[:, :5].set_axis(list("ABCDE"), axis=1)
    assets.iloc[:10, 0] = np.nan  # A lists late
    assets.iloc[70:, 1] = np.nan  # B ends in the first test block
    assets.iloc[78:83, 2] = np.nan  # C is suspended over the second origin
    return Market(assets, SAMPLE.benchmark)


def test_one_rule_is_offered_the_same_stocks_as_in_a_backtest():
    market, offered = changing(), []

    def equal(assets, benchmark, holdings):
        offered.append("".join(assets.columns))
        return pd.Series(1 / len(holdings), assets.columns)

    options = {"methods": [], "extra": {"Equal": equal}, "n_origins": 2, **QUIET}
    weeks = compare(market, 60, by_period=True, delisting_return=-0.4, **options)
    walk_forward(equal, market, window=60, rebalance_every=20, lag=0)
    assert offered == ["BCDE", "ADE"] * 2
    earned = market.assets.fillna(0)
    earned.iloc[70, 1] = -0.4
    ours = pd.concat([earned[list("BCDE")][60:80], earned[list("ADE")][80:]])
    expected = 1e4 * (market.benchmark[60:] - ours.mean(axis=1))
    np.testing.assert_allclose(weeks["error"], expected)

    members = pd.DataFrame({"stock": list("ABCD"), "start": market.assets.index[0]})
    assert compare(market, 60, membership=members, **options)["size"].eq(5).all()
    assert offered[4:] == ["BCD", "AD"]


def test_who_survives_does_not_change_an_earlier_fit():
    market = changing()
    survivors = market.assets.copy()
    survivors.iloc[70:, 1], survivors.iloc[61:, 3] = 0.01, np.nan
    first, second = (
        compare(m, 60, [2, 10], methods=["Lasso", "v1", "PLS"], **QUIET)
        for m in (market, Market(survivors, market.benchmark))
    )
    assert first["train_rmse"].tolist() == second["train_rmse"].tolist()
    assert first["n_stocks"].max() == 4


def test_a_rule_is_told_its_size_directly_or_by_a_factory():
    def first(assets, benchmark, n_assets):
        return dict.fromkeys(assets.columns[:n_assets], 1 / n_assets)

    extra = {"Told": first, "Made": lambda K: partial(first, n_assets=K)}
    table = compare(SAMPLE, 60, [2, 4], methods=[], extra=extra, **QUIET)
    gaps = [SAMPLE.benchmark - SAMPLE.assets.iloc[:, :K].mean(axis=1) for K in (2, 4)]
    expected = [1e4 * np.sqrt(np.mean(gap[60:] ** 2)) for gap in gaps]
    np.testing.assert_allclose(table["test_rmse"], expected * 2)
    assert table["n_stocks"].tolist() == [2, 4, 2, 4]


RNG = np.random.default_rng(0)
BATCH = np.arange(60) // 4
X = RNG.normal(size=(15, 8))[BATCH] + 0.3 * RNG.normal(size=(60, 8))
Y = 88 + X[:, :3] @ [3, 2, 1] + RNG.normal(size=15)[BATCH]
SHUFFLED = KFold(5, shuffle=True, random_state=0)


@pytest.mark.parametrize(
    ("cv", "groups", "splitter"),
    [
        (None, None, SHUFFLED),
        (3, BATCH, GroupKFold(3)),
        (LeaveOneGroupOut(), [f"lot {b % 3}" for b in BATCH], LeaveOneGroupOut()),
        (ShuffleSplit(2, random_state=1), None, ShuffleSplit(2, random_state=1)),
        ([(BATCH > 2, BATCH <= 2)], None, [(np.arange(12, 60), np.arange(12))]),
    ],
)
def test_folds_give_scikit_learns_errors_in_the_units_of_y(cv, groups, splitter):
    ridge, scoring = linear_model.Ridge(), "neg_root_mean_squared_error"
    options = {"methods": [], "extra": {"Ridge": ridge}, **QUIET}
    table = compare(X, Y, cv=cv, groups=groups, **options)
    scores = cross_val_score(ridge, X, Y, groups=groups, cv=splitter, scoring=scoring)
    np.testing.assert_allclose(table["test_rmse"], -scores)
    assert table["fold"].tolist() == list(range(len(scores)))


def test_each_error_has_its_rows_label_and_the_units_do_not_matter():
    frame = pd.DataFrame(1e14 * X, [f"sample {i}" for i in range(60)])
    options = {"methods": "Matching pursuit", "by_period": True, **QUIET}
    rows = compare(frame, y=Y, sizes=3, **options)
    table = rows.set_index("period").loc[frame.index]
    omp = linear_model.OrthogonalMatchingPursuit(n_nonzero_coefs=3)

    fitted = cross_val_predict(make_pipeline(StandardScaler(), omp), X, Y, cv=SHUFFLED)
    np.testing.assert_allclose(table["error"], Y - fitted)
    assert table["n_stocks"].eq(3).all()


@pytest.mark.parametrize(
    ("test", "groups", "inner"),
    [
        (np.arange(12), None, SHUFFLED),
        (np.arange(12), BATCH, GroupKFold(5)),
        (np.arange(48, 60), None, TimeSeriesSplit(3, test_size=8)),
    ],
)
def test_settings_are_validated_on_folds_like_the_outer_ones(test, groups, inner):
    train = np.setdiff1d(np.arange(60), test)
    grid, scoring = {"n_components": range(1, 9)}, "neg_mean_squared_error"
    search = GridSearchCV(PLSRegression(scale=False), grid, cv=inner, scoring=scoring)
    search.fit(X[train], Y[train], groups=None if groups is None else groups[train])
    options = {"methods": "PLS", "by_period": True, **QUIET}
    rows = compare(X, Y, cv=[(train, test)], groups=groups, **options)
    np.testing.assert_allclose(rows["error"], Y[test] - search.predict(X[test]))


@pytest.mark.filterwarnings("error::UserWarning")
def test_every_method_runs_on_plain_data():
    table = compare(X, Y, [3], cv=[(BATCH > 2, BATCH <= 2)], groups=BATCH, **QUIET)
    assert len(table) == 14 and table["test_rmse"].between(0.2, Y.std()).all()


@pytest.mark.filterwarnings("ignore:The groups parameter")
@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ((X,), {}, "Give a Market"),
        ((X, Y[1:]), {}, "inconsistent numbers"),
        ((X, np.c_[Y, Y]), {}, "each column in turn"),
        ((X * np.nan, Y), {}, "NaN"),
        ((X, 40), {"y": Y}, "n_train does not apply"),
        ((X, Y), {"n_origins": 2}, "n_origins does not apply"),
        ((X, Y), {"groups": BATCH[1:]}, "one label for each"),
        ((X, Y), {"groups": BATCH % 3}, "3 groups into 5 folds"),
        ((X, Y), {"groups": BATCH, "cv": SHUFFLED}, "same group"),
        ((X, Y), {"cv": [(range(40), range(30, 60))]}, "same row"),
        ((X, Y), {"cv": [(range(40), range(40, 70))]}, "among the 60 rows"),
        ((X, Y), {"cv": []}, "folds with rows"),
        ((SAMPLE.assets, SAMPLE.benchmark), {}, "rows are dated"),
        ((pd.DataFrame(X), pd.Series(Y)[::-1]), {}, "same order"),
    ],
)
def test_bad_data_and_leaking_folds_are_refused(data, options, message):
    with pytest.raises(ValueError, match=message):
        compare(*data, methods="Lasso", **options, **QUIET)
