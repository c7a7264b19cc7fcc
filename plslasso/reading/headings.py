"""Work out from the rows above the data which stock and field each column holds."""

import re
from collections import Counter, defaultdict
from typing import NamedTuple

from plslasso.reading.layout import Layout, counting
from plslasso.reading.numerals import is_number, is_text
from plslasso.reading.options import NoTableError, Options, listed, option
from plslasso.reading.words import (
    DATE,
    PRICE_KINDS,
    QUOTE_KINDS,
    RANK,
    STATED_KINDS,
    SYMBOL,
    could_be_ticker,
    field_kind,
    fold,
    is_extra,
    split_heading,
)

HEADER_ROWS = 12
_TIME = re.compile(r"\d\d?:\d\d(:\d\d)?")


class Heading(NamedTuple):
    """One column's stock and field. Either may be unknown, and is then empty."""

    column: int
    name: str
    field: str = ""
    role: str = "main"  # or "quote", or the kind of a field that checks the main one


def _is_wordy(layout: Layout, column: int) -> bool:
    """Say whether most of a column's first cells are text."""
    cells = [cell for row in layout.sample if (cell := row[column])]
    return 2 * sum(map(is_text, cells)) > len(cells)


def symbol_column(layout: Layout, options: Options) -> int | None:
    """Return the column of a long table that says which stock each row is about."""
    for row in layout.above[-2:]:
        for j, cell in enumerate(row):
            if cell.casefold() in options.named("stock"):
                return j
    days = [row[j] for row in layout.sample for j in layout.dates[:1]]
    repeats = len(set(days)) < 0.8 * len(days)
    likely = repeats or (layout.width == 3 and _names_a_field(layout))
    candidates: list[tuple[float, int]] = []
    for j in range(layout.width) if layout.dates and layout.width < 500 else []:
        words = {fold(row[j]) for row in layout.above[-2:]} & {*SYMBOL}
        field = any(field_kind(row[j]) for row in layout.above[-1:])
        if j in layout.dates or not (words or (likely and not field)):
            continue
        if not (cells := [cell for row in layout.sample if (cell := row[j])]):
            continue
        wordy = _is_wordy(layout, j) and not all(map(_TIME.fullmatch, cells))
        if layout.width > 4:  # India's exchange files every share under series EQ
            words.discard("series")
        codes = all(map(str.isalnum, cells))
        valued = any(field_kind(cell) for row in layout.above[-2:] for cell in row)
        if words and (wordy or (codes and (repeats or valued))):
            candidates.append((min(map(SYMBOL.index, words)), j))
        elif wordy and likely:
            candidates.append((len(SYMBOL) + 1 / len(set(cells)), j))
    return min(candidates)[1] if candidates else None


def _names_a_field(layout: Layout) -> bool:
    """Say whether a three-column table has a field's name over its numbers."""
    return not layout.above or any(map(field_kind, layout.above[-1]))


def _are_fields(cells: list[str], options: Options) -> bool:
    """Say whether headings name fields. LOW and NAV do only beside their like."""
    chosen = options.named("field")
    kinds = [field_kind(cell, chosen) for cell in cells]
    known = [cell for cell, kind in zip(cells, kinds, strict=True) if kind]
    words = set(map(fold, known))
    if "chosen" in kinds:
        return True
    named = fold(options.benchmark) in set(map(fold, cells)) - words
    doubtful = named or all(map(could_be_ticker, known))
    odd = len(known) < len(cells) or words & {"open", "low", "bid"}
    if doubtful and odd and len(known) < 4 and not {"high", "low"} <= words:
        return False
    if 2 * len(known) >= len(cells) and any(map(_is_useful, kinds)):
        return True
    many = len(known) > 2 and (len(cells) < 25 or 2 * len(known) >= len(cells))
    return many or (not doubtful and len(known) == len(cells))


def _is_useful(kind: str | None) -> bool:
    return RANK[kind or "other"] < RANK["other"]


def _field_row(
    rows: list[list[str]], columns: list[int], options: Options, long: bool
) -> list[str] | None:
    """Return the row of fields, preferring one that holds nothing else."""
    chosen = options.named("field")

    def kinds(row: list[str]) -> list[str | None]:
        return [field_kind(row[j], chosen) for j in columns if row[j]]

    for row in sorted(reversed(rows), key=lambda row: not all(kinds(row))):
        if long and any(map(_is_useful, kinds(row))):
            return row
        if _are_fields([row[j] for j in columns if row[j]], options):
            return row
    return None


def _filled(row: list[str]) -> list[str]:
    """Repeat each name to its right, as a merged cell shows it."""
    last = ""
    return [last := cell or last for cell in row]


def _name_row(
    rows: list[list[str]], columns: list[int], layout: Layout, benchmark: str
) -> list[str]:
    """Return the row that tells most columns apart, preferring the benchmark's."""

    def merit(row: list[str]) -> tuple[int, bool, bool]:
        names = {row[j].casefold() for j in columns} - {""}
        dated = any(fold(row[j]) in DATE for j in layout.dates)
        return len(names), benchmark.casefold() in names, dated

    if len(layout.dates) > 1:  # a name may stand over its stock's dates
        undated = [["" if fold(c) in DATE else c for c in row] for row in rows]
        rows = [*map(_filled, undated), *rows]
    return max(reversed(rows), key=merit, default=[""] * layout.width)


