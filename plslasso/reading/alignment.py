"""From a panel to a market: choose its dates and stocks, inventing no value."""

from dataclasses import replace

import numpy as np
import pandas as pd

from plslasso.core.arrays import Matrix, Vector
from plslasso.markets.gaps import LONG_RUN, Mask
from plslasso.markets.market import Market
from plslasso.reading.adjustment import Panel
from plslasso.reading.options import Log, listed, option
from plslasso.reading.tables import when

# The most days between two dates at each frequency.
FREQUENCIES = {"daily": 4.5, "weekly": 20, "monthly": 60, "quarterly or less": np.inf}
CHOOSE = "choose the dates with start (--start) and end (--end)"


def _ends(panel: Panel, target: int, log: Log) -> Mask:
    """Mark the dates that end a period: those with the index and some stock.

    The last dates are left out if they are ragged, as when the files were downloaded
    at different times. The stocks that lack them would seem to have been delisted.
    """
    seen, index = panel.seen, panel.names[target]
    ends = seen[:, target] & (seen.sum(axis=1) > 1)
    if not len(rows := np.flatnonzero(ends)):
        raise ValueError(f"{index} and the stocks have no date in common.")
    lost, stocks = ~ends & seen.any(axis=1), seen.any(axis=0) & (panel.names != index)
    behind = np.where(stocks, seen[rows[::-1]].argmax(axis=0), -1)  # dates lacked
    counts = np.bincount(behind[stocks], minlength=2)
    share = counts / np.cumsum(counts).clip(1)  # of the stocks that got that far
    for k in np.flatnonzero(counts)[::-1]:
        names, last = listed(panel.names[behind == k]), when(panel.days[rows[-1 - k]])
        if k > LONG_RUN and counts[k] > 2 and counts[k] >= stocks.sum() / 2:
            raise ValueError(
                f"{names} all end on {last}, long before the rest. Add their later "
                f"prices, or pass {option('end', last)}."
            )
        if (k == 1 and share[k] >= 0.05) or (
            0 < k <= LONG_RUN and counts[k] > 1 and share[k] >= 0.25
        ):
            ends[rows[-k:]] = False
            log.warnings.append(f"Dates left out after {last}, for want of {names}.")
            break
        if k == 1:
            log.warnings.append(f"No price on the last date, so not bought: {names}.")
    if len(rows) > 2 and 2 * seen[rows[0], stocks].sum() <= seen[rows[1], stocks].sum():
        ends[rows[0]] = False
        log.warnings.append(
            f"Left out {when(panel.days[rows[0]])}, a ragged first date."
        )
    if lost.any():
        log.warnings.append(
            f"Dates left out, since {index} or all the stocks lack them: "
            f"{listed(map(when, panel.days[lost]), 3)}."
        )
    return ends


def _compounded(panel: Panel, ends: Mask) -> Matrix:
    """Return each series' returns from one end at which it is seen to the next."""
    R = panel.returns
    if ends.all():
        return R
    carried, silent = np.zeros((2, R.shape[1]))
    priced = ~np.isnan(panel.quotes).all(axis=0)
    for i in range(ends.argmin(), len(R)):
        if ends[i] and not (carried.any() or silent.any()):
            continue
        seen, row = panel.seen[i], R[i]
        # After a long silence, a return may span all of it or one period.
        row[seen & ~priced & (silent >= LONG_RUN)] = np.inf
        row += carried * (1 + np.nan_to_num(row, posinf=1))
        silent = np.where(seen | priced, 0, silent + ~ends[i])
        carried = np.where(seen, 0 if ends[i] else row, carried)
    return R[ends]


def _check_calendar(days: pd.Index, log: Log) -> None:
    """Refuse a change of frequency, and dates that lie far from the rest."""
    steps = np.diff(days.to_numpy()) / np.timedelta64(1, "D")
    kinds = np.digitize(steps, [*FREQUENCIES.values()])
    windows = np.lib.stride_tricks.sliding_window_view(np.append(kinds, [-1] * 3), 4)
    settled = np.flatnonzero(np.ptp(windows, axis=1) == 0)  # four like steps in a row
    if len(changes := settled[1:][np.diff(kinds[settled]) != 0]):
        old, new = ([*FREQUENCIES][kinds[k]] for k in (settled[0], changes[0]))
        raise ValueError(
            f"The dates are {old} at first and {new} from {when(days[changes[0]])}. "
            f"Export them all at one frequency, or {CHOOSE}."
        )
    if steps[i := steps.argmax()] > 2.5 * np.median(steps) + 9:
        hole = f"There are no data from {when(days[i])} to {when(days[i + 1])}"
        if steps[i] > 60 + 2.5 * np.median(steps):
            raise ValueError(f"{hole}. Mend a mistyped date, or {CHOOSE}.")
        log.warnings.append(f"{hole}, so one return spans all that time.")


def _check_timing(X: Matrix, y: Vector, index: str) -> None:
    """Refuse stocks that clearly move a period before or after the index."""
    breadth, signs = (X > 0).sum(axis=1) - (X < 0).sum(axis=1), np.sign(y)
    if len(y) < 30 or not (breadth[1:-1].std() and signs[1:-1].std()):
        return
    fit = {k: np.corrcoef(np.roll(breadth, -k), signs)[0, 1] for k in (-2, -1, 0, 1, 2)}
    if fit[k := max(fit, key=fit.__getitem__)] > max(0.55, fit[0] + 0.2):
        raise ValueError(
            f"The stocks move {'one period' if abs(k) == 1 else 'two periods'} "
            f"{'after' if k > 0 else 'before'} {index}. Date both alike: by the end of "
            "each period, and in one time zone."
        )


