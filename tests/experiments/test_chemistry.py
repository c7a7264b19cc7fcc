"""Tecator and LDPE, and the module as a chemometrician would use it on them."""

import doctest

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import null_space
from sklearn.cross_decomposition import PLSRegression
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import (
    GridSearchCV,
    GroupKFold,
    KFold,
    StratifiedKFold,
    cross_val_score,
)
from sklearn.pipeline import make_pipeline

from plslasso import PLS, PLSLassoV2CV, compare, load_ldpe, load_tecator
from plslasso.experiments import significance
from plslasso.experiments.significance import fold_differences
from plslasso.markets.datasets import DATA

MEAT, REACTOR = load_tecator(), load_ldpe()
QUIET = {"scalings": "raw", "progress": False}
both_algorithms = pytest.mark.parametrize("algorithm", ["nipals", "simpls"])


def standard(frame):
    return ((frame - frame.mean()) / frame.std()).to_numpy()


def test_tecator_is_the_published_data_with_its_note():
    X, Y, _ = MEAT
    assert X.shape == (215, 100)
    assert (X.loc[1, 850], X.loc[1, 1048]) == (2.61776, 2.8192)
    assert Y.loc[1].to_dict() == {"water": 60.5, "fat": 22.5, "protein": 16.7}
    note = (DATA / "LICENSE-tecator").read_text(encoding="utf-8")
    assert "as long as this\npermission note is attached" in note


def test_tecators_groups_keep_every_copy_and_repeat_together():
    X, Y, groups = MEAT
    assert (X.duplicated().sum(), groups.nunique()) == (22, 178)
    for data in (X, Y):
        rows = [tuple(row) for row in data.to_numpy()]
        assert len(set(zip(rows, groups, strict=True))) == len(set(rows))


def test_ldpe_keeps_the_rows_of_its_fault_together():
    X, Y, groups = REACTOR
    assert (X.shape, list(Y)) == ((54, 14), ["Conv", "Mn", "Mw", "LCB", "SCB"])
    assert (X.loc[1, "Tin"], Y.loc[54, "SCB"]) == (208.17, 25.71)
    assert list(groups.index[groups.duplicated(keep=False)]) == [51, 52, 53, 54]


@pytest.mark.parametrize("M", [1, 4, 12])
def test_pls_with_several_responses_is_scikit_learns(M):
    for X, Y in [(MEAT.X, MEAT.Y), (standard(REACTOR.X), standard(REACTOR.Y))]:
        peer = PLSRegression(M, scale=False, tol=1e-22, max_iter=5000).fit(X, Y)
        ours = PLS(M).fit(X, Y)
        assert_allclose(ours.coef_, peer.coef_, atol=1e-6 * abs(peer.coef_).max())
        assert_allclose(ours.predict(X), peer.predict(X), atol=1e-6)
        assert_allclose(abs(ours.transform(X)), abs(peer.transform(X)), atol=1e-6)


def test_simpls_has_most_covariance_among_uncorrelated_scores():
    X, Y = standard(REACTOR.X), standard(REACTOR.Y)
    found = PLS(5, algorithm="simpls").fit(X, Y).directions_
    for m in range(1, 5):
        free = null_space(found[:, :m].T @ X.T @ X)
        best = free @ np.linalg.eigh(free.T @ X.T @ Y @ Y.T @ X @ free)[1][:, -1]
        assert abs(best @ found[:, m]) == pytest.approx(1)


@both_algorithms
def test_every_component_gives_least_squares_whatever_the_units(algorithm):
    X, Y = standard(REACTOR.X), REACTOR.Y.assign(constant=7.0)
    with pytest.warns(UserWarning, match="only 14 of 20.*rank 14"):
        model = PLS(20, algorithm=algorithm).fit(X, Y)
    assert_allclose(model.predict(X), LinearRegression().fit(X, Y).predict(X))


@both_algorithms
def test_one_column_or_two_copies_are_one_response(algorithm):
    X, y, model = MEAT.X, MEAT.Y["fat"], PLS(6, algorithm=algorithm)
    alone = model.fit(X, y).coef_
    assert_allclose(model.fit(X, y.to_frame()).coef_, alone, rtol=1e-6)
    assert_allclose(model.fit(X, np.c_[y, -y]).coef_, [alone, -alone], rtol=1e-6)


@both_algorithms
def test_constant_responses_warn_and_are_predicted(algorithm):
    with pytest.warns(UserWarning, match="only 0 of 2"):
        model = PLS(algorithm=algorithm).fit(REACTOR.X, np.ones((54, 2)))
    assert_allclose(model.predict(REACTOR.X), np.ones((54, 2)))


