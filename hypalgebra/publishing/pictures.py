"""Pictures, drawn with matplotlib and no global state."""

import io
import textwrap
import warnings
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import matplotlib
import networkx as nx
import numpy as np
from matplotlib.figure import Figure

from ..inference.power import Power, PowerTable
from ..inference.result import Result
from .document import Chain, Curves, Picture, printable, scenario_text

_INK, _PATH, _FAINT, _MARK = "#1b1b1f", "#1f5fa8", "#9aa0aa", "#b3362b"
_LITERAL = {"parse_math": False}
_MOST_PANELS = 6


def rendered(figure: Figure, kind: str) -> bytes:
    buffer = io.BytesIO()
    stamps = {"svg": dict.fromkeys(("Date", "Creator", "Format", "Type")), "pdf": {"CreationDate": None}}
    with (
        warnings.catch_warnings(),
        matplotlib.rc_context({"svg.hashsalt": "hypalgebra", "svg.fonttype": "path"}),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        dots = min(130, 16_000 / max(figure.get_size_inches()))
        figure.savefig(buffer, format=kind, dpi=dots, bbox_inches="tight", metadata=stamps.get(kind))
    return buffer.getvalue()


def figure_of(node: Chain | Curves | Picture) -> Figure:
    if isinstance(node, Picture):
        return node.draw()
    if isinstance(node, Curves):
        figure = Figure((6, 2.7), layout="constrained")
        _draw_curves(figure.add_subplot(), node)
        return figure
    graph = nx.DiGraph()
    graph.add_nodes_from((number, {"label": name, "on_path": True}) for number, name in enumerate(node.nodes))
    graph.add_edges_from((n, n + 1, {"label": step, "on_path": True}) for n, step in enumerate(node.steps))
    return graph_figure(graph)


def caption_of(node: Chain | Curves | Picture) -> str:
    if isinstance(node, Picture):
        return node.caption
    return (
        "The density of W under the null"
        if isinstance(node, Curves)
        else f"The path: {'; '.join(node.steps)}"
    )


def _layers(graph: nx.DiGraph) -> tuple[list[list[Any]], dict[tuple[Any, Any], list[Any]]]:
    """Rows of nodes, with a stand-in wherever an edge passes through a row; and each edge's stops."""
    layers = [list(layer) for layer in nx.topological_generations(graph)]
    depth = {node: number for number, layer in enumerate(layers) for node in layer}
    stops, routed = {}, nx.Graph()
    routed.add_nodes_from(graph)
    for wide, narrow in graph.edges:
        between = [(wide, narrow, number) for number in range(depth[wide] + 1, depth[narrow])]
        for stop in between:
            layers[stop[2]].append(stop)
            depth[stop] = stop[2]
        stops[wide, narrow] = [wide, *between, narrow]
        nx.add_path(routed, stops[wide, narrow])
    place = {node: (n + 0.5) / len(layer) for layer in layers for n, node in enumerate(layer)}
    for side in (-1, 1) * 4 + (-1,):
        for layer in layers[::-side]:
            near = {
                node: [place[other] for other in routed[node] if depth[other] == depth[node] + side]
                for node in layer
            }
            layer.sort(key=lambda node: np.mean(near[node] or [place[node]]))
            place |= {node: (n + 0.5) / len(layer) for n, node in enumerate(layer)}
    return layers, stops


def graph_figure(graph: nx.DiGraph) -> Figure:
    """Wider hypotheses above narrower ones. All lengths are in inches."""
    layers, stops = _layers(graph)
    texts = {node: _node_text(node, facts) for node, facts in graph.nodes(data=True)}
    labels = {(a, b): _edge_text(facts) for a, b, facts in graph.edges(data=True)}
    least = 0.065 * max(map(len, labels.values()), default=0) + 0.3
    sizes = {
        n: (0.072 * max(map(len, t.split("\n"))) + 0.2, 0.15 * (t.count("\n") + 1) + 0.12)
        for n, t in texts.items()
    }
    branching = max(map(len, layers)) > 1
    places, y = {}, 0.0
    for layer in layers:
        widths = [max(sizes[node][0] + 0.25, least) if node in sizes else max(0.35, least) for node in layer]
        height = max(sizes[node][1] for node in layer if node in sizes)
        for node, right, width in zip(layer, np.cumsum(widths), widths, strict=True):
            places[node] = np.array([right - width / 2 - sum(widths) / 2, y - height / 2])
        y -= height + (0.62 if branching else 0.3)
    reach = (
        max(
            abs(x) + max(sizes.get(node, (0,))[0] / 2, least if not branching else least / 2)
            for node, (x, _) in places.items()
        )
        + 0.1
    )
    bottom = y + (0.55 if branching else 0.25)
    figure = Figure((2 * reach, 0.05 - bottom))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-reach, reach), ylim=(bottom, 0.05))
    axes.set_axis_off()
    for (wide, narrow), route in stops.items():
        marked = graph.edges[wide, narrow].get("on_path")
        colour, points = _PATH if marked else _FAINT, [places[stop] for stop in route]
        points[0], points[-1] = points[0] - (0, sizes[wide][1] / 2), points[-1] + (0, sizes[narrow][1] / 2)
        style = {"color": colour, "linewidth": 1.6 if marked else 0.9}
        axes.plot(*np.array(points[:-1]).T, **style)
        axes.annotate(
            "",
            points[-1],
            points[-2],
            arrowprops={"arrowstyle": "-|>", "shrinkA": 0, "shrinkB": 1, **style},
            zorder=1,
        )
        # Edges fan out from a node, so their labels have most room near the end that is not shared.
        share = 0.5 + 0.1 * np.sign(graph.out_degree(wide) - graph.in_degree(narrow)) * branching
        spot = points[0] + share * (points[1] - points[0]) if len(points) == 2 else points[1]
        backing = {"facecolor": "white", "edgecolor": "none", "pad": 1} if branching else None
        where = {"ha": "center" if branching else "left", "va": "center", "bbox": backing}
        axes.text(
            spot[0] + 0.1 * (not branching),
            spot[1],
            labels[wide, narrow],
            size=7.5,
            color=_PATH if marked else "#555a63",
            **where,
            **_LITERAL,
        )
    for node, text in texts.items():
        marked = graph.nodes[node].get("on_path")
        box = {
            "boxstyle": "round,pad=0.45",
            "facecolor": "#e9f1fb" if marked else "#f6f7f9",
            "edgecolor": _PATH if marked else _FAINT,
        }
        axes.text(*places[node], text, size=8.5, ha="center", va="center", color=_INK, bbox=box, **_LITERAL)
    return figure


