"""Turn one sheet, wide, long or of a single stock, into frames of dates by stocks."""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
import pandas as pd

from plslasso.core.arrays import Indices, Matrix, Vector
from plslasso.reading.dates import read_dates
from plslasso.reading.headings import (
    Heading,
    read_headings,
    symbol_column,
    without_extras,
)
from plslasso.reading.layout import (
    Layout,
    counting,
    find_layout,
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
            f"{when(days[place % len(days)])}, {values[i]:.10g} and {grid[place]:.10g}. "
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
    body: pd.DataFrame, headings: list[Heading], sheet: Sheet, options: Options
) -> tuple[Matrix, list[bool]]:
    """Return a row of numbers for each heading, and whether each is in per cent.

    A column of text is all infinite.
    """
    values = np.empty((len(headings), len(body)))
    columns = np.array([heading.column for heading in headings])
    parsed = np.array([kind.kind in "fiu" for kind in body.dtypes])[columns]
    values[parsed] = body.iloc[:, columns[parsed]].to_numpy(float).T
    parsed &= ~np.isinf(values).any(axis=1)
    percent, texts = [False] * len(headings), body.iloc[:300, columns[~parsed]]
    shown = set(proofs(c for c in texts.to_numpy().flat if isinstance(c, str)))
    for k in np.flatnonzero(~parsed):
        heading = headings[k]
        column, label = body[heading.column], heading.name or heading.field
        label = label if heading.role == "main" else ""
        values[k], percent[k] = _from_text(column, label, sheet, options, shown)
        bad = np.isinf(values[k])
        if heading.role != "main":  # a split may be written 3:2
            ratio = column[bad].astype(str).str.extract(r"^(\d+) ?(?::|/|for) ?(\d+)$")
            values[k, bad] = ratio[0].astype(float) / ratio[1].astype(float)
        elif bad.any() and (np.isfinite(values[k]).any() or not heading.name):
            cell = str(column.iloc[bad.argmax()]).strip()[:40]
            cure = f"if it marks a missing value, pass {option('missing', cell)}"
            if is_number(cell):
                cure = "if the others are wrong, give them all one decimal mark"
            if heading.field or heading.name:
                raise ValueError(
                    f"row {body.index[bad.argmax()]} has {cell!r} for {label}, which "
                    f"cannot be read as a number. Mend it or, {cure}."
                )
    extra = [value for code in options.missing for value in readings(code).values()]
    if extra or (values < -98).any():
        values[np.isin(values, [*CODES, *extra])] = np.nan
    return values, percent


def _calendars(layout: Layout, body: pd.DataFrame, options: Options) -> dict:
    """Return the dates in each column of them, all read under one spelling."""
    columns = {j: body[j].cat for j in layout.dates}
    written = pd.Index(np.hstack([c.categories for c in columns.values()])).unique()
    dates = read_dates(written.tolist(), layout.sheet, options)
    dates = dates.append(pd.DatetimeIndex([None]))
    return {
        j: (np.append(written.get_indexer(c.categories), -1)[c.codes], dates)
        for j, c in columns.items()
    }


def _check_order(days: pd.Index) -> None:
    """Refuse dates that are in order but for a few."""
    rising = days[1:] > days[:-1]
    odd = np.flatnonzero(rising != (2 * rising.sum() > len(rising)))
    steps = np.diff(days.sort_values().to_numpy()) / np.timedelta64(1, "D")
    if len(days) > 9 and 0 < len(odd) <= 0.2 * len(rising):
        if steps.max() > 2.5 * np.median(steps) + 9:
            raise ValueError(
                f"{when(days[odd[0] + 1])} follows {when(days[odd[0]])}, against the "
                "order of the other rows. Mend a mistyped date, or a day and month "
                "that are swapped."
            )


def _clocks(headings: list[Heading], values: Matrix, benchmark: str) -> dict[int, int]:
    """Return the direction of each column that moves as steadily as time does."""
    steps, found = np.diff(np.nan_to_num(values[:, :40], nan=np.nan, posinf=0)), {}
    steady = (steps >= 0).all(axis=1) != (steps <= 0).all(axis=1)
    for k in np.flatnonzero(steady & (values.shape[1] > 5)):
        name, line = headings[k].name, np.arange(values.shape[1])
        word = not name.isupper() or fold(name) in DATE or is_extra(name.lower())
        if word and not headings[k].field and fold(name) != fold(benchmark):
            if abs(fit := np.corrcoef(values[k], line)[0, 1]) > 0.99:
                found[k] = int(np.sign(fit))
    return found if 2 * len(found) <= len(headings) else {}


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
        raise unreadable_date(layout.first - 1, layout.above[-1][0])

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
        return [replace(heading, name=layout.sheet.name) for heading in headings]
    return headings


def _date_column(layout: Layout, column: int, first: int, long: bool) -> int:
    """Return the column that dates another: the nearest on the side that has them."""
    if long:
        titled = [j for j in layout.dates for r in layout.above if fold(r[j]) in DATE]
        return (titled or layout.dates)[0]
    if layout.dates[0] < first:
        return max(j for j in layout.dates if j < column)
    return min((j for j in layout.dates if j > column), default=layout.dates[-1])


