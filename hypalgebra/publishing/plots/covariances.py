"""Draw the sample covariance matrices of a test beside those fitted under the null."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase
from matplotlib.image import AxesImage

from ...data import Data
from ...inference import Result, outcome_in, sample_covariances
from ..document import Curves, printable
from .densities import draw_curves
from .palette import INK

_MOST_PANELS = 6
_MOST_TICKS = 16
_MOST_NUMBERS_ACROSS = 12  # with more cells across the figure, their values cannot be read
_LONGEST_GROUP = 24
_LONGEST_COLUMN = 16
_DARK = 0.6  # beyond this share of the colour scale, a number is written in white

# In inches.
_WIDTH = 6.4
_PANELS_WIDTH = 5.2  # the rest is for names and the colour bar
_TITLES_HEIGHT = 0.5
_CURVES_HEIGHT = 2.4


class Panel(NamedTuple):
    title: str
    matrix: np.ndarray


def result_figure(result: Result, curves: Curves | None) -> Figure:
    """The matrices side by side, on the scale of the fitted variances; and below them the curves, if any."""
    panels = _panels(result)
    across = 2 if len(panels) in (2, 4) else 3
    down = math.ceil(len(panels) / across)
    panels_height = _PANELS_WIDTH / across * down
    names = variable_names(outcome_in(result).data, len(panels[0].matrix))
    if curves is None:
        figure = Figure((_WIDTH, panels_height + _TITLES_HEIGHT), layout="constrained")
        _draw_grid(figure, panels, names, down, across)
        return figure
    figure = Figure((_WIDTH, panels_height + (_TITLES_HEIGHT + _CURVES_HEIGHT)), layout="constrained")
    heights = (panels_height + _TITLES_HEIGHT, _CURVES_HEIGHT)
    upper, lower = figure.subfigures(2, height_ratios=heights, squeeze=False).ravel()
    _draw_grid(upper, panels, names, down, across)
    draw_curves(lower.add_subplot(), curves)
    return figure


def _panels(result: Result) -> list[Panel]:
    """The first few samples, then the fit that they share or the fit of each."""
    samples = sample_covariances(outcome_in(result).data, result.modified)  # (samples, p, p)
    fitted = outcome_in(result).fitted()  # the same, or (1, p, p) where the samples share it
    groups = [f", {printable(group)[:_LONGEST_GROUP]}" for group in result.groups] or [""]
    of_samples = [Panel(f"sample{group}", matrix) for group, matrix in zip(groups, samples, strict=True)]
    if len(fitted) == 1:
        panels = [*of_samples[: _MOST_PANELS - 1], Panel("fitted under the null", fitted[0])]
    else:
        of_fits = [Panel(f"fitted{group}", matrix) for group, matrix in zip(groups, fitted, strict=False)]
        panels = of_samples[: _MOST_PANELS // 2] + of_fits[: _MOST_PANELS // 2]
    deviations = np.sqrt(np.einsum("gii->i", fitted).real / len(fitted))
    return [Panel(title, _standardised(matrix, deviations)) for title, matrix in panels]


def _standardised(matrix: np.ndarray, deviations: np.ndarray) -> np.ndarray:
    """σ_ij/(s_i·s_j), with the modulus of a complex entry."""
    if np.iscomplexobj(matrix):
        matrix = np.abs(matrix)
    return matrix / deviations / deviations[:, None]


def variable_names(data: Data, order: int) -> list[str]:
    """There are none where the matrices are of contrasts, and not of the columns themselves."""
    if data.contrasts is not None or len(data.columns) != order:
        return []
    return [printable(name)[:_LONGEST_COLUMN] for name in data.columns]


def _draw_grid(
    figure: FigureBase, panels: Sequence[Panel], names: Sequence[str], down: int, across: int
) -> None:
    grid = figure.subplots(down, across, squeeze=False, sharex=True, sharey=True).ravel()
    draw_panels(figure, panels, names, grid, "covariance / fitted standard deviations", across)


def draw_panels(
    figure: FigureBase,
    panels: Sequence[Panel],
    names: Sequence[str],
    grid: np.ndarray,
    scale: str,
    across: int = 2,
) -> None:
    """In a grid of axes, all on one colour scale, which is white at 0."""
    limit = max(np.abs(panel.matrix).max() for panel in panels)
    order = len(panels[0].matrix)
    for axes, panel in zip(grid, panels, strict=False):
        image = _draw_matrix(axes, panel, limit)
        if order <= _MOST_TICKS:
            _name_variables(axes, names, order)
        if order * across <= _MOST_NUMBERS_ACROSS:
            _write_entries(axes, panel.matrix, limit)
    for axes in grid[len(panels) :]:
        axes.set_axis_off()
    colour_bar = figure.colorbar(image, ax=grid, shrink=0.8)
    colour_bar.set_label(scale, size=7.5)


def _draw_matrix(axes: Axes, panel: Panel, limit: float) -> AxesImage:
    """Entry (i, j) is centred on (j, i), counting from 1."""
    end = len(panel.matrix) + 0.5
    image = axes.imshow(
        panel.matrix,
        cmap="RdBu_r",
        vmin=-limit,
        vmax=limit,
        extent=(0.5, end, end, 0.5),
        interpolation="nearest",
    )
    axes.set_title(panel.title, size=9, parse_math=False)
    axes.tick_params(labelsize=7, length=0)
    return image


def _name_variables(axes: Axes, names: Sequence[str], order: int) -> None:
    """Names are slanted, so that they fit. Variables with no names are numbered."""
    places = range(1, order + 1)
    labels = names or [str(place) for place in places]
    rotation, side = (60, "right") if names else (0, "center")
    axes.set_xticks(places, labels, rotation=rotation, ha=side, rotation_mode="anchor", parse_math=False)
    axes.set_yticks(places, labels, parse_math=False)


def _write_entries(axes: Axes, matrix: np.ndarray, limit: float) -> None:
    for (row, column), value in np.ndenumerate(matrix):
        colour = "white" if abs(value) > _DARK * limit else INK
        axes.text(column + 1, row + 1, f"{value:.2f}", ha="center", va="center", size=7, color=colour)
