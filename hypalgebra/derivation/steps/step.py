"""An edge of the graph: two hypotheses, and the catalog entry that joins them."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

import sympy
from sympy.core.relational import Relational

from ...display import Displayed
from ...distributions import Factors, Law, as_summands, exact_law
from ...errors import HypalgebraError
from ...hypotheses import (
    Condition,
    Design,
    Family,
    Hypothesis,
    Sampling,
    Size,
    Term,
    general_moment,
    lost_parameters,
    same,
)
from ...language import FIELDS, EdgeEntry, Reference
from ..notation import Entry, Notation, legend_of
from ..problems import Problem, SampleSizes, unmet
from ..symbolic import Lowering, agreeing, collected
from .applications import Application

Found = TypeVar("Found")


@dataclass(eq=False, repr=False)
class Step(Displayed):
    """One test along a path. Under the null hypothesis the steps' statistics are independent.

    Attributes
    ----------
    name, hypothesis : str
        The catalog's name for the edge, and what the step assumes in words.
    statistic, moment : sympy.Expr
        Its likelihood ratio, and the h-th moment of that. `legend` says what the matrices are.
    df : int or sympy.Expr
        The number of parameters that it removes.
    conditions : tuple of sympy relations
        Under which its formulas hold.
    basis_dependent : bool
        Whether its statistic depends on a choice of basis. The product of all such steps does not.
    assumed : bool
        Whether the nesting of its hypotheses is assumed, since no rule decides it for symbolic sizes.
    source : Reference or None
        Where the formulas come from.

    Examples
    --------
    >>> import hypalgebra as ha
    >>> step = ha.derive("block_independent([2, 3])").steps[0]
    >>> step.name, step.df, step.statistic
    ('independence', 6, det(A)**(N/2)/(det(A[1])**(N/2)*det(A[2])**(N/2)))
    """

    problem: Problem
    wide: Hypothesis
    narrow: Hypothesis
    applications: Sequence[Application]  # all of one entry
    wording: str = ""  # in place of the entry's
    place: str = ""  # the samples that it is about, unless those are all
    basis_dependent: bool = False
    assumed: bool = False
    premises: tuple[Condition, ...] = ()  # of the hypotheses at the ends of its route
    aliases: Mapping[Family, Family] = field(default_factory=dict)  # of its route; see Notation
    notation_of_path: Callable[[], Notation] | None = None
    _formulas: dict[tuple[str, Sampling], sympy.Expr] = field(default_factory=dict)
    _validity: dict[Sampling, list[Condition]] = field(default_factory=dict)
    # The checks and the split ask for these at the same sizes, so the last answers are kept.
    _last_moment: tuple[tuple[sympy.Expr, Design], Factors] | None = None
    _last_gig: tuple[tuple[sympy.Expr, Design], Factors] | None = None

    def __repr__(self) -> str:
        return f"<step {self.name}: {self.hypothesis}>"

    # What users read.

    @property
    def name(self) -> str:
        """The catalog's name for the edge."""
        return self.entry.name

    @property
    def source(self) -> Reference | None:
        """The paper or book that the formulas come from."""
        return self.entry.source

    @cached_property
    def hypothesis(self) -> str:
        """What this step assumes, in words."""
        words = self.wording or self._in_words_of_the_entry()
        if self.place:
            words = f"in {self.place}, {words}"
        if self.assumed:
            return f"{words} (that this lies in the hypothesis before it is assumed)"
        return words

    def _in_words_of_the_entry(self) -> str:
        application = self.applications[0]
        words = application.in_words(self.problem.sampling)
        if application.anchor is None:
            return words
        family = application.anchor.family
        if same(family.size * family.count, self.wide.space.dimension):
            return words
        place = self._notation.place(family)
        return f"{words} ({place})" if place else words

    @cached_property
    def df(self) -> Size:
        """The number of parameters that this step removes."""
        return self.problem.published(self.lost_parameters)

    @cached_property
    def statistic(self) -> sympy.Expr:
        """The likelihood ratio of this step."""
        return self.problem.published(self.ratio)

    @cached_property
    def legend(self) -> dict[sympy.Expr, str]:
        """The meaning of each matrix in the statistic."""
        return self.problem.published_legend(self.entries_of_legend())

    @cached_property
    def moment(self) -> sympy.Expr:
        """The h-th moment of that ratio."""
        return self.problem.published(collected(self.formula("moment")))

    @cached_property
    def conditions(self) -> tuple[Relational, ...]:
        """The relations in N and the sizes under which its formulas hold."""
        asked = [condition.relation for condition in (*self.premises, *self.validity())]
        return self.problem.published_relations([*asked, *self.problem.existence(self.wide_terms)])

    def exact(self, sizes: SampleSizes, *, digits: int | None = None) -> Law:
        """The exact law of this step's own W.

        Parameters
        ----------
        sizes : int or list of int
            The sample size, or one for each sample.
        digits : int, optional
            Significant digits, in place of double precision.

        Returns
        -------
        Law

        Raises
        ------
        HypalgebraError
            If a size is still a symbol, or the samples are too small.

        Examples
        --------
        >>> import hypalgebra as ha
        >>> independence, equality = ha.derive("spherical(2)", via="diagonal(2)").steps
        >>> round(independence.exact(3).of_lambda.cdf(1 / 8), 12)  # 1 − r² is Beta(1/2, 1/2) when N = 3
        0.333333333333
        """
        design = self.problem.design(sizes)
        self.require_valid(design)
        return exact_law(self.factors(design), digits)

    # What the engine reads. Its formulas are in inert functions and in the engine's own symbols.

    def entries_of_legend(self) -> list[Entry]:
        return legend_of(self._notation, [self.ratio], self.problem.sampling)

    def in_problem(self, problem: Problem) -> "Step":
        """The same step, as part of another test on the same data."""
        return replace(self, problem=problem, notation_of_path=None)

    @property
    def entry(self) -> EdgeEntry:
        return self.applications[0].entry

    @cached_property
    def outline(self) -> Hashable:
        """Steps of one test that have the same outline have the same moment and the same split."""
        return tuple(application.outline for application in self.applications)

    @property
    def wide_terms(self) -> list[Term]:
        """The terms that it takes away. Those that it leaves alone cancel."""
        return [term for application in self.applications for term in application.wide]

    @property
    def narrow_terms(self) -> list[Term]:
        """The terms that it puts in their place."""
        return [term for application in self.applications for term in application.narrow]

    @property
    def is_to_known(self) -> bool:
        """Whether it ends in a known matrix. Its poles then outgrow any GIG part, so it is never split."""
        return any(term.known for term in self.narrow_terms)

    @cached_property
    def lost_parameters(self) -> Size:
        with_means = not self.narrow.has_means_of(self.wide)
        return lost_parameters(self.wide_terms, self.narrow_terms, self.problem.sampling.samples, with_means)

    @cached_property
    def _notation(self) -> Notation:
        if self.notation_of_path is not None:
            return self.notation_of_path()
        terms = self.narrow_terms + self.wide_terms
        ends = [(self.narrow, "the null"), (self.wide, "the alternative")]
        return Notation(
            terms, self.aliases, ends, FIELDS[self.problem.field], self.problem.columns_of_contrasts
        )

    @cached_property
    def ratio(self) -> sympy.Expr:
        """The statistic, as a ratio of determinants."""
        return self._notation.statistic(self.wide_terms, self.narrow_terms, self.problem.sampling)

    def formula(self, name: str, sampling: Sampling | None = None) -> sympy.Expr:
        """One of the entry's formulas over all applications: their product, or for `r` their sum."""
        sampling = sampling or self.problem.sampling
        if (name, sampling) not in self._formulas:
            parts = [application.formula(name, sampling) for application in self.applications]
            self._formulas[name, sampling] = sympy.Add(*parts) if name == "r" else sympy.Mul(*parts)
        return self._formulas[name, sampling]

    def offers(self, name: str, sampling: Sampling | None = None, at_mean_size: bool = False) -> bool:
        """Whether the entry's `betas`, `logbeta`, `gig` or `r` holds here.

        With `at_mean_size`, groups of different sizes are let through, and the formula takes their mean.
        """
        wide, narrow = self.wide_terms, self.narrow_terms
        if name not in self.entry.formulas or any(term.family.sign < 0 for term in wide):
            return False
        if name != "betas" and any(term.family.kind != 1 for term in wide + narrow):
            return False
        if self.entry.action != "pool" or at_mean_size:
            return True
        sampling = sampling or self.problem.sampling
        return all(application.pools_like_groups(sampling) for application in self.applications)

    def validity(self, sampling: Sampling | None = None) -> list[Condition]:
        """What the entry's `valid` asks, beyond the existence of the test."""
        sampling = sampling or self.problem.sampling
        if sampling not in self._validity:
            reason = f"the edge {self.name!r} is valid"
            relations = [each for use in self.applications for each in use.validity(sampling)]
            self._validity[sampling] = [Condition(relation, reason) for relation in dict.fromkeys(relations)]
        return self._validity[sampling]

    def require_valid(self, design: Design) -> None:
        """Raise unless the entry's `valid` holds in each of these samples."""
        for condition in self.validity(self.problem.sampling_at(design)):
            for size, rank in design.kinds:
                relation = condition.relation.xreplace(design.symbols(size, rank))
                if relation.xreplace(design.cell_symbols if relation.free_symbols else {}) is not sympy.true:
                    raise unmet(condition, f"that fails with a sample of {size}")

    # The same in numbers.

    def general_moment(self, design: Design) -> Factors:
        """The step's moment from its terms alone, with no help from the catalog."""
        return general_moment(self.wide_terms, self.narrow_terms, design)

    def factors(self, design: Design, sampling: Sampling | None = None) -> Factors:
        """The entry's moment, once it has been found equal to the general one."""
        formula = self.formula("moment", sampling or self.problem.sampling_at(design))
        if self._last_moment is None or self._last_moment[0] != (formula, design):
            with self._blaming("moment"):
                moment = agreeing(formula, self.general_moment(design), design)
            self._last_moment = (formula, design), moment
        return self._last_moment[1]

    def known_gig(self, design: Design, sampling: Sampling) -> Factors:
        """The GIG part that the entry gives, or else what its Logbeta part leaves."""
        name = "gig" if "gig" in self.entry.formulas else "logbeta"
        formula = self.formula(name, sampling)
        if self._last_gig is not None and self._last_gig[0] == (formula, design):
            return self._last_gig[1]
        with self._blaming(name):
            given = Lowering(design).take(formula).factors()
            gig = given if name == "gig" else as_summands(self.general_moment(design) / given)
            if gig is None or gig.gammas or any(summand.shape % 1 for summand in gig.summands):
                raise HypalgebraError(
                    "the moment is not this Logbeta part times Gamma factors with whole shapes"
                )
        self._last_gig = (formula, design), gig
        return gig

    def check(self, design: Design) -> None:
        """Raise unless every formula of the entry that holds at these sizes gives the one moment."""
        moment = self.factors(design, self.problem.sampling)
        if self.offers("betas"):
            betas = self.formula("betas")
            with self._blaming("betas"):
                agreeing(betas, moment, design)
        if not self.offers("logbeta"):
            return
        rest = moment / self.known_gig(design, self.problem.sampling)
        if "gig" in self.entry.formulas:
            both = self.formula("logbeta") * self.formula("gig")
            with self._blaming("logbeta"):
                agreeing(both, moment, design)
        if "r" in self.entry.formulas:
            r = self.formula("r")
            with self._blaming("r"):
                given = Lowering(design).number(r)
                if given != rest.decay:
                    raise HypalgebraError(f"it gives {given}, but the Logbeta part has r = {rest.decay}")

    def _blaming(self, name: str) -> AbstractContextManager[None]:
        return self.entry.blaming(name, f" at order {self.wide_terms[0].family.rank}")


def for_each_step(steps: Sequence[Step], find: Callable[[Step], Found]) -> list[Found]:
    """`find` runs once for each outline. A test of many blocks has many steps, but few that differ."""
    found: dict[Hashable, Found] = {}
    for step in steps:
        if step.outline not in found:
            found[step.outline] = find(step)
    return [found[step.outline] for step in steps]
