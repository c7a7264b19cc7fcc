"""`plslasso reproduce`: reconstruct the paper's Figure 1, and write its numbers."""

import argparse
import io
import sys
from pathlib import Path

import pandas as pd
from tqdm import tqdm

from plslasso.experiments.frontier import frontier
from plslasso.figures.frontier import plot_frontiers
from plslasso.figures.output import check_folder, digest, read_existing, write_files
from plslasso.markets.datasets import DATASETS, DataUnavailableError, load_dataset
from plslasso.markets.market import Market

PAPER = ("nasdaq100", "sp500")
PICTURE, NUMBERS = "figure1.png", "figure1.csv"
_HEADER = b"dataset,method,mu_fraction,size,n_stocks,lam,scale,train_rmse,test_rmse\n"
_MARK = "plslasso reproduce, with numbers "


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's options."""
    parser.add_argument(
        "--dataset",
        action="append",
        choices=["sample", *DATASETS],
        metavar="NAME",
        help="one of %(choices)s; may be repeated (default: the paper's nasdaq100 "
        "and sp500, or sample where they cannot be had)",
    )
    parser.add_argument(
        "--out",
        type=Path,
        required=True,
        metavar="DIR",
        help="the folder for figure1.png and figure1.csv (errors in basis points)",
    )
    parser.add_argument(
        "--overwrite",
        action="store_true",
        help="replace files of those names even if plslasso did not write them",
    )


def _mark(numbers: bytes) -> str:
    return _MARK + digest(numbers)


def _ours(folder: Path) -> set[str]:
    """Return the files that an earlier run left in the folder."""
    found = read_existing(folder, [PICTURE, NUMBERS])
    picture, numbers = found.get(PICTURE, b""), found.get(NUMBERS, b"")
    if _MARK.encode() in picture:
        return {PICTURE, NUMBERS} if _mark(numbers).encode() in picture else {PICTURE}
    if not numbers.startswith(_HEADER):
        return set()
    # An unmarked picture counts if Matplotlib drew it at 200 dots an inch.
    drawn = b"Software\0Matplotlib" in picture and b"pHYs\0\0\x1e\xc2" in picture
    return {PICTURE, NUMBERS} if drawn else {NUMBERS}


def _whole_histories(name: str, market: Market) -> Market:
    """Keep the stocks that trade throughout, since the figure is of a single fit."""
    whole = market.assets.dropna(axis=1)
    if left := market.assets.shape[1] - whole.shape[1]:
        print(f"{name}: left out {left} stocks that have gaps.", file=sys.stderr)
    return Market(whole, market.benchmark)


def _markets(names: list[str] | None) -> dict[str, Market]:
    """Load the data sets asked for. Only the default choice has a fallback."""
    try:
        return {name: load_dataset(name) for name in names or PAPER}
    except DataUnavailableError as error:
        if names:
            raise
        print(
            "The paper's data cannot be had, so this figure uses the embedded data "
            f"set 'sample' instead. {error}",
            file=sys.stderr,
        )
        return {"sample": load_dataset("sample")}


def run(args: argparse.Namespace) -> None:
    """Write figure1.png and figure1.csv."""
    out = args.out.expanduser()
    check_folder(out, [PICTURE, NUMBERS], None if args.overwrite else _ours(out))
    markets = _markets(args.dataset)
    tables, titled, picture = {}, {}, io.BytesIO()
    with tqdm(desc="Figure 1", total=len(markets) + 1, unit="step") as bar:
        for name, market in markets.items():
            entry = DATASETS.get(name)
            whole = _whole_histories(name, market)
            tables[name] = frontier(whole, entry.n_train if entry else 400)
            titled[entry.title if entry else "The 20-stock sample"] = tables[name]
            bar.update()
        numbers = pd.concat(tables, names=["dataset"]).droplevel(1)
        text = numbers.to_csv(float_format="%.10g", lineterminator="\n").encode()
        about = {"Comment": _mark(text)}
        plot_frontiers(titled).savefig(picture, format="png", dpi=200, metadata=about)
        bar.update()
    write_files(out, {PICTURE: picture.getvalue(), NUMBERS: text})
    print(f"Wrote {out / PICTURE} and {out / NUMBERS}.")
