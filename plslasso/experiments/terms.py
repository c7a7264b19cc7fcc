"""The terms of a backtest and their defaults, for Python and the command alike."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from plslasso.checks.chronology import calendar
from plslasso.checks.settings import check_choice, check_count, check_flag, check_number

MONTHS = {"month": 1, "quarter": 3, "year": 12}
FREQUENCIES = {
    365: "daily with weekends",
    252: "daily",
    52: "weekly",
    26: "fortnightly",
    12: "monthly",
    4: "quarterly",
    1: "yearly",
}
FEWEST_PERIODS = 6  # of a backtest whose window is not given


def frequency(periods: pd.Index) -> int | None:
    """Return the periods in a year, or None unless the dates keep one of our paces."""
    if (dates := calendar(periods)) is None or len(dates) < 2:
        return None
    steps = pd.Series(dates).diff() / pd.Timedelta(days=1)
    days = steps.median()
    if (abs(np.log2(steps.rolling(15).median() / days)) > 1).any():
        return None  # for a stretch, the pace more than doubles or halves
    if 0.9 < days < 1.1:
        return 365 if np.mean(dates.day_of_week >= 5) > 0.25 else 252
    return next((n for n in FREQUENCIES if 0.9 < days * n / 365.25 < 1.1), None)


@dataclass(frozen=True, eq=False)
class Terms:
    """The keywords of `walk_forward`, checked. None leaves one to the market.

    Those defaults come from the market's frequency and length, never its returns.
    """

    window: int | None = None
    rebalance_every: int | str | None = None
    expanding: bool = False
    lag: int = 1
    cost: float = 0.001
    cash_rate: float = 0.0
    periods_per_year: float | None = None
    membership: pd.DataFrame | None = None
    min_history: int | None = None
    delisting_return: float | Mapping[object, float] | pd.Series = 0.0
    patience: int | None = None
    suspended: Collection[object] = ()

    def __post_init__(self) -> None:
        every = "rebalance_every (--rebalance-every)"
        if isinstance(self.rebalance_every, str):
            check_choice(every, self.rebalance_every, MONTHS)
        elif self.rebalance_every is not None:
            check_count(every, self.rebalance_every)
        for name, value, least in (
            ("window (--window)", self.window, 2),
            ("min_history (--min-history)", self.min_history, 2),
            ("patience (--patience)", self.patience, 1),
        ):
            if value is not None:
                check_count(name, value, least)
        if self.periods_per_year is not None:
            name = "periods_per_year (--periods-per-year)"
            check_number(name, self.periods_per_year, above=True)
        check_count("lag (--lag)", self.lag, 0)
        check_flag("expanding", self.expanding)
        check_number("cost (--cost-bp, over 10,000)", self.cost, 0, 0.5, below=True)
        check_number("cash_rate", self.cash_rate, -1, 1, above=True)

    def yearly(self, periods: pd.Index) -> float:
        """Return the number of periods in a year."""
        if found := self.periods_per_year or frequency(periods):
            return float(found)
        raise ValueError(
            "The periods have no dates, or uneven ones. Keep to one frequency, or give "
            "periods_per_year (--periods-per-year): 252 for trading days, 52 for weeks."
        )

    def window_for(self, N: int, yearly: float) -> int:
        """Return the window: by default three years, or half of N periods if less."""
        if self.window is None and N < FEWEST_PERIODS:
            return N
        return self.window or max(2, min(round(3 * yearly), N // 2))

    def every_for(self, tested: int, yearly: float) -> int | str:
        """Return the schedule: by default a quarter, or a third of the test if less."""
        return self.rebalance_every or max(1, min(round(yearly / 4), tested // 3))

    def patience_for(self, yearly: float) -> int:
        """Return the gap that ends a holding: by default a month, never one blank."""
        return self.patience or max(2, round(yearly / 12))
