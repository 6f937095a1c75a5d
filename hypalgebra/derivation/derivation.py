"""`derive`, and what it returns."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import networkx as nx
import sympy

from .. import limits
from ..display import Printed
from ..distributions import Box, Factors, FixedLaw, Law, NearExact, chi_square, largest_gig
from ..errors import HypalgebraError, choice, excerpt, flag
from ..hypotheses.sizes import Size, is_number, same
from ..language.building.builder import FIELDS
from ..language.catalog import Reference
from ..language.structure import Structure, checked_values, richest_catalog
from .edges import Edge
from .factorisation import CharacteristicFunction
from .graph.views import derivation_graph
from .path import Path
from .request import Request
from .sampling import Design
from .symbolic.rewriting import collected, plain
from .user_catalog import as_catalog


class Step:
    """An edge of the path. Under the null hypothesis the steps' statistics are independent.

    >>> step = derive("block_independent([2, 3])").steps[0]
    >>> step.name, step.df, step.statistic
    ('independence', 6, det(A)**(N/2)/(det(A[1])**(N/2)*det(A[2])**(N/2)))
    """

    def __init__(self, path: Path, edge: Edge) -> None:
        self._path, self._edge = path, edge
        self.name = edge.entry.name
        self.basis_dependent = edge.basis_dependent

    def __repr__(self) -> str:
        return f"<step {self.name}: {self.hypothesis}>"

    @cached_property
    def df(self) -> Size:
        """The number of parameters that this step removes."""
        return self._edge.df

    @cached_property
    def hypothesis(self) -> str:
        """What this step assumes, in words."""
        edge = self._edge
        anchor = None if edge.wording else edge.anchor(edge.applications[0])
        words = edge.hypothesis(self._path.sampling)
        if not anchor or same(anchor.family.size * anchor.family.count, self._path.null.space.dimension):
            return words
        place = self._path.notation.place(anchor.family)
        return f"{words} ({place})" if place else words

    @cached_property
    def statistic(self) -> sympy.Expr:
        """The likelihood ratio of this step."""
        return plain(self._path.statistic(self._edge), self._path.sampling)

    @cached_property
    def moment(self) -> sympy.Expr:
        """The h-th moment of that ratio."""
        return plain(collected(self._edge.formula("moment", self._path.sampling)), self._path.sampling)

    @property
    def source(self) -> Reference | None:
        """Where the formulas come from."""
        return self._edge.entry.source

    def exact(self, sizes: Any, *, digits: int | None = None) -> Law:
        """The exact law of this step's W."""
        return FixedLaw("exact", self._path.factors(self._path.design(sizes), [self._edge]), None, digits)


