"""The environment in which the book is built and tested."""

import importlib
import os
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BUILD = ROOT / "_build"


def prepare() -> None:
    """Set up what kernels and other child processes inherit.

    The book's matrices are small, so two processes beat two BLAS threads. Matplotlib's
    list of fonts is made here, since a kernel that is slow to make it says so on
    standard error, which fails the notebook.
    """
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    if named := os.environ.get("PLSLASSO_DATA"):  # kernels start in other folders
        os.environ["PLSLASSO_DATA"] = str(Path(named).expanduser().resolve())
    programs = str(Path(sys.executable).parent)
    if not os.environ["PATH"].startswith(programs):
        os.environ["PATH"] = programs + os.pathsep + os.environ["PATH"]
    importlib.import_module("matplotlib.font_manager")


def public_data_problem() -> str | None:
    """Fetch the public data sets; return why one can't be had, or None if all can."""
    from plslasso.markets.datasets import DATASETS, DataUnavailableError, dataset_files

    try:
        for name in DATASETS:
            dataset_files(name)
    except DataUnavailableError as error:
        return str(error)
    return None
