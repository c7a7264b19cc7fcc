"""The penalty that is used when none is given: generalised cross-validation's.

A fit that holds K stocks scores its squared error over (N - 1 - 1.4 K)^2, which
estimates its error on new periods. Chapter 2 explains why. The candidates are shares
of lam_max, so the choice does not depend on the units of X or y.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from plslasso.algorithms.duality import row_lengths
from plslasso.algorithms.group_path import GroupPath
from plslasso.algorithms.homotopy import knots
from plslasso.algorithms.reduction import FLAT, v2_objective, v2_penalty, v2_scale
from plslasso.algorithms.segments import Numbers, Point
from plslasso.core.arrays import Matrix, Vector

CHARGE = 1.4  # periods for each stock held. At 1, fits to wide data chase the noise.
GIVE_UP = 1.5  # the walk ends at this multiple of the best score, ten stocks later
EXACT = 1e-14  # a squared error below this share of |y|^2 is rounding
WIDEST = 1e6  # the ratio of columns' lengths that an iterative solver can bear


def length_ratio(X: Matrix) -> float:
    """Return the length of X's longest column over that of its shortest but zero."""
    squares = np.einsum("ij,ij->j", X, X)
    return (
        float(np.sqrt(squares.max() / squares[squares > 0].min()))
        if squares.any()
        else 1.0
    )


def check_comparable(X: Matrix) -> None:
    """Refuse columns of which an iterative solver would never notice the shortest."""
    if (ratio := length_ratio(X)) > WIDEST:
        raise ValueError(
            f"One column of X is {ratio:.0e} times the size of another, too much for "
            "this solver to choose one penalty for both. Standardise the columns."
        )


def shares(least: float) -> Vector:
    """Return 1, then shares from 0.999 to `least`, eight to a tenfold in the odds."""
    return 1 / (1 + np.append(0, 10 ** np.arange(-3, -np.log10(least), 1 / 8)))


def score(squares: Numbers, K: Numbers, N: float) -> Numbers:
    """Return the estimate of a fit's error, which is infinite if K is too large."""
    spare = N - 1 - CHARGE * K
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(spare > 0, squares / spare**2, np.inf)


class Candidates(NamedTuple):
    """The Lasso at falling penalties, with its squared errors and numbers of stocks."""

    points: Point
    squares: Vector
    counts: Vector
    yy: float
    N: float

    def scores(self, a: Vector) -> Vector:
        """Return the score of a beta(s), in which each stock counts a times."""
        s, P, L = self.points  # The Lasso's residual r has r'X beta = s L.
        squares = self.squares - 2 * (a - 1) * s * L + (a - 1) ** 2 * (P - s * L)
        return score(squares, a * self.counts, self.N)


def one_response(
    X: Matrix, y: Vector, positive: bool
) -> Iterator[tuple[float, Vector]]:
    """Yield each candidate penalty with the Lasso's solution, reading knots lazily."""
    path, d = knots(X, y, positive), X.shape[1]
    upper = lower = next(path)
    for s in lower.lam * shares(1e-10 / length_ratio(X)):
        while lower.lam > s:
            upper, lower = lower, next(path)
        share = (s - lower.lam) / (upper.lam - lower.lam) if s > lower.lam else 0.0
        yield s, share * upper.dense(d) + (1 - share) * lower.dense(d)


def several_responses(
    X: Matrix, Y: Matrix, positive: bool
) -> Iterator[tuple[float, Matrix]]:
    """Yield the same, down to the floor of the path for several responses."""
    check_comparable(X)
    path = GroupPath(X, Y, positive)
    for s in path.top * shares(1e-7):
        yield s, path.at(s)


def walk(X: Matrix, y: Vector, N: float, positive: bool = False) -> Candidates:
    """Go down the Lasso's path until its score is well past its best."""
    rows, yy = [], float(np.vdot(y, y))
    best, best_count = np.inf, 0
    for s, beta in (one_response if y.ndim == 1 else several_responses)(X, y, positive):
        sizes = row_lengths(beta)
        held = np.flatnonzero(sizes)
        fit = X[:, held] @ beta[held]
        squares = np.sum((y - fit) ** 2) + EXACT * yy
        rows.append((s, np.vdot(y, fit), sizes.sum(), squares, len(held)))
        latest = score(squares, len(held), N)
        if latest < best:
            best, best_count = latest, len(held)
        elif len(held) > best_count + 10 and latest >= GIVE_UP * best:
            break
    table = np.array(rows).T
    return Candidates(Point(*table[:3]), table[3], table[4], yy, N)


def first_best(scores: Vector) -> int:
    """Return the place of the least score. The larger penalty wins a near tie."""
    return int(np.argmax(scores <= (1 + 1e-6) * scores.min()))


def v1_default(tried: Candidates, mu: float) -> float:
    """Return the lam at which v1, or the Lasso if mu = 0, has the least score."""
    a = 1 / np.maximum(1 - mu * tried.points.P, FLAT)
    return float((a * tried.points.s)[first_best(tried.scores(a))])


def v2_default(tried: Candidates) -> float:
    """Return the lam at which v2's global minimum has the least score.

    v2 cannot hold nothing. If nothing scores best, it takes the next candidate, whose
    weights are tiny.
    """
    s, P, L = (each[1:] for each in tried.points)
    scores = tried.scores(np.append(1, v2_scale(s, P, L, tried.yy)))
    lams = v2_penalty(s, P, L, tried.yy)
    # At one candidate's lam another may have a lower objective, and would be the fit.
    objectives = v2_objective(s, P, L, tried.yy, lams[:, None])
    beaten = objectives.min(axis=1) < objectives.diagonal() - 1e-9 / tried.yy
    scores[1:][beaten] = np.inf
    return float(lams[max(first_best(scores) - 1, 0)])
