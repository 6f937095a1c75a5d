"""Many points of one law: interpolate the logs of its tail and density between inverted points.

The range of w is cut into panels. On each the two logs are smooth, so a short Chebyshev series
gives them as accurately as the inversion does, and far more quickly.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from .contour import GREATEST_DOUBLE_W, LEAST_DOUBLE_W, Inverter

# A panel costs this many inversions, so fewer points than that are inverted directly.
_NODE_COUNT = 20
_NODES = chebyshev.chebpts1(_NODE_COUNT)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, _NODE_COUNT - 1))

_LAST_TERMS = 3  # The error of a series is taken to be the largest of its last coefficients,
_SAFETY = 8  # times this.
_ROUNDING = 1e-15  # the relative error of summing a series
_MOST_HALVINGS = 12
_CHUNK = 1 << 14  # Small enough for the processor's cache.


class Points(NamedTuple):
    """The fields of `Point`, as arrays."""

    upper: np.ndarray
    log_tail: np.ndarray
    tail_sign: np.ndarray
    log_density: np.ndarray
    density_sign: np.ndarray


# A table has a row for each of those fields, and a column for each point.
_ROW_COUNT = len(Points._fields)
_UPPER, _LOG_TAIL, _TAIL_SIGN, _LOG_DENSITY, _DENSITY_SIGN = range(_ROW_COUNT)
_LOG_ROWS = [_LOG_TAIL, _LOG_DENSITY]
_CONSTANT_ROWS = [_UPPER, _TAIL_SIGN, _DENSITY_SIGN]


class _Panel(NamedTuple):
    """The law on an interval over which the side and the signs do not change."""

    constants: np.ndarray  # (3, 1): the side and the two signs
    coefficients: np.ndarray  # (2, nodes): the Chebyshev series of the two logs


class Tabulation:
    """Panels double in length away from the mean, and are halved until their series converge."""

    def __init__(self, inverter: Inverter) -> None:
        self._inverter = inverter
        # By their ends. None marks an interval that has to be halved.
        self._panels: dict[tuple[float, float], _Panel | None] = {}

    def points(self, w: np.ndarray) -> Points:
        """At positive finite points, in a flat array."""
        table = self._directly(w) if len(w) <= _NODE_COUNT else self._by_panels(w)
        upper, *others = table
        return Points(upper > 0, *others)

    def _directly(self, w: np.ndarray) -> np.ndarray:
        """The table, with one inversion for each point."""
        points = [self._inverter.point(place) for place in w.tolist()]
        return np.array(points, float).reshape(-1, _ROW_COUNT).T

    def _by_panels(self, w: np.ndarray) -> np.ndarray:
        """The table, for points in any order."""
        order = np.argsort(w)
        ordered = w[order]
        filled = self._of_rising_points(ordered)

        # Putting a row back in order is slow, so it is skipped where the row has its usual values.
        middle = self._inverter.middle
        table = np.ones((_ROW_COUNT, len(w)))
        table[_UPPER] = w > middle
        usual = {_UPPER: ordered > middle, _TAIL_SIGN: 1, _DENSITY_SIGN: 1}
        for row in range(_ROW_COUNT):
            if row not in usual or (filled[row] != usual[row]).any():
                table[row, order] = filled[row]
        return table

    def _of_rising_points(self, w: np.ndarray) -> np.ndarray:
        """The table, by panels whose ends are the mean times powers of 2."""
        middle = self._inverter.middle
        first, last = np.floor(np.log2(w[[0, -1]]) - np.log2(middle)).astype(int)
        with np.errstate(over="ignore"):
            # There is a spare panel at each end, in case a logarithm was rounded the wrong way.
            edges = np.ldexp(middle, np.arange(first - 1, last + 3))
        cuts = [0, *np.searchsorted(w, edges[1:-1], "right"), len(w)]
        table = np.ones((_ROW_COUNT, len(w)))
        for panel in range(len(edges) - 1):
            part = slice(cuts[panel], cuts[panel + 1])
            self._fill(edges[panel], edges[panel + 1], w[part], table[:, part], halvings=0)
        return table

    def _fill(self, low: float, high: float, w: np.ndarray, table: np.ndarray, halvings: int) -> None:
        """Write into `table` the values at the rising points w, which lie in (low, high]."""
        is_known = (low, high) in self._panels
        too_few = len(w) <= _NODE_COUNT and not is_known
        if too_few or halvings > _MOST_HALVINGS or not LEAST_DOUBLE_W < low < GREATEST_DOUBLE_W:
            distinct, places = np.unique(w, return_inverse=True)
            table[:] = self._directly(distinct)[:, places]
            return

        centre = (high + low) / 2
        radius = (high - low) / 2
        if not is_known:
            self._panels[low, high] = self._fit(centre, radius)
        panel = self._panels[low, high]
        if panel is None:
            cut = np.searchsorted(w, centre, "right")
            self._fill(low, centre, w[:cut], table[:, :cut], halvings + 1)
            self._fill(centre, high, w[cut:], table[:, cut:], halvings + 1)
            return

        table[_CONSTANT_ROWS] = panel.constants
        for start in range(0, len(w), _CHUNK):
            part = slice(start, start + _CHUNK)
            basis = chebyshev.chebvander((w[part] - centre) / radius, _NODE_COUNT - 1)
            table[_LOG_ROWS, part] = panel.coefficients @ basis.T

    def _fit(self, centre: float, radius: float) -> _Panel | None:
        """The series on centre ± radius, or None if a sign changes there or the series is too short."""
        values = self._directly(centre + radius * _NODES)
        if np.ptp(values[_CONSTANT_ROWS], axis=1).any():
            return None
        series = (_TO_COEFFICIENTS @ values.T)[:, _LOG_ROWS]
        log_sizes = np.abs(values[_LOG_TAIL])
        truncation = np.abs(series[-_LAST_TERMS:]).max() * _SAFETY
        rounding = log_sizes.max() * _ROUNDING
        if not max(truncation, rounding) < self._inverter.transform.tolerance(log_sizes.min()):
            return None
        return _Panel(values[_CONSTANT_ROWS, :1], series.T)
