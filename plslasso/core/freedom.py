"""The divergence of PLS-Lasso's fit: the sum over i of d fit_i / d y_i.

Each function takes the Lasso's solution beta, of which the method holds a multiple. The
columns that beta holds must be independent, and its penalty s must not be a knot.
"""

import numpy as np

from plslasso.core.arrays import Matrix, Vector
from plslasso.core.one_number import v1_scale, v2_scale
from plslasso.core.path import segment_line


def v1_divergence(X: Matrix, y: Vector, beta: Vector, mu: float) -> float:
    """Return v1's divergence, with lam and mu |y|^2 < 1 held fixed. Chapter 23."""
    u, _ = segment_line(X, y, np.sign(beta))
    P, P0 = float(y @ X @ beta), float(y @ X @ u)
    extra = mu * (P0 + P - 2 * P0 * P / float(y @ y)) / (1 - mu * P0)
    return float(v1_scale(P, mu) * (np.count_nonzero(beta) + extra))


def v2_divergence(X: Matrix, y: Vector, beta: Vector, s: float) -> float:
    """Return v2's divergence, with lam held fixed, away from a jump. Chapter 23."""
    c, z = X.T @ y, np.sign(beta)
    u, v = segment_line(X, y, z)  # beta = u - s v
    P, L = float(c @ beta), float(z @ beta)
    P0, L0, V0 = c @ u, z @ u, z @ v
    a = v2_scale(s, P, L, float(y @ y))
    tau = a * s

    Q = P0 * V0 - L0**2
    B = (a - 1) * P * (2 * P0 + tau * L0) + 2 * a * tau * (L * (P0 + P) - 3 * s * Q)
    D = P * (P0 + tau * L0) + 2 * tau * (L * P0 - s * Q)
    return float(a * np.count_nonzero(beta) - B / D)
