"""How the components of a narrow space lie in those of a wide one."""

from typing import NamedTuple

from ..spaces.space import Family


class Link(NamedTuple):
    """Three elementary steps lead from a `wide` family to a `narrow` one.

    A cut of `wide` gives the `piece`s, a restriction makes each a `copy`, and the copies are pooled
    in `narrow`. Where nothing is restricted, `piece` is `copy`. All components of `wide` are cut
    alike, and all of `narrow` are pooled alike.
    """

    wide: Family
    narrow: Family
    piece: Family
    copy: Family
    arbitrary: bool  # one wide component holds several copies of one narrow one, so the cut is a choice
