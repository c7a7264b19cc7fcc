"""Walk-forward testing: fit on the past, trade, hold, and repeat."""

import math
import warnings
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from tqdm import tqdm

from plslasso.checks import check_choice, check_count, check_flag, check_number
from plslasso.chronology import calendar, check_oldest_first
from plslasso.core.arrays import Vector
from plslasso.core.backtest import drift, replay, yearly_figures
from plslasso.estimators.mandate import AbsentStockWarning, check_stocks
from plslasso.experiments.fund import Fund
from plslasso.experiments.weights import (
    accepts,
    check_estimator,
    choose_weights,
    with_names,
)
from plslasso.markets.constituents import IndexWeights
from plslasso.markets.market import Market
from plslasso.markets.universe import Universe, delisting_returns

__all__ = ["Backtest", "drift", "infer_periods_per_year", "replay", "walk_forward"]

MONTHS = {"month": 1, "quarter": 3, "year": 12}


@dataclass(frozen=True, eq=False, repr=False)
class Backtest:
    """What :func:`walk_forward` found. Every number is a fraction, not a percentage.

    Attributes
    ----------
    returns, benchmark : Series
        The portfolio's return after costs, and the index's, in each period held.
    weights : DataFrame
        The weights bought at each rebalance, labelled by the first period held.
    positions : DataFrame
        The weights at the start of every period, as they drift. The rest is cash.
    turnover : Series
        Purchases plus sales at each rebalance, as a share of wealth. Replacing a
        whole portfolio counts as 2. The first entry is the purchase from cash.
    cost : float
        The price of trading one unit of wealth.
    periods_per_year : float
        The number that annualises the summary.
    offered : Series
        The number of stocks that were eligible at each rebalance.
    exits : DataFrame
        A row for each holding that ended or lost everything: its ``stock``, the
        ``period``, its ``weight`` then, and the ``return`` at which it went.
    """

    returns: pd.Series
    benchmark: pd.Series
    weights: pd.DataFrame
    positions: pd.DataFrame
    turnover: pd.Series
    cost: float
    periods_per_year: float
    offered: pd.Series | None = None
    exits: pd.DataFrame | None = None

    def __repr__(self) -> str:
        return f"Backtest({len(self.returns)} periods, {len(self.weights)} rebalances)"

    def summary(self) -> pd.Series:
        """Return the headline figures, annualised.

        ``tracking_error`` is the root mean square of the portfolio's return less the
        index's, and ``tracking_error_std`` its standard deviation, each times the
        square root of ``periods_per_year``. ``tracking_difference`` is the
        portfolio's compound yearly return less the index's. ``turnover`` is
        purchases plus sales a year, leaving out the first purchase, and ``costs``
        is the share of wealth paid a year, counting it. ``holdings`` and ``cash``
        are the mean number of stocks bought and the mean share left in cash.
        """
        years = len(self.returns) / self.periods_per_year
        gap = self.returns - self.benchmark
        root = math.sqrt(self.periods_per_year)
        error, difference = yearly_figures(
            self.returns.to_numpy(), self.benchmark.to_numpy(), self.periods_per_year
        )
        return pd.Series(
            {
                "tracking_error": error,
                "tracking_error_std": root * gap.std(ddof=1),
                "tracking_difference": difference,
                "turnover": self.turnover.iloc[1:].sum() / years,
                "costs": self.cost * self.turnover.sum() / years,
                "holdings": (self.weights != 0).sum(axis=1).mean(),
                "cash": 1 - self.weights.sum(axis=1).mean(),
            }
        )


def infer_periods_per_year(periods: pd.Index) -> float:
    """Return 252 for trading days, 52 for weeks, 12 for months, and so on."""
    dates = calendar(periods)
    if dates is not None and len(dates) > 1:
        days = pd.Series(dates).diff().median() / pd.Timedelta(days=1)
        if 0.9 < days < 1.1:
            return 365.0 if np.mean(dates.day_of_week >= 5) > 0.25 else 252.0
        for count in (52, 26, 12, 4, 2, 1):
            if 0.9 < days * count / 365.25 < 1.1:
                return float(count)
    raise ValueError(
        "The periods have no clear dates, or are not days, weeks, months, quarters or "
        "years. Give periods_per_year: 252 for trading days, 52 for weeks."
    )


