"""A modular simple climate model.

This is the engine. The physics is in `earthsys.components`, and the named cases and scenarios
are in `earthsys.experiments`.
"""

import pkgutil
from typing import TYPE_CHECKING

from earthsys._lazy import on_first_use
from earthsys._version import __version__

# From the root of a checkout, this folder hides the installed one that holds the subpackages.
__path__ = pkgutil.extend_path(__path__, __name__)

if TYPE_CHECKING:
    from earthsys._analysis.calibration.calibrate import calibrate
    from earthsys._analysis.calibration.targets import Target
    from earthsys._analysis.sensitivity.sensitivity import sensitivity
    from earthsys._analysis.summary.figures import plot_chances
    from earthsys._analysis.summary.table import summarise
    from earthsys._api.compare import compare
    from earthsys._api.exporting import export, to_iamc
    from earthsys._api.model import Model
    from earthsys._api.results import plot, save
    from earthsys._api.scenario_sets import read_scenarios
    from earthsys._attribution.table import ranking
    from earthsys._ensembles.ranges import Factor, Uniform
    from earthsys._models.component import Component
    from earthsys._models.declarations import Held, Input, Noise, Output, Parameter, State, Sum
    from earthsys._models.values import Equations, Values
    from earthsys._names.arrays import POSITIVE
    from earthsys._names.dimensions import Dimension
    from earthsys._reading.downloads import fetch
    from earthsys._reading.inputs import read_scenario
    from earthsys._reading.inspection import inspect
    from earthsys._recording.roots import find_root
    from earthsys._results.netcdf import open_result
    from earthsys._scenarios.scenario import Scenario
    from earthsys._solving.solver import Solver
    from earthsys.errors import EarthsysError, Notice

__all__ = [
    "POSITIVE",
    "Component",
    "Dimension",
    "EarthsysError",
    "Equations",
    "Factor",
    "Held",
    "Input",
    "Model",
    "Noise",
    "Notice",
    "Output",
    "Parameter",
    "Scenario",
    "Solver",
    "State",
    "Sum",
    "Target",
    "Uniform",
    "Values",
    "__version__",
    "calibrate",
    "compare",
    "export",
    "fetch",
    "find_root",
    "inspect",
    "open_result",
    "plot",
    "plot_chances",
    "ranking",
    "read_scenario",
    "read_scenarios",
    "save",
    "sensitivity",
    "summarise",
    "to_iamc",
]

_MODULES = {
    "_attribution.table": ["ranking"],
    "_analysis.calibration.calibrate": ["calibrate"],
    "_analysis.calibration.targets": ["Target"],
    "_models.component": ["Component"],
    "_models.declarations": ["Held", "Input", "Noise", "Output", "Parameter", "State", "Sum"],
    "_ensembles.ranges": ["Factor", "Uniform"],
    "_names.arrays": ["POSITIVE"],
    "_names.dimensions": ["Dimension"],
    "errors": ["EarthsysError", "Notice"],
    "_reading.downloads": ["fetch"],
    "_reading.inputs": ["read_scenario"],
    "_reading.inspection": ["inspect"],
    "_recording.roots": ["find_root"],
    "_results.netcdf": ["open_result"],
    "_api.compare": ["compare"],
    "_api.exporting": ["export", "to_iamc"],
    "_api.scenario_sets": ["read_scenarios"],
    "_api.model": ["Model"],
    "_api.results": ["plot", "save"],
    "_scenarios.scenario": ["Scenario"],
    "_analysis.sensitivity.sensitivity": ["sensitivity"],
    "_analysis.summary.figures": ["plot_chances"],
    "_analysis.summary.table": ["summarise"],
    "_solving.solver": ["Solver"],
    "_models.values": ["Equations", "Values"],
}

if not TYPE_CHECKING:
    __getattr__, __dir__ = on_first_use(__name__, _MODULES)
