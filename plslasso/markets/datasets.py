"""Find, download and open the data sets of the catalogue."""

import os
import tomllib
import warnings
from collections import ChainMap
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from scipy.io import loadmat

from plslasso.checks.settings import check_choice, check_flag
from plslasso.markets.market import Market
from plslasso.markets.screen import without_bad_values

# A wheel holds `data` inside the package; a checkout holds it beside the package.
_PACKAGE = Path(__file__).resolve().parents[1]
DATA = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent / "data"
CONNECT_SECONDS, TIMEOUT_SECONDS, RETRIES = 4, 10, 3


class DataUnavailableError(OSError):
    """A data set is not on this computer and could not be downloaded."""


class File(NamedTuple):
    """A public file: its name on this computer, its hash and its address."""

    file: str
    sha256: str
    url: str


@dataclass(frozen=True)
class Dataset:
    """One entry of the catalogue. `n_train` is its customary training length."""

    title: str
    source: str
    licence: str
    citation: str
    periods: int
    stocks: int
    n_train: int
    file: str
    sha256: str
    url: str


_LISTED = tomllib.loads((DATA / "catalogue.toml").read_text(encoding="utf-8"))


def _section(heading: str) -> dict[str, Dataset]:
    return {
        name: Dataset(**entry, **_LISTED["sources"][entry["source"]])
        for name, entry in _LISTED[heading].items()
    }


CATALOGUE = _section("datasets")  # the ten weekly sets, which have no gaps
DAILY = _section("daily")
DATASETS = ChainMap(DAILY, CATALOGUE)  # all of them, the weekly first


def locate(dataset: Dataset | File) -> Path:
    """Return the checked file: from PLSLASSO_DATA, the cache or the web, in turn."""
    with warnings.catch_warnings(action="ignore"):  # of a notebook with no widgets
        import pooch
    cache = Path(pooch.os_cache("plslasso"))
    named = os.environ.get("PLSLASSO_DATA")
    for folder in [Path(named).expanduser(), cache] if named else [cache]:
        path = folder / dataset.file
        if path.is_file():
            if pooch.file_hash(str(path)) != dataset.sha256:
                raise ValueError(
                    f"{path} has the wrong SHA-256 hash: expected {dataset.sha256}. "
                    f"Remove it, or replace it with {dataset.url}"
                )
            return path
    hashes, urls = {dataset.file: dataset.sha256}, {dataset.file: dataset.url}
    store = pooch.create(cache, "", registry=hashes, urls=urls, retry_if_failed=RETRIES)
    get = pooch.HTTPDownloader(timeout=(CONNECT_SECONDS, TIMEOUT_SECONDS))
    try:
        return Path(store.fetch(dataset.file, downloader=get))
    except (OSError, ValueError) as error:
        cause = error if isinstance(error, OSError) else "it had the wrong SHA-256 hash"
        raise DataUnavailableError(
            f"Could not download {dataset.file} ({cause}). Fetch it from "
            f"{dataset.url} and save it under that name in {cache}, or in a folder "
            "that the environment variable PLSLASSO_DATA names."
        ) from error


def dataset_files(name: str) -> dict[str, Path]:
    """Return the paths of a public data set's files, fetching any that are missing.

    ``ftsemib`` has "prices", "index", "shares" and "names". Each weekly set has one
    file, "prices" or "returns".
    """
    main = locate(DATASETS[check_choice("The data set", name, DATASETS)])
    others = _LISTED["files"].get(name, {})
    return {"returns" if main.suffix == ".mat" else "prices": main} | {
        role: locate(File(**entry)) for role, entry in others.items()
    }


def _open(name: str) -> Market:
    if name == "sample":
        returns = pd.read_csv(DATA / "sample.csv", index_col="date", parse_dates=True)
        return Market(returns.drop(columns="SP500"), returns["SP500"])
    path = locate(DATASETS[name])
    if name in DAILY:
        prices, index = (
            pd.read_csv(file, index_col=0, parse_dates=True).rename_axis("date")
            for file in (path, locate(File(**_LISTED["files"][name]["index"])))
        )
        assets, benchmark = (prices / prices.shift() - 1), index.pct_change()
        return Market(assets.iloc[1:], benchmark.iloc[1:, 0], prices.iloc[-1])
    if path.suffix == ".mat":
        arrays = loadmat(path)
        returns = pd.DataFrame(arrays["Assets_Returns"])
        returns.columns = [f"S{j + 1}" for j in range(returns.shape[1])]
        returns["Index"] = arrays["Index_Returns"].ravel()
    else:
        returns = pd.read_csv(path, index_col=0).pct_change().iloc[1:]
    returns.index = pd.RangeIndex(len(returns), name="week")
    return Market(returns.drop(columns="Index"), returns["Index"])


def load_dataset(name: str = "sample", clean: bool = False) -> Market:
    """Return the returns of one of the book's data sets.

    Parameters
    ----------
    name : str
        ``sample``, which ships with the module, or a public data set: the weekly
        ``nasdaq100``, ``sp500``, ``ftse100``, ``dowjones`` and ``indtrack1`` to
        ``indtrack6``, or the daily ``ftsemib``, which has NaN where a stock is not
        listed. Those are sought in the folder that ``PLSLASSO_DATA`` names, then in
        the user's cache, and are otherwise downloaded. Their SHA-256 is always checked.
    clean : bool
        By default the numbers are the published ones. If True, a date with a price
        that `plslasso.markets.screen.bad_values` finds wrong is left out, and returns
        are compounded across it. ``indtrack2`` and ``ftsemib`` have one each.
    """
    market = _open(check_choice("The data set", name, ["sample", *DATASETS]))
    return without_bad_values(market) if check_flag("clean", clean) else market
