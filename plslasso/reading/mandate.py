"""Read the terms of a fund's mandate, and its holdings, against one market."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from statistics import mode

import numpy as np
import pandas as pd

from plslasso.markets.market import Market
from plslasso.reading.numerals import is_number
from plslasso.reading.options import Log, Options, listed, option
from plslasso.reading.records import Records, read_records
from plslasso.reading.words import fold, spellings, tidy

_CURRENCY = "USD|EUR|GBP|CHF|JPY|CAD|AUD|HKD|SEK|NOK|DKK|CNY|INR|SGD|NZD"
_CASH = (
    rf"(?i:\W*(({_CURRENCY}|total|free|settled|core)\W*)?(cash|bargeld|liquidit\w+)"
    rf"([\W_].*)?|.*money market.*|pending activity)|{_CURRENCY}"
)
_BOUND = re.compile(r"(.+)=(\d*\.?\d+%?)?:(\d*\.?\d+%?)?")
FAR = (
    5  # a price for today this many times the last one, or under its share, is doubted
)


def fraction(text: str) -> float:
    """Read 0.05 or 5%."""
    return float(text[:-1]) / 100 if text.endswith("%") else float(text)


def is_file(text: str) -> bool:
    """Say whether a flag's value names a file."""
    try:
        return Path(text).expanduser().is_file()
    except (OSError, RuntimeError):  # a long list of names is no path
        return False


def _check_names(place: str, names: Iterable[str], known: Collection[str]) -> None:
    """Refuse the names that match nothing, all at once."""
    if unknown := [name for name in dict.fromkeys(names) if name not in known]:
        like = [n for name in unknown[:5] for n in get_close_matches(name, known, 1)]
        raise ValueError(
            f"{place} names {listed(map(repr, unknown), 20)}, not in the data, which "
            f"have {listed(dict.fromkeys([*like, *known]))}. Use the same names, or "
            "remove these."
        )


