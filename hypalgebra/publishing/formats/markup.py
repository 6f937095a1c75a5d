"""The two formats that a notebook shows."""

from .html import as_html, as_page
from .markdown import as_markdown

__all__ = ["as_html", "as_markdown", "as_page"]
