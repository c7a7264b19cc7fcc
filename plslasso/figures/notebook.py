"""All that a chapter imports to show and check its results."""

from plslasso.figures.feedback import agree, expect
from plslasso.figures.sliders import slider
from plslasso.figures.style import COLOURS, use_style
from plslasso.figures.tables import table

__all__ = ["COLOURS", "agree", "expect", "slider", "table", "use_style"]
