"""A study or a case can be copied out of the package, and run."""

import ast
import importlib
import inspect
import runpy
import shutil
import subprocess
import sys

import pandas as pd
import pytest
from interface import MODULES
from toolkit import ROOT

from earthsys import open_result
from earthsys.errors import OutputError
from earthsys.experiments import cases
from earthsys.experiments._reproduce import STUDIES
from earthsys.experiments.report import Report, Row, annual_dataset, rounding

SCRIPTS = sorted((ROOT / "experiments" / "studies").glob("[a-z]*.py"))
PUBLIC = {f"earthsys{suffix}" for suffix in MODULES}


def private_names(source):
    """What a script uses that is not in the `__all__` of a module whose interface is pinned."""
    nodes, modules = list(ast.walk(ast.parse(source))), {}
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (x.name for x in node.names if x.name.startswith("earthsys."))
            modules |= {x.asname or x.name: x.name for x in node.names if x.name == "earthsys"}
        elif isinstance(node, ast.ImportFrom) and (node.level or "earthsys" in node.module):
            for x in node.names:
                if (path := f"{node.module}.{x.name}") in PUBLIC:
                    modules[x.asname or x.name] = path
                elif node.module not in PUBLIC or x.name not in offered_by(node.module):
                    yield path
    for node in nodes:
        if isinstance(node, ast.Attribute):
            module = modules.get(getattr(node.value, "id", None))
            is_hidden = node.attr.startswith("_") and not node.attr.endswith("__")
            if is_hidden or (module and node.attr not in offered_by(module)):
                yield ast.unparse(node)


def offered_by(module):
    return importlib.import_module(module).__all__


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: path.stem)
def test_a_study_uses_public_names_only(script):
    assert list(private_names(script.read_text("utf-8"))) == []


@pytest.mark.parametrize(
    "source",
    [
        "from . import enting",
        "import earthsys._names",
        "from earthsys._api.model import Model",
        "from earthsys.errors import listing",
        "from earthsys.experiments import cases; cases.CASES",
        "model._wiring",
    ],
)
def test_a_private_name_is_seen(source):
    assert len(list(private_names(source))) == 1


def test_each_script_is_a_study_of_its_name_and_saves_under_that_name():
    assert {path.stem.replace("_", "-") for path in SCRIPTS} == set(STUDIES)
    for name, study in STUDIES.items():
        assert f'report.save("{name}")' in inspect.getsource(inspect.getmodule(study))


@pytest.mark.slow
def test_a_copy_of_a_study_writes_its_table_results_and_figures(here):
    shutil.copy(ROOT / "experiments/studies/preferred_nonlinearities.py", "my_copy.py")
    done = subprocess.run([sys.executable, "my_copy.py"], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert "fertilisation saturates" in done.stdout
    folder = here / "preferred-nonlinearities"
    total = pd.read_csv(folder / "table.csv", index_col=0).loc["total", "warming in 2100 (K)"]
    ends = [open_result(folder / f"{k}.nc").temperature[-1] for k in ("preferred", "default")]
    assert total == pytest.approx(float(ends[0] - ends[1]))
    assert (folder / "temperature.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("name", cases.CASES)
def test_a_copy_of_a_case_gives_the_same_model(name, here):
    make = cases.CASES[name]
    copy = runpy.run_path(shutil.copy(inspect.getfile(make), "my_case.py"))
    assert copy[make.__name__]() == make()
    assert getattr(cases, make.__name__) is make


def test_a_report_of_ones_own_is_saved(here):
    dataset = annual_dataset([2000, 2001], {"rise": ([1.0, 2.0], "m", "a rise")}, "Mine")
    report = Report([Row("rise", "m", 2.1, 2.0, 1, rounding(1))], {"mine": dataset})
    report.save("a/b")
    assert open_result("a/b/mine.nc").rise.sel(year=2001) == 2
    assert pd.read_csv("a/b/table.csv").agrees.tolist() == [False]
    with pytest.raises(OutputError, match="Cannot make"):
        report.save("a/b/mine.nc/c")
    with pytest.raises(OutputError, match="either rows or own_table"):
        Report(report.rows, own_table=report.table())


def test_a_report_needs_no_table(here):
    report = Report(notes=["Nothing moves."])
    report.save("bare")
    assert report.table().empty
    assert report.as_text().endswith("Nothing moves.")
