"""The Lasso, v1 and v2 for several responses, the columns of Y.

W has a row for each stock and a column for each response. G = X'X and C = X'Y.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np
from numpy.linalg import norm
from scipy.optimize import brentq

from plslasso.core.arrays import Matrix


def block_sweep(G: Matrix, C: Matrix, W: Matrix, s: float) -> Matrix:
    """Set each row in turn to max(1 - s / |g_j|, 0) g_j / G_jj. Chapter 14.

    g_j = c_j - (the sum of G_jl w_l over l != j) is the pull with stock j sold.
    """
    W = W.copy()
    for j in range(len(W)):
        W[j] = 0
        g = C[j] - G[j] @ W
        if norm(g) > s:
            W[j] = (1 - s / norm(g)) * g / G[j, j]
    return W


def row_violation(G: Matrix, C: Matrix, W: Matrix, s: float) -> float:
    """Return the most by which a row misses its KKT condition. Chapter 14.

    The pull must be s w_j / |w_j| on a row that is held, and no longer than s if not.
    """
    pulls, held = C - G @ W, W.any(axis=1)
    directions = W[held] / norm(W[held], axis=1, keepdims=True)
    inside = norm(pulls[held] - s * directions, axis=1)
    outside = norm(pulls[~held], axis=1) - s
    return float(max([0, *inside, *outside]))


def block_descent(
    G: Matrix, C: Matrix, s: float, tol: float = 1e-9, max_sweeps: int = 500
) -> Matrix:
    """Return B(s), which minimises |XW - Y|^2 / 2 + s sum_j |w_j|. Chapter 14.

    Sweep until the violation is at most tol * s, or the cap is reached.
    """
    W = np.zeros(C.shape)
    for _ in range(max_sweeps):
        W = block_sweep(G, C, W, s)
        if row_violation(G, C, W, s) <= tol * s:
            break
    return W


def v1_several(
    B: Callable[[float], Matrix], C: Matrix, mu: float, lam: float
) -> Matrix:
    """Return v1's weights (lam / s) B(s), where s = lam (1 - mu <C, B(s)>). Chapter 14.

    This is the trace criterion. It assumes lam > 0, and mu strictly inside its bound.
    """
    s = brentq(lambda s: s - lam * (1 - mu * np.vdot(C, B(s))), 0, lam)
    return lam / s * B(s)


def v2_profile(u: float, V: float, yy: float, lam: float) -> float:
    """Return v2's objective, V - t + yy t^2 / 2 with t = lam / u. Chapter 14."""
    t = lam / u
    return float(V - t + yy * t**2 / 2)


def line_floor(
    start: float, end: float, height: float, slope: float, yy: float, lam: float
) -> float:
    """Return the least profile if V is height + slope (u - start). Chapter 14.

    Here u runs from start to end, and the slope is not negative.
    """
    t = np.roots([yy, -1, 0, -slope * lam]).real.max()  # yy t^3 - t^2 = slope lam
    u = np.clip(lam / t, start, end)
    return v2_profile(u, height + slope * (u - start), yy, lam)


def stretch_floors(
    graph: dict[float, tuple[float, float]], s_max: float, yy: float, lam: float
) -> dict[tuple[float, float], float]:
    """Return the floor of each stretch (low, high) of penalties. Chapter 14.

    `graph` maps penalties s to their points (u, V). Between two, V lies above their
    chord. After the last, it rises with a slope of at least 1 / s_max.
    """
    floors = {}
    for low, high in pairwise(sorted(graph)):
        (u, V), (next_u, next_V) = graph[low], graph[high]
        slope = (next_V - V) / (next_u - u)
        floors[low, high] = line_floor(u, next_u, V, slope, yy, lam)
    last = max(graph)
    u, V = graph[last]
    floors[last, s_max] = line_floor(u, np.inf, V, 1 / s_max, yy, lam)
    return floors


def v2_search(
    B: Callable[[float], Matrix], C: Matrix, yy: float, lam: float
) -> Iterator[tuple[Matrix, float, float]]:
    """Yield v2's best W so far, its objective, and a floor under all W. Chapter 14.

    Each B(s) gives a point u = s / P, V = (P + s L) / (2 P^2) of a concave function.
    """
    s_max = norm(C, axis=1).max()
    graph = {0.0: (0.0, 1 / (2 * yy))}  # a point under V(0)
    low, high, best = 0.0, s_max, np.inf
    while True:
        s = (low + high) / 2

        lasso = B(s)
        P, L = np.vdot(C, lasso), norm(lasso, axis=1).sum()
        u, V = s / P, (P + s * L) / (2 * P**2)
        graph[s] = u, V

        value, t = v2_profile(u, V, yy, lam), lam / u
        if value < best:
            W, best = lasso / (P * t), value

        floors = stretch_floors(graph, s_max, yy, lam)
        low, high = min(floors, key=lambda stretch: floors[stretch])
        yield W, best, floors[low, high]


def frobenius_data(X: Matrix, Y: Matrix, mu: float) -> tuple[Matrix, Matrix]:
    """Return X + U (D - I) U'X and U Sigma D^-1 Q'. Chapter 14.

    The Lasso on these data is v1 with the Frobenius criterion. U Sigma Q' is Y's
    least-squares fit, and D^2 = I - mu Sigma^2, which must be positive definite.
    """
    U, sigma, Qt = np.linalg.svd(X @ np.linalg.lstsq(X, Y)[0], full_matrices=False)
    D = np.sqrt(1 - mu * sigma**2)
    return X + (U * (D - 1)) @ (U.T @ X), (U * (sigma / D)) @ Qt
