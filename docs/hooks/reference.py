"""Fills the reference page from the declarations of the built-in components."""

import inspect
import re
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from sphinx.application import Sphinx

from earthsys import Component, components
from earthsys._api.display import declaration_rows, headline
from earthsys.experiments._runner.catalogue import COMPONENTS
from earthsys.experiments.cases import CASES

_PAGE = "docs/reference"
# The folders of components/, from cause to effect.
_SUBJECTS = ("energy", "carbon", "gases", "forcing", "climate", "sea_level")


def _sections() -> Iterator[str]:
    yield "## Cases"
    for name, make in CASES.items():
        roles = [(role, type(each).__name__) for role, each in make().components.items()]
        yield f"### {name}\n\n{_plain(headline(make))}"
        rows = [(f"`{role}`", f"[{cls}](#{cls.lower()})") for role, cls in roles]
        yield _table(("role", "component"), rows)

    by_subject = defaultdict(list)
    for cls in COMPONENTS.values():
        by_subject[inspect.getmodule(cls).__package__.rpartition(".")[2]].append(cls)
    for subject in sorted(by_subject, key=_SUBJECTS.index):
        yield f"## {_plain(headline(getattr(components, subject)).removesuffix('.'))}"
        for cls in by_subject[subject]:
            yield from _component(cls)


def _component(cls: type[Component]) -> Iterator[str]:
    yield f"### {cls.__name__}"
    for paragraph in inspect.cleandoc(cls.__doc__ or "").split("\n\n"):
        is_equation = paragraph.startswith("    ")
        yield f"```text\n{textwrap.dedent(paragraph)}\n```" if is_equation else _plain(paragraph)
    rows = [(kind, f"`{name}`", *map(_plain, rest)) for kind, name, *rest in declaration_rows(cls)]
    yield _table(("kind", "name", "default", "unit", "meaning"), rows)


def _plain(text: str) -> str:
    """A docstring's stars, bars and brackets are mathematics; only its backticks are markup."""
    return re.sub(r"(`[^`]*`)|([*_|<>\[\]\\])", lambda match: match[1] or f"\\{match[2]}", text)


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (headings, ["---"] * len(headings), *rows))


def _fill(app: Sphinx, name: str, source: list[str]) -> None:
    if name == _PAGE:
        source[0] = "\n\n".join([source[0], *_sections()])


def setup(app: Sphinx) -> None:
    app.connect("source-read", _fill)
    # Sphinx cannot tell when a declaration has changed.
    app.connect("env-get-outdated", lambda *_: [_PAGE])
