"""One fit of the tracker, from checked arrays to weights, and its error to come."""

from dataclasses import dataclass, replace

import numpy as np

from plslasso.algorithms.tracking.allocation import (
    DUST,
    Portfolio,
    allocate,
    clean_weights,
)
from plslasso.algorithms.tracking.limits import Limits
from plslasso.algorithms.tracking.objective import Loss, Objective
from plslasso.algorithms.tracking.search import rebalance, search
from plslasso.algorithms.tracking.shrinkage import shrink, weights_before
from plslasso.core.arrays import Matrix, Vector
from plslasso.core.forecast import held_out_blocks

HUBER = 1.345 / 0.6745  # 1.345 standard deviations, in median absolute errors
REPLICA = 3  # how many times closer a plain fit must be to count as a replica


@dataclass(frozen=True)
class Problem:
    """Track y with K columns of X. Rows are oldest first, and p weighs them.

    A `price` of None is the automatic one, and so is a `threshold` of None. `known`
    holds the index's present weights, if they need not be estimated.
    """

    X: Matrix
    y: Vector
    p: Vector
    limits: Limits
    K: int
    held: Vector
    price: float | None
    loss: str
    threshold: float | None
    regularise: bool
    restarts: int
    known: Vector | None

    def solve(self) -> tuple[Vector, float]:
        """Return the weights, and the price of trading that was used."""
        X, y, limits = self.X, self.y, self.limits
        plain = replace(Objective.plain(X - y[:, None]), p=self.p, holdings=self.held)
        if self.price:  # Past this only turnover counts, and more would cost accuracy.
            plain = replace(plain, price=min(self.price, 1e4 * plain.scale))
        plain = objective = replace(plain, loss=self._loss(plain))
        if self.regularise:
            symmetric = self.loss != "downside"
            excess, pi, model = shrink(X, y, self.p, symmetric, self.known)
            objective = replace(plain, excess=excess, p=pi, model=model)
        objective, best = self._search(objective)
        if self.regularise and self.known is None and _replicates(plain, limits, best):
            objective, found = self._search(plain)
            refit = allocate(objective, limits, best.stocks)
            best = min(refit, found, key=lambda portfolio: portfolio.value)
        return clean_weights(objective, limits, best), float(objective.price)

    def forecast(self, w: Vector, price: float) -> float:
        """Return the root mean square error to expect of the solution (Chapter 20).

        Each of the last few blocks of periods is tracked by a fit to those before it.
        Those fits ignore the holdings, which may have been chosen with the blocks in
        view. A price of trading can keep w in worse stocks than theirs, so its own
        error on the blocks is then the least that is forecast.
        """
        counted = np.flatnonzero(self.p)
        blocks = [counted[block] for block in held_out_blocks(len(counted))]
        if not blocks:
            return np.nan
        fresh = [self.X[block] @ self._before(block[0]).solve()[0] for block in blocks]
        rows = np.concatenate(blocks)

        def error(returns: Vector) -> float:
            squares = (returns - self.y[rows]) ** 2
            return float(np.sqrt(np.average(squares, weights=self.p[rows])))

        least = error(self.X[rows] @ w) if price and self.held.any() else 0.0
        return max(error(np.concatenate(fresh)), least)

    def _before(self, row: int) -> "Problem":
        """Return the problem on the earlier rows, with no price and no restarts."""
        X, y, p, known = self.X[:row], self.y[:row], self.p[:row], self.known
        if known is not None:
            known = weights_before(self.X, self.y, known, row)
        return replace(self, X=X, y=y, p=p / p.sum(), known=known, price=0, restarts=0)

    def _search(self, objective: Objective) -> tuple[Objective, Portfolio]:
        """Return the objective with its price of trading, and the best portfolio."""
        if self.price is None and self.held.any():
            return rebalance(objective, self.limits, self.K, 1 / float(self.p @ self.p))
        return objective, search(objective, self.limits, self.K, self.restarts)

    def _loss(self, squared: Objective) -> Loss:
        """Return the loss, finding Huber's threshold if it was not given."""
        if self.loss != "huber":
            return Loss(high=0.0) if self.loss == "downside" else Loss()
        if self.threshold is not None:
            return Loss(-self.threshold, self.threshold)
        w = search(squared, self.limits, self.K, 0).dense()
        errors = np.abs(squared.excess @ w)
        middle = np.quantile(errors, 0.5, weights=self.p, method="inverted_cdf")
        edge = max(HUBER * float(middle), 1e-3 * squared.scale**0.5)
        return Loss(-edge, edge)


def _replicates(plain: Objective, limits: Limits, found: Portfolio) -> bool:
    """Say whether these stocks, refitted, track far too well for it to be luck.

    So it is when the index is a mix of a few of the columns. The risk model spreads
    the index over them all, and then only does harm.
    """
    squared = replace(plain, loss=Loss())
    refit = allocate(squared, limits, found.stocks)
    before, after = (squared.error(b.stocks, b.weights) for b in (found, refit))
    fitted = np.count_nonzero(refit.weights > DUST) * (plain.p @ plain.p)
    return bool(fitted < 1 and REPLICA**2 * after <= (1 - fitted) ** 2 * before)