def _real_stocks(X: Matrix, y: Vector, names: pd.Index, log: Log) -> Mask:
    """Mark the series that are stocks: not empty, and no fund on the index."""
    some = slice(None, None, 1 + len(y) // 500)  # enough periods to judge by
    misses = np.abs(X[some] - y[some, None])
    counts, empty = np.sum(misses >= 0, axis=0), np.isnan(X).all(axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        apart = np.nansum(misses, axis=0) / counts / np.abs(y[some]).mean()
    usual = np.median(apart[counts > 0]) if counts.any() else 0
    funds = (apart < np.clip(usual / 4, 0.02, 0.3)) & (counts > 4)
    for left, why in (
        (empty, "having no returns"),
        (funds, "as copies of the index or funds that follow it"),
    ):
        if left.any():
            log.warnings.append(f"Left out, {why}: {listed(names[left])}.")
    keep, first = ~empty & ~funds, dict[float, int]()
    for j in np.flatnonzero(keep & (counts > 4)).tolist():
        twin = first.setdefault(apart[j], j)
        if twin != j and np.array_equal(X[:, j], X[:, twin], equal_nan=True):
            raise ValueError(
                f"{names[j]} and {names[twin]} have the same returns. Remove the copy, "
                f"or pass {option('column', f'ignore={names[j]}')}."
            )
    return keep


def _without_gaps(market: Market, unknown: pd.DataFrame, how: str, log: Log) -> Market:
    """Drop stocks or dates, as `how` says. An unknown return costs its period."""
    full = market.without_gaps(how)
    if (blank := unknown[full.assets.columns].any(axis=1)).any():
        assets = market.assets.loc[~blank, full.assets.columns]
        known = replace(market, assets=assets, benchmark=market.benchmark[~blank])
        full = known.without_gaps("drop-dates")
    if len(stocks := market.assets.columns.difference(full.assets.columns)):
        log.warnings.append(
            f"Stocks left out for missing values: {listed(stocks)}. To keep each while "
            f"it trades, pass {option('gaps', 'keep')}."
        )
    if len(days := market.assets.index.difference(full.assets.index)):
        lacking = market.assets.loc[days, full.assets.columns].isna().any()
        log.warnings.append(
            f"Dates left out for want of a value for "
            f"{listed(lacking.index[lacking], 5)}: {listed(map(when, days), 3)}."
        )
    return full


def align(panel: Panel, target: int, gaps: str, log: Log) -> Market:
    """Return the market, with the stocks' prices on its last date."""
    index, dated = panel.names[target], isinstance(panel.days, pd.DatetimeIndex)
    if gaps == "error":
        absent = ~panel.seen | np.isinf(panel.returns)
        if (absent := absent & panel.seen.any(axis=1, keepdims=True)).any():
            i, j = np.argwhere(absent)[0]
            raise ValueError(
                f"{panel.names[j]} has no value for {when(panel.days[i])}. Supply it, "
                f"or pass {option('gaps', 'keep')}."
            )
    ends = _ends(panel, target, log)
    if dated and ends.sum() > 2:
        _check_calendar(panel.days[ends], log)
    R = _compounded(panel, ends)
    known = np.isfinite(R)
    full = known[:, target] & (known.sum(axis=1) > 1)
    if not full.any():
        raise ValueError("Too little is left to give a return. Check the dates.")
    if (unknown := ~full & np.isinf(R).any(axis=1)).any():
        days = listed(map(when, panel.days[ends][unknown]), 3)
        log.warnings.append(f"Dates left out, since their returns are unknown: {days}.")
    rows, stocks = np.flatnonzero(ends)[full], np.arange(len(panel.names)) != target
    X, y, names = R.T[stocks].compress(full, 1).T, R[full, target], panel.names[stocks]
    X[blank := np.isinf(X)] = np.nan
    _check_timing(X, y, index)
    if not (keep := _real_stocks(X, y, names, log)).all():
        X, blank, names = X[:, keep], blank[:, keep], names[keep]
    last = np.where(panel.seen[rows[-1]], panel.quotes[rows[-1]], np.nan)
    prices = pd.Series(last, panel.names)[names]
    # The prices are out of date if the stocks go on for long after the index.
    current = prices.notna().any() and panel.seen[rows[-1] :].any(axis=1).sum() < 7
    days = panel.days[rows].rename("date")
    periods = days if dated else pd.RangeIndex(len(rows), name="period")
    assets = pd.DataFrame(X, periods, names, copy=False)
    market = Market(
        assets, pd.Series(y, periods, name=index), prices if current else None
    )
    if not (gappy := np.isnan(X).any(axis=0)).any():
        return market
    if gaps in ("keep", "error"):
        log.notes.append(f"Stocks kept while they trade: {listed(names[gappy])}.")
        return market
    return _without_gaps(market, pd.DataFrame(blank, periods, names), gaps, log)
