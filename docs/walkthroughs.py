"""Run the pages that show their own output, and rewrite that output and their figures.

python docs/walkthroughs.py

The code blocks of such a page run in order, and share their variables. A block marked `output`
holds what the code block before it prints. A figure in figures/ is the file of the same name that
the code saves.
"""

import contextlib
import io
import re
import shlex
import tempfile
from pathlib import Path

from click.testing import CliRunner
from PIL import Image

from earthsys._cli import main as command

FOLDER = Path(__file__).parent.resolve()
PAGES = (FOLDER / "tutorial.md", FOLDER / "fair.md")

_BLOCK = re.compile(r"^```(python|sh|output)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def with_fresh_output(page: str) -> str:
    """Run a page's code in the current folder, and put what it prints in its `output` blocks."""
    variables: dict[str, object] = {"__name__": "manual"}
    printed = ""

    def run(block: re.Match[str]) -> str:
        nonlocal printed
        language, code = block.groups()
        if language == "output":
            lines, printed = printed.splitlines(), ""
            return "\n".join(["```output", *(line.rstrip() for line in lines), "```"])
        if printed:
            raise ValueError(f"The page does not show this output:\n{printed}")
        printed = _run_commands(code) if language == "sh" else _run_python(code, variables)
        return block[0]

    return _BLOCK.sub(run, page)


def figures_of(page: str) -> list[str]:
    return re.findall(r"\]\(figures/([\w.-]+)\)", page)


def _run_python(code: str, variables: dict[str, object]) -> str:
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(code, variables)
    return printed.getvalue()


def _run_commands(code: str) -> str:
    printed = ""
    for line in code.splitlines():
        outcome = CliRunner().invoke(command, shlex.split(line)[1:], catch_exceptions=False)
        if outcome.exit_code:
            raise ValueError(f"{line} failed: {outcome.output}")
        printed += outcome.stdout
    return printed


if __name__ == "__main__":
    for path in PAGES:
        with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
            text = with_fresh_output(path.read_text("utf-8"))
            path.write_text(text, "utf-8")
            for name in figures_of(text):
                # With 256 colours, a figure takes a third of the bytes.
                palette = Image.open(name).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
                palette.save(FOLDER / "figures" / name)