def trading_periods(periods: pd.Index, first: int, every: int | str) -> list[int]:
    """Return the positions of the periods that begin with a trade, from `first` on."""
    if not isinstance(every, str):
        return list(range(first, len(periods), check_count("rebalance_every", every)))
    months = MONTHS[check_choice("rebalance_every", every, MONTHS)]
    if (dates := calendar(periods)) is None:
        raise ValueError(
            f"Rebalancing each {every} needs dates. Give rebalance_every as a number."
        )
    stretch = np.asarray(12 * dates.year + dates.month - 1)[first:] // months
    return (first + np.flatnonzero(np.diff(stretch, prepend=-1))).tolist()


def check_returns(market: Market) -> None:
    """Refuse a market whose returns cannot be compounded, and warn of unlikely ones."""
    if not isinstance(market, Market):
        raise ValueError("market must be a Market: use Market(assets, benchmark).")
    check_oldest_first(market.assets.index)


def check_history(min_history: int | None, window: int) -> int:
    """Return the number of periods for which a stock must have been listed."""
    if min_history is not None and check_count("min_history", min_history, 2) > window:
        raise ValueError(
            f"min_history ({min_history}) must be at most the window ({window})."
        )
    return min_history or window


def choose_among(
    estimator: object,
    universe: Universe,
    rows: range,
    held: Vector,
    halted: np.ndarray,
    index_weights: pd.Series | None = None,
) -> Vector:
    """Return a weight for every stock, from a fit to those on offer after `rows`."""
    stocks, offered = universe.market.assets.columns, universe.eligible(rows.stop)
    known: dict[str, Any] = {}
    if accepts(estimator, "frozen"):
        offered = offered | (halted & (held != 0))
        known["frozen"] = stocks[halted & offered].tolist()
    if index_weights is not None:
        known["index_weights"] = index_weights.reindex(stocks[offered]).fillna(0)
    past, w = universe.window(rows.start, rows.stop, offered), np.zeros(len(stocks))
    with warnings.catch_warnings():  # both were checked once, on the whole market
        warnings.simplefilter("ignore", AbsentStockWarning)
        try:
            w[offered] = choose_weights(estimator, past, held[offered], **known)
        except ValueError as error:
            error.add_note(
                f"This was in the fit up to {universe.label(rows.stop)}, with "
                f"{offered.sum()} of the {len(stocks)} stocks on offer."
            )
            raise
    return w


