"""A long-only, fully invested portfolio of a few stocks."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.utils import Tags

from plslasso.algorithms.tracking.allocation import (
    DUST,
    Portfolio,
    allocate,
    clean_weights,
)
from plslasso.algorithms.tracking.limits import Limits
from plslasso.algorithms.tracking.objective import Loss, Objective, RiskModel
from plslasso.algorithms.tracking.search import search
from plslasso.algorithms.tracking.shrinkage import Settings, shrink
from plslasso.algorithms.tracking.trading import rebalance
from plslasso.checks import check_choice, check_count, check_flag, check_number
from plslasso.chronology import as_dates
from plslasso.core.arrays import Indices
from plslasso.estimators.base import LinearRegressor, check_data
from plslasso.estimators.mandate import (
    check_holdings,
    check_index_weights,
    check_limits,
    check_no_gaps,
    check_period_weight,
    check_possible,
    check_stocks,
    freeze,
)
from plslasso.labels import check_aligned
from plslasso.plausibility import check_returns

HUBER = 1.345 / 0.6745  # 1.345 standard deviations, in median absolute errors
REPLICA = 3  # how many times closer a plain fit must be to count as a replica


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
        one-factor model. Rows must then be consecutive periods, oldest first. Where
        a few stocks all but replicate the index, the plain fit is kept.
        False solves the plain problem on the data as given.
    n_restarts : int, default=8
        How often to disturb the best portfolio and search again. Fits are repeatable.
        With "auto" and holdings, the search starts from those and does not restart.
    min_weight : float, default=0
        The least weight of a stock that is held. One whose cap is lower is not held.
    exclude : list, optional
        The names of stocks not to hold, or their positions if X has no names. They
        still help to estimate the index's weights, and any that are held are sold.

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
        The root of the mean loss that was minimised, less the price of trading. With
        ``regularise`` it is a forecast of the error a period, and tends to be low.
    turnover_penalty_ : float
        The price of trading that was used.
    """

    # For trackers that were pickled without these settings.
    min_weight: float = 0.0
    exclude: Any = None

    def __init__(
        self,
        n_assets: int = 10,
        max_weight: Any = 1.0,
        *,
        sectors: Any = None,
        sector_bounds: Any = None,
        turnover_penalty: float | str = "auto",
        loss: str = "squared",
        huber_threshold: float | None = None,
        regularise: bool = True,
        n_restarts: int = 8,
        min_weight: float = 0.0,
        exclude: Any = None,
    ) -> None:
        self.n_assets = n_assets
        self.max_weight = max_weight
        self.sectors = sectors
        self.sector_bounds = sector_bounds
        self.turnover_penalty = turnover_penalty
        self.loss = loss
        self.huber_threshold = huber_threshold
        self.regularise = regularise
        self.n_restarts = n_restarts
        self.min_weight = min_weight
        self.exclude = exclude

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
            Stocks that are not named are not held, and any remainder is cash. One
            that is no longer a column is taken to be sold, with a warning.
        index_weights : mapping, Series or array, optional
            The index's own weights at the end of the last period, which then need
            not be estimated. They sum to less than one if X has only part of it.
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
        check_no_gaps(X)
        stocks, index = check_data(self, X, y)
        N, d = stocks.shape
        names = X.columns if isinstance(X, pd.DataFrame) else pd.RangeIndex(d)
        check_returns(stocks, index, names)
        regularise = check_flag("regularise", self.regularise)
        price = self._price(holdings)
        held = check_holdings({} if holdings is None else holdings, names)
        limits, sectors = check_limits(
            self.max_weight,
            self.min_weight,
            self.exclude,
            self.sectors,
            self.sector_bounds,
            names,
        )
        K = check_count("n_assets", self.n_assets)
        still = check_stocks("frozen", frozen, names)
        if len(still) and holdings is None:
            raise ValueError("frozen stocks keep their weights, so give holdings too.")
        limits, K = freeze(limits, K, still, held)
        check_possible(limits, K, sectors)
        known = None
        if index_weights is not None:
            if not regularise:
                raise ValueError("index_weights is used only with regularise=True.")
            known = check_index_weights(index_weights, names)
        p = check_period_weight(period_weight, N)
        check_aligned(X=X, y=y, period_weight=period_weight)
        order = _time_order(X, y, period_weight) if regularise else slice(None)
        stocks, index, p = np.asfortranarray(stocks[order]), index[order], p[order]

        plain = Objective(stocks - index[:, None], p, Loss(), RiskModel.none(d), held)
        if price:  # Past this only turnover counts, and more would cost accuracy.
            plain = replace(plain, price=min(price, 1e4 * plain.scale))
        plain = objective = replace(plain, loss=self._loss(plain, limits, K))
        if regularise:
            symmetric = self.loss != "downside"
            restated, pi, model = shrink(stocks, index, p, Settings(), symmetric, known)
            excess = stocks - restated[:, None]
            objective = replace(plain, excess=excess, p=pi, model=model)
        objective, best = self._search(objective, limits, K, 1 / float(p @ p))
        if regularise and known is None and _replicates(plain, limits, best):
            objective, found = self._search(plain, limits, K, 1 / float(p @ p))
            refit = allocate(objective, limits, best.stocks)
            best = min(refit, found, key=lambda portfolio: portfolio.value)
        w = self.weights_ = self.coef_ = clean_weights(objective, limits, best)
        A = np.flatnonzero(w)
        self.intercept_, self.turnover_penalty_ = 0.0, float(objective.price)
        self.tracking_error_ = float(np.sqrt(p @ (plain.excess[:, A] @ w[A]) ** 2))
        self.forecast_error_ = float(np.sqrt(objective.error(A, w[A])))
        return self

    def _price(self, holdings: Any) -> float:
        """Return the price of trading that was given, or 0 if it is yet to be set."""
        if isinstance(self.turnover_penalty, str):
            if self.turnover_penalty != "auto":
                raise ValueError(
                    'turnover_penalty must be a number or "auto"; got '
                    f"{self.turnover_penalty!r}."
                )
            return 0.0
        price = check_number("turnover_penalty", self.turnover_penalty)
        if price > 0 and holdings is None:
            raise ValueError(
                "turnover_penalty needs the current weights: call "
                "fit(X, y, holdings=...), with holdings={} to start from cash."
            )
        return price

    def _search(
        self, objective: Objective, limits: Limits, K: int, N: float
    ) -> tuple[Objective, Portfolio]:
        """Return the objective with its price of trading, and the best portfolio."""
        restarts = check_count("n_restarts", self.n_restarts, 0)
        if self.turnover_penalty == "auto" and objective.holdings.any():
            return rebalance(objective, limits, K, N)
        return objective, search(objective, limits, K, restarts)

    def _loss(self, squared: Objective, limits: Limits, K: int) -> Loss:
        """Return the loss, finding Huber's threshold if it was not given."""
        name = check_choice("loss", self.loss, ["squared", "downside", "huber"])
        if name != "huber":
            return Loss(high=0.0) if name == "downside" else Loss()
        if self.huber_threshold is not None:
            edge = check_number("huber_threshold", self.huber_threshold, above=True)
            return Loss(-edge, edge)
        errors = np.abs(squared.excess @ search(squared, limits, K, 0).dense())
        middle = np.quantile(errors, 0.5, weights=squared.p, method="inverted_cdf")
        edge = max(HUBER * float(middle), 1e-3 * squared.scale**0.5)
        return Loss(-edge, edge)


def _replicates(plain: Objective, limits: Limits, found: Portfolio) -> bool:
    """Say whether these stocks, refitted, track far too well for it to be luck.

    So it is when the index is a mix of a few of the columns, or one of them is a
    fund that follows it. A one-factor model cannot describe that, and only harms it.
    """
    squared = replace(plain, loss=Loss())
    refit = allocate(squared, limits, found.stocks)
    before, after = (squared.error(b.stocks, b.weights) for b in (found, refit))
    fitted = np.count_nonzero(refit.weights > DUST) * (plain.p @ plain.p)
    return bool(fitted < 1 and REPLICA**2 * after <= (1 - fitted) ** 2 * before)


def _time_order(*aligned: object) -> Indices | slice:
    """Return the rows from oldest to newest, by their dates if they have any."""
    for data in aligned:
        if isinstance(data, pd.DataFrame | pd.Series):
            dates = as_dates(data.index)
            if dates is not None and not dates.is_monotonic_increasing:
                return np.argsort(dates, kind="stable")
    return slice(None)
