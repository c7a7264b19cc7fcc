"""One look for every figure, and one colour for each method."""

import matplotlib.style
from matplotlib.rcsetup import cycler

# Okabe and Ito's palette, which readers with colour blindness can tell apart.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PINK, SKY, GREY, BLACK = "#CC79A7", "#56B4E9", "#7F7F7F", "#222222"

# More methods than safe colours: a figure with many also varies markers or dashes.
COLOURS = {
    "Index": BLACK,
    "Least squares": GREY,
    "Lasso": BLUE,
    "v1": ORANGE,
    "v2": RED,
    "Rescaled Lasso": SKY,
    "Refitted Lasso": "#332288",
    "Relaxed Lasso": "#AA4499",
    "Elastic net": "#44AA99",
    "Thresholding": "#999933",
    "Matching pursuit": GREEN,
    "PCR": "#8C6D31",
    "PLS": "#882255",
    "Sparse PLS": PINK,
    "Reweighted": "#661100",
    "Several components": "#004488",
    "Tracker": "#117733",
}

STYLE = {
    "figure.figsize": (7.0, 3.6),
    "figure.dpi": 110,
    "figure.facecolor": "white",
    "figure.constrained_layout.use": True,
    "font.size": 10,
    "axes.titlesize": 10.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.prop_cycle": cycler(color=[BLUE, ORANGE, GREEN, RED, PINK, SKY, GREY]),
    "grid.color": "#E8E8E8",
    "legend.frameon": False,
    "legend.fontsize": 9,
    "lines.linewidth": 1.8,
    "lines.markersize": 4.5,
}


def use_style() -> None:
    """Give every later Matplotlib figure the book's look."""
    matplotlib.style.use(STYLE)
