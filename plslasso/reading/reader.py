"""From the user's files to a Market, with an account of what was done."""

import os
import re
import warnings
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from difflib import get_close_matches
from pathlib import Path

import numpy as np
import pandas as pd

from plslasso.markets.market import Market
from plslasso.reading.adjustment import build_panel, drop_stale, settle_jumps
from plslasso.reading.alignment import align
from plslasso.reading.layout import find_layout
from plslasso.reading.options import (
    ORDERS,
    Log,
    NoTableError,
    Options,
    check_limits,
    listed,
    option,
    texts,
)
from plslasso.reading.sources import blame, find_files, sheets
from plslasso.reading.tables import Table, join, read_table
from plslasso.reading.units import adjusted_stocks, convert
from plslasso.reading.words import field_kind, fold, spellings, tidy


def _tables(files: list[Path], options: Options, log: Log) -> list[Table]:
    """Return the dated tables or, if there are none, the undated ones."""
    dated, undated, layouts, names = [], [], [], set[str]()
    for sheet in sheets(files, options, log):
        with blame(sheet.place, log):
            if (layout := find_layout(sheet, options)).dates:
                dated.append(read_table(layout, options, log))
                names.update(dated[-1].fields)
            else:
                layouts.append(layout)
        check_limits(stocks=len(names))
    for layout in layouts:
        with blame(layout.sheet.place, log):
            if dated:
                raise NoTableError("it has no dates.")
            undated.append(read_table(layout, options, log))
    if dated:
        return dated
    if not undated:
        first = log.losses.pop(0) if log.losses else "There is no sheet to read."
        raise ValueError(first.removeprefix("Skipped "))
    if len({len(table.frames["main"]) for table in undated}) > 1:
        raise ValueError("The tables have no dates and differ in length. Add dates.")
    if not all(table.ordered for table in undated):
        raise ValueError(
            f"{undated[0].place} has no dates, so the order of its rows is unknown. "
            f"Pass {' or '.join(option('order', order) for order in ORDERS)}."
        )
    return undated


def _named_by_file(tables: list[Table], benchmark: str) -> list[Table]:
    """Take a heading that all files share for a field, if the benchmark is a file."""
    shapes, wanted = {tuple(table.fields) for table in tables}, fold(benchmark)
    if len(tables) < 2 or len(shapes) > 1:
        return tables
    fields = shapes.pop()
    if wanted in map(fold, fields) or wanted not in (fold(t.name) for t in tables):
        return tables
    if len(fields) > 1:
        raise ValueError(
            f"Every file has the columns {listed(fields)}, and none is known to be a "
            "closing price or a return. Name the one to read with column (--column)."
        )
    return [_renamed(table, {fields[0]: table.name}) for table in tables]


def _renamed(table: Table, new: dict[str, str]) -> Table:
    if not new.keys() & table.fields.keys():
        return table
    return replace(
        table,
        frames={
            role: join([f.rename(columns=new)]) for role, f in table.frames.items()
        },
        fields={new.get(name, name): field for name, field in table.fields.items()},
        percent={new.get(name, name) for name in table.percent},
    )


def _one_spelling(tables: list[Table], log: Log) -> list[Table]:
    """Join spellings of a name, such as BRK.B and brk-b, that never share a date."""
    alike = defaultdict[str, set[str]](set)
    for table in tables:
        for name in table.fields:
            alike[fold(name) or name].add(name)
    new: dict[str, str] = {}
    for names in (sorted(names) for names in alike.values() if len(names) > 1):
        frames = [table.frames["main"].filter(names) for table in tables]
        known = join(frames).notna()
        if known.sum(axis=1).max() == 1:
            new |= dict.fromkeys(names, known.sum().idxmax())
            log.warnings.append(f"{listed(names)} were taken to be one stock.")
    return [_renamed(table, new) for table in tables]


