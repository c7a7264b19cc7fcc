"""The choices that settle an ambiguous file, and the record of one reading."""

import codecs
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field

from plslasso.checks import check_choice, check_flag

VALUES = ("prices", "returns", "percent", "gross", "log")
GAPS = ("auto", "keep", "drop-stocks", "drop-dates", "error")
MAX_STOCKS, MAX_CELLS, MAX_BYTES = 10_000, 50_000_000, 10**9


@dataclass(frozen=True)
class Options:
    """The keywords of `read_market`, checked. None means "work it out"."""

    benchmark: str
    values: str | None = None
    dayfirst: bool | None = None
    date_format: str | None = None
    decimal: str | None = None
    separator: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    column: str | None = None
    missing: Sequence[str] = ()
    gaps: str = "keep"

    def __post_init__(self) -> None:
        for name in ("date_format", "separator", "encoding", "sheet", "column"):
            if not isinstance(given := getattr(self, name), str | None):
                raise ValueError(f"{name} must be text; got {given!r}.")
        check_choice("gaps", self.gaps, GAPS)
        if self.values is not None:
            check_choice("values", self.values, VALUES)
        if self.decimal is not None:
            check_choice("decimal", self.decimal, (".", ","))
        if self.dayfirst is not None:
            check_flag("dayfirst", self.dayfirst)
        if self.separator is not None and (
            len(self.separator) != 1 or self.separator in '"\r\n'
        ):
            raise ValueError(
                f"separator must be one character, such as ';'; got {self.separator!r}."
            )
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except LookupError:
                raise ValueError(
                    f"encoding must be a name such as 'cp1252'; got {self.encoding!r}."
                ) from None


def option(name: str, value: str) -> str:
    """Spell an option both ways, for a message: in Python and as a flag."""
    return f"{name}={value!r} (--{name.replace('_', '-')} {shlex.quote(value)})"


def listed(names: Sequence[object], most: int = 8) -> str:
    """Join the first few names, and count the others."""
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(str, names[:most])) + rest


class NoTableError(ValueError):
    """A file or sheet holds nothing that looks like prices or returns."""


class TooLargeError(ValueError):
    """The input is past one of the limits."""

    def __init__(self, limit: str) -> None:
        super().__init__(
            f"The input holds more than {limit}, which is the limit. "
            "Export fewer stocks, dates or fields."
        )


def check_size(*, stocks: int = 0, cells: int = 0, size: int = 0) -> None:
    """Refuse input that is past a limit. `stocks` counts the benchmark too."""
    if size > MAX_BYTES:
        raise TooLargeError("1 GB unpacked")
    if stocks > MAX_STOCKS + 1:
        raise TooLargeError(f"{MAX_STOCKS:,} stocks")
    if cells > MAX_CELLS:
        raise TooLargeError("50 million cells")


@dataclass
class Log:
    """What one reading has used up, has decided (notes) and is unsure of (doubts)."""

    cells: int = 0
    size: int = 0
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    losses: list[str] = field(default_factory=list)  # doubts that may explain an error

    def spend(self, *, cells: int = 0, size: int = 0) -> None:
        """Count cells and bytes against the limits, which span all the files."""
        self.cells += cells
        self.size += size
        check_size(cells=self.cells, size=self.size)
