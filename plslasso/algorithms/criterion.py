"""The penalty that is used when none is given: generalised cross-validation's.

A fit that holds K stocks scores its squared error over (N - 1 - 1.4 K)^2, which
estimates its error on new periods. Chapter 2 explains why. The candidates are shares
of lam_max, so the choice does not depend on the units of X or y.
"""

from collections.abc import Callable, Iterator

import numpy as np

from plslasso.algorithms.duality import row_lengths
from plslasso.algorithms.group_path import GroupPath
from plslasso.algorithms.homotopy import knots
from plslasso.algorithms.reduction import FLAT, v2_objective, v2_penalty, v2_scale
from plslasso.algorithms.segments import Point
from plslasso.core.arrays import Matrix, Vector

CHARGE = 1.4  # periods for each stock held. At 1, fits to wide data chase the noise.
GIVE_UP = 1.5  # the walk ends at this multiple of the best score, ten stocks later
EXACT = 1e-14  # a squared error below this share of |y|^2 is rounding
WIDEST = 1e6  # the ratio of columns' lengths that an iterative solver can bear


def length_ratio(X: Matrix) -> float:
    """Return the length of X's longest column over that of its shortest but zero."""
    lengths = np.sqrt(np.einsum("ij,ij->j", X, X))
    return float(lengths.max() / lengths.min(where=lengths > 0, initial=np.inf)) or 1.0


def check_comparable(X: Matrix) -> None:
    """Refuse columns of which an iterative solver would never notice the shortest."""
    if (ratio := length_ratio(X)) > WIDEST:
        raise ValueError(
            f"One column of X is {ratio:.0e} times the size of another, too much for "
            "this solver to choose one penalty for both. Standardise the columns."
        )


def score(squares: float, K: float, N: float) -> float:
    """Return the estimate of a fit's error, which is infinite if K is too large."""
    spare = N - 1 - CHARGE * K
    return squares / spare**2 if spare > 0 else np.inf


def candidates(X: Matrix, y: Vector, positive: bool) -> Iterator[tuple[float, Vector]]:
    """Yield falling penalties, each with the Lasso's solution, as they are asked for.

    After lam_max, the odds (lam_max - s) / s rise from 0.001, in eight steps a tenfold.
    """
    depth = 7 if y.ndim == 2 else 10 + np.log10(length_ratio(X))
    shares = 1 / (1 + np.append(0, 10 ** np.arange(-3, depth, 1 / 8)))
    if y.ndim == 2:
        check_comparable(X)
        curve = GroupPath(X, y, positive)
        yield from ((s, curve.at(s)) for s in curve.top * shares)
        return
    path, d = knots(X, y, positive), X.shape[1]
    upper = lower = next(path)
    for s in lower.lam * shares:
        while lower.lam > s:
            upper, lower = lower, next(path)
        share = (s - lower.lam) / (upper.lam - lower.lam) if s > lower.lam else 0.0
        yield s, share * upper.dense(d) + (1 - share) * lower.dense(d)


def walk(
    X: Matrix, y: Vector, N: float, positive: bool, scale: Callable[[Point], float]
) -> tuple[Point, Vector]:
    """Return the points of the path that were tried, and the score of each.

    The fit is the Lasso's times a = scale(point), in which each stock counts a times.
    The walk ends when the Lasso's own score is well past its best.
    """
    points, scores, floor = [], [], EXACT * np.vdot(y, y)
    best, best_count = np.inf, 0
    for s, beta in candidates(X, y, positive):
        sizes = row_lengths(beta)
        fit, K = X[:, sizes > 0] @ beta[sizes > 0], int(np.sum(sizes > 0))
        points.append(Point(s, np.vdot(y, fit), sizes.sum()))
        a = scale(points[-1]) if K else 1.0
        scores.append(score(np.sum((y - a * fit) ** 2) + floor, a * K, N))
        if (latest := score(np.sum((y - fit) ** 2) + floor, K, N)) < best:
            best, best_count = latest, K
        elif best_count + 10 < K and latest >= GIVE_UP * best:
            break
    return Point(*np.array(points).T), np.array(scores)


def first_best(scores: Vector) -> int:
    """Return the place of the least score. The larger penalty wins a near tie."""
    return int(np.argmax(scores <= (1 + 1e-6) * scores.min()))


def v1_default(X: Matrix, y: Vector, N: float, positive: bool, mu: float) -> float:
    """Return the lam at which v1, or the Lasso if mu = 0, has the least score."""
    (s, P, _), scores = walk(X, y, N, positive, lambda at: 1 / max(1 - mu * at.P, FLAT))
    best = first_best(scores)
    return float(s[best] / (1 - mu * P[best]))


def v2_default(X: Matrix, y: Vector, N: float, positive: bool) -> float:
    """Return the lam at which v2's global minimum has the least score.

    v2 cannot hold nothing. If nothing scores best, it takes the next candidate, whose
    weights are tiny.
    """
    yy = float(np.vdot(y, y))
    points, scores = walk(X, y, N, positive, lambda at: v2_scale(*at, yy))
    s, P, L = (each[1:] for each in points)
    lams = v2_penalty(s, P, L, yy)
    # At one candidate's lam another may have a lower objective, and would be the fit.
    objectives = v2_objective(s, P, L, yy, lams[:, None])
    scores[1:][objectives.min(axis=1) < objectives.diagonal() - 1e-9 / yy] = np.inf
    return float(lams[max(first_best(scores) - 1, 0)])
