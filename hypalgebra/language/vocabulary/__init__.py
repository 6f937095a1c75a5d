"""The words of the language: its forms, the catalog's entries, and calls of both, read and described."""

from . import words
from .calls import (
    BOTH,
    CAR1,
    DIRECTED,
    GIVEN,
    GRAPHS,
    GROWTH,
    HETEROGENEOUS,
    IDENTITY,
    KNOWN,
    KNOWN_MEAN,
    MEAN_IN,
    NO_EFFECT,
    PRIMITIVES,
    RUNS,
    WRAPPERS,
    Argument,
    Call,
    both,
    length_symbol,
    listed_symbol,
    size_symbol,
)
from .catalog import (
    BRIDGE,
    VENUES,
    Catalog,
    EdgeEntry,
    Reference,
    StructureEntry,
    edge_to,
    edges_for,
    grammar_of,
)
from .catalog_files import built_in, read_folder
from .words import describe, fill, in_series, runs, shortened, size_text
