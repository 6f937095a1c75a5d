"""Draw a power study."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...inference.power_study import Power, PowerTable
from ..document import scenario_text
from .palette import LITERAL, PATH


def power_figure(table: PowerTable) -> Figure:
    """For a grid of scenarios, profiles and a surface; for others, power against the sample size."""
    grids: dict[tuple[Any, ...], list[Power]] = defaultdict(list)
    others: dict[str, list[Power]] = defaultdict(list)
    for row in table.rows:
        name = row.scenario if isinstance(row.scenario, tuple) else ()
        if len(name) == 3 or (len(name) == 2 and not isinstance(name[0], str)):
            grids[name[:-2], tuple(row.sizes), row.alpha].append(row)
        else:
            others[", ".join(filter(None, [scenario_text(row.scenario), f"α = {row.alpha:g}"]))].append(row)
    figure = Figure((10.5, 3.9 * (len(grids) + bool(others))), layout="constrained")
    bands = figure.subfigures(len(grids) + bool(others), squeeze=False).ravel()
    for band, ((study, sizes, alpha), rows) in zip(bands, grids.items(), strict=False):
        band.suptitle(
            ", ".join([*map(scenario_text, study), f"N = {' '.join(map(str, sizes[:8]))}", f"α = {alpha:g}"]),
            size=11,
            **LITERAL,
        )
        _draw_grid(band, rows)
    if others:
        _draw_power_curves(bands[-1].add_subplot(), others)
    return figure


def _positions(labels: Sequence[Any]) -> list[float]:
    """Numbers stand at their values, and other labels at equal steps."""
    try:
        return [float(Fraction(str(label))) for label in labels]
    except (ValueError, ZeroDivisionError):
        return list(map(float, range(len(labels))))


def _draw_grid(band: Any, rows: Sequence[Power]) -> None:
    firsts, seconds = (list(dict.fromkeys(row.scenario[place] for row in rows)) for place in (-2, -1))
    values = np.full((len(firsts), len(seconds)), np.nan)
    for row in rows:
        values[firsts.index(row.scenario[-2]), seconds.index(row.scenario[-1])] = row.power
    x, y = _positions(seconds), _positions(firsts)
    profile, surface = band.add_subplot(1, 2, 1), band.add_subplot(1, 2, 2, projection="3d")
    lines = [profile.plot(x, line, "o-", markersize=3)[0] for line in values]
    profile.set_xticks(
        x, map(scenario_text, seconds), rotation=45, ha="right", rotation_mode="anchor", size=7, **LITERAL
    )
    profile.set(ylabel="power", ylim=(0, 1.03), xlabel="second axis")
    _legend(profile, lines, [scenario_text(first) for first in firsts], "first axis")
    if min(values.shape) > 1:
        surface.plot_surface(
            *np.meshgrid(x, y), values, cmap="viridis", vmin=0, vmax=1, edgecolor="#333", linewidth=0.3
        )
    else:
        surface.plot(*(grid.ravel() for grid in np.meshgrid(x, y)), values.ravel(), "o-")
    for axis, places, names in ((surface.xaxis, x, seconds), (surface.yaxis, y, firsts)):
        step = -(-len(places) // 4)
        axis.set_ticks(places[::step], [scenario_text(name) for name in names[::step]], size=7, **LITERAL)
    surface.set(zlim=(0, 1), xlabel="second axis", ylabel="first axis", zlabel="power")
    surface.tick_params(labelsize=7)
    surface.view_init(24, -128)
    surface.set_box_aspect(None, zoom=0.88)


def _draw_power_curves(axes: Any, curves: dict[str, list[Power]]) -> None:
    if all(len(rows) == 1 for rows in curves.values()):
        axes.barh(range(len(curves)), [rows[0].power for rows in curves.values()], 0.5, color=PATH)
        axes.set_yticks(range(len(curves)), list(curves), size=8, **LITERAL)
        axes.set(xlabel="power", xlim=(0, 1), ylim=(len(curves) - 0.5, -0.5))
        return
    lines = [
        axes.errorbar(
            *zip(*sorted((sum(r.sizes), r.power, 2 * r.stderr) for r in rows), strict=True),
            fmt="o-",
            markersize=3,
        )
        for rows in curves.values()
    ]
    axes.set(xlabel="observations in all", ylabel="power, ± 2 standard errors", ylim=(0, 1.03))
    _legend(axes, lines, list(curves), None)


def _legend(axes: Any, lines: Sequence[Any], names: Sequence[str], title: str | None) -> None:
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
    for text in legend.get_texts():
        text.set_parse_math(False)
