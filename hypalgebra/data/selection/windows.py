"""The subjects of a table, a window of them at a time, and which of their values a test uses."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ... import turns
from ..effects import Effects
from ..reading.columns.labels import Labels
from ..reading.columns.vectors import slices
from ..reading.table import Column
from .adjustment import Adjustment
from .choices import Choices
from .dropouts import is_there, occasions_kept

WINDOW_CELLS = 1 << 18  # They fit a processor's cache.

_NARROW = 200  # columns
_ROWS_FOR_EACH_ITEM = 8  # Each group, cell and variable adds to the work that a window costs at any height.


class Window(NamedTuple):
    """Some subjects in a row."""

    start: int  # the first one's place in the table
    rows: np.ndarray  # subjects × real columns, with NaN for a gap
    effects: Effects
    membership: np.ndarray | None  # each one's place among the groups, or −1
    has_roles: np.ndarray  # whether its group and its effects are known
    is_there: np.ndarray  # subjects × variables
    followed: np.ndarray  # how many variables it has before its first gap
    kept: np.ndarray  # how many of those are used: all or none, unless it drops out
    is_kept: np.ndarray  # subjects × variables: the same, with the values after a gap if those are used too
    is_used: np.ndarray  # whether any is kept


class Windows:
    """They can be gone through any number of times. Most tables are a single window."""

    def __init__(
        self,
        variables: Sequence[Column],
        adjustment: Adjustment,
        groups: Labels[str] | None,
        choices: Choices,
    ) -> None:
        self._variables, self._adjustment = variables, adjustment
        self._groups, self._choices = groups, choices
        self._length = len(variables[0].values)
        self.is_complex = any(column.is_complex for column in variables)
        # The relative rounding error of each real column.
        self.epsilon = np.array([column.epsilon for column in variables] * (2 if self.is_complex else 1))
        # How many of those make a variable. An odd number is refused later, where the field is known.
        self.parts = choices.parts if len(variables) % choices.parts == 0 else 1
        if self.is_complex:
            self.parts = 2
        self.width = len(self.epsilon) // self.parts  # the number of variables
        self.keeps_returns = choices.returns and self.parts == 1  # No fit of other data could use them.

        labels = [each for each in (groups, adjustment.cells) if each is not None]
        items = len(self.epsilon) + sum(len(each.names) for each in labels)
        self._height = max(WINDOW_CELLS // len(self.epsilon), _ROWS_FOR_EACH_ITEM * items)

    def __iter__(self) -> Iterator[Window]:
        if self._length <= self._height:
            return iter([self.whole])
        return map(self._window, slices(self._length, self._height))

    def fitting_threads(self) -> AbstractContextManager[None]:
        """On narrow windows the threads of BLAS gain nothing, and on a busy machine they lose thirtyfold."""
        if self._length > self._height and len(self.epsilon) <= _NARROW:
            return turns.one_blas_thread()
        return nullcontext()

    @cached_property
    def whole(self) -> Window:
        """All the subjects at once."""
        return self._window(slice(0, self._length))

    def _window(self, subjects: slice) -> Window:
        rows = np.array([column.values[subjects] for column in self._variables]).T
        if self.is_complex:
            rows = np.hstack([rows.real, rows.imag])
        effects = self._adjustment.effects(subjects)
        has_roles = effects.known()
        membership = None
        if self._groups is not None:
            membership = self._groups.places[subjects]
            has_roles &= membership >= 0

        there = is_there(rows, self.parts)
        followed = occasions_kept(there)
        kept = followed * has_roles
        if not self._choices.dropouts:
            kept[kept < self.width] = 0
        if self.keeps_returns:
            is_kept = there & has_roles[:, None]
            is_used = is_kept.any(axis=1)
        else:
            is_used = kept > 0
            is_kept = there if (kept == self.width).all() else np.arange(self.width) < kept[:, None]
        return Window(
            subjects.start, rows, effects, membership, has_roles, there, followed, kept, is_kept, is_used
        )
