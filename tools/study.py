"""Run Chapter 12's study on the ten public data sets, and store its table.

The table holds summaries only: no weekly error, and so no return, is in it. Each
`over_` column is a ratio of test RMSEs, with a 95% interval. For one data set that
comes from the cosine test. For "all" the ratio is a geometric mean, its interval is
Student's across the ten markets, and `weeks_margin` is the margin of the logarithm of
`over_v2` that the luck of the test weeks alone would give. The columns that begin with
`clean_` are from the same study without the bad values.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import exprel

from plslasso import compare, load_dataset
from plslasso.core.inference import cosine_test
from plslasso.experiments.significance import confidence_set
from plslasso.figures.output import write_files
from plslasso.markets.datasets import CATALOGUE
from plslasso.markets.screen import bad_values
from tools.environment import BUILD, ROOT, prepare

TABLE = ROOT / "book" / "why-it-works" / "12-study.csv"
SIZES, ORIGINS = (5, 10, 20), 3
KEYS = ["size", "scaling", "method"]
RIVALS = {"lasso": "Lasso", "v2": "v2", "pursuit": "Matching pursuit"}

# The weeks used of Bruni and others' data sets. These are the same 595 weeks in each:
# at these offsets, and at no neighbouring one, the four indices move together.
WEEKS = {
    "nasdaq100": (0, 595),
    "sp500": (0, 595),
    "ftse100": (121, 716),
    "dowjones": (768, 1363),
}


def weekly(
    name: str, sizes: Sequence[int] = SIZES, clean: bool = False, **options: Any
) -> pd.DataFrame:
    """Return the error of each method in each test week of one data set."""
    entry = CATALOGUE[name]
    market = load_dataset(name, clean).window(*WEEKS.get(name, (0, entry.periods)))
    return compare(
        market, entry.n_train, sizes, n_origins=ORIGINS, by_period=True, **options
    )


def log_ratios(losses: pd.DataFrame) -> pd.DataFrame:
    """Compare each column with the raw Lasso, and with two rivals on its scaling.

    Each weekly difference of losses is scaled so that its mean is the logarithm of the
    ratio of RMSEs: a - b = b exprel(log(a / b)) log(a / b) for mean losses a and b.
    """
    ratios = {}
    for size, scaling, method in losses.columns:
        if (size, "raw", "Lasso") in losses:  # The dense references have no rival.
            own = losses[size, scaling, method].to_numpy()
            for label, rival in RIVALS.items():
                key = size, "raw" if rival == "Lasso" else scaling, rival
                theirs = losses[key].to_numpy()
                unit = 2 * theirs.mean() * exprel(np.log(own.mean() / theirs.mean()))
                ratios[label, size, scaling, method] = (own - theirs) / unit
    return pd.DataFrame(ratios).rename_axis(columns=["over", *KEYS])


def margins(logs: pd.DataFrame, B: int | None = None) -> pd.Series:
    """Return the margin of the 95% interval for the mean of each column."""
    with np.errstate(divide="ignore"):  # a constant column has no spread
        return logs.apply(lambda c: cosine_test(c.to_numpy(), B)[1] if c.any() else 0.0)


def intervals(logs: pd.DataFrame, B: int | None = None) -> pd.DataFrame:
    """Turn the mean of each column of log ratios into a ratio with its interval."""
    mean, margin = logs.mean(), margins(logs, B)
    return pd.DataFrame(
        {
            f"over_{rival}{end}": np.exp(mean[rival] + side * margin[rival])
            for rival in RIVALS
            for end, side in {"": 0, "_low": -1, "_high": 1}.items()
        }
    )


def summarise(weeks: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return one data set's rows of the table, and the log ratios behind them."""
    errors = weeks.pivot(index="period", columns=KEYS, values="error")
    errors = errors.sort_index(axis=1)
    fits = weeks.drop_duplicates([*KEYS, "origin"]).groupby(KEYS)
    rows = fits[["n_stocks", "train_rmse"]].mean()
    rows["test_rmse"] = (errors**2).mean() ** 0.5
    logs = log_ratios(errors**2)
    sizes = [size for size in SIZES if size in errors]
    tests = pd.concat([confidence_set(errors[[size]]) for size in sizes])
    return rows.join(intervals(logs)).join(tests), logs


def overall(logs: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Return the geometric means over the markets, with both kinds of uncertainty."""
    by_market = pd.DataFrame([each.mean() for each in logs.values()])
    rows = intervals(by_market, B=len(logs) - 1)  # all the cosines: Student's own test
    # Markets that share their weeks are added week by week. The two spans are apart.
    spans = [
        pd.concat(each for name, each in logs.items() if (name in WEEKS) == later)
        for later in (False, True)
    ]
    parts = [margins(span.groupby(level=0).sum() / len(logs))["v2"] for span in spans]
    return rows.assign(weeks_margin=np.hypot(parts[0], parts[1]))


def main(argv: Sequence[str] | None = None) -> None:
    """Run the study, resuming from the cache, and write the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=1, help="the number of workers")
    parser.add_argument("--cache", type=Path, default=BUILD / "study")
    args = parser.parse_args(argv)
    prepare()
    tables, logs, options = {}, {}, {"n_jobs": args.jobs, "cache": args.cache}
    for name, entry in CATALOGUE.items():
        print(entry.title, flush=True)
        rows, logs[name] = summarise(weekly(name, **options))
        clean = rows
        if not bad_values(load_dataset(name)).empty:
            clean, _ = summarise(weekly(name, clean=True, **options))
        tables[name] = rows.join(clean[["test_rmse", "p_best"]].add_prefix("clean_"))
    table = pd.concat(tables | {"all": overall(logs)}, names=["dataset"])
    text = table.to_csv(float_format="%.5g", lineterminator="\n")
    write_files(TABLE.parent, {TABLE.name: text.encode()})
    print(f"Wrote {len(table)} rows to {TABLE.relative_to(ROOT)}")


if __name__ == "__main__":
    main()
