"""The whole Lasso path for a user's data: check them, then follow the knots."""

import numpy as np
from numpy.typing import ArrayLike

from plslasso.algorithms.homotopy import LassoPath, SparseKnot, knots
from plslasso.checks.settings import check_count, check_flag, check_number
from plslasso.core.arrays import Matrix, Vector
from plslasso.estimators.base import LinearRegressor, check_data, check_finite


def as_arrays(X: ArrayLike, y: ArrayLike) -> tuple[Matrix, Vector]:
    """Return X and y as finite floats. The full checks cost as much as a short path."""
    if type(X) is np.ndarray and type(y) is np.ndarray:
        shaped = X.ndim == 2 and X.size > 0 and y.shape == X.shape[:1]
        if shaped and X.dtype == y.dtype == np.float64 and np.isfinite(y).all():
            return check_finite(X), y
    return check_data(LinearRegressor(), X, y)


def lasso_path(
    X: ArrayLike,
    y: ArrayLike,
    lam_min: float = 0.0,
    positive: bool = False,
    *,
    max_features: int | None = None,
) -> LassoPath:
    """Minimise ``0.5 * |Xw - y|^2 + lam * |w|_1`` exactly, for every penalty at once.

    Nothing is centred, and the squared error is not divided by the number of rows.
    Where several solutions are equally good, as with duplicate columns, the path holds
    linearly independent columns. A column's inner product with the residual counts as
    zero below ``1e-12 * |X_j| * |y|``, so penalties smaller than that are not resolved.

    Parameters
    ----------
    X : array-like of shape (n_samples, n_features)
        The stocks' returns.
    y : array-like of shape (n_samples,)
        The index's returns.
    lam_min : float, default=0
        The penalty at which to stop.
    positive : bool, default=False
        Whether to forbid negative coefficients.
    max_features : int, optional
        Stop sooner, at the knot before the first that holds more features. That is
        the knot which an estimator's ``n_nonzero`` picks. Between two knots the path
        can hold more, if a feature enters at one and another leaves at the next.

    Returns
    -------
    LassoPath
        The knots, as ``lams`` and ``coefs``, and ``at(lam)`` for any penalty between.
        The first knot is at the least penalty that holds nothing, or at ``lam_min``
        if that is larger.
    """
    lam_min = check_number("lam_min", lam_min)
    positive = check_flag("positive", positive)
    if max_features is not None:
        check_count("max_features", max_features, low=0)
    stocks, index = as_arrays(X, y)
    kept: list[SparseKnot] = []
    for knot in knots(stocks, index, positive, lam_min):
        if max_features is not None and len(knot.active) > max_features:
            break
        kept.append(knot)
    coefs = np.zeros((len(kept), stocks.shape[1]))
    for row, knot in zip(coefs, kept, strict=True):
        row[knot.active] = knot.values
    return LassoPath(np.array([knot.lam for knot in kept]), coefs)
