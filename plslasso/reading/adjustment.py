"""Take each series' own returns, and deal with splits, wrong prices and stale ones."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from plslasso.core.arrays import Matrix, Vector
from plslasso.core.cleaning import split_ratio
from plslasso.reading.options import Log, Options, check_limits, listed, option
from plslasso.reading.tables import when
from plslasso.reading.words import spellings

Mask = NDArray[np.bool_]
STALE = 5  # so many returns of exactly zero in a row are no trading
LEAP = np.log(1.3)  # no smaller move is questioned
NEIGHBOURS = 10  # periods on each side that show how wild a stock was at the time


@dataclass
class Panel:
    """Every series on one calendar, a row a date and a column a series.

    A return runs from the last date on which its series was `seen`. It is NaN if the
    series was not seen, or is seen for the first time, and infinite if it is unknown.
    """

    days: pd.Index
    names: pd.Index
    returns: Matrix
    seen: Mask
    quotes: Matrix  # the prices at which shares were dealt, or NaN
    adjusted: Mask  # the series known to allow for splits

    def place(self, i: int, j: int) -> str:
        """Name a series and a date."""
        return f"{self.names[j]} ({when(self.days[i])})"


def _changes(prices: Matrix) -> Matrix:
    """Return each price over the last one before it, less 1."""
    last, gappy = prices, np.isnan(prices).any(axis=0)
    if gappy.any():
        last = prices.copy(order="F")
        last[:, gappy] = pd.DataFrame(prices[:, gappy]).ffill()
    returns = np.empty(prices.shape, order="F")
    returns[0] = np.nan
    np.divide(prices[1:], last[:-1], out=returns[1:])
    returns -= 1
    return returns


def _stated_splits(returns: Matrix, stated: Matrix) -> Matrix:
    """Return the returns with a column of splits applied, in the way that suits it.

    Vendors give the ratio or its inverse, on its day or as a running product, and some
    have applied it already. The reading that leaves the smallest moves is taken.
    """
    logs = pd.DataFrame(np.log(np.where(stated > 0, stated, np.nan)))
    moves, best = np.log1p(returns), np.zeros(returns.shape)
    for running in (logs.fillna(0).cumsum(), logs.ffill().bfill()):
        ratios = np.log1p(_changes(np.where(np.isnan(moves), np.nan, np.exp(running))))
        for ratio in (np.nan_to_num(ratios), -np.nan_to_num(ratios)):
            if np.nansum((moves + ratio) ** 2) < np.nansum((moves + best) ** 2):
                best = ratio
    # A stock whose price did not move that way has been adjusted already.
    best[(np.abs(best) > 0.15) & (np.abs(moves + best) > np.abs(moves))] = 0
    return np.where(best != 0, np.expm1(moves + best), returns)


def _meanings(role: str, column: Vector, price: Vector) -> Iterator[Vector]:
    """Yield every series of returns that a field beside the price could mean."""
    if role == "previous":
        yield price / column - 1
    else:  # a fraction, per cent, a logarithm, or a change in money
        yield from (column, column / 100, np.expm1(column), column / (price - column))


def _stated_returns(
    moves: Vector, price: Vector, beside: dict[str, Vector]
) -> tuple[Vector, Vector] | None:
    """Return the stated returns that mostly match the price's, and where they differ.

    A field that matches in no unit measures something else, such as a year's change.
    """
    best, least = None, np.inf
    for role, column in beside.items():
        for returns in _meanings(role, column, price):
            known = np.isfinite(returns) & (returns >= -1) & ~np.isnan(price)
            if (both := known & (np.abs(moves) > 0)).any():
                miss = np.median(np.abs(returns - moves)[both])
                if miss < min(least, 0.3 * np.median(np.abs(moves[both]))):
                    best, least = np.where(known, returns, moves), miss
    if best is None:
        return None
    gaps = np.nan_to_num(np.abs(best - moves))
    gaps[gaps < 1e-3 + 10 * least] = 0  # rounding
    # Where only the stated return leaps, it is the price that has been adjusted.
    leaps = (np.abs(np.log1p(best)) > 0.35) & (np.abs(moves) < gaps / 2)
    best[leaps], gaps[leaps] = moves[leaps], 0
    return best, gaps


def _apply_stated(
    panel: Panel, prices: Matrix, beside: dict[str, Matrix], log: Log
) -> None:
    """Allow for the splits that the table states, outright or through its returns."""
    R, mended = panel.returns, []
    if "split" in beside:
        before = R.copy()
        R[:] = _stated_splits(R, beside.pop("split"))
        mended = [panel.place(*at) for at in np.argwhere(np.abs(R - before) > 0.02)]
    stated = {}
    for j in range(R.shape[1]) if beside else ():
        own = {role: values[:, j] for role, values in beside.items()}
        if found := _stated_returns(R[:, j], prices[:, j], own):
            stated[j] = found
    differing = {j: gaps for j, (_, gaps) in stated.items() if gaps.any()}
    for j in sorted(differing, key=lambda j: -differing[j].max()):
        mended.append(panel.place(int(differing[j].argmax()), j))
    for j, (returns, _) in stated.items() if differing else ():
        R[:, j] = returns
    if mended:
        log.warnings.append(
            f"Allowed for the splits or dividends that the table states: "
            f"{listed(mended)}. To read the price alone, name it with column (--column)."
        )


@np.errstate(all="ignore")
def build_panel(frames: dict[str, pd.DataFrame], adjusted: set[str], log: Log) -> Panel:
    """Return the panel of the frames of each role."""
    first, *others = [frames[role] for role in ("prices", "returns") if role in frames]
    days, names = first.index, first.columns
    for other in others:
        if len(both := names.intersection(other.columns)):
            raise ValueError(f"{listed(both)} has prices and returns. Give just one.")
        days, names = days.union(other.index), names.append(other.columns)
    check_limits(stocks=len(names), cells=len(days) * len(names))
    grids = {
        role: frame.reindex(index=days, columns=names).to_numpy()
        for role, frame in frames.items()
    }
    prices, given = grids.pop("prices", None), grids.pop("returns", None)
    if prices is None:
        prices = np.full((len(days), len(names)), np.nan, order="F")
    R, seen, quotes = _changes(prices), ~np.isnan(prices), prices
    if (quote := grids.pop("quote", None)) is not None:
        quotes = np.where(np.abs(quote) > 0, np.abs(quote), prices)
    if given is not None:
        np.copyto(R, given, where=~seen)
        started = np.logical_or.accumulate(~np.isnan(given))
        R[np.isnan(R) & started & (grids.pop("unknown", 0) == 1)] = np.inf
        seen |= ~np.isnan(R)
    panel = Panel(days, names, R, seen, quotes, names.isin(adjusted))
    _apply_stated(panel, prices, grids, log)
    start = seen.argmax(axis=0)  # a first return runs from the date before
    early = np.flatnonzero((start > 0) & ~np.isnan(R[start, np.arange(len(names))]))
    traded = np.flatnonzero(seen.any(axis=1))
    early = early[start[early] > traded[0]]
    seen[traded[traded.searchsorted(start[early]) - 1], early] = True
    return panel


def drop_stale(panel: Panel, log: Log) -> None:
    """Take a price that stands still for long as a stock that is not trading."""
    still, found = panel.returns == 0, []
    for j in np.flatnonzero(still.sum(axis=0) >= STALE):
        rows = np.flatnonzero(panel.seen[:, j])
        edges = np.flatnonzero(np.diff(still[rows, j], prepend=False, append=False))
        runs = edges.reshape(-1, 2)
        runs = runs[runs[:, 1] - runs[:, 0] >= STALE]
        for a, b in runs:
            panel.seen[rows[a:b], j], panel.returns[rows[a:b], j] = False, np.nan
        if len(runs):
            found.append(f"{panel.names[j]} ({np.diff(runs).sum()} periods)")
    if found:
        log.warnings.append(
            f"Prices stand still, and were taken as not trading: {listed(found)}."
        )


def _usual(moves: Vector, k: int) -> float:
    """Return the size of a series' other moves: overall, or near move k if larger."""
    others = np.abs(np.delete(moves, [k, min(k + 1, len(moves) - 1)]))
    if len(others) < 5:
        return 0.15
    near = others[max(k - NEIGHBOURS, 0) : k + NEIGHBOURS]
    near = np.sort(near)[: -1 if len(near) > 9 else None]  # less another fault
    return max(1.5 * np.median(others), np.sqrt(np.mean(near**2)), 0.005)


