"""Draw the densities of W in LaTeX's picture environment. Lengths are in points."""

from collections.abc import Iterator
from itertools import pairwise

from ...document import Curves
from .drawing import Point, centred, segment
from .escaping import escaped

_WIDTH = 300
_PEAK = 130  # the height of the highest density
_AXIS_HEIGHT = 135
_ABOVE_AXIS = 142

# The key stands to the right of the curves.
_KEY_LEFT = 308
_KEY_TEXT_LEFT = 330
_KEY_TOP = 120
_KEY_LINE_HEIGHT = 14
_DASH = 2
_DASHES_IN_KEY = 9


def curves_picture(curves: Curves) -> str:
    """The first curve is solid. The second has every second segment, and the third every third."""
    lines = [r"\begin{center}\setlength{\unitlength}{1pt}\begin{picture}(400,175)(-10,-28)\footnotesize"]
    lines += _axes(curves)
    highest = max(max(density) for density in curves.densities.values())
    for number, (name, density) in enumerate(curves.densities.items()):
        heights = [_PEAK * max(value, 0) / highest for value in density]
        points = [Point(_across(w, curves), height) for w, height in zip(curves.w, heights, strict=True)]
        segments = [segment(start, end) for start, end in pairwise(points)]
        lines += segments[:: number + 1]
        lines.append(_key(name, number))
    lines += [_mark(curves), r"\end{picture}\end{center}"]
    return "\n".join(lines)


def _across(w: float, curves: Curves) -> float:
    low, high = curves.w[0], curves.w[-1]
    return _WIDTH * (w - low) / (high - low)


def _axes(curves: Curves) -> Iterator[str]:
    from matplotlib.ticker import MaxNLocator

    yield (
        rf"\put(0,0){{\line(1,0){{{_WIDTH}}}}}\put(0,0){{\line(0,1){{{_AXIS_HEIGHT}}}}}"
        rf"\put({_WIDTH // 2},-24){{{centred('$w$')}}}"
    )
    yield rf"\put(0,{_ABOVE_AXIS}){{{centred('density')}}}"
    low, high = curves.w[0], curves.w[-1]
    for tick in MaxNLocator(nbins=5).tick_values(low, high):
        if low <= tick <= high:
            x = _across(tick, curves)
            value = centred(f"{tick:g}")
            yield rf"\put({x:.1f},0){{\line(0,-1){{3}}}}\put({x:.1f},-10){{{value}}}"


def _key(name: str, number: int) -> str:
    """The dashes of curve `number`, counting from 0, and its name."""
    period = number + 1
    y = _KEY_TOP - _KEY_LINE_HEIGHT * number
    baseline = y - 3
    dash = rf"\line(1,0){{{_DASH}}}"
    dashes = rf"\multiput({_KEY_LEFT},{y})({_DASH * period},0){{{_DASHES_IN_KEY // period}}}{{{dash}}}"
    return rf"{dashes}\put({_KEY_TEXT_LEFT},{baseline}){{{escaped(name)}}}"


def _mark(curves: Curves) -> str:
    label, place = curves.mark
    if not curves.w[0] <= place <= curves.w[-1]:
        return rf"\put({_WIDTH},{_ABOVE_AXIS}){{\makebox(0,0)[r]{{{escaped(label)} lies off the scale}}}}"
    x = _across(place, curves)
    line = rf"\put({x:.1f},0){{\line(0,1){{{_AXIS_HEIGHT}}}}}"
    return rf"{line}\put({x:.1f},{_ABOVE_AXIS}){{{centred(escaped(label))}}}"
