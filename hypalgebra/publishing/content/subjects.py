"""What can be reported, and which nodes each kind of subject gets."""

from typing import TypeAlias

from ...derivation import CharacteristicFunction, Criterion, Step, source_of
from ...distributions import Distribution
from ...errors import HypalgebraError, NoExactTestError, argument_name, excerpt
from ...hypotheses import Eigenblocks
from ...inference import Comparison, Manova, PowerTable, Result, Verification
from ...language import Structure, spelling_of
from ..document import Heading, Node, numbered, say
from .article import Study, article_nodes, characteristic_nodes, eigenblock_nodes, step_nodes
from .comparison import comparison_nodes
from .law import law_nodes
from .manova import manova_nodes
from .results import power_nodes, results_nodes, verification_nodes
from .structure import structure_nodes

_Piece: TypeAlias = Step | CharacteristicFunction | Eigenblocks | Structure | Distribution
Subject: TypeAlias = Criterion | _Piece | Result | list[Result] | Comparison | PowerTable | Verification


def nodes_of(
    subject: object, study: Study | None = None, brief: bool = True, derivation: bool = False
) -> list[Node]:
    """The report of a `Subject`. A `study` matters only to a test, and `derivation` only to its result.

    `brief` leaves out what does not suit a terminal or a notebook: plots, proofs and references.
    """
    listed = subject if type(subject) is list else [subject]
    results = [each for each in listed if isinstance(each, Result)]
    if results and len(results) == len(listed):
        return numbered(list(results_nodes(results, brief, derivation)))
    if derivation:
        raise HypalgebraError(
            f"{argument_name('derivation')} goes with the result of one test, or a list of those"
        )
    return numbered(
        article_nodes(subject, study, brief) if isinstance(subject, Criterion) else _of_other(subject, brief)
    )


def _of_other(subject: object, brief: bool) -> list[Node]:
    if isinstance(subject, Step):
        return list(step_nodes(subject))
    if isinstance(subject, CharacteristicFunction):
        return list(characteristic_nodes(source_of(subject)))
    if isinstance(subject, Eigenblocks):
        return list(eigenblock_nodes(subject))
    if isinstance(subject, Structure):
        try:
            space = spelling_of(subject).hypothesis().space
        except NoExactTestError:  # With no closed form, it has no matrices until its sizes are numbers.
            return [Heading(repr(subject), 3), say(subject.description)]
        return [Heading(repr(subject), 3), *structure_nodes(subject, space)]
    if isinstance(subject, Distribution):
        return list(law_nodes(subject))
    if isinstance(subject, Comparison):
        return list(comparison_nodes(subject, with_plot=not brief))
    if isinstance(subject, Manova):
        return list(manova_nodes(subject, with_plot=not brief))
    if isinstance(subject, PowerTable):
        return list(power_nodes(subject, with_plot=not brief))
    if isinstance(subject, Verification):
        return list(verification_nodes(subject))
    raise HypalgebraError(
        f"a report is of a derivation, a structure, a law or a result, not of {excerpt(subject)}"
    )
