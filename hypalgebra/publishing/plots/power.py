"""Draw a power study: profiles and a surface for a grid of scenarios, and for others power against N."""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias, TypeGuard

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.container import ErrorbarContainer
from matplotlib.figure import Figure, SubFigure
from mpl_toolkits.mplot3d import Axes3D

from ...inference import Power, PowerTable, rows_between
from ...language import shortened
from ..document import scenario_text
from .palette import PATH

# In inches. Each grid has a band of the figure, and all other scenarios share one.
_WIDTH = 10.5
_BAND_HEIGHT = 3.9

_POWER_RANGE = (0, 1.03)  # with room for a marker at 1
_MOST_SIZES_IN_TITLE = 8
_MOST_FURTHER_POINTS = 300  # that are computed for the smooth curves of a formula
_MOST_SURFACE_TICKS = 4

# The power at each point (first, second).
_Grid: TypeAlias = dict[tuple[Hashable, ...], float]


class _GridKey(NamedTuple):
    """What the points of one grid share. `study` holds its name, if it has one."""

    study: tuple[Hashable, ...]
    sizes: tuple[int, ...]
    alpha: float

    def title(self) -> str:
        sizes = " ".join(map(str, self.sizes[:_MOST_SIZES_IN_TITLE]))
        return ", ".join([*map(scenario_text, self.study), f"N = {sizes}", f"α = {self.alpha:g}"])


class _GridAxis(NamedTuple):
    names: list[str]
    places: list[float]


def power_figure(table: PowerTable) -> Figure:
    """A band for each grid at each sample size and α, and a last one for the scenarios on no grid."""
    grids: dict[_GridKey, _Grid] = defaultdict(dict)
    curves: dict[str, list[Power]] = defaultdict(list)
    for row in table.rows:
        if _is_on_grid(row.scenario):
            key = _GridKey(row.scenario[:-2], tuple(row.sizes), row.alpha)
            grids[key][row.scenario[-2:]] = row.power
        else:
            curves[_curve_name(row)].append(row)
    count = len(grids) + 1 if curves else len(grids)
    figure = Figure((_WIDTH, _BAND_HEIGHT * count), layout="constrained")
    bands = figure.subfigures(count, squeeze=False).ravel()
    for band, (key, grid) in zip(bands, grids.items(), strict=False):
        band.suptitle(key.title(), size=11, parse_math=False)
        _draw_grid(band, grid)
    if curves:
        if all(len(rows) == 1 for rows in curves.values()):
            _draw_bars(bands[-1].add_subplot(), curves)
        else:
            _draw_curves(bands[-1].add_subplot(), curves, rows_between(table, _MOST_FURTHER_POINTS))
    remark = "; saddlepoint approximation" if any(row.stderr is None for row in table.rows) else ""
    figure.supxlabel(f"Against {shortened(table.rows[0].alternative)}{remark}", size=8, parse_math=False)
    return figure


def _is_on_grid(scenario: object) -> TypeGuard[tuple[Hashable, ...]]:
    """A point of a grid is (first, second) or (study, first, second). (study, value) is on a line."""
    match scenario:
        case tuple((_, _, _)):
            return True
        case tuple((first, _)):
            return not isinstance(first, str)
    return False


def _curve_name(row: Power) -> str:
    level = f"α = {row.alpha:g}"
    scenario = scenario_text(row.scenario)
    if not scenario:
        return level
    return f"{scenario}, {level}"


def _draw_grid(band: SubFigure, power_at: _Grid) -> None:
    firsts = list(dict.fromkeys(first for first, _ in power_at))
    seconds = list(dict.fromkeys(second for _, second in power_at))
    powers = np.full((len(firsts), len(seconds)), np.nan)
    for (first, second), power in power_at.items():
        powers[firsts.index(first), seconds.index(second)] = power
    first_axis = _grid_axis(firsts)
    second_axis = _grid_axis(seconds)
    _draw_profiles(band.add_subplot(1, 2, 1), first_axis, second_axis, powers)
    _draw_surface(band.add_subplot(1, 2, 2, projection="3d"), first_axis, second_axis, powers)


