"""Proximal maps of the L1 ball and the group and fused penalties, and a KKT test."""

import numpy as np

from plslasso.core.arrays import Indices, Prox, Vector
from plslasso.core.proximal import soft_threshold


def project_l1_ball(v: Vector, radius: float, slack: float = 0.0) -> Vector:
    """Return the nearest point to v with |w|_1 <= radius: v, soft thresholded.

    With `slack`, |w|_1 may exceed the radius by e at a cost of e^2 / (2 slack).
    """
    totals = np.cumsum(np.sort(np.abs(v))[::-1])
    levels = (totals - radius) / (np.arange(1, len(v) + 1) + slack)
    return soft_threshold(v, max(levels.max(), 0.0))


def l1_ball(radius: float, positive: bool = False, give: float = 0.0) -> Prox:
    """Return the proximal map of the constraint |w|_1 <= radius (and w >= 0).

    With `give` it is that of the penalty max(|w|_1 - radius, 0)^2 / (2 give).
    """
    floor = 0.0 if positive else -np.inf
    return lambda v, step: project_l1_ball(np.maximum(v, floor), radius, give / step)


def group_penalty(lam: float, groups: Indices) -> Prox:
    """Return the proximal map of lam * sum of sqrt(size) |w_group|.

    `groups` numbers each entry's group, from 0 up.
    """
    levels = lam * np.sqrt(np.bincount(groups))

    def prox(v: Vector, step: float) -> Vector:
        lengths = np.sqrt(np.bincount(groups, v**2))
        shrunk = soft_threshold(lengths, step * levels)
        return v * (shrunk / np.where(lengths > 0, lengths, 1.0))[groups] + 0.0

    return prox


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


def imbalance(w: Vector, gradient: Vector, prox: Prox, step: float) -> float:
    """Return the largest entry of ISTA's move from w, per unit of step.

    It has the gradient's units, and is zero exactly when w is optimal.
    """
    return float(np.abs(w - prox(w - step * gradient, step)).max()) / step
