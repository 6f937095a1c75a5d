"""Many points of one law: interpolate the logs of its tail and density between inverted points."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from .contour import Inverter

_NODES = chebyshev.chebpts1(20)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))
_DEEPEST = 12
_CHUNK = 1 << 14  # Small enough for the processor's cache.


class Points(NamedTuple):
    """The fields of `Point`, as arrays."""

    upper: np.ndarray
    log_tail: np.ndarray
    tail_sign: np.ndarray
    log_density: np.ndarray
    density_sign: np.ndarray


class Tabulation:
    """Panels double in length away from the mean, and are halved until their series converge."""

    def __init__(self, inverter: Inverter) -> None:
        self._inverter = inverter
        self._panels: dict[tuple[float, float], np.ndarray | None] = {}

    def points(self, w: np.ndarray) -> Points:
        """At positive finite points, in a flat array."""
        if len(w) <= len(_NODES):
            table = self._directly(w)
        else:
            order = np.argsort(w)
            ordered, filled = w[order], np.ones((5, len(w)))
            middle = self._inverter.middle
            first, last = np.floor(np.log2(ordered[[0, -1]]) - np.log2(middle)).astype(int)
            with np.errstate(over="ignore"):
                edges = np.ldexp(middle, np.arange(first - 1, last + 3))
            cuts = [0, *np.searchsorted(ordered, edges[1:-1], "right"), len(w)]
            for low, high, start, stop in zip(edges, edges[1:], cuts, cuts[1:], strict=False):
                self._fill(low, high, ordered[start:stop], filled[:, start:stop], 0)
            table = np.ones((5, len(w)))
            table[0] = w > middle
            for row in range(5):
                if row in (1, 3) or (filled[row] != (ordered > middle if row == 0 else 1)).any():
                    table[row, order] = filled[row]
        return Points(table[0] > 0, *table[1:])

    def _directly(self, w: np.ndarray) -> np.ndarray:
        return np.array([self._inverter.point(place) for place in w.tolist()], float).reshape(-1, 5).T

    def _fill(self, low: float, high: float, w: np.ndarray, table: np.ndarray, depth: int) -> None:
        few = len(w) <= len(_NODES) and (low, high) not in self._panels
        if few or depth > _DEEPEST or not 1e-250 < low < 1e250:
            distinct, places = np.unique(w, return_inverse=True)
            table[:] = self._directly(distinct)[:, places]
            return
        centre, radius = (high + low) / 2, (high - low) / 2
        if (low, high) not in self._panels:
            self._panels[low, high] = self._series(centre, radius)
        series = self._panels[low, high]
        if series is None:
            cut = np.searchsorted(w, centre, "right")
            self._fill(low, centre, w[:cut], table[:, :cut], depth + 1)
            self._fill(centre, high, w[cut:], table[:, cut:], depth + 1)
            return
        table[[0, 2, 4]] = series[0, [0, 2, 4], None]
        for start in range(0, len(w), _CHUNK):
            part = slice(start, start + _CHUNK)
            basis = chebyshev.chebvander((w[part] - centre) / radius, len(_NODES) - 1)
            table[[1, 3], part] = series[:, [1, 3]].T @ basis.T

    def _series(self, centre: float, radius: float) -> np.ndarray | None:
        """Chebyshev coefficients of the two logs, with the side and the signs in the first row."""
        values = self._directly(centre + radius * _NODES)
        if np.ptp(values[[0, 2, 4]], axis=1).any():
            return None
        series = _TO_COEFFICIENTS @ values.T
        nearest = np.abs(values[1]).min()
        tolerance = self._inverter.transform.tolerance * max(1, nearest / 750)
        rounding = np.abs(values[1]).max() * 1e-15
        if not max(np.abs(series[-3:, [1, 3]]).max() * 8, rounding) < tolerance:
            return None
        series[0, [0, 2, 4]] = values[[0, 2, 4], 0]
        return series
