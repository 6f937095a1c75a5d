"""Where the subspace of a wide family meets that of a narrow one.

The intersection is a tensor product. Each of its factors has one role in the wide family and one
in the narrow family, and an overlap is the size of each such pair of roles. For example
unstructured(k·p) meets block_spherical(k, p) in

    (RANK, RANK): p        (RANK, COPIES): k

The overlap of two tensor products is the product of the overlaps of their factors.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from ..conditions import Condition, at_least
from ..sizes import Size, same
from .labels import (
    Axis,
    Block,
    Constants,
    Independences,
    Label,
    Piece,
    Role,
    Roles,
    Rotated,
    Tensor,
    ZeroSums,
    in_own_basis,
    is_orthogonal,
    lies_in_contrasts,
    parts_of,
    roles_of,
)
from .slicing import confined, factored
from .vectors import vectors_of

# The bases are orthonormal, so this is far above rounding and far below any real angle.
_TOLERANCE = 1e-8


@dataclass(frozen=True)
class Overlap:
    """`sizes` has the pairs (wide role, narrow role). It is `entrywise` if two lists meet entry by entry."""

    sizes: Mapping[tuple[Role, Role], Size]
    conditions: tuple[Condition, ...] = ()
    entrywise: bool = False

    @property
    def dimension(self) -> Size:
        return math.prod(self.sizes.values())

    def size(self, wide: Role | None = None, narrow: Role | None = None) -> Size:
        """The size of all factors with these roles. None stands for any role."""
        chosen = [
            size
            for (in_wide, in_narrow), size in self.sizes.items()
            if wide in (None, in_wide) and narrow in (None, in_narrow)
        ]
        return math.prod(chosen)

    def __mul__(self, other: "Overlap") -> "Overlap":
        sizes = dict(self.sizes)
        for pair, size in other.sizes.items():
            sizes[pair] = sizes.get(pair, 1) * size
        return Overlap(sizes, self.conditions + other.conditions, self.entrywise or other.entrywise)


def overlap(wide: Label, narrow: Label) -> Overlap | None:
    """The intersection of two subspaces of one space. None if it is empty, or if no rule finds it."""
    for rule in _RULES:
        found = rule(wide, narrow)
        if found is not None:
            return found
    return None


def _all_of_narrow(wide_role: Role, narrow_roles: Roles) -> Overlap:
    return Overlap({(wide_role, role): size for role, size in narrow_roles.items()})


def _all_of_wide(wide_roles: Roles, narrow_role: Role) -> Overlap:
    return Overlap({(role, narrow_role): size for role, size in wide_roles.items()})


def _with_itself(wide: Label, narrow: Label) -> Overlap | None:
    """A subspace meets itself role by role."""
    both_constant = isinstance(wide, Constants) and isinstance(narrow, Constants)
    if wide != narrow and not both_constant:
        return None
    has_list = any(isinstance(part, Block) and part.length is not None for part in parts_of(wide))
    sizes = {(role, role): size for role, size in roles_of(wide).items()}
    return Overlap(sizes, entrywise=has_list or isinstance(wide, Piece))


def _with_whole_space(wide: Label, narrow: Label) -> Overlap | None:
    """A label of the whole space meets all of the other, if that suits its basis.

    Unstructured matrices are the same set in any basis, spherical ones in any orthogonal basis,
    and diagonal ones only in the variables' own.
    """
    if isinstance(wide, Axis):
        fits_diagonal = wide.role == Role.COMPONENTS and in_own_basis(narrow)
        if wide.role == Role.RANK or fits_diagonal or isinstance(narrow, Axis):
            return _all_of_narrow(wide.role, roles_of(narrow))
    if isinstance(narrow, Axis):
        fits_spherical = narrow.role == Role.COPIES and is_orthogonal(wide)
        fits_diagonal = narrow.role == Role.COMPONENTS and in_own_basis(wide)
        if fits_spherical or fits_diagonal:
            return _all_of_wide(roles_of(wide), narrow.role)
    return None


def _under_a_graph(wide: Label, narrow: Label) -> Overlap | None:
    """Every graph allows diagonal matrices, and antedependence allows that of a lower order."""
    if not isinstance(wide, Independences):
        return None
    roles = roles_of(narrow)
    if in_own_basis(narrow) and roles.keys() <= {Role.COMPONENTS, Role.COPIES}:
        return _all_of_narrow(Role.RANK, roles)
    if isinstance(narrow, Independences) and narrow.lags is None and wide.lags is None:
        return _all_of_narrow(Role.RANK, roles) if narrow.links <= wide.links else None
    if isinstance(narrow, Independences) and narrow.lags is not None and wide.lags is not None:
        conditions = at_least(wide.lags, narrow.lags, "the one antedependence lies in the other")
        return Overlap({(Role.RANK, Role.RANK): wide.order}, tuple(conditions))
    return None


def _factor_by_factor(wide: Label, narrow: Label) -> Overlap | None:
    """(A ⊗ B) ∩ (C ⊗ D) = (A ∩ C) ⊗ (B ∩ D), where A and C have one order."""
    for label in (wide, narrow):
        if not isinstance(label, Tensor):
            continue
        for cut in range(1, len(label.factors)):
            head = math.prod(factor.order for factor in label.factors[:cut])
            wide_halves, narrow_halves = factored(wide, head), factored(narrow, head)
            if wide_halves is None or narrow_halves is None:
                continue
            left = overlap(wide_halves[0], narrow_halves[0])
            right = overlap(wide_halves[1], narrow_halves[1])
            if left is not None and right is not None:
                return left * right
    return None


def _within_a_block(wide: Label, narrow: Label) -> Overlap | None:
    """A block meets only that part of the other subspace which lies in its own variables."""
    if isinstance(wide, Block) and wide.length is None:
        part = confined(narrow, wide.start, wide.extent)
        if part is not None:
            return overlap(wide.inner, part)
    if isinstance(narrow, Block) and narrow.length is None:
        part = confined(wide, narrow.start, narrow.extent)
        if part is not None:
            return overlap(part, narrow.inner)
    return None


def _entry_by_entry(wide: Label, narrow: Label) -> Overlap | None:
    """Two lists of blocks that take up the same variables, block by block."""
    if not (isinstance(wide, Block) and isinstance(narrow, Block)):
        return None
    if wide.length is None or wide.length != narrow.length:
        return None
    if not (same(wide.start, narrow.start) and same(wide.inner.order, narrow.inner.order)):
        return None
    inner = overlap(wide.inner, narrow.inner)
    if inner is None:
        return None
    return Overlap(inner.sizes, inner.conditions, entrywise=True)


def _in_one_basis(wide: Label, narrow: Label) -> Overlap | None:
    """One rotation of both subspaces does not change how they meet."""
    if not (isinstance(wide, Rotated) and isinstance(narrow, Rotated)):
        return None
    if wide.basis != narrow.basis or not same(wide.within, narrow.within):
        return None
    return overlap(wide.inner, narrow.inner)


def _among_the_contrasts(wide: Label, narrow: Label) -> Overlap | None:
    """The contrasts meet all of a subspace but the constants."""
    if isinstance(wide, ZeroSums) and (roles := _without_constants(narrow)) is not None:
        return _all_of_narrow(wide.role, roles)
    if isinstance(narrow, ZeroSums) and (roles := _without_constants(wide)) is not None:
        return _all_of_wide(roles, narrow.role)
    return None


def _without_constants(label: Label) -> Roles | None:
    roles = roles_of(label)
    if lies_in_contrasts(label) and is_orthogonal(label):
        return roles
    holds_constants = all(isinstance(part, Axis | Constants | Tensor) for part in parts_of(label))
    # With two roles, what is left would be no tensor product.
    if holds_constants and list(roles) in ([Role.RANK], [Role.COPIES]):
        return {role: size - 1 for role, size in roles.items()}
    return None


def _by_their_vectors(wide: Label, narrow: Label) -> Overlap | None:
    """Where the sizes are numbers: each narrow component must fall into copies in wide ones, all alike."""
    if not (is_orthogonal(wide) and is_orthogonal(narrow)):
        return None
    wide_vectors, narrow_vectors = vectors_of(wide), vectors_of(narrow)
    if wide_vectors is None or narrow_vectors is None:
        return None
    # Axes: wide component, narrow component, the wide rank and copies, the narrow rank and copies.
    cosines = np.einsum("vaim,vbjn->abimjn", wide_vectors, narrow_vectors, optimize=True)
    dimensions = (cosines**2).sum(axis=(2, 3, 4, 5))
    meets = dimensions > _TOLERANCE
    if not meets.any() or not all(map(_is_made_of_copies, cosines[meets])):
        return None
    *_, wide_copies, narrow_rank, _ = cosines.shape
    copies = set(np.rint(dimensions[meets] / (wide_copies * narrow_rank)).astype(int).tolist())
    in_each_wide = set(meets.sum(axis=1).tolist()) - {0}
    in_each_narrow = set(meets.sum(axis=0).tolist()) - {0}
    if max(len(copies), len(in_each_wide), len(in_each_narrow)) > 1:
        return None
    cut, pooled = in_each_wide.pop(), in_each_narrow.pop()
    matched, remainder = divmod(int(meets.sum()), cut * pooled)
    if remainder:
        return None
    return Overlap(
        {
            (Role.RANK, Role.RANK): narrow_rank,
            (Role.RANK, Role.COPIES): copies.pop(),
            (Role.RANK, Role.COMPONENTS): cut,
            (Role.COPIES, Role.COPIES): wide_copies,
            (Role.COMPONENTS, Role.COPIES): pooled,
            (Role.COMPONENTS, Role.COMPONENTS): matched,
        }
    )


def _is_made_of_copies(cosines: np.ndarray) -> bool:
    """Whether the wide component holds whole copies of the narrow one, and repeats them in each of its own.

    `cosines` is wide rank × wide copies × narrow rank × narrow copies.
    """
    _, wide_copies, narrow_rank, _ = cosines.shape
    held = np.einsum("imjn,imkl->jnkl", cosines, cosines, optimize=True)
    projector = held[0, :, 0, :]
    whole_copies = np.einsum("jk,nl->jnkl", np.eye(narrow_rank), projector)
    member = np.random.default_rng(0).standard_normal((narrow_rank, narrow_rank))
    seen = np.einsum("imjn,jk,plkn->impl", cosines, member + member.T, cosines, optimize=True)
    repeated = np.einsum("ip,ml->impl", seen[:, 0, :, 0], np.eye(wide_copies))
    errors = (projector @ projector - projector, held - whole_copies, seen - repeated)
    return all(np.abs(error).max() < _TOLERANCE for error in errors)


_RULES: tuple[Callable[[Label, Label], Overlap | None], ...] = (
    _with_itself,
    _with_whole_space,
    _under_a_graph,
    _factor_by_factor,
    _within_a_block,
    _entry_by_entry,
    _in_one_basis,
    _among_the_contrasts,
    _by_their_vectors,
)
