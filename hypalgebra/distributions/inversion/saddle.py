"""Find where the contour should cross the real axis, and how wide it should be there.

On each side of 0 the integrand |M(h)·e^(hw)/h| has a least value along the real axis. That is a
saddle: across the axis the integrand falls away from it in a bell. Every crossing gives the same
integral, so the saddle is needed only roughly.

The search runs over a `place` on a logarithmic scale. For the lower tail h = pole·e^place, which
spans (0, ∞). For the upper tail h = −pole/(1 + e^place), which spans (−pole, 0).
"""

import math
from typing import NamedTuple

import numpy as np

from .transform import Transform

_REACH = 44.0  # Crossings are sought up to e^44 times nearer or further than the first pole.
_FAR = _REACH - 4  # From here on a formula gives the crossing, so the search stays clear of its ends.
_COARSE = np.linspace(-_REACH, _REACH, 177)  # The first grid has steps of 1/2.
_ZOOM = np.linspace(-1, 1, 17)  # Each further grid is eight times finer.
_MOST_ZOOMS = 8

# The second difference of the log of the integrand is (grid step / standard deviation of the bell)².
_RESOLVED_BEND = 2  # Below this the grid is fine enough for a parabola to fit.
_LEAST_BEND = 1e-9  # Rounding may leave a flat integrand with none.

_DEVIATIONS = 1.5  # Half the contour's width, in standard deviations of the bell.


class Crossing(NamedTuple):
    """Where the contour meets the real axis, and the size of the hyperbola, in units of e^log_unit."""

    upper: bool
    distance: float  # from the first pole for the upper tail, from 0 for the lower
    width: float
    log_unit: float = 0.0


class _Profile(NamedTuple):
    """The part of the integrand that does not depend on w, on a grid."""

    places: np.ndarray
    u: np.ndarray  # h + pole
    logs: np.ndarray  # log |M(h)/h|


class SaddleSearch:
    """Finds crossings for one transform. The coarse grids serve every w, so they are kept."""

    def __init__(self, transform: Transform) -> None:
        self._transform = transform
        self._pole = float(transform.pole)
        self._coarse: dict[bool, _Profile] = {}

    def crossing(self, log_w: float, upper: bool) -> Crossing:
        """The crossing for the upper or the lower tail at w."""
        # Far out in a tail the integrand is that of one Gamma variable, with its saddle at order/w.
        order = float(self._transform.order) if upper else self._transform.decay + 1
        place = math.log(order) - log_w - math.log(self._pole)
        outwards = -place if upper else place
        if outwards > _FAR:
            return Crossing(upper, order, 2 * min(order, _DEVIATIONS * math.sqrt(order)), -log_w)
        return self._search(math.exp(log_w), upper)

    def _search(self, w: float, upper: bool) -> Crossing:
        """Zoom in on the least value of the integrand, and fit a parabola to its logarithm there."""
        if upper not in self._coarse:
            self._coarse[upper] = self._profile(upper, _COARSE)
        places, u, logs = self._coarse[upper]
        for _ in range(_MOST_ZOOMS):
            heights = logs + u * w
            best = min(max(int(heights.argmin()), 1), len(places) - 2)  # It needs two neighbours.
            before, least, after = heights[best - 1 : best + 2].tolist()
            bend = before - 2 * least + after
            spacing = places[1] - places[0]
            if bend < _RESOLVED_BEND:
                break
            places, u, logs = self._profile(upper, places[best] + spacing * _ZOOM)

        bend = max(bend, _LEAST_BEND)
        steps_to_vertex = min(max((before - after) / (2 * bend), -1), 1)
        growth = math.exp(places[best] + spacing * steps_to_vertex)

        # `stretch` is dh/d(place), and `room` is the distance to the nearest singularity.
        if upper:
            distance = self._pole * growth / (1 + growth)
            stretch = distance / (1 + growth)
            room = min(distance, self._pole / (1 + growth))
        else:
            distance = stretch = room = self._pole * growth
        bell = _DEVIATIONS * stretch * spacing / math.sqrt(bend)
        return Crossing(upper, distance, 2 * min(room, bell))

    def _profile(self, upper: bool, places: np.ndarray) -> _Profile:
        growth = np.exp(places)
        if upper:
            h = -self._pole / (1 + growth)
            u = -h * growth
        else:
            h = self._pole * growth
            u = self._pole + h
        return _Profile(places, u, self._transform.log_bound(u, h) - np.log(np.abs(h)))
