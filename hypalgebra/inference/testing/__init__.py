"""A test on data: the steps from a user's arguments to a `Result`."""

from .on_data import lr_test

__all__ = ["lr_test"]
