"""A long-only, fully invested portfolio of a few stocks."""

from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from plslasso.algorithms.tracking.problem import Problem
from plslasso.checks.chronology import as_dates
from plslasso.checks.labels import check_aligned
from plslasso.checks.plausibility import check_returns
from plslasso.checks.settings import check_choice, check_count, check_flag, check_number
from plslasso.core.arrays import Indices, Vector
from plslasso.estimators import mandate
from plslasso.estimators.base import LinearRegressor, check_data


@dataclass(eq=False, repr=False)
class IndexTracker(LinearRegressor):
    """Track an index with a given number of stocks, long only and fully invested.

    It minimises the mean loss of the portfolio's return less the index's, by greedy
    additions and swaps. The weights are optimal for the stocks chosen; the choice
    of stocks is the best found, with no guarantee that it is the best of all.

    Parameters
    ----------
    n_assets : int, default=10
        The most stocks to hold.
    max_weight : float, mapping, Series or sequence, default=1
        The cap on every weight, or a cap for each stock: by column name, where the
        stocks not named have none, or in the order of the columns.
    sectors : mapping, Series or sequence, optional
        Each stock's sector, by column name or in the order of the columns.
    sector_bounds : mapping, optional
        The least and the most that a sector may hold, as in ``{"Energy": (0, 0.1)}``.
        Sectors that are not named are free.
    turnover_penalty : float or "auto", default="auto"
        The price of each unit bought or sold, starting from the ``holdings`` given
        to ``fit``. It is added to the mean loss, so it is in squared returns: for
        weekly data, try 1e-6 to 1e-4. "auto" sets it from the data, whatever their
        frequency: it is V sqrt(2K / N), where V is the least mean loss that the K
        stocks held can reach over N periods (Chapter 20). With nothing held, "auto"
        sets no price.
    loss : {"squared", "downside", "huber"}, default="squared"
        The square of every error; of shortfalls only; or the square up to a
        threshold, continued along its tangent.
    huber_threshold : float, optional
        That threshold, as a return. By default it is 1.345 robust standard
        deviations of the errors of a fit with squared loss.
    regularise : bool, default=True
        Whether to aim at future error rather than past error: estimate the index's
        present weights, favour recent and calm periods, and shrink towards a
        one-factor model. Rows must then be consecutive periods, oldest first. A fund
        on the index is modelled as one, and where a few stocks all but replicate
        the index, the plain fit is kept. A stock is not bought if its price stood
        still in each of the last five periods, or in most of them all.
        False solves the plain problem on the data as given.
    n_restarts : int, default=8
        How often to disturb the best portfolio and search again. Fits are repeatable.
        With "auto" and holdings, the search starts from those and does not restart.
    min_weight : float, default=0
        The least weight of a stock that is held. One whose cap is lower is not held.
    exclude : list, optional
        The names of stocks not to hold, or their positions if X has no names. They
        still help to estimate the index's weights, and any that are held are sold.
        Here, as in every setting, a name that is not a column is refused.

    Attributes
    ----------
    weights_ : ndarray of shape (n_features,)
        At most ``n_assets`` are non-zero, none is negative, and they sum to one.
    coef_, intercept_ : ndarray, float
        The same weights, and zero: a portfolio has no intercept.
    tracking_error_ : float
        The root mean square error a period on the training data, as a return,
        weighted by ``period_weight``. It is no forecast of the error to come.
    forecast_error_ : float
        A forecast of that error in the periods to come, whatever the ``loss``. The
        tracker is fitted again before each of the last four twelfths of the rows
        (of at most 42 rows each), and scored on that twelfth (Chapter 20). This is
        done when the attribute is first read or the tracker is pickled; until then
        the tracker keeps a copy of the data. With only one period it is NaN.
    turnover_penalty_ : float
        The price of trading that was used.
    """

    n_assets: int = 10
    max_weight: Any = 1.0
    _: KW_ONLY
    sectors: Any = None
    sector_bounds: Any = None
    turnover_penalty: float | str = "auto"
    loss: str = "squared"
    huber_threshold: float | None = None
    regularise: bool = True
    n_restarts: int = 8
    min_weight: float = 0.0
    exclude: Any = None

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.regressor_tags.poor_score = True  # the weights cannot take any size
        return tags

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        period_weight: ArrayLike | None = None,
        holdings: Any = None,
        index_weights: Any = None,
        frozen: Any = None,
        **unknown: object,
    ) -> Self:
        """Choose the stocks and their weights.

        Parameters
        ----------
        X : array or DataFrame of shape (n_periods, n_features)
            The stocks' returns, as fractions: prices and per cent are refused. Rows
            with dates are put in order of date.
        y : array or Series of shape (n_periods,)
            The index's returns.
        period_weight : array of shape (n_periods,), optional
            How much each period counts. Only their ratios matter. With
            ``regularise=False`` a weight of 2 is a repeated row, as it is for
            scikit-learn's ``sample_weight``. Otherwise it is not, because rows are
            consecutive periods, and that is why the name differs.
        holdings : mapping, Series or array, optional
            The weights held now, by column name or in the order of the columns.
            Stocks that are not named are not held, and any remainder is cash. Leave
            out a stock that is no longer a column, and it counts as sold.
        index_weights : mapping, Series or array, optional
            The index's own weights at the end of the last period, which then need
            not be estimated. They sum to less than one if X has only part of it.
            If they name stocks that X lacks, they must name every column too.
        frozen : list, optional
            The stocks that cannot be traded, by name or position. Each keeps its
            weight in ``holdings`` whatever the limits on it, and counts towards
            ``n_assets`` and its sector.
        **unknown
            Any other keyword, such as ``sample_weight``, is refused with advice.
        """
        if unknown:
            raise TypeError(
                f"IndexTracker.fit takes no {next(iter(unknown))}. Give weights on "
                "observations as period_weight=, and the current portfolio as "
                "holdings=. Other settings go to IndexTracker(...)."
            )
        stocks, index = check_data(self, X, y)
        N, d = stocks.shape
        names = X.columns if isinstance(X, pd.DataFrame) else pd.RangeIndex(d)
        check_returns(stocks, index, names)
        regularise = check_flag("regularise", self.regularise)
        held = mandate.check_holdings({} if holdings is None else holdings, names)
        limits, sectors = mandate.check_limits(self, names)
        K = check_count("n_assets (-k)", self.n_assets)
        still = mandate.check_stocks("frozen", frozen, names)
        if len(still) and holdings is None:
            raise ValueError("frozen stocks keep their weights, so give holdings too.")
        known = None
        if index_weights is not None:
            if not regularise:
                raise ValueError("index_weights is used only with regularise=True.")
            known = mandate.check_index_weights(index_weights, names)
        p = _period_weights(period_weight, N)
        check_aligned(X=X, y=y, period_weight=period_weight)
        order = _time_order(X, y, period_weight)
        # Copies, so that a later change to the caller's arrays cannot reach them.
        stocks, index = np.array(stocks[order], order="F"), index[order].copy()
        if regularise:
            limits = mandate.without_stale(limits, stocks, index, held, names)
        limits, K = mandate.freeze(limits, K, still, held)
        mandate.check_possible(limits, K, sectors)
        threshold = self.huber_threshold
        if threshold is not None:
            threshold = check_number("huber_threshold", threshold, above=True)
        problem = Problem(
            stocks,
            index,
            p[order],
            limits,
            K,
            held,
            price=self._price(holdings),
            loss=check_choice("loss", self.loss, ["squared", "downside", "huber"]),
            threshold=threshold,
            regularise=regularise,
            restarts=check_count("n_restarts", self.n_restarts, 0),
            known=known,
        )
        self.weights_, self.turnover_penalty_ = problem.solve()
        self.coef_, self.intercept_ = self.weights_, 0.0
        errors = stocks @ self.weights_ - index
        self.tracking_error_ = float(np.sqrt(problem.p @ errors**2))
        self._problem = problem
        self.__dict__.pop("forecast_error_", None)  # an earlier fit's
        return self

    @cached_property
    def forecast_error_(self) -> float:
        check_is_fitted(self, "_problem")
        error = self._problem.forecast(self.weights_, self.turnover_penalty_)
        del self._problem
        return error

    def __getstate__(self) -> dict[str, Any]:
        """Store the forecast, and not the data from which it is made."""
        if hasattr(self, "_problem"):
            _ = self.forecast_error_
        return super().__getstate__()

    def _price(self, holdings: Any) -> float | None:
        """Return the price of trading that was given, or None for "auto"."""
        name, price = "turnover_penalty (--turnover-penalty)", self.turnover_penalty
        if isinstance(price, str):
            if price != "auto":
                raise ValueError(f'{name} must be a number or "auto"; got {price!r}.')
            return None
        if check_number(name, price) > 0 and holdings is None:
            raise ValueError(
                "turnover_penalty needs the current weights: call "
                "fit(X, y, holdings=...), with holdings={} to start from cash."
            )
        return float(price)


def _period_weights(given: Any, N: int) -> Vector:
    """Return one weight a period, summing to one."""
    p = np.ones(N) if given is None else np.asarray(given, float)
    if p.shape != (N,) or not (p.min() >= 0 and 0 < p.max() < np.inf):
        raise ValueError(
            f"period_weight must have a finite number for each of the {N} periods: "
            "not negative, and with at least one above zero."
        )
    return p / p.sum()


def _time_order(*aligned: object) -> Indices | slice:
    """Return the rows from oldest to newest, by their dates if they have any."""
    for data in aligned:
        if isinstance(data, pd.DataFrame | pd.Series):
            dates = as_dates(data.index)
            if dates is not None and not dates.is_monotonic_increasing:
                return np.argsort(dates, kind="stable")
    return slice(None)
