"""Turn one sheet, wide, long or of a single stock, into frames of dates by stocks."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from plslasso.core.arrays import Indices, Vector
from plslasso.labels import listed
from plslasso.reading.headings import Heading, choose_fields, read_headings, symbol_column
from plslasso.reading.layout import Layout, read_body, unreadable_date
from plslasso.reading.numerals import proofs, read_numbers, readings
from plslasso.reading.options import Log, NoTableError, Options, check_limits, option
from plslasso.reading.words import EXTRA, fold, kind, tidy

# No return, in any unit, and no price is -99.99 or -999: these stand for "missing".
CODES = (-99.0, -99.9, -99.99, -999.0, -999.9, -999.99, -9999.0, -9999.99, -99999.0)
STRAIGHT = 0.99  # a column that is so correlated with the row's number counts time


@dataclass(frozen=True)
class Table:
    """One sheet's numbers: a frame for the "main" field, and for each beside it."""

    place: str
    name: str
    frames: dict[str, pd.DataFrame]
    field: str
    percent: bool  # whether the main field's cells carry a percent sign
    titles: str


def when(label: object) -> str:
    """Spell a row's label: its date or, in an undated table, its number."""
    return f"{label:%Y-%m-%d}" if isinstance(label, pd.Timestamp) else f"period {label}"


def _spread(
    days: pd.Index, names: Iterable[str], columns: Indices, values: Vector
) -> pd.DataFrame:
    """Put each value under its day and stock, whatever the case of the stock's name."""
    names = pd.Series([*names])
    keys = names.map(lambda name: unicodedata.normalize("NFKC", name).upper().rstrip("."))
    stock, stocks = pd.factorize(keys.map(dict(sorted(zip(keys, names, strict=True), reverse=True))))
    rows, days = days.factorize(sort=True)
    check_limits(stocks=len(stocks), cells=len(days) * len(stocks))
    known = ~np.isnan(values)
    places, values = (stock[columns] * len(days) + rows)[known], values[known]
    grid = np.full(len(stocks) * len(days), np.nan)
    grid[places] = values
    if (clash := grid[places] != values).any():
        j, i = divmod(places[clash.argmax()], len(days))
        raise ValueError(
            f"{stocks[j]} has two values for {when(days[i])}. Keep one a day, or choose "
            "with sheet (--sheet) or column (--column)."
        )
    return pd.DataFrame(grid.reshape(-1, len(days)).T, days, stocks, copy=False)


