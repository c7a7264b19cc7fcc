"""From weights to orders in whole shares."""

import numpy as np

from plslasso.core.arrays import Vector


def whole_shares(
    w: Vector, prices: Vector, shares: Vector, cash: float, cost: float
) -> Vector:
    """Return the shares to buy (or, if negative, to sell) to come near w. Chapter 21.

    Round sales up. Scale purchases to the cash, costs included, and round them down.
    Then add one share where it is wanted and affordable, largest shortfall first.
    """
    wealth = cash + shares @ prices
    wanted = np.round(w * wealth / prices - shares, 4)  # 2.99999999 means 3
    sold = np.minimum(np.ceil(np.maximum(-wanted, 0)), shares)
    cash += (1 - cost) * float(sold @ prices)
    buying, gross = np.maximum(wanted, 0), (1 + cost) * prices
    if buying @ gross > cash:
        buying *= cash / (buying @ gross)
    trades = np.floor(buying) - sold
    cash -= float(np.floor(buying) @ gross)
    for j in np.argsort((trades - wanted) * prices):
        step = 1 - trades[j] % 1  # one share, or the fraction that was to be sold
        if trades[j] < wanted[j] and w[j] > 0 and step * gross[j] <= cash:
            trades[j] = np.floor(trades[j]) + 1
            cash -= step * gross[j]
    return trades
