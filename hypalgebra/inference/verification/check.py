"""The outcome of one check of a derivation."""

from typing import NamedTuple


class Check(NamedTuple):
    """What was checked, whether it held, and the figures or the fault behind that."""

    name: str
    passed: bool
    detail: str
