"""Regressors that count stocks directly, with no penalty."""

from dataclasses import KW_ONLY, dataclass
from itertools import islice

import numpy as np

from plslasso.checks.settings import check_count, check_flag
from plslasso.core.arrays import Matrix, Vector
from plslasso.core.greedy import matching_pursuit, one_step_thresholding
from plslasso.estimators.base import LinearRegressor


@dataclass(eq=False, repr=False)
class OneStepThresholding(LinearRegressor):
    """Least squares on the stocks that best match the index, each judged alone.

    Parameters
    ----------
    n_nonzero : int, default=10
        The number of stocks to keep, or all of them if there are fewer. Ties go to
        the earlier column.
    normalise : bool, default=False
        False ranks stocks by the size of their inner product with y, as the paper
        does. True first divides each column by its length, which ranks centred
        stocks by the size of their correlation with y.
    fit_intercept : bool, default=True
        Whether to centre the data and fit an intercept.

    Attributes
    ----------
    coef_ : ndarray of shape (n_features,)
        The weights, in the units of the original columns.
    intercept_ : float
        The constant term.
    """

    n_nonzero: int = 10
    _: KW_ONLY
    normalise: bool = False
    fit_intercept: bool = True

    def _solve(self, X: Matrix, y: Vector) -> Vector:
        K = check_count("n_nonzero", self.n_nonzero)
        return one_step_thresholding(X, y, K, check_flag("normalise", self.normalise))


@dataclass(eq=False, repr=False)
class OrthogonalMatchingPursuit(LinearRegressor):
    """Least squares on stocks added one at a time, each the best match to the residual.

    Parameters
    ----------
    n_nonzero : int, default=10
        The most stocks to hold. Fewer are held if no other stock can improve the fit.
    normalise : bool, default=True
        True ranks a stock by its correlation with the residual, so that the choice
        does not depend on the columns' units. False ranks it by the inner product.
    fit_intercept : bool, default=True
        Whether to centre the data and fit an intercept.

    Attributes
    ----------
    coef_, intercept_
        As for :class:`OneStepThresholding`.
    """

    n_nonzero: int = 10
    _: KW_ONLY
    normalise: bool = True
    fit_intercept: bool = True

    def _solve(self, X: Matrix, y: Vector) -> Vector:
        K = check_count("n_nonzero", self.n_nonzero)
        normalise = check_flag("normalise", self.normalise)
        fits = list(islice(matching_pursuit(X, y, normalise), K))
        return fits[-1] if fits else np.zeros(X.shape[1])