def read_table(sheet: Sheet, options: Options, log: Log) -> Table:
    """Read the first table in a sheet."""
    layout = find_layout(sheet, options)
    try:
        return _read(layout, options, log)
    except ValueError as error:
        if layout.dates or "the limit" in str(error):
            raise
        raise NoTableError(str(error)) from error  # without dates it may be any list


def _read(layout: Layout, options: Options, log: Log) -> Table:
    sheet, symbol = layout.sheet, symbol_column(layout, options)
    headings = _headings(layout, symbol, options, log)
    labels = (layout.dates or [0]) + ([] if symbol is None else [symbol])
    marks = set(proofs(row[h.column] for row in layout.sample for h in headings[:20]))
    mark = marks.pop() if len(marks) == 1 and marks != {sheet.separator} else None
    body = read_body(layout, labels, "." if sheet.typed else mark, options, log)
    values, percent = _numbers(body, headings, sheet, options)

    clocks = _clocks(headings, values, options.benchmark) if symbol is None else {}
    unnamed = np.array([symbol is None and not heading.name for heading in headings])
    keep = ~unnamed & ~np.isinf(values).any(axis=1)
    keep[list(clocks)] = False
    for k in np.flatnonzero(~keep):
        cells = body[headings[k].column].dropna().astype(str)
        label = headings[k].name or f"number {headings[k].column + 1}"
        if cells.str.contains(r"\d").any():
            log.warnings.append(f"{sheet.place}: left out column {label}, as no stock.")
        elif len(cells) and any(map(is_text, cells[:9])):
            log.notes.append(f"Ignored a column of text: {label}.")
    groups = defaultdict(list)
    for k in np.flatnonzero(keep).tolist():
        heading, j = headings[k], -1
        if layout.dates:
            j = _date_column(
                layout, heading.column, headings[0].column, symbol is not None
            )
        groups[heading.role, j, bool(heading.name)].append(k)

    marker = [row[0] for row in layout.sample[: max(4, len(layout.sample) - 3)]]
    told = is_text(marker[0]) or any(is_extra(r[0].lower()) for r in layout.above)
    direction = (counting(marker) if told else 0) or next(iter(clocks.values()), 0)
    direction = {"oldest-first": 1, "newest-first": -1}.get(
        options.order or "", direction
    )
    steps = np.arange(len(body))
    calendars = {-1: (steps[:: direction or 1], pd.RangeIndex(len(body)))}
    if layout.dates:
        calendars = _calendars(layout, body, options)

    parts, fields, signed = defaultdict(list), {}, set()
    for (role, j, wide), ks in groups.items():
        at, days = calendars[j]
        block = values if len(ks) == len(values) else values[ks]
        if (lost := days.isna()[at]).any():
            if (stray := lost & ~np.isnan(block).all(axis=0)).any():
                raise unreadable_date(body.index[stray][0], body[j][stray].iloc[0])
        if layout.dates and role == "main":
            _check_order(days[pd.unique(at[~lost])].unique())
        if wide:
            names = pd.Index([headings[k].name for k in ks])
            frame = pd.DataFrame(block.T, days[at], names, copy=False)
            frame = frame[~lost] if lost.any() else frame
        else:
            frame = _by_symbol(body[symbol][~lost], at[~lost], days, block[0, ~lost])
            ks = ks[:1] * frame.shape[1]
        parts[role].append(frame)
        for name, k in zip(frame, ks, strict=True) if role == "main" else ():
            fields[name] = headings[k].field
            signed |= {name} if percent[k] else set()
    frames = {role: join(pieces) for role, pieces in parts.items()}
    if "main" not in frames or np.isnan(frames["main"].to_numpy()).all():
        raise NoTableError("no named column holds numbers.")
    unknown = not field_kind(headings[0].field, options.named("field"))
    if (
        symbol is not None
        and unknown
        and len(fields) == len(body) > 1 < len(frames["main"])
    ):
        raise NoTableError("it has one row for each stock, as a list has.")
    titles = " ".join(cell for row in layout.above for cell in row if cell)
    ordered = bool(layout.dates or direction)
    return Table(sheet.place, sheet.name, frames, fields, signed, titles, ordered)


def _by_symbol(
    symbols: pd.Series, at: Indices, days: pd.Index, values: Vector
) -> pd.DataFrame:
    """Spread a long table's column among its stocks, in alphabetical order."""
    codes = symbols.cat.codes.to_numpy()
    if (nameless := (codes < 0) & ~np.isnan(values)).any():
        raise ValueError(f"row {symbols.index[nameless][0]} has a value but no ticker.")
    written = pd.Series([tidy(cell)[:200] for cell in symbols.cat.categories])
    used = np.bincount(codes + 1, minlength=len(written) + 1)[1:] > 0
    columns, names = pd.factorize(written.where(used), sort=True)
    rows, days = pd.factorize(days, sort=True)
    return _spread(rows[at], columns[codes], values, days, names)
