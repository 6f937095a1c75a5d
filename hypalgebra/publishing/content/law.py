"""The part of a report that shows laws: their parameters, distances and critical values."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ...derivation import Derivation, path_of
from ...distributions import Distribution, Law, NearExact, distance
from ...errors import HypalgebraError, listing
from ..document import Curves, Heading, Node, Table, elided, say

_LEVELS = (0.1, 0.05, 0.01, 0.001)


def numeric_nodes(derivation: Derivation, sizes: Any, plot: bool) -> Iterator[Node]:
    exact = derivation.exact(sizes)
    yield Heading(f"At N = {listing(path_of(derivation).design(sizes).sizes, 8)}")
    builders: dict[str, Callable[[], Law]] = {
        "near-exact": lambda: derivation.near_exact(sizes),
        "Box": lambda: derivation.box(sizes),
        "chi-square": derivation.asymptotic,
    }
    laws: dict[str, Law] = {"exact": exact}
    for name, build in builders.items():
        try:
            laws[name] = build()
        except HypalgebraError as error:
            yield say(f"There is no {name} approximation here: {error}.")
    if isinstance(near := laws.get("near-exact"), NearExact):
        yield from _parameters(near)
        if near.r != derivation.cf.r:
            yield say("That split differs from the one in the formulas above. Its GIG part is:")
            rates = sorted(zip(near.gig_rates, near.gig_shapes, strict=True), reverse=True)
            yield Table(["rate λ", "shape s"], elided([[_number(x), str(s)] for x, s in rates], 16), "rr")
    yield say(
        "Δ bounds the largest error of an approximate distribution function. "
        "The critical values are for W; the "
        "last column is the true size of the test at a nominal 5%."
    )
    header = ["law", "Δ", *(f"α = {level:g}" for level in _LEVELS), "true size"]
    yield Table(
        header, [[name, *_row(exact, law)] for name, law in laws.items()], "l" + "r" * (len(header) - 1)
    )
    if any(not law.is_distribution for law in laws.values()):
        yield say(
            "A dash marks an approximation whose density is negative somewhere, so that it has no quantiles."
        )
    if plot:
        critical = exact.isf(0.05)
        yield curves_of(exact, derivation.asymptotic(), (f"5% point {critical:.5g}", critical))


def _row(exact: Law, law: Law) -> list[str]:
    try:
        gap = f"{distance(exact, law):.2e}".replace("0.00e+00", "0")
    except HypalgebraError:
        gap = "–"
    if not law.is_distribution:
        return [gap, *["–"] * (len(_LEVELS) + 1)]
    critical = law.isf(_LEVELS)
    return [gap, *(f"{value:.8g}" for value in critical), f"{exact.sf(critical[1]):.4f}"]


def _parameters(law: NearExact) -> Iterator[Node]:
    if not law.weights:
        yield say("The Logbeta part is empty, so the near-exact law is exact.")
        return
    yield say(
        f"With the {law.split} split and {law.moments} moments, "
        f"the near-exact law has {len(law.gig_rates)} GIG "
        f"rates, r = {_number(law.r)} and θ = {float(law.rates[0]):.12g}. Its mixture is:"
    )
    rows = [
        [_number(shape), f"{float(weight):.12g}"]
        for shape, weight in zip(law.shapes, law.weights, strict=True)
    ]
    yield Table(["shape", "weight π"], elided(rows, 14), "rr")


def _number(value: Any) -> str:
    return str(value) if getattr(value, "denominator", 10**9) < 10**4 else f"{float(value):.12g}"


def curves_of(exact: Law, asymptotic: Law, mark: tuple[str, float]) -> Curves:
    """The range takes in the mark and the chi-square law, unless they are far off."""
    low, high = exact.ppf([0.0005, 0.9995])
    reach, others = 1.5 * (high - low), [mark[1] + (mark[1] - low) * 0.05, mark[1], asymptotic.ppf(0.01)]
    low, high = (
        min([low, *(w for w in others if w > low - reach)]),
        max([high, *(w for w in others if w < high + reach)]),
    )
    start = 0 if low < 0.1 * high else low - 0.02 * (high - low)
    grid = np.linspace(start, high, 161)
    inside = np.maximum(grid, high / 160 * (asymptotic.mean() < 1))
    densities = {"exact": exact.pdf(inside).tolist(), "chi-square": asymptotic.pdf(inside).tolist()}
    if max(densities["chi-square"]) < 0.01 * max(densities["exact"]):
        del densities["chi-square"]
    return Curves(grid.tolist(), densities, mark)


def law_nodes(law: Distribution) -> Iterator[Node]:
    of_w: Any = getattr(law, "of_w", law)
    yield say(f"The {repr(law).strip('<>')}.")
    facts = [["mean of W", f"{float(of_w.mean()):.10g}"], ["standard deviation", f"{float(of_w.std()):.10g}"]]
    if of_w.is_distribution:
        facts += [[f"critical w at α = {level:g}", f"{float(of_w.isf(level)):.10g}"] for level in _LEVELS]
    yield Table(None, facts, "lr")
    if isinstance(of_w, NearExact):
        yield from _parameters(of_w)
