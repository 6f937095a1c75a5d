"""The section "Numerical study": Δ, quantiles, true sizes and power, over a grid of sizes."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache, cached_property, partial
from typing import NamedTuple, TypeAlias

import sympy

from ....derivation import (
    Arrays,
    Criterion,
    Derivation,
    Lowering,
    problem_in,
    source_of,
    truth_of,
    without_law,
)
from ....distributions import Law, NearExact, distance
from ....errors import HypalgebraError, argument
from ....inference import PowerTable, Scenario, as_scenario, power_table
from ....language import size_symbol
from ...document import (
    Figure,
    Heading,
    Inline,
    Label,
    Math,
    Node,
    Table,
    phrase,
    prose,
    say,
    scenario_text,
)
from ...math.spelled import tex
from ..law import LEVELS, density_curves, parameter_text
from ..tables.grids import Case, Column, Grid, Point, points_of, power_of_ten, tabulated
from .draft import Draft

_MOMENTS = (2, 4, 6)
_USUAL_MOMENTS, _USUAL_LEVEL = 4, 0.05
_POWER_LEVELS = (0.05, 0.01)
_SEED = 1
_RATES_IN_A_ROW = 4
_MOST_RATES = 200

_LawAt: TypeAlias = Callable[[Point], Law]


class Study(NamedTuple):
    """The values of the symbolic sizes, the cases of sample sizes, and any truths for the power."""

    grid: Grid
    cases: Sequence[Case]
    scenarios: Mapping[Hashable, Arrays | Scenario] | None = None


class _Laws:
    """Those at each point, with the near-exact ones on the very split that the article prints."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self.exact, self.near_exact = cache(self._exact), cache(self._near_exact)

    @cached_property
    def _gig(self) -> sympy.Expr:
        draft = self._draft
        if draft.path is None or not draft.splits_by_lemmas:
            return draft.source.split.gig
        return sympy.Mul(*map(draft.lemmas.gig_of, draft.path.steps))

    def _exact(self, point: Point) -> Law:
        return point.test.exact(point.sizes)

    def _near_exact(self, point: Point, moments: int) -> NearExact:
        source = source_of(point.test)
        design = source.design(point.sizes)
        gig = Lowering(design, self._draft.source.values_for(point.values, design)).take(self._gig).factors()
        split = "largest" if self._draft.keeps_the_largest else "symbolic" if point.values else "path"
        return NearExact(source.factors(design), gig, split, moments, "consecutive", None)

    def distance(self, law: _LawAt, point: Point) -> Math:
        return Math(power_of_ten(distance(self.exact(point), law(point))))

    def critical_value(self, level: float, point: Point) -> str:
        return f"{self.exact(point).isf(level):.5f}"

    def true_size(self, law: _LawAt, point: Point) -> str:
        return f"{self.exact(point).sf(law(point).isf(_USUAL_LEVEL)):.5f}"

    def differs_from_default(self, point: Point) -> bool:
        with suppress(HypalgebraError):
            laws = self.near_exact(point, _USUAL_MOMENTS), point.test.near_exact(point.sizes)
            return len({(law.gig_rates, law.gig_shapes, law.theta) for law in laws}) > 1
        return False


def study_section(draft: Draft, test: Criterion, study: Study) -> Iterator[Node]:
    points, laws = points_of(test, study.grid, study.cases), _Laws(draft)
    names = [Math(draft.short(size_symbol(name))) for name in study.grid]
    keys = [*names, *phrase("$N$$f$")]
    labels = [Label("table") for _ in range(3)]

    def table(columns: Sequence[Column], caption: list[Inline], label: Label) -> Iterator[Node]:
        found = tabulated(keys, points, columns)
        yield Table(found.table.header, found.table.rows, found.table.align, caption, label)
        yield from (say(f"A cell is blank {note}.") for note in found.notes[:3])

    yield Heading("Numerical study", label=Label("section"))
    yield prose(
        r"No value of an approximate distribution function is further from the exact one than $\Delta = "
        r"\frac{1}{2 \pi} \int |\Phi(t) - \Phi^*(t)|\, \mathrm{d}t/|t|$, over all real $t$, where $\Phi^*$ "
        r"is the characteristic function of the approximation. #distances has $\Delta$, #quantiles the exact "
        "critical values, and #sizes what the approximations make of them.",
        **dict(zip(("distances", "quantiles", "sizes"), labels, strict=True)),
    )
    others: dict[str, _LawAt] = {"Box": _box, "chi-square": _chi_square}
    approximations: dict[str, _LawAt] = {
        f"{count} moments": partial(laws.near_exact, moments=count) for count in _MOMENTS
    }
    caption = phrase(
        r"$\Delta$ for near-exact distributions with the split of #theorem, and for two older "
        "approximations.",
        theorem=draft.of_split,
    )
    if any(map(laws.differs_from_default, points)):
        approximations[f"default, {_USUAL_MOMENTS}"] = _default
        caption += [
            " The column “default” is for the split that hypalgebra takes at given sizes. It counts the "
            "poles there, so it can keep a larger GIG part than one formula for all sizes does."
        ]
    columns = [Column(name, partial(laws.distance, law)) for name, law in (approximations | others).items()]
    yield from table(columns, caption, labels[0])

    columns = [
        Column(f"{level:.1%}".replace(".0", ""), partial(laws.critical_value, level)) for level in LEVELS
    ]
    yield from table(
        columns, phrase("The exact critical values of $W$, by the level of the test."), labels[1]
    )

    tests = {"near-exact": approximations[f"{_USUAL_MOMENTS} moments"], **others}
    columns = [Column(name, partial(laws.true_size, law)) for name, law in tests.items()]
    caption = phrase(
        f"The true size of each test at a nominal {_USUAL_LEVEL}. The near-exact one has {_USUAL_MOMENTS} "
        "moments, and the split of #theorem.",
        theorem=draft.of_split,
    )
    yield from table(columns, caption, labels[2])

    for point in points:
        with suppress(HypalgebraError):
            nodes = list(_at_one_point(draft, laws, point, names))
            yield from nodes
            break
    if study.scenarios is not None:
        yield from _power(test, study.scenarios, points, names)


