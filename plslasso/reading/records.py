"""Find a fund's table in a file, and the role of each column: a row is a stock."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from plslasso.reading.dates import is_bare, is_date, read_dates
from plslasso.reading.layout import padded, used_width
from plslasso.reading.numerals import is_number, is_text, proofs, read_numbers
from plslasso.reading.options import Log, Options, listed, option
from plslasso.reading.sources import Row, Sheet, blame, sheets
from plslasso.reading.words import ROLES, TOTAL, bare, fold, spellings, tidy

_STOCK = re.compile(r"ticker|symbol|(company|security|stock|holding|investment)name")
_TRADES = re.compile(r"action|activity|buysell|proceeds|trans\w*type|tradedate|event")
_OTHER_HEADINGS = {"header", "description", "currency", "type"}
# Cells that reverse a row's meaning: in any file, and in a list of stocks.
_REVERSING = re.compile(r"short|sell|sold|remov\w+|delet\w+|drop(ped)?", re.I)
_DENYING = re.compile(r"no?|false|0|out|inactive|former|expired|include[ds]?", re.I)
_OPEN = re.compile(
    r"-*|n/?a[nt]?|null|none|present|current|.*(2[2-9]|[3-9]9)\d\d\b.*", re.I
)


@dataclass(frozen=True)
class Records:
    """A table's cells as text. Rows are labelled by line, and `roles` gives columns."""

    sheet: Sheet
    headings: list[str]
    cells: pd.DataFrame
    roles: dict[str, int]
    options: Options

    def __contains__(self, role: str) -> bool:
        return role in self.roles

    def __getitem__(self, role: str) -> pd.Series:
        if role not in self.roles:
            return pd.Series("", self.cells.index, dtype=object)
        return self.cells[self.roles[role]]

    def only(self, rows: pd.Series) -> "Records":
        """Return the rows that are marked."""
        return replace(self, cells=self.cells[rows.to_numpy(bool)])

    def check(self, role: str, bad: pd.Series, fault: str) -> None:
        """Refuse the cells of a column that are marked `bad`, all at once."""
        if bad.any():
            cells = self[role][bad]
            raise ValueError(
                f"{self.sheet.place}, line {listed(cells.index)}: the {role} "
                f"{listed(map(repr, cells))} {fault}."
            )

    def _empty(self, role: str) -> pd.Series:
        empty = self[role].str.fullmatch("[-–—]*").astype(bool)
        if self.sheet.broken:
            self.check(role, self[role] == "", "may be a formula that failed. Write -")
        return empty

    def numbers(self, role: str, blank: float | None = None) -> pd.Series:
        """Return a column of numbers, in which 5% is 0.05. `blank` is for empty cells."""
        cells = self[role].str.replace(r"^< ?0[.,]\d+", "0", regex=True)
        shown = set(proofs(self.cells.to_numpy().flat))
        options = self.options
        if role in ("weight", "cap", "low", "high", "return"):  # never in thousands
            options = replace(options, decimal="," if "," in "".join(cells) else ".")
        with blame(self.sheet.place, Log()):
            found = read_numbers(cells.tolist(), self.sheet, options, shown)
        values = pd.Series(found, cells.index, dtype=float)
        empty = cells.isin([]) if blank is None else self._empty(role)
        self.check(role, ~np.isfinite(values) & ~empty, "is not a number")
        values[cells.str.contains("%").astype(bool)] /= 100
        return values.mask(empty, blank)

    def fractions(self, role: str, blank: float | None = None) -> pd.Series:
        """Return fractions, from a column that may be in per cent without a sign."""
        values = self.numbers(role, None if blank is None else np.nan)
        unsigned = ~self[role].str.contains("%").astype(bool)
        said = re.search(r"%|per ?cent|pct", self.headings[self.roles[role]], re.I)
        total = values.groupby(self["date"]).sum().max() if role == "weight" else 0
        # A spreadsheet stores as 0.4 what it shows as 40%.
        stored = (self.sheet.percent and values.abs().max() <= 1) or 0.99 < total < 1.01
        if (said and not stored) or 90 < total < 102:
            values[unsigned] /= 100
        self.check(role, values.abs() > 1, "is no fraction. Write 0.05 or 5%")
        return values if blank is None else values.fillna(blank)

    def dates(self, role: str, blank: bool = False) -> pd.Series:
        """Return a column of dates. If `blank`, some may be open, and are then NaT."""
        is_open = self[role].str.fullmatch(_OPEN) & ~self[role].str.fullmatch(r"\d{5}")
        is_open = (is_open | (self[role] == "2958465")).astype(bool) & blank
        if blank:
            self._empty(role)
        edges = ("date", "start", "end")  # one spelling for all
        written = tuple(pd.concat([self[edge] for edge in edges]).unique())
        with blame(self.sheet.place, Log()):
            days = read_dates(written, self.sheet, self.options)
        dates = self[role].map(pd.Series(days, written))
        self.check(role, dates.isna() & ~is_open, "is not a date")
        return dates

    def keyed(self, values: pd.Series, *roles: str) -> pd.Series:
        """Return values labelled by the last of some columns, which must not repeat."""
        keys = pd.DataFrame({role: self[role] for role in roles})
        self.check(roles[-1], keys.duplicated(), "is there twice. Keep one row")
        return values.set_axis(pd.Index(self[roles[-1]].tolist()))


