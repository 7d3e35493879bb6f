"""A command loads only the packages that it needs, since loading them takes most of its time."""

import subprocess
import sys

import pytest

SCRIPT = """
import sys
from earthsys._cli import main
main(sys.argv[1:], standalone_mode=False)
print("LOADED", *sys.modules)
import dask.array, pint, xarray
assert xarray.DataArray(dask.array.ones(3)).sum().compute() == 3
"""
NEVER = {"dask.array", "matplotlib", "openpyxl", "openscm_units", "pint", "pooch", "scipy.stats"}
NEVER |= {"jinja2", "scipy.integrate", "scipy.sparse"}


@pytest.mark.slow
@pytest.mark.parametrize(
    "command",
    ["run modern --to 1800 --members 8 -o a.nc", "attribute modern --to 1900 --members 8"],
)
def test_a_command_leaves_the_slow_packages_alone(tmp_path, command):
    pytest.importorskip("dask")
    arguments = [sys.executable, "-c", SCRIPT, *command.split()]
    done = subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    loaded = set(done.stdout.partition("LOADED")[2].split())
    assert "xarray" in loaded
    assert not loaded & NEVER
