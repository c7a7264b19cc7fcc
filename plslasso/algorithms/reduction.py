"""Both PLS-Lasso problems, solved exactly as a Lasso solution times one number.

Each solver takes the knots of the Lasso path, c = X'y, and any number of settings,
and returns a solution for each setting. It reads no more knots than it needs, so
pass the lazy `knots(X, y)` for one fit, or a stored list for many. The Lasso is v1
with mu = 0, and `yy` is the squared length of y.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from plslasso.algorithms.homotopy import SparseKnot
from plslasso.algorithms.segments import (
    Numbers,
    Segments,
    Solution,
    bisect,
    descend,
    first_zero,
    last_knots,
)
from plslasso.core.arrays import Indices, Vector
from plslasso.core.one_number import v1_scale

Values = Sequence[float] | Vector
Places = tuple[Indices, Vector, Numbers]  # knots, shares of the way past them, scales

# 1 - mu P is zero to within rounding below this, and v1's scale is then infinite.
FLAT = 1e-10


def v2_scale(s: Numbers, P: Numbers, L: Numbers, yy: float) -> Numbers:
    """Return v2's scale, the root of s L a^2 + P a = yy, without squaring P."""
    return 2 / (P / yy + np.sqrt((P / yy) ** 2 + 4 * s * L / yy))


def v2_penalty(s: Numbers, P: Numbers, L: Numbers, yy: float) -> Numbers:
    """Return the lam at which a beta(s) is stationary for v2: s / (a P^2)."""
    with np.errstate(all="ignore"):
        return np.where(P > 0, s / (v2_scale(s, P, L, yy) * P) / P, np.inf)


def v2_objective(
    s: Numbers, P: Numbers, L: Numbers, yy: float, lam: Numbers
) -> Numbers:
    """Return v2's objective at a beta(s): (a - 1) / (2 a P) + lam a L."""
    a = v2_scale(s, P, L, yy)
    return (a - 1) / (2 * a * P) + lam * (a * L)


def v2_ceiling(s: Numbers, P: Numbers, L: Numbers, yy: float) -> Numbers:
    """Return a bound on v2's penalty at s and everywhere further down the path."""
    largest_L = np.maximum(L, P * (1 - P / yy) / s)
    return v2_penalty(s, P, largest_L, yy)


def unbounded(least: float) -> ValueError:
    """Return the error for a v1 that has no minimum."""
    return ValueError(
        "v1 is unbounded below: mu is at the limit of convexity, where the objective "
        f"falls for ever unless lam is at least {least:.6g}. Lower mu_fraction, or "
        "ask for a sparser fit: a larger lam, a smaller n_nonzero, or a radius."
    )


def tied(count: int) -> ValueError:
    """Return the error for a v2 that is allowed fewer stocks than enter first."""
    return ValueError(
        f"{count} stocks tie to enter first, and v2 cannot hold none. "
        f"Raise n_nonzero to at least {count}."
    )


def v1_descend(
    knots: Iterable[SparseKnot], c: Vector, mu: float, lam: float
) -> Segments:
    """Read enough knots for v1 at lam, and so for any larger lam or smaller mu."""
    return descend(knots, c, lambda point: point.s <= lam * (1 - mu * point.P))


def v1_penalised_places(path: Segments, mu: float, lams: Values) -> Places:
    """Find where s - lam (1 - mu P) falls to zero, for each lam."""
    lam, (s, P, L) = np.asarray(lams, dtype=float)[:, None], path.points
    finite = 1 - mu * P > FLAT
    if not finite[-1] and lam.min() * mu * L[-1] < 1 - 1e-9:
        raise unbounded(1 / (mu * L[-1]))
    k, share = first_zero((s - lam * (1 - mu * P))[:, finite])
    return k, share, v1_scale(path.at(k, share).P, mu)


def v1_penalised(
    knots: Iterable[SparseKnot], c: Vector, mu: float, lams: Values
) -> list[Solution]:
    """Solve v1 at each lam."""
    path = v1_descend(knots, c, mu, min(lams))
    return path.solutions(*v1_penalised_places(path, mu, lams))


def v1_constrained(
    knots: Iterable[SparseKnot], c: Vector, mu: float, radii: Values
) -> list[Solution]:
    """Solve v1 in each ball, by finding where radius (1 - mu P) - L falls to zero."""
    radius, most = np.asarray(radii, dtype=float), max(radii)
    path = descend(knots, c, lambda point: most * (1 - mu * point.P) <= point.L)
    k, share = first_zero(np.outer(radius, 1 - mu * path.points.P) - path.points.L)
    s, P, L = path.at(k, share)
    # On the surface of the ball a = radius / L, which stays accurate as mu P nears 1.
    surface = (mu * P > 0.5) & ((s > 0) | (1 - mu * P <= FLAT))
    with np.errstate(all="ignore"):
        return path.solutions(k, share, np.where(surface, radius / L, v1_scale(P, mu)))