def walk_forward(
    estimator: BaseEstimator | Callable[..., ArrayLike],
    market: Market,
    *,
    window: int = 156,
    rebalance_every: int | str = 13,
    expanding: bool = False,
    lag: int = 1,
    cost: float = 0.0,
    cash_rate: float = 0.0,
    periods_per_year: float | None = None,
    membership: pd.DataFrame | None = None,
    min_history: int | None = None,
    delisting_return: float | Mapping[object, float] | pd.Series = 0.0,
    patience: int | None = None,
    suspended: Collection[object] = (),
    index_weights: pd.DataFrame | None = None,
    progress: bool = False,
) -> Backtest:
    """Replay history, choosing each portfolio from earlier returns alone.

    Each fit is offered the stocks that are eligible on its date: those that have been
    listed for ``min_history`` periods, traded in three quarters of them and in the
    last, and have never lost everything. It sees no NaN: during a suspension a stock
    is taken to move with the index. A suspended holding cannot be traded, and the
    other orders shrink to make room for it. An order for a stock that has stopped
    trading since the decision lapses, and its money stays in cash.

    Parameters
    ----------
    estimator : regressor or function
        Any regressor whose prediction is linear in the returns, pipelines and
        searches included; a fresh copy is fitted for each rebalance. Its intercept
        cannot be bought and is ignored. A function ``(assets, benchmark) -> weights``
        will do too. If the function or the ``fit`` has a parameter ``holdings``, it
        is given the weights held when the decision is made. If it has ``frozen``, it
        is also shown the suspended holdings, and given their names.
    market : Market
        The whole history.
    window : int, default=156
        The number of periods in each fit, or in the first if ``expanding``.
    rebalance_every : int or {"month", "quarter", "year"}, default=13
        The number of periods between trades; or, after the first purchase, to trade
        as each calendar month, quarter or year begins. Weights drift meanwhile.
    expanding : bool, default=False
        Whether to keep all the past, rather than roll the window forward.
    lag : int, default=1
        The number of periods between the last return seen and the trade. With 0,
        the trade is made at the very price that ended the window.
    cost : float, default=0
        The price of trading, as a fraction of the amount bought or sold: 0.001 is
        10 basis points. It is taken in proportion from all that can be traded.
    cash_rate : float, default=0
        The yearly interest on cash, which is one less the sum of the weights.
        Negative cash is borrowed at the same rate.
    periods_per_year : float, optional
        Needed for undated data, and otherwise inferred from the dates.
    membership : DataFrame, optional
        Who was in the index; only members are eligible. Either a row for each spell,
        with columns ``stock``, ``start`` and ``end`` (its last date, or missing), or
        lists that each hold until the next: in columns ``date`` and ``stock``, or as
        True and False with a row for each date and a column for each stock.
    min_history : int, optional
        By default, ``window``. Where a window begins before a stock was listed, the
        fit sees its later returns relative to the index, repeated.
    delisting_return : float or mapping, default=0
        The return, from its last price, at which a holding that ends becomes cash:
        one for all, or by stock. At -0.3, 70% of it is recovered.
    patience : int, optional
        By default a holding ends after its last return in the market, as if the
        exchange had said then that it would not come back. With ``patience``, any gap
        is a suspension until it has lasted so many periods, and then an end.
    suspended : list, optional
        The stocks that are still suspended as the data end, and so have not ended.
    index_weights : DataFrame, optional
        The index's weights: in columns ``date``, ``stock`` and ``weight``, or with a
        row for each date and a column for each stock. Each fit is given the last that
        it could know, moved on with prices, as ``index_weights``.
    progress : bool, default=False
        Whether to show a progress bar in a terminal.

    Returns
    -------
    Backtest
        It covers the periods from position ``window + lag`` to the end.
    """
    check_returns(market)
    check_estimator(estimator)
    first = check_count("window", window, 2) + check_count("lag", lag, 0)
    check_flag("expanding", expanding)
    check_number("cost", cost, 0, 0.5, below=True)
    check_number("cash_rate", cash_rate, -1, 1, above=True)
    if first >= len(market):
        raise ValueError(
            f"A window of {window} and a lag of {lag} leave none of the "
            f"{len(market)} periods to test on. Shorten the window."
        )
    periods, stocks = market.assets.index, market.assets.columns
    trades = trading_periods(periods, first, rebalance_every)
    if periods_per_year is None:
        periods_per_year = infer_periods_per_year(periods)
    yearly = check_number("periods_per_year", periods_per_year, above=True)
    if index_weights is not None and not accepts(estimator, "index_weights"):
        raise ValueError("The estimator takes no index_weights. Leave them out.")
    published = None if index_weights is None else IndexWeights(index_weights, market)
    paused = stocks[check_stocks("suspended", suspended, stocks)]
    universe = Universe(market, check_history(min_history, window), membership, paused)
    estimator = with_names(estimator, stocks)
    fund = Fund(
        universe,
        cost,
        interest=(1 + cash_rate) ** (1 / yearly) - 1,
        delisting=delisting_returns(delisting_return, stocks),
        patience=patience,
    )

    returns, positions = [], np.zeros((len(market) - first, len(stocks)))
    orders, bought, turnover, offered = {}, [], [], []
    hide = None if check_flag("progress", progress) else True
    for i in tqdm(range(window, len(market)), "Backtest", disable=hide, leave=False):
        if i + lag in trades:  # rows before i are known, and row i is not
            rows = range(0 if expanding else i - window, i)
            known = published.at(i) if published else None
            orders[i + lag] = choose_among(
                estimator, universe, rows, fund.held, universe.halted(i), known
            )
            offered.append(universe.eligible(i).sum())
        if i in orders:
            turnover.append(fund.trade(i, orders.pop(i)))
            bought.append(fund.held)
        if i >= first:
            fund.settle(i)
            positions[i - first] = fund.held
            returns.append(fund.hold(i))
    return Backtest(
        returns=pd.Series(returns, periods[first:], name="portfolio"),
        benchmark=market.benchmark.iloc[first:].copy(),
        weights=pd.DataFrame(np.array(bought), periods[trades], stocks),
        positions=pd.DataFrame(positions, periods[first:], stocks, copy=False),
        turnover=pd.Series(turnover, periods[trades], name="turnover"),
        cost=float(cost),
        periods_per_year=yearly,
        offered=pd.Series(offered, periods[trades], name="offered"),
        exits=pd.DataFrame(fund.exits, columns=["stock", "period", "weight", "return"]),
    )
