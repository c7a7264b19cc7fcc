"""What a release stored still opens. tests/release/freeze.py records a release."""

import dataclasses
import gzip
import io
import json
import pickle
import shutil
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

import plslasso
from plslasso.cli import main
from plslasso.experiments.orders import plan_orders
from plslasso.experiments.proposal import propose
from plslasso.figures.results import write_results

RELEASES = Path(__file__).with_name("release")
NAMES = ["699fb11", "7ffeed5"]
every_release = pytest.mark.parametrize("release", NAMES)


def stored(release):
    folder = RELEASES / release
    libraries = json.loads((folder / "libraries.json").read_bytes())
    if any(version(name) != then for name, then in libraries.items()):
        pytest.skip("pickles are promised only under the libraries that wrote them")
    return pickle.loads(gzip.decompress((folder / "objects.pickle.gz").read_bytes()))


def fund(name):
    return pickle.loads(stored("7ffeed5")["fund"][name])


class Record:
    """Stands in for a class of plslasso, and keeps just what the pickle holds."""

    def __new__(cls, *items):
        record = super().__new__(cls)
        record._items = items  # a named tuple's
        return record


class WithoutTheModule(pickle.Unpickler):
    def find_class(self, module, name):
        if module.startswith("plslasso"):
            return type(name, (Record,), {})
        return super().find_class(module, name)


def assert_whole(opened, record):
    """Hold an opened object to all that was public in its pickle, at any depth."""
    if isinstance(record, Record):
        assert type(opened).__name__ == type(record).__name__
        assert repr(opened)
        for name, value in vars(record).items():
            if not name.startswith("_"):
                assert_whole(getattr(opened, name), value)
        for place, value in enumerate(record._items):
            assert_whole(opened[place], value)
        if dataclasses.is_dataclass(opened):
            assert all(hasattr(opened, f.name) for f in dataclasses.fields(opened))
    elif isinstance(record, dict):
        for key, value in record.items():
            assert_whole(opened[key], value)
    elif isinstance(record, list | tuple):
        for pair in zip(opened, record, strict=True):
            assert_whole(*pair)
    elif isinstance(record, pd.DataFrame | pd.Series | pd.Index):
        assert record.equals(opened)
    elif isinstance(record, np.ndarray | float):
        np.testing.assert_array_equal(opened, record)
    else:
        assert repr(opened) == repr(record)


@every_release
def test_every_pickle_opens_whole(release):
    objects = stored(release)
    pickles = [objects["market"], objects["path"][0], objects["backtest"][0]]
    pickles += [entry[1] for entry in objects["models"] + objects.get("several", [])]
    for pickled in [*pickles, *objects.get("fund", {}).values()]:
        record = WithoutTheModule(io.BytesIO(pickled)).load()
        opened = pickle.loads(pickled)
        assert_whole(opened, record)
        assert_whole(pickle.loads(pickle.dumps(opened)), record)


@every_release
def test_an_old_market_can_be_split_and_backtested(release):
    market = pickle.loads(stored(release)["market"])
    np.testing.assert_array_equal(market.assets, stored(release)["returns"])
    train, test = market.split(50)
    assert (len(train.assets), len(test.assets)) == (50, 30)
    tracker = plslasso.IndexTracker(3)
    backtest = plslasso.walk_forward(tracker, market, window=40, rebalance_every=13)
    assert backtest.summary()["tracking_error"] > 0


@pytest.mark.parametrize(
    ("release", "kind"), [*((name, "models") for name in NAMES), ("7ffeed5", "several")]
)
def test_old_estimators_predict_print_clone_and_refit(release, kind):
    objects = stored(release)
    market = pickle.loads(objects["market"])
    X, y = market.assets, market.benchmark if kind == "models" else objects["responses"]
    for name, pickled, predictions in objects[kind]:
        model = pickle.loads(pickled)
        np.testing.assert_allclose(model.predict(X), predictions, atol=1e-12)
        assert np.isfinite(model.score(X, y))
        if hasattr(model, "transform"):
            assert len(model.transform(X)) == len(X)
        assert repr(model).startswith(name)
        assert name in model._repr_html_()
        fresh = clone(model).fit(X, y)
        np.testing.assert_allclose(model.fit(X, y).coef_, fresh.coef_, atol=1e-12)


