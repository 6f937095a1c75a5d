"""The documentation site, for Sphinx. The README has the command that builds it."""

import sys
from importlib import metadata
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent / "site"))

project = "hypalgebra"
release = metadata.version("hypalgebra")

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    # Those in docs/site:
    "front_page",
    "from_github",
    "gallery",
    "api_reference",
    "command_reference",
    "docstrings",
    "typeset_math",
    "raised_and_lowered",
]

# The pages that the build writes end in .myst or .rst, so that docs/*.md is the manual and nothing else.
source_suffix = {".md": "markdown", ".myst": "markdown", ".rst": "restructuredtext"}
exclude_patterns = ["_build", "examples", "site"]

# Markdown is read as GitHub reads it.
myst_enable_extensions = ["dollarmath"]
myst_dmath_allow_space = False
myst_dmath_allow_digits = False
myst_heading_anchors = 4
smartquotes_action = "D"  # Dashes only. Quotation marks stay straight, as many enclose text to be typed.

# In a docstring, `name` is code, and a link if the reference has that name.
default_role = "py:obj"
add_module_names = False
autodoc_typehints = "none"  # The docstrings give the types in words. Some annotations would fill a screen.
autosummary_generate = False
napoleon_google_docstring = False
napoleon_use_param = False
napoleon_use_rtype = False
napoleon_custom_sections = [("Attributes", "params_style")]
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = "hypalgebra"
html_math_renderer = "mathml"
html_static_path = ["site/static"]
html_css_files = ["site.css"]
html_copy_source = False
html_domain_indices = False
html_show_copyright = False
html_show_search_summary = False  # A browser refuses to fetch the excerpts from file://.
html_theme_options = {
    "top_of_page_buttons": [],
    "light_css_variables": {
        "color-brand-primary": "#1f5fa8",
        "color-brand-content": "#1f5fa8",
        "color-brand-visited": "#1f5fa8",
    },
    "dark_css_variables": {
        "color-brand-primary": "#7db4f0",
        "color-brand-content": "#7db4f0",
        "color-brand-visited": "#7db4f0",
    },
}
