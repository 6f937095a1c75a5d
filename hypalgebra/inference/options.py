"""The arguments that are handed on to `derive`, and how a message names an argument."""

from collections.abc import Sequence
from typing import TypedDict

from ..derivation import CatalogLike
from ..errors import argument
from ..language import SizeLike, StructureLike


class DeriveOptions(TypedDict, total=False):
    """The arguments of `derive` after the null hypothesis."""

    against: StructureLike | None
    via: Sequence[StructureLike] | StructureLike
    modified: bool
    field: str
    equal_sizes: bool
    rank: SizeLike
    dropouts: bool
    catalog: CatalogLike


def argument_name(name: str) -> str:
    """An argument as the subject of a sentence: its bare name in Python, its flag on the command line."""
    return argument(name).removesuffix("=")
