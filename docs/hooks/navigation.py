"""Makes the site's navigation from the README's table of pages.

A row's first link is a chapter, and its other links are that chapter's pages. The Markdown thus
needs no directive, which the repository would show as code.
"""

import re
import shutil
from pathlib import Path

from sphinx.application import Sphinx

Page = tuple[str, str]  # its title, and its name for Sphinx


def _chapters(readme: str) -> dict[Page, list[Page]]:
    table = readme.partition("\n## Manual\n")[2].partition("\n## ")[0]
    lines = [line for line in table.splitlines() if line.startswith("| [")]
    rows = [re.findall(r"\[([^]]+)\]\(([^)#]+)\.md\)", line) for line in lines]
    return {chapter: pages for chapter, *pages in rows}


def _add_contents(app: Sphinx, name: str, source: list[str]) -> None:
    chapters = _chapters((app.srcdir / "README.md").read_text(encoding="utf-8"))
    below = {chapter: pages for (_, chapter), pages in chapters.items()}
    below[app.config.root_doc] = list(chapters)
    if pages := below.get(name):
        entries = "\n".join(f"{title[0].upper()}{title[1:]} </{page}>" for title, page in pages)
        # Under the title, or the pages would belong to the last section.
        title, _, rest = source[0].partition("\n")
        source[0] = f"{title}\n\n```{{toctree}}\n:hidden:\n\n{entries}\n```\n{rest}"


def _add_index(app: Sphinx, error: Exception | None) -> None:
    front = Path(app.outdir, f"{app.config.root_doc}.html")
    if error is None and front.exists():
        shutil.copyfile(front, front.with_name("index.html"))


def setup(app: Sphinx) -> None:
    app.connect("source-read", _add_contents)
    app.connect("build-finished", _add_index)
