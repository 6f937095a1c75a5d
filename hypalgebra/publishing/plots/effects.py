"""The p-values of a MANOVA table, as bars."""

import math

from matplotlib.figure import Figure

from ...inference import Manova
from .palette import INK

_LEVEL = 0.05
_MOST_BARS = 60
_LONGEST_NAME = 40

# In inches.
_WIDTH = 6.4
_BAR_HEIGHT = 0.25
_MARGINS = 1.0


def effects_figure(table: Manova) -> Figure:
    """A longer bar is stronger evidence of an effect."""
    rows = table[:_MOST_BARS]
    figure = Figure((_WIDTH, _MARGINS + _BAR_HEIGHT * len(rows)), layout="constrained")
    axes = figure.subplots()
    axes.barh(range(len(rows)), [-row.log10_pvalue for row in rows])
    names = [str(row.effect)[:_LONGEST_NAME] for row in rows]
    axes.set_yticks(range(len(rows)), names, parse_math=False)
    axes.invert_yaxis()
    axes.axvline(-math.log10(_LEVEL), color=INK, linestyle="--", linewidth=1, label=f"p = {_LEVEL}")
    axes.set_xlabel("−log₁₀ of the exact p-value")
    axes.legend(loc="lower right")
    return figure
