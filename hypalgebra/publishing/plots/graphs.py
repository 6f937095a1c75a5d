"""Draw a graph of hypotheses in layers."""

import textwrap
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.figure import Figure

from ..document import printable
from .palette import FAINT, INK, LITERAL, PATH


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
    branching = max(map(len, layers)) > 1
    texts = {node: _node_text(node, facts) for node, facts in graph.nodes(data=True)}
    labels = {(a, b): _edge_text(facts, branching) for a, b, facts in graph.edges(data=True)}
    label_width = max((_extent(label)[0] for label in labels.values()), default=0)
    gap = 0.3 if not branching else 0.85 if label_width > 0.3 else 0.6
    places, halves, y = {}, {}, 0.0
    for layer in layers:
        extents = [_extent(texts[node]) if node in texts else (0, 0) for node in layer]
        widths = [max(width + 0.25, 1.7 * label_width * branching) for width, _ in extents]
        height = max(height for _, height in extents)
        for node, right, width, (_, own) in zip(layer, np.cumsum(widths), widths, extents, strict=True):
            places[node] = np.array([right - width / 2 - sum(widths) / 2, y - height / 2])
            halves[node] = np.array([0, (own or height) / 2])
        y -= height + gap
    reach = max(
        abs(x) + max(_extent(texts.get(node, ""))[0] / 2, label_width) for node, (x, _) in places.items()
    )
    bottom = y + gap - 0.05
    figure = Figure((2 * reach, 0.05 - bottom))
    axes: Any = figure.add_axes((0, 0, 1, 1), xlim=(-reach, reach), ylim=(bottom, 0.05))
    axes.set_axis_off()
    for (wide, narrow), route in stops.items():
        marked = graph.edges[wide, narrow].get("on_path")
        points = [places[stop] + side * halves[stop] for stop in route for side in (1, -1)][1:-1]
        style = {"color": PATH if marked else FAINT, "linewidth": 1.6 if marked else 0.9}
        axes.plot(*np.array(points[:-1]).T, **style)
        arrow = {"arrowstyle": "-|>", "shrinkA": 0, "shrinkB": 1, **style}
        axes.annotate("", points[-1], points[-2], arrowprops=arrow, zorder=1)
        # Edges fan out from a node, so their labels have most room near the end that is not shared.
        share = 0.5 + 0.1 * np.sign(graph.out_degree(wide) - graph.in_degree(narrow))
        spot = points[0] + share * (points[1] - points[0]) + (0.1 * (not branching), 0)
        on_edge = (
            {"ha": "center", "bbox": {"facecolor": "white", "edgecolor": "none", "pad": 1}}
            if branching
            else {}
        )
        colour = PATH if marked else "#555a63"
        axes.text(*spot, labels[wide, narrow], size=7.5, color=colour, va="center", **on_edge, **LITERAL)
    for node, text in texts.items():
        face, edge = ("#e9f1fb", PATH) if graph.nodes[node].get("on_path") else ("#f6f7f9", FAINT)
        box = {"boxstyle": "round,pad=0.45", "facecolor": face, "edgecolor": edge}
        axes.text(*places[node], text, size=8.5, ha="center", va="center", color=INK, bbox=box, **LITERAL)
    return figure


def _extent(text: str) -> tuple[float, float]:
    lines = text.split("\n")
    return 0.07 * max(map(len, lines)) + 0.15, 0.14 * len(lines) + 0.11


def _node_text(node: Any, facts: dict[str, Any]) -> str:
    lines = textwrap.wrap(printable(str(facts.get("label", node))), 64 if "label" in facts else 38)
    if facts.get("also"):
        lines += textwrap.wrap("= " + printable(facts["also"]), 30, max_lines=3, placeholder=" …")
    if isinstance(count := facts.get("parameters"), int):
        lines.append(f"{count} parameter{'s' * (count != 1)}")
    return "\n".join(lines)


def _edge_text(facts: dict[str, Any], stacked: bool) -> str:
    name = printable(str(facts.get("label", facts.get("name", ""))))
    lines = textwrap.wrap(name, 13 if stacked else 80, break_long_words=False)
    lines += [f"{facts['df']} df"] if name and isinstance(facts.get("df"), int) else []
    return ("\n" if stacked else ", ").join(lines)
