"""`from_moment`: the formulas and laws of a test of which only E[Λ^h] is known."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from itertools import islice

import sympy
from sympy.core.relational import Relational

from ...distributions import Factors, largest_gig, same_function
from ...errors import HypalgebraError, NothingToTestError, excerpt
from ...hypotheses import Design, N, Sampling, Size, SizeValues, at_least, same, strongest
from ...language import SizeLike, checked_values, in_own_symbols, own_symbols_in, size_symbol, size_text
from ...notices import Kind, notice
from ..problems import (
    SMALL_TRIALS,
    FewestRows,
    Freedom,
    SampleSizes,
    design_of,
    needs_numbers,
    sizes_to_try,
    suits,
)
from ..splitting import (
    Split,
    at_every_size,
    has_one_weight,
    one_product,
    rest_of,
    shortest_r,
    splits_of_moment,
)
from ..symbolic import (
    Facts,
    GammaP,
    Lowering,
    MultiGamma,
    agreeing,
    collected,
    h,
    plain,
    without_trivial_betas,
)
from .criterion import Criterion
from .moment_source import MomentSource
from .reading import df_of, fewest_observations, inert, read, sample_sizes_in, sizes_in

_SPARE_OBSERVATIONS = 7


class GivenMoment(MomentSource):
    """A moment in h, the sample sizes and any symbolic sizes. `origin` is the one that `subs` filled in."""

    def __init__(
        self,
        formula: sympy.Expr,
        own_symbols: Mapping[str, sympy.Symbol],
        origin: "tuple[GivenMoment, SizeValues] | None" = None,
    ) -> None:
        self._formula, self._own_symbols, self._origin = formula, own_symbols, origin
        self.symbols = dict.fromkeys(map(str, sizes_in(formula)), "size")
        sizes = sample_sizes_in(formula)
        self.sampling = Sampling.in_symbols(len(sizes), sizes == [N], 1, False, None if sizes == [N] else 1)
        self._multigammas, _, _, self.conditions = read(formula)
        if not self._multigammas:
            kind = HypalgebraError if origin is None else NothingToTestError
            raise kind("the moment has no gamma function of h, and no factor that is linear in h")
        self.df = df_of(self._multigammas)

    def subs(self, values: SizeValues, own_symbols: Mapping[str, sympy.Symbol]) -> "GivenMoment":
        """It is read anew, so it also serves where the formulas in symbols do not."""
        formula = self._formula.xreplace({size_symbol(name): sympy.sympify(values[name]) for name in values})
        try:
            return GivenMoment(formula, {**self._own_symbols, **own_symbols}, (self, values))
        except HypalgebraError as error:
            raise type(error)(f"at {_in_words(values)}: {error}") from None

    @cached_property
    def trials(self) -> "list[tuple[SizeValues, GivenMoment]]":
        """The moment at a few small sizes, at each of which its constants are checked as it is read."""
        return list(islice(self._at_small_sizes(), SMALL_TRIALS)) if self.symbols else [({}, self)]

    def _at_small_sizes(self) -> "Iterator[tuple[SizeValues, GivenMoment]]":
        conditions = [*self.conditions, *at_least(self.df, 1, "there is something to test")]
        for values in sizes_to_try(self.symbols):
            if suits(self._own_symbols, values) and not any(each.fails_at(values) for each in conditions):
                yield values, self.subs(values, {})

    # In symbols.

    @cached_property
    def facts(self) -> Facts:
        return Facts.of(condition.relation for condition in self.conditions)

    @cached_property
    def relations(self) -> list[Relational]:
        """The smallest argument of each multigamma is positive. Along a range, it is so at both ends."""
        relations = [condition.relation for condition in self.conditions]
        for multigamma in self.multigammas:
            parts = [multigamma.first_pole * multigamma.slope, multigamma.slope]
            for variable, *ends in reversed(multigamma.ranges):
                parts = [part.xreplace({variable: sympy.sympify(end)}) for part in parts for end in ends]
            relations += [self._is_positive(sympy.expand(sympy.cancel(part))) for part in parts]
        kept = strongest(relation for relation in relations if relation is not sympy.true)
        for relation in list(kept):
            rivals = [other for other in kept if other != relation and other.lhs == relation.lhs]
            if isinstance(relation, sympy.Gt) and any(
                self.facts.at_least(each.rhs, relation.rhs) for each in rivals
            ):
                kept.remove(relation)
        return kept

    def _is_positive(self, part: sympy.Expr) -> Relational:
        constant, growing = part.as_independent(*sample_sizes_in(self._formula), as_Add=True)
        scale, rows = sympy.factor(growing).as_independent(*sample_sizes_in(self._formula), as_Add=False)
        if not scale.is_positive:
            return sympy.Gt(part, 0)
        return sympy.Gt(rows, sympy.expand(-constant / scale))

    @property
    def multigammas(self) -> list[MultiGamma]:
        return self._multigammas

    @cached_property
    def moment(self) -> sympy.Expr:
        return collected(sympy.Mul(*(multigamma.moment for multigamma in self.multigammas)))

    @property
    def _is_counted(self) -> bool:
        return not self.symbols and self.sampling.is_balanced and has_one_weight(self.multigammas)

    @cached_property
    def split(self) -> Split:
        """The largest, if that is the same at every N. Otherwise it is found by rule, as a step's is."""
        if not self._is_counted:
            gig, logbeta, r = next(filter(self._holds, splits_of_moment(self.multigammas, self.facts)))
            return Split(
                one_product(gig, self.facts), without_trivial_betas(logbeta, self.facts), shortest_r(r)
            )
        gig, total_shape = at_every_size(
            lambda design: largest_gig(self.factors(design)), self.multigammas[0], self.ample_design(), {}
        )
        factors = self.factors(self.ample_design())
        if same_function(factors, largest_gig(factors)):
            return Split(gig, sympy.S.One, sympy.S.Zero)
        return rest_of(self.moment, self.multigammas, gig, sympy.Rational(self.df, 2) - total_shape)

    def _holds(self, split: Split) -> bool:
        """Whether its parts give the moment in each trial, and no GIG shape is negative there."""
        with suppress(HypalgebraError):
            for values, trial in self.trials:
                design = trial.ample_design()
                agreeing(split.gig * split.logbeta, trial.unchecked_factors(design), design, values)
                gig = Lowering(design, values).take(split.gig).factors()
                r = sympy.Rational(Lowering(design, values).number(split.r) + gig.decay)
                if any(summand.shape < 0 for summand in gig.summands) or not same(2 * r, trial.df):
                    return False
            return True
        return False

    @property
    def stays_whole(self) -> bool:
        """Whether the rules leave some gamma functions as they are."""
        return not self._is_counted and self.split.logbeta.has(GammaP)

    def published(self, formula: Size, variable: sympy.Expr = h) -> Size:
        if isinstance(formula, int):
            return formula
        return in_own_symbols(plain(formula, self.sampling.samples, variable), self._own_symbols)

    # In numbers.

    @cached_property
    def fewest_rows(self) -> FewestRows:
        fewest = fewest_observations(self.multigammas)
        return FewestRows(0, fewest) if self.sampling.is_balanced else FewestRows(fewest, 0)

    def design(self, sizes: SampleSizes) -> Design:
        if self.symbols:
            raise needs_numbers(self.symbols)
        if isinstance(sizes, Freedom):
            raise HypalgebraError("a moment in N takes a sample size, and no degrees of freedom")
        design = design_of(sizes, [[1] * self.sampling.samples], (), modified=False)
        if design.total_size < self.fewest_rows.in_all:
            raise HypalgebraError(
                f"too few rows: there are {design.total_size}, and this moment needs N ≥ "
                f"{self.fewest_rows.in_all}"
            )
        for relation in () if self.sampling.is_balanced else self.relations:
            if not relation.xreplace(design.cell_symbols):
                raise HypalgebraError(f"too few rows: this moment needs {size_text(relation)}")
        return design

    def ample_design(self) -> Design:
        size, samples = max(self.fewest_rows) + _SPARE_OBSERVATIONS, self.sampling.samples
        return Design(tuple(size + sample % 3 for sample in range(samples)), (1,) * samples)

    def unchecked_factors(self, design: Design) -> Factors:
        gammas = (GammaP(each.order, each.kind, each.offset + each.slope * h) for each in self.multigammas)
        lowering = Lowering(design)
        for gamma, multigamma in zip(gammas, self.multigammas, strict=True):
            lowering.take(gamma, multigamma.power)
        return lowering.factors()

    def factors(self, design: Design) -> Factors:
        factors = self.unchecked_factors(design)
        _require_distribution(factors, ", ".join(map(str, design.sizes)))
        return factors

    def gig(self, design: Design, split: str) -> Factors:
        """There are no steps, so "path" is the largest split."""
        if split != "symbolic":
            return largest_gig(self.factors(design))
        general, values = self._origin or (self, {})
        if general.symbols.keys() - values.keys() or any(
            each.fails_at(values) for each in general.conditions
        ):
            general = self
        return Lowering(design, values).take(general.split.gig).factors()