@dataclass(frozen=True)
class FundFiles:
    """Reads each of a fund's files, and notes in the log what it finds."""

    market: Market
    options: Options
    log: Log

    @property
    def stocks(self) -> pd.Index:
        """The market's stocks."""
        return self.market.assets.columns

    def _nameable(self, held: Iterable[str] = ()) -> Collection[str]:
        """Return the names that a limit or a price may have, though some do nothing."""
        return dict.fromkeys([*self.stocks, *self.log.series, *held])

    def _read(
        self, path: Path, forms: str, extras: str = "", held: Iterable[str] = ()
    ) -> Records:
        known = self._nameable(held)
        return read_records(path, forms, extras, known, self.options, self.log)

    def _known(self, table: Records) -> Records:
        """Return the rows of the market's stocks, from a table that may have others."""
        if not (known := table["stock"].isin(self.stocks)).any():
            _check_names(table.sheet.place, table["stock"], self.stocks.tolist())
        return table.only(known)

    def names(
        self, flag: str, given: list[str], held: Collection[str] = ()
    ) -> list[str]:
        """Return the stocks named in a flag, or listed in a file that it names."""
        known, found = self._nameable(held), []
        for text in given:
            place, cells = flag, [text]
            if text not in known and is_file(text):
                path = Path(text).expanduser()
                place, cells = (
                    path.name,
                    self._read(path, "stock", held=known)["stock"].tolist(),
                )
            names = [part for cell in cells for part in _parts(tidy(cell), known)]
            _check_names(place, names, known)
            found += names
        return [n for n in dict.fromkeys(found) if n in self.stocks or n in held]

    def caps(self, path: Path, default: float) -> pd.Series:
        """Return each stock's cap: its own, or else the default."""
        table = self._read(path, "stock, cap")
        caps = table.fractions("cap", blank=True).fillna(default)
        _check_names(table.sheet.place, table["stock"], self._nameable())
        self.log.notes.append(f"Caps: {len(caps):,} stocks have their own.")
        return table.keyed(caps, "stock").reindex(self.stocks, fill_value=default)

    def sectors(self, path: Path) -> pd.Series:
        """Return each stock's sector. One that no longer trades may have none."""
        table = self._known(self._read(path, "stock, sector"))
        table = table.only(~(table["stock"] + "\n" + table["sector"]).duplicated())
        blank = table.matches("sector", r"\W*|#.*|(?i:n/?a)")
        sectors = table.keyed(table["sector"].mask(blank, ""), "stock")
        sectors = sectors.reindex(self.stocks, fill_value="")
        trading = self.market.assets.iloc[-1].notna()
        if len(lacking := self.stocks[(sectors == "") & trading]):
            raise ValueError(f"{path.name} gives no sector for {listed(lacking, 20)}.")
        if len(gone := self.stocks[sectors == ""]):
            self.log.warnings.append(
                f"{path.name} gives no sector for {listed(gone)}, no longer trading. "
                "They count towards no sector's bounds."
            )
        alike = sectors.map(fold)
        sectors = alike.map(sectors.groupby(alike).agg(lambda names: mode(list(names))))
        names = sectors[sectors != ""].unique()
        heading = table.headings[table.roles["sector"]]
        self.log.notes.append(
            f"Sectors ({len(names)}, from {heading}): {listed(names)}."
        )
        return sectors

    def bounds(self, text: str, sectors: list[str]) -> dict[str, tuple[float, float]]:
        """Return the bounds on sectors in a file, or in text such as Energy=5%:20%."""
        if is_file(text):
            path = Path(text).expanduser()
            table = read_records(
                path, "sector, low, high", "", sectors, self.options, self.log
            )
            low = table.keyed(table.fractions("low", blank=True).fillna(0), "sector")
            pairs = zip(low, table.fractions("high", blank=True).fillna(1), strict=True)
            given = dict(zip(low.index, pairs, strict=True))
        elif found := _BOUND.fullmatch(text):
            given = {
                tidy(found[1]): (fraction(found[2] or "0"), fraction(found[3] or "1"))
            }
        else:
            raise ValueError(
                f"--sector-bounds is a file, or such as Energy=0.05:0.2; got {text!r}."
            )
        spelt = spellings(given, sectors)
        for name, (low, high) in given.items():
            if name not in spelt:
                raise ValueError(
                    f"--sector-bounds names {name!r}, but the sectors are "
                    f"{listed(sectors, 20)}."
                )
            if not 0 <= low <= high <= 1:
                raise ValueError(
                    f"--sector-bounds gives {name} {low:g} to {high:g}. Give two "
                    "fractions, the lower first, such as 0.05:0.2 or 5%:20%."
                )
        return {spelt[name]: pair for name, pair in given.items()}

    def index_weights(self, path: Path) -> pd.Series | pd.DataFrame:
        """Return the index's weights: today's, or a table of dates by stocks."""
        table = self._read(path, "stock, weight", "date class")
        # Other rows count only towards the sum, which shows the unit.
        counted = (table["stock"] != "") & table.matches("weight", r"[\d.,]+ ?%?")
        table = table.only(counted | table["stock"].isin(self.stocks))
        values, table = table.fractions("weight"), table.only(~self._cash(table))
        others = table["stock"][~table["stock"].isin(self.stocks)]
        table = self._known(table)
        values = values[table.cells.index]
        weights: pd.Series | pd.DataFrame = table.keyed(values, "date", "stock")
        latest = weights
        if "date" in table:
            keys = [table.dates("date").to_numpy(), weights.index]
            weights = weights.set_axis(pd.MultiIndex.from_arrays(keys)).unstack()
            latest = weights.iloc[-1]
        self.log.notes.append(
            f"Index weights: the stocks in the data make up {latest.sum():.1%} of the "
            "index."
        )
        if len(others) and len(absent := self.stocks.difference(table["stock"])):
            self.log.warnings.append(
                f"{path.name} has no weight for {listed(absent)}, and names "
                f"{listed(others.unique())}, not in the data. They were taken to be "
                "different stocks."
            )
        return weights

    def membership(self, path: Path) -> pd.DataFrame:
        """Return who was in the index, as spells or as a table of dates by stocks."""
        table = self._read(path, "stock, start; or date, stock", "end")
        table.check("stock", table["stock"] == "", "is missing")
        known = dict.fromkeys(self.stocks)
        lists = {cell: _parts(cell, known) for cell in table["stock"].unique()}
        rows = pd.DataFrame({"stock": table["stock"].map(lists)})
        if "start" in table or "end" in table:
            first = "start" if "start" in table else "date"
            rows["start"] = table.dates(first, blank=True)
            rows["end"] = table.dates("end", blank=True)
        else:
            rows["date"] = table.dates("date")
        rows = rows.explode("stock", ignore_index=True)
        if not self.stocks.isin(names := rows["stock"].unique()).any():
            _check_names(table.sheet.place, names, known)
        self.log.notes.append(f"Members: {len(names):,} stocks at some time.")
        if len(never := self.stocks.difference(names)):
            self.log.warnings.append(
                f"Never members, so never bought: {listed(never)}."
            )
        if absent := [name for name in names if name not in known]:
            self.log.warnings.append(
                f"Members that are not in the data: {listed(absent)}. The backtest is "
                "of the others alone."
            )
        return (
            rows.value_counts(["date", "stock"]).unstack() if "date" in rows else rows
        )

    def delisting_returns(self, path: Path) -> pd.Series:
        """Return what some stocks return as they end."""
        table = self._read(path, "stock, return")
        _check_names(table.sheet.place, table["stock"], self._nameable())
        return table.keyed(table.fractions("return"), "stock").filter(self.stocks)

    def prices(self, path: Path | None, held: Collection[str] = ()) -> pd.Series:
        """Return the prices to trade at: a file's, or else the market's last."""
        last = self.market.prices
        if path is None:
            if last is None:
                raise ValueError(
                    "The data have no recent prices, so shares cannot be counted. "
                    "Give today's (--prices): a file with the headings stock, price."
                )
            return last
        table = self._read(path, "stock, price", held=held)
        table = table.only(~self._cash(table) | table["stock"].isin(self.stocks))
        _check_names(table.sheet.place, table["stock"], self._nameable(held))
        values = table.numbers("price", blank=True)
        table.check("price", values <= 0, "is not positive")
        given = table.keyed(values, "stock").dropna()
        if last is None:
            return given
        ratio = (given / last).dropna()
        far = ratio[(ratio > FAR) | (ratio < 1 / FAR)].index
        if len(far) and list(self.options.jumps) != ["real"]:
            pairs = (
                f"{stock} ({given[stock]:g} after {last[stock]:g})" for stock in far
            )
            raise ValueError(
                f"{path.name} is far from the data's last prices: {listed(pairs)}. "
                "Give both in one unit, such as pounds. If today's are right, pass "
                f"{option('jumps', 'real')}."
            )
        return given.combine_first(last)

    def _cash(self, table: Records) -> pd.Series:
        """Mark the rows that are money, by their class, name or description."""
        others = table.cells[~table["stock"].isin(self.stocks)]
        named = table.matches("stock", _CASH)
        for line, *cells in others.itertuples():
            words = [c for c in cells if len(c) > 3 and re.fullmatch(_CASH, c)]
            nameless = not fold(cells[table.roles["stock"]])
            if any(nameless or "money market" in word.lower() for word in words):
                named[line] = True
        return table.matches("class", _CASH) | (
            named & ~table["stock"].isin(self.stocks)
        )

    def holdings(self, path: Path) -> tuple[pd.Series, float | None]:
        """Return the shares held and the cash; or else the weights held, and None."""
        extras = "value class account price"
        table = self._read(path, "stock, shares; or stock, weight", extras)
        role, cash = "shares" if "shares" in table else "weight", self._cash(table)
        priced = table["price"].map(is_number) & ~table.matches(
            "price", r"\D*1([.,]0+)?\D*"
        )
        table.check(
            "stock",
            table.matches("stock", _CASH) & ~priced & ~cash.any(),
            "may be money or the stock. Call money 'Cash balance', and give that row "
            "even if it is 0",
        )
        money, stocks = table.only(cash), table.only(~cash)
        if role == "weight":
            table = table.only(~cash | table.matches(role, r"[\d.,]+ ?%?"))
            values = table.fractions(role)[stocks.cells.index]
        else:
            values = stocks.numbers(role)
        # A total may have no label.
        total = np.isclose(2 * values, values.sum()) & (stocks["stock"] == "")
        stocks, values = stocks.only(~total), values[~total]
        stocks.check("stock", stocks["stock"] == "", "is missing")
        held = (
            stocks.keyed(values, "account", "stock").groupby(level=0, sort=False).sum()
        )
        said = f"Holdings: {(held > 0).sum()} stocks, in {role.rstrip('s')}s"
        if role == "weight":
            self.log.notes.append(f"{said}.")
            return held, None
        if len({*re.findall(_CURRENCY, " ".join(money.cells.to_numpy().flat))}) > 1:
            money.check(
                "stock", cash[cash], "is cash in several currencies. Give one sum"
            )
        summed = money.matches("stock", r"(?i).*\btotal\b.*")
        money = money.only(~summed | summed.all())
        valued = money["value"].map(is_number).astype(bool)
        amount = money.only(valued).numbers("value").sum()
        amount += money.only(~valued).numbers("shares").sum()
        if not cash.any() and b"cash" in table.sheet.data.lower():
            self.log.warnings.append(
                f"{path.name} has no cash among its holdings, so none is spent. Give "
                "any from its other tables with --budget."
            )
        self.log.notes.append(f"{said}, and {amount:,.2f} in cash.")
        return held, float(amount)


def _parts(cell: str, known: Collection[str]) -> list[str]:
    """Return the stocks that a cell lists, spelt as they are known if they are."""
    if cell in known:
        return [cell]
    parts = [part for part in re.split(r"\s*[,;|]\s*", cell) if part]
    if not spellings(parts, known) and spellings(cell.split(), known):
        parts = cell.split()
    spelt = spellings(parts, known)
    return [spelt.get(part, part) for part in parts]