def _grid_axis(labels: Sequence[Hashable]) -> _GridAxis:
    """Numbers stand at their values, and other labels at equal steps."""
    try:
        places = [float(Fraction(str(label))) for label in labels]
    except (ValueError, ZeroDivisionError):
        places = [float(step) for step in range(len(labels))]
    return _GridAxis([scenario_text(label) for label in labels], places)


def _draw_profiles(axes: Axes, first: _GridAxis, second: _GridAxis, powers: np.ndarray) -> None:
    """A line along the second axis for each row of `powers`, which is (first, second)."""
    lines = [axes.plot(second.places, profile, "o-", markersize=3)[0] for profile in powers]
    axes.set_xticks(
        second.places, second.names, rotation=45, ha="right", rotation_mode="anchor", size=7, parse_math=False
    )
    axes.set(ylabel="power", ylim=_POWER_RANGE, xlabel="second axis")
    _draw_legend(axes, lines, first.names, "first axis")


def _draw_surface(axes: Axes3D, first: _GridAxis, second: _GridAxis, powers: np.ndarray) -> None:
    """A grid with one row or one column gives a line."""
    x, y = np.meshgrid(second.places, first.places)
    if min(powers.shape) > 1:
        axes.plot_surface(x, y, powers, cmap="viridis", vmin=0, vmax=1, edgecolor="#333", linewidth=0.3)
    else:
        axes.plot(x.ravel(), y.ravel(), powers.ravel(), "o-")
    for axis, (names, places) in ((axes.xaxis, second), (axes.yaxis, first)):
        step = math.ceil(len(places) / _MOST_SURFACE_TICKS)
        axis.set_ticks(places[::step], names[::step], size=7, parse_math=False)
    axes.set(zlim=(0, 1), xlabel="second axis", ylabel="first axis", zlabel="power")
    axes.tick_params(labelsize=7)
    axes.view_init(elev=24, azim=-128)
    axes.set_box_aspect(None, zoom=0.88)


def _draw_bars(axes: Axes, curves: dict[str, list[Power]]) -> None:
    """With one sample size there is no curve. Each scenario gets a bar, the first at the top."""
    places = range(len(curves))
    axes.barh(places, [rows[0].power for rows in curves.values()], height=0.5, color=PATH)
    axes.set_yticks(places, list(curves), size=8, parse_math=False)
    axes.set(xlabel="power", xlim=(0, 1), ylim=(len(curves) - 0.5, -0.5))


def _draw_curves(axes: Axes, curves: dict[str, list[Power]], between: Sequence[Power]) -> None:
    """The rows of the table are marked. Those `between` them only make the line smooth."""
    lines = []
    for name, rows in curves.items():
        further = [row for row in between if _curve_name(row) == name]
        points = sorted(
            (sum(row.sizes), row.power, 2 * (row.stderr or 0), row in rows) for row in rows + further
        )
        totals, powers, errors, are_marked = zip(*points, strict=True)
        lines.append(
            axes.errorbar(totals, powers, errors, fmt="o-", markersize=3, markevery=list(are_marked))
        )
    has_errors = any(row.stderr for rows in curves.values() for row in rows)
    axes.set(
        xlabel="observations in all", ylabel="power" + ", ± 2 standard errors" * has_errors, ylim=_POWER_RANGE
    )
    _draw_legend(axes, lines, list(curves), None)


def _draw_legend(
    axes: Axes, lines: Sequence[Artist | ErrorbarContainer], names: Sequence[str], title: str | None
) -> None:
    """To the right of the axes, which are left open on that side."""
    axes.spines[["top", "right"]].set_visible(False)
    legend = axes.legend(
        lines,
        names,
        title=title,
        frameon=False,
        fontsize=7,
        title_fontsize=8,
        loc="upper left",
        bbox_to_anchor=(1, 1),
    )
    # Users' text is never read as mathematics.
    for text in legend.get_texts():
        text.set_parse_math(False)
