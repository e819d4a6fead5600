"""Sphinx settings. Build with ``python -m sphinx -W -b html docs docs/_build``."""

import re
from pathlib import Path

from sphinx_gallery.sorting import ExplicitOrder

from contkur import __version__

project = "contkur"
release = __version__
html_title = f"contkur {release}"
html_theme = "furo"
html_show_copyright = False

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx_gallery.gen_gallery",
]
exclude_patterns = ["_build"]
default_role = "py:obj"

myst_heading_anchors = 3

# The docstrings give the types in words that read better than the annotations.
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_rtype = False

SCRIPT_LINK = re.compile(r"\(\.\./examples/(plot_\w+)\.py\)")
# The gallery follows the order of its Markdown index.
ORDER = SCRIPT_LINK.findall(Path(__file__).with_name("gallery.md").read_text(encoding="utf-8"))

sphinx_gallery_conf = {
    "examples_dirs": "../examples",
    "gallery_dirs": "auto_examples",
    "within_subsection_order": ExplicitOrder([f"{name}.py" for name in dict.fromkeys(ORDER)]),
    "download_all_examples": False,
    "image_srcset": ["2x"],
    "write_computation_times": False,
}
# An ExplicitOrder cannot be cached, which only means that every build reads all pages again.
suppress_warnings = ["config.cache"]


def link_built_examples(app, docname, source):
    """Point links to the scripts, which suit the repository, at their pages in the gallery."""
    source[0] = SCRIPT_LINK.sub(r"(auto_examples/\1.rst)", source[0])
    if docname == "gallery":
        source[0] += "\n```{toctree}\n:hidden:\n\nauto_examples/index\n```\n"


def setup(app):
    """Register the hook."""
    app.connect("source-read", link_built_examples)
