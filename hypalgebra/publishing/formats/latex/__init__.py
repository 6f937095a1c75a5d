"""A document as LaTeX that needs only the base packages, and no other file."""

from .article import as_latex, standalone
from .escaping import escaped
