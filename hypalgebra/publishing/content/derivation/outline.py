"""The sections of the report of a derivation, in their order."""

from ....derivation import Derivation, SampleSizes, path_of
from ...document import Node
from ..wording import title
from .at_sizes import laws_at_sizes
from .characteristic import characteristic_section
from .closed_forms import GIG_FORMS, NEAR_EXACT_FORMS
from .hypothesis import hypothesis_section
from .shorthand import Shorthand
from .sources import sources_section
from .statistic import statistic_section
from .steps import steps_section


def derivation_nodes(derivation: Derivation, sizes: SampleSizes | None, brief: bool) -> list[Node]:
    """`sizes` adds the laws in numbers. `brief` leaves out what does not suit a terminal or a notebook."""
    path = path_of(derivation)
    shorthand = Shorthand(path.problem)
    nodes: list[Node] = [title("The likelihood ratio test of", derivation)]
    nodes += hypothesis_section(derivation, shorthand)
    nodes += steps_section(derivation, shorthand, with_lattice=not brief)
    nodes += statistic_section(path, shorthand)
    nodes += characteristic_section(derivation, shorthand)
    if not brief:
        is_gig = derivation.cf.r == 0
        nodes += GIG_FORMS if is_gig else NEAR_EXACT_FORMS
    if sizes is not None:
        nodes += laws_at_sizes(derivation, sizes, with_plot=not brief)
    nodes += sources_section(derivation, with_bibtex=not brief)
    return nodes