def _in_words(values: SizeValues) -> str:
    return ", ".join(f"{name} = {size_text(value)}" for name, value in values.items())


class _GivenCriterion(Criterion):
    def __init__(self, source: GivenMoment) -> None:
        if not source.trials:
            raise HypalgebraError("no sizes were found at which this is the moment of a test")
        if not source.symbols:
            source.factors(source.ample_design())
        super().__init__(source)
        self._given = source

    @property
    def notices(self) -> list[str]:
        return [str(notice(Kind.NOT_SPLIT))] if self._given.stays_whole else []

    def subs(self, **sizes: SizeLike) -> Criterion:
        values = checked_values(sizes, self._given.symbols)
        return _GivenCriterion(self._given.subs(values, own_symbols_in(list(sizes.values()))))


def _require_distribution(factors: Factors, size: str) -> None:
    """A moment is positive, and its logarithm is convex, as far to the left as it exists."""
    first = factors.first_pole
    if first.shape < 0:
        raise HypalgebraError(
            f"this is the moment of no random variable: at N = {size} it is 0 at h = {-first.rate}, "
            "before it has had a pole"
        )
    from scipy.special import polygamma

    cleared = factors.cleared(first.rate, 1)
    for share in (-0.99, -0.9, -0.5, 0, 1, 10):
        place = share * float(first.rate)
        # The addends of the second derivative nearly cancel, so the test allows for their rounding.
        addends = [
            power * float(slope) ** 2 * polygamma(1, float(offset) + float(slope) * place)
            for offset, slope, power in cleared.gammas
        ]
        addends += [float(shape) / (float(rate) + place) ** 2 for rate, shape in cleared.summands]
        if math.fsum(addends) < -1e-12 * sum(map(abs, addends)):
            raise HypalgebraError(
                f"this is the moment of no random variable: at N = {size} its logarithm is not convex "
                f"at h = {place:.3g}"
            )


