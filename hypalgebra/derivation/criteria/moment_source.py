"""What the formulas and the laws of a test are computed from: a path of steps, or a moment that is given."""

from abc import ABC, abstractmethod
from collections.abc import Mapping

import sympy
from sympy.core.relational import Relational

from ...distributions import Factors, NearExact, UserNumber, largest_gig
from ...errors import HypalgebraError, choice
from ...hypotheses import Condition, Design, Sampling, Size, SizeValues
from ...language import length_symbol
from ..problems import FewestRows, SampleSizes
from ..splitting import Split
from ..symbolic import Facts, MultiGamma, h

SPLITS = ("auto", "path", "largest", "symbolic")


class MomentSource(ABC):
    """What a criterion takes its formulas from. They are in inert functions until they are `published`."""

    sampling: Sampling  # the symbols for the samples
    symbols: Mapping[str, str]  # the name of each size that is still a symbol, with its kind
    df: Size  # f

    # In symbols.

    @property
    @abstractmethod
    def facts(self) -> Facts:
        """What is known of the symbolic sizes."""

    @property
    @abstractmethod
    def relations(self) -> list[Relational]:
        """Those in N and the sizes under which the formulas hold."""

    @property
    @abstractmethod
    def moment(self) -> sympy.Expr:
        """E[Λ^h]."""

    @property
    @abstractmethod
    def multigammas(self) -> list[MultiGamma]:
        """The gamma functions of that moment. Those below the line have negative powers."""

    @property
    @abstractmethod
    def split(self) -> Split:
        """The two parts of that moment."""

    def gig_in_closed_form(self) -> sympy.Expr | None:
        """The GIG part as a short product over its rates, if the orders are numbers and one is known."""
        return None

    @abstractmethod
    def published(self, formula: Size, variable: sympy.Expr = h) -> Size:
        """A formula as users get it, with this variable for h."""

    # In numbers.

    @property
    @abstractmethod
    def fewest_rows(self) -> FewestRows:
        """The sizes must be numbers."""

    @abstractmethod
    def design(self, sizes: SampleSizes) -> Design:
        """The user's sample sizes, if the test exists at them."""

    @abstractmethod
    def ample_design(self) -> Design:
        """Some sample sizes at which it does."""

    @abstractmethod
    def factors(self, design: Design) -> Factors:
        """E[Λ^h] as the laws read it."""

    def values_for(self, values: SizeValues, design: Design) -> SizeValues:
        """These values of its symbols, and any that follow. It raises if its formulas fail there."""
        if self.sampling.is_balanced and len(design.kinds) > 1:
            raise HypalgebraError("these formulas are for samples of one size")
        if any(Condition(relation, "").fails_at(values) for relation in self.relations):
            raise HypalgebraError("the formulas in symbols do not hold at these sizes")
        lengths = [len(value) for value in values.values() if isinstance(value, tuple)]
        return {**values, length_symbol(self.symbols).name: lengths[0]} if lengths else values

    def default_split(self, design: Design) -> str:
        """What "auto" stands for at these sizes."""
        return "largest"

    def gig(self, design: Design, split: str) -> Factors:
        """The GIG part of any split but "auto"."""
        return largest_gig(self.factors(design))

    def near_exact(
        self,
        design: Design,
        moments: int = 4,
        split: str = "auto",
        shapes: str = "consecutive",
        digits: int | None = None,
        theta: UserNumber | None = None,
    ) -> NearExact:
        """The arguments are those of `Criterion.near_exact`."""
        if choice("split", split, SPLITS) == "auto":
            split = self.default_split(design)
        return NearExact(self.factors(design), self.gig(design, split), split, moments, shapes, digits, theta)
