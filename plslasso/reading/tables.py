"""Turn one sheet, wide, long or of a single stock, into frames of dates by stocks."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import chain, compress, cycle

import numpy as np
import pandas as pd

from plslasso.core.arrays import Indices, Matrix, Vector
from plslasso.reading.headings import (
    Heading,
    read_headings,
    symbol_column,
    without_extras,
)
from plslasso.reading.layout import (
    Layout,
    counting,
    read_body,
    unreadable_date,
)
from plslasso.reading.numerals import is_number, is_text, proofs, read_numbers, readings
from plslasso.reading.options import (
    Log,
    NoTableError,
    Options,
    check_limits,
    listed,
    option,
)
from plslasso.reading.sources import Sheet
from plslasso.reading.words import DATE, field_kind, fold, is_extra, tidy

# No return, in any unit, and no price is -99.99 or -999: these stand for "missing".
CODES = (-99.0, -99.9, -99.99, -999.0, -999.9, -999.99, -9999.0, -9999.99, -99999.0)


@dataclass(frozen=True)
class Table:
    """One sheet's numbers. `frames` has a frame for each role of a `Heading`."""

    place: str
    name: str
    frames: dict[str, pd.DataFrame]
    fields: dict[str, str]  # the heading under which each stock's numbers stood
    percent: set[str]  # the stocks whose cells carry a percent sign
    titles: str
    ordered: bool  # whether the sheet shows which rows are the oldest


def when(label: object) -> str:
    """Spell a row's label: its date or, in an undated table, its number."""
    return f"{label:%Y-%m-%d}" if isinstance(label, pd.Timestamp) else f"period {label}"


def _spread(
    rows: Indices, columns: Indices, values: Vector, days: pd.Index, names: pd.Index
) -> pd.DataFrame:
    """Put each value in its row and column, and refuse two for one place."""
    check_limits(stocks=len(names), cells=len(days) * len(names))
    known = ~np.isnan(values)
    places, values = (columns * len(days) + rows)[known], values[known]
    grid = np.full(len(names) * len(days), np.nan)
    grid[places] = values
    if (clash := grid[places] != values).any():
        place = places[i := clash.argmax()]
        raise ValueError(
            f"{names[place // len(days)]} has two values for "
            f"{when(days[place % len(days)])}, {values[i]:.9g} and {grid[place]:.9g}. "
            "Keep one a day, or choose with sheet (--sheet) or column (--column)."
        )
    return pd.DataFrame(grid.reshape(len(names), -1).T, days, names, copy=False)


