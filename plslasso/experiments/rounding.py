"""Whole shares that come near some weights and keep a fund's limits.

That is an integer programme. Sectors do not overlap, so dynamic programming suits it:
add one stock at a time, and of the plans that spend about the same, keep the best. Its
work is bounded in advance, which that of a general solver is not.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from plslasso.core.arrays import Matrix, Vector
from plslasso.core.orders import whole_shares

SLACK = 1e-9  # a weight this far past its limit is rounding error
NEAR = 0.001  # a minimum that no whole shares meet may be missed by this much
ROUNDS = 5  # costs change the fund's value, which is found by iteration
GRAIN = 0.02  # plans that miss the target by sums this close, in ratio, are alike
# The shares by which a holding may leave its target: all to 20, then ever wider steps.
MOVES = np.unique(np.r_[0:20, np.round(1.25 ** np.arange(13, 110))])

Judge = Callable[[Vector, Vector], Vector | float]


class Limit(NamedTuple):
    """Some stocks' total weight must be at most (side 1) or at least (-1) `bound`."""

    name: str
    stocks: np.ndarray
    side: int
    bound: float
    single: bool = False  # it is on one stock, which may also be left out

    def excess(self, w: Vector) -> float:
        """Return how far these weights are past the limit, or zero if they keep it."""
        total = w[self.stocks].sum()
        past = self.side * (total - self.bound)
        return past if past > SLACK and (total > 0 or not self.single) else 0.0

    def allows(self, w: Vector) -> bool:
        """Say whether these weights keep the limit, or all but reach a minimum."""
        return self.excess(w) <= NEAR * (self.side < 0)

    def breach(self, w: Vector) -> str:
        """Say how these weights break the limit."""
        digits = max(4, 2 - int(np.log10(self.excess(w))))  # enough to show the miss
        kind = "over its limit" if self.side > 0 else "under its minimum"
        return (
            f"{self.name} holds {100 * w[self.stocks].sum():.{digits}g}% after the "
            f"orders, {kind} of {100 * self.bound:.10g}%."
        )


class _Plans(NamedTuple):
    """Ways to trade some stocks, a row each. Sums of money are shares of the fund."""

    stocks: list[int]
    trades: Matrix
    miss: Vector  # the value held, less the target
    fee: Vector
    distance: Vector  # the sum of each stock's squared miss
    breaches: Vector  # the number of minimums that are all but reached


def _join(a: _Plans, b: _Plans, judge: Judge) -> _Plans:
    """Pair each plan with each, and keep the best of those that are alike."""
    sums = [np.add.outer(x, y).ravel() for x, y in zip(a[2:], b[2:], strict=True)]
    miss, fee, distance, breaches = sums
    breaches += judge(miss, fee)
    kept = np.flatnonzero(breaches < np.inf)
    bins = np.round(np.arcsinh(miss[kept] / SLACK) / GRAIN).astype(int)
    bins -= bins.min(initial=0)
    for score in (breaches, distance):
        least = np.full(bins.max(initial=0) + 1, np.inf)
        np.minimum.at(least, bins, score[kept])
        best = score[kept] == least[bins]
        kept, bins = kept[best], bins[best]
    kept = kept[np.unique(bins, return_index=True)[1]]
    i, j = np.divmod(kept, len(b.miss))
    trades = np.c_[a.trades[i], b.trades[j]]
    return _Plans(a.stocks + b.stocks, trades, *(each[kept] for each in sums))


