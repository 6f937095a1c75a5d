"""The graph of hypotheses: its routes, its search and its views."""

from . import names, views
from .bridges import alternative_of
from .composition import joined
from .path import Origin, Path
from .search import Lattice, Node
from .views import lattice
