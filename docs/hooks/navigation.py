"""Makes the site's navigation from the README's table of pages.

A row in bold starts a section. Any other row's first link is a chapter, and its other links are
that chapter's pages. A chapter that is a folder's index also gets the rest of that folder. The
Markdown thus needs no directive, which the repository would show as code.
"""

import posixpath
import re
import shutil
from collections.abc import Iterable
from pathlib import Path

from sphinx.application import Sphinx

Page = tuple[str, str]  # its title, and its name for Sphinx

_LINK = re.compile(r"\[([^]]+)\]\(([^)#]+)\.md\)")


def _sections(root: Path) -> dict[str, dict[Page, list[Page]]]:
    readme = (root / "README.md").read_text(encoding="utf-8")
    sections: dict[str, dict[Page, list[Page]]] = {}
    for line in readme.partition("\n## Manual\n")[2].partition("\n## ")[0].splitlines():
        if line.startswith("| **"):
            chapters = sections[line.split("**")[1]] = {}
        elif line.startswith("| ["):
            chapter, *pages = _LINK.findall(line)
            chapters[chapter] = pages
    return sections


def _in_folder(root: Path, index: str) -> dict[str, list[Page]]:
    """Each page goes under the first that links to it, starting from the folder's index."""
    found, below = [index], {}
    for name in found:
        below[name] = []
        for title, link in _LINK.findall((root / f"{name}.md").read_text(encoding="utf-8")):
            page = posixpath.normpath(posixpath.join(posixpath.dirname(name), link))
            is_inside = page.startswith(index.removesuffix("index"))
            if is_inside and page not in found and (root / f"{page}.md").exists():
                found.append(page)
                is_rows = posixpath.dirname(page) != posixpath.dirname(index)
                below[name].append((f"`{posixpath.basename(page)}`" if is_rows else title, page))
    return below


def _contents(pages: Iterable[Page], caption: str = "") -> str:
    entries = (f"{(text[0].upper() + text[1:]).replace('`', '')} </{page}>" for text, page in pages)
    options = [":hidden:", *[f":caption: {caption}"] * bool(caption)]
    return "\n".join(["```{toctree}", *options, "", *entries, "```", ""])


def _add_contents(app: Sphinx, name: str, source: list[str]) -> None:
    sections = _sections(app.srcdir)
    below = {page: pages for each in sections.values() for (_, page), pages in each.items()}
    for index in [page for page in below if page.endswith("/index")]:
        below |= _in_folder(app.srcdir, index)
    if name == app.config.root_doc:
        contents = "\n".join(_contents(chapters, caption) for caption, chapters in sections.items())
    elif below.get(name):
        contents = _contents(below[name])
    else:
        return
    # Under the title, or the pages would belong to the last section.
    title, _, rest = source[0].partition("\n")
    source[0] = f"{title}\n\n{contents}{rest}"


def _add_index(app: Sphinx, error: Exception | None) -> None:
    front = Path(app.outdir, f"{app.config.root_doc}.html")
    if error is None and front.exists():
        shutil.copyfile(front, front.with_name("index.html"))


def setup(app: Sphinx) -> None:
    app.connect("source-read", _add_contents)
    app.connect("build-finished", _add_index)