def _join_all(parts: list[_Plans], judge: Judge) -> _Plans:
    """Join the parts in turn. `judge` counts the whole's breaches, or gives inf."""
    plans = _Plans([], np.zeros((1, 0)), *np.zeros((4, 1)))
    for part in parts:
        plans = _join(plans, part, judge if part is parts[-1] else lambda *_: 0)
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

    @property
    def free(self) -> np.ndarray:
        """Mark the stocks that are wanted and can be traded."""
        return (self.w > 0) & ~self.frozen

    def after(self, trades: Vector) -> tuple[Vector, float]:
        """Return the weights and the cash that these trades leave."""
        cash = self.cash - (trades + self.cost * np.abs(trades)) @ self.prices
        values = (self.shares + trades) * self.prices
        return values / (cash + values.sum()), float(cash)

    def plain(self) -> Vector:
        """Return the trades of `whole_shares`, which knows of no limits."""
        trades, live = np.zeros(len(self.w)), ~self.frozen
        w = self.w[live] / max(1 - self.w[self.frozen].sum(), SLACK)
        p, n = self.prices[live], self.shares[live]
        trades[live] = whole_shares(w, p, n, self.cash, self.cost)
        return trades

    def search(self, limits: list[Limit]) -> Vector | None:
        """Return the nearest trades that the limits allow, if any are found.

        A weight is a share of what the costs leave, which depends on the trades. So
        each round keeps the limits at every such value that has been seen.
        """
        wealth = before = self.cash + self.shares @ self.prices
        for _ in range(ROUNDS):
            traded = np.abs(self.w * wealth - self.shares * self.prices)
            wealth = before - self.cost * traded[~self.frozen].sum()
        seen, found = [1.0], None
        for _ in range(ROUNDS):
            trades, expected = self._nearest(limits, wealth, seen)
            if trades is None:
                break
            w, _ = self.after(trades)
            if all(limit.allows(w) for limit in limits):
                found = trades
                if sum(limit.excess(w) > 0 for limit in limits) <= expected:
                    break
            left = (before - self.cost * np.abs(trades) @ self.prices) / wealth
            seen.append(2 * left - 1)  # twice as far from 1, so that this soon ends
        return found

    def _nearest(
        self, limits: list[Limit], wealth: float, seen: list[float]
    ) -> tuple[Vector | None, float]:
        """Return the best plan, and how many minimums it should miss.

        It misses the fewest. Then its squared distances from the targets, that of the
        cash included, have the least sum.
        """
        p = self.prices / wealth
        aim = np.where(self.frozen, self.shares * p, self.w)
        amiss = sum(limit.excess(aim) for limit in limits)
        reach = 2 * (amiss + p[self.free].max(initial=0))

        def count(rules: list[Limit], miss: Vector, *_: Vector) -> Vector:
            total = np.zeros(len(miss))
            for _name, stocks, side, bound, single in rules:
                held = aim[stocks].sum() + miss
                past = np.max([side * (held / value - bound) for value in seen], axis=0)
                past[single & (held < SLACK)] = 0
                total += past > SLACK
                total[past > (SLACK if side > 0 else NEAR)] = np.inf
            return total

        def options(j: int) -> _Plans:
            n, wanted = self.shares[j], aim[j] / p[j]
            moves = MOVES[: 3 + np.searchsorted(MOVES, reach / p[j])]
            trades = np.round(wanted - n) + np.r_[moves, -moves[1:]]
            trades = trades[(trades > -n) & self.free[j]]
            if wanted < 2 or not self.free[j]:  # it may be left out, unless frozen
                trades = np.r_[trades, 0 if self.frozen[j] else -n]
            miss = (n + trades) * p[j] - aim[j]
            own = count([m for m in limits if m.single and m.stocks[j]], miss)
            fee = self.cost * np.abs(trades) * p[j]
            return _Plans([j], trades[:, None], miss, fee, miss**2, own)

        sectors: dict[tuple[str, ...], list[_Plans]] = defaultdict(list)
        wide = [limit for limit in limits if not limit.single]
        for j in np.argsort(-p, kind="stable"):  # cheap shares make the last, fine step
            sectors[tuple(m.name for m in wide if m.stocks[j])].append(options(j))
        parts = [
            _join_all(stocks, partial(count, [m for m in wide if m.name in names]))
            for names, stocks in sectors.items()
        ]
        reserve = max(1 - self.w.sum(), 1e-13)  # the cash wanted, or rounding error
        spend = self.cash / wealth + self.shares @ p - aim.sum() - reserve
        plans = _join_all(
            parts, lambda miss, fee: np.where(miss + fee < spend, 0, np.inf)
        )
        if not len(plans.miss):
            return None, 0
        best = np.lexsort([plans.distance + plans.miss**2, plans.breaches])[0]
        return plans.trades[best, np.argsort(plans.stocks)], plans.breaches[best]
