"""The arguments of `plslasso track`, and the checks that need no data."""

import argparse
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from plslasso.checks import check_number
from plslasso.experiments.terms import MONTHS, Terms
from plslasso.reading.mandate import fraction
from plslasso.reading.options import GAPS, ORDERS, VALUES


class _Sizes(argparse.Action):
    """Take sizes, as in -k 10 20 or -k 10,20, and leave what follows them as files."""

    def __call__(self, parser: Any, args: Any, words: Any, flag: Any = None) -> None:
        for n, word in enumerate(words):
            parts = word.split(",")
            numbers = all(part.removeprefix("-").isdecimal() for part in parts)
            if n > 0 and (not numbers or Path(word).exists()):
                args.later_files = [*args.later_files, *words[n:]]
                return
            if not numbers:
                parser.error(f"argument -k: {word!r} is not a whole number")
            args.k = [*(args.k or []), *map(int, parts)]


def _character(text: str) -> str:
    return {"tab": "\t", "\\t": "\t", "space": " "}.get(text, text)


def _path(text: str) -> Path:
    return Path(text).expanduser()


def _number_or(kind: Callable[[str], float], *words: str) -> Callable[[str], Any]:
    def read(text: str) -> Any:
        with suppress(ValueError):
            return text if text in words else kind(text)
        raise argparse.ArgumentTypeError(f"give a number, or {', '.join(words)}")

    return read


def _fraction_or_file(text: str) -> float | Path:
    with suppress(ValueError):
        return fraction(text)
    return _path(text)


def _portfolio(add: Callable[..., object]) -> None:
    add(
        "-k",
        nargs="+",
        action=_Sizes,
        help="the most stocks to hold (default: 10); several are compared in the "
        "report, and the first is proposed",
    )
    for flag, text in (
        ("--max-weight", "a cap on each weight, such as 0.2"),
        ("--min-weight", "the least weight of a stock that is held"),
        ("--max-sector", "a cap on each sector's weight"),
    ):
        add(flag, type=fraction, metavar="W", help=text)
    for flag, text in (
        ("--caps", "caps for single stocks: stock, cap"),
        ("--sectors", "each stock's sector: stock, sector"),
        ("--index-weights", "the index's weights: stock, weight, and perhaps date"),
    ):
        add(flag, type=_path, metavar="FILE", help=text)
    add(
        "--sector-bounds",
        action="append",
        default=[],
        metavar="SECTOR=LOW:HIGH",
        help="such as Energy=0.05:0.2, or a file: sector, low, high; may be repeated",
    )
    add(
        "--exclude",
        action="append",
        default=[],
        metavar="STOCKS",
        help="stocks not to hold, such as ALFA,BRAVO, or a file that lists them",
    )
    add(
        "--turnover-penalty",
        type=_number_or(float, "auto"),
        metavar="PRICE",
        help="the reluctance to trade, in squared returns; 0 for none (default: auto)",
    )


def _orders(add: Callable[..., object]) -> None:
    add(
        "--budget",
        type=float,
        metavar="MONEY",
        help="the money to invest: on top of holdings in shares, or the whole value "
        "of holdings in weights",
    )
    for flag, text in (
        ("--holdings", "what is held today: stock, and shares or weight"),
        (
            "--prices",
            "prices to trade at: stock, price (default: the last in the data)",
        ),
    ):
        add(flag, type=_path, metavar="FILE", help=text)
    add(
        "--suspended",
        action="append",
        default=[],
        metavar="STOCKS",
        help="stocks that cannot be traded today, given as for --exclude",
    )


def _backtest(add: Callable[..., object]) -> None:
    add(
        "--window",
        type=int,
        metavar="N",
        help="periods in each fit (default: three years, or half the data if less)",
    )
    add(
        "--rebalance-every",
        type=_number_or(int, *MONTHS),
        metavar="N",
        help="periods between trades, or month, quarter or year for the calendar's "
        "(default: a quarter's periods, or fewer in a short file)",
    )
    add("--expanding", action="store_true", help="fit on all the past, not a window")
    add("--lag", type=int, metavar="N", help=f"wait to trade (default: {Terms.lag})")
    add(
        "--cost-bp",
        type=float,
        metavar="BP",
        help="the cost of trading, in basis points of the amount (default: "
        f"{1e4 * Terms.cost:g})",
    )
    add("--periods-per-year", type=float, metavar="N", help="for data with no dates")


