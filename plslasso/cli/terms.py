"""Turn the flags of `plslasso track`, and the files they name, into keywords."""

import argparse
from collections.abc import Iterator
from dataclasses import fields
from pathlib import Path
from typing import Any

from plslasso.experiments.orders import Account
from plslasso.experiments.terms import Terms
from plslasso.reading.mandate import FundFiles, is_file


def given(args: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Return those of the flags that were given. The others keep Python's defaults."""
    found = {name: getattr(args, name, None) for name in names}
    return {name: value for name, value in found.items() if value is not None}


def backtest_keywords(args: argparse.Namespace) -> dict[str, Any]:
    """Return the backtest's terms that need no file, checked before any slow work."""
    found = given(args, *(field.name for field in fields(Terms)))
    keywords = {k: v for k, v in found.items() if not isinstance(v, Path | list)}
    if args.cost_bp is not None:
        keywords["cost"] = args.cost_bp / 1e4
    Terms(**keywords)
    return keywords


def named_files(args: argparse.Namespace) -> Iterator[Path]:
    """Yield the files that the flags name, other than the market's."""
    for name, value in vars(args).items():
        if isinstance(value, Path) and name != "out":
            if not value.is_file():
                flag = name.replace("_", "-")
                raise ValueError(f"--{flag}: there is no file {value}.")
            yield value
    for text in filter(is_file, args.exclude + args.suspended + args.sector_bounds):
        yield Path(text).expanduser()


def _account(args: argparse.Namespace, files: FundFiles) -> Account | None:
    """Return what is held, with any new money."""
    if args.holdings is None:
        if args.budget is None:
            return None
        return Account.of_shares({}, args.budget, files.prices(args.prices))
    held, cash = files.holdings(args.holdings)
    if cash is None and args.budget is None:
        return Account.of_weights(held)
    prices = files.prices(args.prices, held.index.tolist())
    if cash is None:
        return Account.of_weights(held, args.budget, prices)
    return Account.of_shares(held, cash + (args.budget or 0), prices)


def _sectors(args: argparse.Namespace, files: FundFiles) -> dict[str, Any]:
    """Return each stock's sector, and the sectors' bounds."""
    sectors = files.sectors(args.sectors)
    names, most = sectors[sectors != ""].unique().tolist(), args.max_sector
    bounds = {} if most is None else dict.fromkeys(names, (0.0, most))
    for text in args.sector_bounds:
        bounds |= files.bounds(text, names)
    if not bounds:
        files.log.notes.append("The sectors are only reported, since none has a bound.")
    return {"sectors": sectors, "sector_bounds": bounds or None}


def fund_keywords(args: argparse.Namespace, files: FundFiles) -> dict[str, Any]:
    """Return the mandate, the account and the rest, as keywords of `propose`."""
    account = _account(args, files)
    held = [] if account is None else account.weights.index.tolist()
    mandate = given(args, "min_weight", "turnover_penalty")
    mandate["exclude"] = files.names("--exclude", args.exclude, held)
    keywords = given(args, "max_weight")
    keywords.update(mandate=mandate, account=account)
    keywords["suspended"] = files.names("--suspended", args.suspended, held)
    if args.caps:
        keywords["max_weight"] = files.caps(args.caps, keywords.get("max_weight", 1.0))
    if args.sectors:
        mandate |= _sectors(args, files)
    if args.index_weights:
        keywords["index_weights"] = files.index_weights(args.index_weights)
    if args.members:
        keywords["membership"] = files.membership(args.members)
    if isinstance(args.delisting_return, Path):
        keywords["delisting_return"] = files.delisting_returns(args.delisting_return)
    return keywords
