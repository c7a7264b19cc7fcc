"""Tell prices from returns, close a gap, and find numbers that may be wrong."""

import numpy as np

from plslasso.core.arrays import Vector


def roughness(series: list[Vector]) -> float:
    """Return the median, over the series x, of std(x_i - x_(i-1)) / std(x).

    Near sqrt(2) for returns and sqrt(6 / N) for N prices (Chapter 19). A series that
    is constant or very short tells nothing, and counts only if all are so: as returns.
    """
    ratios = [np.diff(x).std() / x.std() for x in series if len(x) > 2 and x.std() > 0]
    return float(np.median(ratios or [np.sqrt(2)]))


def merge_periods(returns: Vector, i: int) -> Vector:
    """Drop the date that ends period i, so that periods i and i + 1 become one.

    Its return is (1 + x_i)(1 + x_(i+1)) - 1 (Chapter 19). Period i is not the last.
    """
    both = (1 + returns[i]) * (1 + returns[i + 1]) - 1
    return np.concatenate([returns[:i], [both], returns[i + 2 :]])


def jumps(returns: Vector, factor: float = 1.8, times: float = 8.0) -> list[int]:
    """Return the periods in which a price moves by a large and unusual factor.

    With m = |log(1 + x)|, they have m > log(factor) and m > times * median(m)
    (Chapter 19). No return is missing.
    """
    moves = np.abs(np.log(np.maximum(1 + returns, 1e-12)))  # a total loss has no log
    limit = max(np.log(factor), times * np.median(moves))
    return np.flatnonzero(moves > limit).tolist()


def split_ratio(move: float, usual: float, times: float = 3.5) -> float:
    """Return the ratio r of the split that would explain a move, or 1 if none does.

    A split adds -log(r) to the move, which is a log return less the index's. What
    remains must be under `times` the `usual` size of a move (Chapter 19).
    """
    whole = np.array([*range(2, 11), 15, 20, 25, 50, 100, 1000])
    ratios = np.concatenate([[5 / 4, 4 / 3, 3 / 2], whole, 1 / whole])
    remains = np.abs(move + np.log(ratios))
    return float(ratios[remains.argmin()]) if remains.min() < times * usual else 1.0


def round_trips(moves: Vector, times: float = 8.0, reach: int = 20) -> list[int]:
    """Return the periods i whose move is unusual, and is undone in period i + 1.

    The smaller of |m_i| and |m_(i+1)| is over twice |m_i + m_(i+1)|, and over `times`
    the root mean square of `reach` moves on each side (Chapter 19). The moves are log
    returns, less the market's. There are more than two, and none is missing.
    """
    found = []
    for i in range(len(moves) - 1):
        there, back = moves[i], moves[i + 1]
        near = np.append(moves[max(i - reach, 0) : i], moves[i + 2 : i + 2 + reach])
        usual = np.sqrt(np.mean(near**2))
        if min(abs(there), abs(back)) > max(2 * abs(there + back), times * usual):
            found.append(i)
    return found
