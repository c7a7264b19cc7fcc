"""Walk the tracker and the log penalty forward through all eleven markets, with costs.

Usage: python -m benchmarks.tracker_backtest
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.timing import store
from benchmarks.tracker import interval, log_penalty
from benchmarks.tracker_markets import simulate_changing
from plslasso import IndexTracker, Market, load_dataset, walk_forward
from plslasso.core.arrays import Vector
from plslasso.figures.notebook import table
from plslasso.markets.datasets import DATASETS

SIZES = (10, 20)
WEEKLY = {"window": 156, "rebalance_every": 13, "periods_per_year": 52}
DAILY = {"window": 252, "rebalance_every": 21, "periods_per_year": 252}
MEASURES = {
    "error": "Tracking error",
    "test": "Tracking error, on test periods only",
    "turnover": "Turnover",
}


def rival(K: int) -> Callable[[pd.DataFrame, pd.Series], Vector]:
    """Return the log penalty as a rule for `walk_forward`."""
    return lambda assets, index: log_penalty(assets.to_numpy(), index.to_numpy(), K)


def measure(rule: Any, market: Market, daily: bool, n_train: int) -> pd.Series:
    """Return the yearly error and turnover, and the error after the training period."""
    plan: dict[str, Any] = DAILY if daily else WEEKLY
    found = walk_forward(rule, market, lag=1, cost=0.001, **plan)
    gaps = (found.returns - found.benchmark).iloc[n_train - len(market) :]
    late = np.sqrt(found.periods_per_year * np.mean(gaps**2))
    error, turnover = found.summary()[["tracking_error", "turnover"]]
    return pd.Series([error, late, turnover], list(MEASURES))


def race(
    market: Market, daily: bool, n_train: int, sizes: tuple[int, ...] = SIZES
) -> pd.Series:
    """Return both methods' errors in geometric mean over sizes, and mean turnovers."""
    means = {}
    for name, rule in (("ours", IndexTracker), ("theirs", rival)):
        rows = pd.DataFrame([measure(rule(K), market, daily, n_train) for K in sizes])
        means[name] = np.exp(np.log(rows[["error", "test"]]).mean())
        means[name]["turnover"] = rows["turnover"].mean()
    return pd.concat(means)


def main() -> None:
    real = {
        entry.title: race(load_dataset(name), name == "ftsemib", entry.n_train)
        for name, entry in DATASETS.items()
    }
    large = race(simulate_changing(1260, 500, seed=100), True, 0, (30,))
    found = pd.DataFrame(real | {"Simulated, 30 of 500": large}).T.rename_axis("Market")
    ours, theirs = found["ours"], found["theirs"]
    rows = pd.DataFrame(
        {
            "Error (bp)": 1e4 * ours["error"],
            "Rival's (bp)": 1e4 * theirs["error"],
            "Ratio": ours["error"] / theirs["error"],
            "Turnover (%)": 100 * ours["turnover"],
            "Rival's (%)": 100 * theirs["turnover"],
        }
    )
    logs = np.log(ours / theirs).loc[list(real)]
    means = pd.DataFrame(
        [[np.exp(logs[key].mean()), *interval(logs[key])] for key in MEASURES],
        pd.Index(MEASURES.values(), name="Ratio, on the eleven real markets"),
        ["Geometric mean", "95% interval, from", "to"],
    )
    digits = dict.fromkeys(rows, 0) | {"Ratio": 2}
    store("tracker_backtest", f"{table(means, 3)}\n\n{table(rows, digits)}")


if __name__ == "__main__":
    main()