def v1_counted_places(path: Segments, mu: float, k: Indices) -> Places:
    """Return the places of the knots k, with v1's scale at each."""
    _, P, L = path.at(k, 0.0)
    if np.any(1 - mu * P <= FLAT):
        raise unbounded(1 / (mu * L.max()))
    return k, np.zeros(len(k)), v1_scale(P, mu)


def v1_counted(
    knots: Iterable[SparseKnot], c: Vector, mu: float, counts: Iterable[int]
) -> list[Solution]:
    """Solve v1 at the last knot before the path first holds more than each count."""
    path, k = last_knots(knots, c, counts)
    return path.solutions(*v1_counted_places(path, mu, k))


def monotone_pieces(path: Segments, yy: float) -> tuple[Indices, Vector, Vector]:
    """Cut the segments at the peaks of v2's penalty, of which each has at most one.

    Piece i runs along segment k[i], from share start[i] to share end[i].
    """
    ds, dP, dL = np.diff(path.table)

    def rising(k: Indices, share: Numbers) -> Numbers:
        s, P, L = path.at(k, share)
        ratio = v2_scale(s, P, L, yy) * (s * L / P)
        growth = dL[k] / L - dP[k] / P
        return (1 + 3 * ratio) * (ds[k] - s * (dP[k] / P)) + ratio * s * growth > 0

    k = np.arange(len(ds))
    humped = k[1:][rising(k[1:], 0.0) & ~rising(k[1:], 1.0)]  # Never the first one.
    ones = np.ones(len(humped))
    peaks = bisect(lambda share: rising(humped, share), 0 * ones, ones)
    return (
        np.insert(k, humped, humped),
        np.insert(np.zeros(len(k)), humped + 1, peaks),
        np.insert(np.ones(len(k)), humped, peaks),
    )


def v2_stationary(
    knots: Iterable[SparseKnot], c: Vector, yy: float, lams: Values
) -> list[list[Solution]]:
    """List v2's stationary points at each lam, the global minimum first."""
    lam, least = np.asarray(lams, dtype=float), min(lams)
    path = descend(knots, c, lambda point: v2_ceiling(*point, yy) <= least)
    k, start, end = monotone_pieces(path, yy)

    # A piece holds a root when its two ends lie on opposite sides of lam.
    heights = np.append(np.inf, v2_penalty(*path.at(k, end), yy))
    above = heights > lam[:, None]
    row, piece = np.nonzero(above[:, :-1] != above[:, 1:])
    k, target, side = k[piece], lam[row], above[row, piece]

    def before(share: Vector) -> Numbers:
        return (v2_penalty(*path.at(k, share), yy) > target) == side

    share = bisect(before, start[piece], end[piece])
    roots = path.at(k, share)
    solutions = path.solutions(k, share, v2_scale(*roots, yy))
    found: list[list[Solution]] = [[] for _ in lam]
    for i in np.argsort(v2_objective(*roots, yy, target)):
        found[row[i]].append(solutions[i])
    return found


def v2_penalised(
    knots: Iterable[SparseKnot], c: Vector, yy: float, lams: Values
) -> list[Solution]:
    """Return v2's global minimum at each lam."""
    return [points[0] for points in v2_stationary(knots, c, yy, lams)]


def v2_room(s: Numbers, P: Numbers, L: Numbers, yy: float, radius: Numbers) -> Numbers:
    """Return an affine function of s, P and L that is positive while a L < radius."""
    return s / yy * radius + P / yy - L / radius


def v2_constrained(
    knots: Iterable[SparseKnot], c: Vector, yy: float, radii: Values
) -> list[Solution]:
    """Solve v2 in each ball, by finding where the room left in it falls to zero."""
    radius, most = np.asarray(radii, dtype=float)[:, None], max(radii)
    path = descend(knots, c, lambda point: v2_room(*point, yy, most) <= 0)
    k, share = first_zero(v2_room(*path.points, yy, radius))
    return path.solutions(k, share, v2_scale(*path.at(k, share), yy))


def v2_counted(
    knots: Iterable[SparseKnot], c: Vector, yy: float, counts: Iterable[int]
) -> list[Solution]:
    """Solve v2 at the last knot before the path first holds more than each count."""
    path, k = last_knots(knots, c, counts)
    if np.any(k == 0):
        raise tied(len(path.knots[1].active))
    return path.solutions(k, np.zeros(len(k)), v2_scale(*path.at(k, 0.0), yy))
