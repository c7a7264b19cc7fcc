"""Decide whether a table holds prices or returns, and in what unit."""

import re

import numpy as np
import pandas as pd

from plslasso.core.arrays import Vector
from plslasso.core.cleaning import roughness
from plslasso.reading.options import Log, Options, listed, option
from plslasso.reading.tables import Table, when
from plslasso.reading.words import (
    ADJUSTED,
    PERCENT,
    PRICE_KINDS,
    RETURN_KINDS,
    field_kind,
)

MEANINGS = {
    "prices": "prices",
    "returns": "returns as fractions",
    "percent": "returns in percent",
    "gross": "gross returns",
    "log": "log returns",
}


def _ask(cause: str, *choices: str) -> ValueError:
    spelt = " or ".join(option("values", choice) for choice in choices)
    return ValueError(f"{cause}. Pass {spelt}.")


def _size(values: Vector) -> float:
    return float(np.median(np.abs(values[values != 0]))) if values.any() else 0.0


def _check_prices(series: list[Vector]) -> None:
    """Refuse positive numbers that may as well be returns."""
    positive = [v[v > 0] for v in series if (v > 0).sum() > 1]
    steps = [np.median(np.abs(np.diff(np.log(v)))) for v in positive]
    if steps and np.median(steps) > 0.3:
        cause = "the numbers are mostly positive, like prices, but jump like returns"
        raise _ask(cause, "prices", "returns", "percent")
    near_one = all(0.9 < np.median(v) < 1.1 for v in positive)
    rebased = all(v[0] == 1 for v in positive)
    if positive and near_one and not rebased and roughness(positive) > 0.9:
        cause = "the numbers stay near 1, and may be prices or 1 + return"
        raise _ask(cause, "prices", "gross")


def _unit(table: Table, typical: float, impossible: bool) -> str:
    """Tell fractions from percent by the size of a typical return."""
    told, days = bool(PERCENT.search(table.titles)), table.frames["main"].index
    dated = isinstance(days, pd.DatetimeIndex) and len(days) > 1
    daily = dated and days.diff().median() < pd.Timedelta(days=4)
    if typical <= (0.04 if daily else 0.1) and not (told and impossible):
        return "returns"
    if typical < 20 and (told or (impossible and typical > 0.25)):
        return "percent"
    if typical >= 20:
        raise ValueError(
            f"a typical return is {typical:,.0f}, too large even for percent. If these "
            "are basis points or changes in price, export the prices instead."
        )
    cause = f"a typical return is {typical:.2g}, which may be percent or a fraction"
    raise _ask(cause, "percent", "returns")


