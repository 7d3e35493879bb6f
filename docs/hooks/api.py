"""Makes the references for Python and for the commands, from docstrings and from `--help`."""

import inspect
from collections.abc import Iterator, Mapping

from documented import members_of, public_objects
from sphinx.application import Sphinx
from sphinx.config import Config

_FOLDER = "docs/generated/api"
# The names of `earthsys` itself, and the classes that its functions return. Any other name of
# theirs goes on the last page.
_TOPICS = {
    "Models and runs": "Model Solver compare Factor Uniform Stepper OdeSystem",
    "Scenarios and inputs": (
        "Scenario read_scenario read_scenarios inspect fetch Series ScenarioSet Inspection"
    ),
    "Writing a component": (
        "Component Parameter Input Sum Noise State Held Output Dimension Values find_root"
    ),
    "Results": "save open_result plot summarise plot_chances ranking export to_iamc",
    "Calibration and sensitivity": "calibrate Target sensitivity",
    "Errors and notices": "EarthsysError Notice",
}
# These need other packages, which conf.py mocks.
_ADAPTERS = """
.. autoclass:: earthsys.bmi.EarthsysBmi()

.. autoclass:: earthsys.openscm.Adapter()

.. autofunction:: earthsys.openscm.register
"""
_COMMANDS = """
```{eval-rst}
.. click:: earthsys._cli:main
   :prog: earthsys
   :nested: full
```
"""

Objects = Mapping[str, object]  # by the path from which each is imported


def _pages() -> dict[str, Objects]:
    pages: dict[str, dict[str, object]] = {title: {} for title in _TOPICS}
    own = {}
    for module, objects in public_objects().items():
        if module == "earthsys" or module.startswith("earthsys._"):
            own |= {name: (f"{module}.{name}", value) for name, value in objects.items()}
        elif objects:
            pages[module] = {f"{module}.{name}": value for name, value in objects.items()}
    for title, names in _TOPICS.items():
        pages[title].update(own.pop(name) for name in names.split())
    pages[title].update(own.values())
    return pages


def _entries(objects: Objects) -> Iterator[str]:
    for path, value in objects.items():
        if not inspect.isclass(value):
            yield f".. autofunction:: {path}"
            continue
        # Users do not make the classes of private modules, so those show no arguments.
        is_bare = "._" in path or path.endswith((".Values", ".Experiment"))
        yield f".. autoclass:: {path}{'()' * is_bare}"
        for name in sorted(members_of(value)):
            kind = "method" if callable(getattr(value, name)) else "property"
            yield f"   .. auto{kind}:: {name}"


def _file(title: str) -> str:
    return title.lower().replace(" ", "-")


def _write_pages(app: Sphinx, config: Config) -> None:
    folder = app.srcdir / _FOLDER
    folder.mkdir(parents=True, exist_ok=True)
    texts = {title: "\n\n".join(_entries(objects)) for title, objects in _pages().items()}
    for title, text in (texts | {"Adapters": _ADAPTERS}).items():
        page = f"{title}\n{'=' * len(title)}\n\n{text}\n"
        (folder / f"{_file(title)}.rst").write_text(page, "utf-8")


def _fill(app: Sphinx, name: str, source: list[str]) -> None:
    if name == "docs/commands":
        source[0] += _COMMANDS
    if name == "docs/api":
        pages = _pages()
        short = {title: title.rpartition(".")[2] for title in (*pages, "Adapters")}
        entries = "\n".join(f"{text} </{_FOLDER}/{_file(title)}>" for title, text in short.items())
        title, _, rest = source[0].partition("\n")
        source[0] = f"{title}\n\n```{{toctree}}\n:hidden:\n\n{entries}\n```\n{rest}"
        for title, objects in pages.items():
            names = "".join(f"   ~{path}\n" for path in objects)
            table = f".. autosummary::\n   :nosignatures:\n\n{names}"
            source[0] += f"\n## {title}\n\n```{{eval-rst}}\n{table}```\n"


def setup(app: Sphinx) -> None:
    app.connect("config-inited", _write_pages)
    app.connect("source-read", _fill)
    # Sphinx cannot tell when an option or a summary has changed.
    app.connect("env-get-outdated", lambda *_: ["docs/api", "docs/commands"])
