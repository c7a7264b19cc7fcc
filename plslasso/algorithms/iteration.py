"""Stopping, the iteration cap and its warning, for every iterative algorithm."""

from collections.abc import Callable, Iterable
from itertools import islice
from typing import TypeVar

from plslasso.checks.settings import warn_unconverged

State = TypeVar("State")


def converge(
    iterates: Iterable[State],
    error: Callable[[State], float],
    tol: float,
    max_iter: int,
) -> tuple[State, list[float]]:
    """Return the first iterate whose error is at most tol, and every error seen."""
    errors: list[float] = []
    for state in islice(iterates, max_iter):
        errors.append(error(state))
        if errors[-1] <= tol:
            return state, errors
    warn_unconverged(
        f"Stopped after {len(errors)} iterations with an error of {errors[-1]:.2e}, "
        f"above the tolerance {tol:.2e}. Raise max_iter or tol."
    )
    return state, errors
