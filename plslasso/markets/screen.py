"""Find the wrong prices in a market's history, and do without them."""

import numpy as np
import pandas as pd

from plslasso.checks.settings import check_number
from plslasso.markets.market import Market, without_dates

NEIGHBOURS = 20  # periods on each side that set the usual size of a move


def bad_values(market: Market, limit: float = 8.0) -> pd.DataFrame:
    """List the prices, of the index or a stock, that jump and come straight back.

    A *move* is a log return less that of the period's median stock. A price is listed
    when the moves into it and out of it cancel, to within half of the smaller, and
    both exceed `limit` times the root mean square of the 20 moves on each side. A
    wrong first or last price, or a wrong level that lasts, is not found.

    Returns
    -------
    DataFrame
        A row for each price: its ``series``, the ``period`` that ends at it, the
        returns ``there`` and ``back``, and the ``size`` that is set against `limit`.

    Examples
    --------
    >>> from plslasso import Market, load_dataset
    >>> sample = load_dataset("sample")
    >>> prices = (1 + sample.assets).cumprod()
    >>> prices.loc["2015-06-05", "KO"] *= 10
    >>> mistyped = Market(prices.pct_change()[1:], sample.benchmark[1:])
    >>> bad_values(mistyped)[["series", "period"]]
      series     period
    0     KO 2015-06-05
    """
    check_number("limit", limit, above=True)
    names = pd.Index([*market.assets, market.benchmark.name or "index"])
    returns = np.column_stack(market.arrays())
    logs = pd.DataFrame(np.log1p(np.where(returns > -1, returns, np.nan)))
    moves = logs.sub(logs.iloc[:, :-1].median(axis=1), axis=0)
    following = moves.shift(-1)
    jump = np.minimum(moves.abs(), following.abs())

    near = (moves**2).rolling(2 * NEIGHBOURS + 2, min_periods=1, center=True)
    others = near.count().shift(-1) - 2
    variance = (near.sum().shift(-1) - moves**2 - following**2) / others
    # A series with a short history, or that never moves, has no usual size.
    size = jump / np.sqrt(variance.where((others >= 10) & (variance > 1e-12)))
    rows, columns = np.nonzero((size > limit) & ((moves + following).abs() < jump / 2))
    return pd.DataFrame(
        {
            "series": names[columns],
            "period": market.assets.index[rows],
            "there": returns[rows, columns],
            "back": returns[rows + 1, columns],
            "size": size.to_numpy()[rows, columns],
        }
    )


def without_bad_values(market: Market, limit: float = 8.0) -> Market:
    """Return the market as if the dates that `bad_values` lists had no prices.

    The periods into and out of such a date become one, under the later label. Their
    returns are compounded, in which the wrong price cancels, so nothing is invented.
    """
    bad = market.assets.index.isin(bad_values(market, limit)["period"])
    return without_dates(market, bad)
