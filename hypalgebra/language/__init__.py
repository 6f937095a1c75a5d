"""From text, Python calls and catalog files to hypotheses, and back to names."""

from .building import FIELDS, Builder, instances, list_instances, order_of, recognise, recognise_components
from .spelling import Spelling, checked_values, in_own_symbols, own_symbols_in
from .structure import SizeLike, SizesLike, Structure, StructureLike, richest_catalog, spelling_of
from .text import ParsedText, blaming, read_toml
from .vocabulary import (
    BRIDGE,
    CAR1,
    GIVEN,
    IDENTITY,
    KNOWN,
    KNOWN_MEAN,
    MEAN_IN,
    NO_EFFECT,
    RUNS,
    VENUES,
    WRAPPERS,
    Call,
    Catalog,
    EdgeEntry,
    Reference,
    StructureEntry,
    built_in,
    describe,
    edge_to,
    edges_for,
    fill,
    grammar_of,
    in_series,
    length_symbol,
    read_folder,
    runs,
    shortened,
    size_symbol,
    size_text,
)