def _node_text(node: Any, facts: dict[str, Any]) -> str:
    lines = textwrap.wrap(printable(str(facts.get("label", node))), 64 if "label" in facts else 38)
    if facts.get("also"):
        lines += textwrap.wrap("= " + printable(facts["also"]), 30, max_lines=3, placeholder=" …")
    if isinstance(count := facts.get("parameters"), int):
        lines.append(f"{count} parameter{'s' * (count != 1)}")
    return "\n".join(lines)


def _edge_text(facts: dict[str, Any]) -> str:
    name = printable(str(facts.get("label", facts.get("name", ""))))
    return f"{name}, {facts['df']} df" if name and isinstance(facts.get("df"), int) else name


def _draw_curves(axes: Any, curves: Curves) -> None:
    for (name, density), style, colour in zip(
        curves.densities.items(), ("-", "--", ":"), (_PATH, "#c77d1a", "#555a63"), strict=False
    ):
        axes.plot(curves.w, density, style, color=colour, label=name)
    label, place = curves.mark
    if curves.w[0] <= place <= curves.w[-1]:
        axes.axvline(place, color=_MARK, linewidth=1.2, label=label)
    else:
        side = place > curves.w[-1]
        axes.plot(
            [curves.w[-side]],
            [0],
            ">" if side else "<",
            color=_MARK,
            clip_on=False,
            label=f"{label}, off the scale",
        )
    axes.set(xlabel="w = −log Λ", ylabel="density", xlim=(curves.w[0], curves.w[-1]), ylim=(0, None))
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False, fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))


