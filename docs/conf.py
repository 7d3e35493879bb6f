"""The site: `sphinx-build -W -c docs . site`.

Its source is the repository's root, so that every relative link works in both places. The build
runs the gallery's scripts, unless you add `-D plot_gallery=0`.
"""

import logging
import sys
from pathlib import Path

from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx

import earthsys

# The tests' list of the public names is also that of the reference.
sys.path += [str(Path(__file__).parents[1] / name) for name in ("docs/hooks", "tests/support")]

import gallery

# A style that the theme loads turns on logging, and pint then reports each unit that is redefined.
logging.getLogger("pint").setLevel(logging.ERROR)

project = "earthsys"
release = earthsys.__version__
extensions = [
    *("myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "numpydoc"),
    *("sphinx_click", "sphinx_gallery.gen_gallery"),
    *("api", "gallery", "navigation", "reference"),  # in docs/hooks
]
root_doc = "README"
include_patterns = ["*.md", "docs/**", "reference_data/SOURCES.md"]
exclude_patterns = [".*", "build", "site", "docs/generated/scripts"]
myst_heading_anchors = 3
myst_enable_extensions = ["dollarmath"]
smartquotes = False  # they would turn an option's two hyphens into a dash

default_role = "code"
add_module_names = False
autodoc_typehints = "none"  # the docstrings give the types in fewer words
autodoc_mock_imports = ["bmipy", "openscm_runner", "scmdata"]
autosummary_generate = False
numpydoc_show_class_members = False
toc_object_entries_show_parents = "hide"
sphinx_gallery_conf = gallery.SETTINGS

html_theme = "furo"
html_title = f"earthsys {release}"
html_show_copyright = False
html_copy_source = False


def setup(app: Sphinx) -> None:
    for name in ("csv", "output"):
        app.add_lexer(name, TextLexer)
