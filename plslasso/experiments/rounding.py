"""Whole shares that come near some weights and keep a fund's limits.

That is an integer programme. Sectors do not overlap, so dynamic programming suits it:
add one stock at a time, and of the plans that spend about the same, keep the best. Its
work is bounded in advance, which that of a general solver is not.

A plan is a row: its miss of the target, its costs, its score, and each stock's trade.
Money is a share of the fund. The score is the sum of the stocks' squared misses, with
a fine for each minimum that is not quite reached.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from plslasso.core.arrays import Matrix, Vector

SLACK = 1e-9  # a weight this far past its limit is rounding error
NEAR = 0.001  # a minimum that no whole shares meet may be missed by this much
ROUNDS = 5  # costs change the fund's value, which is found by iteration
GRAIN = 0.02  # plans whose misses are this close, in ratio, are alike
# The shares by which a holding may leave its target: all to 20, then ever wider steps.
MOVES = np.unique(np.r_[0:20, np.round(1.25 ** np.arange(13, 110))])


class Limit(NamedTuple):
    """Bounds on some stocks' total weight. A `single` stock may also be left out."""

    name: str
    stocks: np.ndarray
    low: float
    high: float
    single: bool = False

    def faults(self, total: Vector) -> Vector:
        """Return 0 for a total in bounds, 1 if it is just under, and otherwise inf."""
        under = (self.low - total) * (total > SLACK if self.single else 1)
        broken = (total > self.high + SLACK) | (under > NEAR)
        return np.where(broken, np.inf, under > SLACK)


def _join(parts: list[Matrix], fines: Callable[[Vector, Vector], Vector]) -> Matrix:
    """Combine a plan from each part. `fines` judges the whole's miss and costs."""
    plans = np.zeros((1, parts[0].shape[1]))
    for part in parts:
        miss, fee, score = (np.add.outer(plans[:, k], part[:, k]) for k in range(3))
        if part is parts[-1]:
            score += fines(miss, fee)
        bins = np.round(np.arcsinh(miss / SLACK) / GRAIN).astype(int)
        bins -= bins.min(initial=0)
        least = np.full(bins.max(initial=0) + 1, np.finfo(float).max)
        np.minimum.at(least, bins.ravel(), score.ravel())
        i, j = np.nonzero(score == least[bins])
        _, first = np.unique(bins[i, j], return_index=True)
        plans = plans[i[first]] + part[j[first]]
        plans[:, 2] = score[i[first], j[first]]
    return plans


@dataclass(frozen=True)
class Rounding:
    """The weights wanted and what is owned, for the stocks that have a price."""

    w: Vector
    prices: Vector
    shares: Vector
    cash: float
    cost: float
    frozen: np.ndarray
    limits: list[Limit]

    def after(self, trades: Vector) -> tuple[Vector, float]:
        """Return the weights and the cash that these trades leave."""
        cash = self.cash - (trades + self.cost * np.abs(trades)) @ self.prices
        values = (self.shares + trades) * self.prices
        return values / (cash + values.sum()), float(cash)

    def faults(self, trades: Vector) -> float:
        """Count the minimums that are just missed, or return inf for anything worse."""
        w, _ = self.after(trades)
        return float(sum(m.faults(w[m.stocks].sum()) for m in self.limits))

    def search(self) -> list[Vector]:
        """Return the best plan's trades in each round, ending once they are as planned.

        A weight is a share of what the costs leave, which depends on the trades. So
        each round keeps the limits at every such value that has been seen.
        """
        wealth = before = self.cash + float(self.shares @ self.prices)
        for _ in range(ROUNDS):
            traded = np.abs(self.w * wealth - self.shares * self.prices)
            wealth = before - self.cost * traded[~self.frozen].sum()
        seen, found = [1.0], []
        while len(seen) <= ROUNDS and (best := self._best(wealth, seen)):
            trades, planned_faults = best
            found.append(trades)
            if self.faults(trades) <= planned_faults:
                break
            left = (before - self.cost * np.abs(trades) @ self.prices) / wealth
            seen.append(2 * float(left) - 1)  # twice as far from 1, so this soon ends
        return found

    def _best(self, wealth: float, seen: list[float]) -> tuple[Vector, float] | None:
        """Return the trades and faults of the plan that scores best, cash included."""
        p, d = self.prices / wealth, len(self.w)
        aim = np.where(self.frozen, self.shares * p, self.w)
        free = (self.w > 0) & ~self.frozen
        amiss = sum(max(aim[m.stocks].sum() - m.high, 0) for m in self.limits)
        reach = 2 * (amiss + p[free].max(initial=0))
        fine = d * (d + 1) * (2 * reach + SLACK) ** 2  # more than any squared misses

        def fines(limits: list[Limit], miss: Vector, *_: Vector) -> Vector:
            total = np.zeros(miss.shape)
            for m in limits:
                held = aim[m.stocks].sum() + miss
                total += np.max([m.faults(held / value) for value in seen], axis=0)
            return fine * total

        sectors: dict[tuple[str, ...], list[Matrix]] = defaultdict(list)
        wide = [limit for limit in self.limits if not limit.single]
        for j in np.argsort(-p, kind="stable"):  # cheap shares make the last, fine step
            n, wanted = self.shares[j], aim[j] / p[j]
            moves = MOVES[: 3 + np.searchsorted(MOVES, reach / p[j])]
            trades = np.round(wanted - n) + np.r_[moves, -moves[1:]]
            trades = trades[(trades > -n) & free[j]]
            if wanted < 2 or not free[j]:  # it may be left out, unless it is frozen
                trades = np.r_[trades, 0 if self.frozen[j] else -n]
            miss, fee = (n + trades) * p[j] - aim[j], self.cost * np.abs(trades) * p[j]
            own = fines([m for m in self.limits if m.single and m.stocks[j]], miss)
            plans = np.c_[miss, fee, miss**2 + own, np.outer(trades, np.arange(d) == j)]
            sectors[tuple(m.name for m in wide if m.stocks[j])].append(plans)
        parts = [
            _join(stocks, partial(fines, [m for m in wide if m.name in names]))
            for names, stocks in sectors.items()
        ]
        reserve = max(1 - self.w.sum(), 1e-13)  # the cash wanted, or rounding error
        room = self.cash / wealth + self.shares @ p - aim.sum() - reserve
        plans = _join(parts, lambda m, fee: np.where(m + fee < room, m**2, np.inf))
        if not len(plans):
            return None
        best = plans[plans[:, 2].argmin()]
        return best[3:], best[2] // fine
