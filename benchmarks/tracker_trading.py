"""Choose the automatic price of trading, on training periods and simulated markets.

Usage: python -m benchmarks.tracker_trading

No test period is used. Each market is walked forward at several prices, and each
error and turnover is divided by that of the same tracker with no price.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from benchmarks.timing import store
from benchmarks.tracker_markets import simulate, simulate_changing
from benchmarks.tracker_validation import shrunk
from plslasso import Market, load_dataset, walk_forward
from plslasso.algorithms.tracking.limits import Limits
from plslasso.algorithms.tracking.objective import Objective
from plslasso.algorithms.tracking.search import rebalance, search
from plslasso.core.arrays import Vector
from plslasso.figures.notebook import table
from plslasso.markets.datasets import DATASETS

RELUCTANCES = (0.5, 1, 2)


@dataclass(frozen=True)
class Trial:
    """A market, and how to walk through it."""

    group: str
    market: Market
    window: int
    every: int
    sizes: tuple[int, ...]


def coarser(market: Market, days: int) -> Market:
    """Return the market's returns over spells of so many days."""
    spell = np.arange(len(market)) // days
    assets = (1 + market.assets).groupby(spell).prod() - 1
    return Market(assets, (1 + market.benchmark).groupby(spell).prod() - 1)


def trials() -> Iterator[Trial]:
    for name, entry in DATASETS.items():
        train, _ = load_dataset(name).split(entry.n_train)
        window, every = {400: (156, 13), 145: (78, 13), 252: (126, 21)}[entry.n_train]
        group = "Real, 156 periods" if window == 156 else "Real, 78 or 126"
        yield Trial(group, train, window, every, (5, 10, 20))
    for seed in range(2):
        yield Trial("252 days", simulate_changing(882, 450, seed), 252, 21, (20, 40))
        market = simulate(1764, 300, seed, unseen=0.2 * seed)
        yield Trial("756 days", market, 756, 63, (10, 30))
        market = coarser(simulate(2520, 200, 20 + seed, unseen=0.2 * seed), 21)
        yield Trial("60 months", market, 60, 3, (10, 20))


def walk(trial: Trial) -> pd.DataFrame:
    """Return error and turnover over those with no price, by reluctance and size."""
    objectives: dict[object, Objective] = {}

    def tracker(reluctance: float, K: int) -> Callable[..., Vector]:
        def rule(X: pd.DataFrame, y: pd.Series, holdings: pd.Series) -> Vector:
            if X.index[-1] not in objectives:
                objectives[X.index[-1]] = shrunk(X.to_numpy(), y.to_numpy())
            free = replace(objectives[X.index[-1]], holdings=holdings.to_numpy())
            limits = Limits.none(X.shape[1])
            if reluctance and holdings.any():
                return rebalance(free, limits, K, len(y), reluctance)[1].dense()
            return search(free, limits, K, 0).dense()

        return rule

    def run(rule: Callable[..., Vector]) -> pd.Series:
        found = walk_forward(
            rule,
            trial.market,
            window=trial.window,
            rebalance_every=trial.every,
            cost=0.001,
            periods_per_year=1,
        )
        return found.summary()[["tracking_error", "turnover"]]

    free = {K: run(tracker(0, K)) for K in trial.sizes}
    rows = {(r, K): run(tracker(r, K)) / free[K] for r in RELUCTANCES for K in free}
    return pd.DataFrame(rows).T.rename_axis(["Reluctance", "K"]).reset_index()


def main() -> None:
    cases = pd.concat(walk(trial).assign(group=trial.group) for trial in trials())
    cases["tracking_error"] = np.log(cases["tracking_error"])
    parts = []
    for column, title in (("tracking_error", "Error"), ("turnover", "Turnover")):
        means = cases.pivot_table(column, "Reluctance", "group", sort=False)
        means["Mean"] = means.mean(axis=1)
        means = np.exp(means) if title == "Error" else means
        parts.append(str(table(means.rename_axis(f"{title}, by multiple"), 2)))
    store("tracker_trading", "\n\n".join(parts))


if __name__ == "__main__":
    main()