def join(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """Return one frame, oldest first, with each date and each stock once."""
    first = frames[0]
    if len(frames) == 1 and first.index.is_unique and first.columns.is_unique:
        return first if first.index.is_monotonic_increasing else first.sort_index()
    days = [frame.index for frame in frames for _ in frame]
    columns = np.repeat(np.arange(len(days)), [*map(len, days)])
    values = np.hstack([frame.to_numpy().ravel("F") for frame in frames])
    names = (name for frame in frames for name in frame)
    return _spread(days[0].append(days[1:]), names, columns, values)


def _numbers(
    cells: pd.Series, label: str, layout: Layout, options: Options
) -> tuple[Vector, bool]:
    """Return a column's numbers, and whether they are in per cent.

    A cell that cannot be read is refused under the `label`, or is NaN if there is none.
    """
    percent = False
    if cells.dtype.kind in "fiu" and not np.isinf(values := cells.to_numpy(float)).any():
        pass
    else:
        codes, distinct = pd.factorize(cells.to_numpy(object))
        texts = [f"{c:.17e}" if isinstance(c, float) else str(c).strip() for c in distinct]
        texts = ["" if text in options.missing else text for text in texts]
        found = np.array([*read_numbers(texts, layout.sheet, options, layout.marks), np.nan])
        values, numeric = found[codes], np.isfinite(found[:-1])
        if label and (bad := np.isinf(values)).any():
            cell = str(cells[bad].iloc[0]).strip()[:40]
            raise ValueError(
                f"row {cells.index[bad][0]} has {cell!r} for {label}, which cannot be "
                "read as the other numbers are. Mend it or, if it marks a missing "
                f"value, pass {option('missing', cell)}."
            )
        signs = {"%" in texts[k] for k in np.flatnonzero(numeric & (found[:-1] != 0))}
        if label and len(signs) > 1:
            raise ValueError(f"only some of {label}'s numbers have a percent sign.")
        percent, values = True in signs, np.where(np.isinf(values), np.nan, values)
    extra = [value for code in options.missing for value in readings(code).values()]
    if extra or np.fmin.reduce(values, initial=0) <= max(CODES):
        values = np.where(np.isin(values, [*CODES, *extra]), np.nan, values)
    return values, percent


def _clock(name: str, values: Vector) -> int:
    """Return 1 or -1 if a column counts time up or down, as decimal years do; or 0."""
    ticker = name.isupper() and kind(name) != "date" and not EXTRA.fullmatch(fold(name))
    steps = np.sign(np.diff(values[:0] if ticker else values))
    if len(steps) < 5 or (steps >= 0).all() == (steps <= 0).all():
        return 0
    fit = np.corrcoef(values, np.arange(len(values)))[0, 1]
    return int(np.sign(fit)) if abs(fit) > STRAIGHT else 0


def _row_numbers(layout: Layout, rows: int, clock: int, options: Options) -> pd.Index:
    """Number an undated table's rows from the oldest, if their order can be told."""
    labelled = layout.sample[0][0][:1].isalpha() or any(row[0] for row in layout.above[-1:])
    step = (layout.counting if labelled else 0) or clock
    if not (step := {"oldest-first": 1, "newest-first": -1}.get(options.order or "", step)):
        raise ValueError(
            "it has no dates, so the order of its rows is unknown. Pass "
            f"{option('order', 'oldest-first')} or {option('order', 'newest-first')}."
        )
    return pd.RangeIndex(rows)[::step]


def read_table(layout: Layout, options: Options, log: Log) -> Table:
    """Read the table that was found in a sheet."""
    sheet, symbol = layout.sheet, symbol_column(layout, options)
    headings = read_headings(layout, symbol, options, log)
    check_limits(stocks=len({heading.name for heading in headings}) - 1)
    roles = choose_fields(headings, options)
    main = next(field for field, role in roles.items() if role == "main")
    titles = [(row or [""] * layout.width) for row in layout.above[-1:] or [[]]][0]
    if symbol is not None and options.benchmark in titles:  # in a column of its own
        headings.append(Heading(titles.index(options.benchmark), options.benchmark, main))
    if symbol is None and not any(heading.name for heading in headings):
        if len(headings) != 1:
            raise NoTableError(
                "its columns have no names. Add a row on top: the tickers or, if it is "
                "one stock's table, the fields, such as Date,Open,High,Low,Close."
            )
        headings = [headings[0]._replace(name=sheet.name)]
    body, dates = read_body(layout, symbol, options, log)

    blocks, signs, clock = defaultdict(list), set(), 0
    for j, name, field in headings:
        if not (role := roles.get(field, "" if field else "main")):
            continue
        wordy = j in layout.wordy and name not in ("", sheet.name)
        if wordy and not body[j].astype(str).str.fullmatch(r"\W*\d[\d.,]*\W*").any():
            if body[j].astype(str).str.contains(r"\d").any():
                log.warnings.append(f"{sheet.place}: left out the column of text {name}.")
            continue
        values, percent = _numbers(body[j], (name or field) if role == "main" else "", layout, options)
        step = 0 if field or name == options.benchmark else _clock(name, values)
        if step or (symbol is None and not name and np.isfinite(values).any()):
            log.warnings.append(f"{sheet.place}: left out {name or 'a nameless column'}.")
            clock = step or clock
        elif name or symbol is not None:
            blocks[role, layout.date_of(j, symbol), bool(name)].append((name, values))
            signs |= {percent} if role == "main" and np.isfinite(values).any() else set()
    if len(signs) != 1:
        kind_of_error = ValueError if signs else NoTableError
        raise kind_of_error("only some columns have percent signs." if signs else "no named column holds numbers.")

    parts = defaultdict(list)
    for (role, j, wide), block in blocks.items():
        names, grid = [name for name, _ in block], np.array([v for _, v in block])
        days = dates[j] if dates else _row_numbers(layout, len(body), clock, options)
        if (lost := days.isna()).any():  # each stock has its own dates, and some end
            if (stray := lost & ~np.isnan(grid).all(axis=0)).any():
                raise unreadable_date(body.index[stray][0], str(body[j][stray].iloc[0]))
            grid, days = grid[:, ~lost], days[~lost]
        if wide:
            parts[role].append(pd.DataFrame(grid.T, days, names, copy=False))
            continue
        codes, written = pd.factorize(body[symbol].to_numpy()[~lost], sort=True)
        if (nameless := (codes < 0) & ~np.isnan(grid[0])).any():
            raise ValueError(f"row {body.index[~lost][nameless][0]} has no ticker.")
        if len(written) == len(body) > 1 and kind(main) == "":
            raise NoTableError("it has one row for each stock, as a list has.")
        parts[role].append(_spread(days, map(tidy, written), codes, grid[0]))
    said = [f"dates from {titles[j] or f'column {j + 1}'}" for j in layout.dates[:1]]
    if symbol is not None:
        said.append(f"stocks' names from {titles[symbol] or f'column {symbol + 1}'}")
    said.append(f"values from {main}" if main else "a stock in each column")
    log.notes.append(f"Columns: {'; '.join(said)}.")
    frames = {role: join(pieces) for role, pieces in parts.items()}
    above = " ".join(cell for row in layout.above for cell in row if cell)
    return Table(sheet.place, sheet.name, frames, main, signs.pop(), above)