def _box(point: Point) -> Law:
    return point.test.box(point.sizes)


def _chi_square(point: Point) -> Law:
    return point.test.asymptotic()


def _default(point: Point) -> Law:
    return point.test.near_exact(point.sizes)


def _where(point: Point, names: Sequence[Math]) -> list[Inline]:
    settings = zip([*names, Math(tex("N"))], point.labels, strict=True)
    parts: list[Inline] = [part for name, value in settings for part in (name, f" = {value}", ", ")]
    return parts[:-1]


def _at_one_point(draft: Draft, laws: _Laws, point: Point, names: Sequence[Math]) -> Iterator[Node]:
    law, where = laws.near_exact(point, _USUAL_MOMENTS), _where(point, names)
    if law.theta is None:
        yield prose(
            "At #where the Logbeta part is empty, so the near-exact distribution is exact.", where=where
        )
    else:
        weights = ", ".join(f"{weight:.10g}" for weight in law.weights)
        yield prose(
            rf"At #where, the near-exact distribution with {_USUAL_MOMENTS} moments has $r$ = #r, $\theta$ = "
            "#theta, and the weights #weights.",
            where=where,
            r=parameter_text(law.r),
            theta=parameter_text(law.theta),
            weights=weights.replace("-", "−"),
        )
    if draft.source.symbols and 0 < len(law.gig_rates) <= _MOST_RATES:
        pairs = [
            [parameter_text(rate), str(shape)]
            for rate, shape in zip(law.gig_rates[::-1], law.gig_shapes[::-1], strict=True)
        ]
        height = -(-len(pairs) // _RATES_IN_A_ROW)
        pairs += [["", ""]] * (-len(pairs) % height)
        rows = [[cell for pair in pairs[first::height] for cell in pair] for first in range(height)]
        header = phrase(r"$\lambda$$s$") * (len(pairs) // height)
        yield Table(
            header,
            rows,
            "r" * len(header),
            phrase("The GIG part at #where, with equal rates merged.", where=where),
            Label("table"),
        )
    if not draft.brief:
        exact = laws.exact(point)
        curves = density_curves(
            exact, point.test.asymptotic(), f"{_USUAL_LEVEL:.0%} point", float(exact.isf(_USUAL_LEVEL))
        )
        yield Figure(curves, phrase("The null density of $W$ at #where.", where=where), Label("figure"))


def _power(
    test: Criterion,
    given: Mapping[Hashable, Arrays | Scenario],
    points: Sequence[Point],
    names: Sequence[Math],
) -> Iterator[Node]:
    """At each point that the scenarios fit: by formula if there is one, and else by simulation."""
    if not isinstance(test, Derivation):
        raise HypalgebraError(f"a moment has no hypotheses, so it takes no {argument('scenarios')}")
    scenarios = {name: as_scenario(each) for name, each in given.items()}
    refusals = []
    for point in points:
        assert isinstance(point.test, Derivation)
        problem = problem_in(point.test)
        try:
            truths = [truth_of(problem, *scenario, name) for name, scenario in scenarios.items()]
            problem.design(point.sizes)
        except HypalgebraError as error:
            refusals.append(error)
            continue
        method, seed = (
            ("simulation", _SEED)
            if any(without_law(problem, truth) for truth in truths)
            else ("formula", None)
        )
        found = power_table(point.test, scenarios, [point.sizes], _POWER_LEVELS, seed=seed, method=method)
        yield from _power_table(found, _where(point, names))
    if len(refusals) == len(points):
        raise refusals[0]


def _power_table(found: PowerTable, where: list[Inline]) -> Iterator[Node]:
    first, step = found.rows[0], len(_POWER_LEVELS)
    rows = [
        [
            scenario_text(found.rows[start].scenario),
            *(f"{row.power:.4f}" for row in found.rows[start : start + step]),
        ]
        for start in range(0, len(found.rows), step)
    ]
    how = (
        "exactly" if all(row.method == "exact" for row in found.rows) else "by the saddlepoint approximation"
    )
    if first.replications is not None:
        how = f"from {first.replications:,} simulated data sets each, with the seed {first.seed}"
    caption = phrase(f"The power of the exact test at #where, found {how}.", where=where)
    yield Table(
        ["scenario", *(f"{level:.0%}" for level in _POWER_LEVELS)],
        rows,
        "l" + "r" * step,
        caption,
        Label("table"),
    )
    yield from (
        say(f"Note: {text}.") for text in dict.fromkeys(text for row in found.rows for text in row.notices)
    )
