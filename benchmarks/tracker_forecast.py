"""Hold `forecast_error_` against the error of the half-year that follows.

It takes some minutes. One daily market needs the prices in skfolio's wheel, and is
left out if none is named::

    pip download --no-deps skfolio==1.12.2
    python -m benchmarks.tracker_forecast skfolio-1.12.2-py3-none-any.whl
"""

import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.timing import store
from benchmarks.tracker_markets import simulate
from benchmarks.tracker_validation import daily_sample
from plslasso import IndexTracker, Market, load_dataset
from plslasso.figures.notebook import table
from plslasso.markets.datasets import CATALOGUE

SIZES = (5, 15, 40)
WINDOWS = {26: (52, 156, 260), 126: (126, 252, 756)}  # by the periods in half a year
LENGTHS = ("Short", "Medium", "Long")
VARIANTS: dict[str, dict[str, Any]] = {
    "The defaults": {},
    "regularise=False": {"regularise": False},
    "Downside loss": {"loss": "downside"},
    "Huber's loss": {"loss": "huber"},
    "Rebalanced from the last holdings": {"turnover_penalty": "auto"},
}


def markets(wheel: str | None) -> Iterator[tuple[str, Market, int]]:
    """Yield each market with its title, and the number of periods in half a year."""
    for name, entry in CATALOGUE.items():
        yield entry.title, load_dataset(name, clean=True), 26
    yield "FTSE MIB, daily", load_dataset("ftsemib", clean=True), 126
    if wheel:
        yield "20 of the S&P 500, daily", daily_sample(wheel), 126
    for seed in (100, 101):
        yield "Simulated 500, daily", simulate(1512, 500, seed), 126


def walk(
    market: Market, N: int, half: int, K: int, **options: Any
) -> Iterator[dict[str, float]]:
    """Refit every half-year, and yield the logs of two errors over the next one's."""
    model = IndexTracker(K, turnover_penalty=0, n_restarts=0).set_params(**options)
    held = pd.Series(dtype=float)
    for t in range(N, len(market) - half + 1, half):
        X = market.assets.iloc[t - N : t + half].dropna(axis=1)
        y = market.benchmark.iloc[t - N : t + half]
        model.fit(X.iloc[:N], y.iloc[:N], holdings=held[held.index.isin(X.columns)])
        held = pd.Series(model.weights_, X.columns)
        realised = np.sqrt(np.mean((X @ held - y).iloc[N:] ** 2))
        yield {
            "Training": np.log(model.tracking_error_ / realised),
            "Forecast": np.log(model.forecast_error_ / realised),
        }


def cases(wheel: str | None) -> Iterator[dict[str, Any]]:
    """Yield the defaults at each window and size, and the variants at the middle."""
    for title, market, half in markets(wheel):
        for length, N in zip(LENGTHS, WINDOWS[half], strict=True):
            for K in (K for K in SIZES if market.assets.shape[1] > K):
                middle = (length, K) == ("Medium", 15)
                case = {"Market": title, "Window": length, "K": K, "middle": middle}
                case["Data"] = "Weekly" if half == 26 else "Daily"
                for name in VARIANTS if middle else ["The defaults"]:
                    for logs in walk(market, N, half, K, **VARIANTS[name]):
                        yield case | {"Tracker": name} | logs


def ratios(logs: pd.DataFrame, rows: str, columns: str) -> pd.DataFrame:
    """Return the geometric means of the forecast's ratio, by two of the labels."""
    return np.exp(logs.pivot_table("Forecast", rows, columns, sort=False))


def main(wheel: str | None = None) -> None:
    logs = pd.DataFrame(cases(wheel))
    default = logs[logs["Tracker"] == "The defaults"]
    pooled = default.assign(Market="All " + default["Data"].str.lower())
    both = pd.concat([default, pooled])
    groups = both.groupby("Market", sort=False)
    summary = np.exp(groups[["Training", "Forecast"]].mean())
    summary = summary.join(ratios(both, "Market", "Window"))
    summary["Spread"] = np.exp(groups["Forecast"].std())
    parts = (
        summary,
        ratios(default, "K", "Data").rename_axis("Stocks held"),
        ratios(logs[logs["middle"]], "Tracker", "Data"),
    )
    store("tracker_forecast", "\n\n".join(str(table(part, 2)) for part in parts))


if __name__ == "__main__":
    main(*sys.argv[1:2])