def join(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """Return one frame, oldest first, with each date and each stock once."""
    first = frames[0]
    if len(frames) == 1 and first.index.is_unique and first.columns.is_unique:
        return first if first.index.is_monotonic_increasing else first.sort_index()
    days = first.index.append([f.index for f in frames[1:]]).unique().sort_values()
    names = pd.Index([*dict.fromkeys(chain.from_iterable(frames))])
    rows = [np.tile(days.get_indexer(f.index), f.shape[1]) for f in frames]
    columns = [np.repeat(names.get_indexer(f.columns), len(f)) for f in frames]
    values = [frame.to_numpy().ravel("F") for frame in frames]
    return _spread(np.hstack(rows), np.hstack(columns), np.hstack(values), days, names)


def _from_text(
    column: pd.Series, label: str, sheet: Sheet, options: Options, shown: set[str]
) -> tuple[Vector, bool]:
    """Return a column's numbers, infinite if unreadable, and if they are per cent."""
    codes, distinct = pd.factorize(column.to_numpy(object))
    written = np.array([not isinstance(cell, float) for cell in distinct], dtype=bool)
    cells = [str(cell).strip() for cell in distinct[written]]
    cells = ["" if cell in options.missing else cell for cell in cells]
    values = np.append(np.where(written, np.nan, distinct).astype(float), np.nan)
    values[:-1][written] = read_numbers(cells, sheet, options, shown)
    signed = np.zeros(len(values), dtype=bool)
    signed[:-1][written] = ["%" in cell or "％" in cell for cell in cells]
    signed &= np.isfinite(values)
    if label and signed.any() and (np.isfinite(values) & ~signed & (values != 0)).any():
        raise ValueError(f"only some of {label}'s numbers have a percent sign.")
    return values[codes], bool(signed.any())


def _numbers(
    body: pd.DataFrame,
    headings: list[Heading],
    sheet: Sheet,
    options: Options,
    log: Log,
) -> tuple[list[Heading], Matrix, list[bool]]:
    """Return the headings that have numbers, their values, and which are per cent."""
    columns = np.array([heading.column for heading in headings])
    parsed = np.array([kind.kind in "fiu" for kind in body.dtypes])[columns]
    values = np.empty((len(headings), len(body)))
    for k in np.flatnonzero(parsed):
        values[k] = body[columns[k]].to_numpy()
    parsed &= ~np.isinf(values).any(axis=1)
    texts = body.iloc[:300, columns[~parsed][:20]].to_numpy().flat
    shown = set(proofs(cell for cell in texts if isinstance(cell, str)))
    percent, kept = np.zeros(len(headings), bool), np.ones(len(headings), bool)
    for k in np.flatnonzero(~parsed):
        j, name, field, role = headings[k]
        label = (name or field) * (role == "main")
        values[k], percent[k] = _from_text(body[j], label, sheet, options, shown)
        if not len(bad := body[j][np.isinf(values[k])].astype(str).str.strip()):
            continue
        if role != "main":  # a split may be written 3:2
            ratio = bad.str.extract(r"^(\d+) ?(?::|/|for) ?(\d+)$").astype(float)
            values[k, np.isinf(values[k])] = ratio[0] / ratio[1]
        elif label and (np.isfinite(values[k]).any() or not name):
            raise ValueError(
                f"row {bad.index[0]} has {bad.iloc[0][:40]!r} for {label}, which "
                "cannot be read as the other numbers are. Mend it or, if it marks a "
                f"missing value, pass {option('missing', bad.iloc[0][:40])}."
            )
        else:
            kept[k] = False
            said = log.warnings if bad.str.contains(r"\d").any() else log.notes
            said.append(f"Left out a column of text: {name or f'number {j + 1}'}.")
    extra = [value for code in options.missing for value in readings(code).values()]
    if extra or (values < -98).any():
        values[np.isin(values, [*CODES, *extra])] = np.nan
    values = values if kept.all() else values[kept]
    return [*compress(headings, kept)], values, percent[kept].tolist()


def _check_order(days: pd.Index, wide: bool) -> None:
    """Refuse a date that lies far from its neighbours, in rows that are in order."""
    ranks = days.argsort().argsort()
    ranks = (
        ranks if np.sum(np.diff(ranks) > 0) > len(days) / 2 else len(days) - 1 - ranks
    )
    if len(days) > 9 and np.mean(np.diff(ranks) == 1) > 0.6:
        # A long table's first stock may lack a date, which then comes last.
        ranks = np.r_[-1, ranks, len(days) if wide else -1]
        astray = (ranks[2:] - ranks[:-2] == 1) & (np.abs(np.diff(ranks[:-1])) > 3)
        if astray.any():
            raise ValueError(
                f"the rows' order is broken by {listed(map(when, days[astray]))}. "
                "Mend a mistyped date, or else sort the rows."
            )


def _headings(
    layout: Layout, symbol: int | None, options: Options, log: Log
) -> list[Heading]:
    """Return the columns to read, and say which they are."""
    columns = read_headings(layout, symbol, options)
    headings = without_extras(columns, options.benchmark)
    main = [heading for heading in headings if heading.role == "main"]
    check_limits(stocks=len({heading.name for heading in main}) - 1)
    if not main or (len(main) > 1 and not any(heading.name for heading in main)):
        raise NoTableError(
            "its columns have no names. Add a row on top: the tickers or, if it is one "
            "stock's table, the fields, such as Date,Open,High,Low,Close,Volume."
        )
    if len(headings) < len(columns):
        log.warnings.append(
            f"{layout.sheet.place}: left out columns that are not stocks: "
            f"{listed(h.name for h in columns if h not in headings)}. To keep one, "
            "write its name in capitals."
        )
    last = [row[heading.column] for row in layout.above[1:][-1:] for heading in main]
    if last and all(map(is_number, last)) and last[0] != main[0].name:
        cell = layout.above[-1][min(layout.dates, default=0)]
        raise unreadable_date(layout.first - 1, cell)

    def title(j: int) -> str:
        return next((r[j] for r in layout.above[::-1] if r[j]), f"column {j + 1}")

    parts = [f"dates from {title(j)}" for j in layout.dates[:1]]
    if symbol is not None:
        parts.append(f"stocks' names from {title(symbol)}")
        for j in range(layout.width):  # the index may have a column to itself
            if title(j).casefold() == options.benchmark.casefold():
                headings.append(Heading(j, title(j), main[0].field))
    fields = listed(dict.fromkeys(heading.field for heading in main if heading.field))
    parts.append(f"values from {fields}" if fields else "a stock in each column")
    log.notes.append(f"Columns: {'; '.join(parts)}.")
    if symbol is None and len(main) == 1 and not main[0].name:
        return [heading._replace(name=layout.sheet.name) for heading in headings]
    return headings


def _stocks_only(
    headings: list[Heading], values: Matrix, options: Options, place: str, log: Log
) -> tuple[list[int], int]:
    """Return the columns of a wide table that are stocks, and any clock's direction."""
    kept, direction = [], 0
    steps = np.diff(np.where(np.isinf(values[:, :40]), np.nan, values[:, :40]))
    steady = (steps >= 0).all(axis=1) != (steps <= 0).all(axis=1)
    for k, heading in enumerate(headings):
        name, fit = heading.name, 0.0
        if steady[k] and len(steps.T) > 4 and not heading.field:
            word = not name.isupper() or fold(name) in DATE or is_extra(name.lower())
            if word and fold(name) != fold(options.benchmark) and not steady.all():
                fit = np.corrcoef(values[k], np.arange(values.shape[1]))[0, 1]
        if abs(fit) > 0.99:
            direction = int(np.sign(fit))
            log.warnings.append(f"{place}: left out {name}, which counts time.")
        elif name:
            kept.append(k)
        elif np.isfinite(values[k]).any():
            log.warnings.append(f"{place}: left out a column with no name.")
    return kept, direction


def _row_numbers(
    layout: Layout, rows: int, clock: int, options: Options
) -> pd.Index | None:
    """Number an undated table's rows from the oldest, if their order can be told."""
    labels = [row[0] for row in layout.sample[: max(4, len(layout.sample) - 3)]]
    timed = is_text(labels[0]) or any(is_extra(row[0].lower()) for row in layout.above)
    step = counting(labels) * timed or clock
    step = {"oldest-first": 1, "newest-first": -1}.get(options.order or "", step)
    return pd.RangeIndex(rows)[::step] if step else None


def _by_symbol(symbols: pd.Series, days: pd.Index, values: Vector) -> pd.DataFrame:
    """Spread a long table's column among its stocks, in alphabetical order."""
    codes, written = pd.factorize(symbols.to_numpy())
    if (nameless := (codes < 0) & ~np.isnan(values)).any():
        raise ValueError(f"row {symbols.index[nameless][0]} has a value but no ticker.")
    columns, names = pd.Index([tidy(cell)[:200] for cell in written]).factorize(True)
    rows, days = days.factorize(sort=True)
    return _spread(rows, columns[codes], values, days, names)


def _date_column(layout: Layout, column: int, first: int, long: bool) -> int:
    """Return the column that dates another: the nearest on the side that has them."""
    if len(layout.dates) < 2:
        return min(layout.dates, default=-1)
    if long:
        titled = [j for j in layout.dates for r in layout.above if fold(r[j]) in DATE]
        return (titled or layout.dates)[0]
    if layout.dates[0] < first:
        return max(j for j in layout.dates if j < column)
    return min((j for j in layout.dates if j > column), default=layout.dates[-1])


def read_table(layout: Layout, options: Options, log: Log) -> Table:
    """Read the table that was found in a sheet."""
    sheet, symbol = layout.sheet, symbol_column(layout, options)
    headings = _headings(layout, symbol, options, log)
    marks = set(
        proofs(row[h.column] for row in layout.sample[:20] for h in headings[:9])
    )
    mark = marks.pop() if len(marks) == 1 and marks != {sheet.separator} else None
    body, dates = read_body(layout, symbol, "." if sheet.typed else mark, options, log)
    headings, values, percent = _numbers(body, headings, sheet, options, log)
    kept, clock = list(range(len(headings))), 0
    if symbol is None:
        kept, clock = _stocks_only(headings, values, options, sheet.place, log)
    numbers = None if dates else _row_numbers(layout, len(body), clock, options)

    groups, parts = defaultdict(list), defaultdict(list)
    for k in kept:
        column, name, _, role = headings[k]
        j = _date_column(layout, column, headings[0].column, symbol is not None)
        groups[role, j, bool(name)].append(k)
    fields, signed = dict[str, str](), set[str]()
    for (role, j, wide), ks in groups.items():
        days = dates.get(j, pd.RangeIndex(len(body)) if numbers is None else numbers)
        block, rows = values if len(ks) == len(values) else values[ks], body
        if (lost := days.isna()).any():
            if (stray := lost & ~np.isnan(block).all(axis=0)).any():
                raise unreadable_date(body.index[stray][0], str(body[j][stray].iloc[0]))
            block, days, rows = block[:, ~lost], days[~lost], body[~lost]
        if wide:
            names = [headings[k].name for k in ks]
            frame = pd.DataFrame(block.T, days, names, copy=False)
        else:
            frame = _by_symbol(rows[symbol], days, block[0])
        parts[role].append(frame)
        if role == "main":
            _check_order(days.unique(), wide)
            for name, k in zip(frame, cycle(ks)):
                fields[name] = headings[k].field
                signed.update([name] * percent[k])
    frames = {role: join(pieces) for role, pieces in parts.items()}
    if not fields or np.isnan(frames["main"].to_numpy()).all():
        raise NoTableError("no named column holds numbers.")
    unknown = not field_kind(headings[0].field, options.named("field"))
    if symbol is not None and unknown and len(fields) == len(body) > 1:
        raise NoTableError("it has one row for each stock, as a list has.")
    titles = " ".join(cell for row in layout.above for cell in row if cell)
    ordered = bool(dates) or numbers is not None
    return Table(sheet.place, sheet.name, frames, fields, signed, titles, ordered)
