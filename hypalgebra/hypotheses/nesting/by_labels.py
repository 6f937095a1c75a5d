"""Nesting and links where sizes are symbols, by rule from the labels.

Suppose that the subspace of each narrow family is the sum of its intersections with wide ones, and
that in each intersection

- the narrow matrix acts whole, and only on directions that the wide matrix mixes;
- all copies of the wide matrix are there, and are copies to the narrow family too.

Then a narrow member is block-diagonal within each wide component, and the same in each of its
copies. So it is a wide member.
"""

import math
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from ..conditions import Condition
from ..sizes import Size, same, tidy
from ..spaces.space import Family, Space
from ..subspaces import labels
from ..subspaces.labels import IN_MULTIPLICITY, Label, Role, roles_of
from ..subspaces.overlaps import Overlap, overlap
from ..subspaces.slicing import factored, with_copies_apart
from .links import Link

# What a direction may be to the narrow family, for each thing that it may be to the wide one.
# The unit j can serve as the i of a complex matrix of twice the order, but not the other way round.
_NARROWER_ROLES = {
    Role.RANK: set(Role),
    Role.COMPONENTS: {Role.COMPONENTS, Role.COPIES},
    Role.COPIES: {Role.COPIES},
    Role.I_PART: {Role.COPIES, Role.I_PART, Role.J_PART},
    Role.J_PART: {Role.COPIES, Role.J_PART},
}


class _Meeting(NamedTuple):
    wide: Family
    narrow: Family
    overlap: Overlap


def nesting_by_labels(wide: Space, narrow: Space) -> list[Condition] | None:
    """The conditions under which the narrow space is proved to lie in the wide one, or None."""
    meetings = _meetings(wide, narrow)
    if meetings is None:
        return None
    return [condition for meeting in meetings for condition in meeting.overlap.conditions]


def links_by_labels(wide: Space, narrow: Space) -> list[Link] | None:
    """The links, or None if the families do not split alike at all sizes. Neither space has separators."""
    meetings = _meetings(wide, narrow)
    if meetings is None or not all(map(_takes_in_whole_families, meetings)):
        return None
    in_wide = Counter(meeting.wide for meeting in meetings)
    in_narrow = Counter(meeting.narrow for meeting in meetings)
    # Where a family that is cut meets one that is pooled, the general edge says the same in one step.
    if any(in_wide[meeting.wide] > 1 and in_narrow[meeting.narrow] > 1 for meeting in meetings):
        return None
    return list(map(_link, meetings))


def _meetings(wide: Space, narrow: Space) -> list[_Meeting] | None:
    """Where each narrow family meets each wide one, if that proves the nesting."""
    wide_families, narrow_families = _by_label(wide), _by_label(narrow)
    if wide_families is None or narrow_families is None:
        return None
    meetings = []
    for narrow_label, narrow_family in narrow_families.items():
        missing = math.prod(roles_of(narrow_label).values())
        for wide_label, wide_family in wide_families.items():
            found = overlap(wide_label, narrow_label)
            if found is None or same(found.dimension, 0):
                continue
            if not _is_nested(wide_label, narrow_label, found):
                return None
            if wide_family.length is not None and not found.entrywise:
                return None
            meetings.append(_Meeting(wide_family, narrow_family, found))
            missing -= found.dimension
            if same(missing, 0):
                break
        else:
            return None
    return meetings


def _by_label(space: Space) -> dict[Label, Family] | None:
    """The cliques and separators of a graph share one label, which counts once."""
    families: dict[Label, Family] = {}
    for family in space.families:
        if family.label is None:
            return None
        families.setdefault(family.label, family)
    return families


def _is_nested(wide: Label, narrow: Label, found: Overlap) -> bool:
    for (wide_role, narrow_role), size in found.sizes.items():
        if size != 1 and narrow_role not in _NARROWER_ROLES[wide_role]:
            return False
    wide_roles, narrow_roles = roles_of(wide), roles_of(narrow)
    has_all_copies = all(same(found.size(wide=role), wide_roles.get(role, 1)) for role in IN_MULTIPLICITY)
    acting = (Role.RANK, Role.I_PART, Role.J_PART)
    acts_whole = all(same(found.size(narrow=role), narrow_roles.get(role, 1)) for role in acting)
    return has_all_copies and acts_whole


def _takes_in_whole_families(meeting: _Meeting) -> bool:
    wide, narrow, found = meeting
    all_wide = same(found.size(wide=Role.COMPONENTS), wide.count)
    return all_wide and same(found.size(narrow=Role.COMPONENTS), narrow.count)


def _link(meeting: _Meeting) -> Link:
    wide, narrow, found = meeting
    # Imaginary parts of the narrow family that the wide matrix mixes as if they were variables.
    unfolded = found.size(Role.RANK, Role.I_PART) * found.size(Role.RANK, Role.J_PART)
    # A wide matrix with imaginary parts of its own can tell them apart: a complex block and its conjugate.
    conjugates = min(unfolded, found.size(Role.I_PART, Role.COPIES) * found.size(Role.J_PART, Role.COPIES))
    unfolded //= conjugates
    copies_in_one = found.size(Role.RANK, Role.COPIES) * conjugates
    count = narrow.count * copies_in_one * found.size(Role.COMPONENTS, Role.COPIES)
    copy = replace(
        narrow, multiplicity=unfolded * wide.multiplicity, count=tidy(count), vectors=None, units=None
    )
    copy = replace(copy, label=_label_of_copies(meeting, copy))
    piece = copy
    rank = unfolded * narrow.rank
    if unfolded != 1 or (rank != 1 and wide.kind != narrow.kind):
        piece = replace(copy, rank=rank, multiplicity=wide.multiplicity, kind=wide.kind)
        piece = replace(piece, label=_piece_label(meeting, piece))
    return Link(wide, narrow, piece, copy, arbitrary=copies_in_one != 1)


def _label_of_copies(meeting: _Meeting, copy: Family) -> Label:
    """A label that other spellings can have too, if the copies are blocks of variables."""
    wide, narrow, found = meeting
    assert wide.label is not None and narrow.label is not None
    if same(copy.multiplicity, narrow.multiplicity):
        return narrow.label
    pooled = found.size(Role.COMPONENTS, Role.COPIES)
    has_all = same(copy.count * copy.multiplicity, narrow.count * narrow.multiplicity)
    is_whole_copies = same(copy.count, narrow.count * found.size(Role.RANK, Role.COPIES) * pooled)
    if has_all and is_whole_copies and labels.in_own_basis(narrow.label):
        # The real and imaginary parts of a variable stay together.
        parts: Size = found.size(wide=Role.I_PART) * found.size(wide=Role.J_PART)
        of_wide, of_narrow = factored(wide.label, parts), factored(narrow.label, parts)
        if of_wide and of_narrow and roles_of(of_wide[1]).keys() <= {Role.RANK, Role.COMPONENTS}:
            return labels.tensor(of_narrow[0], with_copies_apart(of_narrow[1]))
    return _piece_label(meeting, copy)


def _piece_label(meeting: _Meeting, piece: Family) -> Label:
    wide, narrow, _ = meeting
    assert wide.label is not None and narrow.label is not None
    roles = {Role.COMPONENTS: piece.count, Role.RANK: piece.rank, Role.COPIES: piece.multiplicity}
    return labels.Piece(narrow.label.order, (wide.label, narrow.label, piece.rank, piece.kind), roles)
