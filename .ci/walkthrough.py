"""Runs the README's commands and every example, as a user would. .ci/installs calls it.

python .ci/walkthrough.py readme|examples    in an empty folder, with the environment to be tried
"""

import ast
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
COMMAND = re.compile(r"^ *(?:\$ )?(earthsys .*)", re.MULTILINE)
DOWNLOAD = re.compile(r"\b(jones-2025|igcc-2024|reproduce (all|jones))\b")

# Made-up files, in the place of those that the examples ask a user to bring.
FILES = {"h2.csv": "year,H2 (Mt/yr)\n1765,0\n2020,0\n2100,50\n"}


def run(words, code):
    if DOWNLOAD.search(code):
        print("  left out, since it downloads:", shlex.join(words), flush=True)
        return
    print(" ", shlex.join(words), flush=True)
    program = shutil.which(words[0], path=Path(sys.executable).parent)
    done = subprocess.run([program, *words[1:]], capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{done.stdout}{done.stderr}That failed, with the status {done.returncode}.")


def run_commands(text):
    for command in COMMAND.findall(text.replace("\\\n", "")):
        run(shlex.split(command, comments=True), command)


def readme():
    text = (ROOT / "README.md").read_text("utf-8")
    for language, block in re.findall(r"```(sh|console|python)\n(.*?)```", text, re.DOTALL):
        if language == "python":
            Path("readme.py").write_text(block, "utf-8")
            run(["python", "readme.py"], block)
        else:
            run_commands(block)


def examples():
    """Each script, and then the commands in its docstring."""
    shutil.copytree(ROOT / "examples", "examples")
    for name, text in FILES.items():
        Path(name).write_text(text, "utf-8")
    for script in sorted(Path("examples").rglob("*.py")):
        module = ast.parse(script.read_text("utf-8"))
        code = "\n".join(map(ast.unparse, module.body[1:]))
        run(["python", str(script)], code)
        run_commands(ast.get_docstring(module))


if __name__ == "__main__":
    {"readme": readme, "examples": examples}[sys.argv[1]]()
