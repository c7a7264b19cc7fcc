"""Store objects and files as a release does, for tests/test_release.py to open.

Usage, in a checkout of the release: PYTHONPATH=. python THIS_FILE FOLDER
"""

import gzip
import json
import pickle
import shutil
import sys
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from sklearn.model_selection import KFold

import plslasso as pl
from plslasso.cli import main
from plslasso.experiments.orders import Account
from plslasso.experiments.proposal import propose
from tools.course import LABS, marks

LIBRARIES = ("numpy", "pandas", "scikit-learn")
SECTORS = dict(AAPL="Tech", AMD="Tech", BAC="Bank", BBY="Shop", CVX="Oil", GE="Works")
MANDATE: dict[str, Any] = {
    "sectors": SECTORS,
    "sector_bounds": {"Tech": (0.1, 0.4)},
    "min_weight": 0.05,
    "exclude": ["BBY"],
}


def estimators() -> list[Any]:
    """Return each estimator with its defaults, and with other settings."""
    exported = [getattr(pl, name) for name in pl.__all__]
    penalties: list[Any] = [
        pl.L0Penalty(),
        pl.LpPenalty(0.4),
        pl.ExpPenalty(0.2),
        pl.LogPenalty(),
    ]
    return [
        *(kind() for kind in exported if hasattr(kind, "predict")),
        *(pl.Reweighted(pl.PLSLassoV1(lam=1e-3), penalty) for penalty in penalties),
        pl.BayesianPLSLasso(1e-3, 0.1, n_chains=2, n_draws=400, random_state=1),
        pl.ElasticNet(ridge=0.05, n_nonzero=3),
        pl.FusedLasso(1e-3, 2e-3, fit_intercept=False),
        pl.GroupLasso(5e-3, groups=SECTORS),
        pl.IndexTracker(3, max_weight=0.5, turnover_penalty="auto", **MANDATE),
        pl.IndexTracker(4, max_weight={"CVX": 0.2}, loss="huber", regularise=False),
        pl.Lasso(radius=0.5, positive=True),
        pl.Lasso(lam=5e-3, solver="fista", fit_intercept=False),
        pl.LassoCV(n_nonzero=[2, 4], cv=KFold(3)),
        pl.MultiComponent(pl.PLSLassoV2(n_nonzero=2), 3),
        pl.OneStepThresholding(3, normalise=True),
        pl.OrthogonalMatchingPursuit(3, normalise=False),
        pl.PCR(3, fit_intercept=False),
        pl.PLS(3, algorithm="simpls"),
        pl.PLSLassoV1(n_nonzero=3, mu_fraction=0.5),
        pl.PLSLassoV1CV(lams=[1e-3, 1e-2], mu_fractions=[0, 0.2], cv=3),
        pl.PLSLassoV2(n_nonzero=3, positive=True),
        pl.PLSLassoV2CV(lams=5, cv=4),
        pl.RelaxedLasso(relaxation=0.2, n_nonzero=4),
        pl.RescaledLasso(n_nonzero=2, positive=True),
        pl.SparsePLS(2, formulation="chun-keles", n_nonzero=3),
    ]


def fund(market: pl.Market) -> dict[str, Any]:
    """Return a market with gaps and prices, and what a fund makes from it."""
    assets = market.assets.copy()
    assets.iloc[:10, 1] = assets.iloc[50:52, 2] = assets.iloc[60:, 4] = np.nan
    prices = pd.Series([40.0, 25.5, 61.0, 18.25, np.nan, 90.0], assets.columns)
    changing = pl.Market(assets, market.benchmark, prices)
    account = Account.of_shares({"AAPL": 100, "BBY": 50}, 20_000, prices)
    proposal = propose(changing, [3, 4], mandate=MANDATE, account=account)
    in_weights = Account.of_weights({"AAPL": 0.6, "GE": 0.4})
    return {
        "market with gaps": changing,
        "backtest with exits": pl.walk_forward(
            pl.IndexTracker(4), changing, window=30, cost=1e-3, patience=4
        ),
        "account": account,
        "orders": proposal.orders,
        "proposal": proposal,
        "proposal in weights": propose(market, 2, account=in_weights),
    }


def stored_objects() -> dict[str, Any]:
    """Return one of each thing that a user may pickle, with what it gave then."""
    whole = pl.load_dataset("sample").window(0, 80)
    market = pl.Market(whole.assets.iloc[:, :6], whole.benchmark)
    X, y = market.assets, market.benchmark
    Y = whole.assets.iloc[:, 6:9]
    backtest = pl.walk_forward(
        pl.IndexTracker(3), market, window=40, rebalance_every=13
    )
    several = [pl.Lasso(5e-3), pl.PLSLassoV1(5e-3), pl.PLSLassoV2(0.1), pl.PLS()]
    return {
        "market": pickle.dumps(market),
        "returns": X.to_numpy(),
        "models": [
            (type(m).__name__, pickle.dumps(m.fit(X, y)), m.predict(X))
            for m in estimators()
        ],
        "responses": Y,
        "several": [
            (type(m).__name__, pickle.dumps(m.fit(X, Y)), m.predict(X)) for m in several
        ],
        "path": (pickle.dumps(path := pl.lasso_path(X, y)), path.at(1e-3)),
        "backtest": (pickle.dumps(backtest), dict(backtest.summary())),
        "fund": {name: pickle.dumps(item) for name, item in fund(market).items()},
    }


def store_marks(folder: Path) -> None:
    """Mark a class of two: one hands in the model answers, and one nothing."""
    with TemporaryDirectory() as scratch:
        for student in ("Zoë", "007"):
            Path(scratch, student).mkdir()
        shutil.copy(LABS[0], Path(scratch, "Zoë"))
        marks.main([scratch])
        shutil.copy(Path(scratch, "marks.csv"), folder)


def store_results(folder: Path) -> None:
    """Run both commands on the sample. It has no prices, so each is taken as 50."""
    with TemporaryDirectory() as scratch:
        stocks = pl.load_dataset("sample").assets.columns.rename("stock")
        pd.Series(50.0, stocks, name="price").to_csv(prices := f"{scratch}/prices.csv")
        money = ["--budget", "100000", "--prices", prices]
        main(["track", "-k", "3", *money, "--out", str(folder)])
    main(["reproduce", "--dataset", "sample", "--out", str(folder)])


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(exist_ok=True)
    text = json.dumps({name: version(name) for name in LIBRARIES})
    (folder / "libraries.json").write_text(text + "\n", encoding="utf-8")
    packed = gzip.compress(pickle.dumps(stored_objects()), mtime=0)
    (folder / "objects.pickle.gz").write_bytes(packed)
    store_results(folder)
    store_marks(folder)
