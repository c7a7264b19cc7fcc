"""Majorisation-minimisation: a concave penalty as a sequence of weighted L1 ones."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from plslasso.algorithms.iteration import converge
from plslasso.algorithms.penalties import Penalty
from plslasso.core.arrays import Matrix, Vector

# From columns Z and lam, the v that minimises loss(Z v) + lam |v|_1, and its loss.
Solver = Callable[[Matrix, float], tuple[Vector, float]]

FLOOR = 1e-12  # the least slope, as a share of the average price of a unit of weight
MOST_RUNS = 60  # in a search for the penalty


class Run(NamedTuple):
    """Where the iteration ended at one lam, and the objective at every step."""

    penalty: Penalty
    lam: float
    w: Vector
    loss: float
    objectives: Vector


def total_paid(penalty: Penalty, w: Vector) -> float:
    """Return the penalty on w, less that on holding nothing."""
    with np.errstate(divide="ignore", over="ignore"):
        return float(np.sum(penalty.value(np.abs(w)) - penalty.value(np.zeros_like(w))))


def tangent_slopes(penalty: Penalty, w: Vector) -> Vector:
    """Return the penalty's slope at each |w_j|, kept just clear of zero.

    A column cannot be divided by zero. The floor raises the price of w by at most
    FLOOR times the penalty that w pays.
    """
    floor = FLOOR * total_paid(penalty, w) / np.abs(w).sum() if w.any() else 0.0
    with np.errstate(divide="ignore", over="ignore"):
        return np.maximum(penalty.slope(np.abs(w)), floor)


def settle(
    X: Matrix,
    solve: Solver,
    penalty: Penalty,
    lam: float,
    start: tuple[Vector, float],
    tol: float,
    max_iter: int,
) -> Run:
    """From some weights and their loss, solve tangent problems until they settle."""
    objectives = []

    def steps() -> Iterator[tuple[Vector, float, float]]:
        (w, loss), movement = start, math.inf
        while True:
            objectives.append(loss + lam * np.sum(penalty.value(np.abs(w))))
            yield w, loss, movement
            slopes = tangent_slopes(penalty, w)
            v, loss = solve(X / slopes, lam)  # An infinite slope gives a zero column.
            previous, w = w, v / slopes
            size = max(np.abs(previous).sum(), np.abs(w).sum())
            movement = np.abs(w - previous).sum() / size if size else 0.0

    (w, loss, _), _ = converge(steps(), lambda step: step[2], tol, max_iter)
    return Run(penalty, lam, w, loss, np.array(objectives))


def search_penalty(run: Callable[[float], Run], K: int, lam: float) -> Run:
    """Return the best-fitting run with at most K stocks that a search over lam meets.

    From the first guess, lam moves until one run holds too many stocks and another
    does not. Bisection then narrows the gap between the two to 5 per cent.
    """
    too_low, enough = 0.0, math.inf
    allowed = []
    for _ in range(MOST_RUNS):
        trial = run(lam)
        held = int(np.count_nonzero(trial.w))
        if held <= K:
            allowed.append(trial)
            enough = lam
        else:
            too_low = lam
        if enough <= 1.05 * too_low:
            break
        if too_low and allowed:
            lam = math.sqrt(too_low) * math.sqrt(enough)
        else:  # Stride further the more the count is out.
            lam *= ((held + 1) / (K + 1)) ** 1.5 * (0.8 if allowed else 1.25)
    if not allowed:
        raise ValueError(
            f"No penalty up to {too_low:.3g} left at most {K} stocks. Raise n_nonzero."
        )
    return min(allowed, key=lambda trial: trial.loss)
