"""What every test has, given its moment: formulas and laws. The moment comes from a path, or from a user."""

from .characteristic import CharacteristicFunction
from .criterion import Criterion, Degrees, sizes_or_df, source_of
from .given_moment import from_moment
from .moment_source import MomentSource
