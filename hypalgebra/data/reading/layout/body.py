"""The rows below the header: tell the observations from comments and notes."""

from collections.abc import Iterable, Iterator, Sequence

from ....errors import HypalgebraError, argument, excerpt
from ..cells import form_of, is_error_code, is_numbered, is_word, looks_numeric, only_cell
from ..gaps import is_missing
from ..table import Row


class Body:
    """Hands on the observations, and keeps the line of every other row.

    `first_rows` are those of the table's `width` among the first. With `literal`, the user has said that
    these lines are the observations, so a # may begin a label.
    """

    def __init__(self, width: int, first_rows: Sequence[Sequence[str]], literal: bool) -> None:
        self._width = width
        labels = [cells[0].strip() for cells in first_rows if any(map(looks_numeric, cells))]
        self._forms = {form_of(label) for label in labels}
        self._marks_are_labels = literal or all(label.startswith("#") for label in labels)
        self._held: list[Row] = []  # These are notes, unless the table goes on.
        self.comments: list[int] = []
        self.commented_data: list[int] = []
        self.notes: list[int] = []
        self.kept_despite_mark: list[int] = []

    def observations(self, rows: Iterable[Row]) -> Iterator[Row]:
        """The rows of the table, each of its width. Comments may stand anywhere, and notes only below it."""
        width = self._width
        held = self._held
        for row in rows:
            line, cells = row
            # Nearly every row passes here.
            if len(cells) == width and cells[0] and cells[-1] and "#" not in cells[0] and not held:
                yield row
            elif self._is_comment(cells):
                is_data = len(cells) >= width and any(map(looks_numeric, cells))
                (self.commented_data if is_data else self.comments).append(line)
            elif self._may_be_note(cells):
                held.append(row)
            else:
                yield from map(self._of_table_width, [*held, row])
                held.clear()
        for line, cells in held:
            if self._is_empty_subject(cells):
                yield line, cells
            else:
                self.notes.append(line)

    @property
    def holds_notes(self) -> bool:
        return bool(self._held)

    def is_plain(self, cells: Sequence[str]) -> bool:
        """Whether the row would be handed on as it is, with nothing to record."""
        if len(cells) != self._width or not any(map(str.strip, cells)) or self._may_be_note(cells):
            return False
        return not _begins_with_mark(cells) or (self._marks_are_labels and not self._is_comment(cells))

    def _is_comment(self, cells: Sequence[str]) -> bool:
        """A full row that begins with # may instead have a label such as #1."""
        if not _begins_with_mark(cells):
            return False
        if len(cells) != self._width:
            return True
        unmarked = cells[0].strip().lstrip("#")
        if self._marks_are_labels:
            return not any(map(looks_numeric, cells)) and form_of(cells[0]) not in self._forms
        is_set_off = not unmarked[:1].strip()
        return is_set_off or form_of(unmarked) in self._forms or not any(map(looks_numeric, cells))

    def _may_be_note(self, cells: Sequence[str]) -> bool:
        """Words alone in their row; or, in a row of another width, "Source: …" or nothing but words."""
        alone = only_cell(cells)
        if alone is not None and is_word(alone) and self._width > 1:
            return not is_error_code(alone) and any(map(str.isalpha, alone))
        return len(cells) != self._width and (": " in cells[0] or all(map(is_word, cells)))

    def _is_empty_subject(self, cells: Sequence[str]) -> bool:
        """Below Rat 13, a row with nothing but Rat 14 in it is no note."""
        return len(cells) == self._width and is_numbered(cells[0]) and form_of(cells[0]) in self._forms

    def _of_table_width(self, row: Row) -> Row:
        line, cells = row
        if len(cells) < self._width or any(map(str.strip, cells[self._width :])):
            raise HypalgebraError(
                f"line {line} has {len(cells)} cell(s) where the table has {self._width}: "
                f"{excerpt(' | '.join(cells))}. Mark a gap with NA, or set {argument('separator')}"
            )
        if _begins_with_mark(cells) and not self._marks_are_labels:
            self.kept_despite_mark.append(line)
        return line, cells[: self._width]


def _begins_with_mark(cells: Sequence[str]) -> bool:
    """With #, and not with a spreadsheet's #N/A or #DIV/0!."""
    first = cells[0].strip()
    return first.startswith("#") and not is_missing(first) and not is_error_code(first)
