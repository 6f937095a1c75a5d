"""A law in a report: its mean and critical values, the mixture of a near-exact one, and its density."""

from collections.abc import Iterator
from contextlib import suppress
from numbers import Rational
from typing import SupportsFloat

import numpy as np

from ...distributions import Distribution, Law, NearExact, Saddlepoint
from ...errors import HypalgebraError
from ..document import Curves, Node, Table, elided, say

LEVELS = (0.1, 0.05, 0.01, 0.001)

_MOST_WEIGHTS = 14
_UNREADABLE_DENOMINATOR = 10**4

# The picture of a density spans these quantiles of the exact law, in so many intervals.
_BULK = (0.0005, 0.9995)
_INTERVALS = 160
_CHI_SQUARE_BEGINS = 0.01  # the quantile from which that law is worth showing
_LOWEST_VISIBLE = 0.01  # a curve below this share of the exact law's peak lies on the axis

# These are shares of a width.
_REACH = 1.5  # to take in a point further off would squeeze the exact law
_ROOM_BEYOND_MARK = 0.05
_LEFT_MARGIN = 0.02
_NEARLY_ZERO = 0.1  # an axis that would begin below this begins at 0


def law_nodes(law: Distribution) -> Iterator[Node]:
    """The figures are those of W, also for a law of Λ."""
    of_w = getattr(law, "of_w", law)
    yield say(f"The {repr(law).strip('<>')}.")
    facts = {"mean of W": of_w.mean(), "standard deviation": of_w.std()}
    for level in LEVELS:
        with suppress(HypalgebraError):  # An approximation may cross a level more than once.
            facts[f"critical w at α = {level:g}"] = of_w.isf(level)
    digits = 4 if isinstance(of_w, Saddlepoint) else 10
    yield Table(None, [[name, f"{float(value):.{digits}g}"] for name, value in facts.items()], "lr")
    if isinstance(of_w, Saddlepoint):
        yield from (say(f"Note: {text}.") for text in of_w.notices)
    if isinstance(of_w, NearExact):
        yield from mixture_nodes(of_w)


def mixture_nodes(law: NearExact) -> Iterator[Node]:
    """The mixture of Gammas that stands in for the Logbeta part."""
    if not law.weights:
        yield say("The Logbeta part is empty, so the near-exact law is exact.")
        return
    yield say(
        f"With the {law.split} split and {law.moments} moments, "
        f"the near-exact law has {len(law.gig_rates)} GIG rates, "
        f"r = {parameter_text(law.r)} and θ = {parameter_text(law.rates[0])}. Its mixture is:"
    )
    rows = [
        [parameter_text(shape), parameter_text(weight)]
        for shape, weight in zip(law.shapes, law.weights, strict=True)
    ]
    yield Table(["shape", "weight π"], elided(rows, _MOST_WEIGHTS), "rr")


def parameter_text(value: SupportsFloat) -> str:
    """A short fraction exactly, and any other number to twelve digits."""
    if isinstance(value, Rational) and int(value.denominator) < _UNREADABLE_DENOMINATOR:
        return str(value)
    return f"{float(value):.12g}"


def density_curves(exact: Law, chi_square: Law, mark_name: str, mark: float) -> Curves:
    """The density of W beside its chi-square limit, with one value of w marked."""
    grid = _grid(exact, chi_square, mark)
    points = grid
    if float(chi_square.mean()) < 1:
        # With f = 1 the density has a pole at 0, so it is taken no nearer than one interval.
        points = np.maximum(grid, grid[-1] / _INTERVALS)
    densities = {exact.name: exact.pdf(points).tolist()}
    limit = chi_square.pdf(points).tolist()
    if max(limit) >= _LOWEST_VISIBLE * max(densities[exact.name]):
        densities["chi-square"] = limit
    return Curves(grid.tolist(), densities, (f"{mark_name} {mark:.5g}", mark))


def _grid(exact: Law, chi_square: Law, mark: float) -> np.ndarray:
    """The bulk of the exact law. It takes in the mark and the chi-square law, unless they are far off."""
    bulk_low, bulk_high = exact.ppf(_BULK)
    reach = _REACH * (bulk_high - bulk_low)
    beyond_mark = mark + (mark - bulk_low) * _ROOM_BEYOND_MARK
    wanted = [beyond_mark, mark, float(chi_square.ppf(_CHI_SQUARE_BEGINS))]
    within_reach = [w for w in wanted if bulk_low - reach < w < bulk_high + reach]
    low = min([bulk_low, *within_reach])
    high = max([bulk_high, *within_reach])
    start = 0 if low < _NEARLY_ZERO * high else low - _LEFT_MARGIN * (high - low)
    return np.linspace(start, high, _INTERVALS + 1)
