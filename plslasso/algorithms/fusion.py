"""The proximal map of the fused Lasso's penalty."""

import numpy as np

from plslasso.core.arrays import Prox, Vector
from plslasso.core.proximal import soft_threshold


def fuse(v: Vector, level: float) -> Vector:
    """Return the w that minimises |w - v|^2 / 2 + level * sum |w[j + 1] - w[j]|.

    At the optimum, w's running total stays within `level` of v's, and bends only where
    it is that far off. It is a string pulled taut through a tube, and w is its slope.
    """
    totals, d = np.cumsum(v).tolist(), len(v)
    w, start, height = np.empty(d), 0, 0.0
    while start < d:
        # A straight string from here has a slope between least and most.
        most, least = np.inf, -np.inf
        for j in range(start, d):
            width = level if j < d - 1 else 0.0  # The far end is pinned.
            roof = (totals[j] + width - height) / (j + 1 - start)
            floor = (totals[j] - width - height) / (j + 1 - start)
            if floor > most or roof < least:
                break
            if roof <= most:
                most, on_roof = roof, j
            if floor >= least:
                least, on_floor = floor, j
        last, slope = (on_roof, most) if floor > most else (on_floor, least)
        w[start : last + 1] = slope
        start, height = last + 1, height + slope * (last + 1 - start)
    return w


def fused_penalty(lam: float, fusion: float) -> Prox:
    """Return the proximal map of lam |w|_1 + fusion * sum |w[j + 1] - w[j]|."""
    return lambda v, step: soft_threshold(fuse(v, step * fusion), step * lam)
