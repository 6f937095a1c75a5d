"""The columns that span one component of a family, or one of its copies, from the family's label."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import networkx as nx
import numpy as np
import sympy

from ...hypotheses import ELL, Family, Size, labels, perfect_sequence, quotient, switched, tidy
from ..symbolic import index, sum_over
from .columns import Basis, Chosen, Columns, chosen, kron, standard, times

Role = labels.Role


@dataclass
class _Picker:
    """Hands out the digits of a number, as the factors of a tensor product come: the first is the slowest."""

    number: sympy.Expr  # counted from 0
    left: Size  # the product of the sizes of the factors that are still to come
    is_first: bool = True

    def digit(self, size: Size) -> sympy.Expr:
        self.left = quotient(self.left, size)
        value = self.number if self.left == 1 else sympy.floor(self.number / self.left)
        if not self.is_first:
            value = sympy.Mod(value, size, evaluate=False)
        self.is_first = False
        return value


def columns_of(
    label: labels.Label, family: Family, picks: Mapping[frozenset[Role], tuple[sympy.Expr, Size]]
) -> Columns | None:
    """All directions of the label, except that some roles are held at one place.

    `picks` has, for a set of roles, that place from 1 and the number of places. The family says which
    cliques or separators of a graph are meant. It is None for a label that has no formula.
    """
    if any(isinstance(part, labels.Piece) for part in labels.parts_of(label)):
        return None
    pickers: dict[labels.Role, _Picker] = {}
    for roles, (place, size) in picks.items():
        pickers |= dict.fromkeys(roles, _Picker(place - 1, size))
    return _Writer(family, pickers).columns(label)


@dataclass(frozen=True)
class _Writer:
    family: Family
    pickers: Mapping[Role, _Picker]

    def columns(self, label: labels.Label) -> Columns:
        match label:
            case labels.Axis(order, role):
                return self._in_role(standard("I", order), 0, order, role)
            case labels.Constants(order):
                return Chosen(standard("H", order), 1, 1)
            case labels.ZeroSums(order, role):
                return self._in_role(standard("H", order), 1, order - 1, role)
            case labels.Tensor(factors=factors):
                return kron(*map(self.columns, factors))
            case labels.Block():
                return times(_variables_of(label), self.columns(label.inner))
            case labels.Rotated():
                return times(chosen(_basis_of(label), 0, label.order), self.columns(label.inner))
            case labels.Independences():
                return self._of_graph(label)
        assert isinstance(label, labels.Explicit)
        return self._of_vectors(label.basis)

    def _in_role(self, basis: Basis, before: Size, width: Size, role: Role) -> Chosen:
        width, _ = switched(width)
        if role not in self.pickers or width == 1:
            return chosen(basis, before, width)
        return chosen(basis, before + self.pickers[role].digit(width), 1)

    def _of_graph(self, label: labels.Independences) -> Columns:
        is_separator = self.family.sign < 0
        if label.lags is not None:  # Clique κ starts at variable κ, and separator κ at the next.
            variables, skipped = standard("I", label.order), int(is_separator)
            start = self._in_role(
                variables, skipped, tidy(label.order - label.lags - skipped), Role.COMPONENTS
            )
            return chosen(variables, start.first - 1, self.family.rank)
        return self._of_vectors(vectors_of_graph(label, self.family))

    def _of_vectors(self, vectors: np.ndarray) -> Columns:
        """Variables × components × rank × copies."""
        _, count, rank, copies = vectors.shape
        roles = (count, Role.COMPONENTS), (copies, Role.COPIES), (rank, Role.RANK)
        within = kron(*(self._in_role(standard("I", size), 0, size, role) for size, role in roles))
        basis = Basis(
            "U", count * copies * rank, entries=vectors.swapaxes(2, 3).reshape(len(vectors), -1).astype(float)
        )
        return times(chosen(basis, 0, basis.width), within)


def vectors_of_graph(label: labels.Independences, family: Family) -> np.ndarray:
    """Variables × components × rank × 1, for the cliques or separators of the family's rank."""
    graph = nx.Graph(map(tuple, label.links))
    graph.add_nodes_from(range(label.order))
    sets = [
        clique.separator if family.sign < 0 else clique.members for clique in perfect_sequence(graph) or ()
    ]
    return np.eye(label.order)[
        :, np.array([members for members in sets if len(members) == family.rank]), None
    ]


def start_of(block: labels.Block) -> Size:
    """How many variables come before it. In a list of blocks, those of the earlier entries do."""
    if block.length is None:
        return block.start
    earlier, order = index("i"), sympy.sympify(block.inner.order)
    return block.start + sum_over(order.xreplace({ELL: earlier}), [(earlier, 1, ELL - 1)])


def _variables_of(block: labels.Block) -> Chosen:
    return chosen(standard("I", block.order), start_of(block), block.inner.order)


def _basis_of(label: labels.Rotated) -> Basis:
    if label.basis == "hartley":
        return standard("F", label.order)
    if label.within == 1:
        return standard("H", label.order)
    return Basis("G", label.order, (quotient(label.order, label.within), label.within))


def meanless_label(whole: labels.Label, rank_with_mean: Size) -> labels.Label | None:
    """The part of a component that a constant mean does not reach: the contrasts between its periods."""
    match whole:
        case labels.Axis(order, Role.RANK):
            periods = quotient(order, rank_with_mean)
            return labels.tensor(labels.contrasts(periods, Role.RANK), labels.axis(rank_with_mean, Role.RANK))
        case labels.Tensor(factors=factors):
            acted_on = [factor for factor in factors if Role.RANK in labels.roles_of(factor)]
            part = meanless_label(acted_on[0], rank_with_mean) if len(acted_on) == 1 else None
            if part is not None:
                return labels.tensor(*(part if factor is acted_on[0] else factor for factor in factors))
    return None


def copies_around_units(label: labels.Label) -> tuple[Size, Size] | None:
    """The numbers of copies that vary more slowly than the real and imaginary parts, and more quickly."""
    sizes: list[list[Size]] = [[]]
    for part in labels.parts_of(label):
        if isinstance(part, labels.Explicit | labels.Piece):
            return None
        if isinstance(part, labels.Axis) and part.role is Role.I_PART:
            sizes.append([])
        elif isinstance(part, labels.Axis | labels.ZeroSums):
            sizes[-1].append(labels.roles_of(part).get(Role.COPIES, 1))
    slower, quicker = (tidy(math.prod(each)) for each in sizes)
    return slower, quicker
