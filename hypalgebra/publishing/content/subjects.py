"""What can be reported, and which nodes each kind of subject gets."""

from collections.abc import Sequence
from typing import TypeAlias

from ...derivation import Criterion, Derivation, SampleSizes
from ...distributions import Distribution
from ...errors import HypalgebraError, NoExactTestError, excerpt
from ...inference import Comparison, Manova, PowerTable, Result, Verification
from ...language import Structure, spelling_of
from ..document import Heading, Node, say
from .comparison import comparison_nodes
from .derivation import criterion_nodes, derivation_nodes
from .law import law_nodes
from .results import manova_nodes, power_nodes, result_illustrations, result_nodes, verification_nodes
from .structure import structure_nodes

Subject: TypeAlias = (
    Criterion | Structure | Distribution | Result | list[Result] | Comparison | PowerTable | Verification
)


def nodes_of(subject: object, sizes: SampleSizes | None = None, brief: bool = True) -> list[Node]:
    """The report of a `Subject`. `sizes` matter only to a test.

    `brief` leaves out what does not suit a terminal or a notebook: plots, closed forms and BibTeX.
    """
    if isinstance(subject, Derivation):
        return derivation_nodes(subject, sizes, brief)
    if isinstance(subject, Criterion):
        return criterion_nodes(subject, sizes, brief)
    if isinstance(subject, Structure):
        try:
            space = spelling_of(subject).hypothesis().space
        except NoExactTestError:  # With no closed form, it has no matrices until its sizes are numbers.
            return [Heading(repr(subject), 3), say(subject.description)]
        return [Heading(repr(subject), 3), *structure_nodes(subject, space)]
    if isinstance(subject, Distribution):
        return list(law_nodes(subject))
    if isinstance(subject, Result):
        return _nodes_of_results([subject], brief)
    if isinstance(subject, Comparison):
        return list(comparison_nodes(subject, with_plot=not brief))
    if isinstance(subject, Manova):
        return list(manova_nodes(subject, with_plot=not brief))
    if isinstance(subject, list) and subject and all(isinstance(each, Result) for each in subject):
        return _nodes_of_results(subject, brief)
    if isinstance(subject, PowerTable):
        return list(power_nodes(subject, with_plot=not brief))
    if isinstance(subject, Verification):
        return list(verification_nodes(subject))
    raise HypalgebraError(
        f"a report is of a derivation, a structure, a law or a result, not of {excerpt(subject)}"
    )


def _nodes_of_results(results: Sequence[Result], brief: bool) -> list[Node]:
    """The full report of a single test ends with its derivation."""
    nodes: list[Node] = []
    for result in results:
        nodes += result_nodes(result)
        if not brief:
            nodes += result_illustrations(result)
    if len(results) == 1 and not brief and results[0].simulation is None:
        nodes += derivation_nodes(results[0].derivation, sizes=None, brief=False)
    return nodes
