import ast

import pytest
from toolkit import ROOT

import earthsys

FORBIDDEN = {
    "earthsys": ("components", "experiments", "reference_data"),
    "components": ("experiments",),
    "reference_data": ("components", "experiments"),
}


@pytest.mark.parametrize("folder", FORBIDDEN)
def test_imports_run_one_way(folder):
    imported = set()
    for file in (ROOT / folder).rglob("*.py"):
        if file.parent.name != "_cli":
            for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
                if isinstance(node, ast.Import | ast.ImportFrom):
                    prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                    imported |= {prefix + alias.name for alias in node.names}
    assert imported
    banned = tuple(f"earthsys.{name}" for name in FORBIDDEN[folder])
    assert [name for name in imported if name.startswith(banned)] == []


def test_every_public_name_loads():
    assert all(getattr(earthsys, name) is not None for name in earthsys.__all__)
    assert not hasattr(earthsys, "nothing")
