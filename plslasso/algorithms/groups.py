"""The Lasso for several responses, whose penalty sums the lengths of W's rows."""

from collections.abc import Iterator

import numpy as np

from plslasso.algorithms.duality import row_lengths
from plslasso.core.arrays import Matrix, Vector


def sweep(gram: Matrix, C: Matrix, W: Matrix, s: float, positive: bool) -> Matrix:
    """Replace each row of W in turn by the best row, given all the others."""
    W = W.copy()
    for j in range(len(W)):
        W[j] = 0
        pull = C[j] - gram[j] @ W
        pull = np.maximum(pull, 0) if positive else pull
        length = np.sqrt(pull @ pull)
        if length > s * (1 + 1e-12):
            W[j] = (1 - s / length) * pull / gram[j, j]
    return W


def ridge(gram: Matrix, C: Matrix, s: float, guess: Matrix | None) -> Matrix:
    """Minimise tr(V'(gram + s I)V) / 2 - tr(C'V), over V >= 0 if given a guess at V."""
    system = gram + s * np.eye(len(gram))
    if guess is None:
        return np.asarray(np.linalg.solve(system, C), dtype=float)
    V = np.zeros_like(C)
    for v, c, held in zip(V.T, C.T, guess.T > 0, strict=True):
        for _ in range(10):  # Drop what goes negative, and add what pulls.
            v[:] = 0
            v[held] = np.linalg.solve(system[held][:, held], c[held])
            before, held = held, np.where(held, v > 0, c > system @ v)
            if np.array_equal(before, held):
                break
    return np.maximum(V, 0)


def newton_on_lengths(
    gram: Matrix, C: Matrix, W: Matrix, s: float, positive: bool
) -> Matrix:
    """Return a W that is no worse, by Newton's method on the lengths n of its rows.

    A row's length is the least value of (|row|^2 / n + n) / 2. For fixed n that makes
    the problem a ridge regression, whose optimal value is smooth and convex in n.
    """

    def fit(n: Vector) -> tuple[Matrix, Matrix]:
        root = np.sqrt(n)[:, None]
        scaled = root * gram * root.T
        return scaled, ridge(scaled, root * C, s, W if positive else None)

    n = row_lengths(W)
    scaled, V = fit(n)
    hessian, descent = np.zeros_like(gram), (row_lengths(V) ** 2 - n) / 2
    for part in np.hsplit(V, V.shape[1] if positive else 1):
        held = np.ix_(*[part.any(axis=1)] * 2)
        block = scaled[held]
        smoother = np.linalg.solve(block + s * np.eye(len(block)), block)
        hessian[held] += smoother * (part @ part.T)[held]

    # The step multiplies n by 1 + growth. Rows that would pass zero are put there.
    hessian += np.diag(1e-11 * hessian.diagonal())
    free, growth = hessian.diagonal() > 0, -np.ones(len(n))
    while free.any():
        freed = descent[free] + hessian[np.ix_(free, ~free)].sum(axis=1)
        growth[free] = np.linalg.solve(hessian[np.ix_(free, free)], freed)
        if growth.min() >= -1:
            break
        free &= growth > -1
        growth[~free] = -1

    for step in (1, 0.5, 0.1, 0.01, 0):
        trial = n * (1 + step * growth)
        new = np.sqrt(trial)[:, None] * fit(trial)[1] if trial.any() else 0 * W
        # The change in the objective, arranged so that nothing large cancels.
        slope = (new + W) / (row_lengths(new) + n)[:, None]
        if np.vdot(new - W, gram @ (new + W) / 2 - C + s * slope) <= 0:
            return new
    return W


def block_descent(
    X: Matrix, Y: Matrix, W: Matrix, s: float, positive: bool = False
) -> Iterator[Matrix]:
    """From W, yield ever better solutions at the penalty s > 0."""
    while True:
        # Work on the rows in use, and the few others that pull hardest.
        pull, held = row_lengths(X.T @ (Y - X @ W), positive), row_lengths(W) > 0
        order = np.argsort(np.where(held, -np.inf, -pull), kind="stable")
        order = order[: 2 * held.sum() + 10]
        rows = order[held[order] | (pull[order] > s)]
        gram, C = X[:, rows].T @ X[:, rows], X[:, rows].T @ Y
        part = sweep(gram, C, W[rows], s, positive)
        if (kept := part.any(axis=1)).any():
            part[kept] = newton_on_lengths(
                gram[kept][:, kept], C[kept], part[kept], s, positive
            )
        W = np.zeros_like(W)
        W[rows] = part
        yield W


def violation(X: Matrix, Y: Matrix, W: Matrix, s: float, positive: bool) -> float:
    """Return by how much, beyond rounding, the worst row misses its KKT condition."""
    pull, n = X.T @ (Y - X @ W), row_lengths(W)
    if positive:
        pull = np.where(W > 0, pull, np.maximum(pull, 0))
    held = n > 0
    inside = row_lengths(pull[held] - s * (W[held] / n[held, None]))
    worst = np.append(inside, row_lengths(pull[~held]) - s).max()
    lengths = np.linalg.norm(X[:, held], axis=0)  # Large weights can cancel in XW.
    return max(float(worst - 1e-15 * lengths.max(initial=0) * (lengths @ n[held])), 0.0)
