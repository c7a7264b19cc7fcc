"""Choose the tracker's fixed settings, using the training periods alone.

Each training period is cut in time at five points. A portfolio is fitted before the
cut and scored from the cut to the end of training. No test period is ever scored. A
default gives way only to an alternative that beats it by two standard errors.

It takes a few minutes. The daily cases need the prices in skfolio's wheel, and are
left out if none is named::

    pip download --no-deps skfolio==1.12.2
    python -m benchmarks.tracker_validation skfolio-1.12.2-py3-none-any.whl
"""

import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any
from unittest.mock import patch
from zipfile import ZipFile

import numpy as np
import pandas as pd

from benchmarks.timing import store
from benchmarks.tracker_markets import simulate
from benchmarks.tracker_rival import simplex_minimum
from plslasso import Market
from plslasso.algorithms.tracking import shrinkage
from plslasso.algorithms.tracking.index_weights import IndexFit
from plslasso.algorithms.tracking.limits import Limits
from plslasso.algorithms.tracking.objective import Objective
from plslasso.algorithms.tracking.search import search
from plslasso.core.arrays import Matrix, Vector
from plslasso.experiments.metrics import rmse_bp
from plslasso.figures.notebook import table
from plslasso.markets.datasets import CATALOGUE, load_dataset

CUTS, SIZES = (0.45, 0.55, 0.65, 0.75, 0.85), (5, 10, 20)
Recipe = Callable[[Matrix, Vector], Objective]
Fitter = Callable[[Matrix, Vector], Callable[[int], Vector]]


@dataclass(frozen=True)
class Fold:
    """A training period, of which the rows before `cut` are fitted."""

    dataset: str
    group: str
    X: Matrix
    y: Vector
    cut: int


