"""The tracker's rival: Chapter 17's log penalty, made quick for a fair race."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from plslasso.algorithms.iteration import converge
from plslasso.algorithms.penalties import Penalty
from plslasso.algorithms.tracking.allocation import solve_qp
from plslasso.algorithms.tracking.objective import RIDGE
from plslasso.core.arrays import Matrix, Vector
from plslasso.core.tracking import dense_tracker


def with_ridge(H: Matrix) -> Matrix:
    """Return H, made definite by a ridge that is too small to matter otherwise."""
    return H + RIDGE * (H.diagonal().mean() or 1.0) * np.eye(len(H))


def simplex_minimum(H: Matrix, f: Vector) -> Vector:
    """Minimise w'Hw + f'w over w >= 0 with sum(w) = 1."""
    K = len(f)
    low, high = np.append(np.zeros(K), 1.0), np.ones(K + 1)
    w, _ = solve_qp(with_ridge(H), f - f.min(), np.ones((1, K)), low, high)
    return np.where(w > 1e-12, w, 0.0)


def majorise(
    excess: Matrix, penalty: Penalty, lam: float, w: Vector
) -> Iterator[Vector]:
    """Yield w, then the minimiser of w'Hw + lam * slope'w, with slopes at the last w.

    A stock that has left does not return.
    """
    yield w
    d, A = len(w), np.flatnonzero(w > 1e-12)
    H, v = excess[:, A].T @ excess[:, A] / len(excess), w[A]
    while True:
        v = simplex_minimum(H, lam * penalty.slope(v))
        yield np.bincount(A, v, d).astype(float)
        if not v.all():
            A, H, v = A[v > 0], H[v > 0][:, v > 0], v[v > 0]
            continue
        # Until another weight reaches zero, the minimiser is linear in the slopes.
        inverse = np.linalg.inv(with_ridge(H))
        least = inverse.sum(axis=1) / inverse.sum()
        response = (inverse - np.outer(least, inverse.sum(axis=0))) * lam / 2
        while (inside := least - response @ penalty.slope(v)).min() > 1e-12:
            v = inside / inside.sum()
            yield np.bincount(A, v, d).astype(float)


def majorise_to_count(
    excess: Matrix, penalty: Penalty, K: int, fits: int = 16
) -> Vector:
    """Bisect on log(lam) for the least penalty that leaves at most K stocks."""
    start, size = dense_tracker(excess), np.mean(excess**2)
    if np.count_nonzero(start) <= K:
        return start
    best = np.eye(1, len(start), int(np.argmin(np.sum(excess**2, axis=0))))[0]
    low, high = 1e-8 * size, 1e2 * size
    for _ in range(fits):
        lam = np.sqrt(low * high)
        steps = pairwise(majorise(excess, penalty, lam, start))
        (_, w), _ = converge(
            steps, lambda two: np.abs(two[1] - two[0]).max(), 1e-7, 5000
        )
        if np.count_nonzero(w) <= K:
            best, high = w, lam
        else:
            low = lam
    return best
