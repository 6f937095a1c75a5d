"""The stages of a step on a graph, whose separators divide the moment and so are no statistic alone."""

from collections.abc import Sequence

from ...hypotheses import Size, same, tidy
from ..symbolic import Facts, MultiGamma
from .stages import Stage, stages_between


def stages_of_graph(
    wide: Sequence[MultiGamma], narrow: Sequence[MultiGamma], facts: Facts
) -> list[Stage] | None:
    """A test of means is taken clique by clique, each given its separator. Any other is taken at once."""
    of_wide, of_narrow = _given_separators(wide, facts), _given_separators(narrow, facts)
    if of_wide is None or of_narrow is None or _outline(of_wide) != _outline(of_narrow):
        return stages_between(wide, narrow, facts)
    found: list[Stage] = []
    for above, below in zip(of_wide, of_narrow, strict=True):
        stages = stages_between([above], [below], facts)
        if stages is None:
            return stages_between(wide, narrow, facts)
        found += stages
    return found


def _outline(multigammas: Sequence[MultiGamma]) -> list[tuple[Size, Size]]:
    return [(multigamma.order, multigamma.count) for multigamma in multigammas]


def _given_separators(multigammas: Sequence[MultiGamma], facts: Facts) -> list[MultiGamma] | None:
    """A clique over its separator leaves its last factors. None unless each separator has enough cliques."""
    cliques = [multigamma for multigamma in multigammas if multigamma.sign > 0]
    quotients = []
    for separator in (multigamma for multigamma in multigammas if multigamma.sign < 0):
        clique = next((each for each in cliques if _holds(each, separator, facts)), None)
        if clique is None:
            return None
        cliques[cliques.index(clique)] = clique._replace(count=tidy(clique.count - separator.count))
        quotients.append(clique.beyond(separator.order)._replace(count=separator.count))
    return [multigamma for multigamma in cliques + quotients if multigamma.count != 0]


def _holds(clique: MultiGamma, separator: MultiGamma, facts: Facts) -> bool:
    """Whether they are the same gamma functions, and the cliques are longer and no fewer."""
    return (
        (clique.kind, clique.ranges) == (separator.kind, separator.ranges)
        and same(clique.offset, separator.offset)
        and same(clique.slope, separator.slope)
        and facts.at_least(clique.order, separator.order + 1)
        and facts.at_least(clique.count, separator.count)
    )
