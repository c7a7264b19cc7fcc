"""A backtest in which stocks list, pause and leave. NaN marks a period unpriced."""

from collections.abc import Callable

import numpy as np

from plslasso.core.arrays import Matrix, Vector
from plslasso.core.backtest import drift


def eligible(past: Matrix, N: int) -> np.ndarray:
    """Say which stocks may be bought, given at least N past periods. Chapter 21.

    Each traded at or before the start of the last N, in three quarters of them and
    in the very last, and has never lost everything.
    """
    traded = ~np.isnan(past)
    seasoned = traded[: len(past) - N + 1].any(axis=0)
    liquid = traded[-N:].mean(axis=0) >= 0.75
    return seasoned & liquid & traded[-1] & ~(past <= -1).any(axis=0)


def bridge(x: Vector, y: Vector) -> Vector:
    """Fill the gaps in a stock's returns x with the index's, y. Chapter 21.

    After a gap between periods a and b, 1 + x[b] is divided by prod(1 + y[a+1:b]),
    so that the stock still arrives at its true price.
    """
    filled, traded = np.where(np.isnan(x), y, x), np.flatnonzero(~np.isnan(x))
    for k in np.flatnonzero(np.diff(traded) > 1):
        a, b = traded[k], traded[k + 1]
        filled[b] = (1 + x[b]) / np.prod(1 + y[a + 1 : b]) - 1
    return filled


def execute(
    order: Vector, held: Vector, halted: np.ndarray, cost: float
) -> tuple[Vector, float]:
    """Trade towards an order: return the weights reached and the turnover. Chapter 21.

    Halted stocks keep their value, a share f of wealth. The other orders shrink if
    they need more than is free, and they and the cash pay the cost of the turnover U.
    """
    f, w = held[halted].sum(), np.where(halted, 0, order)
    if abs(1 - f) < 1e-12:  # nothing is free
        return held, 0.0
    free = max(1, order.sum(), f) - f  # 1 - f, unless the fund borrows
    if w.sum() > free:
        w = w * free / w.sum()
    U = float(np.abs(w - held)[~halted].sum())
    kept = np.where(halted, 1, 1 - cost * U / (1 - f))
    return np.where(halted, held, w) * (kept / (1 - cost * U)), U


def replay_with_gaps(
    X: Matrix,
    decide: Callable[[int, Vector], Vector],
    decisions: range,
    lag: int,
    cost: float,
    delisting: Vector,
    patience: int = 1,
) -> tuple[Vector, Matrix]:
    """Return each period's net return, and the weights after any trade. Chapter 21.

    After `patience` periods with no price, stock j earns delisting[j] and becomes cash.
    If it trades again, the fund gets or pays the difference. Cash earns nothing.
    """
    wealth, weights = np.ones(len(X) + 1), np.zeros(X.shape)
    held, claims, orders = np.zeros(X.shape[1]), np.zeros(X.shape[1]), {}
    for i in range(decisions.start, len(X)):
        U = 0.0
        if i in decisions:
            orders[i + lag] = decide(i, held)
        if i in orders:
            halted = np.isnan(X[i - 1]) | (X[:i] <= -1).any(axis=0)
            held, U = execute(orders[i], held, halted, cost)
        weights[i], V = held, (1 - cost * U) * wealth[i]
        ended = np.isnan(X[:i][-patience:]).all(axis=0)
        claims += V * held * ended
        gain, held = drift(held, np.where(ended, delisting, np.nan_to_num(X[i])), 0.0)
        wealth[i + 1] = V * (1 + gain) + claims @ np.nan_to_num(X[i] - delisting)
        held = np.where(ended, 0, held * V * (1 + gain) / wealth[i + 1])
        claims[~np.isnan(X[i])] = 0
    return wealth[1:] / wealth[:-1] - 1, weights