def _between(table: Table, options: Options) -> Table:
    """Return the rows from `start` to `end`, which may name a whole month or year."""
    edges: list[pd.Timestamp | None] = []
    for name, given in (("start", options.start), ("end", options.end)):
        text = f"{given:%Y-%m-%d}" if isinstance(given, date) else str(given)
        if given is None:
            edges.append(None)
        elif not isinstance(table.frames["main"].index, pd.DatetimeIndex):
            raise ValueError(f"it has no dates for {name} (--{name}) to choose from.")
        elif re.fullmatch(r"(1[89]|2[01])\d\d(-\d\d){0,2}", text):
            edges.append(pd.Period(text).to_timestamp(how=name).normalize())
        else:
            raise ValueError(
                f"{name} (--{name}) must be such as 2024, 2024-01 or 2024-01-31; got "
                f"{given!r}."
            )
    frames = {role: f.loc[edges[0] : edges[1]] for role, f in table.frames.items()}
    return replace(table, frames=frames)


def _check_frequencies(frames: dict[str, list[pd.DataFrame]]) -> None:
    """Refuse returns over unlike periods, whose starts cannot be known."""
    steps = sorted(
        (frame.index.diff().median() / pd.Timedelta(days=1), frame.columns[0])
        for frame in (frames["returns"] and frames["returns"] + frames["prices"])
        if len(frame) > 5 and isinstance(frame.index, pd.DatetimeIndex)
    )
    if steps and steps[-1][0] > 3 * steps[0][0]:
        raise ValueError(
            "{1} has a return every {0:g} days and {3} every {2:g}. Give both the "
            "same frequency, or give prices for both.".format(*steps[-1], *steps[0])
        )


def _benchmark(names: pd.Index, wanted: str) -> int:
    """Return the benchmark's position, forgiving case and a sign such as ^."""
    if found := spellings([wanted], names).get(wanted):
        if len(names) < 2:
            raise ValueError(
                f"There is only {found}. Add the stocks' files or columns."
            )
        return names.tolist().index(found)
    # Show first the names that are like the one wanted, or like an index's.
    close = get_close_matches(wanted.upper(), names.tolist(), 5)
    hint = re.compile(r"^[\^.$]|ind|idx|bench|\d{2,3}$(?<=0)", re.IGNORECASE)
    likely = [name for name in names if wanted and fold(wanted) in fold(name)]
    likely += [*close, *filter(hint.search, names)][:15]
    shown = names if len(names) <= 30 else dict.fromkeys([*likely, names[-1], *names])
    cause = f"The benchmark {wanted!r} is not in the data. " if wanted else ""
    raise ValueError(
        f"{cause}Name the index with benchmark (--benchmark), as one of: "
        f"{listed(shown, 30)}."
    )


def _market(files: list[Path], options: Options, log: Log) -> Market:
    tables = _named_by_file(_tables(files, options, log), options.benchmark)
    parts, adjusted = defaultdict[str, list[pd.DataFrame]](list), set[str]()
    for table in _one_spelling(tables, log):
        with blame(table.place, log):
            if len((table := _between(table, options)).frames["main"]):
                for role, frame in convert(table, options, log).items():
                    parts[role] += [frame] * (not frame.empty)
                adjusted |= adjusted_stocks(table)
    if not parts["prices"] + parts["returns"]:
        raise ValueError("No date lies between start (--start) and end (--end).")
    _check_frequencies(parts)
    frames = {role: join(pieces) for role, pieces in parts.items() if pieces}
    panel = build_panel(frames, adjusted, log)
    log.series = panel.names.tolist()
    target = _benchmark(panel.names, options.benchmark)
    if not panel.seen[:, target].any():
        raise ValueError(f"The benchmark {panel.names[target]} has no values.")
    if len(holidays := panel.days[~panel.seen.any(axis=1)].astype(str)):
        log.notes.append(
            f"Skipped as holidays, having no values: {listed(holidays, 3)}."
        )
    fields = {field for table in tables for field in table.fields.values()}
    raw = panel.names[~panel.adjusted & (np.arange(len(panel.names)) != target)]
    if len(raw) and "adjusted" in map(field_kind, fields):
        log.warnings.append(
            f"{listed(raw)}: the prices may leave out dividends, unlike the others'."
        )
    drop_stale(panel, log)
    settle_jumps(panel, target, options, log)
    return align(panel, target, options.gaps, log)


