"""Two data sets from chemistry, which ship with the module."""

from typing import NamedTuple

import pandas as pd

from plslasso.markets.datasets import DATA


class Samples(NamedTuple):
    """Measurements X, responses Y, and a label for rows that must stay together."""

    X: pd.DataFrame
    Y: pd.DataFrame
    groups: pd.Series


def load_tecator() -> Samples:
    """Return 215 near-infrared spectra of meat, with its water, fat and protein.

    They were recorded on a Tecator Infratec Food and Feed Analyzer. Tecator asks that
    a publication name the instrument and the company, and that its permission note,
    ``data/LICENSE-tecator``, go with any copy. No network is needed.

    Returns
    -------
    X : DataFrame of shape (215, 100)
        Absorbances, headed by the nominal wavelength in nanometres.
    Y : DataFrame of shape (215, 3)
        ``water``, ``fat`` and ``protein``, in per cent.
    groups : Series of shape (215,)
        One of 178 labels, shared by rows whose three contents are all the same. Of the
        37 repeats, 22 are exact copies. Pass it to whatever makes the folds.
    """
    data = pd.read_csv(DATA / "tecator.csv", index_col="row")
    contents = ["water", "fat", "protein"]
    X = data.drop(columns=contents).rename(columns=int).rename_axis(columns="nm")
    groups = data.groupby(contents, sort=False).ngroup().rename("group")
    return Samples(X, data[contents], groups)


def load_ldpe() -> Samples:
    """Return 54 simulated states of a reactor that makes low-density polyethylene.

    The first 50 are normal operation, and the last four are one fault as it develops.
    The data are from MacGregor, Jaeckle, Kiparissides and Koutoudi (1994), by way of
    Kevin Dunn's process-improve. No network is needed.

    Returns
    -------
    X : DataFrame of shape (54, 14)
        Temperatures, positions, flows and a pressure. Their units differ.
    Y : DataFrame of shape (54, 5)
        The product's qualities: ``Conv``, ``Mn``, ``Mw``, ``LCB`` and ``SCB``.
    groups : Series of shape (54,)
        A label for each normal row, and one for the four rows of the fault.
    """
    data = pd.read_csv(DATA / "ldpe.csv", index_col="row")
    groups = pd.Series(range(len(data)), data.index, name="group").clip(upper=50)
    return Samples(data.iloc[:, :14], data.iloc[:, 14:], groups)