def _guess(table: Table) -> str:
    """Return what the numbers without a percent sign are."""
    kinds = {field_kind(field) for field in set(table.fields.values())}
    if kinds <= PRICE_KINDS:
        return "prices"
    frame = table.frames["main"]
    X, known = frame.to_numpy(), frame.notna().to_numpy()
    filled = np.flatnonzero(known.any(axis=0))
    some = {j: X[known[:, j], j] for j in filled[:: 1 + len(filled) // 20]}
    long = [v for v in some.values() if len(v) > 5]
    if long and all(v[0] == 0 for v in long) and roughness(long) < 1:
        raise ValueError(
            "every column starts at zero and drifts, like returns since the first "
            "date. Add 100% to each, to make prices; or, if each is one period's "
            "return, say in what unit with values (--values)."
        )
    bare = ~frame.columns.isin(table.percent)
    if not (series := [v for j, v in some.items() if bare[j]]):
        return "percent"
    negative = [v for v in series if (v < 0).mean() > 0.1]
    if not (kinds <= RETURN_KINDS or 3 * len(negative) > len(series)):
        _check_prices(series)
        return "prices"
    scale, lowest = np.median([*map(_size, negative or series)]), np.fmin.reduce(X)
    positive = np.flatnonzero(bare & (lowest > 0))
    if levels := [j for j in positive if _size(X[known[:, j], j]) > 20 * scale]:
        raise ValueError(
            f"{listed(frame.columns[levels])} seems to hold prices, and the other "
            "columns returns. Put prices and returns in separate files."
        )
    if roughness(series) < 0.4:
        cause = "the numbers drift like prices or running totals, but some are negative"
        raise _ask(cause, "prices", "returns", "percent")
    unit = _unit(
        table, float(np.median([*map(_size, series)])), (lowest[bare] < -1).any()
    )
    if kinds == {"log"} or re.search(r"\blog\w*[ _-]*ret", table.titles, re.I):
        if unit == "percent":
            raise _ask("these seem to be log returns in percent: divide by 100", "log")
        return "log"
    return unit


def _check_possible(frame: pd.DataFrame, prices: bool) -> None:
    X = frame.to_numpy()
    if (bad := X <= 0 if prices else X < -1).any():
        i, j = np.argwhere(bad)[0]
        what = f"price of {X[i, j]:g}" if prices else f"return of {X[i, j]:.0%}"
        lost = " For a total loss, also give delisting_return (--delisting-return)."
        raise ValueError(
            f"{frame.columns[j]} has a {what} for {when(frame.index[i])}, which is "
            f"impossible. If that marks a missing value, pass "
            f"{option('missing', f'{X[i, j]:g}')}; if the unit is wrong, set values "
            f"(--values).{lost * (not X[i, j])}"
        )


def convert(table: Table, options: Options, log: Log) -> dict[str, pd.DataFrame]:
    """Return the table's frames by role, with "main" as "prices" or "returns".

    Returns are simple, in fractions. "unknown" marks the blank ones on dates that have
    others: unless the price is blank too, the next return may not span them.
    """
    if table.percent and options.values in ("prices", "gross", "log"):
        raise _ask("the numbers carry percent signs, so they are returns", "percent")
    unit, frames = options.values or _guess(table), dict(table.frames)
    main = frames.pop("main")
    fields = listed(dict.fromkeys(filter(None, table.fields.values())))
    log.notes.append(f"Values: {MEANINGS[unit]}{f', from {fields}' * bool(fields)}.")
    if table.percent:
        frames["returns"] = main.loc[:, main.columns.isin(table.percent)] / 100
        main = main.drop(columns=list(table.percent))
    if unit == "prices":
        raw = {field_kind(field) for field in set(table.fields.values())} == {"raw"}
        frames["prices"] = main.abs() if raw else main  # CRSP negates a midpoint
        _check_possible(frames["prices"], prices=True)
    else:
        main = {"percent": main / 100, "gross": main - 1}.get(unit, main)
        main = np.expm1(main.clip(upper=700)) if unit == "log" else main
        frames["returns"] = pd.concat([main, frames.get("returns")], axis=1)
    if (returns := frames.get("returns")) is not None:
        _check_possible(returns, prices=False)
        if returns.shape[1] > 2 and (returns.iloc[0] == 0).all():
            frames["returns"] = returns = returns[1:]
            log.warnings.append(
                f"{table.place}: left out the first period, in which every return is "
                "exactly zero."
            )
        blank = returns.isna() & returns.notna().any(axis=1).to_numpy()[:, None]
        if "quote" in frames:
            blank &= frames["quote"].reindex_like(blank).notna()
        if blank.any(axis=None):
            frames["unknown"] = blank.astype(float).where(blank)
    return frames


def adjusted_stocks(table: Table) -> set[str]:
    """Return the stocks whose numbers the table says are adjusted for splits."""
    said = ADJUSTED.search(f"{table.place} {table.titles}")
    kinds = {field: field_kind(field) for field in set(table.fields.values())}
    return {
        stock
        for stock, field in table.fields.items()
        if kinds[field] in ("adjusted", *RETURN_KINDS) or (said and not field)
    }
