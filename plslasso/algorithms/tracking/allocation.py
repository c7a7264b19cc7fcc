"""The best weights on a given set of stocks: a small convex problem, for DAQP."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from plslasso.algorithms.iteration import converge
from plslasso.algorithms.tracking.limits import Limits
from plslasso.algorithms.tracking.objective import Objective
from plslasso.core.arrays import Indices, Matrix, Vector

EQUALITY = 5  # DAQP's code for a row that holds with equality
OPTIMAL = 1  # DAQP's exit flag for a solution; 2 and 4 come with a constraint broken
DUST = 1e-7
PIVOTS = 100  # DAQP's iterations for each constraint; it seldom needs two


@dataclass(frozen=True)
class Portfolio:
    """Weights on some stocks, and their objective.

    `shadow` has an entry for every stock: the sum of the Lagrange multipliers of
    the budget and of that stock's sector.
    """

    stocks: Indices
    weights: Vector
    value: float
    shadow: Vector

    def dense(self) -> Vector:
        """Return a weight for every stock."""
        return np.bincount(self.stocks, self.weights, len(self.shadow)).astype(float)


def solve_qp(
    H: Matrix, f: Vector, matrix: Matrix, low: Vector, high: Vector
) -> tuple[Vector, Vector]:
    """Minimise x'Hx + f'x; bounds on x come first in low and high, then on rows."""
    import daqp

    n, sense = len(f), np.zeros(len(low), dtype=np.intc)
    sense[n] = EQUALITY
    size = float(np.sort(H.diagonal())[n // 2])
    H, f, matrix = 2 * H / size, f / size, np.ascontiguousarray(matrix)
    # Limits that leave a single portfolio can look infeasible after rounding.
    for tol in (1e-12, 1e-10, 1e-8, 1e-6):
        options = {"primal_tol": tol, "eps_prox": 0, "iter_limit": PIVOTS * len(low)}
        x, _, status, info = daqp.solve(H, f, matrix, high, low, sense, **options)
        if status == OPTIMAL:
            return np.clip(x, low[:n], high[:n]), size * info["lam"][n:]
    raise ValueError(
        f"The QP solver failed (DAQP status {status}). Check that all returns are in "
        "the same units, and loosen limits that leave almost no room."
    )


def quadratic_step(
    H: Matrix, f: Vector, A: Indices, limits: Limits, held: Vector, price: float
) -> tuple[Vector, Vector]:
    """Minimise w'Hw + f'w + price |w - held|_1 on A; return w and the multipliers."""
    matrix, low, high = limits.rows(A)
    rows, K, least, most = matrix[:, A], len(A), limits.least[A], limits.most[A]
    owned = np.flatnonzero(price * held > 0)
    if not len(owned):
        low, high = np.concatenate([least, low]), np.concatenate([most, high])
        w, multipliers = solve_qp(H, f, rows, low, high)
        return w, multipliers @ matrix - price
    # w = kept + bought - sold. No optimum both buys and sells a stock, so a small
    # multiple of bought * sold changes nothing, and makes the Hessian definite.
    kept = np.clip(held, least, most)
    split = np.hstack([np.eye(K), -np.eye(K)[:, owned]])
    twice = np.abs(split).T @ np.abs(split) - np.eye(K + len(owned))
    x, multipliers = solve_qp(
        split.T @ H @ split + np.linalg.eigvalsh(H)[0] * twice,
        (f + 2 * H @ kept) @ split + price,
        rows @ split,
        np.concatenate([np.zeros(K + len(owned)), low - rows @ kept]),
        np.concatenate([most - kept, (kept - least)[owned], high - rows @ kept]),
    )
    return kept + split @ x, multipliers @ matrix


def newton(
    objective: Objective, limits: Limits, A: Indices
) -> Iterator[tuple[Portfolio, float]]:
    """Yield ever better portfolios on A, each with the gain that it made.

    The first minimises squared error. Each later one solves the quadratic that
    matches the loss at the last, and halves the step until the objective falls.
    """
    held, price = objective.holdings[A], objective.price
    w, value = np.zeros(len(A)), np.inf
    while True:
        H, f = objective.expand(A, w, floor=1e-6)
        target, shadow = quadratic_step(H, f, A, limits, held, price)
        gain = 0.0
        for halvings in range(40):
            trial = w + (target - w) / 2**halvings
            if (lower := objective.value(A, trial)) <= value:
                w, value, gain = trial, lower, value - lower
                break
        yield Portfolio(A, w, value, shadow), gain


def allocate(objective: Objective, limits: Limits, A: Indices) -> Portfolio:
    """Return the best portfolio of the stocks A, which the limits must allow."""
    steps = newton(objective, limits, A)
    if objective.loss.quadratic:
        return next(steps)[0]
    return converge(steps, lambda step: step[1] / objective.scale, 1e-11, 500)[0][0]


def clean_weights(objective: Objective, limits: Limits, best: Portfolio) -> Vector:
    """Return all d weights, rid of dust and within rounding error of the limits."""
    large = best.stocks[(best.weights > DUST) | (limits.least[best.stocks] > 0)]
    if len(large) < len(best.stocks) and limits.allow(large):
        best = allocate(objective, limits, large)
    A, K = best.stocks, len(best.stocks)
    # The nearest allowed point is a well-conditioned problem, even if H was not.
    w, _ = quadratic_step(np.eye(K), -2 * best.weights, A, limits, np.zeros(K), 0.0)
    return replace(best, weights=np.where(w > 1e-13, w, 0.0)).dense()