def result_figure(result: Result, curves: Curves | None) -> Figure:
    """The sample and fitted matrices side by side, on the scale of the fitted variances."""
    samples, fitted = result._scaled_covariance, result._scaled_fitted
    names = [f", {printable(group)[:24]}" for group in result.groups] or [""]
    panels = [(f"sample{name}", matrix) for name, matrix in zip(names, samples, strict=True)][
        : _MOST_PANELS - 1 if len(fitted) == 1 else _MOST_PANELS // 2
    ]
    panels += [
        ("fitted under the null" if len(fitted) == 1 else f"fitted{name}", m)
        for name, m in zip(names, fitted[: _MOST_PANELS // 2], strict=False)
    ]
    scale = np.sqrt(np.einsum("gii->i", fitted).real / len(fitted))
    panels = [
        (title, (np.abs(m) if np.iscomplexobj(m) else m) / scale / scale[:, None]) for title, m in panels
    ]
    limit = max(np.abs(matrix).max() for _, matrix in panels)
    across = 2 if len(panels) in (2, 4) else 3
    down = -(-len(panels) // across)
    figure = Figure((6.4, 5.2 / across * down + (2.9 if curves else 0.5)), layout="constrained")
    upper, lower = (
        figure.subfigures(2, height_ratios=(5.2 / across * down + 0.5, 2.4)) if curves else (figure, None)
    )
    grid = upper.subplots(down, across, squeeze=False, sharex=True, sharey=True).ravel()
    order = len(scale)
    labels = (
        [printable(name)[:16] for name in result.columns]
        if result.effect is None and len(result.columns) == order
        else []
    )
    for axes, (title, matrix) in zip(grid, panels, strict=False):
        image = axes.imshow(
            matrix,
            cmap="RdBu_r",
            vmin=-limit,
            vmax=limit,
            extent=(0.5, order + 0.5, order + 0.5, 0.5),
            interpolation="nearest",
        )
        axes.set_title(title, size=9, **_LITERAL)
        axes.tick_params(labelsize=7, length=0)
        if order <= 16:
            axes.set_xticks(
                range(1, order + 1),
                labels or range(1, order + 1),
                rotation=60 * bool(labels),
                ha="right" if labels else "center",
                rotation_mode="anchor",
                **_LITERAL,
            )
            axes.set_yticks(range(1, order + 1), labels or range(1, order + 1), **_LITERAL)
        for (row, column), value in np.ndenumerate(matrix) if order * across <= 12 else ():
            axes.text(
                column + 1,
                row + 1,
                f"{value:.2f}",
                ha="center",
                va="center",
                size=7,
                color="white" if abs(value) > 0.6 * limit else _INK,
            )
    for axes in grid[len(panels) :]:
        axes.set_axis_off()
    upper.colorbar(image, ax=grid, shrink=0.8).set_label("covariance / fitted standard deviations", size=7.5)
    if lower is not None and curves:
        _draw_curves(lower.add_subplot(), curves)
    return figure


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
            **_LITERAL,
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
        x, map(scenario_text, seconds), rotation=45, ha="right", rotation_mode="anchor", size=7, **_LITERAL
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
        axis.set_ticks(places[::step], [scenario_text(name) for name in names[::step]], size=7, **_LITERAL)
    surface.set(zlim=(0, 1), xlabel="second axis", ylabel="first axis", zlabel="power")
    surface.tick_params(labelsize=7)
    surface.view_init(24, -128)
    surface.set_box_aspect(None, zoom=0.88)


def _draw_power_curves(axes: Any, curves: dict[str, list[Power]]) -> None:
    if all(len(rows) == 1 for rows in curves.values()):
        axes.barh(range(len(curves)), [rows[0].power for rows in curves.values()], 0.5, color=_PATH)
        axes.set_yticks(range(len(curves)), list(curves), size=8, **_LITERAL)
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
