"""Least squares on a set of stocks that gains or loses one member at a time.

Both classes answer the homotopy's one question. If u is the least-squares fit of y on
the members, and zero elsewhere, what is X_j'(y - Xu) + |X_j|^2 u_j for every stock j?
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import qr, qr_delete
from scipy.linalg.blas import daxpy, dgemv, dger, dnrm2
from scipy.linalg.lapack import dtrtrs

from plslasso.core.arrays import Indices, Matrix, Vector

BLOCK = 32  # rows of the Gram matrix computed at a time; twice that on a long path
SMALL = 1e-5  # a sum of squares that cancels to this fraction has lost too many digits


class GramRows:
    """Rows of X'X, computed when first needed and up to a limit on memory."""

    def __init__(self, X: Matrix) -> None:
        N, d = X.shape
        self.X = X
        self.limit = min(d, max(N // 3, 2**20 // d))  # a third of X's size, or 8 MB
        self.known: dict[int, Vector] = {}

    def get(self, j: int, steps: Callable[[], Vector]) -> Vector | None:
        """Return row j, or None if there is no room for it.

        One product of matrices is far quicker than many with a vector, so the stocks
        that are the fewest `steps()` from entering have their rows computed with it.
        Those whose steps are infinite would not enter before the end, and are left out.
        """
        if j in self.known:
            return self.known[j]
        d, done = self.X.shape[1], len(self.known)
        count = min(BLOCK if done < 2 * BLOCK else 2 * BLOCK, self.limit - done)
        if self.limit == d and 6 * (done + count) > d:  # Symmetry halves the cost.
            self.known = dict(enumerate(self.X.T @ self.X))
        elif count > 0:
            rank = steps()
            rank[list(self.known)], rank[j] = np.inf, -np.inf
            count = min(count, int(np.sum(rank < np.inf)))
            block = rank.argpartition(count - 1)[:count]
            rows = self.X[:, block].T @ self.X
            self.known.update(zip(block.tolist(), rows, strict=True))
        return self.known.get(j)


class CholeskySet:
    """The quick way: work from the Gram matrix, and never solve a system.

    Q = X_A S is an orthonormal basis of the members' span, so S inverts a Cholesky
    factor of G_AA. Q is never formed. We keep z = Q'y and a matrix B, whose column j
    is Q'X_j for an outsider, and row j of S times -G_jj for a member. The velocities
    are then -B'z, plus c_j for outsiders.

    It stops being `sound` when it runs short of digits or of memory.
    """

    def __init__(self, X: Matrix, y: Vector, c: Vector) -> None:
        self.c, self.most_weight, self.gram = c, float(y @ y) / SMALL, GramRows(X)
        most = min(len(X), self.gram.limit)
        self.B, self.z = np.empty((most, len(c))), np.empty(most)
        self.outside = np.ones(len(c))  # 1 for an outsider, 0 for a member
        self.inverse = np.zeros(len(c))  # 1 / G_jj for a member, 0 for an outsider
        self.refit(0)

    def refit(self, k: int) -> None:
        """Compute the velocities afresh, from the first k vectors of the basis."""
        self.k, self.v, self.sound = k, self.c * self.outside, True
        if k:
            self.v -= dgemv(1.0, self.B[:k].T, self.z[:k])

    def velocity(self) -> Vector:
        """Return c_j minus the sum of G_jk u_k over the members k other than j."""
        return self.v

    def add(self, j: int, steps: Callable[[], Vector]) -> bool:
        """Extend the basis to stock j, and say whether that could be done."""
        k, B, v, row = self.k, self.B, self.v, self.gram.get(j, steps)
        self.sound = False
        if row is None or k == len(B):
            return False
        column, square = B[:k, j].copy(), row.item(j)
        pivot = square - float(column.dot(column))
        if not pivot > SMALL * square:
            return False
        scale, new = pivot**-0.5, np.multiply(row, self.outside, B[k])
        if k:  # new = (new - column'B) * scale, in place
            dgemv(-scale, B[:k].T, column, scale, new, 0, 1, 0, 1, 0, True)
        else:
            new *= scale
        self.z[k] = z = v.item(j) * scale
        B[:k, j], new[j], v[j] = 0.0, -square * scale, 0.0
        daxpy(new, v, len(v), -z)
        self.k, self.outside[j], self.inverse[j] = k + 1, 0.0, 1 / square
        # Huge weights show that the members nearly cancel.
        self.sound = v.dot(v * self.inverse) < self.most_weight
        return True

    def remove(self, j: int) -> None:
        """Reflect the basis until only its last vector uses stock j, and drop that."""
        k, B, z = self.k - 1, self.B[: self.k], self.z[: self.k]
        self.outside[j], self.inverse[j] = 1.0, 0.0
        if k:
            normal = B[:, j] / dnrm2(B[:, j])
            normal[k] += 1.0 if normal[k] > 0 else -1.0
            factor = -1 / abs(normal.item(k))  # This is -2 / |normal|^2.
            dger(factor, dgemv(1.0, B.T, normal), normal, a=B.T, overwrite_a=True)
            daxpy(normal, z, k + 1, factor * normal.dot(z))
            B[:k, j] = dgemv(-1.0, B[:k].T, self.gram.known[j] * self.inverse, trans=1)
        self.refit(k)


class QRSet:
    """The careful way: keep X_A = QR, which never squares the data."""

    sound = True

    def __init__(self, X: Matrix, y: Vector, stocks: Indices) -> None:
        self.X, self.y, self.stocks = X, y, stocks.tolist()
        self.Q, self.R = qr(X[:, stocks], mode="economic")

    def split(self, x: Vector) -> tuple[Vector, Vector]:
        """Return Q'x and x - QQ'x. Projecting twice removes the first's rounding."""
        first = self.Q.T @ x
        rest = x - self.Q @ first
        second = self.Q.T @ rest
        return first + second, rest - self.Q @ second

    def velocity(self) -> Vector:
        """Return X_j'(y - Xu) for outsiders, and |X_j|^2 u_j for members."""
        z, residual = self.split(self.y)
        velocity = residual @ self.X
        if self.stocks:
            squares = np.einsum("ij,ij->j", self.R, self.R)
            velocity[self.stocks] = dtrtrs(self.R, z)[0] * squares
        return velocity

    def add(self, j: int, steps: Callable[[], Vector]) -> bool:
        """Give Q and R a column for stock j."""
        column, rest = self.split(self.X[:, j])
        k, distance = len(column), np.linalg.norm(rest)
        R = np.zeros((k + 1, k + 1), order="F")
        R[:k, :k], R[:k, k], R[k, k] = self.R, column, distance
        self.Q, self.R = np.column_stack([self.Q, rest / distance]), R
        self.stocks.append(j)
        return True

    def remove(self, j: int) -> None:
        """Delete stock j's column, and rotate Q and R to match."""
        Q, R = qr_delete(self.Q, self.R, self.stocks.index(j), which="col")
        self.stocks.remove(j)
        self.Q, self.R = Q[:, : len(self.stocks)], R[: len(self.stocks)]
