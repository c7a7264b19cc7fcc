"""One HTML page, needing no other file, on a portfolio, its orders and its backtest."""

import base64
import io
import re
import warnings
from collections.abc import Sequence
from importlib.resources import files

import jinja2
import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure

from plslasso.checks.labels import period_names
from plslasso.experiments.proposal import Proposal
from plslasso.figures import charts
from plslasso.figures.style import STYLE

# Names are the user's: "$x$" is not mathematics, and the browser supplies the letters.
_TEXT = {"text.parse_math": False, "text.usetex": False, "svg.fonttype": "none"}
# A browser would break a date, a flag or a ticker such as BRK-B at its hyphen.
_UNBROKEN = re.compile(r"(?<!\S)((?=\S*-)\S{2,24})(?!\S)")


def _svg(ax: Axes) -> str:
    svg, figure = io.BytesIO(), ax.figure
    assert isinstance(figure, Figure)
    figure.set_dpi(200)
    FigureCanvasSVG(figure).print_svg(svg, metadata={"Date": None})  # draws only once
    return base64.b64encode(svg.getvalue()).decode()


def _departures(proposal: Proposal) -> list[tuple[object, str, float, float]]:
    """List who left the market, when, at what weight and with what final return.

    Those that the backtest held come first, and then the latest.
    """
    (X, _), (periods, stocks) = proposal.market.arrays(), proposal.market.assets.axes
    exits = proposal.backtest.exits if proposal.backtest else None
    held = {} if exits is None else {row[0]: row[1:] for row in exits.to_numpy()}
    labels, ruined, traded, left = period_names(periods), X <= -1, ~np.isnan(X), []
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
    page = jinja2.Template(source, autoescape=True, undefined=jinja2.StrictUndefined)
    style = {**STYLE, **_TEXT, "svg.hashsalt": "plslasso"}
    with matplotlib.style.context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently")
        return page.render(
            proposal=proposal,
            last=period_names(proposal.market.assets.index)[-1],
            departures=_departures(proposal),
            account=account,
            doubts=[*proposal.doubts, *doubts],
            unbroken=_UNBROKEN.split,
            charts=charts,
            svg=_svg,
        )
