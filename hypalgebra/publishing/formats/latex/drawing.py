"""Commands of LaTeX's own picture environment, which needs no package."""

from typing import NamedTuple


class Point(NamedTuple):
    x: float
    y: float

    def __str__(self) -> str:
        return f"({self.x:.2f},{self.y:.2f})"


def segment(start: Point, end: Point) -> str:
    r"""A straight line as a Bézier curve, since \line has only a few slopes."""
    middle = Point((start.x + end.x) / 2, (start.y + end.y) / 2)
    return rf"\qbezier{start}{middle}{end}"


def centred(latex: str) -> str:
    r"""What \put sets with its middle at the point."""
    return rf"\makebox(0,0){{{latex}}}"
