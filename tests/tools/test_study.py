"""Chapter 12's stored table."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from plslasso import load_dataset
from plslasso.experiments.methods import METHODS
from plslasso.markets.datasets import CATALOGUE
from tools import study


@pytest.fixture(scope="module")
def stored():
    return pd.read_csv(study.TABLE, index_col=["dataset", *study.KEYS]).sort_index()


def test_the_stored_table_is_complete_and_its_summary_follows_from_it(stored):
    for name in CATALOGUE:
        assert set(stored.loc[name].index.unique("method")) == set(METHODS)
        assert len(stored.loc[name]) == 2 * ((len(METHODS) - 2) * len(study.SIZES) + 2)
    rmse = stored.drop(index="all")["test_rmse"]
    for (size, scaling, method), row in stored.loc["all"].iterrows():
        ratios = rmse[:, size, scaling, method] / rmse[:, size, "raw", "Lasso"]
        assert row["over_lasso"] == pytest.approx(ratios.prod() ** 0.1, rel=1e-3)
        if ratios.std() > 0:
            ends = stats.ttest_1samp(np.log(ratios), 0).confidence_interval()
            found = row[["over_lasso_low", "over_lasso_high"]]
            np.testing.assert_allclose(found, np.exp(ends), rtol=1e-3)


def test_only_the_dax_changes_without_the_bad_values(stored):
    single = stored.drop(index="all")
    changed = single[single["clean_test_rmse"] != single["test_rmse"]]
    assert set(changed.index.unique("dataset")) == {"indtrack2"}


def test_copies_of_a_market_add_no_evidence_about_its_weeks():
    rng, keys = np.random.default_rng(0), [(5, "raw", m) for m in study.RIVALS.values()]
    losses = pd.DataFrame(rng.chisquare(1, (100, 3)), columns=pd.Index(keys))
    logs = study.log_ratios(losses)
    ratio = np.sqrt(losses[keys[0]].mean() / losses[keys[1]].mean())
    assert logs["v2", *keys[0]].mean() == pytest.approx(np.log(ratio))
    two, four = (
        study.overall(dict.fromkeys(names, logs))["weeks_margin"][keys[0]]
        for names in (["sp500", "a"], ["sp500", "ftse100", "a", "b"])
    )
    alone = study.margins(logs)["v2", *keys[0]]
    assert two == pytest.approx(four) == pytest.approx(alone / np.sqrt(2))


@pytest.mark.public_data
@pytest.mark.parametrize(
    ("name", "size", "methods"),
    [("indtrack1", 5, None), ("ftse100", 20, ["v1", *study.RIVALS.values()])],
)
def test_the_stored_table_is_not_stale(stored, name, size, methods):
    rows, _ = study.summarise(
        study.weekly(name, [size], methods=methods, progress=False)
    )
    if methods:  # A p-value depends on the whole field.
        rows = rows.drop(columns="p_best")
    expected = stored.loc[name].loc[rows.index, rows.columns]
    np.testing.assert_allclose(rows, expected, rtol=1e-4, err_msg="Run `make study`.")


@pytest.mark.public_data
@pytest.mark.parametrize("name", ["nasdaq100", "ftse100", "dowjones"])
def test_the_four_later_markets_share_their_weeks(name):
    own, american = (
        load_dataset(each).window(*study.WEEKS[each]).benchmark.to_numpy()
        for each in (name, "sp500")
    )
    assert np.corrcoef(own, american)[0, 1] > 0.8
    for lag in (-1, 1):
        assert abs(np.corrcoef(np.roll(own, lag), american)[0, 1]) < 0.2
