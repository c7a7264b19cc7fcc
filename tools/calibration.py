"""Run Chapter 24's three studies, and store their tables beside it.

study    each method's test RMSE in each split of Tecator and LDPE
search   each method's true RMSE in simulated worlds, first to explore, then to confirm
level    how often intervals from repeated splits miss the truth, in simulated worlds
"""

import argparse
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from plslasso import lasso_path, load_ldpe, load_tecator
from plslasso.core.arrays import Matrix, Vector
from plslasso.core.counting import Knot
from plslasso.core.nesting import corrected_interval, nested_errors, random_splits, tune
from plslasso.experiments.calibration import (
    World,
    entrants,
    lasso_family,
    narrowed,
    pls_fits,
    standardised,
)
from plslasso.figures.output import write_files
from tools.environment import ROOT, prepare

FOLDER = ROOT / "book" / "wider-field"
SPLITS, EXPLORING, CONFIRMING, HISTORIES = 15, 8, 50, 200
WORLDS = [
    World(*settings)
    for settings in product(
        ["sparse", "fading", "mixture"], [25, 100], [0.5, 0.9], [0.3, 0.9]
    )
]
RIVALS = ["Lasso", "Rescaled Lasso", "Refitted Lasso", "Relaxed Lasso"]
RIVALS += ["Sparse PLS", "Matching pursuit", "PLS"]


def study() -> pd.DataFrame:
    """Return a row for each response, training range and split."""
    sets = [(load_tecator(), entrants), (load_ldpe(), standardised(entrants))]
    rows = []
    for (table, Y, labels), candidates in sets:
        X, groups = table.to_numpy(), labels.to_numpy()
        for response in Y:
            y, whole = Y[response].to_numpy(float), list(random_splits(groups, SPLITS))
            for name, splits in [("whole", whole), ("narrow", narrowed(whole, y))]:
                errors = nested_errors(candidates, X, y, groups, splits)
                keys = {"response": response, "range": name}
                rows += [keys | {"split": j} | e for j, e in enumerate(errors)]
    return pd.DataFrame(rows)


def trials(number: int, stage: str, count: int) -> Iterator[dict[str, Any]]:
    """Yield the true errors in one world. No two stages or worlds share a seed."""
    world = WORLDS[number]
    for trial in range(count):
        X, y = world.draw(np.random.default_rng([stage == "confirm", number, trial]))
        chosen = tune(entrants, X, y, np.arange(world.N))
        for spread in (1, 4):
            keys = {"stage": stage, "world": number, "trial": trial, "spread": spread}
            errors = {
                name: world.rmse(w, y.mean() - X.mean(axis=0) @ w, spread)
                for name, w in chosen.items()
            }
            yield keys | world._asdict() | errors


def finalists(explored: pd.DataFrame) -> list[int]:
    """Return the worlds in which v1 or v2 looked best beside its best rival.

    There are two for each spread, with any number of variables and with three.
    """
    found = set()
    for spread, end in product((1, 4), ("", ", 3")):
        seen = explored[explored["spread"] == spread].set_index("world")
        logs = np.log(seen.loc[:, "Lasso":]).groupby("world").mean()
        ours = logs[[f"v1{end}", f"v2{end}"]].min(axis=1)
        theirs = logs.filter([name + end for name in RIVALS]).min(axis=1)
        found |= set((ours - theirs).nsmallest(2).index)
    return sorted(found)


def search() -> pd.DataFrame:
    """Explore every world, and then draw afresh from the finalists."""
    rows = [r for n in range(len(WORLDS)) for r in trials(n, "explore", EXPLORING)]
    for n in finalists(pd.DataFrame(rows)):
        rows += trials(n, "confirm", CONFIRMING)
    return pd.DataFrame(rows)


def quick_entrants(X: Matrix, y: Vector) -> dict[str, Matrix]:
    """Return three of the methods, on a short grid."""
    path = lasso_path(X, y)
    points = [Knot(s, path.at(s)) for s in path.lams[0] * np.logspace(-0.5, -2.5, 5)]
    family = lasso_family(X, y, points)
    return {"Lasso": family["Lasso"], "v2": family["v2"], "PLS": pls_fits(X, y)[:6]}


def level() -> pd.DataFrame:
    """Return each history's estimate of a log ratio to the Lasso, and two margins."""
    world, rows = World("mixture", 50, 0.9, 0.9, d=6), []
    groups = np.arange(world.N)
    for history in range(HISTORIES):
        X, y = world.draw(np.random.default_rng([2, history]))
        splits = random_splits(groups, SPLITS)
        logs = np.log(pd.DataFrame(nested_errors(quick_entrants, X, y, groups, splits)))
        for method in ("v2", "PLS"):
            delta = (logs[method] - logs["Lasso"]).to_numpy()
            mean, margin = corrected_interval(delta, 0.2)
            margins = {"naive": corrected_interval(delta, 0)[1], "corrected": margin}
            rows.append({"history": history, "method": method, "mean": mean} | margins)
    return pd.DataFrame(rows)


def main(argv: Sequence[str] | None = None) -> None:
    """Run the studies that are named, or all three, and write their tables."""
    studies = {"study": study, "search": search, "level": level}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--only", choices=studies, help="run just this one")
    only = parser.parse_args(argv).only
    prepare()
    for name in [only] if only else studies:
        table, file = studies[name](), f"24-{name}.csv"
        text = table.to_csv(index=False, float_format="%.5g", lineterminator="\n")
        write_files(FOLDER, {file: text.encode()})
        print(f"Wrote {len(table)} rows to {(FOLDER / file).relative_to(ROOT)}")


if __name__ == "__main__":
    main()