def from_moment(expr: sympy.Expr | str) -> Criterion:
    """The split, the formulas and the laws of a test whose moment was derived elsewhere.

    The moment must be that of a likelihood ratio Λ itself, not of a power such as Λ^(2/N). So it is 1 at
    h = 0, each gamma function has the form Γ(b·(1 + h) + c) with b growing in proportion to N, and it
    falls as h^(−f/2) for a whole f. That is checked. That it is the moment of a distribution is
    checked only in part, by its first singularity and the convexity of its logarithm. With symbolic sizes
    the first checks are made at a few small sizes, and all are made again by `subs`.

    Parameters
    ----------
    expr : sympy expression or str
        E[Λ^h] in `hypalgebra.h` and `hypalgebra.N`, or N_1, N_2, … for several samples: a product of gamma
        functions, of powers such as 3^(3·N·h/2), and of factors that are linear in h. Any other symbol is a
        size, and a `Product` may run over sizes. It may have up to 5,000 gamma functions. Text is read as the
        formulas of a catalog are.

    Returns
    -------
    Criterion
        `report` and `export` take it too.

    Examples
    --------
    The correlation of two variables is 0:

    >>> import hypalgebra as ha
    >>> from sympy import gamma
    >>> x = (ha.N - 1) / 2
    >>> y = x + ha.N * ha.h / 2
    >>> test = from_moment(gamma(y - 1 / 2) * gamma(x) / (gamma(x - 1 / 2) * gamma(y)))
    >>> test.df, test.rho
    (1, 1 - 5/(2*N))
    >>> test.exact(10).sf(2) == ha.derive("diagonal(2)").exact(10).sf(2)
    True

    That q exponential samples of size N have one mean:

    >>> test = from_moment("q**(q*N*h) * gamma(q*N) / gamma(q*N*(1 + h)) * (gamma(N*(1 + h)) / gamma(N))**q")
    >>> test.df, test.subs(q=4).df
    (q - 1, 3)
    """
    if not isinstance(expr, str | sympy.Expr):
        raise HypalgebraError(f"a moment is a sympy expression in h and N, or its text, not {excerpt(expr)}")
    formula = inert(expr)
    given = [] if isinstance(expr, str) else list(expr.free_symbols)
    sizes = [symbol for symbol in given if str(symbol) in map(str, sizes_in(formula))]
    return _GivenCriterion(GivenMoment(formula, own_symbols_in(sizes)))
