"""The exact Lasso path, by the homotopy method.

Stock j's position at penalty s is (X_j'r + |X_j|^2 w_j) / s. The stock is held when
that is beyond a wall, at 1 or -1. As 1/s grows every position moves at a constant
velocity, until one crosses a wall. That is a knot, and the velocities change. The
book's appendix on the fast solver derives this.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import daxpy

from plslasso.algorithms.active_set import CholeskySet, QRSet
from plslasso.algorithms.screening import nearest_stocks
from plslasso.checks.settings import check_number
from plslasso.core.arrays import Indices, Matrix, Vector

ROUNDING = 1e-12  # a number this small, relative to its natural size, counts as zero
MOST_EVENTS = 100_000  # far more than data need, so that rounding cannot loop for ever
SCREENED_ROWS, SCREENED_LEAST = 10, 2000  # a safe set's stocks: for each row, and least


class SparseKnot(NamedTuple):
    """A corner of the path: its penalty, and the non-zero coefficients there."""

    lam: float
    active: Indices
    values: Vector

    def dense(self, d: int) -> Vector:
        """Return all d coefficients."""
        w = np.zeros(d)
        w[self.active] = self.values
        return w


class Sums(NamedTuple):
    """For each stock: X_j'y, |X_j|^2, and the size below which X_j'r is rounding."""

    c: Vector
    squares: Vector
    noise: Vector


def steps_to_walls(
    score: Vector, velocity: Vector, signs: Vector, noise: Vector, positive: bool
) -> tuple[Vector, Vector]:
    """Return how far 1/s can grow before each position meets a wall, and that wall."""
    wall = np.where(signs, signs, 1.0 if positive else np.sign(velocity))
    heading = wall - 2.0 * signs  # outwards to enter, inwards to leave
    room, speed = heading * (wall - score), heading * velocity
    room[room < ROUNDING] = 0.0  # make ties exact
    room[speed <= noise] = np.inf  # it never reaches a wall
    return room / np.abs(speed), wall


class Lanes:
    """The interval that each position keeps to, for finding a plain event quickly.

    Each is a little wider than the walls allow, so that no position is on its edge.
    """

    def __init__(self, position: Vector, signs: Vector, positive: bool) -> None:
        floor = -np.inf if positive else -1.0
        by_sign = np.array([[1.0, np.inf, -1.0], [floor, 1.0, -np.inf]])  # 0, 1, -1
        self.by_sign = by_sign + np.array([[ROUNDING], [-ROUNDING]])
        self.edges = self.by_sign.take(signs.astype(np.intp), axis=1)
        self.top, self.bottom = self.edges
        np.maximum(self.top, position + ROUNDING * abs(position), out=self.top)
        np.minimum(self.bottom, position - ROUNDING * abs(position), out=self.bottom)

    def move(self, j: int, sign: float) -> None:
        """Give stock j the lane for its new sign."""
        self.top[j] = self.by_sign.item(0, int(sign))
        self.bottom[j] = self.by_sign.item(1, int(sign))

    def first_out(
        self, position: Vector, velocity: Vector, noise: Vector
    ) -> tuple[int, float, float] | None:
        """Return the next stock, step and wall, unless a tie or rounding decides."""
        place = int((velocity / (self.edges - position)).argmax())
        lower, j = divmod(place, len(position))
        edge, heading = self.edges.item(place), -1.0 if lower else 1.0
        wall = 1.0 if edge > 0 else -1.0
        room, speed = heading * (wall - position.item(j)), heading * velocity.item(j)
        if abs(edge - wall) < 2 * ROUNDING < room and speed > noise.item(j):
            return j, room / speed, wall
        return None


def break_tie(
    tied: Indices, velocity: Vector, signs: Vector, noise: Vector, feasible: Vector
) -> int:
    """Choose the tied stock to move next, as Lawson and Hanson's method would.

    `feasible` holds non-negative outward speeds. Move it towards the present speeds
    until a member's entry reaches zero, and return that member, which leaves. If no
    member is tied, return the fastest outsider, which enters.
    """
    outward, leaving = signs * velocity, tied[signs[tied] != 0]
    if len(leaving) == 0:
        feasible[:] = np.maximum(outward, 0.0)
        return int(tied[np.argmax(np.abs(velocity[tied]) / noise[tied])])
    shares = feasible[leaving] / (feasible[leaving] - outward[leaving])
    feasible[:] = np.maximum(feasible + shares.min() * (outward - feasible), 0.0)
    return int(leaving[shares.argmin()])


def knots(
    X: Matrix, y: Vector, positive: bool = False, lam_min: float = 0.0
) -> Iterator[SparseKnot]:
    """Yield the knots from lam_max downwards, ending with one at lam_min."""
    sums = measure(X, y)
    top = float(np.max(sums.c if positive else np.abs(sums.c)))
    start = SparseKnot(max(top, lam_min), np.zeros(0, dtype=np.intp), np.zeros(0))
    yield start
    if top > lam_min:
        size = max(SCREENED_ROWS * len(X), SCREENED_LEAST)
        yield from screened(X, y, sums, start, positive, lam_min, size)


def screened(
    X: Matrix,
    y: Vector,
    sums: Sums,
    start: SparseKnot,
    positive: bool,
    lam_min: float,
    size: int,
) -> Iterator[SparseKnot]:
    """Yield the knots below `start`, working on `size` stocks at a time while it pays.

    Each stage follows the path of a safe set for as long as that is provably the
    whole path, and the next starts from that point, which lies between two knots.
    """
    d, rounding = X.shape[1], ROUNDING * np.linalg.norm(y)
    while 4 * size < d:
        r = y - X[:, start.active] @ start.values
        lengths, theta = np.sqrt(sums.squares), r / start.lam
        safe = nearest_stocks(X, lengths, theta, start.active, size, positive)
        part = X[:, safe.stocks]
        first = last = start._replace(active=safe.stocks.searchsorted(start.active))
        slack = start.lam * safe.radius
        some = Sums(*(each[safe.stocks] for each in sums))
        for knot in follow(part, y, some, first, positive, lam_min):
            before = slack
            slack = safe.slack(knot.lam, y - part[:, knot.active] @ knot.values)
            if slack < -rounding:
                break
            yield knot._replace(active=safe.stocks[knot.active])
            last = knot
        else:
            return
        share = max(before, 0.0) / (before - slack)
        w = (1 - share) * last.dense(size) + share * knot.dense(size)
        lam = (1 - share) * last.lam + share * knot.lam
        start = SparseKnot(lam, safe.stocks[w != 0], w[w != 0])
        size *= 2 if last is first else 1  # A stage that passed no knot was too small.
    yield from follow(X, y, sums, start, positive, lam_min)


def follow(
    X: Matrix, y: Vector, sums: Sums, start: SparseKnot, positive: bool, lam_min: float
) -> Iterator[SparseKnot]:
    """Yield the knots below `start`, which is any point of the path."""
    c, squares, noise = sums
    d, s = len(c), start.lam
    signs, feasible = np.sign(start.dense(d)), np.zeros(d)
    gauge = np.divide(signs, noise, out=np.zeros(d), where=signs != 0)

    def knot(s: float, excess: Vector, unit: float) -> SparseKnot:
        """Return the knot with the weights unit * excess / squares, but for noise."""
        held = (excess * gauge > 1 / unit).nonzero()[0]
        return SparseKnot(s, held, excess[held] / squares[held] * unit)

    def steps() -> Vector:
        times, _ = steps_to_walls(position, velocity, signs, noise, positive)
        return np.where(1 / (reach + times) > lam_min, times, np.inf)

    position, reach = c / s, 1 / s
    active: CholeskySet | QRSet
    if len(start.active):
        active = QRSet(X, y, start.active)
        pulls = (y - X[:, start.active] @ start.values) @ X
        position = np.where(signs, signs + squares * start.dense(d) / s, pulls / s)
    else:
        active = CholeskySet(X, y, c)
    lanes = Lanes(position, signs, positive)
    for _ in range(MOST_EVENTS + 100 * min(X.shape)):
        if not active.sound:
            active = QRSet(X, y, signs.nonzero()[0])
        velocity = active.velocity()
        if plain := lanes.first_out(position, velocity, noise):
            j, step, wall = plain
        else:
            times, walls = steps_to_walls(position, velocity, signs, noise, positive)
            j = int(times.argmin())
            if (step := float(times[j])) == 0:
                tied = (times == 0).nonzero()[0]
                j = break_tie(tied, velocity, signs, noise, feasible)
            wall = float(walls[j])
        if step > 0 and 1 / (reach + step) <= lam_min:
            rest = 1 - lam_min * reach
            yield knot(lam_min, lam_min * (position - signs) + rest * velocity, 1.0)
            return
        position, reach = daxpy(velocity, position, d, step), reach + step
        position[j] = wall
        if step > 0 and 1 / reach < s:
            s = 1 / reach
            yield knot(s, position - signs, s)
        if signs[j]:
            active.remove(j)
            signs[j] = gauge[j] = 0.0
        elif active.add(j, steps):
            signs[j], gauge[j] = wall, wall / noise[j]
        if plain:
            lanes.move(j, signs.item(j))
        else:
            lanes = Lanes(position, signs, positive)
    raise ValueError(
        f"The Lasso path has too many events to follow below lam = {s:.3g}. Use a "
        "larger penalty, or remove columns that are almost combinations of others."
    )


def measure(X: Matrix, y: Vector) -> Sums:
    """Return the sums that the path needs, if floating point can hold them."""
    with np.errstate(over="ignore", invalid="ignore"):
        c, squares, yy = y @ X, np.einsum("ij,ij->j", X, X), y @ y
    sizes = np.append(squares[(c != 0) | (squares != 0)], yy if y.any() else 1.0)
    if not (sizes.min() > 1e-200 and sizes.max() < 1e200):
        raise ValueError(
            "y and each column of X must be zero or have a length between 1e-100 and "
            "1e100. Change their units."
        )
    return Sums(c, squares, ROUNDING * np.sqrt(squares) * np.sqrt(yy))


@dataclass(frozen=True, eq=False)
class LassoPath:
    """The Lasso's solution at every penalty from ``lams[-1]`` upwards.

    Attributes
    ----------
    lams : ndarray of shape (n_knots,)
        The penalties at the knots, strictly falling.
    coefs : ndarray of shape (n_knots, n_features)
        The solution at each knot. Features that are not held are exactly zero.
    """

    lams: Vector
    coefs: Matrix

    def at(self, lam: float) -> Vector:
        """Return the solution at a penalty, from the knots on either side of it."""
        lam = check_number("lam", lam)
        if lam < self.lams[-1]:
            raise ValueError(
                f"The path stops at lam = {float(self.lams[-1])!r}, above {lam!r}. "
                "Compute it with a smaller lam_min or a larger max_features."
            )
        k = int(np.searchsorted(-self.lams, -lam))
        if k == 0:
            return self.coefs[0].copy()
        above, below = self.lams[k - 1], self.lams[k]
        share, rest = (lam - below) / (above - below), (above - lam) / (above - below)
        return share * self.coefs[k - 1] + rest * self.coefs[k]
