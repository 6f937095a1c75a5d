"""How one space lies in another: from bases where sizes are numbers, and else from labels."""

from enum import Enum
from typing import NamedTuple

from ..conditions import Condition
from ..models.composite import model_of
from ..sizes import same
from ..spaces.projection import contains
from ..spaces.space import Space
from .by_bases import links_by_bases
from .by_labels import links_by_labels, nesting_by_labels
from .links import Link


class Verdict(Enum):
    PROVED = "it lies in the other, under the conditions"
    REFUTED = "it does not"
    UNDECIDED = "the rules cannot tell"


class Nesting(NamedTuple):
    """Whether one set lies in another."""

    verdict: Verdict
    conditions: tuple[Condition, ...] = ()

    @property
    def is_certain(self) -> bool:
        """Whether it holds at all sizes."""
        return self.verdict is Verdict.PROVED and not self.conditions


def nesting_of(wide: Space, narrow: Space) -> Nesting:
    """Whether the narrow space lies in the wide one."""
    if not same(wide.dimension, narrow.dimension):
        return Nesting(Verdict.REFUTED)
    if wide.model is not None and narrow.concrete and narrow.signed and narrow.parameters <= wide.parameters:
        narrow = Space.of(model_of(narrow))  # Its generic member has no covariance that could pass for 0.
    if all(space.concrete or space.model is not None for space in (wide, narrow)):
        return Nesting(Verdict.PROVED if contains(wide, narrow) else Verdict.REFUTED)
    if wide.model is not None or narrow.model is not None:
        return Nesting(Verdict.UNDECIDED)
    conditions = nesting_by_labels(wide, narrow)
    if conditions is None:
        return Nesting(Verdict.UNDECIDED)
    return Nesting(Verdict.PROVED, tuple(conditions))


def same_space(first: Space, second: Space) -> bool:
    """Whether two spaces are proved to be one set of matrices."""
    return same(first.parameters, second.parameters) and nesting_of(first, second).is_certain


def find_links(wide: Space, narrow: Space) -> list[Link] | None:
    """For nested spaces without separators. None if no elementary steps serve at all sizes."""
    if wide.concrete and narrow.concrete:
        return links_by_bases(wide, narrow)
    return links_by_labels(wide, narrow)
