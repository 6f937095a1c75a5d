"""A test on data: the steps from a user's arguments to a `Result`."""

from .linear_models import Manova, manova
from .on_data import lr_test

__all__ = ["Manova", "lr_test", "manova"]
