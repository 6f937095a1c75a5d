"""What every test has, however its moment was found: formulas in sympy, and the laws of W."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import TypeAlias

import sympy
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from ... import limits
from ...display import Printed
from ...distributions import Box, ExactLaw, Law, NearExact, UserNumber, chi_square, exact_law
from ...errors import HypalgebraError, argument
from ...hypotheses import Size, is_number
from ...language import SizeLike
from ..consequences import (
    BoxExpansion,
    GigDensity,
    GigDistribution,
    Polygamma,
    box_expansion,
    gig_condition,
    higher_cumulant,
    listed_rates,
    mean,
    meijer_form,
)
from ..problems import Freedom, SampleSizes, needs_numbers
from ..symbolic import w
from .characteristic import CharacteristicFunction
from .moment_source import MomentSource

Degrees: TypeAlias = float | Sequence[float]

_HIGHEST_CUMULANT = 1_000


class Criterion(Printed, ABC):
    """A likelihood ratio criterion Λ, as its moment gives it: formulas, and the laws of W = −log Λ.

    `from_moment` returns one, and every `Derivation` is one. `print` lays it out. The formulas are in
    `hypalgebra.N`, `h`, `t` and `w`, and in any sizes that are symbols.

    Attributes
    ----------
    df : int or sympy.Expr
        The degrees of freedom f of chi-square.
    samples : int or sympy.Expr
        The number of samples.
    moment : sympy.Expr
    conditions : tuple of sympy relations
    notices : list of str
    cf : CharacteristicFunction
    rho, omega : sympy.Expr
        Those of Box's expansion.
    meijer_g : sympy.Expr
        The density of W.
    gig_condition, pdf, cdf
        Where W has a GIG law, and its density and distribution function there.

    Examples
    --------
    >>> import hypalgebra as ha
    >>> test = ha.from_moment("(N - 2) / (N - 2 + N*h)")
    >>> test.df, test.cdf
    (2, 1 - exp(w*(2 - N)/N))
    """

    def __init__(self, source: MomentSource) -> None:
        self._source = source
        self.samples: Size = source.published(source.sampling.samples)
        self.df: Size = source.published(source.df)
        self.cf = CharacteristicFunction(source)

    def __repr__(self) -> str:
        return f"<criterion from a moment, f = {self.df}>"

    # Formulas.

    @cached_property
    def moment(self) -> sympy.Expr:
        """E[Λ^h], in h and N, or N_1, N_2, … for several samples."""
        return self._source.published(self._source.moment)

    @cached_property
    def conditions(self) -> tuple[Relational, ...]:
        """The relations in N and the sizes under which the formulas hold. Every size is a positive integer.

        >>> import hypalgebra as ha
        >>> ha.derive("constant_mean(spherical(p), blocks=4)").conditions
        (Eq(Mod(p, 4), 0), N > p)
        """
        return tuple(map(self._source.published, self._source.relations))

    @property
    def notices(self) -> list[str]:
        """What the formulas fall short of, such as a part of a given moment that no rule splits."""
        return []

    @abstractmethod
    def subs(self, **sizes: SizeLike) -> "Criterion":
        """The criterion with symbolic sizes filled in.

        Parameters
        ----------
        **sizes : int or sympy expression
            A value for each symbol, by name.

        Returns
        -------
        Criterion

        Raises
        ------
        HypalgebraError
            If there is no symbol of that name, or the values break one of the `conditions`.

        Examples
        --------
        >>> import hypalgebra as ha
        >>> ha.from_moment("((N - 2) / (N - 2 + N*h))**k").subs(k=3).df
        6
        """

    def cumulant(self, order: int | sympy.Symbol) -> sympy.Expr:
        """A cumulant of W, as a sum of polygamma functions.

        Parameters
        ----------
        order : int or sympy.Symbol
            1 for the mean, 2 for the variance, and so on up to 1,000.

        Returns
        -------
        sympy.Expr
            For a symbolic order, it is by cases: the mean has terms that the others lack.

        Examples
        --------
        >>> import hypalgebra as ha
        >>> ha.derive("diagonal(2)").cumulant(2).doit().expand()
        N**2*polygamma(1, N/2 - 1)/4 - N**2*polygamma(1, N/2 - 1/2)/4
        """
        multigammas = self._source.multigammas

        def published(formula: sympy.Expr) -> sympy.Expr:
            return sympy.sympify(self._source.published(formula)).replace(Polygamma, sympy.polygamma)

        if isinstance(order, sympy.Symbol):
            if order.name in {*self._source.symbols, "j", "ell", "N"} or order.name.startswith("N_"):
                raise HypalgebraError(
                    f"{order} has its own meaning in the formulas; give the order another name"
                )
            # The caller's symbol comes in last, so that it is not taken for a size or an index.
            stand_in = sympy.Dummy(integer=True, positive=True)
            higher = published(higher_cumulant(multigammas, stand_in)).subs(stand_in, order)
            return sympy.Piecewise((published(mean(multigammas)), sympy.Eq(order, 1)), (higher, True))
        if limits.whole("the order of a cumulant", order, 1, _HIGHEST_CUMULANT) == 1:
            return published(mean(multigammas))
        return published(higher_cumulant(multigammas, int(order)))

    @cached_property
    def _box(self) -> BoxExpansion:
        return box_expansion(self._source.multigammas, self._source.df)

    @cached_property
    def rho(self) -> sympy.Expr:
        """Box's ρ, with which 2ρW is chi-square up to an error of order 1/N².

        >>> import hypalgebra as ha
        >>> ha.derive("spherical(p)", modified=True).rho
        1 - (2*p**2 + p + 2)/(6*p*(N - 1))
        """
        return self._source.published(self._box.rho)

    @cached_property
    def omega(self) -> sympy.Expr:
        """Box's ω, in W ≈ (1 − ω)·Gamma(f/2, ρ) + ω·Gamma(f/2 + 2, ρ)."""
        return self._source.published(self._box.omega)

    @cached_property
    def meijer_g(self) -> sympy.Expr:
        """The exact density of W at `hypalgebra.w`, as a Meijer G function.

        It becomes sympy's `meijerg` once the number of its parameters is known. That needs numbers for
        the orders, and for samples of unequal sizes also for those.
        """
        if any(multigamma.known for multigamma in self._source.multigammas):
            raise HypalgebraError(
                "with a known matrix the moment is no ratio of gamma functions, "
                "so the density is no G function"
            )
        return self._source.published(meijer_form(self._source.multigammas).density)

    @cached_property
    def gig_condition(self) -> Boolean:
        """The condition on the sizes under which the Logbeta part is empty, so that W has a GIG law.

        >>> import hypalgebra as ha
        >>> ha.derive("circular(p)").gig_condition
        Eq(Mod(p, 2), 1)
        """
        return self._source.published(gig_condition(self._source.split, self._source.df, self._source.facts))

    @cached_property
    def pdf(self) -> sympy.Expr | None:
        """The exact density of W at `hypalgebra.w` > 0, as a finite sum. None if W never has a GIG law.

        `doit` writes it out once the sizes are numbers, and it is NaN at those that break `gig_condition`.
        The terms cancel heavily. `subs` and then `evalf` keeps its digits, and a sum in doubles does not.
        """
        return self._where_gig(GigDensity)

    @cached_property
    def cdf(self) -> sympy.Expr | None:
        """The exact P(W ≤ w) for w > 0, as a finite sum. What is said of `pdf` holds for it too."""
        return self._where_gig(GigDistribution)

    def _where_gig(self, function: sympy.FunctionClass) -> sympy.Expr | None:
        if self.gig_condition is sympy.false:
            return None
        rates = self._source.published(listed_rates(self._source.split.gig))
        return sympy.Piecewise((function(self._source.published(w), rates), self.gig_condition))

    # Laws.

    def exact(
        self, sizes: SampleSizes | None = None, *, digits: int | None = None, df: Degrees | None = None
    ) -> ExactLaw:
        """The exact law of W, by inversion of its characteristic function.

        Parameters
        ----------
        sizes : int or list of int
            The sample size, or one for each sample. With dropouts a sample has a list, of its rows at each
            occasion.
        digits : int, optional
            Significant digits, in place of double precision.
        df : float or list of float, optional
            In place of `sizes`: the degrees of freedom of each `Wishart` matrix. They need not be whole.

        Returns
        -------
        Law

        Raises
        ------
        HypalgebraError
            If a size is still a symbol, or the sample sizes break one of the `conditions`.

        Examples
        --------
        >>> import hypalgebra as ha
        >>> round(ha.derive("spherical(2)").exact(3).sf(3), 12)  # 1/e
        0.367879441171
        """
        return exact_law(self._source.factors(self._source.design(sizes_or_df(sizes, df))), digits)

    def near_exact(
        self,
        sizes: SampleSizes | None = None,
        moments: int = 4,
        split: str = "auto",
        shapes: str = "consecutive",
        *,
        digits: int | None = None,
        df: Degrees | None = None,
        theta: UserNumber | None = None,
    ) -> NearExact:
        """Keep the GIG part, and replace the rest by a mixture of Gammas that matches its first moments.

        Parameters
        ----------
        sizes : int or list of int
            The sample size, or one for each sample. With dropouts a sample has a list, of its rows at each
            occasion.
        moments : int
            How many moments are matched, from 0 to 60.
        split : {"auto", "path", "largest", "symbolic"}
            The GIG part: that of each step's known split, the largest that leaves a distribution, or
            that of the formulas in symbols. "auto" is "path" where the catalog has a split for every
            step at these sizes, and else "largest".
        shapes : {"consecutive", "free", "fitted"}
            Those of the mixture: r, r + 1, …; free ones, for an even number of moments up to 12; or
            consecutive ones from a fitted r.
        digits : int, optional
            Significant digits, in place of double precision.
        df : float or list of float, optional
            As for `exact`.
        theta : number, optional
            The rate of a mixture with consecutive shapes, in place of the fitted one.

        Returns
        -------
        NearExact

        Raises
        ------
        HypalgebraError
            As `exact` does, and if no mixture of that kind has those moments.

        References
        ----------
        Coelho and Marques, "The multi-sample block-scalar sphericity test".

        Examples
        --------
        >>> import hypalgebra as ha
        >>> law = ha.derive("hyper_block([5, 2], [2, 3])").near_exact(29)
        >>> int(law.r), round(law.theta, 12)
        (3, 0.912201343965)
        """
        return self._source.near_exact(
            self._source.design(sizes_or_df(sizes, df)), moments, split, shapes, digits, theta
        )

    def box(
        self, sizes: SampleSizes | None = None, *, digits: int | None = None, df: Degrees | None = None
    ) -> Box:
        """Box's expansion: (1 − ω)·Gamma(f/2, ρ) + ω·Gamma(f/2 + 2, ρ).

        Parameters
        ----------
        sizes : int or list of int
            The sample size, or one for each sample. With dropouts a sample has a list, of its rows at each
            occasion.
        digits : int, optional
            Significant digits, in place of double precision.
        df : float or list of float, optional
            As for `exact`.

        Returns
        -------
        Law
            With the attributes `rho` and `omega`.

        Raises
        ------
        HypalgebraError
            As `exact` does, and if ρ is not positive.

        Examples
        --------
        >>> import hypalgebra as ha
        >>> ha.derive("spherical(2)").box(3).rho
        Fraction(1, 3)
        """
        return Box(self._source.factors(self._source.design(sizes_or_df(sizes, df))), digits)

    def asymptotic(self, *, digits: int | None = None) -> Law:
        """The law of W if 2W were chi-square with `df` degrees of freedom.

        Parameters
        ----------
        digits : int, optional
            Significant digits, in place of double precision.

        Returns
        -------
        Law

        Raises
        ------
        HypalgebraError
            If `df` is a formula.

        Examples
        --------
        >>> import hypalgebra as ha
        >>> ha.derive("spherical(2)").asymptotic().mean()
        1.0
        """
        if not is_number(self.df):
            raise needs_numbers(self._source.symbols)
        return chi_square(self.df, digits)


def sizes_or_df(sizes: SampleSizes | None, df: Degrees | None) -> SampleSizes:
    """Whichever of the two is given."""
    if sizes is not None and df is None:
        return sizes
    if sizes is None and df is not None:
        return Freedom(df)
    raise HypalgebraError(f"give either the sample size with {argument('sizes')}, or {argument('df')}")


def source_of(criterion: Criterion | CharacteristicFunction) -> MomentSource:
    """The criterion's moment source, for other packages. The public class does not show it."""
    return criterion._source