def read_files(files: list[Path], options: Options) -> tuple[Market, Log]:
    """Return the market in the files, with the notes and warnings about it."""
    log = Log()
    try:
        market = _market(files, options, log)
    except ValueError as error:  # what was not read may be the cause
        guessed = [note for note in log.notes if note.startswith("Encoding")]
        raise ValueError(
            " ".join([str(error), *log.losses[:2], *guessed[:1]])
        ) from None
    log.notes = [*dict.fromkeys(log.notes)]
    log.warnings = [*dict.fromkeys(log.losses + log.warnings)]
    return market, log


def read_market(
    *paths: str | os.PathLike[str],
    benchmark: str,
    values: str | None = None,
    dayfirst: bool | None = None,
    date_format: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    column: str | Mapping[str, str] | Sequence[str] | None = None,
    missing: str | float | Sequence[str | float] = (),
    gaps: str = Options.gaps,
    jumps: str | Sequence[str] | None = None,
    order: str | None = None,
    start: str | int | date | None = None,
    end: str | int | date | None = None,
    verbose: bool = False,
) -> Market:
    """Read prices or returns from CSV, Excel or Parquet files, as vendors write them.

    Tables may be wide (a column a stock), long (a row a stock and date) or one file a
    stock. Every option but ``benchmark`` is worked out from the files; where they are
    ambiguous, the error names the option to give. No missing value is ever filled in.

    Parameters
    ----------
    *paths : str or path
        Files, folders, patterns such as ``prices/*.csv``, or zip or gzip archives.
    benchmark : str
        The index's column, ticker or file name. Every other series is a stock.
    values : {"prices", "returns", "percent", "gross", "log"}, optional
        What the numbers are. A rise of 2% is 0.02 in ``"returns"``, 2 in
        ``"percent"``, 1.02 in ``"gross"`` and log(1.02) in ``"log"``.
    dayfirst : bool, optional
        Whether 01/02/2024 is 1 February.
    date_format : str, optional
        The dates' form, in the codes of ``datetime.strptime``.
    decimal : {".", ","}, optional
        The decimal mark.
    separator : str, optional
        The character between the cells of a text file.
    encoding : str, optional
        The encoding of a text file, such as ``"cp1251"``.
    sheet : str, optional
        The one sheet of a workbook to read.
    column : str, mapping or sequence, optional
        The field to read where a stock has several. By default it is the adjusted
        close, then the close, then the return. ``"stock=PERMNO"``, ``"date=Day"`` and
        ``"ignore=Rate"`` give a heading another role.
    missing : str, float or a sequence of them, optional
        Further codes for a missing value, such as 0.
    gaps : {"keep", "auto", "drop-stocks", "drop-dates", "error"}, default "keep"
        ``"keep"`` keeps every stock, with NaN where it does not trade; the return on
        the day that it resumes is its whole move since it stopped. ``"error"`` refuses
        a gap, and the others are those of :meth:`Market.without_gaps`.
    jumps : {"splits", "real"} or sequence of str, optional
        Whether moves that look like splits are to be taken out, or are real. Given
        some stocks, theirs are taken out and the others' are real.
    order : {"oldest-first", "newest-first"}, optional
        The order of rows that have no dates.
    start, end : str, int or date, optional
        The first and last dates to read, such as ``2020`` or ``"2023-06-30"``.
    verbose : bool, default False
        Whether to print which column was read as what.

    Returns
    -------
    Market
        Simple returns as fractions, oldest first, and any prices on the last date.

    Raises
    ------
    ValueError
        If a file is absent, damaged or ambiguous, or the input is past 10,000 stocks,
        50 million cells or 1 GB unpacked.

    Warns
    -----
    UserWarning
        Of anything that was left out or mended. The result is right as it stands.
    """
    if not (files := find_files(paths)):
        raise ValueError("Give read_market at least one file.")
    options = Options(
        benchmark=tidy(str(benchmark)),
        values=values,
        dayfirst=dayfirst,
        date_format=date_format,
        decimal=decimal,
        separator=separator,
        encoding=encoding,
        sheet=sheet,
        column=texts(column),
        missing=texts(missing),
        gaps=gaps,
        jumps=texts(jumps),
        order=order,
        start=start,
        end=end,
    )
    market, log = read_files(files, options)
    if verbose:
        print(*log.notes, sep="\n")
    for warning in log.warnings:
        warnings.warn(warning, stacklevel=2)
    return market
