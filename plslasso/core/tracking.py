"""Long-only portfolios of a few stocks, with weights that sum to one.

Nothing is centred. Column j of `excess` is stock j's return less the index's, and with
H = excess'excess / N the mean squared tracking error is V(w) = w'Hw.
"""

from collections.abc import Iterator
from itertools import islice, pairwise

import numpy as np
from scipy.optimize import nnls

from plslasso.core.arrays import Indices, Matrix, Vector


def dense_tracker(excess: Matrix) -> Vector:
    """Minimise |excess @ w| over w >= 0 with sum(w) = 1. Chapter 17.

    The u >= 0 that minimises |excess @ u|^2 + (sum(u) - 1)^2 is a multiple of w.
    """
    N, d = excess.shape
    rows = np.vstack([excess / (np.abs(excess).max() or 1.0), np.ones(d)])
    u = nnls(rows, np.append(np.zeros(N), 1.0), maxiter=30 * d)[0]
    return u / u.sum()


def best_weights(H: Matrix, A: Indices, prices: Vector | float = 0.0) -> Vector:
    """Minimise w'Hw + prices'w_A over the portfolios of the stocks A. Chapter 17.

    With H_AA = R'R and R'b = -prices / 2, that is |(R - b 1') w_A|^2 less a constant.
    Assumes that no two mixtures of these stocks have the same returns.
    """
    R = np.linalg.cholesky(H[np.ix_(A, A)] + H.diagonal().mean()).T
    b = np.linalg.solve(R.T, np.zeros(len(A)) - prices / 2)
    w = np.zeros(len(H))
    w[A] = dense_tracker(R - b[:, None])
    return w


def majorise_simplex(H: Matrix, w: Vector, lam: float, p: float) -> Iterator[Vector]:
    """Yield w, then w <- argmin v'Hv + lam sum_j phi'(w_j) v_j. Chapter 17.

    phi(m) = log(1 + m / p) / log(1 + 1 / p). A stock that has left does not return.
    """
    while True:
        yield w
        A = np.flatnonzero(w)
        prices = lam / ((p + w[A]) * np.log(1 + 1 / p))
        w = best_weights(H, A, prices)


def majorise_to_size(excess: Matrix, K: int, p: float) -> Vector:
    """Bisect on log(lam) for the least penalty that leaves K stocks. Chapter 17."""
    H, start = excess.T @ excess / len(excess), dense_tracker(excess)
    low, high = np.mean(excess**2) * np.array([1e-8, 1e2])
    best = start
    for _ in range(16):
        lam = np.sqrt(low * high)
        for last, w in islice(pairwise(majorise_simplex(H, start, lam, p)), 200):
            if np.abs(w - last).max() < 1e-7:
                break
        if np.count_nonzero(w) <= K:
            best, high = w, lam
        else:
            low = lam
    return best


def trade_effects(H: Matrix, w: Vector) -> tuple[Vector, Vector, Matrix, Vector]:
    """Return each stock's slope, curvature and mimic, and the gives. Chapter 17.

    Assumes that w is the best portfolio of the stocks that it holds.
    """
    A = np.flatnonzero(w)
    K, d = len(A), len(H)
    ones = np.ones((K, 1))
    left = np.block([[H[np.ix_(A, A)], ones], [ones.T, 0]])
    right = np.vstack([H[A], np.ones(d)])  # column j is (H_Aj, 1)
    inverse = np.linalg.inv(left)
    solved = inverse @ right  # column j is (z_A, nu)
    mimics, nu = solved[:K], solved[K]
    slope = 2 * (H @ w - w @ H @ w)
    curvature = H.diagonal() - np.sum(H[A] * mimics, axis=0) - nu
    gives = inverse.diagonal()[:K]
    return slope, curvature, mimics, gives


def swap_bounds(H: Matrix, w: Vector) -> Matrix:
    """Return lower bounds on the change in V if j replaces h, at [h, j]. Chapter 17.

    Each is the least of g_j delta + chi_j delta^2 + (w_h - delta z_h)^2 / psi_h over
    0 <= delta <= 1. It is infinite unless h is held and j is not.
    """
    slope, curvature, mimics, gives = trade_effects(H, w)
    out, bounds = w == 0, np.full(H.shape, np.inf)
    g, chi = slope[out], curvature[out]
    for h, z, psi in zip(np.flatnonzero(w), mimics[:, out], gives, strict=True):
        delta = np.clip((w[h] * z / psi - g / 2) / (chi + z**2 / psi), 0, 1)
        bounds[h, out] = g * delta + chi * delta**2 + (w[h] - delta * z) ** 2 / psi
    return bounds


def promising_sets(H: Matrix, w: Vector, K: int) -> Iterator[Indices]:
    """Yield the best addition if there is room, or else the hopeful swaps. Chapter 17.

    Adding j promises to lower V by g_j^2 / (4 chi_j), if g_j is negative.
    """
    A = np.flatnonzero(w)
    if len(A) < K:
        slope, curvature, _, _ = trade_effects(H, w)
        useful = np.flatnonzero((w == 0) & (slope < 0))
        if len(useful):
            fall = slope[useful] ** 2 / (4 * curvature[useful])
            yield np.append(A, useful[np.argmax(fall)])
    elif K > 1:
        bounds = swap_bounds(H, w)
        for h, j in np.argwhere(bounds < 0)[np.argsort(bounds[bounds < 0])]:
            yield np.append(np.setdiff1d(A, h), j)


def swap_search(H: Matrix, K: int) -> Iterator[Vector]:
    """Yield ever better portfolios of at most K stocks, while any is found. Chapter 17.

    Assumes that H is positive definite on every K + 1 stocks.
    """
    w = best_weights(H, np.array([np.argmin(H.diagonal())]))
    while True:
        yield w
        for A in promising_sets(H, w, K):
            trial = best_weights(H, A)
            if trial @ H @ trial < w @ H @ w:
                w = trial
                break
        else:
            return