class Derivation(Printed):
    """A likelihood ratio test: its path, its formulas and the laws of W = −log Λ. `print` lays it out.

    >>> d = derive("hyper_block([5, 2], [2, 3])")
    >>> [step.name for step in d.steps], d.df
    (['independence', 'equality', 'equality'], 118)
    >>> round(d.exact(29).isf(0.05), 6)
    99.53629
    """

    def __init__(self, request: Request, modified: bool, equal_sizes: bool, rank: int | None) -> None:
        self._path = path = Path(request, modified, equal_sizes, rank)
        self._equal_sizes = equal_sizes
        self.null, self.alternative = path.waypoints[-1].structure, path.waypoints[0].structure
        self.modified, self.field = modified, request.field
        self.samples: Size = request.samples
        self.df: Size = path.whole.df
        self.steps = tuple(Step(path, edge) for edge in path.edges)
        self.cf = CharacteristicFunction(path)

    def __repr__(self) -> str:
        return f"<derivation of {self.null!r} against {self.alternative!r}, f = {self.df}>"

    @cached_property
    def statistic(self) -> sympy.Expr:
        """Λ, in blocks of the sample covariance matrix. `legend` says what they are."""
        return plain(self._path.statistic(self._path.whole), self._path.sampling)

    @cached_property
    def legend(self) -> dict[sympy.Expr, str]:
        """The meaning of each matrix in the statistics."""
        statistics = [self._path.statistic(edge) for edge in (self._path.whole, *self._path.edges)]
        return dict(self._path.notation.legend(statistics, self._path.sampling))

    @cached_property
    def moment(self) -> sympy.Expr:
        """E[Λ^h]: the product of the steps' moments, in h and N, or N_1, N_2, … for several samples."""
        return plain(self._path.moment, self._path.sampling)

    @cached_property
    def graph(self) -> nx.DiGraph:
        """The hypotheses between the alternative and the null. Nodes and edges of the path have `on_path`."""
        return derivation_graph(self._path)

    def subs(self, **sizes: Any) -> "Derivation":
        """The derivation with symbolic sizes filled in, by name.

        >>> derive("block_circular(k, p)").subs(k=6, p=3).df
        147
        """
        path = self._path
        if "N" in sizes:
            raise HypalgebraError(
                "the sample size goes to a law, as in exact(29), or into a formula's own subs"
            )
        request = path.request.subs(checked_values(sizes, path.request.symbols))
        return Derivation(request, self.modified, self._equal_sizes, path.rank)

    def exact(self, sizes: Any, *, digits: int | None = None) -> Law:
        """The exact law of W for a sample size, or for a list with one for each sample.

        >>> round(derive("spherical(2)").exact(3).sf(3), 12)  # 1/e
        0.367879441171
        """
        return FixedLaw("exact", self._path.factors(self._path.design(sizes)), None, digits)

    def near_exact(
        self,
        sizes: Any,
        moments: int = 4,
        split: str = "auto",
        shapes: str = "consecutive",
        *,
        digits: int | None = None,
    ) -> NearExact:
        """Keep the GIG part, and replace the rest by a mixture of Gammas that matches `moments` of its
        moments.

        `split` is "path", "largest" or "auto", and `shapes` is "consecutive", "free" or "fitted".

        >>> law = derive("hyper_block([5, 2], [2, 3])").near_exact(29)
        >>> int(law.r), round(law.theta, 12)
        (3, 0.912201343965)
        """
        design = self._path.design(sizes)
        return self._near_exact(design, self._path.factors(design), moments, split, shapes, digits)

    def _near_exact(
        self, design: Design, moment: Factors, moments: int, split: str, shapes: str, digits: int | None
    ) -> NearExact:
        if choice("split", split, ("auto", "path", "largest")) == "auto":
            split = "path" if self._path.has_path_split(design) else "largest"
        gig = self._path.path_gig(design) if split == "path" else largest_gig(moment)
        return NearExact(moment, gig, split, moments, shapes, digits)

    def box(self, sizes: Any, *, digits: int | None = None) -> Law:
        """Box's expansion: a mixture of two Gammas, with parameters `rho` and `omega`.

        >>> derive("spherical(2)").box(3).rho
        Fraction(1, 3)
        """
        return Box(self._path.factors(self._path.design(sizes)), digits)

    def asymptotic(self, *, digits: int | None = None) -> Law:
        """The law of W if 2W were chi-square with `df` degrees of freedom.

        >>> derive("spherical(2)").asymptotic().mean()
        1.0
        """
        if not is_number(self.df):
            raise HypalgebraError("a law needs the sizes as numbers; fill them in with subs")
        return chi_square(self.df, digits)


def derive(
    null: Any,
    against: Any = None,
    via: Sequence[Any] = (),
    modified: bool = False,
    field: str = "real",
    *,
    equal_sizes: bool = False,
    rank: int = 1,
    catalog: Any = None,
) -> Derivation:
    """Derive the likelihood ratio test of `null` against `against`, by default the unstructured hypothesis.

    `via` lists hypotheses that the path must pass, widest first. `modified` weights each component by
    its degrees of freedom. `field` is "real", "complex" or "quaternion". `equal_sizes` writes the
    formulas for samples of one size N. `rank` is that of the design fitted in each sample: 1 for a
    mean. `catalog` is a folder of further entries, or what `load_catalog` returned.

    >>> derive("block_independent([2, 3])").statistic
    det(A)**(N/2)/(det(A[1])**(N/2)*det(A[2])**(N/2))
    >>> derive("compound(4)", against="circular(4)").df
    1
    """
    request = make_request(null, against, via, field, catalog)
    rank = limits.whole("rank", rank, 1, limits.SAMPLE_SIZE)
    return Derivation(request, flag("modified", modified), flag("equal_sizes", equal_sizes), rank)


def make_request(null: Any, against: Any, via: Any, field: str, catalog: Any) -> Request:
    via = [via] if isinstance(via, str | Structure) else via or ()
    if not isinstance(via, Sequence):
        raise HypalgebraError(f"via must be a list of structures, not {excerpt(via)}")
    limits.whole("the number of hypotheses in via", len(via), 0, 100)
    catalog = richest_catalog([null, against, *via]) if catalog is None else as_catalog(catalog)
    alternative = None if against is None else Structure(against, catalog)
    between = tuple(Structure(structure, catalog) for structure in via)
    return Request(Structure(null, catalog), alternative, between, choice("field", field, FIELDS))
