"""Find a fund's table in a file, and the role of each column: a row is a stock."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from plslasso.reading.dates import is_date, read_dates
from plslasso.reading.layout import padded, used_width
from plslasso.reading.numerals import is_number, proofs, read_numbers
from plslasso.reading.options import Log, Options, listed, option
from plslasso.reading.sources import Row, Sheet, blame, sheets
from plslasso.reading.words import PERCENT, ROLES, TOTAL, bare, fold, spellings, tidy

# Headings that have a role because of a part of them.
_PARTS = {
    "stock": "ticker|symbol|(company|security|stock|holding|investment)name|^exclu",
    "sector": "(?<!sub)sector(?!code|id|weight)",
}
_TRADES = re.compile(r"action|activity|buysell|proceeds|trans\w*type|tradedate|event")
_TRADE_TITLE = re.compile(r"order|trade|transaction|activit|dividend|pending", re.I)
# What may reverse a row's meaning: a heading, a cell, or a cell in a list of stocks.
_STATES = re.compile(r"side|longshort|direction|status|min(imum)?(weight)?|floor")
_REVERSING = re.compile(r"short|sell|sold|remov\w+|delet\w+|drop(ped)?", re.I)
_DENYING = re.compile(r"no?|false|0|out|inactive|former|expired", re.I)
_DESCRIBING = re.compile(r"name|compan|secur|descr|sector|industr|countr|exchange|curr")
# An open end: nothing, a word for that, a year such as 9999, or Excel's last day.
_OPEN = (
    r"(?i)[-–—]*|n/?a[nt]?|null|none|present|current"
    r"|(.*\D)?(2[2-9]|9\d)\d\d(\D.*|1231)?|2958465|0001-01-01"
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

    def matches(self, role: str, pattern: str) -> pd.Series:
        """Mark the cells of a column that are of a pattern."""
        cells = self[role]
        return cells.isin([c for c in cells.unique() if re.fullmatch(pattern, c)])

    def _blank(self, role: str, pattern: str) -> pd.Series:
        if self.sheet.broken and role in self:
            self.check(role, self[role] == "", "may be a formula that failed. Write -")
        return self.matches(role, pattern)

    def numbers(self, role: str, blank: bool = False) -> pd.Series:
        """Return a column of numbers, in which 5% is 0.05. If `blank`, some are NaN."""
        cells = self[role].str.replace(r"^< ?0[.,]\d+", "0", regex=True).tolist()
        options, shown = self.options, set(proofs(self.cells.to_numpy().flat))
        if role not in ("shares", "price", "value"):  # a fraction has no thousands
            options = replace(options, decimal="," if "," in "".join(cells) else ".")
        with blame(self.sheet.place, Log()):
            found = read_numbers(cells, self.sheet, options, shown)
        values = pd.Series(found, self.cells.index, dtype=float)
        empty = self._blank(role, "[-–—]*") if blank else False
        self.check(role, ~(np.isfinite(values) | empty), "is not a number")
        self.check(
            role, (values < 0) & (role not in ("return", "value")), "is negative"
        )
        return values.mask(self.matches(role, ".*%.*"), values / 100)

    def fractions(self, role: str, blank: bool = False) -> pd.Series:
        """Return fractions, from a column that may be in per cent without a sign."""
        values = self.numbers(role, blank)
        total = values.groupby(self["date"]).sum().max() if role == "weight" else 0
        # A spreadsheet stores as 0.4 what it shows as 40%.
        stored = (self.sheet.percent and values.abs().max() <= 1) or 0.99 < total < 1.01
        said = PERCENT.search(self.headings[self.roles[role]])
        if (said and not stored) or 90 < total < 105:
            values = values.where(self.matches(role, ".*%.*"), values / 100)
        fault = "is no fraction. Write 0.05 or 5%, or put % in the heading"
        self.check(role, values.abs() > 1, fault)
        return values

    def dates(self, role: str, blank: bool = False) -> pd.Series:
        """Return a column of dates. If `blank`, some may be open, and are then NaT."""
        written = pd.concat([self["date"], self["start"], self["end"]]).unique()
        with blame(self.sheet.place, Log()):
            days = pd.Series(read_dates(written, self.sheet, self.options), written)
        dates, is_open = self[role].map(days), blank and self._blank(role, _OPEN)
        self.check(role, ~(dates.notna() | is_open), "is not a date")
        return dates

    def keyed(self, values: pd.Series, *roles: str) -> pd.Series:
        """Return values labelled by the last of some columns, which must not repeat."""
        keys = pd.DataFrame({role: self[role] for role in roles})
        self.check(roles[-1], keys.duplicated(), "is there twice. Keep one row")
        return values.set_axis(pd.Index(self[roles[-1]].tolist()))


def _candidates(headings: list[str], role: str, options: Options) -> list[int]:
    """Return the columns that may have a role: those named for it, or the likeliest."""
    if named := [
        j for j, h in enumerate(headings) if h.casefold() in options.named(role)
    ]:
        return named
    part = _PARTS.get(role, "^(?!)")
    for words in ROLES[role]:
        found = [
            j
            for j, heading in enumerate(headings)
            if fold(heading) in words
            or bare(heading) in words
            or re.search(part, fold(heading))
        ]
        if found:
            return found
    return []


def _tables(
    sheet: Sheet, forms: list[list[str]], known: Collection[str], options: Options
) -> Iterator[tuple[list[str], Records]]:
    """Yield each table, with the first form whose columns it has, or an empty one.

    A row with no number and no stock is a header if it has the words of one, or
    follows a blank line. The same header again goes on with the same table.
    """
    tables: list[tuple[list[str], list[str], list[Row]]] = [([], [], [])]
    before, title, ignored = 0, "", options.named("ignore")
    for line, written in sheet.rows():
        cells, (current, above, rows) = [*map(tidy, written)], tables[-1]
        apart, before = line > before + 1, line
        of_stock = bool(current) and any(cell in known for cell in cells)
        if of_stock or any(map(is_number, cells)):
            rows.append((line, cells))
            title = ""
            continue
        headings = ["-" if c.casefold() in ignored else c for c in cells]
        headings, several = headings[: used_width(cells)], sum(map(bool, cells)) > 1
        have = {r: js[0] for r in ROLES if (js := _candidates(headings, r, options))}
        # The stocks' column may have any heading, if another's is known.
        roles = {*have, "stock"} if several and len(forms[0]) > 1 else {*have}
        form = next((form for form in forms if roles >= set(form)), [])
        form = [] if current and _TRADE_TITLE.search(title) else form
        if headings == above and form:
            continue
        other = (
            several and rows and (apart or title) and {"shares", "weight"} & {*current}
        )
        if (
            len({*have.values()}) > 1
            or (form and not current)
            or other
            or "Header" in cells
        ):
            tables.append((form, headings, []))
        else:
            rows.append((line, cells))
            title = "" if several else "".join(cells)
    for form, headings, rows in tables[1:]:
        if rows:
            width = max(len(headings), *(len(cells) for _, cells in rows))
            grid = {line: padded(cells, width) for line, cells in rows}
            frame = pd.DataFrame(grid.values(), list(grid), dtype=object)
            yield form, Records(sheet, headings, frame, {}, options)


def _roles(table: Records, wanted: list[str], known: Collection[str]) -> dict[str, int]:
    """Give each role its column, and ask where two could serve."""
    roles, headings = dict[str, int](), table.headings
    for role in sorted(wanted, key=lambda role: role == "stock"):
        found = _candidates(headings, role, table.options)
        if role == "stock":  # the column that names most of the market's stocks
            free = [j for j in range(len(headings)) if j not in roles.values()]
            hits = {j: len({*spellings(table.cells[j], known).values()}) for j in free}
            if not any(map(hits.get, found)):
                found = [j for j in free if hits[j]] or found or free or [0]
            most = max(hits.get(j, 0) for j in found)
            found = [j for j in found if hits.get(j) == most > 0] or found[:1]
        if len(found) > 1:  # columns that agree are no rivals
            found = sorted({(*map(fold, table.cells[j]),): j for j in found}.values())
        if len(found) > 1:
            raise ValueError(
                f"{table.sheet.place}: the {role} may be any of "
                f"{listed(headings[j] for j in found)}. Name one, as in "
                f"{option('column', f'{role}={headings[found[0]]}')}."
            )
        if found:
            roles[role] = found[0]
    return roles


def _without_notes(table: Records, form: list[str], known: Collection[str]) -> Records:
    """Drop the totals, and the lines of text among and below the rows."""
    key, keep = table.roles.get("stock", table.roles[form[0]]), list[bool]()
    matched = spellings(table.cells[key], known)
    values = [table.roles[role] for role in form if table.roles[role] != key]
    for line, *cells in table.cells.itertuples():
        name, filled = cells[key], [cell for cell in cells if cell] or [""]
        labels = [name] if name in matched else cells
        total = name not in known and any(map(TOTAL.fullmatch, labels))
        valued = (
            name in matched
            or any(map(is_number, filled[1:]))
            or any(
                cells[j][:1] == "#"
                or is_number(cells[j])
                or is_date(cells[j], table.options)
                for j in values
            )
        )
        note = bool(re.match(r"#(?![A-Z/]{3})|`", filled[0]))  # a comment
        if values and not valued:
            apart = line - 1 not in table.cells.index and len(keep) > 0
            alone = not any(fold(cells[j]) for j in values)
            note = apart or bool(
                re.search(r":|^\W|^$| .* |" + (" " if alone else ":"), name)
            )
        lot = {"Data", "Lot"} <= set(cells)  # part of the position above it
        keep.append(not (total or note or lot))
        if keep[-1] and any(cells[len(table.headings) :]):
            raise ValueError(
                f"{table.sheet.place}, line {line}: there are more cells than "
                "headings. Put quotation marks round any that holds a comma."
            )
    return table.only(pd.Series(keep))


def _check_other_columns(table: Records, form: list[str]) -> None:
    """Refuse a column that could change what a row means."""
    for j, heading in enumerate(table.headings):
        cells, word = {*table.cells[j]}, fold(heading)
        if j in table.roles.values() or heading == "-" or not any(cells):
            continue
        signs = [*map(_REVERSING.fullmatch, cells), _TRADES.fullmatch(word)]
        doubtful = any(signs) or bool(_STATES.fullmatch(word) and len(cells) > 1)
        if set(form) <= {"stock", "start", "date"}:  # a list, which a date may end
            written = [cell for cell in cells if not re.fullmatch(_OPEN, cell)]
            dates = [is_date(cell, table.options) for cell in written]
            dated = any(dates) and all(dates) and "end" not in table
            # Among members, any column of a few words may say who came and went.
            few = (
                len(form) > 1 and 1 < len(cells) < 5 and not any(map(is_number, cells))
            )
            flag = few and not _DESCRIBING.search(word)
            doubtful = doubtful or dated or flag or any(map(_DENYING.fullmatch, cells))
        if doubtful:
            raise ValueError(
                f"{table.sheet.place}: the column {heading!r}, with "
                f"{listed(sorted(cells - {''}), 3)}, may change a row's meaning. Give "
                f"it a role, as in {option('column', f'end={heading}')}; or keep only "
                f"the rows that apply, and pass "
                f"{option('column', f'ignore={heading}')}."
            )


def _bare_list(sheet: Sheet, options: Options, after: int) -> Records:
    """Return a list of stocks that has no other column, with each line in one cell."""
    mark = " " if sheet.separator == " " else ","
    lines = {
        n: tidy(mark.join(cells)).strip(",") for n, cells in sheet.rows() if n >= after
    }
    return Records(sheet, [""], pd.DataFrame({0: lines}, dtype=object), {}, options)


def read_records(
    path: Path,
    forms: str,
    extras: str,
    known: Collection[str],
    options: Options,
    log: Log,
) -> Records:
    """Return the first table in a file that has the columns of one of the `forms`.

    They are written as in "stock, shares; or stock, weight". `extras` are further roles
    to look for. The stocks are spelt as in `known` wherever they match.
    """
    shapes = [form.split(", ") for form in forms.split("; or ")]
    own, found, start = Log(), [], list[str]()
    for sheet in sheets([path], replace(options, sheet=None), own):
        with blame(sheet.place, own):
            tables = list(_tables(sheet, shapes, known, options))
            headed = [table for form, table in tables if form]
            if forms == "stock" and all(len(t.headings) == 1 for t in headed):
                after = headed[0].cells.index[0] if headed else 0
                tables = [(["stock"], _bare_list(sheet, options, after))]
            found += tables
            start = start or next(sheet.rows(), (0, []))[1]
    log.notes += [note for note in own.notes if note not in log.notes]
    if not any(form for form, _ in found):
        raise ValueError(
            own.losses[0].removeprefix("Skipped ")
            if own.losses
            else f"{path.name} needs the headings {forms}, and rows under them. It "
            f"begins: {listed(start)}. Name a column as in "
            f"{option('column', f'{shapes[0][-1]}=Heading')}."
        )

    def demerit(form: list[str], table: Records) -> tuple[bool, bool, bool]:
        trades = any(_TRADES.fullmatch(fold(heading)) for heading in table.headings)
        return not form, not spellings(table.cells.to_numpy().flat, known), trades

    (form, table), *others = sorted(found, key=lambda pair: demerit(*pair))
    if lines := [t.cells.index[0] for f, t in others if not any(demerit(f, t)[1:])]:
        log.warnings.append(
            f"{path.name}: did not read the table at line {listed(lines)}."
        )
    table = replace(table, roles=_roles(table, form + extras.split(), known))
    if (table := _without_notes(table, form, known)).cells.empty:
        raise ValueError(f"{table.sheet.place}: there are no rows under the headings.")
    if "stock" not in table:
        return table
    _check_other_columns(table, form)
    names = table["stock"].str.replace(r"^'(?=[=+\-@])", "", regex=True)
    spelt, cells = spellings(names, known), table.cells.copy()
    cells[table.roles["stock"]] = names.map(lambda name: spelt.get(name, name))
    return replace(table, cells=cells)