def _changes(add: Callable[..., object]) -> None:
    add(
        "--members",
        type=_path,
        metavar="FILE",
        help="who was in the index: stock, start, end; or date, stock",
    )
    add(
        "--min-history",
        type=int,
        metavar="N",
        help="periods for which a stock must have been listed (default: the window)",
    )
    add(
        "--delisting-return",
        type=_fraction_or_file,
        metavar="R",
        help="what a holding returns as it ends, such as -0.3, or a file: stock, "
        "return (default: 0)",
    )
    add(
        "--patience",
        type=int,
        metavar="N",
        help="periods with no price after which a holding ends (default: a month's)",
    )


def _reading(group: Any) -> None:
    order, add = group.add_mutually_exclusive_group(), group.add_argument
    for flag, value, month in (("day", True, "February"), ("month", False, "January")):
        order.add_argument(
            f"--{flag}first",
            dest="dayfirst",
            action="store_const",
            const=value,
            help=f"01/02/2024 is in {month}",
        )
    add("--values", choices=VALUES, help="what the numbers are (returns: fractions)")
    add("--date-format", metavar="FORM", help="the dates' form, such as %%y-%%m-%%d")
    add("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    add("--separator", type=_character, metavar="CHAR", help="such as ';' or tab")
    add("--encoding", metavar="NAME", help="such as cp1251")
    add("--sheet", metavar="NAME", help="the one sheet of a workbook to read")
    for flag, metavar, text in (
        ("--column", "[ROLE=]HEADING", "such as Close, or sector=Industry"),
        ("--missing", "CODE", "a further code for a missing value"),
        (
            "--jumps",
            "KIND",
            "what sudden moves are: splits, real, or stocks that split",
        ),
    ):
        add(flag, action="append", metavar=metavar, help=f"{text}; may be repeated")
    add("--order", choices=ORDERS, help="the order of rows that have no dates")
    add("--start", metavar="DATE", help="the first date to read, such as 2020")
    add("--end", metavar="DATE", help="the last date to read, such as 2023-06-30")
    add(
        "--gaps",
        choices=GAPS,
        help="what to do where a value is missing (default: keep each stock while it "
        "trades)",
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add, group = parser.add_argument, parser.add_argument_group
    parser.set_defaults(later_files=[])
    # Take -30% for a value and not a flag, as argparse does from Python 3.14.
    vars(parser)["_negative_number_matcher"] = re.compile(r"-\.?\d")
    parser.usage = "%(prog)s [FILE ...] --benchmark NAME [-k K ...] [options]"
    add(
        "files",
        nargs="*",
        metavar="FILE",
        help="CSV, TSV or Excel files, or folders or archives of them "
        "(default: the book's sample)",
    )
    add("--benchmark", default="", metavar="NAME", help="the index's name in the files")
    add(
        "--out",
        type=_path,
        default=Path("portfolio"),
        metavar="DIR",
        help="the folder for the weights, orders and report (default: portfolio)",
    )
    add(
        "--overwrite",
        action="store_true",
        help="replace files of those names even if plslasso did not write them",
    )
    _portfolio(group("the portfolio").add_argument)
    _orders(group("orders, written with --budget or --holdings").add_argument)
    _backtest(group("the backtest, in periods of the data").add_argument)
    _changes(group("stocks that come and go").add_argument)
    _reading(group("reading the files"))


def check_arguments(args: argparse.Namespace) -> None:
    """Refuse what only the command can get wrong. Python checks the rest."""
    for flag, value, most in (
        ("--budget", args.budget, 1e15),
        ("--max-sector", args.max_sector, 1),
        ("--max-weight", args.caps and args.max_weight, 1),
    ):
        if value is not None:
            check_number(flag, value, 0, most, above=True)
    if (args.sector_bounds or args.max_sector) and args.sectors is None:
        raise ValueError("Bounds on sectors need each stock's sector. Give --sectors.")
    if args.prices and args.budget is None and args.holdings is None:
        raise ValueError("--prices is for orders. Give --budget or --holdings too.")
