"""Components that are safe on dependent stocks, for one response or several.

With several, y has a column for each, and a component has a slope for each.
"""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.linalg import norm

from plslasso.core import latent as plain
from plslasso.core.arrays import Matrix, Vector
from plslasso.core.latent import Component, reject
from plslasso.core.sparse_pls import thresholded

ROUNDING = 1e-12  # Below this fraction of its original size, a quantity is noise.


def covaries(X: Matrix, y: Vector, r: Vector) -> bool:
    """Say whether X'r != 0, beyond rounding, for the residual r of any response."""
    pairs = zip(np.atleast_2d(y.T), np.atleast_2d(r.T), strict=True)
    return any(plain.covaries(X, *pair) for pair in pairs)


def leading(C: Matrix) -> Vector:
    """Return a multiple of the unit v that maximises |C'v|: C itself, if a vector.

    Its sign makes the largest of the covariances C'v positive.
    """
    if C.ndim == 1:
        return C
    blend = np.linalg.svd(C, full_matrices=False)[2][0]
    return C @ blend * np.sign(blend[np.argmax(np.abs(blend))])


def deflate(
    X: Matrix, y: Vector, choose: Callable[[Matrix, Vector], Vector]
) -> Iterator[Component]:
    """Yield a component along choose(D, r), remove it from D and r, and repeat."""
    D, r, sizes = X, y, norm(X, axis=0)
    earlier: list[Component] = []
    while covaries(X, y, r):
        v = choose(D, r)
        if norm(D @ v) <= ROUNDING * (sizes @ np.abs(v)):
            return
        v = v / norm(v)
        z = D @ v
        loadings, slope = D.T @ z / (z @ z), r.T @ z / (z @ z)
        rotation = v - sum((old.loadings @ v) * old.rotation for old in earlier)
        earlier.append(Component(v, rotation, loadings, slope))
        yield earlier[-1]
        D, r = D - np.outer(z, loadings), r - np.multiply.outer(z, slope)
        spanned = norm(D, axis=0) <= ROUNDING * sizes  # by the scores so far
        D[:, spanned] = 0


def nipals(X: Matrix, y: Vector) -> Iterator[Component]:
    """Yield PLS components: each direction leads D'r, on the deflated data."""
    return deflate(X, y, lambda D, r: leading(D.T @ r))


def simpls(X: Matrix, y: Vector) -> Iterator[Component]:
    """Yield PLS components: each leads X'r, less its part along the loadings."""
    r, basis = y, np.empty((X.shape[1], 0))
    while basis.shape[1] < min(X.shape) and covaries(X, y, r):
        C = X.T @ r
        v = reject(leading(C - basis @ (basis.T @ C)), basis)
        z = X @ v
        loadings, slope = X.T @ z / (z @ z), r.T @ z / (z @ z)
        yield Component(v, v, loadings, slope)
        r = r - np.multiply.outer(z, slope)
        basis = np.column_stack([basis, reject(loadings, basis)])


def chun_keles_surrogate(c: Vector, k: float, lam1: float, lam2: float) -> Vector:
    """Return the sparse vector g of a global minimiser, which may be zero.

    The objective, over g and unit vectors v and for 0 < k < 1, is
    -k (c'v)^2 + (1 - k) (c'g - c'v)^2 + lam1 * norm(g, 1) + lam2 / 2 * norm(g)^2.
    Unlike core's, it allows either penalty to be zero.
    """
    pull, reach = 2 * (1 - k), norm(c)
    sizes = np.sort(np.abs(c))[::-1]
    B, Q = np.cumsum(sizes), np.cumsum(sizes**2)
    tau = np.max((lam2 / pull + Q) / (lam2 * reach / lam1 + B)) if lam1 else 0.0
    unit = thresholded(c, tau)
    gain = max(pull * reach * (c @ unit) - lam1 * norm(unit, 1), 0)
    length = gain / (pull * (c @ unit) ** 2 + lam2)
    value = (1 - 2 * k) * reach**2 - gain * length / 2
    if value > 0 and len(c) > 1:  # Then g = 0, with v orthogonal to c, does better.
        return np.zeros_like(c)
    return length * unit