def _best(headings: list[Heading], options: Options) -> list[Heading]:
    """Keep each stock's most useful field, and those that price it or check it."""
    chosen, stocks = options.named("field"), defaultdict(list)
    returns_wanted = options.values not in (None, "prices")

    def rank(heading: Heading) -> int:
        kind = field_kind(heading.field, chosen) or "other"
        return RANK["value"] if returns_wanted and kind in PRICE_KINDS else RANK[kind]

    for heading in sorted(headings, key=rank):
        stocks[heading.name].append(heading)
    fields, kept = [*dict.fromkeys(heading.field for heading in headings)], []
    if chosen and RANK["chosen"] not in map(rank, headings):
        raise ValueError(
            f"no field is called {chosen[0]!r}. There are: {listed(fields)}."
        )
    for main, *others in stocks.values():
        if rank(main) == RANK["other"] and (others or field_kind(main.field)):
            raise NoTableError(
                f"none of the fields {listed(fields)} is known to be a closing price "
                f"or a return. Name one, as in {option('column', fields[-1])}."
            )
        kept += [main, *(other for other in others if other.field == main.field)]
        roles: dict[str, Heading] = {}
        for other in others:
            kind = field_kind(other.field) or ""
            if field_kind(main.field) not in QUOTE_KINDS:
                role = "quote" if kind in QUOTE_KINDS else ""
            else:
                role = kind if kind in {*STATED_KINDS, "split"} and not chosen else ""
            if role:  # a table may have a change both in money and in per cent
                key = f"{role} {other.field}" if role == "change" else role
                roles.setdefault(
                    key, Heading(other.column, other.name, other.field, key)
                )
        kept += roles.values()
    return sorted(kept, key=lambda heading: heading.column)


def without_extras(headings: list[Heading], benchmark: str) -> list[Heading]:
    """Leave out columns such as "Total", and "ALFA Return" beside "ALFA"."""
    plain = {heading.name for heading in headings if not heading.field}

    def wanted(name: str) -> bool:
        pair = split_heading(name)
        stem = pair[0] if pair and not name.isupper() else name.rstrip(" (%)")
        derived = stem != name and stem in plain
        return name.casefold() == benchmark.casefold() or not (
            derived or is_extra(name)
        )

    return [h for h in headings if h.field or wanted(h.name)] or headings


def read_headings(
    layout: Layout, symbol: int | None, options: Options
) -> list[Heading]:
    """Return the columns to read, with one field for each stock."""
    rows, chosen = layout.above[-HEADER_ROWS:], options.named("field")
    ignored = options.named("ignore")
    unwanted = {j for r in rows for j, c in enumerate(r) if c.casefold() in ignored}
    columns = sorted(set(range(layout.width)) - {*layout.dates, symbol, *unwanted})
    if len(rows) > 1 and not any(fold(cell) for cell in rows[-1][1:]):
        rows = rows[:-1] if any(rows[-1][1:]) else rows  # a row of units
    first = [row[0] for row in layout.sample]
    corner = rows[-1][0] if rows else ""
    if counting(first[: max(4, len(first) - 3)]):  # notes may end the sample
        columns = [j for j in columns if j]
    elif not layout.dates and (_is_wordy(layout, 0) or fold(corner) in DATE):
        given = f" of the form {options.date_format}" if options.date_format else ""
        raise NoTableError(
            f"{first[0][:40]!r} was not understood as a date{given}. Give the dates' "
            f"form, as in {option('date_format', '%d.%m.%Y')}."
        )
    fields = _field_row(rows, columns, options, symbol is not None)
    if symbol is not None:
        fields = fields or _name_row(rows, columns, layout, "")
        wordy = {j for j in columns if _is_wordy(layout, j)}
        numeric = [j for j in columns if j not in wordy or field_kind(fields[j])]
        return _best([Heading(j, "", fields[j]) for j in numeric or columns], options)
    if fields is None:
        names = _name_row(rows, columns, layout, options.benchmark)
        pairs = {j: split_heading(names[j], chosen) for j in columns}
        split = [Heading(j, *pair) for j, pair in pairs.items() if pair]
        beside = {names[j] for j in columns} >= {heading.name for heading in split}
        tickers = all(could_be_ticker(h.field) for h in split) and not _are_fields(
            [*{heading.field for heading in split}], options
        )
        if beside or tickers or 2 * len(split) <= sum(bool(names[j]) for j in columns):
            return [Heading(j, names[j]) for j in columns]
        whole = [Heading(j, names[j]) for j in columns if not pairs[j]]
        return sorted(_best(split, options) + whole, key=lambda h: h.column)
    others = [row for row in rows if not all(field_kind(row[j]) for j in columns)]
    others = [row for row in others if row is not fields]
    numbered = any(is_number(row[j]) for row in layout.sample for j in columns[1:2])
    if numbered and not all(fields[j] for j in columns) and len(layout.dates) < 2:
        fields = _filled(fields)
    if max(Counter(fields[j] for j in columns if fields[j]).values()) == 1:
        told = [row for row in others if fold(row[0]) in SYMBOL[:4] + ["security"]]
        name = next((cell for row in told for cell in row[1:] if cell), "")
        return _best([Heading(j, name, fields[j]) for j in columns], options)
    others = [["" if fold(c) in DATE else c for c in row] for row in others]
    names = _name_row([*map(_filled, others)], columns, layout, options.benchmark)
    return _best(
        [Heading(j, names[j], fields[j]) for j in columns if fields[j]], options
    )
