"""Draw a graph of hypotheses with matplotlib, wider hypotheses above narrower ones. Lengths are in inches."""

from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from ... import turns
from .labels import edge_lines, node_lines
from .layering import Edge, Layering, layering_of
from .palette import FAINT, FAINT_FILL, GREY_INK, INK, PATH, PATH_FILL


class _Size(NamedTuple):
    width: float
    height: float


# The room for a box is a generous estimate, from the size of a letter and a padding.
_BOX_LETTER = _Size(0.07, 0.14)
_BOX_PADDING = _Size(0.15, 0.11)

# The type of a label, in points.
_LABEL_TYPE = 7.5
_LABEL_LINE = 9
_LABEL_PADDING = 1
_LABEL_SLACK = 1  # drawn letters are fitted to the pixels, and can come out a little larger
_POINTS_PER_INCH = 72

_MARGIN = 0.05
_BOX_GAP = 0.25
_LABEL_INDENT = 0.1  # beside the arrow of a chain
_ROOM_PER_LABEL = 1.7  # edges fan out, so a label halfway down has only about half the room of a box
_NARROWEST_LABEL = 0.3  # what is narrower holds no word

# Between rows: in a chain, between bare edges, and between edges with labels.
_CHAIN_GAP = 0.3
_BARE_GAP = 0.6
_LABELLED_GAP = 0.85

# The shares of the way along an edge at which its label may stand, and how often the labels give way.
_SHARES = np.linspace(0.15, 0.85, 29)
_ROUNDS = 4
_MOST_CLEARED = 40  # labels; among more, crossings cannot be avoided
# Where that is not enough, the room between boxes grows by these factors in turn.
_STRETCHES = (1, 1.25, 1.5, 2)


class _Box(NamedTuple):
    centre: np.ndarray
    size: _Size


class _Words(NamedTuple):
    """What is written in the boxes and on the edges. Without `branching` the graph is a single column."""

    texts: dict[Hashable, str]
    labels: dict[Edge, str]
    branching: bool

    @property
    def label_width(self) -> float:
        return max((_box_size(label).width for label in self.labels.values()), default=0)


class _Layout(NamedTuple):
    """The boxes of all stops, the corners and the label of each edge, and the y of the lower margin."""

    boxes: dict[Hashable, _Box]
    lines: dict[Edge, np.ndarray]
    labels: dict[Edge, _Box]
    bottom: float


def graph_figure(graph: nx.DiGraph) -> Figure:
    """The graph has the attributes that `document.Graph` describes. What is `on_path` is in colour."""
    figure = Figure()
    figure.set_size_inches(draw_graph(figure, graph))
    return figure


def draw_graph(figure: Figure, graph: nx.DiGraph) -> tuple[float, float]:
    """In new axes that fill the figure. It returns the width and height that they must have."""
    layering = layering_of(graph)
    branching = max(map(len, layering.rows)) > 1
    texts = {node: "\n".join(node_lines(graph, node)) for node in graph}
    labels = {edge: "\n".join(edge_lines(graph, edge, stacked=branching)) for edge in graph.edges}
    words = _Words(texts, labels, branching)
    layout = _clear_layout(graph, layering, words)

    label_width = words.label_width
    reach = max(abs(box.centre[0]) + max(box.size.width / 2, label_width) for box in layout.boxes.values())
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-reach, reach), ylim=(layout.bottom, _MARGIN))
    axes.set_axis_off()
    for edge, corners in layout.lines.items():
        on_path = bool(graph.edges[edge].get("on_path"))
        _draw_arrow(axes, corners, on_path)
        _draw_label(axes, layout.labels[edge].centre, labels[edge], on_path, on_edge=branching)
    for node, text in texts.items():
        _draw_box(axes, layout.boxes[node].centre, text, bool(graph.nodes[node].get("on_path")))
    return 2 * reach, _MARGIN - layout.bottom


# Where things stand