@every_release
def test_an_old_path_and_backtest_give_what_they_gave(release):
    path, weights = stored(release)["path"]
    np.testing.assert_allclose(pickle.loads(path).at(1e-3), weights, atol=1e-12)
    pickled, summary = stored(release)["backtest"]
    backtest = pickle.loads(pickled)
    assert {key: backtest.summary()[key] for key in summary} == pytest.approx(summary)


def test_an_old_market_with_gaps_and_an_old_account_give_a_new_proposal():
    market, account = fund("market with gaps"), fund("account")
    proposal = propose(market, 3, account=account)
    assert proposal.weights.sum() == pytest.approx(1)
    assert "CVX" not in proposal.weights  # it has gone
    assert 0 <= proposal.orders.cash < account.cash
    assert fund("backtest with exits").summary()["tracking_error"] > 0


def test_old_orders_can_be_summarised_and_planned_again():
    orders = fund("orders")
    assert f"{orders.cash:,.2f}" in orders.summary()
    again = plan_orders(fund("proposal").weights, fund("account"), cost=0.001)
    actions = [made.table["action"].to_dict() for made in (again, orders)]
    assert actions[0] == actions[1]


@pytest.mark.parametrize("name", ["proposal", "proposal in weights"])
def test_an_old_proposal_can_be_written(name, tmp_path):
    proposal = fund(name)
    write_results(tmp_path, proposal, [], [])
    weights = pd.read_csv(tmp_path / "weights.csv", index_col="stock")["weight"]
    assert weights.to_dict() == pytest.approx(proposal.weights.to_dict())
    orders = pd.read_csv(tmp_path / "orders.csv", index_col="stock")
    assert orders["action"].to_dict() == proposal.orders.table["action"].to_dict()


@every_release
def test_the_commands_write_the_same_formats_and_replace_their_old_files(
    release, tmp_path
):
    folder = shutil.copytree(RELEASES / release, tmp_path / "results")
    assert main(["track", "-k", "4", "--out", str(folder)]) == 0
    assert main(["reproduce", "--dataset", "sample", "--out", str(folder)]) == 0
    both = RELEASES / release, folder
    old, new = (pd.read_csv(place / "weights.csv") for place in both)
    assert (list(new), len(new)) == (list(old), 4)
    assert new["weight"].sum() == pytest.approx(1)
    assert not (folder / "orders.csv").exists()  # they were for the old weights
    old, new = (pd.read_csv(place / "figure1.csv") for place in both)
    pd.testing.assert_frame_equal(new, old, rtol=1e-6)


@every_release
def test_old_weights_that_were_edited_are_not_replaced(release, tmp_path):
    folder = shutil.copytree(RELEASES / release, tmp_path / "results")
    edited = (folder / "weights.csv").read_bytes() + b"MINE,0.1\n"
    (folder / "weights.csv").write_bytes(edited)
    assert main(["track", "-k", "4", "--out", str(folder)]) != 0
    assert (folder / "weights.csv").read_bytes() == edited


@every_release
def test_old_weights_serve_as_holdings(release, tmp_path):
    held = RELEASES / release / "weights.csv"
    command = ["track", "-k", "3", "--holdings", str(held)]
    assert main([*command, "--out", str(tmp_path)]) == 0
    orders = pd.read_csv(tmp_path / "orders.csv", index_col="stock")
    before = orders["weight_before"]
    weights = pd.read_csv(held, index_col="stock")["weight"]
    assert before[before > 0].to_dict() == pytest.approx(weights.to_dict())


def test_orders_have_the_columns_that_they_had(tmp_path):
    stocks = plslasso.load_dataset("sample").assets.columns.rename("stock")
    pd.Series(50.0, stocks, name="price").to_csv(prices := tmp_path / "prices.csv")
    money = ["--budget", "100000", "--prices", str(prices)]
    assert main(["track", "-k", "3", *money, "--out", str(tmp_path)]) == 0
    old, new = (pd.read_csv(f / "orders.csv") for f in (RELEASES / "7ffeed5", tmp_path))
    assert new.dtypes.to_dict() == old.dtypes.to_dict()
    assert list(new) == list(old)
