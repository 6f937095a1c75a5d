"""Draw a graph of hypotheses in LaTeX's picture environment, within the text width and one page.

Nothing in that environment can hide a line behind a label. So each label is laid out as a node of its
own, in a row between those of the hypotheses, and lines slant only in the gaps between rows.
Lengths are in ems, and the type is then made as large as the page allows.
"""

import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np

from ...plots.labels import edge_lines, node_lines
from ...plots.layering import Edge, Layering, layering_of
from .drawing import Point, centred, segment
from .escaping import escaped, is_shown_as_code

# In points. The template's text is 472 by 720; a heading and a sentence fit above the picture.
_PAGE_WIDTH = 468
_PAGE_HEIGHT = 640
_LARGEST_TYPE = 8

_LINE_HEIGHT = 1.2
_PADDING = 0.3  # within a box, on each side
_SIDE_GAP = 0.7
_LEAST_ROW_GAP = 1.3
_MOST_ROW_GAP = 4.5
_LEAST_SLOPE = 0.2  # a gap grows to keep its lines about this steep
_BARB = 0.7
_BARB_ANGLE = math.radians(24)
_PORT_SHIFT = 0.25  # a line meets a box this share of the way towards its other end

# The places in the rows settle within this many sweeps.
_SWEEPS = 30

# The widths of letters in the sans-serif font, rounded up.
_LETTER_WIDTHS = (
    dict.fromkeys("ijl.,:;'[]|I", 0.3)
    | dict.fromkeys(" frt()-", 0.42)
    | dict.fromkeys("abcdeghknopqsuvxyz0123456789", 0.55)
    | dict.fromkeys("mMW%@…—∞", 1.07)
)
_OTHER_LETTER = 0.85
_CODE_POINT = 4.8  # as in [U+1F600]


@dataclass(frozen=True)
class _Label:
    """The node that stands for the label of an edge."""

    edge: Edge


class _Box(NamedTuple):
    """The room of a stop. `x` is its middle, and `top` and `bottom` are those of its row."""

    x: float
    width: float
    top: float
    bottom: float


def graph_picture(graph: nx.DiGraph) -> str:
    """The graph has the attributes that `document.Graph` describes. What is `on_path` has thick lines."""
    branching = any(degree > 1 for _, degree in [*graph.out_degree, *graph.in_degree])
    texts: dict[Hashable, list[str]] = {node: node_lines(graph, node) for node in graph}
    texts |= {_Label(edge): edge_lines(graph, edge, stacked=branching) for edge in graph.edges}
    layering = layering_of(_with_labels(graph))
    boxes = _boxes(layering, texts)

    commands = []
    for node, on_path in graph.nodes(data="on_path"):
        commands += [_pen(on_path), _frame(boxes[node]), *_text(texts[node], boxes[node])]
    for wide, narrow, on_path in graph.edges(data="on_path"):
        label = _Label((wide, narrow))
        route = [boxes[stop] for stop in [wide, *layering.routes[label, narrow]]]
        commands += [_pen(on_path), *_arrow(route, len(texts[label])), *_text(texts[label], boxes[label])]

    width = max(box.x + box.width / 2 for box in boxes.values())
    height = -min(box.bottom for box in boxes.values())
    return _picture(commands, width, height)


def _picture(commands: Sequence[str], width: float, height: float) -> str:
    """The picture lies below y = 0."""
    size = min(_LARGEST_TYPE, _PAGE_WIDTH / width, _PAGE_HEIGHT / height)
    return "\n".join(
        [
            # The template sets a code point in \small, which here would be larger than the rest.
            rf"\begin{{center}}\sffamily\fontsize{{{size:.2f}}}{{{_LINE_HEIGHT * size:.2f}}}\selectfont"
            r"\let\small\relax",
            rf"\setlength{{\unitlength}}{{{size:.2f}pt}}",
            rf"\begin{{picture}}{Point(width, height)}{Point(0, -height)}",
            *commands,
            r"\end{picture}\end{center}",
        ]
    )


# Where things stand


def _with_labels(graph: nx.DiGraph) -> nx.DiGraph:
    """Each edge becomes two, with its label between them."""
    divided = nx.DiGraph()
    divided.add_nodes_from(graph)
    for wide, narrow in graph.edges:
        nx.add_path(divided, [wide, _Label((wide, narrow)), narrow])
    return divided


