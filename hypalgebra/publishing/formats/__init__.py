"""A document as text, Markdown, HTML, LaTeX or PDF."""
