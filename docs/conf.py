"""Sphinx's settings. CONTRIBUTING.md says how to build the site."""

import sys
from pathlib import Path

import tvgl

sys.path.append(str(Path(__file__).parent / "_site"))

project, author, release = "tvgl", "The tvgl developers", tvgl.__version__
copyright = author
extensions = [
    "myst_parser",
    "numpydoc",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx_gallery.gen_gallery",
    "sphinxarg.ext",
    "plain_markdown",
]
exclude_patterns = ["_site"]
templates_path = ["_site/templates"]
# Only our own names must resolve, so that a build needs no other project's site.
nitpicky, nitpick_ignore_regex = True, [("py:.*", r"(?!tvgl\.).*")]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

autosummary_ignore_module_all, autosummary_imported_members = False, True
autodoc_typehints = "none"  # the docstrings state the types in plainer words
numpydoc_show_class_members = False

sphinx_gallery_conf = {
    "examples_dirs": "../examples",
    "gallery_dirs": "gallery",
    "filename_pattern": r"\.py$",
    "abort_on_example_error": True,
    "within_subsection_order": "FileNameSortKey",
    "capture_repr": (),
    "write_computation_times": False,
}

html_theme, html_title = "furo", f"tvgl {release}"
html_math_renderer = "mathml"
html_show_copyright = html_show_sourcelink = False
