"""Chun and Keleş's surrogate, safe at zero penalties."""

import numpy as np
from numpy.linalg import norm

from plslasso.core.arrays import Vector
from plslasso.core.sparse_pls import thresholded


def chun_keles_surrogate(c: Vector, k: float, lam1: float, lam2: float) -> Vector:
    """Return the sparse vector g of a global minimiser, which may be zero.

    The objective, over g and unit vectors v and for 0 < k < 1, is
    -k (c'v)^2 + (1 - k) (c'g - c'v)^2 + lam1 * norm(g, 1) + lam2 / 2 * norm(g)^2.
    """
    pull, reach = 2 * (1 - k), norm(c)
    sizes = np.sort(np.abs(c))[::-1]
    B, Q = np.cumsum(sizes), np.cumsum(sizes**2)
    tau = np.max((lam2 / pull + Q) / (lam2 * reach / lam1 + B)) if lam1 else 0.0
    unit = thresholded(c, tau)
    gain = max(pull * reach * (c @ unit) - lam1 * norm(unit, 1), 0)
    length = gain / (pull * (c @ unit) ** 2 + lam2)
    value = (1 - 2 * k) * reach**2 - gain * length / 2
    if value > 0 and len(c) > 1:  # Then g = 0, with v orthogonal to c, does better.
        return np.zeros_like(c)
    return length * unit