def _clear_layout(graph: nx.DiGraph, layering: Layering, words: _Words) -> _Layout:
    """The tightest layout in which no label covers another or a box; failing that, the loosest."""
    written = [edge for edge, label in words.labels.items() if label]
    for stretch in _STRETCHES:
        layout = _layout(graph, layering, words, stretch)
        if not words.branching or _move_apart(written, layout, [layout.boxes[node] for node in graph]):
            break
    if words.branching and len(written) <= _MOST_CLEARED:
        _move_off_other_edges(written, layout, [layout.boxes[node] for node in graph])
    return layout


def _layout(graph: nx.DiGraph, layering: Layering, words: _Words, stretch: float) -> _Layout:
    least_width = _ROOM_PER_LABEL * words.label_width if words.branching else 0
    boxes, bottom = _boxes(layering.rows, words.texts, stretch * least_width, stretch * _row_gap(words))
    lines = {edge: _corners(route, boxes) for edge, route in layering.routes.items()}
    labels = {}
    for edge, label in words.labels.items():
        spot = _label_spot(graph, edge, lines[edge], words.branching)
        labels[edge] = _Box(spot, _label_size(label))
    return _Layout(boxes, lines, labels, bottom)


def _box_size(text: str) -> _Size:
    lines = text.split("\n")
    width = _BOX_LETTER.width * max(map(len, lines)) + _BOX_PADDING.width
    return _Size(width, _BOX_LETTER.height * len(lines) + _BOX_PADDING.height)


def _label_size(text: str) -> _Size:
    """Measured in the font, so that a label moves only if it must."""
    font = FontProperties(size=_LABEL_TYPE)
    lines = text.split("\n")
    with turns.ignoring(UserWarning, "Glyph .* missing"):
        extents = [text_to_path.get_text_width_height_descent(line, font, ismath=False) for line in lines]
    width = max(width for width, _, _ in extents) + 2 * _LABEL_PADDING + _LABEL_SLACK
    height = _LABEL_LINE * len(lines) + 2 * _LABEL_PADDING + _LABEL_SLACK
    return _Size(width / _POINTS_PER_INCH, height / _POINTS_PER_INCH)


def _row_gap(words: _Words) -> float:
    if not words.branching:
        return _CHAIN_GAP
    if words.label_width > _NARROWEST_LABEL:
        return _LABELLED_GAP
    return _BARE_GAP


def _boxes(
    rows: Sequence[Sequence[Hashable]], texts: dict[Hashable, str], least_width: float, gap: float
) -> tuple[dict[Hashable, _Box], float]:
    """A box for each stop, with the rows centred on x = 0 and below y = 0; and the y of the lower margin."""
    boxes = {}
    top = 0.0
    for row in rows:
        sizes = [_box_size(texts[stop]) if stop in texts else _Size(0, 0) for stop in row]
        height = max(size.height for size in sizes)
        rooms = [max(size.width + _BOX_GAP, least_width) for size in sizes]
        for stop, size, room, right in zip(row, sizes, rooms, np.cumsum(rooms), strict=True):
            centre = np.array([right - room / 2 - sum(rooms) / 2, top - height / 2])
            # At a stand-in the edge runs straight down through the whole row.
            boxes[stop] = _Box(centre, size if stop in texts else _Size(0, height))
        top -= height + gap
    return boxes, top + gap - _MARGIN


def _corners(route: Sequence[Hashable], boxes: dict[Hashable, _Box]) -> np.ndarray:
    """The points of an edge, (n, 2): from the foot of its first box to the head of its last."""
    points = []
    for stop in route:
        centre, size = boxes[stop]
        half = np.array([0, size.height / 2])
        points += [centre + half, centre - half]
    return np.array(points[1:-1])


def _along(corners: np.ndarray, share: float) -> np.ndarray:
    """A point on the first stretch of an edge."""
    return corners[0] + share * (corners[1] - corners[0])


def _label_spot(graph: nx.DiGraph, edge: Edge, corners: np.ndarray, branching: bool) -> np.ndarray:
    """Edges fan out from a node, so their labels have most room near the end that is not shared."""
    wide, narrow = edge
    spot = _along(corners, 0.5 + 0.1 * np.sign(graph.out_degree(wide) - graph.in_degree(narrow)))
    if branching:
        return spot
    return spot + np.array([_LABEL_INDENT, 0])


