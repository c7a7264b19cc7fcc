"""Tell a market's gaps apart: missing dates, a thin start, and stocks that lack dates.

In `traded`, a row is a period and a column a stock, and True marks a return.
"""

import numpy as np
from numpy.typing import NDArray

from plslasso.core.arrays import Matrix

Mask = NDArray[np.bool_]

FEW = 1 / 4  # with under this share of its stocks, a market is not there
SPARE_DATES = 0.1  # the share of dates that "auto" gives up to keep stocks
LONG_RUN = 5  # so many dates in a row are more than a holiday


def longest_run(marked: Mask) -> int:
    """Return the greatest number of marked entries in a row."""
    return int(np.diff(np.flatnonzero(np.r_[True, ~marked, True])).max()) - 1


def compound(returns: Matrix, dropped: Mask) -> Matrix:
    """Return the other rows, with each dropped return joined to its column's next."""
    returns, carried = returns.copy(), np.zeros(returns.shape[1])
    for row, drop in zip(returns, dropped, strict=True):
        row += carried * (1 + row)
        carried = np.where(np.isnan(row), carried, row if drop else 0)
    return returns[~dropped]


def missing_dates(traded: Mask) -> Mask:
    """Mark the periods in which few stocks have a price, of those that just had one."""
    missing, usual = np.zeros(len(traded), dtype=bool), 0
    for i, count in enumerate(traded.sum(axis=1)):
        missing[i] = count < FEW * usual
        usual = usual if missing[i] else count
    return missing


def thin_start(traded: Mask, window: int) -> int:
    """Count the periods before the market is there to be fitted on.

    At least half of the stocks that have listed by the end of the first window must
    go back to its start. And no later window may begin with only a few of them.
    """
    listed = np.logical_or.accumulate(traded).sum(axis=1)
    later = listed[np.minimum(np.arange(len(listed)) + window, len(listed)) - 1]
    start = np.flatnonzero(listed < FEW * later).max(initial=-1) + 1
    return int(start + np.argmax(2 * listed[start:] >= later[start:]))


def worth_keeping(traded: Mask) -> Mask:
    """Choose the stocks that last to the end, and for which few dates must go."""
    absent, (N, d) = ~traded, traded.shape
    rare = absent.sum(axis=1) <= max(1, d / 4)  # on other dates an exchange was shut
    runs = np.array([longest_run(gaps & rare) for gaps in absent.T])
    keep = traded[-2:].any(axis=0) & (runs < LONG_RUN)
    if keep.any():
        order = np.flatnonzero(keep)[np.argsort(absent.sum(0)[keep], kind="stable")]
        lost = np.logical_or.accumulate(absent.T[order]).sum(axis=1)
        cheap = np.sum(lost <= SPARE_DATES * N)
        fullest = 1 + np.argmax(np.arange(1, len(order) + 1) * (N - lost))
        keep[order[max(cheap, fullest) :]] = False
    return keep


def first_common(traded: Mask) -> int:
    """Return the first period that opens with a price for every stock, if any does."""
    opens = np.roll(traded, 1, axis=0)
    opens[0] = False
    opens[traded.argmax(axis=0), np.arange(traded.shape[1])] = True
    return int(np.append(opens.all(axis=1), True).argmax())