def _candidates(headings: list[str], role: str, options: Options) -> list[int]:
    """Return the columns that may have a role: those named for it, or the likeliest."""
    usable = {
        j: h
        for j, h in enumerate(headings)
        if h.casefold() not in options.named("ignore")
    }
    if named := [j for j, h in usable.items() if h.casefold() in options.named(role)]:
        return named
    for words in ROLES[role]:
        found = [j for j, h in usable.items() if fold(h) in words or bare(h) in words]
        if role == "stock":
            found += [j for j, h in usable.items() if _STOCK.search(fold(h))]
        if found:
            return sorted(set(found))
    return []


def _is_header(cells: list[str], options: Options) -> bool:
    roles = [role for role in ROLES if _candidates(cells, role, options)]
    words = len(roles) + len(_OTHER_HEADINGS & {*map(fold, cells)})
    return "Header" in cells or (words > 1 and not any(map(is_number, cells)))


def _tables(
    rows: list[Row], forms: list[list[str]], known: Collection[str], options: Options
) -> Iterator[tuple[Row, list[str], list[Row]]]:
    """Yield the header, form and rows of each table that has the columns of a form."""
    words = {word for tiers in ROLES.values() for tier in tiers for word in tier}
    words |= {fold(text.rpartition("=")[2]) for text in options.column} | {"header"}
    table = None
    for line, cells in rows:
        worded = any(fold(cell) in words or bare(cell) in words for cell in cells)
        if not worded or (table and any(cell in known for cell in cells)):
            if table:
                table[2].append((line, cells))
            continue
        if table and cells == table[0][1]:
            continue
        have = {role for role in ROLES if _candidates(cells, role, options)}
        if used_width(cells) > 1 and not any(map(is_number, cells)):
            have |= {"stock"} if len(forms[0]) > 1 else set()  # it may have any heading
        form = next((form for form in forms if have >= set(form)), None)
        if (form and not table) or _is_header(cells, options):
            if table:
                yield table
            table = ((line, cells), form, []) if form else None
        elif table:
            table[2].append((line, cells))
    if table:
        yield table


def _roles(table: Records, wanted: list[str], known: Collection[str]) -> dict[str, int]:
    """Give each role its column, and ask where two could serve."""
    roles: dict[str, int] = {}
    for role in sorted(wanted, key="stock".__eq__):
        found = _candidates(table.headings, role, table.options)
        if role == "stock":  # the column that names most of the market's stocks
            named = [
                j
                for j in found
                if table.headings[j].casefold() in table.options.named(role)
            ]
            free = [j for j in range(len(table.headings)) if j not in roles.values()]
            hits = {
                j: len({*spellings(table.cells[j], known).values()})
                for j in named or free
            }
            found = (
                [j for j in found if hits.get(j)]
                or [j for j in hits if hits[j]]
                or found[:1]
                or free[:1]
            )
            found = (
                [j for j in found if hits.get(j) == max(map(hits.get, found))]
                if len(found) > 1
                else found
            )
            same = table.cells[found].map(fold).T.drop_duplicates()
            found = same.index.tolist()
        else:
            found = table.cells[found].T.drop_duplicates().index.tolist()
        if len(found) > 1:
            headings = [table.headings[j] for j in found]
            raise ValueError(
                f"{table.sheet.place}: the {role} may be any of {listed(headings)}. "
                f"Name one, as in {option('column', f'{role}={headings[0]}')}."
            )
        if found:
            roles[role] = found[0]
    return roles


