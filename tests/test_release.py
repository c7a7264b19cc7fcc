"""What a release stored still opens. tools/freeze_release.py records a release."""

import gzip
import json
import pickle
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

import plslasso
from plslasso.cli import main

RELEASE = Path(__file__).with_name("release") / "699fb11"
LIBRARIES = json.loads((RELEASE / "libraries.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def stored():
    if any(version(name) != then for name, then in LIBRARIES.items()):
        pytest.skip("pickles are promised only under the libraries that wrote them")
    return pickle.loads(gzip.decompress((RELEASE / "objects.pickle.gz").read_bytes()))


def test_an_old_market_opens_and_can_be_used(stored):
    market = pickle.loads(stored["market"])
    np.testing.assert_array_equal(market.assets, stored["returns"])
    train, test = market.split(50)
    assert (len(train.assets), len(test.assets)) == (50, 30)
    tracker = plslasso.IndexTracker(3)
    backtest = plslasso.walk_forward(tracker, market, window=40, rebalance_every=13)
    assert backtest.summary()["tracking_error"] > 0
    assert repr(market)


def test_old_estimators_predict_print_clone_and_refit(stored):
    market = pickle.loads(stored["market"])
    X, y = market.assets, market.benchmark
    for name, pickled, predictions in stored["models"]:
        model = pickle.loads(pickled)
        np.testing.assert_allclose(model.predict(X), predictions, atol=1e-12)
        assert repr(model).startswith(name)
        fresh = clone(model).fit(X, y)
        np.testing.assert_allclose(model.fit(X, y).coef_, fresh.coef_, atol=1e-12)


def test_an_old_path_and_backtest_give_what_they_gave(stored):
    path, weights = stored["path"]
    np.testing.assert_allclose(pickle.loads(path).at(1e-3), weights, atol=1e-12)
    pickled, summary = stored["backtest"]
    backtest = pickle.loads(pickled)
    assert {key: backtest.summary()[key] for key in summary} == pytest.approx(summary)
    assert repr(backtest)


def test_the_commands_write_the_same_formats_and_replace_their_old_files(tmp_path):
    for name in ("weights.csv", "report.html", "figure1.csv"):
        (tmp_path / name).write_bytes((RELEASE / name).read_bytes())
    assert main(["track", "-k", "3", "--out", str(tmp_path)]) == 0
    assert main(["reproduce", "--dataset", "sample", "--out", str(tmp_path)]) == 0
    old, new = (pd.read_csv(folder / "weights.csv") for folder in (RELEASE, tmp_path))
    assert list(new) == list(old)
    assert new["weight"].sum() == pytest.approx(1)
    old, new = (pd.read_csv(folder / "figure1.csv") for folder in (RELEASE, tmp_path))
    pd.testing.assert_frame_equal(new, old, rtol=1e-6)
