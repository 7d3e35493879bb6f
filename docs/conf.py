"""The site: `sphinx-build -W -c docs . site`.

Its source is the repository's root, so that every relative link works in both places.
"""

import sys
from pathlib import Path

from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx

import earthsys

sys.path.append(str(Path(__file__).parent / "hooks"))

project = "earthsys"
release = earthsys.__version__
extensions = ["myst_parser", "navigation", "reference"]
root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "reference_data/SOURCES.md"]
exclude_patterns = [".*", "build", "site"]
myst_heading_anchors = 3
smartquotes = False  # they would turn an option's two hyphens into a dash
html_theme = "furo"
html_title = f"earthsys {release}"
html_show_copyright = False
html_copy_source = False


def setup(app: Sphinx) -> None:
    app.add_lexer("csv", TextLexer)
