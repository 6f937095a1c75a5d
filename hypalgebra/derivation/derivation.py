"""`derive`, and what it returns."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TypedDict

import networkx as nx
import sympy
from sympy.core.relational import Relational

from .. import limits
from ..errors import HypalgebraError, argument_name, choice, excerpt, flag
from ..hypotheses import Design, SizeValues
from ..language import (
    FIELDS,
    NO_EFFECT,
    SizeLike,
    SizesLike,
    Spelling,
    Structure,
    StructureLike,
    checked_values,
    own_symbols_in,
    richest_catalog,
    size_text,
    spelling_of,
)
from .criteria import Criterion, Degrees, sizes_or_df
from .graph import Lattice, Node, Origin, Path, joined, names, views
from .loading import CatalogLike, as_catalog
from .non_null import (
    Arrays,
    NonNullLaw,
    Truth,
    non_null_law,
    noncentrality,
    normal_limit,
    ratio_in_symbols,
    truth_of,
)
from .problems import Problem, SampleSizes, checked_rank, unmet
from .steps import Step


class Derivation(Criterion):
    """A likelihood ratio test: its path, its formulas and the laws of W = −log Λ. `print` lays it out.

    It has all that a `Criterion` has. `d1 * d2` is one test after the other, with the steps of both:
    the null of either must be the alternative of the other.

    Attributes
    ----------
    null, alternative : Structure
    steps : tuple of Step
        The path from the alternative to the null.
    df, samples : int or sympy.Expr
        The degrees of freedom f of chi-square, and the number of samples.
    statistic, legend, moment, cf, conditions
        The formulas, and the conditions under which they hold.
    lattice, graph : networkx.DiGraph
        The hypotheses between the two.
    non_null_ratio : sympy.Expr
    modified : bool
    field : str

    Examples
    --------
    >>> d = derive("hyper_block([5, 2], [2, 3])")
    >>> [step.name for step in d.steps], d.df
    (['independence', 'equality', 'equality'], 118)
    >>> round(d.exact(29).isf(0.05), 6)
    99.53629
    >>> derive("compound(4)") * derive("spherical(4)", against="compound(4)")
    <derivation of spherical(4) against unstructured(4), f = 9>
    """

    def __init__(self, lattice: Lattice, nodes: Sequence[Node], origin: Origin | None = None) -> None:
        problem = lattice.problem
        self._lattice, self._nodes = lattice, nodes
        self._path = Path(problem, lattice.steps(nodes), origin)
        super().__init__(self._path)
        self.alternative, self.null = problem.structures
        self.modified: bool = problem.modified
        self.field: str = problem.field
        self.steps: tuple[Step, ...] = self._path.steps

    def __repr__(self) -> str:
        return f"<derivation of {self.null!r} against {self.alternative!r}, f = {self.df}>"

    def __mul__(self, other: "Derivation") -> "Derivation":
        if not isinstance(other, Derivation):
            return NotImplemented
        lattice = joined((self._path, self._problem_via_path()), (other._path, other._problem_via_path()))
        return Derivation(lattice, lattice.cheapest)

    def _problem_via_path(self) -> Problem:
        """What was asked for. A path other than the default adds the named hypotheses that it passes."""
        problem = self._path.problem
        if self._nodes == self._lattice.cheapest:
            return problem
        calls = [node.spellings[0] for node in self._nodes[1:-1] if node.spellings]
        return replace(problem, via=tuple(map(problem.stated_null.with_call, calls)))

    @property
    def statistic(self) -> sympy.Expr:
        """Λ, in blocks of the sample covariance matrix. `legend` says what they are."""
        return self._path.whole.statistic

    @cached_property
    def legend(self) -> dict[sympy.Expr, str]:
        """The meaning of each matrix in the statistics. They can be computed from data with this alone."""
        return self._path.problem.published_legend(self._path.legend(self.steps))

    @cached_property
    def conditions(self) -> tuple[Relational, ...]:
        """The relations in N and the sizes under which the formulas hold. Every size is a positive integer.

        >>> derive("constant_mean(spherical(p), blocks=4)").conditions
        (Eq(Mod(p, 4), 0), N > p)
        """
        return self._path.problem.published_relations(self._path.relations)

    @cached_property
    def lattice(self) -> nx.DiGraph:
        """The graph that is searched. `str(node)` is a hypothesis's name, and each edge has a `step`.

        Nodes and edges of this derivation's path have `on_path`. Named structures are sought in tests
        of up to 500 variables.

        >>> lattice = derive("compound(4)").lattice
        >>> [str(node) for node in nx.topological_sort(lattice) if str(node).endswith("(4)")]
        ['unstructured(4)', 'circular(4)', 'compound(4)']
        """
        return views.searched_graph(self._lattice, self._nodes, self._path)

    @cached_property
    def graph(self) -> nx.DiGraph:
        """Part of the lattice, in plain text and numbers: the path, and other routes between its stops."""
        return views.routes_graph(self._path)

    # When the null hypothesis is false.

    @cached_property
    def non_null_ratio(self) -> sympy.Expr:
        """R(h), by which any truth that the alternative holds multiplies `moment`.

        It is a hypergeometric function of matrix argument for an effect on the means, the independence of two
        blocks, and the equality of two parts. For a known matrix it is elementary. Otherwise it is an
        integral over the positive definite members T of the null, with the range of h in which that
        converges.

        >>> derive("diagonal(2)").non_null_ratio
        (1 - rho**2)**(N/2 - 1/2)*hyper((N/2 - 1/2, N/2 - 1/2), (N*h/2 + N/2 - 1/2,), rho**2)
        """
        return self._path.problem.published(ratio_in_symbols(self._path.problem))

    def _at_truth(
        self, sizes: SampleSizes | None, sigma: Arrays | None, means: Arrays | None, df: Degrees | None
    ) -> tuple[Problem, Design, Truth]:
        problem = self._path.problem
        if sigma is None:
            raise HypalgebraError("give the true covariance matrix as sigma")
        return problem, problem.design(sizes_or_df(sizes, df)), truth_of(problem, sigma, means)

    def non_null(
        self,
        sizes: SampleSizes | None = None,
        sigma: Arrays | None = None,
        means: Arrays | None = None,
        *,
        digits: int | None = None,
        df: Degrees | None = None,
    ) -> NonNullLaw:
        """The law of W when these matrices and means are true. Its `sf` at a critical value is the power.

        It is exact where R(h) is a product of ordinary functions, and else the saddlepoint approximation.

        Parameters
        ----------
        sizes, df
            As for `exact`.
        sigma : array_like or list of array_like
            The true covariance matrix, for all samples or for each. The alternative must hold it.
        means : array_like or list of array_like, optional
            The true means, as for `power`.
        digits : int, optional
            Significant digits of an exact law. Each entry of the truth stands for its shortest decimal.

        Returns
        -------
        law
            With the methods of `Law`. Its `method` is "exact" or "saddlepoint", and its `ratio` is R(h) or
            None.

        Raises
        ------
        HypalgebraError
            For a graph, dropouts, given variables, means in a subspace, equal means under unequal matrices,
            or a null with over 500 parameters. `power` simulates those.

        Examples
        --------
        >>> d = derive("common(unstructured(1), 2)")
        >>> law = d.non_null([10, 10], [[[4]], [[1]]])
        >>> law.method, round(law.sf(d.exact(10).isf(0.05)), 9)
        ('exact', 0.496387473)
        """
        return non_null_law(*self._at_truth(sizes, sigma, means, df), digits)

    def noncentrality(
        self,
        sizes: SampleSizes | None = None,
        sigma: Arrays | None = None,
        means: Arrays | None = None,
        *,
        df: Degrees | None = None,
    ) -> float:
        """That of the chi-square law which 2W has near the null: 2W at the true matrices, plus tr(Σ⁻¹Ω).

        Parameters
        ----------
        sizes, sigma, means, df
            As for `non_null`.

        Returns
        -------
        float

        Examples
        --------
        >>> round(derive("zero_mean(unstructured(2))").noncentrality(20, [[1, 0], [0, 4]], [0, 1]), 9)
        5.0
        """
        return noncentrality(*self._at_truth(sizes, sigma, means, df))

    def normal_limit(
        self,
        sizes: SampleSizes | None = None,
        sigma: Arrays | None = None,
        means: Arrays | None = None,
        *,
        df: Degrees | None = None,
    ) -> tuple[float, float]:
        """The normal law that W has in large samples, far from the null.

        Parameters
        ----------
        sizes, sigma, means, df
            As for `non_null`.

        Returns
        -------
        mean, variance : float
            The mean is the value of W at the true moments.

        Examples
        --------
        >>> mean, variance = derive("diagonal(2)").normal_limit(100, [[1, 0.6], [0.6, 1]])
        >>> round(mean, 6), round(variance, 6)  # −N/2·log(1 − ρ²) and N·ρ²
        (22.314355, 36.0)
        """
        return normal_limit(*self._at_truth(sizes, sigma, means, df))

    # Other tests.

    def paths(self) -> Iterator["Derivation"]:
        """The same test along every path through the lattice. Λ and its law are the same on each.

        Returns
        -------
        iterator of Derivation
            The default first. The others are found one at a time: those that keep nearest to the
            default, then those with a known split at each step, then those with few steps.

        Examples
        --------
        >>> for d in derive("spherical(3)").paths():
        ...     print([step.name for step in d.steps])
        ['sphericity']
        ['independence', 'equality']
        ['compound symmetry', 'equality']
        """
        for nodes in self._lattice.paths():
            yield self if nodes == self._nodes else Derivation(self._lattice, nodes)

    def subs(self, **sizes: SizeLike | SizesLike) -> "Derivation":
        """The test derived anew, with symbolic sizes filled in.

        Unlike sympy's own `subs` on a formula, it also serves at sizes where a part of the structure
        vanishes. A path other than the default keeps the named hypotheses that it passes.

        Parameters
        ----------
        **sizes : int, list of int, or sympy expression
            A value for each symbol, by name. The length m of symbolic lists may be given too.

        Returns
        -------
        Derivation

        Raises
        ------
        HypalgebraError
            If there is no symbol of that name, or the values break one of the `conditions`.

        Examples
        --------
        >>> derive("block_circular(k, p)").subs(k=6, p=3).df
        147
        """
        if "N" in sizes:
            raise HypalgebraError(
                "the sample size goes to a law, as in exact(29), or into a formula's own subs"
            )
        problem = self._problem_via_path()
        values = checked_values(sizes, problem.symbols)
        self._require_conditions(values)
        own_symbols = own_symbols_in(list(sizes.values()))
        problem = problem.subs(values).changed(lambda spelling: spelling.with_own_symbols(own_symbols))
        origin = None if problem.symbols else self._path.as_origin(values)
        return derived(problem, origin)

    def _require_conditions(self, values: SizeValues) -> None:
        for condition in self._path.conditions:
            if not condition.of_formulas_only and condition.fails_at(values):
                given = ", ".join(f"{name} = {size_text(value)}" for name, value in values.items())
                raise unmet(condition, f"that fails at {given}")


def derive(
    null: StructureLike,
    against: StructureLike | None = None,
    via: Sequence[StructureLike] | StructureLike = (),
    modified: bool = False,
    field: str = "real",
    *,
    equal_sizes: bool = False,
    unequal_sizes: bool = False,
    rank: SizeLike = 1,
    dropouts: bool = False,
    contrasts: bool = False,
    catalog: CatalogLike = None,
) -> Derivation:
    """Derive the likelihood ratio test of one hypothesis against a wider one.

    It finds a path through the graph of the hypotheses between them, and multiplies the known formulas
    on its edges. Sizes may be symbols. The formulas then follow by rule, and hold under the
    derivation's `conditions`.

    Parameters
    ----------
    null : Structure or str
    against : Structure or str, optional
        The alternative. By default it is unstructured, with free means, and separate in each sample.
    via : list of Structure or str
        Hypotheses that the path must pass, widest first.
    modified : bool
        Weight each component by its degrees of freedom under the alternative, in place of its sample size.
    field : {"real", "complex", "quaternion"}
        That of the data.
    equal_sizes : bool
        Write the formulas for samples of one size N, and not in N_1, N_2, …
    unequal_sizes : bool
        Write them in N[g] for g = 1, …, m, though the number m of samples is a symbol.
    rank : int, str or sympy expression
        That of the design which is fitted in each sample: 1 for a mean. It may be a symbol. With
        `no_effect`, 1 stands for a mean and that effect.
    dropouts : bool
        Subjects may stop early. Each variable is an occasion, and a law takes the number of rows at each.
    contrasts : bool
        The hypotheses are about the orthonormal contrasts of the columns, of which there is one more, as in
        `lr_test`. The statistic is written in those columns.
    catalog : Catalog, path or list of paths, optional
        Folders of further entries, or what `load_catalog` returned.

    Returns
    -------
    Derivation

    Raises
    ------
    NoExactTestError
        If a hypothesis has no closed-form estimate that the laws cover. The message says what would.
    HypalgebraError
        If a structure cannot be read, the null does not lie in the alternative, the two coincide, or
        no rule finds the terms of a hypothesis while its sizes are symbols.

    References
    ----------
    Jensen, "Covariance hypotheses which are linear in both the covariance and the inverse covariance".

    Examples
    --------
    >>> derive("block_independent([2, 3])").statistic
    det(A)**(N/2)/(det(A[1])**(N/2)*det(A[2])**(N/2))
    >>> derive("compound(4)", against="circular(4)").df
    1
    >>> derive("antedependent(p, r)", against="antedependent(p, 2)").conditions
    (p >= 3, p >= r + 1, r <= 2, N > 3)
    """
    return derived(
        problem_of(
            null,
            against,
            via,
            modified,
            field,
            equal_sizes,
            rank,
            dropouts,
            catalog,
            contrasts,
            unequal_sizes,
        )
    )


class OtherOptions(TypedDict, total=False):
    """The arguments of `derive` after the null hypothesis, for a function that names `contrasts` itself."""

    against: StructureLike | None
    via: Sequence[StructureLike] | StructureLike
    modified: bool
    field: str
    equal_sizes: bool
    unequal_sizes: bool
    rank: SizeLike
    dropouts: bool
    catalog: CatalogLike


class DeriveOptions(OtherOptions, total=False):
    contrasts: bool


def problem_of(
    null: StructureLike | Spelling,
    against: StructureLike | Spelling | None = None,
    via: Sequence[StructureLike] | StructureLike | None = (),
    modified: bool = False,
    field: str = "real",
    equal_sizes: bool = False,
    rank: SizeLike = 1,
    dropouts: bool = False,
    catalog: CatalogLike = None,
    contrasts: bool = False,
    unequal_sizes: bool = False,
) -> Problem:
    """The problem that these arguments of `derive` state."""
    if equal_sizes and unequal_sizes:
        raise HypalgebraError(
            f"give {argument_name('equal_sizes')} or {argument_name('unequal_sizes')}, not both"
        )
    stops = [via] if isinstance(via, str | Structure) else via or ()
    if not isinstance(stops, Sequence):
        raise HypalgebraError(f"via must be a list of structures, not {excerpt(via)}")
    limits.whole("the number of hypotheses in via", len(stops), 0, 100)
    known = richest_catalog([null, against, *stops]) if catalog is None else as_catalog(catalog)
    stated_null = spelling_of(null, known).with_own_symbols(own_symbols_in(rank))
    design_rank = checked_rank(rank)
    effects = [call.sizes[0] for call in stated_null.call.walk() if call.name == NO_EFFECT]
    return Problem(
        stated_null,
        None if against is None else spelling_of(against, known),
        tuple(spelling_of(stop, known) for stop in stops),
        choice("field", field, FIELDS),
        flag("modified", modified),
        flag("equal_sizes", equal_sizes),
        effects[0] + 1 if effects and design_rank == 1 else design_rank,
        flag("dropouts", dropouts),
        flag("contrasts", contrasts),
        flag("unequal_sizes", unequal_sizes),
    )


def derived(problem: Problem, origin: Origin | None = None) -> Derivation:
    """The derivation along the cheapest path."""
    lattice = Lattice(problem)
    return Derivation(lattice, lattice.cheapest, origin)


# For the other packages, so that the public class need not show the engine.


def path_of(derivation: Derivation) -> Path:
    """The composed path behind a derivation, with its problem."""
    return derivation._path


def problem_in(derivation: Derivation) -> Problem:
    """The hypotheses and the samples that a derivation is about."""
    return derivation._path.problem


def stop_label(derivation: Derivation, steps_before: int) -> str:
    """A short name for the hypothesis that the path has reached after so many steps."""
    return names.label(derivation._path.problem, derivation._nodes[steps_before].hypothesis)
