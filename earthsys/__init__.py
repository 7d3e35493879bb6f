"""A modular simple climate model.

This is the engine. The physics is in `earthsys.components`, and the named cases and scenarios
are in `earthsys.experiments`.
"""

import importlib
import pkgutil
from typing import TYPE_CHECKING

from earthsys.version import __version__

# From the root of a checkout, this folder hides the installed one that holds the subpackages.
__path__ = pkgutil.extend_path(__path__, __name__)

if TYPE_CHECKING:
    from earthsys.attribution.table import ranking
    from earthsys.component import Component
    from earthsys.declarations import POSITIVE, Input, Output, Parameter, State, Sum
    from earthsys.ensembles.ranges import Factor
    from earthsys.errors import EarthsysError, Notice
    from earthsys.files.inputs import read_scenario
    from earthsys.files.inspection import inspect
    from earthsys.files.outputs import open_result, save
    from earthsys.model import Model
    from earthsys.plotting import plot
    from earthsys.scenario import Scenario
    from earthsys.solver import Solver
    from earthsys.values import Values

__all__ = [
    "POSITIVE",
    "Component",
    "EarthsysError",
    "Factor",
    "Input",
    "Model",
    "Notice",
    "Output",
    "Parameter",
    "Scenario",
    "Solver",
    "State",
    "Sum",
    "Values",
    "__version__",
    "inspect",
    "open_result",
    "plot",
    "ranking",
    "read_scenario",
    "save",
]

# Imported on first use, so that `earthsys --help` waits for neither SciPy nor xarray.
_MODULES = {
    "attribution.table": ["ranking"],
    "component": ["Component"],
    "declarations": ["POSITIVE", "Input", "Output", "Parameter", "State", "Sum"],
    "ensembles.ranges": ["Factor"],
    "errors": ["EarthsysError", "Notice"],
    "files.inputs": ["read_scenario"],
    "files.inspection": ["inspect"],
    "files.outputs": ["open_result", "save"],
    "model": ["Model"],
    "plotting": ["plot"],
    "scenario": ["Scenario"],
    "solver": ["Solver"],
    "values": ["Values"],
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _MODULES.items():
            if name in names:
                return getattr(importlib.import_module(f"earthsys.{module}"), name)
        raise AttributeError(f"module 'earthsys' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
