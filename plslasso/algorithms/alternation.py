"""PLS-Lasso-v2 in the Charnes-Cooper variables gamma = w / c'w and t = 1 / c'w.

There its objective is |X gamma - t y|^2 / 2 + (lam / t) |gamma|_1, on c'gamma = 1.
Every `problem` here is a Quadratic with mu = 0, so its Hessian is G = X'X.
"""

from collections.abc import Iterator
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from plslasso.algorithms.proximal_maps import imbalance, l1_ball
from plslasso.algorithms.quadratic import Quadratic
from plslasso.algorithms.rho import balanced_rho
from plslasso.core.alternation import best_t
from plslasso.core.arrays import Prox, Vector
from plslasso.core.proximal import l1_penalty


class State(NamedTuple):
    """ADMM's state: gamma's sparse copy, and the two constraints' multipliers."""

    xi: Vector
    rho_u: Vector  # For gamma = xi. Unlike u, it keeps its meaning if rho changes.
    nu: float  # For c'gamma = 1.


class Step(NamedTuple):
    """The alternation after a step of ADMM, and how far it is from stationary."""

    state: State
    t: float
    error: float

    @property
    def w(self) -> Vector:
        """The weights, gamma / t."""
        return self.state.xi / self.t


def admm(problem: Quadratic, prox: Prox, rho: float, start: State) -> Iterator[State]:
    """Yield ADMM's steps towards the least |X gamma|^2 / 2 + g(gamma), c'gamma = 1."""
    c, xi, u, nu = problem.c, start.xi, start.rho_u / rho, start.nu
    Bc = problem.solve(c, rho)  # B = (G + rho I)^-1
    while True:
        gamma = problem.solve((rho - nu) * c + rho * (xi - u), rho)
        gamma -= Bc * (c @ gamma) / (1 / rho + c @ Bc)  # Adds rho cc' to G + rho I.
        xi = prox(gamma + u, 1 / rho)
        u = u + gamma - xi
        nu = nu + rho * float(c @ gamma - 1)
        yield State(xi, rho * u, nu)


def admm_error(problem: Quadratic, prox: Prox, state: State) -> float:
    """Return by what fraction xi misses its constraint or its optimality condition."""
    c, xi, nu = problem.c, state.xi, state.nu
    gradient = problem.gram_times(xi) + nu * c
    scale = max(abs(nu), 1 / (problem.y @ problem.y)) * np.abs(c).max()
    missed = imbalance(xi, gradient, prox, 1 / problem.lipschitz) / scale
    return float(max(missed, abs(c @ xi - 1)))


def tuned_admm(problem: Quadratic, prox: Prox, state: State) -> Iterator[State]:
    """Yield ADMM's steps, pausing ever more rarely to fit rho to the current state."""
    least = 1 / np.linalg.norm(problem.c)  # No shorter gamma has c'gamma = 1.
    for stage in count():
        multiplier, size = np.linalg.norm([state.rho_u, state.xi], axis=1)
        rho = balanced_rho(problem, multiplier, max(size, least))
        steps = islice(admm(problem, prox, rho, state), int(10 * 1.5**stage))
        for state in steps:
            yield state


def starting_at(problem: Quadratic, w: Vector) -> Step:
    """Return the alternation's state at weights w, which must have c'w > 0."""
    t = 1 / float(problem.c @ w)
    gamma = t * w
    nu = -float(np.sum((problem.X @ gamma) ** 2))  # Right if w is least squares.
    return Step(State(gamma, np.zeros(problem.size), nu), t, np.inf)


def alternate(
    problem: Quadratic, lam: float, start: Step, tol: float, positive: bool = False
) -> Iterator[Step]:
    """Find the best gamma for t, to within tol, then the best t for gamma, and repeat.

    Every step of ADMM is yielded, so one cap covers both loops. Any Step, even from
    another lam, will do as a warm start.
    """
    state, t, yy = start.state, start.t, float(problem.y @ problem.y)
    while True:
        prox = l1_penalty(lam / t, positive)
        steps = tuned_admm(problem, prox, state)
        for state in steps:
            penalty = lam * np.abs(state.xi).sum()
            gamma_error = admm_error(problem, prox, state)
            t_error = abs(yy * t - 1 - penalty / t**2) / (yy * t)
            yield Step(state, t, max(gamma_error, t_error))
            if gamma_error <= max(tol, 1e-12):  # Rounding may put tol out of reach.
                break
        t = best_t(yy, penalty)


def constrained(
    problem: Quadratic, radius: float, start: Step, positive: bool = False
) -> Iterator[Step]:
    """Yield steps towards v2's optimum on |w|_1 <= radius, with no alternation.

    The best t for gamma is max(1 / yy, |gamma|_1 / radius). Putting it in leaves the
    convex penalty yy max(|gamma|_1 / radius - 1 / yy, 0)^2 / 2, and one run of ADMM.
    """
    yy = float(problem.y @ problem.y)
    prox = l1_ball(radius / yy, positive, give=radius**2 / yy)
    for state in tuned_admm(problem, prox, start.state):
        t = max(1 / yy, np.abs(state.xi).sum() / radius)
        yield Step(state, t, admm_error(problem, prox, state))
