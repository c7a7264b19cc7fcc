"""The charts of a backtest, drawn narrow enough to be read on a phone."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from plslasso.checks.chronology import calendar
from plslasso.experiments.backtest import Backtest
from plslasso.figures.style import COLOURS, GREY

WIDTH, MOST_ROWS, LONGEST_LABEL = 4.0, 30, 14


def _label(name: object) -> str:
    text = str(name)
    return text if len(text) <= LONGEST_LABEL else text[: LONGEST_LABEL - 1] + "…"


def _times(periods: pd.Index) -> pd.Index:
    """Return each period's place on an axis: its date, number or position."""
    if (dates := calendar(periods)) is not None:
        return dates
    return periods if periods.dtype.kind in "iuf" else pd.RangeIndex(len(periods))


def _axes(times: pd.Index, ylabel: str, height: float = 2.7) -> Axes:
    ax = Figure(figsize=(WIDTH, height)).subplots()
    dated = isinstance(times, pd.DatetimeIndex)
    ax.set(xlabel="Date" if dated else "Period", ylabel=ylabel)
    if dated:
        locator = AutoDateLocator(minticks=2, maxticks=5)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    return ax


def _spikes(ax: Axes, times: pd.Index, heights: np.ndarray) -> None:
    """Draw a line up from zero at each time: one path, which is quick to save."""
    tips = np.c_[0 * heights, heights, np.nan * heights].ravel()
    width = float(np.clip(150 / len(times), 0.4, 6))
    ax.plot(
        times.repeat(3), tips, color=COLOURS["Tracker"], lw=width, solid_capstyle="butt"
    )
    ax.axhline(0, color=COLOURS["Index"], lw=0.6)


def plot_growth(test: Backtest, periods: pd.Index) -> Axes:
    """Draw the value of 100 in the portfolio and in the index."""
    times = _times(periods)[-len(test.returns) - 1 :]
    ax, lines = _axes(times, "Value of 100 invested"), []
    for returns, name in ((test.benchmark, "Index"), (test.returns, "Tracker")):
        values = 100 * np.cumprod(np.r_[1, 1 + returns.to_numpy()])
        lines += ax.plot(times, values, color=COLOURS[name], lw=1.1)
    names = [f"Index ({_label(test.benchmark.name)})", "Portfolio"]
    ax.figure.legend(lines, names, loc="outside upper center", ncols=2, fontsize=10)
    return ax


def plot_gaps(test: Backtest, periods: pd.Index) -> Axes:
    """Draw each period's return less the index's, within two root mean squares."""
    gap = 1e4 * (test.returns - test.benchmark).to_numpy()
    times = _times(periods)[-len(gap) :]
    ax = _axes(times, "Portfolio less index (bp)")
    band = 2 * np.sqrt((gap**2).mean())
    ax.axhspan(-band, band, color=GREY, alpha=0.12, lw=0)
    _spikes(ax, times, gap)
    return ax


def plot_turnover(test: Backtest, periods: pd.Index) -> Axes:
    """Draw the share of wealth traded at each rebalance, and what it cost."""
    times = _times(periods)[periods.get_indexer(test.turnover.index)]
    ax = _axes(times, "Traded (% of wealth)")
    _spikes(ax, times, 100 * test.turnover.to_numpy())
    ax.set_ylim(bottom=0)
    if (bp := 100 * test.cost) > 0:
        scales = partial(np.multiply, bp), partial(np.multiply, 1 / bp)
        costs = ax.secondary_yaxis("right", functions=scales)
        costs.set_ylabel("Cost (bp)")
    return ax


def plot_holdings(test: Backtest, periods: pd.Index) -> Axes:
    """Draw the weights bought at each rebalance, a row for each stock."""
    means = test.weights.mean().sort_values(ascending=False, kind="stable")
    shown = test.weights[means[means > 0].index[:MOST_ROWS]]
    count, times = shown.shape[1], _times(periods)
    ax = _axes(times, "", max(2.7, 1.3 + 0.17 * count))
    edges = times[np.r_[periods.get_indexer(shown.index) - 1, -1]]
    shades = LinearSegmentedColormap.from_list("held", ["#DDEEE2", COLOURS["Tracker"]])
    held = np.ma.masked_equal(100 * shown.to_numpy().T, 0)
    ax.grid(False)
    mesh = ax.pcolormesh(
        edges, np.arange(count + 1), held, cmap=shades, vmin=0, rasterized=True
    )
    ax.set_yticks(np.arange(count) + 0.5, [_label(name) for name in shown])
    ax.tick_params(axis="y", length=0)
    ax.invert_yaxis()
    ax.figure.colorbar(
        mesh, label="Weight (%)", location="top", fraction=2 / (count + 20)
    )
    return ax


def plot_sizes(sizes: Mapping[int, tuple[pd.Series, Backtest]]) -> Axes:
    """Draw the yearly tracking error and costs against the number of stocks."""
    found = 1e4 * pd.DataFrame({K: test.summary() for K, (_, test) in sizes.items()}).T
    top, bottom = Figure(figsize=(WIDTH, 3.8)).subplots(2, sharex=True)
    for ax, key, name in ((top, "tracking_error", "Error"), (bottom, "costs", "Costs")):
        ax.plot(found.index, found[key], "o-", color=COLOURS["Tracker"], clip_on=False)
        ax.set(ylabel=f"{name} (bp a year)", ylim=(0, 1.1 * found[key].max() or 1))
    bottom.set_xlabel("Most stocks held")
    bottom.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    return bottom