def _leaps(panel: Panel, j: int, index: Vector) -> Iterator[tuple[int, int, float]]:
    """Yield a series' doubtful moves: the row, the row that undoes it or 0, the ratio."""
    rows = np.flatnonzero(np.isfinite(panel.returns[:, j]) & (panel.returns[:, j] > -1))
    own, quotes = np.log1p(panel.returns[rows, j]), panel.quotes[rows, j]
    moves, spans = own - index[rows], np.diff(rows, prepend=rows[0] - 1)
    # A price in cents may be a quote. One with many decimals has been computed.
    quoted = np.abs(quotes - quotes.round(4)).max() < 1e-9
    undone = -1
    for k in np.flatnonzero((np.abs(own) > LEAP) & (np.abs(moves) > LEAP)):
        usual = _usual(moves, k) * np.sqrt(spans[k] / np.median(spans))
        size, back = abs(moves[k]), moves[k + 1] if k + 1 < len(moves) else 0
        if k == undone:
            continue
        if size > 12 * usual and abs(moves[k] + back) < min(size / 4, 4 * usual):
            undone = k + 1
            yield rows[k], rows[k + 1], np.inf if quoted or size > 2 else 1
        elif (ratio := split_ratio(moves[k], max(usual, 0.1 * (moves[k] > 2)))) != 1:
            limit = 16 if not quoted else 13 if ratio == 1.5 else 6
            units = max(ratio, 1 / ratio) >= 100
            if units or (size > limit * usual and not panel.adjusted[j]):
                yield rows[k], 0, ratio


