"""Choose rho, the stiffness of a splitting, which sets its speed."""

from collections.abc import Iterator
from itertools import count, islice

import numpy as np

from plslasso.algorithms.quadratic import Quadratic
from plslasso.core.arrays import Prox, Vector
from plslasso.core.proximal import fista
from plslasso.core.splitting import douglas_rachford


def balanced_rho(problem: Quadratic, multiplier: float, size: float) -> float:
    """Return a rho for a splitting, given rough lengths of its multiplier and solution.

    The linear solve likes rho near H's curvature. The multiplier grows by about
    rho * size a step, so it likes rho near their ratio. This is the geometric mean of
    the two, kept within reach of each. It has H's units and affects only the speed.
    """
    curvature = problem.typical_curvature
    ratio = multiplier / size if size else problem.lipschitz
    return float(max(np.sqrt(curvature * ratio), curvature / 10, ratio / 30))


def tuned_douglas_rachford(problem: Quadratic, prox: Prox) -> Iterator[Vector]:
    """Return Douglas-Rachford's iterates, with rho measured after 50 steps of FISTA."""
    w = next(islice(fista(problem, prox), 49, None))
    multiplier, size = np.linalg.norm([problem.gradient(w), w], axis=1)
    return douglas_rachford(problem, prox, balanced_rho(problem, multiplier, size))


def cycling(problem: Quadratic, prox: Prox) -> Iterator[Vector]:
    """Yield Douglas-Rachford's iterates, while rho cycles through H's eigenvalues.

    Each rho settles the directions whose curvature is near it, so this copes with
    columns that are almost alike or of very different sizes. The stages lengthen.
    """
    xi = multiplier = np.zeros(problem.size)  # The multiplier is rho zeta.
    rhos = np.geomspace(problem.lipschitz, problem.spectrum[0][0], 8)
    for length in count(5, 5):
        for rho in np.repeat(rhos, length):
            w = problem.solve(problem.c + rho * xi + multiplier, rho)
            xi = prox(w - multiplier / rho, 1 / rho)
            multiplier = multiplier + rho * (xi - w)
            yield xi
