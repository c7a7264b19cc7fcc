"""From the user's files to a Market, with an account of what was done."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from plslasso.markets.market import Market
from plslasso.reading.adjustment import adjust
from plslasso.reading.alignment import align
from plslasso.reading.doubts import check_order, find_doubts
from plslasso.reading.histories import History, merge, when
from plslasso.reading.options import Log, Options, check_size, listed
from plslasso.reading.sources import blame, find_files, sheets
from plslasso.reading.tables import read_table
from plslasso.reading.units import convert
from plslasso.reading.words import fold, tidy


def _named_by_file(
    tables: list[tuple[str, list[History]]], benchmark: str, log: Log
) -> list[History]:
    """Return all the histories, from pairs of a file's name and its histories.

    Headings that every file shares, if the benchmark is a file and not a heading, are
    fields in words that we do not know.
    """
    histories = [history for _, found in tables for history in found]
    shapes = {tuple(history.name for history in found) for _, found in tables}
    if len(tables) < 2 or len(shapes) > 1:
        return histories
    fields, wanted = shapes.pop(), fold(benchmark)
    if wanted in map(fold, fields) or wanted not in (fold(name) for name, _ in tables):
        return histories
    if len(fields) > 1:
        raise ValueError(
            f"Every file has the columns {listed(fields)}, and none is known to be a "
            "closing price or a return. Name the one to read with column (--column)."
        )
    log.notes.append(f"Every file has the one column {fields[0]}: each is one stock.")
    return [replace(found[0], name=name) for name, found in tables]


def _histories(
    files: list[Path], options: Options, log: Log
) -> tuple[list[History], bool]:
    """Return the histories in all the files, and whether they have dates."""
    names: set[str] = set()
    dated, undated = [], []
    for sheet in sheets(files, options, log):
        with blame(sheet.place, log):
            table = read_table(sheet, options, log)
            if table.dated:
                dated.append((sheet.name, convert(table, options, log)))
            else:
                undated.append((sheet.place, table))
            names.update(history.name for history in table.histories)
        check_size(stocks=len(names))
    if dated:
        log.losses += [f"Skipped {place}: it has no dates." for place, _ in undated]
        return _named_by_file(dated, options.benchmark, log), True
    histories: list[History] = []
    for place, table in undated:
        with blame(place, log):
            histories += convert(table, options, log)
    if not histories:
        first = log.losses.pop(0) if log.losses else "There is no sheet to read."
        raise ValueError(first.removeprefix("Skipped "))
    if len({len(history.days) for history in histories}) > 1:
        raise ValueError("The tables have no dates and differ in length. Add dates.")
    log.doubts.append("No dates were found. The rows were taken to run oldest first.")
    return histories, False


def _note_holidays(histories: list[History], log: Log) -> None:
    written = np.zeros(max(h.days.max() for h in histories) + 1, dtype=bool)
    for history in histories:
        written[history.days] = True
    for history in histories:
        written[history.days[np.isfinite(history.values)]] = False
    if blank := [when(day) for day in np.flatnonzero(written) if day]:
        log.notes.append(f"Skipped as holidays, having no values: {listed(blank, 3)}.")


def _find_benchmark(histories: list[History], wanted: str) -> int:
    """Return the benchmark's position, forgiving case and a sign such as ^."""
    names = [history.name for history in histories]
    for key in (str, str.casefold, fold):
        matches = [j for j, name in enumerate(names) if key(name) == key(wanted)]
        if len(matches) != 1 or not key(wanted):
            continue
        if not len(histories[j := matches[0]].days):
            raise ValueError(f"The benchmark {names[j]} has no values.")
        if len(names) < 2:
            raise ValueError(
                f"There is only {names[0]}. Add the stocks' files or columns."
            )
        return j
    near = sorted(names, key=lambda name: fold(wanted) not in fold(name))
    cause = f"The benchmark {wanted!r} is not in the data. " if wanted else ""
    raise ValueError(
        f"{cause}Name the index with benchmark (--benchmark), as one of: "
        f"{listed(near, 30)}."
    )


def read_files(files: list[Path], options: Options) -> tuple[Market, Log]:
    """Return the market in the files, with the notes and doubts about it."""
    log = Log()
    try:
        histories, dated = _histories(files, options, log)
        _note_holidays(histories, log)
        check_order(histories, log)
        histories = merge(histories, log)
        target = _find_benchmark(histories, options.benchmark)
        histories = adjust(histories, histories[target].name, log)
        assets, index, prices = align(histories, target, dated, options.gaps, log)
    except ValueError as error:  # what was not read may be the cause
        error.args = (" ".join([str(error), *log.losses[:2]]),)
        raise
    log.doubts = [*log.losses, *log.doubts, *find_doubts(assets, index)]
    market = Market(assets, index, prices if prices.notna().any() else None)
    log.notes, log.doubts = [*dict.fromkeys(log.notes)], [*dict.fromkeys(log.doubts)]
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
    column: str | None = None,
    missing: str | float | Sequence[str | float] = (),
    gaps: str = Options.gaps,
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
    column : str, optional
        The field to read where a stock has several. By default it is the adjusted
        close, then the close, then the return.
    missing : str, float or a sequence of them, optional
        Further codes for a missing value, such as 0.
    gaps : {"auto", "keep", "drop-stocks", "drop-dates", "error"}, default "keep"
        What gives way where a stock lacks a value. ``"auto"`` drops a few dates to
        keep a stock, and drops a stock that would cost many or whose history ends.
        ``"keep"`` keeps every stock, with NaN where it does not trade; the return on
        the day that it resumes is its whole move since it stopped.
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
        Of anything left out or doubtful, such as a price that jumps a hundredfold.
    """
    if not (files := find_files(paths)):
        raise ValueError("Give read_market at least one file.")
    codes = missing if isinstance(missing, list | tuple | set) else [missing]
    options = Options(
        benchmark=tidy(str(benchmark)),
        values=values,
        dayfirst=dayfirst,
        date_format=date_format,
        decimal=decimal,
        separator=separator,
        encoding=encoding,
        sheet=sheet,
        column=column,
        missing=[str(code) for code in codes],
        gaps=gaps,
    )
    market, log = read_files(files, options)
    if verbose:
        print(*log.notes, sep="\n")
    for doubt in log.doubts:
        warnings.warn(doubt, stacklevel=2)
    return market
