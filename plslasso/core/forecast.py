"""Forecast the tracking error and price trading, from uncentred rows, oldest first."""

from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np
from scipy.special import softmax

from plslasso.core.arrays import Matrix, Vector
from plslasso.core.tracking import best_weights


def weigh_periods(excess: Matrix) -> Vector:
    """Return pi_i, in proportion to 2^(-age / half-life) / sqrt(turbulence).

    Assumes that no stock is the index itself. Chapter 20.
    """
    N = len(excess)
    age, half_life = np.arange(N)[::-1], min(N / 2, 250)
    turbulence = np.mean(excess**2 / np.mean(excess**2, axis=0), axis=1)
    pi = 0.5 ** (age / half_life) / np.sqrt(np.maximum(turbulence, 0.2))
    return pi / pi.sum()


def factor_fit(excess: Matrix, y: Vector, pi: Vector) -> tuple[Vector, Vector]:
    """Return each column's loading on the index, and its variance left. Chapter 20."""
    factor = y / np.sqrt(pi @ y**2)
    loadings = (pi * factor) @ excess
    return loadings, pi @ (excess - np.outer(factor, loadings)) ** 2


def drift_factors(X: Matrix, y: Vector) -> Matrix:
    """Return S_ij, the product over t >= i of (1 + y_t) / (1 + X_tj). Chapter 20."""
    return np.cumprod(((1 + y[:, None]) / (1 + X))[::-1], axis=0, dtype=float)[::-1]


def dual_step(R: Matrix, tau: float, theta: Vector) -> tuple[Vector, Vector]:
    """Return omega(theta), and the step (I + 2C / tau)^-1 (R omega - theta).

    C is the covariance of R's columns, if column j has chance omega_j. Chapter 20.
    """
    omega = softmax(-2 * theta @ R / tau)
    spread = (R - (R @ omega)[:, None]) * np.sqrt(omega)
    curvature = np.eye(len(R)) + 2 * spread @ spread.T / tau
    return omega, np.linalg.solve(curvature, R @ omega - theta)


def even_weights(R: Matrix, tau: float) -> Iterator[Vector]:
    """Yield omega, to minimise |R omega|^2 + tau sum(omega log omega). Chapter 20."""

    def dual(theta: Vector) -> float:
        return -theta @ theta - tau * np.logaddexp.reduce(-2 * theta @ R / tau)

    theta = np.zeros(len(R))
    while True:
        omega, step = dual_step(R, tau, theta)
        yield omega
        if np.sum((R @ omega - theta) ** 2) < 1e-12 * tau:  # the duality gap
            return
        theta = max((theta + step / 2**halvings for halvings in range(20)), key=dual)


def ridge_trial(R: Matrix, tau: float) -> tuple[float, float]:
    """Return the ridge fit's least value m'theta, and misfit |theta|^2. Chapter 20."""
    _, theta = dual_step(R, tau, np.zeros(len(R)))
    m = R.mean(axis=1)
    return float(m @ theta), float(theta @ theta)


def restate(
    X: Matrix,
    y: Vector,
    pi: Vector,
    typical: float,
    evenness: float = 10,
    doubt: float = 3,
) -> tuple[Vector, Vector]:
    """Return the index's weights today, and its returns had it held them. Chapter 20.

    `typical` is the median specific variance. Assumes that every return exceeds -1.
    """
    N, d = X.shape
    tau_0 = evenness * typical / (N * d)

    def rows(S: Matrix) -> Matrix:
        return np.sqrt(pi)[:, None] * S * (X - y[:, None])

    constant, drifting = np.ones((N, d)), drift_factors(X, y)
    S = min(constant, drifting, key=lambda S: ridge_trial(rows(S), tau_0)[0])
    _, misfit = ridge_trial(rows(S), tau_0)
    tau = tau_0 + doubt * misfit * d / N
    *_, omega = islice(even_weights(rows(S), tau), 100)
    unexplained = y - (S * X) @ omega / (S @ omega)
    return omega, X @ omega + unexplained


def forecast_matrix(
    X: Matrix, y: Vector, N_0: float = 100, pooling: float = 0.25
) -> Matrix:
    """Return H = (1 - alpha) restated data + alpha one-factor model. Chapter 20."""
    N, d = X.shape
    excess = X - y[:, None]
    pi = weigh_periods(excess)
    _, specific = factor_fit(excess, y, pi)
    typical = float(np.median(specific))

    omega, restated = restate(X, y, pi, typical)
    restated_excess = X - restated[:, None]
    data = restated_excess.T @ np.diag(pi) @ restated_excess

    loadings, _ = factor_fit(restated_excess, y, pi)
    pooled = specific ** (1 - pooling) * typical**pooling
    Q = np.eye(d) - np.outer(omega, np.ones(d))
    model = np.outer(loadings, loadings) + Q.T @ np.diag(pooled) @ Q

    alpha = N_0 / (N_0 + N)
    return (1 - alpha) * data + alpha * model


def held_out_blocks(
    N: int, count: int = 4, parts: int = 12, longest: int = 42
) -> list[range]:
    """Return the last `count` blocks of m = N / parts rows, oldest first. Chapter 20.

    A block has from 1 to `longest` rows, and at least one row comes before it.
    """
    m = min(max(N // parts, 1), longest)
    return [range(start, start + m) for start in range(max(N - count * m, 1), N, m)]


def held_out_error(
    fit: Callable[[Matrix, Vector], Vector], X: Matrix, y: Vector
) -> float:
    """Return the error of tracking each block by a fit to its past. Chapter 20."""
    squares = []
    for block in held_out_blocks(len(y)):
        w = fit(X[: block.start], y[: block.start])
        squares.append((X[block] @ w - y[block]) ** 2)
    return float(np.sqrt(np.mean(squares)))


def is_replica(H: Matrix, w: Vector, N: int) -> bool:
    """Say if 9 V(refit) <= (1 - k / N)^2 V(w), for the plain H. Chapter 20."""
    refit = best_weights(H, np.flatnonzero(w))
    k = np.count_nonzero(refit)
    return bool(k < N and 9 * refit @ H @ refit <= (1 - k / N) ** 2 * w @ H @ w)


def trading_price(H: Matrix, held: Vector, N: int) -> float:
    """Return V sqrt(2k / N), with V the best that the k stocks held do. Chapter 20."""
    w = best_weights(H, np.flatnonzero(held))
    return float(w @ H @ w * np.sqrt(2 * np.count_nonzero(held) / N))


def trade_pairs(H: Matrix, held: Vector, price: float) -> Iterator[Vector]:
    """Yield w, to minimise w'Hw + price |w - held|_1 on the simplex. Chapter 20.

    Each step moves money from the stock h whose sale saves most to the stock j whose
    purchase costs least. Assumes that `held` is in the simplex.
    """
    trades = np.zeros(len(held))
    while True:
        yield (w := held + trades)
        buy = 2 * H @ w + price * np.where(trades >= 0, 1, -1)
        sell = 2 * H @ w + price * np.where(trades > 0, 1, -1)
        j, h = np.argmin(buy), np.argmax(np.where(w > 0, sell, -np.inf))
        if sell[h] - buy[j] <= 1e-7 * w @ H @ w:
            return
        step = (sell[h] - buy[j]) / (2 * (H[h, h] - 2 * H[h, j] + H[j, j]))
        step = min(step, trades[h] if trades[h] > 0 else w[h])  # h's next kink
        step = min(step, -trades[j] if trades[j] < 0 else np.inf)  # and j's
        trades[[j, h]] += step, -step
