"""Three relatives of the Lasso: the same solver, with another proximal map."""

from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass
from itertools import islice

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from plslasso.algorithms.criterion import check_comparable
from plslasso.algorithms.elastic_net import elastic_net_by_count
from plslasso.algorithms.iteration import converge
from plslasso.algorithms.proximal_maps import fused_penalty, group_penalty
from plslasso.algorithms.quadratic import Quadratic
from plslasso.algorithms.rho import cycling
from plslasso.algorithms.solvers import relative_error
from plslasso.checks.labels import by_stock
from plslasso.checks.settings import check_count, check_number
from plslasso.core.arrays import Matrix, Prox, Vector
from plslasso.core.proximal import fista
from plslasso.core.relatives import elastic_net_penalty
from plslasso.estimators.base import LinearRegressor
from plslasso.estimators.lasso import Lasso

PATIENCE = 2000  # FISTA's steps, after which a splitting is tried
SECOND = 0.25  # by default, a second penalty is this share of the first


@dataclass(eq=False, repr=False)
class ProximalRegressor(LinearRegressor):
    """Least squares plus a penalty, by FISTA. A subclass supplies ``_prox``."""

    lam: float | None = None
    _: KW_ONLY
    fit_intercept: bool = True
    tol: float = 1e-9
    max_iter: int = 50_000

    def _prox(self, lam: float, size: int) -> Prox:
        """Check the penalty's other settings, and return its proximal map."""
        raise NotImplementedError

    def _solve(self, X: Matrix, y: Vector) -> Vector:
        tol = check_number("tol", self.tol)
        max_iter = check_count("max_iter", self.max_iter)
        if (lam := self.lam) is None:
            check_comparable(X)
            lam = Lasso(fit_intercept=False).fit(X, y).lam_
        self.lam_, problem = check_number("lam", lam), Quadratic(X, y)
        prox = self._prox(self.lam_, problem.size)
        error = relative_error(problem, prox)

        def iterates() -> Iterator[Vector]:
            for k, w in enumerate(fista(problem, prox)):
                if k == PATIENCE:  # Only a finished answer is taken from the splitting.
                    tries = islice(cycling(problem, prox), max_iter - k)
                    w = next((each for each in tries if error(each) <= tol), w)
                yield w

        w, errors = converge(iterates(), error, tol, max_iter)
        self.n_iter_ = len(errors)
        return w


@dataclass(eq=False, repr=False)
class ElasticNet(ProximalRegressor):
    r"""The Lasso with a ridge penalty, which shares weight among similar stocks.

    It minimises :math:`\frac12 \lVert Xw - y \rVert^2 + \lambda \lVert w \rVert_1
    + \frac{\text{ridge}}{2} \lVert w \rVert^2`.

    Parameters
    ----------
    lam : float, optional
        The L1 penalty, not divided by the number of periods. By default it is the one
        that :class:`Lasso` chooses.
    ridge : float, optional
        The ridge penalty, in the units of a column's sum of squares. By default it
        would charge the weights of ``Lasso()`` a quarter of what their L1 penalty does.
    n_nonzero : int, optional
        If given, `lam` is not used: the fit is the last knot of the exact path, at
        this `ridge`, before the path first holds more than this many stocks. Copies of
        a stock enter together, so it may hold fewer. If too many tie to enter first,
        the earliest columns are kept and the other tied ones are left out.
    fit_intercept : bool, default=True
        Whether to centre the data and fit an intercept.
    tol : float, default=1e-9
        The violation of optimality to accept, as a fraction of the Lasso's `lam_max`.
    max_iter : int, default=50_000
        The cap on iterations. Reaching it warns. If FISTA needs over 2,000, as it does
        on spectra, Douglas-Rachford splitting is tried, and may finish sooner.

    Attributes
    ----------
    coef_, intercept_
        As for :class:`Lasso`.
    lam_, ridge_ : float
        The two penalties, however they were set.
    n_iter_ : int
        The number of iterations, or of knots with `n_nonzero`.
    """

    ridge: float | None = None
    _: KW_ONLY
    n_nonzero: int | None = None

    def _prox(self, lam: float, size: int) -> Prox:
        return elastic_net_penalty(lam, self.ridge_)

    def _solve(self, X: Matrix, y: Vector) -> Vector:
        if (ridge := self.ridge) is None:
            lasso = Lasso(fit_intercept=False).fit(X, y)
            w = lasso.coef_
            ridge = 2 * SECOND * lasso.lam_ * np.abs(w).sum() / (w @ w or 1.0)
        self.ridge_ = check_number("ridge", ridge)
        if self.n_nonzero is None:
            return super()._solve(X, y)
        K = check_count("n_nonzero", self.n_nonzero)
        knot, self.n_iter_ = elastic_net_by_count(X, y, self.ridge_, K)
        self.lam_ = knot.lam
        return knot.dense(X.shape[1])


@dataclass(eq=False, repr=False)
class GroupLasso(ProximalRegressor):
    r"""A Lasso that takes or leaves whole groups of stocks, such as sectors.

    It minimises :math:`\frac12 \lVert Xw - y \rVert^2 + \lambda \sum_B \sqrt{d_B}
    \lVert w_B \rVert`, where group :math:`B` has :math:`d_B` stocks.

    Parameters
    ----------
    lam, fit_intercept, tol, max_iter
        As for :class:`ElasticNet`.
    groups : sequence, dict or Series, optional
        Each stock's group: labels in the order of the columns, or a dict or Series
        keyed by the column names of a DataFrame. By default each stock is alone.

    Attributes
    ----------
    coef_, intercept_, lam_, n_iter_
        As for :class:`ElasticNet`.
    """

    groups: ArrayLike | dict | None = None

    def _prox(self, lam: float, size: int) -> Prox:
        stocks = pd.RangeIndex(size) if self._columns is None else self._columns
        given = np.arange(size) if self.groups is None else self.groups
        group, _ = pd.factorize(pd.Series(by_stock("groups", given, stocks)))
        if group.min() < 0:
            raise ValueError(f"The group of {stocks[np.argmin(group)]!r} is missing.")
        return group_penalty(lam, group)


@dataclass(eq=False, repr=False)
class FusedLasso(ProximalRegressor):
    r"""A Lasso for ordered columns, which pulls neighbours' weights together.

    It minimises :math:`\frac12 \lVert Xw - y \rVert^2 + \lambda \lVert w \rVert_1`
    plus :math:`\text{fusion} \sum_j \lvert w_{j+1} - w_j \rvert`.

    Parameters
    ----------
    lam, fit_intercept, tol, max_iter
        As for :class:`ElasticNet`.
    fusion : float, optional
        The penalty on differences between neighbours, in the units of `lam`. By
        default it is a quarter of `lam`.

    Attributes
    ----------
    coef_, intercept_, lam_, n_iter_
        As for :class:`ElasticNet`.
    fusion_ : float
        The penalty on differences, however it was set.
    """

    fusion: float | None = None

    def _prox(self, lam: float, size: int) -> Prox:
        fusion = SECOND * lam if self.fusion is None else self.fusion
        self.fusion_ = check_number("fusion", fusion)
        return fused_penalty(lam, self.fusion_)