def test_v2_goes_far_enough_down_the_path_for_spectra():
    X, y, groups = MEAT.X, MEAT.Y["fat"], MEAT.groups
    model = PLSLassoV2CV(cv=GroupKFold(3)).fit(X[:172], y[:172], groups=groups[:172])
    assert model.grid_[-1] < model.lam_ < model.grid_[0]
    assert np.sqrt(np.mean((model.predict(X[172:]) - y[172:]) ** 2)) < 2.6


def test_compare_keeps_copies_together_and_warns_of_folds_that_part_them(recwarn):
    X, y, groups = MEAT.X, MEAT.Y["fat"], MEAT.groups
    mine = {"methods": [], "extra": {"PLS2": PLSRegression(5, scale=False)}, **QUIET}
    found = compare(X, y, groups=groups, **mine)["test_rmse"]
    assert not recwarn
    options = {"cv": GroupKFold(5), "scoring": "neg_root_mean_squared_error"}
    peer = cross_val_score(PLS(5), X, y, groups=groups, **options)
    assert_allclose(found, -peer)
    periods = compare(X, y, by_period=True, **mine).set_index("period")["fold"]
    assert periods.groupby(X.sum(axis=1)).nunique().eq(1).all() and not recwarn
    with pytest.warns(UserWarning, match="exact copy.*pass groups"):
        compare(X, y, cv=KFold(5, shuffle=True, random_state=0), **mine)
    with pytest.warns(UserWarning, match="exact copy.*change groups"):
        compare(X, y, groups=np.arange(215) // 5, **mine)


def test_compare_gives_the_groups_to_a_users_own_splitter():
    X, y, groups = standard(REACTOR.X), REACTOR.Y["Mn"].to_numpy(), np.arange(54) // 3
    search = GridSearchCV(PLS(), {"n_components": range(2, 12, 3)}, cv=GroupKFold(2))
    mine = {"methods": [], "extra": {"Mine": make_pipeline(search)}, **QUIET}
    found = compare(X, y, cv=2, groups=groups, **mine)["test_rmse"]
    for k, (train, test) in enumerate(GroupKFold(2).split(X, y, groups)):
        error = search.fit(X[train], y[train], groups=groups[train]).predict(X) - y
        assert found[k] == pytest.approx(np.sqrt(np.mean(error[test] ** 2)))


def test_compare_stratifies_a_continuous_response():
    options = {"methods": "Lasso", "sizes": [2], "by_period": True, **QUIET}
    rows = compare(REACTOR.X, REACTOR.Y["LCB"], cv=StratifiedKFold(2), **options)
    lowest = REACTOR.Y["LCB"].nsmallest(11).index
    assert sorted(rows[rows["period"].isin(lowest)]["fold"].value_counts()) == [5, 6]


def test_compare_explains_that_it_takes_one_response():
    with pytest.raises(ValueError, match="3 columns.*each column in turn"):
        compare(MEAT.X, MEAT.Y)


def test_on_spectra_no_method_is_held_back_by_a_grid_made_for_stocks():
    X, y = MEAT.X.iloc[:, ::4], MEAT.Y["fat"]
    cv = list(GroupKFold(4).split(X, groups=MEAT.groups))[:1]
    names = ["Lasso", "Elastic net", "Sparse PLS"]
    rows = compare(X, y, sizes=[10], cv=cv, groups=MEAT.groups, methods=names, **QUIET)
    assert rows["test_rmse"].max() < 1.15 * rows["test_rmse"][0]


def test_fold_differences_hold_their_level_where_students_interval_fails():
    rng, missed = np.random.default_rng(0), []
    for _ in range(400):
        errors = rng.normal(size=(100, 2))  # two methods that are equally good
        tests = rng.permuted(np.tile(np.arange(100), (30, 1)), axis=1)[:, :20]
        rmse = pd.DataFrame(np.sqrt(np.mean(errors[tests] ** 2, axis=1)))
        rows = [fold_differences(rmse, 0, share).loc[1] for share in (0.2, 1e-9)]
        missed.append([row["low"] * row["high"] > 0 for row in rows])
    corrected, naive = np.mean(missed, axis=0)
    assert 0.02 < corrected < 0.08
    assert naive > 0.35


@pytest.mark.parametrize(
    ("rmse", "reference", "share", "complaint"),
    [
        ({"a": [1, 2]}, "b", 0.2, "reference must be"),
        ({"a": [1, 2]}, "a", 20, "test_share"),
        ({"a": [1]}, "a", 0.2, "two or more"),
        ({"a": [1, np.nan]}, "a", 0.2, "gaps"),
    ],
)
def test_fold_differences_refuse_bad_input(rmse, reference, share, complaint):
    with pytest.raises(ValueError, match=complaint):
        fold_differences(pd.DataFrame(rmse), reference, share)


def test_the_examples_of_significance_print_what_they_show():
    assert doctest.testmod(significance).failed == 0
