"""Measure IndexTracker: against its peer, against the true optimum, and for speed."""

import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks.timing import store
from benchmarks.tracker_rival import majorise_to_count
from plslasso import IndexTracker, load_dataset
from plslasso.algorithms.penalties import LogPenalty
from plslasso.algorithms.tracking.limits import Limits
from plslasso.algorithms.tracking.objective import Objective
from plslasso.algorithms.tracking.search import additions
from plslasso.core.arrays import Matrix, Vector
from plslasso.experiments.metrics import rmse_bp
from plslasso.figures.notebook import table
from plslasso.markets.datasets import CATALOGUE

PEER = Path(__file__).parents[1] / "tests" / "cases" / "peer_tracking.csv"
Method = Callable[[Matrix, Vector, int], Vector]


def tracker(X: Matrix, y: Vector, K: int, **options: bool | int) -> Vector:
    return IndexTracker(K).set_params(**options).fit(X, y).weights_


def log_penalty(X: Matrix, y: Vector, K: int) -> Vector:
    """Return the weights by the peer's formulation, as Chapter 17 solves it."""
    return majorise_to_count(X - y[:, None], LogPenalty(1e-3), K)


def greedy(X: Matrix, y: Vector, K: int) -> Vector:
    objective, nobody = Objective.plain(X - y[:, None]), np.zeros(0, dtype=np.intp)
    *_, last = additions(objective, Limits.none(X.shape[1]), K, nobody, nobody)
    return last.dense()


def training(name: str) -> tuple[Matrix, Vector]:
    train, _ = load_dataset(name).split(CATALOGUE[name].n_train)
    return train.assets.to_numpy(), train.benchmark.to_numpy()


def interval(logs: pd.Series) -> Vector:
    """Return Student's 95% interval for a ratio, from its logarithm on each market."""
    return np.exp(stats.t.interval(0.95, len(logs) - 1, logs.mean(), logs.sem()))


def against_peer() -> str:
    """Tabulate our root mean square error over that of R's sparseIndexTracking."""
    rows = []
    for case in pd.read_csv(PEER, comment="#").itertuples():
        train, test = load_dataset(case.dataset).split(case.train)
        row = {"Data set": CATALOGUE[case.dataset].title}
        for label, regularise in (("Plain", False), ("Default", True)):
            model = IndexTracker(case.k, regularise=regularise)
            model.fit(train.assets, train.benchmark)
            error = rmse_bp(test.benchmark, model.predict(test.assets))
            row[f"{label}, training"] = 1e4 * model.tracking_error_ / case.train_bp
            row[f"{label}, test"] = error / case.test_bp
        rows.append(row)
    logs = np.log(pd.DataFrame(rows).set_index("Data set"))

    def summarise(part: pd.DataFrame) -> dict[str, object]:
        wins = f"{(part['Default, test'] < 0).sum()} of {len(part)}"
        return {**np.exp(part.mean()), "Default's test wins": wins}

    parts = dict(iter(logs.groupby("Data set", sort=False))) | {"All": logs}
    summary = pd.DataFrame(map(summarise, parts.values()), list(parts))
    low, high = interval(logs["Default, test"].groupby("Data set").mean())
    return (
        f"{table(summary.rename_axis('Data set'), 3)}\n\nAcross the ten markets, the "
        f"default's test ratio has a 95% interval of {low:.2f} to {high:.2f}."
    )


def optima(excess: Matrix, most: int) -> Vector:
    """Return the least mean squared error with at most 1, 2, ..., `most` stocks.

    On the stocks that it holds, an optimum is a positive multiple of inverse(H) 1.
    So it is enough to try every set, and keep those where that vector is positive.
    """
    H, least = excess.T @ excess / len(excess), []
    for size in range(1, most + 1):
        sets = np.array(list(combinations(range(len(H)), size)))
        v = np.linalg.solve(H[sets[:, :, None], sets[:, None]], np.ones(size))
        least.append(np.min(1 / v[v.min(axis=1) > 0].sum(axis=1), initial=np.inf))
    return np.minimum.accumulate(least)


def small_universes() -> Iterator[tuple[Matrix, Vector]]:
    rng = np.random.default_rng(0)
    for X, y in map(training, CATALOGUE):
        for _ in range(3):
            yield X[:, rng.choice(X.shape[1], 20, replace=False)], y


def against_optimum() -> str:
    """Tabulate how far each method's training error is above the least possible."""
    methods: dict[str, Method] = {
        "Log penalty": log_penalty,
        "Additions": greedy,
        "Additions and swaps": partial(tracker, regularise=False, n_restarts=0),
        "With 8 restarts (the default)": partial(tracker, regularise=False),
    }
    rows = []
    for X, y in small_universes():
        least = 1e4 * np.sqrt(optima(X - y[:, None], 8))
        for K in range(3, 9):
            errors = [rmse_bp(y, X @ fit(X, y, K)) for fit in methods.values()]
            rows.append(np.array(errors) / least[K - 1] - 1)
    excess = pd.DataFrame(rows, columns=list(methods))
    if excess.min(axis=None) < -1e-9:
        raise RuntimeError("A method beat the enumeration, so one of them is wrong.")
    summary = {
        f"Optimal, of {len(excess)}": (excess < 1e-6).sum(),
        "Mean excess (%)": 100 * excess.mean(),
        "Worst excess (%)": 100 * excess.max(),
    }
    return str(table(pd.DataFrame(summary).rename_axis("Method"), 2))


def simulated(N: int, d: int) -> tuple[Matrix, Vector]:
    """Return daily returns with a market and ten sectors, and a buy-and-hold index."""
    rng = np.random.default_rng(0)
    X = 0.01 * rng.normal(size=(N, 1)) * rng.uniform(0.5, 1.5, d)
    X += 0.006 * rng.normal(size=(N, 10))[:, np.arange(d) % 10]
    X += 0.015 * rng.normal(size=(N, d)) * rng.uniform(0.5, 1.5, d)
    level = np.cumprod(np.vstack([rng.lognormal(0, 1.5, d), 1 + X]), axis=0).sum(axis=1)
    return X, level[1:] / level[:-1] - 1


def peak_megabytes() -> float:
    """Return the most memory that this process has yet held, or NaN on Windows."""
    if sys.platform == "win32":
        return np.nan
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6


def speed() -> str:
    """Tabulate the time of one fit, and the peak memory so far."""
    cases = {
        "40 of 442": (*training("sp500"), 40, 5),
        "100 of 3,000": (*simulated(750, 3000), 100, 1),
    }
    methods: dict[str, Method] = {
        "IndexTracker": tracker,
        "IndexTracker, plain": partial(tracker, regularise=False),
        "Log penalty": log_penalty,
    }
    rows = {}
    for case, (X, y, K, repeats) in cases.items():
        for name, fit in methods.items():
            seconds = []
            for _ in range(repeats):
                start = time.process_time()
                w = fit(X, y, K)
                seconds.append(time.process_time() - start)
            rows[case, name] = {
                "Seconds": np.median(seconds),
                "Peak memory (MB)": peak_megabytes(),
                "Stocks held": np.count_nonzero(w),
                "Training error (bp)": rmse_bp(y, X @ w),
            }
    frame = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["Case", "method"])
    return str(table(frame, {"Seconds": 2, "Peak memory (MB)": 0}))


def main() -> None:
    # Speed comes first, so that the enumeration's arrays do not count as its memory.
    store("tracker_speed", speed())
    store("tracker_gap", against_optimum())
    store("tracker_peer", against_peer())
