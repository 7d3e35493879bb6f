"""Prepares the scripts that sphinx-gallery runs, and collects the figures that they save.

The examples and the studies are copied first, so that their files do not land among the sources.
A study's docstring is written for a reader of the code, so its copy gets a title here.
"""

import ast
import inspect
import re
import shutil
import warnings
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx_gallery.scrapers import figure_rst

from earthsys._api.display import headline
from earthsys.experiments._reproduce import STUDIES

_PAGE = "docs/gallery"
_FOLDER = "docs/generated"
_SECTIONS = {
    "examples": ("Common jobs", "Each script does one job from start to finish."),
    "processes": ("New processes", "Each script adds a process that earthsys does not have."),
    "studies": ("Studies", "Each script redoes a paper's figures, and can be copied."),
}
# These take minutes, or need published data. They show their stored figure.
_NOT_RUN = ("assessed", "budgets", "jones", "joos-pulse", "modern")
_SAVED = ("*.png", "*/*.png")

SETTINGS = {
    # Relative to the source folder, which is the repository's root.
    "examples_dirs": [f"{_FOLDER}/scripts/{name}" for name in _SECTIONS],
    "gallery_dirs": [f"{_FOLDER}/{name}" for name in _SECTIONS],
    "filename_pattern": rf"[\\/](?!({'|'.join(_NOT_RUN).replace('-', '_')})\.py)\w+\.py$",
    "backreferences_dir": f"{_FOLDER}/backreferences",  # or `minigallery` warns
    "image_scrapers": ("gallery.saved_figures",),
    "reset_modules": ("matplotlib", "gallery.plain_notices"),
    "within_subsection_order": "FileNameSortKey",
    "run_stale_examples": True,  # a script's figures change with the model, not only with itself
    "capture_repr": (),
    "min_reported_time": float("inf"),
    "write_computation_times": False,
    "download_all_examples": False,
    "remove_config_comments": True,
    "show_signature": False,
    "notebook_images": True,
    "first_notebook_cell": (
        "import sys\nimport time\n\n"
        "sys.argv[1:] = []  # these are the kernel's arguments, and not the script's\n"
        "started = time.time()"
    ),
    "last_notebook_cell": (
        "from pathlib import Path\n\nfrom IPython.display import Image, display\n\n"
        "# Show the figures that were saved.\n"
        f"for pattern in {_SAVED}:\n"
        "    for path in sorted(Path().glob(pattern)):\n"
        "        if path.stat().st_mtime >= started:\n"
        "            display(Image(path))"
    ),
}


def saved_figures(block: Any, script: dict[str, Any], settings: dict[str, Any]) -> str:
    """Take the PNG files that a part of a script has saved, since earthsys does not use pyplot."""
    folder = Path(script["src_file"]).parent
    saved = sorted(path for pattern in _SAVED for path in folder.glob(pattern))
    moved = [shutil.move(path, next(script["image_path_iterator"])) for path in saved]
    # One at a time, or they would be shrunk to stand side by side.
    return "".join(figure_rst([path], settings["src_dir"]) for path in moved)


def plain_notices(settings: dict[str, Any], script: str | None) -> None:
    """A notice would otherwise show the path of the script on the machine that built the site."""
    warnings.formatwarning = lambda message, kind, *_, **__: f"{kind.__name__}: {message}\n"


def _study_script(name: str, path: Path) -> str:
    source = path.read_text("utf-8")
    docstring = ast.parse(source).body[0]
    paragraphs = [
        f"{name}\n{'=' * len(name)}",
        headline(STUDIES[name]),
        *docstring.value.value.strip().split("\n\n")[1:],
        f"The validation has :doc:`all its rows </docs/validation/rows/{name}>`.",
    ]
    figure = f"docs/validation/figures/{name}.png"
    comment = f'# sphinx_gallery_thumbnail_path = "{figure}"\n'
    if name in _NOT_RUN:
        paragraphs.append("This study is too slow to run here, or needs published data.")
        paragraphs.append(f"This is its stored figure.\n\n.. image:: /{figure}")
    text = "\n\n".join(paragraphs)
    code = "".join(source.splitlines(keepends=True)[docstring.end_lineno :])
    return f'"""\n{text}\n"""\n{comment}{code}'


def _copy_scripts(app: Sphinx, config: Config) -> None:
    examples, scripts = app.srcdir / "examples", app.srcdir / _FOLDER / "scripts"
    shutil.rmtree(scripts, ignore_errors=True)
    for name, (title, text) in _SECTIONS.items():
        (scripts / name).mkdir(parents=True)
        header = f"{title}\n{'=' * len(title)}\n\n{text}\n"
        (scripts / name / "GALLERY_HEADER.rst").write_text(header, "utf-8")
    for name, folder in (("examples", examples), ("processes", examples / "processes")):
        for path in folder.glob("*.py"):
            shutil.copy(path, scripts / name)
    for name, study in STUDIES.items():
        path = Path(inspect.getfile(study))
        (scripts / "studies" / path.name).write_text(_study_script(name, path), "utf-8")


def _link(app: Sphinx, name: str, source: list[str]) -> None:
    """On the site, a link to an example leads to its page, and the gallery shows them all."""

    def page(match: re.Match[str]) -> str:
        return f"](/{_FOLDER}/{'processes' if match[1] else 'examples'}/{match[2]}.rst)"

    source[0] = re.sub(r"\]\((?:\.\./)*examples/(processes/)?(\w+)\.py\)", page, source[0])
    if name == _PAGE:
        for section, (title, _) in _SECTIONS.items():
            source[0] += (
                f"\n## {title}\n\n```{{eval-rst}}\n"
                f".. minigallery:: {_FOLDER}/scripts/{section}/*.py\n```\n"
            )
        entries = "\n".join(f"/{_FOLDER}/{section}/index" for section in _SECTIONS)
        title, _, rest = source[0].partition("\n")
        source[0] = f"{title}\n\n```{{toctree}}\n:hidden:\n\n{entries}\n```\n{rest}"


def setup(app: Sphinx) -> None:
    app.connect("config-inited", _copy_scripts, priority=1)
    app.connect("source-read", _link)
