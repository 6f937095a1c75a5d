"""Four vectors for each space, which tell most pairs of spaces that are not nested at next to no cost.

A matrix C that acts on the copies of each component alone commutes with every member of the space. So if
a generic member M of another space has xᵀ·M·C·y ≠ xᵀ·C·M·y, that space does not lie in this one.
"""

from typing import NamedTuple

import numpy as np

from .projection import generic_member
from .space import Space

# Beside the lengths of the vectors. It is far above rounding, and above what `holds` lets through.
_CLEARLY_DIFFERENT = 1e-6


class Sketch(NamedTuple):
    """Each has two columns, for x and y. Those are the same for all spaces of one dimension."""

    of_member: np.ndarray  # M·x and M·y
    of_commuting: np.ndarray  # C·x and C·y

    def rules_out(self, inner: "Sketch") -> bool:
        """True only if the other space does not lie in this one. False proves nothing."""
        products = inner.of_member.T @ self.of_commuting
        scale = np.linalg.norm(inner.of_member) * np.linalg.norm(self.of_commuting)
        return bool(abs(products[0, 1] - products[1, 0]) > _CLEARLY_DIFFERENT * scale)


def sketch_of(space: Space) -> Sketch:
    """For a space whose sizes are numbers."""
    random = np.random.default_rng(1)
    probes = random.standard_normal((space.dimension, 2))
    return Sketch(generic_member(space, random) @ probes, _commuting(space, random) @ probes)


def _commuting(space: Space, random: np.random.Generator) -> np.ndarray:
    """A symmetric C. It is 0 where the components are not orthogonal to one another."""
    total = np.zeros((space.dimension, space.dimension))
    if space.signed or space.directed or not space.orthogonal:
        return total
    for family in space.families:
        copies = family.multiplicity
        if family.kind == 1:
            noise = random.standard_normal((family.count, copies, copies))
            on_copies = (noise + noise.swapaxes(1, 2)) / np.sqrt(copies)
        else:  # A multiple of I commutes with the imaginary units too.
            on_copies = random.standard_normal((family.count, 1, 1)) * np.eye(copies)
        moved = family.basis @ on_copies
        total += moved.reshape(family.columns.shape) @ family.columns.T
    return total
