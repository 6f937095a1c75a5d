"""Readers of users' text. They parse it, and never run it."""

from .graphs import (
    Numbered,
    WrittenGraph,
    read_arrows,
    read_edges,
    read_permutation,
    why_not_chordal,
    written_arrows,
    written_edges,
)
from .matrices import Matrix, read_columns, read_matrix, read_vector
from .patterns import pattern_entries, pattern_text
from .syntax import ParsedText
from .toml import blaming, read_toml