def folds() -> Iterator[Fold]:
    """Yield whole markets, and markets of which only some stocks are on offer."""
    rng = np.random.default_rng(0)
    lengths = {name: entry.n_train for name, entry in CATALOGUE.items()}
    for name, N in (lengths | {"sample": 400}).items():
        train, _ = load_dataset(name).split(N)
        X, y = train.assets.to_numpy(), train.benchmark.to_numpy()
        d = X.shape[1]
        for share in CUTS:
            group = "Few stocks" if name == "sample" else f"{N} weeks"
            yield Fold(name, group, X, y, int(share * N))
            if d > 80:
                some = rng.choice(d, max(25, d // 4), replace=False)
                yield Fold(name, "Few stocks", X[:, some], y, int(share * N))


def daily_sample(wheel: str) -> Market:
    """Return the sample's 20 stocks and their index by day, from skfolio's wheel."""
    with ZipFile(wheel) as archive:
        files = [
            archive.open(f"skfolio/datasets/data/sp500_{name}.csv.gz")
            for name in ("dataset", "index")
        ]
        read = partial(pd.read_csv, compression="gzip", index_col=0, parse_dates=True)
        returns = pd.concat(map(read, files), axis=1).pct_change().iloc[1:]
    return Market(returns.iloc[:, :-1], returns.iloc[:, -1])


def daily_folds(wheel: str) -> Iterator[Fold]:
    """Yield windows of the sample's 20 stocks, by day, each scored on the next year.

    They all end before the sample's test period begins.
    """
    market, last = daily_sample(wheel), load_dataset("sample").assets.index[399]
    returns = market.assets.join(market.benchmark).loc[:last].to_numpy()
    for N in (126, 252, 1008, 2520):
        group = "Daily, short" if N <= 252 else "Daily, long"
        for cut in range(max(N, 756), len(returns) - 252, 378):
            rows = returns[cut - N : cut + 252]
            yield Fold(f"{N} days", group, rows[:, :-1], rows[:, -1], N)


def simulated_folds() -> Iterator[Fold]:
    """Yield large daily markets, fitted on a year and scored on the next."""
    for seed in range(8):
        yield Fold("Simulated", "Simulated", *simulate(504, 400, seed).arrays(), 252)


def plain(X: Matrix, y: Vector) -> Objective:
    return Objective.plain(X - y[:, None])


def shrunk(X: Matrix, y: Vector, **changes: Any) -> Objective:
    """Return the default objective, with some of its module's names rebound."""
    with patch.dict(vars(shrinkage), changes):
        excess, p, model = shrinkage.shrink(X, y, np.ones(len(y)))
    return replace(Objective.plain(excess), p=p, model=model)


def unrestated(X: Matrix, y: Vector) -> Objective:
    return replace(shrunk(X, y), excess=X - y[:, None])


def explained_only(X: Matrix, y: Vector) -> Objective:
    base = shrunk(X, y)
    return replace(base, excess=X - (X @ base.model.centre)[:, None])


def demeaned(X: Matrix, y: Vector) -> Objective:
    base = shrunk(X, y)
    return replace(
        base, excess=base.excess - np.average(base.excess, axis=0, weights=base.p)
    )


def without(part: str, X: Matrix, y: Vector) -> Objective:
    base = shrunk(X, y)
    zeroed: dict[str, Any] = {part: np.zeros(X.shape[1])}
    return replace(base, model=replace(base.model, **zeroed))


def components(base: Objective, y: Vector) -> tuple[Vector, Matrix, Vector]:
    """Return the eigenvalues and axes of the standardised residuals, and variances."""
    p = base.p / base.p.sum()
    loadings, specific = shrinkage.one_factor(base.excess, y, p)
    rest = base.excess - np.outer(y / np.sqrt(p @ y**2), loadings)
    _, sizes, axes = np.linalg.svd(np.sqrt(p[:, None] / specific) * rest, False)
    return sizes**2, axes, specific


def with_factors(base: Objective, F: Matrix, specific: Vector) -> Objective:
    """Return the objective with the rows of F as factors, and these variances left."""
    excess = np.vstack([base.excess, F - (F @ base.model.centre)[:, None]])
    p = np.append(base.p, np.ones(len(F)))
    model = replace(base.model, specific=specific)
    return replace(base, excess=excess, p=p, model=model)


def three_factors(X: Matrix, y: Vector) -> Objective:
    """Move half the variance of three principal components into the model's factors."""
    base = shrunk(X, y)
    values, axes, specific = components(base, y)
    specific = (1 - base.p.sum()) * specific
    F = np.sqrt(values[:3, None] * specific / 2) * axes[:3]
    left = np.maximum(base.model.specific - np.sum(F**2, axis=0), specific / 10)
    return with_factors(base, F, left)


def many_factors(X: Matrix, y: Vector, model_periods: float) -> Objective:
    """Add 15 principal components, at most d / 5, less the 1 + d / N that noise has."""
    base, (N, d) = shrunk(X, y, MODEL_PERIODS=model_periods), X.shape
    values, axes, _ = components(base, y)
    F = (np.sqrt(np.maximum(values - 1 - d / N, 0))[:, None] * axes)[: min(15, d // 5)]
    left = base.model.specific * np.maximum(1 - np.sum(F**2, axis=0), 0.1)
    return with_factors(base, F * np.sqrt(base.model.specific), left)


class RidgeFit(IndexFit):
    """Estimate the index's weights with a ridge as curved as the entropy is."""

    def solve(self, tau: float) -> Vector:
        d = self.R.shape[1]
        H = self.tau * self.R.T @ self.R + tau * d / 2 * np.eye(d)
        return simplex_minimum(H, np.zeros(d))


def constant(X: Matrix, y: Vector, excess: Matrix) -> list[shrinkage.History]:
    return [shrinkage.History(excess, None)]


def searched(recipe: Recipe) -> Fitter:
    """Return a fitter that builds the objective once, and searches it for each K."""

    def fitter(X: Matrix, y: Vector) -> Callable[[int], Vector]:
        objective, limits = recipe(X, y), Limits.none(X.shape[1])
        return lambda K: search(objective, limits, K, 0).dense()

    return fitter


def variations() -> Iterator[tuple[str, Recipe]]:
    """Yield a name and a recipe; each makes one change to the default settings."""
    alternatives: dict[str, tuple[Any, ...]] = {
        "half_life": (0.25, 1),
        "longest_half_life": (125, np.inf),
        "calming": (0, 1),
        "pooling": (0, 0.5),
        "model_periods": (0, 50, 200),
        "evenness": (3, 30),
        "doubt": (0, 10),
    }
    for setting, values in alternatives.items():
        default = getattr(shrinkage, setting.upper())
        for value in values:
            name = f"{setting} = {value}, not {default}"
            yield name, partial(shrunk, **{setting.upper(): value})
    yield (
        "The index's weights do not drift",
        partial(shrunk, histories=constant),
    )
    yield "The index's returns are not restated", unrestated
    yield "Their unexplained part is dropped", explained_only
    yield "The errors are centred", demeaned
    yield "A diagonal model, with no factor", partial(without, "factor")
    yield "Shrinking towards zero weights", partial(without, "centre")
    yield "Three more factors", three_factors
    yield "Up to 15 more factors", partial(many_factors, model_periods=100)
    yield "Those, and model_periods = 200", partial(many_factors, model_periods=200)
    yield "A ridge in place of entropy", partial(shrunk, IndexFit=RidgeFit)


def errors(fitter: Fitter, cases: list[Fold]) -> pd.Series:
    """Return the log of the validation error, for every fold and number of stocks."""
    found = {}
    for number, fold in enumerate(cases):
        X, y, cut, d = fold.X, fold.y, fold.cut, fold.X.shape[1]
        fit = fitter(X[:cut], y[:cut])
        for K in (K for K in SIZES if d > K):
            w = fit(K)
            found[fold.dataset, fold.group, number, K] = rmse_bp(y[cut:], X[cut:] @ w)
    return pd.Series(found).rename_axis(["data", "group", "fold", "K"]).map(np.log)


def main(wheel: str | None = None) -> None:
    cases = [*folds(), *(daily_folds(wheel) if wheel else []), *simulated_folds()]
    recipes = {"The plain problem": plain, **dict(variations())}
    logs = {name: errors(searched(how), cases) for name, how in recipes.items()}
    changes = pd.DataFrame(logs).sub(errors(searched(shrunk), cases), axis=0)
    real = changes.drop("Simulated", level="data")
    summary = np.exp(changes.groupby("group").mean().T)
    summary["All real"] = np.exp(real.mean())
    summary["SE"] = real.groupby("data").mean().sem()
    better = summary.index[real.mean() < -2 * summary["SE"]]
    text = (
        f"{table(summary.rename_axis('Change'), 3)}\n\n"
        f"Changes that beat the defaults by two standard errors, in the {len(real)} "
        f"real cases: {'; '.join(better) or 'none'}."
    )
    store("tracker_validation", text)


if __name__ == "__main__":
    main(*sys.argv[1:2])
