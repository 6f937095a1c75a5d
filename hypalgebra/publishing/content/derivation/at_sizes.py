"""The section "At N = …": the exact law at given sample sizes, and how near each approximation comes."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress

from ....derivation import Criterion, SampleSizes, source_of
from ....distributions import Law, NearExact, distance
from ....errors import HypalgebraError, listing
from ...document import Heading, Node, Table, elided, say
from ..law import LEVELS, density_curves, mixture_nodes, parameter_text
from .characteristic import MOST_RATES

_USUAL_LEVEL = 0.05
_MOST_SIZES_IN_HEADING = 8
_DASH = "–"


def laws_at_sizes(criterion: Criterion, sizes: SampleSizes, with_plot: bool) -> Iterator[Node]:
    exact = criterion.exact(sizes)
    design = source_of(criterion).design(sizes)
    yield Heading(f"At N = {listing(design.all_sizes, _MOST_SIZES_IN_HEADING)}")

    approximations: dict[str, Callable[[], Law]] = {
        "near-exact": lambda: criterion.near_exact(sizes),
        "Box": lambda: criterion.box(sizes),
        "chi-square": criterion.asymptotic,
    }
    laws: dict[str, Law] = {"exact": exact}
    for name, build in approximations.items():
        try:
            laws[name] = build()
        except HypalgebraError as error:
            yield say(f"There is no {name} approximation here: {error}.")

    near_exact = laws.get("near-exact")
    if isinstance(near_exact, NearExact):
        yield from mixture_nodes(near_exact)
        if near_exact.r != criterion.cf.r:
            yield say("At these sizes the law takes more into its GIG part than the formulas above do:")
            yield _gig_table(near_exact)
    yield from _comparison(exact, laws)
    if with_plot:
        critical = float(exact.isf(_USUAL_LEVEL))
        yield density_curves(exact, criterion.asymptotic(), f"{_USUAL_LEVEL:.0%} point", critical)


def _gig_table(law: NearExact) -> Table:
    summands = sorted(zip(law.gig_rates, law.gig_shapes, strict=True), reverse=True)
    rows = [[parameter_text(rate), str(shape)] for rate, shape in summands]
    return Table(["rate λ", "shape s"], elided(rows, MOST_RATES), "rr")


def _comparison(exact: Law, laws: Mapping[str, Law]) -> Iterator[Node]:
    yield say(
        "Δ bounds the largest error of an approximate distribution function. The critical values are for W; "
        f"the last column is the true size of the test at a nominal {_USUAL_LEVEL:.0%}."
    )
    columns = ["Δ", *(f"α = {level:g}" for level in LEVELS), "true size"]
    rows = [[name, _distance_text(exact, law), *_critical_cells(exact, law)] for name, law in laws.items()]
    yield Table(["law", *columns], rows, "l" + "r" * len(columns))
    if any(_DASH in row[2:] for row in rows):
        yield say("A dash marks a level that an approximate distribution function reaches more than once.")


def _distance_text(exact: Law, law: Law) -> str:
    try:
        delta = distance(exact, law)
    except HypalgebraError:
        return _DASH
    if delta == 0:
        return "0"
    return f"{delta:.2e}"


def _critical_cells(exact: Law, law: Law) -> list[str]:
    """The law's critical value at each level, and the exact tail beyond that at the usual one."""
    critical: dict[float, float] = {}
    for level in LEVELS:
        with suppress(HypalgebraError):
            critical[level] = float(law.isf(level))
    true_size = f"{exact.sf(critical[_USUAL_LEVEL]):.4f}" if _USUAL_LEVEL in critical else _DASH
    return [*(f"{critical[level]:.8g}" if level in critical else _DASH for level in LEVELS), true_size]