def _boxes(layering: Layering, texts: dict[Hashable, list[str]]) -> dict[Hashable, _Box]:
    """A box for each stop, to the right of x = 0 and below y = 0."""
    widths = {stop: _width(texts.get(stop, [])) for stop in layering.links}
    places = _places_across(layering, widths)
    boxes: dict[Hashable, _Box] = {}
    bottom = 0.0
    for row in layering.rows:
        # The neighbours that have a box by now are those in the row above.
        runs = [abs(places[stop] - places[up]) for stop in row for up in layering.links[stop] if up in boxes]
        top = bottom
        if runs:
            top -= float(np.clip(_LEAST_SLOPE * max(runs), _LEAST_ROW_GAP, _MOST_ROW_GAP))
        most_lines = max(len(texts.get(stop, [])) for stop in row)
        bottom = top - most_lines * _LINE_HEIGHT - 2 * _PADDING
        for stop in row:
            boxes[stop] = _Box(places[stop], widths[stop], top, bottom)
    return boxes


def _width(lines: Sequence[str]) -> float:
    longest = max((sum(map(_letter_width, line)) for line in lines), default=0)
    return longest + 2 * _PADDING


def _letter_width(letter: str) -> float:
    if is_shown_as_code(letter):
        return _CODE_POINT
    return _LETTER_WIDTHS.get(letter, _OTHER_LETTER)


def _places_across(layering: Layering, widths: dict[Hashable, float]) -> dict[Hashable, float]:
    """The x of each stop: as near to the mean of its neighbours' as the order and width of its row allow.

    A stop stands at its place in the tightly packed row, plus a shift. Boxes stay apart just if the shifts
    do not fall from left to right, so the best shifts by least squares are an isotonic regression.
    """
    from scipy.optimize import isotonic_regression

    rooms = [np.array([widths[stop] + _SIDE_GAP for stop in row]) for row in layering.rows]
    whole_width = max(room.sum() for room in rooms)
    places = dict.fromkeys(layering.links, whole_width / 2)
    for _ in range(_SWEEPS):
        for row, room in zip(layering.rows, rooms, strict=True):
            packed = np.cumsum(room) - room / 2
            wanted = [np.mean([places[near] for near in layering.links[stop] or [stop]]) for stop in row]
            shifts = np.clip(isotonic_regression(wanted - packed).x, 0, whole_width - room.sum())
            places.update(zip(row, packed + shifts, strict=True))
    return places


# How they look


def _pen(on_path: bool | None) -> str:
    if on_path:
        return r"\linethickness{1.4pt}"
    return r"\linethickness{0.3pt}"


def _frame(box: _Box) -> str:
    corner = Point(box.x - box.width / 2, box.bottom)
    return rf"\put{corner}{{\framebox{Point(box.width, box.top - box.bottom)}{{}}}}"


def _text(lines: Sequence[str], box: _Box) -> Iterator[str]:
    """In the middle of the box. The strut puts the baselines at equal steps, whatever the letters."""
    first_y = (box.top + box.bottom + (len(lines) - 1) * _LINE_HEIGHT) / 2
    for number, line in enumerate(lines):
        text = centred(rf"\strut {escaped(line)}")
        yield rf"\put{Point(box.x, first_y - number * _LINE_HEIGHT)}{{{text}}}"


def _arrow(route: Sequence[_Box], label_lines: int) -> Iterator[str]:
    """An edge through these boxes: the wider hypothesis, the label, any stand-ins, and the narrower one."""
    wide, label, *stand_ins, narrow = route
    middle = (label.top + label.bottom) / 2
    half_height = label_lines * _LINE_HEIGHT / 2
    start = Point(_port(wide, towards=label), wide.bottom)
    above_label = [start, Point(label.x, label.top), Point(label.x, middle + half_height)]
    below_label = [Point(label.x, middle - half_height), Point(label.x, label.bottom)]
    for box in stand_ins:
        below_label += [Point(box.x, box.top), Point(box.x, box.bottom)]
    tip = Point(_port(narrow, towards=route[-2]), narrow.top)
    for points in (above_label, [*below_label, tip]):
        for upper, lower in pairwise(points):
            yield segment(upper, lower)
    yield from _barbs(tip, below_label[-1])


def _port(box: _Box, towards: _Box) -> float:
    """The x at which a line meets a box. Lines from different sides keep their arrowheads apart."""
    reach = box.width / 2 - _PADDING
    return box.x + reach * math.tanh(_PORT_SHIFT * (towards.x - box.x) / max(reach, _PADDING))


def _barbs(tip: Point, origin: Point) -> Iterator[str]:
    backwards = math.atan2(origin.y - tip.y, origin.x - tip.x)
    for angle in (backwards - _BARB_ANGLE, backwards + _BARB_ANGLE):
        yield segment(tip, Point(tip.x + _BARB * math.cos(angle), tip.y + _BARB * math.sin(angle)))