def _without_notes(table: Records, form: list[str], known: Collection[str]) -> Records:
    """Drop the totals, and the lines of text among and below the rows."""
    key, keep = table.roles.get("stock", table.roles[form[0]]), []
    matched = spellings(table.cells[key], known)
    values = [table.roles[role] for role in form if table.roles[role] != key]
    for line, *cells in table.cells.itertuples():
        name, filled = cells[key], [cell for cell in cells if cell]
        labels = [name] if fold(name) and name in matched else cells
        total = name not in known and any(map(TOTAL.fullmatch, labels))
        valued = any(
            is_number(cells[j])
            or cells[j].startswith("#")
            or is_date(cells[j], table.options)
            for j in values
        ) or any(map(is_number, filled[1:]))
        prose = re.search(r"[\s:]|^\W|^$", name) and (values or filled[0][0] in "#`")
        note = name not in matched and not valued and prose
        keep.append(not (total or note or {"Data", "Lot"} <= set(cells)))
        if keep[-1] and any(cells[len(table.headings) :]):
            raise ValueError(
                f"{table.sheet.place}, line {line}: there are more cells than headings. "
                "Put quotation marks round any that holds a comma."
            )
    return table.only(pd.Series(keep))


def _check_other_columns(table: Records, listing: bool) -> None:
    """Refuse a column that could change what a row means."""
    for j, heading in enumerate(table.headings):
        if j in table.roles.values() or heading.casefold() in table.options.named(
            "ignore"
        ):
            continue
        cells = {*table.cells[j]} - {""}
        doubtful = _TRADES.fullmatch(fold(heading)) or any(
            map(_REVERSING.fullmatch, cells)
        )
        if listing:  # of stocks, where a date or a flag may end or undo a row
            dated = any(is_date(c, table.options) and not is_bare(c) for c in cells)
            dated |= any(
                is_date(c, table.options) and len(c) in (5, 8) for c in cells
            ) and all(is_date(c, table.options) for c in cells)
            varies = table.cells[j].groupby(table["stock"]).nunique().max() > 1
            denied = len(cells) < 4 and (varies or any(map(_DENYING.fullmatch, cells)))
            doubtful = doubtful or denied or (dated and "end" not in table)
        if doubtful and cells:
            raise ValueError(
                f"{table.sheet.place}: the column {heading!r}, with "
                f"{listed(sorted(cells), 3)}, may change what a row means. Give it a "
                f"role, as in {option('column', f'end={heading}')}; or keep only the "
                f"rows that apply, and pass {option('column', f'ignore={heading}')}."
            )


def read_records(
    path: Path,
    forms: str,
    extras: str,
    known: Collection[str],
    options: Options,
    log: Log,
) -> Records | None:
    """Return the first table in a file that has the columns of one of the `forms`.

    They are written as in "stock, shares; or stock, weight". `extras` are further roles
    to look for. The stocks are spelt as in `known` wherever they match. A file with no
    such table is refused, unless it may be a bare list of stocks.
    """
    shapes = [form.split(", ") for form in forms.split("; or ")]
    own, found, start = Log(), [], []
    for sheet in sheets([path], replace(options, sheet=None), own):
        with blame(sheet.place, own):
            rows = [(line, [*map(tidy, cells)]) for line, cells in sheet.rows()]
        start = start or [cell for _, cells in rows[:1] for cell in cells]
        found += [(sheet, *table) for table in _tables(rows, shapes, known, options)]
    log.notes += [note for note in own.notes if note not in log.notes]
    # A table of trades is read only if there is no other, and is then refused.
    found.sort(
        key=lambda t: (not t[3], any(_TRADES.fullmatch(fold(h)) for h in t[1][1]))
    )
    if not found:
        if own.losses and not start:
            raise ValueError(own.losses[0].removeprefix("Skipped "))
        if forms == "stock":
            return None
        raise ValueError(
            f"{path.name} needs the headings {forms}. It begins: {listed(start)}. Name "
            f"yours, as in {option('column', f'{shapes[0][-1]}=Heading')}."
        )
    sheet, (_, headings), form, rows = found[0]
    if others := [
        f"{tab.place}, line {head[0]}" for tab, head, _, body in found[1:] if body
    ]:
        log.warnings.append(f"Did not read the further table in {listed(others)}.")
    headings = headings[: used_width(headings)]
    width = max(len(cells) for _, cells in [(0, headings), *rows])
    grid = {line: padded(cells, width) for line, cells in rows}
    cells = pd.DataFrame(grid.values(), list(grid), range(width), dtype=object)
    table = Records(sheet, headings, cells, {}, options)
    if rows:
        table = replace(table, roles=_roles(table, form + extras.split(), known))
        table = _without_notes(table, form, known)
    if table.cells.empty:
        raise ValueError(f"{sheet.place}: there are no rows under the headings.")
    if "stock" in table:
        _check_other_columns(table, listing=not {*form} - {"stock", "start", "date"})
        names = table["stock"].str.replace(r"^'(?=[=+\-@])", "", regex=True)
        spelt, cells = spellings(names, known), table.cells.copy()
        cells[table.roles["stock"]] = names.map(lambda name: spelt.get(name, name))
        table = replace(table, cells=cells)
    return table