def _move_apart(edges: Sequence[Edge], layout: _Layout, nodes: list[_Box]) -> bool:
    """Slide each label that covers something along its edge, in place. Returns whether all came clear."""
    labels = layout.labels
    for _ in range(_ROUNDS):
        all_clear = True
        for edge in edges:
            others = nodes + [labels[other] for other in edges if other != edge]
            if _covered(labels[edge], others) > 0:
                labels[edge] = _least_covering(labels[edge], layout.lines[edge], others)
                all_clear = False
        if all_clear:
            return True
    return False


def _move_off_other_edges(edges: Sequence[Edge], layout: _Layout, nodes: list[_Box]) -> None:
    """A label on a crossing would seem to belong to either edge. It slides away if it can."""
    shares = np.linspace(0, 1, 40)[:, None, None]
    points = {
        edge: (corners[:-1] + shares * np.diff(corners, axis=0)).reshape(-1, 2)
        for edge, corners in layout.lines.items()
    }
    for edge in edges:
        label = layout.labels[edge]
        others = nodes + [layout.labels[other] for other in edges if other != edge]
        foreign = np.concatenate([np.empty((0, 2)), *(own for other, own in points.items() if other != edge)])
        choices = [label, *(_Box(_along(layout.lines[edge], share), label.size) for share in _SHARES)]
        faults = [
            (
                _covered(choice, others),
                int((np.abs(foreign - choice.centre) < np.array(label.size) / 2).all(axis=1).sum()),
                float(np.linalg.norm(choice.centre - label.centre)),
            )
            for choice in choices
        ]
        layout.labels[edge] = choices[faults.index(min(faults))]


def _least_covering(label: _Box, corners: np.ndarray, others: Sequence[_Box]) -> _Box:
    """Of places that are equally free, the one nearest to where the label is."""
    choices = [_Box(_along(corners, share), label.size) for share in _SHARES]
    choices.sort(key=lambda choice: float(np.linalg.norm(choice.centre - label.centre)))
    return min(choices, key=lambda choice: _covered(choice, others))


def _covered(box: _Box, others: Iterable[_Box]) -> float:
    """The area that a box shares with others."""
    x, y = box.centre
    area = 0.0
    for (other_x, other_y), size in others:
        across = (box.size.width + size.width) / 2 - abs(x - other_x)
        down = (box.size.height + size.height) / 2 - abs(y - other_y)
        if across > 0 and down > 0:
            area += across * down
    return area


# How they look


def _draw_arrow(axes: Axes, corners: np.ndarray, on_path: bool) -> None:
    colour = PATH if on_path else FAINT
    width = 1.6 if on_path else 0.9
    axes.plot(corners[:-1, 0], corners[:-1, 1], color=colour, linewidth=width)
    arrow = {"arrowstyle": "-|>", "shrinkA": 0, "shrinkB": 1, "color": colour, "linewidth": width}
    axes.annotate("", corners[-1], corners[-2], arrowprops=arrow, zorder=1)


def _draw_label(axes: Axes, spot: np.ndarray, text: str, on_path: bool, on_edge: bool) -> None:
    """A label `on_edge` hides the line behind it. Otherwise it starts at its spot."""
    x, y = spot
    colour = PATH if on_path else GREY_INK
    label = axes.text(x, y, text, size=_LABEL_TYPE, color=colour, va="center", parse_math=False)
    if on_edge:
        label.set(ha="center", bbox={"facecolor": "white", "edgecolor": "none", "pad": _LABEL_PADDING})


def _draw_box(axes: Axes, centre: np.ndarray, text: str, on_path: bool) -> None:
    x, y = centre
    if on_path:
        colours = {"facecolor": PATH_FILL, "edgecolor": PATH}
    else:
        colours = {"facecolor": FAINT_FILL, "edgecolor": FAINT}
    frame = {"boxstyle": "round,pad=0.45", **colours}
    axes.text(x, y, text, size=8.5, ha="center", va="center", color=INK, bbox=frame, parse_math=False)