def settle_jumps(panel: Panel, target: int, options: Options, log: Log) -> None:
    """Stop at moves that look like splits or wrong prices, unless `jumps` says which."""
    if list(options.jumps) == ["real"]:
        return
    given = [part.strip() for text in options.jumps for part in text.split(",")]
    split = spellings(given, panel.names)
    if given != ["splits"] and (
        unknown := [name for name in given if name not in split]
    ):
        raise ValueError(
            f"jumps (--jumps) is splits, real, or some stocks; got {listed(unknown)}."
        )
    R, asked, mended, dropped = panel.returns, [], [], []
    large = (np.fmax.reduce(R) > np.expm1(LEAP)) | (np.fmin.reduce(R) < np.expm1(-LEAP))
    for j in sorted(np.flatnonzero(large), key=lambda j: j != target):
        with np.errstate(divide="ignore"):
            index = np.nan_to_num(np.log1p(R[:, target]), posinf=0, neginf=0)
        if given and given != ["splits"] and panel.names[j] not in split.values():
            continue
        if not (np.isfinite(R[:, j]) & (R[:, j] > -1)).any():
            continue
        for i, back, ratio in list(_leaps(panel, j, index * (j != target))):
            said = f"{panel.names[j]} (times {1 + R[i, j]:.3g} on {when(panel.days[i])}"
            if back and (given or ratio == 1):
                dropped.append(f"{said})")
                R[back, j] = (1 + R[i, j]) * (1 + R[back, j]) - 1
                R[i, j], panel.seen[i, j] = np.nan, False
            elif given:
                mended.append(f"{said}, taken as {1 / ratio:.3g})")
                R[i, j] = (1 + R[i, j]) * ratio - 1
            else:
                asked.append(f"{said}{', and straight back' if back else ''})")
    if asked:
        raise ValueError(
            "These moves look like splits, changes of units or wrong prices: "
            f"{listed(asked, 50)}. Export adjusted prices. Or pass "
            f"{option('jumps', 'splits')} to take the moves out, "
            f"{option('jumps', 'real')} to keep them, or give it the stocks whose "
            "moves are to be taken out."
        )
    if mended:
        log.warnings.append(f"Taken out as splits or new units: {listed(mended, 50)}.")
    if dropped:
        log.warnings.append(
            f"Left out prices that leap and come straight back: {listed(dropped)}."
        )
