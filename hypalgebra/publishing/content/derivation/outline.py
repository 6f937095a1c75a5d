"""The sections of the report of a test, in their order."""

from ....derivation import Criterion, Derivation, SampleSizes, path_of, source_of
from ...document import Heading, Node
from ..wording import title
from .at_sizes import laws_at_sizes
from .characteristic import characteristic_section
from .closed_forms import NEAR_EXACT_FORMS
from .densities import density_section
from .expansions import expansions_section
from .hypothesis import hypothesis_section
from .shorthand import Shorthand
from .sources import sources_section
from .statistic import given_moment_section, statistic_section
from .steps import printed_steps, steps_section


def derivation_nodes(derivation: Derivation, sizes: SampleSizes | None, brief: bool) -> list[Node]:
    """`sizes` adds the laws in numbers. `brief` leaves out what does not suit a terminal or a notebook."""
    path = path_of(derivation)
    shorthand = Shorthand(path.symbols, path.problem.null.space.dimension)
    nodes: list[Node] = [title("The likelihood ratio test of", derivation)]
    nodes += hypothesis_section(derivation, shorthand)
    nodes += steps_section(derivation, shorthand, with_lattice=not brief)
    nodes += statistic_section(path, printed_steps(path.steps), shorthand)
    nodes += _what_follows_from_the_moment(derivation, shorthand, sizes, brief)
    nodes += sources_section(derivation, with_bibtex=not brief)
    return nodes


def criterion_nodes(criterion: Criterion, sizes: SampleSizes | None, brief: bool) -> list[Node]:
    """The same for a test of which only the moment is known."""
    shorthand = Shorthand({})
    nodes: list[Node] = [Heading("A likelihood ratio test, from its moment", 1)]
    nodes += given_moment_section(source_of(criterion), shorthand)
    return nodes + _what_follows_from_the_moment(criterion, shorthand, sizes, brief)


def _what_follows_from_the_moment(
    criterion: Criterion, shorthand: Shorthand, sizes: SampleSizes | None, brief: bool
) -> list[Node]:
    source = source_of(criterion)
    nodes = list(characteristic_section(source, shorthand))
    with_near_exact = not brief and source.split.r != 0
    if with_near_exact:
        nodes += NEAR_EXACT_FORMS
    nodes += density_section(criterion, shorthand, has_coefficients=with_near_exact)
    nodes += expansions_section(source, shorthand)
    if sizes is not None:
        nodes += laws_at_sizes(criterion, sizes, with_plot=not brief)
    return nodes
