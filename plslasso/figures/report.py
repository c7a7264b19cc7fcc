"""One HTML page, needing no other file, on a portfolio, its orders and its backtest."""

import base64
import io
import re
import warnings
from collections.abc import Sequence
from importlib.resources import files
from typing import Any

import jinja2
import matplotlib.style
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure

from plslasso.experiments.backtest import Backtest
from plslasso.experiments.proposal import Proposal
from plslasso.figures import charts
from plslasso.figures.style import STYLE

# Names are the user's: "$x$" is not mathematics, and the browser supplies the letters.
_TEXT = {"text.parse_math": False, "text.usetex": False, "svg.fonttype": "none"}
# A browser would break a date, a flag or a ticker such as BRK-B at its hyphen.
_UNBROKEN = re.compile(r"(?<!\S)((?=\S*-)\S{2,24})(?!\S)")
_PLOTS = (
    (
        charts.plot_growth,
        "Growth, after costs",
        "Each portfolio was chosen from earlier returns alone. If the stocks include "
        "dividends and the index does not, the portfolio drifts ahead without skill.",
    ),
    (
        charts.plot_gaps,
        "The miss in each period",
        "The band is twice the root mean square. A spike far outside it is news about "
        "one stock or a fault in the data: look up its date.",
    ),
    (
        charts.plot_holdings,
        "What was held",
        f"Weights bought at each rebalance, for up to {charts.MOST_ROWS} stocks with "
        "the largest mean weight. White means not held.",
    ),
    (
        charts.plot_turnover,
        "Turnover and costs",
        "Purchases plus sales at each rebalance. The first is the purchase from cash.",
    ),
)
_FIGURES = {
    "tracking_error": ("Tracking error, root mean square", 1e4, "{:,.0f} bp"),
    "tracking_error_std": ("Tracking error, standard deviation", 1e4, "{:,.0f} bp"),
    "tracking_difference": ("Tracking difference", 1e4, "{:+z,.0f} bp"),
    "turnover": ("Turnover, purchases plus sales", 100, "{:,.0f}%"),
    "costs": ("Trading costs", 1e4, "{:,.1f} bp"),
    "holdings": ("Stocks held, on average", 1, "{:,.1f}"),
}


def _figures(test: Backtest | None) -> dict[str, str]:
    if test is None:
        return {}
    found = test.summary()
    return {k: form.format(unit * found[k]) for k, (_, unit, form) in _FIGURES.items()}


def _svg(ax: Axes) -> str:
    svg, figure = io.BytesIO(), ax.figure
    assert isinstance(figure, Figure)
    figure.set_dpi(200)
    FigureCanvasSVG(figure).print_svg(svg, metadata={"Date": None})  # draws only once
    return base64.b64encode(svg.getvalue()).decode()


def _pictures(proposal: Proposal) -> dict[str, Any]:
    if proposal.backtest is None:
        return {"pictures": [], "by_size": None}
    periods = proposal.market.assets.index
    tests = {K: test for K, (_, test) in proposal.sizes.items() if test}
    style = {**STYLE, **_TEXT, "svg.hashsalt": "plslasso"}
    with matplotlib.style.context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently")
        return {
            "pictures": [
                (title, caption, _svg(plot(proposal.backtest, periods)))
                for plot, title, caption in _PLOTS
            ],
            "by_size": _svg(charts.plot_sizes(tests)) if len(tests) > 1 else None,
        }


def _dates(periods: pd.Index) -> pd.Index:
    return periods.astype(str).str.replace(r" 00:00:00\S*$", "", regex=True)


def _departures(proposal: Proposal) -> list[tuple[object, str, float, float]]:
    """List who left the market, when, at what weight and with what final return.

    Those that the backtest held come first, and then the latest.
    """
    (X, _), (periods, stocks) = proposal.market.arrays(), proposal.market.assets.axes
    exits = proposal.backtest.exits if proposal.backtest else None
    held = {} if exits is None else {row[0]: row[1:] for row in exits.to_numpy()}
    labels, ruined, traded, left = _dates(periods), X <= -1, ~np.isnan(X), []
    ended = traded.any(axis=0) & ~traded[-1] & ~stocks.isin(proposal.suspended)
    for j in np.flatnonzero(ended | ruined.any(axis=0)):
        i = min([*np.flatnonzero(ruined[:, j]), np.flatnonzero(traded[:, j])[-1]])
        when, weight, gain = held.get(stocks[j], (periods[i], 0.0, 0.0))
        if periods.get_loc(when) < i:  # written off in an earlier gap, which ended
            weight = 0.0
        left.append(((weight > 0, i), (stocks[j], labels[i], weight, gain)))
    return [row for _, row in sorted(left, key=lambda item: item[0], reverse=True)]


def render_report(
    proposal: Proposal, account: Sequence[str] = (), doubts: Sequence[str] = ()
) -> str:
    """Return the page. `account` says what was read, and `doubts` what to check."""
    source = (files("plslasso.figures") / "report.html").read_text(encoding="utf-8")
    template = jinja2.Template(
        source, autoescape=True, undefined=jinja2.StrictUndefined
    )
    orders = proposal.orders
    rows = pd.DataFrame() if orders is None else orders.table.reset_index()
    return template.render(
        benchmark=proposal.market.benchmark.name,
        last=_dates(proposal.market.assets.index)[-1],
        weights=list(proposal.weights.items()),
        method=proposal.method,
        sectors=[] if proposal.sectors is None else [*proposal.sectors.itertuples()],
        unbroken=_UNBROKEN.split,
        orders=orders,
        trades=[row for row in rows.to_dict("records") if row["action"] != "none"],
        names={key: name for key, (name, _, _) in _FIGURES.items()},
        ours=_figures(proposal.backtest),
        equal=_figures(proposal.yardstick),
        sizes=[(K, w, _figures(test)) for K, (w, test) in proposal.sizes.items()],
        departures=_departures(proposal),
        account=account,
        doubts=[*proposal.doubts, *doubts],
        **_pictures(proposal),
    )
